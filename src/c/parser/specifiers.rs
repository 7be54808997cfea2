//! The part of a declaration before its declarators: types, storage classes and attributes.

use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::keywords::{Keyword, is_builtin_type};
use crate::base::c_tokens::{Kind, Operator};
use crate::c::ast::{ExprKind, Size};
use crate::c::tokens::TokenId;
use crate::c::types::{Type, TypeId};

/// The attributes that change when a function runs or what a name is linked to.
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

/// The brackets around the name of an attribute, in `__attribute__((name))` and in `[[name]]`. Words
/// that lie deeper are its arguments.
const ATTRIBUTE_DEPTH: isize = 2;

/// A type where it is written, with what that evaluates.
#[derive(Default)]
pub struct WrittenType {
    pub ty: TypeId,
    pub sizes: Vec<Size>,
}

impl From<TypeId> for WrittenType {
    fn from(ty: TypeId) -> Self {
        Self { ty, sizes: Vec::new() }
    }
}

#[derive(Default)]
pub struct Specifiers {
    pub ty: TypeId,
    pub sizes: Vec<Size>,
    /// The type comes from the initialiser, by `__auto_type` or by the `auto` of C23.
    pub is_inferred: bool,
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
        // An integer type is spelled by several words, which set `bits` and `is_unsigned`. Any other is `named`.
        let (mut named, mut bits, mut is_unsigned) = (None, None, None);
        let number = || Some(WrittenType::from(TypeId::NUMBER));
        loop {
            self.attributes(&mut found.attributes)?;
            let has_type = named.is_some() || bits.is_some() || is_unsigned.is_some();
            let keyword = match self.kind() {
                Kind::Keyword(keyword) if keyword.is_specifier() || keyword == Keyword::Extension => keyword,
                Kind::Word if !has_type => {
                    named = self.type_named(self.token()).map(WrittenType::from);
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
                Keyword::Alignas => self.unevaluated_operand()?,
                Keyword::Void => named = Some(TypeId::VOID.into()),
                Keyword::Bool => named = Some(self.ast.types.add(Type::Bool).into()),
                Keyword::Char => bits = Some(8),
                Keyword::Short => bits = Some(16),
                Keyword::Int => is_unsigned = is_unsigned.or(Some(false)),
                Keyword::Long => bits = Some(if bits.is_some() { 64 } else { self.tokens.dialect.long_bits }),
                Keyword::Signed => is_unsigned = Some(false),
                Keyword::Unsigned => is_unsigned = Some(true),
                Keyword::OtherType => named = number(),
                Keyword::AutoType => (named, found.is_inferred) = (Some(WrittenType::default()), true),
                Keyword::BitInt => named = self.unevaluated_operand().map(|()| number())?,
                Keyword::Struct => named = Some(self.record()?),
                Keyword::Enum => named = self.enumeration().map(|()| number())?,
                Keyword::Typeof => named = Some(self.parenthesized(Self::typeof_operand)?),
                _ => {}
            }
        }
        found.is_inferred |=
            named.is_none() && bits.is_none() && is_unsigned.is_none() && self.tokens.dialect.is_c23();
        let integer = match (bits, is_unsigned) {
            (Some(8), None) => Type::Char,
            _ => Type::Integer { bits: bits.unwrap_or(32), is_unsigned: is_unsigned == Some(true) },
        };
        let WrittenType { ty, sizes } = named.unwrap_or_else(|| self.ast.types.add(integer).into());
        Ok(Specifiers { ty, sizes, ..found })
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

    /// A type or an expression in parentheses, of which nothing is evaluated.
    fn unevaluated_operand(&mut self) -> Parsed<()> {
        self.parenthesized(|parser| parser.without_evaluation(Self::typeof_operand)).map(drop)
    }

    /// A type, or an expression, which is evaluated if its type is variably modified.
    fn typeof_operand(&mut self) -> Parsed<WrittenType> {
        if self.starts_type(0) {
            return self.type_name();
        }
        let is_evaluated =
            |parser: &Self, &operand: &_| parser.ast.types.is_variably_modified(parser.type_of(operand));
        let operand = self.evaluated_if(Self::expression, is_evaluated)?;
        let sizes = if is_evaluated(self, &operand) { self.sizes_of_operand(operand) } else { Vec::new() };
        let ty = match self.type_of(operand) {
            // The types of expressions are not exact enough to fold a cast by, or to drop a value.
            ty if self.ast.types.is_number(ty) => TypeId::NUMBER,
            TypeId::VOID if !matches!(self.ast.expr(operand).kind, ExprKind::Discard(_)) => TypeId::UNKNOWN,
            ty => ty,
        };
        Ok(WrittenType { ty, sizes })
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

    /// Reads any attributes that come next, and adds what they say to `found`.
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
                if token.kind.is_word() && depth <= ATTRIBUTE_DEPTH {
                    self.attribute(at, found);
                } else if token.kind == Kind::Word && self.declaration_of(token).is_some() {
                    self.note_name(at);
                }
            }
        }
        Ok(())
    }

    fn attribute(&mut self, name: TokenId, found: &mut Attributes) {
        // The token behind `name(`, if it is of that kind.
        let operand = |kind| Some(name + 2).filter(|&at| at < self.at && self.tokens.get(at).kind == kind);
        match self.tokens.name(self.tokens.get(name).word).trim_matches('_') {
            "noreturn" | "Noreturn" => found.noreturn = true,
            "returns_twice" => found.returns_twice = true,
            "weak" => found.weak = true,
            "pure" | "const" => self.ast.purity_attributes.push(name),
            "constructor" => found.constructor = true,
            "destructor" => found.destructor = true,
            "alias" | "weakref" => {
                let target = operand(Kind::String);
                found.alias = target.or(found.alias);
                self.ast.alias_targets.extend(target);
            }
            "ifunc" => {
                found.resolver = operand(Kind::String);
                self.ast.alias_targets.extend(found.resolver);
            }
            "omp" if !self.tokens.get(name).in_system_header => self.ast.parallel_directives.push(name),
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
