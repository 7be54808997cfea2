//! Turns the tree of each function into edges.
//!
//! The builder walks the tree in source order, and stands at a node, `here`. It has three moves:
//!
//! - a *step* adds an edge from here to a fresh node, and goes there;
//! - a *jump* adds an edge to a given node. What follows starts at a fresh node that nothing enters yet;
//! - to *flow into* a node is to go on there without an edge, as at the end of a branch. The two nodes
//!   are merged, so the graph has no empty edges.
//!
//! Reads and writes of variables, the *effects*, have no edges of their own. They wait on a stack for
//! the next edge of the expression that they are in. In `x = y + f(z);` the call edge takes the read of
//! `z`, and the edge of the statement takes the write of `x` and the read of `y`. A [`Mark`] says where
//! an expression's effects and edges begin.

mod assertions;
mod calls;
mod conditions;
mod declarations;
mod expressions;
mod formulas;
mod functions;
mod labels;
mod loops;
mod nodes;
mod objects;
mod statements;
mod switches;
mod visibility;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Ast, Extent, FunctionDefinition, LabelId};
use super::hooks::{Hook, HookKind};
use super::link::{CallTargets, Fate, Linked};
use super::tokens::WordId;
use super::unit::Unit;

use crate::program::draft::{Draft, Role};
use crate::program::{Edge, EdgeId, FileId, FunctionId, NodeId, Tags, Term, Text};
use nodes::Nodes;
use objects::{SharedObjects, UnitObjects};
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
pub fn build(units: &[Unit], linked: Linked, wanted: Hooks) -> (Draft, Vec<Vec<FunctionHooks>>) {
    let (mut graph, mut nodes) = without_edges(&linked);
    // As a rule there are fewer edges and fewer mentions than expressions. See `Ast::with_room_for`.
    let expressions = units.iter().map(|unit| unit.ast.expressions.len()).sum();
    graph.edges.reserve(expressions);
    graph.mentions.reserve(expressions);
    graph.memory.get_or_insert_default().touches.reserve(expressions);
    let mut shared = SharedObjects::default();
    let mut hooks: Vec<Vec<FunctionHooks>> = units.iter().map(|_| Vec::new()).collect();
    let mut copies = Vec::new();
    let mut positions = Positions::default();
    for (number, unit) in units.iter().enumerate() {
        let mut builder =
            Builder::new(unit, &linked.targets[number], &mut graph, &mut nodes, &mut shared, wanted);
        builder.list_scopes(positions);
        builder.list_definitions();
        positions = positions.behind(unit);
        for (definition, &fate) in unit.ast.functions.iter().zip(&linked.fates[number]) {
            match fate {
                Fate::Kept(id) => {
                    hooks[number].push(FunctionHooks { shift: 0, hooks: builder.function(id, definition) })
                }
                Fate::CopyOf(id) if wanted == Hooks::Wanted => {
                    copies.push(InlineCopy { unit: number, definition, original: id })
                }
                Fate::CopyOf(_) | Fate::Dropped => {}
            }
        }
    }
    for copy in copies {
        hooks[copy.unit].extend(copy.hooks(units, &linked, &graph));
    }
    nodes.renumber(&mut graph);
    (graph, hooks)
}

fn without_edges(linked: &Linked) -> (Draft, Nodes) {
    let mut graph = Draft::default();
    (graph.functions, graph.concurrency) = (linked.functions.clone(), linked.concurrency);
    graph.formulas = Some(Default::default());
    graph.assertions = Some(Vec::new());
    (graph, Nodes::new(linked.node_count()))
}

/// A definition of an `inline` function whose edges come from another unit.
struct InlineCopy<'a> {
    unit: usize,
    definition: &'a FunctionDefinition,
    original: FunctionId,
}

impl InlineCopy<'_> {
    /// Hooks that make the copy report the original's edges. It is built into a graph of its own for
    /// them. If its edges are on other lines, it is other code, and gets none.
    fn hooks(&self, units: &[Unit], linked: &Linked, graph: &Draft) -> Option<FunctionHooks> {
        let (mut scratch, mut nodes) = without_edges(linked);
        let mut shared = SharedObjects::default();
        let mut builder = Builder::new(
            &units[self.unit],
            &linked.targets[self.unit],
            &mut scratch,
            &mut nodes,
            &mut shared,
            Hooks::Wanted,
        );
        let hooks = builder.function(self.original, self.definition);
        let original = &graph.functions[self.original.index()].edges;
        let original_lines = original.iter().map(|edge| graph.edges[edge as usize].line);
        let is_same_code = scratch.edges.iter().map(|edge| edge.line).eq(original_lines);
        is_same_code.then(|| FunctionHooks { shift: original.first().unwrap_or(0), hooks })
    }
}

/// Whether anything looks at the value of an expression. A probe behind it must then keep that value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Usage {
    Used,
    Dropped,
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

/// What the builder knows of the function that it is in.
#[derive(Default)]
struct FunctionState {
    /// The node of each label, from its first mention on.
    labels: FxHashMap<LabelId, NodeId>,
    entry: Option<EdgeId>,
    /// The node that computed gotos go to.
    dispatcher: Option<NodeId>,
    /// A label that no edge leaves yet.
    open_label: Option<(Extent, NodeId)>,
    /// The name of the label at each labelled node, for the edges that leave it.
    labelled: FxHashMap<NodeId, WordId>,
    /// Where `break` leads, for each open loop and `switch`.
    breaks: Vec<NodeId>,
    /// Where `continue` leads, for each open loop.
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
    shared: &'a mut SharedObjects,
    objects: UnitObjects,
    /// By the unit's own number for the file, once an edge lies in it.
    files: Vec<Option<FileId>>,
    /// The unit's code as the user wrote it. The text of each edge is a part of it.
    source: Text,
    positions: Positions,
    /// By word, once it is stored in the graph.
    names: Vec<Option<Text>>,
    outcomes: Outcomes,
    hooks: Hooks,
    function: FunctionId,
    state: FunctionState,
    here: NodeId,
    /// The reads and writes that wait for their edge.
    effects: Vec<(Role, WordId)>,
    /// The terms so far of the formulas that are being evaluated, one within the other.
    terms: Vec<Term>,
    /// How many decisions are being evaluated, one within the other.
    decisions: u32,
}

/// How many edges and waiting effects there were before some expression or statement.
#[derive(Clone, Copy)]
struct Mark {
    edges: u32,
    effects: usize,
    touches: usize,
}

impl<'a> Builder<'a> {
    fn new(
        unit: &'a Unit,
        targets: &'a CallTargets,
        graph: &'a mut Draft,
        nodes: &'a mut Nodes,
        shared: &'a mut SharedObjects,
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
            shared,
            objects: UnitObjects::default(),
            files: vec![None; unit.origins.files.len()],
            positions: Positions::default(),
            names: vec![None; unit.tokens.names.len()],
            outcomes: Outcomes { yes, no, entry, back, default, passes },
            hooks,
            function: FunctionId(0),
            state: FunctionState::default(),
            here: NodeId(0),
            effects: Vec::new(),
            terms: Vec::new(),
            decisions: 0,
        }
    }

    fn mark(&self) -> Mark {
        Mark {
            edges: self.graph.edges.len() as u32,
            effects: self.effects.len(),
            touches: self.objects.waiting.len(),
        }
    }

    /// The edges that were made since `mark`.
    fn since(&self, mark: Mark) -> Range<u32> {
        mark.edges..self.graph.edges.len() as u32
    }

    fn edge_mut(&mut self, id: EdgeId) -> &mut Edge {
        &mut self.graph.edges[id.index()]
    }

    /// A hook for which no edges within `extent` matter.
    fn plain_hook(&mut self, extent: Extent, kind: impl FnOnce() -> HookKind) {
        self.hook(extent, 0..0, kind);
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
        self.note_if_in_assertion(id, extent);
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
        self.note_touches(edge, mark);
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

    /// Forgets the effects since `mark`, once an edge has them.
    fn drop_effects(&mut self, mark: Mark) {
        self.effects.truncate(mark.effects);
        self.objects.waiting.truncate(mark.touches);
    }

    /// Takes an edge to `to`. What follows starts at a node of its own.
    fn jump(&mut self, extent: Extent, to: NodeId, tags: Tags, mark: Mark) -> EdgeId {
        let id = self.edge(extent, to, tags, mark);
        self.drop_effects(mark);
        self.here = self.nodes.fresh();
        id
    }

    /// Takes an edge to a fresh node, with the effects since `mark`.
    fn step(&mut self, extent: Extent, tags: Tags, mark: Mark) -> EdgeId {
        let next = self.nodes.fresh();
        let id = self.edge(extent, next, tags, mark);
        self.drop_effects(mark);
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
