//! From the edges of a program to the moves of a machine.

use fixedbitset::FixedBitSet;

use super::{Machine, Move, Point, Site, SiteId, Table};
use crate::automata::RangeSet;
use crate::program::{Edge, EdgeId, EdgeKind, FunctionId, Program, Tags};

/// The library functions that end the run for certain, and so never jump.
const ENDINGS: &str =
    "exit _exit _Exit quick_exit abort __assert_fail __assert_rtn __assert _assert err errx verr verrx";

/// A move as its own function sees it: a whole call is one.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub from: Point,
    pub edge: Option<EdgeId>,
    pub callee: Option<Callee>,
    /// `None` behind a call that never returns.
    pub to: Option<Point>,
}

#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub entry: Point,
    pub exit: Option<Point>,
    pub return_edge: Option<EdgeId>,
    /// Where a jump out of the callee ends, if the caller is unknown code that may catch it.
    pub caught_at: Option<Point>,
}

/// What a run may do at a point besides taking its edges.
#[derive(Clone, Default)]
pub(super) struct Traits {
    pub nodes: RangeSet,
    pub is_in_external_call: bool,
    pub is_in_indirect_call: bool,
    pub may_jump: bool,
    /// Behind a `setjmp`, of this function if it has one.
    pub landing: Option<Option<FunctionId>>,
}

pub(super) struct Builder<'a> {
    pub program: &'a Program,
    pub strides: Vec<Stride>,
    /// Of the points that are no nodes.
    pub traits: Vec<Traits>,
}

pub(super) fn machine(program: &Program, has_jumps: bool) -> Machine {
    let mut builder = Builder { program, strides: Vec::new(), traits: Vec::new() };
    let hulls = program.unordered().iter().filter_map(super::operands::hull);
    let unordered = RangeSet::from_runs(hulls.map(|hull| (hull.start, hull.end)).collect());
    let has_setjmp = program.edges().any(|(_, edge)| edge.tags.contains(Tags::SETJMP));
    let mut first_strides = Vec::new();
    for (id, edge) in program.edges() {
        first_strides.push(builder.strides.len());
        match edge.kind {
            EdgeKind::Call { callee, return_edge } => {
                builder.add_call(id, callee, return_edge, has_jumps && unordered.contains(id.0));
            }
            EdgeKind::Return { call } if matches!(program.edge(call).kind, EdgeKind::Call { .. }) => {}
            _ if has_jumps => builder.add_step(id, edge, has_setjmp),
            _ => builder.step(Point(edge.from.0), Some(id), Point(edge.to.0)),
        }
    }
    first_strides.push(builder.strides.len());
    if has_jumps {
        builder.add_other_orders(&first_strides);
    }
    let outside = builder.add_outside(has_jumps);

    let Builder { strides, traits, .. } = builder;
    let (node_count, edge_count) = (program.node_count(), program.edge_count() as usize);
    let point_count = node_count as usize + traits.len();
    let mut exits = FixedBitSet::with_capacity(point_count);
    exits.insert(outside.unwinding.0 as usize);
    let (mut sites, mut moves, mut taking, mut returning_by) = (vec![], vec![], vec![], vec![]);
    for Stride { from, edge, callee, to } in strides {
        let site = callee.map(|Callee { exit, return_edge, caught_at, .. }| {
            let (id, returns) = (SiteId(sites.len() as u32), exit.zip(to));
            sites.push(Site {
                returns,
                return_edge,
                abandoned: caught_at.unwrap_or(outside.jump_from(from)),
            });
            exits.extend(returns.map(|(exit, _)| exit.0 as usize));
            returning_by.extend(return_edge.zip(exit).map(|(edge, exit)| (edge.0, (exit, id))));
            id
        });
        if let Some(to) = callee.map(|callee| callee.entry).or(to) {
            moves.push((from.0, Move { edge, to, site }));
            taking.extend(edge.map(|edge| (edge.0, (from, Move { edge: Some(edge), to, site }))));
        }
    }
    let also_at = traits.iter().zip(node_count..);
    let also_at =
        also_at.flat_map(|(traits, point)| traits.nodes.iter().map(move |node| (node, Point(point))));
    let mut machine = Machine {
        start: outside.start,
        restarts: outside.restarts,
        thread_edges: RangeSet::default(),
        thread_nodes: RangeSet::default(),
        interrupts: outside.interrupts,
        callbacks: outside.callbacks,
        unwinding: outside.unwinding,
        node_count,
        also_at: Table::new(node_count as usize, also_at),
        visible: traits.into_iter().map(|traits| traits.nodes).collect(),
        moves: Table::new(point_count, moves.iter().copied()),
        taking: Table::new(edge_count, taking.iter().copied()),
        sites,
        returning_by: Table::new(edge_count, returning_by.iter().copied()),
        exits,
    };
    machine.thread_edges = machine.edges_from(outside.threads.as_slice());
    machine.thread_nodes = program.nodes_of(&machine.thread_edges);
    machine
}

impl Builder<'_> {
    pub fn point_count(&self) -> u32 {
        self.program.node_count() + self.traits.len() as u32
    }

    pub fn add_point(&mut self, traits: Traits) -> Point {
        self.traits.push(traits);
        Point(self.point_count() - 1)
    }

    pub fn traits_of(&self, point: Point) -> Traits {
        match point.0.checked_sub(self.program.node_count()) {
            Some(extra) => self.traits[extra as usize].clone(),
            None => Traits { nodes: RangeSet::single(point.0), ..Traits::default() },
        }
    }

    pub fn step(&mut self, from: Point, edge: Option<EdgeId>, to: Point) {
        self.strides.push(Stride { from, edge, callee: None, to: Some(to) });
    }

    pub fn callee(&self, id: FunctionId) -> Callee {
        let function = self.program.function(id);
        let exit = function.exit.map(|exit| Point(exit.0));
        Callee { entry: Point(function.entry.0), exit, return_edge: None, caught_at: None }
    }

    /// Other edges may come between those of a call that `is_unordered` and the callee's.
    fn add_call(&mut self, id: EdgeId, callee: FunctionId, return_edge: Option<EdgeId>, is_unordered: bool) {
        let (call, callee) = (self.program.edge(id), self.callee(callee));
        let mut to = return_edge.map(|edge| Point(self.program.edge(edge).to.0));
        if let Some(behind) = to.filter(|_| call.tags.contains(Tags::SETJMP)) {
            let landing = self.add_point(Traits { landing: Some(call.function), ..self.traits_of(behind) });
            self.step(landing, None, behind);
            to = Some(landing);
        }
        let from = Point(call.from.0);
        if !is_unordered {
            let callee = Some(Callee { return_edge, ..callee });
            return self.strides.push(Stride { from, edge: Some(id), callee, to });
        }
        let before = self.add_point(self.traits_of(callee.entry));
        self.step(from, Some(id), before);
        let after = callee.exit.zip(to).map(|(exit, to)| {
            let after = self.add_point(self.traits_of(exit));
            self.step(after, return_edge, to);
            after
        });
        self.strides.push(Stride { from: before, edge: None, callee: Some(callee), to: after });
    }

    /// An edge into unknown code ends at a point of its own, as other edges may enter its node.
    fn add_step(&mut self, id: EdgeId, edge: &Edge, has_setjmp: bool) {
        let (from, to) = (Point(edge.from.0), Point(edge.to.0));
        let is_in_indirect_call = matches!(edge.kind, EdgeKind::IndirectCall { .. });
        let is_in_external_call = is_in_indirect_call || edge.kind == EdgeKind::ExternalCall;
        if !is_in_external_call && !edge.tags.intersects(Tags::SETJMP | Tags::LONGJMP) {
            return self.step(from, Some(id), to);
        }
        let is_ending = |name| ENDINGS.split(' ').any(|ending| ending == name);
        let may_jump = (has_setjmp || edge.tags.intersects(Tags::LONGJMP | Tags::NORETURN))
            && !self.program.edge_callee(id).is_some_and(is_ending);
        let landing = edge.tags.contains(Tags::SETJMP).then_some(edge.function);
        let nodes = RangeSet::single(to.0);
        let waiting =
            self.add_point(Traits { nodes, is_in_external_call, is_in_indirect_call, may_jump, landing });
        self.step(from, Some(id), waiting);
        self.step(waiting, None, to);
    }
}
