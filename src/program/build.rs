//! What a program knows of the build that it was merged from.

use std::path::PathBuf;

use super::EdgeId;

/// The objects that `fqlc cc` has compiled into one folder.
#[derive(Debug, Default)]
pub struct Build {
    pub units: Vec<BuildUnit>,
    pub unmeasured: Vec<Unmeasured>,
    /// What the units watch, each once.
    pub specifications: Vec<BuildSpecification>,
}

/// One compilation of one C file.
#[derive(Debug)]
pub struct BuildUnit {
    /// What records call it.
    pub id: [u8; 16],
    pub source: PathBuf,
    /// The build's edge for each edge of the unit's open graph. A call that nothing defines has no return edge.
    pub edges: Vec<Option<EdgeId>>,
    /// A position in [`Build::specifications`].
    pub specification: usize,
    /// What it watches, in a form that only `instrument` reads.
    pub watch: Vec<u8>,
}

/// A file that was compiled without probes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unmeasured {
    pub file: PathBuf,
    pub reason: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BuildSpecification {
    /// What a message calls it: its file or its flags, in backquotes.
    pub description: String,
    pub text: String,
}
