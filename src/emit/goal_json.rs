//! Goal lists for test generators, as JSON or JSON Lines.
//!
//! Goals are put together from pieces that were escaped once, as there can be billions.

use std::io::{self, Write};

use num_bigint::BigUint;

use super::goals::{Format, Index, Pieces};
use super::records::{QueryRecord, write_edges};
use super::{Emitted, Failure, VERSION};
use crate::limits::Budget;
use crate::lower::Query;
use crate::rsrl::Symbol;
use crate::session::Analysis;

pub struct GoalJson<'a, W> {
    out: W,
    analysis: &'a Analysis,
    budget: &'a Budget,
    /// One object a line, or else one document.
    is_lines: bool,
    /// What the current query's goals start with.
    opening: String,
    has_query: bool,
    has_goal: bool,
    word: Pieces,
    fql: Pieces,
}

impl<'a, W: Write> GoalJson<'a, W> {
    pub fn new(mut out: W, analysis: &'a Analysis, is_lines: bool, budget: &'a Budget) -> io::Result<Self> {
        write!(
            out,
            r#"{{{}"version":{VERSION},"edges":"#,
            if is_lines { r#""type":"header","# } else { "" }
        )?;
        write_edges(&analysis.program, &mut out)?;
        out.write_all(if is_lines { b"}\n" } else { br#","queries":["# })?;
        let (opening, word, fql) = Default::default();
        Ok(Self { out, analysis, budget, is_lines, opening, has_query: false, has_goal: false, word, fql })
    }
}

impl<W: Write> Format for GoalJson<'_, W> {
    fn begin_query(&mut self, number: usize, query: &Query, count: Option<&BigUint>) -> Emitted {
        let record =
            QueryRecord::new(self.analysis, number, query, count.map(BigUint::to_string), self.budget);
        let record = serde_json::to_string(&record.map_err(Failure::in_query(query.span))?)?;
        let fields = &record[1..record.len() - 1];
        if self.is_lines {
            writeln!(self.out, r#"{{"type":"query",{fields}}}"#)?;
            self.opening = format!(r#"{{"type":"goal","query":{number},"index":"#);
        } else {
            write!(self.out, "{}\n{{{fields},\"goals\":[", if self.has_query { "]}," } else { "" })?;
            self.opening = format!("\n{{\"query\":{number},\"index\":");
        }
        (self.has_query, self.has_goal) = (true, false);
        Ok(())
    }

    fn goal(&mut self, index: &Index, word: &[Symbol]) -> io::Result<()> {
        let out = &mut self.out;
        if std::mem::replace(&mut self.has_goal, true) && !self.is_lines {
            out.write_all(b",")?;
        }
        out.write_all(self.opening.as_bytes())?;
        out.write_all(index.digits())?;
        out.write_all(br#","word":["#)?;
        out.write_all(self.word.of(word, |symbol| format!(",{symbol}")).get(1..).unwrap_or_default())?;
        out.write_all(br#"],"fql":""#)?;
        let fql = self.fql.of(word, |symbol| {
            let quoted = serde_json::Value::from(self.analysis.printer().symbol(symbol)).to_string();
            format!(" . {}", &quoted[1..quoted.len() - 1])
        });
        out.write_all(fql.get(" . ".len()..).unwrap_or(b"EPS"))?;
        out.write_all(if self.is_lines { b"\"}\n" } else { b"\"}" })
    }

    fn finish(&mut self) -> io::Result<()> {
        if !self.is_lines {
            writeln!(self.out, "{}]}}", if self.has_query { "]}" } else { "" })?;
        }
        Ok(())
    }
}
