//! Which forms an expression uses, as far as its query must know before and after it is lowered.

use super::Lowerer;
use crate::syntax::ast::{Expr, ExprKind};

/// What an expression uses, also behind `let` names.
#[derive(Clone, Copy, Default)]
pub struct Forms {
    /// `MCDC`, which makes a query `per call`.
    pub mcdc: bool,
    /// `PATHS`, the one form that means something else in such a query.
    pub paths: bool,
    /// A `FOR` over variables.
    pub variables: bool,
}

impl Lowerer<'_> {
    /// The forms of an expression of the current statement.
    pub(super) fn forms_of(&self, expr: &Expr) -> Forms {
        let mut forms = Forms::default();
        for part in expr.descendants() {
            match &part.kind {
                ExprKind::Mcdc(_) => forms.mcdc = true,
                ExprKind::Paths { .. } => forms.paths = true,
                ExprKind::For(each) => forms.variables |= each.domain.is_of_variables(),
                ExprKind::Name(name) => {
                    let named = self.names.forms_behind(name);
                    forms.mcdc |= named.mcdc;
                    forms.paths |= named.paths;
                    forms.variables |= named.variables;
                }
                _ => {}
            }
        }
        forms
    }
}
