//! Puts probes into expressions without changing their value or type.
//!
//! A probe goes before its expression, with a comma, wherever that gives the right order. Only an
//! expression with edges inside needs its value held while the probe fires behind it.

mod statements;

use rustc_hash::FxHashMap;

use super::edits::{Edits, Reservation};
use super::plan::{MUTED, Muting, PredicateId, ProbePlan};
use super::predicates::Predicates;
use crate::c::ast::Extent;
use crate::c::build::FunctionHooks;
use crate::c::hooks::{Hook, HookKind};
use crate::c::tokens::TokenId;
use crate::program::EdgeId;

/// C expressions of type `void`, to be evaluated in order.
#[derive(Clone, Default)]
pub struct Code(Vec<String>);

impl Code {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each with a comma behind it.
    pub fn leading(&self) -> String {
        self.0.iter().map(|expression| format!("{expression}, ")).collect()
    }

    pub fn statements(&self) -> String {
        self.0.iter().map(|expression| format!("{expression}; ")).collect()
    }
}

impl std::ops::Add for Code {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }
}

pub struct Wrapper<'a, 'e, 'p> {
    pub edits: &'a mut Edits<'e>,
    predicates: &'a mut Predicates<'p>,
    plan: &'a ProbePlan<'a>,
    muting: Muting,
    shift: u32,
    /// For an edge inside an expression, the edges that end such expressions and have predicates
    /// before them, with their places. The state before those is the state after this one.
    pending: FxHashMap<u32, Vec<(EdgeId, TokenId)>>,
    /// Compound literals that no statement expression of ours holds yet.
    literals: Vec<Reservation>,
    has_variable_arrays: bool,
    /// Declarations for the top of the function.
    pub temporaries: String,
}

pub fn function(
    function: &FunctionHooks,
    edits: &mut Edits,
    predicates: &mut Predicates,
    plan: &ProbePlan,
    muting: Muting,
) {
    let Some(Hook { kind: HookKind::Body { has_variable_arrays, .. }, extent, .. }) = function.hooks.last()
    else {
        return;
    };
    predicates.enter_function(*extent);
    let mut wrapper = Wrapper {
        edits,
        predicates,
        plan,
        muting,
        shift: function.shift,
        pending: FxHashMap::default(),
        literals: Vec::new(),
        has_variable_arrays: *has_variable_arrays,
        temporaries: String::new(),
    };
    function.hooks.iter().for_each(|hook| wrapper.note_pending(hook));
    function.hooks.iter().for_each(|hook| wrapper.apply(hook));
}

impl Wrapper<'_, '_, '_> {
    fn note_pending(&mut self, Hook { extent, inner, kind }: &Hook) {
        let edges = match *kind {
            HookKind::Branch { yes, no, .. } => vec![yes, no],
            HookKind::Value { edge, .. }
            | HookKind::Jump { edge, .. }
            | HookKind::Asm { edge, .. }
            | HookKind::Declarator { edge, .. }
            | HookKind::Switch { head: edge, .. } => vec![edge],
            _ => return,
        };
        let at = extent.first - u32::from(matches!(kind, HookKind::Declarator { .. }));
        for edge in edges {
            if self.numbers_before(edge).next().is_some() {
                inner.clone().for_each(|inner| self.pending.entry(inner).or_default().push((edge, at)));
            }
        }
    }

    fn numbers_before(&self, edge: EdgeId) -> impl Iterator<Item = PredicateId> {
        self.plan
            .predicate_ids()
            .filter(move |&id| self.plan.predicate(id).before.contains(edge.0 + self.shift))
    }

    fn code(&self, expressions: impl IntoIterator<Item = String>) -> Code {
        let guarded = |expression| match self.muting {
            Muting::Needed => format!("({MUTED} ? (void)0 : (void)({expression}))"),
            Muting::Needless => format!("(void)({expression})"),
        };
        Code(expressions.into_iter().map(guarded).collect())
    }

    fn evaluations(&mut self, mut numbers: Vec<PredicateId>, at: TokenId) -> Code {
        numbers.sort_unstable();
        numbers.dedup();
        let evaluation = |number| self.predicates.evaluation(number, at, self.edits.renaming, self.muting);
        let expressions: Vec<_> = numbers.into_iter().map(evaluation).collect();
        self.code(expressions)
    }

    /// The predicates before any of `edges`, in the scope of the token `at`.
    pub fn before(&mut self, edges: &[EdgeId], at: TokenId) -> Code {
        self.evaluations(edges.iter().flat_map(|&edge| self.numbers_before(edge)).collect(), at)
    }

    pub fn probe(&self, edge: EdgeId) -> Code {
        self.code((self.plan.probe)(EdgeId(edge.0 + self.shift)))
    }

    pub fn after(&mut self, edge: EdgeId, at: TokenId) -> Code {
        let id = EdgeId(edge.0 + self.shift);
        let mut numbers: Vec<_> =
            self.plan.predicate_ids().filter(|&n| self.plan.predicate(n).after.contains(id.0)).collect();
        for (later, place) in self.pending.remove(&edge.0).unwrap_or_default() {
            let due: Vec<_> = self.numbers_before(later).collect();
            numbers
                .extend(due.into_iter().filter(|&number| self.predicates.means_the_same(number, place, at)));
        }
        self.evaluations(numbers, at) + self.code((self.plan.settle)(id))
    }

    /// For an edge whose predicates before it have been evaluated.
    pub fn taken(&mut self, edge: EdgeId, at: TokenId) -> Code {
        self.probe(edge) + self.after(edge, at)
    }

    /// For an edge that has no effect of its own.
    pub fn passed(&mut self, edge: EdgeId, at: TokenId) -> Code {
        self.before(&[edge], at) + self.taken(edge, at)
    }

    /// What goes before and behind the text that `edge` ends.
    pub fn both_sides(&mut self, edge: EdgeId, hook: &Hook, start: TokenId) -> (Code, Code) {
        let (before, probe, after) =
            (self.before(&[edge], start), self.probe(edge), self.after(edge, hook.extent.last));
        if hook.inner.is_empty() { (before + probe, after) } else { (before, probe + after) }
    }

    pub fn lead(&mut self, extent: Extent, code: &Code) {
        if !code.is_empty() {
            self.edits.around(extent, format!("({}", code.leading()), ")");
        }
    }

    pub fn follow(&mut self, extent: Extent, code: &Code, is_used: bool) {
        match is_used {
            _ if code.is_empty() => {}
            true => self.hold(extent, "(void)0, ", |_| code.statements()),
            false => self.edits.around(extent, "((void)(", format!("), {}(void)0)", code.leading())),
        }
    }

    /// Keeps the value of an expression, with `prefix` before it, while `statements` run.
    pub fn hold(&mut self, extent: Extent, prefix: &str, statements: impl FnOnce(&str) -> String) {
        while let Some(literal) = self.literals.pop_if(|literal| extent.contains(literal.extent.first)) {
            self.prolong(literal);
        }
        let value = format!("__fqlc_rw_v{}_{}", extent.first, self.edits.depth_at(extent.first));
        let opening = format!("(__extension__ ({{ __auto_type {value} = ({prefix}(");
        self.edits.around(extent, opening, format!(")); {}{value}; }}))", statements(&value)));
    }

    /// A compound literal would die with the block that we put around it, so it moves to memory
    /// that lasts as long as the function.
    fn prolong(&mut self, literal: Reservation) {
        let (source, home) =
            (format!("__fqlc_rw_s{}", literal.extent.first), format!("__fqlc_rw_h{}", literal.extent.first));
        self.temporaries += &format!("void *{home} = 0; ");
        // Leaving the scope of a variable-length array also frees what `alloca` gave.
        let unless_kept = if self.has_variable_arrays { String::new() } else { format!("if (!{home}) ") };
        let closing = format!(
            "; {unless_kept}{home} = __builtin_alloca(sizeof *{source}); \
             (__typeof__({source}))__builtin_memcpy({home}, (const void *){source}, sizeof *{source}); }}))"
        );
        self.edits.fill(literal, format!("(*__extension__ ({{ __auto_type {source} = &"), closing);
    }

    fn apply(&mut self, hook: &Hook) {
        let extent = hook.extent;
        match hook.kind {
            HookKind::Value { edge, is_used } => {
                let (before, after) = self.both_sides(edge, hook, extent.first);
                self.follow(extent, &after, is_used);
                self.lead(extent, &before);
            }
            HookKind::Chosen { edge } => {
                let code = self.passed(edge, extent.first);
                self.lead(extent, &code);
            }
            HookKind::Branch { yes, no, keeps_value } => {
                let before = self.before(&[yes, no], extent.first);
                let (yes, no) = (self.taken(yes, extent.last), self.taken(no, extent.last));
                match keeps_value {
                    _ if yes.is_empty() && no.is_empty() => {}
                    true => self.hold(extent, "(void)0, ", |value| {
                        format!("if ({value}) {{ {}}} else {{ {}}} ", yes.statements(), no.statements())
                    }),
                    // In this form GCC still drops what a constant rules out, which may not link.
                    false => self.edits.around(
                        extent,
                        "(((",
                        format!(") && ({}1)) || ({}0))", yes.leading(), no.leading()),
                    ),
                }
                self.lead(extent, &before);
            }
            HookKind::Call { call, back, ref operands, is_used, is_external } => {
                let mut leaving = self.before(&[call], extent.first) + self.probe(call);
                let mut returning = self.after(call, extent.last);
                if !is_external {
                    leaving = leaving + returning;
                    returning = back.map(|back| self.passed(back, extent.last)).unwrap_or_default();
                }
                self.before_call(extent, operands, &leaving);
                self.follow(extent, &returning, is_used);
            }
            HookKind::CompoundLiteral => {
                let literal = self.edits.reserve(extent);
                self.literals.push(literal);
            }
            _ => self.apply_to_statement(hook),
        }
    }

    /// Runs `code` once the last of `operands` is evaluated, whichever the compiler makes the last.
    fn before_call(&mut self, call: Extent, operands: &[Extent], code: &Code) {
        // Literals in later operands must not hide those in earlier ones.
        if !code.is_empty() && !operands.is_empty() {
            while let Some(literal) = self.literals.pop_if(|literal| call.contains(literal.extent.first)) {
                self.prolong(literal);
            }
        }
        match operands {
            _ if code.is_empty() => {}
            [] => self.lead(call, code),
            [only] => self.follow(*only, code, true),
            _ => {
                let left = format!("__fqlc_rw_n{}", call.last);
                self.temporaries += &format!("int {left}; ");
                for &operand in operands {
                    self.hold(operand, "(void)0, ", |_| {
                        format!("if (!--{left}) {{ {}}} ", code.statements())
                    });
                }
                self.edits.around(call, format!("({left} = {},", operands.len()), ")");
            }
        }
    }
}
