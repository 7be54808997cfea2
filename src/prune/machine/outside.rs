//! What the world around a program does: start it, call it back, interrupt it and jump within it.
//!
//! Functions that can run for one reason hang on one *hub*, a function that calls any of them, so
//! the moves grow with the sum of callers and callees and not with their product.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{Builder, Callee, Stride, Traits};
use super::{Point, Table};
use crate::program::Function;

pub(super) struct Outside {
    pub start: Point,
    pub restarts: bool,
    pub unwinding: Point,
    pub interrupts: Option<Point>,
    pub threads: Option<Point>,
    pub callbacks: Vec<Point>,
    /// Where a jump goes from each point that can lie behind a `setjmp` of its own call.
    jumps: FxHashMap<Point, Point>,
}

impl Outside {
    pub fn jump_from(&self, point: Point) -> Point {
        self.jumps.get(&point).copied().unwrap_or(self.unwinding)
    }
}

impl Builder<'_> {
    /// Without `has_jumps`, the world only starts the program, or calls into the library.
    pub(super) fn add_outside(&mut self, has_jumps: bool) -> Outside {
        let (program, inner_points) = (self.program, self.point_count());
        let (concurrency, is_library) = (program.concurrency(), program.start().is_none());
        let unwinding = self.add_point(Traits::default());
        let jumps = self.add_landings(unwinding);
        let exported = self.add_hub(|f| is_library && (!f.is_static || (has_jumps && f.address_taken)));
        let mut hub = |belongs: &dyn Fn(&Function) -> bool| self.add_hub(|f| has_jumps && belongs(f));
        let callbacks = hub(&|function| function.address_taken);
        let interrupts = hub(&|function| function.cleanup || (concurrency.signals && function.address_taken));
        let (constructors, destructors) = (hub(&|f| f.constructor), hub(&|f| f.destructor));
        let threads = callbacks.filter(|_| concurrency.threads);

        let [client, ending] = [(); 2].map(|()| self.add_point(Traits::default()));
        [callbacks, destructors].into_iter().for_each(|hub| self.call_often(ending, hub, None));
        match program.start() {
            Some(entry) => {
                let starting_here = program.functions().find(|(_, function)| function.entry == entry);
                let around = program.out_edges(entry).first().and_then(|&edge| program.edge(edge).function);
                let exit = starting_here.map(|(id, _)| id).or(around).and_then(|id| self.callee(id).exit);
                let callee = Callee { entry: Point(entry.0), exit, return_edge: None, caught_at: None };
                self.strides.push(Stride {
                    from: client,
                    edge: None,
                    callee: Some(callee),
                    to: Some(ending),
                });
            }
            None => {
                self.call_often(client, exported, Some(client));
                self.step(client, None, ending);
            }
        }
        let mut start = client;
        if constructors.is_some() {
            start = self.add_point(Traits::default());
            self.call_often(start, constructors, None);
            self.step(start, None, client);
        }
        // Adds no run, but shows a search that ignores other threads how they get to their edges.
        self.call_often(start, threads, None);

        let outside = Outside {
            start,
            restarts: is_library && start == client,
            unwinding,
            interrupts: interrupts.map(|hub| hub.entry),
            threads: threads.map(|hub| hub.entry),
            callbacks: callbacks.map(|hub| hub.entry).into_iter().chain([ending]).collect(),
            jumps,
        };
        let can_jump = self.traits.iter().any(|traits| traits.may_jump);
        for point in (0..inner_points).map(Point) {
            self.call_often(point, interrupts, None);
            let traits = self.traits_of(point);
            if traits.may_jump {
                self.step(point, None, outside.jump_from(point));
            }
            if !traits.is_in_external_call {
                continue;
            }
            // A pointer in a library may lead to its client, who can call the library again.
            let hub = if traits.is_in_indirect_call { exported.or(callbacks) } else { callbacks };
            let caught_at = (can_jump && hub.is_some()).then(|| self.add_point(Traits::default()));
            if let Some(caught_at) = caught_at {
                self.step(caught_at, None, point);
                self.step(caught_at, None, outside.jump_from(point));
            }
            self.call_often(point, hub, caught_at);
            if destructors.is_some() {
                self.step(point, None, ending);
            }
        }
        outside
    }

    fn add_hub(&mut self, belongs: impl Fn(&Function) -> bool) -> Option<Callee> {
        let members: Vec<_> = self.program.functions().filter(|(_, function)| belongs(function)).collect();
        members.first()?;
        let [entry, exit] = [(); 2].map(|()| self.add_point(Traits::default()));
        for (id, _) in members {
            self.strides.push(Stride {
                from: entry,
                edge: None,
                callee: Some(self.callee(id)),
                to: Some(exit),
            });
        }
        Some(Callee { entry, exit: Some(exit), return_edge: None, caught_at: None })
    }

    /// Lets `hub` run any number of times at `point`.
    fn call_often(&mut self, point: Point, hub: Option<Callee>, caught_at: Option<Point>) {
        if let Some(hub) = hub {
            let callee = Some(Callee { caught_at, ..hub });
            self.strides.push(Stride { from: point, edge: None, callee, to: Some(point) });
        }
    }

    /// Gives each function with a `setjmp` a point from which a jump lands there, or unwinds further.
    fn add_landings(&mut self, unwinding: Point) -> FxHashMap<Point, Point> {
        let mut by_function = BTreeMap::<_, Vec<Point>>::new();
        for (traits, point) in self.traits.iter().zip(self.program.node_count()..) {
            traits.landing.into_iter().for_each(|key| by_function.entry(key).or_default().push(Point(point)));
        }
        let mut jumps = FxHashMap::default();
        if by_function.is_empty() {
            return jumps;
        }
        let onward = self.strides.iter().filter_map(|stride| Some((stride.from.0, stride.to?)));
        let onward = Table::new(self.point_count() as usize, onward);
        for mut pending in by_function.into_values() {
            let jump = self.add_point(Traits::default());
            pending.iter().chain([&unwinding]).for_each(|&target| self.step(jump, None, target));
            let (mut seen, mut earlier) = (FxHashSet::default(), FxHashSet::from_iter([jump]));
            while let Some(point) = pending.pop() {
                pending.extend(onward.of(point.0).iter().filter(|&&next| seen.insert(next)));
                // Only a graph file can let functions share a point.
                let known = *jumps.entry(point).or_insert(jump);
                if earlier.insert(known) {
                    self.step(known, None, jump);
                }
            }
        }
        jumps
    }
}
