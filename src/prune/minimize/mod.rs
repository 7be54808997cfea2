//! Finds the goals that come free with another.
//!
//! A run may crash at any step, so a goal implies only what must come before its end. Few goals on a
//! small program are compared exactly. Otherwise rules over dominators find most of what there is.

mod approaches;
mod dominators;
mod exact;
mod rules;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::pruner::{Block, Pruner};
use super::shared_set::SharedSet;
use crate::automata::Limited;
use crate::program::Program;
use crate::rsrl::{Symbol, Word};
use rules::Rules;

/// Which possible goals of a query are dropped, and for which others.
pub struct Implications(Method);

enum Method {
    /// Each dropped goal, with one that implies it and was dropped later or never.
    Table(FxHashMap<Word, Word>),
    Rules(Rules),
}

impl Implications {
    pub fn find(program: &Program, pruner: &mut Pruner, progress: &dyn Fn(f64)) -> Limited<Self> {
        let rules = Rules::new(program, pruner)?;
        let table = if rules.are_complete { None } else { exact::implications(pruner, progress)? };
        Ok(Self(table.map_or(Method::Rules(rules), Method::Table)))
    }

    /// As for a query that is too large for the exact comparison.
    #[cfg(test)]
    pub fn by_rules(program: &Program, pruner: &mut Pruner) -> Limited<Self> {
        Ok(Self(Method::Rules(Rules::new(program, pruner)?)))
    }

    /// Whether no goal that is kept is implied by another, as far as the graph can tell.
    pub fn are_complete(&self) -> bool {
        match &self.0 {
            Method::Table(_) => true,
            Method::Rules(rules) => rules.are_complete,
        }
    }

    /// Whether a goal that starts with `prefix` may be dropped.
    pub(super) fn may_drop_behind(&self, prefix: &[Symbol]) -> bool {
        match &self.0 {
            Method::Table(_) => true,
            Method::Rules(rules) => rules.may_drop_behind(prefix),
        }
    }

    /// Whether `word`, which is in no block, is dropped.
    pub(super) fn lists(&self, word: &[Symbol]) -> bool {
        matches!(&self.0, Method::Table(table) if table.contains_key(word))
    }

    /// Those of the `possible` goals in the block behind `prefix` that are dropped.
    pub(super) fn implied_in(
        &self,
        pruner: &mut Pruner,
        prefix: &[Symbol],
        block: &Block,
        possible: &SharedSet,
    ) -> Limited<FixedBitSet> {
        match &self.0 {
            Method::Rules(rules) => rules.implied_in(pruner, prefix, block, possible),
            Method::Table(_) => {
                let word =
                    |position: usize| [prefix, &[block.members[position]], block.ending.as_slice()].concat();
                Ok(possible.members().into_iter().filter(|&position| self.lists(&word(position))).collect())
            }
        }
    }

    /// The kept goal that implies the dropped goal `word`.
    pub(super) fn kept_goal_for(&self, pruner: &mut Pruner, word: &[Symbol]) -> Limited<Word> {
        let mut word = word.to_vec();
        loop {
            let stronger = match &self.0 {
                Method::Table(table) => table.get(&word).cloned(),
                Method::Rules(rules) => rules.stronger_goal(pruner, &word)?,
            };
            match stronger {
                Some(stronger) => word = stronger,
                None => return Ok(word),
            }
        }
    }
}
