//! Runs random programs that both watch their goals and print their edges, and compares the marks with a
//! plain match of each goal against each activation.

mod cases;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use proptest::prelude::*;
use rustc_hash::FxHashMap;

use super::*;
use crate::automata::{Label, Recognizer, StateId, Test};
use crate::base::diagnostic::Source;
use crate::base::testing::seeded;
use crate::c::rewrite::{Frame, ProbePlan, rewrite, rewrite_open};
use crate::c::{OpenUnit, ProgramOptions, load};
use crate::program::{EdgeId, NodeId};
use crate::session::{Compilation, Input};

const FUNCTIONS: usize = 4;
const QUERIES: usize = 25;

const STANDARD: &str = r#"cover MCDC(ID)
cover FOR(v IN LOCALS(ID), @DEF(v) . "NOT(@KILL(v))*" . @USE(v)) per call
in @FUNC(f0) cover PATHS(@CONDITIONGRAPH, 1) per call
in @FUNC(main) cover @CALLS $ per call
"#;

/// The marks are printed at the end, as words. A mark outside of the array aborts.
const PRELUDE: &str = r#"extern int printf(const char *, ...); extern void abort(void);
static unsigned marks[SIZE / 4 + 1], activations;
static void mark(unsigned long byte) { if (byte >= SIZE) abort(); marks[byte / 4] |= 1u << byte % 4 * 8; }
__attribute__((destructor)) static void show(void) { for (int i = 0; i <= SIZE / 4; i++) printf("%u\n", marks[i]); }
#define FQLC_MARK(byte) mark(byte)
#define FQLC_MARK_BITS(word, bits) (void)(marks[word] |= (bits))
#define FQLC_COUNT(word, by) (void)(marks[word] += by)
"#;

#[derive(Default)]
struct Activation {
    edges: Vec<EdgeId>,
    /// Whether its parameter `n` is set, if it has one.
    n: Option<bool>,
}

struct Ran {
    activations: Vec<Activation>,
    marks: Vec<u32>,
}

fn compile(program: &Arc<Program>, specification: &str) -> Compilation {
    let input =
        Input::new(Source::new("spec", specification), Path::new(""), Default::default(), Default::default());
    let compilation = Compilation::about_unit(program, &input, &Budget::default());
    assert_eq!(
        compilation.lowered.queries.len(),
        specification.lines().count(),
        "{:?}",
        compilation.diagnostics
    );
    compilation
}

/// `text_for` rewrites the program.
fn run(program: &Program, frames: &Frames, folder: &Path, text_for: impl Fn(&ProbePlan) -> String) -> Ran {
    let numbered = |entry| {
        let own = frames.by_entry.get(&entry).map_or("", |frame| &frame.declarations);
        let declarations = format!("const unsigned activation = activations++; {own}");
        (entry, Frame { declarations, variables: Vec::new(), trails: Vec::new() })
    };
    let all: FxHashMap<_, _> =
        program.functions().map(|(_, function)| numbered(program.out_edges(function.entry)[0])).collect();
    let probe = |edge: EdgeId| {
        let n =
            if program.edge_function(edge).is_some_and(|name| name.starts_with('f')) { "!!n" } else { "2" };
        let own = frames.at_start(edge).unwrap_or("0");
        Some(format!("({{ printf(\"%u {} %d\\n\", activation, {n}); {own}; }})", edge.0))
    };
    let plan = ProbePlan {
        prelude: PRELUDE.replace("SIZE", &frames.size.to_string()) + &frames.definitions,
        probe: &probe,
        settle: &|edge| frames.at_end(edge).map(String::from),
        predicates: frames.predicates(),
        wanted: &|_, _| None,
        frames: &all,
        single_file: false,
    };
    std::fs::write(folder.join("probed.c"), text_for(&plan)).unwrap();
    let output =
        Command::new("sh").args(["-c", "cc -w probed.c && ./a.out"]).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{:?}: {}", output.status, String::from_utf8_lossy(&output.stderr));
    let (mut activations, mut marks) = (BTreeMap::<u32, Activation>::new(), Vec::new());
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        match line.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<u32>>()[..] {
            [activation, edge, n] => {
                let activation = activations.entry(activation).or_default();
                activation.edges.push(EdgeId(edge));
                activation.n = (n < 2).then_some(n == 1);
            }
            ref word => marks.push(word[0]),
        }
    }
    let mut activations: Vec<_> = activations.into_values().collect();
    activations.sort_by_key(|activation| (activation.edges.clone(), activation.n));
    activations.dedup_by_key(|activation| (activation.edges.clone(), activation.n));
    Ran { activations, marks }
}

/// Between two edges, an activation is first where the one ends and then where the other starts.
fn matches(goal: &Recognizer, activation: &Activation, program: &Program) -> bool {
    let at_node = |mut states: Vec<StateId>, node: NodeId| {
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            done += 1;
            for (label, to) in goal.moves(state) {
                let passes = match label {
                    Label::Letters(_) => false,
                    Label::Empty => true,
                    Label::Test(Test::Nodes { inside, .. }) => inside.contains(node.0),
                    Label::Test(Test::Predicate { predicate, holds }) => {
                        activation.n.is_some_and(|n| (n != predicate.text.contains('!')) == *holds)
                    }
                };
                if passes && !states.contains(&to) {
                    states.push(to);
                }
            }
        }
        states
    };
    let states = activation.edges.iter().fold(vec![StateId::START], |states, &edge| {
        let moves = at_node(states, program.edge(edge).from).into_iter().flat_map(|state| goal.moves(state));
        let read =
            moves.filter(|(label, _)| matches!(label, Label::Letters(edges) if edges.contains(edge.0)));
        at_node(BTreeSet::from_iter(read.map(|(_, to)| to)).into_iter().collect(), program.edge(edge).to)
    });
    states.into_iter().any(|state| goal.is_accepting(state))
}

/// Returns how many goals are covered.
fn assert_marks_are_right(compilation: &Compilation, legend: &Legend, ran: &Ran) -> usize {
    let (program, phi, budget) = (&*compilation.program, &compilation.lowered.phi, Budget::default());
    let is_set = |goal: &&MarkedGoal| match goal.mark {
        Mark::Bit(bit) => ran.marks[goal.mark.word() as usize] >> (bit % u32::BITS) & 1 == 1,
        Mark::Count(word) => ran.marks[word as usize] as i32 > 0,
    };
    let marked: BTreeSet<_> =
        legend.goals.iter().filter(is_set).map(|goal| (goal.query, goal.index)).collect();
    for (number, query) in compilation.lowered.queries.iter().enumerate() {
        for (index, word) in (0..).zip(query.listing().unwrap().iter()) {
            let goal = Recognizer::of(&phi.language(&word), &budget).unwrap();
            let named: Vec<_> = phi.edges_in(&word).map(EdgeId).collect();
            let mut candidates =
                ran.activations.iter().filter(|run| named.iter().all(|edge| run.edges.contains(edge)));
            let is_met = legend.watched[number].contains(index)
                && candidates.clone().any(|run| matches(&goal, run, program));
            // A spelled-out path is also met with its operands in another order.
            let is_path = named.len() + 2 == word.len() && named.len() > 1;
            let is_marked = marked.contains(&(number, index));
            let text = compilation.source.text().lines().nth(number).unwrap();
            assert!(
                is_marked == is_met || (is_marked && is_path && candidates.next().is_some()),
                "goal {index} of `{text}`, with {named:?}, is marked: {is_marked}"
            );
        }
    }
    marked.len()
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(2) })]

    #[test]
    fn marks_say_which_goals_an_activation_matched(
        text in cases::program(FUNCTIONS),
        queries in prop::collection::vec(cases::query(), QUERIES),
    ) {
        let (folder, budget) = (tempfile::tempdir().unwrap(), Budget::default());
        std::fs::write(folder.path().join("main.c"), &text).unwrap();
        let options = ProgramOptions { inputs: vec![folder.path().join("main.c")], ..ProgramOptions::default() };
        let program = Arc::new(load(&options, &budget).unwrap());
        let compilation = compile(&program, &(queries.concat() + STANDARD));
        let lowered = &compilation.lowered;

        // All goals, as a unit of a build that has no other.
        let open = OpenUnit::of_file(&options, &budget).unwrap();
        let (frames, keyed) = Frames::for_unit(&program, lowered, &RangeSet::default(), &budget).unwrap();
        let edges: Vec<_> = program.edges().map(|(edge, _)| Some(edge)).collect();
        let legend = Translator::new(&program, lowered, &budget).unwrap().legend(&edges, &keyed, &budget).unwrap();
        prop_assert!(legend.unwatched.iter().all(|unwatched| unwatched.count() == 0));
        let ran = run(&program, &frames, folder.path(), |plan| rewrite_open(&open, plan, &budget).unwrap().units.remove(0).text);
        prop_assert!(assert_marks_are_right(&compilation, &legend, &ran) > QUERIES);

        // Two of every three goals, in the dialect of goal files.
        let some = |query| {
            let mut watched = Indexes::default();
            watched.extend(indexes_of(query, None).unwrap().filter(|index| index % 3 != 1));
            watched
        };
        let watched: Vec<_> = lowered.queries.iter().map(some).collect();
        let (frames, legend) = Frames::for_program(&program, lowered, &watched, Dialect::Iso, &budget).unwrap();
        let ran = run(&program, &frames, folder.path(), |plan| rewrite(&options, plan, &budget).unwrap().units.remove(0).text);
        assert_marks_are_right(&compilation, &legend, &ran);
    }
}

/// A program and its open graph, which has a return edge for each call of `outside`.
#[test]
fn keys_do_not_depend_on_the_return_edges_that_a_build_drops() {
    let (folder, budget) = (tempfile::tempdir().unwrap(), Budget::default());
    let text =
        "int outside(int *);\nint f(int x) { if (x > 1 && outside(&x) && x) x = outside(0); return x; }";
    std::fs::write(folder.path().join("unit.c"), text).unwrap();
    let options = ProgramOptions { inputs: vec![folder.path().join("unit.c")], ..ProgramOptions::default() };
    let build = Arc::new(load(&options, &budget).unwrap());
    std::fs::write(folder.path().join("unit.c"), format!("{text}\nint outside(int *p) {{ return 0; }}"))
        .unwrap();
    let unit = Arc::new(load(&options, &budget).unwrap());
    let mut kept = build.edges().map(|(edge, _)| edge);
    let is_kept = |edge| unit.edge_function(edge) == Some("f") && unit.edge_outcome(edge) != Some("return");
    let edges: Vec<_> =
        unit.edges().map(|(edge, _)| if is_kept(edge) { kept.next() } else { None }).collect();

    let specification =
        STANDARD.replace("f0", "f").replace("@FUNC(main) cover @CALLS $", "@FUNC(f) cover @CALLS . \"ID\"")
            + "cover @CONDITIONEDGE\n";
    let (_, keyed) =
        Frames::for_unit(&unit, &compile(&unit, &specification).lowered, &unit.all_edges(), &budget).unwrap();
    let lowered = compile(&build, &specification).lowered;
    let legend = Translator::new(&build, &lowered, &budget).unwrap().legend(&edges, &keyed, &budget).unwrap();
    // The edge behind a call is its return edge in the unit, and another in the build.
    assert_eq!(legend.unwatched.iter().map(Indexes::count).collect::<Vec<_>>(), [0, 0, 0, 2, 0]);
    let marked = |query| {
        BTreeSet::from_iter(legend.goals.iter().filter(|goal| goal.query == query).map(|goal| goal.index))
            .len()
    };
    assert_eq!([0, 2, 3, 4].map(marked), [6, 4, 0, 6]);
}
