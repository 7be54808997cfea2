//! A predicate is not a C expression.
//!
//! A predicate's types and macros are unknown here, so this does not parse. It checks that operands
//! and operators alternate and that brackets match, and takes for a type whatever could be one.

use crate::base::diagnostic::{Code, Diagnostic, Severity, excerpt};
use crate::lint::{Context, Rule};
use crate::syntax::ast::ExprKind;
use crate::syntax::c_text::{self, is_word_start};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "predicate-syntax",
    severity: Severity::Warning,
    explanation: "A predicate is not a C expression. fqlc passes predicates on as text, so the mistake would show \
        only in a test generator or in an instrumented program.\n\n\
        ```fql\ncover { x > 0 and y > 0 } . @CALLS // C spells it &&\n```",
};

const TYPE_WORDS: &str = "void char short int long float double signed unsigned bool _Bool const volatile struct union enum typeof";
const STATEMENT_WORDS: &str = "if else for while do switch case default return break continue goto";
const PREFIXES: &str = "+ - ! ~ * & ++ -- sizeof alignof _Alignof __extension__";
const INFIXES: &str = "+ - * / % < > <= >= == != && || & | ^ << >> , = += -= *= /= %= &= |= ^= <<= >>=";

fn is_among(words: &str, token: &str) -> bool {
    words.split(' ').any(|word| word == token)
}

fn run(context: &mut Context) {
    for (_, expr) in context.expressions() {
        let ExprKind::Predicate(text) = &expr.kind else { continue };
        let tokens: Vec<&str> = c_text::tokens(text).map(|range| &text[range]).collect();
        let label = match first_misfit(&tokens).map(|at| tokens.get(at)) {
            _ if context.is_done() => return,
            None => continue,
            Some(Some(token)) => format!("C does not allow `{}` where it stands", excerpt(token)),
            Some(None) => "it ends too soon".to_owned(),
        };
        let finding = Diagnostic::new(&CODE, "this predicate is not a C expression").at(expr.span, label);
        context.report(finding.with_help("write what could stand in `if (…)`, as in `{ x > 0 && p != 0 }`"));
    }
}

/// What may come next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Operand,
    Operator,
    /// After `(T)`, which is a cast or a variable.
    Either,
}

/// The position of the first token that no expression has there, or the end if more must follow.
fn first_misfit(tokens: &[&str]) -> Option<usize> {
    // These hold statements, initialisers or types, which follow other rules.
    if tokens.iter().any(|&token| matches!(token, "{" | "_Generic") || token.starts_with("__")) {
        return None;
    }
    // `closers` holds the token that must end each open `(`, `[` and `?`.
    let (mut next, mut closers, mut at) = (Next::Operand, Vec::new(), 0);
    while let Some(&token) = tokens.get(at) {
        let (wants_operand, wants_operator) = (next != Next::Operator, next != Next::Operand);
        let previous = tokens[..at].last().copied().unwrap_or_default();
        let following = tokens.get(at + 1).copied().unwrap_or_default();
        let type_length = if matches!(previous, "(" | ",") { type_length(&tokens[at..]) } else { 0 };
        // A type is a cast, the operand of `sizeof`, or an argument of a macro such as `offsetof`.
        if type_length > 0 {
            at += type_length;
            let ends_group =
                tokens.get(at) == Some(&")") && closers.pop_if(|closer| *closer == ")").is_some();
            (next, at) = if ends_group { (Next::Either, at + 1) } else { (Next::Operator, at) };
            continue;
        }
        next = match token {
            // A call without arguments.
            "(" if wants_operator && following == ")" => {
                at += 1;
                Next::Operator
            }
            "(" | "[" | "?" if token == "(" || wants_operator => {
                closers.push(match token {
                    "(" => ")",
                    "[" => "]",
                    _ => ":",
                });
                // GCC allows `a ?: b`.
                if token == "?" && following == ":" { Next::Either } else { Next::Operand }
            }
            ")" | "]" | ":" if wants_operator && closers.pop() == Some(token) => {
                if token == ":" {
                    Next::Operand
                } else {
                    Next::Operator
                }
            }
            "." | "->" if wants_operator && following.starts_with(is_word_start) => {
                at += 1;
                Next::Operator
            }
            "++" | "--" if wants_operator => next,
            _ if (wants_operand && is_among(PREFIXES, token))
                || (wants_operator && is_among(INFIXES, token)) =>
            {
                Next::Operand
            }
            // Strings join, also with the macros that stand for some.
            _ if is_operand(token) && (wants_operand || token.ends_with('"') || previous.ends_with('"')) => {
                Next::Operator
            }
            _ => return Some(at),
        };
        at += 1;
    }
    (next == Next::Operand || !closers.is_empty()).then_some(at)
}

fn is_operand(token: &str) -> bool {
    let is_literal =
        token.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit() || c == '"' || c == '\'');
    is_literal
        || (token.starts_with(|c| is_word_start(c) || c == '$')
            && !is_among(STATEMENT_WORDS, token)
            && !is_among(TYPE_WORDS, token))
}

/// The number of tokens up to the next `)` or `,` of this level, if they could be a type, and else 0.
fn type_length(tokens: &[&str]) -> usize {
    let Some(first) = tokens.first().filter(|first| first.starts_with(is_word_start)) else { return 0 };
    let mut depth = 0;
    for (at, &token) in tokens.iter().enumerate().skip(1) {
        match token {
            ")" | "," if depth == 0 => return at,
            "*" | "const" => {}
            _ if !is_among(TYPE_WORDS, first) => return 0,
            "(" => depth += 1,
            ")" => depth -= 1,
            _ => {}
        }
    }
    if is_among(TYPE_WORDS, first) { tokens.len() } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn what_an_if_cannot_hold_is_reported() {
        fires_as_marked(
            &CODE,
            &[
                "cover «{x >}» «{x and y}» «{x > 0;}» «{a) if (b}» «{x =< 3}» «{a ? b}» «{f(a,)}» «{x > 1 2}» «{p->}» «{int x}» «{(a}»",
                "cover {(T *)p == (size_t)-1} {offsetof(struct s, x) > .5} {i++ < f()} {a ?: (b)} {eq(s, \"a\" \"b\")}",
                "cover {p->x[1] > 'a' && !f(y, \"s\")} {(unsigned char)c < sizeof(int) ? a : b // why\n}",
            ],
        );
    }
}
