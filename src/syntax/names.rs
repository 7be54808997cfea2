//! Which declaration each name refers to. Lints and editors share this, and need no program for it.

use rustc_hash::FxHashMap;

use super::ast::{Domain, Expr, ExprKind, Name, StatementKind};
use super::parse::Parsed;
use crate::base::diagnostic::Span;
use crate::base::limits::with_stack;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Letter,
    Let,
    Macro,
    /// The name that a `FOR` binds.
    Bound(Domain),
}

/// A declared name and its uses. Each span is where the name is spelled, which for a name that a macro
/// wrote is within the `#define`.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub role: Role,
    pub name: String,
    pub place: Span,
    /// The whole statement, `#define` or `FOR`.
    pub statement: Span,
    pub uses: Vec<Span>,
    /// The position among all declarations of the earlier one that this one hides.
    pub hides: Option<usize>,
}

impl Declaration {
    pub fn places(&self) -> impl Iterator<Item = Span> {
        std::iter::once(self.place).chain(self.uses.iter().copied())
    }
}

/// The letters, `let` names, macros and bound names of a specification, in file order.
pub fn declarations(parsed: &Parsed) -> Vec<Declaration> {
    let mut scope = Scope::default();
    let mut macros = parsed.macros.iter().peekable();
    let mut declare_macros = |scope: &mut Scope, before: u32| {
        while let Some(found) = macros.next_if(|found| found.span.start < before) {
            scope.declare(Role::Macro, &found.name, found.span).uses.clone_from(&found.uses);
        }
    };
    for statement in &parsed.spec.statements {
        declare_macros(&mut scope, statement.span.start);
        statement.expressions().for_each(|expr| scope.visit(expr));
        match &statement.kind {
            StatementKind::Let { name, .. } => drop(scope.declare(Role::Let, name, statement.span)),
            StatementKind::Alphabet(letters) => {
                for letter in letters {
                    scope.declare(Role::Letter, letter, statement.span);
                }
            }
            _ => {}
        }
    }
    declare_macros(&mut scope, u32::MAX);
    for Declaration { uses, .. } in &mut scope.declared {
        uses.sort_by_key(|span| span.start);
        uses.dedup();
    }
    scope.declared
}

#[derive(Default)]
struct Scope {
    declared: Vec<Declaration>,
    visible: FxHashMap<String, usize>,
    /// The bound names by the offset where each is written. A `FOR` in a macro is read once for each use of
    /// the macro, and is still one declaration.
    binders: FxHashMap<u32, usize>,
}

impl Scope {
    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Name(name) => self.note_use(name, expr.span),
            ExprKind::Bound(bound) => self.note_use(&bound.name.text, bound.name.span),
            ExprKind::For(each) => with_stack(|| {
                self.visit(each.filter());
                let (name, place) = (&each.name, each.name.span.written());
                let hidden = match self.binders.get(&place.start) {
                    Some(&known) => self.visible.insert(name.text.clone(), known),
                    None => {
                        self.binders.insert(place.start, self.declared.len());
                        self.declare(Role::Bound(each.domain), name, expr.span.written()).hides
                    }
                };
                self.visit(each.body());
                match hidden {
                    Some(hidden) => self.visible.insert(name.text.clone(), hidden),
                    None => self.visible.remove(&name.text),
                };
            }),
            _ => with_stack(|| expr.children().iter().for_each(|part| self.visit(part))),
        }
    }

    fn note_use(&mut self, name: &str, span: Span) {
        if let Some(&index) = self.visible.get(name) {
            self.declared[index].uses.push(span.written());
        }
    }

    fn declare(&mut self, role: Role, name: &Name, statement: Span) -> &mut Declaration {
        let index = self.declared.len();
        let hides = self.visible.insert(name.text.clone(), index);
        let (name, place) = (name.text.clone(), name.span.written());
        self.declared.push(Declaration { role, name, place, statement, uses: Vec::new(), hides });
        &mut self.declared[index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::limits::Limits;

    #[test]
    fn a_use_belongs_to_the_nearest_declaration_above() {
        let text = "alphabet a\nlet X = a\n#define M X . a\nlet X = M M\ncover X";
        let found = declarations(&crate::syntax::parse(text, &Limits::default()));
        let summary: Vec<_> = found
            .iter()
            .map(|it| (it.role, it.hides, it.places().map(|span| span.start).collect::<Vec<_>>()))
            .collect();
        let expected = [
            (Role::Letter, None, vec![9, 19, 35]),
            (Role::Let, None, vec![15, 31]),
            (Role::Macro, None, vec![29, 45, 47]),
            (Role::Let, Some(1), vec![41, 55]),
        ];
        assert_eq!(summary, expected);
    }
}
