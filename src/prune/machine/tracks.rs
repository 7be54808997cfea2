//! Keeps an activation within one configuration of its function.
//!
//! A build may compile a function with several sets of macros, and its graph then has the edges of all. From
//! `a; b; c;` and `a; c;` it makes one node between `a` and `c`, with `b` as a loop. No activation takes
//! `b` twice. So a search of activations also follows a *track*: the configuration that the activation
//! belongs to, and its node there. A track only ever forbids edges, and where it is in doubt it allows them.

use rustc_hash::FxHashMap;

use super::model::Point;
use super::operands::unordered_edges;
use crate::automata::RangeSet;
use crate::program::{EdgeId, EdgeKind, LocalFlow, Program, Tags};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Track {
    /// A position in [`Tracks::flows`].
    flow: u32,
    /// A node of that flow, or [`ANYWHERE`].
    node: u32,
}

const ANYWHERE: u32 = u32::MAX;

impl Track {
    /// Allows every edge.
    pub const FREE: Self = Self { flow: u32::MAX, node: ANYWHERE };
}

/// Where an edge lies in one configuration.
struct Ends {
    from: u32,
    to: u32,
}

/// The functions that have several configurations.
#[derive(Default)]
pub struct Tracks {
    flows: Vec<FxHashMap<EdgeId, Ends>>,
    /// By a function's first point.
    starts: FxHashMap<Point, Vec<Track>>,
    /// The edges that only the configurations which have them can take.
    bound: RangeSet,
}

impl Tracks {
    pub fn of(program: &Program) -> Self {
        let mut tracks = Self::default();
        let (unordered, mut bound) = (unordered_edges(program), Vec::new());
        for (id, function) in program.functions().filter(|&(id, _)| program.has_several_configurations(id)) {
            // A flow shows neither where a `longjmp` lands nor the other orders of operands.
            let has_landing =
                function.edges.iter().any(|edge| program.edge(EdgeId(edge)).tags.contains(Tags::SETJMP));
            for flow in program.local_flows(id) {
                let start = Track { flow: tracks.flows.len() as u32, node: LocalFlow::ENTRY };
                tracks.starts.entry(Point::of(function.entry)).or_default().push(start);
                let steps =
                    flow.steps.iter().map(|step| match has_landing || unordered.contains(step.edge.0) {
                        true => (step.edge, Ends { from: ANYWHERE, to: ANYWHERE }),
                        false => (step.edge, Ends { from: step.from, to: step.to }),
                    });
                tracks.flows.push(steps.collect());
                bound.extend(flow.steps.iter().map(|step| step.edge));
            }
        }
        // A call has a return edge if any configuration gives it one.
        bound.retain(|&edge| !matches!(program.edge(edge).kind, EdgeKind::Return { .. }));
        tracks.bound = bound.into_iter().map(|edge| edge.0).collect();
        tracks
    }

    /// The tracks of the function that starts at `entry`. There are none if it has one configuration.
    pub fn starting_at(&self, entry: Point) -> &[Track] {
        self.starts.get(&entry).map_or(&[], Vec::as_slice)
    }

    /// Where `track` is after a move that takes `edge`, or that is silent. `None` if it forbids the move.
    pub fn after(&self, track: Track, edge: Option<EdgeId>) -> Option<Track> {
        let (Some(flow), Some(edge)) = (self.flows.get(track.flow as usize), edge) else {
            return Some(track);
        };
        let Some(ends) = flow.get(&edge) else { return (!self.bound.contains(edge.0)).then_some(track) };
        let is_next = track.node == ends.from || track.node == ANYWHERE || ends.from == ANYWHERE;
        is_next.then_some(Track { node: ends.to, ..track })
    }
}
