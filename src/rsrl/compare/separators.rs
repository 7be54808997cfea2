//! The edges that cut a word into stretches.

use rustc_hash::FxHashSet;

use crate::automata::{Classes, Dfa, Limited, RangeSet};
use crate::base::limits::Budget;
use crate::rsrl::Substitution;

pub fn separators(sets: &[&Dfa], phi: &Substitution, budget: &Budget) -> Limited<RangeSet> {
    let named = RangeSet::union_of(&sets.iter().map(|words| words.letters()).collect::<Vec<_>>());
    let mut quoted = FxHashSet::default();
    for symbol in phi.each_postponed(&named) {
        quoted.extend(phi.pattern(symbol).recognizer(budget)?.letter_sets());
    }
    let (edges, matched) = (phi.edges(), RangeSet::union_of(&quoted));
    let named_by_two = 2 * sets.iter().map(|words| most_edges_in_a_word(words, &edges)).max().unwrap_or(0);
    let classes = Classes::induced_by(quoted.iter().chain([&edges]));
    let has_twins = |class: &&RangeSet| {
        class.len() > named_by_two || !class.is_subset(&named) || !class.intersects(&matched)
    };
    Ok(RangeSet::union_of(classes.members().iter().filter(has_twins)).intersection(&edges))
}

fn most_edges_in_a_word(words: &Dfa, edges: &RangeSet) -> usize {
    let mut most = vec![0; words.size()];
    for &state in words.topological_order().iter().flatten().rev() {
        let ahead = words[state]
            .moves
            .iter()
            .map(|(label, next)| most[next.index()] + usize::from(label.intersects(edges)));
        most[state.index()] = ahead.max().unwrap_or(0);
    }
    most[0]
}
