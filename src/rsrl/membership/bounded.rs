//! A search among the first goals, for targets and sets that the full procedure cannot take.
//!
//! It compares one goal after the other with the target. That never determinises the target, and is
//! exact with tests. So it finds `(a+b)* . a . (a+b) == 40` if that is an early goal, although its
//! deterministic automaton has 2⁴¹ states. It answers "no" only after it has seen every goal there is.

use super::answer::{Membership, NonMember};
use super::strata::stratum;
use crate::automata::{Limited, Pattern, RunStep, difference, unless_too_large};
use crate::base::limits::Budget;
use crate::rsrl::{Explorer, GoalSet, Stage, Word};

/// The prefixes that are looked at, beyond one for each state of K, which a single word may need.
const PREFIXES: usize = 150;
/// The states that one comparison may take, however small the target and K are.
const STATES: usize = 20_000;
/// The states that it may take on top of those, for each state of the target and of K.
const STATES_PER_GIVEN_STATE: usize = 8;

enum SearchResult {
    Found(Word),
    /// These are all the goals, and none is the target.
    Exhausted(Vec<Word>),
    GaveUp,
}

/// Looks among the goals that have the least word of `target`. Of a filter, however large, that leaves one
/// edge at each position.
pub fn search_stratum(
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<Option<Word>> {
    let Some(least) = target.recognizer(budget)?.least_word(budget)? else { return Ok(None) };
    let likely = set.with_words(stratum(set.words(), &least, set.phi(), budget)?);
    Ok(match explore("bounded search of the stratum", target, &likely, budget, stages)? {
        SearchResult::Found(word) => Some(word),
        SearchResult::Exhausted(_) | SearchResult::GaveUp => None,
    })
}

/// Looks among all goals, which settles the question if they are few.
pub fn search_all(
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<Option<Membership>> {
    Ok(match explore("bounded search", target, set, budget, stages)? {
        SearchResult::Found(word) => Some(Membership::Member(word)),
        SearchResult::Exhausted(goals) => Some(Membership::NonMember(reason(target, set, &goals, budget)?)),
        SearchResult::GaveUp => None,
    })
}

fn explore(
    name: &'static str,
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<SearchResult> {
    let allowance = budget.with_states(
        STATES + STATES_PER_GIVEN_STATE * (target.recognizer(budget)?.size() + set.words().size()),
    );
    let mut tried = 0;
    let outcome = unless_too_large(compare_goals(target, set, &mut tried, &allowance))?;
    stages.push(Stage::counting(name, tried, "goal"));
    Ok(outcome.unwrap_or(SearchResult::GaveUp))
}

fn compare_goals(
    target: &Pattern,
    set: &GoalSet,
    tried: &mut usize,
    budget: &Budget,
) -> Limited<SearchResult> {
    let mut explorer = Explorer::new(set).giving_up_after(PREFIXES + set.words().size());
    let mut goals = Vec::new();
    while let Some(word) = explorer.next_goal(budget)? {
        *tried += 1;
        if difference(target, &set.phi().language(&word), budget)?.is_none() {
            return Ok(SearchResult::Found(word));
        }
        goals.push(word);
    }
    Ok(SearchResult::Exhausted(goals))
}

/// Why `target` is none of `goals`.
fn reason(target: &Pattern, set: &GoalSet, goals: &[Word], budget: &Budget) -> Limited<NonMember> {
    let mut fitting = Vec::new();
    for goal in goals.iter().map(|word| set.phi().language(word)) {
        if difference(target, &Pattern::union([target.clone(), goal.clone()]), budget)?.is_none() {
            fitting.push(goal);
        }
    }
    if fitting.is_empty() {
        return Ok(NonMember::NoGoalFits);
    }
    let Some(missing) = difference(target, &Pattern::union(fitting), budget)? else {
        return Ok(NonMember::NeverReached);
    };
    let edges = missing.run.into_iter().filter_map(|step| match step {
        RunStep::Letter(edge) => Some(edge),
        RunStep::State { .. } => None,
    });
    Ok(NonMember::Uncovered(edges.collect()))
}
