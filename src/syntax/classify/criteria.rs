//! Where `FOR`, `MCDC`, `per call` and `as` are keywords.
//!
//! They yield to a declared name, however it is spaced, unless no sequence of names could be meant:
//! `for(x IN …`, `$ per call` and `as 'name'` are always the keywords.

use super::Classifier;
use crate::syntax::token::Kind;
use crate::syntax::vocabulary::{self, reserved};

impl Classifier<'_> {
    /// `MCDC` before its `(`, or a `FOR` up to its domain.
    pub(super) fn for_or_mcdc(&mut self, at: usize) -> Option<usize> {
        let open = *self.tokens.get(at + 1).filter(|next| next.kind == Kind::Open)?;
        let is_free = !self.declared.contains(self.text(at));
        if !self.is(at, "for") {
            return (is_free && self.is(at, "mcdc")).then(|| self.mark(at, &[Kind::Mcdc]));
        }
        if self.kind(at + 2) != Some(Kind::Word) || !self.is(at + 3, "in") {
            return (is_free && !open.follows_space).then(|| self.mark(at, &[Kind::For]));
        }
        if reserved(self.text(at + 2)).is_some() {
            self.report_reserved(at + 2);
        }
        self.current.depth += 1;
        let head = self.mark(at, &[Kind::For, Kind::Open, Kind::Word, Kind::ForIn]);
        let domain = vocabulary::domain(self.text(at + head));
        Some(head + domain.map_or(0, |_| self.mark(at + head, &[Kind::Domain])))
    }

    /// `per call` or `as`, after an operand.
    pub(super) fn clause(&mut self, at: usize) -> Option<usize> {
        let previous = self.previous(at).filter(|kind| kind.ends_operand())?;
        let is_declared = |at| self.declared.contains(self.text(at));
        let has_operator = |at| self.kind(at).is_some_and(|kind| kind.is_infix() || kind.is_postfix());
        let goals_have_ended = matches!(previous, Kind::Dollar | Kind::Call | Kind::Text);
        if self.is(at, "per") && self.is(at + 1, "call") {
            let may_be_names = (is_declared(at) && is_declared(at + 1)) || has_operator(at + 2);
            return (goals_have_ended || !may_be_names).then(|| self.mark(at, &[Kind::Per, Kind::Call]));
        }
        if !self.is(at, "as") {
            return None;
        }
        let is_enclosed = self.current.depth > 0 || self.current.open_quote.is_some();
        let may_be_name = is_declared(at) || is_enclosed || has_operator(at + 1);
        (goals_have_ended || self.kind(at + 1) == Some(Kind::Text) || !may_be_name)
            .then(|| self.mark(at, &[Kind::As]))
    }
}
