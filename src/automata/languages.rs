//! Gives each language one number, however it is written: `a*` and `EPS + a . a*` get the same.
//!
//! Most languages have a small minimal automaton, and are looked up by that. A pattern whose automaton
//! is too large to build, such as `(a+b)* . a . (a+b) == 40`, is called *large* here. It is compared,
//! without determinising, with each known language that has the same least word.
//!
//! Being large is a property of the pattern, not of its language. So a small pattern that is not
//! found by its automaton is still compared with the large ones that have its least word.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::guarded::StateSpace;
use super::{Dfa, Limited, Pattern, RangeSet, Recognizer, difference};
use crate::base::limits::Budget;

/// The number of a language in one table of [`Languages`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LanguageId(u32);

impl LanguageId {
    /// The letter for this language, in an automaton that reads languages.
    pub fn letter(self) -> u32 {
        self.0
    }
}

/// `None` for the empty language.
type LeastWord = Option<Vec<u32>>;

/// A minimal automaton, with the program states that it reads. Equal languages have equal ones.
type Canonical = (StateSpace, Dfa);

#[derive(Default)]
pub struct Languages {
    /// For each language, the first pattern that had it.
    patterns: Vec<Pattern>,
    /// The languages that hold exactly one word, and that word.
    only_words: FxHashMap<LanguageId, Vec<u32>>,
    empty: Option<LanguageId>,
    by_automaton: FxHashMap<Canonical, LanguageId>,
    /// The first `indexed` languages, by least word. Only a large pattern needs this, so it is brought up
    /// to date when one is looked up.
    by_least_word: FxHashMap<LeastWord, Vec<LanguageId>>,
    indexed: usize,
    /// The languages whose first pattern was large, by least word.
    large: FxHashMap<LeastWord, Vec<LanguageId>>,
    cells: usize,
}

/// What can be worked out about a pattern before looking at the known languages.
struct Prepared {
    pattern: Pattern,
    recognizer: Recognizer,
    /// `None` if the pattern is large.
    key: Option<Canonical>,
}

impl Prepared {
    fn of(pattern: Pattern, budget: &Budget) -> Limited<Self> {
        budget.tick()?;
        let recognizer = Recognizer::of(&pattern, budget)?;
        Ok(Self { key: recognizer.canonical(budget)?, pattern, recognizer })
    }
}

impl Languages {
    /// The number of the language of `pattern`.
    pub fn identify(&mut self, pattern: Pattern, budget: &Budget) -> Limited<LanguageId> {
        self.look_up_or_add(Prepared::of(pattern, budget)?, budget)
    }

    /// Identifies many languages, and builds their automata on all cores.
    pub fn identify_all(&mut self, patterns: Vec<Pattern>, budget: &Budget) -> Limited<Vec<LanguageId>> {
        // Threads would race for the steps, and where they run out must not depend on the machine.
        if budget.counts_steps() {
            return patterns.into_iter().map(|pattern| self.identify(pattern, budget)).collect();
        }
        let prepared: Vec<_> =
            patterns.into_par_iter().map(|pattern| Prepared::of(pattern, budget)).collect();
        prepared.into_iter().map(|prepared| self.look_up_or_add(prepared?, budget)).collect()
    }

    fn look_up_or_add(
        &mut self,
        Prepared { pattern, recognizer, key }: Prepared,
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
        let (space, automaton) = &key;
        self.cells += automaton.labels().map(cells_of_stored_move).sum::<usize>();
        budget.cells(self.cells)?;
        let id = known.unwrap_or_else(|| self.add(pattern));
        if automaton.is_empty() {
            self.empty = Some(id);
        } else if space.is_plain()
            && let Some(word) = automaton.only_word()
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

    /// The word of a language that has just one, and no test that matters. It may be missed if the language
    /// was met only in large patterns.
    pub fn only_word(&self, language: LanguageId) -> Option<&[u32]> {
        self.only_words.get(&language).map(Vec::as_slice)
    }

    fn identify_large(&mut self, pattern: Pattern, least: LeastWord, budget: &Budget) -> Limited<LanguageId> {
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

    /// The one of `candidates` that is the language of `pattern`.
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

/// The memory of a move in the table. Labels are often shared, so their runs are charged only in part.
fn cells_of_stored_move(label: &RangeSet) -> usize {
    const CELLS_PER_LABEL: usize = 4;
    const RUNS_PER_CELL: usize = 2;
    CELLS_PER_LABEL + label.runs().len() / RUNS_PER_CELL
}
