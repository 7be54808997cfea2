//! The names by which the open graph of one unit is tied to others.
//!
//! An *open graph* is that of one unit alone. A call of a function that it only declares, outside system
//! headers, is an [`IndirectCall`](super::EdgeKind::IndirectCall) with the callee's name: it has a return
//! edge in case another unit defines that function.

use serde::{Deserialize, Serialize};

use super::FunctionId;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Linkage {
    pub exports: Vec<Export>,
    pub imports: Vec<Import>,
}

/// A name by which other units can call a function of this one.
#[derive(Debug, Serialize, Deserialize)]
pub struct Export {
    pub name: String,
    pub function: FunctionId,
}

/// A name that the unit uses, and whose function another unit may supply. The unit lacks a definition, or
/// has a weak or an `inline` one.
#[derive(Debug, Serialize, Deserialize)]
pub struct Import {
    pub name: String,
    /// What the linker knows it as, where that is not its name.
    pub assembler_name: Option<String>,
    /// It belongs to the system, so a definition in the build can only be a stand-in.
    pub is_systems: bool,
    /// These four are as for a [`Function`](super::Function).
    pub address_taken: bool,
    pub constructor: bool,
    pub destructor: bool,
    pub cleanup: bool,
}
