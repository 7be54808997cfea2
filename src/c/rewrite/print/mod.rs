//! Writes edited units as C text, with `#line` so that debuggers show the user's files.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::edits::{Edits, as_source};
use super::includes::{Include, system_includes};
use super::macros::{DirectiveId, MacroHistory, Setting};
use super::plan::{MUTED, Muting, ProbePlan};
use crate::base::c_tokens::Scanner;
use crate::c::Unit;
use crate::c::tokens::{Directive, DirectiveKind, TokenId};

/// Pragmas that matter to the result. Those for loops no longer find their loop behind them.
const KEPT_PRAGMAS: [&str; 13] = [
    "pack",
    "weak",
    "STDC",
    "ms_struct",
    "redefine_extname",
    "scalar_storage_order",
    "GCC visibility",
    "GCC target",
    "GCC optimize",
    "GCC reset_options",
    "GCC push_options",
    "GCC pop_options",
    "clang attribute",
];

pub struct Printer {
    text: String,
    /// The macros that may be defined at the end of `text`.
    macros: FxHashSet<Vec<u8>>,
}

impl Printer {
    pub fn new(units: &[Unit], plan: &ProbePlan, muting: Muting) -> Self {
        let mut text = String::from("/* Written by `fqlc instrument`. */\n");
        text += "#ifdef __clang__\n#pragma clang diagnostic ignored \"-Weverything\"\n#endif\n";
        if units.iter().all(|unit| unit.tokens.dialect.is_strict) {
            text += "#ifndef __STRICT_ANSI__\n#define __STRICT_ANSI__ 1\n#endif\n";
        }
        text += &plan.prelude;
        if muting == Muting::Needed {
            let storage = if plan.single_file { "static" } else { "__attribute__((weak)) __thread" };
            _ = write!(text, "\n{storage} int {MUTED};");
        }
        text.push('\n');
        text += &atomics_for_clang(units);
        if units.len() > 1 {
            text += &shared_features(units);
        }
        Self { text, macros: FxHashSet::default() }
    }

    pub fn with_unit(mut self, edits: Edits) -> Self {
        let tokens = &edits.unit.tokens;
        let (mut next, mut next_directive, mut own_macros) =
            (TokenId::FIRST, DirectiveId(0), BTreeSet::new());
        for Include { tokens: expansion, directives, header, settings, own_settings } in
            system_includes(edits.unit, &MacroHistory::of(edits.unit))
        {
            self.code(lay_out(&edits, next..expansion.start, next_directive..directives.start));
            (next, next_directive) = (expansion.end, directives.end);
            for setting in settings {
                self.text += &setting_text(setting);
                self.macros.insert(setting.name.to_vec());
                own_macros.insert(setting.name);
            }
            _ = writeln!(self.text, "#include <{header}>");
            self.macros.extend(
                own_settings.iter().filter(|own| own.definition.is_some()).map(|own| own.name.to_vec()),
            );
        }
        self.code(lay_out(&edits, next..tokens.end(), next_directive..DirectiveId(tokens.directives.len())));
        for name in own_macros.into_iter().filter(|name| !name.starts_with(b"_")) {
            _ = writeln!(self.text, "#undef {}", as_source(name));
        }
        self
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// The code is expanded already, so macros that it mentions are switched off around it.
    fn code(&mut self, code: String) {
        let words = Scanner::new(code.as_bytes()).map(|token| token.text(code.as_bytes()));
        let hidden: BTreeSet<_> = words.filter(|word| self.macros.contains(*word)).map(as_source).collect();
        hidden
            .iter()
            .for_each(|name| _ = writeln!(self.text, "#pragma push_macro(\"{name}\")\n#undef {name}"));
        self.text += &code;
        hidden.iter().for_each(|name| _ = writeln!(self.text, "#pragma pop_macro(\"{name}\")"));
    }
}

fn setting_text(setting: Setting) -> String {
    let mut text = format!("#undef {}\n", as_source(setting.name));
    if let Some(definition) = setting.definition {
        _ = writeln!(text, "#define {}", as_source(definition));
    }
    text
}

/// GCC's `<stdatomic.h>` hands `_Atomic` objects to built-ins that Clang only has for plain ones.
fn atomics_for_clang(units: &[Unit]) -> String {
    let users =
        units.iter().filter(|unit| unit.headers.iter().any(|(path, _)| path.ends_with("stdatomic.h")));
    let operations = ["load", "store", "exchange", "compare_exchange", "fetch_"];
    let is_typed = |name: &&String| {
        name.strip_prefix("__atomic_")
            .is_some_and(|rest| operations.iter().any(|known| rest.starts_with(known)))
    };
    let builtins: BTreeSet<_> = users.flat_map(|unit| &unit.tokens.names).filter(is_typed).collect();
    let adapter = |name| {
        format!(
            "#ifdef __clang__\n#define {name}(p, ...) {name}((__typeof__(((void)0, *(p))) *)(p), __VA_ARGS__)\n#endif\n"
        )
    };
    builtins.into_iter().map(adapter).collect()
}

/// The first header of a file fixes the library's features, so it must know what all units ask for.
fn shared_features(units: &[Unit]) -> String {
    let features = |unit: &Unit| {
        let first = system_includes(unit, &MacroHistory::of(unit)).into_iter().next()?;
        let is_feature = |setting: &Setting| {
            let name = setting.name;
            name.starts_with(b"_") && (name.ends_with(b"_SOURCE") || name.ends_with(b"_BITS"))
        };
        Some(first.settings.into_iter().filter(is_feature).map(setting_text).collect::<String>())
    };
    let distinct: BTreeSet<String> = units.iter().filter_map(features).collect();
    let default =
        (distinct.len() > 1).then(|| "#undef _DEFAULT_SOURCE\n#define _DEFAULT_SOURCE 1\n".to_owned());
    distinct.into_iter().chain(default).collect()
}

/// The tokens in `range`, and the pragmas among `directives`.
fn lay_out(edits: &Edits, range: Range<TokenId>, directives: Range<DirectiveId>) -> String {
    let Unit { tokens, origins, .. } = edits.unit;
    let directives = tokens.directives[directives.start.0..directives.end.0].iter();
    let is_kept = |directive: &&Directive| {
        let is_known = |name: &&str| tokens.operand(directive).starts_with(name.as_bytes());
        directive.kind == DirectiveKind::Pragma && KEPT_PRAGMAS.iter().any(is_known)
    };
    let mut pragmas = directives.filter(is_kept).peekable();
    let (mut code, mut place) = (String::new(), None);
    for token in range.start.until(range.end + 1) {
        while let Some(pragma) = pragmas.next_if(|pragma| pragma.before == token) {
            _ = write!(code, "\n#pragma {}", as_source(tokens.operand(pragma)));
            place = None;
        }
        if token == range.end || edits.renaming.is_dropped(token) {
            continue;
        }
        let origin = origins.of(token);
        match place.replace((origin.file, origin.line)) {
            Some((file, line)) if file == origin.file && line == origin.line => {
                code.extend((tokens.get(token - 1).end < tokens.get(token).start).then_some(' '));
            }
            previous => {
                match previous
                    .filter(|&(file, line)| file == origin.file && origin.line.wrapping_sub(line) < 4)
                {
                    Some((_, line)) => (0..origin.line.wrapping_sub(line)).for_each(|_| code.push('\n')),
                    None => {
                        let file =
                            string_literal(edits.unit.path_of(origin.file).as_os_str().as_encoded_bytes());
                        _ = write!(code, "\n#line {} {file}\n", origin.line.clamp(1, i32::MAX as u32));
                    }
                }
                code.extend(std::iter::repeat_n(' ', origin.column.clamp(1, 60) as usize - 1));
            }
        }
        edits.write(token, &mut code);
    }
    if !code.is_empty() {
        code.push('\n');
    }
    code
}

fn string_literal(bytes: &[u8]) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" /._-+".contains(&byte);
    let escaped =
        |&byte: &u8| if is_plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") };
    format!("\"{}\"", bytes.iter().map(escaped).collect::<String>())
}
