//! Measures a statement's nesting on its tokens, so that no tree is built that is too deep to walk.

use super::token::{Kind, Token};

/// The depths within one pair of parentheses.
#[derive(Clone, Copy, Default)]
struct Group {
    deepest: usize,
    /// Of the operand that a postfix operator would apply to.
    operand: usize,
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
        // `&` and `|` bind tighter than the postfix operators, so they extend the operand.
        let is_same_operand =
            matches!(previous, Kind::Ampersand | Kind::Bar | Kind::Operator | Kind::Paths | Kind::Quote);
        match token.kind {
            Kind::Open if previous == Kind::FilterCall => in_filter = true,
            Kind::Close if in_filter => in_filter = false,
            Kind::Close => {
                let depth = group.deepest + 1;
                if let Some(enclosing) = outer.pop() {
                    group = Group { operand: depth.max(enclosing.operand), ..enclosing };
                }
            }
            Kind::CloseQuote => group = Group { operand: group.deepest, is_repeated: false, ..group },
            Kind::Ampersand | Kind::Bar | Kind::Number | Kind::Argument => {}
            kind if kind.is_postfix() => {
                group.operand += usize::from(std::mem::replace(&mut group.is_repeated, true))
            }
            kind => {
                if !is_same_operand {
                    group = Group { deepest: group.deepest, ..Group::default() };
                }
                if kind == Kind::Open {
                    outer.push(std::mem::take(&mut group));
                }
            }
        }
        previous = token.kind;
        group.deepest = group.deepest.max(group.operand);
        outer.len() + group.deepest > limit
    })
}
