//! Tells apart the goals that `FOR` makes for variables, without an automaton for any of them.
//!
//! A *gap word* is `A₀* e₁ A₁* … eₙ Aₙ*`: edges, and between them at most one quoted loop over a set of edges. A
//! missing loop counts as one over the empty set. Its least word is `e₁ … eₙ`, so in a query about def-use pairs
//! any two variables with the same write and read are suspects, and those are too many for the second pass.
//!
//! The runs that are one edge longer than the least word say nearly all about a gap word. They are the *finer
//! key*, which equal goals share:
//!
//! - An edge `x` other than `eᵢ` and `eᵢ₊₁` can stand between those two just if it is in `Aᵢ`.
//! - If `eᵢ` differs from its neighbours, it can be doubled just if it is in `Aᵢ₋₁` or `Aᵢ`.
//!
//! Words with the same finer key are mostly *plainly equal*: they differ only in whether `A₁` has `e₁` while
//! `A₀` has all edges, or likewise at the end. So `"ID*" . w . "A*" . r` is the same goal with or without `w` in
//! `A`, since a run can match the `w` outside the quotes with its last one. If some are not plainly equal, this
//! module gives no answer, and the general method decides.
//!
//! The words are never listed. A search follows all *strands*, which are beginnings of words, that have read the
//! same edges, and drops a strand as soon as no other can stay with it.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::automata::{Dfa, Limited, RangeSet, StateId, split};
use crate::base::limits::Budget;
use crate::rsrl::{Substitution, Symbol, Word};

/// The search gives up after so many strands for each state and symbol of K. It then has more in common with a
/// product of large sets, which the general method does not multiply out.
const WORK_PER_PART: usize = 256;

/// A set of edges that a word loops over.
#[derive(Default)]
struct Gap {
    edges: RangeSet,
    /// The sum of [`hash_of_run`] over its runs.
    hash: u64,
}

#[derive(Clone)]
struct Strand {
    state: StateId,
    /// The loop that it has taken before each edge, and perhaps after the last.
    gaps: SmallVec<[Option<Symbol>; 4]>,
}

/// Strands that have all read some edge of each of these sets, whichever it is.
struct Bundle {
    edges: Vec<RangeSet>,
    strands: Vec<Strand>,
}

struct Search<'a> {
    words: &'a Dfa,
    phi: &'a Substitution,
    gaps: FxHashMap<Option<Symbol>, Gap>,
    work_left: usize,
    duplicates: Vec<Word>,
}

/// The words to take out of the finite set `words` so that each goal has one left. `None` if they are not all gap
/// words, or if this method cannot tell.
pub fn duplicates(words: &Dfa, phi: &Substitution, budget: &Budget) -> Limited<Option<Vec<Word>>> {
    let Some(mut search) = Search::new(words, phi) else { return Ok(None) };
    let Some(can_fork) = search.forks() else { return Ok(None) };
    let start = Strand { state: StateId::START, gaps: SmallVec::new() };
    let mut pending = vec![Bundle { edges: Vec::new(), strands: vec![start] }];
    while let Some(Bundle { edges, strands }) = pending.pop() {
        budget.tick()?;
        let Some(strands) = search.past_gaps(strands) else { return Ok(None) };
        let ended: Vec<&Strand> = strands.iter().filter(|strand| words[strand.state].accepting).collect();
        if ended.len() > 1 && search.compare_for_all(&edges, &ended).is_none() {
            return Ok(None);
        }
        let moves = strands.iter().flat_map(|strand| {
            words[strand.state].moves.iter().map(move |(label, to)| (phi.edges_among(label), strand, *to))
        });
        let moves: Vec<_> = moves.collect();
        if search.spend(moves.len()).is_none() {
            return Ok(None);
        }
        for piece in split(moves.iter().map(|(label, ..)| label), budget)? {
            if piece.holders.len() > 1 || piece.holders_in(&moves).any(|(.., to)| can_fork[to.index()]) {
                let moved =
                    piece.holders_in(&moves).map(|&(_, strand, state)| Strand { state, ..strand.clone() });
                let strands = moved.collect();
                pending
                    .push(Bundle { edges: edges.iter().cloned().chain([piece.letters]).collect(), strands });
            }
        }
    }
    Ok(Some(search.duplicates))
}

impl<'a> Search<'a> {
    /// `None` unless each symbol is an edge or a loop.
    fn new(words: &'a Dfa, phi: &'a Substitution) -> Option<Self> {
        let symbols = words.letters();
        phi.nodes_among(&symbols).is_empty().then_some(())?;
        let mut gaps = FxHashMap::from_iter([(None, Gap::default())]);
        for symbol in phi.each_postponed(&symbols) {
            let edges = phi.pattern(symbol).as_loop()?.clone();
            let hash =
                edges.runs().iter().map(|&(start, end)| hash_of_run(start, end)).fold(0, u64::wrapping_add);
            gaps.insert(Some(symbol), Gap { edges, hash });
        }
        let work_left = WORK_PER_PART * (words.size() + symbols.len());
        Some(Self { words, phi, gaps, work_left, duplicates: Vec::new() })
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    /// For each state, whether a strand can become several from there on. `None` if a word has two loops in a row.
    fn forks(&self) -> Option<Vec<bool>> {
        let (words, phi) = (self.words, self.phi);
        let loops_in = |label: &RangeSet| phi.postponed_among(label).len();
        let (mut can_fork, mut has_loop) = (vec![false; words.size()], vec![false; words.size()]);
        for state in words.topological_order()?.into_iter().rev() {
            let (mut loops, mut can_skip) = (0, words[state].accepting);
            for (label, to) in &words[state].moves {
                let here = loops_in(label);
                if here > 0 && has_loop[to.index()] {
                    return None;
                }
                loops += here;
                can_skip |= here < label.len();
                can_fork[state.index()] |= can_fork[to.index()];
            }
            has_loop[state.index()] = loops > 0;
            can_fork[state.index()] |= loops + usize::from(can_skip) > 1;
        }
        Some(can_fork)
    }

    /// Each of `strands` without a loop at its end, and with each that it can take there.
    fn past_gaps(&mut self, strands: Vec<Strand>) -> Option<Vec<Strand>> {
        let mut longer = Vec::new();
        for Strand { state, gaps } in strands {
            let with = |gap, state| Strand { state, gaps: gaps.iter().copied().chain([gap]).collect() };
            let before = longer.len();
            longer.push(with(None, state));
            for (label, to) in &self.words[state].moves {
                longer.extend(self.phi.each_postponed(label).map(|symbol| with(Some(symbol), *to)));
            }
            self.spend((longer.len() - before) * (1 + gaps.len()))?;
        }
        Some(longer)
    }

    /// Compares the words of `strands` for each way to choose one edge from each of `sets`.
    fn compare_for_all(&mut self, sets: &[RangeSet], strands: &[&Strand]) -> Option<()> {
        let work = strands.len() * (1 + sets.len());
        self.spend(sets.iter().try_fold(work, |work, set| work.checked_mul(set.len()))?)?;
        let mut edges: Vec<u32> = sets.iter().filter_map(RangeSet::first).collect();
        loop {
            self.compare(&edges, strands)?;
            // The next choice, as an odometer counts.
            let next = |at: usize| Some((at, sets[at].first_from(edges[at] + 1)?));
            let Some((at, edge)) = (0..sets.len()).rev().find_map(next) else { return Some(()) };
            edges.truncate(at);
            edges.push(edge);
            edges.extend(sets[at + 1..].iter().filter_map(RangeSet::first));
        }
    }

    /// Notes the duplicates among the words that have these `edges`, and the loops of one of `strands`.
    fn compare(&mut self, edges: &[u32], strands: &[&Strand]) -> Option<()> {
        let mut keyed: Vec<_> =
            strands.iter().map(|strand| (self.finer_key(edges, strand), *strand)).collect();
        keyed.sort_unstable_by_key(|&(key, strand)| (key, &strand.gaps));
        for alike in keyed.chunk_by(|(one, _), (other, _)| one == other) {
            let (_, kept) = alike[0];
            for &(_, other) in &alike[1..] {
                self.are_plainly_equal(edges, kept, other).then_some(())?;
                let edges = edges.iter().map(|&edge| Some(Symbol::of_edge(edge))).chain([None]);
                self.duplicates.push(
                    other.gaps.iter().zip(edges).flat_map(|(&gap, edge)| [gap, edge]).flatten().collect(),
                );
            }
        }
        Some(())
    }

    /// A hash of the finer key. A collision costs only the answer, since it fails [`Self::are_plainly_equal`].
    fn finer_key(&self, edges: &[u32], strand: &Strand) -> u64 {
        let gap = |at: usize| &self.gaps[&strand.gaps[at]];
        let edge = |at: Option<usize>| edges.get(at?).copied();
        let mut parts = SmallVec::<[u64; 8]>::new();
        for at in 0..strand.gaps.len() {
            let (before, after) = (edge(at.checked_sub(1)), edge(Some(at)));
            let own = before.into_iter().chain(after.filter(|_| after != before));
            let own =
                own.filter(|&edge| gap(at).edges.contains(edge)).map(|edge| hash_of_run(edge, edge + 1));
            parts.push(own.fold(gap(at).hash, u64::wrapping_sub));
            let alone = after.filter(|_| after != before && after != edge(Some(at + 1)));
            parts.extend(
                alone.map(|edge| u64::from(gap(at).edges.contains(edge) || gap(at + 1).edges.contains(edge))),
            );
        }
        FxBuildHasher.hash_one(parts)
    }

    fn are_plainly_equal(&self, edges: &[u32], one: &Strand, other: &Strand) -> bool {
        let both = |at: usize| [one, other].map(|strand| &self.gaps[&strand.gaps[at]].edges);
        let are_all = |at| both(at).iter().all(|&set| *set == self.phi.edges());
        (0..=edges.len()).all(|at| {
            let first = edges.first().filter(|_| at == 1 && are_all(0));
            let last = edges.last().filter(|_| at + 1 == edges.len() && are_all(edges.len()));
            let [left, right] = both(at);
            left == right || {
                let free: RangeSet = first.into_iter().chain(last).copied().collect();
                left.union(&free) == right.union(&free)
            }
        })
    }
}

/// The hash of the edges `start..end`. Those of two runs that touch add up to that of the joined run, so the
/// hash of a set without one edge is a subtraction.
fn hash_of_run(start: u32, end: u32) -> u64 {
    /// From SplitMix64.
    const MULTIPLIERS: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];
    let mixed = |border: u32| {
        let round = |bits: u64, multiplier: u64| (bits ^ (bits >> u32::BITS)).wrapping_mul(multiplier);
        MULTIPLIERS.into_iter().fold(u64::from(border), round)
    };
    mixed(end).wrapping_sub(mixed(start))
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;

    use super::*;
    use crate::automata::Pattern;
    use crate::base::testing::seeded;
    use crate::rsrl::GoalSet;
    use crate::rsrl::compare::{Comparer, Region};

    const EDGES: u32 = 3;

    #[test]
    fn the_same_goals_are_left_as_by_the_general_method() {
        let gap = || {
            prop_oneof![
                Just(None),
                Just(Some((0..EDGES).collect())),
                btree_set(0..EDGES, 0..=3).prop_map(Some)
            ]
        };
        let word = (vec((gap(), btree_set(0..EDGES, 1..3)), 0..3), gap());
        let (budget, answered, thinned) =
            (Budget::default(), std::cell::Cell::new(0), std::cell::Cell::new(0));
        let outcome = TestRunner::new(seeded(300)).run(&vec(word, 1..7), |written| {
            let phi = Substitution::new(EDGES, RangeSet::single(0));
            let quoted = |edges: &Option<std::collections::BTreeSet<u32>>| match edges {
                Some(edges) => {
                    Dfa::any_of(phi.add(Pattern::letters(edges.iter().copied().collect()).star()).alone())
                }
                None => Dfa::epsilon(),
            };
            let rows = written.iter().map(|(steps, last)| {
                let steps = steps
                    .iter()
                    .flat_map(|(gap, edges)| [quoted(gap), Dfa::any_of(edges.iter().copied().collect())]);
                Dfa::concat(&steps.chain([quoted(last)]).collect::<Vec<_>>(), &budget).unwrap()
            });
            let words = Dfa::union(rows, &budget).unwrap();
            let Some(found) = duplicates(&words, &phi, &budget).unwrap() else { return Ok(()) };
            answered.update(|count| count + 1);
            thinned.update(|count| count + usize::from(!found.is_empty()));
            let left = words.minus(&Dfa::of_words(found, &budget).unwrap(), &budget).unwrap();
            let lost = Comparer::new(&phi, &budget).venn(&words, &left, &[Region::OnlyLeft]).unwrap();
            prop_assert!(lost[0].is_empty());
            let listing = GoalSet::new(left.clone(), &phi).listing(&budget).unwrap().unwrap();
            prop_assert_eq!(listing.words(), &left);
            Ok(())
        });
        outcome.unwrap();
        assert!(answered.get() > 150 && thinned.get() > 30, "{answered:?} {thinned:?}");
    }
}
