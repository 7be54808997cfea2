//! Goals and counts in words, the same in every format.

use rustc_hash::FxHashMap;

use super::counts::Counts;
use crate::lower::{Printer, describe};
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
enum Behind {
    Nothing,
    /// Only `"ID*"`, which a query leaves unsaid.
    LeadingGap,
    Symbol,
    /// `"ID*"` behind a symbol.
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
        let mut behind = Behind::Nothing;
        for &symbol in word {
            let text = || (!printer.phi.is_anything(symbol)).then(|| describe(printer, symbol));
            let Some(text) = self.symbols.entry(symbol).or_insert_with(text) else {
                behind = match behind {
                    Behind::Nothing | Behind::LeadingGap => Behind::LeadingGap,
                    Behind::Symbol | Behind::Gap => Behind::Gap,
                };
                continue;
            };
            match behind {
                Behind::Nothing => add(Fragment::Joint("^ ")),
                Behind::LeadingGap => {}
                Behind::Symbol => add(Fragment::Joint("  .  ")),
                Behind::Gap => add(Fragment::Joint("  ->  ")),
            }
            add(Fragment::Symbol(symbol, text));
            behind = Behind::Symbol;
        }
        match behind {
            Behind::Nothing => add(Fragment::Joint("^ EPS $")),
            Behind::LeadingGap => add(Fragment::Joint("\"ID*\"")),
            Behind::Symbol => add(Fragment::Joint(" $")),
            Behind::Gap => {}
        }
    }

    pub fn text(&mut self, word: &[Symbol]) -> String {
        let mut text = String::new();
        self.spell(word, |(Fragment::Symbol(_, part) | Fragment::Joint(part))| text.push_str(part));
        text
    }
}

/// `4 of 5 possible goals covered (80.0%), 1 missed, 2 impossible`
pub fn summary(counts: &Counts) -> String {
    let goals = counted(counts.possible(), if counts.impossible > 0 { "possible goal" } else { "goal" });
    let others =
        [(counts.missed, "missed"), (counts.unwatched, "unwatched"), (counts.impossible, "impossible")];
    let others: String = others
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, name)| format!(", {count} {name}"))
        .collect();
    format!("{} of {goals} covered ({}){others}", counts.covered, counts.shown_percent())
}
