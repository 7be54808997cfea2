//! The slow, obvious semantics of patterns that the property tests check against.
//!
//! A language is a complete minimal automaton over a tiny alphabet, built by textbook
//! products and Moore's refinement. It shares no code with the real thing.
//!
//! It reads a run as *steps*: a program state, here called an *atom*, with the letter that follows it.
//! The atom after the last letter decides whether the run is accepted.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::{BooleanOperator, Pattern, Predicate, RangeSet, Shape, Test};

pub const LETTERS: u32 = 4;
pub const NODES: u32 = 2;
const PREDICATES: [&str; 2] = ["p", "q"];
/// The number of program states. Each has its node in the high bits, and a bit for each predicate.
const ATOMS: usize = (NODES as usize) << PREDICATES.len();

/// State 0 starts. `next[q][step(atom, letter)]` moves on, and `ends[q][atom]` accepts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Model {
    next: Vec<Vec<usize>>,
    ends: Vec<Vec<bool>>,
}

fn steps() -> impl Iterator<Item = (usize, u32)> {
    (0..ATOMS).flat_map(|atom| (0..LETTERS).map(move |letter| (atom, letter)))
}

impl Model {
    /// Explores from `start`, merges equivalent states, and numbers the rest as they are reached.
    fn explore<S: Clone + Ord>(
        start: S,
        next: impl Fn(&S, usize, u32) -> S,
        ends: impl Fn(&S, usize) -> bool,
    ) -> Self {
        let raw = Self::reachable(start, next, ends);
        let mut block = vec![0; raw.next.len()];
        loop {
            let mut blocks = BTreeMap::new();
            let refined: Vec<usize> = (0..block.len())
                .map(|q| {
                    let signature: Vec<_> = raw.next[q].iter().map(|&r| block[r]).collect();
                    let fresh = blocks.len();
                    *blocks.entry((&raw.ends[q], signature)).or_insert(fresh)
                })
                .collect();
            if refined == block {
                break;
            }
            block = refined;
        }
        let sample = |q: usize| block.iter().position(|&b| b == block[q]).unwrap();
        Self::reachable(0, |&q, atom, letter| sample(raw.step(q, atom, letter)), |&q, atom| raw.ends[q][atom])
    }

    fn reachable<S: Clone + Ord>(
        start: S,
        next: impl Fn(&S, usize, u32) -> S,
        ends: impl Fn(&S, usize) -> bool,
    ) -> Self {
        let mut states = vec![start.clone()];
        let mut numbers = BTreeMap::from([(start, 0)]);
        let mut model = Self { next: Vec::new(), ends: Vec::new() };
        while let Some(state) = states.get(model.next.len()).cloned() {
            let mut row = Vec::new();
            for (atom, letter) in steps() {
                row.push(*numbers.entry(next(&state, atom, letter)).or_insert_with_key(|target| {
                    states.push(target.clone());
                    states.len() - 1
                }));
            }
            model.next.push(row);
            model.ends.push((0..ATOMS).map(|atom| ends(&state, atom)).collect());
        }
        model
    }

    fn step(&self, state: usize, atom: usize, letter: u32) -> usize {
        self.next[state][atom * LETTERS as usize + letter as usize]
    }

    fn test(passes: impl Fn(usize) -> bool) -> Self {
        Self::explore(true, |_, _, _| false, |&at_start, atom| at_start && passes(atom))
    }

    pub fn epsilon() -> Self {
        Self::test(|_| true)
    }

    pub fn nothing() -> Self {
        Self::test(|_| false)
    }

    /// The runs for which `keep` is true of their membership in the two languages.
    pub fn combine(&self, other: &Self, keep: impl Fn(bool, bool) -> bool) -> Self {
        Self::explore(
            (0, 0),
            |&(p, q), atom, letter| (self.step(p, atom, letter), other.step(q, atom, letter)),
            |&(p, q), atom| keep(self.ends[p][atom], other.ends[q][atom]),
        )
    }

    /// Concatenation.
    pub fn then(&self, other: &Self) -> Self {
        let running = |(p, others): &(usize, BTreeSet<usize>), atom: usize| {
            others.iter().copied().chain(self.ends[*p][atom].then_some(0)).collect::<Vec<_>>()
        };
        Self::explore(
            (0, BTreeSet::new()),
            |state, atom, letter| {
                let others = running(state, atom).into_iter().map(|q| other.step(q, atom, letter));
                (self.step(state.0, atom, letter), others.collect())
            },
            |state, atom| running(state, atom).into_iter().any(|q| other.ends[q][atom]),
        )
    }

    pub fn star(&self) -> Self {
        let ends = |(at_start, inside): &(bool, BTreeSet<usize>), atom: usize| {
            *at_start || inside.iter().any(|&q| self.ends[q][atom])
        };
        Self::explore(
            (true, BTreeSet::new()),
            |state, atom, letter| {
                let running = state.1.iter().copied().chain(ends(state, atom).then_some(0));
                (false, running.map(|q| self.step(q, atom, letter)).collect())
            },
            ends,
        )
    }

    pub fn of(pattern: &Pattern) -> Self {
        match pattern.shape() {
            Shape::Letters(letters) => Self::explore(
                0,
                |&read, _, letter| if read == 0 && letters.contains(letter) { 1 } else { 2 },
                |&read, _| read == 1,
            ),
            Shape::Test(test) => Self::test(|atom| passes(test, atom)),
            Shape::Concat(parts) => parts.iter().fold(Self::epsilon(), |sum, part| sum.then(&Self::of(part))),
            Shape::Union(parts) => {
                parts.iter().fold(Self::nothing(), |sum, part| sum.combine(&Self::of(part), |a, b| a || b))
            }
            Shape::Repeat { body, min, max } => {
                let body = Self::of(body);
                let optional = body.combine(&Self::epsilon(), |a, b| a || b);
                let least = (0..*min).fold(Self::epsilon(), |sum, _| sum.then(&body));
                match max {
                    Some(max) => (*min..*max).fold(least, |sum, _| sum.then(&optional)),
                    None => least.then(&body.star()),
                }
            }
            Shape::Boolean(operator, [left, right]) => {
                Self::of(left).combine(&Self::of(right), |a, b| match operator {
                    BooleanOperator::Intersection => a && b,
                    BooleanOperator::Difference => a && !b,
                    BooleanOperator::SymmetricDifference => a != b,
                })
            }
            Shape::Graph(_) => unreachable!("the strategies make no graphs"),
        }
    }

    /// Whether the run of `(atom, letter)` steps that ends in `last` belongs to the language.
    pub fn accepts(&self, run: &[(usize, u32)], last: usize) -> bool {
        self.ends[run.iter().fold(0, |state, &(atom, letter)| self.step(state, atom, letter))][last]
    }

    /// The number of letters in a shortest run.
    pub fn shortest(&self) -> Option<usize> {
        let mut level = BTreeSet::from([0]);
        (0..self.next.len()).find(|_| {
            let found = level.iter().any(|&state| self.ends[state].contains(&true));
            level = level.iter().flat_map(|&state| self.next[state].iter().copied()).collect();
            found
        })
    }
}

pub fn passes(test: &Test, atom: usize) -> bool {
    match test {
        Test::Nodes { inside, .. } => inside.contains((atom >> PREDICATES.len()) as u32),
        Test::Predicate { predicate, holds } => (atom & bit_of(predicate) != 0) == *holds,
    }
}

pub fn atom_of(node: Option<u32>, values: &[(Predicate, bool)]) -> usize {
    let bits = values.iter().filter(|(_, holds)| *holds).map(|(predicate, _)| bit_of(predicate));
    ((node.unwrap_or(0) as usize) << PREDICATES.len()) + bits.sum::<usize>()
}

fn bit_of(predicate: &Predicate) -> usize {
    1 << PREDICATES.iter().position(|name| **name == *predicate.key).unwrap()
}

pub fn runs() -> impl Strategy<Value = (Vec<(usize, u32)>, usize)> {
    (proptest::collection::vec((0..ATOMS, 0..LETTERS), 0..4), 0..ATOMS)
}

pub fn letter_sets() -> impl Strategy<Value = RangeSet> {
    prop_oneof![
        3 => (0..2u32).prop_map(RangeSet::single),
        1 => Just(RangeSet::range(0..LETTERS)),
        1 => proptest::collection::vec(0..LETTERS, 0..4).prop_map(RangeSet::from_iter),
    ]
}

pub fn tests() -> impl Strategy<Value = Test> {
    let predicate = (0..PREDICATES.len(), any::<bool>()).prop_map(|(which, holds)| Test::Predicate {
        predicate: Predicate { key: PREDICATES[which].into(), text: PREDICATES[which].into() },
        holds,
    });
    let nodes = proptest::collection::vec(0..NODES, 0..3).prop_map(|inside| Test::Nodes {
        inside: inside.into_iter().collect(),
        all: RangeSet::range(0..NODES),
    });
    prop_oneof![2 => predicate, 1 => nodes]
}

/// Whether random patterns and sets may hold tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tests {
    With,
    Without,
}

/// Small patterns with every operator.
pub fn patterns(choice: Tests) -> BoxedStrategy<Pattern> {
    let plain = prop_oneof![8 => letter_sets().prop_map(Pattern::letters), 1 => Just(Pattern::epsilon())];
    let leaf = if choice == Tests::With {
        prop_oneof![plain, tests().prop_map(Pattern::test)].boxed()
    } else {
        plain.boxed()
    };
    let operators =
        [BooleanOperator::Intersection, BooleanOperator::Difference, BooleanOperator::SymmetricDifference];
    leaf.prop_recursive(3, 8, 2, move |inner| {
        prop_oneof![
            3 => [inner.clone(), inner.clone()].prop_map(Pattern::concat),
            3 => [inner.clone(), inner.clone()].prop_map(Pattern::union),
            3 => inner.clone().prop_map(Pattern::star),
            1 => (inner.clone(), 0..3u64, proptest::option::of(0..2u64))
                .prop_map(|(body, min, more)| body.repeat(min, more.map(|more| min + more))),
            1 => (proptest::sample::select(operators.to_vec()), inner.clone(), inner)
                .prop_map(|(operator, left, right)| Pattern::boolean(operator, left, right)),
        ]
    })
    .boxed()
}
