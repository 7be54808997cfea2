//! The file that a run leaves. `docs/records.md` describes it byte by byte, with an example.
//!
//! A record is a [`Head`] and a [`Body`].
//!
//! - The head is fixed when the program is instrumented, so all records of one build share it. Its
//!   [`Fingerprint`] says which program and goals they are about, and a [`QueryLayout`] for each query
//!   says which bits stand for which goals.
//! - The body holds those bits, and each unit's marks, which a [`Legend`] explains. The running program writes
//!   it, in `instrument/runtime/fqlc_record.h`.
//!
//! So a reader needs to know nothing of the monitor, or of the options that the build was made with.
//!
//! A goal has two numbers. Its *index* is its place among all goals of its query, as `fqlc compile`
//! lists them. Its *position* is its place among the goals that one build watches, in the order that
//! suits that build.

mod body;
mod fingerprint;
mod goals;
mod head;
mod indexes;
mod layout;
mod legend;
mod numbers;
mod unreadable;

pub use body::{Body, ProcessNumber, UnitMarks};
pub use fingerprint::Fingerprint;
pub use goals::{MOST_GOALS, check_size, indexes_of, possible_goals};
pub use head::{Head, MAGIC, Marks, Undecoded};
pub use indexes::Indexes;
pub use layout::{Extension, GoalBits, QueryLayout, WORD_BITS};
pub use legend::{Legend, MARK_WORD_BYTES, Mark, MarkedGoal, UnitId, WHOLE_PROGRAM};
pub use unreadable::Unreadable;
