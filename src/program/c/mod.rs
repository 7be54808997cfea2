//! Builds the control-flow graph of C files.

use std::path::Path;

use super::ProgramOptions;
use super::codes::PROGRAM_INPUT;
use super::draft::Draft;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::limits::Budget;

pub struct UnitOptions;

impl UnitOptions {
    pub fn for_file(_: &Path, _: &ProgramOptions) -> Self {
        Self
    }
}

pub fn read_database(_: &Path, _: String, _: &ProgramOptions) -> Fallible<Vec<UnitOptions>> {
    Ok(vec![UnitOptions])
}

pub fn load(_: &[UnitOptions], _: &Budget) -> Result<Draft, Vec<Diagnostic>> {
    Err(vec![Diagnostic::new(&PROGRAM_INPUT, "this build reads only graph files")])
}
