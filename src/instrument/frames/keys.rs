//! Names a goal in a way that a unit and the whole build agree on.
//!
//! A unit is compiled before the build's goals have indexes. So it says what its marks mean by *keys*: hashes
//! of its goals as one function sees them, in the numbers of the unit's edges. Equal keys mean that the
//! same activations match.
//!
//! A unit gives a return edge to each call of a function that it only sees declared. The build drops that
//! edge if nothing defines the function. Most goals are *blind* to return edges: they step over each right
//! behind its call, as `call . return . e` and `call . "NOT(@KILL(v))*"` do. Their keys leave those edges
//! out. The key of any other goal has all return edges of its function, so it is the same only if they are.
//!
//! A build joins nodes that a unit keeps apart. So the goal of reaching a node has a key for each edge that
//! leaves the node, and any one of them identifies it.

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use smallvec::{SmallVec, smallvec};

use super::patterns::{LocalGoal, LocalTest, Part, PatternId, PatternState, Patterns};
use crate::automata::RangeSet;
use crate::program::EdgeId;

/// That two goals of one unit have the same by chance is too unlikely to matter.
pub type Key = u64;

pub type GoalKeys = SmallVec<[Key; 2]>;

/// `None` unless the goal asks for no more than that a node is reached, and the function goes on from there.
pub fn edges_leaving_its_node<'a>(goal: &LocalGoal, patterns: &'a Patterns) -> Option<&'a RangeSet> {
    let [Part::Pattern(id)] = goal.parts[..] else { return None };
    let [first, last] = patterns.states(id) else { return None };
    let [(LocalTest::Nodes(nodes), 1)] = &first.tests[..] else { return None };
    let is_test_alone = !first.accepting && first.moves.is_empty() && *last == PatternState::END;
    let mut starts = nodes.leaving.iter().map(|edge| patterns.body.program.edge(EdgeId(edge)).from);
    let is_one_node = starts.next().is_some_and(|node| starts.all(|other| other == node));
    (goal.starts_anywhere && goal.ends_anywhere && is_test_alone && is_one_node).then_some(&nodes.leaving)
}

/// Numbers to be hashed. A list in it starts with its length, so that no two values read alike.
#[derive(Default)]
struct Hasher(Sha256);

impl Hasher {
    fn add(&mut self, number: impl Into<u64>) {
        self.0.update(number.into().to_le_bytes());
    }

    fn add_count(&mut self, count: usize) {
        self.add(count as u64);
    }

    fn finish(self) -> Key {
        self.0
            .finalize()
            .iter()
            .take(size_of::<Key>())
            .fold(0, |key, &byte| key << u8::BITS | Key::from(byte))
    }
}

#[derive(Clone, Copy)]
struct PatternKeys {
    whole: Key,
    /// `None` unless it is blind.
    without_returns: Option<Key>,
}

/// Makes the keys for one function.
pub struct Keys<'a> {
    /// The unit's number for an edge.
    in_unit: &'a dyn Fn(u32) -> u32,
    /// The calls that have a return edge, and those edges.
    calls: RangeSet,
    returns: RangeSet,
    key_of_returns: Key,
    patterns: FxHashMap<PatternId, PatternKeys>,
}

impl<'a> Keys<'a> {
    pub fn new(patterns: &Patterns, in_unit: &'a dyn Fn(u32) -> u32) -> Self {
        let body = patterns.body;
        let calls: RangeSet = body.edges.iter().filter(|&edge| body.return_of(edge).is_some()).collect();
        let returns = calls.iter().filter_map(|call| body.return_of(call)).collect();
        let mut keys = Self { in_unit, calls, returns, key_of_returns: 0, patterns: FxHashMap::default() };
        let mut hasher = Hasher::default();
        keys.add_edges(&keys.returns, &mut hasher);
        keys.key_of_returns = hasher.finish();
        keys
    }

    pub fn of(&mut self, goal: &LocalGoal, patterns: &Patterns) -> GoalKeys {
        let Some(leaving) = edges_leaving_its_node(goal, patterns) else {
            return smallvec![self.of_parts(goal, patterns)];
        };
        leaving.iter().map(|edge| self.of_node_before(edge)).collect()
    }

    /// A key of the goal that the start of `edge` is reached.
    pub fn of_node_before(&self, edge: u32) -> Key {
        let mut hasher = Hasher::default();
        hasher.add((self.in_unit)(edge));
        hasher.finish()
    }

    fn of_parts(&mut self, goal: &LocalGoal, patterns: &Patterns) -> Key {
        for &part in &goal.parts {
            if let Part::Pattern(id) = part
                && !self.patterns.contains_key(&id)
            {
                let without_returns =
                    self.is_blind(id, patterns).then(|| self.of_pattern(id, &self.returns, patterns));
                let whole = self.of_pattern(id, &RangeSet::default(), patterns);
                self.patterns.insert(id, PatternKeys { whole, without_returns });
            }
        }
        let blind = self.without_returns(goal, patterns);
        let mut hasher = Hasher::default();
        hasher.add((self.in_unit)(patterns.body.entry));
        hasher.add(if blind.is_some() { 0 } else { self.key_of_returns });
        hasher.add(u8::from(goal.starts_anywhere) << 1 | u8::from(goal.ends_anywhere));
        for &part in blind.as_ref().unwrap_or(&goal.parts) {
            hasher.add(match part {
                Part::Edge(edge) => (self.in_unit)(edge).into(),
                Part::Pattern(id) => {
                    let keys = self.patterns[&id];
                    keys.without_returns.filter(|_| blind.is_some()).unwrap_or(keys.whole)
                }
            });
        }
        hasher.finish()
    }

    /// The parts of a blind goal, without the return edges that it names on its way to another edge.
    fn without_returns(&self, goal: &LocalGoal, patterns: &Patterns) -> Option<Vec<Part>> {
        let (mut parts, mut rest) = (Vec::new(), &goal.parts[..]);
        while let Some((&part, later)) = rest.split_first() {
            parts.push(part);
            rest = later;
            let back = match part {
                Part::Edge(edge) => patterns.body.return_of(edge),
                Part::Pattern(id) => self.patterns[&id].without_returns.map(|_| None)?,
            };
            let Some(back) = back else { continue };
            match *later {
                [Part::Edge(next), Part::Edge(_), ..] if next == back => rest = &later[1..],
                [Part::Edge(next), ..] if next == back => {}
                [Part::Pattern(id), ..] if patterns.states(id)[0].looping(0)?.contains(back) => {}
                [] if goal.ends_anywhere => {}
                _ => return None,
            }
        }
        Some(parts)
    }

    /// Whether a return edge never changes the pattern's state, and is allowed behind each call that it reads.
    fn is_blind(&self, id: PatternId, patterns: &Patterns) -> bool {
        let states = patterns.states(id);
        states.iter().enumerate().all(|(number, state)| {
            state.moves.iter().all(|(edges, to)| {
                let stays_on = |back| states[*to].looping(*to).is_some_and(|edges| edges.contains(back));
                let calls = edges.intersection(&self.calls);
                (*to == number || !edges.intersects(&self.returns))
                    && calls.iter().filter_map(|call| patterns.body.return_of(call)).all(stays_on)
            })
        })
    }

    fn of_pattern(&self, id: PatternId, ignored: &RangeSet, patterns: &Patterns) -> Key {
        let mut hasher = Hasher::default();
        for state in patterns.states(id) {
            let moves = state.moves.iter().map(|(edges, to)| (edges.difference(ignored), *to));
            let moves: Vec<_> = moves.filter(|(edges, _)| !edges.is_empty()).collect();
            hasher.add(state.accepting);
            hasher.add_count(moves.len());
            for (edges, to) in &moves {
                self.add_edges(edges, &mut hasher);
                hasher.add_count(*to);
            }
            hasher.add_count(state.tests.len());
            for (test, to) in &state.tests {
                hasher.add(matches!(test, LocalTest::Nodes(_)));
                match test {
                    LocalTest::Nodes(nodes) => {
                        self.add_edges(&nodes.entering, &mut hasher);
                        self.add_edges(&nodes.leaving, &mut hasher);
                    }
                    LocalTest::Predicate { predicate, holds } => {
                        hasher.add_count(predicate.key.len());
                        hasher.0.update(predicate.key.as_bytes());
                        hasher.add(*holds);
                    }
                }
                hasher.add_count(*to);
            }
        }
        hasher.finish()
    }

    fn add_edges(&self, edges: &RangeSet, hasher: &mut Hasher) {
        let edges: RangeSet = edges.iter().map(self.in_unit).collect();
        hasher.add_count(edges.runs().len());
        edges
            .runs()
            .iter()
            .for_each(|&(start, end)| hasher.add(u64::from(start) << u32::BITS | u64::from(end)));
    }
}
