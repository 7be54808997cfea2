//! Union-free languages over Δ, and the decomposition of an expression into them.
//!
//! A language is *union-free* if it is written with products and stars alone. Every regular language is
//! a finite union of such. A union outside all stars multiplies out, and one under a star goes by
//! (A + B)\* = (A\* B\*)\*. So `(x + y) . (u + v)*` is `x . (u* . v*)*` and `y . (u* . v*)*`.

use std::iter::once;
use std::rc::Rc;

use crate::automata::{Pattern, Shape};
use crate::rsrl::{Symbol, Word};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Factor {
    Symbol(Symbol),
    Star(Rc<[Factor]>),
}

/// The product of its factors. The paper writes it N₁ S₁* N₂ … Sₘ* Nₘ₊₁, with words Nᵢ and union-free Sᵢ.
pub type UnionFree = Vec<Factor>;

/// Union-free languages, made as they are asked for, since they can be exponentially many.
pub type Decomposition<'a> = Box<dyn Iterator<Item = UnionFree> + 'a>;

/// Union-free languages that together are `words`, an expression of letters, products, unions and stars.
pub fn decompose(words: &Pattern) -> Decomposition<'_> {
    match words.shape() {
        Shape::Letters(symbols) => {
            Box::new(Symbol::each_in(symbols).map(|symbol| vec![Factor::Symbol(symbol)]))
        }
        Shape::Union(parts) => Box::new(parts.iter().flat_map(decompose)),
        Shape::Concat(parts) => parts.iter().fold(Box::new(once(Vec::new())), |heads, part| {
            Box::new(heads.flat_map(move |head| decompose(part).map(move |tail| [&head[..], &tail].concat())))
        }),
        Shape::Repeat { body, min: 0, max: None } => {
            let stars: UnionFree = decompose(body).map(|part| Factor::Star(part.into())).collect();
            Box::new(once(if stars.len() > 1 { vec![Factor::Star(stars.into())] } else { stars }))
        }
        _ => unreachable!("state elimination writes no other operator"),
    }
}

/// The word that takes each outermost star `repeats` times, and each star inside one once a round.
pub fn word_repeating(language: &[Factor], repeats: usize) -> Word {
    let mut word = Word::new();
    for factor in language {
        match factor {
            Factor::Symbol(symbol) => word.push(*symbol),
            Factor::Star(body) => word.extend(word_repeating(body, 1).repeat(repeats)),
        }
    }
    word
}
