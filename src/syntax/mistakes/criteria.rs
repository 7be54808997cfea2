//! Mistakes in `FOR`, `MCDC`, `per call` and `as`.

use super::Mistake;
use crate::base::diagnostic::Diagnostic;
use crate::syntax::token::Kind;
use crate::syntax::vocabulary::{DOMAINS, is_word};

const A_FOR: &str = "write it as in `FOR(f IN FUNCTIONS(ID), @ENTRY(f))`";
const ORDER: &str = "the order is `cover ^ GOALS $ per call as 'name' passing PATTERN`";

impl Mistake<'_> {
    /// Mistakes in and around `per call` and `as 'name'`.
    pub(super) fn query_clauses(&self) -> Option<Diagnostic> {
        if self.previous() == Some(Kind::As) {
            let word = self.text(self.at + usize::from(self.found() == Some(Kind::Quote)));
            let name = if is_word(&word) { word.as_str() } else { "branches" };
            return Some(
                self.error("expected a name in single quotes after `as`", format!("write `as '{name}'`")),
            );
        }
        let clause = match self.found()? {
            Kind::Per => "per call",
            Kind::As => "as",
            _ if self.ends_a_clause(self.at.checked_sub(1)?) => {
                return Some(self.error(format!("`{}` cannot stand here", self.text(self.at)), ORDER));
            }
            _ => return None,
        };
        Some(match self.kind(0)? {
            Kind::Cover | Kind::In | Kind::Property if self.innermost.is_some() => self.error(
                format!("`{clause}` speaks of a whole query, not of a part"),
                "move it behind the goals, outside all quotes and parentheses",
            ),
            Kind::Cover | Kind::In | Kind::Property => {
                self.error(format!("`{clause}` cannot stand here"), ORDER)
            }
            _ => {
                self.error(format!("`{clause}` belongs to a query"), "move it behind the goals of a `cover`")
            }
        })
    }

    fn ends_a_clause(&self, at: usize) -> bool {
        self.kind(at) == Some(Kind::Call) || (at > 0 && self.kind(at - 1) == Some(Kind::As))
    }

    /// Mistakes within the parentheses of `FOR`, of its domain, or of `MCDC`.
    pub(super) fn for_and_mcdc(&self) -> Option<Diagnostic> {
        let open = self.innermost.filter(|&open| self.kind(open) == Some(Kind::Open))?;
        let (owner, found) = (open.checked_sub(1)?, self.found()?);
        let miscounts = matches!(found, Kind::Close | Kind::Comma)
            && self
                .previous()
                .is_some_and(|kind| kind.ends_operand() || matches!(kind, Kind::Open | Kind::Comma));
        let name = self.text(owner).to_ascii_uppercase();
        let is_in_a_name =
            self.text(self.at) == "." && self.at > open + 2 && self.kind(self.at - 2) == Some(Kind::Comma);
        Some(match self.kind(owner)? {
            Kind::Domain if is_in_a_name => self.error(
                "the name of a member needs single quotes",
                format!("write it as in `{name}(ID, 's.a')`"),
            ),
            Kind::Mcdc | Kind::Domain if miscounts || !self.expects("filter") => self.error(
                format!("`{name}` takes one filter"),
                format!("write `{name}(ID)` for the whole program, or `{name}(@FUNC(f))` for one function"),
            ),
            Kind::For if self.at == open + 1 => self.error("expected a name after `FOR(`", A_FOR),
            Kind::For if self.expects("IN") => self.error(format!("expected `IN` after `{}`", self.text(open + 1)), A_FOR),
            Kind::For if self.expects("domain") => self.slip(
                "expected a domain after `IN`".into(),
                DOMAINS.iter().map(|(_, word)| word.name()),
                "write `FUNCTIONS(f)`, `EDGES(f)`, `LOCALS(f)` or `GLOBALS(f)`, where `f` is a filter such as `ID`",
            ),
            Kind::For if self.previous() == Some(Kind::Domain) => {
                let domain = self.text(self.at - 1);
                self.error(format!("`{domain}` takes a filter"), format!("write `{domain}(ID)` for the whole program"))
            }
            Kind::For if miscounts || self.expects(",") => {
                self.error("`FOR` takes a name with its domain, then a comma and one goal set", A_FOR)
            }
            _ => return None,
        })
    }
}
