//! Finds the expressions that the plain ways of adding code would change.
//!
//! A hook knows only its tokens. Whether those are a bit-field, say, is looked up here.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::Unit;
use crate::c::ast::{Ast, Expr, ExprId, ExprKind, Extent, StmtKind};
use crate::c::tokens::TokenId;
use crate::c::types::Type;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Trait {
    /// It has no value to hold, although its place may call for one: an unselected arm of `_Generic`.
    Void,
    /// An `unsigned x : 4` is promoted to `int`, and Clang forgets that once the value is in a variable.
    BitField,
    /// It is the last statement of `({ … })`, where Clang forgets that in the original too.
    BlockValue,
    /// Its type has a variable length in it, so `typeof` would evaluate it.
    VariablyModified,
    /// A call within one operand of `a + b`, where the other has edges too. GCC turns
    /// `(P, f()) + (Q, g())` into `P, Q, f() + g()`, which would report the calls too early.
    UnorderedCall,
}

/// Takes the code for an arm of `_Generic` that is assigned to, or whose address is taken. A comma around
/// the arm would forbid both.
#[derive(Clone, Copy)]
pub enum Carrier {
    /// The arm itself, or the `s` of a bit-field `s.bits`, which has no address.
    Object(Extent),
    /// The `p` of a bit-field `p->bits`.
    Pointer(Extent),
}

/// The `K` of a condition `K`, `K && …` or `K || …` that reads no variable and calls no function.
#[derive(Clone, Copy)]
pub struct ConstantGuard {
    pub constant: Extent,
    pub operator: Option<&'static str>,
}

#[derive(Default)]
pub struct Traits {
    /// By first and last token.
    traits: FxHashSet<(TokenId, TokenId, Trait)>,
    /// The first token of each object that would die with a statement expression around it, ascending: a
    /// compound literal, or an array within a returned `struct`.
    short_lived: Vec<TokenId>,
    /// For the arms that must stay lvalues, by first and last token. Of several, the compiler picks one.
    carriers: FxHashMap<(TokenId, TokenId), Vec<Carrier>>,
    /// The attribute of each `musttail` call, by the call's last token.
    tail_calls: FxHashMap<TokenId, Extent>,
    /// The tokens of all specifiers that are evaluated once for each declarator.
    repeating_specifiers: FxHashSet<TokenId>,
    /// For the conditions of `if` statements, by first and last token.
    constant_guards: FxHashMap<(TokenId, TokenId), ConstantGuard>,
}

impl Traits {
    pub fn of(unit: &Unit) -> Self {
        let mut traits = Self::default();
        traits.note_expressions(&unit.ast);
        traits.note_unordered_calls(&unit.ast);
        traits.note_statements(unit);
        traits.short_lived.sort_unstable();
        traits
    }

    pub fn has(&self, extent: Extent, wanted: Trait) -> bool {
        self.traits.contains(&(extent.first, extent.last, wanted))
    }

    pub fn has_short_lived_object(&self, extent: Extent) -> bool {
        let next = self.short_lived.partition_point(|&token| token < extent.first);
        self.short_lived.get(next).is_some_and(|&token| token <= extent.last)
    }

    pub fn carriers(&self, extent: Extent) -> Option<&[Carrier]> {
        self.carriers.get(&(extent.first, extent.last)).map(Vec::as_slice)
    }

    pub fn musttail_attribute(&self, call: Extent) -> Option<Extent> {
        self.tail_calls.get(&call.last).copied()
    }

    /// Whether the tokens are, or lie within, specifiers that are evaluated once for each declarator.
    pub fn repeats(&self, extent: Extent) -> bool {
        self.repeating_specifiers.contains(&extent.first)
    }

    pub fn constant_guard(&self, condition: Extent) -> Option<ConstantGuard> {
        self.constant_guards.get(&(condition.first, condition.last)).copied()
    }

    fn add(&mut self, expression: &Expr, found: Trait) {
        self.traits.insert((expression.extent.first, expression.extent.last, found));
    }

    /// Operands come before their operators in the list, so their traits are known by then.
    fn note_expressions(&mut self, ast: &Ast) {
        for expression in &ast.expressions {
            let is_bit_field = |id: ExprId| self.has(ast.expr(id).extent, Trait::BitField);
            let is_bit_field = match expression.kind {
                ExprKind::Member(_, member) | ExprKind::Arrow(_, member) => member.is_bit_field,
                ExprKind::Comma(_, value) | ExprKind::Assign { target: value, .. } => is_bit_field(value),
                ExprKind::Choice(ref arms) => {
                    arms.iter().any(|&arm| is_bit_field(arm))
                        && arms.iter().all(|&arm| ast.types.is_number(ast.expr(arm).ty))
                }
                _ => false,
            };
            if is_bit_field {
                self.add(expression, Trait::BitField);
            }
            if ast.types.is_variably_modified(expression.ty) {
                self.add(expression, Trait::VariablyModified);
            }
            if ast.types.kind(expression.ty) == Type::Void {
                self.add(expression, Trait::Void);
            }
            match expression.kind {
                ExprKind::CompoundLiteral(_) => self.short_lived.push(expression.extent.first),
                ExprKind::Member(..)
                    if ast.types.is_array(expression.ty) && !is_object(whole_of(ast, expression)) =>
                {
                    self.short_lived.push(expression.extent.first);
                }
                ExprKind::Assign { target, .. } | ExprKind::AddressOf(target) => {
                    self.note_lvalue_arms(ast, target)
                }
                ExprKind::Block(block) => {
                    let StmtKind::Block(items) = &ast.stmt(block).kind else { continue };
                    if let Some(&StmtKind::Expression(value)) = items.last().map(|&item| &ast.stmt(item).kind)
                    {
                        self.add(ast.expr(value), Trait::BlockValue);
                    }
                }
                _ => {}
            }
        }
    }

    fn note_lvalue_arms(&mut self, ast: &Ast, target: ExprId) {
        let mut waiting = vec![ast.expr(target)];
        while let Some(expression) = waiting.pop() {
            let ExprKind::Choice(arms) = &whole_of(ast, expression).kind else { continue };
            for arm in arms.iter().map(|&arm| ast.expr(arm)) {
                if can_be_lvalue(ast, arm) {
                    self.carriers.insert((arm.extent.first, arm.extent.last), carriers_of(ast, arm));
                    waiting.push(arm);
                }
            }
        }
    }

    fn note_unordered_calls(&mut self, ast: &Ast) {
        use ExprKind::*;
        let mut has_edges: Vec<bool> = Vec::with_capacity(ast.expressions.len());
        for Expr { kind, .. } in &ast.expressions {
            let has_own =
                matches!(kind, And(..) | Or(..) | Comma(..) | Conditional { .. } | Call { .. } | Block(_));
            has_edges.push(has_own || kind.any_operand(|id| has_edges.get(id.0 as usize) == Some(&true)));
        }
        let is_unordered = vec![Cell::new(false); ast.expressions.len()];
        for (expression, is_inside) in ast.expressions.iter().zip(&is_unordered).rev() {
            let has_rivals = match expression.kind {
                Binary(a, b) | Index { base: a, index: b } | Assign { target: a, value: Some(b) } => {
                    has_edges[a.0 as usize] && has_edges[b.0 as usize]
                }
                _ => false,
            };
            if is_inside.get() && matches!(expression.kind, Call { .. }) {
                self.add(expression, Trait::UnorderedCall);
            } else if is_inside.get() || has_rivals {
                expression.kind.any_operand(|id| {
                    is_unordered[id.0 as usize].set(true);
                    false
                });
            }
        }
    }

    fn note_statements(&mut self, unit: &Unit) {
        let is_musttail = |token| matches!(unit.tokens.text(token), b"musttail" | b"__musttail__");
        let attributes =
            unit.ast.statement_attributes.iter().filter(|extent| extent.tokens().any(is_musttail));
        let by_statement: FxHashMap<_, _> =
            attributes.map(|&attribute| (attribute.last + 1, attribute)).collect();
        for statement in &unit.ast.statements {
            match statement.kind {
                StmtKind::Return(Some(value)) => {
                    let value = unit.ast.expr(value);
                    let attribute = by_statement.get(&statement.extent.first);
                    if let (Some(&attribute), ExprKind::Call { .. }) = (attribute, &value.kind) {
                        self.tail_calls.insert(value.extent.last, attribute);
                    }
                }
                StmtKind::Asm { ref outputs, .. } => {
                    outputs.iter().for_each(|&output| self.note_lvalue_arms(&unit.ast, output))
                }
                StmtKind::If { ref arms, .. } => {
                    for condition in arms.iter().map(|&(condition, _)| unit.ast.expr(condition)) {
                        let key = (condition.extent.first, condition.extent.last);
                        self.constant_guards.extend(guard_of(&unit.ast, condition).map(|guard| (key, guard)));
                    }
                }
                StmtKind::Declaration { specifiers, repeats_specifiers: true, .. } => {
                    self.repeating_specifiers.extend(specifiers.tokens());
                }
                _ => {}
            }
        }
    }
}

/// Whether an `assert` expanded to the token.
pub fn is_in_assertion(unit: &Unit, token: TokenId) -> bool {
    let assertions = &unit.origins.assertions;
    let next = assertions.partition_point(|assertion| assertion.end <= token);
    assertions.get(next).is_some_and(|assertion| assertion.contains(&token))
}

fn guard_of<'a>(ast: &'a Ast, mut condition: &'a Expr) -> Option<ConstantGuard> {
    let mut operator = None;
    while condition.is_dynamic {
        let (left, next) = match condition.kind {
            ExprKind::And(left, _) => (left, "&&"),
            ExprKind::Or(left, _) => (left, "||"),
            _ => return None,
        };
        if operator.replace(next).is_some_and(|outer| outer != next) {
            return None;
        }
        condition = ast.expr(left);
    }
    Some(ConstantGuard { constant: condition.extent, operator })
}

fn carriers_of(ast: &Ast, arm: &Expr) -> Vec<Carrier> {
    match arm.kind {
        ExprKind::Member(base, member) if member.is_bit_field => vec![Carrier::Object(ast.expr(base).extent)],
        ExprKind::Arrow(base, member) if member.is_bit_field => vec![Carrier::Pointer(ast.expr(base).extent)],
        ExprKind::Choice(ref arms) => {
            let arms = arms.iter().map(|&arm| ast.expr(arm));
            arms.filter(|arm| can_be_lvalue(ast, arm)).flat_map(|arm| carriers_of(ast, arm)).collect()
        }
        _ => vec![Carrier::Object(arm.extent)],
    }
}

fn can_be_lvalue(ast: &Ast, arm: &Expr) -> bool {
    let whole = whole_of(ast, arm);
    is_object(whole) || matches!(whole.kind, ExprKind::Choice(_))
}

/// The `x` of `x.a.b`.
fn whole_of<'a>(ast: &'a Ast, mut expression: &'a Expr) -> &'a Expr {
    while let ExprKind::Member(base, _) = expression.kind {
        expression = ast.expr(base);
    }
    expression
}

/// Whether the expression names an object, rather than computing a value.
fn is_object(expression: &Expr) -> bool {
    use ExprKind::*;
    matches!(expression.kind, Variable(..) | Dereference(_) | Arrow(..) | Index { .. } | CompoundLiteral(_))
}
