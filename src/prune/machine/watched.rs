//! A second copy of each function, for the one activation that a witness of a `per call` goal is about.
//!
//! The goal sees only the edges that a run takes from the points of this *watched* copy. The copy calls the
//! ordinary functions, and at its end goes on to the ordinary exit, so it is never entered by a move. The
//! search for a witness steps into it once, in place of any call.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::blueprint::{Blueprint, Stride};
use super::edges::add_call_in_three_strides;
use super::model::{Point, Watched};
use super::tracks::{Track, Tracks};
use crate::base::table::Table;

/// The copies of the ordinary points, as they are met.
struct Copies {
    originals: IndexSet<(Point, Track), FxBuildHasher>,
    points: Vec<Point>,
}

impl Copies {
    fn of(&mut self, original: Point, track: Track, blueprint: &mut Blueprint) -> Point {
        let (position, is_new) = self.originals.insert_full((original, track));
        if is_new {
            self.points.push(blueprint.add_point(blueprint.traits_of(original)));
        }
        self.points[position]
    }
}

pub(super) fn add_watched_copy(blueprint: &mut Blueprint) -> Watched {
    let (program, first) = (blueprint.program, Point(blueprint.point_count()));
    let strides = Table::new(first.index(), blueprint.strides.iter().map(|&stride| (stride.from.0, stride)));
    let tracks = Tracks::of(program);
    let mut copies = Copies { originals: IndexSet::default(), points: Vec::new() };

    let mut entries = FxHashMap::<Point, Vec<Point>>::default();
    for entry in program.functions().map(|(_, function)| function.entry).chain(program.start()).map(Point::of)
    {
        let starts = Some(tracks.starting_at(entry)).filter(|starts| !starts.is_empty());
        let starts = starts.unwrap_or(&[Track::FREE]).iter();
        entries.insert(entry, starts.map(|&track| copies.of(entry, track, blueprint)).collect());
    }
    let exits: IndexSet<Point, FxBuildHasher> =
        program.functions().filter_map(|(_, function)| function.exit).map(Point::of).collect();

    let mut done = 0;
    while let Some(&(original, track)) = copies.originals.get_index(done) {
        let from = copies.points[done];
        done += 1;
        if exits.contains(&original) {
            blueprint.add_silent_step(from, original);
        }
        for &stride in strides.of(original.0) {
            let Some(track) = tracks.after(track, stride.edge) else { continue };
            let track = tracks.after(track, stride.callee.and_then(|callee| callee.return_edge));
            let to = stride.to.zip(track).map(|(to, track)| copies.of(to, track, blueprint));
            let copy = Stride { from, to, ..stride };
            match stride.callee {
                // This way the call edge and the return edge both leave watched points.
                Some(callee) => add_call_in_three_strides(blueprint, copy, callee),
                None => blueprint.strides.push(copy),
            }
        }
    }
    Watched { first, entries }
}
