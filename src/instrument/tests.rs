//! Drives the real runtime with random edges, and compares its records with a matcher that follows
//! the definitions.

mod objects;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;

use super::ids::ClassId;
use super::monitor::Side;
use super::runtime::{RunSpan, Runtime, TABLES_VARIABLE};
use super::single_goal;
use super::watch::Watch;
use crate::automata::{BooleanOperator, Pattern, Shape, Test};
use crate::base::diagnostic::Source;
use crate::base::limits::Budget;
use crate::base::testing::seeded;
use crate::program::{EdgeId, Program};
use crate::record::{Body, Head, Indexes, Legend, Undecoded, indexes_of};
use crate::session::{Compilation, Input, Purpose};

const GRAPH: &str = r#"edges = [
    { name = "a", from = 0, to = 1 }, { name = "b", from = 1, to = 0 }, { name = "c", from = 1, to = 1 },
    { name = "d", from = 1, to = 2, kind = "external-call" }, { name = "e", from = 2, to = 0 },
    { name = "f", from = 2, to = 1 }, { name = "g", from = 0, to = 2 },
]"#;

const EDGES: u32 = 7;

/// `values` has the bits of `p` and `q` for each state, which is one more than there are edges.
#[derive(Clone, Debug)]
pub struct Run {
    pub edges: Vec<u32>,
    pub values: Vec<u8>,
}

/// Walks the graph, but for up to two jumps. Each choice picks an edge and the values after it; the
/// first gives only the values at the start.
pub fn run_from(program: &Program, choices: &[(u8, u8)]) -> Run {
    let (mut edges, mut at, mut jumps) = (Vec::new(), program.start().unwrap(), 0);
    for &(choice, _) in &choices[1..] {
        let jumps_here = choice > 240 && jumps < 2 && !edges.is_empty();
        let next = program.out_edges(at);
        let edge =
            if jumps_here { EdgeId(u32::from(choice) % EDGES) } else { next[choice as usize % next.len()] };
        jumps += u8::from(jumps_here);
        edges.push(edge.0);
        at = program.edge(edge).to;
    }
    Run { edges, values: choices.iter().map(|&(_, values)| values).collect() }
}

/// The states at which a match of `pattern` from state `start` can end. Each of `nodes` has a node
/// for every state, and a test may go by any of them.
fn ends(pattern: &Pattern, start: usize, run: &Run, nodes: &[Vec<u32>]) -> BTreeSet<usize> {
    let onward = |part: &Pattern, starts: &BTreeSet<usize>| -> BTreeSet<usize> {
        starts.iter().flat_map(|&start| ends(part, start, run, nodes)).collect()
    };
    let only_if = |holds: bool, end: usize| holds.then_some(end).into_iter().collect();
    match pattern.shape() {
        Shape::Letters(edges) => {
            only_if(run.edges.get(start).is_some_and(|&edge| edges.contains(edge)), start + 1)
        }
        Shape::Test(Test::Nodes { inside, .. }) => {
            only_if(nodes.iter().any(|nodes| inside.contains(nodes[start])), start)
        }
        Shape::Test(Test::Predicate { predicate, holds }) => {
            only_if((run.values[start] >> u8::from(&*predicate.key == "q") & 1 == 1) == *holds, start)
        }
        Shape::Concat(parts) => parts.iter().fold([start].into(), |starts, part| onward(part, &starts)),
        Shape::Union(parts) => parts.iter().flat_map(|part| ends(part, start, run, nodes)).collect(),
        Shape::Repeat { body, min, max } => {
            let mut latest = (0..*min).fold([start].into(), |starts, _| onward(body, &starts));
            let mut all = latest.clone();
            for _ in *min..max.unwrap_or(min + run.values.len() as u64) {
                latest = &onward(body, &latest) - &all;
                all.extend(&latest);
            }
            all
        }
        Shape::Boolean(..) if nodes.len() > 1 => {
            nodes.chunks(1).flat_map(|nodes| ends(pattern, start, run, nodes)).collect()
        }
        Shape::Boolean(operator, operands) => {
            let [left, right] = operands.each_ref().map(|operand| ends(operand, start, run, nodes));
            match operator {
                BooleanOperator::Intersection => &left & &right,
                BooleanOperator::Difference => &left - &right,
                BooleanOperator::SymmetricDifference => &left ^ &right,
            }
        }
        Shape::Graph(_) => unreachable!("these specifications quote no PATHS"),
    }
}

/// At a jump the run is at two nodes. A match that needs one of them must be found. One that needs
/// both, as `NODES(…) -> NODES(…)` can, may be found; it counts here if `may_use_both`.
pub fn matches(program: &Program, pattern: &Pattern, run: &Run, may_use_both: bool) -> bool {
    let mut choices = vec![vec![program.edge(EdgeId(run.edges[0])).from.0]];
    for (position, &edge) in run.edges.iter().enumerate() {
        let next = run.edges.get(position + 1).map(|&next| program.edge(EdgeId(next)).from.0);
        let nodes: BTreeSet<u32> = next.into_iter().chain([program.edge(EdgeId(edge)).to.0]).collect();
        choices = choices
            .iter()
            .flat_map(|so_far| nodes.iter().map(|&node| [&so_far[..], &[node]].concat()))
            .collect();
    }
    choices
        .chunks(if may_use_both { choices.len() } else { 1 })
        .any(|nodes| ends(pattern, 0, run, nodes).contains(&run.edges.len()))
}

/// A program that takes the edges in its first argument, with the values in its second.
fn driver(watch: &Watch, prelude: &str, call: impl Fn(ClassId) -> String) -> String {
    let mut text = format!(
        "{prelude}\nint main(int n, char **a) {{ for (n = 0; a[1][n]; n++) switch (a[1][n] - '0') {{\n"
    );
    for edge in 0..EDGES {
        let _ = write!(text, "case {edge}:");
        let classes = [watch.probes.at_start(EdgeId(edge)), watch.probes.at_end(EdgeId(edge))];
        for (state, (side, class)) in [Side::Before, Side::After].into_iter().zip(classes).enumerate() {
            for (number, reading) in watch.monitor.readings.iter().enumerate() {
                let bit = u8::from(&*reading.predicate.key == "q");
                if reading.side == side && reading.edges.contains(edge) {
                    let _ = write!(text, " fqlc_readings[{number}] = a[2][n + {state}] >> {bit} & 1;");
                }
            }
            text += &class.map(|class| format!(" {};", call(class))).unwrap_or_default();
        }
        text += " break;\n";
    }
    text + "} return 0; }\n"
}

fn build(folder: &Path, arguments: &[&str]) {
    let built =
        Command::new("cc").current_dir(folder).args(arguments).args(["-o", "driver"]).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
}

fn execute(folder: &Path, run: &Run) -> std::process::Output {
    let digits = |numbers: &mut dyn Iterator<Item = u32>| numbers.map(|n| n.to_string()).collect::<String>();
    let arguments =
        [digits(&mut run.edges.iter().copied()), digits(&mut run.values.iter().map(|&v| v.into()))];
    Command::new(folder.join("driver"))
        .args(arguments)
        .env("FQLC_RUNS", folder.join("runs"))
        .env(TABLES_VARIABLE, folder.join(objects::TABLES))
        .output()
        .unwrap()
}

pub fn compiled(specification: &str) -> Compilation {
    let source = Source::new("test.fql", specification);
    let input = Input::new(source, Path::new(""), Default::default(), Default::default());
    Compilation::about(&Arc::new(Program::from_toml(GRAPH)), &input, Purpose::AllGoals, &Budget::default())
}

/// Checks the records of each run, with the tables compiled in and loaded, and then the goal file of one
/// goal that some run covered. Each run is made from `choices` by [`run_from`].
/// The bits of `dropped` pick goals that are not to be watched.
fn check(specification: &str, dropped: u64, choices: &[Vec<(u8, u8)>]) -> Result<(), TestCaseError> {
    let (compilation, budget) = (compiled(specification), Budget::default());
    prop_assume!(compilation.is_sound());
    let (program, queries, phi) =
        (&*compilation.program, &compilation.lowered.queries, &compilation.lowered.phi);
    let runs: Vec<Run> = choices.iter().map(|choices| run_from(program, choices)).collect();
    let is_right = |is_covered: bool, query: usize, index: u64, run: &Run| {
        let word = queries[query].listing().unwrap().starting_at(&index.into()).next().unwrap();
        let mut patterns = queries[query].passing.clone().into_iter().chain([phi.language(&word)]);
        patterns.all(|pattern| matches(program, &pattern, run, is_covered)) == is_covered
    };
    let mut watched = vec![Indexes::default(); queries.len()];
    for (watched, query) in watched.iter_mut().zip(queries) {
        watched.extend(
            indexes_of(query, None).unwrap().filter(|index| dropped >> (index % 61) & 1 == 0).take(400),
        );
    }

    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let watch = Watch::new(&compilation, &watched, &budget).unwrap();
    let runtime = Runtime::new(&watch, &Legend::default(), RunSpan::Process);
    let (prelude, files) = (runtime.prelude(), runtime.files(program, &[]));
    files.iter().for_each(|file| std::fs::write(folder.join(&file.name), &file.text).unwrap());
    std::fs::write(folder.join("main.c"), driver(&watch, &prelude, |class| format!("fqlc_probe({class})")))
        .unwrap();
    build(folder, &["main.c", "fqlc_runtime.c"]);
    let of_objects = &folder.join("objects");
    std::fs::create_dir(of_objects).unwrap();
    objects::build_driver(of_objects, &Watch::of_build(&compilation, &watched, &budget).unwrap(), program);
    let mut met = Vec::new();
    for (folder, run) in runs.iter().flat_map(|run| [(folder, run), (of_objects, run)]) {
        prop_assert!(execute(folder, run).status.success());
        let path = folder.join("runs").read_dir().unwrap().next().unwrap().unwrap().path();
        let bytes = std::fs::read(&path).unwrap();
        std::fs::remove_file(path).unwrap();
        let record = Undecoded::of(&bytes).unwrap();
        let head = Head::decode(record).unwrap();
        for (query, layout) in head.queries.iter().enumerate() {
            let indexes = layout.indexes();
            let wanted: Vec<u64> = watched[query].ranges().iter().cloned().flatten().collect();
            prop_assert_eq!(BTreeSet::from_iter(&indexes), BTreeSet::from_iter(&wanted));
            let found = Body::decode(record.body, &head).unwrap().covered(layout);
            let found: BTreeSet<u64> = found.into_iter().map(|position| indexes[position as usize]).collect();
            let wrong = wanted.iter().find(|&index| !is_right(found.contains(index), query, *index, run));
            prop_assert_eq!(wrong, None, "query {} covers {:?} on {:?}", query, found, run);
            met.extend(found.last().map(|&index| (query, index)));
        }
    }

    let Some(&(query, index)) = met.last() else { return Ok(()) };
    let mut watched = vec![Indexes::default(); queries.len()];
    watched[query].extend([index]);
    let watch = Watch::new(&compilation, &watched, &budget).unwrap();
    let main = driver(&watch, &single_goal::prelude(&watch, &Default::default(), program), |class| {
        format!("fqlc_take_{class}()")
    });
    let end = if main.contains("fqlc_end") { "fqlc_end();" } else { "" };
    let main = main.replace("} return 0;", &format!("}} fqlc_check(); {end} return 0;"));
    std::fs::write(folder.join("main.c"), main).unwrap();
    std::fs::write(folder.join("harness.c"), "void _exit(int); void reach_error(void) { _exit(7); }")
        .unwrap();
    build(folder, &["main.c", "harness.c"]);
    for run in &runs {
        let code = execute(folder, run).status.code();
        prop_assert!(matches!(code, Some(0 | 7)));
        prop_assert!(
            is_right(code == Some(7), query, index, run),
            "goal {index} of query {query} on {run:?}"
        );
    }
    Ok(())
}

pub fn one_of(texts: &'static str) -> impl Strategy<Value = String> {
    proptest::sample::select(texts.split("; ").collect::<Vec<_>>()).prop_map(str::to_owned)
}

fn patterns() -> impl Strategy<Value = String> {
    one_of("a; b; c; d; ID; ID*; NOT(c)*; NOT(a | d); {p}; {!(p)}; {q}; NODES(c); NODES(e); EPS; {q}*; ({p} + EPS)").prop_recursive(3, 8, 2, |inner| {
        let pairs = one_of("(A . B); (A . B); (A -> B); (A + B); (A)*; (A <= 2); SETMINUS(A -> EPS, B); INTERSECT(A, B*)");
        (pairs, inner.clone(), inner).prop_map(|(form, a, b)| form.replace("(A", &format!("({a}")).replace(" B", &format!(" {b}")))
    })
}

pub fn any_query() -> impl Strategy<Value = String> {
    let atom = prop_oneof![
        3 => one_of("a; d; (b + c); ID; NODES(ID); {p}; ({q} + {!(q)}); PRED(c | d, {p}); (EPS + e); PATHS(a | c | d, 1)"),
        2 => patterns().prop_map(|pattern| format!("\"{pattern}\"")),
    ];
    let rest = vec((one_of(".; ->; ->; . \"NOT(b)*\" .; +"), atom.clone()), 0..3);
    let passing = proptest::option::weighted(0.3, (one_of("; ^"), patterns(), one_of("; $")));
    (one_of("; ; ; ^"), atom, rest, one_of("; ; ; $"), passing).prop_map(
        |(start, first, rest, end, passing)| {
            let rest: String = rest.iter().map(|(joint, atom)| format!(" {joint} {atom}")).collect();
            let passing = passing.map(|(start, pattern, end)| format!(" passing {start} {pattern} {end}"));
            format!("cover {start} {first}{rest} {end}{}\n", passing.unwrap_or_default())
        },
    )
}

/// Without fleeting states, nearly every probe is settled.
pub fn query_with_gaps() -> impl Strategy<Value = String> {
    let atom = || one_of("a; (b + c); ID; ID; NODES(e); (d . {p}); ({q} . f)");
    let gaps = vec((one_of("->; . \"NOT(b)*\" .; . \"NOT(a | c)*\" ."), atom()), 0..3);
    (atom(), gaps, one_of("; . \"NOT(g)*\" $; passing ^ NOT(e)* $; passing f")).prop_map(
        |(first, gaps, end)| {
            format!(
                "cover {first}{} {end}\n",
                gaps.iter().map(|(gap, atom)| format!(" {gap} {atom}")).collect::<String>()
            )
        },
    )
}

pub fn runs(longest: usize) -> impl Strategy<Value = Vec<Vec<(u8, u8)>>> {
    vec(vec((any::<u8>(), 0..4u8), 2..longest), 8)
}

fn dropped() -> impl Strategy<Value = u64> {
    prop_oneof![Just(0), any::<[u64; 2]>().prop_map(|[a, b]| a & b)]
}

#[test]
fn the_prelude_builds_without_warnings() {
    let strict = "-std=c89 -pedantic -Wall -Wextra -Wcast-qual -Wconversion -Wshadow -Wmissing-prototypes \
        -Wpadded -Wundef -Werror -c prelude.c";
    let folder = tempfile::tempdir().unwrap();
    for (specification, span) in [("cover a", RunSpan::FuzzerInput), ("cover a . {p} . b", RunSpan::Process)]
    {
        let watch =
            Watch::new(&compiled(specification), &[Indexes::range(0..1)], &Budget::default()).unwrap();
        let text = Runtime::new(&watch, &Legend::default(), span).prelude()
            + "int main(void) { fqlc_probe(0); return 0; }\n";
        std::fs::write(folder.path().join("prelude.c"), text).unwrap();
        build(folder.path(), &Vec::from_iter(strict.split_whitespace()));
    }
}

#[test]
fn a_write_that_repeats_itself_keeps_its_state() {
    let specification = r#"cover ^ (EPS + "ID*" . (c + g)) . "NOT(c | g | f)*" . (b + e)"#;
    // The edges are a c c c b g f c b, and then a c c d f b.
    let choices = |choices: &[u8]| choices.iter().map(|&choice| (choice, 0)).collect();
    check(specification, 0, &[choices(&[0, 0, 1, 1, 1, 0, 1, 1, 1, 0]), choices(&[0, 0, 1, 1, 2, 1, 0])])
        .unwrap();
}

#[test]
fn a_test_may_be_followed_by_one_that_is_optional() {
    let specification =
        r#"cover "NODES(e) . NODES(c)*" $  cover "{p} . {q}*" . e  cover g . "{p} . ({q} + EPS)""#;
    check(specification, 0, &[vec![(0, 0), (1, 1), (0, 0)]]).unwrap();
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 40, ..seeded(8) })]

    #[test]
    fn records_agree_with_the_definition(queries in vec(any_query(), 10), dropped in dropped(), runs in runs(9)) {
        check(&queries.concat(), dropped, &runs)?;
    }

    #[test]
    fn settled_probes_miss_nothing(queries in vec(query_with_gaps(), 1..3), dropped in dropped(), runs in runs(24)) {
        check(&queries.concat(), dropped, &runs)?;
    }
}
