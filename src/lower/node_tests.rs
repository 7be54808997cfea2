//! Guards against a "not equal" that rests only on how `NODES` tests are spelled.
//!
//! Languages are compared without a look at the graph, as if a run could be at any node before any
//! edge. So `NODES(e, from) . e` is not the goal `e`, though no real run tells them apart.
//!
//! When a goal is missing from one side and nodes are tested, it is therefore compared again with each
//! goal of that side, on just the runs in which every edge lies between its own two nodes. If some goal
//! cannot be told from it on those, the question is left undecided.

use rustc_hash::FxHashMap;

use crate::automata::{BooleanOperator, Classes, Limited, Pattern, RangeSet, Test, difference};
use crate::base::limits::Budget;
use crate::program::Program;
use crate::rsrl::{Decision, Evidence, Explorer, GoalSet, Substitution, Undecided};

/// The decision about `left` and `right`, unless only impossible runs show its missing goal to be missing.
pub fn confirm(
    decision: Decision,
    [left, right]: [&GoalSet; 2],
    program: &Program,
    budget: &Budget,
) -> Result<Decision, Undecided> {
    let Evidence::Missing { side, goal, .. } = &decision.evidence else { return Ok(decision) };
    let lacking = side.pick(right, left);
    let phi = lacking.phi();
    let goal = phi.language(goal);
    let mut tested = tested_nodes(&goal, budget)?;
    tested.extend(tested_nodes(&phi.union_of(&lacking.words().letters()), budget)?);
    if tested.iter().all(|nodes| nodes == phi.nodes()) {
        return Ok(decision);
    }
    let mut explorer = Explorer::new(lacking);
    while let Some(other) = explorer.next_goal(budget)? {
        let either =
            Pattern::boolean(BooleanOperator::SymmetricDifference, goal.clone(), phi.language(&other));
        let allowed = runs_true_to_the_graph(&tested_nodes(&either, budget)?, program, phi);
        let telling = Pattern::boolean(BooleanOperator::Intersection, either, allowed);
        if difference(&telling, &Pattern::nothing(), budget)?.is_none() {
            return Err(Undecided::SpellingOfNodes);
        }
    }
    Ok(decision)
}

/// The sets of nodes that `pattern` tests for.
fn tested_nodes(pattern: &Pattern, budget: &Budget) -> Limited<Vec<RangeSet>> {
    if !pattern.has_tests() {
        return Ok(Vec::new());
    }
    let recognizer = pattern.recognizer(budget)?;
    let nodes = recognizer
        .tests()
        .filter_map(|test| if let Test::Nodes { inside, .. } = test { Some(inside) } else { None });
    Ok(nodes.cloned().collect())
}

/// The runs in which each edge lies between its own nodes, as far as the `tested` sets can tell.
fn runs_true_to_the_graph(tested: &[RangeSet], program: &Program, phi: &Substitution) -> Pattern {
    let classes: Vec<_> =
        Classes::induced_by(tested).members().iter().map(|class| class.intersection(phi.nodes())).collect();
    let mut class_of = vec![0; program.node_count() as usize];
    for (class, members) in classes.iter().enumerate() {
        members.iter().for_each(|node| class_of[node as usize] = class);
    }
    let mut between = FxHashMap::<_, Vec<u32>>::default();
    for (id, edge) in program.edges() {
        between.entry((class_of[edge.from.index()], class_of[edge.to.index()])).or_default().push(id.0);
    }
    let at = |class: usize| Pattern::test(phi.node_test(classes[class].clone()));
    let steps = between.into_iter().map(|((from, to), edges)| {
        Pattern::concat([at(from), Pattern::letters(edges.into_iter().collect()), at(to)])
    });
    Pattern::union(steps).star()
}
