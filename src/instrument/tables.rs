//! The monitor as data for the runtime: some sizes, and some tables of numbers. `runtime/fqlc_run.h`,
//! `runtime/fqlc_fuzzer.h` and `runtime/fqlc_loading.h` say what each holds, and `runtime::encoding` how
//! they get there.

use std::collections::BTreeMap;

use super::classes::{Class, ClassMove};
use super::ids::{ClassId, GuardId, MonitorId, ReadingId};
use super::monitor::{Monitor, State};
use super::network::Match;
use super::watch::Watch;
use crate::record::{Legend, Mark, UnitId};

/// In a unit's lists: a probe that changes nothing, or a reading that the unit does not have.
const NONE: u32 = u32::MAX;

/// What the numbers of one unit of `fqlc cc` are to the monitor of its build.
pub struct UnitClasses {
    pub id: UnitId,
    /// For each of its probes.
    pub classes: Vec<Option<ClassId>>,
    /// For each of its readings.
    pub readings: Vec<Option<ReadingId>>,
    pub wanted: Vec<Wanted>,
}

/// A probe that needs a reading. Both are the unit's own numbers.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub probe: u32,
    pub reading: u32,
}

/// Something with its name in C, less the prefix.
pub struct Named<T> {
    pub name: &'static str,
    pub value: T,
}

#[derive(Default)]
pub struct Tables {
    pub sizes: Vec<Named<usize>>,
    pub tables: Vec<Named<Vec<u32>>>,
}

/// As `enum fqlc_how_long`.
fn lifetime(state: &State) -> u32 {
    u32::from(state.is_fleeting()) + 2 * u32::from(state.is_permanent())
}

/// For each state, the settled classes that may have work again when that state changes.
struct Wakers {
    /// When it gains a bit: the classes that would copy that bit, or would have to clear it.
    readers: Vec<Vec<u32>>,
    /// When it is emptied: the classes that would fill it again.
    writers: Vec<Vec<u32>>,
}

impl Wakers {
    /// Fleeting states need none. While one holds a bit every probe calls the runtime anyway, and a
    /// class that would fill one is never settled.
    fn of(Watch { monitor, probes, .. }: &Watch) -> Self {
        let mut readers = vec![Vec::new(); monitor.states.len()];
        let mut writers = readers.clone();
        for (id, class) in probes.numbered_classes() {
            let add = |lists: &mut [Vec<u32>], state: MonitorId| {
                let list = &mut lists[state.index()];
                list.extend((list.last() != Some(&id.0)).then_some(id.0));
            };
            for &ClassMove { source, target, .. } in &class.moves {
                if !monitor.state(source).is_fleeting() {
                    add(&mut readers, source);
                }
                if !monitor.state(target).is_fleeting() && !monitor.state(target).is_permanent() {
                    add(&mut writers, target);
                }
            }
            class.clears.iter().for_each(|&state| add(&mut readers, state));
        }
        Self { readers, writers }
    }
}

impl Tables {
    pub fn of(watch: &Watch) -> Self {
        let Watch { monitor, probes, first_words, head, .. } = watch;
        let (mut all, classes) = (Self::default(), &probes.classes);
        all.size("STATES", monitor.states.len());
        all.size("WORDS", first_words[monitor.states.len()] as usize);
        all.size("RECORDED_WORDS", head.words as usize);
        all.size("MOST_MOVES", classes.iter().map(|class| class.moves.len()).max().unwrap_or(0));
        all.size("BLOCKS_SIGNALS", watch.has_signals.into());

        all.table("first_word", first_words.iter().copied());
        all.table("ends_effect", classes.iter().map(|class| class.ends_effect.into()));
        all.table("lifetime", monitor.states.iter().map(lifetime));

        // The numbers of each item are in the order of the members of its C structure.
        let move_entries =
            |&ClassMove { source, target, offset, guard }: &ClassMove| [source.0, target.0, offset, guard.0];
        all.lists("starts", [monitor.starts.iter().flat_map(|start| [start.state.0, start.offset])]);
        all.lists("moves", classes.iter().map(|class| class.moves.iter().flat_map(move_entries)));
        all.lists("clears", classes.iter().map(|class| clear_entries(class, monitor)));
        let Wakers { readers, writers } = Wakers::of(watch);
        all.lists("readers", readers);
        all.lists("writers", writers);
        let guards = monitor.guards.iter();
        all.lists(
            "guards",
            guards.map(|guard| guard.iter().flat_map(|need| [need.reading.0, need.value.into()])),
        );
        all
    }

    pub fn add_for_fuzzer(&mut self, Watch { monitor, head, .. }: &Watch, legend: &Legend) {
        self.table("first_counter", running_totals(monitor.states.iter().map(|state| state.width)));
        self.table("has_passing", head.queries.iter().map(|query| query.passing.is_some().into()));
        let first_goals: Vec<u32> = running_totals(head.queries.iter().map(|query| query.count())).collect();
        let mut goals = vec![Vec::new(); head.queries.len()];
        let (mut passing, mut marked) = (goals.clone(), goals.clone());
        for (id, state) in monitor.numbered_states() {
            for &found in &state.matches {
                match found {
                    Match::Goals { query, first_position } => {
                        goals[query].extend([id.0, first_goals[query] + first_position])
                    }
                    Match::Passing { query } => passing[query].push(id.0),
                }
            }
        }

        // For each query and word of marks, the bits that mean a goal. A count has none.
        let mut words = BTreeMap::<(usize, u32), u32>::new();
        for goal in &legend.goals {
            let bit = if let Mark::Bit(bit) = goal.mark { 1 << (bit % u32::BITS) } else { 0 };
            *words.entry((goal.query, goal.mark.word())).or_default() |= bit;
        }
        let mut next_goal: u32 = head.queries.iter().map(|query| query.count()).sum();
        for ((query, word), bits) in words {
            marked[query].extend([word, bits, next_goal]);
            next_goal += bits.count_ones().max(1);
        }
        self.lists("goals", goals);
        self.lists("passing", passing);
        self.lists("marked", marked);
        self.size("QUERIES", head.queries.len());
        self.size("BITS", monitor.states.iter().map(|state| state.width as usize).sum());
        self.size("GOALS", next_goal as usize);
    }

    pub fn add_units(&mut self, monitor: &Monitor, units: &[UnitClasses]) {
        let mut units = Vec::from_iter(units);
        units.sort_by_key(|unit| unit.id);
        self.size("UNITS", units.len());
        let ids = units.iter().flat_map(|unit| unit.id.as_chunks().0);
        self.table("unit_ids", ids.map(|&part| u32::from_be_bytes(part)));
        let number = |class: &Option<ClassId>| class.map_or(NONE, |class| class.0);
        self.lists("unit_classes", units.iter().map(|unit| unit.classes.iter().map(number)));
        self.lists("unit_readings", units.iter().map(|unit| unit.own_readings(monitor)));
        self.lists("unit_wanted", units.iter().map(|unit| unit.wanted_bits()));
    }

    pub fn size(&mut self, name: &'static str, value: usize) {
        self.sizes.push(Named { name, value });
    }

    fn table(&mut self, name: &'static str, numbers: impl IntoIterator<Item = u32>) {
        self.tables.push(Named { name, value: numbers.into_iter().collect() });
    }

    /// Lists in one table. It starts with where in the table each list starts, and where the last ends.
    fn lists(&mut self, name: &'static str, lists: impl IntoIterator<Item: IntoIterator<Item = u32>>) {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for list in lists {
            entries.extend(list);
            starts.push(entries.len());
        }
        self.table(name, starts.iter().map(|start| (starts.len() + start) as u32).chain(entries));
    }
}

impl UnitClasses {
    /// The unit's number for each of the monitor's readings.
    fn own_readings(&self, monitor: &Monitor) -> Vec<u32> {
        let mut numbers = vec![NONE; monitor.readings.len()];
        for (own, reading) in (0..).zip(&self.readings) {
            reading.iter().for_each(|reading| numbers[reading.index()] = own);
        }
        numbers
    }

    /// A row of bits for each probe, with one for each reading.
    fn wanted_bits(&self) -> Vec<u32> {
        const BITS: usize = u32::BITS as usize;
        let mut words = vec![0; (self.classes.len() * self.readings.len()).div_ceil(BITS)];
        for &Wanted { probe, reading } in &self.wanted {
            let bit = probe as usize * self.readings.len() + reading as usize;
            words[bit / BITS] |= 1 << (bit % BITS);
        }
        words
    }
}

/// The class's list of `struct fqlc_clear`.
fn clear_entries(class: &Class, monitor: &Monitor) -> Vec<u32> {
    let is_constant = |source: &State| source.is_permanent() && source.width == 1;
    let refills = class.moves.iter().zip(1..);
    let refills =
        refills.filter(|(step, _)| step.guard == GuardId::ALWAYS && is_constant(monitor.state(step.source)));
    let refills: BTreeMap<MonitorId, u32> = refills.map(|(step, number)| (step.target, number)).collect();
    class.clears.iter().flat_map(|state| [state.0, refills.get(state).copied().unwrap_or(0)]).collect()
}

/// For each count, the sum of those before it.
fn running_totals(counts: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count)))
}
