//! Cases whose answers are known, from the paper or by a short argument.

use std::rc::Rc;

use super::goal_of;
use super::notation::{automaton, language, set, set_over};
use crate::automata::{Pattern, RangeSet, difference};
use crate::base::limits::{Budget, LimitExceeded, Limits};
use crate::rsrl::membership::NonMember::{self, NeverReached, NoGoalFits, Uncovered};
use crate::rsrl::membership::images::Images;
use crate::rsrl::membership::unfold::{critical_positions, ufs};
use crate::rsrl::membership::union_free::Factor;
use crate::rsrl::membership::{Membership, decide};
use crate::rsrl::{GoalSet, Substitution, Symbol, Undecided};

fn answer(target: &str, set: &GoalSet) -> Result<Membership, Undecided> {
    decide(&language(target), set, &Budget::default(), &mut Vec::new())
}

/// The length of the witness, which is checked.
#[track_caller]
fn holds(target: &str, text: &str) -> usize {
    let set = set(text);
    let Ok(Membership::Member(word)) = answer(target, &set) else { panic!("{target} is a goal of {text}") };
    assert!(set.words().accepts(&word));
    assert!(difference(&language(target), &set.phi().language(&word), &Budget::default()).unwrap().is_none());
    word.len()
}

#[track_caller]
fn fails(target: &str, text: &str, reason: NonMember) {
    assert_eq!(answer(target, &set(text)), Ok(Membership::NonMember(reason)));
}

#[test]
fn example_1_of_the_paper() {
    assert_eq!(holds("a*.a.b.a.b.a*", r#""a*" . "a.b"* . "a*""#), 4);
    assert_eq!(holds("a.a.a.a*", r#""a*" . a*"#), 4);
    assert_eq!(holds("a.a + a.a.a", r#""EPS + a" . "a.a"*"#), 2);
    fails("a + a.a", r#""EPS + a" . "a.a"*"#, NoGoalFits);
}

#[test]
fn goals_that_only_approach_the_target() {
    fails("a*", r#""EPS + a"*"#, NeverReached);
    fails("(a + b)*", r#"("a*" + "b*")*"#, NeverReached);
    fails("a*", "a*", NeverReached);
    // Each run of a's is free, and so is each run of such runs between two c's, but the c's are not.
    fails("ID*", r#"("(a + b)*" + "(a + c)*")*"#, NeverReached);
}

#[test]
fn a_billion_chains_are_not_tried_one_by_one() {
    let choices = r#"("EPS + a" + "EPS + b") == 30"#;
    fails("(a + b)*", &format!(r#"{choices} . ("a*" + "b*")*"#), NeverReached);
    fails("(a + b) <= 30", choices, NeverReached);
    holds(
        "(a + b)*",
        &format!(r#"{choices} . (("a*" + "b*")* + "(a + b)*" . "EPS + c" + "(a*.b)*" . "a*")"#),
    );
}

#[test]
fn periods_do_not_multiply() {
    let periods = [11, 13, 17, 19, 23, 29].map(|period| format!(r#""(a == {period})*""#)).join(" + ");
    fails("(a + b)*", &format!(r#"({periods} + "EPS + a" + "b*")*"#), NeverReached);
}

#[test]
fn a_product_of_stars_is_determinised_in_steps() {
    let target = "(a+b)* . ((a+b)* . a . (a+b) == 3 + EPS) == 12 . (b . (a+b) == 3 + EPS) == 12";
    fails(target, r#"("a*" + "b*")*"#, NeverReached);
}

#[test]
fn the_maximal_rewriting_cuts_a_star_off() {
    assert_eq!(holds("EPS + a + a.a", r#""EPS + a"*"#), 2);
    fails("EPS + a + a.a.a", r#""EPS + a"*"#, Uncovered(vec![0, 0, 0]));
}

#[test]
fn witnesses_are_short_but_may_have_to_be_long() {
    assert_eq!(holds("a*", r#""a + (a == 7)*"*"#), 7);
    assert!(holds("a*", r#""a + (a == 102)*"*"#) >= 102);
    assert_eq!(holds("a <= 40", r#""EPS + a"*"#), 40);
    assert_eq!(holds("(a.b) == 300 . c*", r#"(ID + "c*")*"#), 601);
}

#[test]
fn the_empty_language_and_the_empty_word() {
    assert_eq!(holds("NONE", r#"a* . ("NONE" + b) . c"#), 2);
    fails("NONE", "a*", NoGoalFits);
    fails("b", r#"a . a* . ("NONE" + EPS)"#, Uncovered(vec![1]));
    fails("a", "NONE", NoGoalFits);
    assert_eq!(holds("EPS", "a*"), 0);
    assert_eq!(holds("EPS", r#""EPS" . ("EPS" + a)*"#), 1);
    fails("EPS", r#""a*" . a*"#, NoGoalFits);
}

#[test]
fn a_round_of_a_star_cannot_stop_halfway() {
    fails("(a + b)*", r#""(a*.b)*"*"#, Uncovered(vec![0]));
    assert_eq!(holds("(a + b)*", r#""(a*.b)*"* . "a*""#), 2);
}

#[test]
fn a_goal_names_one_edge_at_each_position() {
    fails("ID", "ID*", NeverReached);
    fails("ID* . (a + b)", r#""ID*" . ID*"#, NeverReached);
    assert_eq!(holds("ID* . b . ID*", r#"("ID*" . ID)* . "ID*""#), 3);
}

#[test]
fn a_filter_is_one_move_however_many_edges_it_has() {
    let phi = Substitution::new(100_000, RangeSet::default());
    let set = set_over(&phi, r#"(ID + "ID*")*"#);
    let edge = |edge| Pattern::letters(RangeSet::single(edge));
    let target = Pattern::concat([edge(99_999), language("ID*"), edge(50_000)]);
    let budget = &Budget::default().with_states(100);
    let Ok(Membership::Member(word)) = decide(&target, &set, budget, &mut Vec::new()) else { panic!() };
    assert_eq!(goal_of(&set, &word), automaton(&target));
    let any_edge = Pattern::letters(phi.edges());
    assert_eq!(decide(&any_edge, &set, budget, &mut Vec::new()), Ok(Membership::NonMember(NeverReached)));
}

#[test]
fn a_target_with_a_huge_automaton_is_found_by_search() {
    assert_eq!(holds("(a+b)* . a . (a+b) == 40", r#""(a+b)*" . ID . "a+b"*"#), 42);
}

#[test]
fn tests_are_answered_only_by_a_sound_argument() {
    assert_eq!(holds("{p}.a.{p}.a", r#""{p}.a"*"#), 2);
    assert_eq!(holds("a.a", r#""{p}.a + {!p}.a"*"#), 2);
    assert_eq!(holds("NONE", r#"("{p}" + "{!p}")*"#), 2);
    fails("{p} + {q}", r#"("{p}" + "{q}") . ("{p}" + "{q}")*"#, NeverReached);
    fails("a*", r#""({p}.a)*"*"#, Uncovered(vec![0]));
    fails("b", r#"a . "{p}"*"#, NoGoalFits);
    assert_eq!(answer("{q}.a", &set("a*")), Err(Undecided::TestsUnderStar));
}

#[test]
fn limits_end_in_no_answer() {
    let attempt = |limits| {
        decide(&language("a*"), &set(r#""a + (a == 9)*"*"#), &Budget::new(limits).timed(), &mut Vec::new())
    };
    let no_time = Limits { seconds: 0.0, ..Limits::default() };
    assert_eq!(attempt(no_time), Err(LimitExceeded::Seconds(0.0).into()));
    for states in (1..=300).step_by(13) {
        match attempt(Limits { states, ..Limits::default() }) {
            Ok(answer) => assert!(states > 9 && matches!(answer, Membership::Member(_))),
            Err(why) => assert!(states < 300 && why == LimitExceeded::States(states).into()),
        }
    }
}

#[test]
fn the_ufs_example_of_the_paper() {
    let star = |body: &[Factor]| Factor::Star(Rc::from(body));
    let set = set(r#""a*" + "b" + "c*" + "c""#);
    let symbols: Vec<_> = Symbol::each_in(&set.words().letters()).map(Factor::Symbol).collect();
    let [a, b, c, d] = [0, 1, 2, 3].map(|index| star(&symbols[index..=index]));
    let middle = star(&[b.clone(), c.clone()]);
    let whole = [a.clone(), middle.clone(), d.clone()];
    // The paper counts from 1, so this is its position <2, 1>.
    assert_eq!(ufs(&whole, &[1, 0]), [a, middle.clone(), b.clone(), symbols[1].clone(), b, c, middle, d]);
    let images = Images::new(&set, &Budget::default()).unwrap();
    assert_eq!(critical_positions(&whole, &images), [vec![1, 0], vec![2]]);
}
