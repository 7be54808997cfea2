//! Finds the words that may be the same goal, by their keys.
//!
//! The *least word* of a language is its first word by length, and then by letters. Equal goals have
//! the same one, and it respects concatenation: least(L·M) = least(L)·least(M). So the least word of a
//! goal is those of its symbols in a row: for `"ID*" . a . "c + b . b"` it is ε · `a` · `c`.
//!
//! That is the word's *key*. Where tests get in the way of least words, `keying` chooses other parts
//! for the symbols, and nothing here changes.
//!
//! Since each symbol adds a fixed part, replacing the symbols on the moves of K gives an automaton for
//! the keys of all words at once, with one path for each word. Two words share a key exactly if that
//! automaton accepts the key along two paths, which `ambiguity` finds out.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::ambiguity::{SEVERAL, ambiguous_words};
use super::keying::Keying;
use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, split};
use crate::base::limits::Budget;
use crate::rsrl::{Substitution, Symbol};

/// Maps the words of some sets to their keys, and back.
pub struct Keys<'a> {
    phi: &'a Substitution,
    budget: &'a Budget,
    keying: Keying,
}

/// Some symbols that are not their own key, and the key that each of them has.
struct Replaced<'a> {
    symbols: RangeSet,
    key: &'a [u32],
}

impl<'a> Keys<'a> {
    /// The keys for the words of `sets`; `None` if their tests allow none.
    pub fn of(sets: &[&Dfa], phi: &'a Substitution, budget: &'a Budget) -> Limited<Option<Self>> {
        Ok(Keying::choose(sets, phi, budget)?.map(|keying| Self { phi, budget, keying }))
    }

    /// Those of `words` that have the key of another.
    pub fn words_that_share_a_key(&self, words: &Dfa) -> Limited<Dfa> {
        // If every symbol adds itself, each word is its own key.
        if words.labels().all(|label| label.is_subset(&self.keying.kept)) {
            return Ok(Dfa::default());
        }
        // An empty move among the keys is a move of K, so it goes forward in K's topological order.
        let mut ranks = vec![0; words.size()];
        for (rank, &state) in words.topological_order().iter().flatten().enumerate() {
            ranks[state.index()] = rank;
        }
        let shared = ambiguous_words(&self.automaton_of_keys(words)?, &ranks, self.budget)?;
        self.words_with(words, &shared)
    }

    /// The keys that both sets have.
    pub fn shared_by(&self, left: &Dfa, right: &Dfa) -> Limited<Dfa> {
        if left.is_empty() {
            return Ok(Dfa::default());
        }
        let keys_of = |words| self.automaton_of_keys(words)?.to_dfa(self.budget);
        keys_of(left)?.intersection(&keys_of(right)?, self.budget)
    }

    /// Those of `words` whose key is among `keys`. It runs both automata side by side: as `words` reads
    /// a symbol, `keys` reads that symbol's key.
    pub fn words_with(&self, words: &Dfa, keys: &Dfa) -> Limited<Dfa> {
        if keys.is_empty() {
            return Ok(Dfa::default());
        }
        let mut found = Numbering::starting_at((StateId::START, StateId::START));
        let mut result = Nfa::default();
        while let Some((from, (in_words, in_keys))) = found.next_unexplored() {
            result[from].accepting = words[in_words].accepting && keys[in_keys].accepting;
            let (own, of_keys) = (&words[in_words].moves, &keys[in_keys].moves);
            for (label, next) in own {
                let on_replaced = self.replaced(label).into_iter().filter_map(|Replaced { symbols, key }| {
                    Some((symbols, key.iter().try_fold(in_keys, |at, &letter| keys.step(at, letter))?))
                });
                for (symbols, after) in on_replaced {
                    let to = found.state_in(&mut result, (*next, after), self.budget)?;
                    result.add_move(from, symbols, to);
                }
                self.budget.tick()?;
            }
            // Both states may have thousands of moves, which must not be tried in pairs.
            let kept: Vec<_> = own.iter().map(|(label, _)| label.intersection(&self.keying.kept)).collect();
            for piece in split(kept.iter().chain(of_keys.iter().map(|(letters, _)| letters)), self.budget)? {
                // Both automata are deterministic, so two holders are one move of each.
                if let [of_words, of_key] = piece.holders[..] {
                    let ((_, next), (_, after)) =
                        (&own[of_words as usize], &of_keys[of_key as usize - own.len()]);
                    let to = found.state_in(&mut result, (*next, *after), self.budget)?;
                    result.add_move(from, piece.letters, to);
                }
            }
        }
        result.to_dfa(self.budget)
    }

    /// An automaton that accepts the keys of `words`: along one path if one word has the key, and along
    /// several if several do. The states of `words` keep their numbers.
    fn automaton_of_keys(&self, words: &Dfa) -> Limited<Nfa> {
        let mut keys = words.relabelled(|label| label.intersection(&self.keying.kept));
        for (from, state) in words.states() {
            // The keys that start here share the states for their common beginnings. Each has a move of
            // its own for its last letter, so the number of paths stays as it is.
            let mut trie = FxHashMap::default();
            for (label, to) in &state.moves {
                for Replaced { symbols, key } in self.replaced(label) {
                    let (stem, last) = key.split_at(key.len().saturating_sub(1));
                    let mut at = from;
                    for &letter in stem {
                        at = match trie.entry((at, letter)) {
                            Entry::Occupied(known) => *known.get(),
                            Entry::Vacant(unknown) => {
                                let next = keys.add_state(self.budget)?;
                                keys.add_move(at, RangeSet::single(letter), next);
                                *unknown.insert(next)
                            }
                        };
                    }
                    // One path for each of the symbols, but more than two would tell nothing new.
                    for _ in 0..symbols.len().min(usize::from(SEVERAL)) {
                        keys.add_word(at, last, *to, self.budget)?;
                    }
                }
            }
        }
        Ok(keys)
    }

    /// The symbols of `label` that are not their own key: each postponed one alone, and then all edges
    /// and nodes with the empty key together.
    fn replaced(&self, label: &RangeSet) -> Vec<Replaced<'_>> {
        let postponed = self.phi.postponed_among(label);
        let erased = label.difference(&postponed).difference(&self.keying.kept);
        let each_postponed = Symbol::each_in(&postponed)
            .map(|symbol| Replaced { symbols: symbol.alone(), key: &self.keying.of_postponed[&symbol] });
        each_postponed.chain((!erased.is_empty()).then_some(Replaced { symbols: erased, key: &[] })).collect()
    }
}
