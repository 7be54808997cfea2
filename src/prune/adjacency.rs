//! Whether one edge can come directly after another, answered quickly enough for each keystroke.
//!
//! Two edges are neighbours in a run only if the machine gets from the end of the first to the start of
//! the second by silent moves alone, or if another thread takes one of them. The pruner would decide that
//! exactly, by searching the whole program from its start. This search starts at the first edge and has no
//! stack, so it lets a function return to any of its callers. It therefore says yes wherever the pruner
//! does, and sometimes more often, and it looks at only the few points that silent moves lead to.
//!
//! Within one activation, the search passes over calls in place of entering and leaving them.

use fixedbitset::FixedBitSet;

use super::machine::{Machine, Move, Point};
use crate::automata::{Limited, RangeSet};
use crate::base::limits::Budget;
use crate::base::table::Table;
use crate::program::{EdgeId, Program};

/// The quick check looks at only this many of a node's edges, since a function's last node has a return edge
/// for each call of it. The search of the machine finds what that misses.
const MOST_NEIGHBOURS: usize = 16;
/// Looking at an edge or a point is a few reads from tables, so this many make one step of a budget.
const LOOKS_PER_STEP: usize = 16;

/// False only if no real execution takes an edge of `after` directly after one of `before`.
pub fn may_follow(program: &Program, before: &RangeSet, after: &RangeSet, budget: &Budget) -> Limited<bool> {
    // Most edges that a user joins do meet, and then the machine need not even be built.
    let mut looks = 0;
    let answer = meet_in_a_node(program, before, after, &mut looks)
        || are_joined_by_the_machine(program, before, after, &mut looks);
    budget.spend((looks / LOOKS_PER_STEP) as u64)?;
    Ok(answer)
}

/// False only if no activation has an edge of `after` directly after one of `before`.
pub fn may_follow_in_a_call(
    program: &Program,
    before: &RangeSet,
    after: &RangeSet,
    budget: &Budget,
) -> Limited<bool> {
    let mut parallel = program.functions().filter(|(_, function)| function.parallel);
    if parallel.any(|(_, function)| function.edges.intersects(before) && function.edges.intersects(after)) {
        return Ok(true);
    }
    let machine = Machine::of_executions(program);
    // Each of these moves is one that the activation may make next.
    let mut pending = Vec::new();
    let ways_back = |site| machine.ways_back(site).map(|(_, back)| back);
    for edge in before.iter().map(EdgeId) {
        let returns =
            machine.returning_by(edge).iter().filter_map(|&(exit, site)| machine.resume(site, exit));
        for step in machine.taking(edge).iter().map(|&(_, step)| step).chain(returns) {
            match step.site {
                Some(site) => pending.extend(ways_back(site)),
                None => pending.push(Move::silent(step.to)),
            }
        }
    }
    let (mut reached, mut looks) = (FixedBitSet::with_capacity(machine.point_count()), before.len());
    let mut is_found = false;
    while let Some(step) = pending.pop().filter(|_| !is_found) {
        looks += 1;
        match (step.edge, step.site) {
            (Some(edge), _) => is_found = after.contains(edge.0),
            (None, Some(site)) => pending.extend(ways_back(site)),
            (None, None) if reached.put(step.to.index()) => {}
            (None, None) => pending.extend(machine.moves(step.to)),
        }
    }
    budget.spend((looks / LOOKS_PER_STEP) as u64)?;
    Ok(is_found)
}

/// True only if an edge of `before` ends where one of `after` starts. Goes through the smaller set.
fn meet_in_a_node(program: &Program, before: &RangeSet, after: &RangeSet, looks: &mut usize) -> bool {
    let mut has_one_of = |neighbours: &[EdgeId], wanted: &RangeSet| {
        *looks += 1;
        neighbours.iter().take(MOST_NEIGHBOURS).any(|neighbour| wanted.contains(neighbour.0))
    };
    if before.len() <= after.len() {
        before.iter().any(|edge| has_one_of(program.out_edges(program.edge(EdgeId(edge)).to), after))
    } else {
        after.iter().any(|edge| has_one_of(program.in_edges(program.edge(EdgeId(edge)).from), before))
    }
}

fn are_joined_by_the_machine(
    program: &Program,
    before: &RangeSet,
    after: &RangeSet,
    looks: &mut usize,
) -> bool {
    if before.is_empty() || after.is_empty() {
        return false;
    }
    let machine = Machine::of_executions(program);
    if before.intersects(&machine.thread_edges) || after.intersects(&machine.thread_edges) {
        return true;
    }
    let SilentReturns(silent_returns) = program.derived(|| SilentReturns::of(machine));
    let mut pending: Vec<Point> =
        before.iter().flat_map(|edge| points_after(EdgeId(edge), machine)).collect();
    let mut reached = FixedBitSet::with_capacity(machine.point_count());
    while let Some(point) = pending.pop() {
        *looks += 1;
        if !reached.put(point.index()) {
            pending
                .extend(machine.moves(point).iter().filter(|step| step.edge.is_none()).map(|step| step.to));
            pending.extend(silent_returns.of(point.0));
        }
    }
    *looks += after.len();
    after
        .iter()
        .flat_map(|edge| points_before(EdgeId(edge), machine))
        .any(|point| reached.contains(point.index()))
}

/// Where a run can be that is about to take `edge`.
fn points_before(edge: EdgeId, machine: &Machine) -> impl Iterator<Item = Point> {
    let exits = machine.returning_by(edge).iter().map(|&(exit, _)| exit);
    machine.taking(edge).iter().map(|&(from, _)| from).chain(exits)
}

/// Where a run can be that has just taken `edge`.
fn points_after(edge: EdgeId, machine: &Machine) -> impl Iterator<Item = Point> {
    let returns = machine.returning_by(edge).iter().filter_map(|&(exit, site)| machine.resume(site, exit));
    machine.taking(edge).iter().map(|&(_, step)| step).chain(returns).map(|step| step.to)
}

/// By each exit, where any caller goes on whose call ends there without an edge.
struct SilentReturns(Table<Point>);

impl SilentReturns {
    fn of(machine: &Machine) -> Self {
        let ways_back = machine.site_ids().flat_map(|site| machine.ways_back(site));
        let silent = ways_back.filter(|(_, back)| back.edge.is_none());
        let mut returns: Vec<_> = silent.map(|(exit, back)| (exit.0, back.to)).collect();
        // A jump out of most calls leads to the same point.
        returns.sort_unstable();
        returns.dedup();
        Self(Table::new(machine.point_count(), returns.iter().copied()))
    }
}
