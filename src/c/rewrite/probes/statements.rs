//! Probes around a function's body and around whole statements.

use super::Prober;
use super::edge_code::Code;
use crate::base::c_tokens::Kind;
use crate::c::ast::Extent;
use crate::c::rewrite::edits::DirectiveId;
use crate::program::EdgeId;

impl Prober<'_, '_, '_> {
    /// Turns a statement into a block that has code before and behind it.
    pub(super) fn enclose(&mut self, statement: Extent, before: &Code, behind: &Code) {
        if !before.is_empty() || !behind.is_empty() {
            self.edits.around(
                statement,
                format!("{{ {}", before.statements()),
                format!("{}}}", behind.statements()),
            );
        }
    }

    /// The body goes into a second pair of braces, so that the code of `entry` comes before its
    /// declarations and leading pragmas without being among them. `end` falls off its end.
    pub(super) fn body(&mut self, body: Extent, entry: EdgeId, end: Option<EdgeId>) {
        let frame = self.code.frame().map_or("", |frame| &frame.declarations);
        let entry = self.code.passed(entry, body.first);
        let end = end.map(|end| self.code.passed(end, body.last)).unwrap_or_default();
        self.edits.before(body.last, end.statements());
        for (item, declarations) in self.temporaries.take_by_item() {
            self.before_statement(item, DirectiveId(0), &declarations);
        }
        // What is left is used by the sizes of parameters.
        let declarations = self.temporaries.take(|_| true) + frame;
        if !entry.is_empty() || !declarations.is_empty() {
            self.edits.around(body, format!("{{ {declarations}{}", entry.statements()), "}");
        }
    }

    /// A label or a declaration that `edge` directly follows.
    pub(super) fn behind(&mut self, extent: Extent, edge: EdgeId) {
        let code = self.code.passed(edge, extent.last);
        match self.kind(extent.last) {
            Kind::Semicolon => self.behind_declaration(extent.last, &code),
            _ => self.edits.after(extent.last, code.statements()),
        }
    }
}
