//! The goals of one query, in a block for each file. A goal is in the block of its place, and a def-use pair
//! also in that of its write.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::census::{Census, GroupKey, ShownFiles};
use super::covering::Tests;
use super::decision::{Assignment, shape};
use super::extents::Extent;
use crate::base::diagnostic::shortened;
use crate::coverage::counts::{Counts, Status};
use crate::coverage::describe::{Describer, Fragment};
use crate::coverage::query::Goal;
use crate::coverage::report::Coverage;
use crate::coverage::source_text::{SourceText, Withheld};
use crate::lower::{Gist, Gists};
use crate::program::EdgeId;
use crate::rsrl::Meaning;

/// Of an edge's code, or of a quoted expression. The source has the rest.
const MOST_CHARACTERS: usize = 200;
/// Each assignment has a value for every condition, so those of one formula grow with the square of its size.
/// Only generated code has more.
const MOST_ASSIGNED_CONDITIONS: usize = 1000;

pub struct Context<'a> {
    pub coverage: &'a Coverage<'a>,
    pub query: usize,
    pub census: &'a Census,
    pub shown: &'a ShownFiles<'a>,
    /// For each shown file.
    pub sources: &'a [Result<SourceText, Withheld>],
}

/// Each `usize` in a goal is a position in one of these lists, unless it says otherwise.
#[derive(Default, Serialize)]
pub struct Details {
    goals: Vec<GoalRecord>,
    edges: Vec<EdgeRecord>,
    formulas: Vec<FormulaRecord>,
    #[serde(skip)]
    file: Option<usize>,
    #[serde(skip)]
    edge_positions: FxHashMap<EdgeId, usize>,
    /// By the first edge of each.
    #[serde(skip)]
    formula_positions: FxHashMap<EdgeId, usize>,
}

#[derive(Serialize)]
struct GoalRecord {
    index: u64,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    place: Option<usize>,
    /// A position among the sets of runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    runs: Option<usize>,
    /// A position among the report's exclusions.
    #[serde(skip_serializing_if = "Option::is_none")]
    exclusion: Option<usize>,
    #[serde(flatten)]
    kind: Kind,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Kind {
    Condition {
        formula: usize,
        /// Among the formula's conditions.
        position: usize,
        value: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        assignment: Option<Assignment>,
    },
    Pair {
        variable: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        write: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        read: Option<usize>,
    },
    Steps {
        steps: Vec<Step>,
    },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Step {
    Edge(usize),
    /// A joint, or a symbol that is no edge with a file.
    Text(String),
}

#[derive(Serialize)]
struct EdgeRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<usize>,
    /// The name of its file, if the page does not show that.
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    line: u32,
    column: u32,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome: Option<String>,
    /// This and `counts` are only for an edge of the block's own file.
    #[serde(skip_serializing_if = "Option::is_none")]
    extent: Option<Extent>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counts: Option<Counts>,
}

#[derive(Serialize)]
struct FormulaRecord {
    shape: String,
    /// An edge of each.
    conditions: Vec<usize>,
}

/// The blocks by the numbers of their files. `None` has the goals with no place.
pub fn by_file(context: &Context, tests: &mut Tests) -> BTreeMap<Option<usize>, Details> {
    let (query, printer) = (&context.coverage.queries[context.query], context.coverage.compilation.printer());
    let (gists, mut describer) = (Gists::new(printer, query.query), Describer::new(printer));
    let (mut blocks, mut listed) = (BTreeMap::new(), FxHashMap::<GroupKey, u64>::default());
    query.each_goal(|goal| {
        let original = goal.edge.and_then(|edge| context.shown.places.file_of(edge));
        let file = original.and_then(|original| context.shown.number_of(original));
        let listed = listed.entry(GroupKey::of(&goal)).or_default();
        if original.is_some() != file.is_some() || *listed == context.census.quota {
            return;
        }
        *listed += 1;
        let (gist, runs) = (gists.of(goal.word), tests.covering(context.query, &goal));
        let file_of_write = match gist {
            Gist::DefUse { write: Some(write), .. } => context.shown.holding(write),
            _ => None,
        };
        let other_file = file_of_write.filter(|&other| Some(other) != file);
        for file in std::iter::once(file).chain(other_file.map(Some)) {
            let block = blocks.entry(file).or_insert_with(|| Details { file, ..Details::default() });
            let kind = match gist {
                Gist::Condition { edge } => block.condition(edge, goal.status, context),
                Gist::DefUse { ref variables, write, read } => Some(Kind::Pair {
                    variable: gists.names(variables),
                    write: write.map(|edge| block.edge(edge, context)),
                    read: read.map(|edge| block.edge(edge, context)),
                }),
                Gist::Other => None,
            };
            let kind = kind.unwrap_or_else(|| block.steps(&goal, &mut describer, context));
            let place = goal.edge.map(|edge| block.edge(edge, context));
            let Goal { index, status, exclusion, .. } = goal;
            block.goals.push(GoalRecord { index, status, place, runs, exclusion, kind });
        }
    });
    blocks
}

impl Details {
    fn edge(&mut self, id: EdgeId, context: &Context) -> usize {
        *self.edge_positions.entry(id).or_insert_with(|| {
            let (places, file) = (context.shown.places, context.shown.holding(id));
            let (program, own_file) = (places.program(), file.filter(|_| file == self.file));
            let source = own_file.and_then(|file| context.sources[file].as_ref().ok());
            let text = Some(program.condition_label(id)).filter(|text| !text.is_empty());
            self.edges.push(EdgeRecord {
                file,
                path: places
                    .file_of(id)
                    .filter(|_| file.is_none())
                    .map(|file| places.files()[file].path.clone()),
                line: program.edge(id).line,
                column: program.edge(id).column,
                text: shortened(&text.unwrap_or_else(|| program.edge_name(id)), MOST_CHARACTERS),
                outcome: program.edge_outcome(id).map(str::to_owned),
                extent: source.and_then(|source| Extent::of(program, id, source)),
                counts: own_file.and_then(|_| context.census.counts.get(&id).copied()),
            });
            self.edges.len() - 1
        })
    }

    /// `None` for a condition with no file, as the page shows a decision only in its source.
    fn condition(&mut self, edge: EdgeId, status: Status, context: &Context) -> Option<Kind> {
        let formula = self.file.and(context.shown.places.program().formula_of(edge))?;
        let first = formula.conditions().next()?.yes;
        if !self.formula_positions.contains_key(&first) {
            let conditions =
                formula.conditions().map(|condition| self.edge(condition.yes, context)).collect();
            self.formulas.push(FormulaRecord { shape: shape(formula.terms())?, conditions });
            self.formula_positions.insert(first, self.formulas.len() - 1);
        }
        let mut conditions = formula.conditions().enumerate();
        let (position, condition) = conditions.find(|(_, one)| [one.yes, one.no].contains(&edge))?;
        let needs_test = matches!(status, Status::Missed | Status::Unwatched)
            && formula.conditions().len() <= MOST_ASSIGNED_CONDITIONS;
        Some(Kind::Condition {
            formula: self.formula_positions[&first],
            position,
            value: condition.yes == edge,
            assignment: needs_test.then(|| Assignment::covering(formula, edge)).flatten(),
        })
    }

    fn steps(&mut self, goal: &Goal, describer: &mut Describer, context: &Context) -> Kind {
        let (phi, mut steps) = (context.coverage.compilation.printer().phi, Vec::new());
        describer.spell(goal.word, |fragment| {
            steps.push(match fragment {
                Fragment::Joint(joint) => Step::Text(joint.trim().into()),
                Fragment::Symbol(symbol, text) => match phi.meaning(symbol) {
                    Meaning::Edge(edge) if context.shown.places.file_of(EdgeId(edge)).is_some() => {
                        Step::Edge(self.edge(EdgeId(edge), context))
                    }
                    _ => Step::Text(shortened(text, MOST_CHARACTERS)),
                },
            })
        });
        Kind::Steps { steps }
    }
}
