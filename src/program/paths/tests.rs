use std::collections::BTreeSet;
use std::fmt::Write;

use proptest::collection::vec;
use proptest::prelude::*;

use super::region::Region;
use super::{PathDag, PathStep};
use crate::automata::RangeSet;
use crate::base::limits::{Budget, LimitExceeded};
use crate::base::testing::seeded;
use crate::program::{EdgeId, EdgeKind, NodeId, Program};

type Path = Vec<PathStep>;

fn list(dag: &PathDag, state: u32, path: &mut Path, found: &mut Vec<Path>) {
    let state = &dag.states[state as usize];
    if state.accepting {
        found.push(path.clone());
    }
    for (step, next) in &state.steps {
        path.push(step.clone());
        list(dag, *next, path, found);
        path.pop();
    }
}

/// Walks every path, with the whole call stack and a count for every node.
struct Naive<'a> {
    region: Region<'a>,
    bound: usize,
    found: BTreeSet<Path>,
}

#[derive(Clone, Default)]
struct Walk {
    path: Path,
    visited: Vec<NodeId>,
    calls: Vec<EdgeId>,
}

impl Naive<'_> {
    fn arrive(&mut self, mut walk: Walk, node: NodeId) -> bool {
        walk.visited.push(node);
        if walk.visited.iter().filter(|&&visited| visited == node).count() > self.bound {
            return false;
        }
        let program = self.region.program;
        let mut options: Vec<_> = self.region.forward_edges(node).map(|&edge| (edge, walk.clone())).collect();
        let mut returned = walk.clone();
        if let Some(call) = returned.calls.pop().filter(|&call| self.region.returns_at(call, node)) {
            options.extend(program.edge(call).kind.return_edge().map(|edge| (edge, returned)));
        }
        let could_leave = options.iter().any(|(edge, _)| !self.region.contains(*edge));
        options.retain(|(edge, _)| self.region.contains(*edge));
        let taken =
            options.into_iter().map(|(edge, walk)| self.take(walk, edge)).filter(|&taken| taken).count();
        if (could_leave || taken == 0) && !walk.path.is_empty() {
            self.found.insert(walk.path);
        }
        true
    }

    fn take(&mut self, mut walk: Walk, id: EdgeId) -> bool {
        let edge = *self.region.program.edge(id);
        walk.path.push(PathStep::Edge(id));
        match edge.kind {
            EdgeKind::Call { callee, .. } if self.region.enters(callee) => {
                walk.calls.push(id);
                self.arrive(walk, edge.to)
            }
            EdgeKind::Call { return_edge, .. } => {
                let before = walk.path.clone();
                let went_on = return_edge.filter(|&back| self.region.contains(back)).is_some_and(|back| {
                    walk.path.push(PathStep::SteppedOver([id.0, back.0].into_iter().collect()));
                    self.take(walk, back)
                });
                if !went_on {
                    self.found.insert(before);
                }
                true
            }
            _ => self.arrive(walk, edge.to),
        }
    }
}

/// Up to three functions of four nodes each. An edge with a third number below 3 is a call.
fn graph(edges: &[(usize, usize, usize, usize)]) -> Program {
    let mut text = String::from("functions = [\n");
    for f in 0..3 {
        writeln!(text, "{{name='f{f}', entry='{f}in', exit='{f}.3'}},").unwrap();
    }
    text += "]\nedges = [\n";
    for f in 0..3 {
        writeln!(text, "{{from='{f}in', to='{f}.0', function='f{f}'}},").unwrap();
    }
    for (n, (f, from, to, callee)) in edges.iter().enumerate() {
        let common = format!("function='f{f}', from='{f}.{from}'");
        if *callee < 3 {
            writeln!(text, "{{{common}, to='{callee}in', kind='call', return_edge='r{n}'}},").unwrap();
            writeln!(text, "{{id='r{n}', function='f{f}', from='{callee}.3', to='{f}.{to}'}},").unwrap();
        } else {
            writeln!(text, "{{{common}, to='{f}.{to}'}},").unwrap();
        }
    }
    Program::from_toml(&(text + "]"))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn agrees_with_walking_every_path(
        edges in vec((0..3usize, 0..3usize, 0..4usize, 0..10usize), 0..12),
        dropped in vec(0..24u32, 0..4),
        bound in 0..3usize,
    ) {
        let program = graph(&edges);
        let filter = program.all_edges().difference(&dropped.into_iter().collect());
        let mut naive = Naive { region: Region::new(&program, &filter), bound, found: BTreeSet::new() };
        for start in naive.region.starts.clone() {
            naive.arrive(Walk::default(), start);
        }
        for edge in naive.region.lone_returns.clone() {
            naive.take(Walk::default(), edge);
        }
        let mut found = Vec::new();
        list(&program.paths(&filter, bound as u64, &Budget::default()).unwrap(), 0, &mut Vec::new(), &mut found);
        found.sort();
        prop_assert_eq!(found, naive.found.into_iter().collect::<Vec<_>>());
    }
}

fn diamonds(count: u32, more: &str) -> Program {
    let arms = (0..count)
        .map(|n| format!("{{from={n},to='a{n}'}},{{from='a{n}',to={0}}},{{from={n},to={0}}},", n + 1));
    Program::from_toml(&format!("edges = [{}{more}]", arms.collect::<String>()))
}

#[test]
fn branches_share_their_suffixes_even_in_a_loop() {
    let program = diamonds(100, "{from=100,to=0}");
    let dag = program.paths(&program.all_edges(), 2, &Budget::default()).unwrap();
    assert!(dag.states.len() < 500, "{} states", dag.states.len());
}

#[test]
fn a_huge_bound_meets_the_limit() {
    let program = diamonds(1, "{from=1,to=0}");
    let result = program.paths(&RangeSet::range(0..4), u64::MAX, &Budget::default().with_states(1000));
    assert_eq!(result.unwrap_err(), LimitExceeded::States(1000));
}
