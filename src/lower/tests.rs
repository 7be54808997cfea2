//! `FOR` and `MCDC` against their definitions.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{AssertionResult, Gist, Gists, Lowered, Printer, Subject, lower};
use crate::automata::RangeSet;
use crate::base::limits::Budget;
use crate::base::testing::seeded;
use crate::c::{self, ProgramOptions};
use crate::program::{EdgeId, Program, Storage, Tags};
use crate::syntax::parse;

fn program_of(code: &str) -> Program {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("program.i");
    std::fs::write(&file, code).unwrap();
    c::load(&ProgramOptions { inputs: vec![file], ..Default::default() }, &Budget::default()).unwrap()
}

#[track_caller]
fn lowered(text: &str, subject: Subject) -> Lowered {
    let budget = Budget::default();
    let parsed = parse(text, budget.limits());
    let lowered = lower(&parsed.spec.statements, subject, &budget);
    assert!(
        !parsed.has_errors() && lowered.diagnostics.is_empty(),
        "{text}\n{:#?}{:#?}",
        parsed.diagnostics,
        lowered.diagnostics
    );
    lowered
}

#[test]
fn a_unit_may_lack_what_a_query_names() {
    let program = program_of("int f(int a) { return a; }");
    let text = "cover @FUNC(g) + @EDGE(g#1) + @ENTRY(f) assert equal(@FUNC(g), ID)";
    let lowered = lowered(text, Subject::Unit(&program));
    assert_eq!(lowered.queries[0].listing().unwrap().count(), &1u8.into());
}

/// Small programs with shadowing, members, and variables that share their writes and reads.
fn program_with_variables() -> impl Strategy<Value = String> {
    let place = || prop::sample::select(vec!["x", "y", "g", "h", "s.a", "s.b"]);
    let statement = (0..7, place(), place(), place()).prop_map(|(form, a, b, c)| match form {
        0 => format!("{a} = {b} + {c};"),
        1 => format!("{a} = {b} = 1; {a} = 2; {a} = 3;"),
        2 => format!("{{ int x = 1; {a} += x; }}"),
        3 => format!("if ({a} < {b}) {c}++;"),
        4 => format!("use(&{a}, {b});"),
        5 => "s = t;".to_owned(),
        _ => format!("{a} = f({b}, {c});"),
    });
    let body = || prop::collection::vec(statement.clone(), 1..4).prop_map(|statements| statements.concat());
    (body(), body()).prop_map(|(first, second)| {
        let function =
            |name, body| format!("int {name}(int x, int y) {{ struct S s; {body} return x + y + g + h; }}");
        format!("int g, h; struct S {{ int a, b; }} t; {} {}", function("f", first), function("k", second))
    })
}

/// For each element of a domain over `within`, the edges of `$1`, `$2` and `$3` in a body.
fn elements(program: &Program, domain: &str, within: &RangeSet) -> Vec<[RangeSet; 3]> {
    let tagged = |edges: &RangeSet, tags| edges.intersection(&program.tagged(tags));
    match domain {
        "EDGES" => within.iter().map(|edge| [edge; 3].map(RangeSet::single)).collect(),
        "FUNCTIONS" => (program.functions().map(|(_, function)| &function.edges))
            .filter(|edges| edges.intersects(within))
            .map(|edges| [tagged(edges, Tags::ENTRY), edges.clone(), tagged(edges, Tags::EXIT)])
            .collect(),
        _ => (program.variables().unwrap().iter())
            .filter(|it| (it.storage == Storage::Automatic) == (domain == "LOCALS"))
            .filter(|it| it.writes.intersects(within) || it.reads.intersects(within))
            .map(|it| [it.writes.clone(), it.kills.clone(), it.reads.clone()])
            .collect(),
    }
}

fn listed(edges: RangeSet) -> String {
    edges.iter().fold("(NOT(ID)".to_owned(), |list, edge| format!("{list} | @EDGE({edge})")) + ")"
}

const BODIES: [&str; 7] = [
    r#"$1 . "NOT($2)*" . $3"#,
    r#"(EPS + "ID*" . $1) . "NOT($2)*" . $3"#,
    r#"$1 . "NOT($2)* . $3""#,
    r#"$1 -> $3 & NOT(@CALLS)"#,
    r#""$1 + $3" + @CALLS"#,
    r#"SETMINUS($1 + $3, $2)"#,
    r#"Calls . "$2""#,
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn for_is_the_union_that_is_written_out(
        code in program_with_variables(),
        domain in prop::sample::select(vec!["LOCALS", "LOCALS", "GLOBALS", "FUNCTIONS", "EDGES"]),
        filter in prop::sample::select(vec!["ID", "@FUNC(f)", "@USE(y)"]),
        body in prop::sample::select(BODIES.to_vec()),
        anchors in prop::sample::select(vec![["", ""], ["^", ""], ["^", "$"]]),
    ) {
        let program = program_of(&code);
        let filled = |[a, b, c]: [String; 3]| body.replace("$1", &a).replace("$2", &b).replace("$3", &c);
        let bound = match domain {
            "EDGES" => ["v", "@EDGE(v)", "v"],
            "FUNCTIONS" => ["@ENTRY(v)", "@FUNC(v)", "@EXIT(v)"],
            _ => ["@DEF(v)", "@KILL(v)", "@USE(v)"],
        };
        let each = format!("FOR(v IN {domain}({filter}), {})", filled(bound.map(str::to_owned)));
        let within = lowered(&format!("cover ^ {filter} $"), Subject::Program(&program)).queries[0].words().letters();
        let terms = elements(&program, domain, &within).into_iter().map(|sets| filled(sets.map(listed)));
        let union = terms.fold("NONE".to_owned(), |sum, term| format!("{sum} + {term}"));

        let [start, end] = anchors;
        let text = format!(
            "let Calls = @CALLS let A = {each} let B = {union} assert equal(A, B) assert equal(\"A\", \"B\")
            cover {start} A {end}"
        );
        let with_for = lowered(&text, Subject::Program(&program));
        prop_assert!(with_for.outcomes.iter().all(|outcome| outcome.verdict == AssertionResult::Holds));
        let goals = with_for.queries[0].listing().unwrap();
        let written_out = lowered(&format!("let Calls = @CALLS cover {start} {union} {end}"), Subject::Program(&program));
        prop_assert_eq!(goals.count(), written_out.queries[0].listing().unwrap().count());

        // The printed goals are the same set, with no bound name left in them.
        let printer = Printer::new(&program, &with_for.phi);
        let printed = goals.iter().fold("NONE".to_owned(), |sum, word| format!("{sum} + {}", printer.word(&word)));
        let [before, after] = [start, end].map(|anchor| if anchor.is_empty() { "\"ID*\"" } else { "EPS" });
        let text = format!("let Calls = @CALLS assert equal({printed}, {before} . ({union}) . {after})");
        prop_assert_eq!(lowered(&text, Subject::Program(&program)).outcomes[0].verdict, AssertionResult::Holds);
    }
}

#[derive(Clone, Debug)]
enum Formula {
    /// Its value is that of a variable, which it may pass through a call.
    Condition {
        has_call: bool,
    },
    Constant(bool),
    Not(Box<Formula>),
    /// `&&` goes on to its right operand after true, and `||` after false.
    Binary {
        goes_on: bool,
        left: Box<Formula>,
        right: Box<Formula>,
    },
}

/// A condition that was evaluated.
struct Evaluated {
    condition: u32,
    value: bool,
    is_masked: bool,
}

impl Formula {
    fn any() -> impl Strategy<Value = Self> {
        let condition = any::<bool>().prop_map(|has_call| Self::Condition { has_call });
        let leaf = prop_oneof![6 => condition, 1 => any::<bool>().prop_map(Self::Constant)];
        let binary = |(goes_on, left, right): (bool, Self, Self)| Self::Binary {
            goes_on,
            left: left.into(),
            right: right.into(),
        };
        leaf.prop_recursive(3, 8, 2, move |inner| {
            prop_oneof![
                1 => inner.clone().prop_map(|operand| Self::Not(operand.into())),
                5 => (any::<bool>(), inner.clone(), inner).prop_map(binary),
            ]
        })
    }

    fn conditions(&self) -> u32 {
        match self {
            Self::Condition { .. } => 1,
            Self::Constant(_) => 0,
            Self::Not(operand) => operand.conditions(),
            Self::Binary { left, right, .. } => left.conditions() + right.conditions(),
        }
    }

    /// As C, with its conditions numbered from `first`.
    fn text(&self, first: u32) -> String {
        match self {
            Self::Condition { has_call } => format!("{}[{first}]", if *has_call { "same(c)" } else { "c" }),
            Self::Constant(value) => u8::from(*value).to_string(),
            Self::Not(operand) => format!("!{}", operand.text(first)),
            Self::Binary { goes_on, left, right } => {
                format!(
                    "({} {} {})",
                    left.text(first),
                    if *goes_on { "&&" } else { "||" },
                    right.text(first + left.conditions())
                )
            }
        }
    }

    /// Its value when condition `n` has bit `n` of `values`. This is the definition of masking.
    fn evaluate(&self, first: u32, values: u32, trace: &mut Vec<Evaluated>) -> bool {
        match self {
            Self::Condition { .. } => {
                let value = (values >> first) & 1 == 1;
                trace.push(Evaluated { condition: first, value, is_masked: false });
                value
            }
            Self::Constant(value) => *value,
            Self::Not(operand) => !operand.evaluate(first, values, trace),
            Self::Binary { goes_on, left, right } => {
                let start = trace.len();
                if left.evaluate(first, values, trace) != *goes_on {
                    return !goes_on;
                }
                let of_left = start..trace.len();
                let value = right.evaluate(first + left.conditions(), values, trace);
                trace[of_left].iter_mut().for_each(|evaluated| evaluated.is_masked |= value != *goes_on);
                value
            }
        }
    }
}

/// The number in the `[…]` that a condition ends with, and the value that `edge` gives it.
fn outcome_of(program: &Program, edge: EdgeId) -> Option<(u32, bool)> {
    let number = program.edge_text(edge).strip_suffix(']')?.rsplit('[').next()?.parse().ok()?;
    program
        .edge(edge)
        .tags
        .contains(Tags::CONDITION)
        .then(|| (number, program.edge_outcome(edge) == Some("true")))
}

/// The edges of an activation of `f` whose loop has one round for each of `rounds`.
fn activation(program: &Program, rounds: &[u32]) -> Vec<u32> {
    let (mut node, mut edges) = (program.function(program.functions_named("f")[0]).entry, Vec::new());
    let mut finished = 0;
    while let Some(&values) = rounds.get(finished) {
        let is_taken = |edge: &&EdgeId| {
            outcome_of(program, **edge).is_none_or(|(number, value)| ((values >> number) & 1 == 1) == value)
        };
        let edge = *program.out_edges(node).iter().find(is_taken).unwrap();
        let back = program.edge(edge).kind.return_edge();
        edges.extend([edge].into_iter().chain(back).map(|edge| edge.0));
        node = program.edge(back.unwrap_or(edge)).to;
        finished += usize::from(program.edge_text(edge) == "rounds++;");
    }
    edges
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn mcdc_goals_match_just_the_calls_with_an_unmasked_outcome(
        formula in Formula::any(),
        statement in prop::sample::select(vec!["if (@) r++;", "r = 1 && @;", "r = @ ? 1 : 2;"]),
        other_values: u32,
    ) {
        let statement = statement.replace('@', &formula.text(0));
        let code = format!(
            "int *same(int *c) {{ return c; }}
            void f(int *c, int r, int rounds) {{ for (;;) {{ {statement} rounds++; }} }}"
        );
        let (program, budget) = (program_of(&code), Budget::default());
        let lowered = lowered("cover MCDC(ID)", Subject::Program(&program));
        let query = &lowered.queries[0];
        let gists = Gists::new(Printer::new(&program, &lowered.phi), query);
        let goals = query.listing().unwrap().iter().map(|word| {
            let Gist::Condition { edge } = gists.of(&word) else { panic!("no gist in {code}") };
            (outcome_of(&program, edge).unwrap(), lowered.phi.language(&word).recognizer(&budget).unwrap())
        });
        let goals: Vec<_> = goals.collect();
        prop_assert!(query.is_per_call());
        // A formula that constants decide has no conditions to measure.
        prop_assert!(goals.len() == 2 * formula.conditions() as usize || goals.is_empty());

        for values in 0..1 << formula.conditions() {
            for rounds in [&[values][..], &[values, other_values], &[other_values, values]] {
                let mut trace = Vec::new();
                rounds.iter().for_each(|&values| _ = formula.evaluate(0, values, &mut trace));
                let unmasked = trace.iter().filter(|it| !it.is_masked).map(|it| (it.condition, it.value));
                let expected: BTreeSet<_> = unmasked.collect();
                let edges = activation(&program, rounds);
                let matched = goals.iter().filter(|(_, goal)| goal.as_plain().unwrap().accepts(&edges));
                prop_assert_eq!(matched.map(|(outcome, _)| *outcome).collect::<BTreeSet<_>>(), expected, "{}", code);
            }
        }
    }
}
