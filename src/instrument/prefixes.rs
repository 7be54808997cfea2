//! Sorts the prefixes of the watched goals into groups, so that a whole group can advance at once.
//!
//! A goal is a word of symbols, and a *prefix* is the first few of them. The monitor has to know which
//! prefixes the run has matched so far. Prefixes that can be completed to watched goals in exactly the
//! same ways form a *group*, in which each has a *position*. Appending a symbol takes all prefixes of
//! one group to another group, and they get consecutive positions there. So the monitor can hold a
//! group as a vector of bits, and advance all its prefixes by copying that vector to an offset.
//!
//! For the goals `ac`, `ad`, `bc` and `bd`:
//!
//! ```text
//! group 0   [ε]                a and b take it to group 1, at the offsets 0 and 1
//! group 1   [a, b]             c and d take it to group 2, at the offsets 0 and 2
//! group 2   [ac, bc, ad, bd]   these are whole goals, so it goes to the last group as it is
//! group 3   [ac, bc, ad, bd]   the last group gathers the goals, however long each is
//! ```
//!
//! When all goals are watched, a group is a state of K. If `bd` were not watched, `a` and `b` would
//! have different completions, and so be in different groups. In general a group is a state of K
//! together with the set of wanted completions, which are given by their numbers in the listing of all
//! words from that state. That set is kept as ranges, so no goal is ever spelled out.

use std::ops::Range;

use crate::automata::{Dfa, Limited, Numbering, StateId};
use crate::base::limits::Budget;
use crate::record::{Extension, Indexes};

pub struct Prefixes {
    /// Each comes before all that it leads to. The first holds the empty prefix alone, and the last
    /// holds the goals.
    pub groups: Vec<Group>,
}

#[derive(Default)]
pub struct Group {
    /// The number of its prefixes.
    pub width: u32,
    pub steps: Vec<Step>,
}

/// Consecutive symbols that take one group to the same other group.
pub struct Step {
    /// The symbols as letters of K. `None` for the step from whole goals to the last group.
    pub symbols: Option<Range<u32>>,
    /// A place in [`Prefixes::groups`].
    pub to: usize,
    /// Where the first symbol puts the group. Each further symbol puts it after the one before.
    pub offset: u32,
    /// How many completions of a prefix come before those that start with the first symbol.
    skipped: u64,
    /// How many completions start with each symbol, watched or not.
    stride: u64,
}

/// A group as it is found: its steps lead to numbers in the order of finding, and have no offsets.
struct FoundGroup {
    state: StateId,
    steps: Vec<Step>,
}

/// The words that lead from one state of K to an end, in the order of the listing: the empty word if
/// the state accepts, and then the others by their first symbol.
#[derive(Clone, Default)]
struct Completions {
    count: u64,
    /// Ascending.
    branches: Vec<Branch>,
}

/// Consecutive symbols that lead to one state of K.
#[derive(Clone)]
struct Branch {
    symbols: Range<u32>,
    to: StateId,
    /// How many completions come before those of its first symbol.
    skipped: u64,
}

impl Prefixes {
    /// `words` is K, which must have fewer than 2⁶⁴ words. Fewer than 2³² may be `watched`.
    pub fn new(words: &Dfa, watched: &Indexes, budget: &Budget) -> Limited<Self> {
        let order = words.topological_order().unwrap_or_default();
        let completions = completions(words, &order);
        let mut numbering = Numbering::starting_at((StateId::START, watched.clone()));
        let mut groups = Vec::new();
        while let Some((_, (state, wanted))) = numbering.next_unexplored() {
            budget.states(groups.len())?;
            let mut steps = Vec::new();
            // The completions before this one have their steps.
            let mut next = 0;
            if words[state].accepting && wanted.contains(0) {
                steps.push(Step { symbols: None, to: 0, offset: 0, skipped: 0, stride: 0 });
                next = 1;
            }
            while let Some(range) = wanted.ranges_from(next).first() {
                // Find the symbol that the next wanted completion starts with.
                let (first, branches) = (range.start.max(next), &completions[state.index()].branches);
                let branch = &branches[branches.partition_point(|branch| branch.skipped <= first) - 1];
                let stride = completions[branch.to.index()].count;
                let passed = (first - branch.skipped) / stride;
                let symbol = branch.symbols.start + passed as u32;
                let skipped = branch.skipped + passed * stride;

                // Symbols of which every completion is wanted share a step. Any other has its own.
                let wholly_wanted = if first == skipped { (range.end - skipped) / stride } else { 0 };
                let taken = wholly_wanted.clamp(1, u64::from(branch.symbols.end - symbol));
                let to = numbering.number((branch.to, wanted.relative_to(skipped..skipped + stride))).index();
                let symbols = Some(symbol..symbol + taken as u32);
                steps.push(Step { symbols, to, offset: 0, skipped, stride });
                next = skipped + taken * stride;
            }
            groups.push(FoundGroup { state, steps });
        }
        Ok(Self::with_positions(groups, &order))
    }

    /// Sorts the groups as their states are in `order`, and gives each step its offset. In that order,
    /// all steps into a group come before those out of it, which need to know its width.
    fn with_positions(mut found: Vec<FoundGroup>, order: &[StateId]) -> Self {
        let rank_of_state = inverse(order.iter().map(|&state| state.index()));
        let mut sorted: Vec<usize> = (0..found.len()).collect();
        sorted.sort_by_key(|&group| rank_of_state[found[group].state.index()]);
        let new_numbers = inverse(sorted.iter().copied());

        let last = sorted.len();
        let mut groups: Vec<Group> = std::iter::repeat_with(Group::default).take(last + 1).collect();
        groups[0].width = 1;
        for (number, old_number) in sorted.into_iter().enumerate() {
            let mut steps = std::mem::take(&mut found[old_number].steps);
            for step in &mut steps {
                step.to = if step.symbols.is_some() { new_numbers[step.to] } else { last };
                step.offset = groups[step.to].width;
                groups[step.to].width += groups[number].width * step.copies();
            }
            groups[number].steps = steps;
        }
        Self { groups }
    }

    /// For each group but the first, the steps into it. From these, the reader of a record works out
    /// which goal is at each position of the last group.
    pub fn recipe(&self) -> Vec<Vec<Extension>> {
        let mut recipe = vec![Vec::new(); self.groups.len() - 1];
        for (group, Group { steps, .. }) in (0..).zip(&self.groups) {
            for step in steps {
                let (skipped, stride) = (step.skipped, step.stride);
                recipe[step.to - 1].push(Extension { group, copies: step.copies(), skipped, stride });
            }
        }
        recipe
    }
}

impl Step {
    /// How many copies of its group the step makes.
    fn copies(&self) -> u32 {
        self.symbols.as_ref().map_or(1, |symbols| symbols.end - symbols.start)
    }
}

/// For each member of a permutation, where it stands.
fn inverse(permutation: impl ExactSizeIterator<Item = usize>) -> Vec<usize> {
    let mut places = vec![0; permutation.len()];
    permutation.enumerate().for_each(|(place, member)| places[member] = place);
    places
}

/// The completions of each state. `order` has each state before those that it leads to.
fn completions(words: &Dfa, order: &[StateId]) -> Vec<Completions> {
    let mut all = vec![Completions::default(); words.size()];
    for &state in order.iter().rev() {
        let mut branches = Vec::new();
        for (label, to) in &words[state].moves {
            let runs = label.runs().iter();
            branches.extend(runs.map(|&(start, end)| Branch { symbols: start..end, to: *to, skipped: 0 }));
        }
        branches.sort_by_key(|branch| branch.symbols.start);
        let mut count = u64::from(words[state].accepting);
        for branch in &mut branches {
            branch.skipped = count;
            count += all[branch.to.index()].count * branch.symbols.len() as u64;
        }
        all[state.index()] = Completions { count, branches };
    }
    all
}
