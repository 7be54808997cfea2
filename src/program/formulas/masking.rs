//! What must follow an outcome of a condition for it not to be masked.
//!
//! A condition is *masked* if it lies in the left operand of an `&&` whose right operand is evaluated and
//! false, or of an `||` whose right operand is evaluated and true. So follow its value up the tree. Wherever
//! it is a left operand that does not decide its operator, the right one is evaluated and must have the
//! same value. Those right operands are its *demands*. In
//!
//! ```c
//! (a && b || c) && d
//! ```
//!
//! `a: true` demands that `b` and `d` are true, and `a: false` demands that `c` is false.

use std::ops::Range;

use super::{Condition, Term};
use crate::automata::RangeSet;
use crate::program::EdgeId;

/// When an outcome `e` of a condition is known not to be masked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unmasked {
    /// Nothing can mask it.
    AtOnce,
    /// A constant always masks it, as in `a && 0`.
    Never,
    /// At the end of `e . "between* . last"`, among the edges of one call. The two sets are disjoint.
    After { between: RangeSet, last: RangeSet },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// In postfix order, so a node's right or only operand is the node before it.
    nodes: Vec<Node>,
    /// Each condition, with the position of its node.
    leaves: Vec<(Condition, usize)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Node {
    term: Term,
    parent: Option<usize>,
    /// The first node of its subtree.
    first: usize,
    /// The positions in [`Tree::leaves`] of the conditions in its subtree.
    leaves: Range<usize>,
    /// Whether it can be false, and whether it can be true.
    can_be: [bool; 2],
    /// Its value, if constants decide it before any condition is evaluated.
    constant: Option<bool>,
}

/// A node with a value.
#[derive(Clone, Copy)]
struct Valued {
    node: usize,
    value: bool,
}

/// The operands of an `&&` or an `||`.
struct Operands {
    left: usize,
    right: usize,
    /// The value of the left one with which the right one is evaluated: true for `&&`.
    goes_on: bool,
}

impl Tree {
    /// `terms` must pass [`check`](super::check).
    pub fn new(terms: &[Term]) -> Self {
        let mut tree = Self { nodes: Vec::with_capacity(terms.len()), leaves: Vec::new() };
        terms.iter().for_each(|&term| tree.push(term));
        tree
    }

    fn push(&mut self, term: Term) {
        let (id, before) = (self.nodes.len(), self.leaves.len());
        self.leaves.extend(term.condition().map(|condition| (condition, id)));
        let leaves = before..self.leaves.len();
        self.nodes.push(Node { term, parent: None, first: id, leaves, can_be: [true; 2], constant: None });
        let mut leftmost = id;
        let (can_be, constant) = match (term, self.operands(id)) {
            (_, Some(Operands { left, right, goes_on })) => {
                (leftmost, self.nodes[left].parent, self.nodes[right].parent) = (left, Some(id), Some(id));
                let can_be = |value| {
                    (value != goes_on && self.can_be(left, value))
                        || (self.can_be(left, goes_on) && self.can_be(right, value))
                };
                let of_left = self.nodes[left].constant;
                (
                    [false, true].map(can_be),
                    if of_left == Some(goes_on) { self.nodes[right].constant } else { of_left },
                )
            }
            (Term::Not, _) => {
                (leftmost, self.nodes[id - 1].parent) = (id - 1, Some(id));
                (
                    [true, false].map(|value| self.can_be(id - 1, value)),
                    self.nodes[id - 1].constant.map(|value| !value),
                )
            }
            (Term::Constant(value), _) => ([!value, value], Some(value)),
            _ => ([true; 2], None),
        };
        let (first, leaves) =
            (self.nodes[leftmost].first, self.nodes[leftmost].leaves.start..self.leaves.len());
        self.nodes[id] = Node { term, parent: None, first, leaves, can_be, constant };
    }

    fn operands(&self, node: usize) -> Option<Operands> {
        let term = self.nodes[node].term;
        matches!(term, Term::And | Term::Or).then(|| Operands {
            left: self.nodes[node - 1].first - 1,
            right: node - 1,
            goes_on: term == Term::And,
        })
    }

    fn can_be(&self, node: usize, value: bool) -> bool {
        self.nodes[node].can_be[usize::from(value)]
    }

    pub fn conditions(&self) -> impl ExactSizeIterator<Item = Condition> + Clone + '_ {
        self.leaves.iter().map(|&(condition, _)| condition)
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        self.nodes.iter().map(|node| node.term)
    }

    pub fn is_decided_by_constants(&self) -> bool {
        self.nodes.last().is_some_and(|root| root.constant.is_some())
    }

    /// The condition that `edge` is an outcome of.
    fn outcome(&self, edge: EdgeId) -> Option<Valued> {
        let position = self.leaves.partition_point(|(condition, _)| condition.edges().end <= edge.0);
        let &(condition, node) = self.leaves.get(position)?;
        [true, false]
            .into_iter()
            .find(|&value| condition.edge(value) == edge)
            .map(|value| Valued { node, value })
    }

    /// The values that other operands must have for `outcome` to be evaluated, or to stay unmasked. The
    /// latter are its demands: they lie behind it, and come in the order of their evaluation.
    fn needs(&self, outcome: Valued) -> Vec<Valued> {
        let (Valued { mut node, mut value }, mut needs) = (outcome, Vec::new());
        while let Some(parent) = self.nodes[node].parent {
            match self.operands(parent) {
                None => value = !value,
                Some(Operands { left, right, goes_on }) if node == right => {
                    needs.push(Valued { node: left, value: goes_on })
                }
                Some(Operands { right, goes_on, .. }) if value == goes_on => {
                    needs.push(Valued { node: right, value })
                }
                Some(_) => {}
            }
            node = parent;
        }
        needs
    }

    pub fn unmasked(&self, edge: EdgeId) -> Unmasked {
        let Some(outcome) = self.outcome(edge) else { return Unmasked::Never };
        let mut demands = self.needs(outcome);
        demands.retain(|need| need.node > outcome.node);
        if demands.iter().any(|demand| !self.can_be(demand.node, demand.value)) {
            return Unmasked::Never;
        }
        demands.retain(|demand| self.nodes[demand.node].constant.is_none());
        let Some(&final_demand) = demands.last() else { return Unmasked::AtOnce };
        let evaluating =
            RangeSet::from_runs(demands.iter().map(|demand| self.edges_of(demand.node)).collect());
        let failing =
            self.deciding(demands.iter().map(|&demand| Valued { value: !demand.value, ..demand }).collect());
        let last = self.deciding(vec![final_demand]);
        Unmasked::After { between: evaluating.difference(&failing.union(&last)), last }
    }

    /// The run of edges that evaluate an operand with conditions, behind another condition. It takes in
    /// what those conditions hold, such as calls.
    fn edges_of(&self, operand: usize) -> (u32, u32) {
        let Range { start, end } = self.nodes[operand].leaves;
        (self.leaves[start - 1].0.edges().end, self.leaves[end - 1].0.edges().end)
    }

    /// The edges that give one of these nodes its value, with no further condition evaluated.
    fn deciding(&self, mut waiting: Vec<Valued>) -> RangeSet {
        let mut edges = Vec::new();
        while let Some(Valued { node, value }) = waiting.pop() {
            match (self.nodes[node].term, self.operands(node)) {
                (_, Some(Operands { left, right, goes_on })) => {
                    let ways = [
                        (value != goes_on, Valued { node: left, value }),
                        (self.can_be(left, goes_on), Valued { node: right, value }),
                        (self.nodes[right].constant == Some(value), Valued { node: left, value: goes_on }),
                    ];
                    waiting.extend(ways.into_iter().filter(|(applies, _)| *applies).map(|(_, way)| way));
                }
                (Term::Not, _) => waiting.push(Valued { node: node - 1, value: !value }),
                (term, _) => edges.extend(term.condition().map(|condition| condition.edge(value).0)),
            }
        }
        edges.into_iter().collect()
    }

    pub fn assignment_covering(&self, edge: EdgeId) -> Option<Vec<Option<bool>>> {
        let outcome = self.outcome(edge)?;
        let mut waiting = self.needs(outcome);
        waiting.push(outcome);
        let mut values = vec![None; self.leaves.len()];
        while let Some(Valued { node, value }) = waiting.pop() {
            if !self.can_be(node, value) {
                return None;
            }
            match (self.nodes[node].term, self.operands(node)) {
                (_, Some(Operands { left, goes_on, .. })) if value != goes_on && self.can_be(left, value) => {
                    waiting.push(Valued { node: left, value })
                }
                (_, Some(Operands { left, right, goes_on })) => {
                    waiting.extend([Valued { node: left, value: goes_on }, Valued { node: right, value }])
                }
                (Term::Not, _) => waiting.push(Valued { node: node - 1, value: !value }),
                (Term::Condition(_), _) => values[self.nodes[node].leaves.start] = Some(value),
                _ => {}
            }
        }
        Some(values)
    }
}
