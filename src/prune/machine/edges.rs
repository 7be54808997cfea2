//! The strides for the edges of the graph.

use super::blueprint::{Blueprint, Callee, Landing, MachineKind, Stride, StridesByEdge, Traits};
use super::model::Point;
use super::operands::unordered_edges;
use crate::automata::RangeSet;
use crate::program::{Edge, EdgeKind, Tags};

/// The library functions that end the run for certain, and so never jump.
const ENDING_FUNCTIONS: &str =
    "exit _exit _Exit quick_exit abort __assert_fail __assert_rtn __assert _assert err errx verr verrx";

pub(super) fn add_edges(blueprint: &mut Blueprint) -> StridesByEdge {
    let (program, is_of_executions) = (blueprint.program, blueprint.kind == MachineKind::Executions);
    let unordered = unordered_edges(program);
    let has_setjmp = program.edges().any(|(_, edge)| edge.tags.contains(Tags::SETJMP));
    let is_ending = |name: &str| ENDING_FUNCTIONS.split(' ').any(|ending| ending == name);

    let mut starts = Vec::new();
    for (id, edge) in program.edges() {
        starts.push(blueprint.strides.len());
        match edge.kind {
            EdgeKind::Call { callee, return_edge } => {
                let callee = Callee { return_edge, ..blueprint.callee(callee) };
                let resumed = return_edge.map(|back| point_after_call(blueprint, edge, program.edge(back)));
                let call =
                    Stride { from: Point::of(edge.from), edge: Some(id), callee: Some(callee), to: resumed };
                if is_of_executions && unordered.contains(id.0) {
                    add_call_in_three_strides(blueprint, call, callee);
                } else {
                    blueprint.strides.push(call);
                }
            }
            // It is a part of its call's stride.
            EdgeKind::Return { call } if matches!(program.edge(call).kind, EdgeKind::Call { .. }) => {}
            _ if is_of_executions
                && (calls_unknown_code(edge) || edge.tags.intersects(Tags::SETJMP | Tags::LONGJMP)) =>
            {
                // Once the program has a `setjmp`, any unknown code may hold the `longjmp` for it. A
                // `longjmp`, or an unknown call that never returns, may jump even without one: the `setjmp`
                // may be in code outside the program.
                let may_jump = (has_setjmp || edge.tags.intersects(Tags::LONGJMP | Tags::NORETURN))
                    && !program.edge_callee(id).is_some_and(is_ending);
                // The run waits at a point of its own, since other edges may enter the same node.
                let waiting = blueprint.add_point(Traits { may_jump, ..traits_after(edge) });
                blueprint.add_step(Point::of(edge.from), Some(id), waiting);
                blueprint.add_silent_step(waiting, Point::of(edge.to));
            }
            _ => blueprint.add_step(Point::of(edge.from), Some(id), Point::of(edge.to)),
        }
    }
    starts.push(blueprint.strides.len());
    StridesByEdge { starts }
}

fn calls_unknown_code(edge: &Edge) -> bool {
    matches!(edge.kind, EdgeKind::ExternalCall | EdgeKind::IndirectCall { .. })
}

/// What holds just after `edge`, before the run is back in the graph at the edge's target.
fn traits_after(edge: &Edge) -> Traits {
    Traits {
        nodes: RangeSet::single(edge.to.0),
        is_in_external_call: calls_unknown_code(edge),
        is_in_indirect_call: matches!(edge.kind, EdgeKind::IndirectCall { .. }),
        may_jump: false,
        landing: edge.tags.contains(Tags::SETJMP).then_some(Landing { function: edge.function }),
    }
}

/// Where the return edge `back` leads: to its node, by way of a landing if the callee is a `setjmp`.
fn point_after_call(blueprint: &mut Blueprint, call: &Edge, back: &Edge) -> Point {
    let resumed = Point::of(back.to);
    if !call.tags.contains(Tags::SETJMP) {
        return resumed;
    }
    let landing = Some(Landing { function: call.function });
    let landing = blueprint.add_point(Traits { landing, ..blueprint.traits_of(resumed) });
    blueprint.add_silent_step(landing, resumed);
    landing
}

/// Adds `call` as its call edge, a silent call of its `callee`, and its return edge.
///
/// For a call in an operand of no fixed order, edges of other operands may then come between the three, but
/// not within the callee's body.
pub(super) fn add_call_in_three_strides(blueprint: &mut Blueprint, call: Stride, callee: Callee) {
    let before = blueprint.add_point(blueprint.traits_of(callee.entry));
    blueprint.add_step(call.from, call.edge, before);
    let after = callee.exit.zip(call.to).map(|(exit, resumed)| {
        let after = blueprint.add_point(blueprint.traits_of(exit));
        blueprint.add_step(after, callee.return_edge, resumed);
        after
    });
    blueprint.add_silent_call(before, Callee { return_edge: None, ..callee }, after);
}
