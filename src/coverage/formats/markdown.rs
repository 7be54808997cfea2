//! The report as Markdown, for a comment on a pull request or the summary of a job.
//!
//! Users' text is always set as code, where it makes no link and mentions nobody.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::missed::MissedGoals;
use super::rows::{NO_PLACE, Rows, figures};
use crate::base::diagnostic::shortened;
use crate::coverage::describe::{Wording, set_aside_in_words};
use crate::coverage::query::QueryCoverage;
use crate::coverage::report::Coverage;
use crate::syntax::counted;

/// The queries share this many rows of files, and as many of goals. GitHub takes 65,536 characters in a comment.
const MOST_ROWS: usize = 100;
const FEWEST_ROWS: usize = 10;
const LONGEST_TEXT: usize = 300;

pub fn write(coverage: &Coverage, rows: Rows, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "## Coverage\n\n| Query | Covered | Missed | Percent | Set aside |")?;
    writeln!(out, "| --- | ---: | ---: | ---: | --- |")?;
    for query in &coverage.queries {
        let set_aside = Vec::from_iter(set_aside_in_words(&query.set_aside, &coverage.compilation.program));
        let (figures, set_aside) = (figures(&query.counts).join(" | "), prose(&set_aside.join(", ")));
        writeln!(out, "| {} | {figures} | {set_aside} |", code(&query.title))?;
    }
    if !coverage.unmeasured.is_empty() {
        writeln!(out, "\n### Not measured\n\n| File | Reason |\n| --- | --- |")?;
        for unmeasured in &coverage.unmeasured {
            writeln!(out, "| {} | {} |", code(&unmeasured.file), code(&unmeasured.reason))?;
        }
    }
    let most_rows = (MOST_ROWS / coverage.queries.len().max(1)).max(FEWEST_ROWS);
    for query in coverage.queries.iter().filter(|query| query.counts.possible() > 0) {
        writeln!(out, "\n### {}", code(&query.title))?;
        write_table(query, rows, most_rows, out)?;
        write_missed(coverage, query, most_rows, out)?;
    }
    write_exclusions(coverage, out)
}

fn write_table(query: &QueryCoverage, rows: Rows, most_rows: usize, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "\n| {} |\n| --- | ---: | ---: | ---: | --- |", rows.headings().join(" | "))?;
    let mut rows = rows.of(query);
    rows.sort_by_key(|row| Reverse(row.counts.missed));
    for row in rows.iter().take(most_rows) {
        writeln!(out, "| {} | {} |", code(&row.name), row.figures().join(" | "))?;
    }
    write_rest(rows.len(), most_rows, "`--table` and `--functions` list all", out)
}

fn write_missed(
    coverage: &Coverage,
    query: &QueryCoverage,
    most_rows: usize,
    out: &mut impl Write,
) -> io::Result<()> {
    let missed = MissedGoals::of(std::slice::from_ref(query));
    if missed.goals.is_empty() {
        return Ok(());
    }
    let open = if missed.goals.len() <= FEWEST_ROWS { " open" } else { "" };
    writeln!(out, "\n<details{open}><summary>{}</summary>\n", counted(query.counts.missed, "missed goal"))?;
    writeln!(out, "| Place | Function | Goal |\n| --- | --- | --- |")?;
    let mut wording = Wording::new(coverage.compilation.printer(), query.query);
    for goal in missed.goals.iter().take(most_rows) {
        let (file, word) = (goal.line.map(|place| &coverage.places().files()[place.file]), missed.word(goal));
        let place = file.zip(goal.line).map(|(file, place)| format!("{}:{}", file.path, place.line));
        let place = code(place.as_deref().unwrap_or(NO_PLACE));
        let function = goal.edge.and_then(|edge| coverage.compilation.program.edge_function(edge));
        let (function, text) = (code(function.unwrap_or_default()), code(&wording.text_within(file, word)));
        let advice =
            wording.assignment(word).map(|values| format!("; try {}", code(&values))).unwrap_or_default();
        writeln!(out, "| {place} | {function} | {text}{advice} |")?;
    }
    write_rest(missed.goals.len(), most_rows, "`--missed` lists all", out)?;
    writeln!(out, "\n</details>")
}

fn write_exclusions(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let exclusions: Vec<_> = coverage.exclusions_in_effect().collect();
    if exclusions.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n### Excluded\n\n| By | Place | Goals | Reason |\n| --- | --- | --- | --- |")?;
    for exclusion in exclusions.iter().take(MOST_ROWS) {
        let place = code(&exclusion.lines.as_ref().map(ToString::to_string).unwrap_or_default());
        let reason = code(exclusion.reason.as_deref().unwrap_or_default());
        writeln!(out, "| {} | {place} | {} | {reason} |", code(&exclusion.rule), exclusion.size())?;
    }
    write_rest(exclusions.len(), MOST_ROWS, "every other format lists all", out)
}

fn write_rest(rows: usize, shown: usize, advice: &str, out: &mut impl Write) -> io::Result<()> {
    if rows > shown { writeln!(out, "\nThese are {shown} of {rows}; {advice}.") } else { Ok(()) }
}

/// Users' text in a cell of a table.
fn code(text: &str) -> String {
    let text = shortened(text, LONGEST_TEXT);
    match text.trim() {
        "" => String::new(),
        // Renderers disagree on how to escape the first two between backticks, and some look for tags first.
        _ if text.contains(['`', '|', '<']) => format!("<code>{}</code>", escaped(&text)),
        _ => format!("`{text}`"),
    }
}

/// A sentence of ours that has users' text between backticks. It is safe even if that text has one too.
fn prose(sentence: &str) -> String {
    let styles = [escaped as fn(&str) -> String, code].into_iter().cycle();
    sentence.split('`').zip(styles).map(|(part, style)| style(part)).collect()
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '`' | '|' | '\\' | '*' | '_' | '~' | '[' | ']' | '$' => {
                escaped += &format!("&#{};", u32::from(c))
            }
            _ => escaped.push(c),
        }
    }
    escaped
}
