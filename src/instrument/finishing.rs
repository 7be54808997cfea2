//! Makes the monitor that `folding` gave ready to run.
//!
//! It drops the states that cannot lead to a match, notes at which edges each predicate has to be
//! evaluated, and deals with one problem of timing.
//!
//! A move such as that of `e . {p}` needs `p` *after* the edge. Usually the probe of `e` can simply wait
//! until the edge's effect is over and `p` is evaluated. Two kinds of edges cannot wait:
//!
//! - an external call, since it may never return, or call back, and then later edges would come first;
//! - an edge that also has a reading before it, which the code that it runs might overwrite.
//!
//! Such an edge is *split*. It steps the monitor as it starts, and again once its effect is over.
//! A new state, the *holder*, keeps the bits in between:
//!
//! ```text
//! source --e if p after--> target     becomes     source --e--> holder --end of e if p after--> target
//! ```

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::ids::{GuardId, MonitorId, Slot};
use super::monitor::{Guard, Lifetime, Monitor, Move, Side, State, end_letter};
use crate::automata::{Limited, RangeSet};
use crate::base::limits::Budget;
use crate::program::{EdgeId, EdgeKind, Program};

pub fn finish(mut monitor: Monitor, program: &Program, budget: &Budget) -> Limited<Monitor> {
    drop_useless_states(&mut monitor);
    place_readings(&mut monitor);
    split_edges(&mut monitor, program, budget)?;
    Ok(monitor)
}

/// Searches backwards from the states with matches, and so also puts those first.
fn drop_useless_states(monitor: &mut Monitor) {
    let mut sources = vec![Vec::new(); monitor.states.len()];
    for (id, state) in monitor.numbered_states() {
        state.moves.iter().for_each(|step| sources[step.to.state.index()].push(id));
    }
    let matching = monitor.numbered_states().filter(|(_, state)| !state.matches.is_empty());
    let mut kept: IndexSet<MonitorId, FxBuildHasher> = matching.map(|(id, _)| id).collect();
    let mut done = 0;
    while let Some(&id) = kept.get_index(done) {
        kept.extend(&sources[id.index()]);
        done += 1;
    }
    // Gives the slot's state its new number, and says whether it has one.
    let renumber = |slot: &mut Slot<MonitorId>| {
        kept.get_index_of(&slot.state).map(|index| slot.state = MonitorId::at(index)).is_some()
    };
    monitor.states = kept.iter().map(|id| std::mem::take(&mut monitor.states[id.index()])).collect();
    monitor.states.iter_mut().for_each(|state| state.moves.retain_mut(|step| renumber(&mut step.to)));
    monitor.starts.retain_mut(renumber);
}

/// A reading is needed at the edges of all moves whose guards have it.
fn place_readings(monitor: &mut Monitor) {
    let mut edge_sets = vec![FxHashSet::default(); monitor.readings.len()];
    for step in monitor.states.iter().flat_map(|state| &state.moves) {
        for need in &monitor.guards[step.guard.index()] {
            edge_sets[need.reading.index()].insert(&step.edges);
        }
    }
    for (reading, sets) in monitor.readings.iter_mut().zip(edge_sets) {
        reading.edges = RangeSet::union_of(sets);
    }
}

fn split_edges(monitor: &mut Monitor, program: &Program, budget: &Budget) -> Limited<()> {
    let with_reading_before = monitor.edges_with_readings(Side::Before);
    let cannot_wait = |&edge: &u32| {
        with_reading_before.contains(edge) || program.edge(EdgeId(edge)).kind == EdgeKind::ExternalCall
    };
    monitor.split_edges = monitor.edges_with_readings(Side::After).iter().filter(cannot_wait).collect();
    let callback_entries = callback_entries(program);
    let mut guards: IndexSet<Guard, FxBuildHasher> = monitor.guards.drain(..).collect();

    for source in 0..monitor.states.len() {
        let mut moves = Vec::new();
        for mut step in std::mem::take(&mut monitor.states[source].moves) {
            let (after, before): (Guard, Guard) = guards[step.guard.index()]
                .iter()
                .partition(|need| monitor.readings[need.reading.index()].side == Side::After);
            if !after.is_empty() {
                let [before, after] = [before, after].map(|guard| GuardId::at(guards.insert_full(guard).0));
                for edge in step.edges.intersection(&monitor.split_edges).iter() {
                    budget.states(monitor.states.len() + 1)?;
                    let start = RangeSet::single(edge);
                    let end = RangeSet::single(end_letter(edge, program.edge_count()));
                    // The start empties the holder too, to drop the bits of an earlier call that never returned.
                    let mut emptied_by = start.union(&end);
                    // The target is filled only when the call returns, so it misses the edges of a callback
                    // in between, and one of those might have emptied it. Unless no edge does that, a callback
                    // therefore empties the holder. A match may then be lost, but is never claimed falsely.
                    if !monitor.state(step.to.state).is_permanent() {
                        emptied_by = emptied_by.union(&callback_entries);
                    }
                    let holder = Slot::start_of(MonitorId::at(monitor.states.len()));
                    moves.push(Move { edges: start, to: holder, guard: before });
                    monitor.states.push(State {
                        width: monitor.states[source].width,
                        lifetime: Lifetime::Until(emptied_by),
                        moves: vec![Move { edges: end, to: step.to, guard: after }],
                        matches: Vec::new(),
                    });
                }
                step.edges = step.edges.difference(&monitor.split_edges);
            }
            moves.extend((!step.edges.is_empty()).then_some(step));
        }
        monitor.states[source].moves = moves;
    }
    monitor.guards = guards.into_iter().collect();
    Ok(())
}

/// The first edges of the functions that an external call may call back.
fn callback_entries(program: &Program) -> RangeSet {
    let callbacks = program.functions().filter(|(_, function)| function.address_taken);
    callbacks.flat_map(|(_, function)| program.out_edges(function.entry)).map(|edge| edge.0).collect()
}
