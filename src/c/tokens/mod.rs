//! The preprocessor's output as tokens, with the directives that stand between them.

mod directives;
mod ids;

use rustc_hash::FxHashMap;

pub use directives::{Directive, DirectiveKind, FileChange, number};
pub use ids::{TokenId, WordId};

use crate::base::c_tokens::keywords::Dialect;
use crate::base::c_tokens::{Kind, Scanner, unescape};
use directives::DirectiveReader;

/// About what preprocessed C has, to size the list of tokens in advance.
const BYTES_PER_TOKEN: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub in_system_header: bool,
    /// Meaningful for words only.
    pub word: WordId,
    /// In [`Tokens::bytes`].
    pub start: u32,
    pub end: u32,
    /// The line that the preprocessor gives it. Behind a macro call of several lines it may be early.
    pub line: u32,
}

pub struct Tokens {
    /// The output of the preprocessor.
    pub bytes: Vec<u8>,
    /// Ends with one [`Kind::End`].
    pub list: Vec<Token>,
    pub directives: Vec<Directive>,
    /// The spelling of each [`WordId`].
    pub names: Vec<String>,
    pub dialect: Dialect,
}

impl Tokens {
    pub fn new(bytes: Vec<u8>) -> Self {
        let mut list = Vec::with_capacity(bytes.len() / BYTES_PER_TOKEN);
        let mut names = Vec::new();
        let mut words = FxHashMap::<&[u8], (WordId, Kind)>::default();
        let mut reader = DirectiveReader::default();
        let mut scanner = Scanner::new(&bytes);
        while let Some(lexeme) = scanner.next() {
            if lexeme.kind == Kind::Hash && lexeme.starts_line {
                let end = scanner.finish_line();
                if reader.read(
                    &bytes,
                    lexeme.end as usize..end,
                    TokenId::from_index(list.len()),
                    scanner.line_after(end),
                ) {
                    continue;
                }
            }
            let (word, kind) = match lexeme.kind {
                Kind::Word => *words.entry(lexeme.text(&bytes)).or_insert_with_key(|word| {
                    names.push(spelling(word));
                    (
                        WordId(names.len() as u32 - 1),
                        reader.dialect().keyword(word).map_or(Kind::Word, Kind::Keyword),
                    )
                }),
                kind => (WordId(0), kind),
            };
            let line = lexeme.line.wrapping_add(reader.line_offset);
            let in_system_header = reader.in_system_header;
            list.push(Token { kind, in_system_header, word, start: lexeme.start, end: lexeme.end, line });
        }
        let (end, line) = list.last().map_or((0, 1), |last| (last.end, last.line));
        list.push(Token { kind: Kind::End, in_system_header: false, word: WordId(0), start: end, end, line });
        let dialect = reader.dialect();
        Self { bytes, list, directives: reader.directives, names, dialect }
    }

    pub fn get(&self, id: TokenId) -> &Token {
        &self.list[id.index()]
    }

    /// The [`Kind::End`] token.
    pub fn end(&self) -> TokenId {
        TokenId::from_index(self.list.len() - 1)
    }

    pub fn text(&self, id: TokenId) -> &[u8] {
        let token = self.get(id);
        &self.bytes[token.start as usize..token.end as usize]
    }

    pub fn name(&self, word: WordId) -> &str {
        &self.names[word.index()]
    }

    pub fn operand(&self, directive: &Directive) -> &[u8] {
        self.bytes[directive.operand.clone()].trim_ascii()
    }

    /// The name in a `#define` or an `#undef`.
    pub fn macro_name(&self, directive: &Directive) -> &[u8] {
        let operand = self.operand(directive);
        Scanner::new(operand).next().map_or(&[], |name| name.text(operand))
    }
}

/// A word as the user wrote it. GCC writes letters beyond ASCII as `\U000000e9`.
pub fn spelling(word: &[u8]) -> String {
    match std::str::from_utf8(word) {
        Ok(word) if !word.contains('\\') => word.into(),
        _ => crate::base::text::decode(&unescape(word)),
    }
}
