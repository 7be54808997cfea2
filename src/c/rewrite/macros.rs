//! The history of a unit's macros: each `#define`, `#undef` and `#pragma pop_macro`, in order.
//!
//! The code is expanded already, but three things still depend on macros: system headers, which are
//! included again, predicates, and pragmas.

use rustc_hash::FxHashMap;

use super::edits::{DirectiveId, as_source};
use super::macro_stack::{StackOperation, stack_pragmas};
use crate::c::Unit;
use crate::c::tokens::{DirectiveKind, TokenId};

/// One change to one macro.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub name: &'a [u8],
    /// All that follows `#define`, the name included. `None` for an `#undef`.
    pub definition: Option<&'a [u8]>,
    /// It holds from this directive on.
    pub at: DirectiveId,
    /// The first token that it holds for.
    pub before: TokenId,
    pub author: Author,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    Compiler,
    SystemHeader,
    /// A `-D` or `-U`.
    Flag,
    User,
}

impl Setting<'_> {
    /// Whether it defines a macro that does anything, unlike `#define stdin stdin`.
    pub fn replaces_its_name(&self) -> bool {
        self.definition.is_some_and(|definition| definition[self.name.len()..].trim_ascii() != self.name)
    }

    /// Lines that make this change, whatever the macro was before.
    pub fn as_directives(&self) -> String {
        let definition = self.definition.map(|definition| format!("#define {}\n", as_source(definition)));
        format!("#undef {}\n{}", as_source(self.name), definition.unwrap_or_default())
    }
}

pub struct MacroHistory<'a> {
    pub settings: Vec<Setting<'a>>,
    by_name: FxHashMap<&'a [u8], Vec<Setting<'a>>>,
}

impl<'a> MacroHistory<'a> {
    pub fn of(unit: &'a Unit) -> Self {
        let tokens = &unit.tokens;
        let mut history = Self { settings: Vec::new(), by_name: FxHashMap::default() };
        let mut stack_pragmas = stack_pragmas(unit).into_iter().peekable();
        let mut pushed = FxHashMap::<String, Vec<Option<&[u8]>>>::default();
        let mut author = Author::User;
        for position in 0..=tokens.directives.len() {
            while let Some(pragma) = stack_pragmas.next_if(|pragma| pragma.next_directive == position) {
                let latest = history.settings_of(pragma.name.as_bytes()).last().copied();
                let stack = pushed.entry(pragma.name).or_default();
                if pragma.operation == StackOperation::Push {
                    stack.push(latest.and_then(|latest| latest.definition));
                } else if let (Some(definition), Some(Setting { name, .. })) = (stack.pop(), latest) {
                    let (at, before) = (DirectiveId(position), pragma.next_token);
                    history.add(Setting { name, definition, at, before, author: Author::User });
                }
            }
            let Some(directive) = tokens.directives.get(position) else { break };
            let (at, before) = (DirectiveId(position), directive.before);
            match &directive.kind {
                DirectiveKind::Marker { file: Some(file), .. } => {
                    author = match (&file[..], directive.in_system_header) {
                        (b"<built-in>", _) => Author::Compiler,
                        (b"<command-line>" | b"<command line>", _) => Author::Flag,
                        (file, true) if file.ends_with(b"stdc-predef.h") => Author::Compiler,
                        (_, true) => Author::SystemHeader,
                        (_, false) => Author::User,
                    };
                }
                kind @ (DirectiveKind::Define | DirectiveKind::Undef) => {
                    let definition = (*kind == DirectiveKind::Define).then(|| tokens.operand(directive));
                    history.add(Setting {
                        name: tokens.macro_name(directive),
                        definition,
                        at,
                        before,
                        author,
                    });
                }
                _ => {}
            }
        }
        history
    }

    fn add(&mut self, setting: Setting<'a>) {
        self.settings.push(setting);
        self.by_name.entry(setting.name).or_default().push(setting);
    }

    /// All changes to the macro `name`, in order.
    pub fn settings_of(&self, name: &[u8]) -> &[Setting<'a>] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The change to the macro `name` that is in force at a directive.
    pub fn setting_at(&self, name: &[u8], at: DirectiveId) -> Option<Setting<'a>> {
        self.settings_of(name).iter().rfind(|setting| setting.at <= at).copied()
    }

    /// Whether `name` is a macro anywhere in the unit.
    pub fn is_ever_defined(&self, name: &[u8]) -> bool {
        self.settings_of(name).iter().any(|setting| setting.definition.is_some())
    }
}
