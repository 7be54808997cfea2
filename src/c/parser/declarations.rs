//! Declarators, declarations and function definitions.

use super::specifiers::{Attributes, Specifiers};
use super::{Body, Parsed, Parser, Problem};
use crate::base::c_tokens::keywords::Keyword;
use crate::base::c_tokens::{Kind, Operator};
use crate::c::ast::{
    Base, Declarator, ExprId, ExprKind, Extent, FunctionDefinition, Meaning, Shape, StmtKind,
};
use crate::c::tokens::{TokenId, WordId};

/// A declarator, with what its type is built from.
#[derive(Default)]
pub struct Declared {
    pub name: Option<TokenId>,
    pub shape: Shape,
    /// From the name outwards.
    derivations: Vec<Derivation>,
    /// Those of the derivation next to the name.
    parameters: Vec<Parameter>,
    sizes: Vec<ExprId>,
    attributes: Attributes,
}

#[derive(Clone, Copy, PartialEq)]
enum Derivation {
    Pointer,
    Array,
    Function,
}

/// A name, and whether it stands without a type as in old C.
type Parameter = (WordId, bool);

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
        let specifiers = self.specifiers()?;
        let (specifier_tokens, mut declarators) = (self.since(first), Vec::new());
        if self.eat(Kind::Semicolon) {
            return Ok(StmtKind::Empty);
        }
        loop {
            let start = self.at;
            let mut declared = self.declarator_with(specifiers.shape, specifiers.attributes)?;
            let Some(name) = declared.name else {
                self.at = if start == first { first } else { self.at };
                return Err(self.fail(Problem::Expected(if start == first {
                    "a declaration"
                } else {
                    "a name"
                })));
            };
            let head = self.since(name);
            self.declarator_end(&mut declared.attributes)?;
            self.introduce(name, &declared, &specifiers);
            let is_function =
                declared.derivations.first() == Some(&Derivation::Function) && !specifiers.is_typedef;
            if is_function && (self.kind() == Kind::OpenBrace || self.is_at_old_style_parameters(&declared)) {
                return self.function_definition(head, declared, &specifiers).map(|()| StmtKind::Empty);
            }
            let initializer = if self.eat(Kind::Assign) { Some(self.initializer()?) } else { None };
            if let Some(section) = declared.attributes.section.filter(|_| initializer.is_some()) {
                self.place_in_section(section, self.since(name));
            }
            let is_automatic = !(specifiers.is_static || specifiers.is_extern || specifiers.is_constexpr);
            if let Some(body) = &mut self.body
                && is_automatic
                && (initializer.is_some() || !declared.sizes.is_empty())
            {
                body.has_variable_arrays |= !declared.sizes.is_empty();
                let word = self.tokens.get(name).word;
                declarators.push(Declarator {
                    word,
                    extent: self.since(start),
                    sizes: declared.sizes,
                    initializer,
                });
            }
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        self.expect(Kind::Semicolon)?;
        Ok(StmtKind::Declaration { specifiers: specifier_tokens, declarators })
    }

    /// Attributes and the name for the assembler.
    fn declarator_end(&mut self, attributes: &mut Attributes) -> Parsed<()> {
        self.attributes(attributes)?;
        if self.eat_keyword(Keyword::Asm) {
            attributes.assembler_name = Some(self.at + 1);
            self.parenthesized(Self::expression)?;
        }
        self.attributes(attributes)
    }

    fn introduce(&mut self, name: TokenId, declared: &Declared, specifiers: &Specifiers) {
        let has_linkage = specifiers.is_extern || (self.is_at_file_scope() && !specifiers.is_static);
        if specifiers.is_typedef {
            return self.declare(name, Meaning::Type(declared.shape), false);
        }
        if declared.shape != (Shape { base: Base::Function, rank: 0 }) {
            return self.declare(name, Meaning::Variable(declared.shape), has_linkage);
        }
        self.declare(name, Meaning::Function, !specifiers.is_static);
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

    /// As in `f(a) int a; {`, and unlike a prototype that lacks its semicolon.
    fn is_at_old_style_parameters(&self, declared: &Declared) -> bool {
        self.starts_type(0) && declared.parameters.first().is_some_and(|&(_, is_bare)| is_bare)
    }

    fn function_definition(
        &mut self,
        head: Extent,
        declared: Declared,
        specifiers: &Specifiers,
    ) -> Parsed<()> {
        let name = head.first;
        // A naked function is assembly, and has no frame in which a probe could run.
        let is_naked = self.ast.function_facts[self.tokens.get(name).word.index()].naked;
        if (self.tokens.get(name).in_system_header || is_naked) && self.kind() == Kind::OpenBrace {
            return self.skip_brackets();
        }
        let is_nested = self.body.is_some();
        self.ast.function_facts[self.tokens.get(name).word.index()].is_static |= is_nested;
        let (first_label, position) = (self.ast.labels.len(), self.ast.functions.len());
        let unevaluated = std::mem::take(&mut self.unevaluated);
        let outer = self.body.take();
        let body = self.in_scope(|parser| {
            for &(word, _) in &declared.parameters {
                parser.bind(word, Meaning::Variable(Shape::default()), parser.at, true);
            }
            while parser.kind() != Kind::OpenBrace && parser.starts_type(0) {
                parser.old_style_parameters()?;
            }
            parser.body = Some(Body::default());
            if is_nested {
                parser.deeper(|parser| &mut parser.statements, Self::block)
            } else {
                parser.block()
            }
        });
        self.unevaluated = unevaluated;
        let Body { has_computed_goto, has_variable_arrays, .. } =
            std::mem::replace(&mut self.body, outer).unwrap_or_default();
        let body = body?;
        if let Some(label) =
            self.ast.labels[first_label..].iter().find(|label| label.is_used && !label.is_defined)
        {
            return self
                .invalid(label.name, format!("this function has no label `{}`", self.spelling(label.name)));
        }
        let definition = FunctionDefinition {
            name,
            head,
            parameters: declared.parameters.iter().map(|&(word, _)| word).collect(),
            body,
            is_inline: specifiers.is_inline,
            returns_void: declared.derivations.len() == 1 && specifiers.shape.base == Base::Void,
            has_computed_goto,
            has_variable_arrays,
        };
        if !self.tokens.get(name).in_system_header {
            self.ast.functions.insert(position, definition);
        }
        Ok(())
    }

    fn old_style_parameters(&mut self) -> Parsed<()> {
        let shape = self.specifiers()?.shape;
        while {
            self.declarator(shape)?;
            self.skip_attributes()?;
            self.eat(Kind::Comma)
        } {}
        self.expect(Kind::Semicolon).map(drop)
    }

    pub(super) fn type_name(&mut self) -> Parsed<Shape> {
        if !self.starts_type(0) {
            return Err(self.fail(Problem::Expected("a type")));
        }
        let shape = self.specifiers()?.shape;
        let declared = self.declarator(shape)?;
        self.skip_attributes()?;
        match declared.name {
            Some(name) => self.invalid(name, "a type in this place cannot declare a name"),
            None => Ok(declared.shape),
        }
    }

    /// A declarator, which may lack its name.
    pub(super) fn declarator(&mut self, base: Shape) -> Parsed<Declared> {
        self.declarator_with(base, Attributes::default())
    }

    fn declarator_with(&mut self, base: Shape, attributes: Attributes) -> Parsed<Declared> {
        let mut declared = Declared { attributes, ..Declared::default() };
        self.derivations(&mut declared)?;
        declared.shape = declared.derivations.iter().rev().fold(base, |inner, derivation| match derivation {
            Derivation::Pointer => Shape::default(),
            Derivation::Array => Shape { rank: inner.rank.saturating_add(1), ..inner },
            Derivation::Function => Shape { base: Base::Function, rank: 0 },
        });
        Ok(declared)
    }

    fn derivations(&mut self, declared: &mut Declared) -> Parsed<()> {
        let mut pointers = 0;
        loop {
            self.attributes(&mut declared.attributes)?;
            if self.eat(Kind::Operator(Operator::Star)) {
                pointers += 1;
            } else if !self.eat_keyword(Keyword::Qualifier) && !self.eat_keyword(Keyword::Atomic) {
                break;
            }
        }
        if self.kind() == Kind::Word {
            declared.name = Some(self.advance());
        } else if self.kind() == Kind::OpenParen && self.opens_declarator()? {
            self.parenthesized(|parser| parser.derivations(declared))?;
        }
        loop {
            if self.is_at_attribute() && self.kind() == Kind::OpenBracket {
                self.attributes(&mut declared.attributes)?;
            } else if self.eat(Kind::OpenBracket) {
                declared.derivations.push(Derivation::Array);
                declared.sizes.extend(self.nested(Self::array_size)?);
                self.expect(Kind::CloseBracket)?;
            } else if self.kind() == Kind::OpenParen {
                let parameters = self.parenthesized(|parser| parser.in_scope(Self::parameters))?;
                if declared.derivations.is_empty() {
                    declared.parameters = parameters;
                }
                declared.derivations.push(Derivation::Function);
            } else {
                break;
            }
        }
        declared.derivations.extend(std::iter::repeat_n(Derivation::Pointer, pointers));
        Ok(())
    }

    /// Whether a `(` groups a declarator, rather than listing parameters.
    fn opens_declarator(&mut self) -> Parsed<bool> {
        let opening = self.advance();
        self.skip_attributes()?;
        let opens = match self.kind() {
            Kind::Operator(Operator::Star) | Kind::OpenParen | Kind::OpenBracket => true,
            Kind::Keyword(Keyword::Qualifier) => self.peek(1).kind == Kind::Operator(Operator::Star),
            // No function returns a function, so `(T)(…)` declares T anew.
            Kind::Word => {
                !self.starts_type(0)
                    || (self.peek(1).kind, self.peek(2).kind) == (Kind::CloseParen, Kind::OpenParen)
            }
            _ => false,
        };
        self.at = opening;
        Ok(opens)
    }

    /// The length, if it is computed at run time.
    fn array_size(&mut self) -> Parsed<Option<ExprId>> {
        while [Keyword::Qualifier, Keyword::Static, Keyword::Atomic]
            .into_iter()
            .any(|word| self.eat_keyword(word))
        {}
        if self.kind() == Kind::Operator(Operator::Star) && self.peek(1).kind == Kind::CloseBracket {
            self.advance();
        }
        if self.kind() == Kind::CloseBracket {
            return Ok(None);
        }
        let size = self.assignment()?;
        Ok(Some(size).filter(|&size| self.ast.expr(size).is_dynamic))
    }

    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let mut parameters = Vec::new();
        let mut has_more = self.kind() != Kind::CloseParen;
        while has_more && !self.eat(Kind::Ellipsis) {
            let first = self.at;
            let base = self.specifiers()?.shape;
            let is_bare = self.at == first;
            if is_bare && self.kind() != Kind::Word {
                return Err(self.fail(Problem::Expected("a parameter")));
            }
            if let Some(name) = self.declarator(base)?.name {
                let word = self.tokens.get(name).word;
                self.bind(word, Meaning::Variable(Shape::default()), name, true);
                parameters.push((word, is_bare));
            }
            self.skip_attributes()?;
            has_more = self.eat(Kind::Comma) || self.eat(Kind::Semicolon);
        }
        Ok(parameters)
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
                // Tables can have millions of these.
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
