//! Tracks a cluster by one number, which says which of its states hold.
//!
//! The sets of states that can occur are numbered, as when an automaton is made deterministic, but anew
//! for each *zone*: the points that are joined by edges which change nothing. So most edges need no code,
//! and one store marks all goals that an edge completes.
//!
//! - For a variable, the zone is its live range, and the number is that of its last write: `v = 2`.
//! - In a decision each point is a zone. Its numbers are those of the first edge into it, followed by those
//!   of the second, so an edge adds a constant: `v += 3`. This is the path numbering of Ball and Larus.
//! - Any other change looks the new number up: `v = table[v]`.

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::Target;
use super::facts::Facts;
use super::flow::{Link, Point};
use super::writer::{Holds, Writer};

/// Numbering has exploded once a zone has more sets than this for each state, and a few besides.
const SETS_PER_STATE: usize = 2;
const SPARE_SETS: usize = 8;
/// The same for the entries of all tables together.
const ENTRIES_PER_STATE: usize = 64;
const SPARE_ENTRIES: usize = 1024;

/// States, ascending.
type Set = Vec<usize>;

/// What a link does to the number.
struct Change {
    link: Link,
    /// The new number for each old one. There is just one if the old number does not matter.
    images: Vec<usize>,
    forgets: bool,
}

impl Change {
    fn constant(&self) -> Option<usize> {
        self.images.first().copied().filter(|first| self.images.iter().all(|image| image == first))
    }

    fn increment(&self) -> Option<usize> {
        let first = *self.images.first()?;
        self.images.iter().copied().eq(first..first + self.images.len()).then_some(first)
    }
}

pub struct Numbered<'a> {
    facts: &'a Facts<'a>,
    zones: FxHashMap<Point, usize>,
    /// By zone.
    sets: Vec<IndexSet<Set, FxBuildHasher>>,
    changes: Vec<Change>,
}

impl<'a> Numbered<'a> {
    /// `None` if there are too many sets. The cluster must have no guards.
    pub fn new(facts: &'a Facts<'a>) -> Option<Self> {
        let mut numbered = Self::with_zones(facts);
        let size = facts.cluster.size;
        let mut entries_left = ENTRIES_PER_STATE * size + SPARE_ENTRIES + numbered.changes.len();
        let mut changes = std::mem::take(&mut numbered.changes);
        loop {
            let entries_before = entries_left;
            for change in &mut changes {
                while let Some(set) = numbered.next_image(change) {
                    let sets = &mut numbered.sets[numbered.zones[&change.link.to]];
                    change.images.push(sets.insert_full(set).0);
                    entries_left = entries_left.checked_sub(1)?;
                    if sets.len() > SETS_PER_STATE * size + SPARE_SETS {
                        return None;
                    }
                }
            }
            if entries_left == entries_before {
                return Some(Self { changes, ..numbered });
            }
        }
    }

    fn with_zones(facts: &'a Facts<'a>) -> Self {
        let Facts { cluster, flow, tracked, .. } = facts;
        let points = tracked.points();
        let mut all = cluster.no_states();
        all.insert_range(..);
        let changes_nothing = |link: &Link| {
            cluster.moves(link.letter).all(|step| matches!(step.to, Target::Goal(_)))
                && cluster.kept(&all, link.letter).is_full()
        };
        let (mut zones, mut changes) = (UnionFind::<usize>::new(points.len()), Vec::new());
        for (position, &point) in points.iter().enumerate() {
            for &link in flow.entering(point) {
                match points.binary_search(&link.from) {
                    Ok(from) if changes_nothing(&link) => _ = zones.union(from, position),
                    _ => {
                        let after = |states| {
                            let mut next = cluster.after(states, link.letter, |_| true);
                            next.intersect_with(tracked.at(point));
                            next
                        };
                        let none = cluster.no_states();
                        let forgets = after(tracked.at(link.from)) == after(&none);
                        changes.push(Change { link, images: Vec::new(), forgets });
                    }
                }
            }
        }
        let sets = vec![IndexSet::default(); points.len()];
        Self { facts, zones: points.into_iter().zip(zones.into_labeling()).collect(), sets, changes }
    }

    /// What becomes of the first set that `change` has no image for.
    fn next_image(&self, change: &Change) -> Option<Set> {
        let (Facts { cluster, tracked, .. }, link) = (self.facts, change.link);
        let old: &[usize] = match change.forgets {
            true => change.images.is_empty().then_some(&[])?,
            false => self.sets_at(link.from).get_index(change.images.len())?,
        };
        let old = old.iter().copied().filter(|&state| tracked.at(link.from).contains(state));
        let sources = old.clone().map(Some).chain([None]);
        let moves = sources.flat_map(|source| cluster.moves_from(source, link.letter));
        let reached = moves.filter_map(|step| if let Target::State(to) = step.to { Some(to) } else { None });
        let new = old.filter(|&state| cluster.keeps(state, link.letter)).chain(reached);
        let mut new: Set = new.filter(|&state| tracked.at(link.to).contains(state)).collect();
        new.sort_unstable();
        new.dedup();
        Some(new)
    }

    fn sets_at(&self, point: Point) -> &IndexSet<Set, FxBuildHasher> {
        &self.sets[self.zones[&point]]
    }

    pub fn needs_tables(&self) -> bool {
        self.changes.iter().any(|change| change.constant().is_none() && change.increment().is_none())
    }

    pub fn write(&self, writer: &mut Writer) {
        let facts = self.facts;
        let number = writer.variable(Holds::Number, facts.edges_in_use());
        for &link in &facts.active {
            let Some(letter) = link.letter else { continue };
            if facts.completions(link).all(|completion| completion.unsure.is_none()) {
                continue;
            }
            let is_asked = |&&state: &&usize| {
                facts.tracked.at(link.from).contains(state) && !facts.is_sure(state, link.from)
            };
            let goals_of = |set: &Set| {
                let moves = set
                    .iter()
                    .filter(is_asked)
                    .flat_map(|&from| facts.cluster.moves_from(Some(from), link.letter));
                moves
                    .filter_map(|step| if let Target::Goal(goal) = step.to { Some(goal) } else { None })
                    .collect()
            };
            writer.mark_by_number(letter, &number, self.sets_at(link.from).iter().map(goals_of).collect());
        }
        // Where there is one set, nothing reads the number.
        for change in self.changes.iter().filter(|change| self.sets_at(change.link.to).len() > 1) {
            let Some(letter) = change.link.letter else { continue };
            let update = match (change.constant(), change.increment()) {
                (Some(constant), _) => format!("{number} = {constant}"),
                (None, Some(0)) => continue,
                (None, Some(increment)) => format!("{number} += {increment}"),
                (None, None) => format!("{number} = {}[{number}]", writer.table(&change.images)),
            };
            writer.update(letter, update);
        }
    }
}
