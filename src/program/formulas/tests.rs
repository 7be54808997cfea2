//! Masking against its definition, on random formulas under all assignments.

use proptest::prelude::*;

use super::masking::Tree;
use super::{Condition, Term, Unmasked, check};
use crate::base::testing::seeded;
use crate::program::EdgeId;

#[derive(Clone, Debug)]
enum Shape {
    Condition,
    Constant(bool),
    Not(Box<Shape>),
    Binary { is_and: bool, left: Box<Shape>, right: Box<Shape> },
}

fn shapes() -> impl Strategy<Value = Shape> {
    let leaf = prop_oneof![4 => Just(Shape::Condition), 1 => any::<bool>().prop_map(Shape::Constant)];
    leaf.prop_recursive(5, 16, 2, |inner| {
        let operand = inner.prop_map(Box::new);
        prop_oneof![
            1 => operand.clone().prop_map(Shape::Not),
            4 => (any::<bool>(), operand.clone(), operand)
                .prop_map(|(is_and, left, right)| Shape::Binary { is_and, left, right }),
        ]
    })
}

/// Each condition has three edges: a call within it, then its outcomes.
fn condition(number: u32) -> Condition {
    Condition { yes: EdgeId(3 * number + 1), no: EdgeId(3 * number + 2) }
}

/// One evaluation.
#[derive(Default)]
struct Run {
    edges: Vec<u32>,
    masked: Vec<u32>,
}

impl Shape {
    fn count(&self) -> u32 {
        match self {
            Self::Condition => 1,
            Self::Constant(_) => 0,
            Self::Not(operand) => operand.count(),
            Self::Binary { left, right, .. } => left.count() + right.count(),
        }
    }

    /// `first` is the number of its first condition.
    fn terms(&self, first: u32) -> Vec<Term> {
        match self {
            Self::Condition => vec![Term::Condition(condition(first))],
            &Self::Constant(value) => vec![Term::Constant(value)],
            Self::Not(operand) => [operand.terms(first), vec![Term::Not]].concat(),
            Self::Binary { is_and, left, right } => {
                let operator = if *is_and { Term::And } else { Term::Or };
                [left.terms(first), right.terms(first + left.count()), vec![operator]].concat()
            }
        }
    }

    /// Bit n of `values` is the value of condition n.
    fn evaluate(&self, first: u32, values: u32, run: &mut Run) -> bool {
        match self {
            Self::Condition => {
                let value = values >> first & 1 == 1;
                run.edges.extend([3 * first, condition(first).edge(value).0]);
                value
            }
            &Self::Constant(value) => value,
            Self::Not(operand) => !operand.evaluate(first, values, run),
            &Self::Binary { is_and, ref left, ref right } => {
                if left.evaluate(first, values, run) != is_and {
                    return !is_and;
                }
                let value = right.evaluate(first + left.count(), values, run);
                if value != is_and {
                    run.masked.extend(first..first + left.count());
                }
                value
            }
        }
    }

    fn run(&self, values: u32) -> Run {
        let mut run = Run::default();
        self.evaluate(0, values, &mut run);
        run
    }
}

fn matches(goal: &Unmasked, edge: EdgeId, run: &Run) -> bool {
    let Some(position) = run.edges.iter().position(|&taken| taken == edge.0) else { return false };
    match goal {
        Unmasked::AtOnce => true,
        Unmasked::Never => false,
        Unmasked::After { between, last } => run.edges[position + 1..]
            .iter()
            .find(|&&next| !between.contains(next))
            .is_some_and(|&next| last.contains(next)),
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn masking_follows_its_definition(shape in shapes().prop_filter("size", |shape| (1..=8).contains(&shape.count()))) {
        let (terms, count) = (shape.terms(0), shape.count());
        prop_assert_eq!(check(&terms, &mut vec![false; 3 * count as usize]), Ok(()));
        let tree = Tree::new(&terms);
        let runs: Vec<_> = (0..1 << count).map(|values| shape.run(values)).collect();
        prop_assert_eq!(tree.is_decided_by_constants(), runs[0].edges.is_empty());
        for (number, value) in (0..count).flat_map(|number| [(number, false), (number, true)]) {
            let edge = condition(number).edge(value);
            let covers = |run: &Run| run.edges.contains(&edge.0) && !run.masked.contains(&number);
            let goal = tree.unmasked(edge);
            prop_assert!(runs.iter().all(|run| matches(&goal, edge, run) == covers(run)), "{edge:?} {goal:?}");

            let assignment = tree.assignment_covering(edge);
            prop_assert_eq!(assignment.is_some(), runs.iter().any(covers));
            let Some(assignment) = assignment else { continue };
            let run = shape.run(assignment.iter().rev().fold(0, |bits, &value| bits << 1 | u32::from(value == Some(true))));
            prop_assert!(covers(&run));
            prop_assert!((0..).zip(assignment).all(|(number, value)| value.is_some() == run.edges.contains(&(3 * number))));
        }
    }
}

#[test]
fn a_long_chain_needs_no_stack() {
    const COUNT: u32 = 100_000;
    let rest = (1..COUNT).flat_map(|number| [Term::Condition(condition(number)), Term::And]);
    let tree = Tree::new(&[Term::Condition(condition(0))].into_iter().chain(rest).collect::<Vec<_>>());
    let Unmasked::After { last, .. } = tree.unmasked(condition(0).yes) else {
        panic!("later ones can mask it")
    };
    assert_eq!(last.only(), Some(condition(COUNT - 1).yes.0));
}
