//! Makes the edges and nodes of one function from its copies.
//!
//! Two ends of edges are one node if they are so in any configuration. Every path of a configuration is then
//! a path of the graph. The graph may have more, so the [flow](crate::program::LocalFlow) of each is kept too.

use std::cmp::Reverse;

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::alignment::align;
use super::calls::{Definitions, Target};
use super::shapes::{Item, Shape, shapes};
use super::sources::{FunctionCopy, Source, UnitFormula};
use crate::automata::RangeSet;
use crate::program::draft::Draft;
use crate::program::flows::Point;
use crate::program::formulas::FormulaSource;
use crate::program::{Condition, Edge, EdgeId, EdgeKind, FunctionId, LocalFlow, NodeId, Tags, Term};

/// What all copies say of one item of the row.
#[derive(Clone, Copy)]
struct Slot {
    /// The first source that has it, and its edge there.
    source: usize,
    edge: EdgeId,
    target: Target,
    tags: Tags,
    /// Those of its return edge, if any copy has one.
    return_tags: Option<Tags>,
}

/// The merged edges of one item.
#[derive(Clone, Copy)]
struct Placed {
    edge: EdgeId,
    return_edge: Option<EdgeId>,
}

pub fn add_function<'a>(
    graph: &mut Draft,
    function: FunctionId,
    copies: &[FunctionCopy],
    sources: &mut [Source<'a>],
    definitions: &Definitions,
) {
    let mut shapes = shapes(copies, sources);
    // By their own contents, so that an edit to another function renames no edge here.
    shapes.sort_by_cached_key(|shape| {
        let places =
            shape.items.iter().map(|item| (item.key.step.line, item.key.step.column, item.from, item.to));
        (Reverse(shape.items.len()), places.collect::<Vec<_>>())
    });
    let mut distinct = IndexSet::<&[Item], FxBuildHasher>::default();
    let configuration_of: Vec<_> = shapes.iter().map(|shape| distinct.insert_full(&shape.items).0).collect();
    let configurations = Vec::from_iter(distinct);
    let positions = align(&configurations);
    let aligned = || shapes.iter().zip(configuration_of.iter().map(|&number| &positions[number][..]));

    let slots = slots(aligned(), sources, definitions, graph);
    let ends = Ends::new(slots.len(), &configurations, &positions);
    let placed = add_edges(graph, function, &slots, ends, sources);
    let mut listed = FxHashSet::default();
    for (shape, positions) in aligned() {
        let source = &mut sources[shape.copy.source];
        for ((item, edge), &position) in shape.items.iter().zip(&shape.edges).zip(positions) {
            source.edges[edge.index()] = Some(placed[position].edge);
            if item.has_return_edge {
                source.edges[edge.index() + 1] = placed[position].return_edge;
            }
        }
        add_formulas(graph, &shape.formulas, source, &mut listed);
    }
    for shape in &shapes {
        add_formulas(graph, &shape.decided_formulas, &mut sources[shape.copy.source], &mut listed);
    }
    let flows =
        configurations.iter().zip(&positions).map(|(items, positions)| flow(items, positions, &placed));
    let flows: IndexSet<_, FxBuildHasher> = flows.collect();
    if flows.len() > 1 {
        graph.configurations.insert(function, flows.into_iter().collect());
    }
}

/// The row, from each copy with the positions of its items.
fn slots<'s, 'a: 's>(
    aligned: impl Iterator<Item = (&'s Shape<'a>, &'s [usize])>,
    sources: &[Source],
    definitions: &Definitions,
    graph: &mut Draft,
) -> Vec<Slot> {
    let mut slots: Vec<Option<Slot>> = Vec::new();
    for (shape, positions) in aligned {
        let source = &sources[shape.copy.source];
        for (&edge, &position) in shape.edges.iter().zip(positions) {
            let Edge { tags, kind, .. } = source.unit.edges[edge.index()];
            let target = definitions.target(source, edge, &mut graph.functions);
            slots.resize(slots.len().max(position + 1), None);
            let first = Slot { source: shape.copy.source, edge, target, tags, return_tags: None };
            let slot = slots[position].get_or_insert(first);
            slot.target = slot.target.join(target, &mut graph.functions);
            slot.tags |= tags;
            if let Some(back) = kind.return_edge() {
                *slot.return_tags.get_or_insert_default() |= source.unit.edges[back.index()].tags;
            }
        }
    }
    slots.into_iter().flatten().collect()
}

/// Which ends of the row's items are one node.
struct Ends {
    /// The start of item n is 2n, and its end 2n + 1. The function's last node comes behind them.
    sets: UnionFind<usize>,
    nodes: FxHashMap<usize, NodeId>,
}

impl Ends {
    fn new(row_length: usize, configurations: &[&[Item]], positions: &[Vec<usize>]) -> Self {
        let (mut sets, exit) = (UnionFind::new(2 * row_length + 1), 2 * row_length);
        for (items, positions) in configurations.iter().zip(positions) {
            let mut first_end_at = FxHashMap::default();
            for (item, position) in items.iter().zip(positions) {
                for (node, end) in [(item.from, 2 * position), (item.to, 2 * position + 1)] {
                    sets.union(*first_end_at.entry(node).or_insert(end), end);
                }
                if item.is_exit {
                    sets.union(2 * position + 1, exit);
                }
            }
        }
        Self { sets, nodes: FxHashMap::default() }
    }

    /// Nodes get their numbers when they are first asked for.
    fn node(&mut self, end: usize, graph: &mut Draft) -> NodeId {
        *self.nodes.entry(self.sets.find_mut(end)).or_insert_with(|| fresh_node(graph))
    }

    fn before(&mut self, position: usize, graph: &mut Draft) -> NodeId {
        self.node(2 * position, graph)
    }

    fn behind(&mut self, position: usize, graph: &mut Draft) -> NodeId {
        self.node(2 * position + 1, graph)
    }

    fn exit(&mut self, graph: &mut Draft) -> NodeId {
        self.node(self.sets.len() - 1, graph)
    }
}

fn fresh_node(graph: &mut Draft) -> NodeId {
    graph.node_count += 1;
    NodeId(graph.node_count - 1)
}

fn add_edges(
    graph: &mut Draft,
    function: FunctionId,
    slots: &[Slot],
    mut ends: Ends,
    sources: &mut [Source],
) -> Vec<Placed> {
    let (first, entry) = (graph.edges.len() as u32, ends.before(0, graph));
    let mut placed = Vec::with_capacity(slots.len());
    for (position, slot) in slots.iter().enumerate() {
        let source = &mut sources[slot.source];
        let (own, id) = (source.unit.edges[slot.edge.index()], EdgeId(graph.edges.len() as u32));
        let can_return = matches!(slot.target, Target::Function(_) | Target::Unknown);
        let return_tags = slot.return_tags.filter(|_| can_return);
        let return_edge = return_tags.map(|_| EdgeId(id.0 + 1));
        let from = ends.before(position, graph);
        let (kind, to) = match (slot.target, return_edge) {
            // `join_calls` knows where it leads.
            (Target::Function(callee), _) => (EdgeKind::Call { callee, return_edge }, from),
            (_, Some(return_edge)) => (EdgeKind::IndirectCall { return_edge }, fresh_node(graph)),
            (Target::Nothing, None) => (EdgeKind::Step, ends.behind(position, graph)),
            (_, None) => (EdgeKind::ExternalCall, ends.behind(position, graph)),
        };
        let mut tags = if slot.return_tags.is_some() { slot.tags.without(Tags::NORETURN) } else { slot.tags };
        // An assertion passes by the last edge of its call.
        if !can_return && slot.return_tags.is_some_and(|lost| lost.contains(Tags::ASSERT)) {
            tags |= Tags::ASSERT;
        }
        let [text, outcome] = [own.text, own.outcome].map(|text| source.text(text, graph));
        let edge = Edge {
            from,
            to,
            kind,
            tags,
            function: Some(function),
            file: source.file(own.file),
            text,
            outcome,
            ..own
        };
        graph.push(edge);
        if let Some(tags) = return_tags {
            let (behind, outcome) = (ends.behind(position, graph), graph.store("return"));
            graph.push(Edge {
                from: to,
                to: behind,
                kind: EdgeKind::Return { call: id },
                tags,
                outcome,
                ..edge
            });
        }
        placed.push(Placed { edge: id, return_edge });
    }
    let (exit, edges) = (Some(ends.exit(graph)), RangeSet::range(first..graph.edges.len() as u32));
    let function = &mut graph.functions[function.index()];
    (function.entry, function.exit, function.edges) = (entry, exit, edges);
    placed
}

/// Leads each call to its callee and back, once all functions have their nodes.
pub fn join_calls(graph: &mut Draft) {
    for call in 0..graph.edges.len() {
        let EdgeKind::Call { callee, return_edge } = graph.edges[call].kind else { continue };
        let callee = &graph.functions[callee.index()];
        graph.edges[call].to = callee.entry;
        if let Some((back, exit)) = return_edge.zip(callee.exit) {
            graph.edges[back.index()].from = exit;
        }
    }
}

/// Adds a copy's formulas, unless their first edges are `listed` already.
fn add_formulas(
    graph: &mut Draft,
    formulas: &[UnitFormula],
    source: &mut Source,
    listed: &mut FxHashSet<EdgeId>,
) {
    for formula in formulas {
        let merged = |term: &Term| match term.condition() {
            Some(Condition { yes, no }) => Some(Term::Condition(Condition {
                yes: source.edges[yes.index()]?,
                no: source.edges[no.index()]?,
            })),
            None => Some(*term),
        };
        let terms: Vec<_> = formula.terms.iter().filter_map(merged).collect();
        if terms.iter().find_map(|term| term.condition()).is_some_and(|first| listed.insert(first.yes)) {
            let (text, file) = (source.text(formula.source.text, graph), source.file(formula.source.file));
            graph
                .formulas
                .get_or_insert_default()
                .add(&terms, FormulaSource { text, file, ..formula.source });
        }
    }
}

/// One configuration in the merged edges.
fn flow(items: &[Item], positions: &[usize], placed: &[Placed]) -> LocalFlow {
    let mut steps = Vec::with_capacity(items.len());
    for (item, &position) in items.iter().zip(positions) {
        let (Placed { edge, return_edge }, from, to) =
            (placed[position], Point::At(item.from), Point::At(item.to));
        match return_edge.filter(|_| item.has_return_edge) {
            Some(back) => {
                steps.extend([(edge, [from, Point::Within(edge)]), (back, [Point::Within(edge), to])])
            }
            None => steps.push((edge, [from, to])),
        }
    }
    LocalFlow::between(Point::At(LocalFlow::ENTRY), steps.into_iter())
}
