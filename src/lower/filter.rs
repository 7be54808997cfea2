//! Expressions as sets of edges: *filters*.
//!
//! A filter is a letter, `ID`, a `selector` such as `@FUNC(f)`, a name for a filter, or an operator on
//! filters. [`Lowerer::is_filter`] tells one from its form, before anything is lowered.
//!
//! Besides its edges, a filter carries its text, so that goals can be printed as they were written, and
//! its *splits*. `PRED(f, {p})` has the edges of `f` and a split by `p`: outside quotes, each of those
//! edges `e` becomes the two goals `{p} . e` and `{!(p)} . e`.

use std::sync::Arc;

use super::codes::{NOT_A_FILTER, NOT_RATIONAL};
use super::predicate::predicate_test;
use super::{Lowerer, all};
use crate::automata::{Pattern, Predicate, RangeSet, Shape};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::with_stack;
use crate::syntax::ast::{Expr, ExprKind, Operator};

/// If each `let` uses the one before it twice, a filter's text doubles each time. Past this many bytes it
/// is dropped, and the edges are listed instead.
const LONGEST_TEXT: usize = 1 << 14;

#[derive(Clone)]
pub struct Filter {
    pub edges: RangeSet,
    /// At most one for each predicate.
    pub splits: Vec<Split>,
    /// As FQL without `let` names; `None` if that is too long.
    pub text: Option<Arc<str>>,
    /// Whether the text has a `&` or `|` outside all parentheses.
    is_chain: bool,
}

/// From `PRED`: each of these edges is two goals, one for each value of the predicate.
#[derive(Clone)]
pub struct Split {
    pub predicate: Predicate,
    pub edges: RangeSet,
}

impl Filter {
    pub fn new(edges: RangeSet, text: Option<String>) -> Self {
        let text = text.filter(|text| text.len() <= LONGEST_TEXT).map(Arc::from);
        Self { edges, splits: Vec::new(), text, is_chain: false }
    }

    /// With a text that has `&` or `|` outside all parentheses.
    fn chain(edges: RangeSet, text: Option<String>) -> Self {
        Self { is_chain: true, ..Self::new(edges, text) }
    }

    /// With a text of one or more `operands`, and `operator` between them.
    pub fn joined_by(edges: RangeSet, operands: &[String], operator: &str) -> Self {
        Self { is_chain: operands.len() > 1, ..Self::new(edges, Some(operands.join(operator))) }
    }

    /// Keeps the splits of `parts` on those of their edges that are left.
    fn splitting_like<'f>(mut self, parts: impl IntoIterator<Item = &'f Self>) -> Self {
        for Split { predicate, edges } in parts.into_iter().flat_map(|part| &part.splits) {
            self.split(predicate.clone(), edges.intersection(&self.edges));
        }
        self
    }

    fn split(&mut self, predicate: Predicate, edges: RangeSet) {
        match self.splits.iter_mut().find(|known| known.predicate == predicate) {
            Some(known) => known.edges = known.edges.union(&edges),
            None => self.splits.push(Split { predicate, edges }),
        }
    }

    /// This filter under the clause `in scope`.
    pub fn within(&self, scope: &Self) -> Self {
        let text = joined([self, scope].map(Self::operand_text).into_iter(), " & ");
        Self::chain(self.edges.intersection(&scope.edges), text).splitting_like([scope, self])
    }

    /// The text, in parentheses if it needs them beside an operator.
    fn operand_text(&self) -> Option<Arc<str>> {
        self.text.clone().map(|text| if self.is_chain { format!("({text})").into() } else { text })
    }

    /// Any one of the edges.
    pub fn pattern(&self) -> Pattern {
        Pattern::named(Shape::Letters(self.edges.clone()), self.operand_text())
    }
}

/// `None` if one of the texts is missing, or the whole is too long.
fn joined(texts: impl Iterator<Item = Option<Arc<str>>>, separator: &str) -> Option<String> {
    let mut whole = String::new();
    for text in texts {
        whole.extend([if whole.is_empty() { "" } else { separator }, &text?]);
        if whole.len() > LONGEST_TEXT {
            return None;
        }
    }
    Some(whole)
}

fn intersection(parts: &[Filter], all: RangeSet) -> RangeSet {
    parts.iter().fold(all, |edges, part| part.edges.intersection(&edges))
}

fn union(parts: &[Filter]) -> RangeSet {
    RangeSet::union_of(parts.iter().map(|part| &part.edges).collect::<rustc_hash::FxHashSet<_>>())
}

impl<'a> Lowerer<'a> {
    /// Whether `expr` is meant as a set of edges. It may still have errors.
    pub(super) fn is_filter(&mut self, expr: &Expr) -> bool {
        use Operator::*;
        match &expr.kind {
            // A name that no `let` defines is a letter, or unknown. One whose `let` failed passes for a
            // filter, so that its uses add no errors of their own.
            ExprKind::Name(_) => self.definition_of(expr).is_none_or(|definition| {
                self.names.filter(definition).is_some()
                    || self.lowered.definitions[definition].goals.is_none()
            }),
            ExprKind::AllEdges
            | ExprKind::Selector(_)
            | ExprKind::Bound(_)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Error => true,
            ExprKind::Parenthesized(inner) => with_stack(|| self.is_filter(inner)),
            ExprKind::Apply {
                operator: Edges | Not | Complement | Compose | EnclosingScopes | Pred, ..
            } => true,
            ExprKind::Apply { operator: Union | Intersect | SetMinus, arguments } => {
                with_stack(|| arguments.iter().all(|argument| self.is_filter(argument)))
            }
            _ => false,
        }
    }

    /// Lowers an operand of `user`, which takes only filters.
    pub(super) fn filter_for(&mut self, user: &str, expr: &'a Expr) -> Option<Filter> {
        if self.is_filter(expr) {
            return self.filter(expr);
        }
        let mut inner = expr;
        while let ExprKind::Parenthesized(inside) = &inner.kind {
            inner = inside;
        }
        let (found, help) = match &inner.kind {
            ExprKind::Sum(_) => ("a sum", "join filters with `|` instead of `+`"),
            ExprKind::Quoted(_) => {
                ("a quoted expression", "remove the quotes, or use `SETMINUS` or `INTERSECT` inside them")
            }
            ExprKind::Predicate(_) => {
                ("a predicate", "put it before an edge with `.`, as in `{x > 0} . @CALL(f)`")
            }
            ExprKind::For(_) => ("a goal set", "move the `FOR` outwards, so that it holds the whole filter"),
            ExprKind::Mcdc(_) => {
                ("a goal set", "narrow its own filter instead, as in `MCDC(@FUNC(f) & @LINE(12))`")
            }
            ExprKind::Name(_) => {
                ("a goal set", "define it with `|` and `&` alone, or use `SETMINUS` or `INTERSECT`")
            }
            _ => (
                "not a set of edges",
                "use a filter such as `@FUNC(f)`; `SETMINUS` and `INTERSECT` take any expression",
            ),
        };
        let error = Diagnostic::new(&NOT_A_FILTER, format!("`{user}` takes only filters"));
        self.fail(error.at(expr.span, format!("this is {found}")).with_help(help))
    }

    /// Lowers an expression that [`Self::is_filter`].
    pub(super) fn filter(&mut self, expr: &'a Expr) -> Option<Filter> {
        if let Some(known) = self.loops.constant_filters.get(expr) {
            return Some(known.clone());
        }
        let mut filter = with_stack(|| self.untraced_filter(expr))?;
        if !self.has_program {
            self.needs_program.get_or_insert(expr.span);
            filter.edges = self.program.all_edges();
        }
        if !self.loops.varies(expr) {
            self.lowered.trace.filters.record(expr, &filter.edges);
            if self.loops.is_in_a_body() {
                self.loops.constant_filters.record(expr, &filter);
            }
        }
        Some(filter)
    }

    /// [`Self::filter`], without the note in the trace.
    fn untraced_filter(&mut self, expr: &'a Expr) -> Option<Filter> {
        let all_edges = self.program.all_edges();
        match &expr.kind {
            ExprKind::Name(name) => match (self.definition_of(expr), self.program.letter(name)) {
                (Some(definition), _) => self.names.filter(definition).cloned(),
                (None, Some(edges)) => Some(Filter::new(edges, Some(name.clone()))),
                (None, None) => self.unknown_name(name, expr),
            },
            ExprKind::AllEdges => Some(Filter::new(all_edges, Some("ID".into()))),
            ExprKind::Selector(selector) => {
                Some(Filter::new(self.select(selector, expr.span)?, Some(selector.to_string())))
            }
            ExprKind::Bound(bound) => self.bound_filter(bound, expr.span),
            ExprKind::Parenthesized(inner) => self.filter(inner),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let is_and = matches!(expr.kind, ExprKind::And(_));
                let operator = if is_and { " & " } else { " | " };
                let parts = all(parts.iter().map(|part| self.filter_for(operator.trim(), part)))?;
                let edges = if is_and { intersection(&parts, all_edges) } else { union(&parts) };
                let text = joined(parts.iter().map(Filter::operand_text), operator);
                Some(Filter::chain(edges, text).splitting_like(&parts))
            }
            ExprKind::Apply { operator: Operator::Pred, arguments } => self.split_by_predicate(arguments),
            ExprKind::Apply { operator: Operator::Complement, arguments }
                if !self.is_filter(&arguments[0]) =>
            {
                self.fail(complement_of_a_set(expr.span))
            }
            ExprKind::Apply { operator, arguments } => self.filter_operator(*operator, arguments),
            _ => None,
        }
    }

    /// An operator whose arguments are all filters. [`Self::is_filter`] lists the same ones.
    fn filter_operator(&mut self, operator: Operator, arguments: &'a [Expr]) -> Option<Filter> {
        use Operator::*;
        let all_edges = self.program.all_edges();
        let parts = all(arguments.iter().map(|argument| self.filter_for(operator.name(), argument)))?;
        let first = &parts[0].edges;
        let edges = match operator {
            Not | Complement => all_edges.difference(first),
            EnclosingScopes => self.program.enclosing_scopes(first),
            SetMinus => first.difference(&union(&parts[1..])),
            Union => union(&parts),
            // `INTERSECT`, `COMPOSE`, and `EDGES` with its one argument.
            _ => intersection(&parts, all_edges),
        };
        // A part whose edges are taken away passes on no splits.
        let splitting = match operator {
            Not | Complement => &[],
            SetMinus => &parts[..1],
            _ => &parts[..],
        };
        // A variable that nothing overwrites would give `NOT(NOT(ID))`.
        if operator == Not && first.is_empty() && matches!(arguments[0].kind, ExprKind::Bound(_)) {
            return Some(Filter::new(edges, Some("ID".into())));
        }
        let arguments = joined(parts.iter().map(|part| part.text.clone()), ", ");
        let text = arguments.map(|arguments| format!("{}({arguments})", operator.name()));
        Some(Filter::new(edges, text).splitting_like(splitting))
    }

    /// `PRED(f, {p})`
    fn split_by_predicate(&mut self, arguments: &'a [Expr]) -> Option<Filter> {
        let filter = self.filter_for("PRED", &arguments[0]);
        let text = match &arguments[1].kind {
            ExprKind::Predicate(text) => text,
            ExprKind::Error => return None,
            _ => {
                let error = Diagnostic::new(&NOT_A_FILTER, "`PRED` takes a filter and a predicate");
                let help = "write a C expression in braces, as in `PRED(@CALL(f), {x > 0})`";
                return self.fail(error.at(arguments[1].span, "this is not a predicate").with_help(help));
            }
        };
        let mut filter = filter?;
        filter.split(predicate_test(text).predicate, filter.edges.clone());
        Some(filter)
    }
}

fn complement_of_a_set(span: Span) -> Diagnostic {
    Diagnostic::new(&NOT_RATIONAL, "the complement of a goal set is never a rational set")
        .at(span, "this would be all other languages, uncountably many")
        .with_help(
            "use `SETMINUS(B, A)` for the goals of B that A lacks, `EACH_COMPLEMENT(A)` to complement each goal, \
             or `SETMINUS(ID*, P)` inside quotes",
        )
}
