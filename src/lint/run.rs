//! Runs the rules over a specification.

use std::collections::BTreeMap;

use super::catalogue::names;
use super::context::Context;
use super::level::{Level, Levels};
use super::rules::RULES;
use super::subject::Subject;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;

/// What each rule may spend, which is up to about a second's work. A step is one state of an automaton, or
/// other work of that size.
pub(super) const STEPS: u64 = 1_000_000;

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
    diagnostics: Vec<Diagnostic>,
    configured: &BTreeMap<String, Level>,
    rules: Rules,
    budget: &Budget,
) -> Vec<Diagnostic> {
    run_within(STEPS, subject, diagnostics, configured, rules, budget)
}

/// The same with `steps` for each rule.
pub(super) fn run_within(
    steps: u64,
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
        context.start_rule(budget, steps);
        (rule.run)(&mut context);
    }
    diagnostics.extend(context.into_findings());
    diagnostics
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use super::STEPS;
    use crate::base::limits::Budget;
    use crate::lint::testing::check_within;

    /// The lines, from 1, that the lint `name` reports.
    fn reported_lines(name: &str, text: &str, steps: u64, budget: &Budget) -> Vec<usize> {
        let findings = check_within(steps, text, None, budget);
        let spans = findings.iter().filter(|found| found.code.name == name).filter_map(|found| found.span());
        spans.map(|span| 1 + text[..span.range().start].matches('\n').count()).collect()
    }

    #[test]
    fn the_clock_silences_no_rule_but_a_request_to_stop_does() {
        let lines =
            |budget| reported_lines("trivial-passing", "alphabet a, b\ncover a passing b*", STEPS, &budget);
        assert_eq!(lines(Budget::default().with_seconds(0.0).timed()), [2]);
        assert_eq!(lines(Budget::default().cancelled_by(Arc::new(AtomicBool::new(true)))), [0; 0]);
    }

    #[test]
    fn a_rule_that_has_used_up_its_steps_is_silent_and_the_next_starts_afresh() {
        // Each of these queries costs at least the 300 states of its clause.
        let costly = "cover a passing ^ a == 300 $\n".repeat(10);
        let text = format!("alphabet a, b\n{costly}cover a passing NONE\ncover a + a");
        let lines = |name, steps| reported_lines(name, &text, steps, &Budget::default());
        assert_eq!(lines("impossible-passing", STEPS), [12]);
        assert_eq!(lines("impossible-passing", 2_000), [0; 0]);
        assert_eq!(lines("redundant-alternative", 2_000), [13]);
    }

    #[test]
    fn the_number_of_threads_does_not_move_the_place_where_a_rule_stops() {
        // Each line makes `redundant-alternative` compare several languages, which can be done in parallel.
        let line = |n| format!("cover \"a == {n}\" + \"b == {n}\" + (\"a == {n}\" + \"(a . b) == {n}\")\n");
        let text = "alphabet a, b\n".to_owned() + &(10..20).map(line).collect::<String>();
        let pools =
            [1, 4].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        let mut stopped_midway = 0;
        for steps in (0..12).map(|doublings| 100 << doublings) {
            let lines = || reported_lines("redundant-alternative", &text, steps, &Budget::default());
            let [alone, shared] = pools.each_ref().map(|pool| pool.install(lines));
            assert_eq!(alone, shared, "{steps}");
            stopped_midway += usize::from((1..10).contains(&alone.len()));
        }
        assert!(stopped_midway >= 2);
    }
}
