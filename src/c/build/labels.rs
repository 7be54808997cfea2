//! Labels, and the edges that lead to them without a plain `goto`.

use super::Builder;
use crate::c::ast::{Extent, LabelId};
use crate::c::hooks::HookKind;
use crate::program::{EdgeId, NodeId, Tags};

impl Builder<'_> {
    pub(super) fn label_node(&mut self, label: LabelId) -> NodeId {
        *self.state.labels.entry(label).or_insert_with(|| self.nodes.fresh())
    }

    /// A label is a node. If its address is taken, an edge leads to it from where computed gotos go.
    pub(super) fn label(&mut self, extent: Extent, label: LabelId) {
        let node = self.label_node(label);
        self.flow_into(node);
        let dispatcher = self.state.dispatcher.filter(|_| !self.ast.label(label).addresses.is_empty());
        let dispatch = dispatcher.map(|dispatcher| {
            self.here = dispatcher;
            self.edge(extent, node, Tags::NONE, self.mark())
        });
        let landing = self.landing(extent, label, node);
        self.plain_hook(extent, || HookKind::Label { label, dispatch, landing });
        self.here = node;
        self.state.labelled.insert(node, self.unit.tokens.get(extent.first).word);
        self.state.open_label = Some((extent, node));
    }

    /// The edge by which the gotos of nested functions reach a label, if any does.
    ///
    /// Such a `goto` ends any number of calls, so it is modelled as a `longjmp` whose `setjmp` is the
    /// entry edge of the label's function. From behind that edge, this one leads to the label.
    fn landing(&mut self, extent: Extent, label: LabelId, node: NodeId) -> Option<EdgeId> {
        let entry = self.state.entry.filter(|_| !self.ast.label(label).nested_gotos.is_empty())?;
        self.edge_mut(entry).tags |= Tags::SETJMP;
        self.here = self.edge_mut(entry).to;
        Some(self.edge(extent, node, Tags::NONE, self.mark()))
    }

    /// Gives the label at this node an edge of its own, if no edge leaves the node yet.
    ///
    /// `@LABEL` selects the edges that leave a label's node. If that node were merged with another, as in
    /// `if (a) { done: ; } f();`, runs that never pass the label would take those edges too.
    pub(super) fn close_label(&mut self) {
        if let Some((extent, _)) = self.state.open_label.take_if(|(_, node)| *node == self.here) {
            let edge = self.step(extent, Tags::NONE, self.mark());
            self.plain_hook(extent, || HookKind::Behind { edge });
        }
    }
}
