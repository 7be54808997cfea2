//! A search among the first goals, for targets and sets that the full procedure cannot take.
//!
//! It never determinises the target, and compares languages with tests exactly. It answers "no"
//! only after it has seen every goal there is.

use super::answer::{Membership, NonMember};
use super::reduction::unless_too_large;
use super::strata::stratum;
use crate::automata::{Limited, Pattern, RunStep, difference};
use crate::base::limits::Budget;
use crate::rsrl::{Explorer, GoalSet, Stage, Word};

/// The prefixes of words that are looked at, beyond those of one word through all of K.
const PREFIXES: usize = 150;
/// The states that looking may take, unless the target or K is large itself.
const STATES: usize = 20_000;

enum Outcome {
    Found(Word),
    /// These are all the goals, and none is the target.
    Exhausted(Vec<Word>),
    GaveUp,
}

/// Looks among the goals that start as `target` does, where a filter costs one goal however large.
pub fn search_stratum(
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<Option<Word>> {
    let Some(least) = target.recognizer(budget)?.least_word(budget)? else { return Ok(None) };
    let likely = set.with_words(stratum(set.words(), &least, set.phi(), budget)?);
    Ok(match explore("bounded search of the stratum", target, &likely, budget, stages)? {
        Outcome::Found(word) => Some(word),
        Outcome::Exhausted(_) | Outcome::GaveUp => None,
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
        Outcome::Found(word) => Some(Membership::Member(word)),
        Outcome::Exhausted(goals) => Some(Membership::NonMember(reason(target, set, &goals, budget)?)),
        Outcome::GaveUp => None,
    })
}

fn explore(
    name: &'static str,
    target: &Pattern,
    set: &GoalSet,
    budget: &Budget,
    stages: &mut Vec<Stage>,
) -> Limited<Outcome> {
    let allowance = budget.with_states(STATES + 8 * (target.recognizer(budget)?.size() + set.words().size()));
    let mut tried = 0;
    let outcome = unless_too_large(compare_goals(target, set, &mut tried, &allowance))?;
    stages.push(Stage::counting(name, tried, "goal"));
    Ok(outcome.unwrap_or(Outcome::GaveUp))
}

fn compare_goals(target: &Pattern, set: &GoalSet, tried: &mut usize, budget: &Budget) -> Limited<Outcome> {
    let mut explorer = Explorer::new(set).giving_up_after(PREFIXES + set.words().size());
    let mut goals = Vec::new();
    while let Some(word) = explorer.next_goal(budget)? {
        *tried += 1;
        if difference(target, &set.phi().language(&word), budget)?.is_none() {
            return Ok(Outcome::Found(word));
        }
        goals.push(word);
    }
    Ok(Outcome::Exhausted(goals))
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
