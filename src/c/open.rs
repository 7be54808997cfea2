//! One unit of a build, parsed once for both its graph and its probes.

use std::sync::Arc;

use super::build::{FunctionHooks, Hooks, build};
use super::graph::{FilesRead, list_names};
use super::link::link_open;
use super::options::UnitOptions;
use super::unit::Unit;
use crate::base::diagnostic::Fallible;
use crate::base::limits::Budget;
use crate::program::Program;

/// A unit with its [open graph](crate::program::linkage).
pub struct OpenUnit {
    pub(super) unit: Unit,
    pub(super) hooks: Vec<FunctionHooks>,
    program: Arc<Program>,
}

impl OpenUnit {
    pub fn parse(options: &UnitOptions, budget: &Budget) -> Fallible<Self> {
        let unit = Unit::parse(options, budget)?;
        let units = std::slice::from_ref(&unit);
        let (linked, linkage) = link_open(&unit)?;
        let (mut graph, mut hooks) = build(units, linked, Hooks::Wanted);
        let files = FilesRead::by(units);
        (graph.input_files, graph.system_headers, graph.linkage) = (files.all, files.system_headers, linkage);
        list_names(&unit, &mut graph);
        graph.list_accessed_variables();
        graph.tag_block_entries();
        Ok(Self { unit, hooks: hooks.pop().unwrap_or_default(), program: graph.finish().into() })
    }

    /// The unit of the first C file of `options`.
    #[cfg(test)]
    pub fn of_file(options: &super::ProgramOptions, budget: &Budget) -> Fallible<Self> {
        Self::parse(&super::inputs::read(options, budget)?.units[0], budget)
    }

    /// The open graph. It has no start, as other units may call into it.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }
}
