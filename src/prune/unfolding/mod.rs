//! The activations of all functions as one finite graph, which needs no stack.
//!
//! An *activation* is one call of one function. It sees its own edges, and of a call that it makes just the
//! call edge and the return edge. So all that matters about a callee is whether it can return, or be left by
//! a jump. The *unfolding* has a *copy* of each function that a run can enter, and in it a call is this:
//!
//! ```text
//!                            +--over, if f can return--> returning --return edge--> after
//! before --call edge--> calling --over, if a jump can leave f--> where the jump lands
//!                            +--into--> the first point of the copy of f
//! ```
//!
//! Callbacks, signal handlers and cleanup functions are calls without the two edges. As the unfolding is made
//! from the [`Machine`] of all executions, it has their jumps and their other orders of operands too.
//!
//! Without the links *into* calls, and with a start from which any copy can be entered, it is a flat machine
//! whose runs are the activations. A `per call` query is pruned and minimized on that, like any other.
//!
//! # With a `passing` clause
//!
//! The clause speaks of the whole run, also of what an activation does not see. So it is worked into the
//! graph: a function has a copy for each state of the clause in which it can be entered, and each point
//! has a state too. [`ends`] then finds the points at which an activation can end in a run that satisfies
//! the clause. The flat machine itself is searched without a clause.
//!
//! # With threads
//!
//! Other threads do not disturb an activation, but they do move the clause. The machine lets them do so
//! only for an activation of the first thread. Those of the other threads are added a second time, with
//! the clause reduced to the edges that it allows at all.
//!
//! The threads of an OpenMP region share an activation, and each may skip parts of the region or put them
//! off. So such a function gets a pool, at which its edges come in any order.

mod ends;
mod explore;
mod sketch;

use std::sync::OnceLock;

use super::machine::{FlatParts, Machine, Move, Point, Tracks};
use crate::automata::{Limited, Pattern, RangeSet};
use crate::base::limits::Budget;
use crate::base::table::Table;
use crate::program::{EdgeId, Program};
use explore::Explorer;
use sketch::{Entry, Sketch};
pub use sketch::{Link, LinkKind};

pub struct Unfolding {
    /// Its runs are the activations. Its points are those of the graph.
    pub activations: Machine,
    /// By the point that they leave. Apart from loops, a link within a copy leads to a higher point.
    links: Table<Link>,
    /// Where a whole run starts.
    pub start: Point,
}

/// A program keeps one derived value of each type. These are filled by the first build that succeeds.
#[derive(Default)]
struct OfActivations(OnceLock<Unfolding>);
#[derive(Default)]
struct OfWholeRuns(OnceLock<Unfolding>);

impl Unfolding {
    /// For `per call` queries without a `passing` clause. It is built once for each program.
    pub fn of_activations<'p>(program: &'p Program, budget: &Budget) -> Limited<&'p Self> {
        kept_in(&program.derived(OfActivations::default).0, budget, |budget| {
            Self::under(program, None, budget)
        })
    }

    /// Has exactly the runs of the machine of all executions, if it is followed into calls and out of them.
    pub fn of_whole_runs<'p>(program: &'p Program, budget: &Budget) -> Limited<&'p Self> {
        // Only tracks and pools make a difference.
        if program
            .functions()
            .all(|(id, function)| !function.parallel && !program.has_several_configurations(id))
        {
            return Self::of_activations(program, budget);
        }
        kept_in(&program.derived(OfWholeRuns::default).0, budget, |budget| {
            let mut sketch = Sketch::default();
            let explorer = Explorer::new(program, None, budget)?;
            explorer.add_runs(Machine::of_executions(program).start, &Tracks::default(), &mut sketch)?;
            Ok(Self::finish(program, sketch))
        })
    }

    /// Has the activations of the runs that satisfy `passing`.
    pub fn under(program: &Program, passing: Option<&Pattern>, budget: &Budget) -> Limited<Self> {
        let (machine, tracks) = (Machine::of_executions(program), Tracks::of(program));
        let mut sketch = Sketch::default();
        Explorer::new(program, passing, budget)?.add_runs(machine.start, &tracks, &mut sketch)?;
        let mut allowed = program.all_edges();
        if let Some(passing) = passing {
            if !ends::keep_what_can_end(&mut sketch) {
                sketch.entries.clear();
                return Ok(Self::finish(program, sketch));
            }
            let clause = passing.recognizer(budget)?.simplified(budget)?;
            allowed = RangeSet::union_of(&Vec::from_iter(clause.letter_sets()));
            if let Some(threads) = machine.threads {
                let reduced = Pattern::letters(allowed.clone()).star();
                Explorer::new(program, Some(&reduced), budget)?.add_runs(threads, &tracks, &mut sketch)?;
            }
        }
        add_pools(program, &allowed, &mut sketch);
        Ok(Self::finish(program, sketch))
    }

    pub fn links_from(&self, point: Point) -> &[Link] {
        self.links.of(point.0)
    }

    /// All links, each with the point that it leaves.
    pub fn links(&self) -> impl Iterator<Item = (Point, Link)> {
        let points = (0..self.activations.point_count() as u32).map(Point);
        points.flat_map(|from| self.links_from(from).iter().map(move |&link| (from, link)))
    }

    fn finish(program: &Program, mut sketch: Sketch) -> Self {
        let any_call = sketch.add_point(RangeSet::default());
        sketch.ends.set(any_call.index(), !sketch.entries.is_empty());
        for entry in std::mem::take(&mut sketch.entries) {
            sketch.add_link(any_call, LinkKind::Silent, entry.copy);
        }
        let [start, any_call] = sketch.renumber([Sketch::START, any_call]);
        let Sketch { nodes_seen, links, ends, .. } = sketch;
        let moves = links.iter().filter_map(|&(from, Link { kind, to })| match kind {
            LinkKind::Edge(edge) => Some((from, Move { edge: Some(edge), to, site: None })),
            LinkKind::Silent | LinkKind::Over { .. } if to != from => Some((from, Move::silent(to))),
            _ => None,
        });
        let moves = moves.collect();
        let ends = (!ends.is_full()).then_some(ends);
        let activations = Machine::flat(program, FlatParts { start: any_call, nodes_seen, moves, ends });
        let links = Table::new(activations.point_count(), links.iter().map(|&(from, link)| (from.0, link)));
        Self { activations, links, start }
    }
}

fn kept_in<'p>(
    cell: &'p OnceLock<Unfolding>,
    budget: &Budget,
    build: impl FnOnce(&Budget) -> Limited<Unfolding>,
) -> Limited<&'p Unfolding> {
    if let Some(known) = cell.get() {
        return Ok(known);
    }
    // Were this charged to an allowance of steps, what a lint finds would depend on who had asked before.
    let built = if budget.counts_steps() { build(&budget.with_steps(u64::MAX)) } else { build(budget) }?;
    Ok(cell.get_or_init(|| built))
}

/// Adds a pool of the `allowed` edges for each function with a parallel region that a run can enter.
fn add_pools(program: &Program, allowed: &RangeSet, sketch: &mut Sketch) {
    let entered: RangeSet = sketch.entries.iter().map(|entry| entry.original.0).collect();
    for (_, function) in program.functions() {
        if function.parallel && entered.contains(function.entry.0) {
            let pool = sketch.add_point(program.nodes_of(&function.edges));
            sketch.entries.push(Entry { original: Point::of(function.entry), copy: pool });
            for edge in function.edges.intersection(allowed).iter() {
                sketch.add_link(pool, LinkKind::Edge(EdgeId(edge)), pool);
            }
        }
    }
}
