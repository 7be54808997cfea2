//! Prints tokens and pragmas on the lines where the user wrote them, so that debuggers and messages
//! show the user's files.

use std::fmt::Write;
use std::ops::Range;

use super::library_macros::MacroCalls;
use super::pragma_text;
use crate::c::Unit;
use crate::c::rewrite::edits::{DirectiveId, Edits};
use crate::c::rewrite::original::Original;
use crate::c::tokens::TokenId;

/// A gap of more lines than this is shorter as a `#line`.
const MOST_BLANK_LINES: u32 = 3;
/// Keeps generated code with very long lines from filling the file with spaces.
const DEEPEST_COLUMN: u32 = 60;

pub struct Layout<'a> {
    pub original: &'a Original<'a>,
    pub edits: &'a Edits<'a>,
    pub calls: &'a MacroCalls,
}

/// Text, and the line that the compiler takes its end for.
#[derive(Default)]
struct Output {
    text: String,
    line: Option<SourceLine>,
}

#[derive(Clone, Copy, PartialEq)]
struct SourceLine {
    file: u32,
    number: u32,
}

impl Layout<'_> {
    /// The `tokens`, and the pragmas among the `directives`.
    pub fn text(&self, tokens: Range<TokenId>, directives: Range<DirectiveId>) -> String {
        let (all, renaming) = (&self.original.pragmas, self.edits.renaming);
        let pragmas = all[all.partition_point(|pragma| pragma.id < directives.start)..].iter();
        let mut pragmas = pragmas.take_while(|pragma| pragma.id < directives.end).peekable();
        let (mut out, mut moved, mut token) = (Output::default(), Vec::new(), tokens.start);
        loop {
            let mut due: Vec<_> = moved.extract_if(.., |(destination, _)| *destination <= token).collect();
            while let Some(pragma) = pragmas.next_if(|pragma| pragma.before <= token) {
                let before = self.edits.text_before_pragma(pragma.id);
                if !before.is_empty() {
                    due.push((token, format!("{before}\n")));
                }
                if !renaming.is_in_dropped_body(pragma.before) {
                    let text = pragma_text::with_clause(
                        pragma,
                        self.edits.clause_of(pragma.id),
                        self.original,
                        renaming,
                    );
                    match self.edits.destination_of(pragma.id) {
                        Some(destination) => moved.push((destination, text)),
                        None => due.push((token, text)),
                    }
                }
            }
            due.into_iter().for_each(|(_, lines)| out.add_lines(&lines));
            if token >= tokens.end {
                out.add_lines("");
                return out.text;
            }
            if !renaming.is_dropped(token) {
                out.move_to(self.original.unit, token);
                match self.calls.at(token) {
                    Some(call) => {
                        self.edits.write_as(call.tokens, &call.text, &mut out.text);
                        token = call.tokens.last;
                    }
                    None => self.edits.write(token, &mut out.text),
                }
            }
            token += 1;
        }
    }
}

impl Output {
    /// Adds whole lines, which are not the user's.
    fn add_lines(&mut self, lines: &str) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
        self.text += lines;
        self.line = None;
    }

    /// Adds what goes before `token`: nothing, a space, line breaks, or a `#line`.
    fn move_to(&mut self, unit: &Unit, token: TokenId) {
        let origin = unit.origins.of(token);
        let previous = self.line.replace(SourceLine { file: origin.file, number: origin.line });
        let lines_ahead = previous
            .filter(|line| line.file == origin.file)
            .map(|line| origin.line.wrapping_sub(line.number));
        match lines_ahead {
            Some(0) => {
                let is_apart = unit.tokens.get(token - 1).end < unit.tokens.get(token).start;
                return self.text.extend(is_apart.then_some(' '));
            }
            Some(lines @ ..=MOST_BLANK_LINES) => (0..lines).for_each(|_| self.text.push('\n')),
            _ => {
                let file = string_literal(unit.path_of(origin.file).as_os_str().as_encoded_bytes());
                _ = write!(self.text, "\n#line {} {file}\n", origin.line.clamp(1, i32::MAX as u32));
            }
        }
        self.text.extend(std::iter::repeat_n(' ', origin.column.clamp(1, DEEPEST_COLUMN) as usize - 1));
    }
}

fn string_literal(bytes: &[u8]) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" /._-+".contains(&byte);
    let escaped =
        |&byte: &u8| if is_plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") };
    format!("\"{}\"", bytes.iter().map(escaped).collect::<String>())
}
