//! Goals as one function sees them: each quoted expression keeps only that function's edges.
//!
//! That makes many of them equal. In a function that never writes `x`, `"NOT(@DEF(x))*"` is `"ID*"`.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::body::Body;
use crate::automata::{Label, Limited, Numbering, Pattern, Predicate, RangeSet, StateId, Test};
use crate::base::limits::Budget;
use crate::program::{Edge, EdgeId, NodeId};
use crate::rsrl::{Substitution, Symbol};

/// A position in [`Patterns`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PatternId(u32);

/// Any number of the function's edges.
pub const ANYTHING: Part = Part::Pattern(PatternId(0));

/// What a symbol of a goal comes to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Edge(u32),
    Pattern(PatternId),
}

/// A goal, with [`ANYTHING`] taken off its two ends.
pub struct LocalGoal {
    pub starts_anywhere: bool,
    pub parts: Vec<Part>,
    pub ends_anywhere: bool,
}

impl LocalGoal {
    pub fn of_edge(edge: u32) -> Self {
        Self { starts_anywhere: true, parts: vec![Part::Edge(edge)], ends_anywhere: true }
    }
}

/// One state of a pattern's automaton, which starts in its first state and has no empty moves.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct PatternState {
    pub accepting: bool,
    /// One for each target, by their first edges.
    pub moves: Vec<(RangeSet, usize)>,
    pub tests: Vec<(LocalTest, usize)>,
}

impl PatternState {
    pub const END: Self = Self { accepting: true, moves: Vec::new(), tests: Vec::new() };

    /// The edges on which it stays, if it is the state with this `number`.
    pub fn looping(&self, number: usize) -> Option<&RangeSet> {
        self.moves.iter().find(|&&(_, to)| to == number).map(|(edges, _)| edges)
    }
}

#[derive(PartialEq, Eq, Hash)]
pub enum LocalTest {
    Nodes(Touching),
    Predicate { predicate: Predicate, holds: bool },
}

/// The function's edges around some nodes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Touching {
    pub entering: RangeSet,
    pub leaving: RangeSet,
}

pub struct Patterns<'a> {
    pub body: &'a Body<'a>,
    phi: &'a Substitution,
    automata: IndexSet<Vec<PatternState>, FxBuildHasher>,
    by_symbol: FxHashMap<Symbol, Part>,
}

impl<'a> Patterns<'a> {
    pub fn new(body: &'a Body<'a>, phi: &'a Substitution) -> Self {
        let mut patterns = Self { body, phi, automata: IndexSet::default(), by_symbol: FxHashMap::default() };
        patterns.any_number_of(body.edges.clone());
        patterns
    }

    pub fn states(&self, pattern: PatternId) -> &[PatternState] {
        &self.automata[pattern.0 as usize]
    }

    pub fn has_tests(&self) -> bool {
        self.automata.iter().flatten().any(|state| !state.tests.is_empty())
    }

    /// `None` if the word names an edge that the function lacks.
    pub fn goal(&mut self, word: &[Symbol], budget: &Budget) -> Limited<Option<LocalGoal>> {
        let mut parts = Vec::with_capacity(word.len());
        for &symbol in word {
            match self.phi.edges_in(&[symbol]).next() {
                Some(edge) if self.body.edges.contains(edge) => parts.push(Part::Edge(edge)),
                Some(_) => return Ok(None),
                None => parts.push(self.part(symbol, budget)?),
            }
        }
        parts.dedup_by(|next, last| *next == ANYTHING && *last == ANYTHING);
        let ends_anywhere = parts.pop_if(|last| *last == ANYTHING).is_some();
        let starts_anywhere = parts.first() == Some(&ANYTHING);
        parts.drain(..usize::from(starts_anywhere));
        Ok(Some(LocalGoal { starts_anywhere, parts, ends_anywhere }))
    }

    pub fn any_number_of(&mut self, edges: RangeSet) -> Part {
        let moves = if edges.is_empty() { Vec::new() } else { vec![(edges, 0)] };
        self.add(vec![PatternState { accepting: true, moves, tests: Vec::new() }])
    }

    pub fn one_of(&mut self, edges: RangeSet) -> Part {
        self.add(vec![PatternState { moves: vec![(edges, 1)], ..PatternState::default() }, PatternState::END])
    }

    fn add(&mut self, states: Vec<PatternState>) -> Part {
        Part::Pattern(PatternId(self.automata.insert_full(states).0 as u32))
    }

    fn part(&mut self, symbol: Symbol, budget: &Budget) -> Limited<Part> {
        if let Some(&known) = self.by_symbol.get(&symbol) {
            return Ok(known);
        }
        let pattern = self.phi.pattern(symbol);
        let part = if let Some(edges) = pattern.as_loop() {
            self.any_number_of(self.body.edges.intersection(edges))
        } else {
            let states = self.restrict(&pattern, budget)?;
            self.add(states)
        };
        self.by_symbol.insert(symbol, part);
        Ok(part)
    }

    /// States are numbered as the function's edges reach them, so other functions leave no trace.
    fn restrict(&self, pattern: &Pattern, budget: &Budget) -> Limited<Vec<PatternState>> {
        let recognizer = pattern.recognizer(budget)?.simplified(budget)?;
        let (mut found, mut states) = (Numbering::starting_at(StateId::START), Vec::new());
        while let Some((_, original)) = found.next_unexplored() {
            let (mut by_target, mut tests) = (BTreeMap::<usize, RangeSet>::new(), Vec::new());
            for (label, to) in recognizer.moves(original) {
                match label {
                    Label::Letters(edges) => {
                        let known = by_target.entry(to.index()).or_default();
                        *known = known.union(&self.body.edges.intersection(&edges));
                    }
                    Label::Test(test) => tests.push((self.test(test), to)),
                    // A simplified recognizer has none.
                    Label::Empty => {}
                }
            }
            let mut moves: Vec<_> = by_target.into_iter().filter(|(_, edges)| !edges.is_empty()).collect();
            moves.sort_by_key(|(_, edges)| edges.first());
            let mut number = |to| found.number(to).index();
            states.push(PatternState {
                accepting: recognizer.is_accepting(original),
                moves: moves.into_iter().map(|(to, edges)| (edges, number(StateId::at(to)))).collect(),
                tests: tests.into_iter().map(|(test, to)| (test, number(to))).collect(),
            });
        }
        Ok(states)
    }

    fn test(&self, test: &Test) -> LocalTest {
        match test {
            Test::Predicate { predicate, holds } => {
                LocalTest::Predicate { predicate: predicate.clone(), holds: *holds }
            }
            Test::Nodes { inside, .. } => LocalTest::Nodes(self.touching(inside)),
        }
    }

    fn touching(&self, nodes: &RangeSet) -> Touching {
        let Body { program, edges, .. } = self.body;
        if let Some(node) = nodes.only().map(NodeId) {
            let own =
                |all: &[EdgeId]| all.iter().map(|edge| edge.0).filter(|&edge| edges.contains(edge)).collect();
            return Touching { entering: own(program.in_edges(node)), leaving: own(program.out_edges(node)) };
        }
        let with = |end: fn(&Edge) -> NodeId| {
            edges.iter().filter(|&edge| nodes.contains(end(program.edge(EdgeId(edge))).0)).collect()
        };
        Touching { entering: with(|edge| edge.to), leaving: with(|edge| edge.from) }
    }
}
