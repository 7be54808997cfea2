//! From an automaton back to an expression, by eliminating states.
//!
//! The moves are labelled with patterns, and a new start and a new end are added. Then the old states
//! are taken out one by one, each path through a state becoming one move: `p -a→ q`, a loop `b` at `q`
//! and `q -c→ r` become `p -a.b*.c→ r`. The one move that is left, from start to end, is the result.

use std::collections::{BTreeMap, BTreeSet};

use super::{Dfa, Limited, Pattern, RangeSet, Shape, StateId};
use crate::base::limits::{Budget, LimitExceeded};

/// An automaton whose moves are patterns, at most one between two states.
struct Generalized {
    outgoing: Vec<BTreeMap<StateId, Pattern>>,
    incoming: Vec<BTreeSet<StateId>>,
}

impl Dfa {
    /// An expression for this language, with each label replaced by `spell` of it.
    ///
    /// It can be exponentially large, so it obeys the limits on a specification's size and depth.
    pub fn to_pattern(
        &self,
        mut spell: impl FnMut(&RangeSet) -> Pattern,
        budget: &Budget,
    ) -> Limited<Pattern> {
        let (start, end) = (StateId::at(self.size()), StateId::at(self.size() + 1));
        let mut graph = Generalized {
            outgoing: vec![BTreeMap::new(); self.size() + 2],
            incoming: vec![BTreeSet::new(); self.size() + 2],
        };
        graph.connect(start, Pattern::epsilon(), StateId::START, budget)?;
        for (from, state) in self.states() {
            if state.accepting {
                graph.connect(from, Pattern::epsilon(), end, budget)?;
            }
            for (label, to) in &state.moves {
                graph.connect(from, spell(label), *to, budget)?;
            }
        }

        // States with the fewest paths through them go first, which keeps the result short.
        let mut queue: BTreeSet<_> = self.state_ids().map(|state| (graph.cost(state), state)).collect();
        while let Some((cost, state)) = queue.pop_first() {
            budget.tick()?;
            // Its cost may have risen since it was queued.
            if graph.cost(state) > cost {
                queue.insert((graph.cost(state), state));
            } else {
                graph.eliminate(state, budget)?;
            }
        }
        Ok(graph.outgoing[start.index()].remove(&end).unwrap_or_else(Pattern::nothing))
    }
}

impl Generalized {
    /// The number of moves that eliminating `state` would write.
    fn cost(&self, state: StateId) -> usize {
        self.incoming[state.index()].len() * self.outgoing[state.index()].len()
    }

    /// Adds a move, as an alternative to the one that may be there.
    fn connect(&mut self, from: StateId, pattern: Pattern, to: StateId, budget: &Budget) -> Limited<()> {
        let earlier = self.outgoing[from.index()].remove(&to);
        let joined = Pattern::union(earlier.into_iter().chain([pattern]));
        joined.check_extent(budget)?;
        self.outgoing[from.index()].insert(to, joined);
        self.incoming[to.index()].insert(from);
        Ok(())
    }

    fn eliminate(&mut self, state: StateId, budget: &Budget) -> Limited<()> {
        let mut outgoing = std::mem::take(&mut self.outgoing[state.index()]);
        let looping = outgoing.remove(&state).map(|body| match body.shape() {
            Shape::Repeat { min: 0, max: None, .. } => body,
            _ => body.star(),
        });
        for to in outgoing.keys() {
            self.incoming[to.index()].remove(&state);
        }
        for from in std::mem::take(&mut self.incoming[state.index()]) {
            let Some(before) = self.outgoing[from.index()].remove(&state) else { continue };
            for (&to, after) in &outgoing {
                let through = [Some(&before), looping.as_ref(), Some(after)];
                self.connect(from, Pattern::concat(through.into_iter().flatten().cloned()), to, budget)?;
            }
        }
        Ok(())
    }
}

impl Pattern {
    /// Fails if the pattern, written out, would be too long or too deep for a specification.
    pub fn check_extent(&self, budget: &Budget) -> Limited<()> {
        // One level of parentheses holds a union, a concatenation and a repetition.
        const LEVELS_PER_NESTING: usize = 3;
        let limits = budget.limits();
        if self.size() > limits.spec_bytes {
            return Err(LimitExceeded::SpecBytes(limits.spec_bytes));
        }
        if self.depth() / LEVELS_PER_NESTING > limits.spec_depth {
            return Err(LimitExceeded::SpecDepth(limits.spec_depth));
        }
        Ok(())
    }
}
