//! Puts the C library's macros back into a goal file, in place of their expansions.
//!
//! `va_arg(list, int)` is ISO C, but expands to `__builtin_va_arg(list, int)`. `isdigit(c)` expands to a
//! lookup in a table that only glibc has, and a verifier brings its own library. So where the user called
//! such a macro, the call is printed again. Its expansion is made of
//!
//! - *arguments*, which are printed with their probes;
//! - *lookups*, calls like `__ctype_b_loc()`, whose probes run in front of the macro's call;
//! - other tokens. If a probe lies among those, the macro stays expanded.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::assertions;
use super::character_classes::ClassTest;
use crate::base::c_tokens::{Kind, Scanner};
use crate::c::ast::Extent;
use crate::c::rewrite::edits::Edits;
use crate::c::rewrite::macros::Author;
use crate::c::rewrite::original::Original;
use crate::c::tokens::TokenId;

/// The functions behind `errno` in glibc and musl, and on the BSDs and macOS.
const ERRNO_LOOKUPS: [&[u8]; 2] = [b"__errno_location", b"__error"];

/// The calls of macros that are printed in place of their expansions.
#[derive(Default)]
pub struct MacroCalls {
    /// By the first token that each stands for.
    calls: FxHashMap<TokenId, MacroCall>,
    /// The macros that they need.
    macros: FxHashSet<Vec<u8>>,
}

pub struct MacroCall {
    pub tokens: Extent,
    pub text: String,
}

impl MacroCalls {
    /// `other_macros` are those that the other units of the file define.
    pub fn restore(original: &Original, edits: &mut Edits, other_macros: &FxHashSet<Vec<u8>>) -> Self {
        let (unit, mut restored) = (original.unit, Self::default());
        let own: Vec<_> =
            TokenId::FIRST.until(unit.tokens.end()).filter(|&token| !original.is_included(token)).collect();
        let expanded = own.iter().map(|&token| unit.tokens.text(token)).collect();
        let mut restorer = Restorer { original, other_macros, expanded, needed: Vec::new() };
        // With other headers than its own, a unit's macros could expand to something else.
        if !edits.renaming.has_other_library {
            for tokens in
                own.chunk_by(|&one, &next| unit.origins.of(one).outer == unit.origins.of(next).outer)
            {
                let call =
                    restorer.call_for(Extent { first: tokens[0], last: tokens[tokens.len() - 1] }, edits);
                restored.calls.extend(call.map(|call| (call.tokens.first, call)));
            }
            for test in own.iter().filter_map(|&token| ClassTest::at(unit, token)) {
                if restorer.is_available(test.macro_name.as_bytes()) {
                    test.restore(edits);
                    restored.macros.insert(test.macro_name.into());
                }
            }
        }
        // Wherever it stays expanded, `errno` is `*LOOKUP()`. So `&errno` can stand in for the lookup.
        if original.history.is_ever_defined(b"errno") && restorer.is_available(b"errno") {
            let is_lookup = |&&token: &&TokenId| ERRNO_LOOKUPS.contains(&unit.tokens.text(token));
            for lookup in own.iter().filter(is_lookup).filter_map(|&token| restorer.lookup_at(token)) {
                lookup.tokens().for_each(|token| edits.replace(token, ""));
                edits.replace(lookup.first, "(&errno)");
                restored.macros.insert(b"errno".into());
            }
        }
        for assertion in &unit.origins.assertions {
            assertions::simplify(unit, Extent { first: assertion.start, last: assertion.end - 1 }, edits);
        }
        restored.macros.extend(restorer.needed);
        restored
    }

    /// The call that stands for the tokens from `first` on.
    pub fn at(&self, first: TokenId) -> Option<&MacroCall> {
        self.calls.get(&first)
    }

    pub fn need(&self, name: &[u8]) -> bool {
        self.macros.contains(name)
    }
}

struct Restorer<'a> {
    original: &'a Original<'a>,
    other_macros: &'a FxHashSet<Vec<u8>>,
    /// The words of the unit's own code.
    expanded: FxHashSet<&'a [u8]>,
    needed: Vec<Vec<u8>>,
}

impl Restorer<'_> {
    /// Whether a word of a call will mean in the goal file what it meant. The user's macros are gone there,
    /// and one whose name is also in the expanded code is switched off.
    fn is_available(&self, word: &[u8]) -> bool {
        match self.original.history.settings_of(word) {
            [] => !self.other_macros.contains(word),
            settings => {
                settings
                    .iter()
                    .all(|setting| matches!(setting.author, Author::SystemHeader | Author::Compiler))
                    && !(self.expanded.contains(word)
                        && settings.iter().any(|setting| setting.replaces_its_name()))
            }
        }
    }

    fn kind(&self, token: TokenId) -> Kind {
        self.original.unit.tokens.get(token).kind
    }

    /// Whether only the compiler and the library may have a name like this.
    fn is_reserved(&self, token: TokenId) -> bool {
        matches!(self.original.unit.tokens.text(token), [b'_', b'_' | b'A'..=b'Z', ..])
    }

    /// The tokens of `* __name ( )` but the first.
    fn lookup_at(&self, name: TokenId) -> Option<Extent> {
        let is_lookup = self.is_reserved(name)
            && self.original.unit.tokens.text(name.previous()) == b"*"
            && self.kind(name + 1) == Kind::OpenParen
            && self.kind(name + 2) == Kind::CloseParen;
        is_lookup.then(|| Extent { first: name, last: name + 2 })
    }

    fn call_for(&mut self, expansion: Extent, edits: &Edits) -> Option<MacroCall> {
        let origins = &self.original.unit.origins;
        let written = origins.of(expansion.first).outer;
        let call = &origins.text[written.start as usize..written.end as usize];
        let name = Scanner::new(call.as_bytes()).next()?.text(call.as_bytes());
        if !(expansion.tokens().any(|token| self.is_reserved(token))
            && self.original.history.is_ever_defined(name)
            && self.is_available(name)
            && expansion.tokens().all(|token| self.original.pragmas_before(token).is_empty()))
        {
            return None;
        }
        // The edits around the whole call lie inside of the parentheses that the macro may have.
        let tokens = self.without_parentheses(expansion);
        let is_inside = |part: &Extent| tokens.first < part.first && part.last < tokens.last;
        let (mut text, mut end, mut printed, mut needed) =
            (String::new(), 0, Vec::new(), vec![name.to_vec()]);
        for argument in arguments_of(call) {
            let comes_from_it = |token: &TokenId| {
                let inner = origins.of(*token).inner;
                argument.start + written.start as usize <= inner.start as usize
                    && inner.end as usize <= argument.end + written.start as usize
            };
            let all: Vec<_> = expansion.tokens().filter(comes_from_it).collect();
            let only_copy = all.first().zip(all.last()).map(|(&first, &last)| Extent { first, last });
            let only_copy = only_copy.filter(|copy| is_inside(copy) && copy.tokens().count() == all.len());
            let as_written = &call[argument.clone()];
            let words = || Scanner::new(as_written.as_bytes()).map(|word| word.text(as_written.as_bytes()));
            text += &call[end..argument.start];
            end = argument.end;
            let is_edited = only_copy
                .is_some_and(|copy| !edits.is_intact(Extent { first: copy.first - 1, last: copy.last + 1 }));
            if !is_edited && as_written.is_ascii() && words().all(|word| self.is_available(word)) {
                text += as_written;
                needed.extend(words().map(<[u8]>::to_vec));
            } else {
                text += &edits.copy_edited(only_copy?.tokens());
                printed.extend(only_copy);
            }
        }
        text += &call[end..];
        let lookups = tokens.tokens().filter_map(|token| self.lookup_at(token)).filter(is_inside);
        let lookups: Vec<_> =
            lookups.filter(|lookup| !printed.iter().any(|copy| copy.contains(lookup.first))).collect();
        for &lookup in &lookups {
            if !edits.is_intact(Extent { first: lookup.first - 1, last: lookup.last + 1 }) {
                let mut probes = String::new();
                edits.write_as(lookup, "(void *)0", &mut probes);
                text = format!("((void)({probes}), {text})");
            }
        }
        printed.extend(lookups);
        edits.is_intact_but_for(tokens, &printed).then(|| {
            self.needed.extend(needed);
            MacroCall { tokens, text }
        })
    }

    fn without_parentheses(&self, mut extent: Extent) -> Extent {
        let closes_at_end = |extent: Extent| {
            let mut depth = 0;
            let closing = extent.tokens().find(|&token| {
                depth += self.kind(token).nesting();
                depth == 0
            });
            closing == Some(extent.last)
        };
        // Those of a statement expression are a part of it.
        while self.kind(extent.first) == Kind::OpenParen
            && !matches!(self.kind(extent.first + 1), Kind::OpenBrace | Kind::CloseParen)
            && closes_at_end(extent)
        {
            extent = Extent { first: extent.first + 1, last: extent.last - 1 };
        }
        extent
    }
}

/// Where the arguments lie in the text of a macro's call.
fn arguments_of(call: &str) -> Vec<Range<usize>> {
    let (mut arguments, mut depth, mut start) = (Vec::new(), 0, 0);
    for token in Scanner::new(call.as_bytes()) {
        if depth == 1 && matches!(token.kind, Kind::Comma | Kind::CloseParen) {
            arguments.push(start..token.start as usize);
        }
        depth += i32::from(token.kind == Kind::OpenParen) - i32::from(token.kind == Kind::CloseParen);
        if depth == 1 && matches!(token.kind, Kind::Comma | Kind::OpenParen) {
            start = token.end as usize;
        }
    }
    arguments
}
