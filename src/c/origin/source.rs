//! One of the user's files as it is on disk, split into tokens.

use crate::base::c_tokens::{Kind, Lexeme, Scanner};

use crate::c::tokens::number;

pub struct SourceFile {
    pub text: String,
    /// All but those of directives, also where `#if` skips them.
    pub tokens: Vec<Lexeme>,
    /// Of each token, in characters from 1.
    pub columns: Vec<u32>,
    pub directives: Vec<SourceDirective>,
    /// Whether it has a `#line`.
    pub renumbers: bool,
}

pub struct SourceDirective {
    /// The line and the token that follow it.
    pub next_line: u32,
    pub next_token: usize,
    /// The number in a `#line`.
    pub renumbers: Option<u32>,
}

impl SourceFile {
    pub fn new(text: String) -> Self {
        let bytes = text.as_bytes();
        let (mut tokens, mut directives) = (Vec::new(), Vec::new());
        let mut scanner = Scanner::new(bytes);
        while let Some(token) = scanner.next() {
            if token.kind == Kind::Hash && token.starts_line {
                let end = scanner.finish_line();
                let operand = bytes[token.end as usize..end].trim_ascii_start();
                let operand = operand.strip_prefix(b"line").unwrap_or(operand).trim_ascii_start();
                let renumbers =
                    number(&operand[..operand.iter().take_while(|byte| byte.is_ascii_digit()).count()]);
                directives.push(SourceDirective {
                    next_line: scanner.line_after(end),
                    next_token: tokens.len(),
                    renumbers,
                });
            } else {
                tokens.push(token);
            }
        }
        let mut counter = ColumnCounter::default();
        let columns = tokens.iter().map(|token| counter.column(bytes, token.start as usize)).collect();
        let renumbers = directives.iter().any(|directive| directive.renumbers.is_some());
        Self { text, tokens, columns, directives, renumbers }
    }

    pub fn spelling(&self, token: usize) -> &str {
        let token = self.tokens[token];
        self.text.get(token.start as usize..token.end as usize).unwrap_or_default()
    }

    /// The end of the name at `token` and of any arguments behind it.
    pub fn end_of_call(&self, token: usize) -> usize {
        let mut depth = 0;
        for (position, next) in self.tokens.iter().enumerate().skip(token + 1) {
            match next.kind {
                Kind::OpenParen => depth += 1,
                _ if depth == 0 => return position,
                Kind::CloseParen if depth == 1 => return position + 1,
                Kind::CloseParen => depth -= 1,
                _ => {}
            }
        }
        self.tokens.len()
    }
}

/// Counts columns in characters for ascending offsets, in linear time however long a line is.
#[derive(Default)]
pub struct ColumnCounter {
    /// The last offset that was asked for, and the characters before it on its line.
    offset: usize,
    before: u32,
}

impl ColumnCounter {
    pub fn column(&mut self, bytes: &[u8], offset: usize) -> u32 {
        let passed = &bytes[self.offset.min(offset)..offset];
        let mut characters = 0;
        let starts_line = passed.iter().rev().any(|&byte| {
            let continues_character = byte & 0b1100_0000 == 0b1000_0000;
            characters += u32::from(byte != b'\n' && !continues_character);
            byte == b'\n'
        });
        self.before = if starts_line { characters } else { self.before + characters };
        self.offset = offset;
        self.before + 1
    }
}
