//! Which words of a finite K are the same goal, without building an automaton for each.
//!
//! A goal is the language φ(w) of a word w of K, and different words can have the same language:
//! `a . "b*"` and `a . "b*" . "b*"` are one goal. Counting, listing and the set operators all have to
//! know which. But K can have billions of words, so all of this works on the automaton of a whole set
//! of words. Only the second pass below goes through parts of words one by one.
//!
//! # Terms
//!
//! - The *key* of a word of K is something cheap that equal goals always share (`keys`). As a rule it is
//!   the goal's *least word*: its shortest run, and of several the first by the numbers of their edges.
//!   Different goals may share a key too.
//! - A *suspect* is a word that has the key of another. Only suspects can be the same goal.
//! - To *respell* words is to write them in another way, so that more of the equal goals become the
//!   very same word, which an automaton holds only once. A `respelling` remembers the *originals*.
//! - A *separator* is an edge whose place in a goal is fixed: words of the same goal have the same
//!   separators outside quotes, in the same order. An edge that no quoted expression matches is one, and
//!   `separators` finds more.
//! - A *stretch* is the part of a word between two separators, or between one and an end (`stretches`).
//! - A *test* reads no edge, but checks the program between two edges: a predicate such as `{p}`, or a
//!   node from `NODES`.
//!
//! # Method
//!
//! There are two passes. Each sets aside the words that are no suspects, which is nearly always all
//! of them, and respells the rest.
//!
//! 1. The first pass respells symbol by symbol (`synonyms`). It is cheap, but misses some equal goals.
//! 2. The second pass takes the result, and respells each word as its separators and the languages
//!    of its stretches. This *normal form* is exact: two words have the same one just if they are the
//!    same goal.
//!
//! On normal forms, a question about goals is a question about words, which plain operations on
//! automata answer. The answer is then translated back through both respellings, to one original for
//! each word, so that goals read as the user wrote them.
//!
//! # Example
//!
//! | Word of K | Key | After the first pass | Normal form |
//! | --- | --- | --- | --- |
//! | `b . c` | `b . c` | no suspect | |
//! | `a . "b*"` | `a` | `a . "b*"` | ⟨ε⟩ `a` ⟨b\*⟩ |
//! | `"a" . "b*"` | `a` | `a . "b*"`, the word above | |
//! | `a . "b*" . "b*"` | `a` | `a . "b*" . "b*"` | ⟨ε⟩ `a` ⟨b\*⟩ |
//! | `a . "c*"` | `a` | `a . "c*"` | ⟨ε⟩ `a` ⟨c\*⟩ |
//!
//! The second pass gets three words. They still share their key, `a` is their only separator, and
//! ⟨…⟩ is the language of a stretch. There are two normal forms, so with `b . c` there are three goals.
//!
//! The sets that `FOR` makes for variables have a shape that `gap_words` decides without either pass.
//!
//! # The empty goal
//!
//! The empty language ∅ has no least word, and one empty factor makes a whole goal empty whatever the
//! others are. So before all else, the words that hold a symbol for ∅ are replaced by one word. A goal
//! that is empty because its tests contradict each other, as in `{p} . {!(p)}`, is found in the second
//! pass.

mod ambiguity;
mod gap_words;
mod keying;
mod keys;
mod respelling;
mod separators;
mod stretches;
mod synonyms;
mod word_languages;

use keys::Keys;
use respelling::Respelling;
use separators::separators;
use synonyms::Synonyms;
use word_languages::WordLanguages;

use super::{Substitution, Symbol};
use crate::automata::{Dfa, Limited};
use crate::base::limits::Budget;

/// A region of the Venn diagram of two goal sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    OnlyLeft,
    OnlyRight,
    /// The goals of both sets, as the left one writes them.
    Both,
}

impl Region {
    /// The words in this region, taking different words for different goals.
    fn of_words(self, left: &Dfa, right: &Dfa, budget: &Budget) -> Limited<Dfa> {
        match self {
            Self::OnlyLeft => left.minus(right, budget),
            Self::OnlyRight => right.minus(left, budget),
            Self::Both => left.intersection(right, budget),
        }
    }
}

/// The two passes, by how they respell.
#[derive(Clone, Copy)]
enum Pass {
    Synonyms,
    Stretches,
}

/// The words whose goals must be looked up in the opposite set.
#[derive(Clone, Copy)]
enum InQuestion {
    LeftWords,
    WordsOfBothSides,
}

/// The suspects of two sets that are compared.
#[derive(Default)]
struct Suspects {
    left: Dfa,
    right: Dfa,
}

/// Compares the words of finite sets over one φ. It keeps the languages that it has worked out, so
/// that two sets are respelled alike.
pub struct Comparer<'a> {
    phi: &'a Substitution,
    budget: &'a Budget,
    languages: WordLanguages<'a>,
    synonyms: Synonyms<'a>,
    has_met_the_empty_goal: bool,
}

impl<'a> Comparer<'a> {
    pub fn new(phi: &'a Substitution, budget: &'a Budget) -> Self {
        let (languages, synonyms) = (WordLanguages::new(phi, budget), Synonyms::new(phi, budget));
        Self { phi, budget, languages, synonyms, has_met_the_empty_goal: false }
    }

    /// After [`Self::distinct`], whether ∅ is one of the goals.
    pub fn has_met_the_empty_goal(&self) -> bool {
        self.has_met_the_empty_goal
    }

    /// Exactly one word for each goal of `words`.
    pub fn distinct(&mut self, words: &Dfa) -> Limited<Dfa> {
        // Of two equal words it may keep another than the passes do, and recorded runs know a goal by its word.
        // So a set that is written out always goes through the passes.
        if self.phi.has_generated(&words.letters())
            && let Some(duplicates) = gap_words::duplicates(words, self.phi, self.budget)?
        {
            return words.minus(&Dfa::of_words(duplicates, self.budget)?, self.budget);
        }
        let words = self.with_one_empty_goal(words)?;
        self.distinct_from(Pass::Synonyms, &words)
    }

    /// [`Self::distinct`], by `pass` and the one that may follow it.
    fn distinct_from(&mut self, pass: Pass, words: &Dfa) -> Limited<Dfa> {
        let budget = self.budget;
        let suspects = match Keys::of(&[words], self.phi, budget)? {
            Some(keys) => keys.words_that_share_a_key(words)?,
            None => words.clone(),
        };
        if suspects.is_empty() {
            return Ok(words.clone());
        }
        let [respelling] = self.respell(pass, [&suspects])?;
        let respelled = respelling.new_words(budget)?;
        let distinct = match pass {
            Pass::Synonyms => self.distinct_from(Pass::Stretches, &respelled)?,
            Pass::Stretches => respelled,
        };
        Dfa::union([&words.minus(&suspects, budget)?, &respelling.originals(&distinct, budget)?], budget)
    }

    /// For each of `regions`, words whose goals are exactly those of the region. A goal may still have
    /// several words.
    pub fn venn(&mut self, left: &Dfa, right: &Dfa, regions: &[Region]) -> Limited<Vec<Dfa>> {
        let (left, right) = (self.with_one_empty_goal(left)?, self.with_one_empty_goal(right)?);
        self.venn_from(Pass::Synonyms, &left, &right, regions)
    }

    /// [`Self::venn`], by `pass` and the one that may follow it.
    fn venn_from(&mut self, pass: Pass, left: &Dfa, right: &Dfa, regions: &[Region]) -> Limited<Vec<Dfa>> {
        let budget = self.budget;
        let by_words = |left: &Dfa, right: &Dfa| -> Limited<Vec<Dfa>> {
            regions.iter().map(|region| region.of_words(left, right, budget)).collect()
        };
        let in_question = if regions.contains(&Region::OnlyRight) {
            InQuestion::WordsOfBothSides
        } else {
            InQuestion::LeftWords
        };
        let suspects = self.suspects(left, right, in_question)?;
        if suspects.left.is_empty() || suspects.right.is_empty() {
            return by_words(left, right);
        }

        let [left_respelling, right_respelling] = self.respell(pass, [&suspects.left, &suspects.right])?;
        let (new_left, new_right) = (left_respelling.new_words(budget)?, right_respelling.new_words(budget)?);
        let of_suspects = match pass {
            Pass::Synonyms => self.venn_from(Pass::Stretches, &new_left, &new_right, regions)?,
            Pass::Stretches => by_words(&new_left, &new_right)?,
        };

        // A word in question that is no suspect can equal a goal of the opposite set only by being the
        // same word. So these are compared as plain words.
        let (left_rest, right_rest) =
            (left.minus(&suspects.left, budget)?, right.minus(&suspects.right, budget)?);
        let joined = regions.iter().zip(of_suspects).map(|(&region, of_suspects)| {
            let respelling = if region == Region::OnlyRight { &right_respelling } else { &left_respelling };
            let of_rest = region.of_words(&left_rest, &right_rest, budget)?;
            Dfa::union([&of_rest, &respelling.originals(&of_suspects, budget)?], budget)
        });
        joined.collect()
    }

    /// The words that have to be respelled to compare two sets.
    ///
    /// A word in question is settled if the other side has that very word, or nothing with its key. The
    /// keys of the unsettled words are *in doubt*, and every word with such a key is a suspect.
    fn suspects(&self, left: &Dfa, right: &Dfa, in_question: InQuestion) -> Limited<Suspects> {
        let budget = self.budget;
        let only_left = left.minus(right, budget)?;
        let only_right = match in_question {
            InQuestion::LeftWords => Dfa::default(),
            InQuestion::WordsOfBothSides => right.minus(left, budget)?,
        };
        if only_left.is_empty() && only_right.is_empty() {
            return Ok(Suspects::default());
        }
        let Some(keys) = Keys::of(&[left, right], self.phi, budget)? else {
            return Ok(Suspects { left: left.clone(), right: right.clone() });
        };
        let in_doubt =
            Dfa::union([&keys.shared_by(&only_left, right)?, &keys.shared_by(&only_right, left)?], budget)?;
        Ok(Suspects { left: keys.words_with(left, &in_doubt)?, right: keys.words_with(right, &in_doubt)? })
    }

    /// Candidates for a message that shows a similar goal: the words of `among` with the same key as
    /// `word`, or all of them if there are no keys. `word` must hold one word, which `among` lacks.
    pub fn lookalikes(&mut self, word: &Dfa, among: &Dfa) -> Limited<Dfa> {
        let (word, among) = (self.with_one_empty_goal(word)?, self.with_one_empty_goal(among)?);
        Ok(self.suspects(&word, &among, InQuestion::LeftWords)?.right)
    }

    /// Respells all of `sets` by the same rules, so that their new words can be compared.
    fn respell<const N: usize>(&mut self, pass: Pass, sets: [&Dfa; N]) -> Limited<[Respelling; N]> {
        let mut respellings = std::array::from_fn(|_| Respelling::default());
        match pass {
            Pass::Synonyms => {
                for (respelling, words) in respellings.iter_mut().zip(sets) {
                    *respelling = self.synonyms.respell(words, &mut self.languages)?;
                }
            }
            Pass::Stretches => {
                let separators = separators(&sets, self.phi, self.budget)?;
                for (respelling, words) in respellings.iter_mut().zip(sets) {
                    let found =
                        stretches::normal_forms(words, &separators, &mut self.languages, self.budget)?;
                    self.has_met_the_empty_goal |= found.has_empty_goal;
                    *respelling = found.respelling;
                }
            }
        }
        Ok(respellings)
    }

    /// Replaces all words that hold a symbol for ∅, which are one goal, by the first such symbol alone.
    fn with_one_empty_goal(&mut self, words: &Dfa) -> Limited<Dfa> {
        let mut empty = Vec::new();
        for symbol in self.phi.each_postponed(&words.letters()) {
            if self.phi.least_word(symbol, self.budget)?.is_none() {
                empty.push(symbol);
            }
        }
        let Some(&first) = empty.first() else { return Ok(words.clone()) };
        self.has_met_the_empty_goal = true;
        let empty = Symbol::set_of(empty);
        let others = words.relabelled(|label| label.difference(&empty)).to_dfa(self.budget)?;
        Dfa::union([&others, &Dfa::any_of(first.alone())], self.budget)
    }
}
