//! Replays macro expansion, to learn which tokens of the preprocessor's output one call wrote and
//! which of them the user typed as arguments. The result is only trusted where it fits that output.
//!
//! This is the algorithm of the C standard. A call is replaced by the macro's body, with the expanded
//! arguments in place of its parameters, and the result is scanned again together with what follows it.
//! While that happens the macro is *active*, and its own name is not expanded.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::c_tokens::{Kind, Lexeme, Scanner};
use crate::base::limits::with_stack;

/// A token on its way through expansion.
#[derive(Clone, Debug)]
pub struct Piece<'a> {
    pub kind: Kind,
    pub text: Cow<'a, [u8]>,
    /// The source tokens that it is, or the innermost written call that it comes from.
    pub origin: Range<u32>,
    /// Numbers the expansion of `assert` that it is a part of.
    pub assertion: Option<u32>,
    /// It named a macro during that macro's own expansion, and stays as it is.
    is_final: bool,
}

impl<'a> Piece<'a> {
    fn new(lexeme: Lexeme, bytes: &'a [u8], origin: Range<u32>) -> Self {
        Self { kind: lexeme.kind, text: lexeme.text(bytes).into(), origin, assertion: None, is_final: false }
    }
}

struct Macro<'a> {
    /// All that follows the name.
    definition: &'a [u8],
    parsed: OnceCell<Definition<'a>>,
    is_active: Cell<bool>,
}

struct Definition<'a> {
    parameters: Vec<&'a [u8]>,
    is_variadic: bool,
    body: Vec<BodyToken>,
}

#[derive(Clone, Copy)]
struct BodyToken {
    token: Lexeme,
    /// The position of the parameter that it names.
    parameter: Option<usize>,
}

impl<'a> Macro<'a> {
    fn takes_arguments(&self) -> bool {
        self.definition.starts_with(b"(")
    }

    fn parsed(&self) -> &Definition<'a> {
        self.parsed.get_or_init(|| {
            let mut scanner = Scanner::new(self.definition);
            let (mut parameters, mut is_variadic, mut previous) = (Vec::new(), false, Kind::Comma);
            while let Some(token) = self.takes_arguments().then(|| scanner.next()).flatten() {
                match token.kind {
                    Kind::CloseParen => break,
                    Kind::Word => parameters.push(token.text(self.definition)),
                    Kind::Ellipsis if previous != Kind::Word => parameters.push(b"__VA_ARGS__"),
                    _ => {}
                }
                is_variadic |= token.kind == Kind::Ellipsis;
                previous = token.kind;
            }
            let parameter =
                |token: Lexeme| parameters.iter().position(|&name| name == token.text(self.definition));
            let body = scanner.map(|token| BodyToken { token, parameter: parameter(token) }).collect();
            Definition { parameters, is_variadic, body }
        })
    }
}

/// The macros that are defined at one point.
#[derive(Default)]
pub struct Macros<'a> {
    table: FxHashMap<&'a [u8], Macro<'a>>,
    /// How many expansions of `assert` there have been.
    assertions: Cell<u32>,
    /// The tokens that may still be handled, in case a `.i` file defines macros that explode.
    fuel: Cell<usize>,
}

impl<'a> Macros<'a> {
    pub fn refuel(&self, fuel: usize) {
        self.fuel.set(fuel);
    }

    /// `operand` is what follows `#define`, and starts with `name`.
    pub fn define(&mut self, name: &'a [u8], operand: &'a [u8]) {
        let definition = operand.strip_prefix(name).unwrap_or_default();
        self.table.insert(name, Macro { definition, parsed: OnceCell::new(), is_active: Cell::new(false) });
    }

    pub fn undefine(&mut self, name: &[u8]) {
        self.table.remove(name);
    }

    pub fn is_defined(&self, name: &[u8]) -> bool {
        name == b"_Pragma" || self.table.contains_key(name)
    }

    /// Expands `tokens[first]`, and says where the tokens that this consumed end.
    pub fn expand<'s>(
        &'s self,
        bytes: &'s [u8],
        tokens: &'s [Lexeme],
        first: usize,
    ) -> Option<(Vec<Piece<'s>>, usize)> {
        let mut input = Input { waiting: Vec::new(), bytes, tokens, next: first, assertion: None };
        let piece = input.take()?;
        input.waiting.push(Item::Piece(piece));
        let output = self.rescan(&mut input);
        Some((output?, input.next))
    }

    /// Expands all that waits in `input`. `None` if the fuel runs out or a call is never closed.
    fn rescan<'s>(&'s self, input: &mut Input<'s>) -> Option<Vec<Piece<'s>>> {
        let mut output = Vec::new();
        while input.has_waiting() {
            let mut piece = input.take()?;
            self.burn(1)?;
            let named =
                (piece.kind == Kind::Word && !piece.is_final).then(|| self.table.get(&*piece.text)).flatten();
            match named {
                Some(named) if named.is_active.get() => piece.is_final = true,
                Some(named) if !named.takes_arguments() || input.is_at_paren() => {
                    self.call(named, piece, input)?;
                    continue;
                }
                None if *piece.text == *b"_Pragma" && input.is_at_paren() => {
                    input.arguments(1, &mut piece.origin)?;
                    continue;
                }
                _ => {}
            }
            piece.assertion = input.assertion.or(piece.assertion);
            output.push(piece);
        }
        Some(output)
    }

    /// `None` once the fuel is used up.
    fn burn(&self, tokens: usize) -> Option<()> {
        let left = self.fuel.get().checked_sub(tokens);
        self.fuel.set(left.unwrap_or(0));
        left.map(drop)
    }

    /// Reads any arguments behind `name`, and puts the expansion back into `input`.
    fn call<'s>(&'s self, called: &'s Macro<'a>, name: Piece<'s>, input: &mut Input<'s>) -> Option<()> {
        let definition = called.parsed();
        let mut origin = name.origin;
        let mut arguments = Vec::new();
        if called.takes_arguments() {
            let most = if definition.is_variadic { definition.parameters.len() } else { usize::MAX };
            arguments = input.arguments(most, &mut origin)?;
            self.burn(arguments.iter().map(Vec::len).sum())?;
            arguments.resize(definition.parameters.len(), Vec::new());
        }
        let body = self.substitute(called, &arguments, &origin)?;
        called.is_active.set(true);
        input.waiting.push(Item::EndOf { is_active: &called.is_active, outer_assertion: input.assertion });
        if *name.text == *b"assert" {
            input.assertion = Some(self.assertions.replace(self.assertions.get() + 1));
        }
        input.waiting.extend(body.into_iter().rev().map(Item::Piece));
        Some(())
    }

    /// A macro's body with the arguments in it, and with `#`, `##` and `__VA_OPT__` carried out.
    fn substitute<'s>(
        &'s self,
        called: &'s Macro<'a>,
        arguments: &[Vec<Piece<'s>>],
        origin: &Range<u32>,
    ) -> Option<Vec<Piece<'s>>> {
        let Definition { body, is_variadic, .. } = called.parsed();
        let has_rest = arguments.last().is_some_and(|rest| !rest.is_empty());
        let mut expanded = vec![None; arguments.len()];
        let mut output: Vec<Piece> = Vec::with_capacity(body.len());
        // Where the left operand of a coming `##` starts, and the parenthesis that ends `__VA_OPT__`.
        let (mut operand_start, mut is_pasting, mut optional_end) = (0, false, None);
        let mut position = 0;
        while let Some(&BodyToken { token, parameter }) = body.get(position) {
            position += 1;
            let own = Piece::new(token, called.definition, origin.clone());
            let next = body.get(position);
            let start = output.len();
            match (token.kind, parameter) {
                _ if optional_end == Some(position) => continue,
                (Kind::HashHash, _) => {
                    is_pasting = true;
                    continue;
                }
                // `#parameter`
                (Kind::Hash, _) if next.is_some_and(|next| next.parameter.is_some()) => {
                    position += 1;
                    let spelled = next
                        .and_then(|next| next.parameter)
                        .into_iter()
                        .flat_map(|parameter| &arguments[parameter]);
                    let words: Vec<_> = spelled.map(|piece| piece.text.escape_ascii().to_string()).collect();
                    output.push(Piece {
                        kind: Kind::String,
                        text: format!("\"{}\"", words.join(" ")).into_bytes().into(),
                        ..own
                    });
                }
                // `__VA_OPT__( … )` keeps what it encloses only if there are variable arguments.
                (Kind::Word, None) if *is_variadic && *own.text == *b"__VA_OPT__" => {
                    let mut depth = 0;
                    let closing = body[position..].iter().position(|BodyToken { token, .. }| {
                        depth += token.kind.nesting();
                        depth == 0
                    });
                    optional_end = Some(position + closing? + 1);
                    position = if has_rest { position + 1 } else { optional_end? };
                    continue;
                }
                // An operand of `##` is not expanded first.
                (_, Some(parameter))
                    if is_pasting || next.is_some_and(|next| next.token.kind == Kind::HashHash) =>
                {
                    let is_rest = *is_variadic && parameter + 1 == arguments.len();
                    // GNU C: `, ## __VA_ARGS__` pastes nothing, and drops the comma if there are none.
                    if is_pasting && is_rest && output.last().is_some_and(|last| last.kind == Kind::Comma) {
                        is_pasting = false;
                        output.truncate(start - usize::from(!has_rest));
                    }
                    output.extend_from_slice(&arguments[parameter]);
                }
                (_, Some(parameter)) => {
                    if expanded[parameter].is_none() {
                        let waiting = arguments[parameter].iter().rev().cloned().map(Item::Piece).collect();
                        let mut input = Input { waiting, bytes: &[], tokens: &[], next: 0, assertion: None };
                        expanded[parameter] = Some(with_stack(|| self.rescan(&mut input))?);
                    }
                    output.extend_from_slice(expanded[parameter].as_ref()?);
                }
                _ => output.push(own),
            }
            self.burn(output.len().saturating_sub(start))?;
            if !std::mem::take(&mut is_pasting) {
                operand_start = start;
            } else if operand_start < start && start < output.len() {
                // Neither side of `##` is empty, so the two tokens next to it become one.
                let right = output.remove(start);
                let text = [&*output[start - 1].text, &*right.text].concat();
                self.burn(text.len())?;
                let joined = Scanner::new(&text).next()?;
                output[start - 1] = Piece {
                    text: text.into(),
                    kind: joined.kind,
                    is_final: false,
                    origin: origin.clone(),
                    assertion: None,
                };
            }
        }
        Some(output)
    }
}

enum Item<'a> {
    Piece(Piece<'a>),
    /// The end of a macro's expansion.
    EndOf {
        is_active: &'a Cell<bool>,
        /// The expansion of `assert` that the call was a part of.
        outer_assertion: Option<u32>,
    },
}

/// Expanded tokens that wait to be scanned again, and behind them the rest of the file.
struct Input<'a> {
    /// The next is last.
    waiting: Vec<Item<'a>>,
    bytes: &'a [u8],
    tokens: &'a [Lexeme],
    next: usize,
    assertion: Option<u32>,
}

impl<'a> Input<'a> {
    /// Whether an expanded token comes next. Ends the expansions that are used up.
    fn has_waiting(&mut self) -> bool {
        while let Some(Item::EndOf { is_active, outer_assertion }) = self.waiting.last() {
            is_active.set(false);
            self.assertion = *outer_assertion;
            self.waiting.pop();
        }
        !self.waiting.is_empty()
    }

    fn take(&mut self) -> Option<Piece<'a>> {
        self.has_waiting();
        if let Some(Item::Piece(piece)) = self.waiting.pop() {
            return Some(piece);
        }
        let token = *self.tokens.get(self.next)?;
        self.next += 1;
        Some(Piece::new(token, self.bytes, self.next as u32 - 1..self.next as u32))
    }

    fn is_at_paren(&self) -> bool {
        let mut waiting = self.waiting.iter().rev();
        let next =
            waiting.find_map(|item| if let Item::Piece(piece) = item { Some(piece.kind) } else { None });
        next.or(self.tokens.get(self.next).map(|token| token.kind)) == Some(Kind::OpenParen)
    }

    /// Reads a list in parentheses, and widens `origin` to its end. The last of `most` arguments takes
    /// any further commas.
    fn arguments(&mut self, most: usize, origin: &mut Range<u32>) -> Option<Vec<Vec<Piece<'a>>>> {
        self.take()?;
        let (mut arguments, mut depth) = (vec![Vec::new()], 0);
        loop {
            let piece = self.take()?;
            match piece.kind {
                Kind::CloseParen if depth == 0 => {
                    *origin = origin.start.min(piece.origin.start)..origin.end.max(piece.origin.end);
                    return Some(arguments);
                }
                Kind::Comma if depth == 0 && arguments.len() < most => {
                    arguments.push(Vec::new());
                    continue;
                }
                Kind::OpenParen => depth += 1,
                Kind::CloseParen => depth -= 1,
                _ => {}
            }
            arguments.last_mut()?.push(piece);
        }
    }
}

/// An expansion that is given up leaves no macro active.
impl Drop for Input<'_> {
    fn drop(&mut self) {
        while self.has_waiting() {
            self.waiting.pop();
        }
    }
}
