//! Lists the prefixes of K that sweeps will be asked about.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::lanes::LANES;
use super::search::Question;
use crate::automata::{Dfa, Pattern, RangeSet, Shape, StateId};
use crate::base::limits::Budget;
use crate::program::EdgeId;
use crate::prune::block::GoalBlock;
use crate::rsrl::{Meaning, Substitution, Symbol};

/// The pruner takes one search for an open gap and the block after it, however many first edges lead there.
/// With more first edges than this, that beats the sweeps.
const MOST_FIRST_EDGES: usize = 2 * LANES;
/// For fewer different gaps than this, it is not worth while to unfold the program.
const FEWEST_GAPS: usize = 4;
const CELLS_PER_PREFIX: usize = 10;

/// A prefix that gets a lane.
pub struct Prefix {
    pub symbols: SmallVec<[Symbol; 3]>,
    pub question: Question,
    /// If its gap is closed, the edges that close it.
    pub closing: Option<RangeSet>,
}

/// A symbol `"A*"`, which is *open*, or `"A* . B"`, which an edge of `B` *closes*.
#[derive(Clone)]
struct Gap {
    edges: RangeSet,
    closing: Option<RangeSet>,
}

impl Gap {
    fn of(pattern: &Pattern) -> Option<Self> {
        let Shape::Concat(parts) = pattern.shape() else {
            return Some(Self { edges: pattern.as_loop()?.clone(), closing: None });
        };
        let [gap, last] = &parts[..] else { return None };
        let Shape::Letters(closing) = last.shape() else { return None };
        Some(Self { edges: gap.as_loop()?.clone(), closing: Some(closing.clone()) })
    }
}

/// A gap in K, and the state that it leads to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct GapMove {
    symbol: Symbol,
    to: StateId,
}

/// The ways from the start of K to some gaps.
struct Branch {
    /// The `"ID*"` and the first edges before the gaps. `None` if words start with them.
    lead: Option<(Symbol, RangeSet)>,
    gaps: SmallVec<[GapMove; 2]>,
}

struct Planner<'a> {
    words: &'a Dfa,
    phi: &'a Substitution,
    /// What each postponed symbol that was met has turned out to be.
    gaps: FxHashMap<Symbol, Option<Gap>>,
}

/// The prefixes of `words` that are worth sweeping for, in the order in which a walk meets them.
pub fn prefixes(words: &Dfa, phi: &Substitution, budget: &Budget) -> Vec<Prefix> {
    let mut planner = Planner { words, phi, gaps: FxHashMap::default() };
    let branches = planner.branches();
    let mut prefix_counts = FxHashMap::<GapMove, usize>::default();
    for Branch { lead, gaps } in &branches {
        let count = lead.as_ref().map_or(1, |(_, firsts)| firsts.len());
        gaps.iter().for_each(|&gap| *prefix_counts.entry(gap).or_default() += count);
    }
    let gap_of = |step: &GapMove| planner.gaps[&step.symbol].as_ref();
    prefix_counts.retain(|step, count| {
        *count <= MOST_FIRST_EDGES || gap_of(step).is_some_and(|gap| gap.closing.is_some())
    });
    let cells = CELLS_PER_PREFIX * prefix_counts.values().sum::<usize>();
    if prefix_counts.len() < FEWEST_GAPS || budget.cells(cells).is_err() {
        return Vec::new();
    }

    let mut prefixes = Vec::new();
    for Branch { lead, gaps } in &branches {
        for step in gaps.iter().filter(|step| prefix_counts.contains_key(step)) {
            let Some(Gap { edges, closing }) = gap_of(step) else { continue };
            let prefix = |symbols, first| Prefix {
                symbols,
                question: Question { first, gap: edges.clone() },
                closing: closing.clone(),
            };
            match lead {
                None => prefixes.push(prefix(smallvec![step.symbol], None)),
                Some((opening, firsts)) => prefixes.extend(firsts.iter().map(|first| {
                    prefix(smallvec![*opening, Symbol::of_edge(first), step.symbol], Some(EdgeId(first)))
                })),
            }
        }
    }
    prefixes.sort_unstable_by(|one, other| one.symbols.cmp(&other.symbols));
    prefixes
}

impl Planner<'_> {
    fn branches(&mut self) -> Vec<Branch> {
        let (words, phi) = (self.words, self.phi);
        let mut branches = vec![Branch { lead: None, gaps: self.gaps_from(StateId::START) }];
        for (label, opened) in &words[StateId::START].moves {
            for opening in phi.each_postponed(label).filter(|&symbol| phi.is_anything(symbol)) {
                for (firsts, next) in &words[*opened].moves {
                    branches.push(Branch {
                        lead: Some((opening, phi.edges_among(firsts))),
                        gaps: self.gaps_from(*next),
                    });
                }
            }
        }
        branches
    }

    /// The gaps that leave `state`: the closed ones, and the open ones that a block follows.
    fn gaps_from(&mut self, state: StateId) -> SmallVec<[GapMove; 2]> {
        let (words, phi, mut found) = (self.words, self.phi, SmallVec::new());
        for &(ref label, to) in &words[state].moves {
            for symbol in phi.each_postponed(label) {
                let gap = self.gaps.entry(symbol).or_insert_with(|| match phi.meaning(symbol) {
                    Meaning::Postponed(pattern) => Gap::of(&pattern),
                    Meaning::Edge(_) | Meaning::Node(_) => None,
                });
                if gap.as_ref().is_some_and(|gap| gap.closing.is_some() || GoalBlock::follows(words, to, phi))
                {
                    found.push(GapMove { symbol, to });
                }
            }
        }
        found
    }
}
