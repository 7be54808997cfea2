//! Matrices of costs, in the order free < bounded < out of reach.
//!
//! The entry for two states is the cost of the cheapest path between them, on some word or family of
//! words. A path costs as much as its costliest part, so the product has min as sum and max as product.
//!
//! These are the values 0, 1 and ω of Leung and Simon. Their ∞, no path at all, is folded into ω:
//! the search knows by other means which words count, and this way a higher entry is always worse.
//!
//! A matrix is stored as two *planes* of bits, so that a product handles 64 columns at a time.

use std::collections::VecDeque;

use crate::automata::Limited;
use crate::base::bits::ones;
use crate::base::limits::Budget;

/// An entry that is within reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Free,
    Bounded,
}

const COLUMNS_PER_BLOCK: usize = u64::BITS as usize;
/// The memory of a [`Block`].
const CELLS_PER_BLOCK: usize = 4;
/// The memory of a matrix apart from its blocks, with its entries in an antichain and a queue.
const CELLS_PER_MATRIX: usize = 16;
/// Allocating a matrix takes about as long as touching this many blocks.
const WORK_PER_MATRIX: Work = 16;

/// Some neighbouring entries of a row, with one bit for each in both planes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Block {
    /// The entries that are bounded or free.
    within_reach: u64,
    free: u64,
}

impl Block {
    /// The plane of the entries that are no higher than `cost`.
    fn at_most(self, cost: Cost) -> u64 {
        match cost {
            Cost::Free => self.free,
            Cost::Bounded => self.within_reach,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    blocks_per_row: usize,
    /// Row by row.
    blocks: Box<[Block]>,
}

/// Counts the blocks of bits that have been touched, as a measure of time that every run agrees on.
pub type Work = usize;

impl Matrix {
    pub fn out_of_reach(rows: usize, columns: usize, budget: &Budget) -> Limited<Self> {
        let blocks_per_row = columns.div_ceil(COLUMNS_PER_BLOCK).max(1);
        budget.cells(CELLS_PER_BLOCK * rows * blocks_per_row)?;
        Ok(Self { blocks_per_row, blocks: vec![Block::default(); rows * blocks_per_row].into() })
    }

    pub fn cells(&self) -> usize {
        CELLS_PER_BLOCK * self.blocks.len() + CELLS_PER_MATRIX
    }

    /// Lowers an entry to at most `cost`.
    pub fn allow(&mut self, row: usize, column: usize, cost: Cost) {
        let block = &mut self.blocks[row * self.blocks_per_row + column / COLUMNS_PER_BLOCK];
        block.within_reach |= 1 << (column % COLUMNS_PER_BLOCK);
        block.free |= u64::from(cost == Cost::Free) << (column % COLUMNS_PER_BLOCK);
    }

    fn row(&self, row: usize) -> &[Block] {
        &self.blocks[row * self.blocks_per_row..][..self.blocks_per_row]
    }

    /// The entries of a row that are within reach, by column.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, Cost)> {
        self.row(row).iter().enumerate().flat_map(|(index, &Block { within_reach, free })| {
            ones(within_reach).map(move |bit| {
                (
                    COLUMNS_PER_BLOCK * index + bit,
                    if free >> bit & 1 == 1 { Cost::Free } else { Cost::Bounded },
                )
            })
        })
    }

    /// Whether no entry is lower than that of `other`, which has the same shape.
    pub fn costs_at_least(&self, other: &Self) -> bool {
        self.blocks
            .iter()
            .zip(&other.blocks)
            .all(|(own, other)| own.within_reach & !other.within_reach == 0 && own.free & !other.free == 0)
    }

    /// The product with min as sum and max as product.
    pub fn times(&self, other: &Self, work: &mut Work) -> Self {
        let (rows, blocks_per_row) = (self.blocks.len() / self.blocks_per_row, other.blocks_per_row);
        let mut blocks: Box<[Block]> = vec![Block::default(); rows * blocks_per_row].into();
        *work += blocks.len() + WORK_PER_MATRIX;
        for (row, result) in blocks.chunks_exact_mut(blocks_per_row).enumerate() {
            self.entries(row).for_each(|(middle, cost)| {
                let free_mask = if cost == Cost::Free { u64::MAX } else { 0 };
                for (sum, block) in result.iter_mut().zip(other.row(middle)) {
                    sum.within_reach |= block.within_reach;
                    sum.free |= block.free & free_mask;
                }
                *work += blocks_per_row;
            });
        }
        Self { blocks_per_row, blocks }
    }

    /// What stays within reach of this square matrix however often its word is repeated: the paths that
    /// pass a state with a free loop, where they can spend the repetitions. In the literature it is e♯, for
    /// the idempotent power e.
    pub fn stabilized(&self, work: &mut Work, budget: &Budget) -> Limited<Self> {
        let idempotent = self.idempotent_power(work, budget)?;
        let mut from_free_loops = idempotent.clone();
        for (state, row) in from_free_loops.blocks.chunks_exact_mut(self.blocks_per_row).enumerate() {
            if !idempotent.is_at_most(state, state, Cost::Free) {
                row.fill(Block::default());
            }
        }
        Ok(idempotent.times(&from_free_loops, work))
    }

    /// The power of this matrix that is its own square.
    ///
    /// Stepping through the powers would take the least common multiple of the lengths of all cycles. So
    /// the matrix is squared, and if that does not settle it, raised to the length of each cycle that is
    /// left.
    fn idempotent_power(&self, work: &mut Work, budget: &Budget) -> Limited<Self> {
        let size = self.blocks.len() / self.blocks_per_row;
        // From the n²-th power of an n × n matrix on, only the lengths of cycles keep it from settling.
        let settling = 2 * (size + 1).ilog2() + 2;
        let mut power = self.clone();
        loop {
            for _ in 0..settling {
                budget.tick()?;
                let square = power.times(&power, work);
                if square == power {
                    return Ok(power);
                }
                power = square;
            }
            for (state, cost) in (0..size).flat_map(|state| [(state, Cost::Bounded), (state, Cost::Free)]) {
                budget.tick()?;
                if let Some(length @ 2..) = power.shortest_cycle(state, cost, work) {
                    power = power.raised_to(length, work, budget)?;
                }
            }
        }
    }

    fn raised_to(&self, exponent: usize, work: &mut Work, budget: &Budget) -> Limited<Self> {
        (0..exponent.ilog2()).rev().try_fold(self.clone(), |power, bit| {
            budget.tick()?;
            let square = power.times(&power, work);
            Ok(if exponent >> bit & 1 == 1 { square.times(self, work) } else { square })
        })
    }

    /// The fewest entries of at most `cost` that lead from `state` back to it.
    fn shortest_cycle(&self, state: usize, cost: Cost, work: &mut Work) -> Option<usize> {
        let mut seen = vec![0; self.blocks_per_row];
        let mut queue = VecDeque::from([(state, 1)]);
        while let Some((from, length)) = queue.pop_front() {
            if self.is_at_most(from, state, cost) {
                return Some(length);
            }
            *work += self.blocks_per_row;
            for (index, (block, seen)) in self.row(from).iter().zip(&mut seen).enumerate() {
                queue.extend(
                    ones(block.at_most(cost) & !*seen)
                        .map(|bit| (COLUMNS_PER_BLOCK * index + bit, length + 1)),
                );
                *seen |= block.at_most(cost);
            }
        }
        None
    }

    fn is_at_most(&self, row: usize, column: usize, cost: Cost) -> bool {
        self.row(row)[column / COLUMNS_PER_BLOCK].at_most(cost) >> (column % COLUMNS_PER_BLOCK) & 1 == 1
    }
}
