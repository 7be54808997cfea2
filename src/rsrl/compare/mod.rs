//! Which words of a finite K are the same goal, without building an automaton for each.
//!
//! Two steps alternate. `least_words` sets aside the words that cannot equal any other, which is
//! nearly always all of them. The rest are respelled so that equal goals become equal words: first
//! symbol by symbol (`synonyms`), then for good, stretch by stretch (`gaps`). What is then found
//! by plain operations on automata is translated back into the user's own words.

mod ambiguity;
mod least_words;
mod respelling;
mod separators;
mod stretches;
mod synonyms;
mod word_languages;

use least_words::LeastWords;
use respelling::Respelling;

use super::{Substitution, Symbol};
use crate::automata::{Dfa, Languages, Limited, RangeSet};
use crate::base::limits::Budget;

/// A region of the Venn diagram of two goal sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    OnlyLeft,
    OnlyRight,
    /// In the words of the left set.
    Both,
}

#[derive(Clone, Copy)]
enum Stage {
    Synonyms,
    Gaps,
}

pub struct Comparer<'a> {
    phi: &'a Substitution,
    budget: &'a Budget,
    languages: Languages,
    synonyms: synonyms::Known,
    stretches: word_languages::Known,
    has_met_the_empty_goal: bool,
}

impl<'a> Comparer<'a> {
    pub fn new(phi: &'a Substitution, budget: &'a Budget) -> Self {
        Self {
            phi,
            budget,
            languages: Languages::default(),
            synonyms: synonyms::Known::default(),
            stretches: word_languages::Known::default(),
            has_met_the_empty_goal: false,
        }
    }

    pub fn has_met_the_empty_goal(&self) -> bool {
        self.has_met_the_empty_goal
    }

    /// One word for each goal of `words`.
    pub fn distinct(&mut self, words: &Dfa) -> Limited<Dfa> {
        let words = self.with_one_empty_goal(words)?;
        self.distinct_from(Stage::Synonyms, &words)
    }

    fn distinct_from(&mut self, stage: Stage, words: &Dfa) -> Limited<Dfa> {
        let budget = self.budget;
        let suspects = match LeastWords::of(&[words], self.phi, budget)? {
            Some(least) => least.words_that_collide(words)?,
            None => words.clone(),
        };
        if suspects.is_empty() {
            return Ok(words.clone());
        }
        let [respelling] = self.respell(stage, [&suspects])?;
        let image = respelling.image(budget)?;
        let kept = match stage {
            Stage::Synonyms => self.distinct_from(Stage::Gaps, &image)?,
            Stage::Gaps => image,
        };
        Dfa::union([&words.minus(&suspects, budget)?, &respelling.originals(&kept, budget)?], budget)
    }

    /// For each of `parts`, words for exactly its goals.
    pub fn venn(&mut self, left: &Dfa, right: &Dfa, parts: &[Part]) -> Limited<Vec<Dfa>> {
        let (left, right) = (self.with_one_empty_goal(left)?, self.with_one_empty_goal(right)?);
        self.venn_from(Stage::Synonyms, &left, &right, parts)
    }

    fn venn_from(&mut self, stage: Stage, left: &Dfa, right: &Dfa, parts: &[Part]) -> Limited<Vec<Dfa>> {
        let budget = self.budget;
        let [left_suspects, right_suspects] = self.suspects(left, right, parts.contains(&Part::OnlyRight))?;
        if left_suspects.is_empty() || right_suspects.is_empty() {
            return parts.iter().map(|&part| venn_of_words(left, right, part, budget)).collect();
        }
        let [left_respelling, right_respelling] = self.respell(stage, [&left_suspects, &right_suspects])?;
        let (left_image, right_image) = (left_respelling.image(budget)?, right_respelling.image(budget)?);
        let found = match stage {
            Stage::Synonyms => self.venn_from(Stage::Gaps, &left_image, &right_image, parts)?,
            Stage::Gaps => parts
                .iter()
                .map(|&part| venn_of_words(&left_image, &right_image, part, budget))
                .collect::<Limited<_>>()?,
        };
        let (left_rest, right_rest) =
            (left.minus(&left_suspects, budget)?, right.minus(&right_suspects, budget)?);
        let joined = parts.iter().zip(found).map(|(&part, found)| {
            let respelling = if part == Part::OnlyRight { &right_respelling } else { &left_respelling };
            let plain = venn_of_words(&left_rest, &right_rest, part, budget)?;
            Dfa::union([&plain, &respelling.originals(&found, budget)?], budget)
        });
        joined.collect()
    }

    /// The words of each side that may be the same goal as a word that only the other side has.
    /// Unless `both_ways`, the words that only the right side has are not in question.
    fn suspects(&self, left: &Dfa, right: &Dfa, both_ways: bool) -> Limited<[Dfa; 2]> {
        let budget = self.budget;
        let only_left = left.minus(right, budget)?;
        let only_right = if both_ways { right.minus(left, budget)? } else { Dfa::default() };
        if only_left.is_empty() && only_right.is_empty() {
            return Ok(Default::default());
        }
        let Some(least) = LeastWords::of(&[left, right], self.phi, budget)? else {
            return Ok([left.clone(), right.clone()]);
        };
        let shared =
            Dfa::union([&least.shared_by(&only_left, right)?, &least.shared_by(&only_right, left)?], budget)?;
        Ok([least.preimage(left, &shared)?, least.preimage(right, &shared)?])
    }

    /// The words of `among` that have the least word of `word`, and so may nearly be that goal.
    pub fn lookalikes(&mut self, word: &Dfa, among: &Dfa) -> Limited<Dfa> {
        let (word, among) = (self.with_one_empty_goal(word)?, self.with_one_empty_goal(among)?);
        let [_, lookalikes] = self.suspects(&word, &among, false)?;
        Ok(lookalikes)
    }

    fn respell<const N: usize>(&mut self, stage: Stage, sets: [&Dfa; N]) -> Limited<[Respelling; N]> {
        let separators = match stage {
            Stage::Synonyms => RangeSet::default(),
            Stage::Gaps => separators::separators(&sets, self.phi, self.budget)?,
        };
        let mut respellings = std::array::from_fn(|_| Respelling::default());
        for (respelling, words) in respellings.iter_mut().zip(sets) {
            *respelling = match stage {
                Stage::Synonyms => self.respell_synonyms(words)?,
                Stage::Gaps => self.respell_gaps(words, &separators)?,
            };
        }
        Ok(respellings)
    }

    /// Replaces all words that hold a symbol for ∅, which are one goal, by that symbol alone.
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

fn venn_of_words(left: &Dfa, right: &Dfa, part: Part, budget: &Budget) -> Limited<Dfa> {
    match part {
        Part::OnlyLeft => left.minus(right, budget),
        Part::OnlyRight => right.minus(left, budget),
        Part::Both => left.intersection(right, budget),
    }
}
