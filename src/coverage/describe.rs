//! Goals and counts in words, the same in every format.

use rustc_hash::FxHashMap;

use super::Counts;
use crate::lower::Printer;
use crate::lower::describe;
use crate::rsrl::Symbol;
use crate::syntax::counted;

pub enum Part<'a> {
    Symbol(Symbol, &'a str),
    /// An anchor, or what stands between two symbols.
    Joint(&'static str),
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
    pub fn spell(&mut self, word: &[Symbol], mut add: impl FnMut(Part)) {
        let printer = self.printer;
        let mut joint = Some("^ ");
        let mut is_first = true;
        for &symbol in word {
            let text = || (!printer.phi.is_anything(symbol)).then(|| describe(printer, symbol));
            match self.symbols.entry(symbol).or_insert_with(text) {
                None => joint = (!is_first).then_some("  ->  "),
                Some(text) => {
                    joint.replace("  .  ").into_iter().for_each(|joint| add(Part::Joint(joint)));
                    add(Part::Symbol(symbol, text));
                    is_first = false;
                }
            }
        }
        match joint {
            Some("  .  ") => add(Part::Joint(" $")),
            Some("^ ") => add(Part::Joint("^ EPS $")),
            None => add(Part::Joint("\"ID*\"")),
            Some(_) => {}
        }
    }

    pub fn text(&mut self, word: &[Symbol]) -> String {
        let mut text = String::new();
        self.spell(word, |(Part::Symbol(_, part) | Part::Joint(part))| text.push_str(part));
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
