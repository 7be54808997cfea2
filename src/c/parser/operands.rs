//! Primary and postfix expressions: names, literals, calls and the built-ins that look like calls.

use super::evaluation::make_uncertain;
use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::{Access, Callee, Deed, ExprId, ExprKind, Meaning};
use crate::c::constant::Value;
use crate::c::known::{self, Builtin};
use crate::c::tokens::TokenId;
use crate::c::types::TypeId;

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        let constant = |value: Option<Value>| value.map_or(ExprKind::Opaque, ExprKind::Constant);
        let kind = match self.kind() {
            Kind::Word => return self.name(),
            Kind::Number => {
                constant(Value::number(self.tokens.text(self.advance()), self.tokens.dialect.long_bits))
            }
            Kind::Char => constant(Value::character(self.tokens.text(self.advance()))),
            Kind::String => {
                while self.eat(Kind::String) {}
                ExprKind::Constant(Value::String)
            }
            Kind::OpenParen if self.peek(1).kind == Kind::OpenBrace && self.body.is_some() => {
                ExprKind::Block(self.parenthesized(Self::block)?)
            }
            Kind::OpenParen => {
                let inner = self.parenthesized(Self::expression)?;
                self.ast.expressions[inner.0 as usize].parentheses += 1;
                return Ok(inner);
            }
            Kind::Keyword(Keyword::Generic) => {
                self.advance();
                ExprKind::Choice(self.parenthesized(Self::associations)?)
            }
            _ => return Err(self.fail(Problem::Expected("an expression"))),
        };
        Ok(self.node(first, kind))
    }

    fn name(&mut self) -> Parsed<ExprId> {
        let (first, token) = (self.at, self.token());
        let is_called = self.peek(1).kind == Kind::OpenParen;
        let meaning = self.declaration_of(token).map(|declaration| declaration.meaning);
        if meaning.is_none()
            && let Some(builtin) = is_called.then(|| known::builtin(self.tokens.name(token.word))).flatten()
        {
            self.advance();
            return self.builtin(first, builtin);
        }
        let kind = match meaning {
            Some(Meaning::Type(_)) if !self.is_shadowed_builtin() => {
                return Err(self.fail(Problem::Expected("an expression")));
            }
            Some(Meaning::Enumerator(value)) => value.map_or(ExprKind::Opaque, ExprKind::Constant),
            Some(Meaning::Function(_)) => ExprKind::Function(token.word),
            None if is_called => ExprKind::Function(token.word),
            // Old C declares a function by calling it.
            None if self.ast.function_facts[token.word.index()].is_mentioned => {
                ExprKind::Function(token.word)
            }
            _ => ExprKind::Variable(self.name_at(first), Access::Read),
        };
        if matches!(kind, ExprKind::Function(_)) {
            self.note_mention(token.word);
        }
        let ty = match meaning {
            Some(Meaning::Variable(ty) | Meaning::Function(ty)) => ty,
            Some(Meaning::Enumerator(Some(_))) => TypeId::NUMBER,
            _ => TypeId::UNKNOWN,
        };
        self.note_name(first);
        self.advance();
        Ok(self.typed_node(first, kind, ty))
    }

    /// The operands of the built-in whose name is `first`.
    fn builtin(&mut self, first: TokenId, builtin: Builtin) -> Parsed<ExprId> {
        let kind = match builtin {
            Builtin::Query => {
                self.parenthesized(|parser| parser.without_evaluation(Self::queried_operands))?;
                ExprKind::Opaque
            }
            Builtin::OffsetOf => {
                let operands = self.parenthesized(Self::offset_operands)?;
                let kind = if operands.is_empty() { ExprKind::Opaque } else { ExprKind::List(operands) };
                return Ok(self.typed_node(first, kind, TypeId::NUMBER));
            }
            Builtin::Operator => {
                let (operands, ty) = self.parenthesized(Self::types_and_expressions)?;
                self.note_argument_list(first, &operands);
                return Ok(self.typed_node(first, ExprKind::List(operands), ty));
            }
            Builtin::Choose => match self.parenthesized(Self::arguments)?[..] {
                [condition, yes, no] => ExprKind::Choice(match self.value_of(condition) {
                    Some(value) => vec![if value.is_true() { yes } else { no }],
                    None => vec![yes, no],
                }),
                _ => return self.invalid(self.at - 1, "`__builtin_choose_expr` takes three operands"),
            },
        };
        Ok(self.node(first, kind))
    }

    /// `va_start` and its kin change their first operand, although no operator says so.
    fn note_argument_list(&mut self, builtin: TokenId, operands: &[ExprId]) {
        let deeds: &[Deed] = match self.tokens.name(self.tokens.get(builtin).word) {
            "__builtin_va_start" | "__builtin_c23_va_start" => &[Deed::Write, Deed::Locate],
            "__builtin_va_copy" => &[Deed::Write],
            "__builtin_va_arg" => &[Deed::Update],
            _ => &[],
        };
        operands.iter().zip(deeds).for_each(|(&operand, &deed)| self.set_deed(operand, deed));
    }

    /// The operands of a built-in such as `va_arg(list, T)` that do something at run time, and the type
    /// among them, which is that of the result.
    fn types_and_expressions(&mut self) -> Parsed<(Vec<ExprId>, TypeId)> {
        let (mut operands, mut ty) = (Vec::new(), TypeId::UNKNOWN);
        let mut has_more = self.kind() != Kind::CloseParen;
        while has_more {
            if self.starts_type(0) {
                let (first, written) = (self.at, self.type_name()?);
                ty = written.ty;
                operands.extend(self.sizes_node(first, written.sizes));
            } else {
                operands.push(self.assignment()?);
            }
            has_more = self.eat(Kind::Comma);
        }
        operands.retain(|&operand| self.ast.expr(operand).is_dynamic);
        Ok((operands, ty))
    }

    /// What `offsetof(T, a[i].b)` evaluates at run time: the sizes in `T`, and indexes such as `i`.
    fn offset_operands(&mut self) -> Parsed<Vec<ExprId>> {
        let (first, mut written) = (self.at, self.type_name()?);
        make_uncertain(&mut written.sizes);
        let mut operands = Vec::from_iter(self.sizes_node(first, written.sizes));
        while !matches!(self.kind(), Kind::CloseParen | Kind::Semicolon) {
            if self.eat(Kind::OpenBracket) {
                operands.push(self.nested(Self::expression)?);
                self.expect(Kind::CloseBracket)?;
            } else {
                self.skip_brackets()?;
            }
        }
        operands.retain(|&operand| self.ast.expr(operand).is_dynamic);
        Ok(operands)
    }

    /// The operands of a built-in that evaluates none. Behind a type comes a second type, or an
    /// attribute that is stepped over.
    fn queried_operands(&mut self) -> Parsed<()> {
        if !self.starts_type(0) {
            return self.types_and_expressions().map(drop);
        }
        self.type_name()?;
        if self.eat(Kind::Comma) && self.starts_type(0) {
            self.type_name()?;
        }
        while !matches!(self.kind(), Kind::CloseParen | Kind::Semicolon) {
            self.skip_brackets()?;
        }
        Ok(())
    }

    /// The operands of `_Generic`. Returns the expressions that it chooses from.
    fn associations(&mut self) -> Parsed<Vec<ExprId>> {
        self.without_evaluation(|parser| {
            if parser.starts_type(0) { parser.type_name().map(drop) } else { parser.assignment().map(drop) }
        })?;
        let mut choices = Vec::new();
        while choices.is_empty() || self.kind() == Kind::Comma {
            self.expect(Kind::Comma)?;
            if !self.eat_keyword(Keyword::Default) {
                self.type_name()?;
            }
            self.expect(Kind::Colon)?;
            choices.push(self.assignment()?);
        }
        Ok(choices)
    }

    fn arguments(&mut self) -> Parsed<Vec<ExprId>> {
        let mut arguments = Vec::new();
        let mut has_more = self.kind() != Kind::CloseParen;
        while has_more {
            arguments.push(self.assignment()?);
            has_more = self.eat(Kind::Comma);
        }
        Ok(arguments)
    }

    /// Any calls, indexes, members, `++` and `--` behind `base`, which began at `first`.
    pub(super) fn postfix(&mut self, first: TokenId, mut base: ExprId) -> Parsed<ExprId> {
        loop {
            let kind = match self.kind() {
                Kind::OpenParen => {
                    let callee = self.callee(base);
                    let arguments = self.parenthesized(Self::arguments)?;
                    base =
                        self.typed_node(first, ExprKind::Call { callee, arguments }, self.result_type(base));
                    continue;
                }
                Kind::OpenBracket => {
                    self.advance();
                    let index = self.nested(Self::expression)?;
                    self.expect(Kind::CloseBracket)?;
                    ExprKind::Index { base, index }
                }
                Kind::Dot => {
                    self.advance();
                    let member = self.expect(Kind::Word)?;
                    ExprKind::Member(
                        base,
                        self.ast.types.member(self.type_of(base), self.tokens.get(member).word),
                    )
                }
                Kind::Arrow => {
                    self.advance();
                    let member = self.expect(Kind::Word)?;
                    let record = self.target_type(base).unwrap_or_default();
                    ExprKind::Arrow(base, self.ast.types.member(record, self.tokens.get(member).word))
                }
                Kind::Step => {
                    self.advance();
                    self.increment(base)
                }
                _ => return Ok(base),
            };
            base = self.node(first, kind);
        }
    }

    /// `(*f)(x)` and `(&f)(x)` call f by name.
    fn callee(&mut self, expression: ExprId) -> Callee {
        let mut inner = expression;
        loop {
            match self.ast.expr(inner).kind {
                ExprKind::Dereference(operand) | ExprKind::AddressOf(operand) => inner = operand,
                ExprKind::Function(word) => {
                    self.note_call(word);
                    return Callee::Named(word);
                }
                _ => return Callee::Pointer(expression),
            }
        }
    }
}
