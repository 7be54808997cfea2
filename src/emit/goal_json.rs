//! Goal lists for test generators, as JSON or JSON Lines.
//!
//! There can be billions of goals, so serde does not write each one. A goal is put together from pieces,
//! and the piece for a symbol is escaped only once. `records.rs` has the shapes as types, and tests hold the
//! output to the schemas that are made from them.

use std::io::{self, BufWriter, Seek, Write};

use num_bigint::BigUint;
use serde::Serialize;
use tempfile::SpooledTempFile;

use super::goals::{Format, Index, Note};
use super::records::{NoWitness, QueryRecord, Reason, write_edges};
use super::{Emitted, Failure};
use crate::base::json::{VERSION, escaped, write_unclosed};
use crate::base::limits::Budget;
use crate::lower::{Pieces, Query};
use crate::rsrl::Symbol;
use crate::session::Compilation;

/// The bytes of dropped goals that are held in memory before they go to a temporary file.
const MOST_HELD: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// One object a line, each with its `type`.
    Lines,
    /// One document, in which each query holds its goals.
    Document,
}

pub struct GoalJson<'a, W> {
    out: W,
    budget: &'a Budget,
    framing: Framing,
    /// The position of the current query.
    query: Option<usize>,
    /// What each of its goals starts with, up to the value of `index`.
    goal_opening: String,
    /// One of its goals has been written.
    has_goal: bool,
    /// In a document, its dropped goals, which follow the others.
    dropped: Option<BufWriter<SpooledTempFile>>,
    members: GoalMembers<'a>,
}

/// Writes the members that kept and dropped goals have in common.
struct GoalMembers<'a> {
    compilation: &'a Compilation,
    word: Pieces,
    fql: Pieces,
}

impl GoalMembers<'_> {
    /// Writes `7,"word":[1,2],"fql":"a . b`: from the value of `index` to before the last quote.
    #[inline]
    fn write(&mut self, out: &mut impl Write, index: &Index, word: &[Symbol]) -> io::Result<()> {
        out.write_all(index.digits())?;
        // Each piece starts with its separator, which is left off the first.
        let numbers = self.word.of(word, |symbol| format!(",{}", symbol.letter()));
        out.write_all(br#","word":["#)?;
        out.write_all(numbers.get(",".len()..).unwrap_or_default())?;
        let spelled = |symbol| format!(" . {}", escaped(&self.compilation.printer().symbol(symbol)));
        out.write_all(br#"],"fql":""#)?;
        out.write_all(self.fql.of(word, spelled).get(" . ".len()..).unwrap_or(b"EPS"))
    }
}

/// A query as a line of JSON Lines.
#[derive(Serialize)]
#[serde(tag = "type", rename = "query")]
struct QueryLine {
    #[serde(flatten)]
    record: QueryRecord,
}

impl<'a, W: Write> GoalJson<'a, W> {
    /// Writes what comes before the queries: the version and the edges.
    pub fn begin(
        mut out: W,
        compilation: &'a Compilation,
        framing: Framing,
        budget: &'a Budget,
    ) -> io::Result<Self> {
        let (opening, closing) = match framing {
            Framing::Lines => (r#"{"type":"header","#, "}\n"),
            Framing::Document => ("{", r#","queries":["#),
        };
        write!(out, r#"{opening}"version":{VERSION},"edges":"#)?;
        write_edges(&compilation.program, &mut out)?;
        out.write_all(closing.as_bytes())?;
        let members = GoalMembers { compilation, word: Pieces::default(), fql: Pieces::default() };
        Ok(Self {
            out,
            budget,
            framing,
            query: None,
            goal_opening: String::new(),
            has_goal: false,
            dropped: None,
            members,
        })
    }

    fn is_lines(&self) -> bool {
        self.framing == Framing::Lines
    }

    #[inline]
    fn begin_goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        if std::mem::replace(&mut self.has_goal, true) && !self.is_lines() {
            self.out.write_all(b",")?;
        }
        self.out.write_all(self.goal_opening.as_bytes())?;
        self.members.write(&mut self.out, index, word)
    }

    /// `more` is the text of further members, each with a comma before it.
    fn kept(&mut self, index: &Index, word: &[Symbol], more: &str) -> io::Result<()> {
        self.begin_goal(index, word)?;
        let end = if self.is_lines() { "\n" } else { "" };
        write!(self.out, "\"{more}}}{end}")
    }

    /// `more` is the text of further members, each with a comma before it.
    fn dropped(&mut self, index: &Index, word: &[Symbol], reason: Reason, more: &str) -> io::Result<()> {
        let (start, end, mut out): (_, _, &mut dyn Write) = match (self.framing, &mut self.dropped) {
            (Framing::Lines, _) => (r#"{"type":"dropped","#, "\n", &mut self.out),
            (Framing::Document, Some(earlier)) => (",\n{", "", earlier),
            (Framing::Document, none) => {
                ("\n{", "", none.insert(BufWriter::new(SpooledTempFile::new(MOST_HELD))))
            }
        };
        write!(out, r#"{start}"query":{},"index":"#, self.query.unwrap_or(0))?;
        self.members.write(&mut out, index, word)?;
        write!(out, r#"","reason":{}{more}}}{end}"#, serde_json::to_string(&reason)?)
    }

    /// Closes the current query of a document, if there is one, and writes `separator` after it.
    fn end_query(&mut self, separator: &str) -> io::Result<()> {
        if let Some(dropped) = self.dropped.take() {
            let mut dropped = dropped.into_inner()?;
            dropped.rewind()?;
            self.out.write_all(br#"],"dropped":["#)?;
            io::copy(&mut dropped, &mut self.out)?;
        }
        if self.query.is_some() { write!(self.out, "]}}{separator}") } else { Ok(()) }
    }
}

impl<W: Write> Format for GoalJson<'_, W> {
    fn begin_query(&mut self, number: usize, query: &Query, count: Option<&BigUint>) -> Emitted {
        let count = count.map(BigUint::to_string);
        let record = QueryRecord::new(self.members.compilation, number, query, count, self.budget)
            .map_err(Failure::in_query(query.span))?;
        if self.is_lines() {
            serde_json::to_writer(&mut self.out, &QueryLine { record })?;
            writeln!(self.out)?;
            self.goal_opening = format!(r#"{{"type":"goal","query":{number},"index":"#);
        } else {
            self.end_query(",")?;
            writeln!(self.out)?;
            write_unclosed(&mut self.out, &record)?;
            self.out.write_all(br#","goals":["#)?;
            self.goal_opening = format!("\n{{\"query\":{number},\"index\":");
        }
        (self.query, self.has_goal) = (Some(number), false);
        Ok(())
    }

    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        self.begin_goal(index, word)?;
        self.out.write_all(if self.is_lines() { b"\"}\n" } else { b"\"}" })
    }

    fn goal_with(&mut self, index: &Index, word: &[Symbol], note: Note) -> io::Result<()> {
        match note {
            Note::Witness(path) => {
                let ids: Vec<u32> = path.iter().map(|edge| edge.0).collect();
                self.kept(index, word, &format!(r#","witness":{}"#, serde_json::to_string(&ids)?))
            }
            Note::NoWitness { is_possible } => {
                let why = if is_possible { NoWitness::BeyondGraph } else { NoWitness::Impossible };
                let more = format!(r#","witness":null,"no_witness":{}"#, serde_json::to_string(&why)?);
                self.kept(index, word, &more)
            }
            Note::Impossible(obstacle) => {
                let (reason, position) = Reason::of(obstacle);
                let more = position.map(|position| format!(r#","position":{position}"#));
                self.dropped(index, word, reason, &more.unwrap_or_default())
            }
            Note::Implied(kept, _) => {
                self.dropped(index, word, Reason::Implied, &format!(r#","implied_by":{kept}"#))
            }
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        if !self.is_lines() {
            self.end_query("")?;
            writeln!(self.out, "]}}")?;
        }
        Ok(())
    }
}
