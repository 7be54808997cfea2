//! Ends the effect of a unit's pragmas where the unit ends, when another follows in the same file.
//!
//! A pragma like `pack(1)` lasts to the end of the file, and one like `GCC diagnostic push` need never
//! be popped. So the state that a unit touches is saved before it and restored behind it.

use std::collections::BTreeSet;

use crate::c::rewrite::original::Original;

/// Lines to print around a unit.
#[derive(Default)]
pub struct Isolation {
    pub opening: String,
    pub closing: String,
}

/// State of the compiler that has a stack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stack {
    Packing,
    Diagnostics,
    Options,
    Visibility,
    FloatControl,
}

impl Stack {
    /// The pragmas that push and that pop. Visibility can only be pushed with a new value.
    fn pragmas(self) -> (Option<&'static str>, &'static str) {
        match self {
            Self::Packing => (Some("pack(push)"), "pack(pop)"),
            Self::Diagnostics => (Some("GCC diagnostic push"), "GCC diagnostic pop"),
            Self::Options => (Some("GCC push_options"), "GCC pop_options"),
            Self::Visibility => (None, "GCC visibility pop"),
            Self::FloatControl => (Some("float_control(push)"), "float_control(pop)"),
        }
    }

    fn changed_by(words: &[&str]) -> Option<Self> {
        Some(match words {
            ["pack", ..] | ["options", "align", ..] => Self::Packing,
            ["GCC" | "clang", "diagnostic", ..] => Self::Diagnostics,
            ["GCC", "target" | "optimize" | "push_options" | "pop_options" | "reset_options", ..] => {
                Self::Options
            }
            ["GCC", "visibility", ..] => Self::Visibility,
            ["float_control", ..] | ["clang", "fp", ..] => Self::FloatControl,
            _ => return None,
        })
    }
}

impl Isolation {
    pub fn of(original: &Original) -> Self {
        let pragmas = || original.pragmas.iter().map(|pragma| &pragma.words[..]);
        let mut isolation = Self::default();
        for stack in pragmas().filter_map(Stack::changed_by).collect::<BTreeSet<_>>() {
            let (push, pop) = stack.pragmas();
            let mut unpopped = 0usize;
            for words in pragmas().filter(|words| Stack::changed_by(words) == Some(stack)) {
                let has =
                    |operation: &str| words.iter().any(|word| word.trim_end_matches("_options") == operation);
                unpopped = (unpopped + usize::from(has("push"))).saturating_sub(has("pop").into());
            }
            isolation.opening.extend(push.map(|push| format!("#pragma {push}\n")));
            isolation.closing += &format!("#pragma {pop}\n").repeat(unpopped + usize::from(push.is_some()));
        }
        let resets: BTreeSet<_> = pragmas().filter_map(reset_of).collect();
        isolation.closing.extend(resets.iter().map(|reset| format!("#pragma {reset}\n")));
        isolation
    }
}

/// The pragma that brings back the default, for state that has no stack.
fn reset_of(words: &[&str]) -> Option<String> {
    Some(match words {
        ["STDC", switch, ..] if *switch != "FENV_ROUND" => format!("STDC {switch} DEFAULT"),
        ["STDC", ..] => "STDC FENV_ROUND FE_DYNAMIC".into(),
        ["ms_struct", ..] => "ms_struct off".into(),
        ["scalar_storage_order", ..] => "scalar_storage_order default".into(),
        ["clang", "optimize", ..] => "clang optimize on".into(),
        ["clang", "section", ..] => r#"clang section bss="" data="" rodata="" relro="" text="""#.into(),
        _ => return None,
    })
}
