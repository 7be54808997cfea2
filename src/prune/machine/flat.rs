//! Makes a *flat* machine, which has no calls and so needs no stack.

use fixedbitset::FixedBitSet;

use super::model::{Machine, Move, Point};
use crate::automata::RangeSet;
use crate::base::table::Table;
use crate::program::Program;

pub struct FlatParts {
    pub start: Point,
    /// For each point, the nodes that a `NODES` test sees there. No point is a node itself.
    pub nodes_seen: Vec<RangeSet>,
    /// Each move with the point that it leaves. None has a site.
    pub moves: Vec<(Point, Move)>,
    /// The points at which a run may end. `None` if it may end at any.
    pub ends: Option<FixedBitSet>,
}

impl Machine {
    pub fn flat(program: &Program, FlatParts { start, mut nodes_seen, moves, ends }: FlatParts) -> Self {
        // Every machine has this point, although no run of a flat one gets there.
        let unwinding = Point(nodes_seen.len() as u32);
        nodes_seen.push(RangeSet::default());
        let (point_count, edge_count) = (nodes_seen.len(), program.edge_count() as usize);
        let sights = (0..)
            .zip(&nodes_seen)
            .flat_map(|(point, nodes)| nodes.iter().map(move |node| (node, Point(point))));
        let taking = moves.iter().filter_map(|&(from, step)| Some((step.edge?.0, (from, step))));
        Self {
            start,
            restarts: false,
            thread_edges: RangeSet::default(),
            thread_nodes: RangeSet::default(),
            threads: None,
            unwinding,
            interrupts: None,
            callbacks: Vec::new(),
            node_count: 0,
            added_points: Table::new(program.node_count() as usize, sights),
            moves: Table::new(point_count, moves.iter().map(|&(from, step)| (from.0, step))),
            taking: Table::new(edge_count, taking),
            sites: Vec::new(),
            returning_by: Table::new(edge_count, std::iter::empty()),
            exits: FixedBitSet::new(),
            nodes_seen,
            ends,
            watched: None,
        }
    }
}
