//! The monitor as data for `runtime/fqlc_monitor.h`, which explains each table.

use std::fmt::Write;

use super::Watch;
use super::network::Verdict;

/// What `fqlc_tables.h` starts with.
const START: &str = "\
/* The monitor as data. fqlc_monitor.h explains each table.
 *
 * A table is written as a wide string, which compilers read many times faster than a list of numbers. */

typedef unsigned __attribute__((__may_alias__)) fqlc_entry;
typedef char fqlc_needs_a_wchar_t_of_32_bits[sizeof L\"\" == sizeof(fqlc_entry) ? 1 : -1];

";

/// The text of `fqlc_tables.h`.
pub fn header(watch: &Watch, head: &[u8]) -> String {
    let Watch { monitor, probes, first_words, .. } = watch;
    let states = &monitor.states;
    let (mut readers, mut writers) = (vec![Vec::new(); states.len()], vec![Vec::new(); states.len()]);
    let note = |classes: &mut Vec<u32>, class: u32| {
        classes.extend((classes.last() != Some(&class)).then_some(class))
    };
    for (class, (moves, clears)) in (0..).zip(probes.moves.iter().zip(&probes.clears)) {
        for &[from, to, ..] in moves {
            // While a fleeting state holds a bit, every probe calls the runtime anyway.
            if states[from as usize].cleared_by.is_some() {
                note(&mut readers[from as usize], class);
            }
            if states[to as usize].cleared_by.as_ref().is_some_and(|edges| !edges.is_empty()) {
                note(&mut writers[to as usize], class);
            }
        }
        clears.iter().for_each(|&state| note(&mut readers[state as usize], class));
    }

    let mut text = String::from(START);
    let most_moves = probes.moves.iter().map(Vec::len).max().unwrap_or(0);
    for (name, value) in [
        ("STATES", states.len()),
        ("QUERIES", watch.layouts.len()),
        ("WORDS", first_words[states.len()] as usize),
        ("RECORDED_WORDS", watch.recorded_words() as usize),
        ("MOST_MOVES", most_moves),
        ("BITS", states.iter().map(|state| state.width as usize).sum()),
        ("GOALS", watch.goal_count() as usize),
        ("BLOCKS_SIGNALS", watch.has_signals.into()),
    ] {
        let _ = writeln!(text, "#define FQLC_{name} {value}");
    }
    text.push_str("\nstatic const char fqlc_head[] =");
    literal(&mut text, "", head.iter().map(|&byte| byte.into()));

    table(&mut text, "first_word", first_words.iter().copied());
    table(&mut text, "ends_effect", probes.ends_effect.iter().map(|&ends| ends.into()));
    table(&mut text, "fleeting", states.iter().map(|state| state.cleared_by.is_none().into()));
    lists(
        &mut text,
        "starts",
        &[monitor.starts.iter().flat_map(|start| [start.state, start.offset]).collect::<Vec<_>>()],
    );
    lists(&mut text, "moves", &probes.moves.iter().map(|moves| moves.as_flattened()).collect::<Vec<_>>());
    lists(&mut text, "clears", &probes.clears);
    lists(&mut text, "readers", &readers);
    lists(&mut text, "writers", &writers);
    let guards = monitor
        .guards
        .iter()
        .map(|guard| guard.iter().flat_map(|&(reading, value)| [reading, value.into()]).collect());
    lists(&mut text, "guards", &guards.collect::<Vec<Vec<u32>>>());
    text.push_str("\n#if FQLC_LIBFUZZER");
    fuzzer_tables(&mut text, watch);
    text + "#endif\n"
}

fn fuzzer_tables(text: &mut String, watch: &Watch) {
    let sums = |counts: &mut dyn Iterator<Item = u32>| -> Vec<u32> {
        counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect()
    };
    let states = &watch.monitor.states;
    table(text, "first_counter", sums(&mut states.iter().map(|state| state.width)));
    table(text, "has_passing", watch.layouts.iter().map(|layout| layout.passing.is_some().into()));
    let first_goals = sums(&mut watch.layouts.iter().map(|layout| layout.count()));
    let (mut goals, mut passing) = (vec![Vec::new(); first_goals.len()], vec![Vec::new(); first_goals.len()]);
    for (id, state) in (0..).zip(states) {
        for &(verdict, position) in &state.verdicts {
            match verdict {
                Verdict::Goals(query) => goals[query].extend([id, first_goals[query] + position]),
                Verdict::Passing(query) => passing[query].push(id),
            }
        }
    }
    lists(text, "goals", &goals);
    lists(text, "passing", &passing);
}

/// Lists in one table. It starts with the place of each list, and the end of the last.
fn lists(text: &mut String, name: &str, lists: &[impl AsRef<[u32]>]) {
    let lengths = lists.iter().map(|list| list.as_ref().len()).chain([0]);
    let places =
        lengths.scan(lists.len() + 1, |place, length| Some(std::mem::replace(place, *place + length) as u32));
    table(text, name, places.chain(lists.iter().flat_map(|list| list.as_ref()).copied()));
}

fn table(text: &mut String, name: &str, numbers: impl IntoIterator<Item = u32>) {
    let _ = write!(text, "\nstatic const fqlc_entry *const fqlc_{name} = (const fqlc_entry *)");
    literal(text, "L", numbers);
}

fn literal(text: &mut String, prefix: &str, numbers: impl IntoIterator<Item = u32>) {
    const PER_LINE: usize = 256;
    let _ = write!(text, " {prefix}\"");
    for (position, number) in numbers.into_iter().enumerate() {
        if position % PER_LINE == PER_LINE - 1 {
            let _ = write!(text, "\"\n  {prefix}\"");
        }
        let _ = write!(text, "\\x{number:x}");
    }
    text.push_str("\";\n");
}
