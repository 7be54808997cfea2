//! The things that an edge can be, several at once.

use std::ops::{BitOr, BitOrAssign};

use serde::{Deserialize, Serialize};

/// A set of tags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tags(u32);

macro_rules! tags {
    ($($(#[$doc:meta])* $constant:ident = $bit:literal $name:literal,)*) => {
        impl Tags {
            $($(#[$doc])* pub const $constant: Self = Self(1 << $bit);)*
            const NAMED: &[(Self, &str)] = &[$((Self::$constant, $name)),*];
        }
    };
}

tags! {
    /// The first edge of a function.
    ENTRY = 0 "entry",
    /// Goes to the last node of its function, as a `return` statement does.
    EXIT = 1 "exit",
    CALL = 2 "call",
    /// Goes from a callee back to its caller.
    RETURN = 3 "return",
    /// An outcome of an atomic condition, such as `a` in `if (a && b)`.
    CONDITION = 4 "condition",
    /// An outcome of the whole expression that controls a statement.
    DECISION = 5 "decision",
    /// Takes part in evaluating a decision.
    CONDITION_GRAPH = 6 "condition-graph",
    /// An outcome of a decision that is evaluated as a part of another.
    NESTED = 7 "nested",
    /// Starts a basic block.
    BLOCK_ENTRY = 8 "block-entry",
    /// This and the next four say which kind of statement a condition or decision controls.
    IF = 9 "if",
    FOR = 10 "for",
    WHILE = 11 "while",
    SWITCH = 12 "switch",
    CONDITIONAL = 13 "?:",
    /// The edge by which an assertion passes.
    ASSERT = 14 "assert",
    /// A later jump can land at this edge's target, without taking the edge: a call that returns again,
    /// such as `setjmp`, or the entry of a function with a label that nested functions go to.
    SETJMP = 15 "setjmp",
    /// Makes such a jump, as a call of `longjmp` does. Any external call may make one too.
    LONGJMP = 16 "longjmp",
    /// A call that never returns.
    NORETURN = 17 "noreturn",
}

impl Tags {
    pub const NONE: Self = Self(0);

    pub fn contains(self, all: Self) -> bool {
        self.0 & all.0 == all.0
    }

    pub fn intersects(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }

    pub(super) fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    /// The names that graph files use.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        Self::NAMED.iter().filter(move |(tag, _)| self.contains(*tag)).map(|&(_, name)| name)
    }

    pub(super) fn from_name(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|(_, known)| *known == name).map(|&(tag, _)| tag)
    }
}

impl BitOr for Tags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Tags {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
