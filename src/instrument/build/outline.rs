//! Whether a pattern lets edges that it does not name come anywhere, judged by its form alone.
//!
//! A pattern is made of three kinds of *element*: an edge, a test, and a *gap* such as `"NOT(f)*"`. If
//! there is a gap between any two edges, then an edge that lies in every gap and is named nowhere can be
//! left out of a run, and the run matches all the same. Such an edge needs no probe.
//!
//! Otherwise the pattern is *tight*, and every edge matters: `a . b` is matched by `a b` but not by
//! `a x b`. A test between two gaps is tight too, since it must be made after every edge.
//!
//! An [`Outline`] keeps what is needed to tell this as patterns are joined: what their words can start
//! and end with.

/// What the words of a pattern can have at one of their ends.
#[derive(Clone, Copy, Default, PartialEq)]
struct End {
    /// An edge, perhaps with tests further out.
    edge: bool,
    gap: bool,
    /// A gap, with tests further out.
    tested_gap: bool,
}

/// The words that have no edge and no gap.
#[derive(Clone, Copy, Default, PartialEq)]
struct Hollow {
    empty: bool,
    only_tests: bool,
}

/// The default has no words.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Outline {
    first: End,
    last: End,
    hollow: Hollow,
    pub is_tight: bool,
}

impl End {
    const NONE: Self = Self { edge: false, gap: false, tested_gap: false };

    fn or(self, other: Self) -> Self {
        Self {
            edge: self.edge || other.edge,
            gap: self.gap || other.gap,
            tested_gap: self.tested_gap || other.tested_gap,
        }
    }

    /// This end, as it shows through the hollow words of a pattern further out.
    fn seen_through(self, Hollow { empty, only_tests }: Hollow) -> Self {
        Self {
            edge: self.edge && (empty || only_tests),
            gap: self.gap && empty,
            tested_gap: (self.tested_gap && empty) || (self.has_gap() && only_tests),
        }
    }

    fn has_gap(self) -> bool {
        self.gap || self.tested_gap
    }

    fn is_tight_beside(self, other: Self) -> bool {
        (self.edge && other.edge)
            || (self.tested_gap && other.has_gap())
            || (self.has_gap() && other.tested_gap)
    }
}

impl Outline {
    pub const EDGE: Self = Self::element(End { edge: true, ..End::NONE });
    pub const GAP: Self = Self::element(End { gap: true, ..End::NONE });
    /// `^` or `$`. It is tight beside an edge, and beside a test that has no edge to go with.
    pub const ANCHOR: Self = Self::element(End { edge: true, gap: true, ..End::NONE });
    pub const EMPTY_WORD: Self = Self::of_hollow(Hollow { empty: true, only_tests: false });
    pub const TEST: Self = Self::of_hollow(Hollow { empty: false, only_tests: true });
    /// For a pattern of which nothing is known.
    pub const TIGHT: Self = Self { is_tight: true, ..Self::EDGE };

    const fn element(end: End) -> Self {
        Self { first: end, last: end, hollow: Hollow { empty: false, only_tests: false }, is_tight: false }
    }

    const fn of_hollow(hollow: Hollow) -> Self {
        Self { hollow, ..Self::element(End::NONE) }
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            first: self.first.or(other.first),
            last: self.last.or(other.last),
            hollow: Hollow {
                empty: self.hollow.empty || other.hollow.empty,
                only_tests: self.hollow.only_tests || other.hollow.only_tests,
            },
            is_tight: self.is_tight || other.is_tight,
        }
    }

    pub fn then(self, next: Self) -> Self {
        let (own, other) = (self.hollow, next.hollow);
        Self {
            first: self.first.or(next.first.seen_through(own)),
            last: next.last.or(self.last.seen_through(other)),
            hollow: Hollow {
                empty: own.empty && other.empty,
                only_tests: (own.only_tests && (other.empty || other.only_tests))
                    || (own.empty && other.only_tests),
            },
            is_tight: self.is_tight || next.is_tight || self.last.is_tight_beside(next.first),
        }
    }

    /// Any number of rounds from one on. Three show all that more can: two ends with a hollow round between.
    pub fn repeated(self) -> Self {
        self.or(self.then(self)).or(self.then(self).then(self))
    }

    /// Whether each word starts and ends with a gap. Such a pattern overlooks unnamed edges whatever stands
    /// beside it, and so does its complement.
    pub fn is_padded(self) -> bool {
        self == Self::GAP
    }
}
