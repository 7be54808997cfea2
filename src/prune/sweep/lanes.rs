//! Sets of lanes, and how they spread over the points of a graph.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use fixedbitset::FixedBitSet;

use crate::prune::machine::Point;

/// Four words are half a cache line, and two vector registers of any 64-bit processor.
const WORDS: usize = 4;
const BITS_PER_WORD: usize = u64::BITS as usize;
pub const LANES: usize = WORDS * BITS_PER_WORD;

/// A set of the numbers below [`LANES`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Lanes([u64; WORDS]);

impl Lanes {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    pub fn single(lane: usize) -> Self {
        let mut lanes = Self::NONE;
        lanes.toggle(lane);
        lanes
    }

    pub fn toggle(&mut self, lane: usize) {
        self.0[lane / BITS_PER_WORD] ^= 1 << (lane % BITS_PER_WORD);
    }

    pub fn contains(&self, lane: usize) -> bool {
        self.0[lane / BITS_PER_WORD] >> (lane % BITS_PER_WORD) & 1 != 0
    }
}

impl BitAnd for Lanes {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Lanes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitOrAssign for Lanes {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// For each point, the lanes that have got to it.
pub struct Flood {
    lanes: Vec<Lanes>,
    /// The points that have any.
    reached: FixedBitSet,
    /// The points whose lanes have grown since they were last passed on.
    pending: FixedBitSet,
}

impl Flood {
    pub fn new(points: usize) -> Self {
        let none = FixedBitSet::with_capacity(points);
        Self { lanes: vec![Lanes::NONE; points], reached: none.clone(), pending: none }
    }

    pub fn clear(&mut self) {
        self.reached.ones().for_each(|point| self.lanes[point] = Lanes::NONE);
        self.reached.clear();
    }

    pub fn at(&self, point: Point) -> Lanes {
        self.lanes[point.index()]
    }

    pub fn reached(&self) -> impl Iterator<Item = Point> {
        self.reached.ones().map(|point| Point(point as u32))
    }

    #[inline]
    pub fn add(&mut self, point: Point, lanes: Lanes) {
        let known = &mut self.lanes[point.index()];
        if *known | lanes != *known {
            *known |= lanes;
            self.reached.insert(point.index());
            self.pending.insert(point.index());
        }
    }

    /// Lets the next [`Self::spread`] pass on all lanes again.
    pub fn stir(&mut self) {
        self.pending.union_with(&self.reached);
    }

    /// Calls `pass_on` for each point whose lanes have grown, until none has. It goes through the points in
    /// rounds, from the lowest. Returns the number of calls.
    pub fn spread(&mut self, mut pass_on: impl FnMut(&mut Self, Point)) -> u64 {
        let mut calls = 0;
        while let Some(first) = self.pending.minimum() {
            let bits_per_block = fixedbitset::Block::BITS as usize;
            for block in first / bits_per_block..self.pending.as_slice().len() {
                // A point that grows behind the current one waits for the next round.
                let mut ahead = fixedbitset::Block::MAX;
                while let bits @ 1.. = self.pending.as_slice()[block] & ahead {
                    let bit = bits.trailing_zeros();
                    self.pending.as_mut_slice()[block] &= !(1 << bit);
                    ahead = fixedbitset::Block::MAX << bit << 1;
                    pass_on(self, Point((block * bits_per_block) as u32 + bit));
                    calls += 1;
                }
            }
        }
        calls
    }
}
