//! Bit sets that share their equal parts.
//!
//! What can be reached from a point differs little from what can be reached from the next. As trees
//! with shared branches, a set for each point of a large program fits in memory.

use crate::base::bits::ones;
use std::rc::Rc;

const FAN_OUT: usize = 8;
const LEAF_BITS: usize = 64 * FAN_OUT;

/// Sets that are combined must have been made for the same universe.
#[derive(Clone, Default)]
pub struct SharedSet(Option<Rc<Node>>);

struct Node {
    len: usize,
    content: Content,
}

enum Content {
    Words([u64; FAN_OUT]),
    /// With the number of bits in each branch.
    Branches(usize, [SharedSet; FAN_OUT]),
}

impl SharedSet {
    /// `member`, out of the numbers below `universe`.
    pub fn single(member: usize, universe: usize) -> Self {
        let mut words = [0; FAN_OUT];
        words[member % LEAF_BITS / 64] = 1 << (member % 64);
        let mut node = Node { len: 1, content: Content::Words(words) };
        let mut span = LEAF_BITS;
        while span < universe {
            let mut branches: [Self; FAN_OUT] = Default::default();
            branches[member / span % FAN_OUT] = Self(Some(Rc::new(node)));
            node = Node { len: 1, content: Content::Branches(span, branches) };
            span *= FAN_OUT;
        }
        Self(Some(Rc::new(node)))
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn contains(&self, member: usize) -> bool {
        self.0.as_ref().is_some_and(|node| match &node.content {
            Content::Words(words) => words[member % LEAF_BITS / 64] >> (member % 64) & 1 == 1,
            Content::Branches(span, branches) => branches[member / span % FAN_OUT].contains(member),
        })
    }

    pub fn union(&self, other: &Self) -> Self {
        self.merge::<true>(other)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.merge::<false>(other)
    }

    fn merge<const IS_UNION: bool>(&self, other: &Self) -> Self {
        let (Some(left), Some(right)) = (&self.0, &other.0) else {
            return if IS_UNION == self.0.is_some() { self } else { other }.clone();
        };
        let (len, content) = match (&left.content, &right.content) {
            _ if Rc::ptr_eq(left, right) => return self.clone(),
            (Content::Words(a), Content::Words(b)) => {
                let words = std::array::from_fn(|i| if IS_UNION { a[i] | b[i] } else { a[i] & b[i] });
                (words.iter().map(|word| word.count_ones() as usize).sum(), Content::Words(words))
            }
            (Content::Branches(span, a), Content::Branches(_, b)) => {
                let branches = std::array::from_fn(|i| a[i].merge::<IS_UNION>(&b[i]));
                (branches.iter().map(Self::len).sum(), Content::Branches(*span, branches))
            }
            _ => unreachable!("sets of one universe have one height"),
        };
        match len {
            0 => Self::default(),
            _ if len == right.len => other.clone(),
            _ if len == left.len => self.clone(),
            _ => Self(Some(Rc::new(Node { len, content }))),
        }
    }

    /// Calls `visit` with the position and the bits of each word that has members, ascending.
    pub fn for_each_word(&self, visit: &mut impl FnMut(usize, u64)) {
        self.visit_words(0, visit);
    }

    fn visit_words(&self, first: usize, visit: &mut impl FnMut(usize, u64)) {
        match self.0.as_ref().map(|node| &node.content) {
            None => {}
            Some(Content::Words(words)) => {
                (first..).zip(words).filter(|(_, word)| **word != 0).for_each(|(at, &word)| visit(at, word));
            }
            Some(Content::Branches(span, branches)) => {
                (0..)
                    .zip(branches)
                    .for_each(|(at, branch)| branch.visit_words(first + at * span / 64, visit));
            }
        }
    }

    pub fn members(&self) -> Vec<usize> {
        let mut members = Vec::with_capacity(self.len());
        self.for_each_word(&mut |position, word| members.extend(members_in(position, word)));
        members
    }
}

/// The members in the word at `position`.
pub fn members_in(position: usize, word: u64) -> impl Iterator<Item = usize> {
    ones(word).map(move |bit| position * 64 + bit)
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
            let singles = |set: &BTreeSet<usize>| set.iter().map(|&m| SharedSet::single(m, 40 * spread)).collect::<Vec<_>>();
            let [x, y] = [&a, &b].map(|set| singles(set).iter().fold(SharedSet::default(), |all, one| all.union(one)));
            prop_assert_eq!(x.union(&y).members(), Vec::from_iter(&a | &b));
            prop_assert_eq!(x.intersection(&y).members(), Vec::from_iter(&a & &b));
            prop_assert_eq!(x.intersection(&y).len(), (&a & &b).len());
            prop_assert!(b.iter().all(|&member| x.contains(member) == a.contains(&member)));
        }
    }
}
