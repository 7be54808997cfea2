//! The *outline* of a language with 1-word summaries, and its distance automaton, which counts how often
//! a word of edges makes the language go round its stars.
//!
//! Only whether that count is bounded matters. So the shape of a star can be forgotten, and only its
//! set of symbols kept. They are all nullable, so n rounds of the star include any n of them in any
//! order. And n rounds are in turn only a bounded number of symbols. A star, whatever its nesting, thus
//! becomes one *loop* that reads any one of its symbols in a round.
//!
//! A loop also absorbs a neighbour that has no other symbols. With `u` and `v` nullable, the outline of
//! `x . u . (u* . v)* . v*` is `x`, and then a loop of {`u`, `v`}. Many languages share an outline, and only
//! one of them has to be checked.

use super::distance::{CostlyMove, DistanceAutomaton};
use super::images::Images;
use super::reduction::reduced;
use super::union_free::{Factor, word_repeating};
use crate::automata::{Limited, RangeSet, StateId};
use crate::base::limits::Budget;
use crate::rsrl::Symbol;

/// The memory of a [`Segment`], and also that of the list which holds them.
const CELLS_PER_SEGMENT: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Segment {
    /// A symbol outside all stars.
    Once(Symbol),
    /// Any number of these nullable symbols, in any order.
    Loop(RangeSet),
}

/// A language with 1-word summaries, as a product of single symbols and loops.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outline(Vec<Segment>);

impl Segment {
    fn absorbs(&self, neighbour: &Self) -> bool {
        match (self, neighbour) {
            (Self::Loop(symbols), Self::Once(symbol)) => symbols.contains(symbol.letter()),
            (Self::Loop(symbols), Self::Loop(others)) => others.is_subset(symbols),
            (Self::Once(_), _) => false,
        }
    }
}

impl Outline {
    /// Every symbol under a star of `language` must be nullable.
    pub fn of(language: &[Factor]) -> Self {
        let mut segments = Vec::<Segment>::new();
        for factor in language {
            let segment = match factor {
                Factor::Symbol(symbol) => Segment::Once(*symbol),
                Factor::Star(body) => Segment::Loop(Symbol::set_of(word_repeating(body, 1))),
            };
            while segments.pop_if(|last| segment.absorbs(last)).is_some() {}
            if !segments.last().is_some_and(|last| last.absorbs(&segment)) {
                segments.push(segment);
            }
        }
        Self(segments)
    }

    pub fn has_loops(&self) -> bool {
        self.0.iter().any(|segment| matches!(segment, Segment::Loop(_)))
    }

    pub fn cells(&self) -> usize {
        CELLS_PER_SEGMENT * (self.0.len() + 1)
    }

    /// Reads φ of the language, and charges 1 for each round of a loop.
    pub fn automaton(&self, images: &Images, budget: &Budget) -> Limited<DistanceAutomaton> {
        let mut automaton = DistanceAutomaton::default();
        let end = self.add_to(&mut automaton, images, budget)?;
        automaton.free[end].accepting = true;
        Ok(automaton)
    }

    /// Adds the paths of [`Self::automaton`] from the start of `automaton`, and returns the state in which
    /// they end.
    pub fn add_to(
        &self,
        automaton: &mut DistanceAutomaton,
        images: &Images,
        budget: &Budget,
    ) -> Limited<StateId> {
        let DistanceAutomaton { free, costly } = automaton;
        let (mut at, mut cells) = (StateId::START, 0);
        for segment in &self.0 {
            let symbols = match segment {
                Segment::Once(symbol) => {
                    cells += images.cells_of_symbol(*symbol);
                    budget.cells(cells)?;
                    at = images.append(free, at, *symbol, budget)?;
                    continue;
                }
                Segment::Loop(symbols) => symbols,
            };
            let body = reduced(images.of_any(symbols, budget)?, budget)?;
            cells += body.cells();
            budget.cells(cells)?;
            // Fresh states, so that a run cannot stop or go on from the middle of a round.
            let (hub, round, after) =
                (free.add_state(budget)?, free.add_state(budget)?, free.add_state(budget)?);
            free.add_empty_move(at, hub);
            costly.push(CostlyMove { from: hub, to: round });
            free.splice(round, &body, hub, budget)?;
            free.add_empty_move(hub, after);
            at = after;
        }
        Ok(at)
    }
}
