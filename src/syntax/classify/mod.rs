//! Settles what the lexer cannot: which words are keywords, which quotes open, where statements end.
//!
//! `;` is optional, and `a b` is a sequence, so in `cover a cover b` nothing but the word itself shows that
//! a statement starts. Such words cannot be names, and are listed in [`reserved`]. All other words of FQL
//! are keywords only in their place, so that a letter may be called `set` or `union`:
//!
//! - An operator is one before `(`. With a space between, a declared name wins: after `alphabet union`,
//!   `union (a)` is a sequence of two letters, and `union(a)` is the operator.
//! - `criteria` has the rules for `FOR`, `MCDC`, `per call` and `as`.
//! - A script command is one where a statement could start, unless it is a declared name.
//!
//! The tokens are read once, from left to right. A method that returns a `usize` has classified that many.

mod criteria;

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::codes::{RESERVED_WORD, SYNTAX};
use super::errors::Errors;
use super::token::{Kind, Spellings, Token};
use super::vocabulary::{self, reserved};
use crate::base::diagnostic::Diagnostic;

/// Gives each token its final kind, and returns the statements without their `;`. The `letters` count as declared.
pub fn classify(
    tokens: &mut [Token],
    spellings: &Spellings,
    letters: &[&str],
    errors: &mut Errors,
) -> Vec<Range<usize>> {
    let mut classifier = Classifier {
        tokens,
        spellings,
        errors,
        declared: letters.iter().copied().collect(),
        statements: Vec::new(),
        current: OpenStatement::default(),
    };
    let mut at = 0;
    while at < classifier.tokens.len() {
        at += classifier.step(at);
    }
    classifier.end_statement(at);
    classifier.statements
}

/// What is known of the statement being read.
#[derive(Default)]
struct OpenStatement {
    /// Its first token.
    start: usize,
    /// The number of open parentheses.
    depth: usize,
    /// The token that opened the quotes that it is in.
    open_quote: Option<usize>,
    /// After `in` or `FQL(`, a `cover` goes on with the statement.
    awaits_cover: bool,
}

struct Classifier<'a> {
    tokens: &'a mut [Token],
    spellings: &'a Spellings<'a>,
    errors: &'a mut Errors,
    /// The letters and `let` names so far.
    declared: FxHashSet<&'a str>,
    statements: Vec<Range<usize>>,
    current: OpenStatement,
}

impl<'a> Classifier<'a> {
    fn kind(&self, at: usize) -> Option<Kind> {
        self.tokens.get(at).map(|token| token.kind)
    }

    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| self.spellings.of(token))
    }

    fn is(&self, at: usize, word: &str) -> bool {
        self.text(at).eq_ignore_ascii_case(word)
    }

    /// The kind of the token before `at` in the same statement.
    fn previous(&self, at: usize) -> Option<Kind> {
        self.tokens[self.current.start..at].last().map(|token| token.kind)
    }

    fn end_statement(&mut self, at: usize) {
        if self.current.start < at {
            self.statements.push(self.current.start..at);
        }
        self.current = OpenStatement { start: at, ..OpenStatement::default() };
    }

    /// Gives these kinds to the tokens from `at` on.
    fn mark(&mut self, at: usize, kinds: &[Kind]) -> usize {
        self.tokens[at..].iter_mut().zip(kinds).for_each(|(token, &kind)| token.kind = kind);
        kinds.len()
    }

    /// Classifies at least one token, and says how many.
    fn step(&mut self, at: usize) -> usize {
        match self.tokens[at].kind {
            Kind::Word => return self.word(at),
            Kind::Filter => return self.filter(at),
            Kind::Quote => self.quote(at),
            Kind::Open => self.current.depth += 1,
            Kind::Close => self.current.depth = self.current.depth.saturating_sub(1),
            Kind::Semicolon => {
                self.end_statement(at);
                self.current.start = at + 1;
            }
            _ => {}
        }
        1
    }

    /// A `"` opens and closes by turns. The exception is a macro with a pair of its own that is used within
    /// quotes: by turns its text would silently end up outside them.
    fn quote(&mut self, at: usize) {
        let Some(opening) = self.current.open_quote.take() else {
            self.current.open_quote = Some(at);
            return;
        };
        let (outer, inner) = (self.tokens[opening].span, self.tokens[at].span);
        // All tokens from one use of a macro have the span of that use.
        let is_from_macro = inner.definition.is_some() && outer.start < inner.start;
        let mut same_use =
            self.tokens[at + 1..].iter_mut().take_while(|next| is_from_macro && next.span.end <= inner.end);
        let Some(partner) = same_use.find(|next| next.kind == Kind::Quote) else {
            self.tokens[at].kind = Kind::CloseQuote;
            return;
        };
        // Read as parentheses, they cause no further error.
        partner.kind = Kind::Close;
        self.tokens[at].kind = Kind::Open;
        self.current.depth += 1;
        self.current.open_quote = Some(opening);
        let error = Diagnostic::new(&SYNTAX, "quotes do not nest")
            .at(inner, "this macro has quotes of its own")
            .at(outer, "inside this quote")
            .with_help("take the quotes out of the macro, or make it a `let` name");
        self.errors.push(error);
    }

    /// A filter, with all in its parentheses as arguments, so that `@FUNC(cover)` holds no keyword.
    fn filter(&mut self, at: usize) -> usize {
        let name = self.text(at);
        let takes_arguments = match vocabulary::filter(name) {
            Some(filter) => filter.takes_arguments(),
            // An unknown filter keeps arguments that follow at once, so that they cause no second error.
            None => {
                let is_line = name[1..].starts_with(|c: char| c.is_ascii_digit());
                !is_line && self.tokens.get(at + 1).is_some_and(|next| !next.follows_space)
            }
        };
        if !takes_arguments || self.kind(at + 1) != Some(Kind::Open) {
            return 1;
        }
        self.tokens[at].kind = Kind::FilterCall;
        let (mut end, mut depth) = (at + 2, 0);
        while let Some(kind) = self.kind(end) {
            let is_listed = matches!(self.kind(end + 1), Some(Kind::Close | Kind::Comma));
            match kind {
                Kind::Close if depth == 0 => return end + 1 - at,
                Kind::Close => depth -= 1,
                Kind::Open => depth += 1,
                // The `)` is missing, and this is probably where the arguments were to end.
                Kind::Semicolon | Kind::Filter => break,
                Kind::Word if self.tokens[end].starts_line && !is_listed => break,
                _ => {}
            }
            self.tokens[end].kind = Kind::Argument;
            end += 1;
        }
        end - at
    }

    fn word(&mut self, at: usize) -> usize {
        let (text, previous) = (self.text(at), self.previous(at));
        let keyword = reserved(text);
        if self.declares_a_name(at) {
            if keyword.is_some() {
                self.report_reserved(at);
            }
            self.declared.insert(text);
            return 1;
        }
        // The function of `set entry` may have any name, and ends its statement.
        if previous == Some(Kind::Entry) && (keyword.is_none() || !self.tokens[at].starts_line) {
            self.end_statement(at + 1);
            return 1;
        }
        if let Some(keyword) = keyword {
            return self.keyword(at, keyword);
        }
        if matches!(previous, Some(Kind::Assert | Kind::Not)) {
            let words = [
                ("not", Kind::Not),
                ("member", Kind::Member),
                ("subset", Kind::Subset),
                ("equal", Kind::Equal),
            ];
            let found = words.into_iter().find(|(word, _)| self.is(at, word));
            return self.mark(at, &[found.map_or(Kind::Word, |(_, kind)| kind)]);
        }
        if let Some(length) = self.for_or_mcdc(at).or_else(|| self.clause(at)) {
            return length;
        }
        if let Some(next) = self.tokens.get(at + 1).filter(|next| next.kind == Kind::Open)
            && !(next.follows_space && self.declared.contains(text))
        {
            if self.is(at, "paths") {
                return self.mark(at, &[Kind::Paths]);
            } else if vocabulary::operator(text).is_some() {
                return self.mark(at, &[Kind::Operator]);
            } else if self.is(at, "fql")
                && self.kind(self.current.start) == Some(Kind::Property)
                && previous == Some(Kind::Comma)
            {
                self.current.awaits_cover = true;
                return self.mark(at, &[Kind::Fql]);
            }
        }
        self.command(at).unwrap_or(1)
    }

    /// Whether the word is the name after `let`, or a letter of an alphabet. A reserved word there may instead
    /// start the next statement, after one that is not finished.
    fn declares_a_name(&self, at: usize) -> bool {
        let previous = self.previous(at);
        let in_alphabet = self.kind(self.current.start) == Some(Kind::Alphabet);
        let name_is_due = previous == Some(Kind::Let)
            || (in_alphabet && matches!(previous, Some(Kind::Alphabet | Kind::Comma)));
        let ends_line =
            !self.tokens[at].starts_line && self.tokens.get(at + 1).is_some_and(|next| next.starts_line);
        name_is_due && (reserved(self.text(at)).is_none() || ends_line || self.stands_as_name(at))
    }

    /// Whether what follows a reserved word shows that it was meant as a name.
    fn stands_as_name(&self, at: usize) -> bool {
        self.tokens.get(at + 1).is_none_or(|next| {
            use Kind::*;
            next.kind.is_infix()
                || next.kind.is_postfix()
                || matches!(next.kind, Assign | Comma | Semicolon | Close | Dollar)
                || (next.kind == Quote && self.current.open_quote.is_some())
                || (next.kind == Word && reserved(self.text(at + 1)).is_some_and(Kind::is_statement_word))
        })
    }

    fn report_reserved(&mut self, at: usize) {
        let word = self.text(at);
        let error =
            Diagnostic::new(&RESERVED_WORD, format!("`{word}` is a reserved word, so it cannot be a name"))
                .at(self.tokens[at].span, "reserved in upper and lower case")
                .with_help(format!(
                    "choose another name, such as `{word}_`; `@EDGE({word})` names an edge of a graph file"
                ));
        self.errors.push(error);
    }

    /// A reserved word. Most start a new statement.
    fn keyword(&mut self, at: usize, keyword: Kind) -> usize {
        let previous = self.previous(at);
        // In `cover a + in + b` it was meant as a name. It gets one error, and the statement goes on.
        if keyword.is_statement_word()
            && previous.is_some()
            && !self.tokens[at].starts_line
            && self.stands_as_name(at)
        {
            let is_declared = self.declared.contains(self.text(at));
            if is_declared || previous.is_some_and(|kind| !kind.ends_operand() && kind != Kind::Open) {
                if !is_declared {
                    self.report_reserved(at);
                }
                return self.mark(at, &[Kind::Reported]);
            }
        }
        let continues = match keyword {
            Kind::Cover => std::mem::take(&mut self.current.awaits_cover),
            Kind::In => self.current.awaits_cover && previous == Some(Kind::Open),
            _ => keyword == Kind::Passing || !keyword.is_statement_word(),
        };
        if !continues {
            self.end_statement(at);
            self.current.awaits_cover = keyword == Kind::In;
            if keyword == Kind::Cover && self.is_property(at) {
                // The two parentheses of `COVER( init(`.
                self.current.depth = 2;
                return self.mark(at, &[Kind::Property, Kind::Open, Kind::Init, Kind::Open, Kind::Word]);
            }
        }
        self.mark(at, &[keyword])
    }

    /// `COVER( init(f())` is no query, though `cover (init (a + b))` is.
    fn is_property(&self, at: usize) -> bool {
        let kinds = |from: usize, expected: &[Kind]| {
            (from..).zip(expected).all(|(at, &kind)| self.kind(at) == Some(kind))
        };
        self.is(at + 2, "init")
            && kinds(at + 1, &[Kind::Open, Kind::Word, Kind::Open, Kind::Word])
            && (kinds(at + 5, &[Kind::Open, Kind::Close]) || kinds(at + 5, &[Kind::Close, Kind::Comma]))
    }

    /// One of FShell's script commands, if one starts here.
    fn command(&mut self, at: usize) -> Option<usize> {
        let first = self.kind(self.current.start);
        // A statement can start only where the one before could end. If that one could also go on with a
        // name, as `cover a` can, the word is in doubt.
        let could_be_name = match self.previous(at) {
            None => false,
            Some(kind)
                if !kind.ends_operand() || self.current.depth > 0 || self.current.open_quote.is_some() =>
            {
                return None;
            }
            Some(Kind::Dollar | Kind::Call | Kind::Text) => false,
            Some(_) => matches!(first, Some(Kind::In | Kind::Cover | Kind::Let)),
        };
        if could_be_name && self.declared.contains(self.text(at)) {
            return None;
        }
        // A word alone is weak evidence: it may be a letter of a graph file.
        let may_be_alone =
            !could_be_name || (self.tokens[at].starts_line && !self.continues_expression(at + 1));
        let is = |offset, word| self.is(at + offset, word);
        let kinds: &[Kind] = match self.text(at).to_ascii_lowercase().as_str() {
            "add" if is(1, "sourcecode") => &[Kind::Add, Kind::Sourcecode],
            "set" if is(1, "entry") => &[Kind::Set, Kind::Entry],
            "set" if is(1, "limit") && is(2, "count") => &[Kind::Set, Kind::Limit, Kind::Count],
            "set" if is(1, "no_zero_init") || is(1, "multiple_coverage") => &[Kind::Ignored, Kind::Argument],
            "set" if is(1, "abstract") && self.kind(at + 2) == Some(Kind::Word) => {
                &[Kind::Ignored, Kind::Argument, Kind::Argument]
            }
            "add" if !could_be_name => &[Kind::Add],
            "set" if !could_be_name => &[Kind::Set],
            "quit" if may_be_alone => &[Kind::Quit],
            "help" if may_be_alone => &[Kind::Ignored],
            "show" if may_be_alone => return Some(self.show(at)),
            _ => return None,
        };
        self.end_statement(at);
        if matches!(kinds[0], Kind::Ignored | Kind::Quit) {
            self.end_statement(at + kinds.len());
        }
        Some(self.mark(at, kinds))
    }

    fn continues_expression(&self, at: usize) -> bool {
        self.kind(at).is_some_and(|kind| kind.is_infix() || kind.is_postfix() || kind == Kind::Dollar)
            || self.is(at, "passing")
            || (self.is(at, "per") && self.is(at + 1, "call"))
            || (self.is(at, "as") && self.kind(at + 1) == Some(Kind::Text))
    }

    /// `show` takes the words and file names on the rest of its line.
    fn show(&mut self, at: usize) -> usize {
        self.end_statement(at);
        self.tokens[at].kind = Kind::Ignored;
        let mut end = at + 1;
        while self
            .tokens
            .get(end)
            .is_some_and(|token| !token.starts_line && matches!(token.kind, Kind::Word | Kind::Text))
            && reserved(self.text(end)).is_none()
        {
            end += self.mark(end, &[Kind::Argument]);
        }
        self.end_statement(end);
        end - at
    }
}
