//! The graphs of small programs. They are given as `.i` files, so no compiler runs.

mod builds;
mod criteria;

use proptest::prelude::*;
use proptest::sample::Index;

use crate::automata::RangeSet;
use crate::base::c_tokens::Scanner;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::testing::seeded;
use crate::c::rewrite::{ProbePlan, rewrite};
use crate::c::{ProgramOptions, load};
use crate::program::{EdgeId, EdgeKind, Program, Tags};
use crate::syntax::ast::Selector;

fn with_file<T>(code: &str, action: impl FnOnce(&ProgramOptions) -> T) -> T {
    let file = tempfile::Builder::new().suffix(".i").tempfile().unwrap();
    std::fs::write(&file, code).unwrap();
    action(&ProgramOptions { inputs: vec![file.path().into()], ..ProgramOptions::default() })
}

fn try_load(code: &str) -> Result<Program, Vec<Diagnostic>> {
    with_file(code, |options| load(options, &Budget::default()))
}

fn function(body: &str) -> Program {
    let around =
        "enum { ZERO, ONE, BIG = sizeof(int) }; typedef int T; struct s { int n, v[2], *p; }; int g();";
    try_load(&format!("{around} int f(int a, int b, int *p) {{ {body} }}")).unwrap()
}

fn texts(program: &Program, edges: &RangeSet) -> Vec<String> {
    edges.iter().map(|edge| program.edge_text(EdgeId(edge)).to_owned()).collect()
}

fn selected(program: &Program, selector: Selector) -> Vec<String> {
    texts(program, &program.select(&selector).unwrap())
}

#[test]
fn counts_conditions_and_decisions() {
    let cases = [
        ("if (a && b) g();", 4, 2),
        ("if (!(a || !b)) g();", 4, 2),
        ("a = a || b;", 4, 0),
        ("a = (a ? b : 0) ? 1 : 2;", 4, 4),
        ("a = a ?: b;", 2, 2),
        ("switch (a) { case 1: case 2 ... 4: break; }", 4, 3),
        ("switch (a) { default: g(); case 1:; }", 2, 2),
        ("while (1) break; do g(); while (ZERO); if (ONE + 1 > 'a') g();", 0, 0),
        ("if (0 && a) g();", 2, 2),
        ("a = a && \"text\"; a = 0 && \"text\"; a = !\"text\" || 0;", 6, 0),
        ("if (BIG) g(); if (sizeof a) g();", 4, 4),
        ("a = sizeof(a && b); __typeof__(a ? b : 0) c; static int d = sizeof a ? 1 : 2;", 0, 0),
        ("return 0; if (a) g();", 2, 2),
    ];
    for (body, conditions, decisions) in cases {
        let program = function(body);
        let counts = [Tags::CONDITION, Tags::DECISION].map(|tag| program.tagged(tag).len());
        assert_eq!(counts, [conditions, decisions], "{body}");
    }
}

#[test]
fn a_constant_condition_goes_the_way_that_c_does() {
    let holds = |condition: &str| {
        let program = function(&format!("if ({condition}) return 1; return 0;"));
        let [next] = program.out_edges(program.edge(EdgeId(0)).to) else {
            panic!("{condition} is no constant")
        };
        program.edge_text(*next) == "return 1;"
    };
    let truths = "-1 < 0; -1 > 0u; -1L < 0u; 0xffffffff == -1; 4294967295 != -1; (unsigned char)256 == 0; -7 / 2 == -3; \
        -7 % 2 == -1; 1 << 31 < 0; ~0u >> 31 == 1; '\\n' == 012; 0b11 == 3; (1 ? -1 : 0u) > 0; (T)ONE; 0.5 < 1; !!\"text\"";
    for truth in truths.split(';') {
        assert!(holds(truth) && !holds(&format!("!({truth})")), "{truth}");
    }
}

#[test]
fn tells_reads_from_writes() {
    let cases = [
        ("int x;", 0, 0),
        ("int x = 1; x++; x += a; g(x); g(&x); a = sizeof x;", 3, 3),
        ("int x[2][2]; x[0][a] = 1; a = x[0][0];", 1, 1),
        ("int *x[2]; x[0] = p; x[0][0] = 1; *x = p;", 2, 1),
        ("struct s x; x.n = 1; x.v[0] = 1; x.p[0] = 1;", 2, 1),
        ("struct s *x; x->n = 1; *x = *x;", 0, 2),
        ("int x; if ((x = g()) > 0) b = a ? x : 0;", 2, 1),
        ("int x; __asm__(\"\" : \"=r\"(x)); __asm__(\"\" : \"+r\"(x));", 2, 1),
    ];
    for (body, writes, reads) in cases {
        let program = function(body);
        let counts =
            [Selector::Def, Selector::Use].map(|filter| selected(&program, filter("x".into())).len());
        assert_eq!(counts, [writes, reads], "{body}");
    }
    assert_eq!(selected(&function(""), Selector::Def("b".into())), ["f(int a, int b, int *p)"]);
}

#[test]
fn an_element_is_written_however_that_is_spelled() {
    let types = "struct in { int n, v[2]; union { int w[2]; }; }; struct out { int *v, *w; struct in list[2], *next; };";
    let accesses = |declaration: &str, statement: &str| {
        let program = function(&format!("{types} {declaration}; {statement};"));
        [Selector::Def, Selector::Use].map(|filter| selected(&program, filter("x".into())).len())
    };
    let elements = [
        (
            "int x[2]",
            "*x; *(x + 1); *(1 + x); *(x + a - 1); 1[x]; (x + 1)[0]; *&x[1]; (*&x)[1]; *(char *)x; *(g(), x)",
        ),
        ("int x[2]", "((char *)&x)[1]; (&x[0] + 1)[0]; (a ? x : p)[0]; _Generic(a, int: x)[0]; __real__ *x"),
        ("int x[2][a]", "**x; *x[1]; (*x)[1]; *(*(x + 1) + 1); 0[1[x]]"),
        ("struct in x[2]", "x->n; (*x).n; (x + 1)->n; (&x[1])->n; x->v[1]; *(x->w + 1)"),
        ("struct in x", "x.v[0]; *x.v; *(x.w + 1); (&x)->v[0]"),
        ("struct out x", "x.list->n; *(x.list + 1)->v"),
        ("typedef int Pair[2]; Pair y; __typeof__(y) x", "*(x + 1)"),
        ("{ struct in { int *v; } y; } struct in x", "x.v[0]"),
        ("int __attribute__((vector_size(8))) x", "x[1]"),
    ];
    for (declaration, targets) in elements {
        for target in targets.split("; ") {
            assert_eq!(accesses(declaration, &format!("{target} = 1")), [1, 0], "{declaration}; {target}");
            assert_eq!(accesses(declaration, &format!("({target})++")), [1, 1], "{declaration}; {target}");
        }
    }
    let through_pointers = [
        ("int *x", "*(x + 1); 1[x]; *(char *)x; *&x[1]"),
        ("int *x[2]", "**x; *x[1]; (*(x + 1))[0]"),
        ("int (*x)[2]", "**x; x[0][1]"),
        ("int x, y[2]", "y[x]; x[y]; *(y + x)"),
        ("struct out x", "x.v[0]; *x.w; x.next->v[0]"),
        ("struct out x[2]", "*x->v; x->next->n"),
    ];
    for (declaration, targets) in through_pointers {
        for target in targets.split("; ") {
            assert_eq!(accesses(declaration, &format!("{target} = 1")), [0, 1], "{declaration}; {target}");
        }
    }
}

#[test]
fn a_size_reads_its_variables_on_some_edge() {
    let reads = |body| selected(&function(body), Selector::Use("a".into()));
    assert_eq!(reads("return sizeof(int[a]);"), ["return sizeof(int[a]);"]);
    assert_eq!(
        reads("static int (*x)[a]; struct t { int m[a]; };"),
        ["static int (*x)[a];", "struct t { int m[a]; };"]
    );
    assert_eq!(reads("void inner(int x[a]) {}"), ["inner(int x[a])"]);
    assert_eq!(reads("b = sizeof(int (*)[a]) + _Alignof(int[a]); void other(int x[a]);"), [""; 0]);
}

#[test]
fn a_function_falls_off_its_end_only_where_it_can() {
    let exits = |body| selected(&function(body), Selector::Exit("f".into()));
    assert_eq!(exits("if (a) return 1;"), ["return 1;", "}"]);
    assert_eq!(exits("if (a) return 1; else return 2; g();"), ["return 1;", "return 2;"]);
    assert_eq!(exits("while (1) g();"), [""; 0]);
    assert_eq!(exits("abort();"), [""; 0]);
    assert_eq!(exits("void stop(void) __attribute__((noreturn)); stop();"), [""; 0]);
    assert_eq!(exits("void run(void (*stop)(void) __attribute__((noreturn))); run(0);"), ["}"]);
}

#[test]
fn only_runs_that_pass_a_label_take_its_edges() {
    let labelled = |body| selected(&function(body), Selector::Label("l".into()));
    assert_eq!(labelled("l: a++;"), ["a++;"]);
    assert_eq!(labelled("l: if (a) g();"), ["a", "a"]);
    for body in ["if (a) { l: ; } g();", "l: while (a) g();", "l: m: g();", "switch (a) { l: case 1: g(); }"]
    {
        assert_eq!(labelled(body), ["l:"], "{body}");
    }
}

#[test]
fn typedefs_decide_what_is_a_call() {
    assert_eq!(
        selected(&function("a = (T)(b) + (g)(b); T * c; { int (*T)(); (T)(b); }"), Selector::Calls),
        ["(g)(b)", "(T)(b)"]
    );
}

#[test]
fn records_what_pruning_needs() {
    let code = "void a(void) {} void b(void) {} void c(void) {} int t(void) { return 1; }
        void (*table[])(void) = { b };
        int main(void) { a(); (*c)(); sizeof(&a); table[0](); setjmp(0); signal(0, 0); return t() + t() * 2; }";
    let program = try_load(code).unwrap();
    let taken: Vec<_> =
        program.functions().filter(|(_, function)| function.address_taken).map(|(_, f)| &f.name).collect();
    assert_eq!(taken, ["b"]);
    let indirect = program.edges().filter(|(_, edge)| matches!(edge.kind, EdgeKind::IndirectCall { .. }));
    assert_eq!(texts(&program, &indirect.map(|(id, _)| id.0).collect()), ["table[0]()"]);
    assert_eq!(texts(&program, &program.tagged(Tags::SETJMP)), ["setjmp(0)"]);
    assert!(program.concurrency().signals && !program.concurrency().threads);
    let [group] = program.unordered() else { panic!("{:?}", program.unordered()) };
    assert_eq!(group.operands.iter().map(|operand| operand.edges.len()).collect::<Vec<_>>(), [2, 2]);
}

#[test]
fn reports_each_mistake_at_its_place() {
    let cases = [
        ("int f(void) { return 1 §}", "expected `;` before `}`"),
        ("int f(int a) { a = §1\n return a; }", "expected `;` before `return`"),
        ("int f(void) §{ if (1) { }", "this `{` is never closed"),
        ("int f(void) { } §}", "expected a declaration before `}`"),
        ("int f(void) { §size n; }", "`size` is not the name of a type"),
        ("int f(void) { §size *n = 0; }", "`size` is not the name of a type"),
        ("§size f(void);", "`size` is not the name of a type"),
        ("int f(void) { goto §out; }", "this function has no label `out`"),
        ("int f(void) { l: §l: ; }", "the label `l` is defined twice"),
        ("int f(void) { l: ; void g(void) { goto §l; } }", "this function has no label `l`"),
        ("int f(void) { §break; }", "this `break` is not inside a loop or a `switch`"),
        ("int f(void) { §else ; }", "expected an expression before `else`"),
        ("int f(void) { f(§\"text); }", "this quote is never closed"),
        ("int x = 1 +§;", "expected an expression before `;`"),
        ("int f(void) {} int §f(void) {}", "the function `f` is defined twice"),
    ];
    for (marked, message) in cases {
        let error = try_load(&marked.replace('§', "")).unwrap_err().remove(0);
        assert_eq!(
            (error.message.as_str(), error.span().map(|span| span.start as usize)),
            (message, marked.find('§'))
        );
    }
}

#[test]
fn chains_are_not_nesting() {
    let long = 5_000;
    assert_eq!(function(&("if (a) g(); else ".repeat(long) + ";")).tagged(Tags::CONDITION).len(), 2 * long);
    assert_eq!(
        function(&format!("if ({}a) g();", "a && ".repeat(long))).tagged(Tags::CONDITION).len(),
        2 * long + 2
    );
    for link in ["a + ", "a = ", "a ? 1 : ", "!", "(T)"] {
        assert_eq!(function(&format!("return {}a;", link.repeat(long))).tagged(Tags::EXIT).len(), 1);
    }
}

#[test]
fn nesting_stops_at_the_limit() {
    for (open, close) in [("(", ")"), ("{", "}"), ("if (a) {", "}"), ("g(", ")")] {
        let inside = if close == "}" { "a;" } else { "a" };
        let nested = |depth| {
            try_load(&format!(
                "int g(); void f(int a) {{ {}{inside}{}; }}",
                open.repeat(depth),
                close.repeat(depth)
            ))
        };
        assert!(nested(1_000).is_ok(), "{open}");
        assert_eq!(nested(20_000).unwrap_err()[0].code.name, "limit");
    }
}

const SAMPLE: &str =
    "# 1 \"gone.c\"\n#define M(x, ...) x ## 1 #x __VA_OPT__(,)\n typedef int T; enum { A, B = A + 1 };
    struct s { int n : 2, v[2]; }; static int g(a) int a; { return a ?: B; }
    int main(void) { __label__ m; void *p = &&l; T x = g(1), y[x], z = ({ m: x && g(x); });
    for (int i = 0; i < x; i++) switch (g(i) + g(x)) { case A ... B: continue; default: goto *p; }
    l: do asm goto(\"\" : : \"r\"(x) : : l); while (!_Generic(x, T: g(x), default: (struct s){.n = 1}.n)); }";

proptest! {
    #![proptest_config(seeded(400))]

    /// Whatever is left of a damaged program is refused, or gives a graph that can be used.
    #[test]
    fn survives_damaged_code(swaps in prop::collection::vec((any::<Index>(), prop::option::of(any::<Index>())), 0..3)) {
        let spelled = |token: crate::base::c_tokens::Lexeme| {
            format!("{}{}", if token.starts_line { "\n" } else { " " }, &SAMPLE[token.start as usize..token.end as usize])
        };
        let mut words: Vec<String> = Scanner::new(SAMPLE.as_bytes()).map(spelled).collect();
        for (target, source) in &swaps {
            let word = source.map(|source| source.get(&words).clone()).unwrap_or_default();
            *target.get_mut(&mut words) = word;
        }
        with_file(&words.concat(), |options| match load(options, &Budget::default()) {
            Err(errors) => assert!(!swaps.is_empty() && errors[0].span().is_some(), "{errors:?}"),
            Ok(program) => {
                let mut written = Vec::new();
                program.write_toml(&mut written).unwrap();
                assert_eq!(Program::from_toml(str::from_utf8(&written).unwrap()).node_count(), program.node_count());
                let plan = ProbePlan { prelude: String::new(), probe: &|_| Some("0".into()), settle: &|_| None, predicates: Vec::new(), wanted: &|_, _| None, frames: &Default::default(), single_file: true };
                assert!(rewrite(options, &plan, &Budget::default()).is_ok());
            }
        });
    }
}
