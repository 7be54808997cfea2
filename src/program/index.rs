//! Look-up tables over a finished graph. Each is built on first use, since most specifications
//! need few of them and some make a great many look-ups.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Role};
use super::formulas::{Formulas, Labels};
use super::variables::Variables;
use super::{Edge, EdgeId, FileId, FunctionId, NodeId};
use crate::automata::RangeSet;
use crate::base::table::Table;

#[derive(Debug, Default)]
pub struct Index {
    leaving: OnceLock<Table<EdgeId>>,
    entering: OnceLock<Table<EdgeId>>,
    functions: OnceLock<FxHashMap<String, Vec<FunctionId>>>,
    named: [OnceLock<BTreeMap<String, RangeSet>>; Role::COUNT],
    lines: OnceLock<FxHashMap<u32, RangeSet>>,
    files: OnceLock<FxHashMap<FileId, RangeSet>>,
    innermost_blocks: OnceLock<Vec<Option<u32>>>,
    variables: OnceLock<Variables>,
    formulas: OnceLock<Formulas>,
    labels: OnceLock<Labels>,
}

impl Index {
    pub(super) fn variables(&self, graph: &Draft) -> Option<&Variables> {
        graph.memory.as_ref().map(|memory| self.variables.get_or_init(|| Variables::new(graph, memory)))
    }

    pub(super) fn formulas(&self, graph: &Draft) -> Option<&Formulas> {
        graph.formulas.as_ref().map(|listed| self.formulas.get_or_init(|| Formulas::new(graph, listed)))
    }

    pub(super) fn labels(&self, graph: &Draft) -> &Labels {
        self.labels.get_or_init(|| Labels::new(graph))
    }

    pub fn leaving(&self, graph: &Draft) -> &Table<EdgeId> {
        self.leaving.get_or_init(|| edges_by_node(graph, |edge| edge.from))
    }

    pub fn entering(&self, graph: &Draft) -> &Table<EdgeId> {
        self.entering.get_or_init(|| edges_by_node(graph, |edge| edge.to))
    }

    /// By plain and by qualified name.
    pub fn functions(&self, graph: &Draft) -> &FxHashMap<String, Vec<FunctionId>> {
        self.functions.get_or_init(|| {
            let mut by_name = FxHashMap::<_, Vec<_>>::default();
            for (id, function) in graph.functions.iter().enumerate() {
                let qualified = function.qualifier.is_some().then(|| function.unique_name());
                for name in qualified.into_iter().chain([function.name.clone()]) {
                    by_name.entry(name).or_default().push(FunctionId(id as u32));
                }
            }
            by_name
        })
    }

    /// The edges that have each name in `role`.
    pub fn named(&self, graph: &Draft, role: Role) -> &BTreeMap<String, RangeSet> {
        self.named[role as usize].get_or_init(|| {
            let mentions = graph.mentions.iter().filter(|mention| mention.role == role);
            let groups = group(mentions.map(|mention| (graph.text(mention.name), mention.edge.0)));
            groups.into_iter().map(|(name, edges)| (name.to_owned(), edges)).collect()
        })
    }

    /// The edges on each line, of any file.
    pub fn lines(&self, graph: &Draft) -> &FxHashMap<u32, RangeSet> {
        self.lines.get_or_init(|| group(graph.edges.iter().map(|edge| edge.line).zip(0..)))
    }

    /// The edges in each file.
    pub fn files(&self, graph: &Draft) -> &FxHashMap<FileId, RangeSet> {
        let placed = graph.edges.iter().zip(0..).filter_map(|(edge, id)| Some((edge.file?, id)));
        self.files.get_or_init(|| group(placed))
    }

    /// For each edge, the position in [`Draft::blocks`] of the block that holds it directly.
    ///
    /// One sweep over the edges keeps a stack of the blocks that are open.
    pub fn innermost_blocks(&self, graph: &Draft) -> &[Option<u32>] {
        self.innermost_blocks.get_or_init(|| {
            let mut waiting = graph.blocks.iter().zip(0..).peekable();
            let mut open = Vec::new();
            let innermost = |edge| {
                open.extend(std::iter::from_fn(|| waiting.next_if(|(block, _)| block.start <= edge)));
                while open.pop_if(|(block, _)| block.end <= edge).is_some() {}
                open.last().map(|&(_, number)| number)
            };
            (0..graph.edges.len() as u32).map(innermost).collect()
        })
    }
}

fn edges_by_node(graph: &Draft, end: fn(&Edge) -> NodeId) -> Table<EdgeId> {
    Table::new(
        graph.node_count as usize,
        graph.edges.iter().zip(0..).map(|(edge, id)| (end(edge).0, EdgeId(id))),
    )
}

/// Collects the edges of each key.
fn group<K: Eq + std::hash::Hash>(pairs: impl Iterator<Item = (K, u32)>) -> FxHashMap<K, RangeSet> {
    let mut groups = FxHashMap::<K, Vec<u32>>::default();
    for (key, edge) in pairs {
        groups.entry(key).or_default().push(edge);
    }
    groups.into_iter().map(|(key, edges)| (key, edges.into_iter().collect())).collect()
}
