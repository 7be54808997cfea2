//! Queries as rational sets (K, φ): text, JSON, and DOT for K's automaton.

use std::io::Write;

use indexmap::IndexSet;
use num_bigint::BigUint;
use schemars::JsonSchema;
use serde::Serialize;

use super::dot::quoted;
use super::records::{AutomatonRecord, QueryRecord, Ranges, ranges, write_edges};
use super::{Emitted, Failure};
use crate::automata::{Pattern, RangeSet, Shape};
use crate::base::diagnostic::printable;
use crate::base::json::VERSION;
use crate::base::limits::{Budget, Limits};
use crate::lower::{Query, describe};
use crate::rsrl::Symbol;
use crate::session::{Compilation, write_heading};

/// Sets of at most this many edges or nodes are written out in K, and larger ones get a name.
const MOST_INLINE: usize = 8;
/// A large set that no filter of the specification spells is shown by its first few symbols.
const SAMPLES_OF_A_SET: usize = 3;
/// Past this length an expression for K is harder to read than its transitions.
const LONGEST_EXPRESSION: usize = 4_000;

/// A query with its K.
#[derive(Serialize, JsonSchema)]
pub struct RationalRecord {
    #[serde(flatten)]
    query: QueryRecord,
    /// The minimal automaton of K. Unless the set is starred, each of its words is a different goal.
    k: AutomatonRecord<SymbolTransition>,
}

#[derive(Serialize, JsonSchema)]
struct SymbolTransition {
    from: u32,
    to: u32,
    /// Ranges of symbol ids, each as `[first, last]` with both included.
    symbols: Ranges,
}

fn count_of(query: &Query) -> Option<&BigUint> {
    query.listing().map(|listing| listing.count())
}

pub fn write_json(compilation: &Compilation, out: &mut impl Write, budget: &Budget) -> Emitted {
    let records = compilation.lowered.queries.iter().enumerate().map(|(number, query)| {
        let count = count_of(query).map(BigUint::to_string);
        let record = QueryRecord::new(compilation, number, query, count, budget);
        Ok(RationalRecord { query: record.map_err(Failure::in_query(query.span))?, k: automaton_of(query) })
    });
    let records = records.collect::<Emitted<Vec<_>>>()?;
    write!(out, r#"{{"version":{VERSION},"edges":"#)?;
    write_edges(&compilation.program, out)?;
    Ok(writeln!(out, r#","queries":{}}}"#, serde_json::to_string(&records)?)?)
}

fn automaton_of(query: &Query) -> AutomatonRecord<SymbolTransition> {
    let words = query.words();
    let mut record = AutomatonRecord { states: words.size(), accepting: Vec::new(), transitions: Vec::new() };
    for (id, state) in words.states() {
        let from = id.number();
        record.accepting.extend(state.accepting.then_some(from));
        for (label, to) in &state.moves {
            record.transitions.push(SymbolTransition { from, to: to.number(), symbols: ranges(label) });
        }
    }
    record
}

pub fn write_text(compilation: &Compilation, out: &mut impl Write) -> Emitted {
    let short = Budget::new(Limits { spec_bytes: LONGEST_EXPRESSION, ..Limits::default() });
    for (number, query) in compilation.lowered.queries.iter().enumerate() {
        out.write_all(if number == 0 { b"" } else { b"\n" })?;
        write_heading(out, compilation, query, count_of(query))?;
        let mut legend = Legend::new(compilation);
        match query.words().to_pattern(&mut |label: &RangeSet| legend.sum(label), &short) {
            Ok(expression) => writeln!(out, "K = {}", compilation.printer().pattern(&expression))?,
            Err(_) => write_equations(query, &mut legend, out)?,
        }
        legend.lines().try_for_each(|line| writeln!(out, "{line}"))?;
    }
    Ok(())
}

/// K as one equation for each state of its automaton, such as `K0 = a . K1 + b . K0`.
fn write_equations(query: &Query, legend: &mut Legend, out: &mut impl Write) -> Emitted {
    writeln!(out, "K = K0")?;
    for (id, state) in query.words().states() {
        let onward = state.moves.iter().map(|(label, to)| {
            Pattern::concat([legend.sum(label), printed_as(format!("K{}", to.number()), label)])
        });
        let alternatives = Pattern::union(state.accepting.then(Pattern::epsilon).into_iter().chain(onward));
        writeln!(out, "K{} = {}", id.number(), legend.compilation.printer().pattern(&alternatives))?;
    }
    Ok(())
}

/// A pattern that is only there to be printed as `name`, with the parentheses that its neighbours need.
fn printed_as(name: String, label: &RangeSet) -> Pattern {
    Pattern::named(Shape::Letters(label.clone()), Some(name.into()))
}

pub fn write_dot(compilation: &Compilation, out: &mut impl Write) -> Emitted {
    writeln!(out, "digraph K {{\n  rankdir=LR;\n  node [shape=circle];")?;
    for (number, query) in compilation.lowered.queries.iter().enumerate() {
        let mut legend = Legend::new(compilation);
        writeln!(out, "  subgraph cluster_{number} {{")?;
        writeln!(out, "    q{number} [shape=point];\n    q{number} -> q{number}_0;")?;
        for (id, state) in query.words().states() {
            let (id, shape) = (id.number(), if state.accepting { ", shape=doublecircle" } else { "" });
            writeln!(out, "    q{number}_{id} [label={id}{shape}];")?;
            for (label, to) in &state.moves {
                let (to, label) = (to.number(), quoted(&legend.terms(label).join(" + ")));
                writeln!(out, "    q{number}_{id} -> q{number}_{to} [label={label}];")?;
            }
        }
        let place = format!("{}:{}", compilation.source.name(), compilation.line_of(query.span));
        let caption: Vec<String> = std::iter::once(place).chain(legend.lines()).collect();
        writeln!(out, "    label={};\n  }}", quoted(&caption.join("\n")))?;
    }
    Ok(writeln!(out, "}}")?)
}

/// Short names for the symbols on K's moves, and the lines below K that explain them.
struct Legend<'a> {
    compilation: &'a Compilation,
    /// The symbols that are neither an edge nor a node, such as quoted expressions: δ1, δ2, …
    postponed: IndexSet<Symbol>,
    /// Large sets of edges or nodes: S1, S2, …
    sets: IndexSet<RangeSet>,
    /// The edges and nodes that are written out, and whose places in the program are told.
    inline: IndexSet<Symbol>,
}

impl<'a> Legend<'a> {
    fn new(compilation: &'a Compilation) -> Self {
        Self { compilation, postponed: IndexSet::new(), sets: IndexSet::new(), inline: IndexSet::new() }
    }

    /// The [`Self::terms`] of a move, joined by `+`.
    fn sum(&mut self, label: &RangeSet) -> Pattern {
        Pattern::union(self.terms(label).into_iter().map(|term| printed_as(term, label)))
    }

    /// Names for all the symbols of one move. They enter the legend.
    fn terms(&mut self, label: &RangeSet) -> Vec<String> {
        let printer = self.compilation.printer();
        let mut terms = Vec::new();
        for set in [printer.phi.edges_among(label), printer.phi.node_symbols(&printer.phi.nodes_among(label))]
        {
            if set.len() > MOST_INLINE {
                terms.push(format!("S{}", self.sets.insert_full(set).0 + 1));
            } else {
                self.inline.extend(Symbol::each_in(&set));
                terms.extend(Symbol::each_in(&set).map(|symbol| printable(&printer.symbol(symbol))));
            }
        }
        terms.extend(
            printer
                .phi
                .each_postponed(label)
                .map(|symbol| format!("δ{}", self.postponed.insert_full(symbol).0 + 1)),
        );
        terms
    }

    fn lines(&self) -> impl Iterator<Item = String> {
        let printer = self.compilation.printer();
        let spelled = move |symbol| printable(&printer.symbol(symbol));
        let postponed = (1..)
            .zip(&self.postponed)
            .map(move |(number, &symbol)| format!("φ(δ{number}) = {}", spelled(symbol)));
        let sets = (1..).zip(&self.sets).map(move |(number, set)| {
            let first_few = || {
                Symbol::each_in(set).take(SAMPLES_OF_A_SET).map(spelled).collect::<Vec<_>>().join(" + ")
                    + " + …"
            };
            let text =
                self.compilation.lowered.filter_texts.get(set).map_or_else(first_few, |text| printable(text));
            format!("S{number} = {text}  // {} symbols", set.len())
        });
        let places = self.inline.iter().map(move |&symbol| (spelled(symbol), describe(printer, symbol)));
        let places =
            places.filter(|(name, place)| name != place).map(|(name, place)| format!("// {name} is {place}"));
        postponed.chain(sets).chain(places)
    }
}
