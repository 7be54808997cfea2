//! Primary and postfix expressions: names, literals, calls and the built-ins that look like calls.

use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::{Callee, ExprId, ExprKind, Meaning};
use crate::c::constant::Value;
use crate::c::known::{self, Builtin};
use crate::c::tokens::TokenId;

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        let constant = |value: Option<Value>| value.map_or(ExprKind::Opaque, ExprKind::Constant);
        let kind = match self.kind() {
            Kind::Word => self.name()?,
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

    fn name(&mut self) -> Parsed<ExprKind> {
        let token = self.token();
        let is_called = self.peek(1).kind == Kind::OpenParen;
        let meaning = self.declaration_of(token).map(|declaration| declaration.meaning);
        if meaning.is_none()
            && let Some(builtin) = is_called.then(|| known::builtin(self.tokens.name(token.word))).flatten()
        {
            self.advance();
            return self.builtin(builtin);
        }
        let kind = match meaning {
            Some(Meaning::Type(_)) if !self.is_shadowed_builtin() => {
                return Err(self.fail(Problem::Expected("an expression")));
            }
            Some(Meaning::Enumerator(value)) => value.map_or(ExprKind::Opaque, ExprKind::Constant),
            Some(Meaning::Variable(shape)) => ExprKind::Variable(token.word, shape.rank),
            Some(Meaning::Function) => ExprKind::Function(token.word),
            None if is_called => ExprKind::Function(token.word),
            // Old C declares a function by calling it.
            None if self.ast.function_facts[token.word.index()].is_mentioned => {
                ExprKind::Function(token.word)
            }
            _ => ExprKind::Variable(token.word, 0),
        };
        if matches!(kind, ExprKind::Function(_)) && self.unevaluated == 0 {
            let facts = &mut self.ast.function_facts[token.word.index()];
            facts.is_mentioned = true;
            facts.addresses_taken += 1;
        }
        self.note_name(self.at);
        self.advance();
        Ok(kind)
    }

    fn builtin(&mut self, builtin: Builtin) -> Parsed<ExprKind> {
        Ok(match builtin {
            Builtin::Query => {
                self.parenthesized(|parser| parser.without_evaluation(Self::queried_operands))?;
                ExprKind::Opaque
            }
            Builtin::Operator => {
                let mut operands = self.parenthesized(|parser| parser.arguments(true))?;
                operands.retain(|&operand| self.ast.expr(operand).is_dynamic);
                ExprKind::List(operands)
            }
            Builtin::Choose => match self.parenthesized(|parser| parser.arguments(false))?[..] {
                [condition, yes, no] => ExprKind::Choice(match self.value_of(condition) {
                    Some(value) => vec![if value.is_true() { yes } else { no }],
                    None => vec![yes, no],
                }),
                _ => return self.invalid(self.at - 1, "`__builtin_choose_expr` takes three operands"),
            },
        })
    }

    /// What follows a type is a second type, a member or an attribute.
    fn queried_operands(&mut self) -> Parsed<()> {
        if !self.starts_type(0) {
            return self.arguments(true).map(drop);
        }
        self.type_name()?;
        if self.eat(Kind::Comma)
            && self.starts_type(0)
            && !matches!(self.peek(1).kind, Kind::Dot | Kind::OpenBracket)
        {
            self.type_name()?;
        }
        while !matches!(self.kind(), Kind::CloseParen | Kind::Semicolon) {
            self.skip_brackets()?;
        }
        Ok(())
    }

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

    fn arguments(&mut self, may_be_types: bool) -> Parsed<Vec<ExprId>> {
        let mut arguments = Vec::new();
        let mut has_more = self.kind() != Kind::CloseParen;
        while has_more {
            if may_be_types && self.starts_type(0) {
                self.type_name()?;
            } else {
                arguments.push(self.assignment()?);
            }
            has_more = self.eat(Kind::Comma);
        }
        Ok(arguments)
    }

    pub(super) fn postfix(&mut self, first: TokenId, mut base: ExprId) -> Parsed<ExprId> {
        loop {
            let kind = match self.kind() {
                Kind::OpenParen => {
                    let callee = self.callee(base);
                    ExprKind::Call {
                        callee,
                        arguments: self.parenthesized(|parser| parser.arguments(false))?,
                    }
                }
                Kind::OpenBracket => {
                    self.advance();
                    let index = self.nested(Self::expression)?;
                    self.expect(Kind::CloseBracket)?;
                    ExprKind::Index { base, index, rank: self.rank(base).checked_sub(1) }
                }
                Kind::Dot => {
                    self.advance();
                    let member = self.expect(Kind::Word)?;
                    ExprKind::Member(
                        base,
                        self.member_ranks.get(&self.tokens.get(member).word).copied().unwrap_or(0),
                    )
                }
                Kind::Arrow => {
                    self.advance();
                    self.expect(Kind::Word)?;
                    ExprKind::Unary(base)
                }
                Kind::Step => {
                    self.advance();
                    ExprKind::Assign { target: base, value: None, reads_target: true }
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
                    self.ast.function_facts[word.index()].addresses_taken -= u32::from(self.unevaluated == 0);
                    return Callee::Named(word);
                }
                _ => return Callee::Pointer(expression),
            }
        }
    }

    /// The array dimensions of an expression that is known to be an array.
    pub(super) fn rank(&self, expression: ExprId) -> u8 {
        match self.ast.expr(expression).kind {
            ExprKind::Variable(_, rank)
            | ExprKind::Member(_, rank)
            | ExprKind::Index { rank: Some(rank), .. } => rank,
            _ => 0,
        }
    }
}
