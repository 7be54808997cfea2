//! Labels. Their scope is the whole function, or with `__label__` a block and the functions nested in it.

use super::{Parsed, Parser};
use crate::base::c_tokens::Kind;
use crate::c::ast::{Label, LabelId};
use crate::c::tokens::TokenId;

/// What the name of a label does where it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// In `__label__ name;` it makes a new label, which hides any other.
    DeclaresLocal,
    /// In `name:` and `goto name;` it means the visible label. The first mention makes one.
    Refers,
}

impl Parser<'_> {
    /// The label that `name` refers to.
    pub(super) fn label(&mut self, name: TokenId, naming: Naming) -> Parsed<(LabelId, &mut Label)> {
        let Some(body) = &mut self.body else {
            return self.invalid(name, "a label must be inside a function");
        };
        let is_local = naming == Naming::DeclaresLocal;
        let labels = body.labels.entry(self.tokens.get(name).word).or_default();
        if is_local || labels.is_empty() {
            labels.push(LabelId(self.ast.labels.len() as u32));
            self.ast.labels.push(Label {
                name,
                is_defined: false,
                is_used: false,
                addresses: Vec::new(),
                is_asm_target: false,
                is_local,
                nested_gotos: Vec::new(),
            });
        }
        let id = labels[labels.len() - 1];
        Ok((id, &mut self.ast.labels[id.0 as usize]))
    }

    /// Whether `label` belongs to a function around the one that is being read.
    pub(super) fn is_outer_label(&self, label: LabelId) -> bool {
        self.body.as_ref().is_some_and(|body| label.0 < body.first_label)
    }

    /// Reads the name of a label that control may go to.
    pub(super) fn label_use(&mut self) -> Parsed<(LabelId, &mut Label)> {
        let name = self.expect(Kind::Word)?;
        let (id, label) = self.label(name, Naming::Refers)?;
        label.is_used = true;
        Ok((id, label))
    }
}
