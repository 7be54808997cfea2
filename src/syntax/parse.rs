//! Runs the stages, from a text to its tree.

use std::cell::Cell;

use super::ast::{Spec, Statement, StatementKind};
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
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.spec.statements.iter().take_while(|statement| !matches!(statement.kind, StatementKind::Quit))
    }

    /// The same as a slice.
    pub fn before_quit(&self) -> &[Statement] {
        &self.spec.statements[..self.statements().count()]
    }

    /// The number of goals that `set limit count` asks of each query.
    pub fn goal_limit(&self) -> Option<u64> {
        let limits = self.statements().filter_map(|statement| match statement.kind {
            StatementKind::SetLimitCount(limit) => Some(limit),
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
    parse_with_letters(text, &[], limits)
}

/// `text` read anew, if `parsed` has a keyword that is a letter of the program and yields to it.
///
/// A graph file's letters are known only once the specification has said which file that is.
pub fn reparse_for_letters(
    text: &str,
    parsed: &Parsed,
    is_letter: impl Fn(&str) -> bool,
    limits: &Limits,
) -> Option<Parsed> {
    let spellings = Spellings::new(text);
    let keywords = parsed.tokens.iter().filter(|token| token.kind.yields_to_a_letter());
    let letters: Vec<&str> =
        keywords.map(|token| spellings.of(token)).filter(|word| is_letter(word)).collect();
    (!letters.is_empty()).then(|| parse_with_letters(text, &letters, limits))
}

fn parse_with_letters(text: &str, letters: &[&str], limits: &Limits) -> Parsed {
    let (mut parsed, mut errors) = (Parsed::default(), Errors::default());
    if let Err(refusal) = read(text, letters, limits, &mut parsed, &mut errors) {
        errors.push_fatal(*refusal);
    }
    parsed.diagnostics = errors.finish();
    parsed
}

/// Fails if the file as a whole is refused. Any other problem goes to `errors`.
fn read(
    text: &str,
    letters: &[&str],
    limits: &Limits,
    parsed: &mut Parsed,
    errors: &mut Errors,
) -> Fallible<()> {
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
    for range in classify::classify(&mut parsed.tokens, &spellings, letters, errors) {
        let tokens = &parsed.tokens[range];
        parsed.spec.statements.extend(read_statement(&parser, tokens, &spellings, limits, errors));
    }
    warn_after_quit(&parsed.spec, errors);
    Ok(())
}

/// The tree of one statement. A Test-Comp property gives two statements, and a broken one may give none.
fn read_statement(
    parser: &grammar::StatementsParser,
    tokens: &[Token],
    spellings: &Spellings,
    limits: &Limits,
    errors: &mut Errors,
) -> Vec<Statement> {
    let too_deep = nesting::first_too_deep(tokens, limits.spec_depth);
    if let Some(token) = too_deep {
        let limit = Diagnostic::limit("this expression", LimitExceeded::SpecDepth(limits.spec_depth));
        errors.push(limit.at(token.span, "one level too deep"));
    }
    let mistakes = Cell::new(0);
    let mut builder = Builder::new(tokens, spellings, errors, &mistakes);
    if too_deep.is_none() {
        // Each recovery searches the parser's stack, so a statement that is all mistakes is cut short.
        let fed = tokens[..before_rubbish(tokens)].iter().take_while(|_| mistakes.get() <= Errors::MOST);
        match parser.parse(&mut builder, fed.enumerate().map(|(at, token)| (at, token.kind, at + 1))) {
            Ok(statements) if !builder.blames_a_name => return statements,
            Ok(_) => {}
            Err(error) => drop(builder.recovered(error)),
        }
    }
    Vec::from_iter(salvage(tokens, &builder))
}

fn warn_after_quit(spec: &Spec, errors: &mut Errors) {
    let mut from_quit =
        spec.statements.iter().skip_while(|statement| !matches!(statement.kind, StatementKind::Quit));
    if let Some((quit, next)) = from_quit.next().zip(from_quit.next()) {
        let warning = Diagnostic::new(&codes::AFTER_QUIT, "the statements after `quit` are ignored")
            .at(next.span, "from this one on")
            .at(quit.span, "the script ends here");
        errors.push(warning.with_help("move `quit` to the end, or remove it"));
    }
}

/// Whether the start of `text` has a NUL, or more odd characters than a few slips of the hand explain.
fn looks_binary(text: &str) -> bool {
    const SAMPLE_CHARACTERS: usize = 4096;
    const FEWEST_ODD: usize = 8;
    const CHARACTERS_PER_ODD: usize = 50;
    let sample = || text.chars().take(SAMPLE_CHARACTERS);
    let is_odd = |c: &char| (c.is_control() && !c.is_whitespace()) || *c == char::REPLACEMENT_CHARACTER;
    let odd = sample().filter(is_odd).count();
    sample().any(|c| c == '\0') || (odd >= FEWEST_ODD && odd * CHARACTERS_PER_ODD > sample().count())
}
