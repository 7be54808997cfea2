//! Predicates in braces.

use crate::automata::Predicate;
use crate::syntax::{c_text, predicate_key, tidy_predicate};

/// The predicate that `text` tests, and the value it asks for: `!(p)` is the opposite of `p`.
pub fn predicate_test(text: &str) -> (Predicate, bool) {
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
    while inner.len() > 3 && token(inner.start) == "!" && closes_at[inner.start + 1] == Some(inner.end - 1) {
        (inner, holds) = (inner.start + 2..inner.end - 1, !holds);
    }
    let text =
        if inner.is_empty() { text } else { &text[spans[inner.start].start..spans[inner.end - 1].end] };
    (Predicate { key: predicate_key(text).into(), text: tidy_predicate(text).into() }, holds)
}
