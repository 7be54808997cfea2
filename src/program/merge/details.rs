//! Carries over what the units say about their edges, once those are merged.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::sources::Source;
use crate::automata::RangeSet;
use crate::program::draft::{Draft, Role};
use crate::program::{EdgeKind, NodeId, Operand, Unordered};

pub fn carry_over(graph: &mut Draft, sources: &mut [Source]) {
    mentions(graph, sources);
    let (mut blocks, mut asserting, mut groups) = (BTreeSet::new(), BTreeSet::new(), FxHashSet::default());
    for source in sources {
        let unit = source.unit;
        let merged = unit.blocks.iter().filter_map(|block| merged_range(source, block));
        blocks.extend(merged.map(|block| (block.start, Reverse(block.end))));
        let of_assertions = unit.assertions.iter().flatten().cloned().flatten();
        asserting.extend(of_assertions.filter_map(|edge| source.edges[edge as usize]));
        let new_groups = unordered(graph, source).into_iter().filter(|group| groups.insert(group.clone()));
        graph.unordered.extend(new_groups);
        graph.concurrency.threads |= unit.concurrency.threads;
        graph.concurrency.signals |= unit.concurrency.signals;
        for (all, own) in [
            (&mut graph.variables, &unit.variables),
            (&mut graph.identifiers, &unit.identifiers),
            (&mut graph.library_names, &unit.library_names),
        ] {
            let new: Vec<_> = own.difference(all).cloned().collect();
            all.extend(new);
        }
    }
    graph.blocks = nested(blocks.into_iter().map(|(start, Reverse(end))| start..end));
    let asserting: RangeSet = asserting.into_iter().map(|edge| edge.0).collect();
    graph.assertions = Some(asserting.runs().iter().map(|&(start, end)| start..end).collect());
    graph.unordered.sort_by_key(|Unordered { operands }| {
        (operands.last().map(|last| last.edges.end), Reverse(operands.first().map(|first| first.edges.start)))
    });
}

fn mentions(graph: &mut Draft, sources: &mut [Source]) {
    let mut seen = FxHashSet::default();
    for source in sources {
        let unit = source.unit;
        for mention in &unit.mentions {
            let Some(edge) = source.edges[mention.edge.index()] else { continue };
            // An edge has one expansion, even if macros within it differ.
            let name = (mention.role != Role::Expansion).then(|| unit.text(mention.name));
            if seen.insert((edge, mention.role, name)) {
                let name = source.text(mention.name, graph);
                graph.note(edge, mention.role, name);
            }
        }
    }
}

/// It also holds the edges of other configurations that lie in between.
fn merged_range(source: &Source, own: &Range<u32>) -> Option<Range<u32>> {
    let mut edges = source.edges.get(own.start as usize..own.end as usize)?.iter().flatten();
    let first = edges.next()?;
    Some(first.0..edges.next_back().unwrap_or(first).0 + 1)
}

/// Blocks that overlap without nesting are one block in two configurations, and are joined. `blocks` must
/// have each block before those within it.
fn nested(blocks: impl Iterator<Item = Range<u32>>) -> Vec<Range<u32>> {
    let (mut closed, mut open) = (Vec::new(), Vec::<Range<u32>>::new());
    for mut block in blocks {
        closed.extend(std::iter::from_fn(|| open.pop_if(|outer| outer.end <= block.start)));
        while let Some(crossed) = open.pop_if(|outer| outer.end < block.end) {
            block.start = crossed.start;
        }
        open.push(block);
    }
    closed.extend(open);
    closed
}

/// A unit's groups of operands, in the edges and nodes of `graph`.
fn unordered(graph: &Draft, source: &Source) -> Vec<Unordered> {
    let mut nodes: Vec<Option<NodeId>> = vec![None; source.unit.node_count as usize];
    for (own, merged) in source.unit.edges.iter().zip(&source.edges) {
        let Some(merged) = merged.map(|merged| &graph.edges[merged.index()]) else { continue };
        if matches!(own.kind, EdgeKind::Return { .. }) {
            continue;
        }
        nodes[own.from.index()] = Some(merged.from);
        match own.kind.return_edge() {
            Some(back) => {
                let last = source.edges[back.index()].map_or(merged, |back| &graph.edges[back.index()]);
                nodes[source.unit.edges[back.index()].to.index()] = Some(last.to);
            }
            None => nodes[own.to.index()] = Some(merged.to),
        }
    }
    let operand = |own: &Operand| {
        let edges = merged_range(source, &own.edges)?;
        let from = nodes[own.from.index()].unwrap_or(graph.edges[edges.start as usize].from);
        let to = nodes[own.to.index()].unwrap_or(graph.edges[edges.end as usize - 1].to);
        Some(Operand { from, to, edges })
    };
    let group = |own: &Unordered| {
        Some(Unordered { operands: own.operands.iter().map(operand).collect::<Option<_>>()? })
    };
    source.unit.unordered.iter().filter_map(group).collect()
}
