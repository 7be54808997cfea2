//! The report as one page, which opens offline.
//!
//! The page is a script that draws the report from *data blocks* of JSON. Each is parsed only when a view needs
//! it, and those of the index come before the script, so the index shows before the rest has been read:
//!
//! | Part | Holds | Made by |
//! | --- | --- | --- |
//! | plain HTML | the totals, for a reader without script | `without_script` |
//! | `report`, `sums-QUERY` | the queries, and their counts by file and function | `overview` |
//! | the script | the files of `script/`, as one module | `assets` |
//! | `details-QUERY-FILE` | the goals, as many as `census` finds room for | `details` |
//! | `source-FILE` | the text of a file, in which `extents` finds the edges | |
//! | `tests` | the runs, and which of them cover each goal | `covering` |

mod assets;
mod census;
mod covering;
mod decision;
mod details;
mod extents;
mod overview;

mod without_script;

use std::io::{self, Write};

use serde::Serialize;

use self::census::{Census, ShownFiles};
use self::covering::Tests;
use self::without_script::Escaped;
use super::report::Coverage;
use super::source_text::{SourceText, Withheld};
use super::sums;

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum SourceBlock<'a> {
    Text(&'a str),
    Withheld(String),
}

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let mut tests = Tests::new(coverage)?;
    let censuses: Vec<_> =
        coverage.queries.iter().map(|query| Census::of(query, &coverage.exclusions)).collect();
    let shown = ShownFiles::new(coverage.places(), &censuses);
    let sums: Vec<_> = coverage.queries.iter().map(sums::by_file).collect();

    let (script, style) = (assets::script(), assets::style());
    let title = match coverage.compilation.source.name() {
        made_up if made_up.starts_with('<') && made_up.ends_with('>') => "Coverage".into(),
        file => format!("Coverage of {file}"),
    };
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(
        out,
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{}\">",
        assets::policy(&script, &style)
    )?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
    writeln!(out, "<title>{}</title>\n<style>{style}</style>\n</head>\n<body>", Escaped(&title))?;
    without_script::write(coverage, &title, &sums, &shown, out)?;

    write_block("report", &overview::Report::new(coverage, &title, &shown), out)?;
    for (query, sums) in sums.iter().enumerate() {
        write_block(&format!("sums-{query}"), &overview::Sums::new(sums, &shown), out)?;
    }
    writeln!(out, "<script type=\"module\" async>{script}</script>")?;

    let sources: Vec<Result<SourceText, Withheld>> =
        shown.originals().map(|file| SourceText::read(coverage.places(), file)).collect();
    for (query, census) in censuses.iter().enumerate() {
        let context = details::Context { coverage, query, census, shown: &shown, sources: &sources };
        for (file, details) in details::by_file(&context, &mut tests) {
            let file = file.map_or("unplaced".into(), |file| file.to_string());
            write_block(&format!("details-{query}-{file}"), &details, out)?;
        }
    }
    for (file, source) in sources.iter().enumerate() {
        let block = match source {
            Ok(source) => SourceBlock::Text(source.text()),
            Err(reason) => SourceBlock::Withheld(reason.to_string()),
        };
        write_block(&format!("source-{file}"), &block, out)?;
    }
    write_block("tests", &tests.block(), out)?;
    writeln!(out, "</body>\n</html>")
}

/// JSON has `<` only within strings. Without that character, no text can end the element or start another.
fn write_block(id: &str, data: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    let json = serde_json::to_string(data)?.replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"{id}\">{json}</script>")
}
