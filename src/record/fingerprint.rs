//! Ties a record to the program and the goals that it was made from.
//!
//! No path enters it, so records stay usable in another folder or on another machine. Neither do the
//! specification's comments, layout or names.
//!
//! What is hashed here is part of the record format: any change makes all stored records foreign.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::automata::{Label, Limited, Pattern, RangeSet, Test};
use crate::base::limits::Budget;
use crate::lower::Query;
use crate::program::Program;
use crate::rsrl::{Substitution, Symbol};
use crate::syntax::c_text::fingerprint_text;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    pub program: [u8; 16],
    pub specification: [u8; 16],
}

impl Fingerprint {
    pub fn new(program: &Program, queries: &[Query], phi: &Substitution, budget: &Budget) -> Limited<Self> {
        let mut specification = Hasher::default();
        queries.iter().try_for_each(|query| specification.query(query, phi, budget))?;
        Ok(Self { program: Self::of_program(program), specification: specification.finish() })
    }

    pub fn of_program(program: &Program) -> [u8; 16] {
        Hasher::program(program, program.own_files()).finish()
    }

    /// The fingerprint of the same graph and goals, if `files` were the program's own.
    pub fn with_own_files(self, program: &Program, files: &BTreeSet<PathBuf>) -> Self {
        Self { program: Hasher::program(program, files.iter()).finish(), ..self }
    }
}

/// What a move of a pattern's automaton reads.
enum MoveKind {
    Empty = 0,
    Edges = 1,
    Nodes = 2,
    Predicate = 3,
}

/// Every part goes in with its length, so that different inputs never spell the same bytes.
#[derive(Default)]
struct Hasher(Sha256);

impl Hasher {
    fn finish(self) -> [u8; 16] {
        let digest = self.0.finalize();
        std::array::from_fn(|byte| digest[byte])
    }

    fn numbers(&mut self, numbers: &[u32]) {
        numbers.iter().for_each(|number| self.0.update(number.to_le_bytes()));
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.numbers(&[bytes.len() as u32]);
        self.0.update(bytes);
    }

    fn set(&mut self, set: &RangeSet) {
        self.numbers(&[set.runs().len() as u32]);
        set.runs().iter().for_each(|&(start, end)| self.numbers(&[start, end]));
    }

    fn program<'a>(program: &Program, own_files: impl Iterator<Item = &'a PathBuf>) -> Self {
        let mut hasher = Self::default();
        hasher.numbers(&[program.edge_count()]);
        for (id, edge) in program.edges() {
            hasher.numbers(&[edge.from.0, edge.to.0]);
            hasher.bytes(program.edge_text(id).as_bytes());
        }
        // A constant or a macro can change without a trace in the graph. System headers are left out,
        // as they differ between the machine that builds and the one that reports.
        let contents = own_files.map(|path| Self::file(path));
        contents.collect::<BTreeSet<_>>().iter().for_each(|digest| hasher.bytes(digest));
        hasher
    }

    /// The hash of a source file. Carriage returns are left out, as a checkout may add them.
    fn file(path: &Path) -> [u8; 16] {
        let mut hasher = Self::default();
        let bytes = if path.is_file() { std::fs::read(path).unwrap_or_default() } else { Vec::new() };
        bytes.split(|&byte| byte == b'\r').for_each(|part| hasher.0.update(part));
        hasher.finish()
    }

    /// Hashes K, and then the language of each quoted symbol and of the `passing` clause.
    fn query(&mut self, query: &Query, phi: &Substitution, budget: &Budget) -> Limited<()> {
        let words = query.words();
        let postponed: Vec<Symbol> = phi.each_postponed(&words.letters()).collect();
        let kind = u32::from(query.passing.is_some()) | u32::from(query.is_per_call()) << 1;
        self.numbers(&[words.size() as u32, postponed.len() as u32, kind]);
        for (_, state) in words.states() {
            self.numbers(&[state.accepting.into(), state.moves.len() as u32]);
            for (label, to) in &state.moves {
                self.numbers(&[to.number()]);
                self.set(&phi.edges_among(label));
                self.set(&phi.nodes_among(label));
                // A quoted symbol goes in as its rank among those of this query. Its own number also depends
                // on the statements before the query, which have nothing to do with these goals.
                self.set(
                    &phi.each_postponed(label)
                        .map(|symbol| postponed.partition_point(|&other| other < symbol) as u32)
                        .collect(),
                );
            }
        }
        let patterns = postponed.iter().map(|&symbol| phi.pattern(symbol)).chain(query.passing.clone());
        patterns.into_iter().try_for_each(|pattern| self.pattern(&pattern, budget))
    }

    fn pattern(&mut self, pattern: &Pattern, budget: &Budget) -> Limited<()> {
        let recognizer = pattern.recognizer(budget)?.simplified(budget)?;
        self.numbers(&[recognizer.size() as u32]);
        for state in recognizer.state_ids() {
            self.numbers(&[recognizer.is_accepting(state).into(), recognizer.moves(state).count() as u32]);
            for (label, to) in recognizer.moves(state) {
                match label {
                    Label::Empty => self.numbers(&[to.number(), MoveKind::Empty as u32]),
                    Label::Letters(edges) => {
                        self.numbers(&[to.number(), MoveKind::Edges as u32]);
                        self.set(&edges);
                    }
                    Label::Test(Test::Nodes { inside, .. }) => {
                        self.numbers(&[to.number(), MoveKind::Nodes as u32]);
                        self.set(inside);
                    }
                    Label::Test(Test::Predicate { predicate, holds }) => {
                        self.numbers(&[to.number(), MoveKind::Predicate as u32, (*holds).into()]);
                        self.bytes(fingerprint_text(&predicate.text).as_bytes());
                    }
                }
            }
        }
        Ok(())
    }
}
