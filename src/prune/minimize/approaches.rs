//! Pairs of edges of which one is always taken shortly before the other, within one call.

use crate::automata::RangeSet;
use crate::program::{EdgeId, EdgeKind, Program, Tags};
use crate::prune::machine::Machine;
use crate::prune::pruner::Block;
use crate::rsrl::Symbol;

/// The most edges to look back over.
const LONGEST: usize = 32;

/// All the ways to the edge at `to` come through the one at `through`. Both are positions in a block.
pub struct Approach {
    pub through: usize,
    pub to: usize,
    /// The former and those behind it, with their least and greatest for a quick test.
    edges: Box<[u32]>,
    bounds: (u32, u32),
    has_external_call: bool,
}

impl Approach {
    /// Whether `edge` cannot be taken on the way, given whether a callback can take it.
    pub fn avoids(&self, edge: u32, is_called_back: bool) -> bool {
        let is_on_the_way = self.bounds.0 <= edge && edge <= self.bounds.1 && self.edges.contains(&edge);
        !(is_on_the_way || (self.has_external_call && is_called_back))
    }
}

/// Where the edges of the graph do not tell what a run did just before.
pub struct Barriers {
    nodes: RangeSet,
    edges: RangeSet,
}

impl Barriers {
    pub fn of(program: &Program, machine: &Machine) -> Self {
        let entries = program.functions().map(|(_, function)| function.entry).chain(program.start());
        let setjmps = program.edges().filter(|(_, edge)| edge.tags.contains(Tags::SETJMP));
        let landings = setjmps.flat_map(|(_, edge)| {
            edge.kind.return_edge().map(|back| program.edge(back).to).into_iter().chain([edge.to])
        });
        let operands = || program.unordered().iter().flat_map(|group| &group.operands);
        let joints = operands().map(|operand| operand.to);
        let unordered = operands().map(|operand| (operand.edges.start, operand.edges.end));
        Self {
            nodes: entries.chain(landings).chain(joints).map(|node| node.0).collect(),
            edges: RangeSet::from_runs(unordered.collect()).union(&machine.thread_edges),
        }
    }

    /// The approaches among the edges of `block`, ordered by `through`.
    pub fn approaches(&self, program: &Program, block: &Block) -> Vec<Approach> {
        let mut found: Vec<_> =
            (0..block.members.len()).filter_map(|to| self.approach(program, block, to)).collect();
        found.sort_by_key(|approach| approach.through);
        found
    }

    /// Looks back from the edge at `to` for the one edge of the block that all ways come through.
    fn approach(&self, program: &Program, block: &Block, to: usize) -> Option<Approach> {
        let is_plain = |edge: u32| {
            !self.edges.contains(edge)
                && matches!(program.edge(EdgeId(edge)).kind, EdgeKind::Step | EdgeKind::ExternalCall)
        };
        let last = block.members[to].letter();
        let is_return = matches!(program.edge(EdgeId(last)).kind, EdgeKind::Return { .. });
        if is_return || self.edges.contains(last) {
            return None;
        }
        let (mut through, mut edges, mut pending) = (None, Vec::new(), vec![last]);
        while let Some(edge) = pending.pop() {
            let node = Some(program.edge(EdgeId(edge)).from).filter(|node| !self.nodes.contains(node.0))?;
            for &EdgeId(earlier) in program.in_edges(node) {
                if edges.contains(&earlier) {
                    continue;
                }
                if !is_plain(earlier) || earlier == last || edges.len() == LONGEST {
                    return None;
                }
                edges.push(earlier);
                match block.members.binary_search(&Symbol::of_edge(earlier)) {
                    Ok(position) if through.replace(position).is_some() => return None,
                    Ok(_) => {}
                    Err(_) => pending.push(earlier),
                }
            }
        }
        let has_external_call =
            edges.iter().any(|&edge| program.edge(EdgeId(edge)).kind == EdgeKind::ExternalCall);
        let bounds = (*edges.iter().min()?, *edges.iter().max()?);
        Some(Approach { through: through?, to, edges: edges.into(), bounds, has_external_call })
    }
}
