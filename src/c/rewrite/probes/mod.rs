//! Puts the probes of one function into its text.
//!
//! The graph's builder left a *hook* for each edge: the tokens where the edge is taken, and what kind
//! of construct they are. Hooks come innermost first, and each becomes [`Edits`] around its tokens.
//! With `P` for the code of an edge, there are three ways to add it:
//!
//! | Way | Original | Rewritten |
//! | --- | --- | --- |
//! | *lead* an expression | `x = 1` | `(P, x = 1)` |
//! | *follow* an expression | `f(x)` | `(v = f(x), P, v)` |
//! | *enclose* a statement | `break;` | `{ P; break; }` |
//!
//! Leading is simplest, and is used wherever it gives the right order. An edge that comes after other
//! edges within its expression must follow it, and the value is then *held* meanwhile: see [`hold`].

mod calls;
mod dead_arms;
mod declarations;
mod edge_code;
mod expressions;
mod hold;
mod jumps;
mod openmp;
mod parameters;
mod registers;
mod statements;
mod switches;
mod temporaries;
mod traits;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::edits::DirectiveId;
use super::edits::Edits;
use super::held_types::HeldTypes;
use super::original::Original;
use super::plan::{Muting, ProbePlan};
use super::pragmas::Tie;
use super::predicates::Predicates;
use super::renaming::Renaming;
use crate::base::c_tokens::Kind;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::build::FunctionHooks;
use crate::c::hooks::{Hook, HookKind};
use crate::c::tokens::TokenId;
use calls::TailCall;
use edge_code::{Code, EdgeCode};
use openmp::Construct;
use registers::StandIns;
use temporaries::Temporaries;
use traits::Traits;

/// One unit, with all that it takes to put probes into it. That is done again after each trial build.
pub struct UnitProbes<'a> {
    pub original: &'a Original<'a>,
    pub predicates: Predicates<'a>,
    plan: &'a ProbePlan<'a>,
    functions: &'a [FunctionHooks],
    traits: Traits,
}

/// The edits that add a unit's probes.
pub struct Probed<'a> {
    pub edits: Edits<'a>,
    /// The first of each kind.
    pub warnings: Vec<Diagnostic>,
}

impl<'a> UnitProbes<'a> {
    pub fn new(original: &'a Original<'a>, functions: &'a [FunctionHooks], plan: &'a ProbePlan<'a>) -> Self {
        let (predicates, traits) = (Predicates::new(original, plan), Traits::of(original.unit));
        Self { original, predicates, plan, functions, traits }
    }

    /// With `held_types` the inserted code is ISO C, and without them GNU C.
    pub fn insert<'r>(
        &mut self,
        renaming: &'r Renaming,
        muting: Muting,
        held_types: Option<&mut HeldTypes>,
    ) -> Fallible<Probed<'r>>
    where
        'a: 'r,
    {
        let unit = self.original.unit;
        let mut prober = Prober {
            original: self.original,
            traits: &self.traits,
            edits: Edits::new(unit, renaming),
            code: EdgeCode::new(self.plan, &mut self.predicates, renaming, muting),
            held_types,
            temporaries: Temporaries::new(unit),
            constructs: Vec::new(),
            tail_call: None,
            stand_ins: FxHashMap::default(),
            code_in_declarations: BTreeSet::new(),
            warned: FxHashSet::default(),
            warnings: Vec::new(),
        };
        prober.withdraw_promises();
        self.functions.iter().try_for_each(|function| prober.function(function))?;
        Ok(Probed { edits: prober.edits, warnings: prober.warnings })
    }
}

/// One pass over a unit. `'a` is the life of the unit, `'r` of its renaming, and `'p` of the pass.
struct Prober<'a, 'r, 'p> {
    original: &'a Original<'a>,
    traits: &'p Traits,
    edits: Edits<'r>,
    code: EdgeCode<'a, 'p>,
    held_types: Option<&'p mut HeldTypes>,
    temporaries: Temporaries<'a>,
    /// The OpenMP constructs of this function that are not finished, the next to end last.
    constructs: Vec<Construct<'a>>,
    /// Left by the hook of a `musttail` call for the hook of its `return`.
    tail_call: Option<TailCall>,
    /// For the `asm` statements with register variables, by first token.
    stand_ins: FxHashMap<TokenId, StandIns>,
    /// The tokens at which code was put into a declaration.
    code_in_declarations: BTreeSet<TokenId>,
    warned: FxHashSet<String>,
    warnings: Vec<Diagnostic>,
}

impl Prober<'_, '_, '_> {
    /// Removes the attributes that probes make untrue. A `pure` or `const` function now has effects, and
    /// code may come between a `fallthrough` and its label. `musttail` and OpenMP directives are put back
    /// where they are handled.
    fn withdraw_promises(&mut self) {
        let ast = &self.original.unit.ast;
        ast.statement_attributes.iter().for_each(|&attribute| self.edits.erase(attribute));
        ast.purity_attributes.iter().for_each(|&token| self.edits.replace(token, "__unused__"));
    }

    fn function(&mut self, function: &FunctionHooks) -> Fallible<()> {
        // The last hook is that of the body.
        let Some(body) = function.hooks.last().map(|hook| hook.extent) else { return Ok(()) };
        if self.edits.renaming.is_dropped(body.last) {
            return Ok(());
        }
        self.code.enter_function(function, body);
        self.temporaries.enter_function(body);
        self.keep_directive_attributes(body, &function.hooks)?;
        self.find_constructs(body, &function.hooks)?;
        self.free_registers(body, &function.hooks)?;
        for hook in &function.hooks {
            self.finish_constructs_within(hook.extent);
            if !self.is_taken_by_construct(hook)? {
                self.apply(hook, &function.hooks)?;
            }
        }
        Ok(())
    }

    /// `all` are the hooks of the function.
    fn apply(&mut self, hook: &Hook, all: &[Hook]) -> Fallible<()> {
        let extent = hook.extent;
        match hook.kind {
            HookKind::Body { entry, end } => {
                if self.has_watched_sizes(entry, all) {
                    self.move_parameter_sizes(extent)?;
                }
                self.body(extent, entry, end);
            }
            HookKind::Value { edge, is_used } => self.value(hook, edge, is_used.into())?,
            HookKind::Chosen { edge } => self.chosen(extent, edge),
            HookKind::Branch { yes, no, keeps_value: false } => self.condition(extent, yes, no),
            HookKind::Branch { yes, no, keeps_value: true } => self.kept_condition(extent, yes, no)?,
            HookKind::Call { .. } => self.call(hook)?,
            HookKind::Jump { edge, operand } => {
                self.jump(hook, edge, operand.map(|(operand, is_used)| (operand, is_used.into())))?;
            }
            HookKind::Asm { edge, ref targets } => self.assembly(hook, edge, targets),
            HookKind::Label { label, dispatch, landing } => self.label(extent, label, dispatch, landing),
            HookKind::Declarator { edge, specifiers } => self.declarator(hook, edge, specifiers),
            HookKind::ForDeclaration { semicolon } => self.for_declaration(extent, semicolon),
            HookKind::Switch { .. } => self.switch(hook)?,
            HookKind::Behind { edge } => self.behind(extent, edge),
            HookKind::Assertion { edge } => {
                let code = self.code.passed(edge, extent.first);
                self.enclose(extent, &Code::default(), &code);
            }
            HookKind::Braces => self.edits.around(extent, "{", "}"),
            HookKind::Parameters => {}
        }
        Ok(())
    }

    fn kind(&self, token: TokenId) -> Kind {
        self.original.unit.tokens.get(token).kind
    }

    /// Inserts `text` in front of the statement at `token`, where it separates no pragma from the
    /// statement. Only pragmas from `first_pragma` on are considered: earlier ones apply to `text` too.
    fn before_statement(&mut self, token: TokenId, first_pragma: DirectiveId, text: &str) {
        let mut pragmas = self.original.pragmas_before(token).iter();
        match pragmas.find(|pragma| pragma.id >= first_pragma && pragma.tie != Tie::Free) {
            Some(pragma) => self.edits.before_pragma(pragma.id, text),
            None => self.edits.before(token, text),
        }
    }

    fn warn(&mut self, warning: Diagnostic, token: TokenId) {
        if self.warned.insert(warning.message.clone()) {
            self.warnings.push(self.original.unit.point_at(
                warning,
                token,
                "the first such place in this file",
            ));
        }
    }
}
