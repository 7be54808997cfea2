//! Says what a syntax error probably is, in the user's terms, from the tokens around it.

mod criteria;

use super::codes::{ARGUMENTS, SYNTAX};
use super::token::{Kind, Spellings, Token};
use super::vocabulary::{self, FqlWord, STATEMENTS};
use crate::base::diagnostic::{Diagnostic, Span, closest, did_you_mean, excerpt, is_unprintable};

const AN_EXPRESSION: &str = "write a filter such as `@CALLS`, a name, or a pattern in quotes";

/// Describes why a statement cannot go on with token `at`, which is past the last if it ends too soon.
pub fn describe(tokens: &[Token], at: usize, expected: &[String], spellings: &Spellings) -> Diagnostic {
    let mut open = Vec::new();
    for (index, token) in tokens[..at].iter().enumerate() {
        match token.kind {
            Kind::Open | Kind::Quote => open.push(index),
            Kind::Close | Kind::CloseQuote => drop(open.pop()),
            _ => {}
        }
    }
    let mistake = Mistake { tokens, at, expected, spellings, innermost: open.pop() };
    (mistake.statement_start())
        .or_else(|| mistake.statement_head())
        .or_else(|| mistake.query_clauses())
        .or_else(|| mistake.for_and_mcdc())
        .or_else(|| mistake.foreign_token())
        .or_else(|| mistake.missing_operand())
        .or_else(|| mistake.arguments())
        .or_else(|| mistake.unbalanced())
        .unwrap_or_else(|| mistake.misplaced())
}

/// The point at which the parser got stuck. Its methods each know one family of mistakes, and the first that
/// recognises this one words the error.
struct Mistake<'a> {
    tokens: &'a [Token],
    /// The token that cannot come here.
    at: usize,
    /// The grammar's names of the tokens that could have come.
    expected: &'a [String],
    spellings: &'a Spellings<'a>,
    /// The last parenthesis or quote that is still open.
    innermost: Option<usize>,
}

impl Mistake<'_> {
    fn kind(&self, at: usize) -> Option<Kind> {
        self.tokens.get(at).map(|token| token.kind)
    }

    fn text(&self, at: usize) -> String {
        self.tokens.get(at).map_or_else(String::new, |token| excerpt(self.spellings.of(token)))
    }

    fn found(&self) -> Option<Kind> {
        self.kind(self.at)
    }

    fn previous(&self) -> Option<Kind> {
        self.kind(self.at.checked_sub(1)?)
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == terminal)
    }

    /// The offending token, or the last one if the statement ends too soon.
    fn span(&self) -> Span {
        self.tokens[self.at.min(self.tokens.len() - 1)].span
    }

    fn error(&self, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        let label = if self.found().is_some() { "found this" } else { "the statement ends after this" };
        Diagnostic::new(&SYNTAX, message).at(self.span(), label).with_help(help)
    }

    /// An error at a word, which suggests the nearest of `words`.
    fn slip(&self, message: String, words: impl IntoIterator<Item = &'static str>, help: &str) -> Diagnostic {
        let typed = self.text(self.at);
        match closest(&typed, words).filter(|&meant| self.found() == Some(Kind::Word) && meant != typed) {
            Some(meant) => {
                self.error(message, did_you_mean(Some(meant), help)).with_suggestion(self.span(), meant)
            }
            None => self.error(message, help),
        }
    }

    fn statement_start(&self) -> Option<Diagnostic> {
        if self.at > 0 || self.found() == Some(Kind::Stray) {
            return None;
        }
        let text = self.text(0);
        let message = format!("a statement cannot start with `{text}`");
        Some(match self.found()? {
            Kind::Word if self.kind(1) == Some(Kind::Assign) => {
                self.error(message, format!("to name something, write `let {text} = …`"))
            }
            Kind::Word if text == "CHECK" && self.text(2) == "init" => self.error(
                "this is a property to verify, not one to cover",
                "use a property file that starts with `COVER`",
            ),
            Kind::Word if is_relation(&text) => self.error(message, format!("write `assert {text}(…)`")),
            Kind::Word if matches!(&*text, "int" | "void" | "static" | "typedef" | "struct" | "extern") => {
                self.error(message, "this looks like C: give the specification first, then the program")
            }
            Kind::Passing => {
                self.error(message, "`passing` belongs to the `cover` before it, with no `;` between them")
            }
            _ => self.slip(
                message,
                STATEMENTS.iter().map(FqlWord::name),
                "start it with `cover`, `in`, `let`, `assert` or `alphabet`",
            ),
        })
    }

    /// Mistakes in the fixed parts of a statement.
    fn statement_head(&self) -> Option<Diagnostic> {
        let is_outside = self.innermost.is_none();
        Some(match self.kind(0)? {
            Kind::Alphabet if self.previous() == Some(Kind::Word) => self.slip(
                "expected `,` or the next statement after this alphabet".into(),
                STATEMENTS.iter().map(FqlWord::name),
                "write it as in `alphabet a, b, c`",
            ),
            Kind::Alphabet => self.error(
                "expected the name of a letter",
                "a name starts with a letter or `_`, as in `alphabet a, b1, open_file`",
            ),
            Kind::Let if self.at == 1 => {
                self.error("expected a name after `let`", "write it as in `let Calls = @CALLS`")
            }
            Kind::Let if self.at == 2 => self.error(
                format!("expected `=` after `let {}`", self.text(1)),
                if self.found() == Some(Kind::Open) {
                    "only a macro has parameters: `#define NAME(x) …`"
                } else {
                    "write it as in `let Calls = @CALLS`"
                },
            ),
            Kind::Assert if self.expects("member") => self.slip(
                "expected `member`, `subset` or `equal`".into(),
                ["member", "subset", "equal", "not"],
                "write it as in `assert equal(A, B)` or `assert not subset(A, B)`",
            ),
            Kind::Assert if is_outside && self.previous() == Some(Kind::Close) => self.slip(
                "expected the next statement after this assertion".into(),
                STATEMENTS.iter().map(FqlWord::name),
                "an assertion ends with its `)`",
            ),
            Kind::Assert if is_outside => {
                self.error("expected two goal sets in parentheses", "write it as in `assert equal(A, B)`")
            }
            Kind::Add if self.at == 1 => self.slip(
                "expected `sourcecode` after `add`".into(),
                ["sourcecode"],
                "write `add sourcecode 'main.c'`",
            ),
            Kind::Add => self.error(
                "`add sourcecode` takes one file name in single quotes",
                "write it as in `add sourcecode -DSIZE='8' 'main.c'`",
            ),
            Kind::Set => self.slip(
                "this `set` command is not complete, or not known".into(),
                ["entry", "limit", "abstract", "no_zero_init"],
                "write `set entry FUNCTION` or `set limit count NUMBER`",
            ),
            Kind::Property if !self.expects("filter") && !self.expects("number") => self.error(
                "this property does not have Test-Comp's form",
                "write it as in `COVER( init(main()), FQL(COVER EDGES(@DECISIONEDGE)) )`",
            ),
            _ => return None,
        })
    }

    /// Tokens that no expression holds.
    fn foreign_token(&self) -> Option<Diagnostic> {
        let text = self.text(self.at);
        let help = match (self.found()?, &*text) {
            (Kind::Stray, "!" | "~" | "¬") => "write `NOT(f)` for the edges outside a filter".into(),
            (Kind::Stray, "?") => "write `<= 1` after an optional part".into(),
            (Kind::Stray, "<" | ">") => {
                "repeat with `<= n`, `== n` or `>= n`; a C condition goes in braces, as in `{ x > 0 }`".into()
            }
            (Kind::Stray, "-" | "\\") => {
                "write `A -> B` for one thing after another, or `SETMINUS(A, B)` for a difference".into()
            }
            (Kind::Stray, "[" | "]") => "group with `(` and `)`".into(),
            (Kind::Stray, "}") => "a predicate starts with `{`".into(),
            (Kind::Stray, "∪") => "write `A + B`".into(),
            (Kind::Stray, "∩") => "write `INTERSECT(A, B)`".into(),
            (Kind::Stray, _) if text.starts_with(|c: char| c.is_ascii_digit()) => {
                "outside a predicate, write a number without `'`".into()
            }
            (Kind::Stray, _) => "remove it, or start a comment with `//`".into(),
            (Kind::EdgeName, _) => format!("to name an edge, write `@EDGE({text})`"),
            (Kind::Text, _) => {
                "patterns go in double quotes; single quotes are for text, as in `@FILE('main.c')`".into()
            }
            (Kind::DefineFlag, _) => "`-D` belongs to `add sourcecode`".into(),
            _ => return None,
        };
        let first = self.spellings.of(&self.tokens[self.at]).chars().next()?;
        let shown = if is_unprintable(first) {
            format!("the character U+{:04X}", u32::from(first))
        } else {
            format!("`{text}`")
        };
        let error = self.error(format!("{shown} has no meaning here"), help);
        // A file in another code page is read as Windows-1252, which turns its letters into such signs.
        let may_be_misread = self.found() == Some(Kind::Stray) && ('\u{80}'..='\u{ff}').contains(&first);
        Some(if may_be_misread {
            error.with_note("if your editor shows another character here, save the file as UTF-8")
        } else {
            error
        })
    }

    fn missing_operand(&self) -> Option<Diagnostic> {
        let (previous, before) = (self.previous()?, self.text(self.at - 1));
        if previous.is_postfix() && previous != Kind::Star {
            let help = "it repeats what stands before it, as in `@CALLS == 2`; to compare goal sets, write `assert equal(A, B)`";
            return Some(self.error(format!("expected a number after `{before}`"), help));
        }
        if previous.ends_operand() || !self.expects("filter") || self.found() == Some(Kind::Number) {
            return None;
        }
        let help = match (previous, self.found()) {
            (Kind::Quote, Some(Kind::CloseQuote)) => {
                "quotes do not nest and cannot be empty; `EPS` is the empty run"
            }
            (Kind::Quote, None) => return self.unbalanced(),
            (Kind::Ampersand, Some(Kind::Ampersand)) => "filters are joined with a single `&`",
            (Kind::Bar, Some(Kind::Bar)) => "filters are joined with a single `|`",
            (Kind::Dot, Some(Kind::Star | Kind::Dot)) => {
                "write `A -> B` to allow any edges between two parts"
            }
            (Kind::Plus, None | Some(Kind::Close | Kind::CloseQuote | Kind::Dot)) => {
                "`+` stands between alternatives; for one or more, write `>= 1`"
            }
            (_, Some(Kind::Caret)) => return None,
            (Kind::Open, Some(Kind::Close)) if self.kind(self.at - 2) == Some(Kind::Filter) => {
                "this filter takes no arguments: remove the parentheses"
            }
            _ => AN_EXPRESSION,
        };
        Some(
            Diagnostic::new(&SYNTAX, format!("expected an expression after `{before}`"))
                .at(self.tokens[self.at - 1].span, "something must follow this")
                .with_help(help),
        )
    }

    /// Mistakes in the list after a word.
    fn arguments(&self) -> Option<Diagnostic> {
        let open = self.innermost.filter(|&open| self.kind(open) == Some(Kind::Open))?;
        let (owner, name) = (open.checked_sub(1)?, self.text(open - 1));
        let found = self.found()?;
        let has_bound = self.expects("number") || self.previous() == Some(Kind::Number);
        match self.kind(owner)? {
            Kind::Paths if has_bound || matches!(found, Kind::Close | Kind::Comma) => Some(
                Diagnostic::new(&ARGUMENTS, "`PATHS` takes a filter and a number")
                    .at(self.span(), "found this")
                    .with_help("the number bounds the visits to each node, as in `PATHS(@FUNC(main), 1)`"),
            ),
            Kind::Member | Kind::Subset | Kind::Equal if matches!(found, Kind::Close | Kind::Comma) => Some(
                Diagnostic::new(&ARGUMENTS, format!("`{name}` takes 2 arguments"))
                    .at(self.span(), "found this")
                    .with_help(format!("write it as in `assert {}`", vocabulary::lookup(&name)?.usage)),
            ),
            Kind::Word if found == Kind::Comma => {
                let span = self.tokens[owner].span;
                let error = Diagnostic::new(&SYNTAX, format!("there is no operator or macro `{name}`"))
                    .at(span, "used with arguments here");
                Some(match vocabulary::closest_keyword(&name) {
                    _ if is_relation(&name) => error.with_help(format!("`{name}` belongs after `assert`")),
                    Some(meant) if meant.eq_ignore_ascii_case(&name) => error.with_help(format!(
                        "`{name}` is also a name here; for the operator, remove the space before `(`"
                    )),
                    Some(meant) => {
                        error.with_help(did_you_mean(Some(meant), "")).with_suggestion(span, meant)
                    }
                    None => error.with_help(format!("define it above with `#define {name}(x, y) …`")),
                })
            }
            _ => None,
        }
    }

    fn unbalanced(&self) -> Option<Diagnostic> {
        let in_filter = self.expects("argument");
        let is_end = |kind| matches!(kind, Kind::Close | Kind::CloseQuote | Kind::Passing | Kind::Cover);
        if !in_filter && !self.found().is_none_or(is_end) {
            return None;
        }
        let Some(open) = self.innermost else {
            return (self.found() == Some(Kind::Close))
                .then(|| self.error("this `)` closes nothing", "remove it, or add a `(` before it"));
        };
        let (what, closer) =
            if self.kind(open) == Some(Kind::Quote) { ("quote", '"') } else { ("parenthesis", ')') };
        let mut error = Diagnostic::new(&SYNTAX, format!("this {what} is never closed"))
            .at(self.tokens[open].span, "it opens here");
        if self.found().is_some() {
            error = error.at(self.span(), "it must close before this");
        }
        Some(error.with_help(format!("add the missing `{closer}`")))
    }

    fn misplaced(&self) -> Diagnostic {
        let text = self.text(self.at);
        let message = format!("`{text}` cannot stand here");
        let help = match self.found() {
            None if self.kind(0) == Some(Kind::In) => {
                return self.error(
                    "this `in` has no `cover`",
                    "write it as in `in @FUNC(main) cover @CONDITIONEDGE`",
                );
            }
            None => return self.error("this statement is not complete", AN_EXPRESSION),
            Some(Kind::Passing) => "a `cover` clause has one `passing` clause after it".into(),
            Some(_) if self.previous() == Some(Kind::Dollar) => {
                return self.slip(
                    "nothing can follow `$` in its clause".into(),
                    ["passing", "cover"],
                    "`$` comes last, and anchors the whole clause",
                );
            }
            Some(Kind::Caret) => {
                "`^` comes right after `cover` or `passing`, outside quotes and parentheses".into()
            }
            Some(Kind::Dollar) => {
                "`$` ends a `cover` or `passing` clause, outside quotes and parentheses".into()
            }
            Some(Kind::Ampersand | Kind::Bar) => format!(
                "`{text}` joins filters, not repetitions; for alternatives write `+`, or else add parentheses"
            ),
            Some(Kind::Comma) => {
                "write `+` between alternatives, or `.` between the parts of a sequence".into()
            }
            Some(Kind::Number) => format!("write `@{text}` for a line, or `== {text}` to repeat"),
            Some(Kind::Assign) if self.kind(self.at + 1) == Some(Kind::Number) => {
                "write `==` to repeat".into()
            }
            Some(Kind::Assign) => "a definition starts with `let`, as in `let Calls = @CALLS`".into(),
            Some(_) => "remove it, or end the statement before it with `;`".to_owned(),
        };
        self.error(message, help)
    }
}

fn is_relation(word: &str) -> bool {
    ["member", "subset", "equal"].iter().any(|relation| relation.eq_ignore_ascii_case(word))
}
