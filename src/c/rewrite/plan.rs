//! What the caller of the rewriter wants inserted.

use rustc_hash::FxHashMap;

use crate::automata::RangeSet;
use crate::program::EdgeId;

/// The first line of every C file that `fqlc instrument` writes, by which fqlc knows its own.
pub const FIRST_LINE: &str = "/* Written by `fqlc instrument`. */\n";

/// The C variable that is non-zero while a predicate runs. Probes do nothing then, so the functions
/// that a predicate calls are no part of the run.
pub const MUTED: &str = "__fqlc_rw_muted";

/// The C function of a goal file that decrements an `int` through a pointer, and returns the result.
pub const COUNT_DOWN: &str = "__fqlc_rw_count_down";

/// What to insert. Edges have the numbers that [`load`](crate::c::load) gives them.
///
/// When a run takes an edge, these happen in order: the predicates that have it in `before`, its
/// `probe`, those that have it in `after`, its `settle`. The edge's own effect lies between the two
/// kinds of predicates; for an external call that is the whole call, with any callbacks. Edges fire
/// in the order of the graph, except that the compiler picks the order of unordered operands.
pub struct ProbePlan<'a> {
    /// Goes at the top of each unit, before the program's feature macros, so it must include no
    /// header. Names that start with `__fqlc_rw_` are the rewriter's.
    pub prelude: String,
    /// A C expression of any type. It must not change `errno`.
    pub probe: &'a dyn Fn(EdgeId) -> Option<String>,
    /// A second expression, which can read what the predicates after the edge stored.
    pub settle: &'a dyn Fn(EdgeId) -> Option<String>,
    pub predicates: Vec<ProbePredicate>,
    /// A C condition without which the predicate at this position is not evaluated for the edge. Its
    /// `store` then keeps the old value.
    pub wanted: &'a dyn Fn(usize, EdgeId) -> Option<String>,
    /// The variables that the code above uses in each function, by its entry edge.
    pub frames: &'a FxHashMap<EdgeId, Frame>,
    /// Write a goal file: all units in one, in ISO C wherever they are.
    pub single_file: bool,
}

/// A C expression to evaluate around edges. It may use the program's macros. Functions that it
/// calls fire no probes.
pub struct ProbePredicate {
    pub text: String,
    pub before: RangeSet,
    pub after: RangeSet,
    /// A C lvalue. It gets 1 for true, 0 for false, and 2 where a name in `text` is out of scope or
    /// has a type that does not fit.
    pub store: String,
}

/// Variables that each call of a function has for itself.
pub struct Frame {
    /// They go before the function's code, where no jump can pass them.
    pub declarations: String,
    /// The names of those that change. Each thread that OpenMP starts in the call gets a copy.
    pub variables: Vec<String>,
    /// What they keep track of. Only a function with OpenMP directives needs these.
    pub trails: Vec<Trail>,
}

/// Something that a frame keeps track of. If a thread's copy sees it change, all of it must lie in that
/// thread's code, since the copy is then thrown away.
pub struct Trail {
    pub changes: RangeSet,
    /// The edges at which it changes or is looked at.
    pub moves: RangeSet,
}

/// A position in [`ProbePlan::predicates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(usize);

impl ProbePlan<'_> {
    pub fn predicate(&self, id: PredicateId) -> &ProbePredicate {
        &self.predicates[id.0]
    }

    pub fn wanted(&self, id: PredicateId, edge: EdgeId) -> Option<String> {
        (self.wanted)(id.0, edge)
    }

    pub fn predicate_ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId)
    }
}

/// Whether probes must test [`MUTED`], which only pays if some predicate may call a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Muting {
    Needed,
    Needless,
}
