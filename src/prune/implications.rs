//! What a walk needs to know of the goals that are implied by others. `minimize` finds them.

use fixedbitset::FixedBitSet;

use super::block::GoalBlock;
use super::pruner::Pruner;
use super::shared_set::SharedSet;
use crate::automata::Limited;
use crate::rsrl::{Symbol, Word};

/// Which possible goals of a query are dropped as implied, and for which others.
///
/// The methods that take a pruner want the query's own.
pub trait Implications {
    /// Whether no goal that is kept is implied by another, as far as the graph can tell.
    fn are_complete(&self) -> bool;

    /// False only if no goal that starts with `prefix` is dropped.
    fn may_drop_after(&self, prefix: &[Symbol]) -> bool;

    /// Whether the possible goal `word`, which is in no block, is dropped.
    fn drops(&self, word: &[Symbol]) -> bool;

    /// The positions of those `possible` goals in the block after `prefix` that are dropped.
    fn dropped_in(
        &self,
        pruner: &mut Pruner,
        prefix: &[Symbol],
        block: &GoalBlock,
        possible: &SharedSet,
    ) -> Limited<FixedBitSet>;

    /// If `word` is dropped, a possible goal that implies it. That may be dropped too, but no chain of
    /// such goals leads in a circle.
    fn stronger_goal(&self, pruner: &mut Pruner, word: &[Symbol]) -> Limited<Option<Word>>;

    /// The kept goal that implies the dropped goal `word`.
    fn kept_goal_for(&self, pruner: &mut Pruner, word: &[Symbol]) -> Limited<Word> {
        let mut word = word.to_vec();
        while let Some(stronger) = self.stronger_goal(pruner, &word)? {
            word = stronger;
        }
        Ok(word)
    }
}
