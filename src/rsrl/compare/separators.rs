//! The edges at which words can be cut, so that goals can be compared piece by piece.
//!
//! A word *names* the edges that are symbols of it, outside quotes. Not every such edge marks a fixed
//! point of the goal: `a . "a*"` and `"a*" . a` are the same goal, since an `a` of the run may be matched
//! inside the quotes or outside. An edge is a *separator* if that cannot happen, for one of two reasons:
//!
//! - No quoted expression matches it at all.
//! - It has a *twin*: an edge that no quoted expression tells from it, and that neither of the two
//!   words being compared names. Whatever matches the edge inside quotes then matches the twin too.
//!
//! So over the edges `a` and `b`, with the words `a . "ID*"` and `"ID*" . a`, the edge `a` is a
//! separator with the twin `b`. And those goals do differ: only the first has the run `a . b`.
//!
//! # Why goals can be compared piece by piece
//!
//! Write a word as u₀ x₁ u₁ … xₙ uₙ, with the separators xᵢ and the *stretches* uᵢ between them. Two
//! goals that are not empty are equal exactly if they have the same separators, and stretches with the
//! same languages. That this is enough is plain. To see that it is needed, let two words be one goal:
//!
//! 1. Take a run of the first word. Wherever a quoted expression has matched a separator that either
//!    word names, put in its twin. The result is still a run of the goal, and x₁ … xₙ are the only
//!    named separators left in it.
//! 2. The second word matches that run too, so its own separators are among x₁ … xₙ, in that order.
//!    The same holds the other way round, so both words have the same separators.
//! 3. Both words then have to cut that run at the same points. So each stretch of the second word
//!    matches what the first word's did, with the twins or with the edges that they replaced.

use rustc_hash::FxHashSet;

use crate::automata::{Classes, Dfa, Limited, RangeSet, StateId};
use crate::base::limits::Budget;
use crate::rsrl::Substitution;

/// The edges that are separators for any two words of `sets`.
pub fn separators(sets: &[&Dfa], phi: &Substitution, budget: &Budget) -> Limited<RangeSet> {
    let named = RangeSet::union_of(&sets.iter().map(|words| words.letters()).collect::<Vec<_>>());
    let mut quoted_labels = FxHashSet::default();
    for symbol in phi.each_postponed(&named) {
        quoted_labels.extend(phi.pattern(symbol).recognizer(budget)?.letter_sets());
    }
    let (edges, matched_in_quotes) = (phi.edges(), RangeSet::union_of(&quoted_labels));
    let most_in_a_word = sets.iter().map(|words| most_edges_in_a_word(words, &edges)).max().unwrap_or(0);
    // No quoted expression tells the edges of one class apart, so an unnamed one is a twin of all others.
    let classes = Classes::induced_by(quoted_labels.iter().chain([&edges]));
    let separates = |class: &&RangeSet| {
        let is_too_large_for_two_words = class.len() > 2 * most_in_a_word;
        is_too_large_for_two_words || !class.is_subset(&named) || !class.intersects(&matched_in_quotes)
    };
    Ok(RangeSet::union_of(classes.members().iter().filter(separates)).intersection(&edges))
}

/// The greatest number of edges that one of `words` names.
fn most_edges_in_a_word(words: &Dfa, edges: &RangeSet) -> usize {
    // For each state, the most that are still to come.
    let mut most = vec![0; words.size()];
    for &state in words.topological_order().iter().flatten().rev() {
        let ahead = words[state]
            .moves
            .iter()
            .map(|(label, next)| most[next.index()] + usize::from(label.intersects(edges)));
        most[state.index()] = ahead.max().unwrap_or(0);
    }
    most[StateId::START.index()]
}
