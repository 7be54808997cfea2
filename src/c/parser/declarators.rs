//! Declarators: the name in a declaration with the pointers, arrays and parameter lists around it.

use super::scopes::Linkage;
use super::specifiers::{Attributes, Specifiers, WrittenType};
use super::{Parsed, Parser, Problem};
use crate::base::c_tokens::keywords::Keyword;
use crate::base::c_tokens::{Kind, Operator};
use crate::c::ast::{ExprId, Extent, Meaning, Size, SizeRole, SizedParameter};
use crate::c::tokens::TokenId;
use crate::c::types::{Length, Type, TypeId};

/// What a declarator says.
#[derive(Default)]
pub struct Declared {
    pub name: Option<TokenId>,
    pub ty: TypeId,
    /// From the name outwards: `*a[2]` is an array of pointers.
    derivations: Vec<Derivation>,
    /// Those of the function that it declares.
    pub parameters: Vec<Parameter>,
    /// Those within parameter lists are left out.
    pub sizes: Vec<Size>,
    pub attributes: Attributes,
}

impl Declared {
    /// Whether a parameter list follows the name, as it must in a definition.
    pub fn has_parameter_list(&self) -> bool {
        matches!(self.derivations.first(), Some(Derivation::Function))
    }
}

/// One step from a type to the type that is made of it.
#[derive(Clone, Copy)]
enum Derivation {
    Pointer,
    Array { brackets: Extent, length: Length },
    Function,
}

pub struct Parameter {
    pub name: TokenId,
    pub ty: TypeId,
    /// It is listed without a type, as in old C.
    pub is_bare: bool,
    pub sized: Option<SizedParameter>,
}

impl Parser<'_> {
    /// A type as casts and `sizeof` write it.
    pub(super) fn type_name(&mut self) -> Parsed<WrittenType> {
        if !self.starts_type(0) {
            return Err(self.fail(Problem::Expected("a type")));
        }
        let Specifiers { ty, mut sizes, .. } = self.specifiers()?;
        let declared = self.declarator(ty)?;
        self.skip_attributes()?;
        sizes.extend(declared.sizes);
        match declared.name {
            Some(name) => self.invalid(name, "a type in this place cannot declare a name"),
            None => Ok(WrittenType { ty: declared.ty, sizes }),
        }
    }

    /// A declarator, which may lack its name.
    pub(super) fn declarator(&mut self, base: TypeId) -> Parsed<Declared> {
        self.declarator_with(base, Attributes::default())
    }

    pub(super) fn declarator_with(&mut self, base: TypeId, attributes: Attributes) -> Parsed<Declared> {
        let mut declared = Declared { attributes, ..Declared::default() };
        self.derivations(&mut declared)?;
        let types = &mut self.ast.types;
        declared.ty = declared.derivations.iter().rev().fold(base, |inner, derivation| match *derivation {
            Derivation::Pointer => types.pointer_to(inner),
            Derivation::Array { length, .. } => types.array_of(inner, length),
            Derivation::Function => types.add(Type::Function { result: inner }),
        });
        Ok(declared)
    }

    /// Reads a declarator into `declared`. Its pointers bind less tightly than what follows the name.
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
            } else if self.kind() == Kind::OpenBracket {
                let opening = self.advance();
                let size = self.nested(Self::array_size)?;
                self.expect(Kind::CloseBracket)?;
                let length = if size.is_some() { Length::Variable } else { Length::Fixed };
                declared.derivations.push(Derivation::Array { brackets: self.since(opening), length });
                declared.sizes.extend(size.map(|expression| Size {
                    expression,
                    role: SizeRole::Length,
                    is_certain: true,
                }));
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
        Ok(Some(size).filter(|&size| self.ast.expr(size).is_dynamic && self.allows_variable_length()))
    }

    /// Where a length must be constant, compilers fold even one that reads a `const` variable.
    fn allows_variable_length(&self) -> bool {
        !(self.is_at_file_scope() || (self.open_records > 0 && self.tokens.dialect.is_clang))
    }

    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let mut parameters = Vec::new();
        let mut has_more = self.kind() != Kind::CloseParen;
        while has_more && !self.eat(Kind::Ellipsis) {
            let first = self.at;
            let mut specifiers = self.specifiers()?;
            let is_bare = self.at == first;
            if is_bare && self.kind() != Kind::Word {
                return Err(self.fail(Problem::Expected("a parameter")));
            }
            if let Some((name, parameter)) = self.parameter(&mut specifiers, self.since(first))? {
                self.bind(
                    self.tokens.get(name).word,
                    Meaning::Variable(parameter.ty),
                    name,
                    Linkage::Internal,
                );
                parameters.push(Parameter { is_bare, ..parameter });
            }
            self.skip_attributes()?;
            has_more = self.eat(Kind::Comma) || self.eat(Kind::Semicolon);
        }
        Ok(parameters)
    }

    /// The declarator of a parameter, and the token of its name. It takes the sizes of `specifiers`.
    pub(super) fn parameter(
        &mut self,
        specifiers: &mut Specifiers,
        specifier_tokens: Extent,
    ) -> Parsed<Option<(TokenId, Parameter)>> {
        let first = self.at;
        let declared = self.declarator(specifiers.ty)?;
        let Some(name) = declared.name else { return Ok(None) };
        let mut sizes = std::mem::take(&mut specifiers.sizes);
        sizes.extend(declared.sizes);
        let outer_array = match declared.derivations.first() {
            Some(&Derivation::Array { brackets, .. }) => Some(brackets),
            _ => None,
        };
        let sized = (!sizes.is_empty()).then(|| SizedParameter {
            name,
            specifiers: specifier_tokens,
            declarator: self.since(first),
            outer_array,
            sizes,
        });
        let ty = self.ast.types.decayed(declared.ty);
        Ok(Some((name, Parameter { name, ty, is_bare: false, sized })))
    }
}
