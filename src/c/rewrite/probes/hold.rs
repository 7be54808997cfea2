//! Holds the value of an expression `E` while code `P` runs behind it, and keeps its type.
//!
//! That needs an object of the type of `E`, and there are three ways to get one:
//!
//! | Form | Text | Used |
//! | --- | --- | --- |
//! | block | `({ __auto_type v = E; P; v; })` | by default |
//! | variable | `T v;` … `(v = E, P, v)` | in goal files, which are ISO C |
//! | literal | `void *p;` … `(p = (T[1]){E}, P, *(T *)p)` | where neither of those will do |
//!
//! The block form ends the life of any compound literal in `E`, so such an `E` gets the literal form,
//! with `typeof(E)` for `T`. In a goal file, `T` is a name that [`HeldTypes`] gets from the compiler.
//!
//! [`HeldTypes`]: crate::c::rewrite::held_types::HeldTypes

use super::Prober;
use super::edge_code::Code;
use super::traits::Trait;
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::ast::Extent;
use crate::c::rewrite::codes::{NOT_ISO_C, refusal};
use crate::c::rewrite::held_types::{Candidate, HeldTypes, Knowledge, Storage, TypeName};
use crate::c::rewrite::trial::question;

/// What is held of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holding {
    Value,
    /// The value after the integer promotions, as a `switch` compares it.
    PromotedValue,
    Address,
}

/// C text for the code that runs while a value is held.
pub struct Held {
    pub value: String,
    pub type_name: String,
}

impl Prober<'_, '_, '_> {
    pub(super) fn hold(
        &mut self,
        extent: Extent,
        holding: Holding,
        code: &dyn Fn(&Held) -> Code,
    ) -> Fallible<()> {
        let is_bit_field = self.traits.has(extent, Trait::BitField);
        let needs_promotion = is_bit_field && !self.traits.has(extent, Trait::BlockValue);
        let operator = match holding {
            Holding::Address => "&",
            Holding::Value if !needs_promotion => "",
            Holding::Value | Holding::PromotedValue => "+",
        };
        self.edits.around(extent, format!("{operator}("), ")");
        // GCC and Clang give `({ s.bits; })` different types, so no name would suit both. It is GNU C anyway.
        if is_bit_field && !needs_promotion {
            return self.hold_in_gnu_c(extent, operator, code);
        }
        match self.held_types.as_deref_mut().map(HeldTypes::next_value) {
            Some((_, Knowledge::Confirmed(Candidate { name, storage: Storage::Variable }))) => {
                self.hold_in_variable(extent, &name, code);
            }
            Some((_, Knowledge::Confirmed(Candidate { name, storage: Storage::Literal }))) => {
                self.hold_in_literal(extent, &name, code);
            }
            Some((number, Knowledge::Unasked)) => self.ask_type(extent, number, code),
            Some((number, Knowledge::Candidates(candidates))) => {
                self.check_type(extent, number, &candidates[0], code)
            }
            Some((_, Knowledge::Nameless)) => {
                let message = "the type of this value has no name, so the goal file uses GNU C here";
                let warning =
                    Diagnostic::new(&NOT_ISO_C, message).with_help("give the type a tag or a `typedef`");
                self.warn(warning, extent.first);
                self.hold_in_gnu_c(extent, operator, code)?;
            }
            None => self.hold_in_gnu_c(extent, operator, code)?,
        }
        Ok(())
    }

    fn hold_in_gnu_c(
        &mut self,
        extent: Extent,
        operator: &str,
        code: &dyn Fn(&Held) -> Code,
    ) -> Fallible<()> {
        // GCC runs a block or a compound literal in `typeof(rows[f()]) a, b;` for the first declarator only.
        if self.traits.repeats(extent) {
            let message = "with a probe in it, this type would be evaluated once and not for each declarator";
            return Err(refusal(self.original.unit, extent.first, message));
        }
        if !self.traits.has_short_lived_object(extent) {
            self.hold_in_block(extent, |_| String::new(), code);
        } else if self.can_copy(extent) && !self.traits.has(extent, Trait::VariablyModified) {
            let name = TypeName::of(&format!("((void)0, {operator}({}))", self.edits.copy(extent)));
            self.hold_in_literal(extent, &name, code);
        } else {
            let message = "a probe behind this expression would end the life of a temporary object in it";
            return Err(refusal(self.original.unit, extent.first, message));
        }
        Ok(())
    }

    /// `first` gives statements to put before the code, from the name of the value.
    fn hold_in_block(
        &mut self,
        extent: Extent,
        first: impl Fn(&str) -> String,
        code: &dyn Fn(&Held) -> Code,
    ) {
        let value = self.temporaries.fresh_name("value");
        let statements =
            code(&Held { type_name: format!("__typeof__({value})"), value: value.clone() }).statements();
        // `__auto_type` refuses a bit-field, but takes one behind a comma.
        self.edits.around(
            extent,
            format!("(__extension__ ({{ __auto_type {value} = ((void)0,"),
            format!("); {}{statements}{value}; }}))", first(&value)),
        );
    }

    fn hold_in_variable(&mut self, extent: Extent, name: &TypeName, code: &dyn Fn(&Held) -> Code) {
        let value = self.temporaries.fresh_name("value");
        self.temporaries.declare(extent.first, name.declare(&value) + ";");
        let code = code(&Held { value: value.clone(), type_name: name.declare("") });
        self.edits.around(extent, format!("({value} ="), format!(", {}{value})", code.leading()));
    }

    fn hold_in_literal(&mut self, extent: Extent, name: &TypeName, code: &dyn Fn(&Held) -> Code) {
        let address = self.temporaries.fresh_name("address");
        self.temporaries.declare(extent.first, format!("void *{address};"));
        let value = format!("(*({}){address})", name.declare("*"));
        let code = code(&Held { value: value.clone(), type_name: name.declare("") });
        let opening = format!("({address} = ({}){{", name.declare("[1]"));
        self.edits.around(extent, opening, format!("}}, {}{value})", code.leading()));
    }

    /// For a trial build: provokes an error that names the type.
    fn ask_type(&mut self, extent: Extent, number: usize, code: &dyn Fn(&Held) -> Code) {
        let misuse = |value: &str| {
            question(
                number,
                &format!("{{ struct __fqlc_rw_none {{ int i; }} __fqlc_rw_it; __fqlc_rw_it = {value}; }}"),
            )
        };
        self.hold_in_block(extent, misuse, code);
    }

    /// For a trial build: provokes an error unless the candidate can keep the value, and keeps its type.
    fn check_type(
        &mut self,
        extent: Extent,
        number: usize,
        candidate: &Candidate,
        code: &dyn Fn(&Held) -> Code,
    ) {
        let kept = self.temporaries.fresh_name("candidate");
        let keeping = match candidate.storage {
            Storage::Variable => {
                self.temporaries
                    .declare(extent.first, question(number, &(candidate.name.declare(&kept) + ";")));
                kept.clone()
            }
            Storage::Literal => candidate.name.declare(&kept),
        };
        // `0 ? x : x` promotes both, so that an integer type may stand in for an enumeration or a bit-field.
        let check = |value: &str| {
            let promoted = |name| format!("__typeof__(0 ? {name} : {name})");
            let is_same = format!("__builtin_types_compatible_p({}, {})", promoted(&*kept), promoted(value));
            let is_wide = format!("sizeof {kept} >= sizeof {value}");
            question(
                number,
                &format!("{{ {keeping} = {value}; (void)sizeof(char[{is_same} && {is_wide} ? 1 : -1]); }}"),
            )
        };
        self.hold_in_block(extent, check, code);
    }

    /// Whether a second copy of the tokens would define no label, tag or enumerator again.
    pub(super) fn can_copy(&self, extent: Extent) -> bool {
        let defines = |token| match (self.kind(token - 1), self.kind(token), self.kind(token + 1)) {
            (Kind::Keyword(Keyword::Struct | Keyword::Enum), Kind::Word, Kind::OpenBrace)
            | (Kind::Keyword(Keyword::Enum), Kind::OpenBrace, _) => true,
            (
                Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace | Kind::CloseParen,
                Kind::Word,
                Kind::Colon,
            ) => self.original.unit.ast.labels.iter().any(|label| {
                !label.is_local
                    && self.original.unit.tokens.text(label.name) == self.original.unit.tokens.text(token)
            }),
            _ => false,
        };
        !extent.tokens().any(defines)
    }
}
