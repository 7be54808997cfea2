//! Finds `#pragma push_macro` and `#pragma pop_macro`.
//!
//! Preprocessors obey these without showing them, and without showing the definition that a pop brings
//! back. So they are looked up in the user's files, and placed in the output by their lines. That also
//! finds pairs that an `#if` skips, which do no harm: such a pair restores what nothing changed.

use std::collections::VecDeque;
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::base::c_tokens::Scanner;
use crate::c::Unit;
use crate::c::files::read_text;
use crate::c::tokens::{DirectiveKind, FileChange, TokenId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StackOperation {
    Push,
    Pop,
}

pub struct StackPragma {
    pub operation: StackOperation,
    pub name: String,
    /// The positions of the directive and of the token that follow it in the preprocessor's output.
    pub next_directive: usize,
    pub next_token: TokenId,
}

/// One of these pragmas, as a file has it.
#[derive(Clone)]
struct Written {
    line: u32,
    operation: StackOperation,
    name: String,
}

/// A file that the preprocessor has entered and not yet left.
struct OpenFile<'a> {
    name: &'a [u8],
    ahead: VecDeque<Written>,
}

/// Those of the user's files, in the order in which the preprocessor met them.
pub fn stack_pragmas(unit: &Unit) -> Vec<StackPragma> {
    let own_headers = unit.headers.iter().filter(|header| !header.is_system).map(|header| &header.path);
    let mut written = FxHashMap::default();
    for path in own_headers.chain([&unit.names.path(&unit.names.main)]) {
        written.entry(path.clone()).or_insert_with(|| written_in(path));
    }
    if written.values().all(VecDeque::is_empty) {
        return Vec::new();
    }
    let tokens = &unit.tokens;
    let (mut found, mut open) = (Vec::new(), Vec::<OpenFile>::new());
    // The place in the output behind the last directive: a byte, its line, and a token.
    let (mut byte, mut line, mut token) = (0, 0u32, TokenId::FIRST);
    for position in 0..=tokens.directives.len() {
        let directive = tokens.directives.get(position);
        let end = directive.map_or(tokens.end(), |directive| directive.before);
        let reached = match directive {
            None => u32::MAX,
            Some(directive) => {
                let skipped = tokens.bytes.get(byte..directive.operand.start).unwrap_or_default();
                line = line.wrapping_add(memchr::memchr_iter(b'\n', skipped).count() as u32);
                byte = directive.operand.start;
                match directive.kind {
                    DirectiveKind::Marker { change: FileChange::Leave, .. } => u32::MAX,
                    // GCC goes back a line to show the `#undef` that is half of a pop.
                    DirectiveKind::Marker { change: FileChange::Stay, line: next, .. } => line.min(next),
                    _ => line,
                }
            }
        };
        while let Some(file) = open.last_mut()
            && file.ahead.front().is_some_and(|pragma| pragma.line < reached)
            && let Some(Written { line, operation, name }) = file.ahead.pop_front()
        {
            token = token.until(end).find(|&token| tokens.get(token).line > line).unwrap_or(end);
            found.push(StackPragma { operation, name, next_directive: position, next_token: token });
        }
        token = end;
        if let Some(DirectiveKind::Marker { line: next_line, file, change }) =
            directive.map(|found| &found.kind)
        {
            line = next_line.wrapping_sub(1);
            let Some(name) = file.as_deref() else { continue };
            if *change == FileChange::Leave {
                open.pop();
            }
            if *change != FileChange::Enter {
                open.pop_if(|file| file.name != name);
            }
            if *change == FileChange::Enter || open.last().is_none_or(|file| file.name != name) {
                open.push(OpenFile {
                    name,
                    ahead: written.get(&unit.names.path(name)).cloned().unwrap_or_default(),
                });
            }
        }
    }
    found
}

fn written_in(path: &Path) -> VecDeque<Written> {
    let Some(text) = read_text(path).filter(|text| text.contains("_macro")) else { return VecDeque::new() };
    let lexemes: Vec<_> = Scanner::new(text.as_bytes()).collect();
    let pragmas = lexemes.chunk_by(|_, next| !next.starts_line).filter_map(|words| {
        let spellings: Vec<_> = words.iter().map(|word| word.text(text.as_bytes())).collect();
        let [b"#", b"pragma", operation, b"(", quoted, b")"] = spellings[..] else {
            return None;
        };
        let operation = match operation {
            b"push_macro" => StackOperation::Push,
            b"pop_macro" => StackOperation::Pop,
            _ => return None,
        };
        Some(Written {
            line: words[0].line,
            operation,
            name: String::from_utf8_lossy(quoted).replace('"', ""),
        })
    });
    pragmas.collect()
}
