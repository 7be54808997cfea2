//! The history of a unit's macros: each `#define` and `#undef`, in order.
//!
//! The code is expanded already, but three things still depend on macros: system headers, which are
//! included again, predicates, and pragmas.

use rustc_hash::FxHashMap;

use crate::c::Unit;
use crate::c::tokens::{DirectiveKind, TokenId};

/// A position in the unit's list of directives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DirectiveId(pub usize);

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
    /// The user's files and `-D` flags.
    User,
}

pub struct MacroHistory<'a> {
    pub settings: Vec<Setting<'a>>,
    by_name: FxHashMap<&'a [u8], Vec<Setting<'a>>>,
}

impl<'a> MacroHistory<'a> {
    pub fn of(unit: &'a Unit) -> Self {
        let tokens = &unit.tokens;
        let mut history = Self { settings: Vec::new(), by_name: FxHashMap::default() };
        let mut is_predefined = false;
        for (position, directive) in tokens.directives.iter().enumerate() {
            let (at, before) = (DirectiveId(position), directive.before);
            let author = match (is_predefined, directive.in_system_header) {
                (true, _) => Author::Compiler,
                (false, true) => Author::SystemHeader,
                (false, false) => Author::User,
            };
            match &directive.kind {
                DirectiveKind::Marker { file: Some(file), .. } => {
                    is_predefined = file == b"<built-in>"
                        || (directive.in_system_header && file.ends_with(b"stdc-predef.h"));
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
}
