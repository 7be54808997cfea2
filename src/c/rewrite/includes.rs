//! Turns expanded system headers back into `#include` lines.
//!
//! The expansion of a system header suits only the compiler that made it, and a program that GCC
//! preprocessed is often built by Clang, for libFuzzer. So wherever the user's code enters an
//! *installed* header, one that a compiler finds without flags, the header's tokens are replaced by
//! its name. Any other header stays expanded, so that the rewritten file needs no `-I`.
//!
//! A header may read the user's macros, as `<string.h>` reads `_GNU_SOURCE`. These *steering* macros
//! are set again before it:
//!
//! ```c
//! #undef _GNU_SOURCE
//! #define _GNU_SOURCE
//! #include <string.h>
//! ```

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::edits::{DirectiveId, as_source};
use super::macros::{Author, MacroHistory, Setting};
use crate::base::c_tokens::{Kind, Scanner};
use crate::c::Unit;
use crate::c::tokens::{Directive, DirectiveKind, FileChange, TokenId};

/// An `#include` of an installed header.
pub struct Include<'a> {
    pub header: String,
    /// The tokens and the directives that the header expanded to.
    pub tokens: Range<TokenId>,
    pub directives: Range<DirectiveId>,
    /// The changes to steering macros since the `Include` before.
    pub settings: Vec<Setting<'a>>,
    /// The changes that the header makes to macros.
    pub own_settings: Vec<Setting<'a>>,
}

pub fn system_includes<'a>(unit: &'a Unit, history: &MacroHistory<'a>) -> Vec<Include<'a>> {
    let steering = steering_macros(unit, history);
    let directives = &unit.tokens.directives;
    let mut settings = history.settings.iter().copied().peekable();
    let mut settings_before = |end: DirectiveId| {
        std::iter::from_fn(|| settings.next_if(|setting| setting.at < end)).collect::<Vec<_>>()
    };
    let (mut includes, mut position) = (Vec::new(), 0);
    while position < directives.len() {
        let Some((header, last)) = installed_header_at(unit, position) else {
            position += 1;
            continue;
        };
        let mut steering_settings = settings_before(DirectiveId(position + 1));
        steering_settings
            .retain(|setting| setting.author != Author::Compiler && steering.contains(setting.name));
        includes.push(Include {
            header,
            tokens: directives[position].before..directives[last].before,
            directives: DirectiveId(position)..DirectiveId(last + 1),
            settings: steering_settings,
            own_settings: settings_before(DirectiveId(last + 1)),
        });
        position = last + 1;
    }
    includes
}

/// If the directive at `position` includes an installed header: its name, and the position of the
/// last directive of its expansion.
fn installed_header_at(unit: &Unit, position: usize) -> Option<(String, usize)> {
    let directives = &unit.tokens.directives;
    let request = &directives[position];
    let name = requested_header(unit, request)?;
    // Line markers follow the request, and one of them enters the header.
    let mut markers = directives.iter().enumerate().skip(position + 1).map_while(|(at, directive)| {
        let DirectiveKind::Marker { file, change, .. } = &directive.kind else { return None };
        Some((at, file, *change))
    });
    let Some((entry, Some(file), _)) = markers.find(|&(_, _, change)| change == FileChange::Enter) else {
        // The preprocessor skipped a header that it had seen. Another compiler may not have seen it.
        return (!request.in_system_header && is_known_as_installed(unit, &name)).then_some((name, position));
    };
    if !directives[entry].in_system_header || !is_installed(unit, &unit.names.path(file)) {
        return None;
    }
    let expansion = expansion_at(directives, entry);
    // A system header that stays expanded may name its neighbour by a relative path.
    let is_relative = request.in_system_header && unit.tokens.operand(request).starts_with(b"\"");
    let name = if is_relative { as_source(file).into() } else { name };
    (!needs_a_flag(unit, expansion)).then(|| (name, entry + expansion.len() - 1))
}

/// The name between the brackets or quotes, if the directive is an `#include`.
fn requested_header(unit: &Unit, directive: &Directive) -> Option<String> {
    let operand = (directive.kind == DirectiveKind::Include).then(|| unit.tokens.operand(directive))?;
    Some(as_source(operand).split(['<', '>', '"']).nth(1)?.to_owned())
}

/// The directives from the marker at `entry`, which enters a file, to the one that leaves it.
fn expansion_at(directives: &[Directive], entry: usize) -> &[Directive] {
    let mut depth = 0;
    let exit = directives[entry..].iter().position(|directive| {
        match directive.kind {
            DirectiveKind::Marker { change: FileChange::Enter, .. } => depth += 1,
            DirectiveKind::Marker { change: FileChange::Leave, .. } => depth -= 1,
            _ => {}
        }
        depth == 0
    });
    &directives[entry..exit.map_or(directives.len(), |exit| entry + exit + 1)]
}

/// Whether the unit has entered a header of this name, and only installed ones.
fn is_known_as_installed(unit: &Unit, name: &str) -> bool {
    let mut matching = unit.headers.iter().filter(|header| header.path.ends_with(name)).peekable();
    matching.peek().is_some() && matching.all(|header| header.is_system && is_installed(unit, &header.path))
}

/// Whether an expansion includes a header that only one of the user's flags makes the compiler find.
fn needs_a_flag(unit: &Unit, expansion: &[Directive]) -> bool {
    let (installed, own): (Vec<&PathBuf>, Vec<&PathBuf>) =
        unit.headers.iter().map(|header| &header.path).partition(|path| is_installed(unit, path));
    let is_among = |paths: &[&PathBuf], name: &str| paths.iter().any(|path| path.ends_with(name));
    let mut requested = expansion.iter().filter_map(|directive| requested_header(unit, directive));
    requested.any(|name| is_among(&own, &name) && !is_among(&installed, &name))
}

/// Whether a compiler finds this system header without flags.
fn is_installed(unit: &Unit, header: &Path) -> bool {
    let mut own = unit
        .options
        .header_paths()
        .chain(unit.options.path.parent())
        .filter(|folder| !Path::new("/usr/include").starts_with(folder));
    header.is_absolute() && !own.any(|folder| header.starts_with(folder))
}

/// The macros that a header may read: those with a reserved name, those that a system header
/// mentions, and those that the definitions of all these use in turn.
fn steering_macros<'a>(unit: &Unit, history: &MacroHistory<'a>) -> FxHashSet<&'a [u8]> {
    let as_macro = |word: &[u8]| history.settings_of(word).first().map(|setting| setting.name);
    let mut waiting: Vec<&[u8]> =
        history.settings.iter().map(|setting| setting.name).filter(|name| name.starts_with(b"_")).collect();
    let headers: FxHashSet<_> =
        unit.headers.iter().filter(|header| header.is_system).map(|header| &header.path).collect();
    for text in headers.into_iter().filter_map(|path| crate::c::files::read(path).ok()) {
        let words = Scanner::new(&text).filter(|token| token.kind == Kind::Word);
        waiting.extend(words.filter_map(|word| as_macro(word.text(&text))));
    }
    let mut steering = FxHashSet::default();
    while let Some(name) = waiting.pop() {
        if steering.insert(name) {
            for definition in history.settings_of(name).iter().filter_map(|setting| setting.definition) {
                waiting.extend(Scanner::new(definition).filter_map(|token| as_macro(token.text(definition))));
            }
        }
    }
    steering
}
