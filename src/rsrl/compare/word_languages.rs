//! Numbers the languages of words, so that equal languages get equal numbers.
//!
//! Finding a number takes a minimal automaton, and most of the time of a comparison. So each answer is
//! kept, a longer word starts from the language of its beginning, and batches are built on all cores.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::automata::{LanguageId, Languages, Limited, Pattern};
use crate::base::limits::Budget;
use crate::rsrl::{Substitution, Symbol};

/// Enough languages to keep all cores busy, and few enough to hold their automata at once.
pub const BATCH: usize = 256;
/// So few languages are not worth handing to other threads.
const FEW: usize = BATCH / 4;

/// A word, as the known language of its beginning and the symbols that follow.
#[derive(Clone, Copy)]
pub struct Extension<'s> {
    /// `None` if `symbols` is the whole word.
    pub before: Option<LanguageId>,
    pub symbols: &'s [Symbol],
}

/// An [`Extension`] that can be kept.
#[derive(PartialEq, Eq, Hash)]
struct StoredExtension {
    before: Option<LanguageId>,
    symbols: SmallVec<[Symbol; 4]>,
}

impl From<Extension<'_>> for StoredExtension {
    fn from(Extension { before, symbols }: Extension) -> Self {
        Self { before, symbols: symbols.into() }
    }
}

pub struct WordLanguages<'a> {
    phi: &'a Substitution,
    budget: &'a Budget,
    languages: Languages,
    known: FxHashMap<StoredExtension, LanguageId>,
}

impl<'a> WordLanguages<'a> {
    pub fn new(phi: &'a Substitution, budget: &'a Budget) -> Self {
        Self { phi, budget, languages: Languages::default(), known: FxHashMap::default() }
    }

    /// The number of the language of `word`.
    pub fn of(&mut self, word: Extension) -> Limited<LanguageId> {
        let word = StoredExtension::from(word);
        if let Some(&known) = self.known.get(&word) {
            return Ok(known);
        }
        let language = self.languages.identify(self.pattern_of(&word), self.budget)?;
        self.known.insert(word, language);
        Ok(language)
    }

    /// Works out in parallel the languages that [`Self::of`] is about to be asked for. This only saves time.
    pub fn prepare<'s>(&mut self, words: impl Iterator<Item = Extension<'s>>) -> Limited<()> {
        let new: Vec<_> =
            words.map(StoredExtension::from).filter(|word| !self.known.contains_key(word)).collect();
        if new.len() > FEW {
            let patterns = new.iter().map(|word| self.pattern_of(word)).collect();
            self.known.extend(new.into_iter().zip(self.languages.identify_all(patterns, self.budget)?));
        }
        Ok(())
    }

    /// Whether `language` is ∅.
    pub fn is_empty(&self, language: LanguageId) -> bool {
        self.languages.is_empty(language)
    }

    /// The edges of a language that has just one run.
    pub fn only_word(&self, language: LanguageId) -> Option<&[u32]> {
        self.languages.only_word(language)
    }

    fn pattern_of(&self, word: &StoredExtension) -> Pattern {
        let before = word.before.map(|language| self.languages.pattern(language).clone());
        Pattern::concat(before.into_iter().chain(word.symbols.iter().map(|&symbol| self.phi.pattern(symbol))))
    }
}
