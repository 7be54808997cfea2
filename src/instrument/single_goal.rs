//! The monitor of one goal as straight-line ISO C, for symbolic executors and model checkers.
//!
//! It has a byte for each state and a function for each class of edges: no loop to unwind, and no table.
//! For `@CALL(a) -> @CALL(b)`, the function for the calls of `b` is
//!
//! ```c
//! void fqlc_take_1(void) {
//!   unsigned char fqlc_n2 = (unsigned char)(fqlc_s2 | (fqlc_s1));  /* past `b`, if past `a` */
//!   fqlc_s2 = fqlc_n2;
//!   fqlc_check();
//! }
//! ```
//!
//! `fqlc_check` calls `reach_error()` if the goal is met in a *permanent* state, one that no later edge
//! can leave. A goal that can still be undone, as with `$`, is judged by `fqlc_end` when the run ends.
//!
//! A `per call` goal is matched by the code of `frames`. All its marks mean that goal, so they are one byte.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::classes::{Class, ClassMove};
use super::file::File;
use super::ids::MonitorId;
use super::monitor::{Monitor, Need, State};
use super::network::Match;
use super::watch::Watch;
use crate::program::{Edge, EdgeId, EdgeKind, Program, Tags};
use crate::record::{Legend, Mark};

pub const PROPERTY_FILE: &str = "coverage-error-call.prp";
/// Follows the entry function's name in the property, and is how `folder` recognises that file.
pub const PROPERTY_END: &str = "()), FQL(COVER EDGES(@CALL(reach_error))) )\n";
const ERROR_FUNCTION: &str = "reach_error";
const QUICK_HANDLER: &str = "at_quick_exit";

/// The Test-Comp property that asks a tool to reach the error function.
pub fn property(program: &Program) -> File {
    let entry = program.functions().find(|(_, function)| Some(function.entry) == program.start());
    let entry = entry.map_or("main", |(_, function)| &function.name);
    File { name: PROPERTY_FILE.into(), text: format!("COVER( init({entry}{PROPERTY_END}") }
}

/// The monitor, which goes before the program.
pub fn prelude(watch: &Watch, legend: &Legend, program: &Program) -> String {
    let Watch { monitor, probes, .. } = watch;
    let mut text = String::from(include_str!("runtime/single_goal.h"));
    for (id, _) in monitor.numbered_states() {
        let is_set = monitor.starts.iter().any(|start| start.state == id);
        _ = writeln!(text, "static unsigned char fqlc_s{id} = {};", u8::from(is_set));
    }
    if !monitor.readings.is_empty() {
        _ = writeln!(text, "unsigned char fqlc_readings[{}];", monitor.readings.len());
    }
    if !legend.goals.is_empty() {
        text += include_str!("frames/single_goal.h");
    }
    let check = |moment| format!("  if ({}) fqlc_met();\n", is_met(watch, legend, moment));
    text += &function("fqlc_check", &check(Moment::DuringRun));
    if depends_on_the_end(watch, legend) {
        text += &function("fqlc_end", &check(Moment::AtEnd));
        text += &Endings::of(program).last_resort().definition(program);
    }
    for (id, class) in probes.numbered_classes() {
        text += &function(&format!("fqlc_take_{id}"), &moves_of(class, monitor));
    }
    text += "/* The program's own reach_error() has nothing to do with the goal. */\n";
    text += "#define reach_error fqlc_own_error\n";
    if program.functions_named(ERROR_FUNCTION).is_empty() && calls(program, ERROR_FUNCTION) {
        text += "extern void abort(void);\n";
        text += &function(ERROR_FUNCTION, "  abort();\n");
    }
    text
}

/// It is not static, so that an `inline` function may call it, and no compiler warns if nothing does.
fn function(name: &str, statements: &str) -> String {
    format!("void {name}(void);\nvoid {name}(void) {{\n{statements}}}\n")
}

/// The statements for an edge of `class`. All new values are computed before any is stored, so that each
/// move sees the states as they were before the edge.
fn moves_of(class: &Class, monitor: &Monitor) -> String {
    let fleeting = monitor.numbered_states().filter(|(_, state)| state.is_fleeting() && !class.ends_effect);
    let emptied = fleeting.map(|(id, _)| id).chain(class.clears.iter().copied());
    // For each state that changes, the terms of which any makes it hold afterwards.
    let mut next: BTreeMap<MonitorId, Vec<String>> = emptied.map(|state| (state, Vec::new())).collect();
    for &ClassMove { source, target, guard, .. } in &class.moves {
        let need = |&Need { reading, value }| format!(" & (fqlc_readings[{reading}] == {})", u8::from(value));
        let needs: String = monitor.guards[guard.index()].iter().map(need).collect();
        let terms = next.entry(target).or_insert_with(|| vec![format!("fqlc_s{target}")]);
        terms.push(format!("(fqlc_s{source}{needs})"));
    }
    let mut text = String::new();
    for (state, terms) in &next {
        _ = writeln!(text, "  unsigned char fqlc_n{state} = (unsigned char)({});", any(terms));
    }
    next.keys().for_each(|state| _ = writeln!(text, "  fqlc_s{state} = fqlc_n{state};"));
    if next.keys().any(|&state| !monitor.state(state).matches.is_empty()) {
        text += "  fqlc_check();\n";
    }
    text
}

fn calls(program: &Program, function: &str) -> bool {
    program.callee_names().any(|name| name == function)
}

fn any(terms: &[String]) -> String {
    if terms.is_empty() { "0".into() } else { terms.join(" | ") }
}

#[derive(Clone, Copy, PartialEq)]
enum Moment {
    DuringRun,
    AtEnd,
}

/// A C condition: the goal and `passing` are matched, and no edge can come that undoes it.
fn is_met(watch: &Watch, legend: &Legend, moment: Moment) -> String {
    let counts = |state: &State| moment == Moment::AtEnd || state.is_permanent();
    let matches = |is_wanted: fn(&Match) -> bool| {
        let states = watch.monitor.states.iter().enumerate();
        let states = states.filter(|(_, state)| counts(state) && state.matches.iter().any(is_wanted));
        any(&states.map(|(id, _)| format!("fqlc_s{id}")).collect::<Vec<_>>())
    };
    let goal = match moment {
        _ if legend.goals.is_empty() => matches(|found| matches!(found, Match::Goals { .. })),
        Moment::DuringRun => "fqlc_marked".into(),
        Moment::AtEnd => "fqlc_marked | (fqlc_open_calls > 0)".into(),
    };
    match watch.head.queries.iter().any(|layout| layout.passing.is_some()) {
        true => format!("({goal}) & ({})", matches(|found| matches!(found, Match::Passing { .. }))),
        false => goal,
    }
}

fn depends_on_the_end(watch: &Watch, legend: &Legend) -> bool {
    legend.goals.iter().any(|goal| matches!(goal.mark, Mark::Count(_)))
        || watch.monitor.states.iter().any(|state| !state.matches.is_empty() && !state.is_permanent())
}

/// Adds to the probes of each edge the checks for the start and the end of the run.
pub fn add_checks(
    watch: &Watch,
    legend: &Legend,
    program: &Program,
    at_start: &mut [Option<String>],
    at_end: &mut [Option<String>],
) {
    let append = |probe: &mut Option<String>, call: &str| {
        *probe = Some(probe.take().map_or(call.into(), |earlier| format!("{earlier}, {call}")));
    };
    let monitor = &watch.monitor;
    // A goal such as `"ID*"` is met before any edge, so no move would check it.
    let starts_met = monitor.starts.iter().map(|start| monitor.state(start.state)).any(|state| {
        state.is_permanent() && state.matches.iter().any(|found| matches!(found, Match::Goals { .. }))
    });
    let endings = depends_on_the_end(watch, legend).then(|| Endings::of(program));
    let needs_handler =
        endings.as_ref().is_some_and(|endings| endings.last_resort() == LastResort::ExitHandler);
    for (id, edge) in program.edges() {
        let is_first =
            edge.tags.contains(Tags::ENTRY) && program.start().is_none_or(|start| start == edge.from);
        if is_first && needs_handler {
            append(&mut at_start[id.index()], "fqlc_start()");
        }
        if is_first && starts_met {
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

/// What calls `fqlc_end` if the run ends where no edge shows it, as within a library.
#[derive(Clone, Copy, PartialEq)]
enum LastResort {
    Needless,
    /// It is registered first, so it runs behind the program's own handlers.
    ExitHandler,
    /// For a program with constructors or destructors, which run outside of any handler. That is not ISO C.
    Destructor,
}

impl LastResort {
    fn definition(self, program: &Program) -> String {
        match self {
            Self::Needless => String::new(),
            Self::ExitHandler => {
                let (mut declarations, mut statements) = (String::new(), String::new());
                for register in
                    ["atexit"].into_iter().chain(calls(program, QUICK_HANDLER).then_some(QUICK_HANDLER))
                {
                    _ = writeln!(declarations, "extern int {register}(void (*)(void));");
                    _ = writeln!(statements, "  if (!fqlc_has_started) (void){register}(fqlc_end);");
                }
                declarations += "static unsigned char fqlc_has_started;\n";
                declarations + &function("fqlc_start", &(statements + "  fqlc_has_started = 1;\n"))
            }
            // 101 is the priority of the last destructor that a program may have.
            Self::Destructor => {
                "__attribute__((__destructor__(101))) static void fqlc_exit(void) { fqlc_end(); }\n".into()
            }
        }
    }
}

/// The edges that surely end a run. Not every tool runs exit handlers, so these get a check of their own.
struct Endings<'a> {
    program: &'a Program,
    /// Whether the program's code may still run behind `exit`.
    has_late_code: bool,
    /// The same for `quick_exit`.
    has_quick_handlers: bool,
    /// Whether a library has a way back into the program other than returning.
    may_be_resumed: bool,
}

impl<'a> Endings<'a> {
    fn of(program: &'a Program) -> Self {
        let has_late_code = program.functions().any(|(_, function)| function.destructor)
            || ["atexit", "on_exit", "__cxa_atexit"].iter().any(|name| calls(program, name));
        let may_be_resumed = program.functions().any(|(_, function)| function.address_taken)
            || program.edges().any(|(_, edge)| edge.tags.contains(Tags::SETJMP));
        Self { program, has_late_code, has_quick_handlers: calls(program, QUICK_HANDLER), may_be_resumed }
    }

    fn last_resort(&self) -> LastResort {
        let program = self.program;
        let may_end_unseen = |(id, edge): (EdgeId, &Edge)| match edge.kind {
            EdgeKind::ExternalCall | EdgeKind::IndirectCall { .. } => {
                let is_input =
                    program.edge_callee(id).is_some_and(|name| name.starts_with("__VERIFIER_nondet"));
                !is_input && !self.is_last_call(id, edge)
            }
            _ => self.leaves_entry_function(edge) && !self.is_last_return(edge),
        };
        if program.functions().any(|(_, function)| function.constructor || function.destructor) {
            LastResort::Destructor
        } else if program.edges().any(may_end_unseen) {
            LastResort::ExitHandler
        } else {
            LastResort::Needless
        }
    }

    fn is_last_call(&self, id: EdgeId, edge: &Edge) -> bool {
        matches!(edge.kind, EdgeKind::ExternalCall | EdgeKind::Step)
            && match self.program.edge_callee(id) {
                // The program's own `reach_error` aborts if it is only declared.
                Some(ERROR_FUNCTION | "abort" | "__assert_fail" | "_exit" | "_Exit" | "__builtin_trap") => {
                    true
                }
                Some("exit" | "err" | "errx" | "verr" | "verrx") => !self.has_late_code,
                Some("quick_exit") => !self.has_quick_handlers,
                Some("pthread_exit" | "thrd_exit") => false,
                // An unknown function may get away by `exit`, by `longjmp` or through a callback.
                _ => edge.tags.contains(Tags::NORETURN) && !self.has_late_code && !self.may_be_resumed,
            }
    }

    fn leaves_entry_function(&self, edge: &Edge) -> bool {
        let function = edge.function.map(|function| self.program.function(function));
        edge.tags.contains(Tags::EXIT)
            && function.is_some_and(|function| Some(function.entry) == self.program.start())
    }

    /// A return from the entry function ends the run, unless the program may have called it itself.
    fn is_last_return(&self, edge: &Edge) -> bool {
        let function = edge.function.map(|function| self.program.function(function));
        !self.has_late_code
            && self.leaves_entry_function(edge)
            && function.is_some_and(|function| {
                !function.address_taken && self.program.in_edges(function.entry).is_empty()
            })
    }
}
