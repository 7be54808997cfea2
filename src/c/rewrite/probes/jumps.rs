//! Probes at jumps and labels.

use super::Prober;
use super::edge_code::{Code, Sides, own_edges};
use super::expressions::ValueUse;
use super::registers::StandIns;
use crate::base::diagnostic::Fallible;
use crate::c::ast::{Extent, LabelId};
use crate::c::hooks::Hook;
use crate::c::tokens::TokenId;
use crate::program::EdgeId;

impl Prober<'_, '_, '_> {
    /// `goto`, `break`, `continue` or `return`. No code runs behind those, so it follows the operand.
    pub(super) fn jump(
        &mut self,
        hook: &Hook,
        edge: EdgeId,
        operand: Option<(Extent, ValueUse)>,
    ) -> Fallible<()> {
        let statement = hook.extent;
        let Some((operand, value)) = operand else {
            let code = self.code.passed(edge, statement.first) + self.code_of_continuing(statement);
            self.enclose(statement, &code, &Code::default());
            return Ok(());
        };
        let sides = self.code.sides(edge, hook, statement.first);
        if let Some(tail_call) = self.tail_call.take() {
            return self.tail_return(statement, tail_call, sides, value);
        }
        self.follow(operand, &sides.behind, value)?;
        self.enclose(statement, &sides.before, &Code::default());
        Ok(())
    }

    /// `dispatch` is the edge by which computed gotos reach the label, and `landing` that of the gotos in
    /// nested functions.
    pub(super) fn label(
        &mut self,
        extent: Extent,
        id: LabelId,
        dispatch: Option<EdgeId>,
        landing: Option<EdgeId>,
    ) {
        let label = self.original.unit.ast.label(id);
        if label.is_asm_target {
            self.edits.before(extent.first, format!("{}:", second_name(id)));
        }
        for (edge, mentions) in [(dispatch, &label.addresses), (landing, &label.nested_gotos)] {
            let code = edge.map(|edge| self.code.passed(edge, extent.first)).unwrap_or_default();
            if !code.is_empty() {
                self.add_side_entrance(extent.first, id, mentions, &code);
            }
        }
    }

    /// Sends some jumps to a new label, where their code is: `if (0) { entrance: P; } label:`.
    fn add_side_entrance(&mut self, place: TokenId, id: LabelId, mentions: &[TokenId], code: &Code) {
        let (label, entrance) = (self.original.unit.ast.label(id), self.temporaries.fresh_name("entrance"));
        self.edits.before(place, format!("if (0) {{ {entrance}: {}}}", code.statements()));
        mentions.iter().for_each(|&token| self.edits.replace(token, &entrance));
        if label.is_local {
            self.edits.after(label.name, format!(", {entrance}"));
        }
    }

    /// An `asm` statement falls through by `edge`. With `asm goto` it may also jump to `targets`.
    ///
    /// Its template may name those labels, so they keep their names, but become local ones that run the
    /// code and go on: `{ __label__ out; asm goto(… : out); if (0) { out: P; goto real_out; } }`.
    pub(super) fn assembly(&mut self, hook: &Hook, edge: EdgeId, targets: &[(LabelId, EdgeId)]) {
        let statement = hook.extent;
        let StandIns { declarations, results } = self.stand_ins.remove(&statement.first).unwrap_or_default();
        if targets.is_empty() {
            if !declarations.is_empty() {
                self.edits.around(statement, format!("{{ {declarations}"), results.statements() + "}");
            }
            let Sides { before, behind } = self.code.sides(edge, hook, statement.first);
            return self.enclose(statement, &before, &behind);
        }
        let before = self.code.before(&own_edges(hook), statement.first).statements();
        let (mut locals, results) = (String::new(), results.statements());
        let mut behind = results.clone() + &self.code.taken(edge, statement.last).statements();
        for &(label, edge) in targets {
            let name = self.edits.copy(Extent::token(self.original.unit.ast.label(label).name));
            let code = self.code.taken(edge, statement.last).statements();
            locals += &format!("__label__ {name}; ");
            behind += &format!("if (0) {{ {name}: {results}{code}goto {}; }} ", second_name(label));
        }
        self.edits.around(
            statement,
            format!("{{ {locals}{before}{{ {declarations}"),
            format!("{behind}}} }}"),
        );
    }
}

/// Reaches a target of `asm goto` from where a local label hides its own name.
fn second_name(label: LabelId) -> String {
    format!("__fqlc_rw_at{}", label.0)
}
