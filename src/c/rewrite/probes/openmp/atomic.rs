//! `#pragma omp atomic`, whose statement must stay `x += e;` or one of a few such forms.
//!
//! Probes within `e` stay where they are. The edges of the assignments themselves are displaced:
//!
//! ```c
//! { BEFORE;
//! #pragma omp atomic
//!   x += e;
//!   BEHIND; }
//! ```

use rustc_hash::FxHashMap;

use super::super::Prober;
use super::super::edge_code::{Code, EdgeCode, own_edges};
use crate::base::c_tokens::Kind;
use crate::c::ast::{Ast, Extent, Stmt, StmtKind};
use crate::c::hooks::{Hook, HookKind};
use crate::c::rewrite::pragmas::Pragma;

pub struct Atomic {
    statement: Extent,
    /// One, or two for `{ v = x; x++; }`.
    assignments: Vec<Extent>,
    /// Its statement is one like `if (x < e) { x = e; }`, which is a single operation.
    is_comparison: bool,
    before: Code,
    behind: Code,
}

impl Atomic {
    pub fn of(ast: &Ast, pragma: &Pragma, statement: &Stmt) -> Self {
        let parts = match &statement.kind {
            StmtKind::Block(items) => items.iter().map(|&item| ast.stmt(item)).collect(),
            _ => vec![statement],
        };
        let assignments = parts.into_iter().filter_map(|part| match part.kind {
            StmtKind::Expression(assignment) => Some(ast.expr(assignment).extent),
            _ => None,
        });
        Self {
            statement: statement.extent,
            assignments: assignments.collect(),
            is_comparison: pragma.words.contains(&"compare"),
            before: Code::default(),
            behind: Code::default(),
        }
    }

    fn displaces(&self, hook: &Hook) -> bool {
        matches!(hook.kind, HookKind::Value { .. }) && self.assignments.contains(&hook.extent)
    }

    /// Displaces the code of a hook if it is that of an assignment.
    pub fn take(&mut self, code: &mut EdgeCode, hook: &Hook) -> bool {
        let (true, HookKind::Value { edge, .. }) = (self.displaces(hook), &hook.kind) else { return false };
        self.before = std::mem::take(&mut self.before) + code.before(&[*edge], hook.extent.first);
        self.behind = std::mem::take(&mut self.behind) + code.taken(*edge, hook.extent.last);
        true
    }
}

impl Prober<'_, '_, '_> {
    pub(super) fn obstacle_in_atomic(&self, atomic: &Atomic, hooks: &[&Hook]) -> Option<&'static str> {
        let (displaced, inner): (Vec<&Hook>, Vec<&Hook>) =
            hooks.iter().partition(|hook| atomic.displaces(hook));
        // In `a[f()] = a[f()] + 1`, the compiler must see the same target twice.
        let mut copies = FxHashMap::<String, usize>::default();
        inner.iter().for_each(|hook| *copies.entry(self.edits.copy(hook.extent)).or_default() += 1);
        let names_target_twice = atomic.statement.tokens().any(|token| self.kind(token) == Kind::Assign);
        let is_in_the_way = |hook: &&Hook| {
            atomic.is_comparison || (names_target_twice && copies[&self.edits.copy(hook.extent)] > 1)
        };
        let has_predicates =
            |hook: &&Hook| own_edges(hook).into_iter().any(|edge| self.code.has_predicates(edge));
        if inner.iter().any(|hook| self.is_watched(hook) && is_in_the_way(hook)) {
            Some("a probe in this statement would keep it from being one atomic operation")
        } else if displaced.len() > 1 && displaced.iter().any(has_predicates) {
            Some("a predicate cannot be evaluated between the two halves of an atomic operation")
        } else {
            None
        }
    }

    pub(super) fn finish_atomic(&mut self, pragma: &Pragma, statement: Extent, atomic: &Atomic) {
        let before = self.temporaries.take(|token| statement.contains(token)) + &atomic.before.statements();
        self.enclose_in_place(statement, pragma.id, &before, &atomic.behind.statements());
    }
}
