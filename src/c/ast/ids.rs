//! How the nodes of the tree refer to each other, and to their tokens.

use crate::c::tokens::TokenId;

#[derive(Clone, Copy, Debug)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug)]
pub struct StmtId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelId(pub u32);

/// A run of tokens, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub first: TokenId,
    pub last: TokenId,
}

impl Extent {
    pub fn token(token: TokenId) -> Self {
        Self { first: token, last: token }
    }

    pub fn tokens(self) -> impl DoubleEndedIterator<Item = TokenId> + Clone {
        self.first.until(self.last + 1)
    }

    pub fn contains(self, token: TokenId) -> bool {
        (self.first..=self.last).contains(&token)
    }
}
