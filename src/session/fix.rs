//! Applies the fixes that keep a specification's meaning.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::compilation::{Compilation, Purpose};
use super::input::Input;
use crate::base::diagnostic::{Source, Span, apply_edits};
use crate::base::limits::Budget;

/// Each rule reports only so much at a time, and one fix may uncover another.
const MOST_ROUNDS: usize = 20;

/// The compilation of the fixed text, and the number of fixes. Text that does not parse is left alone.
pub fn fix_all(mut compilation: Compilation, input: &Input, budget: &Budget) -> (Compilation, usize) {
    let mut total = 0;
    for _ in 0..MOST_ROUNDS {
        let Some((text, count)) = fixed(&compilation).filter(|_| !compilation.parsed.has_errors()) else {
            break;
        };
        let input = Input { source: Arc::new(Source::new(input.source.name(), text)), ..input.clone() };
        let next = match compilation.has_program {
            true => Compilation::with_loader(&input, Purpose::Check, budget, |_| {
                Ok(Arc::clone(&compilation.program))
            }),
            false => Compilation::new(&input, Purpose::Check, budget),
        };
        if next.parsed.has_errors() {
            break;
        }
        (compilation, total) = (next, total + count);
    }
    (compilation, total)
}

/// The text with its safe fixes applied and their number, if it has any.
///
/// A fix that touches an earlier one is left for the next round.
fn fixed(compilation: &Compilation) -> Option<(String, usize)> {
    let mut chosen: BTreeMap<u32, &(Span, String)> = BTreeMap::new();
    let mut count = 0;
    for fix in compilation
        .diagnostics
        .iter()
        .filter_map(|diagnostic| diagnostic.fix.as_ref())
        .filter(|fix| fix.is_safe)
    {
        let touches = |span: &Span| {
            chosen.range(..=span.end).next_back().is_some_and(|(_, (taken, _))| taken.end >= span.start)
        };
        if !fix.edits.iter().any(|(span, _)| touches(span)) {
            chosen.extend(fix.edits.iter().map(|edit| (edit.0.start, edit)));
            count += 1;
        }
    }
    (count > 0).then(|| (apply_edits(compilation.source.text(), chosen.into_values()), count))
}
