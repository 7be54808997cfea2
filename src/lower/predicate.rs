//! Predicates in braces, such as `{x > 0}`.
//!
//! Their C is not interpreted, with one exception: `{!(p)}` is taken as the opposite of `{p}`. Printed
//! goals use that form, and must mean the same when they are compiled again.

use crate::automata::{Pattern, Predicate, Test};
use crate::syntax::{c_text, predicate_key, tidy_predicate};

/// The tokens of `!()`.
const NEGATION_TOKENS: usize = 3;

/// A predicate, and the value that is asked of it.
pub struct PredicateTest {
    pub predicate: Predicate,
    pub holds: bool,
}

impl PredicateTest {
    pub fn pattern(self) -> Pattern {
        Pattern::test(Test::Predicate { predicate: self.predicate, holds: self.holds })
    }
}

/// Reads the text between the braces, and takes off each `!(…)` that encloses all of it.
pub fn predicate_test(text: &str) -> PredicateTest {
    let spans: Vec<_> = c_text::tokens(text).collect();
    let token = |position: usize| &text[spans[position].clone()];
    let mut open = Vec::new();
    let mut closes_at = vec![None; spans.len()];
    for position in 0..spans.len() {
        match token(position) {
            "(" => open.push(position),
            ")" => open.pop().into_iter().for_each(|opening| closes_at[opening] = Some(position)),
            _ => {}
        }
    }
    let (mut inner, mut holds) = (0..spans.len(), true);
    while inner.len() > NEGATION_TOKENS
        && token(inner.start) == "!"
        && closes_at[inner.start + 1] == Some(inner.end - 1)
    {
        (inner, holds) = (inner.start + 2..inner.end - 1, !holds);
    }
    let text =
        if inner.is_empty() { text } else { &text[spans[inner.start].start..spans[inner.end - 1].end] };
    let predicate = Predicate { key: predicate_key(text).into(), text: tidy_predicate(text).into() };
    PredicateTest { predicate, holds }
}
