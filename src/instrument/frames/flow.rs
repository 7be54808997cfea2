//! The orders in which the probes of one activation can run, as a graph of *points* and *links*.
//!
//! It is the function's control flow with calls stepped over and a link for each phase of an edge. All that
//! is later taken for known rests on it, so it must allow whatever can really happen:
//!
//! - The nodes of an expression with unordered operands are one point, so its edges may come in any order.
//!   So are all nodes of a function with an OpenMP directive, as a thread may skip any part of it.
//! - A link that reads nothing leads from every point to behind each `setjmp`. A signal handler may jump.

use std::ops::Range;

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::Phase;
use super::body::{Body, Position, edges_of};
use super::clusters::Letter;
use crate::automata::RangeSet;
use crate::program::Tags;

/// Points are numbered so that only the links which close a loop lead backwards.
pub type Point = usize;
pub const START: Point = 0;

#[derive(Clone, Copy)]
pub struct Link {
    pub from: Point,
    pub to: Point,
    /// `None` for a jump, which can have no code.
    pub letter: Option<Letter>,
}

/// What the flows of one function have in common.
pub struct Phases {
    /// The edges that have [`Phase::Settled`], and those that have [`Phase::Ended`].
    pub settled: RangeSet,
    pub ended: RangeSet,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    OfGraph,
    Any,
}

/// Has only the points that can be reached.
pub struct Flow {
    entering: Vec<Vec<Link>>,
    leaving: Vec<Vec<Link>>,
    by_letter: FxHashMap<Letter, Link>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    At(Position),
    /// Between two phases of an edge.
    Before(Letter),
    /// On the way to behind a `setjmp`.
    Jumping,
}

impl Flow {
    pub fn of_function(body: &Body, phases: &Phases, order: Order) -> Self {
        let expressions = body.unordered.iter().map(|expression| RangeSet::range(edges_of(expression)));
        let pools = match order {
            Order::OfGraph => expressions.collect(),
            Order::Any => vec![body.edges.difference(&RangeSet::single(body.entry))],
        };
        Self::new(body, phases, &body.edges, body.entry, &pools)
    }

    /// The flow within one operand, whose own edges keep their order whatever the other operands do.
    pub fn of_operand(body: &Body, phases: &Phases, operand: Range<u32>) -> Self {
        let expressions = body.unordered.iter().map(|expression| edges_of(expression));
        let inner = expressions.filter(|edges| operand.start <= edges.start && edges.end <= operand.end);
        let pools: Vec<_> = inner.map(RangeSet::range).collect();
        Self::new(body, phases, &RangeSet::range(operand.clone()), operand.start, &pools)
    }

    /// The edges of each of the `pools` may come in any order.
    fn new(body: &Body, phases: &Phases, edges: &RangeSet, first: u32, pools: &[RangeSet]) -> Self {
        let mut places = IndexSet::<Place, FxBuildHasher>::from_iter([Place::At(body.before(first))]);
        let mut number = |place| places.insert_full(place).0;
        let (mut links, mut landings) = (Vec::new(), Vec::new());
        for edge in edges.iter() {
            let mut to = number(Place::At(body.behind(edge)));
            for (phase, has_it) in
                [(Phase::Ended, &phases.ended), (Phase::Settled, &phases.settled), (Phase::Start, edges)]
            {
                let letter = Letter { edge, phase };
                if has_it.contains(edge) {
                    landings.extend(body.has_tag(edge, Tags::SETJMP).then_some(to));
                    let from = number(if phase == Phase::Start {
                        Place::At(body.before(edge))
                    } else {
                        Place::Before(letter)
                    });
                    links.push(Link { from, to, letter: Some(letter) });
                    to = from;
                }
            }
        }
        if !landings.is_empty() {
            let jumping = number(Place::Jumping);
            let jump = |from, to| Link { from, to, letter: None };
            links.extend((START + 1..jumping).map(|from| jump(from, jumping)));
            links.extend(landings.into_iter().map(|landing| jump(jumping, landing)));
        }

        let mut alike = UnionFind::<usize>::new(places.len());
        let pooled = RangeSet::union_of(pools);
        let ends = body.unordered.iter().filter(|expression| pooled.contains(edges_of(expression).start));
        let ends = ends.filter_map(|expression| {
            Some(vec![
                body.before(edges_of(expression).start),
                Position::Node(expression.operands.last()?.to),
            ])
            .filter(|_| edges.contains(edges_of(expression).end - 1))
        });
        let within = pools.iter().map(|pool| pool.iter().map(|edge| body.before(edge)).collect());
        for positions in within.chain(ends) {
            let points: Vec<_> =
                positions.into_iter().filter_map(|at| places.get_index_of(&Place::At(at))).collect();
            points.windows(2).for_each(|pair| _ = alike.union(pair[0], pair[1]));
        }
        for link in &mut links {
            (link.from, link.to) = (alike.find_mut(link.from), alike.find_mut(link.to));
        }
        Self::reachable(alike.find_mut(START), places.len(), &links)
    }

    /// Numbers the points in the reverse of the order in which a depth-first search leaves them.
    fn reachable(start: usize, count: usize, links: &[Link]) -> Self {
        let mut unexplored = vec![Vec::new(); count];
        links.iter().for_each(|link| unexplored[link.from].push(link.to));
        let (mut is_seen, mut path, mut left) = (vec![false; count], vec![start], Vec::new());
        is_seen[start] = true;
        while let Some(&point) = path.last() {
            match unexplored[point].pop() {
                Some(next) if !std::mem::replace(&mut is_seen[next], true) => path.push(next),
                Some(_) => {}
                None => left.extend(path.pop()),
            }
        }
        let mut numbers = vec![None; count];
        left.iter().rev().enumerate().for_each(|(number, &point)| numbers[point] = Some(number));
        let none = vec![Vec::new(); left.len()];
        let mut flow = Self { entering: none.clone(), leaving: none, by_letter: FxHashMap::default() };
        for link in links {
            let (Some(from), Some(to)) = (numbers[link.from], numbers[link.to]) else { continue };
            let link = Link { from, to, letter: link.letter };
            flow.entering[to].push(link);
            flow.leaving[from].push(link);
            flow.by_letter.extend(link.letter.map(|letter| (letter, link)));
        }
        flow
    }

    pub fn points(&self) -> Range<Point> {
        0..self.entering.len()
    }

    pub fn entering(&self, point: Point) -> &[Link] {
        &self.entering[point]
    }

    pub fn leaving(&self, point: Point) -> &[Link] {
        &self.leaving[point]
    }

    /// `None` in code that cannot be reached.
    pub fn link(&self, letter: Letter) -> Option<Link> {
        self.by_letter.get(&letter).copied()
    }
}
