//! The trees of `&&`, `||` and `!` over conditions, which MC/DC speaks of.
//!
//! A *formula* is a decision other than a `switch`, or a largest such tree anywhere else. One within a
//! condition, as in `f(a && b) || c`, is a formula of its own. A front end lists its *terms* in postfix
//! order, so `a && !(b || 0)` is `a`, `b`, `0`, `||`, `!`, `&&`. Nothing here recurses, as a chain of `&&`
//! is a tree as deep as it is long.

mod labels;
mod masking;
#[cfg(test)]
mod tests;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub(super) use labels::Labels;
pub use masking::Unmasked;

use super::draft::Draft;
use super::{EdgeId, FileId, Text};

/// The two outcomes of an atomic condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Condition {
    pub yes: EdgeId,
    pub no: EdgeId,
}

impl Condition {
    /// The edge by which it has `value`.
    pub fn edge(self, value: bool) -> EdgeId {
        if value { self.yes } else { self.no }
    }

    /// From its first edge to behind its second.
    fn edges(self) -> Range<u32> {
        self.yes.min(self.no).0..self.yes.max(self.no).0 + 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Term {
    Condition(Condition),
    Constant(bool),
    Not,
    And,
    Or,
}

impl Term {
    pub fn condition(self) -> Option<Condition> {
        if let Self::Condition(condition) = self { Some(condition) } else { None }
    }
}

/// What a front end says about formulas.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct FormulaList {
    /// Those of all formulas.
    terms: Vec<Term>,
    entries: Vec<Entry>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Entry {
    terms: Range<usize>,
    source: FormulaSource,
}

/// Where a formula is written.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FormulaSource {
    pub text: Text,
    pub file: Option<FileId>,
    pub line: u32,
    pub column: u32,
}

impl FormulaList {
    pub fn add(&mut self, terms: &[Term], source: FormulaSource) {
        self.entries.push(Entry { terms: self.terms.len()..self.terms.len() + terms.len(), source });
        self.terms.extend_from_slice(terms);
    }

    pub(super) fn files_mut(&mut self) -> impl Iterator<Item = &mut Option<FileId>> {
        self.entries.iter_mut().map(|entry| &mut entry.source.file)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[Term], FormulaSource)> {
        self.entries
            .iter()
            .map(|entry| (self.terms.get(entry.terms.clone()).unwrap_or_default(), entry.source))
    }
}

/// Checks the terms of a formula that comes from a file. `is_taken` says of each edge of the program
/// whether an earlier formula has it.
pub(super) fn check(terms: &[Term], is_taken: &mut [bool]) -> Result<(), &'static str> {
    let (mut operands, mut edges_end) = (0usize, None);
    for term in terms {
        let needed = match term {
            Term::Condition(_) | Term::Constant(_) => 0,
            Term::Not => 1,
            Term::And | Term::Or => 2,
        };
        operands = operands.checked_sub(needed).ok_or("an operator must come behind its operands")? + 1;
        let Some(condition) = term.condition() else { continue };
        for edge in [condition.yes, condition.no] {
            if is_taken.get_mut(edge.index()).is_none_or(|is_taken| std::mem::replace(is_taken, true)) {
                return Err("an edge is one outcome of one condition");
            }
        }
        if edges_end.replace(condition.edges().end).is_some_and(|end| end > condition.edges().start) {
            return Err("the conditions of a formula must come in the order of their edges");
        }
    }
    match (operands, edges_end) {
        (1, Some(_)) => Ok(()),
        _ => Err("the terms must make one formula with at least one condition"),
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    pub text: String,
    pub file: Option<FileId>,
    pub line: u32,
    pub column: u32,
    tree: masking::Tree,
}

impl Formula {
    /// From left to right.
    pub fn conditions(&self) -> impl ExactSizeIterator<Item = Condition> + Clone + '_ {
        self.tree.conditions()
    }

    /// In postfix order.
    pub fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        self.tree.terms()
    }

    /// One way through the formula that takes `edge` and does not mask it: a value for each of
    /// [`Self::conditions`], or `None` for one that is not evaluated. `None` if there is no such way.
    pub fn assignment_covering(&self, edge: EdgeId) -> Option<Vec<Option<bool>>> {
        self.tree.assignment_covering(edge)
    }

    pub(super) fn unmasked(&self, edge: EdgeId) -> Unmasked {
        self.tree.unmasked(edge)
    }
}

/// Whether constants decide a formula before any of its conditions is evaluated, as in `0 && a`.
pub(super) fn is_decided_by_constants(terms: &[Term]) -> bool {
    masking::Tree::new(terms).is_decided_by_constants()
}

/// The formulas of a program.
#[derive(Debug)]
pub(super) struct Formulas {
    /// In the order of their first conditions.
    pub list: Vec<Formula>,
    /// The position in `list` for each edge that is an outcome of a condition.
    by_edge: Vec<Option<u32>>,
}

impl Formulas {
    pub fn new(graph: &Draft, listed: &FormulaList) -> Self {
        let formula = |(terms, FormulaSource { text, file, line, column })| Formula {
            text: graph.text(text).into(),
            file,
            line,
            column,
            tree: masking::Tree::new(terms),
        };
        let mut list: Vec<_> = listed.iter().map(formula).collect();
        list.sort_by_key(|formula| formula.conditions().next().map(|first| first.yes));
        let mut by_edge = vec![None; graph.edges.len()];
        for (formula, position) in list.iter().zip(0..) {
            for edge in formula.conditions().flat_map(|condition| [condition.yes, condition.no]) {
                by_edge[edge.index()] = Some(position);
            }
        }
        Self { list, by_edge }
    }

    pub fn of(&self, edge: EdgeId) -> Option<&Formula> {
        Some(&self.list[self.by_edge[edge.index()]? as usize])
    }
}
