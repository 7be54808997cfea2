//! The symbols Δ and their languages, φ.
//!
//! Every edge and every node is a symbol from the start, so a filter of any size is one set of
//! symbols. Postponed expressions are added after them as they are met. With 10 edges and 8 nodes:
//!
//! | Symbols | Are | Their language |
//! | --- | --- | --- |
//! | `0..10` | the edges | that one edge |
//! | `10..18` | the nodes | a test that the run is at that node |
//! | from 18 on | postponed expressions | that of the expression |

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::Symbol;
use crate::automata::{Limited, Pattern, RangeSet, Test};
use crate::base::limits::Budget;

/// What a symbol stands for.
pub enum Meaning {
    Edge(u32),
    Node(u32),
    Postponed(Pattern),
}

/// One φ serves all goal sets of a specification, so combining them never renames a symbol.
#[derive(Debug)]
pub struct Substitution {
    edge_count: u32,
    nodes: RangeSet,
    first_postponed: u32,
    postponed: RwLock<PostponedTable>,
}

/// `None` for the empty language.
type LeastWord = Option<Arc<[u32]>>;

#[derive(Debug, Default)]
struct PostponedTable {
    /// In the order of their symbols.
    entries: Vec<Postponed>,
    by_spelling: FxHashMap<String, Symbol>,
    /// The symbols that were not written one by one, but made for the elements of a domain.
    generated: RangeSet,
}

#[derive(Debug)]
struct Postponed {
    pattern: Pattern,
    least_word: OnceLock<LeastWord>,
}

impl Substitution {
    pub fn new(edge_count: u32, nodes: RangeSet) -> Arc<Self> {
        let first_postponed = edge_count + nodes.end().unwrap_or(0);
        Arc::new(Self { edge_count, nodes, first_postponed, postponed: RwLock::default() })
    }

    /// Σ, which is also the set of the edges' symbols.
    pub fn edges(&self) -> RangeSet {
        RangeSet::range(0..self.edge_count)
    }

    /// The nodes that a run can be at.
    pub fn nodes(&self) -> &RangeSet {
        &self.nodes
    }

    /// The symbols of `nodes`.
    pub fn node_symbols(&self, nodes: &RangeSet) -> RangeSet {
        nodes.shifted(self.edge_count)
    }

    /// The edges whose symbols are among `symbols`.
    pub fn edges_among(&self, symbols: &RangeSet) -> RangeSet {
        symbols.intersection(&self.edges())
    }

    /// The edges that `word` names outside quotes, in its order.
    pub fn edges_in(&self, word: &[Symbol]) -> impl Iterator<Item = u32> {
        word.iter().map(|symbol| symbol.letter()).filter(|&letter| letter < self.edge_count)
    }

    /// The nodes whose symbols are among `symbols`.
    pub fn nodes_among(&self, symbols: &RangeSet) -> RangeSet {
        let own = symbols.intersection(&RangeSet::range(self.edge_count..self.first_postponed));
        own.shifted(self.edge_count.wrapping_neg())
    }

    pub fn postponed_among(&self, symbols: &RangeSet) -> RangeSet {
        symbols.intersection(&RangeSet::range(self.first_postponed..u32::MAX))
    }

    /// The postponed ones among `symbols`, in order.
    pub fn each_postponed<'a>(
        &self,
        symbols: &'a RangeSet,
    ) -> impl Iterator<Item = Symbol> + Clone + use<'a> {
        symbols.iter_from(self.first_postponed).map(Symbol::from_letter)
    }

    /// A new symbol for `pattern`.
    pub fn add(&self, pattern: Pattern) -> Symbol {
        self.add_to(&mut self.postponed.write().unwrap_or_else(PoisonError::into_inner), pattern)
    }

    /// The symbol of the pattern that is written `spelling`, which is added if it is new.
    pub fn intern(&self, spelling: String, pattern: Pattern) -> Symbol {
        let table = &mut *self.postponed.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = table.by_spelling.get(&spelling) {
            return known;
        }
        let symbol = self.add_to(table, pattern);
        table.by_spelling.insert(spelling, symbol);
        symbol
    }

    fn add_to(&self, table: &mut PostponedTable, pattern: Pattern) -> Symbol {
        table.entries.push(Postponed { pattern, least_word: OnceLock::new() });
        Symbol::from_letter(self.first_postponed + table.entries.len() as u32 - 1)
    }

    /// The symbol that the next new pattern will get.
    pub fn next_symbol(&self) -> Symbol {
        let table = self.postponed.read().unwrap_or_else(PoisonError::into_inner);
        Symbol::from_letter(self.first_postponed + table.entries.len() as u32)
    }

    /// Notes that the symbols from `first` to the latest were made for the elements of a domain.
    pub fn mark_generated_from(&self, first: Symbol) {
        let new = RangeSet::range(first.letter()..self.next_symbol().letter());
        let table = &mut *self.postponed.write().unwrap_or_else(PoisonError::into_inner);
        table.generated = table.generated.union(&new);
    }

    pub fn has_generated(&self, symbols: &RangeSet) -> bool {
        self.postponed.read().unwrap_or_else(PoisonError::into_inner).generated.intersects(symbols)
    }

    pub fn meaning(&self, symbol: Symbol) -> Meaning {
        if let Some(position) = symbol.letter().checked_sub(self.first_postponed) {
            let table = self.postponed.read().unwrap_or_else(PoisonError::into_inner);
            return Meaning::Postponed(table.entries[position as usize].pattern.clone());
        }
        symbol.letter().checked_sub(self.edge_count).map_or(Meaning::Edge(symbol.letter()), Meaning::Node)
    }

    /// The test that a run is at one of the nodes `inside`.
    pub fn node_test(&self, inside: RangeSet) -> Test {
        Test::Nodes { inside, all: self.nodes.clone() }
    }

    /// φ(δ)
    pub fn pattern(&self, symbol: Symbol) -> Pattern {
        match self.meaning(symbol) {
            Meaning::Edge(edge) => Pattern::letters(RangeSet::single(edge)),
            Meaning::Node(node) => Pattern::test(self.node_test(RangeSet::single(node))),
            Meaning::Postponed(pattern) => pattern,
        }
    }

    /// φ(w)
    pub fn language(&self, word: &[Symbol]) -> Pattern {
        Pattern::concat(word.iter().map(|&symbol| self.pattern(symbol)))
    }

    /// The union of the languages of `symbols`.
    pub fn union_of(&self, symbols: &RangeSet) -> Pattern {
        let edges = Some(self.edges_among(symbols)).filter(|edges| !edges.is_empty()).map(Pattern::letters);
        let nodes = Some(self.nodes_among(symbols)).filter(|nodes| !nodes.is_empty());
        let nodes = nodes.map(|nodes| Pattern::test(self.node_test(nodes)));
        Pattern::union(
            edges
                .into_iter()
                .chain(nodes)
                .chain(self.each_postponed(symbols).map(|symbol| self.pattern(symbol))),
        )
    }

    /// Whether `symbol` is written `"ID*"`.
    pub fn is_anything(&self, symbol: Symbol) -> bool {
        let Meaning::Postponed(pattern) = self.meaning(symbol) else { return false };
        pattern.as_loop() == Some(&self.edges())
    }

    /// Whether the language of any of `symbols` is written with a test.
    pub fn has_tests(&self, symbols: &RangeSet) -> bool {
        !self.nodes_among(symbols).is_empty()
            || self.each_postponed(symbols).any(|symbol| self.pattern(symbol).has_tests())
    }

    /// The least word of edges that a run of a postponed symbol can have.
    pub fn least_word(&self, symbol: Symbol, budget: &Budget) -> Limited<LeastWord> {
        let table = self.postponed.read().unwrap_or_else(PoisonError::into_inner);
        let Postponed { pattern, least_word: cache } =
            &table.entries[(symbol.letter() - self.first_postponed) as usize];
        if let Some(known) = cache.get() {
            return Ok(known.clone());
        }
        budget.tick()?;
        let least = match pattern.plain_least_word() {
            None => pattern.recognizer(budget)?.least_word(budget)?,
            plain => plain,
        };
        let least = least.map(Arc::from);
        Ok(cache.get_or_init(|| least).clone())
    }
}
