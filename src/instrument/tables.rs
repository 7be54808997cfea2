//! The monitor as data for the runtime. `runtime/fqlc_monitor.h` and `runtime/fqlc_fuzzer.h` say what
//! each table holds.

use std::fmt::Write;

use super::classes::ClassMove;
use super::ids::MonitorId;
use super::network::Match;
use super::watch::Watch;
use crate::record::QueryLayout;

/// What `fqlc_tables.h` starts with.
const START: &str = "\
/* The monitor as data. fqlc_monitor.h explains each table.
 *
 * A table is written as a wide string, which compilers read many times faster than a list of numbers. */

typedef unsigned __attribute__((__may_alias__)) fqlc_entry;
typedef char fqlc_needs_a_wchar_t_of_32_bits[sizeof L\"\" == sizeof(fqlc_entry) ? 1 : -1];

";

/// The text of `fqlc_tables.h`.
pub fn header(watch: &Watch) -> String {
    let mut text = CText(START.into());
    text.sizes(watch);
    text.0 += "\nstatic const char fqlc_head[] =";
    text.string_literal("", watch.head.encode().into_iter().map(u32::from));
    text.monitor_tables(watch);
    text.0 += "\n#if FQLC_LIBFUZZER";
    text.fuzzer_tables(watch);
    text.0 + "#endif\n"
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

struct CText(String);

impl CText {
    fn sizes(&mut self, watch: &Watch) {
        let Watch { monitor, probes, first_words, head, .. } = watch;
        for (name, value) in [
            ("STATES", monitor.states.len()),
            ("QUERIES", head.queries.len()),
            ("WORDS", first_words[monitor.states.len()] as usize),
            ("RECORDED_WORDS", head.words as usize),
            ("MOST_MOVES", probes.classes.iter().map(|class| class.moves.len()).max().unwrap_or(0)),
            ("BITS", monitor.states.iter().map(|state| state.width as usize).sum()),
            ("GOALS", head.queries.iter().map(|query| query.count() as usize).sum()),
            ("BLOCKS_SIGNALS", watch.has_signals.into()),
        ] {
            let _ = writeln!(self.0, "#define FQLC_{name} {value}");
        }
    }

    fn monitor_tables(&mut self, watch: &Watch) {
        let (monitor, classes) = (&watch.monitor, &watch.probes.classes);
        self.table("first_word", watch.first_words.iter().copied());
        self.table("ends_effect", classes.iter().map(|class| class.ends_effect.into()));
        self.table("fleeting", monitor.states.iter().map(|state| state.is_fleeting().into()));

        // The numbers of each item are in the order of the members of its C structure.
        let move_entries =
            |&ClassMove { source, target, offset, guard }: &ClassMove| [source.0, target.0, offset, guard.0];
        self.lists("starts", [monitor.starts.iter().flat_map(|start| [start.state.0, start.offset])]);
        self.lists("moves", classes.iter().map(|class| class.moves.iter().flat_map(move_entries)));
        self.lists("clears", classes.iter().map(|class| class.clears.iter().map(|state| state.0)));
        let Wakers { readers, writers } = Wakers::of(watch);
        self.lists("readers", readers);
        self.lists("writers", writers);
        let guards = monitor.guards.iter();
        self.lists(
            "guards",
            guards.map(|guard| guard.iter().flat_map(|need| [need.reading.0, need.value.into()])),
        );
    }

    fn fuzzer_tables(&mut self, Watch { monitor, head, .. }: &Watch) {
        self.table("first_counter", running_totals(monitor.states.iter().map(|state| state.width)));
        self.table("has_passing", head.queries.iter().map(|query| query.passing.is_some().into()));
        let first_goals: Vec<u32> = running_totals(head.queries.iter().map(QueryLayout::count)).collect();
        let mut goals = vec![Vec::new(); head.queries.len()];
        let mut passing = goals.clone();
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
        self.lists("goals", goals);
        self.lists("passing", passing);
    }

    /// Lists in one table. It starts with where in the table each list starts, and where the last ends.
    fn lists(&mut self, name: &str, lists: impl IntoIterator<Item: IntoIterator<Item = u32>>) {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for list in lists {
            entries.extend(list);
            starts.push(entries.len());
        }
        self.table(name, starts.iter().map(|start| (starts.len() + start) as u32).chain(entries));
    }

    fn table(&mut self, name: &str, numbers: impl IntoIterator<Item = u32>) {
        let _ = write!(self.0, "\nstatic const fqlc_entry *const fqlc_{name} = (const fqlc_entry *)");
        self.string_literal("L", numbers);
    }

    fn string_literal(&mut self, prefix: &str, numbers: impl IntoIterator<Item = u32>) {
        /// Keeps lines under the 4,095 characters that every C compiler must accept.
        const PER_LINE: usize = 256;
        let _ = write!(self.0, " {prefix}\"");
        for (position, number) in numbers.into_iter().enumerate() {
            if position % PER_LINE == PER_LINE - 1 {
                let _ = write!(self.0, "\"\n  {prefix}\"");
            }
            let _ = write!(self.0, "\\x{number:x}");
        }
        self.0 += "\";\n";
    }
}

/// For each count, the sum of those before it.
fn running_totals(counts: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count)))
}
