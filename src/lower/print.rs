//! Symbols, goals and patterns as FQL that compiles back to them, with no `let` or macro.
//!
//! An edge prints as its letter if it has one, and otherwise as `@EDGE(main#3)`. A node has no name, so
//! it prints by an edge at it, as `NODES(@EDGE(main#3), from)`.

use std::fmt::Write;

use crate::automata::{BooleanOperator, Pattern, Predicate, RangeSet, RunStep, Shape, Test};
use crate::base::diagnostic::printable;
use crate::base::limits::with_stack;
use crate::program::{Edge, EdgeId, NodeId, Program};
use crate::rsrl::{Meaning, Substitution, Symbol};
use crate::syntax::ast::{Endpoint, Selector};
use crate::syntax::is_plain_name;

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub program: &'a Program,
    pub phi: &'a Substitution,
}

/// What an expression stands in, from the loosest operator to the tightest. That decides whether it needs
/// parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Sum,
    Sequence,
    Repeated,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, phi: &'a Substitution) -> Self {
        Self { program, phi }
    }

    /// A goal.
    pub fn word(&self, word: &[Symbol]) -> String {
        sequence(word.iter().map(|&symbol| self.symbol(symbol)))
    }

    /// A symbol as it stands outside quotes.
    pub fn symbol(&self, symbol: Symbol) -> String {
        match self.phi.meaning(symbol) {
            Meaning::Edge(edge) => self.edge(edge),
            Meaning::Node(node) => self.node(node),
            Meaning::Postponed(pattern) => match pattern.shape() {
                Shape::Test(Test::Predicate { .. }) => self.pattern(&pattern),
                _ => format!("\"{}\"", self.pattern(&pattern)),
            },
        }
    }

    pub fn edge(&self, edge: u32) -> String {
        match self.program.edge_letter(EdgeId(edge)).filter(|letter| is_plain_name(letter)) {
            Some(letter) => letter.to_owned(),
            None => Selector::Edge(self.program.edge_name(EdgeId(edge))).to_string(),
        }
    }

    /// An edge by which a node is named, and which end of it the node is.
    pub fn edge_at(&self, node: u32) -> Option<(u32, Endpoint)> {
        let leaving = self.program.out_edges(NodeId(node)).first().map(|edge| (edge.0, Endpoint::From));
        leaving.or_else(|| self.program.in_edges(NodeId(node)).first().map(|edge| (edge.0, Endpoint::To)))
    }

    fn node(&self, node: u32) -> String {
        self.edge_at(node).map_or("NONE".into(), |(edge, end)| {
            format!("NODES({}, {})", self.edge(edge), if end == Endpoint::From { "from" } else { "to" })
        })
    }

    /// An edge for people: its place, its source text and its outcome, if it has any of them.
    pub fn describe(&self, edge: u32) -> Option<String> {
        self.describe_with(edge, self.program.edge_outcome(EdgeId(edge)))
    }

    /// The same with another `outcome`, or with none.
    pub fn describe_with(&self, edge: u32, outcome: Option<&str>) -> Option<String> {
        let (program, id) = (self.program, EdgeId(edge));
        let Edge { line, column, .. } = *program.edge(id);
        let numbers =
            [line, column].into_iter().take_while(|&number| number > 0).map(|number| number.to_string());
        let place: Vec<String> =
            program.edge_file(id).map(str::to_owned).into_iter().chain(numbers).collect();
        let label = program.condition_label(id);
        let text = Some(label).filter(|text| Some(text.as_str()) != program.edge_letter(id));
        let parts = [Some(place.join(":")), text, outcome.map(|outcome| format!("[{outcome}]"))];
        let parts: Vec<String> = parts.into_iter().flatten().filter(|part| !part.is_empty()).collect();
        (!parts.is_empty()).then(|| printable(&parts.join(" ")))
    }

    /// A run, with what its tests can see of the states.
    pub fn run(&self, run: &[RunStep]) -> String {
        sequence(run.iter().flat_map(|step| match step {
            RunStep::Letter(edge) => vec![self.edge(*edge)],
            RunStep::State { node, values } => {
                let values = values.iter().map(|(predicate, holds)| predicate_text(predicate, *holds));
                node.map(|node| self.node(node)).into_iter().chain(values).collect()
            }
        }))
    }

    /// A pattern as it stands inside quotes.
    pub fn pattern(&self, pattern: &Pattern) -> String {
        let mut text = String::new();
        self.write(&mut text, pattern, Precedence::Sum);
        text
    }

    /// A set of edges as the argument of `NODES` or `PATHS`.
    pub fn filter(&self, edges: &Pattern) -> String {
        let text = self.pattern(edges);
        text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).map(str::to_owned).unwrap_or(text)
    }

    fn write(&self, text: &mut String, pattern: &Pattern, within: Precedence) {
        if let Some(name) = pattern.name() {
            return text.push_str(name);
        }
        let parenthesized = match pattern.shape() {
            Shape::Union(parts) => !parts.is_empty() && within > Precedence::Sum,
            Shape::Concat(parts) => !parts.is_empty() && within > Precedence::Sequence,
            Shape::Repeat { min: 0, max: None, .. } => within == Precedence::Repeated,
            Shape::Repeat { .. } => within > Precedence::Sum,
            _ => false,
        };
        text.extend(parenthesized.then_some('('));
        with_stack(|| self.write_bare(text, pattern));
        text.extend(parenthesized.then_some(')'));
    }

    /// Writes the pattern without parentheses around it.
    fn write_bare(&self, text: &mut String, pattern: &Pattern) {
        match pattern.shape() {
            Shape::Letters(edges) => text.push_str(&self.edges(edges)),
            Shape::Test(Test::Predicate { predicate, holds }) => {
                text.push_str(&predicate_text(predicate, *holds))
            }
            Shape::Test(Test::Nodes { inside, .. }) => match inside.only() {
                Some(node) => text.push_str(&self.node(node)),
                None => text.push_str(&format!("({})", self.sum(inside.iter().map(|node| self.node(node))))),
            },
            Shape::Union(parts) if parts.is_empty() => text.push_str("NONE"),
            Shape::Concat(parts) if parts.is_empty() => text.push_str("EPS"),
            Shape::Union(parts) => self.write_list(text, parts, " + ", Precedence::Sum),
            Shape::Concat(parts) => self.write_list(text, parts, " . ", Precedence::Sequence),
            Shape::Repeat { body, min, max } => {
                self.write(text, body, Precedence::Repeated);
                let _ = match (min, max) {
                    (0, None) => write!(text, "*"),
                    (min, None) => write!(text, " >= {min}"),
                    (min, Some(max)) if min == max => write!(text, " == {min}"),
                    (_, Some(max)) => write!(text, " <= {max}"),
                };
            }
            Shape::Boolean(operator, operands) => {
                text.push_str(match operator {
                    BooleanOperator::Intersection => "INTERSECT(",
                    BooleanOperator::Difference => "SETMINUS(",
                    BooleanOperator::SymmetricDifference => "SYMDIFF(",
                });
                self.write_list(text, operands, ", ", Precedence::Sum);
                text.push(')');
            }
            // Lowering names each graph after the `PATHS` that it stands for.
            Shape::Graph(_) => text.push_str("PATHS(…)"),
        }
    }

    fn write_list(&self, text: &mut String, parts: &[Pattern], separator: &str, within: Precedence) {
        for (position, part) in parts.iter().enumerate() {
            text.push_str(if position == 0 { "" } else { separator });
            self.write(text, part, within);
        }
    }

    fn sum(&self, terms: impl Iterator<Item = String>) -> String {
        Some(terms.collect::<Vec<_>>().join(" + ")).filter(|sum| !sum.is_empty()).unwrap_or("NONE".into())
    }

    /// A filter for edges that have no name: their list, or that of the others if it is shorter.
    fn edges(&self, edges: &RangeSet) -> String {
        let list =
            |edges: &RangeSet| edges.iter().map(|edge| self.edge(edge)).collect::<Vec<_>>().join(" | ");
        let others = self.program.all_edges().difference(edges);
        match (edges.len(), others.len()) {
            (1, 1..) => list(edges),
            (_, 0) => "ID".into(),
            (0, _) => "NOT(ID)".into(),
            (inside, outside) if inside > outside + 1 => format!("NOT({})", list(&others)),
            _ => format!("({})", list(edges)),
        }
    }
}

fn predicate_text(predicate: &Predicate, holds: bool) -> String {
    if holds { format!("{{{}}}", predicate.text) } else { format!("{{!({})}}", predicate.text) }
}

fn sequence(parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<String> = parts.collect();
    if parts.is_empty() { "EPS".into() } else { parts.join(" . ") }
}
