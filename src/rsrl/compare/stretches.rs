//! Respells words so that equal goals, and only those, become equal words.
//!
//! Call an edge a *separator* if the quoted expressions never match it, or cannot tell it from some
//! edge that the two words being compared do not name. A word is then u₀ x₁ u₁ … xₙ uₙ, with
//! separators xᵢ and *gaps* uᵢ. Take any run of the goal and swap each other edge that looks like a
//! separator for its unnamed twin: the run stays in the goal, and the xᵢ are the only separators
//! left in it. So two goals that are not empty are equal exactly when they have the same
//! separators and, between them, gaps with the same languages.
//!
//! Separators stay sets, and only the gaps are listed. `C -> C + C . C` has two gaps however many
//! conditions the program has.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::word_languages::BATCH;
use super::{Comparer, Respelling};
use crate::automata::{Dfa, LanguageId, Limited, Numbering, RangeSet, StateId};
use crate::rsrl::{Symbol, Word};

/// A state of the respelling: a state of K before a gap or after one, or the end of the empty goal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    BeforeGap(StateId),
    AfterGap(StateId),
    AfterEmptyGoal,
}

/// The start of a gap, whose first `settled` symbols have the language `language`.
struct Stretch {
    state: StateId,
    word: Word,
    settled: usize,
    language: Option<LanguageId>,
}

impl Comparer<'_> {
    /// In the result, languages of gaps and separators alternate.
    pub(super) fn respell_gaps(&mut self, words: &Dfa, separators: &RangeSet) -> Limited<Respelling> {
        let outer = words.relabelled(|label| label.intersection(separators));
        let inner = words.relabelled(|label| label.difference(separators));
        let ends_gap = |state: StateId| words[state].accepting || !outer[state].moves.is_empty();
        let onward = |state: StateId| inner[state].moves.iter().map(|(label, _)| label.len()).sum::<usize>();
        // Where words fan out, stretches with the same language need to be followed only once.
        let is_settled_at = |state| ends_gap(state) || onward(state) > 1;
        let mut places = Numbering::starting_at(Place::BeforeGap(StateId::START));
        let mut respelling = Respelling::default();
        let mut empty_gap = None;
        let mut cells = 0;
        while let Some((from, place)) = places.next_unexplored() {
            let start = match place {
                Place::BeforeGap(start) => start,
                Place::AfterEmptyGoal => continue,
                Place::AfterGap(state) => {
                    respelling.nfa[from].accepting = words[state].accepting;
                    for (label, next) in &outer[state].moves {
                        let to =
                            places.state_in(&mut respelling.nfa, Place::BeforeGap(*next), self.budget)?;
                        respelling.nfa.add_move(from, label.clone(), to);
                    }
                    continue;
                }
            };
            let mut seen = FxHashSet::default();
            let mut queue =
                VecDeque::from([Stretch { state: start, word: Word::new(), settled: 0, language: None }]);
            for popped in 0usize.. {
                if popped.is_multiple_of(BATCH) {
                    let ahead = queue.iter().take(BATCH).filter(|stretch| is_settled_at(stretch.state));
                    self.prepare(ahead.map(|stretch| (stretch.language, &stretch.word[stretch.settled..])))?;
                }
                let Some(mut stretch) = queue.pop_front() else { break };
                let state = stretch.state;
                cells += (onward(state) + 1) * (stretch.word.len() / 2 + 16);
                self.budget.cells(cells)?;
                if is_settled_at(state) {
                    let language = self.language_after(stretch.language, &stretch.word[stretch.settled..])?;
                    (stretch.language, stretch.settled) = (Some(language), stretch.word.len());
                    if self.languages.is_empty(language) {
                        empty_gap.get_or_insert((language, start, stretch));
                        continue;
                    }
                    if !seen.insert((state, language)) {
                        continue;
                    }
                    if ends_gap(state) {
                        let to = places.state_in(&mut respelling.nfa, Place::AfterGap(state), self.budget)?;
                        respelling.replace(from, language.0, stretch.word.clone(), to);
                    }
                }
                for (label, next) in &inner[state].moves {
                    let longer = |symbol| Stretch {
                        state: *next,
                        word: [&stretch.word[..], &[symbol]].concat(),
                        ..stretch
                    };
                    queue.extend(Symbol::each_in(label).map(longer));
                }
            }
        }
        if let Some((language, start, gap)) = empty_gap {
            self.has_met_the_empty_goal = true;
            let end = places.state_in(&mut respelling.nfa, Place::AfterEmptyGoal, self.budget)?;
            respelling.nfa[end].accepting = true;
            respelling.replace(StateId::START, language.0, word_through(words, start, &gap), end);
        }
        Ok(respelling)
    }
}

/// Some word of `words` in which `gap` follows the state `start`.
fn word_through(words: &Dfa, start: StateId, gap: &Stretch) -> Word {
    let mut before = (**words).clone();
    words.state_ids().for_each(|state| before[state].accepting = state == start);
    let mut word = Symbol::word_of(before.least_word().unwrap_or_default());
    word.extend(&gap.word);
    let mut state = &words[gap.state];
    while let Some((label, next)) = state.moves.first().filter(|_| !state.accepting) {
        word.extend(Symbol::each_in(label).next());
        state = &words[*next];
    }
    word
}
