//! Matrices of costs, in the order free < bounded < out of reach.
//!
//! These are the values 0, 1 and ω of Leung and Simon. Their ∞, no run at all, is folded into ω:
//! the search knows by other means which words count, and this way a higher entry is always worse.

use crate::automata::Limited;
use crate::limits::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Free,
    Bounded,
}

/// A row is a list of pairs of bit sets: the columns at a bounded cost, and the free ones of those.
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
        block[0] |= 1 << (column % 64);
        block[1] |= u64::from(cost == Cost::Free) << (column % 64);
    }

    fn row(&self, row: usize) -> &[[u64; 2]] {
        &self.blocks[row * self.blocks_per_row..][..self.blocks_per_row]
    }

    /// The entries of a row that are within reach, by column.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, Cost)> {
        self.row(row).iter().enumerate().flat_map(|(index, &[bounded, free])| {
            let rests = std::iter::successors(Some(bounded), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros).map(move |bit| {
                (64 * index + bit as usize, if free >> bit & 1 == 1 { Cost::Free } else { Cost::Bounded })
            })
        })
    }

    /// Whether no entry is lower than that of `other`, which has the same shape.
    pub fn costs_at_least(&self, other: &Self) -> bool {
        self.blocks.iter().zip(&other.blocks).all(|(own, other)| own[0] & !other[0] | own[1] & !other[1] == 0)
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
                    *sum = [sum[0] | block[0], sum[1] | block[1] & free_mask];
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
            if row[state / 64][1] >> (state % 64) & 1 == 0 {
                row.fill([0; 2]);
            }
        }
        Ok(idempotent.times(&from_free_loops, work))
    }

    fn idempotent_power(&self, work: &mut Work, budget: &Budget) -> Limited<Self> {
        // The powers of an n × n matrix are periodic from the n²-th on, and squaring gets there fast.
        let size = self.blocks.len() / self.blocks_per_row;
        let mut periodic = self.clone();
        for _ in 0..2 * (size + 1).ilog2() + 2 {
            budget.tick()?;
            let square = periodic.times(&periodic, work);
            if square == periodic {
                return Ok(periodic);
            }
            periodic = square;
        }
        // From here on the powers form a cyclic group, whose unit comes just before the first again.
        let mut power = periodic.clone();
        loop {
            budget.tick()?;
            let next = power.times(&periodic, work);
            if next == periodic {
                return Ok(power);
            }
            power = next;
        }
    }
}
