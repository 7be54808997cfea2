//! The paper's Algorithm 2: whether one word of a language with 1-word summaries is the target.
//!
//! All goals of the language fit, and going round its stars more often only adds to a goal. So some
//! word is the target exactly if two things hold:
//!
//! 1. The goals together are the target: each word of it is matched with some number of rounds.
//! 2. One number of rounds does for all those words: the distance automaton is limited.
//!
//! For the target `a*`, the language `"(a.a)*"*` fails the first, `"EPS + a"*` fails the second, and
//! `"a + (a == 7)*"*` passes both.
//!
//! The first is cheaper, and is asked first. The second takes turns with the search for the witness,
//! which tries 1, 2, 4, … rounds. A witness proves limitedness long before `limitedness` would, while
//! an unlimited automaton mostly shows itself in the first few steps there.

use rustc_hash::FxHashMap;

use super::distance::DistanceAutomaton;
use super::images::Images;
use super::limitedness::Limitedness;
use super::matrix::Work;
use super::outline::Outline;
use super::union_free::{Factor, word_repeating};
use crate::automata::{Dfa, Limited, Nfa, unless_too_large};
use crate::base::limits::Budget;
use crate::rsrl::{Stage, Word};

/// What limitedness may spend in its first turn. Each turn doubles it.
const FIRST_TURN: Work = 1 << 17;
/// The work that takes about as long as one state of a search for a witness.
const WORK_PER_STATE: Work = 1 << 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CheckResult {
    /// The goal of this word is the target.
    Reached(Word),
    /// Even together, the goals lack a word of the target.
    Incomplete,
    /// Together the goals are the target, but no finite number of them is.
    Unlimited,
}

pub struct BasicCheck<'a> {
    target: &'a Dfa,
    pub images: &'a Images<'a>,
    pub budget: &'a Budget,
    /// The outlines that need not be checked again.
    failed: FxHashMap<Outline, CheckResult>,
    cells: usize,
    /// This and the next two are only for [`Self::stages`].
    checked: usize,
    largest_automaton: usize,
    matrices: usize,
}

impl<'a> BasicCheck<'a> {
    pub fn new(target: &'a Dfa, images: &'a Images<'a>, budget: &'a Budget) -> Self {
        let failed = FxHashMap::default();
        Self { target, images, budget, failed, cells: 0, checked: 0, largest_automaton: 0, matrices: 0 }
    }

    /// Every goal of `language` must fit inside the target, and every starred symbol be nullable.
    pub fn run(&mut self, language: &[Factor]) -> Limited<CheckResult> {
        let outline = Outline::of(language);
        if let Some(known) = self.failed.get(&outline) {
            return Ok(known.clone());
        }
        self.checked += 1;
        let automaton = outline.automaton(self.images, self.budget)?;
        let result = if !self.is_covered_by(&automaton.without_costs())? {
            CheckResult::Incomplete
        } else if outline.has_loops() {
            self.repeat_stars(language, &automaton)?
        } else {
            CheckResult::Reached(word_repeating(language, 0))
        };
        if !matches!(result, CheckResult::Reached(_)) {
            self.cells += outline.cells();
            self.budget.cells(self.cells)?;
            self.failed.insert(outline, result.clone());
        }
        Ok(result)
    }

    /// Whether `automaton` has every word of the target.
    pub fn is_covered_by(&self, automaton: &Nfa) -> Limited<bool> {
        Ok(self.target.word_outside(automaton, self.budget)?.is_none())
    }

    /// Whether `allowed` work is enough to show that `automaton` is unlimited on the target's words.
    pub fn is_plainly_unlimited(&mut self, automaton: &DistanceAutomaton, allowed: Work) -> Limited<bool> {
        let mut limitedness = Limitedness::new(automaton, self.target, self.budget)?;
        let answer = limitedness.is_limited(allowed, self.budget)?;
        self.matrices += limitedness.matrices();
        Ok(answer == Some(false))
    }

    /// Takes each star 1, 2, 4, … times until that gives the target, unless it never will.
    fn repeat_stars(&mut self, language: &[Factor], automaton: &DistanceAutomaton) -> Limited<CheckResult> {
        let (target, images, budget) = (self.target, self.images, self.budget);
        let attempt = |repeats, budget: &Budget| {
            let word = word_repeating(language, repeats);
            let missing = target.word_outside(&images.of_word(&word, budget)?, budget)?;
            Ok(missing.is_none().then_some(word))
        };
        self.largest_automaton = self.largest_automaton.max(automaton.free.size());
        let mut limitedness = Limitedness::new(automaton, target, budget)?;
        let (mut repeats, mut allowed) = (1, FIRST_TURN);
        let mut found = None;
        let is_limited = loop {
            if let Some(answer) = limitedness.is_limited(allowed, budget)? {
                break answer;
            }
            let allowance = budget.with_states(allowed / WORK_PER_STATE);
            match unless_too_large(attempt(repeats, &allowance))? {
                // Too few rounds.
                Some(None) => repeats *= 2,
                Some(word) => {
                    found = word;
                    break true;
                }
                // The attempt ran out of states, and is made again with more.
                None => {}
            }
            allowed = allowed.saturating_mul(2);
        };
        self.matrices += limitedness.matrices();
        // Once the automaton is known to be limited, enough rounds are sure to give the target.
        while is_limited && found.is_none() {
            found = attempt(repeats, budget)?;
            repeats *= 2;
        }
        Ok(found.map_or(CheckResult::Unlimited, CheckResult::Reached))
    }

    pub fn stages(&self) -> Vec<Stage> {
        let mut stages = vec![Stage::counting("basiccheck", self.checked, "language")];
        if self.largest_automaton > 0 {
            stages.push(Stage::counting("largest distance automaton", self.largest_automaton, "state"));
            stages.push(Stage::counting("limitedness", self.matrices, "matrix product"));
        }
        stages
    }
}
