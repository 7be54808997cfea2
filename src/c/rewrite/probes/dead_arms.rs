//! Lets Clang drop the arm of an `if` that a constant rules out.
//!
//! Programs rely on that, as in `if (HAS_GPU && ready) gpu_start();` where nothing defines `gpu_start`.
//! Without optimisation, Clang only does it for a condition that has no effects, and a probe is one. So
//! the probes get an `if` of their own, and the real one starts with the bare constant:
//!
//! ```c
//! if (truth = !!(PROBED CONDITION), 0) {} else if (HAS_GPU && truth) gpu_start();
//! ```

use super::Prober;
use super::traits::is_in_assertion;
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::Extent;

impl Prober<'_, '_, '_> {
    /// `condition` has probes. Nothing happens unless it is that of an `if`, and starts with a constant.
    pub(super) fn keep_arm_dead(&mut self, condition: Extent) {
        let Some(guard) = self
            .traits
            .constant_guard(condition)
            .filter(|_| !is_in_assertion(self.original.unit, condition.first))
        else {
            return;
        };
        let mut whole = condition;
        while self.kind(whole.first - 1) == Kind::OpenParen
            && self.kind(whole.first - 2) != Kind::Keyword(Keyword::If)
        {
            whole = Extent { first: whole.first - 1, last: whole.last + 1 };
        }
        if self.kind(whole.first - 2) != Kind::Keyword(Keyword::If) || !self.can_copy(guard.constant) {
            return;
        }
        let constant = self.edits.copy(guard.constant);
        let (opening, rest) = match guard.operator {
            None => ("(void)(".to_owned(), String::new()),
            Some(operator) => {
                let truth = self.temporaries.fresh_name("truth");
                self.temporaries.declare(condition.first, format!("int {truth};"));
                (format!("{truth} = !!("), format!("{operator} {truth}"))
            }
        };
        self.edits.around(whole, opening, format!("), 0) {{}} else if (({constant}) {rest}"));
    }
}
