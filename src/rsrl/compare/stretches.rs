//! The second pass: respells words as normal forms, which are equal just if the goals are.
//!
//! The separators of a word cut it into *stretches*, some of which may have no symbols. Its *normal
//! form* has the same separators, and in place of each stretch one letter: the number of the stretch's
//! language. `separators` shows why that is exact. With the separators `a` and `b`:
//!
//! | Word | Stretches | Normal form |
//! | --- | --- | --- |
//! | `a . "c*" . c . b` | none, `"c*" . c`, none | ⟨ε⟩ `a` ⟨c⁺⟩ `b` ⟨ε⟩ |
//! | `a . c . "c*" . b` | none, `c . "c*"`, none | ⟨ε⟩ `a` ⟨c⁺⟩ `b` ⟨ε⟩ |
//!
//! The letters of a normal form are numbers of languages and numbers of edges, which may coincide. They
//! cannot be confused, since the first, third, fifth … letter is always a language.
//!
//! The empty goal is the exception to the rule: if any stretch has the language ∅, the normal form of
//! the whole word is just ⟨∅⟩.
//!
//! The moves of K on separators are copied as they are, however many edges each has. Only the stretches
//! are gone through one by one, from each state of K where one can begin. So for a set C of separators,
//! `C . "ID*" . C + C . C` has just two different stretches: `"ID*"`, and the one with no symbols. But
//! with few separators a stretch is most of a word, and this is the step that can reach a limit.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::respelling::Respelling;
use super::word_languages::{BATCH, Extension, WordLanguages};
use crate::automata::{Dfa, LanguageId, Limited, Nfa, Numbering, RangeSet, StateId};
use crate::base::limits::Budget;
use crate::rsrl::symbol::cells_of_queued_word;
use crate::rsrl::{Symbol, Word};

/// The memory of a [`Stretch`], apart from its symbols.
const CELLS_PER_STRETCH: usize = 16;

pub struct NormalForms {
    pub respelling: Respelling,
    pub has_empty_goal: bool,
}

/// A state of the automaton of normal forms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    /// K is in this state, and the language of a stretch comes next.
    BeforeStretch(StateId),
    /// K is in this state, and a separator or the end of the word comes next.
    AfterStretch(StateId),
    /// Behind ⟨∅⟩.
    AfterEmptyGoal,
}

/// A stretch as far as it has been read.
struct Stretch {
    symbols: Word,
    /// The state of K behind those symbols.
    end: StateId,
    /// The language of the first `identified` symbols; `None` if none has been worked out yet.
    language: Option<LanguageId>,
    identified: usize,
}

impl Stretch {
    /// What is needed to work out the language of all its symbols.
    fn extension(&self) -> Extension<'_> {
        Extension { before: self.language, symbols: &self.symbols[self.identified..] }
    }
}

/// A stretch that no run matches: its language is ∅. One without symbols is not such, as it has {ε}.
struct UnmatchableStretch {
    /// The state of K before it.
    start: StateId,
    stretch: Stretch,
    language: LanguageId,
}

/// K, with its moves sorted into two automata that have the same states.
struct CutWords<'a> {
    words: &'a Dfa,
    on_separators: Nfa,
    within_stretches: Nfa,
}

impl CutWords<'_> {
    fn can_end_stretch(&self, state: StateId) -> bool {
        self.words[state].accepting || !self.on_separators[state].moves.is_empty()
    }

    /// The number of symbols with which a stretch can go on from `state`.
    fn continuations(&self, state: StateId) -> usize {
        self.within_stretches[state].moves.iter().map(|(label, _)| label.len()).sum()
    }

    /// Whether to work out the language of a stretch that has got to `state`. That takes an automaton, so
    /// it is done only where it is needed, at an end, or where it saves work, before stretches multiply.
    fn identifies_at(&self, state: StateId) -> bool {
        self.can_end_stretch(state) || self.continuations(state) > 1
    }
}

/// The automaton of normal forms while it is being built.
struct Builder<'a, 'phi> {
    cut: CutWords<'a>,
    languages: &'a mut WordLanguages<'phi>,
    budget: &'a Budget,
    positions: Numbering<Position>,
    respelling: Respelling,
    /// One is enough, as all words with such a stretch are the same goal.
    first_unmatchable: Option<UnmatchableStretch>,
    cells: usize,
}

/// Respells `words`. Two results can be compared if they had the same `separators` and `languages`.
pub fn normal_forms(
    words: &Dfa,
    separators: &RangeSet,
    languages: &mut WordLanguages,
    budget: &Budget,
) -> Limited<NormalForms> {
    let on_separators = words.relabelled(|label| label.intersection(separators));
    let within_stretches = words.relabelled(|label| label.difference(separators));
    let mut builder = Builder {
        cut: CutWords { words, on_separators, within_stretches },
        languages,
        budget,
        positions: Numbering::starting_at(Position::BeforeStretch(StateId::START)),
        respelling: Respelling::default(),
        first_unmatchable: None,
        cells: 0,
    };
    while let Some((from, position)) = builder.positions.next_unexplored() {
        match position {
            Position::BeforeStretch(state) => builder.add_stretches(from, state)?,
            Position::AfterStretch(state) => builder.add_separators(from, state)?,
            Position::AfterEmptyGoal => {}
        }
    }
    builder.finish()
}

impl Builder<'_, '_> {
    /// Gives `from` the moves that K has on separators in `state`.
    fn add_separators(&mut self, from: StateId, state: StateId) -> Limited<()> {
        let nfa = &mut self.respelling.nfa;
        nfa[from].accepting = self.cut.words[state].accepting;
        for (label, next) in &self.cut.on_separators[state].moves {
            let to = self.positions.state_in(nfa, Position::BeforeStretch(*next), self.budget)?;
            nfa.add_move(from, label.clone(), to);
        }
        Ok(())
    }

    /// Gives `from` a move for each language and end that a stretch from the state `start` of K can have.
    /// The search is breadth first, so the move replaces a shortest such stretch.
    fn add_stretches(&mut self, from: StateId, start: StateId) -> Limited<()> {
        let cut = &self.cut;
        let mut seen = FxHashSet::default();
        let mut queue =
            VecDeque::from([Stretch { symbols: Word::new(), end: start, language: None, identified: 0 }]);
        for taken in 0usize.. {
            if taken.is_multiple_of(BATCH) {
                let upcoming = queue.iter().take(BATCH).filter(|stretch| cut.identifies_at(stretch.end));
                self.languages.prepare(upcoming.map(Stretch::extension))?;
            }
            let Some(mut stretch) = queue.pop_front() else { break };
            let end = stretch.end;
            self.cells +=
                (cut.continuations(end) + 1) * (cells_of_queued_word(&stretch.symbols) + CELLS_PER_STRETCH);
            self.budget.cells(self.cells)?;
            if cut.identifies_at(end) {
                let language = self.languages.of(stretch.extension())?;
                (stretch.language, stretch.identified) = (Some(language), stretch.symbols.len());
                if self.languages.is_empty(language) {
                    self.first_unmatchable.get_or_insert(UnmatchableStretch { start, stretch, language });
                    continue;
                }
                // An earlier stretch with the same language and end goes on in all the same ways.
                if !seen.insert((end, language)) {
                    continue;
                }
                if cut.can_end_stretch(end) {
                    let after = Position::AfterStretch(end);
                    let to = self.positions.state_in(&mut self.respelling.nfa, after, self.budget)?;
                    self.respelling.add_replacement(from, language.letter(), stretch.symbols.clone(), to);
                }
            }
            for (label, next) in &cut.within_stretches[end].moves {
                let longer = |symbol| Stretch {
                    symbols: [&stretch.symbols[..], &[symbol]].concat(),
                    end: *next,
                    ..stretch
                };
                queue.extend(Symbol::each_in(label).map(longer));
            }
        }
        Ok(())
    }

    /// Adds the normal form ⟨∅⟩, if some word has it.
    fn finish(mut self) -> Limited<NormalForms> {
        if let Some(empty) = &self.first_unmatchable {
            let end =
                self.positions.state_in(&mut self.respelling.nfa, Position::AfterEmptyGoal, self.budget)?;
            self.respelling.nfa[end].accepting = true;
            let original = word_through(self.cut.words, empty);
            self.respelling.add_replacement(StateId::START, empty.language.letter(), original, end);
        }
        Ok(NormalForms { respelling: self.respelling, has_empty_goal: self.first_unmatchable.is_some() })
    }
}

/// Some word of `words` that has the stretch `empty`: a way to its start, itself, and a way to an end.
fn word_through(words: &Dfa, empty: &UnmatchableStretch) -> Word {
    let mut ways_to_start = Nfa::clone(words);
    words.state_ids().for_each(|state| ways_to_start[state].accepting = state == empty.start);
    let mut word = Symbol::word_of(ways_to_start.least_word().unwrap_or_default());
    word.extend(&empty.stretch.symbols);
    let mut state = &words[empty.stretch.end];
    while let Some((label, next)) = state.moves.first().filter(|_| !state.accepting) {
        word.extend(Symbol::each_in(label).next());
        state = &words[*next];
    }
    word
}
