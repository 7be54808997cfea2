//! Open graphs, and the program that they are merged into.

use std::collections::BTreeSet;
use std::path::PathBuf;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::base::limits::Budget;
use crate::base::testing::seeded;
use crate::c::{OpenUnit, ProgramOptions, load};
use crate::program::draft::Draft;
use crate::program::graph_file::{Syntax, read};
use crate::program::{EdgeId, EdgeKind, FunctionId, Merged, NodeId, PathDag, PathStep, Program, Tags, merge};

/// Units that are preprocessed already, so that no compiler runs.
struct Units {
    _folder: tempfile::TempDir,
    paths: Vec<PathBuf>,
    open: Vec<OpenUnit>,
}

/// A merged program, and what each edge of each unit has become.
struct Build {
    program: Program,
    edges: Vec<Vec<Option<EdgeId>>>,
}

impl Units {
    /// Each is the name of a source file, and its code.
    fn new<'a>(sources: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        let (folder, mut paths, mut open) = (tempfile::tempdir().unwrap(), Vec::new(), Vec::new());
        for (name, code) in sources {
            let path = folder.path().join(format!("{}.i", paths.len()));
            std::fs::write(&path, format!("# 1 \"{name}\"\n{code}\n")).unwrap();
            let options = ProgramOptions { inputs: vec![path.clone()], ..ProgramOptions::default() };
            open.push(OpenUnit::of_file(&options, &Budget::default()).unwrap());
            paths.push(path);
        }
        Self { _folder: folder, paths, open }
    }

    fn drafts(&self) -> Vec<Draft> {
        self.open.iter().map(|unit| Draft::unpack(&unit.program().pack()).unwrap()).collect()
    }

    fn merged(&self) -> Build {
        let Merged { graph, edges } = merge(self.drafts());
        Build { program: graph.finish(), edges }
    }

    fn loaded_together(&self) -> Program {
        load(&ProgramOptions { inputs: self.paths.clone(), ..ProgramOptions::default() }, &Budget::default())
            .unwrap()
    }
}

fn merged(sources: &[(&str, &str)]) -> Program {
    Units::new(sources.iter().map(|&(name, code)| (name, code.into()))).merged().program
}

fn json(program: &Program) -> String {
    let mut bytes = Vec::new();
    program.write_json(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The graph file without what a build leaves open on purpose, and with its variables in one order.
fn comparable(program: &Program) -> serde_json::Value {
    let mut graph: serde_json::Value = serde_json::from_str(&json(program)).unwrap();
    for function in graph["functions"].as_array_mut().unwrap() {
        function.as_object_mut().unwrap().remove("static");
    }
    graph["declarations"].as_array_mut().unwrap().sort_by_key(|declaration| declaration.to_string());
    graph
}

const DECLARATIONS: &str = "int f0(int), f1(int), f2(int), outside(int); void assert(int); \
    _Noreturn void stop(void); extern struct { int n, m; union { int i; char c; }; } shared; extern int total, (*pointer)(int);";

/// One line each.
const STATEMENTS: [&str; 22] = [
    "a++;",
    "int b = a; a = b;",
    "a = f0(a) + f1(a);",
    "a = outside(f2(a)) * outside(0) - f1(a && total);",
    "pointer = f2; pointer(a);",
    "if (a && outside(a) || !total) return 1;",
    "if (a) stop();",
    "a = (a ? 0 : (stop(), 0)) + f0(1);",
    "while (a--) { if (f1(a)) break; total += a; }",
    "do { a /= 2; } while (a > 1 && 1);",
    "switch (a) { case 1: f0(1); case 2: break; default: a = 0; }",
    "shared.n = a;",
    "total = shared.m + shared.i;",
    "shared.c = outside(&shared != 0);",
    "static int calls; calls++;",
    "assert(a || total);",
    "if (0 && a) outside(1);",
    "for (;;) if (outside(a)) break;",
    "return a;",
    "a = __builtin_clz(a);",
    "{ again: if (a--) goto again; }",
    "outside(a);",
];

/// Each statement is a block of its own, with a label of its own.
fn line(statement: usize, position: usize) -> String {
    format!("{{ {} }}", STATEMENTS[statement].replace("again", &format!("again{position}")))
}

/// All paths of an automaton without cycles. A stepped-over call is left out.
fn listed(paths: &PathDag, rename: impl Fn(EdgeId) -> Option<EdgeId>) -> BTreeSet<Vec<EdgeId>> {
    let (mut found, mut waiting) = (BTreeSet::new(), vec![(0, Vec::new())]);
    while let Some((state, edges)) = waiting.pop() {
        found.extend(paths.states[state].accepting.then(|| edges.clone()));
        for (step, to) in &paths.states[state].steps {
            let next = if let &PathStep::Edge(edge) = step { rename(edge) } else { None };
            waiting.push((*to as usize, edges.iter().copied().chain(next).collect()));
        }
    }
    found
}

fn local_paths(program: &Program) -> PathDag {
    program.local_paths(&program.all_edges(), 1, &Budget::default()).unwrap()
}

/// Where a call of the same function goes on behind `edge`, if it does.
fn node_behind(program: &Program, edge: EdgeId) -> NodeId {
    program.edge(program.edge(edge).kind.return_edge().unwrap_or(edge)).to
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_units_of_one_program_merge_into_its_graph(bodies in vec(vec(0..STATEMENTS.len(), 0..6), 1..4)) {
        let sources = ["0.c", "1.c", "2.c"].into_iter().zip(bodies).enumerate().map(|(number, (name, body))| {
            let body: Vec<_> = body.into_iter().zip(0..).map(|(statement, position)| line(statement, position)).collect();
            let definitions = ["", "int total; void stop(void) { for (;;); }", "__typeof__(shared) shared;"][number];
            (name, format!("{DECLARATIONS}{definitions}\nint f{number}(int a) {{\n{}\n}}", body.join("\n")))
        });
        let units = Units::new(sources);
        let (mut merged, mut together) = (comparable(&units.merged().program), comparable(&units.loaded_together()));
        // Any declaration will do as the place of a variable that nothing defines.
        for graph in [&mut merged, &mut together] {
            let declarations = graph["declarations"].as_array_mut().unwrap();
            declarations.iter_mut().filter(|one| one["line"] == 1).for_each(|one| one["file"] = "".into());
            declarations.sort_by_key(|declaration| declaration.to_string());
        }
        for (key, value) in together.as_object().unwrap() {
            prop_assert_eq!(&merged[key], value, "{}", key);
        }
        prop_assert_eq!(merged, together);
    }

    /// Bit n of a line's number says whether configuration n has it.
    #[test]
    fn configurations_keep_their_paths_and_gain_none(lines in vec((0..STATEMENTS.len(), 1..8u8), 1..5)) {
        let units = Units::new((0..3).map(|configuration| {
            let kept = lines.iter().zip(0..).map(|(&(statement, among), position)| {
                if among >> configuration & 1 == 1 { line(statement, position) } else { String::new() }
            });
            ("f.c", format!("{DECLARATIONS}\nint f(int a) {{\n{}\n}}", kept.collect::<Vec<_>>().join("\n")))
        }));
        let Build { program, edges } = units.merged();
        let mut expected = BTreeSet::new();
        for (unit, edges) in units.open.iter().zip(&edges) {
            let own = unit.program();
            prop_assert!(edges.iter().flatten().is_sorted_by(|a, b| a < b));
            expected.extend(listed(&local_paths(own), |edge| edges[edge.index()]));
            for (id, _) in own.edges() {
                let Some(merged) = edges[id.index()] else { continue };
                prop_assert_eq!(own.edge_text(id), program.edge_text(merged));
                let goes_on = !own.edge(id).tags.contains(Tags::NORETURN);
                for &next in own.out_edges(node_behind(own, id)).iter().filter(|_| goes_on) {
                    prop_assert_eq!(program.edge(edges[next.index()].unwrap()).from, node_behind(&program, merged));
                }
            }
        }
        prop_assert_eq!(&listed(&local_paths(&program), Some), &expected);
        let places: BTreeSet<_> = program.edges().map(|(id, edge)| (edge.line, edge.column, program.edge_text(id), program.edge_outcome(id))).collect();
        prop_assert_eq!(places.len(), program.edges().len(), "some source counts twice");

        let from_file = read("graph", json(&program), Syntax::Json).unwrap().finish();
        prop_assert_eq!(&listed(&local_paths(&from_file), Some), &expected);
        let whole = listed(&program.paths(&program.all_edges(), 1, &Budget::default()).unwrap(), Some);
        expected.retain(|path| path[0] == EdgeId(0));
        prop_assert_eq!(whole, expected);

        let mut backwards = merge(units.drafts().into_iter().rev().collect());
        backwards.edges.reverse();
        prop_assert_eq!((json(&backwards.graph.finish()), backwards.edges), (json(&program), edges));
    }
}

#[test]
fn damaged_bytes_are_refused_or_merge_without_harm() {
    let body: Vec<_> = [3, 5, 7, 12, 15]
        .into_iter()
        .zip(0..)
        .map(|(statement, position)| line(statement, position))
        .collect();
    let units = Units::new([(
        "f.c",
        format!("{DECLARATIONS} int f1(int a) {{ {} }} int f0() {{}}", body.join("\n")),
    )]);
    let bytes = units.open[0].program().pack();
    assert!(Draft::unpack(&bytes[..bytes.len() / 2]).is_none());
    let mut refused = 0;
    for position in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[position] ^= 1 << (position % 3);
        let Some(draft) = Draft::unpack(&damaged) else {
            refused += 1;
            continue;
        };
        let program = merge(units.drafts().into_iter().chain([draft]).collect()).graph.finish();
        assert!(
            program.variables().is_some()
                && program.edges().all(|(id, _)| program.condition_label(id).len() < bytes.len())
        );
        program.tagged(Tags::CONDITION).iter().for_each(|edge| _ = program.unmasked(EdgeId(edge)));
    }
    assert!(refused > 0 && refused < bytes.len());
}

fn names(program: &Program) -> Vec<String> {
    program.functions().map(|(_, function)| function.unique_name()).collect()
}

/// What each call of `callee` reaches.
fn reached(program: &Program, callee: &str) -> Vec<String> {
    let calls = program.edges().filter(|&(id, _)| program.edge_callee(id) == Some(callee));
    let taken: Vec<_> =
        program.functions().filter(|(_, one)| one.address_taken).map(|(_, one)| one.unique_name()).collect();
    let target = |kind| match kind {
        EdgeKind::Call { callee, .. } => program.function(callee).unique_name(),
        EdgeKind::IndirectCall { .. } => format!("one of {}", taken.join(" ")),
        _ => format!("outside, or {}", taken.join(" ")),
    };
    calls.map(|(_, edge)| target(edge.kind)).collect()
}

#[test]
fn the_same_source_counts_once_and_each_test_has_its_own() {
    let library = "# 1 \"lib.c\"\nstatic int count; extern int limit; static int next(void) { return count++ < limit; }";
    let test = |name: &str| {
        format!("{library}\n# 2 \"{name}\"\nint limit; int main(void) {{ limit = 1; return next(); }}")
    };
    let program =
        merged(&[("b.c", &test("b.c")), ("lib.c", library), ("a.c", &test("a.c")), ("lib.c", library)]);
    assert_eq!(names(&program), ["a.c/main", "b.c/main", "next"]);
    assert_eq!(reached(&program, "next"), ["next", "next"]);
    assert!(
        program.start().is_none()
            && program.functions().all(|(id, one)| !one.is_static && !program.has_several_configurations(id))
    );
    let variables =
        program.variables().unwrap().iter().map(|one| (one.name.as_str(), one.writes.len(), one.reads.len()));
    assert_eq!(variables.collect::<Vec<_>>(), [("limit", 1, 1), ("limit", 1, 1), ("count", 1, 1)]);
}

#[test]
fn a_call_reaches_every_definition_that_a_link_may_choose() {
    let caller = ("use.c", "int f(void); int g(void) { return f(); }");
    let cases: [(&[(&str, &str)], &str); 9] = [
        (&[caller], "outside, or "),
        (&[caller, ("f.c", "static int f(void) {}")], "outside, or "),
        (&[caller, ("f.c", "int h(void) {} int f(void) __attribute__((alias(\"h\")));")], "h"),
        (&[caller, ("f.c", "int h(void) __asm__(\"f\"); int h(void) {}")], "h"),
        (&[caller, ("f.c", "int f(void) {}"), ("mock.c", "int f(void) {}")], "one of f.c/f mock.c/f"),
        (&[caller, ("f.c", "int f(void) {}"), ("mock.c", "int __wrap_f(void) {}")], "one of f __wrap_f"),
        (&[caller, ("f.c", "int f(void) {}"), ("f.c", "\nint f(void) {}")], "one of f.c/1/f f.c/2/f"),
        (
            &[
                ("a.c", "__attribute__((weak)) int f(void) {} int g(void) { f(); }"),
                ("f.c", "int f(void) {}"),
            ],
            "one of a.c/f f.c/f",
        ),
        (
            &[
                ("a.c", "# 1 \"f.h\" 1 3\nint f(void);\n# 2 \"a.c\" 2\nint g(void) { f(); }"),
                ("f.c", "int f(void) {}"),
            ],
            "outside, or f",
        ),
    ];
    for (sources, expected) in cases {
        assert_eq!(reached(&merged(sources), "f"), [expected], "{sources:?}");
    }
}

#[test]
fn formulas_are_shared_whole_or_not_at_all() {
    let counts = |conditions: [&str; 2]| {
        let code =
            conditions.map(|condition| format!("int f(int a, int b) {{ return {condition} ? 1 : 2; }}"));
        let program = merged(&[("f.c", &code[0]), ("f.c", &code[1])]);
        assert!(
            program.tagged(Tags::CONDITION).iter().all(|edge| program.formula_of(EdgeId(edge)).is_some())
        );
        (program.formulas().unwrap().len(), program.tagged(Tags::CONDITION).len() / 2)
    };
    assert_eq!(counts(["a && b > 1", "a && b > 2"]), (1, 2));
    assert_eq!(counts(["a && b", "a || b"]), (2, 4));
    assert_eq!(counts(["a && b", "     b"]), (2, 3));
    assert_eq!(counts(["0 && a && b", "1 && a && b"]), (1, 2));
}

#[test]
fn a_call_that_returns_in_one_unit_only_counts_once() {
    let code = |declaration: &str| {
        format!("{declaration} void die(void);\nint f(int a) {{ if (a) die(); return a; }}")
    };
    let program =
        merged(&[("f.c", &code("_Noreturn")), ("f.c", &code("")), ("g.c", "void die(void) { for (;;); }")]);
    assert_eq!((reached(&program, "die"), program.tagged(Tags::NORETURN).len()), (vec!["die".into()], 0));
    let lengths: Vec<_> = program.local_flows(FunctionId(0)).iter().map(|flow| flow.steps.len()).collect();
    assert_eq!(BTreeSet::from_iter(lengths), BTreeSet::from([5, 6]));
}

#[test]
fn code_in_two_orders_keeps_both() {
    let at_one_place = |calls: [&str; 2]| {
        let [first, second] = calls.map(|call| format!("# 2 \"f.c\"\n{call};\n"));
        format!("void f(int a, int b) {{\n{first}{second}# 3 \"f.c\"\n}}")
    };
    let units =
        Units::new([["g(a && b)", "h()"], ["h()", "g(a && b)"]].map(|calls| ("f.c", at_one_place(calls))));
    let Build { program, edges } = units.merged();
    assert!(edges.iter().all(|edges| edges.iter().flatten().is_sorted_by(|a, b| a < b)));
    assert_eq!(listed(&local_paths(&program), Some).len(), 2 * 3);
    assert!(program.tagged(Tags::CONDITION).iter().all(|edge| program.formula_of(EdgeId(edge)).is_some()));
}
