//! What is done with a statement that the grammar cannot read.

use super::ast::{Anchored, Expr, ExprKind, Query, Statement, StatementKind};
use super::builder::Builder;
use super::token::{Kind, Token};

/// How many of the tokens are worth parsing.
///
/// After an error the parser skips to a *foothold*, a token at which it can go on, and tries each token on
/// the way against its whole stack. So the statement is cut off after the first long row without one.
pub fn before_rubbish(tokens: &[Token]) -> usize {
    use Kind::*;
    const LONGEST_ROW: usize = 16;
    let is_foothold = |token: &Token| {
        token.kind.is_atom()
            || matches!(token.kind, Open | Close | Star | AtLeast | Exactly | AtMost | Argument)
            || (token.kind == DefineFlag && tokens[0].kind == Add)
    };
    let start = tokens.windows(LONGEST_ROW).position(|row| !row.iter().any(is_foothold));
    start.map_or(tokens.len(), |start| start + LONGEST_ROW)
}

/// What an unreadable statement still declares, so that later ones get no errors on its account.
pub fn salvage(tokens: &[Token], builder: &Builder) -> Option<Statement> {
    let span = builder.span(0, tokens.len());
    let broken = || Expr { kind: ExprKind::Error, span };
    let kinds: Vec<Kind> = tokens.iter().take(3).map(|token| token.kind).collect();
    // The second pattern of an arm is for a misspelt keyword, as in `lett X = …`.
    let kind = match kinds[..] {
        [Kind::Let, Kind::Word, ..] | [Kind::Word, Kind::Word, Kind::Assign] => {
            StatementKind::Let { name: builder.name(1), value: broken() }
        }
        [Kind::Word, Kind::Assign, ..] => StatementKind::Let { name: builder.name(0), value: broken() },
        [Kind::Alphabet, ..] | [Kind::Word, Kind::Word, Kind::Comma] => {
            let letters =
                (1..tokens.len()).filter(|&at| tokens[at].kind == Kind::Word).map(|at| builder.name(at));
            let mut seen = rustc_hash::FxHashSet::default();
            StatementKind::Alphabet(letters.filter(|letter| seen.insert(letter.text.clone())).collect())
        }
        [Kind::Cover | Kind::In | Kind::Property, ..] => {
            let cover = Anchored { at_start: false, expr: broken(), at_end: false };
            StatementKind::Query(Query { scope: None, cover, is_per_call: false, name: None, passing: None })
        }
        _ => return None,
    };
    Some(Statement { kind, span })
}
