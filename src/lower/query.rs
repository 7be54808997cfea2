//! Queries: the `in` clause, the anchors, `per call` and `passing`.
//!
//! A goal has to match a whole run. The *anchors* `^` and `$` say that it starts or ends with what is
//! written, and each that is missing stands for `"ID*"`: `cover a $` has the goal `"ID*" . a`.
//!
//! Under `per call` the goals are the same words, but are matched against an *activation*: the edges of one
//! call of one function. Only `PATHS` is lowered differently there, and in a build some [nodes](super::joined).

use std::sync::Arc;

use super::Lowerer;
use super::codes::{INFINITE_GOALS, NOT_A_LANGUAGE};
use super::forms::Forms;
use super::joined::lone_starts;
use super::language::Reading;
use super::operators::UnquotedStar;
use crate::automata::{Dfa, Pattern, RangeSet, StateId};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::rsrl::{GoalSet, Listing, Symbol};
use crate::syntax::ast::{self, Anchored};

#[derive(Clone)]
pub struct Query {
    /// The position of its statement in the specification.
    pub statement: usize,
    pub span: Span,
    /// From `as 'name'`.
    pub name: Option<Arc<str>>,
    pub matched: Matched,
    pub(super) forms: Forms,
    /// With the `"ID*"` that a missing anchor stands for.
    pub goals: GoalSet,
    /// The pattern that a whole run must match, with its `ID*` likewise.
    pub passing: Option<Pattern>,
    pub extent: Extent,
    /// Where it needs edges although there is no program. Its goals then mean nothing.
    pub needs_program: Option<Span>,
}

/// What the goals of a query are matched against. `passing` always speaks of the whole run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Matched {
    WholeRun,
    /// The edges of one activation of one function, in which a call is its call edge and its return edge.
    PerCall,
}

/// How many goals a query has.
#[derive(Clone)]
pub enum Extent {
    Finite(Arc<Listing>),
    /// With the error for whoever needs all the goals.
    Starred(Box<Diagnostic>),
    /// Finite, but the goals depend on a program that is not there.
    Unknown,
}

impl Query {
    pub fn is_per_call(&self) -> bool {
        self.matched == Matched::PerCall
    }

    /// K, with one word for each goal unless the set is starred.
    pub fn words(&self) -> &Dfa {
        self.listing().map_or(self.goals.words(), |listing| listing.words())
    }

    /// The distinct goals, if they are known and finitely many.
    pub fn listing(&self) -> Option<&Arc<Listing>> {
        if let Extent::Finite(listing) = &self.extent { Some(listing) } else { None }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn query(&mut self, query: &'a ast::Query, statement: usize, span: Span) -> Option<Query> {
        let scope = query.scope.as_ref().map(|scope| self.filter_for("in", scope));
        let forms = self.forms_of(&query.cover.expr);
        let matched = if query.is_per_call || forms.mcdc { Matched::PerCall } else { Matched::WholeRun };
        self.matched = matched;
        if matched == Matched::PerCall && self.program.build().is_some() {
            self.lone_starts.extend(lone_starts(&query.cover).into_iter().map(std::ptr::from_ref));
        }
        let cover = self.in_scope(scope.clone().flatten(), |this| this.set(&query.cover.expr));
        self.matched = Matched::WholeRun;
        let passing = query.passing.as_ref().map(|passing| self.passing(passing));
        // A clause that is there but failed. All three were lowered first, to report all their errors.
        if matches!(scope, Some(None)) || matches!(passing, Some(None)) {
            return None;
        }
        let (cover, passing) = (cover?, passing.flatten());

        let goals = self.anchor(&cover, &query.cover)?;
        let clauses = || std::iter::once(&query.cover).chain(&query.passing);
        // A missing anchor stands for all edges, so it needs the program as a filter does.
        let is_open = !self.has_program && clauses().any(|clause| !(clause.at_start && clause.at_end));
        let needs_program = self.needs_program.or(is_open.then_some(query.cover.expr.span));
        let extent = match needs_program {
            _ if !goals.is_star_free() => Extent::Starred(self.infinite_goals(&query.cover.expr).into()),
            Some(_) => Extent::Unknown,
            None => match goals.listing(&self.budget) {
                Ok(listing) => Extent::Finite(listing?),
                Err(limit) => {
                    let error = Diagnostic::limit("telling this query's goals apart", limit);
                    return self.fail(error.at(query.cover.expr.span, "in these goals"));
                }
            },
        };
        let name = query.name.as_ref().map(|name| Arc::from(name.text.as_str()));
        Some(Query { statement, span, name, matched, forms, goals, passing, extent, needs_program })
    }

    fn passing(&mut self, passing: &'a Anchored) -> Option<Pattern> {
        if self.forms_of(&passing.expr).mcdc {
            let error =
                Diagnostic::new(&NOT_A_LANGUAGE, "`MCDC` speaks of one call, and `passing` of the whole run");
            let help = "move `MCDC` to the `cover` clause; `@CONDITIONEDGE` has the outcomes of conditions";
            return self.fail(error.at(passing.expr.span, "this uses `MCDC`").with_help(help));
        }
        let symbol = self.postponed(&passing.expr)?;
        let pattern = self.phi().pattern(symbol);
        let [before, after] =
            [passing.at_start, passing.at_end].map(|is_anchored| (!is_anchored).then(|| self.anything()));
        Some(Pattern::concat([before, Some(pattern), after].into_iter().flatten()))
    }

    /// Adds `"ID*"` at each end that has no anchor, unless every goal has it there already.
    fn anchor(&mut self, cover: &GoalSet, clause: &Anchored) -> Option<GoalSet> {
        let words = cover.words();
        let allows_anything =
            |label: &RangeSet| Symbol::each_in(label).all(|symbol| cover.phi().is_anything(symbol));
        let mut last_moves =
            words.states().flat_map(|(_, state)| &state.moves).filter(|(_, to)| words[*to].accepting);
        let starts_open = !words[StateId::START].accepting
            && words[StateId::START].moves.iter().all(|(label, _)| allows_anything(label));
        let ends_open =
            !words[StateId::START].accepting && last_moves.all(|(label, _)| allows_anything(label));
        let [before, after] = [clause.at_start || starts_open, clause.at_end || ends_open]
            .map(|is_settled| (!is_settled).then(|| self.one_goal(self.anything())));
        let parts: Vec<_> = [before, Some(cover.clone()), after].into_iter().flatten().collect();
        self.within_limits(GoalSet::product(&parts, self.phi(), &self.budget), clause.expr.span)
    }

    /// The error for a starred query, with the quoted form that was probably meant.
    fn infinite_goals(&mut self, cover: &'a ast::Expr) -> Diagnostic {
        const LONGEST_SUGGESTION: usize = 200;
        let error = Diagnostic::new(&INFINITE_GOALS, "this query multiplies out into infinitely many goals")
            .with_note("`compile --limit N` lists the first N distinct goals of a starred set");
        let Some(UnquotedStar { repetition: repeat, operator: star }) = self.unquoted_star(cover) else {
            return error.at(cover.span, "in these goals").with_help("put the starred part in quotes");
        };
        let mut error = error.at(star, "outside quotes, this makes a goal for every number of repetitions");
        if !cover.span.range().contains(&repeat.span.range().start) {
            error = error.at(cover.span, "in these goals");
        }
        let quoted = self.replaying(|this| this.language(repeat, Reading::UnionOfGoals));
        match quoted.filter(|pattern| pattern.size() < LONGEST_SUGGESTION) {
            Some(pattern) => {
                let quoted = format!("\"{}\"", self.printer().pattern(&pattern));
                let help = format!("to allow any number of them in one goal, quote it: {quoted}");
                error.with_help(help).with_suggestion(repeat.span, &quoted)
            }
            None => {
                error.with_help("to allow any number of them in one goal, put the starred part in quotes")
            }
        }
    }
}
