//! Turns the monitor around: from what each state does, to what each edge does.
//!
//! Edges that are in exactly the same moves, and empty the same states, form a *class*. A probe names
//! only its edge's class, and the tables have one entry for each class. For `cover a -> "b + c"` there
//! are three: `a`, then `b` with `c`, then all other edges. The last does nothing, so its edges get no probe.

use super::ids::{ClassId, GuardId, MonitorId};
use super::monitor::{Monitor, Side, end_letter};
use super::network::CELLS_PER_MOVE;
use crate::automata::{Classes, Limited, RangeSet};
use crate::base::limits::Budget;
use crate::program::{EdgeId, Program};

#[derive(Default)]
pub struct Probes {
    /// By [`ClassId`].
    pub classes: Vec<Class>,
    /// For each edge, and then for the end of each edge's effect. `None` where that changes nothing.
    class_of_letter: Vec<Option<ClassId>>,
    edge_count: u32,
    /// The edges whose probes wait until their effect is over, for a reading after them.
    waiting: RangeSet,
}

/// What the edges of one class do to the monitor.
#[derive(Default)]
pub struct Class {
    /// Ascending.
    pub moves: Vec<ClassMove>,
    /// The lasting states that they empty.
    pub clears: Vec<MonitorId>,
    /// Whether it holds no edges but the ends of split edges. These empty no fleeting state.
    pub ends_effect: bool,
}

/// If the guard holds, bit `i` of the source sets bit `offset + i` of the target.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClassMove {
    pub source: MonitorId,
    pub target: MonitorId,
    pub offset: u32,
    pub guard: GuardId,
}

impl Probes {
    pub fn new(monitor: &Monitor, program: &Program, budget: &Budget) -> Limited<Self> {
        let edges = program.all_edges();
        let labels = monitor
            .states
            .iter()
            .flat_map(|state| state.moves.iter().map(|step| &step.edges).chain(state.emptied_by()));
        let partition = Classes::induced_by(labels.chain([&edges]));
        let mut classes: Vec<Class> = partition
            .members()
            .iter()
            .map(|letters| Class { ends_effect: !letters.intersects(&edges), ..Class::default() })
            .collect();

        let mut cells = 0;
        let mut classes_within = |letters: &RangeSet| {
            let within = partition.within(letters);
            cells += within.len() * CELLS_PER_MOVE;
            budget.cells(cells).map(|()| within)
        };
        for (source, state) in monitor.numbered_states() {
            for step in &state.moves {
                let entry =
                    ClassMove { source, target: step.to.state, offset: step.to.offset, guard: step.guard };
                classes_within(&step.edges)?
                    .iter()
                    .for_each(|class| classes[ClassId(class).index()].moves.push(entry));
            }
            if let Some(letters) = state.emptied_by() {
                classes_within(letters)?
                    .iter()
                    .for_each(|class| classes[ClassId(class).index()].clears.push(source));
            }
        }

        let mut class_of_letter = vec![None; 2 * edges.len()];
        let has_fleeting_states = monitor.has_fleeting_states();
        for (index, (class, letters)) in classes.iter_mut().zip(partition.members()).enumerate() {
            class.moves.sort_unstable();
            class.moves.dedup();
            let empties_fleeting_states = has_fleeting_states && !class.ends_effect;
            if empties_fleeting_states || !class.moves.is_empty() || !class.clears.is_empty() {
                letters.iter().for_each(|letter| class_of_letter[letter as usize] = Some(ClassId::at(index)));
            }
        }
        let waiting = monitor.edges_with_readings(Side::After).difference(&monitor.split_edges);
        Ok(Self { classes, class_of_letter, edge_count: program.edge_count(), waiting })
    }

    pub fn numbered_classes(&self) -> impl Iterator<Item = (ClassId, &Class)> {
        (0..).map(ClassId).zip(&self.classes)
    }

    /// The class to take as `edge` starts.
    pub fn at_start(&self, edge: EdgeId) -> Option<ClassId> {
        self.class_of_letter[edge.index()].filter(|_| !self.waiting.contains(edge.0))
    }

    /// The class to take when the effect of `edge` is over, and the predicates after it are read.
    pub fn at_end(&self, edge: EdgeId) -> Option<ClassId> {
        let letter = if self.waiting.contains(edge.0) { edge.0 } else { end_letter(edge.0, self.edge_count) };
        self.class_of_letter[letter as usize]
    }
}
