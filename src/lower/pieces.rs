//! Writes many goals in a row without rendering a symbol twice.
//!
//! Goals are listed in dictionary order, so each mostly starts as the one before it did. From
//! `a . b . c` to `a . b . d`, only the text of `c` is cut off and that of `d` added.

use crate::rsrl::Symbol;

/// Text for each symbol of a word, kept from one goal to the next as far as their words agree.
#[derive(Default)]
pub struct Pieces {
    /// The last word, whose text is `text`.
    word: Vec<Symbol>,
    /// Where the text of each symbol starts.
    starts: Vec<usize>,
    text: Vec<u8>,
    /// The text of each symbol that has been rendered.
    by_symbol: Vec<Option<Box<[u8]>>>,
}

impl Pieces {
    /// The pieces of `word` in a row; `render` is called once for each symbol that is new.
    pub fn of(&mut self, word: &[Symbol], render: impl Fn(Symbol) -> String) -> &[u8] {
        let shared = self.word.iter().zip(word).take_while(|(old, new)| old == new).count();
        self.text.truncate(self.starts.get(shared).copied().unwrap_or(usize::MAX));
        self.starts.truncate(shared);
        self.word.truncate(shared);
        for &symbol in &word[shared..] {
            if self.by_symbol.len() <= symbol.index() {
                self.by_symbol.resize(symbol.index() + 1, None);
            }
            self.word.push(symbol);
            self.starts.push(self.text.len());
            self.text.extend_from_slice(
                self.by_symbol[symbol.index()].get_or_insert_with(|| render(symbol).into_bytes().into()),
            );
        }
        &self.text
    }
}
