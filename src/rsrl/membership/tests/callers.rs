//! Inclusion, intersection, difference and listing, where a set is starred.

use std::collections::HashSet;

use proptest::prelude::*;

use super::naive_goals;
use super::notation::{Stars, automaton, cases, set, set_over, substitution};
use crate::automata::tally::Tally;
use crate::automata::{Dfa, Pattern, PatternGraph, Shape};
use crate::base::limits::Budget;
use crate::rsrl::membership::{Membership, decide};
use crate::rsrl::{Evidence, Explorer, GoalSet, Side, Undecided};

fn has(set: &GoalSet, goal: &Dfa) -> bool {
    let budget = &Budget::default();
    let moves = goal.states().flat_map(|(from, state)| {
        state.moves.iter().map(move |(label, to)| (from, Pattern::letters(label.clone()), *to))
    });
    let accepting = goal.states().map(|(_, state)| state.accepting).collect();
    let pattern = Pattern::new(Shape::Graph(PatternGraph { accepting, moves: moves.collect() }));
    matches!(decide(&pattern, set, budget, &mut Vec::new()).unwrap(), Membership::Member(_))
}

fn all_goals(set: &GoalSet) -> HashSet<Dfa> {
    naive_goals(set, usize::MAX).goals
}

fn is_subset(left: &str, right: &str) -> Result<bool, Undecided> {
    let phi = substitution();
    Ok(set_over(&phi, left).is_subset(&set_over(&phi, right), &Budget::default())?.holds())
}

#[test]
fn inclusion_between_starred_sets_is_answered_where_an_argument_settles_it() {
    assert_eq!(is_subset("(a.b)*", "(a + b)*"), Ok(true));
    assert_eq!(is_subset("(a + b)*", "(a.b)*"), Ok(false));
    assert_eq!(is_subset(r#""a*"*"#, r#""a + (a.a)*"*"#), Ok(true));
    assert_eq!(is_subset(r#""a*"*"#, r#"EPS + "a*.a*""#), Ok(true));
    assert_eq!(is_subset("a*", "a <= 205"), Ok(false));
    assert_eq!(is_subset(r#""a.a"*"#, "a*"), Err(Undecided::StarsOnBothSides));
}

#[test]
fn listing_ends_when_there_are_no_more_goals() {
    let count = |text| {
        let mut explorer = Explorer::new(&set(text));
        std::iter::from_fn(|| explorer.next_goal(&Budget::default()).unwrap()).take(20).count()
    };
    assert_eq!(count(r#""a*"*"#), 2);
    assert_eq!(count(r#""a + (a == 7)*"*"#), 8);
    assert_eq!(count(r#""EPS + a"*"#), 20);
}

#[test]
fn a_finite_set_is_split_by_membership() {
    let inputs = (cases(Stars::With), cases(Stars::Without));
    let tally = Tally::of(60, inputs, |(starred, finite), tally| {
        let (phi, budget) = (substitution(), &Budget::default());
        let right = set_over(&phi, &starred.set);
        let left = set_over(&phi, &format!("{} + \"{}\" + EPS", finite.set, starred.target));
        let (inside, outside): (HashSet<_>, _) =
            all_goals(&left).into_iter().partition(|goal| has(&right, goal));
        tally.note_if(!inside.is_empty() && !outside.is_empty(), "goals on both sides");
        prop_assert_eq!(&all_goals(&left.intersection(&right, budget).unwrap()), &inside);
        prop_assert_eq!(&all_goals(&right.intersection(&left, budget).unwrap()), &inside);
        prop_assert_eq!(&all_goals(&left.minus(&right, budget).unwrap()), &outside);
        match left.is_subset(&right, budget).unwrap().evidence {
            Evidence::Missing { goal, .. } => {
                prop_assert!(outside.contains(&automaton(&phi.language(&goal))))
            }
            _ => prop_assert!(outside.is_empty()),
        }
        Ok(())
    });
    tally.needs(50, "goals on both sides");
}

#[test]
fn equality_of_starred_sets_is_never_a_guess() {
    let inputs = (cases(Stars::With), cases(Stars::With));
    let tally = Tally::of(60, inputs, |(first, second), tally| {
        let (phi, budget) = (substitution(), &Budget::default());
        let left = set_over(&phi, &first.set);
        // A random set nearly always adds a goal. One that the left side has already leaves the two equal.
        let added = if first.is_known_member { format!("\"{}\"", first.target) } else { second.set };
        let right = set_over(&phi, &format!("{} + {added}", first.set));
        prop_assert!(left.is_subset(&right, budget).unwrap().holds());
        match left.equals(&right, budget).map(|decision| decision.evidence) {
            Ok(Evidence::Missing { side, goal, .. }) => {
                tally.note("unequal");
                prop_assert_eq!(side, Side::Right);
                prop_assert!(!has(&left, &automaton(&phi.language(&goal))));
            }
            Ok(_) => {
                tally.note("equal");
                prop_assert!(naive_goals(&right, 20).goals.iter().all(|goal| has(&left, goal)));
            }
            Err(why) => {
                tally.note("undecided");
                prop_assert_eq!(why, Undecided::StarsOnBothSides);
            }
        }
        Ok(())
    });
    tally.needs(40, "unequal").needs(10, "equal");
}

#[test]
fn listing_gives_distinct_goals_shortest_first() {
    let inputs = cases(Stars::With);
    let tally = Tally::of(60, inputs, |case, tally| {
        let set = set(&case.set);
        let mut explorer = Explorer::new(&set);
        let words: Vec<_> =
            std::iter::from_fn(|| explorer.next_goal(&Budget::default()).unwrap()).take(12).collect();
        tally.note(if words.len() < 12 { "ended" } else { "cut off" });
        prop_assert!(words.is_sorted_by_key(Vec::len));
        let goals: HashSet<_> = words.iter().map(|word| automaton(&set.phi().language(word))).collect();
        prop_assert_eq!(goals.len(), words.len());
        // Every word that is shorter than the last one listed, or any word once the listing has ended.
        let longest = if words.len() < 12 { 6 } else { words[11].len().saturating_sub(1) as u64 };
        let any_symbol = Dfa::any_of(set.words().letters());
        let short = any_symbol.repeated(0, Some(longest), &Budget::default()).unwrap();
        let short = set.with_words(set.words().intersection(&short, &Budget::default()).unwrap());
        prop_assert!(all_goals(&short).is_subset(&goals));
        Ok(())
    });
    tally.needs(50, "cut off").needs(8, "ended");
}
