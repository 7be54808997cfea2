//! How one unit's text changes so that it can share a file with others. The `merge` module decides that.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::automata::RangeSet;
use crate::base::c_tokens::Kind;
use crate::c::Unit;
use crate::c::ast::{Declaration, Extent, Meaning};
use crate::c::tokens::{TokenId, spelling};

/// A name of file scope. C keeps the tags of `struct`, `union` and `enum` apart from all other names.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Name {
    Ordinary(String),
    Tag(String),
}

impl Name {
    pub fn ordinary(unit: &Unit, token: TokenId) -> Self {
        Self::Ordinary(unit.tokens.name(unit.tokens.get(token).word).into())
    }

    pub fn tag(unit: &Unit, token: TokenId) -> Self {
        Self::Tag(unit.tokens.name(unit.tokens.get(token).word).into())
    }

    pub fn text(&self) -> &str {
        let (Self::Ordinary(text) | Self::Tag(text)) = self;
        text
    }
}

/// The default changes nothing.
#[derive(Default)]
pub struct Renaming {
    /// The new spelling of each name that gets one.
    pub names: FxHashMap<Name, String>,
    /// The new text of each token that changes.
    pub spellings: FxHashMap<TokenId, String>,
    /// The tokens that are left out.
    pub dropped: RangeSet,
    /// Those of them that are the bodies of functions, whose pragmas go too.
    pub dropped_bodies: Vec<Extent>,
    /// The renamed functions and variables that the linker must still know by their old name.
    pub linked_as_before: BTreeSet<Name>,
    /// The items of system headers that are written out, in order, because the merged file's headers
    /// declare something else under their names.
    pub private_items: Vec<Extent>,
    /// Whether some of what the unit uses is spelled otherwise in the merged file's headers.
    pub has_other_library: bool,
}

impl Renaming {
    /// What the rewritten text calls `name`.
    pub fn of(&self, name: &Name) -> String {
        self.names.get(name).map_or(name.text(), String::as_str).into()
    }

    pub fn spelling(&self, token: TokenId) -> Option<&str> {
        self.spellings.get(&token).map(String::as_str)
    }

    pub fn is_dropped(&self, token: TokenId) -> bool {
        self.dropped.contains(token.0)
    }

    pub fn is_in_dropped_body(&self, token: TokenId) -> bool {
        self.dropped_bodies.iter().any(|body| body.contains(token))
    }

    pub fn drop_all(&mut self, extents: impl IntoIterator<Item = Extent>) {
        let runs = extents.into_iter().map(|extent| (extent.first.0, extent.last.0 + 1));
        self.dropped = self.dropped.union(&RangeSet::from_runs(runs.collect()));
    }

    /// Gives each token that mentions one of `names` its new spelling.
    pub fn respell(&mut self, unit: &Unit) {
        for (token, name) in mentions(unit) {
            if let Some(spelling) = self.names.get(&name) {
                self.spellings.insert(token, spelling.clone());
            }
        }
        unit.ast.alias_targets.iter().for_each(|&first| self.respell_alias_target(unit, first));
    }

    /// The strings of `alias("name")` hold the linker's name, which changes with that of a `static` definition.
    fn respell_alias_target(&mut self, unit: &Unit, first: TokenId) {
        let tokens = &unit.tokens;
        let strings = first.until(tokens.end()).take_while(|&token| tokens.get(token).kind == Kind::String);
        let strings: Vec<_> = strings.collect();
        let target: String =
            strings.iter().map(|&token| spelling(tokens.text(token)).replace('"', "")).collect();
        let is_static = |declaration: &Declaration| {
            declaration.is_file_scope
                && declaration.is_internal
                && matches!(declaration.meaning, Meaning::Function(_) | Meaning::Variable(_))
                && tokens.name(declaration.word) == target
                && unit.ast.function_facts[declaration.word.index()].assembler_name.is_none()
        };
        if let Some(renamed) = self.names.get(&Name::Ordinary(target.clone()))
            && unit.ast.declarations.iter().any(is_static)
        {
            self.spellings.extend(strings.iter().map(|&token| (token, String::new())));
            self.spellings.insert(first, format!("\"{renamed}\""));
        }
    }
}

/// Each token that names something of file scope, or a tag.
pub fn mentions(unit: &Unit) -> impl Iterator<Item = (TokenId, Name)> {
    let ordinary = unit.ast.file_scope_names.iter().map(|&token| (token, Name::ordinary(unit, token)));
    ordinary.chain(unit.ast.tags.iter().map(|tag| (tag.name, Name::tag(unit, tag.name))))
}
