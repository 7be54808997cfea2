//! Probes around calls.
//!
//! The edge of a call comes after those of its operands, and right before the callee starts. So its
//! code runs behind the operand that is evaluated last. Which that is only the compiler knows, so
//! several operands with edges count down: with `last()` for the test,
//!
//! ```c
//! f(g(), h())    /* becomes */    (left = 2, f(HOLD(g(), last() && P), HOLD(h(), last() && P)))
//! ```

use super::Prober;
use super::edge_code::{Code, Sides};
use super::expressions::ValueUse;
use super::hold::Holding;
use super::traits::Trait;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::ast::Extent;
use crate::c::hooks::{Hook, HookKind};
use crate::c::rewrite::codes::INEXACT_PROBES;
use crate::c::rewrite::plan::COUNT_DOWN;

/// How many calls from one `musttail` place may be open at once and still report their return. Each
/// costs a stack frame. A few suffice for goals that repeat an edge, and bound the stack.
const OPEN_TAIL_CALLS: u32 = 4;

/// A `musttail` call, around which no code fits.
pub struct TailCall {
    attribute: Extent,
    call: Extent,
    code: Sides,
}

impl Prober<'_, '_, '_> {
    pub(super) fn call(&mut self, hook: &Hook) -> Fallible<()> {
        let HookKind::Call { call, back, ref operands, is_used, is_external } = hook.kind else {
            return Ok(());
        };
        let extent = hook.extent;
        let mut leaving = self.code.before(&[call], extent.first) + self.code.probe(call);
        let mut returning = self.code.after(call, extent.last);
        // A call of a library is one edge, whose effect is the whole call. Any other has a return edge.
        if !is_external {
            leaving = leaving + returning;
            returning = back.map(|back| self.code.passed(back, extent.last)).unwrap_or_default();
        }
        let before = self.behind_last_operand(extent, operands, leaving)?;
        if let Some(attribute) = self.traits.musttail_attribute(extent) {
            self.tail_call =
                Some(TailCall { attribute, call: extent, code: Sides { before, behind: returning } });
            return Ok(());
        }
        self.lead(extent, &before);
        // Holding the value ties the code to its call.
        let could_come_loose =
            operands.is_empty() && !before.is_empty() && self.traits.has(extent, Trait::UnorderedCall);
        if could_come_loose && returning.is_empty() {
            returning = Code::of("0");
        }
        self.follow(extent, &returning, is_used.into())
    }

    /// Has `code` run once all `operands` are evaluated. Returns what must run before the whole call.
    fn behind_last_operand(&mut self, call: Extent, operands: &[Extent], code: Code) -> Fallible<Code> {
        if code.is_empty() || operands.is_empty() {
            return Ok(code);
        }
        if let [only] = operands {
            self.follow(*only, &code, ValueUse::Used)?;
            return Ok(Code::default());
        }
        let left = self.temporaries.fresh_name("left");
        self.temporaries.declare(call.first, format!("int {left};"));
        // ISO C lets the evaluations of operands interleave, but not the functions that they call.
        let count_down =
            if self.held_types.is_some() { format!("{COUNT_DOWN}(&{left})") } else { format!("--{left}") };
        let if_last = Code::of(&format!("{count_down} || ({}0)", code.leading()));
        for &operand in operands {
            self.hold(operand, Holding::Value, &|_| if_last.clone())?;
        }
        Ok(Code::of(&format!("{left} = {}", operands.len())))
    }

    /// A `return` with `musttail`, whose own edge has the code `own`.
    ///
    /// Code behind the call would need the stack frame that `musttail` promises to free. So the first
    /// few calls that are open at once are plain ones, and report their return. Deeper ones are tail calls:
    ///
    /// ```c
    /// if (open >= 4) MUSTTAIL return f(x);
    /// open++;
    /// return HOLD(f(x), P, open--);
    /// ```
    pub(super) fn tail_return(
        &mut self,
        statement: Extent,
        tail: TailCall,
        own: Sides,
        value: ValueUse,
    ) -> Fallible<()> {
        let (before, behind) = (own.before + tail.code.before, tail.code.behind + own.behind);
        let attribute = self.edits.copy(tail.attribute);
        if !behind.is_empty() {
            let message = "in a long chain of `musttail` calls, only the outermost few report their return";
            let help = "goals that count these returns need a build without `musttail`";
            self.warn(Diagnostic::new(&INEXACT_PROBES, message).with_help(help), statement.first);
        }
        if behind.is_empty() || !self.can_copy(tail.call) {
            self.edits.before(statement.first, attribute);
            self.enclose(statement, &before, &Code::default());
            return Ok(());
        }
        let (open, call) = (self.temporaries.fresh_name("open"), self.edits.copy_edited(tail.call.tokens()));
        self.follow(tail.call, &(behind + Code::of(&format!("{open}--"))), value)?;
        let declarations = self.temporaries.take(|token| statement.contains(token));
        let opening = format!(
            "{{ static __thread unsigned {open}; {declarations}{}if ({open} >= {OPEN_TAIL_CALLS}) {{ {attribute} return {call}; }} {open}++;",
            before.statements()
        );
        self.edits.around(statement, opening, "}");
        Ok(())
    }
}
