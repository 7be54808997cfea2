//! Respells symbol by symbol: quoted expressions with the same language become one symbol, and one
//! that is a single word becomes that word. This never lists the words of K.

use rustc_hash::FxHashMap;

use super::word_languages::BATCH;
use super::{Comparer, Respelling};
use crate::automata::{Dfa, LanguageId, Limited};
use crate::rsrl::{Symbol, Word};

#[derive(Default)]
pub struct Known {
    first_with_language: FxHashMap<LanguageId, Symbol>,
    spellings: FxHashMap<Symbol, Word>,
}

impl Comparer<'_> {
    pub(super) fn respell_synonyms(&mut self, words: &Dfa) -> Limited<Respelling> {
        let postponed: Vec<Symbol> = self.phi.each_postponed(&words.letters()).collect();
        for batch in postponed.chunks(BATCH) {
            self.prepare(batch.chunks(1).map(|symbol| (None, symbol)))?;
            batch.iter().try_for_each(|&symbol| self.learn_spelling(symbol))?;
        }
        let mut respelling = Respelling::default();
        respelling.nfa = words.relabelled(|label| label.difference(&self.phi.postponed_among(label)));
        for (from, state) in words.states() {
            for (label, to) in &state.moves {
                for symbol in self.phi.each_postponed(label) {
                    let spelling = &self.synonyms.spellings[&symbol];
                    let (mut at, mut original) = (from, vec![symbol]);
                    for (position, &letter) in spelling.iter().enumerate() {
                        let next = if position + 1 == spelling.len() {
                            *to
                        } else {
                            respelling.nfa.add_state(self.budget)?
                        };
                        respelling.replace(at, letter.letter(), std::mem::take(&mut original), next);
                        at = next;
                    }
                }
            }
        }
        Ok(respelling)
    }

    fn learn_spelling(&mut self, symbol: Symbol) -> Limited<()> {
        let language = self.language_after(None, &[symbol])?;
        let spelling = match self.languages.only_word(language) {
            Some(word) if !word.is_empty() => word.iter().map(|&edge| Symbol::of_edge(edge)).collect(),
            _ => vec![*self.synonyms.first_with_language.entry(language).or_insert(symbol)],
        };
        self.synonyms.spellings.insert(symbol, spelling);
        Ok(())
    }
}
