//! The edges at the two ends of a function.

use super::{Builder, FunctionState};
use crate::automata::RangeSet;
use crate::c::ast::{Extent, FunctionDefinition, StmtKind};
use crate::c::hooks::{Hook, HookKind};
use crate::c::link::ends_of;
use crate::program::draft::Role;
use crate::program::{Edge, EdgeId, FunctionId, NodeId, Tags};

impl Builder<'_> {
    /// Makes all edges of a function, and returns its hooks.
    pub(super) fn function(&mut self, id: FunctionId, definition: &FunctionDefinition) -> Vec<Hook> {
        self.function = id;
        let may_have_copies = definition.is_inline && !self.graph.functions[id.index()].is_static;
        let dispatcher = definition.has_computed_goto.then(|| self.nodes.fresh());
        self.state = FunctionState {
            dispatcher,
            returns_void: definition.returns_void,
            may_have_copies,
            ..FunctionState::default()
        };
        self.here = self.graph.functions[id.index()].entry;
        let start = self.mark();
        let body = self.ast.stmt(definition.body);
        self.objects.functions.push((Extent { last: body.extent.last, ..definition.head }, id));
        let entry = self.enter(definition);
        if let StmtKind::Block(items) = &body.kind {
            items.iter().for_each(|&item| self.statement(item));
        }
        self.close_label();
        // The closing brace has an edge only if control can get there.
        let end = self.nodes.reaches(self.graph, entry, self.here).then(|| {
            let exit = self.exit();
            self.edge(Extent::token(body.extent.last), exit, Tags::EXIT, self.mark())
        });
        let edges = self.since(start);
        self.plain_hook(body.extent, || HookKind::Body { entry, end });
        self.graph.blocks.push(edges.clone());
        let Edge { file, line, column, .. } = *self.edge_mut(entry);
        let function = &mut self.graph.functions[id.index()];
        (function.edges, function.file, function.line, function.column) =
            (RangeSet::range(edges), file, line, column);
        std::mem::take(&mut self.state.hooks)
    }

    /// The entry edge, then the edges of the sizes in the parameters' types. The entry edge writes the
    /// parameters, and has the reads of those sizes that no edge of theirs has.
    fn enter(&mut self, definition: &FunctionDefinition) -> EdgeId {
        let start = self.mark();
        let entry = self.step(definition.head, Tags::ENTRY, start);
        self.edge_mut(entry).outcome = self.outcomes.entry;
        self.state.entry = Some(entry);
        for &parameter in &definition.parameters {
            self.effects.push((Role::Def, parameter.word));
            self.initialise(parameter);
        }
        let before_sizes = self.mark();
        let sizes = definition.sized_parameters.iter().flat_map(|parameter| &parameter.sizes);
        self.sizes(&sizes.copied().collect::<Vec<_>>());
        let inner = self.since(before_sizes);
        if !inner.is_empty() {
            self.hook(definition.head, inner, || HookKind::Parameters);
        }
        self.note_effects(entry, start);
        self.drop_effects(start);
        entry
    }

    pub(super) fn exit(&self) -> NodeId {
        ends_of(self.function).exit
    }
}
