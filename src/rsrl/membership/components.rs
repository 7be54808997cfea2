//! The strongly connected components of an automaton.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::automata::Nfa;

/// For each state, a number that it shares with exactly the states on a cycle with it.
///
/// No move leads to a higher number.
pub fn component_numbers(automaton: &Nfa) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::with_capacity(automaton.size(), 0);
    for _ in 0..automaton.size() {
        graph.add_node(());
    }
    graph.extend_with_edges(
        automaton.states().flat_map(|(from, state)| state.successors().map(move |to| (from, to))),
    );
    let mut numbers = vec![0; automaton.size()];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| numbers[member.index()] = number);
    }
    numbers
}
