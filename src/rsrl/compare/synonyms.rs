//! The first pass: respells each quoted expression by itself, without a look at its neighbours.
//!
//! - One that matches just one sequence of edges becomes those edges: `"a . b"` becomes `a . b`.
//! - Of the others, all with the same language become the first that was met: after `"a*"`, also
//!   `"EPS + a . a*"` becomes `"a*"`. `"EPS"` matches just one sequence too, the empty one, but it
//!   stays a symbol by this rule, since a respelling must have no empty moves.
//!
//! This takes one automaton for each symbol, however many words K has. It settles the usual case of two
//! sets that write the same thing differently, and leaves the second pass fewer suspects and more
//! separators. It cannot see that `"a*" . "a*"` is `"a*"`.

use rustc_hash::FxHashMap;

use super::respelling::Respelling;
use super::word_languages::{BATCH, Extension, WordLanguages};
use crate::automata::{Dfa, LanguageId, Limited, StateId};
use crate::base::limits::Budget;
use crate::rsrl::{Substitution, Symbol, Word};

pub struct Synonyms<'a> {
    phi: &'a Substitution,
    budget: &'a Budget,
    first_with_language: FxHashMap<LanguageId, Symbol>,
    /// What each postponed symbol becomes. It is never the empty word.
    spellings: FxHashMap<Symbol, Word>,
}

impl<'a> Synonyms<'a> {
    pub fn new(phi: &'a Substitution, budget: &'a Budget) -> Self {
        Self { phi, budget, first_with_language: FxHashMap::default(), spellings: FxHashMap::default() }
    }

    pub fn respell(&mut self, words: &Dfa, languages: &mut WordLanguages) -> Limited<Respelling> {
        let postponed: Vec<Symbol> = self.phi.each_postponed(&words.letters()).collect();
        for batch in postponed.chunks(BATCH) {
            languages.prepare(batch.iter().map(alone))?;
            batch.iter().try_for_each(|&symbol| self.learn_spelling(symbol, languages))?;
        }
        // Edges and nodes stay as they are, and the states of K keep their numbers.
        let mut respelling = Respelling::default();
        respelling.nfa = words.relabelled(|label| label.difference(&self.phi.postponed_among(label)));
        for (from, state) in words.states() {
            for (label, to) in &state.moves {
                for symbol in self.phi.each_postponed(label) {
                    self.add_spelling(&mut respelling, from, symbol, *to)?;
                }
            }
        }
        Ok(respelling)
    }

    fn learn_spelling(&mut self, symbol: Symbol, languages: &mut WordLanguages) -> Limited<()> {
        let language = languages.of(alone(&symbol))?;
        let spelling = match languages.only_word(language) {
            Some(edges) if !edges.is_empty() => edges.iter().map(|&edge| Symbol::of_edge(edge)).collect(),
            _ => Word::from([*self.first_with_language.entry(language).or_insert(symbol)]),
        };
        self.spellings.insert(symbol, spelling);
        Ok(())
    }

    /// Adds a path that reads the new spelling of `symbol`. Its first move replaces the symbol, and any
    /// others replace the empty word, so that translating the path back gives the symbol once.
    fn add_spelling(
        &self,
        respelling: &mut Respelling,
        from: StateId,
        symbol: Symbol,
        to: StateId,
    ) -> Limited<()> {
        let spelling = &self.spellings[&symbol];
        let mut at = from;
        for (position, new_symbol) in spelling.iter().enumerate() {
            let next =
                if position + 1 == spelling.len() { to } else { respelling.nfa.add_state(self.budget)? };
            let original = if position == 0 { Word::from([symbol]) } else { Word::new() };
            respelling.add_replacement(at, new_symbol.letter(), original, next);
            at = next;
        }
        Ok(())
    }
}

/// The word of just `symbol`.
fn alone(symbol: &Symbol) -> Extension<'_> {
    Extension { before: None, symbols: std::slice::from_ref(symbol) }
}
