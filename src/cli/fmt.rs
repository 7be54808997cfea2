//! `fqlc fmt`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::Outcome;
use super::terminal::{self, Status, report_one, write_result};
use crate::base::diagnostic::{Diagnostic, Source, printable};
use crate::base::output::{self, file_error};
use crate::base::text;
use crate::session::settings::Settings;
use crate::syntax;

/// Format specifications in place
#[derive(Args)]
#[command(after_help = "Examples:\n  fqlc fmt spec.fql\n  fqlc fmt --check specs")]
pub struct Fmt {
    /// Files, folders to search for .fql files, or - for standard input and output
    #[arg(value_name = "SPEC", required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn run(self) -> Outcome {
        let mut pending: Vec<PathBuf> = self.paths.iter().rev().cloned().collect();
        let mut worst = Status::Done;
        while let Some(path) = pending.pop() {
            let (Ok(status) | Err(status)) = if path != Path::new("-") && path.is_dir() {
                let found = entries(&path).map_err(|error| report_one(file_error("read", &path, &error)));
                found.map(|found| pending.extend(found.into_iter().rev())).map(|()| Status::Done)
            } else {
                self.format(&path)
            };
            if worst == Status::Done || status == Status::Failed {
                worst = status;
            }
        }
        Ok(worst)
    }

    fn format(&self, path: &Path) -> Outcome {
        let is_piped = path == "-";
        let limits = Settings::find(path.parent().unwrap_or(Path::new(""))).map_err(report_one)?.limits;
        let bytes = text::read_bounded(Some(path).filter(|_| !is_piped), limits.spec_bytes)
            .map_err(|error| report_one(file_error("read", path, &error)))?;
        let name = if is_piped { "<stdin>".into() } else { path.to_string_lossy() };
        terminal::report(text::stray_byte_warning(&name, &bytes).as_slice());
        let source = Arc::new(Source::new(name, text::decode(&bytes)));
        let formatted = syntax::format(source.text(), &limits).map_err(|problems| {
            terminal::report(
                &problems.into_iter().map(|problem| problem.in_source(&source)).collect::<Vec<Diagnostic>>(),
            )
        })?;
        let has_changed = formatted != source.text();
        if self.check && has_changed {
            write_result(None, None, |out| Ok(writeln!(out, "{}", printable(source.name()))?))?;
            Ok(Status::Failed)
        } else if !self.check && is_piped {
            let encoded = text::encode_like(&bytes, &formatted).unwrap_or(formatted.into_bytes());
            write_result(None, None, |out| Ok(out.write_all(&encoded)?))
        } else if has_changed {
            rewrite(path, source.text(), &formatted)
        } else {
            Ok(Status::Done)
        }
    }
}

/// The specifications and the folders in `folder`. Hidden entries and links are left out, since they often
/// lead to other people's files.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let (kind, path) = entry.and_then(|entry| Ok((entry.file_type()?, entry.path())))?;
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if !is_hidden
            && (kind.is_dir() || (kind.is_file() && path.extension().is_some_and(|ending| ending == "fql")))
        {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// Replaces a specification that still reads `before`, in the encoding that it has.
pub fn rewrite(path: &Path, before: &str, after: &str) -> Outcome {
    let replace = || {
        let metadata = std::fs::metadata(path)?;
        if metadata.permissions().readonly() || !metadata.is_file() {
            return Err(io::Error::other("it is read-only, or not a regular file"));
        }
        let bytes = std::fs::read(path)?;
        if text::decode(&bytes) != before {
            return Err(io::Error::other("it has changed meanwhile"));
        }
        let encoded = text::encode_like(&bytes, after)
            .ok_or_else(|| io::Error::other("its encoding would lose characters"))?;
        output::replace(path, &encoded)
    };
    replace().map(|()| Status::Done).map_err(|error| report_one(file_error("rewrite", path, &error)))
}
