//! Matrices of costs, in the order free < bounded < out of reach.
//!
//! These are the values 0, 1 and ω of Leung and Simon. Their ∞, no run at all, is folded into ω:
//! the search knows by other means which words count, and this way a higher entry is always worse.

use std::collections::VecDeque;

use crate::automata::Limited;
use crate::base::bits::ones;
use crate::base::limits::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Free,
    Bounded,
}

/// The two planes of bits: the entries that are at most bounded, and those of them that are free.
const BOUNDED: usize = 0;
const FREE: usize = 1;

/// A row is a list of blocks, each with 64 columns of both planes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    blocks_per_row: usize,
    blocks: Box<[[u64; 2]]>,
}

/// Counts the blocks of bits that have been touched, as a measure of time that every run agrees on.
pub type Work = usize;

impl Matrix {
    pub fn out_of_reach(rows: usize, columns: usize, budget: &Budget) -> Limited<Self> {
        let blocks_per_row = columns.div_ceil(64).max(1);
        budget.cells(4 * rows * blocks_per_row)?;
        Ok(Self { blocks_per_row, blocks: vec![[0; 2]; rows * blocks_per_row].into() })
    }

    pub fn cells(&self) -> usize {
        4 * self.blocks.len() + 16
    }

    /// Lowers an entry to at most `cost`.
    pub fn allow(&mut self, row: usize, column: usize, cost: Cost) {
        let block = &mut self.blocks[row * self.blocks_per_row + column / 64];
        block[BOUNDED] |= 1 << (column % 64);
        block[FREE] |= u64::from(cost == Cost::Free) << (column % 64);
    }

    fn row(&self, row: usize) -> &[[u64; 2]] {
        &self.blocks[row * self.blocks_per_row..][..self.blocks_per_row]
    }

    /// The entries of a row that are within reach, by column.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, Cost)> {
        self.row(row).iter().enumerate().flat_map(|(index, &[bounded, free])| {
            ones(bounded).map(move |bit| {
                (64 * index + bit, if free >> bit & 1 == 1 { Cost::Free } else { Cost::Bounded })
            })
        })
    }

    /// Whether no entry is lower than that of `other`, which has the same shape.
    pub fn costs_at_least(&self, other: &Self) -> bool {
        self.blocks
            .iter()
            .zip(&other.blocks)
            .all(|(own, other)| own[BOUNDED] & !other[BOUNDED] == 0 && own[FREE] & !other[FREE] == 0)
    }

    /// The product with min as sum and max as product.
    pub fn times(&self, other: &Self, work: &mut Work) -> Self {
        let (rows, blocks_per_row) = (self.blocks.len() / self.blocks_per_row, other.blocks_per_row);
        let mut blocks: Box<[[u64; 2]]> = vec![[0; 2]; rows * blocks_per_row].into();
        *work += blocks.len() + 16;
        for (row, result) in blocks.chunks_exact_mut(blocks_per_row).enumerate() {
            self.entries(row).for_each(|(middle, cost)| {
                let free_mask = if cost == Cost::Free { u64::MAX } else { 0 };
                for (sum, block) in result.iter_mut().zip(other.row(middle)) {
                    *sum = [sum[BOUNDED] | block[BOUNDED], sum[FREE] | block[FREE] & free_mask];
                }
                *work += blocks_per_row;
            });
        }
        Self { blocks_per_row, blocks }
    }

    /// e♯ for the idempotent power e of this square matrix: what stays bounded however often the
    /// word is repeated. Those are the runs that pass a state with a free loop.
    pub fn stabilized(&self, work: &mut Work, budget: &Budget) -> Limited<Self> {
        let idempotent = self.idempotent_power(work, budget)?;
        let mut from_free_loops = idempotent.clone();
        for (state, row) in from_free_loops.blocks.chunks_exact_mut(self.blocks_per_row).enumerate() {
            if !idempotent.has(state, state, FREE) {
                row.fill([0; 2]);
            }
        }
        Ok(idempotent.times(&from_free_loops, work))
    }

    /// Stepping through the powers would take the least common multiple of all the cycles' periods.
    fn idempotent_power(&self, work: &mut Work, budget: &Budget) -> Limited<Self> {
        let size = self.blocks.len() / self.blocks_per_row;
        // From the n²-th power of an n × n matrix on, only those periods keep it from settling.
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
            for (state, plane) in (0..size).flat_map(|state| [(state, BOUNDED), (state, FREE)]) {
                budget.tick()?;
                if let Some(length @ 2..) = power.shortest_cycle(state, plane, work) {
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

    /// The fewest entries of `plane` that lead from `state` back to it.
    fn shortest_cycle(&self, state: usize, plane: usize, work: &mut Work) -> Option<usize> {
        let mut seen = vec![0; self.blocks_per_row];
        let mut queue = VecDeque::from([(state, 1)]);
        while let Some((from, length)) = queue.pop_front() {
            if self.has(from, state, plane) {
                return Some(length);
            }
            *work += self.blocks_per_row;
            for (index, (block, seen)) in self.row(from).iter().zip(&mut seen).enumerate() {
                queue.extend(ones(block[plane] & !*seen).map(|bit| (64 * index + bit, length + 1)));
                *seen |= block[plane];
            }
        }
        None
    }

    fn has(&self, row: usize, column: usize, plane: usize) -> bool {
        self.row(row)[column / 64][plane] >> (column % 64) & 1 == 1
    }
}
