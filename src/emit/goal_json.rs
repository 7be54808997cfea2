//! Goal lists for test generators, as JSON or JSON Lines.
//!
//! Goals are put together from pieces that were escaped once, as there can be billions.

use std::io::{self, BufWriter, Seek, Write};

use num_bigint::BigUint;
use tempfile::SpooledTempFile;

use super::goals::{Format, Index, Note};
use super::records::{NoWitness, QueryRecord, Reason, write_edges};
use super::{Emitted, Failure};
use crate::base::json::VERSION;
use crate::base::limits::Budget;
use crate::lower::{Pieces, Query};
use crate::rsrl::Symbol;
use crate::session::Compilation;

/// The bytes of dropped goals that are held in memory before they go to a temporary file.
const MOST_HELD: usize = 16 << 20;

pub struct GoalJson<'a, W> {
    out: W,
    budget: &'a Budget,
    /// One object a line, or else one document.
    is_lines: bool,
    /// The position of the current query.
    query: Option<usize>,
    /// What its goals start with.
    opening: String,
    has_goal: bool,
    /// In a document, its dropped goals, which follow the others.
    dropped: Option<BufWriter<SpooledTempFile>>,
    fields: Fields<'a>,
}

struct Fields<'a> {
    compilation: &'a Compilation,
    word: Pieces,
    fql: Pieces,
}

impl Fields<'_> {
    /// From the value of `index` to the last character of `fql`.
    #[inline]
    fn write(&mut self, out: &mut impl Write, index: &Index, word: &[Symbol]) -> io::Result<()> {
        out.write_all(index.digits())?;
        out.write_all(br#","word":["#)?;
        out.write_all(
            self.word.of(word, |symbol| format!(",{}", symbol.letter())).get(1..).unwrap_or_default(),
        )?;
        out.write_all(br#"],"fql":""#)?;
        let fql = self.fql.of(word, |symbol| {
            let quoted = serde_json::Value::from(self.compilation.printer().symbol(symbol)).to_string();
            format!(" . {}", &quoted[1..quoted.len() - 1])
        });
        out.write_all(fql.get(" . ".len()..).unwrap_or(b"EPS"))
    }
}

impl<'a, W: Write> GoalJson<'a, W> {
    pub fn new(
        mut out: W,
        compilation: &'a Compilation,
        is_lines: bool,
        budget: &'a Budget,
    ) -> io::Result<Self> {
        write!(
            out,
            r#"{{{}"version":{VERSION},"edges":"#,
            if is_lines { r#""type":"header","# } else { "" }
        )?;
        write_edges(&compilation.program, &mut out)?;
        out.write_all(if is_lines { b"}\n" } else { br#","queries":["# })?;
        let fields = Fields { compilation, word: Pieces::default(), fql: Pieces::default() };
        Ok(Self {
            out,
            budget,
            is_lines,
            query: None,
            opening: String::new(),
            has_goal: false,
            dropped: None,
            fields,
        })
    }

    #[inline]
    fn begin_goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        if std::mem::replace(&mut self.has_goal, true) && !self.is_lines {
            self.out.write_all(b",")?;
        }
        self.out.write_all(self.opening.as_bytes())?;
        self.fields.write(&mut self.out, index, word)
    }

    /// `more` is the text of further keys.
    fn kept(&mut self, index: &Index, word: &[Symbol], more: &str) -> io::Result<()> {
        self.begin_goal(index, word)?;
        write!(self.out, "\",{more}}}{}", if self.is_lines { "\n" } else { "" })
    }

    fn dropped(&mut self, index: &Index, word: &[Symbol], reason: Reason, more: &str) -> io::Result<()> {
        let (start, end, mut out): (_, _, &mut dyn Write) = match &mut self.dropped {
            _ if self.is_lines => (r#"{"type":"dropped","#, "\n", &mut self.out),
            Some(earlier) => (",\n{", "", earlier),
            none => ("\n{", "", none.insert(BufWriter::new(SpooledTempFile::new(MOST_HELD)))),
        };
        write!(out, r#"{start}"query":{},"index":"#, self.query.unwrap_or(0))?;
        self.fields.write(&mut out, index, word)?;
        write!(out, r#"","reason":{}{more}}}{end}"#, serde_json::to_string(&reason)?)
    }

    /// Closes the current query of a document, if there is one.
    fn end_query(&mut self, then: &str) -> io::Result<()> {
        if let Some(dropped) = self.dropped.take() {
            let mut dropped = dropped.into_inner()?;
            dropped.rewind()?;
            self.out.write_all(br#"],"dropped":["#)?;
            io::copy(&mut dropped, &mut self.out)?;
        }
        if self.query.is_some() { write!(self.out, "]}}{then}") } else { Ok(()) }
    }
}

impl<W: Write> Format for GoalJson<'_, W> {
    fn begin_query(&mut self, number: usize, query: &Query, count: Option<&BigUint>) -> Emitted {
        let record = QueryRecord::new(
            self.fields.compilation,
            number,
            query,
            count.map(BigUint::to_string),
            self.budget,
        );
        let record = serde_json::to_string(&record.map_err(Failure::in_query(query.span))?)?;
        let fields = &record[1..record.len() - 1];
        if self.is_lines {
            writeln!(self.out, r#"{{"type":"query",{fields}}}"#)?;
            self.opening = format!(r#"{{"type":"goal","query":{number},"index":"#);
        } else {
            self.end_query(",")?;
            write!(self.out, "\n{{{fields},\"goals\":[")?;
            self.opening = format!("\n{{\"query\":{number},\"index\":");
        }
        (self.query, self.has_goal) = (Some(number), false);
        Ok(())
    }

    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        self.begin_goal(index, word)?;
        self.out.write_all(if self.is_lines { b"\"}\n" } else { b"\"}" })
    }

    fn goal_with(&mut self, index: &Index, word: &[Symbol], note: Note) -> io::Result<()> {
        match note {
            Note::Witness(path) => {
                let ids: Vec<u32> = path.iter().map(|edge| edge.0).collect();
                self.kept(index, word, &format!(r#""witness":{}"#, serde_json::to_string(&ids)?))
            }
            Note::NoWitness { is_possible } => {
                let why = if is_possible { NoWitness::BeyondGraph } else { NoWitness::Impossible };
                self.kept(
                    index,
                    word,
                    &format!(r#""witness":null,"no_witness":{}"#, serde_json::to_string(&why)?),
                )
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
        if !self.is_lines {
            self.end_query("")?;
            writeln!(self.out, "]}}")?;
        }
        Ok(())
    }
}
