//! Sets of numbers that share their equal parts in memory.
//!
//! What can be reached from one point differs little from what can be reached from the next, and a large
//! program has such a set for each of its points. As plain bit sets they would not fit in memory.
//!
//! So a set is a tree of fixed height, whose leaves hold the bits and whose empty branches are left out. No
//! node is ever changed. A union reuses each node of its operands that comes out the same, so adding one
//! member to a large set makes just one new path from the root to a leaf.

use std::rc::Rc;

use fixedbitset::{Block as Bits, FixedBitSet};

use crate::base::bits::ones;

/// The words in a leaf, and the branches of any other node. Eight words fill one cache line.
const FAN_OUT: usize = 8;
const BITS_PER_WORD: usize = Bits::BITS as usize;
const BITS_PER_LEAF: usize = BITS_PER_WORD * FAN_OUT;

/// A set of the numbers below some bound, its *universe*. That decides the height of the tree, so sets that
/// are combined must have been made for the same universe. The default is the empty set, which fits any.
#[derive(Clone, Default)]
pub struct SharedSet(Option<Rc<Node>>);

struct Node {
    /// The number of members below this node, which is never 0.
    len: usize,
    content: Content,
}

enum Content {
    Leaf([Bits; FAN_OUT]),
    Inner { bits_per_branch: usize, branches: [SharedSet; FAN_OUT] },
}

/// The word of its leaf that holds `member`.
fn word_of(member: usize) -> usize {
    member % BITS_PER_LEAF / BITS_PER_WORD
}

/// The bit of that word that stands for `member`.
fn bit_of(member: usize) -> Bits {
    1 << (member % BITS_PER_WORD)
}

/// The members in `bits`, which is word number `word` of the whole set.
fn members_in(word: usize, bits: Bits) -> impl Iterator<Item = usize> {
    ones(bits as u64).map(move |bit| word * BITS_PER_WORD + bit)
}

/// A union or an intersection. If its result has as many members as an operand, it equals that operand, whose
/// node can then be reused.
trait Operation {
    /// Whether combining a set with the empty one gives that set, and not the empty one.
    const IGNORES_EMPTY: bool;
    fn on_words(left: Bits, right: Bits) -> Bits;
}

struct Union;
struct Intersection;

impl Operation for Union {
    const IGNORES_EMPTY: bool = true;
    fn on_words(left: Bits, right: Bits) -> Bits {
        left | right
    }
}

impl Operation for Intersection {
    const IGNORES_EMPTY: bool = false;
    fn on_words(left: Bits, right: Bits) -> Bits {
        left & right
    }
}

impl SharedSet {
    pub fn single(member: usize, universe: usize) -> Self {
        let mut words = [0; FAN_OUT];
        words[word_of(member)] = bit_of(member);
        Self::of_leaf(words, member, universe)
    }

    /// The set whose only leaf has these `words`, among whose members is `member`.
    fn of_leaf(words: [Bits; FAN_OUT], member: usize, universe: usize) -> Self {
        let len = words.iter().map(|word| word.count_ones() as usize).sum();
        let mut node = Node { len, content: Content::Leaf(words) };
        let mut bits_per_branch = BITS_PER_LEAF;
        while bits_per_branch < universe {
            let mut branches: [Self; FAN_OUT] = Default::default();
            branches[member / bits_per_branch % FAN_OUT] = Self(Some(Rc::new(node)));
            node = Node { len, content: Content::Inner { bits_per_branch, branches } };
            bits_per_branch *= FAN_OUT;
        }
        Self(Some(Rc::new(node)))
    }

    /// Is quickest for `members` that ascend.
    pub fn of(members: impl Iterator<Item = usize>, universe: usize) -> Self {
        let (mut set, mut members) = (Self::default(), members.peekable());
        while let Some(&first) = members.peek() {
            let mut words = [0; FAN_OUT];
            while let Some(member) = members.next_if(|member| member / BITS_PER_LEAF == first / BITS_PER_LEAF)
            {
                words[word_of(member)] |= bit_of(member);
            }
            set = set.union(&Self::of_leaf(words, first, universe));
        }
        set
    }

    /// This set and `member`.
    pub fn with(&self, member: usize, universe: usize) -> Self {
        self.union(&Self::single(member, universe))
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn contains(&self, member: usize) -> bool {
        self.0.as_ref().is_some_and(|node| match &node.content {
            Content::Leaf(words) => words[word_of(member)] & bit_of(member) != 0,
            Content::Inner { bits_per_branch, branches } => {
                branches[member / bits_per_branch % FAN_OUT].contains(member)
            }
        })
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine::<Union>(other)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine::<Intersection>(other)
    }

    fn combine<O: Operation>(&self, other: &Self) -> Self {
        let (left, right) = match (&self.0, &other.0) {
            (Some(left), Some(right)) => (left, right),
            (Some(only), None) | (None, Some(only)) if O::IGNORES_EMPTY => {
                return Self(Some(Rc::clone(only)));
            }
            _ => return Self::default(),
        };
        let (len, content) = match (&left.content, &right.content) {
            _ if Rc::ptr_eq(left, right) => return self.clone(),
            (Content::Leaf(a), Content::Leaf(b)) => {
                let words = std::array::from_fn(|at| O::on_words(a[at], b[at]));
                (words.iter().map(|word| word.count_ones() as usize).sum(), Content::Leaf(words))
            }
            (&Content::Inner { bits_per_branch, branches: ref a }, Content::Inner { branches: b, .. }) => {
                let branches = std::array::from_fn(|at| a[at].combine::<O>(&b[at]));
                (branches.iter().map(Self::len).sum(), Content::Inner { bits_per_branch, branches })
            }
            _ => unreachable!("sets of one universe have one height"),
        };
        // This is where nodes come to be shared.
        match len {
            0 => Self::default(),
            _ if len == right.len => other.clone(),
            _ if len == left.len => self.clone(),
            _ => Self(Some(Rc::new(Node { len, content }))),
        }
    }

    /// The members, ascending.
    pub fn members(&self) -> Vec<usize> {
        let mut members = Vec::with_capacity(self.len());
        self.for_each_word(0, &mut |word, bits| members.extend(members_in(word, bits)));
        members
    }

    /// The members that `excluded` lacks, ascending. That must have room for the whole universe.
    pub fn members_outside(&self, excluded: &FixedBitSet) -> Vec<usize> {
        let (mut members, excluded) = (Vec::new(), excluded.as_slice());
        self.for_each_word(0, &mut |word, bits| members.extend(members_in(word, bits & !excluded[word])));
        members
    }

    /// The same set as a plain bit set, which is quicker to ask and can be changed.
    pub fn to_dense(&self, universe: usize) -> FixedBitSet {
        let mut dense = FixedBitSet::with_capacity(universe);
        let words = dense.as_mut_slice();
        self.for_each_word(0, &mut |word, bits| words[word] = bits);
        dense
    }

    /// Calls `visit` with the number and the bits of each word that has members. This tree's first word
    /// has the number `first`.
    fn for_each_word(&self, first: usize, visit: &mut impl FnMut(usize, Bits)) {
        match self.0.as_ref().map(|node| &node.content) {
            None => {}
            Some(Content::Leaf(words)) => {
                (first..)
                    .zip(words)
                    .filter(|(_, bits)| **bits != 0)
                    .for_each(|(word, &bits)| visit(word, bits));
            }
            Some(Content::Inner { bits_per_branch, branches }) => {
                for (at, branch) in branches.iter().enumerate() {
                    branch.for_each_word(first + at * bits_per_branch / BITS_PER_WORD, visit);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::btree_set;
    use proptest::prelude::*;

    use super::SharedSet;
    use crate::base::testing::seeded;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn agrees_with_plain_sets(a in btree_set(0..40usize, 0..30), b in btree_set(0..40usize, 0..30), spread in 1..300usize) {
            let [a, b] = [a, b].map(|set| set.iter().map(|member| member * spread).collect::<BTreeSet<_>>());
            let universe = 40 * spread;
            let [x, y] = [&a, &b].map(|set| SharedSet::of(set.iter().copied(), universe));
            prop_assert_eq!(x.members_outside(&y.to_dense(universe)), Vec::from_iter(&a - &b));
            prop_assert_eq!(x.union(&y).members(), Vec::from_iter(&a | &b));
            prop_assert_eq!(x.intersection(&y).members(), Vec::from_iter(&a & &b));
            prop_assert_eq!(x.intersection(&y).len(), (&a & &b).len());
            prop_assert!(b.iter().all(|&member| x.contains(member) == a.contains(&member)));
        }
    }
}
