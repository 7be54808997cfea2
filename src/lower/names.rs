//! `let` names and letters.
//!
//! A name refers to the latest `let` above it, and a *definition* is known by its position among the
//! `let`s. Its value is lowered once, as a goal set. Three kinds of use need it read differently: inside
//! quotes, under an `in` clause, which narrows the filters behind names too, and `PATHS` under `per call`.
//! The value is then *replayed*: lowered again, with each name in it meaning what it did the first time.
//! So after `let A = a  let B = A  let A = b`, `"B"` is still `a`.

use rustc_hash::FxHashMap;

use super::codes::UNKNOWN_NAME;
use super::filter::Filter;
use super::forms::Forms;
use super::language::Reading;
use super::{Definition, Lowerer, Matched};
use crate::automata::Pattern;
use crate::base::diagnostic::{Diagnostic, closest, excerpt};
use crate::rsrl::GoalSet;
use crate::syntax::ast::{Domain, Expr, ExprKind, Name, Statement, StatementKind};
use crate::syntax::{closest_keyword, vocabulary};

pub struct Names<'a> {
    statements: &'a [Statement],
    /// The definition that each name refers to at this point.
    latest: FxHashMap<&'a str, usize>,
    /// In step with the definitions.
    bindings: Vec<Binding<'a>>,
    /// The goals of the definitions that have been used under the current `in` clause; `None` after an
    /// error.
    scoped: FxHashMap<usize, Option<GoalSet>>,
    /// The values inside quotes that have been asked for; `None` after an error.
    unions_of_goals: FxHashMap<(usize, Matched), Option<Pattern>>,
    is_replaying: bool,
}

struct Binding<'a> {
    value: &'a Expr,
    /// The value as a filter, if it is one.
    filter: Option<Filter>,
    forms: Forms,
}

impl<'a> Names<'a> {
    pub fn new(statements: &'a [Statement]) -> Self {
        let (latest, bindings, scoped, unions_of_goals) = Default::default();
        Self { statements, latest, bindings, scoped, unions_of_goals, is_replaying: false }
    }

    /// The forms that the latest `let` of this name uses.
    pub fn forms_behind(&self, name: &str) -> Forms {
        self.latest.get(name).map_or_else(Forms::default, |&definition| self.bindings[definition].forms)
    }

    pub fn value(&self, definition: usize) -> &'a Expr {
        self.bindings[definition].value
    }

    pub fn filter(&self, definition: usize) -> Option<&Filter> {
        self.bindings[definition].filter.as_ref()
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn define(&mut self, name: &'a Name, value: &'a Expr, statement: usize) {
        let goals = self.set(value);
        let filter = if goals.is_some() && self.is_filter(value) { self.filter(value) } else { None };
        let forms = self.forms_of(value);
        self.names.latest.insert(&name.text, self.names.bindings.len());
        self.names.bindings.push(Binding { value, filter, forms });
        let needs_program = self.needs_program;
        self.lowered.definitions.push(Definition { name: name.clone(), statement, goals, needs_program });
    }

    /// The definition that `expr` names, if it is a `let` name.
    pub(super) fn definition_of(&mut self, expr: &Expr) -> Option<usize> {
        let ExprKind::Name(name) = &expr.kind else { return None };
        let definition = if self.names.is_replaying {
            self.lowered.trace.definition(expr)?
        } else {
            *self.names.latest.get(name.as_str())?
        };
        self.lowered.trace.definitions.record(expr, &definition);
        self.needs_program = self.needs_program.or(self.lowered.definitions[definition].needs_program);
        Some(definition)
    }

    /// Runs `lower` with every unquoted filter, also those behind names, narrowed to `scope`.
    pub(super) fn in_scope<T>(&mut self, scope: Option<Filter>, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.scope, scope), std::mem::take(&mut self.names.scoped));
        let constant_sets = std::mem::take(&mut self.loops.constant_sets);
        let result = lower(self);
        (self.scope, self.names.scoped) = outer;
        self.loops.constant_sets = constant_sets;
        result
    }

    /// Runs `lower` on a tree that has been lowered before. Its names keep the meaning they had.
    pub(super) fn replaying<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let was_replaying = std::mem::replace(&mut self.names.is_replaying, true);
        let result = lower(self);
        self.names.is_replaying = was_replaying;
        result
    }

    /// What a name means outside quotes.
    pub(super) fn goals_of(&mut self, definition: usize) -> Option<GoalSet> {
        let as_defined = self.lowered.definitions[definition].goals.clone()?;
        let has_other_paths = self.matched == Matched::PerCall && self.names.bindings[definition].forms.paths;
        if self.scope.is_none() && !has_other_paths {
            return Some(as_defined);
        }
        if let Some(known) = self.names.scoped.get(&definition) {
            return known.clone();
        }
        let scoped = self.replaying(|this| this.set(this.names.value(definition)));
        self.names.scoped.insert(definition, scoped.clone());
        scoped
    }

    /// What a name means inside quotes.
    pub(super) fn union_of_goals(&mut self, definition: usize) -> Option<Pattern> {
        self.lowered.definitions[definition].goals.as_ref()?;
        if let Some(known) = self.names.unions_of_goals.get(&(definition, self.matched)) {
            return known.clone();
        }
        // The definition as written reads best, but its minimal automaton may be far smaller.
        let as_written =
            self.replaying(|this| this.language(this.names.value(definition), Reading::UnionOfGoals));
        let union = as_written.and_then(|pattern| match pattern.check_extent(&self.budget) {
            Ok(()) => Some(pattern),
            Err(_) => {
                let goals = self.in_scope(None, |this| this.goals_of(definition))?;
                self.flatten(&goals, self.names.value(definition).span)
            }
        });
        self.names.unions_of_goals.insert((definition, self.matched), union.clone());
        union
    }

    /// Reports a name that is not defined, with what was probably meant.
    pub(super) fn unknown_name<T>(&mut self, name: &str, expr: &Expr) -> Option<T> {
        let error = Diagnostic::new(&UNKNOWN_NAME, format!("`{}` is not defined", excerpt(name)));
        let error = error.at(expr.span, "neither a letter nor a `let` name");
        if !self.can_report() {
            return self.fail(error);
        }
        let later = self.names.statements.iter().find_map(|statement| match &statement.kind {
            StatementKind::Let { name: defined, .. } if defined.text == name => Some(defined.span),
            _ => None,
        });
        if let Some(later) = later {
            return self
                .fail(error.at(later, "defined here").with_help("a name can be used only below its `let`"));
        }
        if let Some(help) = self.misplaced_word(name, expr) {
            return self.fail(error.with_help(help));
        }
        let known =
            self.names.latest.keys().copied().chain(self.program.letters().filter(|_| self.has_program));
        // Any two single characters are one slip apart, which says nothing.
        let is_telling = |meant: &&str| name.chars().count() > 1 || meant.eq_ignore_ascii_case(name);
        let meant = match vocabulary::filter(&format!("@{name}")) {
            Some(filter) => Some(filter.name().to_owned()),
            None if !self.program.functions_named(name).is_empty() => Some(format!("@FUNC({name})")),
            None => {
                closest(name, known).or_else(|| closest_keyword(name)).filter(is_telling).map(str::to_owned)
            }
        };
        let help = if self.has_program {
            "define it above with `let`, or add it to the `alphabet`"
        } else {
            "define it above with `let`, declare it in an `alphabet`, or give the graph file that names it"
        };
        self.fail(match meant {
            Some(meant) => {
                error.with_help(format!("did you mean `{meant}`?")).with_suggestion(expr.span, &meant)
            }
            None => error.with_help(help),
        })
    }

    /// The help for a name that a `FOR` of the statement binds, or that is a keyword in another place.
    fn misplaced_word(&self, name: &str, expr: &Expr) -> Option<String> {
        let binds = |part: &Expr| matches!(&part.kind, ExprKind::For(each) if each.name.text == name);
        let statement =
            self.names.statements.iter().rfind(|statement| statement.span.start <= expr.span.start)?;
        if statement.expressions().flat_map(Expr::descendants).any(binds) {
            return Some(format!("`FOR` binds `{name}` only from its comma to its `)`"));
        }
        if let Some(domain) = vocabulary::domain(name).filter(|&domain| domain != Domain::Edges) {
            return Some(format!(
                "a domain stands only in a `FOR`, as in `FOR(x IN {}(ID), …)`",
                domain.name()
            ));
        }
        let help = match name.to_ascii_lowercase().as_str() {
            "for" | "foreach" | "for_each" | "forall" => {
                "write it as in `FOR(f IN FUNCTIONS(ID), @ENTRY(f))`"
            }
            "mcdc" => "write `MCDC(ID)` for the whole program, or `MCDC(@FUNC(f))` for one function",
            "per" | "percall" | "per_call" => {
                "write `per call` behind the goals, as in `cover A -> B per call`"
            }
            "as" => "write `as 'name'` behind the goals, as in `cover @CALLS as 'calls'`",
            _ => return None,
        };
        Some(help.into())
    }
}
