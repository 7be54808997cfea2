//! A machine while it is being built.
//!
//! A blueprint is a list of *strides*. A stride is a move as its own function sees it, so a whole call, from
//! the point before it to the point after it, is one stride. That makes a call as easy to copy or to
//! reorder as a *step*, which is a stride that calls nothing. Calls are cut into a push and a pop only when
//! the blueprint is finished.

use super::model::Point;
use crate::automata::RangeSet;
use crate::program::{EdgeId, FunctionId, Program};

/// Which runs a machine has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MachineKind {
    /// The paths of the graph in which returns match calls.
    Paths,
    /// The same, with a watched copy of each function.
    WatchedPaths,
    /// Also all that a real execution can do without an edge.
    Executions,
}

#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub from: Point,
    /// The edge that it takes, which for a call is the one into the callee.
    pub edge: Option<EdgeId>,
    pub callee: Option<Callee>,
    /// `None` after a call that never returns.
    pub to: Option<Point>,
}

#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub entry: Point,
    pub exit: Option<Point>,
    pub return_edge: Option<EdgeId>,
    /// Where a jump out of the callee ends, if the caller is unknown code, which may have a `setjmp`.
    pub caught_at: Option<Point>,
}

impl Callee {
    /// A callee that returns silently, and whose jumps nobody catches.
    pub fn new(entry: Point, exit: Option<Point>) -> Self {
        Self { entry, exit, return_edge: None, caught_at: None }
    }
}

/// What holds at a point. The moves that follow from this are added last, by `outside`.
#[derive(Clone, Default)]
pub(super) struct Traits {
    /// The nodes that a `NODES` test sees here.
    pub nodes: RangeSet,
    /// The run waits here for code that fqlc cannot see, which may call the program back.
    pub is_in_external_call: bool,
    /// Moreover, that code was called through a pointer.
    pub is_in_indirect_call: bool,
    /// A `longjmp` may start here.
    pub may_jump: bool,
    /// A `longjmp` may end here.
    pub landing: Option<Landing>,
}

/// Marks the point just after a `setjmp`.
#[derive(Clone, Copy)]
pub(super) struct Landing {
    /// The function that calls `setjmp`. An edge of a graph file may be in none.
    pub function: Option<FunctionId>,
}

pub(super) struct Blueprint<'a> {
    pub program: &'a Program,
    pub kind: MachineKind,
    pub strides: Vec<Stride>,
    /// One entry for each point that was added after the program's nodes.
    pub added: Vec<Traits>,
}

impl<'a> Blueprint<'a> {
    pub fn new(program: &'a Program, kind: MachineKind) -> Self {
        Self { program, kind, strides: Vec::new(), added: Vec::new() }
    }

    pub fn point_count(&self) -> u32 {
        self.program.node_count() + self.added.len() as u32
    }

    pub fn add_point(&mut self, traits: Traits) -> Point {
        self.added.push(traits);
        Point(self.point_count() - 1)
    }

    /// Adds a point at which no test sees a node, and nothing special happens.
    pub fn add_plain_point(&mut self) -> Point {
        self.add_point(Traits::default())
    }

    pub fn added_points(&self) -> impl Iterator<Item = (Point, &Traits)> + Clone {
        (self.program.node_count()..).map(Point).zip(&self.added)
    }

    pub fn traits_of(&self, point: Point) -> Traits {
        match point.0.checked_sub(self.program.node_count()) {
            Some(added) => self.added[added as usize].clone(),
            None => Traits { nodes: RangeSet::single(point.0), ..Traits::default() },
        }
    }

    pub fn add_step(&mut self, from: Point, edge: Option<EdgeId>, to: Point) {
        self.strides.push(Stride { from, edge, callee: None, to: Some(to) });
    }

    pub fn add_silent_step(&mut self, from: Point, to: Point) {
        self.add_step(from, None, to);
    }

    pub fn add_silent_call(&mut self, from: Point, callee: Callee, to: Option<Point>) {
        self.strides.push(Stride { from, edge: None, callee: Some(callee), to });
    }

    pub fn callee(&self, id: FunctionId) -> Callee {
        let function = self.program.function(id);
        Callee::new(Point::of(function.entry), function.exit.map(Point::of))
    }
}

/// Where the strides of each edge of the program lie in [`Blueprint::strides`].
pub(super) struct StridesByEdge {
    /// The first stride of each edge, and then the end of the last edge's.
    pub starts: Vec<usize>,
}

impl StridesByEdge {
    pub fn of<'d>(&self, edge: EdgeId, blueprint: &'d Blueprint) -> &'d [Stride] {
        &blueprint.strides[self.starts[edge.index()]..self.starts[edge.index() + 1]]
    }
}
