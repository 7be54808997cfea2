//! What a goal is about, in a tester's terms: a condition with its value, or a variable with its write and read.
//!
//! A goal is only a word, and several variables may have the same one. So its *gist* is not remembered but
//! recognised, from the word's shape and the program. With `A` for all edges that do not kill the variable:
//!
//! | Word, without the `"ID*"` at its end | Gist |
//! | --- | --- |
//! | `"ID*" . outcome`, perhaps with what keeps it unmasked | a condition |
//! | `"ID*" . write . "A*" . read` | a write and a read |
//! | `"ID*" . write . "A* . reads"` | a write and any read |
//! | the last two without `"ID*" . write` | the same for a global's initial value |

use super::mcdc::sequel_of;
use super::{Printer, Query, describe};
use crate::automata::{Pattern, RangeSet, Shape};
use crate::base::diagnostic::{printable, shortened};
use crate::program::{EdgeId, NodeId, Storage, Tags, VariableId};
use crate::rsrl::{Meaning, Symbol};

/// A struct can have hundreds of members with the same goal.
const MOST_NAMES: usize = 3;
/// A decision is repeated for each of its conditions, so a long one would fill a list.
const LONGEST_DECISION: usize = 160;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gist {
    /// A goal of MC/DC: this outcome of a condition is not masked.
    Condition {
        edge: EdgeId,
    },
    /// A value gets from a write to a read.
    DefUse {
        /// At least one, in source order.
        variables: Vec<VariableId>,
        /// `None` for the initial value.
        write: Option<EdgeId>,
        /// `None` if any read will do.
        read: Option<EdgeId>,
    },
    Other,
}

/// Finds the gists of one query's goals. Only a query that uses `MCDC`, or `FOR` over variables, has any.
#[derive(Clone, Copy)]
pub struct Gists<'a> {
    printer: Printer<'a>,
    has_conditions: bool,
    has_variables: bool,
    is_per_call: bool,
}

impl<'a> Gists<'a> {
    pub fn new(printer: Printer<'a>, query: &Query) -> Self {
        Self {
            printer,
            has_conditions: query.forms.mcdc,
            has_variables: query.forms.variables,
            is_per_call: query.is_per_call(),
        }
    }

    pub fn of(&self, word: &[Symbol]) -> Gist {
        let is_anything = |symbol: &Symbol| self.printer.phi.is_anything(*symbol);
        let word = match word {
            [word @ .., last] if (self.has_conditions || self.has_variables) && is_anything(last) => word,
            _ => return Gist::Other,
        };
        let after_an_edge = || match word {
            [first, edge, rest @ ..] if is_anything(first) => {
                let edge = self.edge(*edge)?;
                self.condition(edge, rest).or_else(|| self.def_use(Some(edge), rest))
            }
            _ => None,
        };
        after_an_edge().or_else(|| self.def_use(None, word)).unwrap_or(Gist::Other)
    }

    /// The goal as a tester would say it, on one line; `None` if it is best spelled symbol by symbol.
    pub fn words(&self, word: &[Symbol]) -> Option<String> {
        let program = self.printer.program;
        let shown = |edge: EdgeId| describe(self.printer, Symbol::of_edge(edge.0));
        Some(match self.of(word) {
            Gist::Other => return self.reached_condition(word),
            Gist::Condition { edge } => {
                let formula = program.formula_of(edge)?;
                let text = formula.text.as_str();
                match text.is_empty() || (formula.conditions().len() == 1 && text == program.edge_text(edge))
                {
                    true => shown(edge),
                    false => {
                        format!("{}  in  {}", shown(edge), printable(&shortened(text, LONGEST_DECISION)))
                    }
                }
            }
            Gist::DefUse { variables, write, read } => format!(
                "{}: {}  ->  {}",
                self.names(&variables),
                write.map_or("initial value".into(), |edge| format!("written at {}", shown(edge))),
                read.map_or("any read".into(), |edge| format!("read at {}", shown(edge))),
            ),
        })
    }

    /// Statement coverage asks only that a call gets to the node before a condition. That reads as the condition.
    fn reached_condition(&self, word: &[Symbol]) -> Option<String> {
        let (program, phi) = (self.printer.program, self.printer.phi);
        let (&[before, node, after], true) = (word, self.is_per_call) else { return None };
        let edge = match phi.meaning(node) {
            Meaning::Node(node) => *program.out_edges(NodeId(node)).first()?,
            _ => self.printer.arrival_at(node)?.yes,
        };
        let is_reached = phi.is_anything(before)
            && phi.is_anything(after)
            && program.edge(edge).tags.contains(Tags::CONDITION);
        is_reached.then(|| self.printer.describe_with(edge.0, None))?
    }

    /// `x`, or `s.a, s.b, s.c and 2 more`.
    pub fn names(&self, variables: &[VariableId]) -> String {
        let named = variables.iter().take(MOST_NAMES).map(|&id| self.printer.program.variable(id));
        let names: Vec<&str> = named.map(|variable| variable.name.as_str()).collect();
        let names = printable(&names.join(", "));
        match variables.len().saturating_sub(MOST_NAMES) {
            0 => names,
            more => format!("{names} and {more} more"),
        }
    }

    fn edge(&self, symbol: Symbol) -> Option<EdgeId> {
        if let Meaning::Edge(edge) = self.printer.phi.meaning(symbol) { Some(EdgeId(edge)) } else { None }
    }

    fn quoted(&self, symbol: Symbol) -> Option<Pattern> {
        if let Meaning::Postponed(pattern) = self.printer.phi.meaning(symbol) { Some(pattern) } else { None }
    }

    /// `rest` is the word between `edge` and the last `"ID*"`.
    fn condition(&self, edge: EdgeId, rest: &[Symbol]) -> Option<Gist> {
        let program = self.printer.program;
        self.has_conditions.then(|| program.formula_of(edge))??;
        let sequel = match rest {
            [] => None,
            [only] => Some(loop_and_last(&self.quoted(*only)?)?),
            _ => return None,
        };
        (sequel == sequel_of(program, edge)).then_some(Gist::Condition { edge })
    }

    /// `rest` is the word between the write, or else the start of the run, and the last `"ID*"`.
    fn def_use(&self, write: Option<EdgeId>, rest: &[Symbol]) -> Option<Gist> {
        let program = self.printer.program;
        self.has_variables.then_some(())?;
        let (read, [between, reads]) = match rest {
            [quoted] => (None, loop_and_last(&self.quoted(*quoted)?)?),
            [quoted, read] => {
                (Some(self.edge(*read)?), [self.quoted(*quoted)?.as_loop()?.clone(), read.alone()])
            }
            _ => return None,
        };
        // The goal is the same whether or not the edges at its own ends may come in between.
        let ends = reads.union(&write.iter().map(|edge| edge.0).collect());
        let avoided = program.all_edges().difference(&between).union(&ends);
        let has_this_goal = |id: &VariableId| {
            let variable = program.variable(*id);
            write.map_or(variable.storage == Storage::Static, |edge| variable.writes.contains(edge.0))
                && read.map_or_else(|| variable.reads == reads, |edge| variable.reads.contains(edge.0))
                && variable.kills.union(&ends) == avoided
        };
        let variables: Vec<_> = program.variables_at(EdgeId(reads.first()?)).filter(has_this_goal).collect();
        (!variables.is_empty()).then_some(Gist::DefUse { variables, write, read })
    }
}

/// The sets `A` and `B` of a pattern `A* . B`. Without the loop, `A` is empty.
fn loop_and_last(pattern: &Pattern) -> Option<[RangeSet; 2]> {
    let (between, last) = match pattern.shape() {
        Shape::Concat(parts) if parts.len() == 2 => (parts[0].as_loop()?.clone(), &parts[1]),
        _ => (RangeSet::default(), pattern),
    };
    if let Shape::Letters(last) = last.shape() { Some([between, last.clone()]) } else { None }
}
