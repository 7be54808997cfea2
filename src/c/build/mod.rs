//! Turns the tree of each function into edges.
//!
//! The builder stands at a node that no edge leaves yet. Where control goes on without a step, as at
//! the end of a branch, that node is merged with the target. So the graph has no empty edges.

mod assertions;
mod calls;
mod conditions;
mod declarations;
mod expressions;
mod functions;
mod labels;
mod loops;
mod nodes;
mod statements;
mod switches;
mod visibility;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Unit;
use super::ast::{Ast, Extent, LabelId};
use super::hooks::{Hook, HookKind};
use super::link::{CallTargets, Fate, Linked};
use super::tokens::WordId;

use crate::program::draft::{Draft, Role};
use crate::program::{Edge, EdgeId, FileId, FunctionId, NodeId, Tags, Text};
use nodes::Nodes;
use switches::Switch;
use visibility::Positions;

/// The hooks of one function's text.
pub struct FunctionHooks {
    /// What to add to their edge numbers, for a copy of an `inline` function.
    pub shift: u32,
    pub hooks: Vec<Hook>,
}

/// Whether to record hooks, which only the rewriter needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hooks {
    Wanted,
    Unwanted,
}

/// The graph, and the hooks of each unit if they are wanted.
pub fn build(units: &[Unit], mut linked: Linked, wanted: Hooks) -> (Draft, Vec<Vec<FunctionHooks>>) {
    let functions = std::mem::take(&mut linked.functions);
    let mut nodes = Nodes::new(2 * functions.len() as u32);
    let mut graph = Draft::default();
    (graph.functions, graph.concurrency) = (functions, linked.concurrency);

    let mut hooks: Vec<Vec<FunctionHooks>> = units.iter().map(|_| Vec::new()).collect();
    let mut copies = Vec::new();
    let mut positions = Positions::default();
    for (number, unit) in units.iter().enumerate() {
        let mut builder = Builder::new(unit, &linked.targets[number], &mut graph, &mut nodes, wanted);
        builder.list_scopes(positions);
        positions = positions.behind(unit);
        for (definition, &fate) in unit.ast.functions.iter().zip(&linked.fates[number]) {
            match fate {
                Fate::Kept(id) => {
                    hooks[number].push(FunctionHooks { shift: 0, hooks: builder.function(id, definition) })
                }
                Fate::CopyOf(id) if wanted == Hooks::Wanted => copies.push((number, definition, id)),
                Fate::CopyOf(_) | Fate::Dropped => {}
            }
        }
    }
    for (number, definition, id) in copies {
        let original = &graph.functions[id.index()].edges;
        let mut scratch = Draft::default();
        scratch.functions.clone_from(&graph.functions);
        let mut nodes = Nodes::new(2 * graph.functions.len() as u32);
        let mut builder =
            Builder::new(&units[number], &linked.targets[number], &mut scratch, &mut nodes, wanted);
        let copied = builder.function(id, definition);
        if scratch
            .edges
            .iter()
            .map(|edge| edge.line)
            .eq(original.iter().map(|edge| graph.edges[edge as usize].line))
        {
            hooks[number].push(FunctionHooks { shift: original.first().unwrap_or(0), hooks: copied });
        }
    }
    nodes.renumber(&mut graph);
    (graph, hooks)
}

/// The fixed words that edges have as their outcome.
struct Outcomes {
    yes: Text,
    no: Text,
    entry: Text,
    back: Text,
    default: Text,
    passes: Text,
}

/// What is new to each function.
#[derive(Default)]
struct FunctionState {
    labels: FxHashMap<LabelId, NodeId>,
    entry: Option<EdgeId>,
    /// The node that computed gotos go to.
    dispatcher: Option<NodeId>,
    /// A label that no edge leaves yet.
    open_label: Option<(Extent, NodeId)>,
    /// The labels of each labelled node, for the edges that leave it.
    labelled: FxHashMap<NodeId, WordId>,
    breaks: Vec<NodeId>,
    continues: Vec<NodeId>,
    switches: Vec<Switch>,
    returns_void: bool,
    /// Other units may run their own copy of it, which sees their variables.
    may_have_copies: bool,
    hooks: Vec<Hook>,
}

struct Builder<'a> {
    unit: &'a Unit,
    ast: &'a Ast,
    targets: &'a CallTargets,
    graph: &'a mut Draft,
    nodes: &'a mut Nodes,
    /// By the unit's own number for the file, once an edge lies in it.
    files: Vec<Option<FileId>>,
    /// The unit's code as the user wrote it. The text of each edge is a part of it.
    source: Text,
    positions: Positions,
    names: Vec<Option<Text>>,
    outcomes: Outcomes,
    hooks: Hooks,
    function: FunctionId,
    state: FunctionState,
    here: NodeId,
    /// The reads and writes that wait for their edge.
    effects: Vec<(Role, WordId)>,
    /// How many decisions are being evaluated.
    decisions: u32,
}

/// The state of the builder before an expression.
#[derive(Clone, Copy)]
struct Mark {
    edges: u32,
    effects: usize,
}

impl<'a> Builder<'a> {
    fn new(
        unit: &'a Unit,
        targets: &'a CallTargets,
        graph: &'a mut Draft,
        nodes: &'a mut Nodes,
        hooks: Hooks,
    ) -> Self {
        let [yes, no, entry, back, default, passes] =
            ["true", "false", "entry", "return", "default", "passes"].map(|word| graph.store(word));
        Self {
            unit,
            ast: &unit.ast,
            targets,
            source: graph.store(&unit.origins.text),
            graph,
            nodes,
            files: vec![None; unit.origins.files.len()],
            positions: Positions::default(),
            names: vec![None; unit.tokens.names.len()],
            outcomes: Outcomes { yes, no, entry, back, default, passes },
            hooks,
            function: FunctionId(0),
            state: FunctionState::default(),
            here: NodeId(0),
            effects: Vec::new(),
            decisions: 0,
        }
    }

    fn mark(&self) -> Mark {
        Mark { edges: self.graph.edges.len() as u32, effects: self.effects.len() }
    }

    fn since(&self, mark: Mark) -> Range<u32> {
        mark.edges..self.graph.edges.len() as u32
    }

    fn edge_mut(&mut self, id: EdgeId) -> &mut Edge {
        &mut self.graph.edges[id.index()]
    }

    fn hook(&mut self, extent: Extent, inner: Range<u32>, kind: impl FnOnce() -> HookKind) {
        if self.hooks == Hooks::Wanted {
            self.state.hooks.push(Hook { extent, inner, kind: kind() });
        }
    }

    fn name(&mut self, word: WordId) -> Text {
        *self.names[word.index()].get_or_insert_with(|| self.graph.store(self.unit.tokens.name(word)))
    }

    fn text(&self, extent: Extent) -> Text {
        let written = self.unit.origins.text_of(extent.first, extent.last);
        self.source.part(written.start..written.end)
    }

    fn file(&mut self, file: u32) -> FileId {
        *self.files[file as usize]
            .get_or_insert_with(|| self.graph.file(&self.unit.path_of(file).to_string_lossy()))
    }

    /// An edge from here, with the effects since `mark`. The builder stays where it is.
    fn edge(&mut self, extent: Extent, to: NodeId, tags: Tags, mark: Mark) -> EdgeId {
        let origin = self.unit.origins.of(extent.first);
        let tags = if self.decisions > 0 { tags | Tags::CONDITION_GRAPH } else { tags };
        let (file, text) = (Some(self.file(origin.file)), self.text(extent));
        let (line, column, function) = (origin.line, origin.column, Some(self.function));
        let id = self.graph.push(Edge {
            tags,
            function,
            line,
            column,
            file,
            text,
            ..Edge::between(self.here, to)
        });
        self.list_position(extent);
        self.note_effects(id, mark);
        if let Some(&label) = self.state.labelled.get(&self.here) {
            self.state.open_label = None;
            let name = self.name(label);
            self.graph.note(id, Role::Label, name);
        }
        id
    }

    /// Notes the reads and writes since `mark` on `edge`, each once.
    fn note_effects(&mut self, edge: EdgeId, mark: Mark) {
        /// Below this many effects, searching them is quicker than a set.
        const FEW: usize = 32;
        let mut seen = FxHashSet::default();
        for position in mark.effects..self.effects.len() {
            let (role, word) = self.effects[position];
            let earlier = &self.effects[mark.effects..position];
            let is_new = match self.effects.len() - mark.effects {
                ..FEW => !earlier.contains(&(role, word)),
                _ => seen.insert((role, word)),
            };
            if is_new {
                let name = self.name(word);
                self.graph.note(edge, role, name);
            }
        }
    }

    /// Takes an edge to `to`. What follows starts at a node of its own.
    fn jump(&mut self, extent: Extent, to: NodeId, tags: Tags, mark: Mark) -> EdgeId {
        let id = self.edge(extent, to, tags, mark);
        self.effects.truncate(mark.effects);
        self.here = self.nodes.fresh();
        id
    }

    fn step(&mut self, extent: Extent, tags: Tags, mark: Mark) -> EdgeId {
        let next = self.nodes.fresh();
        let id = self.edge(extent, next, tags, mark);
        self.effects.truncate(mark.effects);
        self.here = next;
        id
    }

    /// Goes on at `target`, as the same node.
    fn flow_into(&mut self, target: NodeId) {
        self.close_label();
        self.nodes.merge(self.here, target);
        self.here = target;
    }
}
