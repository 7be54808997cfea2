//! The witness that the user sees: checked once more, and rid of the factors that it does not need.

use super::reduction::determinized_within;
use crate::automata::{Dfa, Limited, Pattern, StateId, difference};
use crate::base::limits::{Budget, LimitExceeded};
use crate::rsrl::{GoalSet, Meaning, Symbol, Word};

/// The effort for all the shorter words tried. Each counts as the square of its length.
const EFFORT: usize = 200_000;
/// A shorter word is passed over if comparing it with the target takes more states than this.
const STATES_PER_TRY: usize = 4_000;

/// Compares words with the target. It shares nothing with the procedure but the automata, so a
/// fault there cannot end as a wrong answer.
pub struct Referee<'a> {
    pub target: &'a Pattern,
    pub target_automaton: &'a Dfa,
    pub set: &'a GoalSet,
}

impl Referee<'_> {
    /// `word`, which the procedure found to be the target, or a shorter word of the set that is too.
    pub fn confirm_and_shorten(&self, word: Word, budget: &Budget) -> Limited<Word> {
        assert!(self.accepts(&word, budget)?, "the witness of a membership is not its language");
        self.shorten(word, &budget.with_states(STATES_PER_TRY))
    }

    fn accepts(&self, word: &[Symbol], budget: &Budget) -> Limited<bool> {
        let goal = self.set.phi().language(word);
        let is_target = match determinized_within(&goal, 4 * self.target_automaton.size(), budget)? {
            Some(automaton) => automaton == *self.target_automaton,
            None => difference(self.target, &goal, budget)?.is_none(),
        };
        Ok(is_target && self.set.words().accepts(word))
    }

    /// Cuts cycles of K out of `word`, long ones first, as long as the rest is still a witness.
    fn shorten(&self, mut word: Word, budget: &Budget) -> Limited<Word> {
        let mut run = self.run_of(&word, budget)?;
        let mut refused = Vec::<Word>::new();
        let mut effort = 0;
        for span in (0..=word.len().max(1).ilog2()).rev().map(|power| 1 << power) {
            let mut start = 0;
            while start + span < run.len() && effort < EFFORT {
                let mut ends = start + span..run.len().min(start + 2 * span);
                if let Some(end) = ends.find(|&end| run[end] == run[start]) {
                    let candidate = [&word[..start], &word[end..]].concat();
                    if !refused.contains(&candidate) {
                        effort += candidate.len().pow(2);
                        match self.accepts(&candidate, budget) {
                            Ok(true) => {
                                word = candidate;
                                run.drain(start..end);
                                continue;
                            }
                            Ok(false) => refused.push(candidate),
                            Err(LimitExceeded::States(_)) => effort += EFFORT / 4,
                            Err(LimitExceeded::Seconds(_)) => return Ok(word),
                            Err(other) => return Err(other),
                        }
                    }
                }
                start += span.div_ceil(4);
            }
        }
        Ok(word)
    }

    /// Before each symbol of `word` and after the last: the state of K, and the length of the
    /// shortest word so far. A cut between two places that differ in either cannot succeed.
    fn run_of(&self, word: &[Symbol], budget: &Budget) -> Limited<Vec<(Option<StateId>, usize)>> {
        let (mut state, mut length) = (Some(StateId::START), 0);
        let mut run = vec![(state, length)];
        for &symbol in word {
            state = state.and_then(|state| self.set.words().step(state, symbol.letter()));
            length += match self.set.phi().meaning(symbol) {
                Meaning::Postponed(_) => {
                    self.set.phi().least_word(symbol, budget)?.map_or(0, |own| own.len())
                }
                Meaning::Edge(_) | Meaning::Node(_) => 1,
            };
            run.push((state, length));
        }
        Ok(run)
    }
}
