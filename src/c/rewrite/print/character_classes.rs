//! Takes glibc's table out of `isdigit` and its kin, for a goal file in which they stay expanded.
//!
//! That is so where one of the program's macros calls them. The probes of the lookup stay where they are:
//!
//! ```c
//! (*__ctype_b_loc())[(int) (c)] & (unsigned short int) _ISdigit    /* becomes */
//! ((void)(void *)0, isdigit((int) (c)))
//! ```

use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::rewrite::edits::Edits;
use crate::c::tokens::TokenId;

/// The tokens before the index, and those from its end up to the name of the class.
const OPENING: [&str; 7] = ["(", "*", "__ctype_b_loc", "(", ")", ")", "["];
const CLOSING: [&str; 7] = ["]", "&", "(", "unsigned", "short", "int", ")"];

/// What takes the place of [`OPENING`], up to the name of the macro.
const NEW_OPENING: [&str; 6] = ["(", "(void)", "(void *)0", "", "", ","];

/// One expansion of a macro such as `isdigit`.
pub struct ClassTest {
    pub macro_name: String,
    first: TokenId,
    /// From the end of the index on.
    closing: Extent,
}

impl ClassTest {
    pub fn at(unit: &Unit, first: TokenId) -> Option<Self> {
        let from = |token: TokenId| token.until(unit.tokens.end());
        let behind = |token, words: &[&str]| {
            let mut tokens = from(token);
            let mut is_next =
                |word: &&str| tokens.next().is_some_and(|at| unit.tokens.text(at) == word.as_bytes());
            words.iter().all(&mut is_next).then(|| tokens.next()).flatten()
        };
        let mut depth = 1;
        let index_end = from(behind(first, &OPENING)?).find(|&token| {
            depth += unit.tokens.get(token).kind.nesting();
            depth == 0
        })?;
        let last = behind(index_end, &CLOSING)?;
        let class = str::from_utf8(unit.tokens.text(last)).ok()?.strip_prefix("_IS")?;
        Some(Self { macro_name: format!("is{class}"), first, closing: Extent { first: index_end, last } })
    }

    pub fn restore(&self, edits: &mut Edits) {
        let call = format!("{}(", self.macro_name);
        for (token, text) in self.first.until(self.closing.first).zip(NEW_OPENING.into_iter().chain([&*call]))
        {
            edits.replace(token, text);
        }
        self.closing.tokens().for_each(|token| edits.replace(token, ""));
        edits.replace(self.closing.last, "))");
    }
}
