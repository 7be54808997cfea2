//! The C expressions that run when an edge is taken, in the order that [`ProbePlan`] promises.

use rustc_hash::FxHashMap;

use crate::c::ast::Extent;
use crate::c::build::FunctionHooks;
use crate::c::hooks::{Hook, HookKind};
use crate::c::rewrite::plan::{Frame, MUTED, Muting, PredicateId, ProbePlan};
use crate::c::rewrite::predicates::Predicates;
use crate::c::rewrite::renaming::Renaming;
use crate::c::tokens::TokenId;
use crate::program::EdgeId;

/// C expressions of type `void`, to be evaluated in order.
#[derive(Clone, Default)]
pub struct Code(Vec<String>);

impl Code {
    /// Evaluates an expression of any type.
    pub fn of(expression: &str) -> Self {
        Self(vec![format!("(void)({expression})")])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each with a comma behind it, so that a last expression must follow.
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

/// The code of an edge, split by the text that has its effect.
pub struct Sides {
    pub before: Code,
    pub behind: Code,
}

/// An edge that ends an expression, with the token where that expression starts.
#[derive(Clone, Copy)]
struct OuterEdge {
    edge: EdgeId,
    start: TokenId,
}

/// A predicate that is to be evaluated for an edge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Due {
    predicate: PredicateId,
    edge: EdgeId,
}

impl Due {
    fn each(predicates: impl Iterator<Item = PredicateId>, edge: EdgeId) -> impl Iterator<Item = Self> {
        predicates.map(move |predicate| Self { predicate, edge })
    }
}

/// Edges are given as the hooks number them. Tokens called `at` choose the scope of predicates.
pub struct EdgeCode<'a, 'p> {
    plan: &'a ProbePlan<'a>,
    predicates: &'p mut Predicates<'a>,
    renaming: &'p Renaming,
    muting: Muting,
    /// What turns the edges of this function's hooks into those of the plan.
    shift: u32,
    frame: Option<&'a Frame>,
    /// In `x = f()`, the edge of the assignment comes right after the return from `f`, and no code fits
    /// between them but that of the return. So a predicate before an outer edge is evaluated again after
    /// each edge within. This maps those inner edges to the outer ones.
    outer_edges: FxHashMap<EdgeId, Vec<OuterEdge>>,
}

impl<'a, 'p> EdgeCode<'a, 'p> {
    pub fn new(
        plan: &'a ProbePlan<'a>,
        predicates: &'p mut Predicates<'a>,
        renaming: &'p Renaming,
        muting: Muting,
    ) -> Self {
        Self { plan, predicates, renaming, muting, shift: 0, frame: None, outer_edges: FxHashMap::default() }
    }

    pub fn enter_function(&mut self, function: &FunctionHooks, body: Extent) {
        self.predicates.enter_function(body);
        self.shift = function.shift;
        self.frame = match function.hooks.last() {
            Some(&Hook { kind: HookKind::Body { entry, .. }, .. }) => {
                self.plan.frames.get(&self.in_plan(entry))
            }
            _ => None,
        };
        self.outer_edges.clear();
        for Hook { extent, inner, kind } in &function.hooks {
            let (edges, start) = match *kind {
                HookKind::Branch { yes, no, .. } => (vec![yes, no], extent.first),
                HookKind::Value { edge, .. }
                | HookKind::Jump { edge, .. }
                | HookKind::Asm { edge, .. }
                | HookKind::Switch { head: edge, .. } => (vec![edge], extent.first),
                // The name that it declares is not yet in scope before its edge.
                HookKind::Declarator { edge, .. } => (vec![edge], extent.first - 1),
                _ => continue,
            };
            for edge in edges {
                if self.predicates_before(edge).next().is_some() {
                    for inner in inner.clone().map(EdgeId) {
                        self.outer_edges.entry(inner).or_default().push(OuterEdge { edge, start });
                    }
                }
            }
        }
    }

    /// That of the current function.
    pub fn frame(&self) -> Option<&'a Frame> {
        self.frame
    }

    pub fn in_plan(&self, edge: EdgeId) -> EdgeId {
        EdgeId(edge.0 + self.shift)
    }

    fn predicates_before(&self, edge: EdgeId) -> impl Iterator<Item = PredicateId> + use<'a> {
        let (plan, edge) = (self.plan, self.in_plan(edge));
        plan.predicate_ids().filter(move |&id| plan.predicate(id).before.contains(edge.0))
    }

    fn predicates_after(&self, edge: EdgeId) -> impl Iterator<Item = PredicateId> + use<'a> {
        let (plan, edge) = (self.plan, self.in_plan(edge));
        plan.predicate_ids().filter(move |&id| plan.predicate(id).after.contains(edge.0))
    }

    pub fn has_predicates(&self, edge: EdgeId) -> bool {
        self.predicates_before(edge).chain(self.predicates_after(edge)).next().is_some()
    }

    /// Whether any code runs when the edge is taken.
    pub fn is_watched(&self, edge: EdgeId) -> bool {
        let in_plan = self.in_plan(edge);
        (self.plan.probe)(in_plan).is_some()
            || (self.plan.settle)(in_plan).is_some()
            || self.has_predicates(edge)
            || self.outer_edges.contains_key(&edge)
    }

    fn unless_muted(&self, expressions: impl IntoIterator<Item = String>) -> Code {
        let guarded = |expression| match self.muting {
            Muting::Needed => format!("({MUTED} ? (void)0 : (void)({expression}))"),
            Muting::Needless => format!("(void)({expression})"),
        };
        Code(expressions.into_iter().map(guarded).collect())
    }

    /// Evaluates each predicate once, if any of the edges that it is due for wants it.
    fn evaluations(&mut self, mut due: Vec<Due>, at: TokenId) -> Code {
        due.sort_unstable();
        let mut expressions = Vec::new();
        for same in due.chunk_by(|one, next| one.predicate == next.predicate) {
            let evaluation = self.predicates.evaluation(same[0].predicate, at, self.renaming, self.muting);
            let wanted = same.iter().map(|due| self.plan.wanted(due.predicate, self.in_plan(due.edge)));
            expressions.push(match wanted.collect::<Option<Vec<_>>>() {
                Some(conditions) => {
                    format!("({}) ? (void)({evaluation}) : (void)0", conditions.join(") || ("))
                }
                None => evaluation,
            });
        }
        self.unless_muted(expressions)
    }

    /// The predicates before any of `edges`, of which the run is about to take one.
    pub fn before(&mut self, edges: &[EdgeId], at: TokenId) -> Code {
        self.evaluations(
            edges.iter().flat_map(|&edge| Due::each(self.predicates_before(edge), edge)).collect(),
            at,
        )
    }

    pub fn probe(&self, edge: EdgeId) -> Code {
        self.unless_muted((self.plan.probe)(self.in_plan(edge)))
    }

    /// All that runs once the edge has had its effect.
    pub fn after(&mut self, edge: EdgeId, at: TokenId) -> Code {
        let mut predicates: Vec<_> = Due::each(self.predicates_after(edge), edge).collect();
        for outer in self.outer_edges.remove(&edge).unwrap_or_default() {
            let due = Due::each(self.predicates_before(outer.edge), outer.edge);
            predicates
                .extend(due.filter(|due| self.predicates.means_the_same(due.predicate, outer.start, at)));
        }
        self.evaluations(predicates, at) + self.unless_muted((self.plan.settle)(self.in_plan(edge)))
    }

    /// All but the predicates before an edge that has no effect left to have.
    pub fn taken(&mut self, edge: EdgeId, at: TokenId) -> Code {
        self.probe(edge) + self.after(edge, at)
    }

    /// All the code of an edge that has no effect.
    pub fn passed(&mut self, edge: EdgeId, at: TokenId) -> Code {
        self.before(&[edge], at) + self.taken(edge, at)
    }

    /// The code of the edge that ends the text of `hook`. Its probe goes before that text, unless other
    /// edges lie within and must come first. Predicates before it are in the scope of `start`.
    pub fn sides(&mut self, edge: EdgeId, hook: &Hook, start: TokenId) -> Sides {
        let (before, probe, after) =
            (self.before(&[edge], start), self.probe(edge), self.after(edge, hook.extent.last));
        match hook.inner.is_empty() {
            true => Sides { before: before + probe, behind: after },
            false => Sides { before, behind: probe + after },
        }
    }
}

/// The edges that a hook itself stands for, without those within it.
pub fn own_edges(hook: &Hook) -> Vec<EdgeId> {
    match hook.kind {
        HookKind::Value { edge, .. }
        | HookKind::Chosen { edge }
        | HookKind::Jump { edge, .. }
        | HookKind::Declarator { edge, .. }
        | HookKind::Assertion { edge }
        | HookKind::Behind { edge } => vec![edge],
        HookKind::Branch { yes, no, .. } => vec![yes, no],
        HookKind::Body { entry: first, end: second, .. }
        | HookKind::Call { call: first, back: second, .. } => [first].into_iter().chain(second).collect(),
        HookKind::Asm { edge, ref targets } => targets.iter().map(|&(_, jump)| jump).chain([edge]).collect(),
        HookKind::Switch { head, ref cases, default, .. } => {
            cases.iter().flat_map(|case| [case.yes, case.no]).chain([head, default]).collect()
        }
        HookKind::Label { dispatch, landing, .. } => dispatch.into_iter().chain(landing).collect(),
        HookKind::ForDeclaration { .. } | HookKind::Braces | HookKind::Parameters => Vec::new(),
    }
}
