//! Telling goals apart by their least words.
//!
//! The least word of a language, shortest first and then alphabetical, respects concatenation:
//! least(L·M) = least(L)·least(M). So replacing each symbol by its least word maps all of K to the
//! least words of its goals at once, and words whose images differ are different goals.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ambiguity::ambiguous_words;
use super::separators::separators;
use crate::automata::{Dfa, Limited, Nfa, Numbering, RangeSet, StateId, Test};
use crate::base::limits::Budget;
use crate::rsrl::{Substitution, Symbol};

/// The image of the symbol for ∅: a letter that no language has.
const NO_WORD: u32 = u32::MAX - 1;

pub struct LeastWords<'a> {
    phi: &'a Substitution,
    budget: &'a Budget,
    of_postponed: FxHashMap<Symbol, Arc<[u32]>>,
    /// The symbols that are their own image: edges, and nodes where nothing else tests nodes.
    /// The other edges and nodes have the empty word.
    kept: RangeSet,
}

impl<'a> LeastWords<'a> {
    /// `None` if tests can meet and contradict each other, for then least words do not concatenate.
    pub fn of(sets: &[&Dfa], phi: &'a Substitution, budget: &'a Budget) -> Limited<Option<Self>> {
        let symbols = RangeSet::union_of(&sets.iter().map(|words| words.letters()).collect::<Vec<_>>());
        let mut of_postponed = FxHashMap::default();
        let (mut with_predicates, mut with_nodes, mut predicates) =
            (Vec::new(), Vec::new(), FxHashSet::default());
        for symbol in phi.each_postponed(&symbols) {
            of_postponed
                .insert(symbol, phi.least_word(symbol, budget)?.unwrap_or_else(|| Arc::new([NO_WORD])));
            for test in phi.pattern(symbol).recognizer(budget)?.tests() {
                match test {
                    Test::Nodes { inside, all } if inside == all => {}
                    Test::Nodes { .. } => with_nodes.push(symbol),
                    Test::Predicate { .. } => {
                        with_predicates.push(symbol);
                        predicates.insert(test.clone());
                    }
                }
            }
        }
        let bare_nodes = phi.node_symbols(&phi.nodes_among(&symbols));
        let bare_nodes = if phi.nodes().len() > 1 { bare_nodes } else { RangeSet::default() };
        let quotes_test_nodes = !with_nodes.is_empty();
        let kept = if quotes_test_nodes { phi.edges() } else { phi.edges().union(&bare_nodes) };
        let mut least = Self { phi, budget, of_postponed, kept };

        let can_meet = |testers: &RangeSet, across_anything: bool| {
            sets.iter().any(|words| least.can_meet(words, testers, across_anything))
        };
        if !Test::never_conflict(&predicates) && can_meet(&Symbol::set_of(with_predicates), true) {
            return Ok(None);
        }
        if !can_meet(&bare_nodes.union(&Symbol::set_of(with_nodes)), true) {
            return Ok(Some(least));
        }

        // In `NODES(f) -> NODES(g)` both tests can be of one state, so least words say nothing. But
        // the two nodes, with the separators around them, can still be read off each goal: from a
        // run that is at some fifth node everywhere else. With three, `n -> n -> m` is `n -> m -> m`.
        let are_pairs = || sets.iter().all(|words| has_none_or_two(words, &bare_nodes));
        if quotes_test_nodes || phi.nodes().len() < 5 || can_meet(&bare_nodes, false) || !are_pairs() {
            return Ok(None);
        }
        least.kept = separators(sets, phi, budget)?.union(&bare_nodes);
        least
            .of_postponed
            .values_mut()
            .filter(|word| ***word != [NO_WORD])
            .for_each(|word| *word = Arc::new([]));
        Ok(Some(least))
    }

    /// Whether some word has two of `testers` with nothing between them that must read an edge.
    /// Unless `across_anything`, an `"ID*"` keeps them apart too.
    fn can_meet(&self, words: &Dfa, testers: &RangeSet, across_anything: bool) -> bool {
        let is_passable = |symbol| {
            self.of_postponed[&symbol].is_empty() && (across_anything || !self.phi.is_anything(symbol))
        };
        let moves = words.states().flat_map(|(_, state)| &state.moves);
        let mut pending: Vec<StateId> =
            moves.filter(|(label, _)| label.intersects(testers)).map(|m| m.1).collect();
        let mut seen = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if !seen.insert(state) {
                continue;
            }
            for (label, next) in &words[state].moves {
                if label.intersects(testers) {
                    return true;
                }
                if !self.phi.nodes_among(label).is_empty() || self.phi.each_postponed(label).any(is_passable)
                {
                    pending.push(*next);
                }
            }
        }
        false
    }

    /// The symbols of `label` that are not their own image, each with its image.
    fn replaced(&self, label: &RangeSet) -> Vec<(RangeSet, &[u32])> {
        let postponed = self.phi.postponed_among(label);
        let erased = label.difference(&postponed).difference(&self.kept);
        let images =
            Symbol::each_in(&postponed).map(|symbol| (symbol.alone(), &self.of_postponed[&symbol][..]));
        images.chain((!erased.is_empty()).then_some((erased, &[][..]))).collect()
    }

    /// An automaton for the images, with at least two runs for an image that several words have.
    /// The states of `words` keep their numbers.
    fn image(&self, words: &Dfa) -> Limited<Nfa> {
        let mut image = words.relabelled(|label| label.intersection(&self.kept));
        for (from, state) in words.states() {
            // The images share all but their last letters in a trie, which adds no runs.
            let mut trie = FxHashMap::default();
            for (label, to) in &state.moves {
                for (symbols, word) in self.replaced(label) {
                    let (stem, last) = word.split_at(word.len().saturating_sub(1));
                    let mut at = from;
                    for &letter in stem {
                        at = match trie.entry((at, letter)) {
                            Entry::Occupied(known) => *known.get(),
                            Entry::Vacant(unknown) => {
                                let next = image.add_state(self.budget)?;
                                image.add_move(at, RangeSet::single(letter), next);
                                *unknown.insert(next)
                            }
                        };
                    }
                    for _ in 0..symbols.len().min(2) {
                        image.add_word(at, last, *to, self.budget)?;
                    }
                }
            }
        }
        Ok(image)
    }

    /// The words that share their image with another word.
    pub fn words_that_collide(&self, words: &Dfa) -> Limited<Dfa> {
        if words.labels().all(|label| label.is_subset(&self.kept)) {
            return Ok(Dfa::default());
        }
        let mut ranks = vec![0; words.size()];
        for (rank, &state) in words.topological_order().iter().flatten().enumerate() {
            ranks[state.index()] = rank;
        }
        let ambiguous = ambiguous_words(&self.image(words)?, &ranks, self.budget)?;
        self.preimage(words, &ambiguous)
    }

    /// The images that both sets have.
    pub fn shared_by(&self, left: &Dfa, right: &Dfa) -> Limited<Dfa> {
        if left.is_empty() {
            return Ok(Dfa::default());
        }
        self.image(left)?
            .to_dfa(self.budget)?
            .intersection(&self.image(right)?.to_dfa(self.budget)?, self.budget)
    }

    /// The words whose images are among `images`.
    pub fn preimage(&self, words: &Dfa, images: &Dfa) -> Limited<Dfa> {
        if images.is_empty() {
            return Ok(Dfa::default());
        }
        let mut found = Numbering::starting_at((StateId::START, StateId::START));
        let mut result = Nfa::default();
        while let Some((from, (state, seen))) = found.next_unexplored() {
            result[from].accepting = words[state].accepting && images[seen].accepting;
            for (label, next) in &words[state].moves {
                let own = label.intersection(&self.kept);
                let read = images[seen]
                    .moves
                    .iter()
                    .map(|(letters, after)| (own.intersection(letters), Some(*after)));
                let skipped = self.replaced(label).into_iter().map(|(symbols, word)| {
                    (symbols, word.iter().try_fold(seen, |at, &letter| images.step(at, letter)))
                });
                for (symbols, after) in read.chain(skipped) {
                    if let Some(after) = after.filter(|_| !symbols.is_empty()) {
                        let to = found.state_in(&mut result, (*next, after), self.budget)?;
                        result.add_move(from, symbols, to);
                    }
                }
                self.budget.tick()?;
            }
        }
        result.to_dfa(self.budget)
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
