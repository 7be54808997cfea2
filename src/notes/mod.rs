//! *Notes*: what `fqlc cc` leaves in each object, so that a build folder can be read as a program.
//!
//! An object's notes hold the graph of its C file alone. They lie in a section that no program loads,
//! and the linker copies them into libraries and programs. So whatever remains of a build tells what it
//! was made from, and there is no list beside it that could get out of step.
//!
//! | File | Job |
//! | --- | --- |
//! | `contents`, `frame` | what notes say, and their bytes |
//! | `elf` | reading the sections of an object, and adding one |
//! | `scan`, `moves` | finding the notes in a folder, and their sources |
//! | `leftovers` | telling those of today's sources from the rest |
//! | `load` | merging them into one graph |
//!
//! A build folder may come from anywhere. Notes are checked like any input, and nothing in them is run.

mod codes;
mod contents;
pub mod elf;
mod frame;
mod leftovers;
mod load;
mod moves;
mod scan;

pub use codes::CODES;
pub use contents::{
    FileDigest, Measured, Notes, StoredPath, StoredSpecification, StoredWarning, Unit, one_line,
};
pub use load::{BuildNotes, shown};
pub use scan::{Stamp, attach, sidecar_of};
