//! Text to tree. Knows nothing of programs or of what an expression means.
//!
//! The lexer finds tokens, macros rewrite them, the context tells keywords from names and cuts out
//! statements, and the grammar builds each statement. Every stage goes on after an error.

pub mod ast;
mod builder;
pub mod c_text;
mod codes;
mod context;
mod format;
mod lexer;
mod lookalike;
mod macros;
mod mistakes;
pub mod names;
mod nesting;
mod quoting;
mod selector;
#[cfg(test)]
mod tests;
pub mod token;
pub mod vocabulary;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_parens)]
    grammar,
    "/fql.rs"
);

use std::cell::Cell;

use ast::{Anchored, Expr, ExprKind, Query, Spec, Statement, StatementKind};
use builder::Builder;
pub use c_text::{predicate_key, tidy_predicate};
pub use codes::CODES;
pub use format::format;
pub use macros::Macro;
pub use quoting::quote;
pub use selector::STATEMENT_TYPES;
use token::{Kind, Spellings, Token};
pub use vocabulary::{closest_keyword, is_plain_name};

use crate::base::diagnostic::{Diagnostic, Fallible, Severity, Span};
use crate::base::limits::{LimitExceeded, Limits};

/// A specification's tree, as far as it could be read, and what is wrong with its text.
#[derive(Clone, Debug, Default)]
pub struct Parsed {
    pub spec: Spec,
    /// In file order, and without their source.
    pub diagnostics: Vec<Diagnostic>,
    pub macros: Vec<Macro>,
    pub comments: Vec<Span>,
    /// The tokens after macro expansion, each with the kind that its context gave it.
    pub tokens: Vec<Token>,
}

impl Parsed {
    /// The statements up to `quit`.
    pub fn statements(&self) -> impl Iterator<Item = &ast::Statement> {
        self.spec
            .statements
            .iter()
            .take_while(|statement| !matches!(statement.kind, ast::StatementKind::Quit))
    }

    /// The number of goals that `set limit count` asks of each query.
    pub fn goal_limit(&self) -> Option<u64> {
        let limits = self.statements().filter_map(|statement| match statement.kind {
            ast::StatementKind::SetLimitCount(limit) => Some(limit),
            _ => None,
        });
        limits.last()
    }

    /// Whether the tree lacks something, because of an error or a limit.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity >= Severity::Undecided)
    }
}

/// The tokens and comments of `text` as they are written, with the kinds that `parsed` found for them.
pub fn written_tokens(text: &str, parsed: &Parsed) -> Vec<Token> {
    let kinds: rustc_hash::FxHashMap<u32, Kind> =
        parsed.tokens.iter().map(|token| (token.span.written().start, token.kind)).collect();
    let mut tokens = lexer::lex(text, &mut Errors::default());
    for token in &mut tokens {
        token.kind = kinds.get(&token.span.start).copied().unwrap_or(token.kind);
    }
    tokens
}

/// Reads a specification, a script or a property file.
pub fn parse(text: &str, limits: &Limits) -> Parsed {
    let (mut parsed, mut errors) = (Parsed::default(), Errors::default());
    if let Err(refusal) = read(text, limits, &mut parsed, &mut errors) {
        errors.list.push(*refusal);
    }
    parsed.diagnostics = errors.finish();
    parsed
}

fn read(text: &str, limits: &Limits, parsed: &mut Parsed, errors: &mut Errors) -> Fallible<()> {
    if looks_binary(text) {
        let help =
            "give a specification in FQL, such as `cover @BASICBLOCKENTRY`, before the program's files";
        return Err(Diagnostic::new(&codes::NOT_TEXT, "this is a binary file, not a specification")
            .with_help(help)
            .into());
    }
    if text.len() > size_limit(limits) {
        let passed = text.floor_char_boundary(size_limit(limits));
        let limit = Diagnostic::limit("this file", LimitExceeded::SpecBytes(size_limit(limits)));
        return Err(limit.at(Span::new(passed..passed), "the limit is passed here").into());
    }
    let tokens = lexer::lex(text, errors);
    parsed.comments =
        tokens.iter().filter(|token| token.kind == Kind::Comment).map(|token| token.span).collect();
    let mut spellings = Spellings::new(text);
    (parsed.tokens, parsed.macros) = macros::expand(tokens, &mut spellings, limits, errors)?;
    let parser = grammar::StatementsParser::new();
    for range in context::classify(&mut parsed.tokens, &spellings, errors) {
        let tokens = &parsed.tokens[range];
        let too_deep = nesting::first_too_deep(tokens, limits.spec_depth);
        if let Some(token) = too_deep {
            let limit = Diagnostic::limit("this expression", LimitExceeded::SpecDepth(limits.spec_depth));
            errors.push(limit.at(token.span, "one level too deep"));
        }
        let mistakes = Cell::new(0);
        let mut builder = Builder::new(tokens, &spellings, errors, &mistakes);
        // Each recovery searches the parser's stack, so a statement that is all mistakes is cut short.
        let hopeful = tokens[..before_rubbish(tokens)].iter().take_while(|_| mistakes.get() <= Errors::MOST);
        let input = hopeful.enumerate().map(|(at, token)| (at, token.kind, at + 1));
        match too_deep.is_none().then(|| parser.parse(&mut builder, input)) {
            Some(Ok(statements)) if !builder.blames_a_name => parsed.spec.statements.extend(statements),
            failure => {
                if let Some(Err(error)) = failure {
                    builder.recovered(error);
                }
                parsed.spec.statements.extend(salvage(tokens, &builder));
            }
        }
    }
    let mut from_quit =
        parsed.spec.statements.iter().skip_while(|statement| !matches!(statement.kind, StatementKind::Quit));
    if let Some((quit, next)) = from_quit.next().zip(from_quit.next()) {
        let warning = Diagnostic::new(&codes::AFTER_QUIT, "the statements after `quit` are ignored");
        errors.push(
            warning
                .at(next.span, "from this one on")
                .at(quit.span, "the script ends here")
                .with_help("move `quit` to the end, or remove it"),
        );
    }
    Ok(())
}

/// The number of tokens up to a long stretch in which the parser would find no place to go on.
fn before_rubbish(tokens: &[Token]) -> usize {
    use Kind::*;
    const LONGEST: usize = 16;
    let is_foothold = |token: &Token| {
        token.kind.is_atom()
            || matches!(token.kind, Open | Close | Star | AtLeast | Exactly | AtMost | Argument)
            || (token.kind == DefineFlag && tokens[0].kind == Add)
    };
    let start = tokens.windows(LONGEST).position(|stretch| !stretch.iter().any(is_foothold));
    start.map_or(tokens.len(), |start| start + LONGEST)
}

/// What an unreadable statement still declares, so that later ones get no errors on its account.
fn salvage(tokens: &[Token], builder: &Builder) -> Option<Statement> {
    let span = builder.span(0, tokens.len());
    let broken = || Expr { kind: ExprKind::Error, span };
    let kinds: Vec<Kind> = tokens.iter().take(3).map(|token| token.kind).collect();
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
            StatementKind::Query(Query { scope: None, cover, passing: None })
        }
        _ => return None,
    };
    Some(Statement { kind, span })
}

/// Spans are 32 bits wide, whatever the user allows.
fn size_limit(limits: &Limits) -> usize {
    limits.spec_bytes.min(1 << 29)
}

fn looks_binary(text: &str) -> bool {
    let sample = || text.chars().take(4096);
    let odd = sample()
        .filter(|&c| (c.is_control() && !c.is_whitespace()) || c == char::REPLACEMENT_CHARACTER)
        .count();
    sample().any(|c| c == '\0') || (odd >= 8 && odd * 50 > sample().count())
}

fn number(digits: &str, span: Span) -> Fallible<u64> {
    digits.parse().map_err(|_| {
        let error = Diagnostic::new(&codes::SYNTAX, "this number is too large").at(span, "here");
        error.with_help(format!("use a number up to {}", u64::MAX)).into()
    })
}

fn bad_escape(span: Span) -> Diagnostic {
    Diagnostic::new(&codes::SYNTAX, "this text has an unknown escape")
        .at(span, "here")
        .with_help("`E'…'` knows `\\\\`, `\\n`, `\\t` and `\\u{1b}`; without the `E`, a `\\` is itself")
}

/// "1 argument", "2 arguments".
pub fn counted<N: std::fmt::Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

/// Collects diagnostics, up to a number that a person would read.
#[derive(Default)]
struct Errors {
    list: Vec<Diagnostic>,
    errors: usize,
    has_overflowed: bool,
}

impl Errors {
    const MOST: usize = 50;

    fn is_full(&self) -> bool {
        self.errors >= Self::MOST
    }

    fn overflow(&mut self) {
        self.has_overflowed = true;
    }

    fn push(&mut self, diagnostic: Diagnostic) {
        if diagnostic.severity < Severity::Undecided {
            if self.list.len() - self.errors < Self::MOST {
                self.list.push(diagnostic);
            }
        } else if self.is_full() {
            self.overflow();
        } else {
            self.errors += 1;
            self.list.push(diagnostic);
        }
    }

    fn finish(mut self) -> Vec<Diagnostic> {
        self.list.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        self.list.dedup_by(|next, first| next.span() == first.span() && next.code == first.code);
        if let Some(last) = self.list.last_mut().filter(|_| self.has_overflowed) {
            last.notes.push(format!("the file has more errors; only {} are shown", Self::MOST));
        }
        self.list
    }
}
