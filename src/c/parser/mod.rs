//! A recursive-descent parser for preprocessed C, from C89 to C23 with the GNU extensions.
//!
//! It tracks scopes, because `(T)(x)` and `T * x;` mean different things when `T` is a type. It
//! stops at the first mistake in the user's code. In system headers it skips function bodies, and
//! declarations that it cannot read.
//!
//! There is one [`Parser`], and each file here adds the methods for one part of the language. A method
//! that is named after a construct reads it, from the next token on.

mod access;
mod declarations;
mod declarators;
mod evaluation;
mod expressions;
mod functions;
mod labels;
mod linkage;
mod operands;
mod purposes;
mod scopes;
mod specifiers;
mod statements;
mod tagged_types;
mod typing;

use rustc_hash::FxHashMap;

use super::ast::{Ast, Extent, FunctionFacts, LabelId};
use super::tokens::{Token, TokenId, Tokens, WordId};
use crate::base::c_tokens::Kind;
use crate::base::c_tokens::keywords::Keyword;
use crate::base::limits::{Budget, LimitExceeded, with_stack};
use evaluation::Unevaluated;
use scopes::Scopes;

#[derive(Debug)]
pub struct SyntaxError {
    pub at: TokenId,
    pub problem: Problem,
}

#[derive(Debug)]
pub enum Problem {
    /// What should have come at this token.
    Expected(&'static str),
    Invalid(String),
    Limit(LimitExceeded),
}

type Parsed<T> = Result<T, Box<SyntaxError>>;

pub fn parse(tokens: &Tokens, budget: &Budget) -> Parsed<Ast> {
    let function_facts = vec![FunctionFacts::default(); tokens.names.len()];
    let mut parser = Parser {
        tokens,
        budget,
        at: TokenId::FIRST,
        ast: Ast { function_facts, ..Ast::with_room_for(tokens.list.len()) },
        scopes: Scopes::new(tokens.names.len()),

        body: None,
        brackets: 0,
        statements: 0,
        open_records: 0,
        unevaluated: Unevaluated::default(),
    };
    parser.predeclare();
    while parser.kind() != Kind::End {
        let (first, in_system_header) = (parser.at, parser.token().in_system_header);
        budget.tick().map_err(|limit| parser.fail(Problem::Limit(limit)))?;
        match parser.external_declaration() {
            Ok(()) => parser.ast.items.push(parser.since(first)),
            Err(_) if in_system_header && parser.token().in_system_header => parser.skip_declaration(first),
            Err(error) => return Err(error),
        }
    }
    parser.hand_down_purposes();
    parser.read_linker_pragmas();
    parser.read_parallel_pragmas();
    Ok(parser.ast)
}

/// What the parser knows about the function that it is in.
#[derive(Default)]
struct Body {
    /// Each name's labels, the innermost `__label__` last.
    labels: FxHashMap<WordId, Vec<LabelId>>,
    /// The labels with a lower number belong to the functions around this one.
    first_label: u32,
    /// How many loops are open.
    loops: u32,
    /// For each open `switch`, whether it has a `default`.
    switches: Vec<bool>,
    has_computed_goto: bool,
}

struct Parser<'a> {
    tokens: &'a Tokens,
    budget: &'a Budget,
    /// The next token.
    at: TokenId,
    ast: Ast,
    scopes: Scopes,

    /// `None` outside functions.
    body: Option<Body>,
    /// How deep the next token lies in brackets, and in statements. Both are limited.
    brackets: usize,
    statements: usize,
    /// How many lists of members the next token is in.
    open_records: usize,
    unevaluated: Unevaluated,
}

impl<'a> Parser<'a> {
    fn token(&self) -> &'a Token {
        self.tokens.get(self.at)
    }

    fn kind(&self) -> Kind {
        self.token().kind
    }

    fn peek(&self, ahead: u32) -> &'a Token {
        self.tokens.get((self.at + ahead).min(self.tokens.end()))
    }

    fn spelling(&self, token: TokenId) -> String {
        super::tokens::spelling(self.tokens.text(token))
    }

    fn advance(&mut self) -> TokenId {
        let at = self.at;
        self.at += u32::from(self.kind() != Kind::End);
        at
    }

    /// Steps over the next token if it is of this kind, and says whether it was.
    fn eat(&mut self, kind: Kind) -> bool {
        let is_next = self.kind() == kind;
        self.at += u32::from(is_next);
        is_next
    }

    fn eat_keyword(&mut self, keyword: Keyword) -> bool {
        self.eat(Kind::Keyword(keyword))
    }

    fn expect(&mut self, kind: Kind) -> Parsed<TokenId> {
        if self.kind() == kind {
            return Ok(self.advance());
        }
        Err(self.fail(Problem::Expected(match kind {
            Kind::OpenParen => "`(`",
            Kind::CloseParen => "`)`",
            Kind::CloseBracket => "`]`",
            Kind::OpenBrace => "`{`",
            Kind::CloseBrace => "`}`",
            Kind::Semicolon => "`;`",
            Kind::Colon => "`:`",
            Kind::Comma => "`,`",
            Kind::Assign => "`=`",
            Kind::String => "a string",
            Kind::Keyword(Keyword::While) => "`while`",
            _ => "a name",
        })))
    }

    /// From `first` to the last token read.
    fn since(&self, first: TokenId) -> Extent {
        Extent { first, last: self.at.previous().max(first) }
    }

    #[cold]
    fn fail(&self, problem: Problem) -> Box<SyntaxError> {
        Box::new(SyntaxError { at: self.at, problem })
    }

    #[cold]
    fn invalid<T>(&self, at: TokenId, message: impl Into<String>) -> Parsed<T> {
        Err(Box::new(SyntaxError { at, problem: Problem::Invalid(message.into()) }))
    }

    /// Parses one level deeper, where `depth` picks the counter. Each counter may reach the limit on
    /// nesting, not counting the outermost level.
    fn deeper<T>(
        &mut self,
        depth: fn(&mut Self) -> &mut usize,
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let limit = self.budget.limits().c_depth;
        if *depth(self) > limit {
            return Err(self.fail(Problem::Limit(LimitExceeded::CDepth(limit))));
        }
        *depth(self) += 1;
        let result = with_stack(|| inner(self));
        *depth(self) -= 1;
        result
    }

    /// Parses within one more pair of brackets.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.deeper(|parser| &mut parser.brackets, inner)
    }

    fn parenthesized<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect(Kind::OpenParen)?;
        let result = self.nested(inner)?;
        self.expect(Kind::CloseParen)?;
        Ok(result)
    }

    /// Steps over the bracket that comes next and all within it.
    fn skip_brackets(&mut self) -> Parsed<()> {
        let (opening, mut depth) = (self.at, 0);
        loop {
            if self.kind() == Kind::End {
                return self.invalid(opening, "this bracket is never closed");
            }
            depth += self.kind().nesting();
            self.advance();
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    /// Steps over a system header's declaration that starts at `first` and could not be read.
    fn skip_declaration(&mut self, first: TokenId) {
        self.leave_scopes();
        self.at = first;
        while self.token().in_system_header && !self.eat(Kind::Semicolon) {
            let is_body = self.kind() == Kind::OpenBrace
                && self.at > first
                && self.tokens.get(self.at - 1).kind == Kind::CloseParen;
            if self.skip_brackets().is_err() || is_body {
                return;
            }
        }
    }
}
