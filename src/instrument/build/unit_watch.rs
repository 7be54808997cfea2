//! What one unit of a build watches. It travels in the unit's notes.

use serde::{Deserialize, Serialize};

use crate::automata::Predicate;
use crate::instrument::frames::KeyedLegend;
use crate::instrument::monitor::Side;
use crate::program::EdgeId;

#[derive(Serialize, Deserialize)]
pub struct UnitWatch {
    pub legend: KeyedLegend,
    /// The unit's edges that have probes, ascending.
    pub probed: Vec<u32>,
    /// The key of each predicate that can be evaluated on both sides of those edges.
    pub predicates: Vec<String>,
}

/// A side of an edge has its own probe, and its own reading of each predicate.
const SIDES: usize = 2;

fn number(position: usize, side: Side) -> u32 {
    (position * SIDES + usize::from(side == Side::After)) as u32
}

impl UnitWatch {
    pub fn encode(&self) -> Vec<u8> {
        // Only a sequence of unknown length can fail.
        postcard::to_extend(self, Vec::new()).unwrap_or_default()
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok().filter(|watch: &Self| watch.probed.is_sorted())
    }

    /// The number of the probe that runs as `edge` starts, or once its effect is over. Only predicates
    /// need the latter.
    pub fn probe(&self, edge: EdgeId, side: Side) -> Option<u32> {
        let position = self.probed.binary_search(&edge.0).ok()?;
        match self.predicates.is_empty() {
            true => (side == Side::Before).then_some(position as u32),
            false => Some(number(position, side)),
        }
    }

    pub fn probe_count(&self) -> u32 {
        (self.probed.len() * if self.predicates.is_empty() { 1 } else { SIDES }) as u32
    }

    pub fn reading(&self, predicate: &Predicate, side: Side) -> Option<u32> {
        Some(number(self.predicates.iter().position(|key| **key == *predicate.key)?, side))
    }

    pub fn reading_count(&self) -> u32 {
        (self.predicates.len() * SIDES) as u32
    }
}
