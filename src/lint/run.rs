//! Runs the rules over a specification.

use std::collections::BTreeMap;

use super::catalogue::names;
use super::context::Context;
use super::level::{Level, Levels};
use super::rules::RULES;
use super::subject::Subject;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;

/// Which rules to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    All,
    /// Those that cost so little that every command runs them.
    Cheap,
}

/// Adds what the rules find to `diagnostics`, and gives each warning the level that the user chose.
/// `configured` holds the levels of `fqlc.toml`.
pub fn run(
    subject: &Subject,
    mut diagnostics: Vec<Diagnostic>,
    configured: &BTreeMap<String, Level>,
    rules: Rules,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let levels = Levels::new(subject, configured, &Vec::from_iter(names()), &mut diagnostics);
    diagnostics = diagnostics.into_iter().filter_map(|diagnostic| levels.apply(diagnostic)).collect();
    let mut context = Context::new(subject, &levels);
    let wanted = RULES.iter().filter(|rule| rules == Rules::All || rule.is_always_run);
    for rule in wanted.filter(|rule| !levels.is_off(rule.code)) {
        context.start_rule(budget);
        (rule.run)(&mut context);
    }
    diagnostics.extend(context.into_findings());
    diagnostics
}
