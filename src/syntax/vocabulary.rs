//! FQL's words: how each is spelled and used, and what it means. Messages and editors share this table.

use super::ast::{Domain, Operator};
use super::c_text::{is_word_part, is_word_start};
use super::token::Kind;
use crate::base::diagnostic::closest;

/// A keyword, an operator or a filter.
#[derive(Debug)]
pub struct FqlWord {
    /// A typical use, which starts with the word's usual spelling.
    pub usage: &'static str,
    pub meaning: &'static str,
}

impl FqlWord {
    pub fn name(&self) -> &'static str {
        self.usage.split(['(', ' ']).next().unwrap_or_default()
    }

    pub fn takes_arguments(&self) -> bool {
        self.usage.as_bytes().get(self.name().len()) == Some(&b'(')
    }

    fn is(&self, text: &str) -> bool {
        self.usage.get(..text.len()).is_some_and(|start| start.eq_ignore_ascii_case(text))
            && self.name().len() == text.len()
    }
}

const fn word(usage: &'static str, meaning: &'static str) -> FqlWord {
    FqlWord { usage, meaning }
}

pub static FILTERS: &[FqlWord] = &[
    word(
        "@BASICBLOCKENTRY",
        "The first edge of each basic block: after a function's start, a branch or a join.",
    ),
    word("@CONDITIONEDGE", "The true edge and the false edge of every atomic condition."),
    word("@DECISIONEDGE", "One edge for each way that a whole `if`, loop, `?:` or `switch` can go."),
    word("@CONDITIONGRAPH", "Every edge that takes part in evaluating a decision."),
    word(
        "@STMTTYPE(if, while)",
        "The branching edges of `if`, `for`, `while`, `switch` or `?:`; for `assert`, the edge that passes.",
    ),
    word(
        "@FILE('main.c')",
        "The edges in every file whose path ends in these components, or in a pattern such as `'src/*.c'`.",
    ),
    word("@FUNC(f)", "The edges in the body of a function."),
    word(
        "@LINE(12)",
        "The edges on a line, in any file. `@12` is short for it, and `@LINE(12-20)` is a range.",
    ),
    word("@COLUMN(5)", "The edges that start in a column."),
    word("@LABEL(l)", "The edges that start at a C label."),
    word("@CALL(f)", "One edge for each place that calls a function."),
    word("@CALLS", "One edge for each call in the program."),
    word(
        "@STATEMENTS",
        "The edges of statements and calls, and the first edge of each decision on each of its lines.",
    ),
    word("@ASSERTS", "All edges that `assert` expands to. `in NOT(@ASSERTS) cover …` leaves them out."),
    word("@ENTRY(f)", "The edge with which a function begins."),
    word(
        "@EXIT(f)",
        "The edges with which a function ends: its `return`s, and its last brace if control gets there.",
    ),
    word("@DEF(x)", "The edges that may write a variable: the one that `FOR` binds, or any of this name."),
    word("@USE(x)", "The edges that read a variable: the one that `FOR` binds, or any of this name."),
    word(
        "@KILL(x)",
        "The edges that surely overwrite a variable: the one that `FOR` binds, or any of this name.",
    ),
    word("@EXPR('x > 0')", "The edges with this source text, however it is spaced."),
    word("@REGEXP('^free')", "The edges in whose source text a regular expression matches."),
    word("@EDGE(main#3)", "A single edge, by the name that `fqlc graph` and printed goals give it."),
];

pub static OPERATORS: &[(Operator, FqlWord)] = &[
    (Operator::Edges, word("EDGES(f)", "A goal for each edge of a filter. A filter alone means the same.")),
    (
        Operator::Nodes,
        word(
            "NODES(f)",
            "A goal for each node at either end of a filter's edges. `NODES(f, from)` and `NODES(f, to)` take one end.",
        ),
    ),
    (Operator::Not, word("NOT(f)", "The edges outside a filter.")),
    (Operator::Complement, word("COMPLEMENT(f)", "Another spelling of `NOT(f)`.")),
    (Operator::Compose, word("COMPOSE(f, g)", "The edges of `f` that lie within `g`.")),
    (
        Operator::EnclosingScopes,
        word("ENCLOSING_SCOPES(f)", "All edges of the innermost blocks around a filter's edges."),
    ),
    (
        Operator::Pred,
        word(
            "PRED(f, {x > 0})",
            "Two goals for each edge of a filter: the predicate is true before it, or false.",
        ),
    ),
    (Operator::Union, word("UNION(A, B)", "Whatever is in `A` or in `B`.")),
    (Operator::Intersect, word("INTERSECT(A, B)", "Whatever is in both `A` and `B`.")),
    (Operator::SetMinus, word("SETMINUS(A, B)", "Whatever is in `A` and not in `B`.")),
    (Operator::SymDiff, word("SYMDIFF(A, B)", "Whatever is in exactly one of `A` and `B`.")),
    (Operator::EachStar, word("EACH_STAR(A)", "Each goal of `A`, repeated any number of times.")),
    (
        Operator::EachComplement,
        word("EACH_COMPLEMENT(A)", "For each goal of `A`, the runs that do not match it."),
    ),
    (Operator::EachUnion, word("EACH_UNION(A, \"R\")", "Each goal of `A`, widened by the runs of `R`.")),
    (
        Operator::EachIntersect,
        word("EACH_INTERSECT(A, \"R\")", "Each goal of `A`, narrowed to the runs of `R`."),
    ),
    (Operator::EachSetMinus, word("EACH_SETMINUS(A, \"R\")", "Each goal of `A`, without the runs of `R`.")),
    (
        Operator::CrossUnion,
        word("CROSS_UNION(A, B)", "For each pair of goals from `A` and `B`, the runs that match either."),
    ),
    (
        Operator::CrossIntersect,
        word("CROSS_INTERSECT(A, B)", "For each pair of goals from `A` and `B`, the runs that match both."),
    ),
    (
        Operator::CrossSetMinus,
        word(
            "CROSS_SETMINUS(A, B)",
            "For each pair of goals from `A` and `B`, the runs that match only the first.",
        ),
    ),
];

pub static PATHS: FqlWord = word(
    "PATHS(f, 1)",
    "A goal for each path through a filter that visits no node more often than the bound.",
);

pub static FOR: FqlWord = word(
    "FOR(x IN DOMAIN, A)",
    "All goals of `A`, for each `x` of a domain: `FUNCTIONS(f)`, `EDGES(f)`, `LOCALS(f)` or `GLOBALS(f)`.",
);

pub static MCDC: FqlWord = word(
    "MCDC(f)",
    "Masking MC/DC: for each condition in a filter, a goal that it is true and not masked, and one that it is false \
     and not masked. It makes its query `per call`.",
);

/// What may follow the `IN` of a `FOR`.
pub static DOMAINS: &[(Domain, FqlWord)] = &[
    (Domain::Functions, word("FUNCTIONS(f)", "For `FOR`: the functions that have an edge in a filter.")),
    (Domain::Edges, word("EDGES(f)", "For `FOR`: the edges of a filter.")),
    (
        Domain::Locals,
        word(
            "LOCALS(f)",
            "For `FOR`: the parameters and automatic variables that a filter's edges write or read. \
             `LOCALS(f, x)` keeps those called `x`.",
        ),
    ),
    (
        Domain::Globals,
        word(
            "GLOBALS(f)",
            "For `FOR`: the global and `static` variables that a filter's edges write or read. \
             `GLOBALS(f, x)` keeps those called `x`.",
        ),
    ),
];

pub static CONSTANTS: &[FqlWord] = &[
    word("ID", "The filter of all edges, also written `Σ`. `\"ID*\"` matches any stretch of a run."),
    word("EPS", "The run without edges, also written `ε`."),
    word("NONE", "No goals at all, or inside quotes no run at all. Also written `∅`."),
];

/// The words that start a statement.
pub static STATEMENTS: &[FqlWord] = &[
    word(
        "cover GOALS",
        "Asks for a test for each goal. `^` and `$` tie the goals to the start and the end of a run.",
    ),
    word("in FILTER cover GOALS", "Keeps the unquoted filters of a query within one filter."),
    word("let NAME = GOALS", "Gives a name to a filter or a goal set, for the statements that follow."),
    word("assert equal(A, B)", "States a fact about goal sets, which fqlc decides."),
    word("alphabet a, b, c", "Lists the letters of a specification that has no program."),
    word(
        "add sourcecode 'main.c'",
        "Adds a C file to the program. The path starts at the specification's folder.",
    ),
    word(
        "set entry f",
        "`set entry f` names the function where runs start. `set limit count N` lists at most N goals.",
    ),
    word("quit", "Ends the script."),
];

/// The words that go on with a statement.
pub static CLAUSES: &[FqlWord] = &[
    word(
        "per call",
        "Matches each goal against the edges of one call of one function. The calls that it makes show only as their \
         call and return edges.",
    ),
    word("as 'name'", "Names a query in lists and reports."),
    word("passing PATTERN", "A pattern that every test of the query must match as well."),
    word("member(\"R\", A)", "Holds if the language `R` is one of the goals of `A`."),
    word("subset(A, B)", "Holds if every goal of `A` is a goal of `B`."),
    word("equal(A, B)", "Holds if `A` and `B` have the same goals."),
];

/// The words without `@` that can start an expression.
pub fn expression_words() -> impl Iterator<Item = &'static FqlWord> {
    OPERATORS.iter().map(|(_, word)| word).chain([&PATHS, &FOR, &MCDC]).chain(CONSTANTS)
}

/// The entry for a keyword, an operator or a filter, in any case.
pub fn lookup(text: &str) -> Option<&'static FqlWord> {
    let text = match reserved(text) {
        Some(Kind::AllEdges) => "ID",
        Some(Kind::Epsilon) => "EPS",
        Some(Kind::Nothing) => "NONE",
        _ if text.eq_ignore_ascii_case("call") => "per",
        _ => text,
    };
    let domains = DOMAINS.iter().map(|(_, word)| word);
    FILTERS
        .iter()
        .chain(expression_words())
        .chain(domains)
        .chain(STATEMENTS)
        .chain(CLAUSES)
        .find(|word| word.is(text))
}

pub fn domain(text: &str) -> Option<Domain> {
    DOMAINS.iter().find(|(_, word)| word.is(text)).map(|&(domain, _)| domain)
}

pub fn filter(text: &str) -> Option<&'static FqlWord> {
    FILTERS.iter().find(|word| word.is(text))
}

pub fn operator(text: &str) -> Option<&'static (Operator, FqlWord)> {
    OPERATORS.iter().find(|(_, word)| word.is(text))
}

/// The keyword that `text` is wherever a name could stand.
pub fn reserved(text: &str) -> Option<Kind> {
    const WORDS: [(&str, Kind); 14] = [
        ("cover", Kind::Cover),
        ("in", Kind::In),
        ("passing", Kind::Passing),
        ("let", Kind::Let),
        ("assert", Kind::Assert),
        ("alphabet", Kind::Alphabet),
        ("id", Kind::AllEdges),
        ("Σ", Kind::AllEdges),
        ("∑", Kind::AllEdges),
        ("eps", Kind::Epsilon),
        ("ε", Kind::Epsilon),
        ("ϵ", Kind::Epsilon),
        ("none", Kind::Nothing),
        ("∅", Kind::Nothing),
    ];
    WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|&(_, kind)| kind)
}

/// Whether `text` is one word, be it a keyword or not.
pub fn is_word(text: &str) -> bool {
    // Unicode counts `ˆ` as a letter, but the lexer reads it as a pasted `^`.
    text.starts_with(|c| is_word_start(c) && c != 'ˆ') && text.chars().all(is_word_part)
}

/// Whether `text` can stand bare as a letter or a `let` name.
pub fn is_plain_name(text: &str) -> bool {
    is_word(text) && reserved(text).is_none()
}

/// The keyword, operator or filter that an unknown name is most likely a slip for.
pub fn closest_keyword(name: &str) -> Option<&'static str> {
    /// A shorter name is within one edit of too many words.
    const SHORTEST: usize = 3;
    if name.len() < SHORTEST {
        return None;
    }
    let words = expression_words().chain(STATEMENTS).chain(CLAUSES).chain(FILTERS);
    // These are within one edit of many names, such as `foo`, and are no reserved words.
    let words = words.filter(|word| !matches!(word.name(), "FOR" | "per" | "as") || word.is(name));
    filter(&format!("@{name}")).map(FqlWord::name).or_else(|| closest(name, words.map(FqlWord::name)))
}

impl Domain {
    pub fn word(self) -> &'static FqlWord {
        DOMAINS.iter().find(|(domain, _)| *domain == self).map_or(&FOR, |(_, word)| word)
    }

    /// The usual spelling, such as `LOCALS`.
    pub fn name(self) -> &'static str {
        self.word().name()
    }

    pub fn is_of_variables(self) -> bool {
        matches!(self, Self::Locals | Self::Globals)
    }
}

impl Operator {
    /// The usual spelling, such as `SETMINUS`.
    pub fn name(self) -> &'static str {
        OPERATORS.iter().find(|(operator, _)| *operator == self).map_or("", |(_, word)| word.name())
    }
}
