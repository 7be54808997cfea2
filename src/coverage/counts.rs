//! What has become of a goal, and how many goals there are of each kind.

use std::ops::AddAssign;

use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Covered,
    /// A build watched it, and no run covered it.
    Missed,
    /// No run of the control-flow graph matches it.
    Impossible,
    /// No recorded run came from a build that watched it.
    Unwatched,
    /// A flag, a setting or a marker in the source leaves it out.
    Excluded,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Covered => "covered",
            Self::Missed => "missed",
            Self::Impossible => "impossible",
            Self::Unwatched => "unwatched",
            Self::Excluded => "excluded",
        }
    }

    /// Whether such a goal is among those that a percentage is of.
    pub fn counts(self) -> bool {
        !matches!(self, Self::Impossible | Self::Excluded)
    }
}

/// How many goals of a query there are of each status.
#[derive(Clone, Copy, Default, Serialize, JsonSchema)]
pub struct Counts {
    /// All goals of the query, or of the shard that was asked for.
    pub total: u64,
    pub covered: u64,
    pub missed: u64,
    pub impossible: u64,
    pub unwatched: u64,
    pub excluded: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.total += other.total;
        self.covered += other.covered;
        self.missed += other.missed;
        self.impossible += other.impossible;
        self.unwatched += other.unwatched;
        self.excluded += other.excluded;
    }
}

impl Counts {
    fn of_mut(&mut self, status: Status) -> &mut u64 {
        match status {
            Status::Covered => &mut self.covered,
            Status::Missed => &mut self.missed,
            Status::Impossible => &mut self.impossible,
            Status::Unwatched => &mut self.unwatched,
            Status::Excluded => &mut self.excluded,
        }
    }

    pub fn add(&mut self, status: Status) {
        self.total += 1;
        *self.of_mut(status) += 1;
    }

    /// Excludes a goal that was counted with this status.
    pub fn exclude(&mut self, status: Status) {
        *self.of_mut(status) -= 1;
        self.excluded += 1;
    }

    /// The goals that are neither impossible nor excluded.
    pub fn possible(&self) -> u64 {
        self.total - self.impossible - self.excluded
    }

    /// The share of the possible goals that is covered. With none possible there is no such share.
    pub fn percent(&self) -> Option<f64> {
        (self.possible() > 0).then(|| self.covered as f64 * 100.0 / self.possible() as f64)
    }
}

/// Rounded down, so that 100% means all.
pub fn shown_percent(percent: f64) -> String {
    /// Keeps a share such as 0.7, which a float holds as slightly less, from being rounded down too.
    const SLACK: f64 = 1e-9;
    format!("{:.1}%", (percent * 10.0 + SLACK).floor() / 10.0)
}
