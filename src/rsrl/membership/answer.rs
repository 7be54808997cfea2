//! What a question of membership comes to.

use crate::rsrl::Word;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// This word of K is the language.
    Member(Word),
    NonMember(NonMember),
}

/// Why a language is no goal of a set. A goal *fits* if all its words are in the language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NonMember {
    /// Every goal has a word outside the language.
    NoGoalFits,
    /// These edges are a shortest word of the language that no fitting goal has. With tests, they
    /// are the edges of such a run.
    Uncovered(Vec<u32>),
    /// The fitting goals together make up the language, but none does alone.
    NeverReached,
}
