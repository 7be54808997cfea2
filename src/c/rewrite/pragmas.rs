//! The pragmas of a unit, and how each is tied to the code behind it.
//!
//! Every pragma is printed again. Most only need to keep their place. Those that apply to the next
//! statement must stay right in front of it, and those of OpenMP also restrict its form.

use super::edits::DirectiveId;
use super::includes::Include;
use super::macros::MacroHistory;
use crate::base::c_tokens::Scanner;
use crate::c::Unit;
use crate::c::tokens::{DirectiveKind, TokenId};

/// The words that the name of an OpenMP directive is made of. Clauses follow them.
const OPENMP_NAMES: &str = "parallel for simd distribute taskloop loop tile unroll teams target data masked master \
    sections section single critical task taskgroup ordered atomic scope metadirective dispatch";
const OPENMP_LOOPS: &str = "for simd distribute taskloop loop tile unroll";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tie {
    /// It stands alone, as `#pragma pack(1)` and `#pragma omp barrier` do.
    Free,
    /// A loop of any form must follow, as for `#pragma GCC unroll 4`.
    LoopHint,
    /// OpenMP: a statement of any form follows, which several threads may run.
    Block,
    /// OpenMP: braces follow, with one such statement for each section and nothing else.
    Sections,
    /// OpenMP: a `for` loop follows, whose header must keep its form.
    Loop,
    /// OpenMP: an assignment follows, which must keep its form.
    Atomic,
}

pub struct Pragma<'a> {
    pub id: DirectiveId,
    /// The token that follows it.
    pub before: TokenId,
    /// What follows `#pragma`, and the same as tokens.
    pub text: &'a [u8],
    pub words: Vec<&'a str>,
    pub tie: Tie,
    /// Whether the compiler that preprocessed the unit runs it in parallel, as with `-fopenmp`.
    pub is_enabled: bool,
}

/// Those outside of `includes`, in order.
pub fn pragmas<'a>(unit: &'a Unit, history: &MacroHistory, includes: &[Include]) -> Vec<Pragma<'a>> {
    let is_included = |id: DirectiveId| {
        let next = includes.partition_point(|include| include.directives.end <= id);
        includes.get(next).is_some_and(|include| include.directives.contains(&id))
    };
    let directives = unit.tokens.directives.iter().zip((0..).map(DirectiveId));
    let own =
        directives.filter(|&(directive, id)| directive.kind == DirectiveKind::Pragma && !is_included(id));
    own.map(|(directive, id)| {
        let text = unit.tokens.operand(directive);
        let words: Vec<_> =
            Scanner::new(text).map(|word| str::from_utf8(word.text(text)).unwrap_or("")).collect();
        let is_enabled = match words.first() {
            Some(&"omp") => history.is_ever_defined(b"_OPENMP"),
            Some(&"acc") => history.is_ever_defined(b"_OPENACC"),
            _ => false,
        };
        let tie = match words[..] {
            ["omp", ref rest @ ..] => openmp_tie(rest),
            ["acc", "parallel" | "kernels" | "serial" | "loop" | "atomic", ..] if is_enabled => Tie::Block,
            ["GCC", "unroll" | "nounroll" | "ivdep" | "novector", ..]
            | ["clang", "loop", ..]
            | ["unroll" | "nounroll" | "unroll_and_jam" | "nounroll_and_jam", ..] => Tie::LoopHint,
            _ => Tie::Free,
        };
        Pragma { id, before: directive.before, text, words, tie, is_enabled }
    })
    .collect()
}

fn is_among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

/// The name of the directive, from the words behind `omp`.
fn openmp_name<'a>(words: &'a [&'a str]) -> &'a [&'a str] {
    &words[..words.iter().take_while(|word| is_among(OPENMP_NAMES, word)).count()]
}

fn openmp_tie(words: &[&str]) -> Tie {
    let name = openmp_name(words);
    match words {
        _ if name.is_empty() => Tie::Free,
        ["target", "enter" | "exit" | "update", ..] | ["ordered", "depend" | "doacross", ..] => Tie::Free,
        ["ordered", ..] => Tie::Block,
        ["atomic", ..] => Tie::Atomic,
        _ if name.iter().any(|word| is_among(OPENMP_LOOPS, word)) => Tie::Loop,
        _ if name.contains(&"sections") => Tie::Sections,
        _ => Tie::Block,
    }
}

impl<'a> Pragma<'a> {
    pub fn is_parallel(&self) -> bool {
        !matches!(self.tie, Tie::Free | Tie::LoopHint)
    }

    /// Whether it is an OpenMP directive with one of the words of `list` in its name.
    pub fn is_named(&self, list: &str) -> bool {
        matches!(&self.words[..], ["omp", rest @ ..] if openmp_name(rest).iter().any(|word| is_among(list, word)))
    }

    /// The tokens between the parentheses of a clause, such as the `2` of `collapse(2)`.
    pub fn clause(&self, name: &str) -> Option<&[&'a str]> {
        let start = self.words.windows(2).position(|pair| pair == [name, "("])? + 2;
        let mut depth = 1;
        let length = self.words[start..].iter().position(|&word| {
            depth += i32::from(word == "(") - i32::from(word == ")");
            depth == 0
        })?;
        Some(&self.words[start..start + length])
    }

    /// Why no probe can stand anywhere in the statement that it applies to.
    pub fn obstacle(&self) -> Option<&'static str> {
        match self.words[..] {
            ["omp", "target", "data", ..] => None,
            ["omp", "target", ..] | ["acc", ..] => {
                Some("this code may run on another device, where a probe cannot run")
            }
            ["omp", "metadirective" | "dispatch", ..] => {
                Some("a probe could take this statement out of the form that its OpenMP directive needs")
            }
            _ if matches!(self.clause("default"), Some(["private" | "firstprivate"])) => Some(
                "the `default` clause of this OpenMP region would give each thread its own copy of what probes record",
            ),
            _ => None,
        }
    }
}
