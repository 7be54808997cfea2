//! The paper's Algorithm 2: whether one word of a language with 1-word summaries is the target.
//!
//! That is so iff the language's goals together are the target and its distance automaton is
//! limited. The first is cheaper, and is asked first. The second takes turns with the search for
//! the witness: a witness proves limitedness long before the closure of the matrices is complete,
//! while an unlimited automaton mostly shows itself among the first few.

use rustc_hash::FxHashMap;

use super::distance::DistanceAutomaton;
use super::images::Images;
use super::limitedness::Limitedness;
use super::matrix::Work;
use super::outline::Outline;
use super::reduction::unless_too_large;
use super::union_free::{Factor, word_repeating};
use crate::automata::{Dfa, Limited, Nfa};
use crate::base::limits::Budget;
use crate::rsrl::{Stage, Word};

/// What limitedness may spend in its first turn. Each turn doubles it.
const FIRST_TURN: Work = 1 << 17;
/// The work that takes about as long as one state of a search for a witness.
const WORK_PER_STATE: Work = 1 << 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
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
    failed: FxHashMap<Outline, Verdict>,
    cells: usize,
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
    pub fn run(&mut self, language: &[Factor]) -> Limited<Verdict> {
        let outline = Outline::of(language);
        if let Some(known) = self.failed.get(&outline) {
            return Ok(known.clone());
        }
        self.checked += 1;
        let automaton = outline.automaton(self.images, self.budget)?;
        let verdict = if !self.is_covered_by(&automaton.without_costs())? {
            Verdict::Incomplete
        } else if outline.has_loops() {
            self.repeat_stars(language, &automaton)?
        } else {
            Verdict::Reached(word_repeating(language, 0))
        };
        if !matches!(verdict, Verdict::Reached(_)) {
            self.cells += outline.cells();
            self.budget.cells(self.cells)?;
            self.failed.insert(outline, verdict.clone());
        }
        Ok(verdict)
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
    fn repeat_stars(&mut self, language: &[Factor], automaton: &DistanceAutomaton) -> Limited<Verdict> {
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
                Some(None) => repeats *= 2,
                Some(word) => {
                    found = word;
                    break true;
                }
                None => {}
            }
            allowed = allowed.saturating_mul(2);
        };
        self.matrices += limitedness.matrices();
        while is_limited && found.is_none() {
            found = attempt(repeats, budget)?;
            repeats *= 2;
        }
        Ok(found.map_or(Verdict::Unlimited, Verdict::Reached))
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
