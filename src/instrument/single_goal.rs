//! The monitor of one goal as straight-line C, for symbolic executors and model checkers.
//!
//! It has a byte for each state and a function for each class of edges: no loop to unwind, no table
//! and no library. It calls `reach_error()` as soon as nothing can undo the goal, or else when the
//! run ends.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::classes::ClassMove;
use super::file::File;
use super::ids::MonitorId;
use super::monitor::{Need, State};
use super::network::Match;
use super::watch::Watch;
use crate::program::{Edge, EdgeId, EdgeKind, Program, Tags};

pub const PROPERTY_FILE: &str = "coverage-error-call.prp";
pub const PROPERTY_END: &str = "()), FQL(COVER EDGES(@CALL(reach_error))) )\n";
const ERROR_FUNCTION: &str = "reach_error";

pub fn property(program: &Program) -> File {
    let entry = program.functions().find(|(_, function)| Some(function.entry) == program.start());
    let entry = entry.map_or("main", |(_, function)| &function.name);
    File { name: PROPERTY_FILE.into(), text: format!("COVER( init({entry}{PROPERTY_END}") }
}

pub fn prelude(watch: &Watch, program: &Program) -> String {
    let Watch { monitor, probes, .. } = watch;
    let mut text = String::from(include_str!("runtime/single_goal.h"));
    for (id, _) in monitor.numbered_states() {
        let is_set = monitor.starts.iter().any(|start| start.state == id);
        let _ = writeln!(text, "static unsigned char fqlc_s{id} = {};", u8::from(is_set));
    }
    if !monitor.readings.is_empty() {
        let _ = writeln!(text, "static unsigned char fqlc_readings[{}];", monitor.readings.len());
    }
    let _ = writeln!(
        text,
        "static void fqlc_check(void) {{ if ({}) fqlc_met(); }}",
        is_met(watch, State::is_permanent)
    );
    if depends_on_the_end(watch) {
        let _ =
            writeln!(text, "static void fqlc_end(void) {{ if ({}) fqlc_met(); }}", is_met(watch, |_| true));
        text += "__attribute__((__destructor__(101))) static void fqlc_exit(void) { fqlc_end(); }\n";
    }
    let fleeting: Vec<MonitorId> =
        monitor.numbered_states().filter(|(_, state)| state.is_fleeting()).map(|(id, _)| id).collect();
    for (id, class) in probes.numbered_classes() {
        let emptied = fleeting.iter().filter(|_| !class.ends_effect).chain(&class.clears);
        let mut next: BTreeMap<MonitorId, Vec<String>> = emptied.map(|&state| (state, Vec::new())).collect();
        for &ClassMove { source: from, target: to, guard, .. } in &class.moves {
            let needs = monitor.guards[guard.index()].iter();
            let needs: String = needs
                .map(|&Need { reading, value }| {
                    format!(" & (fqlc_readings[{reading}] == {})", u8::from(value))
                })
                .collect();
            next.entry(to)
                .or_insert_with(|| vec![format!("fqlc_s{to}")])
                .push(format!("(fqlc_s{from}{needs})"));
        }
        let _ = writeln!(text, "__attribute__((__unused__)) static void fqlc_take_{id}(void) {{");
        next.iter()
            .for_each(|(state, terms)| _ = writeln!(text, "  unsigned char fqlc_n{state} = {};", any(terms)));
        next.keys().for_each(|state| _ = writeln!(text, "  fqlc_s{state} = fqlc_n{state};"));
        let may_decide = next.keys().any(|&state| !monitor.state(state).matches.is_empty());
        text += if may_decide { "  fqlc_check();\n}\n" } else { "}\n" };
    }
    text += "/* The program's own reach_error() has nothing to do with the goal. */\n";
    text += "#define reach_error fqlc_own_error\n";
    if program.functions_named(ERROR_FUNCTION).is_empty()
        && program.callee_names().any(|name| name == ERROR_FUNCTION)
    {
        text += "extern void abort(void);\nvoid reach_error() { abort(); }\n";
    }
    text
}

fn any(terms: &[String]) -> String {
    if terms.is_empty() { "0".into() } else { terms.join(" | ") }
}

/// A C condition: the goal and `passing` are matched, going by the states that `counts`.
fn is_met(watch: &Watch, counts: impl Fn(&State) -> bool) -> String {
    let matches = |is_wanted: fn(&Match) -> bool| {
        let states = watch.monitor.states.iter().enumerate();
        let states = states.filter(|(_, state)| counts(state) && state.matches.iter().any(is_wanted));
        any(&states.map(|(id, _)| format!("fqlc_s{id}")).collect::<Vec<_>>())
    };
    let goal = matches(|found| matches!(found, Match::Goals { .. }));
    match watch.head.queries.iter().any(|layout| layout.passing.is_some()) {
        true => format!("({goal}) & ({})", matches(|found| matches!(found, Match::Passing { .. }))),
        false => goal,
    }
}

fn depends_on_the_end(watch: &Watch) -> bool {
    watch.monitor.states.iter().any(|state| !state.matches.is_empty() && !state.is_permanent())
}

/// Adds to the probes of each edge the checks for the start and the end of the run.
pub fn add_checks(
    watch: &Watch,
    program: &Program,
    at_start: &mut [Option<String>],
    at_end: &mut [Option<String>],
) {
    let append = |probe: &mut Option<String>, call: &str| {
        *probe = Some(probe.take().map_or(call.into(), |earlier| format!("{earlier}, {call}")));
    };
    let monitor = &watch.monitor;
    let starts_met = monitor.starts.iter().map(|start| monitor.state(start.state)).any(|state| {
        state.is_permanent() && state.matches.iter().any(|found| matches!(found, Match::Goals { .. }))
    });
    let endings = depends_on_the_end(watch).then(|| Endings::of(program));
    for (id, edge) in program.edges() {
        if starts_met
            && edge.tags.contains(Tags::ENTRY)
            && program.start().is_none_or(|start| start == edge.from)
        {
            append(&mut at_start[id.index()], "fqlc_check()");
        }
        match &endings {
            Some(endings) if endings.is_last_call(id, edge) => {
                append(&mut at_start[id.index()], "fqlc_end()")
            }
            Some(endings) if endings.is_last_return(edge) => append(&mut at_end[id.index()], "fqlc_end()"),
            _ => {}
        }
    }
}

/// The edges that surely end a run. Not every tool runs destructors, so ours is only the last resort.
struct Endings<'a> {
    program: &'a Program,
    /// Whether the program's code may still run behind `exit`.
    has_late_code: bool,
}

impl<'a> Endings<'a> {
    fn of(program: &'a Program) -> Self {
        let has_late_code = program.functions().any(|(_, function)| function.destructor)
            || program.callee_names().any(|name| matches!(name, "atexit" | "on_exit" | "__cxa_atexit"));
        Self { program, has_late_code }
    }

    fn is_last_call(&self, id: EdgeId, edge: &Edge) -> bool {
        let never_returns = edge.tags.contains(Tags::NORETURN) && !edge.tags.contains(Tags::LONGJMP);
        matches!(edge.kind, EdgeKind::ExternalCall | EdgeKind::Step)
            && match self.program.edge_callee(id) {
                Some(ERROR_FUNCTION) => true,
                Some("pthread_exit" | "thrd_exit") => false,
                Some("exit" | "err" | "errx" | "verr" | "verrx") => !self.has_late_code,
                _ => never_returns,
            }
    }

    fn is_last_return(&self, edge: &Edge) -> bool {
        let function = edge.function.map(|function| self.program.function(function));
        !self.has_late_code
            && edge.tags.contains(Tags::EXIT)
            && function.is_some_and(|function| {
                Some(function.entry) == self.program.start()
                    && !function.address_taken
                    && self.program.in_edges(function.entry).is_empty()
            })
    }
}
