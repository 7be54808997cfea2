//! Keeps OpenMP constructs valid. A *construct* is a directive with the statement that it applies to.
//!
//! Most take any statement. Probes then go in as usual, and only their temporaries must be declared
//! inside, so that each thread has its own. Two kinds need their statement in a fixed form, and the
//! code of the edges that would spoil it is *displaced* to the nearest place that allows it: see
//! [`loops`] and [`atomic`].
//!
//! A construct is opened when its function is entered, takes the hooks that it displaces, and is
//! finished just before the first hook that lies around it.

mod atomic;
mod loops;
mod threads;

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Prober;
use super::edge_code::{Code, own_edges};
use crate::base::diagnostic::Fallible;
use crate::c::ast::{Extent, Stmt, StmtKind};
use crate::c::hooks::Hook;
use crate::c::rewrite::codes::refusal;
use crate::c::rewrite::edits::DirectiveId;
use crate::c::rewrite::pragmas::{Pragma, Tie};
use atomic::Atomic;
use loops::LoopNest;

pub struct Construct<'a> {
    pragma: &'a Pragma<'a>,
    statement: Extent,
    form: Form,
}

enum Form {
    Any,
    Loops(LoopNest),
    Atomic(Atomic),
}

impl<'a> Prober<'a, '_, '_> {
    /// Opens the constructs of a function. Fails if one has no room for code that the plan needs.
    pub(super) fn find_constructs(&mut self, body: Extent, hooks: &[Hook]) -> Fallible<()> {
        let (unit, all) = (self.original.unit, &self.original.pragmas);
        let in_body = all[all.partition_point(|pragma| pragma.before <= body.first)..].iter();
        let pragmas: Vec<_> = in_body
            .take_while(|pragma| pragma.before <= body.last)
            .filter(|pragma| pragma.is_parallel())
            .collect();
        self.constructs.clear();
        if pragmas.is_empty() {
            return Ok(());
        }
        // Of the statements that start at one token, the outermost comes last.
        let statements = unit.ast.statements.iter().filter(|statement| body.contains(statement.extent.first));
        let statements: FxHashMap<_, _> =
            statements.map(|statement| (statement.extent.first, statement)).collect();
        for stack in pragmas.chunk_by(|one, next| one.before == next.before) {
            // Directives can be stacked, and the last decides the form of the statement. Several for a
            // loop, such as `for` on `unroll`, allow no code between them and act as one.
            let for_loop = stack.iter().rev().take_while(|pragma| pragma.tie == Tie::Loop).count();
            let tied = &stack[stack.len() - for_loop.max(1)..];
            let pragma = tied[0];
            let Some(statement) = statements.get(&pragma.before) else { continue };
            let within: Vec<_> =
                hooks.iter().filter(|hook| statement.extent.contains(hook.extent.first)).collect();
            let form = self.form_of(tied, statement);
            let obstacle = match stack.iter().find_map(|pragma| pragma.obstacle()) {
                Some(obstacle) if pragma.is_enabled && within.iter().any(|hook| self.is_watched(hook)) => {
                    Some(obstacle)
                }
                _ => self.obstacle_in(&form, &within),
            };
            match obstacle {
                Some(obstacle) if pragma.is_enabled => return Err(refusal(unit, pragma.before, obstacle)),
                // Without `-fopenmp` the directive means nothing, and its statement is plain C.
                Some(_) => continue,
                None => {
                    let threaded = if let Form::Loops(nest) = &form { nest.body } else { statement.extent };
                    self.copy_frame_to_threads(stack, threaded, &within)?;
                    self.constructs.push(Construct { pragma, statement: statement.extent, form });
                }
            }
            // The first section needs no directive of its own.
            if let (Tie::Sections, StmtKind::Block(sections)) = (pragma.tie, &statement.kind) {
                let sections = sections.iter().map(|&section| unit.ast.stmt(section).extent);
                self.constructs.extend(sections.map(|statement| Construct {
                    pragma,
                    statement,
                    form: Form::Any,
                }));
            }
        }
        self.constructs.sort_by_key(|Construct { pragma, statement, .. }| {
            (Reverse(statement.last), statement.first, pragma.id)
        });
        Ok(())
    }

    /// Puts back the directives that are written as attributes, such as `[[omp::directive(parallel)]]`.
    /// Their statements get no probes.
    pub(super) fn keep_directive_attributes(&mut self, body: Extent, hooks: &[Hook]) -> Fallible<()> {
        let (unit, ast) = (self.original.unit, &self.original.unit.ast);
        let is_directive = |attribute: &&Extent| {
            body.contains(attribute.first)
                && attribute.tokens().any(|token| ast.parallel_directives.contains(&token))
        };
        if ast.parallel_directives.is_empty() {
            return Ok(());
        }
        for &attribute in ast.statement_attributes.iter().filter(is_directive) {
            let first = attribute.last + 1;
            let Some(statement) = ast.statements.iter().rfind(|statement| statement.extent.first == first)
            else {
                continue;
            };
            if !hooks.iter().any(|hook| statement.extent.contains(hook.extent.first) && self.is_watched(hook))
            {
                self.edits.before(first, self.edits.copy(attribute));
            } else if self.original.history.is_ever_defined(b"_OPENMP") {
                let message =
                    "a probe fits into this OpenMP construct only if its directive is a `#pragma omp`";
                return Err(refusal(unit, attribute.first, message));
            }
        }
        Ok(())
    }

    /// `tied` are the directives right in front of the statement that act as one.
    fn form_of(&self, tied: &[&Pragma], statement: &Stmt) -> Form {
        let (ast, pragma) = (&self.original.unit.ast, tied[0]);
        match pragma.tie {
            Tie::Loop => LoopNest::of(ast, tied, statement).map_or(Form::Any, Form::Loops),
            Tie::Atomic => Form::Atomic(Atomic::of(ast, pragma, statement)),
            _ => Form::Any,
        }
    }

    fn obstacle_in(&self, form: &Form, hooks: &[&Hook]) -> Option<&'static str> {
        match form {
            Form::Any => None,
            Form::Loops(nest) => nest.obstacle(&self.code, hooks),
            Form::Atomic(atomic) => self.obstacle_in_atomic(atomic, hooks),
        }
    }

    pub(super) fn is_watched(&self, hook: &Hook) -> bool {
        own_edges(hook).into_iter().any(|edge| self.code.is_watched(edge))
    }

    /// Lets the open constructs displace the code of a hook. If one does, the hook needs nothing more.
    pub(super) fn is_taken_by_construct(&mut self, hook: &Hook) -> Fallible<bool> {
        for position in 0..self.constructs.len() {
            match &mut self.constructs[position].form {
                Form::Any => {}
                Form::Atomic(atomic) => {
                    if atomic.take(&mut self.code, hook) {
                        return Ok(true);
                    }
                }
                Form::Loops(nest) => {
                    if let Some(in_place) = nest.take(&mut self.code, hook) {
                        self.follow_first_value(hook.extent, &in_place)?;
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// The displaced code that must run before this statement, if it is a `continue` of an OpenMP loop.
    pub(super) fn code_of_continuing(&self, statement: Extent) -> Code {
        let code = self.constructs.iter().find_map(|construct| match &construct.form {
            Form::Loops(nest) if nest.is_continued_by(statement) => Some(nest.end_of_iteration()),
            _ => None,
        });
        code.unwrap_or_default()
    }

    pub(super) fn finish_constructs_within(&mut self, outer: Extent) {
        // A hook with the very extent of a statement belongs to that statement, and comes before.
        let is_within =
            |inner: Extent| outer != inner && outer.contains(inner.first) && outer.contains(inner.last);
        let finished: Vec<_> =
            self.constructs.extract_if(.., |construct| is_within(construct.statement)).collect();
        for Construct { pragma, statement, form } in finished.into_iter().rev() {
            match form {
                Form::Any => {
                    let declarations = self.temporaries.take_loose_in(statement);
                    if !declarations.is_empty() {
                        self.enclose_in_place(
                            statement,
                            self.first_inner_pragma(pragma, statement),
                            &declarations,
                            "",
                        );
                    }
                }
                Form::Loops(nest) => self.finish_loops(pragma, statement, &nest),
                Form::Atomic(atomic) => self.finish_atomic(pragma, statement, &atomic),
            }
        }
    }

    /// The first pragma that belongs inside the braces, if `statement` is put into a pair.
    fn first_inner_pragma(&self, directive: &Pragma, statement: Extent) -> DirectiveId {
        let mut pragmas = self.original.pragmas_before(statement.first).iter();
        let section = pragmas.rfind(|pragma| pragma.words == ["omp", "section"]);
        DirectiveId(section.map_or(directive.id, |section| section.id.max(directive.id)).0 + 1)
    }

    /// Puts a statement into braces, together with its pragmas from `first_pragma` on.
    fn enclose_in_place(&mut self, statement: Extent, first_pragma: DirectiveId, before: &str, behind: &str) {
        if !before.is_empty() || !behind.is_empty() {
            self.before_statement(statement.first, first_pragma, &format!("{{ {before}"));
            self.edits.after(statement.last, format!("{behind}}}"));
        }
    }
}
