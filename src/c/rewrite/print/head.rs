//! What comes before the first unit of a file.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::c::rewrite::macros::Setting;
use crate::c::rewrite::original::Original;
use crate::c::rewrite::plan::{COUNT_DOWN, FIRST_LINE, MUTED, Muting, ProbePlan};

const QUIET_CLANG: &str = "#ifdef __clang__\n#pragma clang diagnostic ignored \"-Weverything\"\n#endif\n";

/// GCC's warnings that a goal file could draw although its units draw none.
const GOAL_FILE_WARNINGS: &[&str] = &[
    // An older GCC may not know all the others.
    "pragmas",
    // Comments, macros and layout are lost.
    "implicit-fallthrough",
    "misleading-indentation",
    "tautological-compare",
    "address",
    "logical-op",
    // Values pass through variables. GCC takes an assignment within the `f` of `f(x)` for a double one.
    "format-nonliteral",
    "format-security",
    "sequence-point",
    "unused-but-set-variable",
    // Conditions are taken apart, so GCC no longer sees which of them go together.
    "maybe-uninitialized",
    // Jumps reach a label by way of their probe, and its attributes are gone.
    "unused-label",
    // The program's own `reach_error` is renamed, whether it has one or not.
    "unused-macros",
    // An `if` with a constant condition is doubled.
    "dangling-else",
    // Units and headers are joined.
    "redundant-decls",
    "shadow",
    "unused-function",
    "unused-const-variable",
    "nested-externs",
];

/// A goal file is for tools that skip system headers, so it cannot be [`silenced`].
pub fn start_of_goal_file() -> String {
    let ignored: String = GOAL_FILE_WARNINGS
        .iter()
        .map(|name| format!("#pragma GCC diagnostic ignored \"-W{name}\"\n"))
        .collect();
    format!(
        "{FIRST_LINE}{QUIET_CLANG}#if defined __GNUC__ && !defined __clang__ && !defined __FRAMAC__\n{ignored}#endif\n"
    )
}

/// Makes the file `name` include itself as a system header, in which compilers report no warning.
///
/// No list of flags could do that. Compilers spare code from many warnings because a macro wrote it, and
/// here all macros are expanded. The pragma is ignored in the file that is compiled, hence the detour.
/// Where the file cannot find itself, as on standard input, it is compiled as it is. So it is when fqlc
/// reads it as a program, and defines `__fqlc_rw_is_input`.
pub fn silenced(text: &str, name: &str) -> String {
    format!(
        r#"{FIRST_LINE}{QUIET_CLANG}#undef __fqlc_rw_self
#ifdef __FILE_NAME__
#define __fqlc_rw_self __FILE_NAME__
#else
#define __fqlc_rw_self "{name}"
#endif
#if __has_include(__fqlc_rw_self) && __INCLUDE_LEVEL__ == 0 && !defined __fqlc_rw_is_input
#include __fqlc_rw_self
#ifndef __fqlc_rw_included
#error "this file must be called {name}"
#endif
#else
#if __INCLUDE_LEVEL__ > 0
#pragma GCC system_header
#define __fqlc_rw_included
#endif
{text}#endif
"#
    )
}

/// The declarations that inserted code needs.
pub struct Head {
    pub(super) declarations: String,
    /// What the probes behind it must do.
    pub muting: Muting,
}

impl Head {
    pub fn new(plan: &ProbePlan, muting: Muting) -> Self {
        let mut text = format!("{}\n", plan.prelude);
        // Nothing here is static, since an `inline` function with external linkage could not use it.
        if plan.single_file {
            _ = writeln!(text, "int {COUNT_DOWN}(int *);\nint {COUNT_DOWN}(int *left) {{ return --*left; }}");
        }
        if muting == Muting::Needed {
            // All units and libraries of a process share it: a predicate may call into any of them.
            let storage = "#ifndef FQLC_PER_THREAD\n#define FQLC_PER_THREAD __thread\n#endif\n\
                __attribute__((__weak__, __visibility__(\"default\"))) FQLC_PER_THREAD ";
            _ = writeln!(text, "{}int {MUTED};", if plan.single_file { "" } else { storage });
        }
        Self { declarations: text, muting }
    }

    pub(super) fn text(&self, originals: &[Original]) -> String {
        features(originals) + &self.declarations + &atomics_for_clang(originals)
    }
}

/// The macros that must be set before the first system header, which fixes the features of the library.
///
/// With several units, those are what any of them asks for.
pub fn features(originals: &[Original]) -> String {
    let mut text = String::new();
    if originals.iter().all(|original| original.unit.tokens.dialect.is_strict) {
        text += "#ifndef __STRICT_ANSI__\n#define __STRICT_ANSI__ 1\n#endif\n";
    }
    if originals.len() > 1 {
        let is_feature = |Setting { name, .. }: &&Setting| {
            name.starts_with(b"_") && (name.ends_with(b"_SOURCE") || name.ends_with(b"_BITS"))
        };
        let first_includes = originals.iter().filter_map(|original| original.includes.first());
        let requests: BTreeSet<String> = first_includes
            .map(|include| include.settings.iter().filter(is_feature).map(Setting::as_directives).collect())
            .collect();
        text.extend(requests.iter().map(String::as_str));
        // One unit's request would take the default features from a unit that makes none.
        if requests.len() > 1 {
            text += "#undef _DEFAULT_SOURCE\n#define _DEFAULT_SOURCE 1\n";
        }
    }
    text
}

/// GCC's `<stdatomic.h>` hands `_Atomic` objects to built-ins that Clang only has for plain ones. So for
/// Clang, a macro casts the first operand of each.
fn atomics_for_clang(originals: &[Original]) -> String {
    let units = originals.iter().map(|original| original.unit);
    let users = units.filter(|unit| unit.headers.iter().any(|header| header.path.ends_with("stdatomic.h")));
    let operations = ["load", "store", "exchange", "compare_exchange", "fetch_"];
    let takes_an_object = |name: &&String| {
        name.strip_prefix("__atomic_")
            .is_some_and(|rest| operations.iter().any(|known| rest.starts_with(known)))
    };
    let builtins: BTreeSet<_> = users.flat_map(|unit| &unit.tokens.names).filter(takes_an_object).collect();
    let adapter = |name| {
        format!(
            "#ifdef __clang__\n#define {name}(p, ...) {name}((__typeof__(((void)0, *(p))) *)(p), __VA_ARGS__)\n#endif\n"
        )
    };
    builtins.into_iter().map(adapter).collect()
}
