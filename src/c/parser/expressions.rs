//! Operators, from the comma down to casts. Constants are folded as the tree is built.

use super::specifiers::WrittenType;
use super::{Parsed, Parser};
use crate::base::c_tokens::keywords::Keyword;
use crate::base::c_tokens::{Kind, Operator};
use crate::base::limits::with_stack;
use crate::c::ast::{Access, Callee, Expr, ExprId, ExprKind, Purpose};
use crate::c::constant::Value;
use crate::c::known;
use crate::c::tokens::TokenId;
use crate::c::types::{Member, TypeId};

/// A higher number binds tighter.
fn precedence(operator: Operator) -> u8 {
    use Operator::*;
    match operator {
        Or => 1,
        And => 2,
        BitOr => 3,
        BitXor => 4,
        BitAnd => 5,
        Equal | NotEqual => 6,
        Less | Greater | AtMost | AtLeast => 7,
        ShiftLeft | ShiftRight => 8,
        Plus | Minus => 9,
        Star | Divide | Remainder => 10,
    }
}

impl Parser<'_> {
    /// Adds the expression that runs from `first` to the last token read.
    pub(super) fn node(&mut self, first: TokenId, kind: ExprKind) -> ExprId {
        let ty = self.infer_type(&kind);
        self.typed_node(first, kind, ty)
    }

    /// The same for an expression whose type does not follow from its kind and its operands.
    pub(super) fn typed_node(&mut self, first: TokenId, kind: ExprKind, ty: TypeId) -> ExprId {
        let has_dynamic_operand = || kind.any_operand(|operand| self.ast.expr(operand).is_dynamic);
        let is_dynamic = match kind {
            ExprKind::Call { callee: Callee::Named(word), .. }
                if known::is_foldable(self.tokens.name(word)) =>
            {
                has_dynamic_operand()
            }
            ExprKind::Variable(..)
            | ExprKind::Assign { .. }
            | ExprKind::Block(_)
            | ExprKind::Call { .. }
            | ExprKind::Sizes(_) => true,
            _ => has_dynamic_operand(),
        };
        let (extent, purpose) = (self.since(first), Purpose::default());
        self.ast.expressions.push(Expr { kind, ty, extent, parentheses: 0, is_dynamic, purpose });
        ExprId(self.ast.expressions.len() as u32 - 1)
    }

    /// A constant if `value` is known, and otherwise an expression of `kind`.
    fn folded(&mut self, first: TokenId, value: Option<Value>, kind: ExprKind) -> ExprId {
        self.node(first, value.map_or(kind, ExprKind::Constant))
    }

    pub(super) fn value_of(&self, expression: ExprId) -> Option<Value> {
        if let ExprKind::Constant(value) = self.ast.expr(expression).kind { Some(value) } else { None }
    }

    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        let mut left = self.assignment()?;
        while self.eat(Kind::Comma) {
            let right = self.assignment()?;
            left = self.folded(
                first,
                self.value_of(left).and(self.value_of(right)),
                ExprKind::Comma(left, right),
            );
        }
        Ok(left)
    }

    pub(super) fn assignment(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        let target = self.conditional()?;
        let access = match self.kind() {
            Kind::Assign => Access::Write,
            Kind::CompoundAssign => Access::Update,
            _ => return Ok(target),
        };
        if matches!(
            self.ast.expr(target).kind,
            ExprKind::Constant(_) | ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Binary(..)
        ) {
            self.reject_pointer_declaration(first)?;
            return self.invalid(self.at, "the left side of this assignment cannot be assigned to");
        }
        self.advance();
        let value = Some(with_stack(|| self.assignment())?);
        self.set_access(target, access);
        Ok(self.node(first, ExprKind::Assign { target, value }))
    }

    /// `T *p = …` reads as a product when `T` is unknown.
    fn reject_pointer_declaration(&mut self, first: TokenId) -> Parsed<()> {
        let at = std::mem::replace(&mut self.at, first);
        if self.kind() == Kind::Word && self.declaration_of(self.token()).is_none() {
            self.reject_unknown_type()?;
        }
        self.at = at;
        Ok(())
    }

    pub(super) fn conditional(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        let condition = self.binary(0)?;
        if !self.eat(Kind::Question) {
            return Ok(condition);
        }
        let then = if self.kind() == Kind::Colon { None } else { Some(self.nested(Self::expression)?) };
        self.expect(Kind::Colon)?;
        let otherwise = with_stack(|| self.conditional())?;
        let value = || {
            let (yes, no) = (self.value_of(then.unwrap_or(condition))?, self.value_of(otherwise)?);
            if self.value_of(condition)?.is_true() { yes.converted_for(no) } else { no.converted_for(yes) }
        };
        Ok(self.folded(first, value(), ExprKind::Conditional { condition, then, otherwise }))
    }

    /// Operators that bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<ExprId> {
        let first = self.at;
        let mut left = self.unary()?;
        while let Kind::Operator(operator) = self.kind()
            && precedence(operator) > floor
        {
            self.advance();
            let right = self.binary(precedence(operator))?;
            let value =
                self.value_of(left).zip(self.value_of(right)).and_then(|(a, b)| a.combine(operator, b));
            let kind = match operator {
                Operator::And => ExprKind::And(left, right),
                Operator::Or => ExprKind::Or(left, right),
                _ => ExprKind::Binary(left, right),
            };
            left = match operator {
                Operator::Plus | Operator::Minus if value.is_none() => {
                    let ty = self.sum_type(left, right);
                    self.typed_node(first, kind, ty)
                }
                _ => self.folded(first, value, kind),
            };
        }
        Ok(left)
    }

    /// The operand of a prefix operator. A chain of those can be longer than the stack is deep.
    fn operand(&mut self) -> Parsed<ExprId> {
        with_stack(|| self.unary())
    }

    fn unary(&mut self) -> Parsed<ExprId> {
        let (first, kind) = (self.at, self.kind());
        match kind {
            Kind::OpenParen if self.starts_type(1) => return self.cast(),
            Kind::Keyword(Keyword::Sizeof | Keyword::Alignof) => return self.size_of(),
            Kind::Operator(Operator::And) => {
                self.advance();
                let name = self.at;
                self.label_use()?.1.addresses.push(name);
                return Ok(self.node(first, ExprKind::Opaque));
            }
            Kind::Step
            | Kind::Bang
            | Kind::Tilde
            | Kind::Operator(Operator::Plus | Operator::Minus | Operator::Star | Operator::BitAnd)
            | Kind::Keyword(Keyword::Extension | Keyword::ComplexPart) => self.advance(),
            _ => return self.primary().and_then(|primary| self.postfix(first, primary)),
        };
        let operand = self.operand()?;
        let value = self.value_of(operand);
        let (value, kind) = match kind {
            Kind::Keyword(Keyword::Extension) => {
                let expression = &mut self.ast.expressions[operand.0 as usize];
                // `__extension__` changes nothing. It joins its operand's tokens, unless a `(` lies between.
                if expression.parentheses == 0 {
                    expression.extent.first = first;
                }
                return Ok(operand);
            }
            Kind::Keyword(_) => {
                (None, ExprKind::Member(operand, Member { ty: TypeId::NUMBER, ..Member::default() }))
            }
            Kind::Step => (None, self.increment(operand)),
            Kind::Bang => (value.map(|value| Value::int(!value.is_true())), ExprKind::Not(operand)),
            Kind::Tilde => (value.and_then(Value::complemented), ExprKind::Unary(operand)),
            Kind::Operator(Operator::Minus) => (value.and_then(Value::negated), ExprKind::Unary(operand)),
            Kind::Operator(Operator::Plus) => (value, ExprKind::Unary(operand)),
            Kind::Operator(Operator::Star) => (None, ExprKind::Dereference(operand)),
            _ => {
                self.set_access(operand, Access::Address);
                (None, ExprKind::AddressOf(operand))
            }
        };
        Ok(self.folded(first, value, kind))
    }

    /// `++` or `--`, on either side of `target`.
    pub(super) fn increment(&mut self, target: ExprId) -> ExprKind {
        self.set_access(target, Access::Update);
        ExprKind::Assign { target, value: None }
    }

    fn cast(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        let written = self.parenthesized(Self::type_name)?;
        if self.kind() == Kind::OpenBrace {
            return self.compound_literal(first, written);
        }
        let sizes = self.sizes_node(first, written.sizes);
        let operand = self.operand()?;
        let kind = match self.value_of(operand).and_then(|value| value.cast(self.ast.types.kind(written.ty)))
        {
            Some(value) => ExprKind::Constant(value),
            None if written.ty == TypeId::VOID => ExprKind::Discard(operand),
            None => ExprKind::Cast { sizes, operand },
        };
        Ok(self.typed_node(first, kind, written.ty))
    }

    /// What follows the type in `(T){ … }`, with any postfix operators.
    fn compound_literal(&mut self, first: TokenId, written: WrittenType) -> Parsed<ExprId> {
        let sizes = self.sizes_node(first, written.sizes);
        let mut operands = self.initializer()?;
        if let Some(sizes) = sizes {
            operands = self.node(first, ExprKind::List(vec![sizes, operands]));
        }
        let literal = self.typed_node(first, ExprKind::CompoundLiteral(operands), written.ty);
        self.postfix(first, literal)
    }

    /// `sizeof` evaluates an operand of variable size. `_Alignof` evaluates none.
    fn size_of(&mut self) -> Parsed<ExprId> {
        let is_alignment = self.kind() == Kind::Keyword(Keyword::Alignof);
        let first = self.advance();
        let is_evaluated = |parser: &Self, operand: &WrittenType| {
            !is_alignment && parser.ast.types.has_variable_size(operand.ty)
        };
        let operand = self.evaluated_if(Self::size_of_operand, is_evaluated)?;
        let kind =
            if is_evaluated(self, &operand) { ExprKind::Sizes(operand.sizes) } else { ExprKind::Opaque };
        Ok(self.typed_node(first, kind, TypeId::NUMBER))
    }

    fn size_of_operand(&mut self) -> Parsed<WrittenType> {
        let first = self.at;
        let operand = if self.kind() == Kind::OpenParen && self.starts_type(1) {
            let written = self.parenthesized(Self::type_name)?;
            if self.kind() != Kind::OpenBrace {
                return Ok(written);
            }
            self.compound_literal(first, written)?
        } else {
            self.operand()?
        };
        let ty = self.type_of(operand);
        let sizes =
            if self.ast.types.has_variable_size(ty) { self.sizes_of_operand(operand) } else { Vec::new() };
        Ok(WrittenType { ty, sizes })
    }

    /// A constant, or with `...` a range of them.
    pub(super) fn case_range(&mut self) -> Parsed<(ExprId, Option<ExprId>)> {
        self.without_evaluation(|parser| {
            let low = parser.conditional()?;
            Ok((low, if parser.eat(Kind::Ellipsis) { Some(parser.conditional()?) } else { None }))
        })
    }
}
