//! What each call of a build may reach.
//!
//! The units do not say which of them are linked together. So a name with several definitions, such as a
//! function and its mock, may reach any of them. The graph says this as for a call through a pointer.

use rustc_hash::FxHashMap;

use super::sources::Source;
use crate::program::draft::Role;
use crate::program::linkage::Import;
use crate::program::{EdgeId, EdgeKind, Function, FunctionId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The edge is no call, or one of a built-in that runs no other code.
    Nothing,
    External,
    Function(FunctionId),
    /// Any function whose address is taken, or external code.
    Unknown,
}

impl Target {
    /// What a call reaches that has these two targets in two units.
    pub fn join(self, other: Self, functions: &mut [Function]) -> Self {
        if self == other {
            return self;
        }
        for target in [self, other] {
            if let Self::Function(function) = target {
                functions[function.index()].address_taken = true;
            }
        }
        Self::Unknown
    }
}

/// The functions that are exported under each name.
pub struct Definitions<'a>(FxHashMap<&'a str, Vec<FunctionId>>);

/// The names that the linker's `--wrap=f` gives to the stand-in for `f`, and to `f` itself.
const WRAPPER: &str = "__wrap_";
const WRAPPED: &str = "__real_";

impl<'a> Definitions<'a> {
    /// Also notes in `functions` how other units let each of them run.
    pub fn new(sources: &[Source<'a>], functions: &mut [Function]) -> Self {
        let mut by_name = FxHashMap::<&str, Vec<FunctionId>>::default();
        for source in sources {
            for export in &source.unit.linkage.exports {
                let function = source.functions[export.function.index()];
                by_name.entry(&export.name).or_default().push(function);
                // An external call may reach it. A call of a definition then has two targets.
                if let Some(wrapped) = export.name.strip_prefix(WRAPPER) {
                    functions[function.index()].address_taken = true;
                    by_name.entry(wrapped).or_default().push(function);
                }
            }
        }
        for functions in by_name.values_mut() {
            functions.sort_unstable();
            functions.dedup();
        }
        let definitions = Self(by_name);
        definitions.apply_imports(sources, functions);
        definitions
    }

    fn apply_imports(&self, sources: &[Source<'a>], functions: &mut [Function]) {
        let mut by_name = FxHashMap::<&str, Vec<&Import>>::default();
        for import in sources.iter().flat_map(|source| &source.unit.linkage.imports) {
            by_name.entry(self.linked_name(import)).or_default().push(import);
        }
        for (name, imports) in by_name {
            let Some(defined) = self.0.get(name) else { continue };
            let any = |says: fn(&Import) -> bool| imports.iter().any(|import| says(import));
            let address_taken = defined.len() > 1 || any(|import| import.address_taken || import.is_systems);
            let [constructor, destructor, cleanup] = [
                any(|import| import.constructor),
                any(|import| import.destructor),
                any(|import| import.cleanup),
            ];
            for id in defined {
                let function = &mut functions[id.index()];
                function.address_taken |= address_taken;
                function.constructor |= constructor;
                function.destructor |= destructor;
                function.cleanup |= cleanup;
            }
        }
    }

    fn linked_name<'i>(&self, import: &'i Import) -> &'i str {
        let other = import.assembler_name.as_deref().or(import.name.strip_prefix(WRAPPED));
        other.filter(|other| self.0.contains_key(other)).unwrap_or(&import.name)
    }

    /// What one edge of a unit calls.
    pub fn target(&self, source: &Source, edge: EdgeId, functions: &mut [Function]) -> Target {
        let own = match source.unit.edges[edge.index()].kind {
            EdgeKind::Step | EdgeKind::Return { .. } => return Target::Nothing,
            EdgeKind::Call { callee, .. } => Some(Target::Function(source.functions[callee.index()])),
            EdgeKind::IndirectCall { .. } | EdgeKind::ExternalCall => None,
        };
        let Some(name) = source.unit.names_of(edge, Role::Callee).next() else { return Target::Unknown };
        let import = source.imports.get(name).filter(|import| !import.is_systems);
        let elsewhere =
            import.and_then(|import| self.0.get(self.linked_name(import))).map(|defined| match defined[..] {
                // What it wraps is external then, and still called where the linker is not told to wrap it.
                [only] if !functions[only.index()].name.starts_with(WRAPPER) || name.starts_with(WRAPPER) => {
                    Target::Function(only)
                }
                _ => Target::Unknown,
            });
        match (own, elsewhere) {
            (Some(own), Some(elsewhere)) => own.join(elsewhere, functions),
            _ => own.or(elsewhere).unwrap_or(Target::External),
        }
    }
}
