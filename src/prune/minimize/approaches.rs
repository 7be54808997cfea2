//! Pairs of edges of which one is always taken shortly before the other, within one call.
//!
//! Say that a [`GoalBlock`] has the condition edges. In `if (p) { x = 1; if (q) … }`, every way to `q [true]`
//! has just taken `p [true]` and then `x = 1`. Those two edges are the *approach* to `q [true]`. It is found
//! by following the graph backwards from the later edge until each way has met an edge of that `GoalBlock`,
//! here `p [true]`. That must be the same edge on all ways.

use crate::automata::RangeSet;
use crate::program::{EdgeId, EdgeKind, Program, Tags};
use crate::prune::block::GoalBlock;
use crate::prune::machine::Machine;
use crate::rsrl::Symbol;

/// The most edges to look back over. Each first edge of a pair is held against each approach, so they
/// must be short.
const LONGEST: usize = 32;

/// All ways to the edge `later` come through the edge `earlier`. Both are positions in a block.
pub struct Approach {
    pub earlier: usize,
    pub later: usize,
    /// The earlier edge, and all that can come between the two.
    edges: Box<[EdgeId]>,
    /// The least and the greatest of those, which rule out most other edges at once.
    least: EdgeId,
    greatest: EdgeId,
    has_external_call: bool,
}

/// The first edge of a pair.
#[derive(Clone, Copy)]
pub struct FirstEdge {
    pub id: EdgeId,
    /// Whether it may be taken within an external call.
    pub is_called_back: bool,
}

impl Approach {
    /// Whether no run can take `edge` on this approach.
    pub fn avoids(&self, edge: FirstEdge) -> bool {
        let is_on_the_way =
            self.least <= edge.id && edge.id <= self.greatest && self.edges.contains(&edge.id);
        !(is_on_the_way || (self.has_external_call && edge.is_called_back))
    }
}

/// Where the edges of the graph do not tell what a run did just before, so that looking back must give up.
pub struct Barriers {
    /// Nodes that a run can get to without an edge that enters them.
    nodes: RangeSet,
    /// Edges that other edges can be interleaved with.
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
        let ends_of_operands = operands().map(|operand| operand.to);
        let unordered = operands().map(|operand| (operand.edges.start, operand.edges.end));
        let parallel = program.functions().filter(|(_, function)| function.parallel);
        let parallel = parallel.flat_map(|(_, function)| function.edges.runs()).copied();
        Self {
            nodes: entries.chain(landings).chain(ends_of_operands).map(|node| node.0).collect(),
            edges: RangeSet::from_runs(unordered.chain(parallel).collect()).union(&machine.thread_edges),
        }
    }

    /// The approaches among the edges of `block`, ordered by their earlier edge.
    pub fn approaches(&self, program: &Program, block: &GoalBlock) -> Vec<Approach> {
        let mut found: Vec<_> =
            (0..block.size()).filter_map(|later| self.approach_to(later, block, program)).collect();
        found.sort_by_key(|approach| approach.earlier);
        found
    }

    fn approach_to(&self, later: usize, block: &GoalBlock, program: &Program) -> Option<Approach> {
        let kind = |edge| program.edge(edge).kind;
        let stays_in_the_call = |edge| matches!(kind(edge), EdgeKind::Step | EdgeKind::ExternalCall);
        let last = EdgeId(block.members[later].letter());
        if matches!(kind(last), EdgeKind::Return { .. }) || self.edges.contains(last.0) {
            return None;
        }
        let (mut earlier, mut edges, mut pending) = (None, Vec::new(), vec![last]);
        while let Some(edge) = pending.pop() {
            let node = program.edge(edge).from;
            if self.nodes.contains(node.0) {
                return None;
            }
            for &before in program.in_edges(node) {
                if edges.contains(&before) {
                    continue;
                }
                if self.edges.contains(before.0)
                    || !stays_in_the_call(before)
                    || before == last
                    || edges.len() == LONGEST
                {
                    return None;
                }
                edges.push(before);
                match block.position(Symbol::of_edge(before.0)) {
                    None => pending.push(before),
                    Some(position) if earlier.is_none() => earlier = Some(position),
                    // Two ways come through different edges of the block.
                    Some(_) => return None,
                }
            }
        }
        Some(Approach {
            earlier: earlier?,
            later,
            least: *edges.iter().min()?,
            greatest: *edges.iter().max()?,
            has_external_call: edges.iter().any(|&edge| kind(edge) == EdgeKind::ExternalCall),
            edges: edges.into(),
        })
    }
}
