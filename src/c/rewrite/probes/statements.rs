//! Puts probes into statements and declarations.

use super::{Code, Wrapper};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::{ExprId, ExprKind, Extent, LabelId};
use crate::c::constant::Value;
use crate::c::hooks::{CaseHook, Hook, HookKind};
use crate::c::tokens::TokenId;
use crate::program::EdgeId;

impl Wrapper<'_, '_, '_> {
    pub fn apply_to_statement(&mut self, hook: &Hook) {
        let extent = hook.extent;
        match hook.kind {
            HookKind::Body { entry, end, .. } => {
                let entry = self.passed(entry, extent.first);
                let end = end.map(|end| self.passed(end, extent.last)).unwrap_or_default();
                self.edits.before(extent.last, end.statements());
                if !entry.is_empty() || !self.temporaries.is_empty() {
                    self.edits.around(extent, format!("{{ {}{}", self.temporaries, entry.statements()), "}");
                }
            }
            HookKind::Jump { edge, operand: Some((operand, is_used)) } => {
                let (before, after) = self.both_sides(edge, hook, extent.first);
                self.follow(operand, &after, is_used);
                self.enclose(extent, &before, &Code::default());
            }
            HookKind::Jump { edge, operand: None } => {
                let code = self.passed(edge, extent.first);
                self.enclose(extent, &code, &Code::default());
            }
            HookKind::Asm { edge, ref targets } if targets.is_empty() => {
                let (before, after) = self.both_sides(edge, hook, extent.first);
                self.enclose(extent, &before, &after);
            }
            HookKind::Asm { edge, ref targets } => self.asm_goto(extent, edge, targets),
            HookKind::Declarator { edge, specifiers } => {
                let is_first = extent.first == specifiers.last + 1;
                let (before, after) =
                    self.both_sides(edge, hook, if is_first { specifiers.first } else { extent.first - 1 });
                match is_first {
                    true => self.edits.before(specifiers.first, before.statements()),
                    false => self.behind_separator(extent.first - 1, specifiers, &before),
                }
                self.behind_separator(extent.last + 1, specifiers, &after);
            }
            HookKind::ForDeclaration { semicolon } => {
                self.edits.replace(extent.first, "{");
                self.edits.replace(extent.first + 1, "");
                self.edits.after(semicolon, "for (;");
                self.edits.after(extent.last, "}");
            }
            HookKind::Switch { head, ref cases, default, is_dynamic } => {
                self.switch(hook, head, cases, default);
                if !is_dynamic {
                    self.keep_constant(extent);
                }
            }
            HookKind::Label { label, dispatch, .. } => self.label(extent, label, dispatch),
            HookKind::Behind { edge } => {
                let code = self.passed(edge, extent.last);
                self.edits.after(extent.last, code.statements());
            }
            HookKind::Assertion { edge } => {
                let code = self.passed(edge, extent.first);
                self.enclose(extent, &Code::default(), &code);
            }
            HookKind::Braces => self.edits.around(extent, "{", "}"),
            HookKind::Value { .. }
            | HookKind::Chosen { .. }
            | HookKind::Branch { .. }
            | HookKind::Call { .. }
            | HookKind::Parameters
            | HookKind::CompoundLiteral => {}
        }
    }

    fn enclose(&mut self, statement: Extent, before: &Code, after: &Code) {
        if !before.is_empty() || !after.is_empty() {
            self.edits.around(
                statement,
                format!("{{ {}", before.statements()),
                format!("{}}}", after.statements()),
            );
        }
    }

    /// Runs `code` at a declaration's comma or semicolon.
    fn behind_separator(&mut self, separator: TokenId, specifiers: Extent, code: &Code) {
        let kind = |token| self.edits.unit.tokens.get(token).kind;
        let can_repeat = || {
            specifiers
                .tokens()
                .all(|token| !matches!(kind(token), Kind::OpenBrace | Kind::Keyword(Keyword::Typeof)))
        };
        if code.is_empty() {
            return;
        }
        if kind(separator) == Kind::Comma && !can_repeat() {
            let name = format!("__fqlc_rw_d{separator}_{}", self.edits.depth_at(separator + 1));
            self.edits.before(separator + 1, "");
            return self.edits.after(separator, format!("*{name} = ({}(void *)0),", code.leading()));
        }
        if kind(separator) == Kind::Comma && !self.edits.is_replaced(separator) {
            self.edits.replace(separator, ";");
            self.edits.before(separator + 1, self.edits.copy(specifiers));
        }
        self.edits.after(separator, code.statements());
    }

    /// The chain of conditions is walked before the real `switch` jumps.
    fn switch(&mut self, hook: &Hook, head: EdgeId, cases: &[CaseHook], default: EdgeId) {
        let at = hook.extent.last;
        let (before, after) = self.both_sides(head, hook, hook.extent.first);
        let mut chain: Vec<_> = cases
            .iter()
            .map(|case| {
                let bounds = (self.constant(case.low), case.high.map(|high| self.constant(high)));
                (
                    bounds,
                    [
                        self.before(&[case.yes, case.no], at),
                        self.taken(case.yes, at),
                        self.taken(case.no, at),
                    ],
                )
            })
            .collect();
        let default = self.passed(default, at);
        while chain.pop_if(|(_, codes)| default.is_empty() && codes.iter().all(Code::is_empty)).is_some() {}
        if !(after.is_empty() && chain.is_empty() && default.is_empty()) {
            self.hold(hook.extent, "+", |value| {
                let conditions = chain.iter().map(|((low, high), [before, yes, no])| {
                    let test = match high {
                        None => format!("{value} == (__typeof__({value})){low}"),
                        Some(high) => format!(
                            "{value} >= (__typeof__({value})){low} && {value} <= (__typeof__({value})){high}"
                        ),
                    };
                    format!(
                        "{}if ({test}) {{ {}break; }} {}",
                        before.statements(),
                        yes.statements(),
                        no.statements()
                    )
                });
                format!(
                    "{}do {{ {}{}}} while (0); ",
                    after.statements(),
                    conditions.collect::<String>(),
                    default.statements()
                )
            });
        }
        self.lead(hook.extent, &before);
    }

    /// Lets the compiler see through the probes that `value` is a constant, if it is one. It then
    /// drops the other cases of a `switch`, which may call functions that do not exist.
    fn keep_constant(&mut self, value: Extent) {
        let defines = |token| self.edits.unit.tokens.get(token).kind == Kind::OpenBrace;
        if !value.tokens().any(defines) {
            let copy = self.edits.copy(value);
            let is_constant = format!("__builtin_constant_p(({copy}))");
            self.edits.around(value, "((", format!(") * !{is_constant} + ({is_constant} ? ({copy}) : 0))"));
        }
    }

    /// By value where that is known, since an enumerator may be declared inside the `switch`.
    fn constant(&self, id: ExprId) -> String {
        let expression = self.edits.unit.ast.expr(id);
        match expression.kind {
            ExprKind::Constant(Value::Integer { value, bits: 32, .. }) => format!("({value})"),
            _ => format!("({})", self.edits.copy(expression.extent)),
        }
    }

    /// Computed gotos are sent to a label of their own, where their probe is.
    fn label(&mut self, extent: Extent, label: LabelId, dispatch: Option<EdgeId>) {
        let unit = self.edits.unit;
        if unit.ast.label(label).is_asm_target {
            self.edits.before(extent.first, format!("__fqlc_rw_at{}:", label.0));
        }
        let code = dispatch.map(|edge| self.passed(edge, extent.first)).unwrap_or_default();
        if !code.is_empty() {
            let landing = format!("__fqlc_rw_to{}", label.0);
            self.edits.before(extent.first, format!("if (0) {{ {landing}: {}}}", code.statements()));
            unit.ast.label(label).addresses.iter().for_each(|&token| self.edits.replace(token, &landing));
        }
    }

    /// The template may name its labels, so they keep their names and become local.
    fn asm_goto(&mut self, extent: Extent, edge: EdgeId, targets: &[(LabelId, EdgeId)]) {
        let all: Vec<_> = targets.iter().map(|&(_, edge)| edge).chain([edge]).collect();
        let before = self.before(&all, extent.first).statements();
        let (mut locals, mut behind) = (String::new(), self.taken(edge, extent.last).statements());
        for &(label, edge) in targets {
            let name = self.edits.copy(Extent::token(self.edits.unit.ast.label(label).name));
            let code = self.taken(edge, extent.last).statements();
            locals += &format!("__label__ {name}; ");
            behind += &format!("if (0) {{ {name}: {code}goto __fqlc_rw_at{}; }} ", label.0);
        }
        self.edits.around(extent, format!("{{ {locals}{before}"), format!("{behind}}}"));
    }
}
