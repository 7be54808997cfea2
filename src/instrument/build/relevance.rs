//! Which edges of one unit may matter to a specification, whatever the rest of the build holds.
//!
//! The goals of the unit alone cannot tell. `@CALL(open) -> @CALL(close)` has none in a unit that only
//! opens, and yet its calls of `open` need probes. So this goes by the form of each query:
//!
//! | Form | Example | Its edges get |
//! | --- | --- | --- |
//! | `per call` | | nothing from here, as `frames` needs no other unit |
//! | one edge for each goal | `cover @CONDITIONEDGE` | a mark each |
//! | not [tight](super::outline) | `a . "NOT(k)*" . b` | a probe each: `a`, `k` and `b` |
//! | any other | `a . b`, `PATHS`, `NODES` | a probe on every edge |
//!
//! A filter does not always have one value here: `@DEF(v)` has one for each `v` of a `FOR`, and other units
//! bring more. So it is known by [`Bounds`].

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::outline::Outline;
use crate::automata::{Predicate, RangeSet};
use crate::base::limits::with_stack;
use crate::lower::{Query, predicate_test};
use crate::program::{Program, Storage, Tags};
use crate::syntax::ast::{
    self, Anchored, Bound, Domain, Expr, ExprKind, For, Operator, Repetition, Selector, Statement,
    StatementKind,
};

/// What one query, or several, need of a unit.
#[derive(Clone, Default)]
pub struct Needs {
    /// The edges that are goals by themselves.
    pub marked: RangeSet,
    /// The edges that the monitor of the whole run must hear of.
    pub probed: RangeSet,
    /// To be evaluated at those edges.
    pub predicates: IndexSet<Predicate, FxBuildHasher>,
}

impl Needs {
    pub fn and(mut self, other: &Self) -> Self {
        self.predicates.extend(other.predicates.iter().cloned());
        Self { marked: self.marked.union(&other.marked), probed: self.probed.union(&other.probed), ..self }
    }
}

/// What the two clauses of a query need.
pub struct QueryNeeds {
    pub cover: Needs,
    pub passing: Needs,
    /// Whether each goal is one edge, so that `cover` has marks and no probes.
    pub is_marked: bool,
}

/// The needs of each of `queries`, which were lowered from `statements`.
pub fn needs_of(program: &Program, statements: &[Statement], queries: &[Query]) -> Vec<QueryNeeds> {
    let mut reader =
        Reader { program, definitions: FxHashMap::default(), loops: Vec::new(), is_in_quotes: false };
    let (mut queries, mut needs) = (queries.iter().peekable(), Vec::new());
    for (position, statement) in statements.iter().enumerate() {
        match (&statement.kind, queries.next_if(|query| query.statement == position)) {
            (StatementKind::Let { name, value }, _) => {
                let form = reader.form(value);
                reader.definitions.insert(&name.text, form);
            }
            (StatementKind::Query(written), Some(lowered)) => needs.push(reader.query(written, lowered)),
            _ => {}
        }
    }
    needs
}

/// Each value of a filter lies between these.
#[derive(Clone, Default)]
struct Bounds {
    surely: RangeSet,
    perhaps: RangeSet,
}

impl Bounds {
    fn exactly(edges: RangeSet) -> Self {
        Self { surely: edges.clone(), perhaps: edges }
    }

    fn within(perhaps: RangeSet) -> Self {
        Self { surely: RangeSet::default(), perhaps }
    }

    fn and(self, other: Self) -> Self {
        Self {
            surely: self.surely.intersection(&other.surely),
            perhaps: self.perhaps.intersection(&other.perhaps),
        }
    }

    fn not(self, all: &RangeSet) -> Self {
        Self { surely: all.difference(&self.perhaps), perhaps: all.difference(&self.surely) }
    }
}

/// What is known of an expression. The default is that of `NONE`.
#[derive(Clone, Default)]
struct Form {
    outline: Outline,
    /// Its edges, if it is a filter or a sum of filters.
    filter: Option<Bounds>,
    /// The edges that it may name outside quotes, which an `in` clause narrows.
    named: RangeSet,
    /// Those that it may name inside quotes, and those that may end one of its gaps.
    quoted: RangeSet,
    /// Whether it has a gap other than `ID*`.
    has_narrow_gap: bool,
    predicates: IndexSet<Predicate, FxBuildHasher>,
}

impl Form {
    fn of(outline: Outline) -> Self {
        Self { outline, ..Self::default() }
    }

    /// All that `parts` name, under a new outline.
    fn joining(parts: &[Self], outline: Outline) -> Self {
        Self {
            outline,
            filter: None,
            named: RangeSet::union_of(parts.iter().map(|part| &part.named)),
            quoted: RangeSet::union_of(parts.iter().map(|part| &part.quoted)),
            has_narrow_gap: parts.iter().any(|part| part.has_narrow_gap),
            predicates: parts.iter().flat_map(|part| &part.predicates).cloned().collect(),
        }
    }

    /// A filter that is made of `parts`, whose `PRED`s it keeps.
    fn of_filter(bounds: Bounds, parts: &[Self]) -> Self {
        Self { named: bounds.perhaps.clone(), filter: Some(bounds), ..Self::joining(parts, Outline::EDGE) }
    }

    fn union(parts: &[Self]) -> Self {
        let filters: Option<Vec<&Bounds>> = parts.iter().map(|part| part.filter.as_ref()).collect();
        let filter = filters.map(|filters| Bounds {
            surely: RangeSet::union_of(filters.iter().map(|bounds| &bounds.surely)),
            perhaps: RangeSet::union_of(filters.iter().map(|bounds| &bounds.perhaps)),
        });
        let outline = parts.iter().fold(Outline::default(), |outline, part| outline.or(part.outline));
        Self { filter, ..Self::joining(parts, outline) }
    }

    /// Some of the goals of `parts`, and no others.
    fn selection_from(parts: &[Self]) -> Self {
        let all = Self::union(parts);
        Self { filter: all.filter.map(|bounds| Bounds::within(bounds.perhaps)), ..all }
    }

    /// Intersections and differences of the languages of `parts`.
    fn combination_of(parts: &[Self]) -> Self {
        let is_padded = parts.iter().all(|part| part.outline.is_padded() && part.predicates.is_empty());
        Self::joining(parts, if is_padded { Outline::GAP } else { Outline::TIGHT })
    }
}

/// A `FOR` around the expression that is being read.
struct Loop<'a> {
    each: &'a For,
    /// The most that the filter of its domain has.
    edges: RangeSet,
}

struct Reader<'a> {
    program: &'a Program,
    definitions: FxHashMap<&'a str, Form>,
    loops: Vec<Loop<'a>>,
    is_in_quotes: bool,
}

impl<'a> Reader<'a> {
    fn query(&mut self, written: &'a ast::Query, lowered: &Query) -> QueryNeeds {
        let passing = written.passing.as_ref().map(|clause| {
            let form = self.quoted(&clause.expr);
            self.probes_for(form, clause)
        });
        let passing = passing.unwrap_or_default();
        if lowered.is_per_call() {
            return QueryNeeds { cover: Needs::default(), passing, is_marked: false };
        }
        let (clause, mut form) = (&written.cover, self.form(&written.cover.expr));
        if let Some(scope) = written.scope.as_ref().map(|scope| self.form(scope)) {
            form.named = form.named.intersection(&scope.named);
            form.predicates.extend(scope.predicates);
        }
        let is_marked =
            form.filter.is_some() && form.predicates.is_empty() && !clause.at_start && !clause.at_end;
        let cover = match is_marked {
            true => Needs { marked: form.named, ..Needs::default() },
            false => self.probes_for(form, clause),
        };
        QueryNeeds { cover, passing, is_marked }
    }

    fn probes_for(&self, form: Form, clause: &Anchored) -> Needs {
        let [start, end] = [clause.at_start, clause.at_end]
            .map(|is_anchored| if is_anchored { Outline::ANCHOR } else { Outline::GAP });
        // Whether a test beside a narrow gap goes with the edges of that gap depends on the whole build.
        let has_unplaced_test = form.has_narrow_gap && !form.predicates.is_empty();
        let probed = match start.then(form.outline).then(end).is_tight || has_unplaced_test {
            true => self.program.all_edges(),
            false => form.named.union(&form.quoted),
        };
        Needs { probed, predicates: form.predicates, ..Needs::default() }
    }

    fn quoted(&mut self, expr: &'a Expr) -> Form {
        let was_in_quotes = std::mem::replace(&mut self.is_in_quotes, true);
        let form = self.form(expr);
        self.is_in_quotes = was_in_quotes;
        Form { filter: None, quoted: form.quoted.union(&form.named), named: RangeSet::default(), ..form }
    }

    fn forms(&mut self, parts: &'a [Expr]) -> Vec<Form> {
        parts.iter().map(|part| self.form(part)).collect()
    }

    fn form(&mut self, expr: &'a Expr) -> Form {
        with_stack(|| match &expr.kind {
            ExprKind::Name(name) => match self.definitions.get(name.as_str()) {
                Some(form) => form.clone(),
                None => Form::of_filter(Bounds::exactly(self.program.letter(name).unwrap_or_default()), &[]),
            },
            ExprKind::AllEdges => Form::of_filter(Bounds::exactly(self.program.all_edges()), &[]),
            ExprKind::Selector(selector) => Form::of_filter(self.selected(selector), &[]),
            ExprKind::Bound(bound) => Form::of_filter(Bounds::within(self.most_of(bound)), &[]),
            ExprKind::Epsilon => Form::of(Outline::EMPTY_WORD),
            ExprKind::Nothing | ExprKind::Error => Form::default(),
            ExprKind::Predicate(text) => Form {
                predicates: IndexSet::from_iter([predicate_test(text).predicate]),
                ..Form::of(Outline::TEST)
            },
            ExprKind::Quoted(inner) => self.quoted(inner),
            ExprKind::Parenthesized(inner) => self.form(inner),
            ExprKind::And(parts) => self.operation(Operator::Compose, parts),
            ExprKind::Or(parts) | ExprKind::Sum(parts) => Form::union(&self.forms(parts)),
            ExprKind::Sequence { parts, joints } => {
                let parts = self.forms(parts);
                let gaps = joints.iter().map(|joint| joint.is_arrow).chain([false]);
                let outline = parts.iter().zip(gaps).fold(Outline::EMPTY_WORD, |so_far, (part, is_arrow)| {
                    so_far.then(part.outline).then(if is_arrow { Outline::GAP } else { Outline::EMPTY_WORD })
                });
                Form::joining(&parts, outline)
            }
            ExprKind::Repeat { body, repetition, .. } => self.repetition(body, *repetition),
            ExprKind::Apply { operator, arguments } => self.operation(*operator, arguments),
            ExprKind::For(each) => {
                let edges = self.form(each.filter()).named;
                self.loops.push(Loop { each, edges });
                let body = self.form(each.body());
                self.loops.pop();
                // The domain may be empty.
                Form::selection_from(&[body])
            }
            ExprKind::Paths { .. } | ExprKind::Endpoints { .. } | ExprKind::Mcdc(_) => {
                Form::of(Outline::TIGHT)
            }
        })
    }

    fn repetition(&mut self, body: &'a Expr, repetition: Repetition) -> Form {
        let form = self.form(body);
        let outline = match (repetition, &form.filter) {
            (Repetition::Star | Repetition::AtLeast(0), Some(bounds)) if form.predicates.is_empty() => {
                let quoted = self.program.all_edges().difference(&bounds.surely);
                // By its text and not by its edges, so that all units judge it alike.
                let has_narrow_gap = !matches!(body.kind, ExprKind::AllEdges);
                return Form { quoted, has_narrow_gap, ..Form::of(Outline::GAP) };
            }
            (Repetition::Exactly(1), _) => form.outline,
            (Repetition::AtMost(1), _) => form.outline.or(Outline::EMPTY_WORD),
            (Repetition::Exactly(1..) | Repetition::AtLeast(1..), _) => form.outline.repeated(),
            _ => form.outline.repeated().or(Outline::EMPTY_WORD),
        };
        Form::joining(&[form], outline)
    }

    fn operation(&mut self, operator: Operator, arguments: &'a [Expr]) -> Form {
        use Operator::*;
        let (parts, all) = (self.forms(arguments), self.program.all_edges());
        let mut filters = parts.iter().map(|part| part.filter.clone().unwrap_or_else(|| self.unknown()));
        let mut first = || filters.next().unwrap_or_else(|| self.unknown());
        let are_plain_filters = parts.iter().all(|part| part.filter.is_some() && part.predicates.is_empty());
        let bounds = match operator {
            Edges | Pred => first(),
            Not | Complement => first().not(&all),
            Compose => filters.fold(Bounds::exactly(all), Bounds::and),
            Intersect if are_plain_filters => filters.fold(Bounds::exactly(all), Bounds::and),
            SetMinus if are_plain_filters => {
                let kept = first();
                filters.fold(kept, |kept, removed| kept.and(removed.not(&all)))
            }
            // Another configuration of the same function may have more in its blocks.
            EnclosingScopes => self.unknown(),
            Union => return Form::union(&parts),
            EachUnion | CrossUnion => return Form { filter: None, ..Form::union(&parts) },
            // Outside quotes these choose among goals, and inside they combine languages.
            Intersect | SetMinus | SymDiff if !self.is_in_quotes || are_plain_filters => {
                return Form::selection_from(&parts);
            }
            Intersect | SetMinus | SymDiff | EachIntersect | EachSetMinus | CrossIntersect
            | CrossSetMinus | EachComplement => return Form::combination_of(&parts),
            Nodes | EachStar => return Form::joining(&parts, Outline::TIGHT),
        };
        Form::of_filter(bounds, &parts)
    }

    fn unknown(&self) -> Bounds {
        Bounds::within(self.program.all_edges())
    }

    fn selected(&self, selector: &Selector) -> Bounds {
        match selector {
            // These depend on the edges around, and a function in a build has those of all its configurations.
            Selector::BasicBlockEntry | Selector::Edge(_) => self.unknown(),
            // A function that this unit lacks has no edge here.
            _ => Bounds::exactly(self.program.select(selector).unwrap_or_default()),
        }
    }

    /// All edges that a use of a bound name may have, for any member of its domain.
    fn most_of(&self, Bound { name, selector }: &Bound) -> RangeSet {
        let program = self.program;
        let Some(Loop { each, edges }) = self.loops.iter().rfind(|outer| outer.each.name.text == name.text)
        else {
            return program.all_edges();
        };
        let storage = match (each.domain, selector) {
            (Domain::Edges, None) => return edges.clone(),
            (Domain::Functions, Some(Selector::Call(_))) => return program.tagged(Tags::CALL).clone(),
            (Domain::Functions, Some(Selector::Entry(_))) => return program.tagged(Tags::ENTRY).clone(),
            (Domain::Functions, Some(Selector::Exit(_))) => return program.tagged(Tags::EXIT).clone(),
            (Domain::Edges | Domain::Functions, _) => return program.all_edges(),
            (Domain::Locals, _) => Storage::Automatic,
            (Domain::Globals, _) => Storage::Static,
        };
        // The domain's filter is no help: an edge of another unit may be what puts a global into it.
        let variables = program.variables().unwrap_or_default().iter();
        RangeSet::union_of(variables.filter(|variable| variable.storage == storage).map(|variable| {
            if matches!(selector, Some(Selector::Use(_))) { &variable.reads } else { &variable.writes }
        }))
    }
}
