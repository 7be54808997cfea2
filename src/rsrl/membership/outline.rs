//! Distance automata, which count how often a word makes a language go round its stars.
//!
//! Only whether that count is bounded matters. Under a star of nullable symbols, n rounds hold any
//! n of them in any order, and n rounds are themselves a bounded number of symbols. So a star,
//! whatever its nesting, is built as one loop through the minimal automaton of its symbols' union.

use super::distance::DistanceAutomaton;
use super::images::{Images, cells_of};
use super::reduction::reduced;
use super::union_free::{Factor, word_repeating};
use crate::automata::{Limited, RangeSet, StateId};
use crate::base::limits::Budget;
use crate::rsrl::Symbol;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    Once(Symbol),
    Loop(RangeSet),
}

/// What a language with 1-word summaries can reach, apart from the number of rounds that it takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outline(Vec<Part>);

impl Part {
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
        let mut parts = Vec::<Part>::new();
        for factor in language {
            let part = match factor {
                Factor::Symbol(symbol) => Part::Once(*symbol),
                Factor::Star(body) => Part::Loop(Symbol::set_of(word_repeating(body, 1))),
            };
            while parts.pop_if(|last| part.absorbs(last)).is_some() {}
            if !parts.last().is_some_and(|last| last.absorbs(&part)) {
                parts.push(part);
            }
        }
        Self(parts)
    }

    pub fn has_loops(&self) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Loop(_)))
    }

    pub fn cells(&self) -> usize {
        8 * (self.0.len() + 1)
    }

    /// Reads φ of the language, and charges 1 for each round of a loop.
    pub fn automaton(&self, images: &Images, budget: &Budget) -> Limited<DistanceAutomaton> {
        let mut automaton = DistanceAutomaton::default();
        let end = self.add_to(&mut automaton, images, budget)?;
        automaton.free[end].accepting = true;
        Ok(automaton)
    }

    /// Adds such paths from the start of `automaton`, and returns the state in which they end.
    pub fn add_to(
        &self,
        automaton: &mut DistanceAutomaton,
        images: &Images,
        budget: &Budget,
    ) -> Limited<StateId> {
        let DistanceAutomaton { free, costly } = automaton;
        let (mut at, mut cells) = (StateId::START, 0);
        for part in &self.0 {
            let symbols = match part {
                Part::Once(symbol) => {
                    cells += images.cells_of_symbol(*symbol);
                    budget.cells(cells)?;
                    at = images.append(free, at, *symbol, budget)?;
                    continue;
                }
                Part::Loop(symbols) => symbols,
            };
            let body = reduced(images.of_any(symbols, budget)?, budget)?;
            cells += cells_of(&body);
            budget.cells(cells)?;
            // Fresh states, so that a run cannot stop or go on from the middle of a round.
            let (hub, round, after) =
                (free.add_state(budget)?, free.add_state(budget)?, free.add_state(budget)?);
            free.add_empty_move(at, hub);
            costly.push((hub, round));
            free.splice(round, &body, hub, budget)?;
            free.add_empty_move(hub, after);
            at = after;
        }
        Ok(at)
    }
}
