//! Probes among declarations.
//!
//! Each declarator with an initialiser is an edge. Its code cannot go into the initialiser, which may
//! be a list or a string, and C89 allows no statement between declarations. So the code becomes the
//! initialiser of a variable of its own, and a declaration is split at its commas to make room:
//!
//! ```c
//! int a = 1, b = 2;    /* becomes */    char p1 = (P, …); int a = 1; char p2 = (Q, …); int b = 2;
//! ```

use super::Prober;
use super::edge_code::{Code, Sides};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::c::ast::Extent;
use crate::c::hooks::Hook;
use crate::c::rewrite::pragmas::Tie;
use crate::c::tokens::TokenId;
use crate::program::EdgeId;

impl Prober<'_, '_, '_> {
    pub(super) fn declarator(&mut self, hook: &Hook, edge: EdgeId, specifiers: Extent) {
        let is_first = hook.extent.first == specifiers.last + 1;
        let start = if is_first { specifiers.first } else { hook.extent.first - 1 };
        let Sides { before, behind } = self.code.sides(edge, hook, start);
        match is_first {
            true => self.before_declaration(specifiers.first, &before),
            false => self.behind_separator(start, specifiers, &before),
        }
        self.behind_separator(hook.extent.last + 1, specifiers, &behind);
    }

    /// A declaration that runs `code`. Its `sizeof` keeps compilers from calling the variable unused.
    fn as_declaration(&mut self, code: &Code) -> String {
        let name = self.temporaries.fresh_name("probe");
        format!("char {name} = ({}(char)sizeof {name});", code.leading())
    }

    fn before_declaration(&mut self, mut first: TokenId, code: &Code) {
        if !code.is_empty() {
            self.code_in_declarations.insert(first);
            while self.kind(first - 1) == Kind::Keyword(Keyword::Extension) {
                first = first - 1;
            }
            let declaration = self.as_declaration(code);
            self.edits.before(first, declaration);
        }
    }

    pub(super) fn behind_declaration(&mut self, semicolon: TokenId, code: &Code) {
        if !code.is_empty() {
            self.code_in_declarations.insert(semicolon);
            let declaration = self.as_declaration(code);
            self.edits.after(semicolon, declaration);
        }
    }

    /// Runs `code` at a declaration's comma or semicolon.
    fn behind_separator(&mut self, separator: TokenId, specifiers: Extent, code: &Code) {
        if code.is_empty() {
            return;
        }
        if self.kind(separator) == Kind::Comma && !self.edits.is_replaced(separator) {
            let Some(repeated) = self.repeated(specifiers) else {
                return self.add_declarator(separator, specifiers, code);
            };
            self.edits.replace(separator, ";");
            self.edits.before(separator + 1, repeated);
        }
        self.behind_declaration(separator, code);
    }

    /// The specifiers once more, unless they would then define a type or evaluate a size a second time.
    fn repeated(&self, specifiers: Extent) -> Option<String> {
        if self.traits.repeats(specifiers) {
            // The edits at the first token are not the specifiers' own.
            let rest = self.edits.copy_edited(specifiers.tokens().skip(1));
            return Some(format!("{} {rest}", self.edits.copy(Extent::token(specifiers.first))));
        }
        let is_single_use = |token| match self.kind(token) {
            Kind::OpenBrace | Kind::Keyword(Keyword::Typeof) => true,
            Kind::Keyword(Keyword::Atomic) => self.kind(token + 1) == Kind::OpenParen,
            _ => false,
        };
        (!specifiers.tokens().any(is_single_use)).then(|| self.edits.copy(specifiers))
    }

    /// Runs `code` in one more declarator behind `comma`. It is a pointer, which suits any specifiers.
    fn add_declarator(&mut self, comma: TokenId, specifiers: Extent, code: &Code) {
        let (name, code) = (self.temporaries.fresh_name("probe"), code.leading());
        let declarator =
            match specifiers.tokens().any(|token| self.kind(token) == Kind::Keyword(Keyword::Typedef)) {
                true => format!("*(*{name})[({code}1)],"),
                false => format!("*{name} = ({code}(void)sizeof {name}, (void *)0),"),
            };
        self.edits.after(comma, declarator);
    }

    /// A `for` has room for one declaration only. If that has become several, they move out:
    /// `{ int i = 0; for (; i < n; i++) … }`. Pragmas for the loop move with the keyword.
    pub(super) fn for_declaration(&mut self, statement: Extent, semicolon: TokenId) {
        if self.code_in_declarations.range(statement.first..=semicolon).next().is_none() {
            return;
        }
        self.edits.replace(statement.first, "{");
        self.edits.replace(statement.first + 1, "");
        self.edits.before(semicolon + 1, "for (;");
        self.edits.after(statement.last, "}");
        for pragma in self.original.pragmas_before(statement.first) {
            if matches!(pragma.tie, Tie::LoopHint) {
                self.edits.move_pragma(pragma.id, semicolon + 1);
            }
        }
    }
}
