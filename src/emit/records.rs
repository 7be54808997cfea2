//! The JSON of goal lists. The published schemas are made from these types.

use std::io::{self, Write};

use schemars::JsonSchema;
use serde::Serialize;

use crate::automata::{Label, Limited, Pattern, RangeSet, StateId, Test};
use crate::base::limits::Budget;
use crate::lower::{Printer, Query};
use crate::program::{Key, NodeId, Program};
use crate::prune::Obstacle;
use crate::rsrl::Symbol;
use crate::session::Compilation;

/// Runs of consecutive numbers, each as `[first, last]` with both included.
pub type Ranges = Vec<[u32; 2]>;

pub fn ranges(set: &RangeSet) -> Ranges {
    set.runs().iter().map(|&(start, end)| [start, end - 1]).collect()
}

/// What the goals of one query share.
#[derive(Serialize, JsonSchema)]
pub struct QueryRecord {
    /// Its position among the queries, from 0.
    pub query: usize,
    /// Its line in the specification, from 1.
    pub line: usize,
    /// From `as 'name'`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// True if its goals are matched against the edges of one activation of one function. Else it is left out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub per_call: bool,
    /// The number of all its goals in decimal, whatever part is listed. Null for a starred set,
    /// unless the list was shown to be complete.
    pub count: Option<String>,
    /// What the whole of every run must match as well.
    pub passing: Option<LanguageRecord>,
    /// φ: every symbol that its goals use.
    pub symbols: Vec<SymbolRecord>,
}

/// A symbol of Δ and its language.
#[derive(Serialize, JsonSchema)]
pub struct SymbolRecord {
    /// The number that words use. The symbol of a single edge has that edge's `id`.
    pub id: u32,
    #[serde(flatten)]
    pub language: LanguageRecord,
}

/// A language of runs.
#[derive(Serialize, JsonSchema)]
pub struct LanguageRecord {
    /// As FQL.
    pub expression: String,
    pub automaton: AutomatonRecord<TransitionRecord>,
}

/// An automaton that may be nondeterministic. It starts in state 0.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AutomatonOf{T}")]
pub struct AutomatonRecord<T> {
    /// The number of states.
    pub states: usize,
    pub accepting: Vec<u32>,
    pub transitions: Vec<T>,
}

#[derive(Serialize, JsonSchema)]
pub struct TransitionRecord {
    pub from: u32,
    pub to: u32,
    #[serde(flatten)]
    pub label: LabelRecord,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum LabelRecord {
    /// Reads the run's next edge.
    Edges {
        /// Ranges of edge ids, each as `[first, last]` with both included.
        edges: Ranges,
    },
    /// Reads nothing, and needs the run to be at one of these nodes.
    Nodes { nodes: Vec<Key> },
    /// Reads nothing, and needs the C expression to have this value.
    Predicate { predicate: String, holds: bool },
}

/// Why a goal was dropped.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    /// Its language is empty.
    Empty,
    /// No run gets to the symbol at `position`.
    Unreachable,
    /// No run that matches the symbols before `position` goes on with the one there.
    Order,
    /// No run that matches it satisfies the `passing` clause.
    Passing,
    /// Every run that covers the goal `implied_by` covers it too.
    Implied,
}

impl Reason {
    /// With the position in the goal's word that it is about.
    pub fn of(obstacle: Obstacle) -> (Self, Option<usize>) {
        match obstacle {
            Obstacle::Empty => (Self::Empty, None),
            Obstacle::Unreachable(position) => (Self::Unreachable, Some(position)),
            Obstacle::Order(position) => (Self::Order, Some(position)),
            Obstacle::Passing => (Self::Passing, None),
        }
    }
}

/// Why no path of the graph matches a goal.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum NoWitness {
    /// No run matches it, and `--prune` drops it.
    Impossible,
    /// A run would need a step that has no edge, such as a call through a pointer or a `longjmp`.
    BeyondGraph,
}

impl QueryRecord {
    pub fn new(
        compilation: &Compilation,
        number: usize,
        query: &Query,
        count: Option<String>,
        budget: &Budget,
    ) -> Limited<Self> {
        let printer = compilation.printer();
        let symbols = query.words().letters();
        let symbols = Symbol::each_in(&symbols).map(|symbol| {
            let language =
                LanguageRecord::new(printer.symbol(symbol), &printer.phi.pattern(symbol), printer, budget)?;
            Ok(SymbolRecord { id: symbol.letter(), language })
        });
        let passing = query
            .passing
            .as_ref()
            .map(|passing| LanguageRecord::new(printer.pattern(passing), passing, printer, budget));
        Ok(Self {
            query: number,
            line: compilation.line_of(query.span),
            name: query.name.as_deref().map(str::to_owned),
            per_call: query.is_per_call(),
            count,
            passing: passing.transpose()?,
            symbols: symbols.collect::<Limited<_>>()?,
        })
    }
}

impl LanguageRecord {
    fn new(expression: String, pattern: &Pattern, printer: Printer, budget: &Budget) -> Limited<Self> {
        let recognizer = pattern.recognizer(budget)?.simplified(budget)?;
        let moves = recognizer
            .state_ids()
            .flat_map(|from| recognizer.moves(from).map(move |(label, to)| (from, label, to)));
        let transitions = moves.filter_map(|(from, label, to)| {
            let label = match label {
                Label::Letters(edges) => LabelRecord::Edges { edges: ranges(&edges) },
                Label::Test(Test::Nodes { inside, .. }) => LabelRecord::Nodes {
                    nodes: inside.iter().map(|node| printer.program.node_key(NodeId(node))).collect(),
                },
                Label::Test(Test::Predicate { predicate, holds }) => {
                    LabelRecord::Predicate { predicate: predicate.text.to_string(), holds: *holds }
                }
                // A simplified automaton has none.
                Label::Empty => return None,
            };
            Some(TransitionRecord { from: from.number(), to: to.number(), label })
        });
        let automaton = AutomatonRecord {
            states: recognizer.size(),
            accepting: recognizer
                .state_ids()
                .filter(|&state| recognizer.is_accepting(state))
                .map(StateId::number)
                .collect(),
            transitions: transitions.collect(),
        };
        Ok(Self { expression, automaton })
    }
}

/// Writes the array of a program's edges without holding it.
pub fn write_edges(program: &Program, out: &mut impl Write) -> io::Result<()> {
    let records = program.edges().map(|(id, _)| program.edge_record(id));
    Ok(serde::Serializer::collect_seq(&mut serde_json::Serializer::new(out), records)?)
}

/// The documents as wholes. They are streamed piece by piece, so only the schemas need these types.
#[cfg(test)]
mod schemas {
    #![expect(dead_code, reason = "only their shape is used")]

    use schemars::JsonSchema;

    use super::{NoWitness, QueryRecord, Reason};
    use crate::base::testing::assert_schema_is_current;
    use crate::emit::rational::RationalRecord;
    use crate::emit::report::Report;
    use crate::program::EdgeRecord;

    #[derive(JsonSchema)]
    struct Header {
        #[schemars(range(min = 1, max = 1))]
        version: u32,
        edges: Vec<EdgeRecord>,
    }

    /// One test goal: the concatenation of the languages of its symbols.
    #[derive(JsonSchema)]
    struct Goal {
        #[serde(flatten)]
        identity: Identity,
        /// With `--witness`: the `id` of each edge of a shortest path that matches it, or null.
        witness: Option<Vec<u32>>,
        /// Where `witness` is null.
        no_witness: Option<NoWitness>,
    }

    /// With `--show-dropped`: a goal that `--prune` or `--minimize` drops.
    #[derive(JsonSchema)]
    struct Dropped {
        #[serde(flatten)]
        identity: Identity,
        reason: Reason,
        /// For the reasons `unreachable` and `order`: a position in `word`, from 0.
        position: Option<usize>,
        /// For the reason `implied`: the `index` of a goal that is kept. The data may still make that
        /// one infeasible.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        #[schemars(schema_with = "any_natural")]
        implied_by: Option<()>,
    }

    #[derive(JsonSchema)]
    struct Identity {
        /// The position of its query, from 0.
        query: usize,
        /// Its position among all the goals of its query, from 0. It can exceed 2⁵³.
        #[schemars(schema_with = "any_natural")]
        index: (),
        /// The `id` of each of its symbols.
        word: Vec<u32>,
        /// `cover ^ <fql> $` compiles to exactly this goal.
        fql: String,
    }

    fn any_natural(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "integer", "minimum": 0 })
    }

    /// One line of `fqlc compile --format jsonl`.
    #[derive(JsonSchema)]
    #[serde(tag = "type", rename_all = "lowercase")]
    enum GoalListLine {
        Header(Header),
        Query(QueryRecord),
        Goal(Goal),
        Dropped(Dropped),
    }

    /// The output of `fqlc compile --format json`.
    #[derive(JsonSchema)]
    struct GoalList {
        #[serde(flatten)]
        header: Header,
        queries: Vec<QueryWithGoals>,
    }

    #[derive(JsonSchema)]
    struct QueryWithGoals {
        #[serde(flatten)]
        query: QueryRecord,
        goals: Vec<Goal>,
        /// With `--show-dropped`, if there are any.
        dropped: Option<Vec<Dropped>>,
    }

    /// The output of `fqlc rsrl --format json`.
    #[derive(JsonSchema)]
    struct RationalSets {
        #[serde(flatten)]
        header: Header,
        queries: Vec<RationalRecord>,
    }

    #[test]
    fn the_published_schemas_are_current() {
        assert_schema_is_current::<GoalListLine>("goal-lines");
        assert_schema_is_current::<GoalList>("goals");
        assert_schema_is_current::<RationalSets>("rsrl");
        assert_schema_is_current::<Report>("check");
    }
}
