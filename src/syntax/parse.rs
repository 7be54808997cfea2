//! Runs the stages, from a text to its tree.

use std::cell::Cell;

use super::ast::{self, Spec, StatementKind};
use super::builder::Builder;
use super::errors::Errors;
use super::macros::{self, Macro};
use super::recovery::{before_rubbish, salvage};
use super::token::{Kind, Spellings, Token, size_limit};
use super::{classify, codes, grammar, lexer, nesting};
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
    for range in classify::classify(&mut parsed.tokens, &spellings, errors) {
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

fn looks_binary(text: &str) -> bool {
    let sample = || text.chars().take(4096);
    let odd = sample()
        .filter(|&c| (c.is_control() && !c.is_whitespace()) || c == char::REPLACEMENT_CHARACTER)
        .count();
    sample().any(|c| c == '\0') || (odd >= 8 && odd * 50 > sample().count())
}
