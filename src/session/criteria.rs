//! The standard criteria: the files of `specs/criteria/` that are built in.

use crate::base::diagnostic::{closest, did_you_mean, excerpt};

/// A specification that `--criterion` names.
#[derive(Debug, PartialEq, Eq)]
pub struct Criterion {
    pub name: &'static str,
    /// The whole file. Its first line is a comment that says what it asks for.
    pub text: &'static str,
}

macro_rules! built_in {
    ($($name:literal),*) => {
        [$(Criterion { name: $name, text: include_str!(concat!("../../specs/criteria/", $name, ".fql")) }),*]
    };
}

pub static CRITERIA: [Criterion; 9] = built_in![
    "function",
    "call",
    "statement",
    "branch",
    "condition",
    "multiple-condition",
    "mcdc",
    "all-defs",
    "all-uses"
];

impl Criterion {
    /// The criterion of this name, or a sentence that says what to type instead.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        CRITERIA.iter().find(|criterion| criterion.name == name).ok_or_else(|| {
            let names = CRITERIA.each_ref().map(|criterion| criterion.name);
            let all = format!("the criteria are {}", names.join(", "));
            let help = did_you_mean(closest(&name.to_lowercase(), names), &all);
            format!("there is no criterion `{}`; {help}", excerpt(name))
        })
    }

    /// The text of its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['/', ' '])
    }
}
