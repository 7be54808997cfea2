//! Probes in expressions other than calls.

use super::Prober;
use super::edge_code::{Code, Sides};
use super::hold::Holding;
use super::traits::{Carrier, Trait};
use crate::base::diagnostic::Fallible;
use crate::c::ast::Extent;
use crate::c::hooks::Hook;
use crate::program::EdgeId;

/// What becomes of the value of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueUse {
    Used,
    Discarded,
}

/// From the `is_used` of a hook.
impl From<bool> for ValueUse {
    fn from(is_used: bool) -> Self {
        if is_used { Self::Used } else { Self::Discarded }
    }
}

impl Prober<'_, '_, '_> {
    /// Runs `code`, then the expression.
    pub(super) fn lead(&mut self, extent: Extent, code: &Code) {
        if !code.is_empty() {
            self.edits.around(extent, format!("({}", code.leading()), ")");
        }
    }

    /// Runs the expression, then `code`.
    pub(super) fn follow(&mut self, extent: Extent, code: &Code, value: ValueUse) -> Fallible<()> {
        if code.is_empty() {
            return Ok(());
        }
        if value == ValueUse::Used && !self.traits.has(extent, Trait::Void) {
            return self.hold(extent, Holding::Value, &|_| code.clone());
        }
        self.edits.around(extent, "((void)(", format!("), {}(void)0)", code.leading()));
        Ok(())
    }

    /// Leads an expression that may have to stay an lvalue: `*(P, &E)`.
    fn lead_object(&mut self, extent: Extent, code: &Code) {
        let Some(carriers) = self.traits.carriers(extent).filter(|_| !code.is_empty()) else {
            return self.lead(extent, code);
        };
        for &carrier in carriers {
            match carrier {
                Carrier::Object(object) => {
                    self.edits.around(object, format!("(*({}&(", code.leading()), ")))")
                }
                Carrier::Pointer(pointer) => self.lead(pointer, code),
            }
        }
    }

    /// An expression whose evaluation ends with `edge`.
    pub(super) fn value(&mut self, hook: &Hook, edge: EdgeId, value: ValueUse) -> Fallible<()> {
        let extent = hook.extent;
        let Sides { before, behind } = self.code.sides(edge, hook, extent.first);
        if let Some(carriers) = self.traits.carriers(extent).filter(|_| !behind.is_empty()) {
            for &carrier in carriers {
                match carrier {
                    Carrier::Object(object) => {
                        self.hold(object, Holding::Address, &|_| behind.clone())?;
                        self.edits.around(object, "(*", ")");
                    }
                    Carrier::Pointer(pointer) => self.follow(pointer, &behind, ValueUse::Used)?,
                }
            }
        } else {
            self.follow(extent, &behind, value)?;
        }
        self.lead_object(extent, &before);
        Ok(())
    }

    /// An arm of `_Generic`, which starts with `edge`.
    pub(super) fn chosen(&mut self, extent: Extent, edge: EdgeId) {
        let code = self.code.passed(edge, extent.first);
        self.lead_object(extent, &code);
    }

    /// An expression of which only the truth matters: `(E && (YES, 1)) || (NO, 0)`.
    ///
    /// In this form, unlike with `?:`, GCC still drops the code that a constant `E` rules out. Programs
    /// rely on that to call functions that do not exist.
    pub(super) fn condition(&mut self, extent: Extent, yes: EdgeId, no: EdgeId) {
        let before = self.code.before(&[yes, no], extent.first);
        let (yes, no) = (self.code.taken(yes, extent.last), self.code.taken(no, extent.last));
        if !yes.is_empty() || !no.is_empty() {
            self.edits.around(extent, "(((", format!(") && ({}1)) || ({}0))", yes.leading(), no.leading()));
        }
        self.lead(extent, &before);
        if !(before.is_empty() && yes.is_empty() && no.is_empty() && self.edits.is_intact(extent)) {
            self.keep_arm_dead(extent);
        }
    }

    /// The `a` of GNU C's `a ?: b`, which is both the condition and a result.
    pub(super) fn kept_condition(&mut self, extent: Extent, yes: EdgeId, no: EdgeId) -> Fallible<()> {
        let before = self.code.before(&[yes, no], extent.first);
        let (yes, no) = (self.code.taken(yes, extent.last), self.code.taken(no, extent.last));
        if !yes.is_empty() || !no.is_empty() {
            self.hold(extent, Holding::Value, &|held| {
                Code::of(&format!("{} ? ({}1) : ({}0)", held.value, yes.leading(), no.leading()))
            })?;
        }
        self.lead(extent, &before);
        Ok(())
    }
}
