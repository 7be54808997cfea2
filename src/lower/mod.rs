//! Gives a specification its meaning: from the tree and a program to queries and decided assertions.
//!
//! An expression is read in one of three ways, depending on where it stands. The three call each other
//! as they descend the tree, and share one [`Lowerer`].
//!
//! | Where | It means | File | `@CALL(f)`, if `f` is called twice |
//! | --- | --- | --- | --- |
//! | under `&`, `NOT`, `in` and the like | a set of edges | `filter` | the two edges |
//! | inside quotes, and in `passing` | one language | `language` | either edge, as one goal |
//! | anywhere else | a goal set | `set` | two goals |
//!
//! `query` and `assertion` lower the statements, `names` the `let`s, and `for_each` and `bound` the `FOR`s.
//! `print`, `describe`, `gist` and `pieces` go the other way, from goals back to text.
//!
//! A part that fails is reported and becomes `None`, and its neighbours are still lowered, so one run
//! shows every mistake and none twice.

mod assertion;
mod bound;
mod codes;
mod describe;
mod evidence;
mod filter;
mod for_each;
mod forms;
mod gist;
mod joined;
mod language;
mod mcdc;
mod names;
mod node_tests;
mod operators;
mod paths;
mod pieces;
mod predicate;
mod print;
mod query;
mod selector;
mod set;
#[cfg(test)]
mod tests;
mod trace;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use assertion::{AssertionResult, Outcome};
pub use codes::{ALPHABET, CODES, ENTRY, INFINITE_GOALS, NO_PROGRAM, UNRELATED};
pub use describe::describe;
pub use evidence::undecided;
pub use gist::{Gist, Gists};
pub use node_tests::confirm;
pub use operators::refused;
pub use pieces::Pieces;
pub use predicate::predicate_test;
pub use print::Printer;
pub use query::{Extent, Matched, Query};
pub use trace::Trace;

use crate::automata::{Limited, Pattern, RangeSet};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::Budget;
use crate::program::{NodeId, Program};
use crate::rsrl::{GoalSet, Substitution, Symbol};
use crate::syntax::ast::{Expr, Name, Selector, Statement, StatementKind};

/// Diagnostics past this number are not worth reading, and suggestions for them cost time.
const MOST_DIAGNOSTICS: usize = 100;

/// The time limit is there to stop searches. A query or `let` gets it once more for every so many bytes of
/// its text, so that one that is merely huge still compiles.
const BYTES_PER_TIME_LIMIT: u32 = 1 << 19;

/// What a specification means. Statements with errors are left out, but for their diagnostics.
pub struct Lowered {
    pub phi: Arc<Substitution>,
    pub queries: Vec<Query>,
    pub definitions: Vec<Definition>,
    /// One for each assertion, in file order.
    pub outcomes: Vec<Outcome>,
    pub trace: Trace,
    /// How the sets of edges in K were written, so that K can be shown with filters in place of long lists.
    pub filter_texts: FxHashMap<RangeSet, Arc<str>>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A `let`.
#[derive(Clone)]
pub struct Definition {
    pub name: Name,
    /// The position of its statement in the specification.
    pub statement: usize,
    /// `None` after an error.
    pub goals: Option<GoalSet>,
    /// Where it uses a filter although there is no program. Its goals then mean nothing.
    pub needs_program: Option<Span>,
}

/// What the filters of a specification select from.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Program(&'a Program),
    /// One unit of a program. A function or an edge that it lacks may be another unit's, so naming one
    /// selects nothing. Assertions are about the whole program, and are left out.
    Unit(&'a Program),
    /// There is no program. Every filter is the one edge of this stand-in, which is enough to
    /// check names, kinds and stars.
    StandIn(&'a Program),
}

/// The state of lowering one specification. Each file adds the methods for its own kind of expression.
struct Lowerer<'a> {
    program: &'a Program,
    /// `false` if `program` is only a stand-in.
    has_program: bool,
    /// Whether `program` is only a [`Subject::Unit`].
    is_unit: bool,
    /// Runs out with the time of the current statement.
    budget: Budget,
    lowered: Lowered,
    names: names::Names<'a>,
    /// The edges of each `@` filter that has been looked up.
    selected: FxHashMap<&'a Selector, RangeSet>,
    /// The goal set of each set of symbols. A long specification names the same few filters over and over.
    symbol_sets: FxHashMap<RangeSet, GoalSet>,
    /// Likewise the pattern of each filter inside quotes, by its edges and its text.
    filter_patterns: FxHashMap<(RangeSet, Option<Arc<str>>), Pattern>,
    /// The `in` clause around the expression being lowered.
    scope: Option<filter::Filter>,
    /// That of the `cover` clause being lowered.
    matched: Matched,
    /// The terms of `cover` clauses in which a node may give way to [arrivals](joined).
    lone_starts: FxHashSet<*const Expr>,
    loops: for_each::Loops<'a>,
    /// The symbol for what must follow a condition's edge, by the edges in between and the last ones.
    unmasking: FxHashMap<[RangeSet; 2], Symbol>,
    /// Where the current statement first uses a filter although there is no program.
    needs_program: Option<Span>,
    /// The code and the place of each diagnostic so far.
    reported: FxHashSet<(&'static str, Option<Span>)>,
}

/// Lowers the statements in order. It stops early only if `budget` runs out, as when it is cancelled.
pub fn lower(statements: &[Statement], subject: Subject, budget: &Budget) -> Lowered {
    let (Subject::Program(program) | Subject::Unit(program) | Subject::StandIn(program)) = subject;
    let is_touched = |&node: &u32| {
        !(program.out_edges(NodeId(node)).is_empty() && program.in_edges(NodeId(node)).is_empty())
    };
    let phi = Substitution::new(program.edge_count(), (0..program.node_count()).filter(is_touched).collect());
    let mut lowerer = Lowerer {
        program,
        has_program: !matches!(subject, Subject::StandIn(_)),
        is_unit: matches!(subject, Subject::Unit(_)),
        budget: budget.clone(),
        lowered: Lowered {
            phi,
            queries: Vec::new(),
            definitions: Vec::new(),
            outcomes: Vec::new(),
            trace: Trace::default(),
            filter_texts: FxHashMap::default(),
            diagnostics: Vec::new(),
        },
        names: names::Names::new(statements),
        selected: FxHashMap::default(),
        symbol_sets: FxHashMap::default(),
        filter_patterns: FxHashMap::default(),
        scope: None,
        matched: Matched::WholeRun,
        lone_starts: FxHashSet::default(),
        loops: for_each::Loops::default(),
        unmasking: FxHashMap::default(),
        needs_program: None,
        reported: FxHashSet::default(),
    };
    for (position, statement) in statements.iter().enumerate() {
        if budget.tick().is_err() {
            break;
        }
        let is_assertion = matches!(statement.kind, StatementKind::Assert(_));
        let length = if is_assertion { 0 } else { statement.span.end.saturating_sub(statement.span.start) };
        lowerer.budget = budget.stretched(1 + length / BYTES_PER_TIME_LIMIT).timed();
        lowerer.needs_program = None;
        match &statement.kind {
            StatementKind::Query(query) => {
                let query = lowerer.query(query, position, statement.span);
                lowerer.lowered.queries.extend(query);
            }
            StatementKind::Let { name, value } => lowerer.define(name, value, position),
            StatementKind::Assert(assertion) if !lowerer.is_unit => {
                let outcome = lowerer.assertion(assertion, statement.span);
                lowerer.lowered.outcomes.push(outcome);
            }
            _ => {}
        }
    }
    lowerer.lowered
}

impl Lowerer<'_> {
    fn phi(&self) -> &Arc<Substitution> {
        &self.lowered.phi
    }

    fn printer(&self) -> Printer<'_> {
        Printer::new(self.program, self.phi())
    }

    fn can_report(&self) -> bool {
        self.lowered.diagnostics.len() < MOST_DIAGNOSTICS
    }

    /// Notes a diagnostic, but only once, since a `let` is lowered again for each `in` clause. When there
    /// are too many already, it is kept only if it is more severe than all of them.
    fn report(&mut self, diagnostic: Diagnostic) {
        let is_worst_yet =
            || self.lowered.diagnostics.iter().all(|known| known.severity < diagnostic.severity);
        if (self.can_report() || is_worst_yet())
            && self.reported.insert((diagnostic.code.name, diagnostic.span()))
        {
            self.lowered.diagnostics.push(diagnostic);
        }
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// The result, or a report that the expression at `span` reached a limit.
    fn within_limits<T>(&mut self, result: Limited<T>, span: Span) -> Option<T> {
        result.map_err(|limit| self.report(Diagnostic::limit("this expression", limit).at(span, "here"))).ok()
    }
}

/// All the results, or `None` if one is; unlike `collect`, it evaluates every one.
fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    let results: Vec<_> = results.collect();
    results.into_iter().collect()
}
