//! Declarations and their initialisers.

use super::declarators::Declared;
use super::evaluation::make_uncertain;
use super::scopes::Linkage;
use super::specifiers::{Attributes, Specifiers};
use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::{
    Declarator, ExprId, ExprKind, Extent, Lifetime, Meaning, RegisterVariable, Size, SizeRole, StmtKind,
};
use crate::c::tokens::TokenId;
use crate::c::types::Type;

/// A declaration that declares no variable, and so can only evaluate the sizes of its types.
fn sizes_alone(specifiers: Extent, sizes: Vec<Size>) -> StmtKind {
    match sizes.is_empty() {
        true => StmtKind::Empty,
        false => {
            StmtKind::Declaration { specifiers, sizes, repeats_specifiers: false, declarators: Vec::new() }
        }
    }
}

impl Parser<'_> {
    pub(super) fn external_declaration(&mut self) -> Parsed<()> {
        while self.eat_keyword(Keyword::Extension) {}
        if self.eat_keyword(Keyword::Asm) {
            self.skip_brackets()?;
            self.expect(Kind::Semicolon)?;
        } else if !self.eat(Kind::Semicolon) {
            self.declaration()?;
        }
        Ok(())
    }

    /// A declaration with its semicolon, or a function definition.
    pub(super) fn declaration(&mut self) -> Parsed<StmtKind> {
        let first = self.at;
        if self.static_assertion()? {
            return Ok(StmtKind::Empty);
        }
        let mut specifiers = self.specifiers()?;
        let (specifier_tokens, mut sizes) = (self.since(first), std::mem::take(&mut specifiers.sizes));
        if self.eat(Kind::Semicolon) {
            // Nothing has the type, so compilers need not evaluate it.
            make_uncertain(&mut sizes);
            return Ok(sizes_alone(specifier_tokens, sizes));
        }
        let (mut declarators, mut has_several) = (Vec::new(), false);
        loop {
            let start = self.at;
            let mut declared = self.declarator_with(specifiers.ty, specifiers.attributes)?;
            let Some(name) = declared.name else {
                self.at = if start == first { first } else { self.at };
                return Err(self.fail(Problem::Expected(if start == first {
                    "a declaration"
                } else {
                    "a name"
                })));
            };
            let head = self.since(name);
            let assembler_name = self.declarator_end(&mut declared.attributes)?;
            self.introduce(name, &declared, &specifiers);
            let is_function = declared.has_parameter_list() && !specifiers.is_typedef;
            if is_function && (self.kind() == Kind::OpenBrace || self.is_at_old_style_parameters(&declared)) {
                self.function_definition(head, &declared, &specifiers)?;
                // The result type of a nested function is evaluated where the function is defined.
                sizes.extend(declared.sizes);
                return Ok(sizes_alone(specifier_tokens, sizes));
            }
            let is_automatic = !(specifiers.is_static || specifiers.is_extern || specifiers.is_typedef);
            if let Some(register) =
                assembler_name.filter(|_| self.body.is_some() && is_automatic && !is_function)
            {
                let has_initializer = self.kind() == Kind::Assign;
                self.ast.register_variables.push(RegisterVariable { name, register, has_initializer });
            }
            declarators.extend(self.finish_declarator(start, name, declared, &specifiers)?);
            if !self.eat(Kind::Comma) {
                break;
            }
            has_several = true;
        }
        self.expect(Kind::Semicolon)?;
        let repeats_specifiers = has_several && sizes.iter().any(|size| size.role == SizeRole::Operand);
        if repeats_specifiers {
            make_uncertain(&mut sizes);
            declarators.iter_mut().for_each(|declarator| make_uncertain(&mut declarator.sizes));
        }
        Ok(StmtKind::Declaration { specifiers: specifier_tokens, sizes, repeats_specifiers, declarators })
    }

    /// Reads any initialiser of the declarator that began at `start`. `None` if it does nothing at run time.
    fn finish_declarator(
        &mut self,
        start: TokenId,
        name: TokenId,
        declared: Declared,
        specifiers: &Specifiers,
    ) -> Parsed<Option<Declarator>> {
        let initializer = if self.eat(Kind::Assign) { Some(self.initializer()?) } else { None };
        if let Some(initializer) = initializer {
            if let Some(section) = declared.attributes.section {
                self.place_in_section(section, self.since(name));
            }
            if specifiers.is_inferred {
                let ty = self.value_type(initializer);
                self.set_type(name, ty);
            }
        }
        if self.body.is_none() {
            return Ok(None);
        }
        let is_automatic = !(specifiers.is_static || specifiers.is_extern || specifiers.is_constexpr);
        let initializer = initializer.filter(|_| is_automatic);
        // A static pointer may have a variably modified type. The length of a static array is folded.
        let is_folded = !is_automatic && self.ast.types.has_variable_size(declared.ty);
        if initializer.is_none() && (declared.sizes.is_empty() || is_folded) {
            return Ok(None);
        }
        Ok(Some(Declarator {
            name: self.name_at(name),
            extent: self.since(start),
            sizes: declared.sizes,
            is_automatic,
            initializer,
        }))
    }

    /// Attributes and the name for the assembler. Returns the tokens of any `asm("name")`.
    fn declarator_end(&mut self, attributes: &mut Attributes) -> Parsed<Option<Extent>> {
        self.attributes(attributes)?;
        let (first, mut assembler_name) = (self.at, None);
        if self.eat_keyword(Keyword::Asm) {
            attributes.assembler_name = Some(self.at + 1);
            self.parenthesized(Self::expression)?;
            assembler_name = Some(self.since(first));
        }
        self.attributes(attributes).map(|()| assembler_name)
    }

    /// Declares a name. For a function, also notes what its attributes say.
    fn introduce(&mut self, name: TokenId, declared: &Declared, specifiers: &Specifiers) {
        let is_function = matches!(self.ast.types.kind(declared.ty), Type::Function { .. });
        let is_external =
            specifiers.is_extern || ((is_function || self.is_at_file_scope()) && !specifiers.is_static);
        let linkage = if is_external { Linkage::External } else { Linkage::Internal };
        if specifiers.is_typedef {
            return self.declare(name, Meaning::Type(declared.ty), Linkage::Internal);
        }
        if !is_function {
            let lifetime = match specifiers.is_static || specifiers.is_constexpr || self.is_at_file_scope() {
                _ if specifiers.is_extern => Lifetime::Extern,
                true => Lifetime::Static,
                false => Lifetime::Automatic,
            };
            return self.declare_variable(name, declared.ty, linkage, lifetime);
        }
        self.declare(name, Meaning::Function(declared.ty), linkage);
        let Attributes { noreturn, returns_twice, weak, constructor, destructor, naked, .. } =
            declared.attributes;
        let Attributes { alias, resolver, assembler_name, .. } = declared.attributes;
        let [alias, resolver, assembler_name] =
            [alias, resolver, assembler_name].map(|string| string.map(|first| self.string_at(first)));
        // The loader runs the resolver of an `ifunc` before the program starts.
        if let Some(facts) = resolver.and_then(|resolver| self.facts_named(&resolver)) {
            facts.constructor = true;
        }
        let facts = &mut self.ast.function_facts[self.tokens.get(name).word.index()];
        facts.is_static |= specifiers.is_static;
        facts.noreturn |= noreturn;
        facts.returns_twice |= returns_twice;
        facts.weak |= weak;
        facts.constructor |= constructor;
        facts.destructor |= destructor;
        facts.naked |= naked;
        facts.assembler_name = assembler_name.or(facts.assembler_name.take());
        facts.alias = alias.or(facts.alias.take());
    }

    pub(super) fn initializer(&mut self) -> Parsed<ExprId> {
        let first = self.at;
        if !self.eat(Kind::OpenBrace) {
            return self.assignment();
        }
        let mut elements = Vec::new();
        while self.kind() != Kind::CloseBrace {
            self.designation()?;
            let count = self.ast.expressions.len();
            let element = self.nested(Self::initializer)?;
            match self.ast.expr(element).kind {
                // A constant element does nothing at run time, and a table can have millions.
                ExprKind::Constant(_) if self.ast.expressions.len() == count + 1 => {
                    self.ast.expressions.truncate(count)
                }
                _ => elements.push(element),
            }
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        self.expect(Kind::CloseBrace)?;
        Ok(self.node(first, ExprKind::List(elements)))
    }

    /// Steps over any `.member =`, `[index] =` or the old `member:` before an element.
    fn designation(&mut self) -> Parsed<()> {
        if self.kind() == Kind::Word && self.peek(1).kind == Kind::Colon {
            self.at += 2;
            return Ok(());
        }
        let first = self.at;
        loop {
            if self.eat(Kind::Dot) {
                self.expect(Kind::Word)?;
            } else if self.eat(Kind::OpenBracket) {
                self.nested(Self::case_range)?;
                self.expect(Kind::CloseBracket)?;
            } else {
                break;
            }
        }
        if self.at > first {
            self.eat(Kind::Assign);
        }
        Ok(())
    }
}
