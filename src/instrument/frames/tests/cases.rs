//! Random functions with every kind of control flow, and random queries over them.

use proptest::prelude::*;
use proptest::strategy::Union;

/// What all programs start with. `fuel` ends their loops and recursions.
const START: &str = "#include <setjmp.h>
#include <stdlib.h>
static jmp_buf *landing;
static int fuel;
static int a(void) { return rand() % 2; }
static int b(void) { return rand() % 3; }
static int c(int one, int other) { return one ^ other; }
static void jump(void) { if (landing && rand() % 4 == 0) longjmp(*landing, 1); }
";

fn any_of(texts: &[&'static str]) -> impl Strategy<Value = String> + use<> {
    prop::sample::select(texts.to_vec()).prop_map(String::from)
}

/// Fills each `%` of one of the `forms` with a text of `inner`, and each `?` behind a `%` with one of `other`.
fn filled(
    forms: &[&'static str],
    inner: BoxedStrategy<String>,
    other: BoxedStrategy<String>,
) -> BoxedStrategy<String> {
    let fill = |form: &&'static str| {
        let mut pieces = form.split('%');
        let first = Just(pieces.next().unwrap().to_owned()).boxed();
        pieces.fold(first, |text, piece| {
            let (hole, rest) = piece.strip_prefix('?').map_or((&inner, piece), |rest| (&other, rest));
            (text, hole.clone()).prop_map(move |(text, hole)| text + &hole + rest).boxed()
        })
    };
    Union::new(forms.iter().map(fill)).boxed()
}

fn expression() -> BoxedStrategy<String> {
    let forms = [
        "(% && %)",
        "(% || %)",
        "!%",
        "(% ? % : %)",
        "c(%, %)",
        "(% ^ %)",
        "(y = %, %)",
        "({ if (%) x = 0; %; })",
    ];
    let leaves = any_of(&["a()", "a()", "b()", "x", "y", "rand() % 2"]);
    leaves.prop_recursive(2, 6, 3, move |inner| filled(&forms, inner.clone(), inner)).boxed()
}

fn statement() -> BoxedStrategy<String> {
    let leaves = [
        "x = %?;",
        "y += %?;",
        "a();",
        "jump();",
        "if (fuel-- > 0) SELF(!n);",
        "if (%?) return x;",
        "if (fuel-- > 0 && a()) goto inside;",
        "if (fuel-- > 0) goto *(a() ? &&inside : &&again);",
    ];
    let forms = [
        "% %",
        "% % %",
        "if (%?) { % } else { % }",
        "while (fuel-- > 0 && %?) { % if (a()) break; }",
        "switch (b()) { case 0: { % } case 1: { % } break; default: x = y; }",
    ];
    let leaves = filled(&leaves, expression(), expression());
    leaves.prop_recursive(2, 8, 3, move |inner| filled(&forms, inner, expression())).boxed()
}

/// A program whose last call is cut off by `exit`.
pub fn program(functions: usize) -> impl Strategy<Value = String> {
    let forms = [
        "again: % if (a()) { inside: % } %",
        "again: inside: % %",
        "jmp_buf here; again: if (!landing) { landing = &here; if (setjmp(here)) x = 2; } inside: % % if (n) landing = 0;",
    ];
    prop::collection::vec(filled(&forms, statement(), statement()), functions).prop_map(|bodies| {
        let (mut text, mut calls) = (START.to_owned(), String::new());
        for (number, body) in bodies.iter().enumerate() {
            // A function must not return while a jump may still land in it.
            let body = match body.contains("setjmp") {
                true => body.replace("return x;", "return landing = 0, x;") + " landing = 0;",
                false => body.clone(),
            };
            let body = body.replace("SELF", &format!("f{number}"));
            text += &format!("static int f{number}(int n) {{ volatile int x = 1, y = 0; {body} return y; }}\n");
            calls += &format!("fuel = 4; landing = 0; if (!setjmp(top)) {{ if (round) landing = &top; f{number}(a()); }}\n");
        }
        text + &format!("int main(void) {{ static jmp_buf top; static int round;\nfor (; round < 3; round++) {{\n{calls}}} exit(0); }}\n")
    })
}

fn filter() -> BoxedStrategy<String> {
    any_of(&[
        "@CALL(a)",
        "@CALL(b)",
        "@CALL(jump)",
        "@DEF(x)",
        "@USE(x)",
        "@DEF(y)",
        "@USE(y)",
        "@DECISIONEDGE",
    ])
    .boxed()
}

fn quoted() -> BoxedStrategy<String> {
    let leaves = ["%?", "%?", "ID", "ID*", "NOT(%?)", "NOT(%?)*", "{n}", "{!n}", "NODES(%?)"];
    let forms = ["% . %", "% . % . %", "(% + %)", "(%)*", "(% -> %)"];
    filled(&leaves, filter(), filter())
        .prop_recursive(2, 6, 3, move |inner| filled(&forms, inner, filter()))
        .boxed()
}

pub fn query() -> impl Strategy<Value = String> {
    let sets = [
        "%?",
        "\"%\"",
        "%? . \"%\"",
        "\"%\" . %?",
        "%? -> %?",
        "%? . \"%\" . %?",
        "%? . \"NOT(%?)*\" . %?",
        "\"%\" . %? . \"%\"",
        "NODES(%?) . \"%\"",
        "PRED(%?, {n}) -> \"%\"",
    ];
    let ends = (
        any_of(&["", "", "", "^", "^ \"NOT(@CALL(b))*\" . "]),
        any_of(&["", "", "", "$", ". \"NOT(@DEF(x))*\" $"]),
    );
    (filled(&sets, quoted(), filter()), ends, 0..4).prop_map(|(set, (start, end), function)| {
        format!("in @FUNC(f{function}) cover {start} {set} {end} per call\n")
    })
}
