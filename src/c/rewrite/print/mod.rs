//! Writes edited units as C files.
//!
//! A file has a [`head`] with the prelude, and then each of its units. A unit alternates between
//! `#include` lines, which stand for the system headers, and stretches of code, which [`layout`] prints.
//! That code is expanded already, so no macro may act on it a second time.

mod assertions;
mod character_classes;
mod head;
mod isolation;
mod layout;
mod library_macros;
mod pragma_text;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::edits::{DirectiveId, Edits, as_source};
use super::includes::Include;
use super::macros::{Author, MacroHistory, Setting};
use super::original::Original;
use super::pragmas::Tie;
use super::renaming::Renaming;
use crate::base::c_tokens::Scanner;
use crate::c::tokens::TokenId;
pub use head::Head;
use isolation::Isolation;
use layout::Layout;
use library_macros::MacroCalls;

/// Names that ISO C leaves to the program, but that compilers define unless `-std` forbids it.
const UNRESERVED_MACROS: [&str; 3] = ["linux", "unix", "i386"];

/// One unit as a file of its own, called `name`, that draws no warning.
pub fn unit_file(head: &Head, original: &Original, edits: &Edits, name: &str) -> String {
    head::silenced(&trial_file(head, original, edits), name)
}

/// The same for a trial build.
pub fn trial_file(head: &Head, original: &Original, edits: &Edits) -> String {
    let mut printer = Printer::new(head.text(std::slice::from_ref(original)));
    printer.unit(original, edits, &MacroCalls::default());
    printer.text
}

/// One unit for the compiler that preprocessed it. It poses as a system header, since it holds their text,
/// which may break rules that the flags of the build enforce.
pub fn expanded_file(head: &Head, original: &Original, edits: &Edits) -> String {
    let mut printer = Printer::new(format!("# 1 \"<fqlc>\" 3\n{}", head.declarations));
    printer.unit(original, edits, &MacroCalls::default());
    printer.text
}

/// All units in one file. `library` has the macros that the headers define in that file, if they may differ.
pub fn goal_file(
    head: &Head,
    originals: &[Original],
    edits: Vec<Edits>,
    library: Option<&MacroHistory>,
) -> String {
    let mut printer = Printer::new(head::start_of_goal_file() + &head.text(originals));
    let of_headers = library.iter().flat_map(|history| &history.settings);
    of_headers.for_each(|setting| printer.note_macro(setting));
    for (original, mut edits) in originals.iter().zip(edits) {
        // GCC warns of a hint that it cannot use, as for a loop whose condition has a probe.
        let hints =
            original.pragmas.iter().filter(|pragma| pragma.tie == Tie::LoopHint && pragma.words[0] == "GCC");
        hints.for_each(|hint| edits.drop_pragma(hint.id));
        let calls = MacroCalls::restore(original, &mut edits, &printer.macros);
        printer.isolated(original, originals.len(), |printer| printer.unit(original, &edits, &calls));
    }
    printer.text
}

/// A goal file without its code, which shows what the headers declare in it.
pub fn headers_of_goal_file(originals: &[Original]) -> String {
    let mut printer = Printer::new(head::features(originals));
    for original in originals {
        printer.isolated(original, originals.len(), |printer| {
            let mut pragmas = original.pragmas.iter().filter(|pragma| !pragma.is_parallel()).peekable();
            for include in &original.includes {
                while let Some(pragma) = pragmas.next_if(|pragma| pragma.id < include.directives.start) {
                    printer.text += &pragma_text::of(pragma, original, &Renaming::default());
                }
                printer.include(include);
            }
            pragmas
                .for_each(|pragma| printer.text += &pragma_text::of(pragma, original, &Renaming::default()));
            printer.forget_settings(original);
        });
    }
    printer.text
}

struct Printer {
    text: String,
    /// The macros that may be defined at the end of `text`.
    macros: FxHashSet<Vec<u8>>,
}

impl Printer {
    fn new(text: String) -> Self {
        Self { text, macros: UNRESERVED_MACROS.iter().map(|name| name.as_bytes().to_vec()).collect() }
    }

    fn note_macro(&mut self, setting: &Setting) {
        if setting.replaces_its_name() {
            self.macros.insert(setting.name.to_vec());
        }
    }

    /// Keeps the pragmas of one of `unit_count` units from acting on the others.
    fn isolated(&mut self, original: &Original, unit_count: usize, print: impl FnOnce(&mut Self)) {
        let Isolation { opening, closing } =
            if unit_count > 1 { Isolation::of(original) } else { Isolation::default() };
        self.text += &opening;
        print(self);
        self.text += &closing;
    }

    fn unit(&mut self, original: &Original, edits: &Edits, calls: &MacroCalls) {
        let (tokens, renaming) = (&original.unit.tokens, edits.renaming);
        // The build may well repeat the `-D` flags, and has the compiler's own macros.
        let given = original
            .history
            .settings
            .iter()
            .filter(|setting| matches!(setting.author, Author::Compiler | Author::Flag));
        given.for_each(|setting| self.note_macro(setting));
        let link = |name| format!("#pragma redefine_extname {} {}\n", renaming.of(name), name.text());
        self.without_macros(&renaming.linked_as_before.iter().map(link).collect::<String>(), |_| false);
        let layout = Layout { original, edits, calls };
        let (mut next_token, mut next_directive) = (TokenId::FIRST, DirectiveId(0));
        for include in &original.includes {
            self.code(&layout, next_token..include.tokens.start, next_directive..include.directives.start);
            self.include(include);
            (next_token, next_directive) = (include.tokens.end, include.directives.end);
            for item in renaming.private_items.iter().filter(|item| include.tokens.contains(&item.first)) {
                self.code(&layout, item.first..item.last + 1, next_directive..next_directive);
            }
        }
        self.code(&layout, next_token..tokens.end(), next_directive..DirectiveId(tokens.directives.len()));
        self.forget_settings(original);
    }

    fn include(&mut self, include: &Include) {
        include.settings.iter().for_each(|setting| self.text += &setting.as_directives());
        _ = writeln!(self.text, "#include <{}>", include.header);
        include.settings.iter().chain(&include.own_settings).for_each(|setting| self.note_macro(setting));
    }

    /// Undefines the steering macros, such as `NDEBUG`, for the sake of the next unit. Those with a
    /// reserved name stay: they are feature macros, which hold for the whole file, or include guards.
    fn forget_settings(&mut self, original: &Original) {
        let names =
            original.includes.iter().flat_map(|include| &include.settings).map(|setting| setting.name);
        for name in names.filter(|name| !name.starts_with(b"_")).collect::<BTreeSet<_>>() {
            _ = writeln!(self.text, "#undef {}", as_source(name));
        }
    }

    fn code(&mut self, layout: &Layout, tokens: Range<TokenId>, directives: Range<DirectiveId>) {
        self.without_macros(&layout.text(tokens, directives), |name| layout.calls.need(name));
    }

    /// Prints `code`, and switches off the macros that it mentions while it lasts, unless they are wanted.
    fn without_macros(&mut self, code: &str, is_wanted: impl Fn(&[u8]) -> bool) {
        let words = Scanner::new(code.as_bytes()).map(|token| token.text(code.as_bytes()));
        let hidden: BTreeSet<_> =
            words.filter(|word| self.macros.contains(*word) && !is_wanted(word)).map(as_source).collect();
        hidden
            .iter()
            .for_each(|name| _ = writeln!(self.text, "#pragma push_macro(\"{name}\")\n#undef {name}"));
        self.text += code;
        hidden.iter().for_each(|name| _ = writeln!(self.text, "#pragma pop_macro(\"{name}\")"));
    }
}
