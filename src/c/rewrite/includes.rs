//! Turns expanded system headers back into `#include` lines, with the macros that steer them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::edits::as_source;
use crate::base::c_tokens::{Kind, Scanner};
use crate::c::Unit;
use crate::c::options::Flag;
use crate::c::tokens::{Directive, DirectiveKind, FileChange, TokenId};

/// An `#include` of a system header.
pub struct Include<'a> {
    /// The tokens that it stands for.
    pub tokens: Range<TokenId>,
    /// The bytes of the preprocessor's output that it stands for.
    pub bytes: Range<usize>,
    pub header: String,
    /// The user's `#define` and `#undef` lines since the last one, as far as headers look at them.
    pub settings: Vec<&'a Directive>,
    /// The macros that it defines.
    pub macros: Vec<&'a [u8]>,
}

pub fn system_includes(unit: &Unit) -> Vec<Include<'_>> {
    let tokens = &unit.tokens;
    let (mut includes, mut settings) = (Vec::<Include>::new(), Vec::new());
    let steering = steering_macros(unit);
    // How deep we are within the last of `includes`.
    let mut depth = 0;
    let (mut requested, mut is_predefined) = (None::<(&Directive, String)>, false);
    let include =
        |settings: &mut Vec<_>, includes: &mut Vec<_>, (directive, header): (&Directive, String)| {
            let (tokens, bytes) = (directive.before..directive.before, directive.operand.clone());
            includes.push(Include {
                tokens,
                bytes,
                header,
                settings: std::mem::take(settings),
                macros: Vec::new(),
            });
        };
    let is_due = |(directive, header): &(&Directive, String)| {
        !directive.in_system_header && was_included(unit, header)
    };
    for (position, directive) in tokens.directives.iter().enumerate() {
        if let Some(open) = includes.last_mut().filter(|_| depth > 0) {
            (open.tokens.end, open.bytes.end) = (directive.before, directive.operand.end);
            match directive.kind {
                DirectiveKind::Marker { change: FileChange::Enter, .. } => depth += 1,
                DirectiveKind::Marker { change: FileChange::Leave, .. } => depth -= 1,
                DirectiveKind::Define => open.macros.push(tokens.macro_name(directive)),
                _ => {}
            }
            continue;
        }
        if let DirectiveKind::Marker { file: Some(file), change, .. } = &directive.kind {
            is_predefined =
                file == b"<built-in>" || (directive.in_system_header && file.ends_with(b"stdc-predef.h"));
            let is_installed = || {
                directive.in_system_header
                    && is_installed(unit, &unit.names.path(file))
                    && stands_alone(unit, position)
            };
            if let Some(mut request) =
                requested.take_if(|_| *change == FileChange::Enter).filter(|_| is_installed())
            {
                // A system header that stays expanded may name its neighbours by a relative path.
                if request.0.in_system_header && unit.tokens.operand(request.0).starts_with(b"\"") {
                    request.1 = as_source(file).into();
                }
                include(&mut settings, &mut includes, request);
                depth = 1;
            }
            continue;
        }
        if let Some(request) = requested.take().filter(is_due) {
            include(&mut settings, &mut includes, request);
        }
        match directive.kind {
            DirectiveKind::Include => {
                requested = header_name(tokens.operand(directive)).map(|name| (directive, name))
            }
            DirectiveKind::Define | DirectiveKind::Undef
                if !is_predefined && steering.contains(tokens.macro_name(directive)) =>
            {
                settings.push(directive);
            }
            _ => {}
        }
    }
    if let Some(request) = requested.filter(is_due) {
        include(&mut settings, &mut includes, request);
    }
    includes
}

fn header_name(operand: &[u8]) -> Option<String> {
    Some(as_source(operand).split(['<', '>', '"']).nth(1)?.to_owned())
}

/// The preprocessor skips a header that it has seen, but another compiler may not have seen it.
fn was_included(unit: &Unit, header: &str) -> bool {
    let mut matching = unit.headers.iter().filter(|(path, _)| path.ends_with(header)).peekable();
    matching.peek().is_some() && matching.all(|(path, is_system)| *is_system && is_installed(unit, path))
}

/// Whether all that the header entered at `position` includes is installed too. If it needs a `-I`,
/// it stays expanded.
fn stands_alone(unit: &Unit, position: usize) -> bool {
    let mut depth = 0;
    let mut within = unit.tokens.directives[position..].iter().take_while(|directive| {
        match directive.kind {
            DirectiveKind::Marker { change: FileChange::Enter, .. } => depth += 1,
            DirectiveKind::Marker { change: FileChange::Leave, .. } => depth -= 1,
            _ => {}
        }
        depth > 0
    });
    let own: Vec<_> =
        unit.headers.iter().map(|(path, _)| path).filter(|path| !is_installed(unit, path)).collect();
    let needs_flag = |header: String| {
        let is_found = |(path, _): &(PathBuf, bool)| path.ends_with(&header) && is_installed(unit, path);
        own.iter().any(|path| path.ends_with(&header)) && !unit.headers.iter().any(is_found)
    };
    !within.any(|directive| {
        directive.kind == DirectiveKind::Include
            && header_name(unit.tokens.operand(directive)).is_some_and(needs_flag)
    })
}

/// Whether a compiler finds this system header without flags.
fn is_installed(unit: &Unit, header: &Path) -> bool {
    let flagged = unit
        .options
        .flags
        .iter()
        .filter_map(|flag| if let Flag::Path(_, path) = flag { Some(path.as_path()) } else { None });
    let mut own = flagged
        .chain(unit.options.path.parent())
        .filter(|folder| !Path::new("/usr/include").starts_with(folder));
    header.is_absolute() && !own.any(|folder| header.starts_with(folder))
}

/// The user's macros that are reserved or that a system header mentions, and those that they use.
fn steering_macros(unit: &Unit) -> FxHashSet<&[u8]> {
    let tokens = &unit.tokens;
    let mut definitions = FxHashMap::<&[u8], Vec<&[u8]>>::default();
    let is_setting =
        |directive: &&Directive| matches!(directive.kind, DirectiveKind::Define | DirectiveKind::Undef);
    for directive in tokens.directives.iter().filter(is_setting) {
        definitions.entry(tokens.macro_name(directive)).or_default().push(tokens.operand(directive));
    }
    let mut waiting: Vec<&[u8]> = definitions.keys().copied().filter(|name| name.starts_with(b"_")).collect();
    let headers: FxHashSet<_> =
        unit.headers.iter().filter(|(_, is_system)| *is_system).map(|(path, _)| path).collect();
    for text in headers.into_iter().filter_map(|path| crate::c::load::read(path).ok()) {
        let words = Scanner::new(&text).filter(|token| token.kind == Kind::Word);
        waiting.extend(
            words.filter_map(|word| definitions.get_key_value(word.text(&text)).map(|(name, _)| *name)),
        );
    }
    let mut steering = FxHashSet::default();
    while let Some(name) = waiting.pop() {
        for definition in definitions.remove(name).unwrap_or_default() {
            steering.insert(name);
            waiting.extend(Scanner::new(definition).map(|token| token.text(definition)));
        }
    }
    steering
}
