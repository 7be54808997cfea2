//! The part of a declaration before its declarators: types, storage classes and attributes.

use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::keywords::{Keyword, is_builtin_type};
use crate::base::c_tokens::{Kind, Operator};
use crate::c::ast::{Base, ExprKind, Meaning, Shape};
use crate::c::constant::Value;
use crate::c::tokens::TokenId;

#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub noreturn: bool,
    pub returns_twice: bool,
    pub weak: bool,
    pub constructor: bool,
    pub destructor: bool,
    pub naked: bool,

    /// The string in `alias("name")`.
    pub alias: Option<TokenId>,
    /// The string in `ifunc("resolver")`.
    pub resolver: Option<TokenId>,
    /// The string in `section("name")`.
    pub section: Option<TokenId>,
    /// The string in the `asm("name")` behind a declarator.
    pub assembler_name: Option<TokenId>,
}

#[derive(Clone, Copy, Default)]
pub struct Specifiers {
    pub shape: Shape,
    pub is_typedef: bool,
    pub is_static: bool,
    pub is_extern: bool,
    pub is_constexpr: bool,
    pub is_inline: bool,
    pub attributes: Attributes,
}

impl Parser<'_> {
    /// Whether a type or a declaration starts `ahead` tokens on.
    pub(super) fn starts_type(&self, ahead: u32) -> bool {
        match self.peek(ahead).kind {
            Kind::Keyword(keyword) => keyword.is_specifier(),
            _ => self.type_named(self.peek(ahead)).is_some(),
        }
    }

    pub(super) fn is_at_attribute(&self) -> bool {
        self.kind() == Kind::Keyword(Keyword::Attribute)
            || (self.kind() == Kind::OpenBracket && self.peek(1).kind == Kind::OpenBracket)
    }

    /// Reads as many as there are. With none, the type is `int`, as in old C.
    pub(super) fn specifiers(&mut self) -> Parsed<Specifiers> {
        let mut found = Specifiers::default();
        let (mut named, mut bits, mut sign) = (None, None, None);
        let other = Some(Shape::default());
        loop {
            self.attributes(&mut found.attributes)?;
            let has_type = named.is_some() || bits.is_some() || sign.is_some();
            let keyword = match self.kind() {
                Kind::Keyword(keyword) if keyword.is_specifier() || keyword == Keyword::Extension => keyword,
                Kind::Word if !has_type => {
                    named = self.type_named(self.token());
                    if named.is_none() {
                        self.reject_unknown_type()?;
                        break;
                    }
                    self.note_name(self.at);
                    self.advance();
                    continue;
                }
                _ => break,
            };
            self.advance();
            match keyword {
                Keyword::Typedef => found.is_typedef = true,
                Keyword::Static => found.is_static = true,
                Keyword::Extern => found.is_extern = true,
                Keyword::Constexpr => found.is_constexpr = true,
                Keyword::Inline => found.is_inline = true,
                Keyword::Noreturn => found.attributes.noreturn = true,
                Keyword::Atomic if self.kind() == Kind::OpenParen => {
                    named = Some(self.parenthesized(Self::type_name)?)
                }
                Keyword::Alignas => _ = self.parenthesized(Self::type_of)?,
                Keyword::Void => named = Some(Shape { base: Base::Void, rank: 0 }),
                Keyword::Bool => named = Some(Shape { base: Base::Bool, rank: 0 }),
                Keyword::Char => bits = Some(8),
                Keyword::Short => bits = Some(16),
                Keyword::Int => sign = sign.or(Some(false)),
                Keyword::Long => bits = Some(if bits.is_some() { 64 } else { self.tokens.dialect.long_bits }),
                Keyword::Signed => sign = Some(false),
                Keyword::Unsigned => sign = Some(true),
                Keyword::OtherType => named = other,
                Keyword::BitInt => named = self.parenthesized(Self::type_of).map(|_| other)?,
                Keyword::Struct => named = self.tagged_type(Self::members).map(|()| other)?,
                Keyword::Enum => named = self.tagged_type(Self::enumerators).map(|()| other)?,
                Keyword::Typeof => named = Some(self.parenthesized(Self::type_of)?),
                _ => {}
            }
        }
        let base = match (bits, sign) {
            (Some(8), None) => Base::Char,
            _ => Base::Integer { bits: bits.unwrap_or(32), is_unsigned: sign == Some(true) },
        };
        found.shape = named.unwrap_or(Shape { base, rank: 0 });
        Ok(found)
    }

    /// A name before another name or a `*` can only have been meant as a type.
    pub(super) fn reject_unknown_type(&self) -> Parsed<()> {
        let is_type = match self.peek(1).kind {
            Kind::Keyword(keyword) => keyword.is_specifier() && keyword != Keyword::Attribute,
            kind => matches!(kind, Kind::Word | Kind::Operator(Operator::Star)),
        };
        match is_type {
            true => self.invalid(self.at, format!("`{}` is not the name of a type", self.spelling(self.at))),
            false => Ok(()),
        }
    }

    /// Whether the word is a built-in type that this program uses as a name of its own.
    pub(super) fn is_shadowed_builtin(&self) -> bool {
        let continues = matches!(self.peek(1).kind, Kind::Assign | Kind::CompoundAssign | Kind::Step);
        continues && self.kind() == Kind::Word && is_builtin_type(self.tokens.name(self.token().word))
    }

    /// The operand of `typeof`: a type or an expression.
    pub(super) fn type_of(&mut self) -> Parsed<Shape> {
        self.without_evaluation(|parser| {
            if parser.starts_type(0) {
                return parser.type_name();
            }
            let expression = parser.expression()?;
            Ok(match parser.ast.expr(expression).kind {
                ExprKind::Function(_) => Shape { base: Base::Function, rank: 0 },
                ExprKind::Discard(_) => Shape { base: Base::Void, rank: 0 },
                _ => Shape { base: Base::Other, rank: parser.rank(expression) },
            })
        })
    }

    fn tagged_type(&mut self, body: fn(&mut Self) -> Parsed<()>) -> Parsed<()> {
        let is_enum = self.tokens.get(self.at - 1).kind == Kind::Keyword(Keyword::Enum);
        self.skip_attributes()?;
        let tag = (self.kind() == Kind::Word).then(|| self.advance());
        if is_enum && self.kind() == Kind::Colon && self.starts_type(1) {
            self.advance();
            self.nested(Self::specifiers)?;
        }
        let has_body = self.eat(Kind::OpenBrace);
        self.ast.tags.extend(tag.map(|tag| (tag, has_body && self.body.is_none())));
        if has_body {
            self.nested(body)?;
            self.expect(Kind::CloseBrace)?;
        } else if tag.is_none() {
            return Err(self.fail(Problem::Expected("a name or `{`")));
        }
        Ok(())
    }

    fn members(&mut self) -> Parsed<()> {
        while self.kind() != Kind::CloseBrace {
            if self.eat(Kind::Semicolon) || self.eat_keyword(Keyword::Extension) || self.static_assertion()? {
                continue;
            }
            let first = self.at;
            let specifiers = self.specifiers()?;
            if self.at == first {
                return Err(self.fail(Problem::Expected("a member or `}`")));
            }
            loop {
                let declarator = self.declarator(specifiers.shape)?;
                if let Some(name) = declarator.name {
                    let rank = self.member_ranks.entry(self.tokens.get(name).word).or_insert(u8::MAX);
                    *rank = declarator.shape.rank.min(*rank);
                }
                if self.eat(Kind::Colon) {
                    self.without_evaluation(Self::conditional)?;
                }
                self.skip_attributes()?;
                if !self.eat(Kind::Comma) {
                    break;
                }
            }
            if self.kind() != Kind::CloseBrace {
                self.expect(Kind::Semicolon)?;
            }
        }
        Ok(())
    }

    fn enumerators(&mut self) -> Parsed<()> {
        let mut next = Some(0);
        while self.kind() != Kind::CloseBrace {
            let name = self.expect(Kind::Word)?;
            self.skip_attributes()?;
            if self.eat(Kind::Assign) {
                let value = self.without_evaluation(Self::conditional)?;
                next = self.value_of(value).and_then(Value::as_integer);
            }
            self.declare(name, Meaning::Enumerator(next.and_then(Value::enumerator)), false);
            next = next.map(|value| value + 1);
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        Ok(())
    }

    /// Reads a `_Static_assert` if one comes next.
    pub(super) fn static_assertion(&mut self) -> Parsed<bool> {
        if !self.eat_keyword(Keyword::StaticAssert) {
            return Ok(false);
        }
        self.parenthesized(|parser| parser.without_evaluation(Self::expression))?;
        self.expect(Kind::Semicolon).map(|_| true)
    }

    pub(super) fn skip_attributes(&mut self) -> Parsed<()> {
        self.attributes(&mut Attributes::default())
    }

    pub(super) fn attributes(&mut self, found: &mut Attributes) -> Parsed<()> {
        while self.is_at_attribute() {
            if self.eat_keyword(Keyword::Attribute) && self.kind() != Kind::OpenParen {
                return Err(self.fail(Problem::Expected("`(`")));
            }
            let (first, mut depth) = (self.at, 0);
            self.skip_brackets()?;
            for at in first.until(self.at) {
                let token = self.tokens.get(at);
                depth += token.kind.nesting();
                if token.kind.is_word() && depth <= 2 {
                    self.attribute(at, found);
                } else if token.kind == Kind::Word && self.declaration_of(token).is_some() {
                    self.note_name(at);
                }
            }
        }
        Ok(())
    }

    fn attribute(&mut self, name: TokenId, found: &mut Attributes) {
        let operand = |kind| Some(name + 2).filter(|&at| at < self.at && self.tokens.get(at).kind == kind);
        match self.tokens.name(self.tokens.get(name).word).trim_matches('_') {
            "noreturn" | "Noreturn" => found.noreturn = true,
            "returns_twice" => found.returns_twice = true,
            "weak" => found.weak = true,
            "pure" | "const" => self.ast.purity_attributes.push(name),
            "constructor" => found.constructor = true,
            "destructor" => found.destructor = true,
            "alias" | "weakref" => found.alias = operand(Kind::String).or(found.alias),
            "ifunc" => found.resolver = operand(Kind::String),
            "naked" => found.naked = true,
            "section" => found.section = operand(Kind::String),
            "cleanup" => {
                if let Some(function) = operand(Kind::Word) {
                    self.ast.function_facts[self.tokens.get(function).word.index()].cleanup = true;
                }
            }
            _ => {}
        }
    }
}
