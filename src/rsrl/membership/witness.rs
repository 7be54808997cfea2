//! The witness that the user sees: checked once more, and rid of the factors that it does not need.
//!
//! The procedure goes round each star a power of two times, which is often more than needed. So parts
//! of the word are cut out on trial. Only a part that takes K round a cycle can go, and only if all its
//! symbols are nullable. For `a*` in `"a + (a == 7)*"*`, this brings eight factors down to seven.

use super::reduction::determinized_within;
use crate::automata::{Dfa, Limited, Pattern, StateId, difference};
use crate::base::limits::{Budget, LimitExceeded};
use crate::rsrl::{GoalSet, Meaning, Symbol, Word};

/// The effort for all the shorter words tried. Each counts as the square of its length.
const EFFORT: usize = 200_000;
/// A shorter word is passed over if comparing it with the target takes more states than this.
const STATES_PER_TRY: usize = 4_000;
/// Such a word counts as this much effort, so that only a few are tried.
const EFFORT_OF_TOO_LARGE: usize = EFFORT / 4;
/// The cuts of about one length start at this many positions within that length.
const STARTS_PER_SPAN: usize = 4;
/// A goal is determinised if that takes at most this many times the target's states.
const TARGETS_PER_GOAL: usize = 4;

/// What a word has come to between two of its symbols. A cut can succeed only between equal points.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Point {
    /// The state of K; `None` once the word has left it.
    state: Option<StateId>,
    /// The length of the least word of the symbols so far.
    min_length: usize,
}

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

    /// Whether `word` is in K, and its goal is the target.
    fn accepts(&self, word: &[Symbol], budget: &Budget) -> Limited<bool> {
        let goal = self.set.phi().language(word);
        let is_target =
            match determinized_within(&goal, TARGETS_PER_GOAL * self.target_automaton.size(), budget)? {
                Some(automaton) => automaton == *self.target_automaton,
                None => difference(self.target, &goal, budget)?.is_none(),
            };
        Ok(is_target && self.set.words().accepts(word))
    }

    /// Cuts cycles of K out of `word`, long ones first, as long as the rest is still a witness.
    fn shorten(&self, mut word: Word, budget: &Budget) -> Limited<Word> {
        let mut points = self.points_of(&word, budget)?;
        let mut refused = Vec::<Word>::new();
        let mut effort = 0;
        // Each turn tries the cuts of `span` up to twice `span` symbols.
        for span in (0..=word.len().max(1).ilog2()).rev().map(|power| 1 << power) {
            let mut start = 0;
            while start + span < points.len() && effort < EFFORT {
                let mut ends = start + span..points.len().min(start + 2 * span);
                if let Some(end) = ends.find(|&end| points[end] == points[start]) {
                    let candidate = [&word[..start], &word[end..]].concat();
                    if !refused.contains(&candidate) {
                        effort += candidate.len().pow(2);
                        match self.accepts(&candidate, budget) {
                            Ok(true) => {
                                word = candidate;
                                points.drain(start..end);
                                continue;
                            }
                            Ok(false) => refused.push(candidate),
                            Err(LimitExceeded::States(_)) => effort += EFFORT_OF_TOO_LARGE,
                            Err(LimitExceeded::Seconds(_)) => return Ok(word),
                            Err(other) => return Err(other),
                        }
                    }
                }
                start += span.div_ceil(STARTS_PER_SPAN);
            }
        }
        Ok(word)
    }

    /// The points before each symbol of `word`, and after the last.
    fn points_of(&self, word: &[Symbol], budget: &Budget) -> Limited<Vec<Point>> {
        let (mut state, mut min_length) = (Some(StateId::START), 0);
        let mut points = vec![Point { state, min_length }];
        for &symbol in word {
            state = state.and_then(|state| self.set.words().step(state, symbol.letter()));
            min_length += match self.set.phi().meaning(symbol) {
                Meaning::Postponed(_) => {
                    self.set.phi().least_word(symbol, budget)?.map_or(0, |own| own.len())
                }
                Meaning::Edge(_) | Meaning::Node(_) => 1,
            };
            points.push(Point { state, min_length });
        }
        Ok(points)
    }
}
