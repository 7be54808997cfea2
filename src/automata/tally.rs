//! Property tests that count what their cases came to.
//!
//! A random case may be too large to decide, or too dull to show a fault. If all were, a test would
//! pass and have checked nothing. So each case notes what kind it was, and the test says how often it
//! needs each kind.

use std::cell::RefCell;
use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{TestCaseResult, TestRunner};

use crate::base::testing::seeded;

#[derive(Default)]
pub struct Tally {
    cases: usize,
    noted: RefCell<BTreeMap<&'static str, usize>>,
}

impl Tally {
    /// Checks `property` on seeded cases, and returns what they noted.
    #[track_caller]
    #[must_use = "say how often each kind is needed"]
    pub fn of<S: Strategy>(
        cases: u32,
        strategy: S,
        property: impl Fn(S::Value, &Self) -> TestCaseResult,
    ) -> Self {
        let config = seeded(cases);
        let tally = Self { cases: config.cases as usize, ..Self::default() };
        if let Err(failure) = TestRunner::new(config).run(&strategy, |case| property(case, &tally)) {
            panic!("{failure}");
        }
        tally
    }

    pub fn note(&self, kind: &'static str) {
        *self.noted.borrow_mut().entry(kind).or_default() += 1;
    }

    pub fn note_if(&self, applies: bool, kind: &'static str) {
        if applies {
            self.note(kind);
        }
    }

    /// Fails unless `kind` was noted at least `percent` times for every hundred cases. Ask for well under
    /// what is seen, so that other seeds pass too; `--nocapture` shows the counts.
    #[track_caller]
    pub fn needs(&self, percent: usize, kind: &str) -> &Self {
        let noted = self.noted.borrow();
        let (count, cases) = (noted.get(kind).copied().unwrap_or(0), self.cases);
        println!("{count} times in {cases} cases: {kind}");
        assert!(
            count > 0 && count * 100 >= percent * cases,
            "too few of {cases} cases were `{kind}`: {noted:?}"
        );
        self
    }
}

#[test]
#[should_panic(expected = "too few of")]
fn cases_that_check_nothing_fail_the_test() {
    let tally = Tally::of(100, 0..10, |number, tally| {
        tally.note_if(number == 0, "decided");
        Ok(())
    });
    tally.needs(50, "decided");
}
