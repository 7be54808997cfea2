//! The paper's Algorithm 4: unfolds stars until only nullable symbols are left under them.
//!
//! Such a language has 1-word summaries, since repeating a star more often only adds to the goal. A
//! star with another symbol under it is *unfolded*: its words either never take that symbol, or take it
//! a first time. With `n` nullable and `x` not, `(n* . x*)*` becomes `n*`, and a language in which one
//! `x` stands outside all stars, with the whole star again behind it.
//!
//! That could go on for ever. But each symbol that is taken out of a star lengthens the goal's shortest
//! word, and a language is dropped once that is longer than the target's.

use super::images::Images;
use super::union_free::{Decomposition, Factor, UnionFree, word_repeating};
use crate::automata::Limited;
use crate::base::limits::Budget;
use crate::rsrl::Stage;

/// Selects a star, then one inside it, and so on, each by its index among the factors.
pub type Position = Vec<usize>;

pub struct Unfold<'a> {
    decomposition: Decomposition<'a>,
    images: &'a Images<'a>,
    max_length: usize,
    pending: Vec<UnionFree>,
    symbols_written: usize,
    decomposed: usize,
    yielded: usize,
}

impl<'a> Unfold<'a> {
    /// Covers the words of `decomposition` whose goals have a word of at most `max_length` letters.
    pub fn new(decomposition: Decomposition<'a>, images: &'a Images<'a>, max_length: usize) -> Self {
        let pending = Vec::new();
        Self { decomposition, images, max_length, pending, symbols_written: 0, decomposed: 0, yielded: 0 }
    }

    /// The next language with 1-word summaries. Each symbol written counts as a state of `budget`.
    pub fn next_summarizable(&mut self, budget: &Budget) -> Limited<Option<UnionFree>> {
        while let Some(language) = self.pending.pop().or_else(|| self.next_decomposed()) {
            self.symbols_written += 1 + word_repeating(&language, 1).len();
            budget.states(self.symbols_written)?;
            budget.tick()?;
            let shortest = word_repeating(&language, 0).into_iter().map(|own| self.images.min_length(own));
            if shortest.sum::<usize>() > self.max_length {
                continue;
            }
            let to_unfold = stars(&language).find_map(|(index, body)| {
                let critical = critical_positions(body, self.images);
                (!critical.is_empty()).then_some((index, body, critical))
            });
            let Some((index, body, critical)) = to_unfold else {
                self.yielded += 1;
                return Ok(Some(language));
            };
            // S* = E* ∪ ⋃ E* ufs(S, p) S*, where E is the nullable part of S.
            let head = [&language[..index], nullable_star(body, self.images).as_slice()].concat();
            for position in critical.iter().rev() {
                self.pending.push([&head[..], &ufs(body, position), &language[index..]].concat());
            }
            self.pending.push([&head[..], &language[index + 1..]].concat());
        }
        Ok(None)
    }

    fn next_decomposed(&mut self) -> Option<UnionFree> {
        self.decomposition.next().inspect(|_| self.decomposed += 1)
    }

    pub fn stages(&self) -> [Stage; 2] {
        [
            Stage::counting("union-free decomposition", self.decomposed, "language"),
            Stage::counting("unfolding", self.yielded, "language"),
        ]
    }
}

/// The index and the body of each outermost star.
fn stars(language: &[Factor]) -> impl Iterator<Item = (usize, &[Factor])> {
    language.iter().enumerate().filter_map(|(index, factor)| match factor {
        Factor::Star(body) => Some((index, &body[..])),
        Factor::Symbol(_) => None,
    })
}

/// Whether a symbol outside all stars of `language` is not nullable.
fn is_critical(language: &[Factor], images: &Images) -> bool {
    language.iter().any(|factor| matches!(factor, Factor::Symbol(symbol) if !images.is_nullable(*symbol)))
}

/// The positions of the *critical* subexpressions: those that directly hold a symbol which is not nullable.
///
/// Those inside another are left out: unfolding the outer one already gives their words.
pub fn critical_positions(language: &[Factor], images: &Images) -> Vec<Position> {
    if is_critical(language, images) {
        return vec![Position::new()];
    }
    let inner = stars(language).flat_map(|(index, body)| {
        critical_positions(body, images).into_iter().map(move |tail| [&[index], &tail[..]].concat())
    });
    inner.collect()
}

/// The words of `language` that take the star at `position` at least once. The name is the paper's.
pub fn ufs(language: &[Factor], position: &[usize]) -> UnionFree {
    match position.split_first().map(|(&index, tail)| (index, &language[index], tail)) {
        Some((index, Factor::Star(body), tail)) => {
            [&language[..=index], &ufs(body, tail), &language[index..]].concat()
        }
        _ => language.to_vec(),
    }
}

/// E*, where E is the words of `body` that have only nullable symbols; `None` if that is just ε.
fn nullable_star(body: &[Factor], images: &Images) -> Option<Factor> {
    if is_critical(body, images) {
        return None;
    }
    let kept = body.iter().filter_map(|factor| match factor {
        Factor::Star(inner) => nullable_star(inner, images),
        symbol => Some(symbol.clone()),
    });
    Some(kept.collect::<UnionFree>()).filter(|kept| !kept.is_empty()).map(|kept| Factor::Star(kept.into()))
}
