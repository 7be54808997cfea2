//! `fqlc explain`, and the page of the manual that is made from the same texts.

use std::io::Write;

use clap::Args;

use super::Outcome;
use super::terminal::{self, write_result};
use crate::base::diagnostic::{Code, closest, did_you_mean, excerpt};
use crate::session::{CRITERIA, Criterion};

/// Explain a diagnostic's code or show a standard criterion, or list all codes
#[derive(Args)]
#[command(after_help = "Examples:\n  fqlc explain empty-filter\n  fqlc explain mcdc > mine.fql")]
pub struct Explain {
    /// The name in a diagnostic's brackets, or one that `--criterion` takes
    code: Option<String>,
}

/// Every layer's codes, by name.
fn catalogue() -> Vec<&'static Code> {
    let later_layers = [
        crate::c::rewrite::CODES,
        crate::instrument::CODES,
        crate::instrument::cc::codes::CODES,
        crate::coverage::CODES,
        crate::session::settings::CODES,
    ];
    let mut codes: Vec<_> =
        crate::lint::codes_up_to_lint().chain(later_layers.into_iter().flatten().copied()).collect();
    codes.sort_by_key(|code| code.name);
    codes
}

impl Explain {
    pub fn run(self) -> Outcome {
        let codes = catalogue();
        let Some(asked) = self.code else {
            let mut lines = codes
                .iter()
                .map(|code| format!("{:24}{:11}{}", code.name, code.severity.word(), code.summary()));
            return write_result(None, None, |out| Ok(lines.try_for_each(|line| writeln!(out, "{line}"))?));
        };
        // The code may come pasted as `warning[empty-filter]`.
        let name = asked
            .rsplit('[')
            .next()
            .unwrap_or_default()
            .trim_end_matches([']', ':'])
            .to_lowercase()
            .replace('_', "-");
        if let Ok(criterion) = Criterion::named(&name) {
            return write_result(None, None, |out| Ok(out.write_all(criterion.text.as_bytes())?));
        }
        let Some(code) = codes.iter().find(|code| code.name == name) else {
            let help = did_you_mean(
                closest(&name, codes.iter().map(|code| code.name).chain(CRITERIA.iter().map(|it| it.name))),
                "`fqlc explain` lists them all",
            );
            return Err(terminal::wrong_usage(&format!("there is no code `{}`; {help}", excerpt(&asked))));
        };
        let mut text = format!("{}[{name}]\n\n{}\n", code.severity.word(), code.explanation);
        if crate::lint::names().any(|lint| lint == name) {
            text += &format!(
                "\nTo allow it, write `// fqlc: allow({name})` above the statement,\nor `{name} = \"allow\"` under `[lints]` in fqlc.toml.\n"
            );
        }
        write_result(None, None, |out| Ok(out.write_all(text.as_bytes())?))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::base::diagnostic::Severity;

    const PAGE: &str = "docs/diagnostics.md";
    const MARK: &str =
        "<!-- The rest is made from the texts of `fqlc explain`: UPDATE_GENERATED=1 cargo test -->\n";

    #[test]
    fn the_manual_has_the_same_texts() {
        let current = std::fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
        let mut page = current.split_inclusive(MARK).next().unwrap().to_owned();
        for (heading, is_lint) in [("Lints", true), ("Errors", false)] {
            page += &format!("\n## {heading}\n");
            for code in catalogue().iter().filter(|code| (code.severity <= Severity::Warning) == is_lint) {
                page += &format!("\n### `{}`\n\n{}\n", code.name, code.explanation);
            }
        }
        crate::base::testing::assert_is_current("docs/diagnostics.md", &page);
    }

    fn declared_in(path: &Path) -> usize {
        match std::fs::read_dir(path) {
            Ok(entries) => entries.map(|entry| declared_in(&entry.unwrap().path())).sum(),
            Err(_) => {
                let text = std::fs::read_to_string(path).unwrap();
                text.lines()
                    .filter(|line| line.contains("static ") && line.contains(concat!(": Code", " =")))
                    .count()
            }
        }
    }

    #[test]
    fn every_code_is_listed_once() {
        let mut names: Vec<_> = catalogue().iter().map(|code| code.name).collect();
        names.dedup();
        assert_eq!(
            names.len(),
            declared_in(Path::new("src")),
            "add the new codes to `catalogue`, under names of their own"
        );
    }
}
