//! Merges the [open graphs](super::linkage) of a build's units into one program.
//!
//! The same source counts once, however many units hold it. A function is known by its name and place, and
//! each unit that defines it has a *copy*. Copies that the preprocessor has made different are its
//! *configurations*.
//!
//! | Stage | Module |
//! | --- | --- |
//! | Give the files and functions of all units one numbering | [`sources`] |
//! | Say what each edge of a copy is known by | [`shapes`] |
//! | Put the edges of a function's configurations into one row | [`alignment`] |
//! | Find what each call may reach | [`calls`] |
//! | Make the function's edges and nodes | [`layout`] |
//! | Carry over names, blocks and the like, and the variables | [`details`], [`objects`] |
//!
//! Each stage takes time in proportion to the units' size, apart from sorting. Nothing depends on the order
//! in which the units are given.

mod alignment;
mod calls;
mod details;
mod layout;
mod objects;
mod shapes;
mod sources;

use super::draft::Draft;
use super::{EdgeId, FunctionId};
use calls::Definitions;

pub struct Merged {
    /// It has no start and no static function, since a test may call anything. Its input files are left to
    /// the caller.
    pub graph: Draft,
    /// By unit and by the unit's edge. A call that nothing defines loses its return edge.
    pub edges: Vec<Vec<Option<EdgeId>>>,
}

/// One file must have the same name in all `units`. Functions come in the order of those names.
pub fn merge(units: Vec<Draft>) -> Merged {
    let mut graph = Draft::default();
    let (mut sources, copies) = sources::number(&units, &mut graph);
    let definitions = Definitions::new(&sources, &mut graph.functions);
    graph.formulas = Some(Default::default());
    for (copies, function) in copies.iter().zip((0..).map(FunctionId)) {
        layout::add_function(&mut graph, function, copies, &mut sources, &definitions);
    }
    layout::join_calls(&mut graph);
    details::carry_over(&mut graph, &mut sources);
    objects::carry_over(&mut graph, &mut sources);
    sources.sort_by_key(|source| source.position);
    Merged { graph, edges: sources.into_iter().map(|source| source.edges).collect() }
}
