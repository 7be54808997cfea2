//! Gives each language one number, however it is spelled.
//!
//! Most languages have a small minimal automaton, which is then the key. The others are compared,
//! without determinising, with the known languages that have the same least word.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::guarded::StateSpace;
use super::{Dfa, Limited, Pattern, Recognizer, difference};
use crate::base::limits::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LanguageId(pub u32);

#[derive(Default)]
pub struct Languages {
    /// The first spelling of each language.
    patterns: Vec<Pattern>,
    /// The languages that hold exactly one word, and that word.
    only_words: FxHashMap<LanguageId, Vec<u32>>,
    empty: Option<LanguageId>,
    by_automaton: FxHashMap<(StateSpace, Dfa), LanguageId>,
    /// Covers a prefix of the languages, and is caught up when a large one is looked up.
    by_least_word: FxHashMap<Option<Vec<u32>>, Vec<LanguageId>>,
    indexed: usize,
    /// The languages that were first met without a small automaton, by least word.
    large: FxHashMap<Option<Vec<u32>>, Vec<LanguageId>>,
    cells: usize,
}

/// What can be worked out about a pattern before looking at the known languages.
struct Spelling {
    pattern: Pattern,
    recognizer: Recognizer,
    key: Option<(StateSpace, Dfa)>,
}

impl Spelling {
    fn of(pattern: Pattern, budget: &Budget) -> Limited<Self> {
        budget.tick()?;
        let recognizer = Recognizer::of(&pattern, budget)?;
        Ok(Self { key: recognizer.canonical(budget)?, pattern, recognizer })
    }
}

impl Languages {
    pub fn identify(&mut self, pattern: Pattern, budget: &Budget) -> Limited<LanguageId> {
        self.file(Spelling::of(pattern, budget)?, budget)
    }

    /// Identifies many languages, and builds their automata on all cores.
    pub fn identify_all(&mut self, patterns: Vec<Pattern>, budget: &Budget) -> Limited<Vec<LanguageId>> {
        let spellings: Vec<_> =
            patterns.into_par_iter().map(|pattern| Spelling::of(pattern, budget)).collect();
        spellings.into_iter().map(|spelling| self.file(spelling?, budget)).collect()
    }

    fn file(
        &mut self,
        Spelling { pattern, recognizer, key }: Spelling,
        budget: &Budget,
    ) -> Limited<LanguageId> {
        let Some(key) = key else {
            return self.identify_large(pattern, recognizer.least_word(budget)?, budget);
        };
        if let Some(&known) = self.by_automaton.get(&key) {
            return Ok(known);
        }
        let mut known = None;
        if !self.large.is_empty() {
            known = self.find_among(self.large.get(&recognizer.least_word(budget)?), &pattern, budget)?;
        }
        self.cells += key.1.labels().map(|label| 4 + label.runs().len() / 2).sum::<usize>();
        budget.cells(self.cells)?;
        let id = known.unwrap_or_else(|| self.add(pattern));
        if key.1.is_empty() {
            self.empty = Some(id);
        } else if key.0.is_plain()
            && let Some(word) = key.1.only_word()
        {
            self.only_words.insert(id, word);
        }
        self.by_automaton.insert(key, id);
        Ok(id)
    }

    pub fn pattern(&self, language: LanguageId) -> &Pattern {
        &self.patterns[language.0 as usize]
    }

    pub fn is_empty(&self, language: LanguageId) -> bool {
        self.empty == Some(language)
    }

    /// The word of a language that is plainly just one.
    pub fn only_word(&self, language: LanguageId) -> Option<&[u32]> {
        self.only_words.get(&language).map(Vec::as_slice)
    }

    fn identify_large(
        &mut self,
        pattern: Pattern,
        least: Option<Vec<u32>>,
        budget: &Budget,
    ) -> Limited<LanguageId> {
        if least.is_none() {
            return self.identify(Pattern::nothing(), budget);
        }
        while let Some(known) = self.patterns.get(self.indexed) {
            let least = Recognizer::of(known, budget)?.least_word(budget)?;
            self.by_least_word.entry(least).or_default().push(LanguageId(self.indexed as u32));
            self.indexed += 1;
        }
        if let Some(known) = self.find_among(self.by_least_word.get(&least), &pattern, budget)? {
            return Ok(known);
        }
        let id = self.add(pattern);
        self.large.entry(least).or_default().push(id);
        Ok(id)
    }

    fn find_among(
        &self,
        candidates: Option<&Vec<LanguageId>>,
        pattern: &Pattern,
        budget: &Budget,
    ) -> Limited<Option<LanguageId>> {
        for &candidate in candidates.into_iter().flatten() {
            if difference(self.pattern(candidate), pattern, budget)?.is_none() {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    fn add(&mut self, pattern: Pattern) -> LanguageId {
        self.patterns.push(pattern);
        LanguageId(self.patterns.len() as u32 - 1)
    }
}
