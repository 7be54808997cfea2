//! Which goals of a listing are wanted, by their indexes.

use std::num::NonZeroU64;
use std::ops::Range;
use std::str::FromStr;

use num_bigint::BigUint;

/// One of `count` parts of consecutive goals, whose sizes differ by at most one.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    number: NonZeroU64,
    count: NonZeroU64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        let shard =
            numbers.filter(|(number, count)| number <= count).map(|(number, count)| Self { number, count });
        shard.ok_or("expected I/N with I from 1 to N, as in 2/8")
    }
}

/// The part of each query's goals that is wanted: the shard, less its first `offset` goals, and at most
/// `limit` of the rest.
///
/// The shard is cut from all goals, before any are pruned. `offset` and `limit` count only those that are
/// kept.
#[derive(Clone, Debug, Default)]
pub struct Window {
    pub shard: Option<Shard>,
    pub offset: BigUint,
    pub limit: Option<BigUint>,
}

impl Window {
    /// The indexes of the shard among `total` goals.
    pub fn shard_of(&self, total: &BigUint) -> Range<BigUint> {
        let (number, count) = self.shard.map_or((1, 1), |shard| (shard.number.get(), shard.count.get()));
        total * (number - 1) / count..total * number / count
    }
}
