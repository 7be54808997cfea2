//! Measures a statement's nesting on its tokens, so that no tree is built that is too deep to walk.
//!
//! The depth at a token is the number of parentheses that are open there, plus the height of the tallest
//! finished operand within the innermost of them. `(a)` has height 1. One postfix operator adds nothing, and
//! each further one adds 1, so `(a)***` has height 3. A filter's own parentheses do not count.

use super::token::{Kind, Token};

/// What has been read so far within one pair of parentheses, or outside all of them.
#[derive(Clone, Copy, Default)]
struct Group {
    /// The height of its tallest operand.
    tallest: usize,
    /// The height of its last operand, which a postfix operator would apply to.
    operand: usize,
    /// That operand has a postfix operator already.
    is_repeated: bool,
}

/// The token at which nesting first exceeds `limit`.
///
/// Parentheses nest, and so does each postfix operator that follows another.
pub fn first_too_deep(tokens: &[Token], limit: usize) -> Option<&Token> {
    let (mut outer, mut group) = (Vec::<Group>::new(), Group::default());
    let mut previous = Kind::Semicolon;
    let mut in_filter = false;
    tokens.iter().find(|token| {
        // `&` and `|` bind tighter than the postfix operators, so they extend the operand. So does what
        // follows the name of an operator, or an opening quote.
        let is_same_operand =
            previous.is_applied() || matches!(previous, Kind::Ampersand | Kind::Bar | Kind::Quote);
        match token.kind {
            Kind::Open if previous == Kind::FilterCall => in_filter = true,
            Kind::Close if in_filter => in_filter = false,
            Kind::Close => {
                let depth = group.tallest + 1;
                if let Some(enclosing) = outer.pop() {
                    group = Group { operand: depth.max(enclosing.operand), ..enclosing };
                }
            }
            Kind::CloseQuote => group = Group { operand: group.tallest, is_repeated: false, ..group },
            Kind::Ampersand | Kind::Bar | Kind::Number | Kind::Argument => {}
            kind if kind.is_postfix() => {
                group.operand += usize::from(std::mem::replace(&mut group.is_repeated, true))
            }
            kind => {
                if !is_same_operand {
                    group = Group { tallest: group.tallest, ..Group::default() };
                }
                if kind == Kind::Open {
                    outer.push(std::mem::take(&mut group));
                }
            }
        }
        previous = token.kind;
        group.tallest = group.tallest.max(group.operand);
        outer.len() + group.tallest > limit
    })
}
