//! Goal sets against the naive model: a set of minimal automata.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_bigint::BigUint;
use proptest::prelude::*;

use super::*;
use crate::automata::model::{self, LETTERS, Model, NODES, Tests};
use crate::automata::tally::Tally;
use crate::automata::{Pattern, RangeSet};
use crate::base::limits::Budget;
use crate::base::testing::seeded;

#[derive(Clone, Debug)]
enum Set {
    Edges(RangeSet),
    Nodes,
    /// One of a few patterns that the whole case shares, so that words collide often.
    Quoted(usize),
    Product(Box<Set>, Box<Set>),
    Union(Box<Set>, Box<Set>),
    AtMostOnce(Box<Set>),
}

struct Case {
    phi: Arc<Substitution>,
    quoted: Vec<Pattern>,
    budget: Budget,
}

impl Case {
    fn new(mut quoted: Vec<Pattern>) -> Self {
        quoted.push(Pattern::letters(RangeSet::range(0..LETTERS)).star());
        Self { phi: Substitution::new(LETTERS, RangeSet::range(0..NODES)), quoted, budget: Budget::default() }
    }

    fn real(&self, set: &Set) -> GoalSet {
        let (phi, budget) = (&self.phi, &self.budget);
        match set {
            Set::Edges(edges) => GoalSet::of_symbols(edges.clone(), phi),
            Set::Nodes => GoalSet::of_symbols(phi.node_symbols(phi.nodes()), phi),
            Set::Quoted(i) => GoalSet::of_symbol(phi.intern(i.to_string(), self.quoted[*i].clone()), phi),
            Set::Product(a, b) => GoalSet::product(&[self.real(a), self.real(b)], phi, budget).unwrap(),
            Set::Union(a, b) => GoalSet::union(&[self.real(a), self.real(b)], phi, budget).unwrap(),
            Set::AtMostOnce(a) => self.real(a).repeated(0, Some(1), budget).unwrap(),
        }
    }

    fn naive(&self, set: &Set) -> BTreeSet<Model> {
        match set {
            Set::Edges(edges) => edges.iter().map(|edge| self.model(&[Symbol::of_edge(edge)])).collect(),
            Set::Nodes => (0..NODES).map(|node| self.model(&[Symbol::from_letter(LETTERS + node)])).collect(),
            Set::Quoted(i) => [Model::of(&self.quoted[*i])].into(),
            Set::Product(a, b) => pairs(&self.naive(a), &self.naive(b), Model::then),
            Set::Union(a, b) => &self.naive(a) | &self.naive(b),
            Set::AtMostOnce(a) => &self.naive(a) | &[Model::epsilon()].into(),
        }
    }

    fn model(&self, word: &[Symbol]) -> Model {
        Model::of(&self.phi.language(word))
    }

    /// The listed goals, checked to be distinct and as many as counted.
    fn goals(&self, set: &GoalSet) -> BTreeSet<Model> {
        let listing = set.listing(&self.budget).unwrap().unwrap();
        let goals: BTreeSet<Model> = listing.iter().map(|word| self.model(&word)).collect();
        assert_eq!(listing.iter().count(), goals.len());
        assert_eq!(*listing.count(), BigUint::from(goals.len()));
        assert_eq!(listing.has_empty_goal(), goals.contains(&Model::nothing()));
        goals
    }
}

/// Whether two words of a star-free set are the same goal, so that comparing had something to find.
fn has_words_for_one_goal(set: &GoalSet, budget: &Budget) -> bool {
    let words = Listing::new(set.words().clone(), false, budget).unwrap();
    set.listing(budget).unwrap().unwrap().count() < words.count()
}

fn pairs(
    left: &BTreeSet<Model>,
    right: &BTreeSet<Model>,
    join: impl Fn(&Model, &Model) -> Model,
) -> BTreeSet<Model> {
    left.iter().flat_map(|a| right.iter().map(|b| join(a, b))).collect()
}

fn sets(tests: Tests, depth: u32) -> BoxedStrategy<Set> {
    let leaf = prop_oneof![
        6 => model::letter_sets().prop_map(Set::Edges),
        8 => (0..4usize).prop_map(Set::Quoted),
        1 => Just(if tests == Tests::With { Set::Nodes } else { Set::Quoted(3) }),
    ];
    leaf.prop_recursive(depth, 10, 2, |inner| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            4 => (inner.clone(), inner.clone()).prop_map(|(a, b)| Set::Product(a, b)),
            4 => (inner.clone(), inner.clone()).prop_map(|(a, b)| Set::Union(a, b)),
            1 => inner.prop_map(Set::AtMostOnce),
        ]
    })
    .boxed()
}

fn cases(depth: u32) -> impl Strategy<Value = (Vec<Pattern>, Set, Set)> {
    any::<bool>().prop_flat_map(move |with_tests| {
        let tests = if with_tests { Tests::With } else { Tests::Without };
        (proptest::collection::vec(model::patterns(tests), 3), sets(tests, depth), sets(tests, depth))
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn exploring_finds_the_same_goals_shortest_first((quoted, set, _) in cases(3)) {
        let case = Case::new(quoted);
        let mut explorer = Explorer::new(&case.real(&set));
        let words: Vec<Word> = std::iter::from_fn(|| explorer.next_goal(&case.budget).unwrap()).collect();
        prop_assert!(words.is_sorted_by_key(|word| (word.len(), word)));
        let expected = case.naive(&set);
        prop_assert_eq!(words.len(), expected.len());
        prop_assert_eq!(words.iter().map(|word| case.model(word)).collect::<BTreeSet<_>>(), expected);
    }

    #[test]
    fn the_laws_of_sets_hold((quoted, a, b) in cases(3), c in sets(Tests::Without, 2)) {
        let case = Case::new(quoted);
        let (phi, budget) = (&case.phi, &case.budget);
        let (a, b, c) = (case.real(&a), case.real(&b), case.real(&c));
        let or = |x: &GoalSet, y: &GoalSet| GoalSet::union(&[x.clone(), y.clone()], phi, budget).unwrap();
        let then = |x: &GoalSet, y: &GoalSet| GoalSet::product(&[x.clone(), y.clone()], phi, budget).unwrap();
        let and = |x: &GoalSet, y: &GoalSet| x.intersection(y, budget).unwrap();
        let minus = |x: &GoalSet, y: &GoalSet| x.minus(y, budget).unwrap();
        let laws = [
            (and(&a, &b), and(&b, &a)),
            (and(&a, &or(&b, &c)), or(&and(&a, &b), &and(&a, &c))),
            (minus(&a, &or(&b, &c)), and(&minus(&a, &b), &minus(&a, &c))),
            (or(&minus(&a, &b), &and(&b, &a)), a.clone()),
            (a.symmetric_difference(&b, budget).unwrap(), minus(&or(&a, &b), &and(&a, &b))),
            (then(&c, &or(&and(&b, &a), &a)), then(&c, &a)),
        ];
        for (number, (left, right)) in laws.iter().enumerate() {
            prop_assert!(left.equals(right, budget).unwrap().holds(), "law {}", number);
        }
    }

    #[test]
    fn pointwise_and_cartesian_operators_agree_with_the_model((quoted, a, b) in cases(1)) {
        let case = Case::new(quoted);
        let budget = &case.budget;
        let (x, y, p, q) = (case.real(&a), case.real(&b), case.naive(&a), case.naive(&b));
        prop_assert_eq!(case.goals(&x.pointwise_star(budget).unwrap()), p.iter().map(Model::star).collect());
        let complements = p.iter().map(|goal| goal.combine(goal, |inside, _| !inside)).collect();
        prop_assert_eq!(case.goals(&x.pointwise_complement(budget).unwrap()), complements);

        let operators = [
            (LanguageOperator::Union, (|a, b| a || b) as fn(bool, bool) -> bool),
            (LanguageOperator::Intersection, |a, b| a && b),
            (LanguageOperator::Difference, |a, b| a && !b),
        ];
        for (operator, keep) in operators {
            let join = |a: &Model, b: &Model| a.combine(b, keep);
            prop_assert_eq!(case.goals(&x.cartesian(operator, &y, budget).unwrap()), pairs(&p, &q, join));
            let each = x.pointwise_with(operator, &case.quoted[0], budget).unwrap();
            prop_assert_eq!(case.goals(&each), pairs(&p, &[Model::of(&case.quoted[0])].into(), join));
        }
    }
}

/// The number of edges, and of nodes, in a wide set.
const WIDTH: u32 = 12;

/// A factor of a wide set, over some edges or nodes.
#[derive(Clone, Debug)]
enum Factor {
    EachEdge(RangeSet),
    EachNode(RangeSet),
    QuotedEdge(RangeSet),
    QuotedStar(RangeSet),
    Anything,
}

/// Sums of products over so many edges and nodes that separators and pairs of nodes stay sets.
fn wide_sets() -> impl Strategy<Value = Vec<Vec<Factor>>> {
    let members =
        || prop_oneof![Just(0..WIDTH), Just(0..2), Just(1..4), Just(4..WIDTH)].prop_map(RangeSet::range);
    let factor = prop_oneof![
        2 => members().prop_map(Factor::EachEdge),
        2 => members().prop_map(Factor::EachNode),
        1 => members().prop_map(Factor::QuotedEdge),
        1 => members().prop_map(Factor::QuotedStar),
        3 => Just(Factor::Anything),
    ];
    let multiplies = |factor: &&Factor| matches!(factor, Factor::EachEdge(_) | Factor::EachNode(_));
    let product = proptest::collection::vec(factor, 1..6)
        .prop_filter("too many goals", move |factors| factors.iter().filter(multiplies).count() <= 2);
    proptest::collection::vec(product, 1..4)
}

fn wide_set(terms: &[Vec<Factor>], phi: &Arc<Substitution>, budget: &Budget) -> GoalSet {
    let quoted = |name: String, pattern| GoalSet::of_symbol(phi.intern(name, pattern), phi);
    let factor = |factor: &Factor| match factor {
        Factor::EachEdge(members) => GoalSet::of_symbols(members.clone(), phi),
        Factor::EachNode(members) => GoalSet::of_symbols(phi.node_symbols(members), phi),
        Factor::QuotedEdge(members) => quoted(format!("{members:?}"), Pattern::letters(members.clone())),
        Factor::QuotedStar(members) => {
            quoted(format!("{members:?}*"), Pattern::letters(members.clone()).star())
        }
        Factor::Anything => quoted("ID*".into(), Pattern::letters(phi.edges()).star()),
    };
    let product =
        |term: &Vec<_>| GoalSet::product(&term.iter().map(factor).collect::<Vec<_>>(), phi, budget).unwrap();
    GoalSet::union(&terms.iter().map(product).collect::<Vec<_>>(), phi, budget).unwrap()
}

#[test]
fn listing_has_each_goal_once_in_order() {
    let inputs = cases(3);
    let tally = Tally::of(200, inputs, |(quoted, a, b), tally| {
        let (case, set) = (Case::new(quoted), Set::Union(a.into(), b.into()));
        let real = case.real(&set);
        prop_assert_eq!(case.goals(&real), case.naive(&set));

        let listing = real.listing(&case.budget).unwrap().unwrap();
        tally.note_if(has_words_for_one_goal(&real, &case.budget), "two words for one goal");
        tally.note_if(listing.has_empty_goal(), "with the empty goal");
        let words: Vec<Word> = listing.iter().collect();
        prop_assert!(words.is_sorted());
        for index in 0..=words.len() {
            let rest: Vec<Word> = listing.starting_at(&index.into()).collect();
            prop_assert_eq!(&rest[..], &words[index..]);
        }
        Ok(())
    });
    tally.needs(15, "two words for one goal").needs(4, "with the empty goal");
}

#[test]
fn set_operators_and_decisions_agree_with_the_model() {
    let inputs = cases(3);
    let tally = Tally::of(200, inputs, |(quoted, a, b), tally| {
        let case = Case::new(quoted);
        let budget = &case.budget;
        let (x, y, p, q) = (case.real(&a), case.real(&b), case.naive(&a), case.naive(&b));
        let share_no_word = x.words().intersection(y.words(), budget).unwrap().is_empty();
        tally.note_if(!p.is_disjoint(&q), "a goal in both sets");
        tally.note_if(!p.is_disjoint(&q) && share_no_word, "a goal in both sets, but no word");
        prop_assert_eq!(case.goals(&x.intersection(&y, budget).unwrap()), &p & &q);
        prop_assert_eq!(case.goals(&x.minus(&y, budget).unwrap()), &p - &q);
        prop_assert_eq!(case.goals(&x.symmetric_difference(&y, budget).unwrap()), &p ^ &q);
        prop_assert_eq!(x.is_subset(&y, budget).unwrap().holds(), p.is_subset(&q));
        match x.equals(&y, budget).unwrap().evidence {
            Evidence::Missing { side, goal, .. } => {
                let goal = case.model(&goal);
                prop_assert_eq!(
                    (p.contains(&goal), q.contains(&goal)),
                    (side == Side::Left, side == Side::Right)
                );
            }
            _ => prop_assert_eq!(&p, &q),
        }
        for word in x.listing(budget).unwrap().unwrap().iter().take(3) {
            match y.contains(&word, budget).unwrap().evidence {
                Evidence::Member(witness) => prop_assert_eq!(case.model(&witness), case.model(&word)),
                _ => prop_assert!(!q.contains(&case.model(&word))),
            }
        }
        Ok(())
    });
    tally.needs(15, "a goal in both sets").needs(3, "a goal in both sets, but no word");
}

#[test]
fn symbolic_comparison_agrees_with_one_automaton_for_each_goal() {
    let inputs = (wide_sets(), wide_sets());
    let tally = Tally::of(150, inputs, |(left, right), tally| {
        let (phi, budget) = (Substitution::new(WIDTH, RangeSet::range(0..WIDTH)), Budget::default());
        let (left, right) = (wide_set(&left, &phi, &budget), wide_set(&right, &phi, &budget));
        let slow = |set: &GoalSet| Explorer::new(set).first_goals(usize::MAX, &budget).goals.len();
        let fast = |set: &GoalSet| set.listing(&budget).unwrap().unwrap().count().clone();
        let both = GoalSet::union(&[left.clone(), right.clone()], &phi, &budget).unwrap();
        tally.note_if(has_words_for_one_goal(&both, &budget), "two words for one goal");
        prop_assert_eq!(fast(&left), slow(&left).into());
        prop_assert_eq!(fast(&both), slow(&both).into());
        prop_assert_eq!(fast(&left.minus(&right, &budget).unwrap()), (slow(&both) - slow(&right)).into());
        Ok(())
    });
    tally.needs(15, "two words for one goal");
}
