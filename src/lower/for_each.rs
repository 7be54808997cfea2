//! `FOR(x IN DOMAIN, body)`: the union of the body over all *elements* of the domain.
//!
//! The body is lowered once for each element, and `bound` gives the name its meaning each time. A domain can
//! have tens of thousands of elements, so a part of the body that does not *vary*, since it uses no bound name,
//! is lowered only once. In `FOR(f IN FUNCTIONS(ID), @FUNC(f) & NOT(@CALLS))` that is `NOT(@CALLS)`.

use super::filter::Filter;
use super::language::Reading;
use super::selector::incomplete_graph;
use super::trace::ByExpr;
use super::{Lowerer, Printer, describe};
use crate::automata::{Dfa, Pattern, RangeSet};
use crate::base::diagnostic::Span;
use crate::program::{EdgeId, FunctionId, Storage, VariableId};
use crate::rsrl::{GoalSet, Symbol};
use crate::syntax::ast::{Domain, Expr, ExprKind, For};

/// What a bound name stands for.
#[derive(Clone, Copy)]
pub enum Element {
    Function(FunctionId),
    Edge(EdgeId),
    Variable(VariableId),
}

impl Element {
    /// For people: its name, or for an edge its place and text.
    pub fn describe(self, printer: Printer) -> String {
        let program = printer.program;
        match self {
            Self::Function(function) => program.function(function).unique_name(),
            Self::Edge(edge) => describe(printer, Symbol::of_edge(edge.0)),
            Self::Variable(id) => {
                let variable = program.variable(id);
                let function =
                    variable.function.map(|function| format!(" in {}", program.function(function).name));
                format!("{}{}, line {}", variable.name, function.unwrap_or_default(), variable.line)
            }
        }
    }
}

/// A `FOR` whose body is being lowered.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub each: &'a For,
    /// `None` if the domain is empty or not known. The body is then lowered once, for its errors alone.
    pub element: Option<Element>,
}

/// The `FOR`s around the expression being lowered, and what is known of their bodies.
#[derive(Default)]
pub struct Loops<'a> {
    /// The innermost comes last.
    rounds: Vec<Round<'a>>,
    varies: ByExpr<bool>,
    pub constant_filters: ByExpr<Filter>,
    /// Under the current `in` clause.
    pub constant_sets: ByExpr<GoalSet>,
    /// Whether the expression is part of a language, and so will be printed in goals.
    pub is_quoted: bool,
}

impl<'a> Loops<'a> {
    pub fn is_in_a_body(&self) -> bool {
        !self.rounds.is_empty()
    }

    /// Whether `expr` may mean something else for the next element.
    pub fn varies(&mut self, expr: &Expr) -> bool {
        if !self.is_in_a_body() {
            return false;
        }
        self.varies.get(expr).copied().unwrap_or_else(|| {
            let varies = expr.descendants().any(|part| matches!(part.kind, ExprKind::Bound(_)));
            self.varies.record(expr, &varies);
            varies
        })
    }

    /// The innermost `FOR` that binds `name`.
    pub fn binding(&self, name: &str) -> Option<Round<'a>> {
        self.rounds.iter().rfind(|round| round.each.name.text == name).copied()
    }
}

impl<'a> Lowerer<'a> {
    /// `FOR` outside quotes.
    pub(super) fn goals_for_each(&mut self, each: &'a For, span: Span) -> Option<GoalSet> {
        let edges = self.edges_for(each.domain.name(), each.filter());
        let elements = edges.and_then(|edges| self.elements(each, &edges));
        if elements.as_ref().is_none_or(Vec::is_empty) {
            let goals = self.in_round(Round { each, element: None }, |this| this.set(each.body()));
            // Without a program, the one round stands for all.
            let goals = elements.and(goals)?;
            return Some(if self.has_program { goals.with_words(Dfa::default()) } else { goals });
        }
        let (budget, first_new) = (self.budget.clone(), self.phi().next_symbol());
        let mut has_failed = false;
        let parts = elements?.into_iter().map_while(|element| {
            // Each new symbol takes the memory of a state at least.
            let room = budget.states(self.phi().next_symbol().index() - first_new.index());
            let goals = self.within_limits(room.and_then(|()| budget.tick()), span).and_then(|()| {
                self.in_round(Round { each, element: Some(element) }, |this| this.set(each.body()))
            });
            has_failed = goals.is_none();
            goals
        });
        let words = Dfa::union(parts, &budget);
        self.phi().mark_generated_from(first_new);
        let words = self.within_limits(words, span).filter(|_| !has_failed)?;
        Some(GoalSet::new(words, self.phi()))
    }

    /// `FOR` inside quotes.
    pub(super) fn language_for_each(
        &mut self,
        each: &'a For,
        reading: Reading,
        span: Span,
    ) -> Option<Pattern> {
        let filter = self.filter_for(each.domain.name(), each.filter());
        let elements = filter.and_then(|filter| self.elements(each, &filter.edges));
        let body = |this: &mut Self| this.language(each.body(), reading);
        if elements.as_ref().is_none_or(Vec::is_empty) {
            let language = self.in_round(Round { each, element: None }, body);
            return elements
                .and(language)
                .map(|language| if self.has_program { Pattern::nothing() } else { language });
        }
        let (mut parts, mut size) = (Vec::new(), 0usize);
        for element in elements? {
            let part = self.in_round(Round { each, element: Some(element) }, body)?;
            size = size.saturating_add(part.size());
            parts.push(part);
            self.within_limits(self.budget.tick(), span)?;
            if size > self.budget.limits().spec_bytes {
                break;
            }
        }
        let union = Pattern::union(parts);
        self.within_limits(union.check_extent(&self.budget), span).map(|()| union)
    }

    fn in_round<T>(&mut self, round: Round<'a>, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.loops.rounds.push(round);
        let result = lower(self);
        self.loops.rounds.pop();
        result
    }

    /// The elements of a domain whose filter has `edges`, in source order.
    fn elements(&mut self, each: &For, edges: &RangeSet) -> Option<Vec<Element>> {
        let elements = self.untraced_elements(each, edges)?;
        if self.has_program && !self.loops.varies(each.filter()) {
            self.lowered.trace.domains.record(each.filter(), &elements);
        }
        Some(elements)
    }

    fn untraced_elements(&mut self, each: &For, edges: &RangeSet) -> Option<Vec<Element>> {
        let (program, edges) = (self.program, edges.iter().map(EdgeId));
        let storage = match each.domain {
            _ if !self.has_program => return Some(Vec::new()),
            Domain::Edges => return Some(edges.map(Element::Edge).collect()),
            Domain::Functions => {
                let functions: RangeSet =
                    edges.filter_map(|edge| Some(program.edge(edge).function?.0)).collect();
                return Some(functions.iter().map(|id| Element::Function(FunctionId(id))).collect());
            }
            Domain::Locals => Storage::Automatic,
            Domain::Globals => Storage::Static,
        };
        if program.variables().is_none() {
            return self.fail(incomplete_graph("variables", each.domain_span));
        }
        let mut found: Vec<VariableId> = edges.flat_map(|edge| program.variables_at(edge)).collect();
        found.retain(|id| {
            let variable = program.variable(*id);
            variable.storage == storage && each.called.as_ref().is_none_or(|name| variable.is_called(name))
        });
        found.sort_unstable();
        found.dedup();
        Some(found.into_iter().map(Element::Variable).collect())
    }
}
