//! What the page says of a formula: its shape, and what an assignment makes of it.
//!
//! Both are worked out from its terms in postfix order, with a stack.

use serde::Serialize;

use crate::program::{EdgeId, Formula, Term};

/// Values for the conditions of a formula.
#[derive(Serialize)]
pub struct Assignment {
    /// For each condition `T`, `F`, or `-` if it is not evaluated.
    values: String,
    result: bool,
}

impl Assignment {
    /// One that covers the goal of MC/DC for this outcome of a condition.
    pub fn covering(formula: &Formula, edge: EdgeId) -> Option<Self> {
        let values = formula.assignment_covering(edge)?;
        let letter = |value: &Option<bool>| value.map_or('-', |value| if value { 'T' } else { 'F' });
        Some(Self { values: values.iter().map(letter).collect(), result: result(formula.terms(), &values)? })
    }
}

fn result(terms: impl Iterator<Item = Term>, values: &[Option<bool>]) -> Option<bool> {
    let (mut values, mut stack) = (values.iter(), Vec::<bool>::new());
    for term in terms {
        let value = match term {
            // A condition that is not evaluated cannot change the result.
            Term::Condition(_) => values.next()?.unwrap_or_default(),
            Term::Constant(value) => value,
            Term::Not => !stack.pop()?,
            Term::And => stack.pop()? & stack.pop()?,
            Term::Or => stack.pop()? | stack.pop()?,
        };
        stack.push(value);
    }
    stack.pop()
}

/// A formula with `C1`, `C2` and so on for its conditions: `C1 && !(C2 || C3)`. Each `&&` within an `||` is
/// in parentheses too, so that nobody needs to recall which binds tighter.
pub fn shape(terms: impl Iterator<Item = Term>) -> Option<String> {
    struct Operand {
        text: String,
        /// Its outermost operator, if that is `&&` or `||`.
        joint: Option<Term>,
    }
    let within = |outer: Term, Operand { text, joint }| match joint {
        Some(inner) if inner != outer => format!("({text})"),
        _ => text,
    };
    let (mut conditions, mut stack) = (0, Vec::new());
    for term in terms {
        let text = match term {
            Term::Condition(_) => {
                conditions += 1;
                format!("C{conditions}")
            }
            Term::Constant(value) => u8::from(value).to_string(),
            Term::Not => format!("!{}", within(term, stack.pop()?)),
            Term::And | Term::Or => {
                let (right, left) = (within(term, stack.pop()?), within(term, stack.pop()?));
                left + (if term == Term::And { " && " } else { " || " }) + &right
            }
        };
        stack.push(Operand { text, joint: matches!(term, Term::And | Term::Or).then_some(term) });
    }
    Some(stack.pop()?.text)
}
