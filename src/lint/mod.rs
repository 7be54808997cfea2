//! Warnings about specifications that are valid but probably ask for the wrong thing.
//!
//! A rule reads a lowered specification. It speaks only when it is sure of its fact: one that reaches
//! its small budget, or needs a program that is not there, stays silent.

mod context;
mod level;
mod rules;
mod subject;

use std::collections::BTreeMap;

use context::Context;
pub use level::Level;
use level::{LINT_COMMENT, Levels};
use num_bigint::BigUint;
use num_traits::ToPrimitive;
pub use rules::PREDICATE_ASSIGNS;
use rules::RULES;
pub use subject::Subject;

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::limits::Budget;

struct Rule {
    code: &'static Code,
    /// Costs so little that every command runs it, and not only `check`.
    is_always_run: bool,
    run: fn(&mut Context),
}

pub fn codes() -> impl Iterator<Item = &'static Code> + Clone {
    RULES.iter().map(|rule| rule.code).chain([&LINT_COMMENT])
}

/// The codes whose level users may set.
pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    let earlier =
        [crate::syntax::CODES, crate::program::CODES, crate::lower::CODES].into_iter().flatten().copied();
    earlier.chain(codes()).filter(|code| code.severity <= Severity::Warning).map(|code| code.name)
}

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
    let levels = Levels::new(subject, configured, &mut diagnostics);
    diagnostics = diagnostics.into_iter().filter_map(|diagnostic| levels.apply(diagnostic)).collect();
    let mut context = Context::new(subject, &levels);
    for rule in
        RULES.iter().filter(|rule| (rules == Rules::All || rule.is_always_run) && !levels.is_off(rule.code))
    {
        context.start_rule(budget);
        (rule.run)(&mut context);
    }
    diagnostics.extend(context.into_findings());
    diagnostics
}

/// A number of goals for people: "1 goal", "12,345 goals", "about 1.2e30 goals".
pub fn goal_count(count: &BigUint) -> String {
    // Writing out a number of millions of digits takes seconds.
    const MOST_BITS: u64 = 70;
    if count.bits() > MOST_BITS {
        let dropped = count.bits() - 53;
        let exponent =
            (count >> dropped).to_f64().unwrap_or(1.0).log10() + dropped as f64 * std::f64::consts::LOG10_2;
        return format!("about {:.1}e{} goals", 10_f64.powf(exponent.fract()), exponent.floor());
    }
    let mut digits = count.to_string();
    (1..=(digits.len() - 1) / 3).for_each(|commas| digits.insert(digits.len() + 1 - 4 * commas, ','));
    format!("{digits} goal{}", if digits == "1" { "" } else { "s" })
}

#[test]
fn counts_read_well_at_any_size() {
    let shown = [0, 1, 999, 1_000, 1_234_567, 1 << 100].map(|count: u128| goal_count(&count.into()));
    assert_eq!(
        shown,
        ["0 goals", "1 goal", "999 goals", "1,000 goals", "1,234,567 goals", "about 1.3e30 goals"]
    );
}

#[cfg(test)]
mod testing {
    use std::sync::Arc;

    use crate::base::diagnostic::{Code, Diagnostic, Severity, Source, apply_edits};
    use crate::base::limits::Budget;
    use crate::c::{self, ProgramOptions};
    use crate::session::{Compilation, Input, Purpose};

    const PROGRAM: &str = "tests/fixtures/lint.i";

    /// The diagnostics of `text`, which may use the test program with `add sourcecode 'p.c'`.
    pub fn check(text: &str) -> Vec<Diagnostic> {
        let source = Arc::new(Source::new("test.fql", text));
        let input =
            Input { source, folder: "".into(), settings: Default::default(), flags: Default::default() };
        let budget = Budget::default();
        let options = ProgramOptions { inputs: vec![PROGRAM.into()], ..Default::default() };
        let load = |_: &ProgramOptions| c::load(&options, &budget).map(Arc::new);
        Compilation::with_loader(&input, Purpose::Check, &budget, load).diagnostics
    }

    fn completed(text: &str) -> String {
        text.replace("[C]", "add sourcecode 'p.c';").replace("[abc]", "alphabet a, b, c;")
    }

    fn findings(code: &Code, text: &str) -> Vec<Diagnostic> {
        let all = check(text);
        assert!(all.iter().all(|found| found.severity <= Severity::Warning), "{text}: {all:#?}");
        all.into_iter().filter(|found| found.code == code).collect()
    }

    /// Checks that a rule fires exactly on the parts of each case between `«` and `»`.
    #[track_caller]
    pub fn fires_as_marked(code: &Code, cases: &[&str]) {
        for case in cases {
            let marked = completed(case);
            let text = marked.replace(['«', '»'], "");
            let mut shown = text.clone();
            for span in findings(code, &text).iter().rev().filter_map(Diagnostic::span) {
                shown.insert(span.end as usize, '»');
                shown.insert(span.start as usize, '«');
            }
            assert_eq!(shown, marked);
        }
    }

    /// Checks the first finding's fix, and whether `check --fix` may apply it.
    #[track_caller]
    pub fn fixes(code: &Code, before: &str, after: &str, is_safe: bool) {
        let before = completed(before);
        let fix = findings(code, &before).remove(0).fix.unwrap();
        assert_eq!((apply_edits(&before, &fix.edits), fix.is_safe), (completed(after), is_safe));
    }
}
