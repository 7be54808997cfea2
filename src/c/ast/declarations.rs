//! Functions, and what each declared name means.

use super::expressions::{Name, Size};
use super::ids::{Extent, StmtId};
use crate::c::constant::Value;
use crate::c::tokens::{TokenId, WordId};
use crate::c::types::TypeId;

/// What all declarations and uses of one name in a unit say, if it is that of a function.
#[derive(Clone, Debug, Default)]
pub struct FunctionFacts {
    pub is_static: bool,
    pub noreturn: bool,
    pub returns_twice: bool,
    pub weak: bool,
    pub constructor: bool,
    pub destructor: bool,
    /// A variable's `cleanup` attribute names it.
    pub cleanup: bool,
    pub naked: bool,
    /// An expression that is evaluated names it.
    pub is_mentioned: bool,
    /// How many of those expressions are not calls of it.
    pub addresses_taken: u32,
    /// The function that an `alias` attribute makes it a name for.
    pub alias: Option<String>,
    /// What the linker knows it as, where that is not its name.
    pub assembler_name: Option<String>,
}

impl FunctionFacts {
    /// Whether the unit gives the function any way to run.
    pub fn may_run(&self) -> bool {
        self.is_mentioned || self.constructor || self.destructor || self.cleanup
    }
}

#[derive(Debug)]
pub struct FunctionDefinition {
    pub name: TokenId,
    /// From the name to the end of the declarator.
    pub head: Extent,
    pub parameters: Vec<Name>,
    /// The parameters whose types have sizes to evaluate on entry, in the order of their declarations.
    pub sized_parameters: Vec<SizedParameter>,
    pub body: StmtId,
    /// For a function within another, the position in [`Ast::declarations`] of its first declaration.
    pub nested_as: Option<usize>,
    pub is_inline: bool,
    pub returns_void: bool,
    pub has_computed_goto: bool,
}

/// A parameter such as `char rows[n][width(n)]`.
#[derive(Clone, Debug)]
pub struct SizedParameter {
    pub name: TokenId,
    pub specifiers: Extent,
    pub declarator: Extent,
    /// The pair of square brackets that turns into a pointer, `[n]` in the example.
    pub outer_array: Option<Extent>,
    pub sizes: Vec<Size>,
}

/// A local variable that names its register, as in `register long number asm("rax") = 1;`.
#[derive(Clone, Copy, Debug)]
pub struct RegisterVariable {
    pub name: TokenId,
    /// `asm("rax")`
    pub register: Extent,
    pub has_initializer: bool,
}

/// One declaration of a variable, a function, a type name or an enumerator.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub word: WordId,
    /// The token that is declared.
    pub name: TokenId,
    pub meaning: Meaning,
    /// Of a variable.
    pub lifetime: Lifetime,
    /// The tokens that can see it.
    pub scope: Extent,
    pub is_file_scope: bool,
    /// No other unit can refer to it.
    pub is_internal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    Automatic,
    Static,
    /// The declaration only refers to a static variable that is defined elsewhere.
    Extern,
}

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Type(TypeId),
    Variable(TypeId),
    Function(TypeId),
    /// With its value, if that is known. Names such as `__func__` that are no variables count too.
    Enumerator(Option<Value>),
}

/// The name in a `struct`, `union` or `enum` specifier.
#[derive(Clone, Copy, Debug)]
pub struct Tag {
    pub name: TokenId,
    /// A body follows, outside any function.
    pub is_defined: bool,
}
