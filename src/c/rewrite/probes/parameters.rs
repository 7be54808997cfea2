//! Moves the sizes of parameters into the function, where probes can be.
//!
//! In `void f(int n, char (*rows)[width(n)])`, the call of `width` has edges that come behind the entry
//! edge, but it runs before any code in the body. So the head gets a size without effects, and the body
//! declares the parameter again:
//!
//! ```c
//! void f(int n, char (*rows)[((void)0, 1)])
//! { ENTRY; { void *given = (void *)rows; { char (*rows)[width(n)] = given; { … } } } }
//! ```

use super::Prober;
use crate::base::c_tokens::Kind;
use crate::base::diagnostic::Fallible;
use crate::c::ast::{Extent, FunctionDefinition, Size, SizeRole, SizedParameter};
use crate::c::hooks::{Hook, HookKind};
use crate::c::rewrite::codes::refusal;
use crate::c::tokens::TokenId;
use crate::program::EdgeId;

/// Not a constant, so that the type still agrees with any prototype.
const STAND_IN_SIZE: &str = "((void)0, 1)";

impl Prober<'_, '_, '_> {
    /// Whether the sizes of a function's parameters have edges, and those or the entry edge have code.
    pub(super) fn has_watched_sizes(&self, entry: EdgeId, hooks: &[Hook]) -> bool {
        let sizes = hooks.iter().find(|hook| matches!(hook.kind, HookKind::Parameters));
        sizes.is_some_and(|sizes| {
            sizes.inner.clone().map(EdgeId).chain([entry]).any(|edge| self.code.is_watched(edge))
        })
    }

    pub(super) fn move_parameter_sizes(&mut self, body: Extent) -> Fallible<()> {
        let unit = self.original.unit;
        let mut functions = unit.ast.functions.iter();
        let Some(function) = functions.find(|function| unit.ast.stmt(function.body).extent == body) else {
            return Ok(());
        };
        let (mut saved, mut declared) = (String::new(), String::new());
        for parameter in &function.sized_parameters {
            if !self.can_move(parameter, body) {
                let message =
                    "the type of this parameter runs code before the function starts, where no probe fits";
                return Err(refusal(unit, parameter.name, message));
            }
            let (name, given) =
                (self.edits.copy(Extent::token(parameter.name)), self.temporaries.fresh_name("given"));
            saved += &format!("void *{given} = (void *){name}; ");
            declared += &format!("{} = {given}; (void){name}; ", self.redeclaration(function, parameter));
            for size in parameter.sizes.iter().map(|size| unit.ast.expr(size.expression).extent) {
                self.edits.erase(size);
                self.edits.replace(size.first, STAND_IN_SIZE);
            }
        }
        self.edits.around(body, format!("{{ {saved}{{ {declared}"), "} }");
        Ok(())
    }

    /// Whether it is plainly a pointer or an array, whose sizes mean the same in the body.
    fn can_move(&self, parameter: &SizedParameter, body: Extent) -> bool {
        let (unit, scopes) = (self.original.unit, &self.original.scopes);
        let means_the_same = |token: TokenId| {
            let name = || unit.tokens.name(unit.tokens.get(token).word);
            self.kind(token) != Kind::Word
                || matches!(self.kind(token - 1), Kind::Dot | Kind::Arrow)
                || scopes
                    .lookup(name(), token)
                    .filter(|&id| scopes.is_file_scope(id))
                    .is_none_or(|outer| scopes.lookup(name(), body.first) == Some(outer))
        };
        let is_pointer =
            || parameter.declarator.first.until(parameter.name).any(|token| unit.tokens.text(token) == b"*");
        let is_movable = |size: &Size| {
            size.role == SizeRole::Length
                && unit.ast.expr(size.expression).extent.tokens().all(means_the_same)
        };
        (parameter.outer_array.is_some() || is_pointer())
            && self.kind(parameter.name + 1) != Kind::OpenParen
            && parameter.specifiers.tokens().all(|token| self.kind(token) != Kind::OpenBrace)
            && parameter.sizes.iter().all(is_movable)
    }

    /// The parameter as a variable, with its probes. `int a[m][n]` becomes `(void)(m); int (*a)[n]`.
    fn redeclaration(&self, function: &FunctionDefinition, parameter: &SizedParameter) -> String {
        let (unit, declarator) = (self.original.unit, parameter.declarator);
        let specifiers = self.edits.copy_edited(parameter.specifiers.tokens());
        let Some(outer) = parameter.outer_array else {
            return format!("{specifiers} {}", self.edits.copy_edited(declarator.tokens()));
        };
        // In an old-style definition, GCC does not evaluate the size that a pointer has no use for.
        let is_evaluated = function.head.contains(parameter.name) || unit.tokens.dialect.is_clang;
        let mut sizes = parameter.sizes.iter().map(|size| unit.ast.expr(size.expression).extent);
        let evaluation = match sizes.find(|size| is_evaluated && outer.contains(size.first)) {
            Some(size) => format!("(void)({}); ", self.edits.copy_edited(size.tokens())),
            None => String::new(),
        };
        let left = self.edits.copy_edited(declarator.first.until(parameter.name));
        let right = (parameter.name + 1).until(declarator.last + 1).filter(|&token| !outer.contains(token));
        let name = self.edits.copy(Extent::token(parameter.name));
        format!("{evaluation}{specifiers} {left}(*{name}) {}", self.edits.copy_edited(right))
    }
}
