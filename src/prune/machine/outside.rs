//! What the world around a program does: start it, call it back, interrupt it, and jump within it.
//!
//! A whole run is this, all in silent moves:
//!
//! ```text
//! start: any constructors --> client: the entry function --> ending: any destructors and callbacks
//! ```
//!
//! A library has no entry function. Its client calls any of its functions, any number of times. The client
//! may also unload it and load it again, so its constructors and destructors are among those functions. A build
//! without an entry function is a library in which no function is static.
//!
//! The functions that can run for one reason hang on one *hub*: a made-up function that calls any one of
//! them. Each external call then calls the hub of the callbacks, and not each callback, so the number of
//! moves grows with the sum of callers and callees and not with their product.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blueprint::{Blueprint, Callee, MachineKind};
use super::model::Point;
use crate::base::table::Table;
use crate::program::{EdgeKind, Function, NodeId, Program};

/// These run the constructors or the destructors of a shared library, which may be a part of the program.
const LOADERS: [&str; 3] = ["dlopen", "dlmopen", "dlclose"];
/// These give the address of any function that is not static.
const SYMBOL_FINDERS: [&str; 2] = ["dlsym", "dlvsym"];

/// The points that were added for the world outside. `Machine` describes those that it keeps.
pub(super) struct Outside {
    pub start: Point,
    pub restarts: bool,
    pub unwinding: Point,
    pub interrupts: Option<Point>,
    pub callbacks: Vec<Point>,
    /// Where the code starts that may run as another thread.
    pub threads: Option<Point>,
    /// For each point that can come after a `setjmp` of the same call, where a jump from it goes first.
    jumps: FxHashMap<Point, Point>,
}

impl Outside {
    /// Where a jump goes that starts at `point`, or that comes out of a call made there.
    pub fn jump_from(&self, point: Point) -> Point {
        self.jumps.get(&point).copied().unwrap_or(self.unwinding)
    }
}

/// Each is `None` if no function belongs to it.
struct Hubs {
    /// What the client of a library may call.
    exported: Option<Callee>,
    /// What unknown code may call.
    callbacks: Option<Callee>,
    /// What may run between any two edges.
    interrupts: Option<Callee>,
    /// What runs before the entry function.
    constructors: Option<Callee>,
    destructors: Option<Callee>,
}

/// In a machine of paths, the world only starts the program or calls into the library.
pub(super) fn add_outside(blueprint: &mut Blueprint) -> Outside {
    let (program, points_of_the_program) = (blueprint.program, blueprint.point_count());
    let unwinding = blueprint.add_plain_point();
    let jumps = add_landings(blueprint, unwinding);
    let hubs = add_hubs(blueprint);

    let (client, ending) = (blueprint.add_plain_point(), blueprint.add_plain_point());
    // A callback may have been given to `atexit`.
    call_often(blueprint, ending, hubs.callbacks);
    call_often(blueprint, ending, hubs.destructors);
    match program.start() {
        Some(entry) => blueprint.add_silent_call(client, entry_function(blueprint, entry), Some(ending)),
        None => {
            call_often(blueprint, client, catching_at(Some(client), hubs.exported));
            blueprint.add_silent_step(client, ending);
        }
    }
    let mut start = client;
    if hubs.constructors.is_some() {
        start = blueprint.add_plain_point();
        call_often(blueprint, start, hubs.constructors);
        blueprint.add_silent_step(start, client);
    }
    // Let the start call any function that may run as a thread. That adds no run, as a thread's edges may
    // come at any time anyway. But the search for dominators follows only moves, and must see that a thread
    // can get to its edges with no other edge before.
    let threads = hubs.callbacks.filter(|_| program.concurrency().threads);
    call_often(blueprint, start, threads);

    let outside = Outside {
        start,
        restarts: program.start().is_none(),
        unwinding,
        interrupts: hubs.interrupts.map(|hub| hub.entry),
        // `ending` counts too, since the unknown code may call `exit`.
        callbacks: hubs.callbacks.map(|hub| hub.entry).into_iter().chain([ending]).collect(),
        threads: threads.map(|hub| hub.entry),
        jumps,
    };
    let has_jumps = blueprint.added.iter().any(|traits| traits.may_jump);
    for point in (0..points_of_the_program).map(Point) {
        call_often(blueprint, point, hubs.interrupts);
        let traits = blueprint.traits_of(point);
        if traits.may_jump {
            blueprint.add_silent_step(point, outside.jump_from(point));
        }
        if traits.is_in_external_call {
            // A pointer in a library may lead to its client, who can call the library again.
            let hub = hubs.exported.filter(|_| traits.is_in_indirect_call).or(hubs.callbacks);
            let caught_at = (has_jumps && hub.is_some()).then(|| add_catch(blueprint, point, &outside));
            call_often(blueprint, point, catching_at(caught_at, hub));
            // The unknown code may call `exit`, which leads to `ending`. Without destructors, `ending` runs
            // only callbacks, which can run here anyway.
            if hubs.destructors.is_some() {
                blueprint.add_silent_step(point, ending);
            }
        }
    }
    outside
}

/// The function that a run starts in. A graph file may start it at any of its nodes.
fn entry_function(blueprint: &Blueprint, entry: NodeId) -> Callee {
    let program = blueprint.program;
    let starting_here = program.functions().find(|(_, function)| function.entry == entry).map(|(id, _)| id);
    let around = program.out_edges(entry).first().and_then(|&edge| program.edge(edge).function);
    Callee::new(Point::of(entry), starting_here.or(around).and_then(|id| blueprint.callee(id).exit))
}

fn add_hubs(blueprint: &mut Blueprint) -> Hubs {
    let (is_library, has_signals) =
        (blueprint.program.start().is_none(), blueprint.program.concurrency().signals);
    let program = blueprint.program;
    if blueprint.kind != MachineKind::Executions {
        let exported = add_hub(blueprint, |function| is_library && !function.is_static);
        return Hubs { exported, callbacks: None, interrupts: None, constructors: None, destructors: None };
    }
    let runs_on_loading = |function: &Function| function.constructor || function.destructor;
    let loads_libraries =
        program.functions().any(|(_, function)| runs_on_loading(function)) && calls_any(program, &LOADERS);
    // In a library, a call through a pointer can get to any of these functions as it is.
    let looks_up_names = !is_library && calls_any(program, &SYMBOL_FINDERS);
    // What a build does not measure is external code that knows the program's names.
    let calls_by_name = looks_up_names || program.build().is_some_and(|build| !build.unmeasured.is_empty());
    let is_called_back = |function: &Function| {
        function.address_taken
            || (loads_libraries && runs_on_loading(function))
            || (calls_by_name && !function.is_static && Some(function.entry) != program.start())
    };
    Hubs {
        exported: add_hub(blueprint, |function| {
            is_library && (!function.is_static || function.address_taken || runs_on_loading(function))
        }),
        callbacks: add_hub(blueprint, is_called_back),
        interrupts: add_hub(blueprint, |function| {
            function.cleanup || (has_signals && is_called_back(function))
        }),
        constructors: add_hub(blueprint, |function| !is_library && function.constructor),
        destructors: add_hub(blueprint, |function| function.destructor),
    }
}

/// Whether the program calls an external function with one of these `names`.
fn calls_any(program: &Program, names: &[&str]) -> bool {
    let mut external_calls = program.edges().filter(|(_, edge)| edge.kind == EdgeKind::ExternalCall);
    external_calls.any(|(id, _)| program.edge_callee(id).is_some_and(|callee| names.contains(&callee)))
}

fn add_hub(blueprint: &mut Blueprint, belongs: impl Fn(&Function) -> bool) -> Option<Callee> {
    let members: Vec<_> = blueprint.program.functions().filter(|(_, function)| belongs(function)).collect();
    if members.is_empty() {
        return None;
    }
    let (entry, exit) = (blueprint.add_plain_point(), blueprint.add_plain_point());
    for (id, _) in members {
        blueprint.add_silent_call(entry, blueprint.callee(id), Some(exit));
    }
    Some(Callee::new(entry, Some(exit)))
}

/// Lets `hub` run any number of times at `point`.
fn call_often(blueprint: &mut Blueprint, point: Point, hub: Option<Callee>) {
    if let Some(hub) = hub {
        blueprint.add_silent_call(point, hub, Some(point));
    }
}

/// `hub`, as called by unknown code in which a jump out of it ends at `caught_at`.
fn catching_at(caught_at: Option<Point>, hub: Option<Callee>) -> Option<Callee> {
    hub.map(|hub| Callee { caught_at, ..hub })
}

/// Adds the point at which a jump out of a callback gets to the unknown code that runs at `waiting`. That
/// code may have a `setjmp` of its own and go on, or the jump may pass through it.
fn add_catch(blueprint: &mut Blueprint, waiting: Point, outside: &Outside) -> Point {
    let caught_at = blueprint.add_plain_point();
    blueprint.add_silent_step(caught_at, waiting);
    blueprint.add_silent_step(caught_at, outside.jump_from(waiting));
    caught_at
}

/// Gives each function with a `setjmp` a point from which a jump lands after any of them, or unwinds
/// further. Returns that point for each point of the function that can come after a `setjmp`.
fn add_landings(blueprint: &mut Blueprint, unwinding: Point) -> FxHashMap<Point, Point> {
    let mut by_function = BTreeMap::<_, Vec<Point>>::new();
    for (point, traits) in blueprint.added_points() {
        if let Some(landing) = traits.landing {
            by_function.entry(landing.function).or_default().push(point);
        }
    }
    let mut jumps = FxHashMap::default();
    if by_function.is_empty() {
        return jumps;
    }
    let successors = blueprint.strides.iter().filter_map(|stride| Some((stride.from.0, stride.to?)));
    let successors = Table::new(blueprint.point_count() as usize, successors);
    for landings in by_function.into_values() {
        let jump = blueprint.add_plain_point();
        for &target in landings.iter().chain([&unwinding]) {
            blueprint.add_silent_step(jump, target);
        }
        let (mut pending, mut seen, mut linked) =
            (landings, FxHashSet::default(), FxHashSet::from_iter([jump]));
        while let Some(point) = pending.pop() {
            pending.extend(successors.of(point.0).iter().filter(|&&next| seen.insert(next)));
            // In a graph file two functions may share a point. A jump from it then goes to the first
            // function's point, from which it can go on to this one's.
            let first = *jumps.entry(point).or_insert(jump);
            if linked.insert(first) {
                blueprint.add_silent_step(first, jump);
            }
        }
    }
    jumps
}
