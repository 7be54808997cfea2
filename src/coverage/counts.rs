//! What has become of a goal, and how many goals there are of each kind.

use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Covered,
    /// A build watched it, and no run covered it.
    Missed,
    /// No run of the control-flow graph matches it.
    Impossible,
    /// No recorded run came from a build that watched it.
    Unwatched,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Covered => "covered",
            Self::Missed => "missed",
            Self::Impossible => "impossible",
            Self::Unwatched => "unwatched",
        }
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
}

impl Counts {
    pub fn of(&self, status: Status) -> u64 {
        match status {
            Status::Covered => self.covered,
            Status::Missed => self.missed,
            Status::Impossible => self.impossible,
            Status::Unwatched => self.unwatched,
        }
    }

    pub fn add(&mut self, status: Status) {
        self.total += 1;
        *match status {
            Status::Covered => &mut self.covered,
            Status::Missed => &mut self.missed,
            Status::Impossible => &mut self.impossible,
            Status::Unwatched => &mut self.unwatched,
        } += 1;
    }

    pub fn possible(&self) -> u64 {
        self.total - self.impossible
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
