//! Reads and prints the filters that start with `@`.

use std::fmt;

use super::ast::{Selector, StatementType};
use super::codes::{ARGUMENTS, UNKNOWN_FILTER};
use super::literals;
use super::quoting::{quote, unquote};
use super::token::{Kind, Spellings, Token};
use super::vocabulary::{self, FILTERS, FqlWord, is_word};
use crate::base::diagnostic::{Diagnostic, Fallible, Span, closest, did_you_mean, excerpt};

pub const STATEMENT_TYPES: [(&str, StatementType); 6] = [
    ("if", StatementType::If),
    ("for", StatementType::For),
    ("while", StatementType::While),
    ("switch", StatementType::Switch),
    ("?:", StatementType::Conditional),
    ("assert", StatementType::Assert),
];

/// Reads a filter's name and what stands between its parentheses.
pub fn read(head: &Token, arguments: &[Token], span: Span, spellings: &Spellings) -> Fallible<Selector> {
    let name = spellings.of(head);
    if is_number(&name[1..]) {
        return literals::number(&name[1..], span).map(Selector::Line);
    }
    let word = vocabulary::filter(name).ok_or_else(|| unknown(name, head.span))?;
    let given = FilterArguments { word, arguments, span, spellings };
    Ok(match word.name() {
        "@BASICBLOCKENTRY" => Selector::BasicBlockEntry,
        "@CONDITIONEDGE" => Selector::ConditionEdge,
        "@DECISIONEDGE" => Selector::DecisionEdge,
        "@CONDITIONGRAPH" => Selector::ConditionGraph,
        "@CALLS" => Selector::Calls,
        "@STATEMENTS" => Selector::Statements,
        "@ASSERTS" => Selector::Asserts,
        "@STMTTYPE" => Selector::StmtType(given.statement_types()?),
        "@FILE" => Selector::File(given.text("a file name in single quotes")?),
        "@EXPR" => Selector::Expr(given.text("source text in single quotes")?),
        "@REGEXP" => Selector::Regexp(given.text("a regular expression in single quotes")?),
        "@LINE" => given.lines()?,
        "@COLUMN" => Selector::Column(given.number()?),
        "@FUNC" => Selector::Func(given.name("the name of a function")?),
        "@CALL" => Selector::Call(given.name("the name of a function")?),
        "@ENTRY" => Selector::Entry(given.name("the name of a function")?),
        "@EXIT" => Selector::Exit(given.name("the name of a function")?),
        "@LABEL" => Selector::Label(given.name("the name of a label")?),
        "@DEF" => Selector::Def(given.variable()?),
        "@USE" => Selector::Use(given.variable()?),
        "@KILL" => Selector::Kill(given.variable()?),
        "@EDGE" => {
            Selector::Edge(given.one(&[Kind::Word, Kind::EdgeName, Kind::Number], "the name of an edge")?)
        }
        _ => return Err(unknown(name, head.span).into()),
    })
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The error for an unknown filter. It may be an operator with a needless `@`, a slip, or a name cut short.
fn unknown(name: &str, span: Span) -> Diagnostic {
    /// With its `@`. Less than this is the start of too many names.
    const SHORTEST_PREFIX: usize = 4;
    let operator =
        vocabulary::expression_words().map(FqlWord::name).find(|word| word.eq_ignore_ascii_case(&name[1..]));
    let completion = || {
        let upper = name.to_ascii_uppercase();
        let is_related = |known: &&str| {
            name.len() >= SHORTEST_PREFIX && (known.starts_with(&upper) || upper.starts_with(known))
        };
        FILTERS.iter().map(FqlWord::name).find(is_related)
    };
    let meant = operator.or_else(|| closest(name, FILTERS.iter().map(FqlWord::name))).or_else(completion);
    let error = Diagnostic::new(&UNKNOWN_FILTER, format!("there is no filter `{}`", excerpt(name)))
        .at(span, "unknown filter")
        .with_help(did_you_mean(
            meant,
            "common filters are `@BASICBLOCKENTRY`, `@CONDITIONEDGE`, `@FUNC(f)` and `@CALL(f)`",
        ));
    match meant {
        Some(meant) => error.with_suggestion(span, meant),
        None => error,
    }
}

/// What stands between the parentheses of one filter.
struct FilterArguments<'a> {
    word: &'static FqlWord,
    arguments: &'a [Token],
    span: Span,
    spellings: &'a Spellings<'a>,
}

impl FilterArguments<'_> {
    fn wrong(&self, expected: &str) -> Diagnostic {
        let written = self.arguments.first().zip(self.arguments.last());
        Diagnostic::new(&ARGUMENTS, format!("`{}` takes {expected}", self.word.name()))
            .at(
                written.map_or(self.span, |(first, last)| first.span.to(last.span)),
                if written.is_some() { "found this" } else { "it has none" },
            )
            .with_help(format!("write it as in `{}`", self.word.usage))
    }

    /// The only argument: a token of one of these kinds, or quoted text.
    fn one(&self, kinds: &[Kind], expected: &str) -> Fallible<String> {
        match self.arguments {
            [only] if only.lexed == Kind::Text => {
                unquote(self.spellings.of(only)).ok_or_else(|| literals::bad_escape(only.span).into())
            }
            [only] if kinds.contains(&only.lexed) => Ok(self.spellings.of(only).to_owned()),
            _ => Err(self.wrong(expected).into()),
        }
    }

    fn name(&self, expected: &str) -> Fallible<String> {
        // C allows `$` in names, which is an anchor anywhere else.
        let is_part = |token: &Token| matches!(token.lexed, Kind::Word | Kind::Dollar | Kind::Number);
        if let [first, rest @ ..] = self.arguments
            && matches!(first.lexed, Kind::Word | Kind::Dollar)
            && rest.iter().all(|token| is_part(token) && !token.follows_space)
        {
            return Ok(self.spelling(self.arguments));
        }
        self.one(&[], expected)
    }

    fn variable(&self) -> Fallible<String> {
        self.name("the name of a variable").map_err(|error| match self.arguments {
            [_, dot, .., last] if self.spellings.of(dot) == "." && last.lexed == Kind::Word => {
                let (filter, member) = (self.word.name(), excerpt(&self.spelling(self.arguments)));
                let example = format!("FOR(v IN LOCALS(ID, '{member}'), {filter}(v))");
                error.with_help(format!("`FOR` takes a member by itself, as in `{example}`")).into()
            }
            _ => error,
        })
    }

    fn text(&self, expected: &str) -> Fallible<String> {
        self.one(&[], expected).map_err(|error| match self.arguments {
            [open, .., close] if open.lexed == Kind::Quote && close.lexed == Kind::Quote => {
                let content = self.spellings.between(open, close);
                error.with_suggestion(open.span.to(close.span), &quote(content)).into()
            }
            _ => error,
        })
    }

    fn number(&self) -> Fallible<u64> {
        match self.arguments {
            [only] if only.lexed == Kind::Number => literals::number(self.spellings.of(only), only.span),
            _ => Err(self.wrong("a number").into()),
        }
    }

    /// One line, or two with `-` between them.
    fn lines(&self) -> Fallible<Selector> {
        let number = |token: &Token| literals::number(self.spellings.of(token), token.span);
        let (first, between, last) = match self.arguments {
            [only] if only.lexed == Kind::Number => return number(only).map(Selector::Line),
            [first, between @ .., last] if first.lexed == Kind::Number && last.lexed == Kind::Number => {
                (number(first)?, between, number(last)?)
            }
            _ => return Err(self.wrong("a number").into()),
        };
        let meant = Selector::Lines(first.min(last)..=first.max(last));
        if self.spelling(between) == "-" && first <= last {
            return Ok(meant);
        }
        let error = self.wrong("a number, or a range from a first line to a last");
        let meant = meant.to_string();
        Err(error
            .with_help(format!("write the range as `{meant}`"))
            .with_suggestion(self.span, &meant)
            .into())
    }

    fn spelling(&self, tokens: &[Token]) -> String {
        tokens.iter().map(|token| self.spellings.of(token)).collect()
    }

    fn statement_types(&self) -> Fallible<Vec<StatementType>> {
        let read = |tokens: &[Token]| {
            let text = self.spelling(tokens);
            let found = STATEMENT_TYPES.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text));
            found.map(|&(_, kind)| kind).ok_or_else(|| {
                let error = self.wrong("a list of `if`, `for`, `while`, `switch`, `?:` and `assert`");
                Box::new(match closest(&text, STATEMENT_TYPES.map(|(name, _)| name)) {
                    Some(meant) => error.with_help(did_you_mean(Some(meant), "")),
                    None => error,
                })
            })
        };
        self.arguments.split(|token| token.lexed == Kind::Comma).map(read).collect()
    }
}

/// The canonical text, which parses back to the same selector.
impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name_or_text = |name: &str| if is_word(name) { name.to_owned() } else { quote(name) };
        match self {
            Self::File(path) => write!(f, "@FILE({})", quote(path)),
            Self::Expr(text) => write!(f, "@EXPR({})", quote(text)),
            Self::Regexp(pattern) => write!(f, "@REGEXP({})", quote(pattern)),
            Self::Func(name) => write!(f, "@FUNC({})", name_or_text(name)),
            Self::Label(name) => write!(f, "@LABEL({})", name_or_text(name)),
            Self::Call(name) => write!(f, "@CALL({})", name_or_text(name)),
            Self::Entry(name) => write!(f, "@ENTRY({})", name_or_text(name)),
            Self::Exit(name) => write!(f, "@EXIT({})", name_or_text(name)),
            Self::Def(name) => write!(f, "@DEF({})", name_or_text(name)),
            Self::Use(name) => write!(f, "@USE({})", name_or_text(name)),
            Self::Kill(name) => write!(f, "@KILL({})", name_or_text(name)),
            Self::Edge(name) => {
                let is_numbered =
                    name.split_once('#').is_some_and(|(word, number)| is_word(word) && is_number(number));
                if is_numbered || is_word(name) || is_number(name) {
                    write!(f, "@EDGE({name})")
                } else {
                    write!(f, "@EDGE({})", quote(name))
                }
            }
            Self::Line(line) => write!(f, "@LINE({line})"),
            Self::Lines(lines) => write!(f, "@LINE({}-{})", lines.start(), lines.end()),
            Self::Statements => f.write_str("@STATEMENTS"),
            Self::Asserts => f.write_str("@ASSERTS"),
            Self::Column(column) => write!(f, "@COLUMN({column})"),
            Self::Calls => f.write_str("@CALLS"),
            Self::ConditionEdge => f.write_str("@CONDITIONEDGE"),
            Self::DecisionEdge => f.write_str("@DECISIONEDGE"),
            Self::ConditionGraph => f.write_str("@CONDITIONGRAPH"),
            Self::BasicBlockEntry => f.write_str("@BASICBLOCKENTRY"),
            Self::StmtType(kinds) => {
                let name =
                    |kind| STATEMENT_TYPES.iter().find(|(_, known)| known == kind).map(|&(name, _)| name);
                write!(f, "@STMTTYPE({})", kinds.iter().filter_map(name).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
