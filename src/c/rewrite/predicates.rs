//! Decides where a predicate can be compiled.
//!
//! Its macros are expanded and its names looked up at each place. Whether their types fit only a
//! compiler can tell, so each distinct reading of a predicate is put to it in a trial build.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ProbePlan;
use super::edits::as_source;
use super::merge::Renaming;
use super::probes::MUTED;
use crate::base::c_tokens::keywords::Keyword;
use crate::base::c_tokens::{Kind, Scanner};
use crate::base::diagnostic::{Diagnostic, Fallible, excerpt};
use crate::base::limits::Budget;
use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::origin::Macros;
use crate::c::preprocess::{compiler, input_from, run};
use crate::c::report::compiler_errors;
use crate::c::tokens::{DirectiveKind, TokenId, WordId};
use crate::program::codes::{PREDICATE_REJECTED, PREPROCESSOR};

/// The file that a trial build reports for a predicate. The line is the number of its reading.
const TRIAL_FILE: &str = "<predicate>";

#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Text(String),
    /// A name that must be in scope. A word that the unit never uses has no id.
    Name(Option<WordId>),
    Tag(String),
}

/// A predicate as one function sees it: its tokens, and the declaration of each name.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Reading {
    predicate: usize,
    function: TokenId,
    declarations: Vec<u32>,
}

pub struct Predicates<'a> {
    unit: &'a Unit,
    plan: &'a ProbePlan<'a>,
    words: FxHashMap<&'a str, WordId>,
    /// By word, in order.
    declarations: FxHashMap<WordId, Vec<u32>>,
    macros: Macros<'a>,
    next_directive: usize,
    function: Extent,
    /// For the current function. `None` for text that is no expression.
    expansions: FxHashMap<usize, Option<Rc<[Part]>>>,
    readings: FxHashMap<Reading, usize>,
    /// For each reading, its predicate and why the compiler rejected it.
    verdicts: Vec<(usize, Option<String>)>,
    is_on_trial: bool,
}

impl<'a> Predicates<'a> {
    pub fn new(unit: &'a Unit, plan: &'a ProbePlan<'a>) -> Self {
        let mut declarations = FxHashMap::<_, Vec<_>>::default();
        for (number, declaration) in unit.ast.declarations.iter().enumerate() {
            declarations.entry(declaration.word).or_default().push(number as u32);
        }
        Self {
            unit,
            plan,
            words: unit.tokens.names.iter().map(String::as_str).zip((0..).map(WordId)).collect(),
            declarations,
            macros: Macros::default(),
            next_directive: 0,
            function: Extent::token(TokenId::FIRST),
            expansions: FxHashMap::default(),
            readings: FxHashMap::default(),
            verdicts: Vec::new(),
            is_on_trial: !plan.predicates.is_empty(),
        }
    }

    /// Whether a predicate may call a function, itself or through a macro.
    pub fn may_call(&self) -> bool {
        let tokens = &self.unit.tokens;
        let has_call = |text: &[u8]| {
            let kinds: Vec<_> = Scanner::new(text).map(|token| token.kind).collect();
            kinds.windows(2).any(|pair| {
                matches!(pair, [Kind::Word | Kind::CloseParen | Kind::CloseBracket, Kind::OpenParen])
            })
        };
        let mut definitions = FxHashMap::<_, Vec<_>>::default();
        for directive in tokens.directives.iter().filter(|directive| directive.kind == DirectiveKind::Define)
        {
            let name = tokens.macro_name(directive);
            definitions.entry(name).or_default().push(&tokens.operand(directive)[name.len()..]);
        }
        let mut waiting: Vec<&[u8]> =
            self.plan.predicates.iter().map(|predicate| predicate.text.as_bytes()).collect();
        while let Some(text) = waiting.pop() {
            if has_call(text) {
                return true;
            }
            waiting.extend(
                Scanner::new(text).filter_map(|token| definitions.remove(token.text(text))).flatten(),
            );
        }
        false
    }

    /// Predicates in a function see the macros that are defined before it or in it.
    pub fn enter_function(&mut self, body: Extent) {
        if self.plan.predicates.is_empty() {
            return;
        }
        if body.first < self.function.first {
            (self.macros, self.next_directive) = (Macros::default(), 0);
        }
        let (tokens, mut passed) = (&self.unit.tokens, 0);
        for directive in tokens.directives[self.next_directive..]
            .iter()
            .take_while(|directive| directive.before <= body.last)
        {
            let is_outside = directive.before <= body.first;
            passed += usize::from(is_outside);
            match directive.kind {
                DirectiveKind::Define => {
                    self.macros.define(tokens.macro_name(directive), tokens.operand(directive))
                }
                DirectiveKind::Undef if is_outside => self.macros.undefine(tokens.macro_name(directive)),
                _ => {}
            }
        }
        self.next_directive += passed;
        self.function = body;
        self.expansions.clear();
    }

    fn expand(&self, text: &str) -> Option<Rc<[Part]>> {
        let written: Vec<_> = Scanner::new(text.as_bytes()).collect();
        let (mut parts, mut next, mut depth, mut previous) = (Vec::new(), 0, 0, Kind::End);
        self.macros.refuel(1_000_000);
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
                let word = self.words.get(text.as_str()).copied();
                let is_builtin =
                    text.starts_with("__") && word.is_none_or(|word| !self.declarations.contains_key(&word));
                parts.push(match (std::mem::replace(&mut previous, kind), kind) {
                    (Kind::Keyword(Keyword::Struct | Keyword::Enum), Kind::Word) => Part::Tag(text),
                    (previous, Kind::Word) if !matches!(previous, Kind::Dot | Kind::Arrow) && !is_builtin => {
                        Part::Name(word)
                    }
                    _ => Part::Text(text),
                });
            }
        }
        (depth == 0 && !parts.is_empty()).then(|| parts.into())
    }

    fn declaration(&self, word: WordId, at: TokenId) -> Option<u32> {
        let all = self.declarations.get(&word)?;
        let get = |number: &u32| self.unit.ast.declarations[*number as usize];
        let earlier = &all[..all.partition_point(|number| get(number).scope.first <= at)];
        let items = &self.unit.ast.items;
        let item = items.get(items.partition_point(|item| item.last < at))?;
        let mut local = earlier.iter().rev().take_while(|number| get(number).scope.first >= item.first);
        local
            .find(|number| get(number).scope.contains(at))
            .or_else(|| earlier.iter().find(|number| get(number).is_file_scope))
            .copied()
    }

    /// The predicate's tokens and the number of its reading at `at`, if all its names are in scope.
    fn read(&mut self, predicate: usize, at: TokenId) -> Option<(Rc<[Part]>, Vec<u32>, usize)> {
        if !self.expansions.contains_key(&predicate) {
            let expansion = self.expand(&self.plan.predicates[predicate].text);
            if expansion.is_none() && self.warning(predicate).is_none() {
                self.verdicts.push((predicate, Some("it is not one C expression".into())));
            }
            self.expansions.insert(predicate, expansion);
        }
        let parts = self.expansions[&predicate].clone()?;
        let names =
            parts.iter().filter_map(|part| if let Part::Name(word) = part { Some(*word) } else { None });
        let declarations = names.map(|word| self.declaration(word?, at)).collect::<Option<Vec<_>>>()?;
        let reading =
            Reading { predicate, function: self.function.first, declarations: declarations.clone() };
        let number = *self.readings.entry(reading).or_insert_with(|| {
            self.verdicts.push((predicate, None));
            self.verdicts.len() - 1
        });
        Some((parts, declarations, number))
    }

    pub fn means_the_same(&mut self, predicate: usize, here: TokenId, there: TokenId) -> bool {
        self.read(predicate, here).map(|reading| reading.2)
            == self.read(predicate, there).map(|reading| reading.2)
    }

    /// A C expression that stores the value of the predicate in the scope of the token `at`.
    pub fn evaluation(&mut self, predicate: usize, at: TokenId, renaming: &Renaming, mutes: bool) -> String {
        let store = &self.plan.predicates[predicate].store;
        let Some((parts, declarations, number)) =
            self.read(predicate, at).filter(|reading| self.verdicts[reading.2].1.is_none())
        else {
            return format!("({store}) = 2");
        };
        let mut declarations =
            declarations.into_iter().map(|number| self.unit.ast.declarations[number as usize]);
        let words = parts.iter().filter_map(|part| match part {
            Part::Text(text) => Some(text.clone()),
            Part::Tag(name) => Some(renaming.of_tag(name)),
            Part::Name(_) => {
                declarations.next().map(|declaration| match self.unit.tokens.name(declaration.word) {
                    name if declaration.is_file_scope => renaming.of_name(name),
                    name => name.into(),
                })
            }
        });
        let mut value = format!("(({}) ? 1 : 0)", words.collect::<Vec<_>>().join(" "));
        if self.is_on_trial {
            value = format!("\n#line {} \"{TRIAL_FILE}\"\n{value}\n#line 1 \"<program>\"\n", number + 1);
        }
        if mutes {
            format!("{MUTED} = 1, ({store}) = {value}, {MUTED} = 0")
        } else {
            format!("({store}) = {value}")
        }
    }

    pub fn is_on_trial(&self) -> bool {
        self.is_on_trial
    }

    /// Compiles a trial text. The trial is over once the compiler rejects no further reading.
    pub fn judge(&mut self, text: impl FnOnce() -> String, budget: &Budget) -> Fallible<()> {
        self.is_on_trial = false;
        if self.accepted().next().is_none() {
            return Ok(());
        }
        let mut command = compiler();
        command.args(["-fsyntax-only", "-w", "-x", "c", "-"]);
        let is_clang = self.macros.is_defined(b"__clang__");
        command.args(is_clang.then_some("-ferror-limit=0"));
        let input = input_from(&text()).map_err(|error| {
            Diagnostic::new(&PREPROCESSOR, format!("cannot write a temporary file: {error}"))
                .with_help("check TMPDIR")
        })?;
        let messages = run(command, input, budget, || ())?.0.err().unwrap_or_default();
        for error in compiler_errors(&messages).filter(|error| error.file == TRIAL_FILE.as_bytes()) {
            if let Some((_, verdict @ None)) = self.verdicts.get_mut((error.line as usize).wrapping_sub(1)) {
                *verdict = Some(String::from_utf8_lossy(error.message).into());
                self.is_on_trial = true;
            }
        }
        Ok(())
    }

    /// The predicates that are compiled somewhere.
    pub fn accepted(&self) -> impl Iterator<Item = usize> {
        self.verdicts.iter().filter(|(_, verdict)| verdict.is_none()).map(|&(predicate, _)| predicate)
    }

    pub fn warning(&self, predicate: usize) -> Option<Diagnostic> {
        let reason = self
            .verdicts
            .iter()
            .find_map(|(number, verdict)| verdict.as_ref().filter(|_| *number == predicate))?;
        let message = format!(
            "the predicate `{}` compiles nowhere: {reason}",
            excerpt(&self.plan.predicates[predicate].text)
        );
        Some(
            Diagnostic::new(&PREDICATE_REJECTED, message)
                .with_help("correct it; until then it is never true"),
        )
    }
}
