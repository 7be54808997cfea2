//! Checks that the edges which get no probe can be left out of a run.

use proptest::collection::vec;
use proptest::prelude::*;

use super::relevance::needs_of;
use crate::base::testing::seeded;
use crate::instrument::tests::{Run, any_query, compiled, matches, one_of, query_with_gaps, run_from, runs};
use crate::program::EdgeId;

/// The letters of the edges that the one query of `specification` needs, and whether marks do for them.
fn needed(specification: &str) -> (String, bool) {
    let compilation = compiled(specification);
    assert!(compilation.is_sound(), "{specification}");
    let program = &compilation.program;
    let needs = needs_of(program, compilation.parsed.before_quit(), &compilation.lowered.queries).remove(0);
    let all = needs.cover.and(&needs.passing);
    let edges = all.marked.union(&all.probed);
    (edges.iter().filter_map(|edge| program.edge_letter(EdgeId(edge))).collect(), needs.is_marked)
}

#[test]
fn only_what_a_query_can_notice_is_probed() {
    for (query, edges, is_marked) in [
        ("cover a + SETMINUS(b | c, c)", "ab", true),
        ("let X = a | b  cover X -> X", "ab", false),
        ("cover a . \"NOT(c)*\" . b passing ^ NOT(g)* $", "abcg", false),
        ("in d cover ID -> \"e\"", "de", false),
        ("cover FOR(x IN EDGES(a | b), x -> {p} . x)", "ab", false),
        ("cover a . b", "abcdefg", false),
        ("cover ^ a", "abcdefg", false),
        ("cover a -> {p}", "abcdefg", false),
    ] {
        assert_eq!(needed(query), (edges.into(), is_marked), "{query}");
    }
}

fn query_with_operators() -> impl Strategy<Value = String> {
    let part = || {
        one_of("a; (b + c); (a -> b); \"a -> c\"; \"ID* . b . ID*\"; \"NOT(c)*\"; EPS; SETMINUS(ID, a | b)")
    };
    let forms = one_of(
        "SETMINUS(A, B); SYMDIFF(A, B); CROSS_SETMINUS(A, B); CROSS_UNION(A, B); (A . EACH_COMPLEMENT(B)); \
        (A -> EACH_STAR(B)); (A . B <= 2); FOR(x IN EDGES(a | b), x . \"NOT(x)*\" . B); (A . B); (A -> B)",
    );
    (one_of("; ; in a | c"), forms, part(), part()).prop_map(|(scope, form, a, b)| {
        let form = form
            .replace("(A", &format!("({a}"))
            .replace(" B", &format!(" {b}"))
            .replace("(B", &format!("({b}"));
        format!("{scope} cover {form}\n")
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn edges_without_a_probe_change_no_match(
        query in prop_oneof![any_query(), query_with_gaps(), query_with_operators()],
        choices in runs(7),
        values in vec(0..4u8, 8),
    ) {
        let compilation = compiled(&query);
        prop_assume!(compilation.is_sound());
        let (program, lowered) = (&compilation.program, &compilation.lowered);
        let needs = needs_of(program, compilation.parsed.before_quit(), &lowered.queries).remove(0);
        let all = needs.cover.and(&needs.passing);
        let heard = all.marked.union(&all.probed);
        let words = lowered.queries[0].listing().unwrap().starting_at(&0u8.into()).take(30);
        let patterns = words.map(|word| lowered.phi.language(&word)).chain(lowered.queries[0].passing.clone());
        for pattern in patterns {
            for (choices, &value) in choices.iter().zip(&values) {
                // The monitor sees predicates only beside the edges that it hears of, so here they never change.
                let with_edges = |edges: Vec<u32>| Run { values: vec![value; edges.len() + 1], edges };
                let whole = with_edges(run_from(program, choices).edges);
                let thinned = with_edges(whole.edges.iter().copied().filter(|&edge| heard.contains(edge)).collect());
                if !thinned.edges.is_empty() {
                    let [whole_matches, thinned_matches] = [&whole, &thinned].map(|run| matches(program, &pattern, run, false));
                    prop_assert_eq!(whole_matches, thinned_matches, "{:?} against {:?}", whole, thinned);
                }
            }
        }
    }
}
