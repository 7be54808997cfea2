//! FShell's macros, which work as C's do, and reach into predicates.
//!
//! A use is replaced by the macro's body, with the expanded arguments in place of the parameters, and the
//! result is expanded again. A macro is not expanded within itself. A predicate is one token of FQL, so it is
//! cut into C tokens, expanded, and spelled anew: after `#define P(x) {x > 0}`, `P(n)` is the token `{n > 0}`.
//!
//! A token from a macro's body takes the span of the outermost use, its *site*, and remembers its own place
//! in the definition. Everything that expansion writes counts towards the size limit, also text that a later
//! step throws away. So macros that double at each level stop early, even if nothing is left of them in the end.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ast::Name;
use super::codes::MACRO;
use super::errors::Errors;
use super::predicate_tokens::{respelled, tokens_inside};
use super::token::{Kind, Spellings, Token, size_limit};
use super::wording::counted;
use crate::base::diagnostic::{Diagnostic, Fallible, Span, excerpt};
use crate::base::limits::{LimitExceeded, Limits, with_stack};

/// A `#define`, for editors and lints.
#[derive(Clone, Debug)]
pub struct Macro {
    pub name: Name,
    /// The whole definition.
    pub span: Span,
    /// Where its name is written to use it, in order.
    pub uses: Vec<Span>,
}

struct Definition {
    /// Its position in [`Expander::macros`].
    index: usize,
    /// The position of each parameter; `None` for a macro without parentheses.
    parameters: Option<FxHashMap<String, usize>>,
    body: Vec<Token>,
}

struct Expander<'a, 'b> {
    spellings: &'b mut Spellings<'a>,
    errors: &'b mut Errors,
    limits: &'b Limits,
    /// Every definition so far.
    macros: Vec<Macro>,
    /// The latest definition of each name.
    defined: FxHashMap<String, Rc<Definition>>,
    /// The macros being expanded, which do not expand again inside themselves.
    active: Vec<usize>,
    /// How many expansions are under way, those of arguments too.
    depth: usize,
    /// The bytes of the file and of all that has been written so far.
    size: usize,
}

/// Takes out the definitions and expands their uses. Fails only at a limit.
pub fn expand(
    mut tokens: Vec<Token>,
    spellings: &mut Spellings,
    limits: &Limits,
    errors: &mut Errors,
) -> Fallible<(Vec<Token>, Vec<Macro>)> {
    tokens.retain(|token| !token.kind.is_trivia());
    if tokens.iter().all(|token| token.kind != Kind::Directive) {
        return Ok((tokens, Vec::new()));
    }
    let (size, macros, defined) = (spellings.file.len(), Vec::new(), FxHashMap::default());
    let mut expander =
        Expander { spellings, errors, limits, macros, defined, active: Vec::new(), depth: 0, size };
    let (mut rest, mut output) = (&tokens[..], Vec::new());
    while !rest.is_empty() {
        let (plain, after) = split_before(rest, 0, |token| token.kind == Kind::Directive);
        expander.expand(plain, &mut output)?;
        let (directive, after) = split_before(after, 1, |token| token.starts_line);
        expander.directive(directive);
        rest = after;
    }
    for Macro { uses, .. } in &mut expander.macros {
        uses.sort_unstable_by_key(|span| span.start);
        uses.dedup();
    }
    Ok((output, expander.macros))
}

/// Splits before the first token that passes `test`, not counting the first `skip`.
fn split_before(tokens: &[Token], skip: usize, test: impl Fn(&Token) -> bool) -> (&[Token], &[Token]) {
    tokens.split_at(tokens.iter().skip(skip).position(test).map_or(tokens.len(), |at| at + skip))
}

impl Expander<'_, '_> {
    fn name(&self, token: &Token) -> Name {
        Name { text: self.spellings.of(token).to_owned(), span: token.span }
    }

    fn directive(&mut self, line: &[Token]) {
        let [hash, rest @ ..] = line else { return };
        if !self.spellings.of(hash)[1..].trim().eq_ignore_ascii_case("define") {
            let error = Diagnostic::new(&MACRO, "`#` starts only a `#define`")
                .at(hash.span, "not understood")
                .with_help("write `#define NAME …` for a macro, or start a comment with `//`");
            return self.errors.push(error);
        }
        let span = hash.span.to(rest.last().unwrap_or(hash).span);
        let malformed = |message, span| {
            Diagnostic::new(&MACRO, message)
                .at(span, "here")
                .with_help("write `#define NAME …` or `#define NAME(x, y) …`")
        };
        let Some((name, rest)) = rest.split_first().filter(|(name, _)| name.kind == Kind::Word) else {
            return self.errors.push(malformed("this macro has no name", span));
        };
        let (parameters, body) = match rest {
            [open, rest @ ..] if open.kind == Kind::Open && !open.follows_space => {
                let (list, after) = split_before(rest, 0, |token| token.kind == Kind::Close);
                let (Some(names), [_, body @ ..]) = (self.parameters(list), after) else {
                    let message = "a macro's parameters are different names, with commas between them";
                    return self
                        .errors
                        .push(malformed(message, open.span.to(list.last().unwrap_or(open).span)));
                };
                (Some(names), body)
            }
            _ => (None, rest),
        };
        let positions =
            parameters.as_ref().map(|names| names.iter().map(|n| n.text.clone()).zip(0..).collect());
        let definition = Definition { index: self.macros.len(), parameters: positions, body: body.to_vec() };
        let name = self.name(name);
        self.defined.insert(name.text.clone(), Rc::new(definition));
        self.macros.push(Macro { name, span, uses: Vec::new() });
    }

    fn parameters(&self, list: &[Token]) -> Option<Vec<Name>> {
        if list.is_empty() {
            return Some(Vec::new());
        }
        let mut seen = rustc_hash::FxHashSet::default();
        list.split(|token| token.kind == Kind::Comma)
            .map(|part| match part {
                [name] if name.kind == Kind::Word && seen.insert(self.spellings.of(name)) => {
                    Some(self.name(name))
                }
                _ => None,
            })
            .collect()
    }

    /// Counts written text towards the size limit.
    fn charge(&mut self, bytes: usize, at: Span) -> Fallible<()> {
        self.size += bytes;
        if self.size > size_limit(self.limits) {
            let limit = LimitExceeded::SpecBytes(size_limit(self.limits));
            return Err(Diagnostic::limit("expanding this macro", limit)
                .at(at.outside_macro(), "used here")
                .into());
        }
        Ok(())
    }

    /// Expands `input`, one level further in.
    fn descend(&mut self, input: &[Token], output: &mut Vec<Token>, at: Span) -> Fallible<()> {
        if self.depth >= self.limits.spec_depth {
            let limit = LimitExceeded::SpecDepth(self.limits.spec_depth);
            return Err(Diagnostic::limit("expanding this macro", limit).at(at, "used here").into());
        }
        self.depth += 1;
        with_stack(|| self.expand(input, output))?;
        self.depth -= 1;
        Ok(())
    }

    fn expand(&mut self, mut input: &[Token], output: &mut Vec<Token>) -> Fallible<()> {
        while let [first, rest @ ..] = input {
            input = rest;
            let mut next = Some(*first);
            while let Some(token) = next.take() {
                let written = output.len();
                // An expansion may end in the name of a macro whose arguments follow it.
                if self.step(token, &mut input, output)? && output.len() > written && starts_call(input) {
                    next = output.pop();
                }
            }
        }
        Ok(())
    }

    /// Writes `token` or its expansion, and says whether it was a macro.
    fn step(&mut self, mut token: Token, input: &mut &[Token], output: &mut Vec<Token>) -> Fallible<bool> {
        if token.kind == Kind::Predicate && !token.is_expanded && !self.defined.is_empty() {
            let mut expanded = Vec::new();
            self.expand(&tokens_inside(&token, self.spellings), &mut expanded)?;
            token = Token { is_expanded: true, ..respelled(token, &expanded, self.spellings) };
        }
        let is_candidate = token.kind == Kind::Word && !token.is_expanded;
        let definition = is_candidate.then(|| self.defined.get(self.spellings.of(&token)).cloned()).flatten();
        token.is_expanded |= definition.as_ref().is_some_and(|found| self.active.contains(&found.index));
        let Some(definition) = definition
            .filter(|found| !token.is_expanded && (found.parameters.is_none() || starts_call(input)))
        else {
            output.push(token);
            return Ok(false);
        };
        self.record_use(definition.index, &token);
        let mut site = token.span.outside_macro();
        let mut arguments = Vec::new();
        if let Some(parameters) = &definition.parameters {
            let Call { arguments: written, length } = read_call(input);
            site = site.to(input[length - 1].span).outside_macro();
            *input = &input[length..];
            let Some(written) = self.check_arguments(written, parameters.len(), definition.index, site)
            else {
                output.push(Token::new(Kind::Reported, site));
                return Ok(false);
            };
            for argument in written {
                let mut expanded = Vec::new();
                self.descend(argument, &mut expanded, site)?;
                arguments.push(expanded);
            }
        }
        let mut body = self.substitute(&definition, &arguments, site)?;
        drop(arguments);
        if let Some(first) = body.first_mut() {
            (first.follows_space, first.starts_line) = (token.follows_space, token.starts_line);
        }
        self.active.push(definition.index);
        self.descend(&body, output, site)?;
        self.active.pop();
        Ok(true)
    }

    fn record_use(&mut self, index: usize, token: &Token) {
        let written = token.span.written();
        let Macro { name, uses, .. } = &mut self.macros[index];
        // A use within a macro is met each time that one is expanded. Looking back a little keeps most of
        // these repeats out of memory, and the rest are removed at the end.
        const LOOK_BACK: usize = 4;
        let is_recent = uses.iter().rev().take(LOOK_BACK).any(|&known| known == written);
        if !is_recent && self.spellings.file.get(written.range()) == Some(&name.text) {
            uses.push(written);
        }
    }

    fn check_arguments<'t>(
        &mut self,
        written: Option<Vec<&'t [Token]>>,
        expected: usize,
        index: usize,
        site: Span,
    ) -> Option<Vec<&'t [Token]>> {
        let name = &self.macros[index].name;
        let (problem, help) = match written {
            Some(written) if expected == 0 && matches!(written[..], [[]]) => return Some(Vec::new()),
            Some(written) if written.len() == expected => return Some(written),
            Some(written) => (
                format!("takes {}, not {}", counted(expected, "argument"), written.len()),
                "give one argument for each parameter",
            ),
            None => ("has no `)` after its arguments".to_owned(), "add the missing `)`"),
        };
        let error = Diagnostic::new(&MACRO, format!("the macro `{}` {problem}", excerpt(&name.text)));
        self.errors.push(error.at(site, "used here").at(name.span, "defined here").with_help(help));
        None
    }

    /// The body of a macro used at `site`, with arguments in place of parameters.
    fn substitute(
        &mut self,
        definition: &Definition,
        arguments: &[Vec<Token>],
        site: Span,
    ) -> Fallible<Vec<Token>> {
        let placed = |token: &Token| Token { span: Span { definition: Some(token.text), ..site }, ..*token };
        let mut body = Vec::with_capacity(definition.body.len());
        for mut token in definition.body.iter().map(placed) {
            if token.kind == Kind::Predicate && !arguments.is_empty() {
                let mut inside = Vec::new();
                for part in tokens_inside(&token, self.spellings) {
                    self.write(part, definition, arguments, site, &mut inside)?;
                }
                token = respelled(token, &inside, self.spellings);
            }
            self.write(token, definition, arguments, site, &mut body)?;
        }
        Ok(body)
    }

    /// Writes one token of a body, or the argument for it if it is a parameter.
    fn write(
        &mut self,
        token: Token,
        definition: &Definition,
        arguments: &[Vec<Token>],
        site: Span,
        output: &mut Vec<Token>,
    ) -> Fallible<()> {
        let position = definition.parameters.as_ref().and_then(|names| names.get(self.spellings.of(&token)));
        let tokens = position.map_or(std::slice::from_ref(&token), |&position| &arguments[position]);
        // The size is that of the text, with a space behind each token, so that no token is free.
        let size: usize = tokens.iter().map(|token| (token.text.end - token.text.start) as usize + 1).sum();
        self.charge(size.max(1), site)?;
        output.extend(tokens.iter().enumerate().map(|(index, part)| Token {
            follows_space: if index == 0 { token.follows_space } else { part.follows_space },
            starts_line: false,
            ..*part
        }));
        Ok(())
    }
}

fn starts_call(input: &[Token]) -> bool {
    input.first().is_some_and(|token| token.kind == Kind::Open)
}

/// The parentheses after a macro's name.
struct Call<'t> {
    /// `None` if the `)` is missing.
    arguments: Option<Vec<&'t [Token]>>,
    /// The number of its tokens.
    length: usize,
}

/// Reads from the `(` that starts `input`.
fn read_call(input: &[Token]) -> Call<'_> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0_usize);
    for (at, token) in input.iter().enumerate() {
        match token.kind {
            Kind::Open => depth += 1,
            Kind::Close if depth > 1 => depth -= 1,
            Kind::Close | Kind::Comma if depth == 1 => {
                arguments.push(&input[start..at]);
                start = at + 1;
                if token.kind == Kind::Close {
                    return Call { arguments: Some(arguments), length: start };
                }
            }
            Kind::Semicolon => return Call { arguments: None, length: at },
            _ => {}
        }
    }
    Call { arguments: None, length: input.len() }
}
