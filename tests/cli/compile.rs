//! Lowering and listing, seen from the command line.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::support::*;

const SORT: &str = "specs/programs/sort.c";
const DOOR: &str = "specs/programs/door.toml";

#[test]
fn the_papers_first_example_has_four_goals() {
    let found = goals(r#"alphabet a,b,c,d; cover "Σ*" (a+b+c+d) "Σ*""#, &[]);
    assert_eq!(found, ["a", "b", "c", "d"].map(|letter| format!(r#""ID*" . {letter} . "ID*""#)));
}

#[test]
fn goals_are_counted_as_languages() {
    for (query, expected) in [
        (r#"^ "a*" + "a*.a*" + a . "b" + "a.b" $"#, "2"),
        (r#""a*" + "b*" + EPS"#, "1"),
        ("^ (a + b) <= 2 $", "7"),
        ("^ (a + b) == 0 $", "1"),
        ("^ NONE $", "0"),
        ("^ NONE* $", "1"),
        (r#"^ "NONE" + a . "NONE" + "INTERSECT(a*, b . b)" + b $"#, "2"),
        ("^ (a + b) == 100 $", "1267650600228229401496703205376"),
        (r#"^ ("a*" + "b*") == 40 $"#, "80"),
        (r#"^ (a + b) == 64 . ("a*" + "a* . a*") $"#, "18446744073709551616"),
        (r#"^ (a + b) == 64 + "a . b" . (a + b) == 62 $"#, "18446744073709551616"),
        ("^ {x>0} . {y} + {y} . { x > 0 } . {y} $", "1"),
        ("^ {p} . a + a . {p} + a $", "3"),
        ("^ PRED(a | b, {p}) $", "4"),
        ("^ PRED(PRED(a, {p}), {q}) | b $", "5"),
    ] {
        assert_eq!(count(&format!("alphabet a, b; cover {query}"), &[]), expected, "{query}");
    }
}

#[test]
fn large_filters_collide_without_being_listed() {
    let letters: Vec<String> = (0..3000).map(|n| format!("{{ from = {n}, to = {} }}", n + 1)).collect();
    let folder = Folder::with(&[("line.toml", &format!("edges = [{}]", letters.join(",")))]);
    let spec =
        r#"cover ID -> ID -> ID + ID . ID -> ID + ID . "ID* ID*" . ID -> ID  cover NODES(ID) -> NODES(ID)"#;
    assert_eq!(folder.run(&["count", "-e", spec, "line.toml"]).ok(), "54000000000\n9006001\n");
}

#[test]
fn in_narrows_unquoted_filters_and_names_but_not_quotes_or_passing() {
    let spec = r#"alphabet a, b, c; let Any = ID; let Two = Any . (a + c); in a | b cover ^ Two . "Any" . NOT(a) $ passing c"#;
    assert_eq!(goals(spec, &[]), [r#"a . a . "ID" . b"#, r#"b . a . "ID" . b"#]);
    let query = &fqlc(&["compile", "--format", "jsonl", "-e", spec]).lines_of("query")[0];
    assert_eq!(query["passing"]["expression"], "ID* . c . ID*");
}

#[test]
fn a_name_keeps_the_meaning_that_it_had_where_it_was_used() {
    let spec = r#"alphabet a, b; let X = a; let Y = X . X; let X = b; in ID cover ^ Y . X . "Y" $"#;
    assert_eq!(goals(spec, &[]), [r#"a . a . b . "a . a""#]);
}

#[test]
fn a_name_in_quotes_is_the_union_of_its_goals() {
    let spec = r#"alphabet a, b; let S = INTERSECT("a*" + b, "a + b" + b); assert equal("S", b)"#;
    fqlc(&["check", "-e", spec]).ok();
}

#[test]
fn anchors_remove_the_padding() {
    let spec = "alphabet a; cover a; cover ^a; cover a$; cover ^a$";
    assert_eq!(goals(spec, &[]), [r#""ID*" . a . "ID*""#, r#"a . "ID*""#, r#""ID*" . a"#, "a"]);
}

#[test]
fn an_unquoted_star_suggests_the_quotes() {
    for command in ["compile", "count", "check"] {
        fqlc(&[command, "-e", "alphabet a; let S = ID*; cover a . S . a"])
            .says(1, &["infinite-goals", r#"quote it: "ID*""#]);
    }
}

#[test]
fn a_limit_lists_a_starred_set_shortest_first_and_ends_when_it_can() {
    assert_eq!(
        goals("alphabet a, b; cover ^ (a + b . b)* $", &["--limit", "4"]),
        ["EPS", "a", "a . a", "b . b"]
    );
    let run =
        fqlc(&["compile", "--format", "jsonl", "--limit", "99", "-e", r#"alphabet a; cover ^ "a*"* $"#]);
    assert_eq!((run.lines_of("goal").len(), &run.lines_of("query")[0]["count"]), (2, &Value::from("2")));
}

#[test]
fn shards_and_offsets_are_parts_of_the_whole_list() {
    let list = |more: &[&str]| {
        fqlc(
            &[
                &[
                    "compile",
                    "--format",
                    "jsonl",
                    "-e",
                    "cover @CALLS -> @CALLS <= 1; cover @CALL(swap)",
                    SORT,
                ],
                more,
            ]
            .concat(),
        )
        .lines_of("goal")
    };
    let whole = list(&[]);
    let mut shards: Vec<Value> =
        (1..=7).flat_map(|shard| list(&["--shard", &format!("{shard}/7")])).collect();
    shards.sort_by_key(|goal| goal["query"].as_u64());
    assert_eq!(shards, whole);
    assert_eq!(list(&["--offset", "11", "--limit", "5"]), whole[11..16]);
    for wrong in ["0/2", "3/2", "1/0", "1"] {
        fqlc(&["compile", "-e", "cover ID", "--shard", wrong]).says(2, &["I/N"]);
    }
}

#[test]
fn an_offset_jumps_past_any_number_of_goals() {
    let last = (1u128 << 100) - 1;
    let text =
        fqlc(&["compile", "-e", "alphabet a, b; cover ^ ID == 100 $", "--offset", &last.to_string()]).ok();
    assert_eq!(text.lines().skip(1).collect::<Vec<_>>(), [format!("{last}  {}", ["b"; 100].join(" . "))]);
}

#[test]
fn text_shows_places_and_source() {
    let text = fqlc(&["compile", "-e", "cover @CALL(abort) -> (@CONDITIONEDGE & @FUNC(sort))", SORT]).ok();
    let second = "1  specs/programs/sort.c:41:9 abort()  ->  specs/programs/sort.c:30:9 count < 2 [false]";
    assert_eq!(text.lines().nth(2), Some(second));
}

#[test]
fn the_documents_fit_their_schemas_and_agree() {
    let spec = r#"cover {count > 1} . NODES(@CALL(swap)) . "NOT(@CALLS)*" . @CALL(swap) passing @CALL(sort); cover NONE"#;
    let run = |command, format| fqlc(&[command, "--format", format, "-e", spec, SORT]);
    let (lines, whole) = (run("compile", "jsonl"), run("compile", "json").json());
    let mut listed = lines.lines_of("goal");
    for line in [lines.lines_of("header"), lines.lines_of("query"), listed[..1].to_vec()].concat() {
        assert_fits_schema("goal-lines", &line);
    }
    assert_fits_schema("goals", &whole);
    assert_fits_schema("rsrl", &run("rsrl", "json").json());
    assert_fits_schema("check", &run("check", "json").json());
    listed.iter_mut().for_each(|goal| drop(goal.as_object_mut().unwrap().remove("type")));
    assert_eq!(whole["queries"][0]["goals"], Value::from(listed));
}

/// Matches a run as a generator would, from the JSON alone.
fn covered(document: &Value, run: &[u64]) -> Vec<String> {
    let query = &document["queries"][0];
    let array = |value: &Value| value.as_array().unwrap().clone();
    let ends_of = |automaton: &Value, start: usize| {
        let mut states = BTreeSet::from([0]);
        let mut ends = Vec::new();
        for position in start..=run.len() {
            ends.extend(
                states
                    .iter()
                    .any(|&state| array(&automaton["accepting"]).contains(&state.into()))
                    .then_some(position),
            );
            let reads = |range: &Value| {
                run.get(position)
                    .is_some_and(|edge| (range[0].as_u64()..=range[1].as_u64()).contains(&Some(*edge)))
            };
            let moves = array(&automaton["transitions"]).into_iter();
            let taken = moves.filter(|step| {
                states.contains(&step["from"].as_u64().unwrap()) && array(&step["edges"]).iter().any(reads)
            });
            states = taken.map(|step| step["to"].as_u64().unwrap()).collect();
        }
        ends
    };
    let matches = |goal: &Value| {
        let ends = array(&goal["word"]).iter().fold(vec![0], |starts, id| {
            let symbol = array(&query["symbols"]).into_iter().find(|symbol| symbol["id"] == *id).unwrap();
            starts.into_iter().flat_map(|start| ends_of(&symbol["automaton"], start)).collect()
        });
        ends.contains(&run.len())
    };
    array(&query["goals"])
        .iter()
        .filter(|goal| matches(goal))
        .map(|goal| goal["fql"].as_str().unwrap().into())
        .collect()
}

#[test]
fn a_consumer_can_match_runs_from_a_new_list_and_from_a_stored_one() {
    let fresh = fqlc(&["compile", "--format", "json", "tests/fixtures/v1/door.fql", DOOR]).json();
    let stored = serde_json::from_str(include_str!("../fixtures/v1/door.goals.json")).unwrap();
    assert_fits_schema("goals", &stored);
    for line in include_str!("../fixtures/v1/door.goals.jsonl").lines() {
        assert_fits_schema("goal-lines", &serde_json::from_str(line).unwrap());
    }
    let (open, close, lock, unlock) = (0, 1, 2, 3);
    for document in [fresh, stored] {
        let found = covered(&document, &[lock, unlock, open, close]);
        assert_eq!(
            found,
            [
                r#""ID*" . lock . "NOT(open)*" . open . "ID*""#,
                r#""ID*" . lock . "NOT(open)*" . unlock . "ID*""#
            ]
        );
    }
}

#[test]
fn rsrl_keeps_a_filter_as_one_part_of_k() {
    let text = fqlc(&["rsrl", "-e", "cover @CONDITIONEDGE -> @CONDITIONEDGE", SORT]).ok();
    assert!(text.contains("K = δ1 . S1 . δ1 . S1 . δ1\nφ(δ1) = \"ID*\"\nS1 = @CONDITIONEDGE"), "{text}");
    let dot = fqlc(&["rsrl", "--format", "dot", "-e", r#"alphabet a; cover {s == "\N"} . a"#]).ok();
    assert!(dot.contains(r#"{s == \"\\N\"}"#), "{dot}");
}

fn expressions(is_quoted: bool) -> BoxedStrategy<String> {
    let atoms = [
        "open",
        "lock",
        "NOT(close)",
        "open | lock & ID",
        "EPS",
        "{x > 0}",
        "NODES(lock)",
        "PRED(open, {y})",
        "PATHS(lock | open, 1)",
        "Both",
    ];
    let atom = proptest::sample::select(atoms.to_vec()).prop_map(str::to_owned);
    let leaf = if is_quoted {
        atom.boxed()
    } else {
        prop_oneof![atom, expressions(true).prop_map(|inner| format!("\"{inner}\""))].boxed()
    };
    let mut forms = vec![
        "(A) . (B)",
        "(A) -> (B)",
        "A + B",
        "(A) <= 1",
        "SETMINUS(A, B)",
        "INTERSECT(A, B)",
        "SYMDIFF(A, B)",
    ];
    forms.extend(if is_quoted {
        ["(A)*", "(A) >= 1", "(A) == 2"]
    } else {
        ["EACH_STAR(A)", "EACH_COMPLEMENT(A)", "CROSS_INTERSECT(A, B)"]
    });
    leaf.prop_recursive(2, 4, 2, move |inner| {
        (proptest::sample::select(forms.clone()), inner.clone(), inner).prop_map(|(form, a, b)| {
            form.replacen("(A", "(\0", 1).replacen("A +", "\0 +", 1).replace('B', &b).replace('\0', &a)
        })
    })
    .boxed()
}

proptest! {
    #![proptest_config(Config { cases: 120, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn each_printed_goal_compiles_back_to_itself(expression in expressions(false)) {
        let compiler = fqlc::Compiler::new().program(root().join(DOOR));
        let definitions = format!("let Both = SETMINUS(open . ID + \"lock*\", open . open); let S = {expression}");
        let listed = compiler.compile(&definitions).unwrap();
        let printed: Vec<String> = listed.get("S").unwrap().iter().unwrap().take(12).map(|goal| goal.to_string()).collect();
        let queries: String = printed.iter().map(|goal| format!("\ncover ^ {goal} $")).collect();

        prop_assert!(compiler.compile(&queries).is_ok(), "a goal needs the definitions");
        let again = compiler.compile(&(definitions + &queries)).unwrap();
        for (original, query) in again.get("S").unwrap().iter().unwrap().zip(again.queries()) {
            prop_assert_eq!(query.goals().count().unwrap().to_u128(), Some(1));
            prop_assert!(query.goals().find(&original).unwrap().is_some(), "{}", original);
        }
    }
}
