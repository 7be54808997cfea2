//! The trie of the watched goals, folded so that it is about as small as K.
//!
//! Prefixes that can go on in the same ways form a group, and each has a position in its group.
//! Appending a symbol moves a whole group to consecutive positions of another. So the monitor can
//! hold a group as one vector of bits, and advance all its prefixes with a shift.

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

pub struct Step {
    /// `None` where the prefixes are whole goals.
    pub symbols: Option<Range<u32>>,
    pub to: usize,
    /// Where the first symbol puts the group. Each further symbol puts it behind the last.
    pub offset: u32,
    /// How many goals with the same prefix come before those of the first symbol.
    skipped: u64,
    /// How many goals each symbol leads to.
    stride: u64,
}

/// Consecutive symbols that lead to one state of K.
struct Branch {
    symbols: Range<u32>,
    to: StateId,
    skipped: u64,
}

impl Prefixes {
    /// `words` must be finite and fewer than 2⁶⁴, and `watched` fewer than 2³².
    pub fn new(words: &Dfa, watched: &Indexes, budget: &Budget) -> Limited<Self> {
        let order = words.topological_order().unwrap_or_default();
        let (counts, branches) = count(words, &order);
        let mut found = Numbering::starting_at((StateId::START, watched.clone()));
        let mut groups = Vec::new();
        while let Some((_, (state, wanted))) = found.next_unexplored() {
            budget.states(groups.len())?;
            let mut steps = Vec::new();
            let mut next = 0;
            if words[state].accepting && wanted.contains(0) {
                steps.push(Step { symbols: None, to: 0, offset: 0, skipped: 0, stride: 0 });
                next = 1;
            }
            while let Some(run) = wanted.runs_from(next).first() {
                let (first, branches) = (run.start.max(next), &branches[state.index()]);
                let branch = &branches[branches.partition_point(|branch| branch.skipped <= first) - 1];
                let stride = counts[branch.to.index()];
                let passed = (first - branch.skipped) / stride;
                let (symbol, skipped) =
                    (branch.symbols.start + passed as u32, branch.skipped + passed * stride);
                let whole = if first == skipped { (run.end - skipped) / stride } else { 0 };
                let taken = whole.clamp(1, u64::from(branch.symbols.end - symbol));
                let to = found.number((branch.to, wanted.relative_to(skipped..skipped + stride))).index();
                steps.push(Step {
                    symbols: Some(symbol..symbol + taken as u32),
                    to,
                    offset: 0,
                    skipped,
                    stride,
                });
                next = skipped + taken * stride;
            }
            groups.push((state, steps));
        }
        Ok(Self::placed(groups, &order))
    }

    /// Sorts the groups as their states are in `order`, and gives each prefix its position.
    fn placed(mut unsorted: Vec<(StateId, Vec<Step>)>, order: &[StateId]) -> Self {
        let depths = inverse(order.iter().map(|&state| state.index()));
        let mut sorted: Vec<usize> = (0..unsorted.len()).collect();
        sorted.sort_by_key(|&group| depths[unsorted[group].0.index()]);
        let places = inverse(sorted.iter().copied());

        let last = sorted.len();
        let mut groups: Vec<Group> = std::iter::repeat_with(Group::default).take(last + 1).collect();
        groups[0].width = 1;
        for (place, group) in sorted.into_iter().enumerate() {
            let mut steps = std::mem::take(&mut unsorted[group].1);
            for step in &mut steps {
                step.to = if step.symbols.is_some() { places[step.to] } else { last };
                step.offset = groups[step.to].width;
                groups[step.to].width += groups[place].width * step.copies();
            }
            groups[place].steps = steps;
        }
        Self { groups }
    }

    /// For each group but the first, where its prefixes come from.
    pub fn order(&self) -> Vec<Vec<Extension>> {
        let mut order = vec![Vec::new(); self.groups.len() - 1];
        for (group, Group { steps, .. }) in (0..).zip(&self.groups) {
            for step in steps {
                let (skipped, stride) = (step.skipped, step.stride);
                order[step.to - 1].push(Extension { group, copies: step.copies(), skipped, stride });
            }
        }
        order
    }
}

impl Step {
    fn copies(&self) -> u32 {
        self.symbols.as_ref().map_or(1, |symbols| symbols.end - symbols.start)
    }
}

fn inverse(permutation: impl ExactSizeIterator<Item = usize>) -> Vec<usize> {
    let mut places = vec![0; permutation.len()];
    permutation.enumerate().for_each(|(place, member)| places[member] = place);
    places
}

/// For each state, the number of words from it on, and its branches in the order of the listing.
fn count(words: &Dfa, order: &[StateId]) -> (Vec<u64>, Vec<Vec<Branch>>) {
    let mut counts = vec![0; words.size()];
    let mut all: Vec<Vec<Branch>> = std::iter::repeat_with(Vec::new).take(words.size()).collect();
    for &state in order.iter().rev() {
        let branches = &mut all[state.index()];
        for (label, to) in &words[state].moves {
            let runs = label.runs().iter();
            branches.extend(runs.map(|&(start, end)| Branch { symbols: start..end, to: *to, skipped: 0 }));
        }
        branches.sort_by_key(|branch| branch.symbols.start);
        let mut count = u64::from(words[state].accepting);
        for branch in branches {
            branch.skipped = count;
            count += counts[branch.to.index()] * branch.symbols.len() as u64;
        }
        counts[state.index()] = count;
    }
    (counts, all)
}
