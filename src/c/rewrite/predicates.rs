//! Turns a predicate into C for each place where it is evaluated.
//!
//! `{n > LIMIT}` means something else in each function: `n` may be an `int` in one, a `struct` in
//! the next, and unknown in a third. So its macros are expanded and its names looked up at each
//! place. The result is a *binding*: the predicate, the function, and the declaration of each name.
//!
//! Where a name is not in scope there is no binding, and the predicate's value is "unknown". Whether
//! the types of a binding fit only a compiler can tell. So the unit is first rewritten for a
//! [`trial`] build, with each binding as a question, and those that the compiler rejects become
//! "unknown" as well. One error can hide another, so trials repeat until none is rejected.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::edits::as_source;
use super::macros::MacroHistory;
use super::original::Original;
use super::plan::{MUTED, Muting, PredicateId, ProbePlan};
use super::renaming::{Name, Renaming};
use super::scopes::{DeclarationId, Scopes};
use super::trial::{self, Objection};
use crate::base::c_tokens::keywords::Keyword;
use crate::base::c_tokens::{Kind, Scanner};
use crate::base::diagnostic::{Diagnostic, excerpt};
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::codes::PREDICATE_REJECTED;
use crate::c::origin::Macros;
use crate::c::tokens::TokenId;

/// What is stored for a predicate that is neither true nor false.
const UNKNOWN: u8 = 2;
/// The tokens that expanding one predicate may handle. Only macros that keep doubling need more.
const EXPANSION_FUEL: usize = 1_000_000;

/// A token of a predicate whose macros are expanded.
enum PredicateToken {
    /// A name that must be in scope.
    Name(String),
    /// The name behind `struct`, `union` or `enum`.
    Tag(String),
    Other(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Binding {
    predicate: PredicateId,
    /// The first token of the function's body.
    function: TokenId,
    /// One for each [`PredicateToken::Name`], in order.
    declarations: Vec<DeclarationId>,
}

/// What is known about one binding.
struct Attempt {
    predicate: PredicateId,
    /// Why it does not compile.
    rejection: Option<String>,
}

/// The predicates of a plan, in one unit.
pub struct Predicates<'a> {
    unit: &'a Unit,
    plan: &'a ProbePlan<'a>,
    scopes: &'a Scopes<'a>,
    history: &'a MacroHistory<'a>,
    /// The body of the function that is being rewritten, and the macros that it sees.
    function: Extent,
    macros: Macros<'a>,
    /// How many settings of `history` lie before that function.
    settings_passed: usize,
    /// For that function. `None` stands for text that is not one expression.
    expansions: FxHashMap<PredicateId, Option<Rc<[PredicateToken]>>>,
    /// The position of each binding in `attempts`, which is also its number as a question.
    bindings: FxHashMap<Binding, usize>,
    attempts: Vec<Attempt>,
    is_on_trial: bool,
}

impl<'a> Predicates<'a> {
    pub fn new(original: &'a Original<'a>, plan: &'a ProbePlan<'a>) -> Self {
        let Original { unit, scopes, history, .. } = original;
        Self {
            unit,
            plan,
            scopes,
            history,
            function: Extent::token(TokenId::FIRST),
            macros: Macros::default(),
            settings_passed: 0,
            expansions: FxHashMap::default(),
            bindings: FxHashMap::default(),
            attempts: Vec::new(),
            is_on_trial: !plan.predicates.is_empty(),
        }
    }

    /// Whether a predicate may call a function, itself or through a macro.
    pub fn may_call(&self) -> bool {
        let has_call = |text: &[u8]| {
            let kinds: Vec<_> = Scanner::new(text).map(|token| token.kind).collect();
            kinds.windows(2).any(|pair| {
                matches!(pair, [Kind::Word | Kind::CloseParen | Kind::CloseBracket, Kind::OpenParen])
            })
        };
        let mut seen = FxHashSet::default();
        let mut waiting: Vec<&[u8]> =
            self.plan.predicates.iter().map(|predicate| predicate.text.as_bytes()).collect();
        while let Some(text) = waiting.pop() {
            if has_call(text) {
                return true;
            }
            for word in Scanner::new(text).map(|token| token.text(text)).filter(|&word| seen.insert(word)) {
                let definitions =
                    self.history.settings_of(word).iter().filter_map(|setting| setting.definition);
                waiting.extend(definitions.map(|definition| &definition[word.len()..]));
            }
        }
        false
    }

    /// Predicates in a function see the macros that are defined before it or anywhere in it.
    pub fn enter_function(&mut self, body: Extent) {
        if self.plan.predicates.is_empty() {
            return;
        }
        if body.first < self.function.first {
            (self.macros, self.settings_passed) = (Macros::default(), 0);
        }
        let ahead = &self.history.settings[self.settings_passed..];
        for setting in ahead.iter().take_while(|setting| setting.before <= body.last) {
            let is_before_function = setting.before <= body.first;
            self.settings_passed += usize::from(is_before_function);
            match setting.definition {
                Some(definition) => self.macros.define(setting.name, definition),
                None if is_before_function => self.macros.undefine(setting.name),
                None => {}
            }
        }
        self.function = body;
        self.expansions.clear();
    }

    /// `None` if the text could break out of the parentheses that it is put in.
    fn expand(&self, text: &str) -> Option<Rc<[PredicateToken]>> {
        let written: Vec<_> = Scanner::new(text.as_bytes()).collect();
        let (mut expanded, mut next, mut depth, mut previous) = (Vec::new(), 0, 0, Kind::End);
        self.macros.refuel(EXPANSION_FUEL);
        while next < written.len() {
            let (pieces, end) = self.macros.expand(text.as_bytes(), &written, next)?;
            next = end;
            for piece in pieces {
                let text = as_source(&piece.text).into_owned();
                let kind = self.unit.tokens.dialect.keyword(&piece.text).map_or(piece.kind, Kind::Keyword);
                depth += kind.nesting();
                if depth < 0
                    || (depth == 0 && kind == Kind::Semicolon)
                    || matches!(kind, Kind::Stray | Kind::Hash | Kind::HashHash)
                {
                    return None;
                }
                let is_builtin = text.starts_with("__") && !self.scopes.is_declared_anywhere(&text);
                expanded.push(match (std::mem::replace(&mut previous, kind), kind) {
                    (Kind::Keyword(Keyword::Struct | Keyword::Enum), Kind::Word) => PredicateToken::Tag(text),
                    (Kind::Dot | Kind::Arrow, _) => PredicateToken::Other(text),
                    (_, Kind::Word) if !is_builtin => PredicateToken::Name(text),
                    _ => PredicateToken::Other(text),
                });
            }
        }
        (depth == 0 && !expanded.is_empty()).then(|| expanded.into())
    }

    fn expansion(&mut self, predicate: PredicateId) -> Option<Rc<[PredicateToken]>> {
        if !self.expansions.contains_key(&predicate) {
            let expansion = self.expand(&self.plan.predicate(predicate).text);
            if expansion.is_none() && self.warning(predicate).is_none() {
                self.attempts
                    .push(Attempt { predicate, rejection: Some("it is not one C expression".into()) });
            }
            self.expansions.insert(predicate, expansion);
        }
        self.expansions[&predicate].clone()
    }

    /// `None` unless all names of the predicate are in scope at the token `at`.
    fn binding(&mut self, predicate: PredicateId, at: TokenId) -> Option<Binding> {
        let tokens = self.expansion(predicate)?;
        let declarations = tokens.iter().filter_map(|token| match token {
            PredicateToken::Name(name) => Some(self.scopes.lookup(name, at)),
            _ => None,
        });
        Some(Binding {
            predicate,
            function: self.function.first,
            declarations: declarations.collect::<Option<_>>()?,
        })
    }

    pub fn means_the_same(&mut self, predicate: PredicateId, here: TokenId, there: TokenId) -> bool {
        self.binding(predicate, here) == self.binding(predicate, there)
    }

    /// A C expression that is 1 or 0 as the predicate holds, unless it does not compile at `at`.
    fn truth(&mut self, predicate: PredicateId, at: TokenId, renaming: &Renaming) -> Option<String> {
        let binding = self.binding(predicate, at)?;
        let number = *self.bindings.entry(binding.clone()).or_insert_with(|| {
            self.attempts.push(Attempt { predicate, rejection: None });
            self.attempts.len() - 1
        });
        let tokens = self.expansion(predicate).filter(|_| self.attempts[number].rejection.is_none())?;
        let mut declarations = binding.declarations.into_iter();
        let words = tokens.iter().filter_map(|token| match token {
            PredicateToken::Name(_) => declarations.next().map(|id| self.scopes.spelling(id, renaming)),
            PredicateToken::Tag(name) => Some(renaming.of(&Name::Tag(name.clone()))),
            PredicateToken::Other(text) => Some(text.clone()),
        });
        let truth = format!("(({}) ? 1 : 0)", words.collect::<Vec<_>>().join(" "));
        Some(if self.is_on_trial { trial::question(number, &truth) } else { truth })
    }

    /// A C expression that stores the value of the predicate in the scope of the token `at`.
    pub fn evaluation(
        &mut self,
        predicate: PredicateId,
        at: TokenId,
        renaming: &Renaming,
        muting: Muting,
    ) -> String {
        let store = &self.plan.predicate(predicate).store;
        match (self.truth(predicate, at, renaming), muting) {
            (None, _) => format!("({store}) = {UNKNOWN}"),
            (Some(truth), Muting::Needed) => format!("{MUTED} = 1, ({store}) = {truth}, {MUTED} = 0"),
            (Some(truth), Muting::Needless) => format!("({store}) = {truth}"),
        }
    }

    /// Whether evaluations are written as questions, so that the text is only good for a trial build.
    pub fn is_on_trial(&self) -> bool {
        self.is_on_trial
    }

    /// Takes in the errors of a trial build. The trial goes on if they reject a further binding.
    pub fn judge(&mut self, objections: Vec<Objection>) {
        self.is_on_trial = false;
        for objection in objections {
            let attempt = objection.question().and_then(|number| self.attempts.get_mut(number));
            if let Some(attempt) = attempt.filter(|attempt| attempt.rejection.is_none()) {
                attempt.rejection = Some(objection.message);
                self.is_on_trial = true;
            }
        }
    }

    /// The predicate of each binding that is not rejected.
    pub fn accepted(&self) -> impl Iterator<Item = PredicateId> {
        self.attempts.iter().filter(|attempt| attempt.rejection.is_none()).map(|attempt| attempt.predicate)
    }

    /// What to tell the user if no unit accepts the predicate. `None` if this one never rejected it.
    pub fn warning(&self, predicate: PredicateId) -> Option<Diagnostic> {
        let mut attempts = self.attempts.iter().filter(|attempt| attempt.predicate == predicate);
        let reason = attempts.find_map(|attempt| attempt.rejection.as_ref())?;
        let text = excerpt(&self.plan.predicate(predicate).text);
        let message = format!("the predicate `{text}` compiles nowhere: {reason}");
        Some(
            Diagnostic::new(&PREDICATE_REJECTED, message)
                .with_help("correct it; until then it is never true"),
        )
    }
}
