//! The grammar's actions: they turn ranges of tokens into nodes, and check what a grammar checks badly.

use std::cell::Cell;
use std::convert::Infallible;
use std::ops::Range;

use super::ast::{
    Bound, Domain, Endpoint, Expr, ExprKind, For, Name, Operator, Repetition, Selector, StatementKind,
};
use super::codes::{ARGUMENTS, NO_EFFECT, SYNTAX};
use super::errors::Errors;
use super::token::{Kind, Spellings, Token};
use super::wording::counted;
use super::{c_text, literals, mistakes, quoting, selector, vocabulary};
use crate::base::diagnostic::{Diagnostic, Fallible, Span};

pub type ParseError = lalrpop_util::ParseError<usize, Kind, Infallible>;

/// Builds one statement. Each `start`, `end` and `at` is a position among its tokens.
pub struct Builder<'a> {
    tokens: &'a [Token],
    spellings: &'a Spellings<'a>,
    errors: &'a mut Errors,
    /// How often the parser has had to recover. Whoever feeds it tokens reads this meanwhile.
    mistakes: &'a Cell<usize>,
    /// The statement has an error. Most later ones only follow from it, and are not reported.
    is_broken: bool,
    /// An error points at a name that is in the tree, such as a misspelt operator. The tree is then dropped,
    /// or lowering would report the name again as unknown.
    pub blames_a_name: bool,
    /// The names of the `FOR`s whose bodies are being read, the innermost last.
    bound: Vec<String>,
}

/// A `FOR` up to its body.
pub struct Binder {
    name: Name,
    /// `None` after an error.
    domain: Option<Domain>,
    domain_span: Span,
    filter: Expr,
    called: Option<String>,
}

impl<'a> Builder<'a> {
    pub fn new(
        tokens: &'a [Token],
        spellings: &'a Spellings<'a>,
        errors: &'a mut Errors,
        mistakes: &'a Cell<usize>,
    ) -> Self {
        Self {
            tokens,
            spellings,
            errors,
            mistakes,
            blames_a_name: false,
            bound: Vec::new(),
            is_broken: tokens.iter().any(|token| token.lexed == Kind::Reported),
        }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        let at = |index: usize| self.tokens[index.min(self.tokens.len() - 1)].span;
        if start < end { at(start).to(at(end - 1)) } else { at(start).collapsed() }
    }

    pub fn node(&self, start: usize, end: usize, kind: ExprKind) -> Expr {
        Expr { kind, span: self.span(start, end) }
    }

    /// The only part, or a node of all parts.
    pub fn chain(&self, start: usize, end: usize, parts: Vec<Expr>, kind: fn(Vec<Expr>) -> ExprKind) -> Expr {
        match <[Expr; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => self.node(start, end, kind(parts)),
        }
    }

    pub fn repeat(
        &self,
        start: usize,
        operator_start: usize,
        end: usize,
        body: Expr,
        times: Option<Repetition>,
    ) -> Expr {
        let operator = self.span(operator_start, end);
        let repeat = |repetition| ExprKind::Repeat { body: Box::new(body), repetition, operator };
        self.node(start, end, times.map_or(ExprKind::Error, repeat))
    }

    fn spelling(&self, at: usize) -> &'a str {
        self.spellings.of(&self.tokens[at])
    }

    fn report<T>(&mut self, result: Fallible<T>) -> Option<T> {
        result.map_err(|error| self.errors.push(*error)).ok()
    }

    pub fn name(&self, at: usize) -> Name {
        Name { text: self.spelling(at).to_owned(), span: self.tokens[at].span }
    }

    pub fn text(&mut self, at: usize) -> Name {
        let span = self.tokens[at].span;
        let text = quoting::unquote(self.spelling(at)).ok_or_else(|| literals::bad_escape(span).into());
        Name { text: self.report(text).unwrap_or_default(), span }
    }

    /// The name after `as`.
    pub fn query_name(&mut self, at: usize) -> Box<Name> {
        let name = self.text(at);
        if name.text.trim().is_empty() {
            let error = Diagnostic::new(&SYNTAX, "this query's name is empty").at(name.span, "here");
            self.errors.push(error.with_help("write a name between the quotes, as in `as 'branches'`"));
        }
        Box::new(name)
    }

    /// A name that stands as an expression.
    pub fn reference(&self, name: Name) -> ExprKind {
        match self.bound.contains(&name.text) {
            true => ExprKind::Bound(Box::new(Bound { name, selector: None })),
            false => ExprKind::Name(name.text),
        }
    }

    /// Binds `name` until [`Self::end_for`]. `written` goes from the domain's word to its `)`.
    pub fn begin_for(
        &mut self,
        name: Name,
        written: Range<usize>,
        filter: Expr,
        called: Option<String>,
    ) -> Binder {
        let domain_span = self.span(written.start, written.end);
        let mut domain = vocabulary::domain(self.spelling(written.start));
        if let Some(wrong) = domain.take_if(|domain| called.is_some() && !domain.is_of_variables()) {
            let error = Diagnostic::new(&ARGUMENTS, format!("`{}` takes one filter", wrong.name()))
                .at(domain_span, "this has a second argument")
                .with_help(format!("narrow the filter instead, as in `{}(@FUNC(main))`", wrong.name()));
            self.errors.push(error);
        }
        self.bound.push(name.text.clone());
        Binder { name, domain, domain_span, filter, called }
    }

    pub fn end_for(
        &mut self,
        Binder { name, domain, domain_span, filter, called }: Binder,
        body: Expr,
    ) -> ExprKind {
        self.bound.pop();
        let each = |domain| For { name, domain, called, domain_span, parts: [filter, body] };
        domain.map_or(ExprKind::Error, |domain| ExprKind::For(Box::new(each(domain))))
    }

    pub fn number(&mut self, at: usize) -> Option<u64> {
        self.report(literals::number(self.spelling(at), self.tokens[at].span))
    }

    pub fn define(&self, at: usize, value: Option<String>) -> String {
        let name = self.spelling(at)["-D".len()..].trim();
        value.map_or_else(|| name.to_owned(), |value| format!("{name}={value}"))
    }

    pub fn no_effect(&mut self, start: usize, end: usize) -> StatementKind {
        let note = Diagnostic::new(&NO_EFFECT, "this command has no effect on goals")
            .at(self.span(start, end), "only FShell acts on it")
            .with_help("remove it, unless FShell runs this script too");
        self.errors.push(note);
        StatementKind::NoEffect
    }

    pub fn predicate(&mut self, at: usize) -> ExprKind {
        let braced = self.spelling(at);
        let inside = c_text::straightened(&braced[1..braced.len() - 1]);
        // A macro may have written a brace, a quote or a comment that a printed goal could not hold.
        let tidy = c_text::tidy_predicate(&inside);
        let problem = match c_text::closing_brace(&format!("{tidy}}}")) {
            _ if tidy.is_empty() => "this predicate is empty",
            Some(end) if end > tidy.len() => return ExprKind::Predicate(inside),
            _ => "this predicate has a brace or a quote that is not closed",
        };
        let error = Diagnostic::new(&SYNTAX, problem).at(self.tokens[at].span, "here");
        self.errors.push(error.with_help("write a C expression between the braces, as in `{ x > 0 }`"));
        ExprKind::Error
    }

    pub fn selector(&mut self, start: usize, end: usize) -> ExprKind {
        // They stand after the name and the `(`, and before the `)`.
        let arguments = self.tokens.get(start + 2..end - 1).unwrap_or_default();
        if arguments.iter().any(|token| token.lexed == Kind::Reported) {
            return ExprKind::Error;
        }
        let selector = selector::read(&self.tokens[start], arguments, self.span(start, end), self.spellings);
        let Some(selector) = self.report(selector) else { return ExprKind::Error };
        // In quotes, as in `@DEF('v')`, a name is always the program's.
        let is_bound = |only: &Token| {
            only.lexed == Kind::Word && self.bound.iter().any(|name| name == self.spellings.of(only))
        };
        match arguments {
            [only] if is_bound(only) && !matches!(selector, Selector::Label(_)) => {
                ExprKind::Bound(Box::new(Bound { name: self.name(start + 2), selector: Some(selector) }))
            }
            _ => ExprKind::Selector(selector),
        }
    }

    pub fn apply(&mut self, start: usize, end: usize, mut arguments: Vec<Expr>) -> ExprKind {
        let Some(&(operator, ref word)) = vocabulary::operator(self.spelling(start)) else {
            return ExprKind::Error;
        };
        let expected = 1 + word.usage.matches(',').count();
        // CPAtiger's `UNION` takes a list.
        if arguments.len() == expected || operator == Operator::Union {
            return ExprKind::Apply { operator, arguments };
        }
        let error = if let (Operator::Nodes, [_, end]) = (operator, &arguments[..]) {
            if let Some(end) = endpoint(end) {
                return ExprKind::Endpoints { filter: Box::new(arguments.swap_remove(0)), end };
            }
            Diagnostic::new(&ARGUMENTS, "the second argument of `NODES` is `from` or `to`")
                .at(end.span, "found this")
                .with_help("leave it out to get the nodes at both ends of the edges")
        } else {
            let (name, expected) = (word.name(), counted(expected, "argument"));
            Diagnostic::new(&ARGUMENTS, format!("`{name}` takes {expected}, not {}", arguments.len()))
                .at(self.span(start, end), "here")
                .with_help(format!("write it as in `{}`", word.usage))
        };
        if !self.is_broken {
            self.errors.push(error);
        }
        ExprKind::Error
    }

    /// Reports a mistake that the parser met.
    pub fn recovered(&mut self, error: ParseError) -> ExprKind {
        let (at, expected) = match error {
            ParseError::UnrecognizedToken { token: (at, ..), expected } => (at, expected),
            ParseError::UnrecognizedEof { expected, .. } => (self.tokens.len(), expected),
            ParseError::ExtraToken { token: (at, ..) } | ParseError::InvalidToken { location: at } => {
                (at, Vec::new())
            }
        };
        // An operator without its operand is a mistake of its own, whatever came before.
        let lacks_operand = at > 0 && self.tokens[at - 1].kind.is_infix();
        if self.errors.is_full() {
            self.errors.overflow();
        } else if !self.is_broken || lacks_operand {
            let mistake = mistakes::describe(self.tokens, at, &expected, self.spellings);
            let is_blamed = |token: &Token| token.kind == Kind::Word && Some(token.span) == mistake.span();
            self.blames_a_name |= self.tokens[..at].iter().any(is_blamed);
            self.errors.push(mistake);
        }
        // Recovery may keep a bound name without its `FOR`, or a query's name as a letter. Both would be unknown.
        self.blames_a_name |= self.tokens.iter().any(|token| matches!(token.kind, Kind::For | Kind::As));
        self.is_broken = true;
        self.mistakes.update(|count| count + 1);
        ExprKind::Error
    }
}

fn endpoint(argument: &Expr) -> Option<Endpoint> {
    match &argument.kind {
        ExprKind::Name(name) if name.eq_ignore_ascii_case("from") => Some(Endpoint::From),
        ExprKind::Name(name) if name.eq_ignore_ascii_case("to") => Some(Endpoint::To),
        _ => None,
    }
}
