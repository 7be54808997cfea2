//! The numbers of the instrumenter's things, each with a type of its own.

use std::fmt;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        /// The bare number, as it stands in C code.
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

ids! {
    /// A state of the network.
    NetworkId,
    /// A state of the monitor.
    MonitorId,
    /// One of the network's predicates.
    PredicateId,
    /// One of the monitor's readings.
    ReadingId,
    /// One of the monitor's guards.
    GuardId,
    /// A class of edges.
    ClassId,
}

impl GuardId {
    /// The guard that needs nothing.
    pub const ALWAYS: Self = Self(0);
}

/// A place in the vector of a state. When a whole vector is moved there, its bit `i` becomes the
/// state's bit `offset + i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot<Id> {
    pub state: Id,
    pub offset: u32,
}

impl<Id> Slot<Id> {
    pub fn start_of(state: Id) -> Self {
        Self { state, offset: 0 }
    }

    pub fn shifted(self, by: u32) -> Self {
        Self { offset: self.offset + by, ..self }
    }
}
