//! Prints a pragma so that it means what it meant.
//!
//! The preprocessor leaves the macros in most pragmas to the compiler, as in `#pragma GCC unroll N`. The
//! user's macros are gone from the rewritten file, so those that a pragma needs are defined around it.

use std::collections::BTreeMap;

use crate::base::c_tokens::{Kind, Scanner};
use crate::c::rewrite::edits::as_source;
use crate::c::rewrite::macros::Author;
use crate::c::rewrite::original::Original;
use crate::c::rewrite::pragmas::Pragma;
use crate::c::rewrite::renaming::{Name, Renaming};

/// Whole lines.
pub fn of(pragma: &Pragma, original: &Original, renaming: &Renaming) -> String {
    with_clause(pragma, "", original, renaming)
}

/// The same with `clause` at the end of the pragma.
pub fn with_clause(pragma: &Pragma, clause: &str, original: &Original, renaming: &Renaming) -> String {
    let (mut definitions, mut waiting) = (BTreeMap::new(), vec![pragma.text]);
    while let Some(text) = waiting.pop() {
        for word in Scanner::new(text).map(|word| word.text(text)) {
            let setting =
                original.history.setting_at(word, pragma.id).filter(|found| found.author != Author::Compiler);
            if let Some(definition) = setting.and_then(|setting| setting.definition)
                && definitions.insert(as_source(word), definition).is_none()
            {
                waiting.push(definition);
            }
        }
    }
    let mut lines = format!("#pragma {}{clause}\n", respelled(pragma.text, pragma, original, renaming));
    for (name, definition) in definitions {
        let rest = respelled(&definition[name.len().min(definition.len())..], pragma, original, renaming);
        lines = format!(
            "#pragma push_macro(\"{name}\")\n#undef {name}\n#define {name}{rest}\n{lines}#pragma pop_macro(\"{name}\")\n"
        );
    }
    lines
}

/// `text` is that of the pragma or of one of its macros.
fn respelled(text: &[u8], pragma: &Pragma, original: &Original, renaming: &Renaming) -> String {
    // In OpenMP only the operands of clauses are the program's names: a function may be called `parallel`.
    let has_clauses = matches!(pragma.words[..], ["omp" | "acc", ..]) && text == pragma.text;
    let (mut respelled, mut end, mut depth) = (String::new(), 0, 0);
    let mut earlier: [&[u8]; 2] = [b"", b""];
    for token in Scanner::new(text) {
        let word = as_source(token.text(text));
        respelled += &as_source(&text[end..token.start as usize]);
        end = token.end as usize;
        depth += token.kind.nesting();
        let is_keyword = end == word.len() && text == pragma.text || (has_clauses && depth == 0);
        let is_name = token.kind == Kind::Word && !is_keyword && !matches!(earlier[1], b"." | b"->");
        respelled += &match original.scopes.lookup(&word, pragma.before) {
            // Probes use variables that the region does not list. A valid region lists all of its own.
            _ if has_clauses && word == "none" && earlier == [b"default" as &[u8], b"("] => "shared".into(),
            Some(declaration) if is_name => original.scopes.spelling(declaration, renaming),
            // `#pragma weak f` may come before the declaration of `f`.
            None if is_name && matches!(pragma.words[..], ["weak" | "redefine_extname", ..]) => {
                renaming.of(&Name::Ordinary(word.into()))
            }
            _ => word.into(),
        };
        earlier = [earlier[1], token.text(text)];
    }
    respelled
}
