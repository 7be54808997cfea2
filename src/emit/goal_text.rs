//! Goal lists for people: one goal a line, with each edge as its place and source text.

use std::io::{self, Write};

use num_bigint::BigUint;

use super::Emitted;
use super::goals::{Format, Index, Note};
use crate::lower::{Gists, Pieces, Query, describe};
use crate::program::EdgeId;
use crate::prune::Obstacle;
use crate::rsrl::Symbol;
use crate::session::{Compilation, write_heading};

/// Starts the line of a dropped goal, and makes it a comment.
const DROPPED: &str = "// dropped ";
/// Indexes are aligned up to this many digits. Wider ones would push the first goals of a huge list far
/// right.
const WIDEST_INDEX: usize = 6;
/// Past the two spaces after the index, and two more.
const REMARK_INDENT: usize = 4;

pub struct GoalText<'a, W> {
    out: W,
    compilation: &'a Compilation,
    /// An alphabet has no places to show, so its goals are plain FQL.
    has_places: bool,
    /// Whether a query has been written, so that the next needs a blank line.
    has_query: bool,
    /// Those of the current query.
    gists: Option<Gists<'a>>,
    is_per_call: bool,
    /// The symbols of the current query that stand for `ID*`, ascending.
    anything: Vec<Symbol>,
    index_width: usize,
    /// The text of each symbol that was written, to spare spelling it again.
    pieces: Pieces,
    /// The line that is being put together.
    line: Vec<u8>,
}

impl<'a, W: Write> GoalText<'a, W> {
    pub fn new(out: W, compilation: &'a Compilation) -> Self {
        let has_places =
            compilation.program.edges().any(|(id, _)| compilation.printer().describe(id.0).is_some());
        let (anything, pieces, line) = Default::default();
        Self {
            out,
            compilation,
            has_places,
            has_query: false,
            gists: None,
            is_per_call: false,
            anything,
            index_width: 0,
            pieces,
            line,
        }
    }

    fn begin_line(&mut self, start: &str, index: &Index, word: &[Symbol]) {
        self.line.clear();
        self.line.extend_from_slice(start.as_bytes());
        self.line.resize(start.len() + self.index_width.saturating_sub(index.digits().len()), b' ');
        self.line.extend_from_slice(index.digits());
        self.line.extend_from_slice(b"  ");
        self.spell(word);
    }

    fn end_line(&mut self) -> io::Result<()> {
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    /// The spaces before a remark that stands below the goal with `index`.
    fn indent_below(&self, index: &Index) -> String {
        " ".repeat(self.index_width.max(index.digits().len()) + REMARK_INDENT)
    }

    fn write_witness(&mut self, index: &Index, path: &[EdgeId]) -> io::Result<()> {
        let (indent, printer) = (self.indent_below(index), self.compilation.printer());
        let plural = if path.len() == 1 { "" } else { "s" };
        writeln!(self.out, "{indent}witness of {} edge{plural}", path.len())?;
        for edge in path {
            write!(self.out, "{indent}  ")?;
            self.out
                .write_all(self.pieces.of(&[Symbol::of_edge(edge.0)], |symbol| describe(printer, symbol)))?;
            writeln!(self.out)?;
        }
        Ok(())
    }

    fn explain(&self, obstacle: Obstacle, word: &[Symbol]) -> String {
        let at = |position: usize| describe(self.compilation.printer(), word[position]);
        let matched = if self.is_per_call { "call" } else { "run" };
        match obstacle {
            Obstacle::Empty => "its language is empty".into(),
            Obstacle::Unreachable(position) => format!("no run gets to {}", at(position)),
            Obstacle::Order(0) => format!("no {matched} starts with {}", at(0)),
            Obstacle::Order(position) => format!("no {matched} goes on to {}", at(position)),
            Obstacle::Passing => "no run that matches it satisfies `passing`".into(),
        }
    }

    /// Appends `word` to the line.
    ///
    /// A goal with a gist is said in a tester's words. Any other, with places, is abridged to read like a query:
    /// `"ID*" a "ID*" b` becomes `a  ->  b $`. So an `"ID*"` between two symbols is `->`, one at an end is left
    /// out, and an end without one gets an anchor.
    fn spell(&mut self, word: &[Symbol]) {
        if let Some(words) = self.gists.and_then(|gists| gists.words(word)) {
            return self.line.extend_from_slice(words.as_bytes());
        }
        let (line, printer) = (&mut self.line, self.compilation.printer());
        let is_anything = |symbol: &Symbol| self.anything.binary_search(symbol).is_ok();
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
        self.is_per_call = query.is_per_call();
        self.gists = Some(Gists::new(self.compilation.printer(), query));
        let phi = &self.compilation.lowered.phi;
        let postponed = phi.postponed_among(&query.words().letters());
        self.anything = Symbol::each_in(&postponed)
            .filter(|&symbol| self.has_places && phi.is_anything(symbol))
            .collect();
        self.index_width =
            count.map_or(1, |count| (count.max(&1u8.into()) - 1u8).to_string().len().min(WIDEST_INDEX));
        Ok(write_heading(&mut self.out, self.compilation, query, count)?)
    }

    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        self.begin_line("", index, word);
        self.end_line()
    }

    /// A witness stands below its goal, one edge a line. A dropped goal is a comment of one line.
    fn goal_with(&mut self, index: &Index, word: &[Symbol], note: Note) -> io::Result<()> {
        match note {
            Note::Witness(path) => {
                self.goal(index, word)?;
                self.write_witness(index, path)
            }
            Note::NoWitness { is_possible } => {
                self.goal(index, word)?;
                let why = match is_possible {
                    true => {
                        "it needs a step that the graph has no edge for, such as a call through a pointer"
                    }
                    false => "no run can match it",
                };
                writeln!(self.out, "{}no witness: {why}", self.indent_below(index))
            }
            Note::Impossible(obstacle) => {
                self.begin_line(DROPPED, index, word);
                let why = self.explain(obstacle, word);
                write!(self.line, "  // impossible: {why}")?;
                self.end_line()
            }
            Note::Implied(kept_index, kept_word) => {
                self.begin_line(DROPPED, index, word);
                write!(self.line, "  // implied by {kept_index}  ")?;
                self.spell(kept_word);
                self.end_line()
            }
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}
