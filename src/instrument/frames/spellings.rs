//! Lets a goal that spells out a path be met where the real order of edges is not the graph's.
//!
//! `PATHS` names each edge of `if (same(f(), g()))` from left to right, but GCC calls `g` first. No test
//! could cover that goal as it is written. So where a goal spells out a whole expression with unordered
//! operands, only the *choices* in it are kept: the edges that had an alternative. The other edges become
//! a gap, and the operands that have choices may swap places.
//!
//! ```text
//! f . f returns . g . g returns . same    becomes    "F" . "F*" . same    where F is those four edges
//! ```
//!
//! Likewise the second return of `setjmp` takes no edge. So the edge that a goal names right behind that
//! call may come at any later time: the flow lets it follow nothing else than the call or a jump.

use std::ops::Range;

use super::body::{Body, Position, edges_of};
use super::patterns::{ANYTHING, Part, Patterns};
use crate::automata::RangeSet;
use crate::program::{EdgeId, Tags, Unordered};

/// Beyond this many spellings of one goal, further operands keep the order of the graph.
const MOST_SPELLINGS: usize = 64;
/// More operands with choices than this are tried from left to right and from right to left only.
const MOST_PERMUTED: usize = 3;

/// The parts that an activation may match in place of `parts`.
pub fn spellings(parts: &[Part], patterns: &mut Patterns) -> Vec<Vec<Part>> {
    let body = patterns.body;
    let (mut all, mut rest) = (vec![Vec::with_capacity(parts.len())], parts);
    while let Some(&first) = rest.first() {
        if let Some(path) = spelled_expression(body, rest) {
            let ways = ways_through(&path, MOST_SPELLINGS / all.len(), patterns);
            all =
                all.iter().flat_map(|start| ways.iter().map(move |way| [&start[..], way].concat())).collect();
            rest = &rest[path.edges.len()..];
            continue;
        }
        let returns_twice = matches!(*rest, [Part::Edge(call), Part::Edge(next), ..]
            if body.has_tag(call, Tags::SETJMP) && call != body.entry && body.behind(call) == body.before(next));
        for spelling in &mut all {
            spelling.push(first);
            spelling.extend(returns_twice.then_some(ANYTHING));
        }
        rest = &rest[1..];
    }
    all
}

/// One way through an expression with unordered operands.
struct Path {
    expression: Range<u32>,
    edges: Vec<u32>,
}

/// The path that `parts` start with, if it crosses a whole expression and a named edge follows it.
fn spelled_expression(body: &Body, parts: &[Part]) -> Option<Path> {
    let Part::Edge(first) = parts[0] else { return None };
    let expression = body.unordered_around(first)?;
    let mut position = body.before(expression.start);
    let mut edges = Vec::new();
    for &part in parts {
        let Part::Edge(edge) = part else { return None };
        if body.before(edge) != position {
            return None;
        }
        if !expression.contains(&edge) {
            // Without its first edges, a path through a loop would also match longer ones.
            let has_loop = expression.clone().any(|edge| body.has_tag(edge, Tags::FOR | Tags::WHILE));
            let whole = body.unordered.iter().rfind(|whole| edges_of(whole) == expression)?;
            let is_at_end = Position::Node(whole.operands.last()?.to) == position;
            return (is_at_end && !has_loop).then_some(Path { expression, edges });
        }
        edges.push(edge);
        position = body.behind(edge);
    }
    None
}

fn ways_through(path: &Path, most: usize, patterns: &mut Patterns) -> Vec<Vec<Part>> {
    let body = patterns.body;
    let is_choice = |&edge: &u32| {
        let from = body.program.edge(EdgeId(edge)).from;
        body.before(edge) == Position::Node(from) && body.program.out_edges(from).len() > 1
    };
    let others: RangeSet = path.expression.clone().filter(|edge| !is_choice(edge)).collect();
    let gap = patterns.any_number_of(others.clone());
    let choices: Vec<u32> = path.edges.iter().copied().filter(is_choice).collect();
    if choices.is_empty() {
        return vec![vec![patterns.one_of(others), gap]];
    }
    let mut orders = vec![choices];
    for expression in body.unordered.iter().filter(|inner| path.expression.contains(&edges_of(inner).start)) {
        let more: Vec<_> = orders.iter().flat_map(|order| reordered(order, expression)).collect();
        if more.len() <= most {
            orders = more;
        }
    }
    let with_gaps = |order: &Vec<u32>| {
        std::iter::once(gap).chain(order.iter().flat_map(|&choice| [Part::Edge(choice), gap])).collect()
    };
    orders.iter().map(with_gaps).collect()
}

/// `choices`, in each order of the operands of `expression`.
fn reordered(choices: &[u32], expression: &Unordered) -> Vec<Vec<u32>> {
    let operand_of = |edge: &u32| expression.operands.iter().position(|operand| operand.edges.contains(edge));
    let start = choices.iter().position(|edge| operand_of(edge).is_some()).unwrap_or(choices.len());
    let end = start + choices[start..].iter().take_while(|edge| operand_of(edge).is_some()).count();
    let mut operands: Vec<&[u32]> =
        choices[start..end].chunk_by(|one, next| operand_of(one) == operand_of(next)).collect();
    // The rotations of three operands, each also reversed, are all their orders.
    let rotations = if operands.len() == MOST_PERMUTED { MOST_PERMUTED } else { 1 };
    let mut orders = Vec::new();
    for _ in 0..rotations {
        for _ in 0..operands.len().clamp(1, 2) {
            orders.push([&choices[..start], &operands.concat(), &choices[end..]].concat());
            operands.reverse();
        }
        let by = usize::from(!operands.is_empty());
        operands.rotate_left(by);
    }
    orders
}
