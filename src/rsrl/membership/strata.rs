//! The *stratum* of a target: the words of K whose goals have the same least word as the target.
//!
//! The least word of a goal is those of its symbols in a row. So the stratum is a product of K with
//! the target's least word, in which each symbol moves on by its own least word. Only nullable symbols
//! do not move on, so only they can be on a cycle. For the target `a.b.c*` and the set `(ID + "c*")*`,
//! the stratum is `"c*"* . a . "c*"* . b . "c*"*`.
//!
//! The paper compares only the lengths of shortest words. Comparing the words themselves is just as
//! sound, and finer: it leaves one edge of a filter at each position.

use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, cells};
use crate::base::limits::Budget;
use crate::rsrl::Substitution;

/// Those of `words` whose symbols' least words make up `least`.
///
/// Every symbol on a cycle of the result has the empty word in its language.
pub fn stratum(words: &Dfa, least: &[u32], phi: &Substitution, budget: &Budget) -> Limited<Dfa> {
    let mut found = Numbering::starting_at((StateId::START, 0));
    let mut result = Nfa::default();
    let mut cells = 0;
    while let Some((from, (state, position))) = found.next_unexplored() {
        budget.tick()?;
        let rest = &least[position..];
        result[from].accepting = words[state].accepting && rest.is_empty();
        for (label, next) in &words[state].moves {
            // The symbols that can come next, each with the number of letters of `least` that it takes.
            let mut steps = vec![(phi.node_symbols(&phi.nodes_among(label)), 0)];
            steps.extend(rest.first().map(|&edge| (label.intersection(&RangeSet::single(edge)), 1)));
            for symbol in phi.each_postponed(label) {
                let own = phi.least_word(symbol, budget)?.filter(|own| rest.starts_with(own));
                steps.extend(own.map(|own| (symbol.alone(), own.len())));
            }
            for (symbols, length) in steps.into_iter().filter(|(symbols, _)| !symbols.is_empty()) {
                cells += cells::MOVE;
                budget.cells(cells)?;
                let to = found.state_in(&mut result, (*next, position + length), budget)?;
                result.add_move(from, symbols, to);
            }
        }
    }
    result.to_dfa(budget)
}
