//! What the page shows where its script may not run, as in the viewers of some CI services. The script
//! replaces it.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use super::census::ShownFiles;
use crate::base::diagnostic::is_unprintable;
use crate::coverage::counts::{Counts, shown_percent};
use crate::coverage::describe::summary;
use crate::coverage::formats::remarks;
use crate::coverage::report::Coverage;
use crate::coverage::sums::FileSum;

/// Text that stays text within an element.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            _ if is_unprintable(c) && !matches!(c, '\t' | '\n') => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

fn percent(counts: &Counts) -> String {
    counts.percent().map_or("–".into(), shown_percent)
}

/// `sums` has a list for each query.
pub fn write(
    coverage: &Coverage,
    title: &str,
    sums: &[Vec<FileSum>],
    shown: &ShownFiles,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "<main id=\"without-script\">\n<h1>{}</h1>", Escaped(title))?;
    writeln!(out, "<p>Functions, source and goals show where this page may run its script.</p>")?;
    for remark in remarks::all(coverage) {
        writeln!(out, "<p>{}</p>", Escaped(&remark))?;
    }
    for (query, sums) in coverage.queries.iter().zip(sums) {
        let (name, summary) = (Escaped(&query.title), summary(query, &coverage.compilation.program));
        writeln!(
            out,
            "<section class=\"card padded\"><h2>{name}: <strong>{}</strong></h2>",
            percent(&query.counts)
        )?;
        writeln!(out, "<p>{}</p>", Escaped(&summary))?;
        write_files(sums, shown, out)?;
        writeln!(out, "</section>")?;
    }
    writeln!(out, "</main>")
}

fn write_files(sums: &[FileSum], shown: &ShownFiles, out: &mut impl Write) -> io::Result<()> {
    let mut sums: Vec<_> =
        sums.iter().filter(|sum| sum.file.is_none_or(|file| shown.number_of(file).is_some())).collect();
    if sums.is_empty() {
        return Ok(());
    }
    sums.sort_by_key(|sum| std::cmp::Reverse(sum.counts.missed));
    writeln!(out, "<table><thead><tr><th>File<th>Missed<th>Goals<th>Covered</thead>")?;
    for FileSum { file, counts, .. } in sums {
        let name = Escaped(file.map_or("(no place)", |file| &shown.places.files()[file].path));
        writeln!(out, "<tr><td>{name}<td>{}<td>{}<td>{}", counts.missed, counts.possible(), percent(counts))?;
    }
    writeln!(out, "</table>")
}
