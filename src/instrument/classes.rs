//! The edges that the monitor cannot tell apart form a class, and share a probe.

use super::monitor::{Monitor, Side};
use super::network::CELLS_PER_MOVE;
use crate::automata::{Classes, Limited, RangeSet};
use crate::base::limits::Budget;
use crate::program::{EdgeId, Program};

pub struct Probes {
    /// For each letter of the monitor; `None` for one that never changes it.
    class_of: Vec<Option<u32>>,
    /// The edges that the monitor reads once their effect is over.
    waiting: RangeSet,
    /// For each class, its moves as source, target, offset and guard.
    pub moves: Vec<Vec<[u32; 4]>>,
    /// For each class, the lasting states that it empties.
    pub clears: Vec<Vec<u32>>,
    /// For each class, whether it holds the second letters of split edges.
    pub ends_effect: Vec<bool>,
}

impl Probes {
    pub fn new(monitor: &Monitor, program: &Program, budget: &Budget) -> Limited<Self> {
        let edges = program.all_edges();
        let labels = monitor
            .states
            .iter()
            .flat_map(|state| state.moves.iter().map(|step| &step.edges).chain(&state.cleared_by));
        let classes = Classes::induced_by(labels.chain([&edges]));
        let count = classes.members().len();
        let (mut moves, mut clears) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut cells = 0;
        let mut within = |edges: &RangeSet| {
            let within = classes.within(edges);
            cells += within.len() * CELLS_PER_MOVE;
            budget.cells(cells).map(|()| within)
        };
        for (id, state) in (0..).zip(&monitor.states) {
            for step in &state.moves {
                let entry = [id, step.to.state, step.to.offset, step.guard];
                within(&step.edges)?.iter().for_each(|class| moves[class as usize].push(entry));
            }
            if let Some(edges) = &state.cleared_by {
                within(edges)?.iter().for_each(|class| clears[class as usize].push(id));
            }
        }

        let ends_effect: Vec<bool> =
            classes.members().iter().map(|members| !members.intersects(&edges)).collect();
        let mut class_of = vec![None; 2 * edges.len()];
        let sees_all = monitor.has_fleeting_states();
        for (class, members) in classes.members().iter().enumerate() {
            moves[class].sort_unstable();
            moves[class].dedup();
            if (sees_all && !ends_effect[class]) || !moves[class].is_empty() || !clears[class].is_empty() {
                members.iter().for_each(|letter| class_of[letter as usize] = Some(class as u32));
            }
        }
        let waiting = monitor.edges_read(Side::After).difference(&monitor.split_edges);
        Ok(Self { class_of, waiting, moves, clears, ends_effect })
    }

    /// The class to take as `edge` starts.
    pub fn at_start(&self, edge: EdgeId) -> Option<u32> {
        self.class_of[edge.index()].filter(|_| !self.waiting.contains(edge.0))
    }

    /// The class to take when the effect of `edge` is over, and the predicates after it are read.
    pub fn at_end(&self, edge: EdgeId) -> Option<u32> {
        let second_letters = if self.waiting.contains(edge.0) { 0 } else { self.class_of.len() / 2 };
        self.class_of[second_letters + edge.index()]
    }

    /// The number of edges that have a probe.
    pub fn count(&self) -> usize {
        self.class_of[..self.class_of.len() / 2].iter().flatten().count()
    }
}
