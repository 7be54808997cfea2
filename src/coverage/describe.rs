//! Goals and counts in words, the same in every format.

use rustc_hash::FxHashMap;

use super::counts::{Status, shown_percent};
use super::places::SourceFile;
use super::query::QueryCoverage;
use super::set_aside::{Reason, SetAside};
use crate::base::diagnostic::printable;
use crate::lower::{Gist, Gists, Printer, Query, describe};
use crate::program::Program;
use crate::rsrl::Symbol;
use crate::syntax::counted;

/// A piece of a goal's text.
pub enum Fragment<'a> {
    Symbol(Symbol, &'a str),
    /// An anchor, or what stands between two symbols.
    Joint(&'static str),
}

/// What has been passed of a goal, which decides the next joint.
#[derive(Clone, Copy)]
enum Passed {
    Nothing,
    /// Only `"ID*"`, which a query leaves unsaid.
    LeadingGap,
    Symbol,
    /// `"ID*"` after a symbol.
    Gap,
}

pub struct Describer<'a> {
    printer: Printer<'a>,
    /// `None` for `"ID*"`.
    symbols: FxHashMap<Symbol, Option<String>>,
}

impl<'a> Describer<'a> {
    pub fn new(printer: Printer<'a>) -> Self {
        Self { printer, symbols: FxHashMap::default() }
    }

    /// Spells a goal like a query: `->` for `"ID*"`, and an anchor where an end lacks that.
    pub fn spell(&mut self, word: &[Symbol], mut add: impl FnMut(Fragment)) {
        let printer = self.printer;
        let mut passed = Passed::Nothing;
        for &symbol in word {
            let text = || (!printer.phi.is_anything(symbol)).then(|| describe(printer, symbol));
            let Some(text) = self.symbols.entry(symbol).or_insert_with(text) else {
                passed = match passed {
                    Passed::Nothing | Passed::LeadingGap => Passed::LeadingGap,
                    Passed::Symbol | Passed::Gap => Passed::Gap,
                };
                continue;
            };
            match passed {
                Passed::Nothing => add(Fragment::Joint("^ ")),
                Passed::LeadingGap => {}
                Passed::Symbol => add(Fragment::Joint("  .  ")),
                Passed::Gap => add(Fragment::Joint("  ->  ")),
            }
            add(Fragment::Symbol(symbol, text));
            passed = Passed::Symbol;
        }
        match passed {
            Passed::Nothing => add(Fragment::Joint("^ EPS $")),
            Passed::LeadingGap => add(Fragment::Joint("\"ID*\"")),
            Passed::Symbol => add(Fragment::Joint(" $")),
            Passed::Gap => {}
        }
    }
}

/// The goals of one query as plain text.
pub struct Wording<'a> {
    describer: Describer<'a>,
    gists: Gists<'a>,
}

impl<'a> Wording<'a> {
    pub fn new(printer: Printer<'a>, query: &Query) -> Self {
        Self { describer: Describer::new(printer), gists: Gists::new(printer, query) }
    }

    /// In a tester's words if the goal has a gist, and otherwise spelled like a query.
    pub fn text(&mut self, word: &[Symbol]) -> String {
        self.gists.words(word).unwrap_or_else(|| {
            let mut text = String::new();
            self.describer
                .spell(word, |(Fragment::Symbol(_, part) | Fragment::Joint(part))| text.push_str(part));
            text
        })
    }

    /// For a reader who knows the `file` already: places in it have only their line and column.
    pub fn text_within(&mut self, file: Option<&SourceFile>, word: &[Symbol]) -> String {
        let text = self.text(word);
        let Some(file) = file else { return text };
        let (name, mut short, mut kept_from) = (printable(file.name) + ":", String::new(), 0);
        for (start, _) in text.match_indices(&name) {
            let end = start + name.len();
            if (start == 0 || text[..start].ends_with(' '))
                && text[end..].starts_with(|c: char| c.is_ascii_digit())
            {
                short += &text[kept_from..start];
                kept_from = end;
            }
        }
        short + &text[kept_from..]
    }

    /// For a goal of MC/DC that other conditions bear on, values that cover it: `a [false], b [true]`.
    pub fn assignment(&self, word: &[Symbol]) -> Option<String> {
        /// Nobody reads a longer line, and the lines of one formula grow with the square of its size.
        const MOST_CONDITIONS: usize = 16;
        let Gist::Condition { edge } = self.gists.of(word) else { return None };
        let program = self.describer.printer.program;
        let formula =
            program.formula_of(edge).filter(|formula| formula.conditions().len() <= MOST_CONDITIONS)?;
        let values = formula.conditions().zip(formula.assignment_covering(edge)?);
        let values: Vec<_> = values
            .filter_map(|(condition, value)| {
                Some(format!("{} [{}]", program.condition_label(condition.yes), value?))
            })
            .collect();
        (values.len() > 1).then(|| printable(&values.join(", ")))
    }
}

/// `4 of 5 possible goals covered (80.0%), 1 missed, 2 impossible (ruled out by the control flow)`
pub fn summary(QueryCoverage { counts, set_aside, .. }: &QueryCoverage, program: &Program) -> String {
    let goals = counted(counts.possible(), if counts.impossible > 0 { "possible goal" } else { "goal" });
    let share = counts.percent().map_or("nothing to measure".into(), shown_percent);
    let mut parts = vec![format!("{} of {goals} covered ({share})", counts.covered)];
    parts.extend((counts.missed > 0).then(|| format!("{} missed", counts.missed)));
    parts.extend(set_aside_in_words(set_aside, program));
    parts.join(", ")
}

/// For each status that has such goals, their number and the reasons: `3 impossible (2 …, 1 …)`.
pub fn set_aside_in_words(set_aside: &[SetAside], program: &Program) -> impl Iterator<Item = String> {
    [Status::Unwatched, Status::Impossible, Status::Excluded].into_iter().filter_map(move |status| {
        let parts: Vec<_> = set_aside.iter().filter(|part| part.reason.status() == status).collect();
        let reasons = match parts[..] {
            [] => return None,
            [only] => why(only.reason, program),
            _ => Vec::from_iter(
                parts.iter().map(|part| format!("{} {}", part.goals, why(part.reason, program))),
            )
            .join(", "),
        };
        let goals: u64 = parts.iter().map(|part| part.goals).sum();
        Some(format!("{goals} {} ({reasons})", status.name()))
    })
}

fn why(reason: Reason, program: &Program) -> String {
    match reason {
        Reason::Unreachable => {
            let entry = program.functions().find(|(_, function)| Some(function.entry) == program.start());
            let from = entry.map(|(_, function)| format!(" from `{}`", printable(&function.name)));
            format!("in code that no run{} reaches", from.unwrap_or_default())
        }
        Reason::ControlFlow => "ruled out by the control flow".into(),
        Reason::NotRecorded => "in no recorded build".into(),
        Reason::Pattern => "by file".into(),
        Reason::Unchanged => "on no changed line".into(),
        Reason::Marker => "marked in the source".into(),
    }
}
