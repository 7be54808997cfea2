//! The specifiers that start with `struct`, `union` or `enum`.

use super::evaluation::make_uncertain;
use super::scopes::Linkage;
use super::specifiers::WrittenType;
use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::{Meaning, Size, Tag};
use crate::c::constant::Value;
use crate::c::tokens::{TokenId, WordId};
use crate::c::types::{Field, Layout, Member, Members, Type, TypeId};

impl Parser<'_> {
    /// What follows `struct` or `union`.
    pub(super) fn record(&mut self) -> Parsed<WrittenType> {
        let mut layout =
            Layout { is_union: self.tokens.text(self.at.previous()) == b"union", member_count: 0 };
        let tag = self.optional_tag()?;
        let word = self.tag_word(tag)?;
        let ty = match (word, self.kind()) {
            (None, _) => self.ast.types.add(Type::Record),
            (Some(word), Kind::OpenBrace | Kind::Semicolon) => self.record_of_this_scope(word),
            (Some(word), _) => self.visible_record(word),
        };
        let mut sizes = Vec::new();
        if self.eat(Kind::OpenBrace) {
            self.open_records += 1;
            let members = self.nested(|parser| parser.members(ty, &mut layout, &mut sizes));
            self.open_records -= 1;
            self.ast.types.define(ty, members?, layout);
            self.expect(Kind::CloseBrace)?;
        }
        // Members of variable size are an extension of GCC, and no rule says when it evaluates them.
        make_uncertain(&mut sizes);
        Ok(WrittenType { ty, sizes })
    }

    /// What follows `enum`.
    pub(super) fn enumeration(&mut self) -> Parsed<()> {
        let tag = self.optional_tag()?;
        if self.kind() == Kind::Colon && self.starts_type(1) {
            self.advance();
            self.nested(Self::specifiers)?;
        }
        self.tag_word(tag)?;
        if self.eat(Kind::OpenBrace) {
            self.nested(Self::enumerators)?;
            self.expect(Kind::CloseBrace)?;
        }
        Ok(())
    }

    fn optional_tag(&mut self) -> Parsed<Option<TokenId>> {
        self.skip_attributes()?;
        Ok((self.kind() == Kind::Word).then(|| self.advance()))
    }

    /// Lists a tag in the tree. Without one, a body must come next.
    fn tag_word(&mut self, tag: Option<TokenId>) -> Parsed<Option<WordId>> {
        let has_body = self.kind() == Kind::OpenBrace;
        if tag.is_none() && !has_body {
            return Err(self.fail(Problem::Expected("a name or `{`")));
        }
        self.ast.tags.extend(tag.map(|name| Tag { name, is_defined: has_body && self.body.is_none() }));
        Ok(tag.map(|tag| self.tokens.get(tag).word))
    }

    /// Counts the members in `layout`, and adds the sizes within their types to `sizes`.
    fn members(&mut self, record: TypeId, layout: &mut Layout, sizes: &mut Vec<Size>) -> Parsed<Members> {
        let mut members = Members::default();
        while self.kind() != Kind::CloseBrace {
            if self.eat(Kind::Semicolon) || self.eat_keyword(Keyword::Extension) || self.static_assertion()? {
                continue;
            }
            let first = self.at;
            let specifiers = self.specifiers()?;
            if self.at == first {
                return Err(self.fail(Problem::Expected("a member or `}`")));
            }
            sizes.extend(specifiers.sizes);
            loop {
                let declared = self.declarator(specifiers.ty)?;
                sizes.extend(declared.sizes);
                let is_bit_field = self.eat(Kind::Colon);
                if is_bit_field {
                    self.without_evaluation(Self::conditional)?;
                }
                let name = declared.name.map(|name| self.tokens.get(name).word);
                let (types, step) =
                    (&mut self.ast.types, Field { record, position: layout.member_count, name, inner: None });
                if let Some(name) = name {
                    members.insert(
                        name,
                        Member { ty: declared.ty, is_bit_field, field: Some(types.add_field(step)) },
                    );
                    layout.member_count += 1;
                } else if let Some(anonymous) = types.members(declared.ty).cloned() {
                    for (name, member) in anonymous {
                        let field = Some(types.add_field(Field { inner: member.field, ..step }));
                        members.entry(name).or_insert(Member { field, ..member });
                    }
                    layout.member_count += 1;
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
        Ok(members)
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
            self.declare(name, Meaning::Enumerator(next.and_then(Value::enumerator)), Linkage::Internal);
            next = next.map(|value| value + 1);
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        Ok(())
    }
}
