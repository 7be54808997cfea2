//! The settings on coverage: what `fqlc cc` watches, and what counts in a report.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::values::{SETTINGS, Value, number, string, strings, table, unknown, wrong};
use crate::base::diagnostic::{Diagnostic, Fallible, Span};

/// What `fqlc cc` watches unless a flag says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Watch {
    Specification(PathBuf),
    /// The names of standard criteria.
    Criteria(Vec<String>),
}

#[derive(Clone, Debug, Default)]
pub struct ReportSettings {
    /// Patterns of files, from the folder of the settings.
    pub exclude: Vec<String>,
    pub only: Vec<String>,
    pub exclude_marked: bool,
    pub thresholds: Thresholds,
}

/// The least coverage that passes, in percent.
#[derive(Clone, Debug)]
pub enum Thresholds {
    ForAll(f64),
    /// For the queries that have these names.
    ByName(BTreeMap<String, f64>),
}

impl Default for Thresholds {
    fn default() -> Self {
        Self::ByName(BTreeMap::new())
    }
}

impl Thresholds {
    /// That of a query with this name, or with none.
    pub fn of(&self, name: Option<&str>) -> Option<f64> {
        match self {
            Self::ForAll(percent) => Some(*percent),
            Self::ByName(named) => named.get(name?).copied(),
        }
    }
}

/// Reads `[cc]`.
pub fn watch(value: &Value, folder: &Path) -> Fallible<Option<Watch>> {
    let mut watch = None;
    for (key, value) in table(value)? {
        let found = match &**key.get_ref() {
            "spec" => Watch::Specification(folder.join(string(value, "a path in quotes")?)),
            "criteria" => match strings(value, "a criterion's name in quotes")? {
                names if names.is_empty() => return Err(wrong(value, "criteria such as [\"mcdc\"]").into()),
                names => Watch::Criteria(names),
            },
            _ => return Err(unknown("setting of `cc`", key, &["spec", "criteria"]).into()),
        };
        if watch.replace(found).is_some() {
            let error = Diagnostic::new(&SETTINGS, "`[cc]` has both `spec` and `criteria`");
            let help = "keep one; `fqlc explain mcdc` prints a criterion to copy into the specification";
            return Err(error.at(Span::new(key.span()), "one too many").with_help(help).into());
        }
    }
    Ok(watch)
}

/// Reads `fail-under`: one number, or a table of them.
pub fn thresholds(value: &Value) -> Fallible<Thresholds> {
    let percent = |value: &Value| -> Fallible<f64> {
        let percent = number(value).filter(|percent| (0.0..=100.0).contains(percent));
        Ok(percent.ok_or_else(|| wrong(value, "a number from 0 to 100"))?)
    };
    let Some(named) = value.get_ref().as_table() else { return percent(value).map(Thresholds::ForAll) };
    let named = named.iter().map(|(name, value)| Ok((name.get_ref().to_string(), percent(value)?)));
    named.collect::<Fallible<_>>().map(Thresholds::ByName)
}
