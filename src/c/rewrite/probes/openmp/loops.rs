//! OpenMP loops, whose header must stay `for (i = a; i < b; i += c)`.
//!
//! The header's four edges are displaced to where a run would be next:
//!
//! ```c
//! { START;
//! #pragma omp for
//!   for (i = 0; i < n; i++) { YES; body; STEP; }
//!   NO; }
//! ```
//!
//! `collapse(2)` ties a second loop to the directive, and allows no code between the two. All edges but
//! the outer START and NO then go around the innermost body, as if each inner loop ran once.

use super::super::Prober;
use super::super::edge_code::{Code, EdgeCode};
use super::super::expressions::ValueUse;
use crate::base::c_tokens::Kind;
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::ast::{Ast, Extent, Stmt, StmtKind};
use crate::c::hooks::{Hook, HookKind};
use crate::c::rewrite::codes::INEXACT_PROBES;
use crate::c::rewrite::edits::DirectiveId;
use crate::c::rewrite::pragmas::Pragma;
use crate::program::EdgeId;

/// The loops that one directive applies to.
pub struct LoopNest {
    /// Outermost first. There is at least one.
    headers: Vec<Header>,
    /// That of the innermost loop, and the `continue` statements that end it.
    pub body: Extent,
    continues: Vec<Extent>,
}

struct Header {
    /// The whole loop.
    statement: Extent,
    /// The assignment or declarator that starts it, its condition and its step.
    start: Option<Extent>,
    condition: Option<Extent>,
    step: Option<Extent>,
    code: HeaderCode,
}

#[derive(Default)]
struct HeaderCode {
    start: Code,
    yes: Code,
    no: Code,
    step: Code,
}

/// What a hook is to a header.
enum HeaderHook {
    Start(EdgeId),
    Condition {
        yes: EdgeId,
        no: EdgeId,
    },
    Step(EdgeId),
    /// The hook that would move the declaration out of the `for`.
    Declaration,
}

impl Header {
    fn recognise(&self, hook: &Hook) -> Option<HeaderHook> {
        let extent = Some(hook.extent);
        Some(match hook.kind {
            HookKind::Value { edge, .. } | HookKind::Declarator { edge, .. } if extent == self.start => {
                HeaderHook::Start(edge)
            }
            HookKind::Branch { yes, no, .. } if extent == self.condition => HeaderHook::Condition { yes, no },
            HookKind::Value { edge, .. } if extent == self.step => HeaderHook::Step(edge),
            HookKind::ForDeclaration { .. } if hook.extent == self.statement => HeaderHook::Declaration,
            _ => return None,
        })
    }
}

impl LoopNest {
    /// `None` if the statement is no `for` loop.
    pub fn of<'a>(ast: &'a Ast, pragmas: &[&Pragma], mut statement: &'a Stmt) -> Option<Self> {
        let (mut headers, mut innermost) = (Vec::new(), None);
        let depth = pragmas.iter().map(|pragma| depth_of(pragma)).max()?;
        while headers.len() < depth
            && let StmtKind::For { start, condition, step, body } = statement.kind
        {
            let start = match &ast.stmt(start).kind {
                StmtKind::Expression(assignment) => Some(ast.expr(*assignment).extent),
                StmtKind::Declaration { declarators, .. } => match &declarators[..] {
                    [only] => Some(only.extent),
                    _ => return None,
                },
                _ => None,
            };
            let [condition, step] = [condition, step].map(|part| part.map(|part| ast.expr(part).extent));
            headers.push(Header {
                statement: statement.extent,
                start,
                condition,
                step,
                code: HeaderCode::default(),
            });
            (innermost, statement) = (Some(body), ast.stmt(body));
            while let StmtKind::Block(items) = &statement.kind
                && let Some(inner) = items.iter().map(|&item| ast.stmt(item)).find(|item| {
                    matches!(item.kind, StmtKind::For { .. })
                        || (items.len() == 1 && matches!(item.kind, StmtKind::Block(_)))
                })
            {
                statement = inner;
            }
        }
        let (innermost, body) = innermost.map(|id| (id, ast.stmt(id).extent))?;
        // A statement comes behind those within it. Backwards, a loop is met before its `continue`s.
        let within = ast.statements[..=innermost.0 as usize].iter().rev();
        let (mut continues, mut inner_loop) = (Vec::new(), None::<Extent>);
        for statement in within.take_while(|statement| body.contains(statement.extent.first)) {
            match statement.kind {
                _ if inner_loop.is_some_and(|inner| inner.contains(statement.extent.first)) => {}
                StmtKind::For { .. } | StmtKind::While { .. } | StmtKind::DoWhile { .. } => {
                    inner_loop = Some(statement.extent)
                }
                StmtKind::Continue => continues.push(statement.extent),
                _ => {}
            }
        }
        Some(Self { headers, body, continues })
    }

    /// Where START, STEP and NO are displaced to, the loop's variable does not have the value that a
    /// predicate would expect.
    pub fn obstacle(&self, code: &EdgeCode, hooks: &[&Hook]) -> Option<&'static str> {
        let mut own =
            hooks.iter().flat_map(|hook| self.headers.iter().filter_map(|header| header.recognise(hook)));
        own.any(|hook| match hook {
            HeaderHook::Start(edge) | HeaderHook::Step(edge) | HeaderHook::Condition { no: edge, .. } => {
                code.has_predicates(edge)
            }
            HeaderHook::Declaration => false,
        })
        .then_some("a predicate cannot be evaluated in the header of an OpenMP loop")
    }

    /// Displaces the code of a hook if it is one of a header. Returns the code that can stay: that of
    /// a start like `i = first()`, which must come behind the edges of its value.
    pub fn take(&mut self, code: &mut EdgeCode, hook: &Hook) -> Option<Code> {
        let (header, found) =
            self.headers.iter_mut().find_map(|header| header.recognise(hook).map(|found| (header, found)))?;
        let at = hook.extent.last;
        match found {
            HeaderHook::Start(edge) if !hook.inner.is_empty() => return Some(code.passed(edge, at)),
            HeaderHook::Start(edge) => header.code.start = code.passed(edge, at),
            HeaderHook::Step(edge) => header.code.step = code.passed(edge, at),
            HeaderHook::Condition { yes, no } => {
                (header.code.yes, header.code.no) = (code.passed(yes, at), code.passed(no, at));
            }
            HeaderHook::Declaration => {}
        }
        Some(Code::default())
    }

    pub fn is_continued_by(&self, statement: Extent) -> bool {
        self.continues.contains(&statement)
    }

    fn start_of_iteration(&self) -> Code {
        let inner = self.headers[1..].iter().map(|inner| inner.code.start.clone() + inner.code.yes.clone());
        inner.fold(self.headers[0].code.yes.clone(), |all, next| all + next)
    }

    pub fn end_of_iteration(&self) -> Code {
        let inner =
            self.headers[1..].iter().rev().map(|inner| inner.code.step.clone() + inner.code.no.clone());
        inner.fold(Code::default(), |all, next| all + next) + self.headers[0].code.step.clone()
    }
}

/// How many nested loops the directive applies to. All, if a macro that was not expanded says it.
fn depth_of(pragma: &Pragma) -> usize {
    let counts = ["collapse", "ordered"].into_iter().filter_map(|name| match pragma.clause(name)? {
        [count] | ["(", count, ")"] => Some(count.parse().unwrap_or(usize::MAX)),
        _ => Some(usize::MAX),
    });
    let tiled = pragma.clause("sizes").map(|sizes| sizes.split(|&word| word == ",").count());
    counts.chain(tiled).max().unwrap_or(1)
}

impl Prober<'_, '_, '_> {
    /// Runs `code` behind the `a` of `i = a`.
    pub(super) fn follow_first_value(&mut self, start: Extent, code: &Code) -> Fallible<()> {
        match start.tokens().find(|&token| self.kind(token) == Kind::Assign) {
            Some(sign) => self.follow(Extent { first: sign + 1, ..start }, code, ValueUse::Used),
            None => Ok(()),
        }
    }

    /// GCC allows no declaration directly in a body with `scan`, so each statement gets its own block for
    /// its temporaries.
    fn enclose_scan_items(&mut self, body: Extent) {
        let ast = &self.original.unit.ast;
        let block = ast.statements.iter().find(|statement| statement.extent == body);
        let Some(StmtKind::Block(items)) = block.map(|block| &block.kind) else { return };
        for item in items.iter().map(|&item| ast.stmt(item)) {
            if !matches!(item.kind, StmtKind::Declaration { .. }) {
                let declarations = self.temporaries.take_loose_in(item.extent);
                self.enclose_in_place(item.extent, DirectiveId(0), &declarations, "");
            }
        }
    }

    pub(super) fn finish_loops(&mut self, pragma: &Pragma, statement: Extent, nest: &LoopNest) {
        let (first, last) = (nest.start_of_iteration(), nest.end_of_iteration());
        if nest.headers.len() > 1 && !(first.is_empty() && last.is_empty()) {
            let message =
                "each iteration of these collapsed loops is reported as one pass through all of them";
            let help = "goals over the paths through these loops need a build without `collapse`";
            self.warn(Diagnostic::new(&INEXACT_PROBES, message).with_help(help), statement.first);
        }
        // A `scan` directive must stay directly in the loop's body.
        if pragma.words.contains(&"inscan") && self.kind(nest.body.first) == Kind::OpenBrace {
            self.enclose_scan_items(nest.body);
            self.edits.after(nest.body.first, first.statements());
            self.edits.before(nest.body.last, last.statements());
        } else {
            let before = self.temporaries.take_loose_in(nest.body) + &first.statements();
            self.enclose_in_place(nest.body, DirectiveId(0), &before, &last.statements());
        }
        let in_headers =
            self.temporaries.take(|token| statement.contains(token) && !nest.body.contains(token));
        let outermost = &nest.headers[0].code;
        self.enclose_in_place(
            statement,
            pragma.id,
            &(in_headers + &outermost.start.statements()),
            &outermost.no.statements(),
        );
    }
}
