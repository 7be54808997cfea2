//! What a rule can see, and how it reports.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::level::Levels;
use super::subject::Subject;
use crate::automata::{Pattern, RangeSet, Recognizer, difference};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::Budget;
use crate::lower::{self, Trace};
use crate::program::Program;
use crate::prune::{Pruner, some_call_can_match};
use crate::rsrl::Substitution;
use crate::syntax::ast::{self, Expr, ExprKind, Statement, StatementKind};
use crate::syntax::names::{Declaration, declarations};

/// The largest automaton that a rule may build.
const STATES: usize = 20_000;
/// Making a finding, whether or not it is allowed. Its help may compare a name with all the program's.
const STEPS_PER_FINDING: u64 = 100;
/// How much of some cheaper kinds of work makes one step.
const PRUNER_WORK_PER_STEP: u64 = 8;
const TOKENS_PER_STEP: usize = 256;
const RANGES_PER_STEP: usize = 64;

/// Nobody reads more findings of one rule.
const MOST_FINDINGS: usize = 50;
/// Searching the control flow of a larger program takes too long for each keystroke.
const MOST_EDGES_SEARCHED: u32 = 20_000;

pub struct Context<'a> {
    pub subject: &'a Subject<'a>,
    /// What is left to the current rule.
    pub budget: Budget,
    levels: &'a Levels<'a>,
    names: OnceCell<Rc<[Declaration]>>,
    findings: Vec<Diagnostic>,
    /// How many of the findings are those of earlier rules.
    earlier: usize,
}

impl<'a> Context<'a> {
    pub fn new(subject: &'a Subject<'a>, levels: &'a Levels) -> Self {
        Self {
            subject,
            budget: Budget::default(),
            levels,
            names: OnceCell::new(),
            findings: Vec::new(),
            earlier: 0,
        }
    }

    pub fn start_rule(&mut self, budget: &Budget, steps: u64) {
        self.budget = budget.with_states(STATES).with_steps(steps);
        self.earlier = self.findings.len();
    }

    pub fn into_findings(self) -> Vec<Diagnostic> {
        self.findings
    }

    /// Whether the rule has said enough, has used up its steps, or is no longer wanted.
    pub fn is_done(&self) -> bool {
        self.is_full() || self.budget.tick().is_err()
    }

    /// Charges the rule for work that is done either way. If that was too much, it is done from now on.
    pub fn charge(&self, steps: u64) {
        _ = self.budget.spend(steps);
    }

    /// The answer to a question, unless that reached a limit.
    ///
    /// An automaton with few states can fill the memory that is allowed, so a question that has failed
    /// is charged like the largest that can succeed.
    pub fn unless_limited<T, E>(&self, answer: Result<T, E>) -> Option<T> {
        answer.inspect_err(|_| self.charge(STATES as u64)).ok()
    }

    /// Whether the rule has said enough.
    pub fn is_full(&self) -> bool {
        self.findings.len() - self.earlier >= MOST_FINDINGS
    }

    /// Reports a finding, unless the rule has one at the same place already, as it may through a macro.
    pub fn report(&mut self, finding: Diagnostic) {
        self.charge(STEPS_PER_FINDING);
        let is_repeated = self.findings[self.earlier..].iter().any(|known| known.span() == finding.span());
        if !self.is_full() && !is_repeated {
            self.findings.extend(self.levels.apply(finding));
        }
    }

    /// Reports a finding, unless an earlier rule has shown its likely cause within `region`.
    pub fn report_unless_explained(&mut self, finding: Diagnostic, region: Span) {
        self.charge(STEPS_PER_FINDING);
        let Some(finding) = self.levels.apply(finding) else { return };
        let explains = |cause: &Diagnostic| {
            cause.severity >= finding.severity
                && cause.span().is_some_and(|span| region.range().contains(&span.range().start))
        };
        if !self.findings[..self.earlier].iter().any(explains) && !self.is_full() {
            self.findings.push(finding);
        }
    }

    /// The program or the alphabet, if there is one.
    pub fn program(&self) -> Option<&'a Program> {
        self.subject.has_program.then_some(self.subject.program)
    }

    /// What each expression was lowered to.
    pub fn trace(&self) -> &'a Trace {
        &self.subject.lowered.trace
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.subject.source.text()[span.range()]
    }

    /// The letters, `let` names and macros that are declared, with their uses.
    pub fn names(&self) -> Rc<[Declaration]> {
        Rc::clone(self.names.get_or_init(|| declarations(self.subject.parsed).into()))
    }

    /// Every expression, with its statement.
    pub fn expressions(&self) -> impl Iterator<Item = (&'a Statement, &'a Expr)> + use<'a> {
        let within = |statement: &'a Statement| {
            statement.expressions().flat_map(Expr::descendants).map(move |expr| (statement, expr))
        };
        self.subject.parsed.statements().flat_map(within)
    }

    /// The expressions outside assertions, where odd sets are often the very point.
    pub fn goal_expressions(&self) -> impl Iterator<Item = (&'a Statement, &'a Expr)> + use<'a> {
        self.expressions().filter(|(statement, _)| !matches!(statement.kind, StatementKind::Assert(_)))
    }

    /// The queries without errors, as lowered and as written.
    pub fn queries(&self) -> impl Iterator<Item = (&'a lower::Query, &'a ast::Query)> + use<'a> {
        let statements = &self.subject.parsed.spec.statements;
        self.subject.lowered.queries.iter().filter_map(|query| match &statements[query.statement].kind {
            StatementKind::Query(written) => Some((query, written)),
            _ => None,
        })
    }

    /// Whether no macro has a hand in `span`, so that a fix can rewrite it.
    pub fn is_plainly_written(&self, span: Span) -> bool {
        let touches = |uses: &[Span]| {
            uses.get(uses.partition_point(|used| used.end <= span.start))
                .is_some_and(|used| used.start < span.end)
        };
        let macros = &self.subject.parsed.macros;
        if !macros.is_empty() {
            self.charge((self.subject.parsed.tokens.len() / TOKENS_PER_STEP + macros.len()) as u64);
        }
        span.definition.is_none()
            && !macros.iter().any(|found| touches(&found.uses) || touches(&[found.span]))
            && !self.is_in_macro_use(span)
    }

    /// Whether `span` starts within the arguments of a macro's use.
    fn is_in_macro_use(&self, span: Span) -> bool {
        let parsed = &self.subject.parsed;
        let encloses =
            |outer: Span| outer.definition.is_some() && outer.start <= span.start && span.start < outer.end;
        !parsed.macros.is_empty() && parsed.tokens.iter().any(|token| encloses(token.span))
    }

    /// The automaton of `pattern`. Lowering may have built it already, but working on it costs its size.
    fn automaton(&self, pattern: &Pattern) -> Option<Arc<Recognizer>> {
        let automaton = self.unless_limited(pattern.recognizer(&self.budget))?;
        self.budget.spend(automaton.size() as u64).ok().map(|()| automaton)
    }

    /// Whether `pattern` is known to be the empty language.
    pub fn is_empty(&self, pattern: &Pattern) -> bool {
        let least_word = |automaton: Arc<Recognizer>| self.unless_limited(automaton.least_word(&self.budget));
        self.automaton(pattern).and_then(least_word).is_some_and(|word| word.is_none())
    }

    /// The program, if a search of its control flow is quick and can tell anything.
    fn program_to_search(&self) -> Option<&'a Program> {
        // An alphabet has one node, and allows every sequence.
        self.program()
            .filter(|program| program.node_count() > 1 && program.edge_count() <= MOST_EDGES_SEARCHED)
    }

    /// Whether it is known that no activation matches `pattern`, in any run that matches `passing`.
    pub fn has_no_call(&self, pattern: &Pattern, passing: Option<&Pattern>) -> bool {
        self.program_to_search().is_some_and(|program| {
            self.charge(program.edge_count().into());
            self.unless_limited(some_call_can_match(program, pattern, passing, &self.budget)) == Some(false)
        })
    }

    /// Whether the control flow is known to have no run that matches `pattern`.
    pub fn has_no_run(&self, pattern: &Pattern) -> bool {
        let Some(program) = self.program_to_search() else { return false };
        // A φ of its own keeps the question out of the specification's symbols.
        let phi = Substitution::new(program.edge_count(), self.subject.lowered.phi.nodes().clone());
        let symbol = phi.add(pattern.clone());
        let is_possible = Pruner::of(program, &phi, None, &self.budget).and_then(|mut pruner| {
            let answer = pruner.is_possible(&[symbol]);
            self.charge(pruner.work() / PRUNER_WORK_PER_STEP);
            answer
        });
        self.unless_limited(is_possible) == Some(false)
    }

    /// Whether every sequence of edges is known to match `pattern`.
    pub fn is_every_run(&self, pattern: &Pattern) -> bool {
        let every_run = Pattern::letters(self.subject.program.all_edges()).star();
        self.automaton(pattern).is_some()
            && self
                .unless_limited(difference(pattern, &every_run, &self.budget))
                .is_some_and(|run| run.is_none())
    }
}

/// What it costs to copy `edges`, or to unite or compare them with another set.
pub fn steps_to_combine(edges: &RangeSet) -> u64 {
    1 + (edges.runs().len() / RANGES_PER_STEP) as u64
}

/// All edges of the functions that have one of `edges`.
pub fn functions_around(program: &Program, edges: &RangeSet) -> RangeSet {
    let functions = program.functions().map(|(_, function)| &function.edges);
    RangeSet::union_of(functions.filter(|own| own.intersects(edges)))
}

/// Whether `expr` matches the empty run, whatever the program is.
pub fn may_be_skipped(expr: &Expr) -> bool {
    use ast::Repetition::*;
    crate::base::limits::with_stack(|| match &expr.kind {
        ExprKind::Epsilon => true,
        ExprKind::Repeat { repetition: Star | AtMost(_) | AtLeast(0) | Exactly(0), .. } => true,
        ExprKind::Sum(parts) => parts.iter().any(may_be_skipped),
        ExprKind::Sequence { .. } | ExprKind::Quoted(_) | ExprKind::Parenthesized(_) => {
            expr.children().iter().all(may_be_skipped)
        }
        _ => false,
    })
}
