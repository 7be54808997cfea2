//! Probes for a `switch`.
//!
//! The graph has a `switch` as a chain of conditions, one for each `case`. The program has no such
//! chain, so it is walked once more while the value is held, before the real `switch` jumps:
//!
//! ```c
//! (v == 1 ? (YES1, 1) : (NO1, 0)) || (v == 2 ? (YES2, 1) : (NO2, 0)) || (DEFAULT, 1)
//! ```
//!
//! If only the edge that leaves the chain has code, GNU C can jump there by a second `switch`.

use super::Prober;
use super::edge_code::{Code, Sides};
use super::hold::{Held, Holding};
use crate::base::diagnostic::Fallible;
use crate::c::ast::{ExprId, ExprKind};
use crate::c::constant::Value;
use crate::c::hooks::{CaseHook, Hook, HookKind};
use crate::c::tokens::TokenId;

/// One link of the chain.
struct Case {
    /// The constant, or the two ends of a range.
    low: String,
    high: Option<String>,
    before: Code,
    yes: Code,
    no: Code,
}

impl Case {
    fn has_code(&self) -> bool {
        !(self.can_be_skipped() && self.yes.is_empty())
    }

    fn can_be_skipped(&self) -> bool {
        self.before.is_empty() && self.no.is_empty()
    }

    fn test(&self, Held { value, type_name }: &Held) -> String {
        let low = &self.low;
        let matches = match &self.high {
            None => format!("{value} == ({type_name}){low}"),
            Some(high) => format!("{value} >= ({type_name}){low} && {value} <= ({type_name}){high}"),
        };
        format!("({}{matches} ? ({}1) : ({}0))", self.before.leading(), self.yes.leading(), self.no.leading())
    }
}

/// Runs the code of the case that matches, without walking the chain.
fn jump_to_match(chain: &[Case], default: &Code, value: &str) -> String {
    let case = |Case { low, high, yes, .. }: &Case| {
        let high = high.as_ref().map(|high| format!(" ... {high}")).unwrap_or_default();
        format!("case {low}{high}: {}break; ", yes.statements())
    };
    let cases: String = chain.iter().map(case).collect();
    format!("__extension__ ({{ switch ({value}) {{ {cases}default: {}break; }} }})", default.statements())
}

/// Joins the tests by `||`, as a balanced tree. Clang takes quadratic time for a flat chain.
fn first_that_holds(tests: &[String]) -> String {
    match tests.split_at(tests.len() / 2) {
        ([], last) => last.concat(),
        (first, second) => format!("({} || {})", first_that_holds(first), first_that_holds(second)),
    }
}

impl Prober<'_, '_, '_> {
    pub(super) fn switch(&mut self, hook: &Hook) -> Fallible<()> {
        let HookKind::Switch { head, ref cases, default, is_dynamic } = hook.kind else { return Ok(()) };
        let value = hook.extent;
        let Sides { before, behind } = self.code.sides(head, hook, value.first);
        let mut chain: Vec<_> = cases.iter().map(|case| self.case(case, value.last)).collect();
        let default = self.code.passed(default, value.last);
        // The walk may stop at the last link that has code.
        while chain.pop_if(|case| default.is_empty() && !case.has_code()).is_some() {}
        if !(behind.is_empty() && chain.is_empty() && default.is_empty()) {
            let can_jump = self.held_types.is_none()
                && is_dynamic
                && !chain.is_empty()
                && chain.iter().all(Case::can_be_skipped);
            self.hold(value, Holding::PromotedValue, &|held| {
                if can_jump {
                    return behind.clone() + Code::of(&jump_to_match(&chain, &default, &held.value));
                }
                let mut tests: Vec<_> = chain.iter().map(|case| case.test(held)).collect();
                tests.push(format!("({}1)", default.leading()));
                behind.clone() + Code::of(&first_that_holds(&tests))
            })?;
            // With a constant in plain sight, GCC drops the other cases, which may not link.
            if !is_dynamic && self.can_copy(value) {
                self.edits.around(value, "((void)", format!(", {})", self.edits.copy(value)));
            }
        }
        self.lead(value, &before);
        Ok(())
    }

    fn case(&mut self, case: &CaseHook, at: TokenId) -> Case {
        Case {
            low: self.constant(case.low),
            high: case.high.map(|high| self.constant(high)),
            before: self.code.before(&[case.yes, case.no], at),
            yes: self.code.taken(case.yes, at),
            no: self.code.taken(case.no, at),
        }
    }

    /// By its value where that is known, since an enumerator may be declared inside the `switch`.
    fn constant(&self, id: ExprId) -> String {
        let expression = self.original.unit.ast.expr(id);
        match expression.kind {
            // The digits of the least `int` would need a wider type, which C89 may lack.
            ExprKind::Constant(Value::Integer { value, bits: 32, .. }) if value.abs() <= i32::MAX.into() => {
                format!("({value})")
            }
            _ => format!("({})", self.edits.copy(expression.extent)),
        }
    }
}
