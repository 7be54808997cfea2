//! An open graph as bytes, for the notes of an object.
//!
//! Unlike a graph file this form is quick, and keeps what merging needs. It is private to one version of
//! fqlc. Whatever is read is checked, so that no number in it points outside the graph.

use std::ops::Range;

use super::draft::Draft;
use super::variables::Home;
use super::{EdgeId, EdgeKind, FileId, FunctionId, NodeId, Program, Tags, formulas};

/// Changes with any type that a [`Draft`] holds.
const FORM: u8 = 1;

impl Program {
    /// The graph without its input files, its warnings and the scopes of its variables.
    pub fn pack(&self) -> Vec<u8> {
        self.graph.pack()
    }
}

impl Draft {
    pub(super) fn pack(&self) -> Vec<u8> {
        let files: Vec<&str> = self.file_names().collect();
        // Only a sequence of unknown length can fail.
        postcard::to_extend(&(files, self), vec![FORM]).unwrap_or_default()
    }

    /// The open graph that [`Program::pack`] wrote. `None` if the bytes are damaged, or of another version.
    pub fn unpack(bytes: &[u8]) -> Option<Self> {
        let (files, mut graph): (Vec<&str>, Self) =
            postcard::from_bytes(bytes.strip_prefix(&[FORM])?).ok()?;
        files.iter().for_each(|name| _ = graph.file(name));
        let checker = Checker { graph: &graph, file_count: graph.file_names().count() };
        if !(checker.edges()
            && checker.functions()
            && checker.lists()
            && checker.memory()
            && checker.formulas())
        {
            return None;
        }
        graph.list_edges_of_functions();
        let starts_with_entry = |function: &super::Function| matches!(function.edges.runs(), &[(first, _)] if graph.edges[first as usize].tags.contains(Tags::ENTRY));
        graph.functions.iter().all(starts_with_entry).then_some(graph)
    }
}

/// Says whether each part of a graph is as an open graph has it.
struct Checker<'a> {
    graph: &'a Draft,
    file_count: usize,
}

impl Checker<'_> {
    fn node(&self, node: NodeId) -> bool {
        node.0 < self.graph.node_count
    }

    fn edge(&self, edge: EdgeId) -> bool {
        edge.index() < self.graph.edges.len()
    }

    fn function(&self, function: FunctionId) -> bool {
        function.index() < self.graph.functions.len()
    }

    fn file(&self, file: Option<FileId>) -> bool {
        file.is_none_or(|file| file.index() < self.file_count)
    }

    /// Whether two edges exist, and in one function.
    fn are_together(&self, one: u32, other: u32) -> bool {
        let function = |edge: u32| self.graph.edges.get(edge as usize).map(|edge| edge.function);
        function(one).is_some() && function(one) == function(other)
    }

    fn range(&self, edges: &Range<u32>) -> bool {
        !edges.is_empty() && self.are_together(edges.start, edges.end - 1)
    }

    /// A return edge comes right behind its call.
    fn edges(&self) -> bool {
        let edges = &self.graph.edges;
        let is_pair = |call: EdgeId, back: EdgeId| {
            self.are_together(call.0, back.0)
                && call.0 + 1 == back.0
                && edges[call.index()].kind.return_edge() == Some(back)
                && edges[back.index()].kind == EdgeKind::Return { call }
        };
        edges.iter().zip((0..).map(EdgeId)).all(|(edge, id)| {
            let kind_fits = match edge.kind {
                EdgeKind::Call { callee, .. } if !self.function(callee) => false,
                EdgeKind::Return { call } => is_pair(call, id),
                kind => kind.return_edge().is_none_or(|back| is_pair(id, back)),
            };
            kind_fits
                && self.node(edge.from)
                && self.node(edge.to)
                && edge.function.is_some_and(|function| self.function(function))
                && self.file(edge.file)
                && self.graph.has_text(edge.text)
                && self.graph.has_text(edge.outcome)
        })
    }

    fn functions(&self) -> bool {
        let Draft { functions, linkage, edges, node_count, .. } = self.graph;
        *node_count as usize <= 2 * (edges.len() + functions.len())
            && linkage.exports.iter().all(|export| self.function(export.function))
            && functions.iter().all(|function| {
                self.node(function.entry)
                    && function.exit.is_some_and(|exit| self.node(exit))
                    && self.file(function.file)
            })
    }

    fn lists(&self) -> bool {
        let Draft { blocks, assertions, unordered, mentions, .. } = self.graph;
        let mut operands = unordered.iter().flat_map(|group| &group.operands);
        blocks.iter().chain(assertions.iter().flatten()).all(|edges| self.range(edges))
            && operands
                .all(|operand| self.range(&operand.edges) && self.node(operand.from) && self.node(operand.to))
            && unordered.iter().all(|group| {
                group.operands.len() > 1
                    && group.operands.is_sorted_by(|a, b| {
                        a.edges.end <= b.edges.start && self.are_together(a.edges.start, b.edges.start)
                    })
            })
            && mentions.is_sorted_by_key(|mention| mention.edge)
            && mentions.iter().all(|mention| self.edge(mention.edge) && self.graph.has_text(mention.name))
    }

    fn memory(&self) -> bool {
        let Some(memory) = &self.graph.memory else { return false };
        memory
            .touches
            .iter()
            .all(|touch| self.edge(touch.edge) && touch.object.index() < memory.objects.len())
            && memory.objects.iter().enumerate().all(|(position, object)| {
                self.graph.has_text(object.name)
                    && match object.home {
                        Home::MemberOf(holder) => holder.index() < position,
                        Home::Declared(declared) => {
                            self.file(declared.file) && declared.function.is_none_or(|id| self.function(id))
                        }
                    }
            })
    }

    fn formulas(&self) -> bool {
        let Some(listed) = &self.graph.formulas else { return false };
        let mut is_taken = vec![false; self.graph.edges.len()];
        listed.iter().all(|(terms, source)| {
            let edges =
                terms.iter().filter_map(|term| term.condition()).flat_map(|both| [both.yes.0, both.no.0]);
            let is_plain = |edge: u32| self.graph.edges[edge as usize].kind == EdgeKind::Step;
            formulas::check(terms, &mut is_taken).is_ok()
                && edges.clone().all(is_plain)
                && edges.is_sorted_by(|&a, &b| a < b && self.are_together(a, b))
                && self.file(source.file)
                && self.graph.has_text(source.text)
        })
    }
}
