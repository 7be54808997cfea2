//! Function definitions, also those of old C and the nested ones of GNU C.

use super::declarators::Declared;
use super::specifiers::Specifiers;
use super::{Body, Parsed, Parser};
use crate::base::c_tokens::Kind;
use crate::c::ast::{Extent, FunctionDefinition, SizedParameter};
use crate::c::types::{Type, TypeId};

impl Parser<'_> {
    /// As in `f(a) int a; {`, and unlike a prototype that lacks its semicolon.
    pub(super) fn is_at_old_style_parameters(&self, declared: &Declared) -> bool {
        self.starts_type(0) && declared.parameters.first().is_some_and(|parameter| parameter.is_bare)
    }

    /// What follows the declarator. Only the user's functions are kept; the others count as external.
    pub(super) fn function_definition(
        &mut self,
        head: Extent,
        declared: &Declared,
        specifiers: &Specifiers,
    ) -> Parsed<()> {
        let name = head.first;
        // A naked function is assembly, and has no frame in which a probe could run.
        let is_naked = self.ast.function_facts[self.tokens.get(name).word.index()].naked;
        if (self.tokens.get(name).in_system_header || is_naked) && self.kind() == Kind::OpenBrace {
            return self.skip_brackets();
        }
        let is_nested = self.body.is_some();
        let nested_as = self.first_declaration_here(self.tokens.get(name).word).filter(|_| is_nested);
        let (first_label, position) = (self.ast.labels.len(), self.ast.functions.len());
        let unevaluated = std::mem::take(&mut self.unevaluated);
        let (fresh, outer) = (self.fresh_body(), self.body.take());
        let (mut parameters, mut sized_parameters) = (Vec::new(), Vec::new());
        let body = self.in_scope(|parser| {
            for parameter in &declared.parameters {
                parameters.push(parser.bind_parameter(parameter.name, parameter.ty));
                sized_parameters.extend(parameter.sized.clone());
            }
            while parser.kind() != Kind::OpenBrace && parser.starts_type(0) {
                parser.old_style_parameters(&mut sized_parameters)?;
            }
            parser.body = Some(fresh);
            if is_nested {
                parser.deeper(|parser| &mut parser.statements, Self::block)
            } else {
                parser.block()
            }
        });
        self.unevaluated = unevaluated;
        let Body { has_computed_goto, .. } = std::mem::replace(&mut self.body, outer).unwrap_or_default();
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
            parameters,
            sized_parameters,
            body,
            nested_as,
            is_inline: specifiers.is_inline,
            returns_void: self.ast.types.kind(declared.ty) == Type::Function { result: TypeId::VOID },
            has_computed_goto,
        };
        if !self.tokens.get(name).in_system_header {
            // Before the functions nested in it, which are listed already.
            self.ast.functions.insert(position, definition);
        }
        Ok(())
    }

    /// A nested function sees the labels that the blocks around it declare with `__label__`.
    fn fresh_body(&self) -> Body {
        let visible = self
            .body
            .iter()
            .flat_map(|outer| &outer.labels)
            .filter_map(|(&name, labels)| Some((name, *labels.last()?)));
        let inherited = visible.filter(|&(_, label)| self.ast.label(label).is_local);
        Body {
            labels: inherited.map(|(name, label)| (name, vec![label])).collect(),
            first_label: self.ast.labels.len() as u32,
            ..Body::default()
        }
    }

    /// One declaration between the head and the body. Adds its parameters that have sizes to `sized`.
    fn old_style_parameters(&mut self, sized: &mut Vec<SizedParameter>) -> Parsed<()> {
        let first = self.at;
        let mut specifiers = self.specifiers()?;
        let specifier_tokens = self.since(first);
        loop {
            if let Some((name, parameter)) = self.parameter(&mut specifiers, specifier_tokens)? {
                self.set_type(name, parameter.ty);
                sized.extend(parameter.sized.map(|sized| self.with_outer_length_in_doubt(sized)));
            }
            self.skip_attributes()?;
            if !self.eat(Kind::Comma) {
                return self.expect(Kind::Semicolon).map(drop);
            }
        }
    }

    /// In `f(a) int a[g()]; { … }`, Clang calls `g` and GCC 12 does not.
    fn with_outer_length_in_doubt(&self, mut parameter: SizedParameter) -> SizedParameter {
        for size in &mut parameter.sizes {
            let start = self.ast.expr(size.expression).extent.first;
            let is_outer = parameter.outer_array.is_some_and(|brackets| brackets.contains(start));
            size.is_certain &= !is_outer || self.tokens.dialect.is_clang;
        }
        parameter
    }
}
