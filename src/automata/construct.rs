//! Builds the automaton of a pattern.
//!
//! Each part of the pattern is laid between two states: the parts of a union between the same two, and
//! those of a concatenation in a row. `(a + b) . c` becomes `start -a→ m`, `start -b→ m`, `m -c→ end`.
//! The body of a repetition is built once, and copied for each round. A Boolean operator needs a
//! product, which is taken on the `guarded` form of its operands.

use std::sync::Arc;

use indexmap::IndexSet;

use super::guarded::StateSpace;
use super::recognizer::small_dfa;
use super::{BooleanOperator, Dfa, Limited, Nfa, Pattern, Recognizer, Rounds, Shape, StateId};
use crate::base::limits::{Budget, with_stack};

impl Pattern {
    /// The pattern's automaton, built once.
    pub fn recognizer(&self, budget: &Budget) -> Limited<Arc<Recognizer>> {
        if let Some(known) = self.cache().get() {
            return Ok(Arc::clone(known));
        }
        let mut built = Recognizer::of(self, budget)?;
        built.nfa.states.shrink_to_fit();
        Ok(Arc::clone(self.cache().get_or_init(|| Arc::new(built))))
    }
}

impl Recognizer {
    /// Builds the automaton without keeping it in the pattern.
    pub fn of(pattern: &Pattern, budget: &Budget) -> Limited<Self> {
        if let Shape::Boolean(operator, [left, right]) = pattern.shape() {
            let (left, right) = with_stack(|| Ok((left.recognizer(budget)?, right.recognizer(budget)?)))?;
            return Self::boolean(*operator, &left, &right, budget);
        }
        let (nfa, end) = Nfa::with_end();
        let mut recognizer = Self { nfa, tests: IndexSet::default() };
        recognizer.add(StateId::START, pattern, end, budget)?;
        Ok(recognizer)
    }

    /// Adds paths that read `pattern`. None enters `from` or leaves `to`.
    fn add(&mut self, from: StateId, pattern: &Pattern, to: StateId, budget: &Budget) -> Limited<()> {
        with_stack(|| {
            match pattern.shape() {
                Shape::Letters(letters) => self.nfa.add_move(from, letters.clone(), to),
                Shape::Test(test) => self.add_test(from, test.clone(), to),
                Shape::Union(parts) => parts.iter().try_for_each(|part| self.add(from, part, to, budget))?,
                Shape::Concat(parts) => {
                    let mut at = from;
                    for part in parts.iter().take(parts.len().saturating_sub(1)) {
                        let next = self.nfa.add_state(budget)?;
                        self.add(at, part, next, budget)?;
                        at = next;
                    }
                    match parts.last() {
                        Some(last) => self.add(at, last, to, budget)?,
                        None => self.nfa.add_empty_move(from, to),
                    }
                }
                Shape::Repeat { body, min, max } => {
                    let body = body.recognizer(budget)?;
                    let body = self.adopt(&body);
                    self.nfa.splice_repeated(from, &body, Rounds { min: *min, max: *max }, to, budget)?;
                }
                Shape::Boolean(..) => {
                    let inner = pattern.recognizer(budget)?;
                    let inner = self.adopt(&inner);
                    self.nfa.splice(from, &inner, to, budget)?;
                }
                Shape::Graph(graph) => {
                    let first = self.nfa.size();
                    let copy_of = |state: StateId| StateId::at(first + state.index());
                    for &accepting in &graph.accepting {
                        let state = self.nfa.add_state(budget)?;
                        if accepting {
                            self.nfa.add_empty_move(state, to);
                        }
                    }
                    self.nfa.add_empty_move(from, copy_of(StateId::START));
                    for (source, label, target) in &graph.moves {
                        self.add(copy_of(*source), label, copy_of(*target), budget)?;
                    }
                }
            }
            Ok(())
        })
    }

    fn boolean(operator: BooleanOperator, left: &Self, right: &Self, budget: &Budget) -> Limited<Self> {
        let space = StateSpace::of(&[left, right], budget)?;
        let (left, right) = (space.spell_out(left, budget)?, space.spell_out(right, budget)?);
        let result = match operator {
            BooleanOperator::Intersection => left.intersection(&right, budget)?,
            BooleanOperator::Difference => left.minus(&right, budget)?,
            BooleanOperator::SymmetricDifference => {
                let (mut either, end) = Nfa::with_end();
                either.splice(StateId::START, &left.minus(&right, budget)?, end, budget)?;
                either.splice(StateId::START, &right.minus(&left, budget)?, end, budget)?;
                either
            }
        };
        let small = small_dfa(&result, budget)?.map(Dfa::into_nfa);
        space.recognizer_of(small.unwrap_or(result), budget)
    }
}
