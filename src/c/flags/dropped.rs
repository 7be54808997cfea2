//! Warnings about flags that were left out and could change the preprocessed code.

use std::collections::BTreeMap;
use std::path::Path;

use indexmap::IndexSet;

use crate::base::diagnostic::{Diagnostic, excerpt};
use crate::c::codes::DROPPED_FLAG;

/// A warning names this many flags, and counts the others.
const MOST_NAMED: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Unsafe,
    Unknown,
    /// The compiler that fqlc runs does not take it.
    Rejected,
    /// A response file or a sysroot that is not there.
    Unreadable,
    /// A precompiled header whose source is not known.
    NoSource,
    /// It has a C file compiled as another language.
    NotC,
}

/// The flags that were left out of the commands of one file, each once.
#[derive(Default)]
pub struct Dropped(BTreeMap<Reason, IndexSet<Vec<String>>>);

impl Dropped {
    pub fn add(&mut self, reason: Reason, words: Vec<String>) {
        self.0.entry(reason).or_default().insert(words);
    }

    /// One warning for each reason. A flag among `given`, the words that the user passes to the compiler
    /// anyway, needs none.
    pub fn warnings(&self, file: &Path, given: &[String]) -> Vec<Diagnostic> {
        let is_missing = |words: &&Vec<String>| !given.windows(words.len()).any(|window| window == *words);
        let warning = |(reason, flags): (&Reason, &IndexSet<Vec<String>>)| {
            let missing: Vec<_> = flags.iter().filter(is_missing).collect();
            let named =
                missing.iter().take(MOST_NAMED).map(|words| format!("`{}`", excerpt(&words.join(" "))));
            let others = (missing.len() > MOST_NAMED).then(|| format!("{} more", missing.len() - MOST_NAMED));
            let list = named.chain(others).reduce(|list, next| format!("{list}, {next}"))?;
            let (why, help) = reason.explanation();
            let message = format!("fqlc leaves out what {why} in `{}`: {list}", file.display());
            let note = "the goals may come from other code than the build compiles";
            Some(Diagnostic::new(&DROPPED_FLAG, message).with_note(note).with_help(help))
        };
        self.0.iter().filter_map(warning).collect()
    }
}

impl Reason {
    /// The words that complete "fqlc leaves out what …", and what to do.
    fn explanation(self) -> (&'static str, &'static str) {
        const PASS_IT: &str = "if you trust a flag and it changes macros or headers, pass it with `--cflags`";
        match self {
            Self::Unsafe => ("could run a program or write a file", PASS_IT),
            Self::Unknown => ("it does not know", PASS_IT),
            Self::Rejected => (
                "its C compiler rejects",
                "set the environment variable CC to the compiler that these flags are meant for",
            ),
            Self::Unreadable => (
                "it cannot read",
                "check the path, and run the build first if that makes it; a response file must not name itself",
            ),
            Self::NoSource => {
                ("is precompiled from an unknown header", "name the header with `--cflags='-include HEADER'`")
            }
            Self::NotC => {
                ("chooses another language than C", "fqlc reads only C; leave the file out if it is not C")
            }
        }
    }
}
