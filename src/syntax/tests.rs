use proptest::prelude::*;

use super::ast::*;
use super::errors::Errors;
use super::*;
use crate::base::limits::Limits;

/// A tree with all its grouping shown, and none of its spans.
pub fn shape(expr: &Expr) -> String {
    let parts: Vec<String> = expr.children().iter().map(shape).collect();
    let head = match &expr.kind {
        ExprKind::Name(name) => return name.clone(),
        ExprKind::Selector(selector) => return selector.to_string(),
        ExprKind::Predicate(text) => return format!("{{{}}}", tidy_predicate(text)),
        ExprKind::Parenthesized(_) => return parts.concat(),
        ExprKind::Quoted(_) => "quote".to_owned(),
        ExprKind::And(_) => "&".to_owned(),
        ExprKind::Or(_) => "|".to_owned(),
        ExprKind::Sum(_) => "+".to_owned(),
        ExprKind::Sequence { joints, .. } => {
            joints.iter().map(|joint| if joint.is_arrow { '>' } else { '.' }).collect()
        }
        ExprKind::Repeat { repetition, .. } => format!("{repetition:?}"),
        ExprKind::Apply { operator, .. } => operator.name().to_owned(),
        ExprKind::Paths { bound, .. } => format!("paths{bound}"),
        ExprKind::Endpoints { end, .. } => format!("{end:?}"),
        ExprKind::For(each) => format!("for {} {:?}", each.name.text, each.domain),
        ExprKind::Bound(bound) => {
            return format!(
                "<{}>",
                bound.selector.as_ref().map_or(bound.name.text.clone(), Selector::to_string)
            );
        }
        ExprKind::Mcdc(_) => "mcdc".to_owned(),
        leaf => return format!("{leaf:?}"),
    };
    format!("[{head} {}]", parts.join(" "))
}

pub fn outline(parsed: &Parsed) -> Vec<String> {
    let anchored = |part: &Anchored| {
        format!(
            "{}{}{}",
            if part.at_start { "^" } else { "" },
            shape(&part.expr),
            if part.at_end { "$" } else { "" }
        )
    };
    let line = |statement: &Statement| match &statement.kind {
        StatementKind::Query(Query { scope, cover, is_per_call, name, passing }) => {
            let scope = scope.iter().map(|scope| format!("in {} ", shape(scope)));
            let passing = passing.iter().map(|passing| format!(" passing {}", anchored(passing)));
            let per_call = is_per_call.then(|| " per call".to_owned());
            let name = name.iter().map(|name| format!(" as {}", name.text));
            scope.chain([anchored(cover)]).chain(per_call).chain(name).chain(passing).collect()
        }
        StatementKind::Alphabet(letters) => {
            letters.iter().fold("alphabet".to_owned(), |all, next| all + " " + &next.text)
        }
        StatementKind::Let { name, value } => format!("{} = {}", name.text, shape(value)),
        StatementKind::Assert(Assertion { negated, relation, left, right }) => {
            format!("{} {relation:?} {} {}", !negated, shape(left), shape(right))
        }
        StatementKind::AddSource { defines, path } => format!("add {} {defines:?}", path.text),
        StatementKind::SetEntry(name) => format!("entry {}", name.text),
        other => format!("{other:?}"),
    };
    parsed.spec.statements.iter().map(line).collect()
}

fn parsed(text: &str) -> Parsed {
    parse(text, &Limits::default())
}

#[track_caller]
fn reads(text: &str, expected: &[&str]) {
    let parsed = parsed(text);
    assert!(!parsed.has_errors(), "{text}: {:#?}", parsed.diagnostics);
    assert_eq!(outline(&parsed), expected, "{text}");
}

fn codes(text: &str) -> Vec<&'static str> {
    parsed(text).diagnostics.iter().map(|diagnostic| diagnostic.code.name).collect()
}

#[test]
fn operators_bind_as_in_fshell() {
    reads("cover a & b | c* . d -> e f + g", &["[+ [.>. [Star [| [& a b] c]] d e f] g]"]);
    reads("cover a>=1 · b==2 c<=3*", &["[.. [AtLeast(1) a] [Exactly(2) b] [Star [AtMost(3) c]]]"]);
    reads(
        r#"cover "Σ*" (ε + ∅) "id""#,
        &["[.. [quote [Star AllEdges]] [+ Epsilon Nothing] [quote AllEdges]]"],
    );
    reads(
        "IN @func(f) Cover ^@7$ PASSING ^nodes(a, TO).paths(b,2)",
        &["in @FUNC(f) ^@LINE(7)$ passing ^[. [To a] [paths2 b]]"],
    );
    reads("cover UNION(a, b, c)", &["[UNION a b c]"]);
    reads("cover @CALLS (a) @7(b)", &["[... @CALLS a @LINE(7) b]"]);
}

#[test]
fn for_binds_its_name_in_its_body_alone() {
    reads(
        "cover FOR(v IN LOCALS(@DEF(v)), @DEF(v) \"@KILL(v)\" @USE('v') v) v",
        &["[. [for v Locals @DEF(v) [... <@DEF(v)> [quote <@KILL(v)>] @USE(v) <v>]] v]"],
    );
    reads(
        "cover ^ mcdc(a) $ PER CALL as 'n' passing b quit;",
        &["^[mcdc a]$ per call as n passing [. b quit]"],
    );
    reads("cover a per call quit", &["a per call", "Quit"]);
}

#[test]
fn the_words_of_criteria_yield_to_declared_names() {
    let declared = "alphabet for mcdc per call as locals";
    reads(
        "alphabet for, mcdc, per, call, as, locals cover for(as) mcdc(for) locals(as) per call as per",
        &[declared, "[......... for as mcdc for locals as per call as per]"],
    );
    reads(
        "alphabet for, mcdc, per, call, as, locals cover for(e in edges(for), e) $ per call as 'n'",
        &[declared, "[for e Edges for <e>]$ per call as n"],
    );
    reads("alphabet call cover call per call", &["alphabet call", "call per call"]);
}

#[test]
fn statements_need_no_semicolons() {
    reads(
        "alphabet a, b let X = a cover X in a cover b assert not member(\"a\", X);; cover a",
        &["alphabet a b", "X = a", "X", "in a b", "false Member [quote a] X", "a"],
    );
}

#[test]
fn scripts_and_property_files_are_read() {
    reads(
        "add sourcecode -DA -DB='x y' -D C=3 'src\\it''s.c' set entry cover set limit count 4\n\
         cover a\nshow sourcecode all\nhelp set abstract f set no_zero_init cover b\nquit",
        &[
            r#"add src\it's.c ["A", "B=x y", "C=3"]"#,
            "entry cover",
            "SetLimitCount(4)",
            "a",
            "NoEffect",
            "NoEffect",
            "NoEffect",
            "NoEffect",
            "b",
            "Quit",
        ],
    );
    reads(
        "COVER( init(main()), FQL(COVER EDGES(@CALL(f))) )\nCOVER( init(go()), FQL(IN a COVER b) )",
        &["entry main", "[EDGES @CALL(f)]", "entry go", "in a b"],
    );
}

#[test]
fn most_words_are_free_for_names() {
    reads(
        "alphabet set, entry, quit, not, init, show\ncover set entry\nquit not (init)\nshow",
        &["alphabet set entry quit not init show", "[..... set entry quit not init show]"],
    );
    reads(
        "let edges = add . help cover (init (edges + equal)) not(count)",
        &["edges = [. add help]", "[. [. init [+ edges equal]] [NOT count]]"],
    );
    reads(
        "cover @DEF(id) @FUNC(cover) @CALL(set) @USE(a$1)",
        &["[... @DEF(id) @FUNC(cover) @CALL(set) @USE('a$1')]"],
    );
    assert_eq!(codes("alphabet in, out; cover out . in . out"), ["reserved-word"]);
    assert_eq!(codes("let none = a"), ["reserved-word"]);
}

#[test]
fn macros_expand_as_in_c() {
    reads("#define F(x, y) y . \\\n x // why\n#define G F\ncover G(a + b, F(c, (d)))", &["[+ [.. d c a] b]"]);
    reads("#define a a . b\n#define I(x) x\ncover I(a)", &["[. a b]"]);
    reads("#define N 3\n#define IN(f) @FUNC(f)\ncover IN(main) == N", &["[Exactly(3) @FUNC(main)]"]);
    reads(
        "#define MAX 1.5\n#define NEG(v) -v\n#define OVER(v) { v > MAX && s != \"v\" }\ncover OVER(p->n) \"{-NEG(x)<MAX}\"",
        &[r#"[. {p->n > 1.5 && s != "v"} [quote {- -x< 1.5}]]"#],
    );
    assert_eq!(codes("#define Q \"a\"\ncover \"b Q c\""), ["syntax"]);
}

#[test]
fn text_from_a_macro_points_at_its_use_and_its_definition() {
    let text = "#define M(x) x . @NOPE\ncover M(a)";
    let parsed = parsed(text);
    let places: Vec<_> = parsed.diagnostics[0].labels.iter().map(|(span, _)| &text[span.range()]).collect();
    assert_eq!(places, ["M(a)", "@NOPE"]);
}

#[test]
fn pasted_characters_are_read_as_meant_and_fixed() {
    let text = "cover\u{a0}“a∗” → @FILE(‘f.c’) {c == ‘}’}";
    reads(text, &["[>. [quote [Star a]] @FILE('f.c') {c == '}'}]"]);
    let fixed =
        crate::base::diagnostic::apply_edits(text, &parsed(text).diagnostics[0].fix.as_ref().unwrap().edits);
    assert_eq!(fixed, "cover \"a*\" -> @FILE('f.c') {c == '}'}");
}

#[test]
fn each_mistake_is_reported_once_and_names_survive() {
    let parsed = parsed("let A = (a + ) . (b + )\nlet B ) \nlet C = PATHS(a, b c)\ncover (A\ncover B");
    assert_eq!(parsed.diagnostics.len(), 5, "{:#?}", parsed.diagnostics);
    let outline = outline(&parsed);
    assert_eq!(outline.len(), 5);
    assert!(outline[..4].iter().all(|statement| statement.contains("Error")), "{outline:?}");
}

#[test]
fn limits_refuse_what_is_too_deep_or_too_large() {
    let nested = |depth| format!("cover {}@FUNC(f){}", "(".repeat(depth), ")*".repeat(depth));
    assert_eq!(codes(&nested(256)), [""; 0]);
    assert_eq!(codes(&nested(257)), ["limit"]);
    assert_eq!(codes(&nested(200_000)), ["limit"]);
    assert_eq!(codes(&format!("cover a{}", "*".repeat(200_000))), ["limit"]);
    assert_eq!(codes(&format!("cover {}a{}", "(".repeat(100), " & b***********)".repeat(100))), ["limit"]);
    assert_eq!(
        codes(&format!("#define F(x) x\ncover {}a{}", "F(".repeat(2_000), ")".repeat(2_000))),
        ["limit"]
    );
    let small = Limits { spec_bytes: 100_000, ..Limits::default() };
    for (seed, step) in [("a", "M# + M#"), ("", "M# M#"), ("x", "{M# + M#}")] {
        let macros: String =
            (0..60).map(|n| format!("#define M{} {}\n", n + 1, step.replace('#', &n.to_string()))).collect();
        let parsed = parse(&format!("#define M0 {seed}\n{macros}cover M60"), &small);
        assert_eq!(parsed.diagnostics[0].code.name, "limit");
    }
}

#[test]
fn long_chains_and_raised_limits_need_no_stack() {
    assert_eq!(codes(&format!("cover a{}", " + a".repeat(50_000))), [""; 0]);
    let deep = Limits { spec_depth: usize::MAX, ..Limits::default() };
    assert!(!parse(&format!("cover a{}", "*".repeat(100_000)), &deep).has_errors());
}

#[test]
fn a_foreign_character_hides_no_earlier_mistake() {
    let parsed = parsed("CHECK( init(main()), LTL(G ! call(f())) )");
    assert_eq!(parsed.diagnostics[0].message, "this is a property to verify, not one to cover");
}

#[test]
fn odd_input_gets_few_errors() {
    assert_eq!(codes("\u{7f}ELF\u{2}\u{1}\0\0(("), ["not-text"]);
    assert_eq!(codes("cover a == 99999999999999999999 . @99999999999999999999"), ["syntax"; 2]);
    for rubbish in [" =", " !", " 1", ", b"] {
        assert_eq!(codes(&format!("cover {}a{}", "(".repeat(250), rubbish.repeat(50_000))), ["syntax"]);
    }
    assert_eq!(codes(&"cover ); ".repeat(500)).len(), Errors::MOST);
}

/// Pieces of FQL, valid and not, to throw together.
pub fn soup() -> impl Strategy<Value = String> {
    const PIECES: &str = "cover in passing let assert not equal alphabet set entry add sourcecode quit show init FQL \
        a b M ID NOT PATHS NODES @FUNC @CALLS @7 @ ( ( ) ) \" \" , ; = ^ $ + . -> * == 2 | & 'x' ' E'\\q' {x} {M(a)} { } \
        #define # -DX /* */ // \\ é “ ‘ f#1 \n \n";
    let piece = (
        prop::sample::select(PIECES.split(' ').collect::<Vec<_>>()),
        prop::sample::select(&[" ", " ", ""][..]),
    );
    prop::collection::vec(piece, 0..24)
        .prop_map(|pieces| pieces.into_iter().flat_map(<[&str; 2]>::from).collect())
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(1000))]

    #[test]
    fn any_selector_prints_as_itself(text in "(?s).{0,6}|[a'\\\\#1E’\n]{0,5}", which in 0..3_usize) {
        let selector = [Selector::Edge, Selector::Func, Selector::Regexp][which](text);
        let parsed = parsed(&format!("cover \"{selector}\""));
        prop_assert!(parsed.diagnostics.is_empty());
        let found = parsed.spec.statements[0].expressions().flat_map(Expr::descendants).last().unwrap();
        prop_assert!(matches!(&found.kind, ExprKind::Selector(same) if *same == selector));
    }

    #[test]
    fn any_text_gets_errors_with_a_place_and_a_next_step(start in "(#define M\\(a\\) )?(cover )?", rest in soup()) {
        let text = start + &rest;
        let parsed = parsed(&text);
        for diagnostic in &parsed.diagnostics {
            prop_assert!(diagnostic.help.is_some() && diagnostic.span().is_some());
            prop_assert!(diagnostic.labels.iter().all(|(span, _)| text.get(span.range()).is_some()));
        }
        let mut nodes = parsed.spec.statements.iter().flat_map(Statement::expressions).flat_map(Expr::descendants);
        prop_assert!(parsed.has_errors() || !nodes.any(|node| matches!(node.kind, ExprKind::Error)));
    }
}
