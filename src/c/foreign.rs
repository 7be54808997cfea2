//! What a build's code in other languages, such as C++ and assembler, may do to its C.
//!
//! fqlc does not read that code, so it assumes the most. Any function that is not static may be called from
//! there: during an external call, before `main` from a static constructor or start-up code, from another
//! thread, or as the handler of an interrupt. The graph says this with the marks that it has for such jumps
//! within C, so a graph file carries it too.
//!
//! Firmware always has such code: its vector table, which no call leads to.

use super::database::ForeignCode;
use crate::program::EdgeKind;
use crate::program::draft::{Draft, Role};

/// Opens the program to the calls that `foreign_code` may make.
pub fn admit_calls(graph: &mut Draft, foreign_code: ForeignCode) {
    let is_linked = match foreign_code {
        ForeignCode::None => false,
        ForeignCode::InOtherTargets => calls_a_library_of_the_project(graph),
        ForeignCode::InTheProgram => true,
    };
    if !is_linked && !is_firmware(graph) {
        return;
    }
    // The call of `main` is the start of a run already.
    for function in
        graph.functions.iter_mut().filter(|function| !function.is_static && function.name != "main")
    {
        function.address_taken = true;
        function.constructor = true;
    }
    graph.concurrency.threads = true;
    graph.concurrency.signals = true;
}

/// Whether the program asks for its record, as only one without a system does.
fn is_firmware(graph: &Draft) -> bool {
    graph
        .mentions
        .iter()
        .any(|mention| mention.role == Role::Callee && graph.text(mention.name) == "fqlc_save")
}

/// Whether the program may call a function that it lacks and that no system header declares.
fn calls_a_library_of_the_project(graph: &Draft) -> bool {
    let is_systems = |name: &str| name.starts_with("__builtin_") || graph.library_names.contains(name);
    let calls = graph.mentions.iter().filter(|mention| mention.role == Role::Callee);
    let mut external = calls.filter(|call| graph.edges[call.edge.index()].kind == EdgeKind::ExternalCall);
    external.any(|call| !is_systems(graph.text(call.name)))
        || graph.edges.iter().any(|edge| matches!(edge.kind, EdgeKind::IndirectCall { .. }))
}
