//! The operators on goal sets that `rsrl` may refuse: `INTERSECT`, `SETMINUS`, `SYMDIFF`, and those that
//! start with `EACH_` or `CROSS_`. A refusal points at the star that causes it.

use super::Lowerer;
use super::codes::{NOT_A_LANGUAGE, NOT_RATIONAL};
use super::evidence::undecided;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::with_stack;
use crate::rsrl::{GoalSet, LanguageOperator, Refusal, Symbol, Word};
use crate::syntax::ast::{Expr, ExprKind, Operator, Repetition};

/// A repetition outside quotes that has no upper bound.
pub struct UnquotedStar<'a> {
    pub repetition: &'a Expr,
    /// The `*` or `>= n`.
    pub operator: Span,
}

impl<'a> Lowerer<'a> {
    pub(super) fn set_operator(
        &mut self,
        operator: Operator,
        arguments: &'a [Expr],
        span: Span,
    ) -> Option<GoalSet> {
        use Operator::*;
        let sets = self.sets(arguments)?;
        let (left, right) = (sets.first()?, sets.last()?);
        let on_languages = match operator {
            EachUnion | CrossUnion => LanguageOperator::Union,
            EachIntersect | CrossIntersect => LanguageOperator::Intersection,
            _ => LanguageOperator::Difference,
        };
        let result = match operator {
            Intersect => left.intersection(right, &self.budget),
            SetMinus => left.minus(right, &self.budget),
            SymDiff => left.symmetric_difference(right, &self.budget),
            EachStar => left.pointwise_star(&self.budget),
            EachComplement => left.pointwise_complement(&self.budget),
            EachUnion | EachIntersect | EachSetMinus => {
                let word = self.the_one_goal(right, operator.name(), arguments.last()?.span)?;
                left.pointwise_with(on_languages, &self.phi().language(&word), &self.budget)
            }
            _ => left.cartesian(on_languages, right, &self.budget),
        };
        result.map_err(|refusal| self.report(self.refusal(refusal, operator, arguments, span))).ok()
    }

    /// The word of an operand of `user` that has to be a single language.
    pub(super) fn the_one_goal(&mut self, set: &GoalSet, user: &str, span: Span) -> Option<Word> {
        set.words().only_word().map(Symbol::word_of).or_else(|| {
            let error = Diagnostic::new(&NOT_A_LANGUAGE, format!("`{user}` takes one language here"));
            let for_sets = user.strip_prefix("EACH").map_or("subset".into(), |rest| format!("CROSS{rest}"));
            let help = format!("put it in quotes, or use `{for_sets}` for a set of goals");
            self.fail(error.at(span, "this is a set of goals").with_help(help))
        })
    }

    fn refusal(&self, refusal: Refusal, operator: Operator, arguments: &'a [Expr], span: Span) -> Diagnostic {
        let error = refused(refusal, operator);
        let (Refusal::NotRational(side) | Refusal::NotKnownRational(side)) = refusal else {
            return error.at(span, "here");
        };
        let operand = &arguments[side.pick(0, 1).min(arguments.len() - 1)];
        let star = self.unquoted_star(operand).map_or(operand.span, |star| star.operator);
        error.at(span, "this needs a finite set of goals").at(star, "this repeats without bound")
    }

    /// The repetition that makes the goal set of `expr` infinite. It may lie behind a name.
    pub(super) fn unquoted_star(&self, mut expr: &'a Expr) -> Option<UnquotedStar<'a>> {
        let trace = &self.lowered.trace;
        loop {
            let is_starred = |part: &&Expr| trace.set(part).is_some_and(|set| !set.is_star_free());
            expr = match (&expr.kind, trace.definition(expr), expr.children().iter().find(is_starred)) {
                (_, Some(definition), _) => self.names.value(definition),
                (_, _, Some(part)) => part,
                // The parts of a body have no trace if they use the bound name.
                (ExprKind::For(each), ..) => return first_unquoted_star(each.body()),
                (ExprKind::Repeat { operator, .. }, ..) => {
                    return Some(UnquotedStar { repetition: expr, operator: *operator });
                }
                _ => return None,
            };
        }
    }
}

fn first_unquoted_star(expr: &Expr) -> Option<UnquotedStar<'_>> {
    match &expr.kind {
        ExprKind::Quoted(_) => None,
        ExprKind::Repeat { repetition: Repetition::Star | Repetition::AtLeast(_), operator, .. } => {
            Some(UnquotedStar { repetition: expr, operator: *operator })
        }
        _ => with_stack(|| expr.children().iter().find_map(first_unquoted_star)),
    }
}

/// Why `operator` has no result, and the nearest thing that has one.
pub fn refused(refusal: Refusal, operator: Operator) -> Diagnostic {
    let name = operator.name();
    let unknown = |subject| format!("it is not known whether `{name}` {subject} is a rational set");
    let (message, alternative) = match (refusal, operator) {
        (Refusal::Undecided(why), _) => return undecided(why, &format!("this `{name}`")),
        (Refusal::NotRational(_), _) => {
            (format!("`{name}` of a starred set is in general not a rational set"), "")
        }
        (_, Operator::Intersect) => (unknown("of two starred sets"), "; one starred side is fine"),
        (_, Operator::SetMinus) => (unknown("with a starred left side"), "; the right side may be starred"),
        _ => (unknown("of a starred set"), "; `SETMINUS` allows a star on its right"),
    };
    Diagnostic::new(&NOT_RATIONAL, message)
        .with_help(format!("bound the star, as in `A <= 3`, or move it inside quotes{alternative}"))
}
