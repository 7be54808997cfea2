//! Makes the machine of a program: fills a blueprint, and turns its strides into tables of moves.

use fixedbitset::FixedBitSet;

use super::blueprint::{Blueprint, Callee, MachineKind, Stride};
use super::edges::add_edges;
use super::model::{CallSite, Machine, Move, Point, Return, SiteId};
use super::operands::add_other_orders;
use super::outside::{Outside, add_outside};
use super::watched::add_watched_copy;
use crate::automata::RangeSet;
use crate::base::table::Table;
use crate::program::Program;

/// A program keeps one derived value of each type, so each of its machines has a type.
struct OfExecutions(Machine);
struct OfPaths(Machine);
struct OfWatchedPaths(Machine);

impl Machine {
    /// The machine that has every real execution among its runs. It is built once for each program.
    pub fn of_executions(program: &Program) -> &Self {
        &program.derived(|| OfExecutions(build(program, MachineKind::Executions))).0
    }

    /// The machine whose runs are just the paths of the graph in which returns match calls.
    pub fn of_paths(program: &Program) -> &Self {
        &program.derived(|| OfPaths(build(program, MachineKind::Paths))).0
    }

    /// The same with a watched copy of each function.
    pub fn of_watched_paths(program: &Program) -> &Self {
        &program.derived(|| OfWatchedPaths(build(program, MachineKind::WatchedPaths))).0
    }
}

fn build(program: &Program, kind: MachineKind) -> Machine {
    let mut blueprint = Blueprint::new(program, kind);
    let strides_by_edge = add_edges(&mut blueprint);
    if kind == MachineKind::Executions {
        add_other_orders(&mut blueprint, &strides_by_edge);
    }
    let outside = add_outside(&mut blueprint);
    let watched = (kind == MachineKind::WatchedPaths).then(|| add_watched_copy(&mut blueprint));

    let mut machine = Machine { watched, ..finish(blueprint, outside) };
    machine.thread_edges = machine.edges_from(machine.threads.as_slice());
    machine.thread_nodes = program.nodes_of(&machine.thread_edges);
    machine
}

/// Cuts each call into a move that pushes a site, and that site. Leaves threads out.
fn finish(blueprint: Blueprint, outside: Outside) -> Machine {
    let (node_count, edge_count) = (blueprint.program.node_count(), blueprint.program.edge_count() as usize);
    let point_count = blueprint.point_count() as usize;
    let added_points = blueprint
        .added_points()
        .flat_map(|(point, traits)| traits.nodes.iter().map(move |node| (node, point)));
    let added_points = Table::new(node_count as usize, added_points);

    let mut exits = FixedBitSet::with_capacity(point_count);
    exits.insert(outside.unwinding.index());
    let (mut sites, mut moves, mut taking, mut returning_by) = (vec![], vec![], vec![], vec![]);
    for Stride { from, edge, callee, to } in blueprint.strides {
        let site = callee.map(|Callee { exit, return_edge, caught_at, .. }| {
            let id = SiteId(sites.len() as u32);
            let returning = exit.zip(to).map(|(exit, to)| Return { exit, to });
            let abandoned = caught_at.unwrap_or(outside.jump_from(from));
            sites.push(CallSite { returning, return_edge, abandoned });
            exits.extend(returning.map(|back| back.exit.index()));
            returning_by.extend(return_edge.zip(exit).map(|(edge, exit)| (edge.0, (exit, id))));
            id
        });
        let target: Option<Point> = callee.map(|callee| callee.entry).or(to);
        if let Some(step) = target.map(|to| Move { edge, to, site }) {
            moves.push((from.0, step));
            taking.extend(edge.map(|edge| (edge.0, (from, step))));
        }
    }
    Machine {
        start: outside.start,
        restarts: outside.restarts,
        thread_edges: RangeSet::default(),
        thread_nodes: RangeSet::default(),
        threads: outside.threads,
        unwinding: outside.unwinding,
        interrupts: outside.interrupts,
        callbacks: outside.callbacks,
        node_count,
        nodes_seen: blueprint.added.into_iter().map(|traits| traits.nodes).collect(),
        added_points,
        moves: Table::new(point_count, moves.iter().copied()),
        taking: Table::new(edge_count, taking.iter().copied()),
        sites,
        returning_by: Table::new(edge_count, returning_by.iter().copied()),
        exits,
        ends: None,
        watched: None,
    }
}
