//! Goal lists for people: one goal a line, with each edge as its place and source text.

use std::io::{self, Write};

use num_bigint::BigUint;

use super::Emitted;
use super::goals::{Format, Index, Note};
use crate::lower::{Pieces, Query, describe};
use crate::prune::Obstacle;
use crate::rsrl::Symbol;
use crate::session::{Compilation, write_heading};

pub struct GoalText<'a, W> {
    out: W,
    compilation: &'a Compilation,
    /// An alphabet has no places to show, so its goals are plain FQL.
    has_places: bool,
    has_query: bool,
    /// The symbols of the current query that stand for `ID*`.
    anything: Vec<Symbol>,
    index_width: usize,
    pieces: Pieces,
    line: Vec<u8>,
}

impl<'a, W: Write> GoalText<'a, W> {
    pub fn new(out: W, compilation: &'a Compilation) -> Self {
        let has_places =
            compilation.program.edges().any(|(id, _)| compilation.printer().describe(id.0).is_some());
        let (anything, pieces, line) = Default::default();
        Self { out, compilation, has_places, has_query: false, anything, index_width: 0, pieces, line }
    }

    fn begin_line(&mut self, start: &str, index: &Index, word: &[Symbol]) {
        self.line.clear();
        self.line.extend_from_slice(start.as_bytes());
        self.line.resize(start.len() + self.index_width.saturating_sub(index.digits().len()), b' ');
        self.line.extend_from_slice(index.digits());
        self.line.extend_from_slice(b"  ");
        self.spell(word);
    }

    /// With places, a goal reads like a query: `->` for `"ID*"`, and an anchor where an end lacks it.
    fn spell(&mut self, word: &[Symbol]) {
        let (line, printer) = (&mut self.line, self.compilation.printer());
        let is_anything = |symbol: &Symbol| self.anything.contains(symbol);
        let is_abridged = self.has_places && !word.iter().all(is_anything);
        if is_abridged && !word.first().is_some_and(is_anything) {
            line.extend_from_slice(b"^ ");
        }
        let (mut joint, mut is_first): (&[u8], _) = (b"", true);
        for symbol in word {
            if is_abridged && is_anything(symbol) {
                joint = if is_first { b"" } else { b"  ->  " };
                continue;
            }
            line.extend_from_slice(joint);
            line.extend_from_slice(self.pieces.of(&[*symbol], |symbol| describe(printer, symbol)));
            joint = if self.has_places { b"  .  " } else { b" . " };
            is_first = false;
        }
        line.extend_from_slice(if word.is_empty() { b"EPS" } else { b"" });
        if is_abridged && !word.last().is_some_and(is_anything) {
            line.extend_from_slice(b" $");
        }
    }
}

impl<W: Write> Format for GoalText<'_, W> {
    fn begin_query(&mut self, _: usize, query: &Query, count: Option<&BigUint>) -> Emitted {
        if std::mem::replace(&mut self.has_query, true) {
            writeln!(self.out)?;
        }
        let phi = &self.compilation.lowered.phi;
        let postponed = phi.postponed_among(&query.words().letters());
        self.anything = Symbol::each_in(&postponed)
            .filter(|&symbol| self.has_places && phi.is_anything(symbol))
            .collect();
        self.index_width = count.map_or(1, |count| (count.max(&1u8.into()) - 1u8).to_string().len().min(6));
        Ok(write_heading(&mut self.out, self.compilation, query, count)?)
    }

    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        self.begin_line("", index, word);
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    /// A witness stands below its goal, one edge a line. A dropped goal is a comment of one line.
    fn goal_with(&mut self, index: &Index, word: &[Symbol], note: Note) -> io::Result<()> {
        let printer = self.compilation.printer();
        let indent = " ".repeat(self.index_width.max(index.digits().len()) + 4);
        let at = |position: usize| describe(printer, word[position]);
        let reason = match note {
            Note::Witness(path) => {
                self.goal(index, word)?;
                writeln!(
                    self.out,
                    "{indent}witness of {} edge{}",
                    path.len(),
                    if path.len() == 1 { "" } else { "s" }
                )?;
                return path.iter().try_for_each(|edge| {
                    write!(self.out, "{indent}  ")?;
                    self.out.write_all(
                        self.pieces.of(&[Symbol::of_edge(edge.0)], |symbol| describe(printer, symbol)),
                    )?;
                    writeln!(self.out)
                });
            }
            Note::NoWitness { is_possible } => {
                self.goal(index, word)?;
                let why = match is_possible {
                    true => {
                        "it needs a step that the graph has no edge for, such as a call through a pointer"
                    }
                    false => "no run can match it",
                };
                return writeln!(self.out, "{indent}no witness: {why}");
            }
            Note::Impossible(Obstacle::Empty) => "impossible: its language is empty".into(),
            Note::Impossible(Obstacle::Unreachable(position)) => {
                format!("impossible: no run gets to {}", at(position))
            }
            Note::Impossible(Obstacle::Order(0)) => format!("impossible: no run starts with {}", at(0)),
            Note::Impossible(Obstacle::Order(position)) => {
                format!("impossible: no run goes on to {}", at(position))
            }
            Note::Impossible(Obstacle::Passing) => {
                "impossible: no run that matches it satisfies `passing`".into()
            }
            Note::Implied(kept, _) => format!("implied by {kept}  "),
        };
        self.begin_line("// dropped ", index, word);
        write!(self.line, "  // {reason}")?;
        if let Note::Implied(_, kept) = note {
            self.spell(kept);
        }
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}
