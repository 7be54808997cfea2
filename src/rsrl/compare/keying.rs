//! Chooses what the keys of some sets are made of. `keys` says what they are for.
//!
//! A key must be the same for equal goals, and be made of one fixed part for each symbol. Least words
//! are such keys as long as no two tests *meet*, that is, can be asked of the same program state since
//! nothing between them has to read an edge. Tests that meet may contradict each other: both factors of
//! `{p} . "{!(p)} + a"` have the least word ε, but the goal is `{p} . a`, with the least word `a`.
//!
//! A *bare* node is a symbol from `NODES` outside quotes.
//!
//! | The words have | A key is |
//! | --- | --- |
//! | no node tests that meet, and no predicates that meet and may conflict | the least word |
//! | no such predicates, no node test in quotes, and in each word either no bare node or two that meet only across `"ID*"` | the nodes and the separators |
//! | anything else | not to be had, so every word is a suspect |
//!
//! In the first row, bare nodes stay in the key where they can, or all goals of `NODES(f)` would have the
//! key ε. They cannot if a quoted expression tests nodes too, since it may be the same goal as a bare node.
//!
//! The second row is there for `NODES(f) -> NODES(g)`, whose goals are too many to be suspects. Both
//! of its tests can be of one program state, so least words fail. A node test looks at the node
//! that a run is at between two edges. Such a goal has a run that is at its two nodes just where it tests
//! them, and otherwise at a node that neither of two compared words mentions. An equal goal must match that
//! run too, so it has the same two nodes, in the same order among the separators. That fails with three:
//! `n -> n -> m` is the goal `n -> m -> m`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::separators::separators;
use crate::automata::{Dfa, Limited, Numbering, RangeSet, StateId, Test};
use crate::base::limits::Budget;
use crate::rsrl::{Substitution, Symbol};

/// The key of a symbol for ∅, which has no least word: a letter that no language has.
const NO_WORD: u32 = u32::MAX - 1;

/// Two compared words mention at most four nodes, and the argument above needs a fifth.
const FEWEST_NODES_FOR_PAIRS: usize = 5;

/// What each symbol adds to the key of a word. An edge or node that is not `kept` adds nothing.
pub struct Keying {
    /// The edges and nodes that add themselves.
    pub kept: RangeSet,
    pub of_postponed: FxHashMap<Symbol, Arc<[u32]>>,
}

/// Which symbols keep two tests from meeting.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Barrier {
    /// Those that have to read an edge.
    Edge,
    /// Those, and `"ID*"`.
    EdgeOrAnything,
}

impl Keying {
    /// A keying that holds for all words of `sets`, if there is one.
    pub fn choose(sets: &[&Dfa], phi: &Substitution, budget: &Budget) -> Limited<Option<Self>> {
        let symbols = RangeSet::union_of(&sets.iter().map(|words| words.letters()).collect::<Vec<_>>());
        let mut of_postponed = FxHashMap::default();
        let (mut with_predicates, mut with_nodes) = (Vec::new(), Vec::new());
        let mut predicates = FxHashSet::default();
        for symbol in phi.each_postponed(&symbols) {
            let least = phi.least_word(symbol, budget)?.unwrap_or_else(|| Arc::new([NO_WORD]));
            of_postponed.insert(symbol, least);
            let pattern = phi.pattern(symbol);
            if !pattern.has_tests() {
                continue;
            }
            for test in pattern.recognizer(budget)?.tests() {
                match test {
                    // A test for any node always passes.
                    Test::Nodes { inside, all } if inside == all => {}
                    Test::Nodes { .. } => with_nodes.push(symbol),
                    Test::Predicate { .. } => {
                        with_predicates.push(symbol);
                        predicates.insert(test.clone());
                    }
                }
            }
        }
        // In a program with one node, a test of it always passes, and is as good as absent.
        let bare_nodes = if phi.nodes().len() > 1 {
            phi.node_symbols(&phi.nodes_among(&symbols))
        } else {
            RangeSet::default()
        };
        let quotes_test_nodes = !with_nodes.is_empty();
        let kept = if quotes_test_nodes { phi.edges() } else { phi.edges().union(&bare_nodes) };
        let by_least_words = Self { kept, of_postponed };

        let can_meet = |testers: &RangeSet, barrier| {
            sets.iter().any(|words| by_least_words.can_meet(words, testers, barrier, phi))
        };
        if !Test::never_conflict(&predicates) && can_meet(&Symbol::set_of(with_predicates), Barrier::Edge) {
            return Ok(None);
        }
        if !can_meet(&bare_nodes.union(&Symbol::set_of(with_nodes)), Barrier::Edge) {
            return Ok(Some(by_least_words));
        }

        let are_pairs_of_nodes = !quotes_test_nodes
            && phi.nodes().len() >= FEWEST_NODES_FOR_PAIRS
            && !can_meet(&bare_nodes, Barrier::EdgeOrAnything)
            && sets.iter().all(|words| has_none_or_two(words, &bare_nodes));
        if !are_pairs_of_nodes {
            return Ok(None);
        }
        let mut of_postponed = by_least_words.of_postponed;
        of_postponed.values_mut().filter(|key| ***key != [NO_WORD]).for_each(|key| *key = Arc::new([]));
        Ok(Some(Self { kept: separators(sets, phi, budget)?.union(&bare_nodes), of_postponed }))
    }

    /// Whether some word has two of the symbols `testers` with no `barrier` between them. This keying
    /// must be by least words, where an empty key shows that a symbol need not read an edge.
    fn can_meet(&self, words: &Dfa, testers: &RangeSet, barrier: Barrier, phi: &Substitution) -> bool {
        let is_passable = |symbol| {
            self.of_postponed[&symbol].is_empty() && (barrier == Barrier::Edge || !phi.is_anything(symbol))
        };
        let moves = words.states().flat_map(|(_, state)| &state.moves);
        let mut after_tester: Vec<StateId> =
            moves.filter(|(label, _)| label.intersects(testers)).map(|&(_, to)| to).collect();
        let mut seen = FxHashSet::default();
        while let Some(state) = after_tester.pop() {
            if !seen.insert(state) {
                continue;
            }
            for (label, next) in &words[state].moves {
                if label.intersects(testers) {
                    return true;
                }
                if !phi.nodes_among(label).is_empty() || phi.each_postponed(label).any(is_passable) {
                    after_tester.push(*next);
                }
            }
        }
        false
    }
}

/// Whether each word holds either none of `symbols` or exactly two.
fn has_none_or_two(words: &Dfa, symbols: &RangeSet) -> bool {
    let mut found = Numbering::starting_at((StateId::START, 0));
    while let Some((_, (state, count))) = found.next_unexplored() {
        if count > 2 || (count == 1 && words[state].accepting) {
            return false;
        }
        for (label, next) in &words[state].moves {
            let counts = [
                label.intersects(symbols).then_some(count + 1),
                (!label.is_subset(symbols)).then_some(count),
            ];
            for count in counts.into_iter().flatten() {
                found.number((*next, count));
            }
        }
    }
    true
}
