//! Takes the goals of one function through all stages, to code.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Phase, Target};
use super::bits::Bits;
use super::body::Body;
use super::clusters::{Cluster, Letter, Split, clusters, state_of};
use super::facts::Facts;
use super::flow::{Flow, Order, Phases, START};
use super::numbered::Numbered;
use super::writer::{Dialect, MOST_INDEX_BITS, Writer};
use crate::automata::{Limited, RangeSet};
use crate::base::limits::Budget;
use crate::c::rewrite::Trail;
use crate::program::Tags;

pub fn write(
    automaton: &Automaton,
    body: &Body,
    order: Order,
    writer: &mut Writer,
    budget: &Budget,
) -> Limited<()> {
    for transition in automaton.transitions.iter().filter(|transition| state_of(transition).is_none()) {
        let Target::Goal(goal) = transition.step.to else { continue };
        for edge in transition.edges.iter() {
            writer.mark_surely(Letter { edge, phase: transition.phase }, &transition.step.guard, goal);
        }
    }
    if automaton.states.is_empty() {
        return Ok(());
    }
    let with_phase = |phase| {
        let transitions = automaton.transitions.iter().filter(|transition| transition.phase == phase);
        RangeSet::union_of(transitions.map(|transition| &transition.edges))
    };
    let phases = Phases { settled: with_phase(Phase::Settled), ended: with_phase(Phase::Ended) };
    let whole = Flow::of_function(body, &phases, order);
    let mut operands = FxHashMap::default();
    // Where any edge may come next, each must clear every cluster. One cluster has the fewest words.
    let split = if order == Order::Any { Split::NotAtAll } else { Split::ByKind };
    for cluster in clusters(automaton, body, split) {
        let operand = operand_around(&cluster, body).filter(|_| order == Order::OfGraph);
        let flow = operand.map(|edges| {
            &*operands.entry(edges.clone()).or_insert_with(|| Flow::of_operand(body, &phases, edges))
        });
        // No edge of an operand leads to its start, so none could set a variable for it.
        let facts = match flow.map(|flow| Facts::new(&cluster, flow, budget)).transpose()? {
            Some(facts) if !facts.tracked.has_any_at(START) => facts,
            _ => Facts::new(&cluster, &whole, budget)?,
        };
        write_cluster(&facts, order, writer)?;
    }
    Ok(())
}

/// The edges of the innermost unordered operand that has all the edges of the cluster.
fn operand_around(cluster: &Cluster, body: &Body) -> Option<Range<u32>> {
    let (first, end) = (cluster.edges.first()?, cluster.edges.end()?);
    body.unordered_around(first).filter(|edges| end <= edges.end && cluster.met_at_end.is_empty())?;
    let operands = body.unordered.iter().flat_map(|expression| &expression.operands);
    let edges = operands
        .map(|operand| operand.edges.clone())
        .find(|edges| edges.start <= first && end <= edges.end)?;
    (!edges.clone().any(|edge| body.has_tag(edge, Tags::SETJMP))).then_some(edges)
}

fn write_cluster(facts: &Facts, order: Order, writer: &mut Writer) -> Limited<()> {
    for &link in &facts.active {
        let Some(letter) = link.letter else { continue };
        for completion in facts.completions(link).filter(|completion| completion.unsure.is_none()) {
            writer.mark_surely(letter, &completion.step.guard, completion.goal);
        }
    }
    let (cluster, bits) = (facts.cluster, Bits::new(facts));
    if bits.count() == 0 {
        return Ok(());
    }
    let can_be_numbered = writer.dialect == Dialect::Gnu
        && order == Order::OfGraph
        && !cluster.has_guards()
        && cluster.met_at_end.is_empty();
    match can_be_numbered.then(|| Numbered::new(facts)).flatten() {
        // A few bits index the marks as a number does, and need no table.
        Some(numbered) if bits.count() > MOST_INDEX_BITS as usize || !numbered.needs_tables() => {
            numbered.write(writer)
        }
        _ => bits.write(writer)?,
    }
    writer.check_size()
}

/// For each cluster, where it changes and where that matters.
pub fn trails(automaton: &Automaton, body: &Body) -> Vec<Trail> {
    let trail = |cluster: Cluster| {
        let enters_state =
            |letter: &Letter| cluster.moves(Some(*letter)).any(|step| matches!(step.to, Target::State(_)));
        let entering: RangeSet = cluster.letters().filter(enters_state).map(|letter| letter.edge).collect();
        let gaps = cluster.loops.iter().filter(|(edges, _)| body.is_gap(edges));
        let changes = gaps.fold(entering, |changes, (edges, _)| changes.union(&body.edges.difference(edges)));
        Trail { changes, moves: cluster.letters().map(|letter| letter.edge).collect() }
    };
    clusters(automaton, body, Split::ByKind).map(trail).collect()
}
