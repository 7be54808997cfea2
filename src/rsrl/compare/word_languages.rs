//! The languages of stretches of symbols, each worked out once.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Comparer;
use crate::automata::{LanguageId, Limited, Pattern};
use crate::rsrl::Symbol;

/// Enough stretches to keep all cores busy, and few enough to hold their automata at once.
pub const BATCH: usize = 256;

/// A known language, if any, and the symbols that follow it.
type Key = (Option<LanguageId>, SmallVec<[Symbol; 4]>);
pub type Known = FxHashMap<Key, LanguageId>;

impl Comparer<'_> {
    pub(super) fn language_after(
        &mut self,
        before: Option<LanguageId>,
        symbols: &[Symbol],
    ) -> Limited<LanguageId> {
        let key = (before, SmallVec::from(symbols));
        if let Some(&known) = self.stretches.get(&key) {
            return Ok(known);
        }
        let language = self.languages.identify(self.pattern_of(&key), self.budget)?;
        self.stretches.insert(key, language);
        Ok(language)
    }

    /// Works out in parallel the languages that [`Self::language_after`] is about to be asked for.
    pub(super) fn prepare<'s>(
        &mut self,
        wanted: impl Iterator<Item = (Option<LanguageId>, &'s [Symbol])>,
    ) -> Limited<()> {
        let keys = wanted.map(|(before, symbols)| (before, SmallVec::from(symbols)));
        let keys: Vec<Key> = keys.filter(|key| !self.stretches.contains_key(key)).collect();
        if keys.len() > BATCH / 4 {
            let patterns = keys.iter().map(|key| self.pattern_of(key)).collect();
            self.stretches.extend(keys.into_iter().zip(self.languages.identify_all(patterns, self.budget)?));
        }
        Ok(())
    }

    fn pattern_of(&self, (before, symbols): &Key) -> Pattern {
        let before = before.map(|language| self.languages.pattern(language).clone());
        Pattern::concat(before.into_iter().chain(symbols.iter().map(|&symbol| self.phi.pattern(symbol))))
    }
}
