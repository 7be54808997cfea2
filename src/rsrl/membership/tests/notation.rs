//! Sets and languages written as in FQL, with one-character letters, and random ones of both.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;

use crate::automata::{Dfa, Pattern, Predicate, RangeSet, StateId, Test};
use crate::base::limits::Budget;
use crate::rsrl::{GoalSet, Substitution};

pub const LETTERS: u32 = 3;

struct Reader<'a> {
    rest: &'a str,
    /// Outside quotes, where a quoted expression becomes a symbol.
    phi: Option<&'a Arc<Substitution>>,
}

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, is_end: impl Fn(char) -> bool) -> &str {
        let rest = self.rest.trim_start();
        let (taken, rest) = rest.split_at(rest.find(is_end).unwrap_or(rest.len()));
        self.rest = rest;
        taken
    }

    fn number(&mut self) -> u64 {
        self.until(|c| !c.is_ascii_digit()).parse().unwrap()
    }

    fn separated(&mut self, separator: &str, part: fn(&mut Self) -> Pattern) -> Vec<Pattern> {
        let mut parts = vec![part(self)];
        while self.eat(separator) {
            parts.push(part(self));
        }
        parts
    }

    fn union(&mut self) -> Pattern {
        Pattern::union(self.separated("+", |reader| Pattern::concat(reader.separated(".", Self::repetition))))
    }

    fn repetition(&mut self) -> Pattern {
        let mut pattern = self.atom();
        loop {
            let (min, max) = if self.eat("*") {
                (0, None)
            } else if self.eat("==") {
                let count = self.number();
                (count, Some(count))
            } else if self.eat("<=") {
                (0, Some(self.number()))
            } else {
                return pattern;
            };
            pattern = pattern.repeat(min, max);
        }
    }

    fn atom(&mut self) -> Pattern {
        let (pattern, closer) = if self.eat("(") {
            (self.union(), ")")
        } else if self.eat("\"") {
            let text = self.until(|c| c == '"').to_owned();
            let symbol = self.phi.unwrap().intern(text.clone(), language(&text));
            (Pattern::letters(symbol.alone()), "\"")
        } else if self.eat("{") {
            let holds = !self.eat("!");
            let key: Arc<str> = self.until(|c| c == '}').into();
            (Pattern::test(Test::Predicate { predicate: Predicate { text: key.clone(), key }, holds }), "}")
        } else {
            return match self.until(|c| !c.is_ascii_alphabetic()) {
                "EPS" => Pattern::epsilon(),
                "NONE" => Pattern::nothing(),
                "ID" => Pattern::letters(self.phi.map_or(RangeSet::range(0..LETTERS), |phi| phi.edges())),
                letter => Pattern::letters(RangeSet::single(u32::from(letter.as_bytes()[0] - b'a'))),
            };
        };
        assert!(self.eat(closer));
        pattern
    }
}

fn read(text: &str, phi: Option<&Arc<Substitution>>) -> Pattern {
    let mut reader = Reader { rest: text, phi };
    let pattern = reader.union();
    assert_eq!(reader.rest.trim(), "");
    pattern
}

pub fn language(text: &str) -> Pattern {
    read(text, None)
}

pub fn automaton(pattern: &Pattern) -> Dfa {
    let budget = &Budget::default();
    pattern.recognizer(budget).unwrap().as_plain().unwrap().to_dfa(budget).unwrap()
}

pub fn set_over(phi: &Arc<Substitution>, text: &str) -> GoalSet {
    GoalSet::new(automaton(&read(text, Some(phi))), phi)
}

pub fn substitution() -> Arc<Substitution> {
    Substitution::new(LETTERS, RangeSet::default())
}

pub fn set(text: &str) -> GoalSet {
    set_over(&substitution(), text)
}

#[derive(Clone, Debug)]
pub struct Case {
    pub set: String,
    pub target: String,
    pub is_known_member: bool,
}

/// Whether a random set may have stars outside quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stars {
    With,
    Without,
}

/// The text of a set, and of one of its goals.
type Sampled = (String, String);

fn expressions() -> BoxedStrategy<String> {
    let leaf = select(&["a", "a", "a", "b", "b", "c", "EPS", "ID", "(a+b)"][..]).prop_map(String::from);
    let small = leaf.prop_recursive(3, 6, 2, |inner| {
        prop_oneof![
            3 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{a}.{b}")),
            3 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a}+{b})")),
            3 => inner.clone().prop_map(|a| format!("({a})*")),
            1 => (inner, 2..4).prop_map(|(a, period)| format!("(({a})=={period})*")),
        ]
    });
    prop_oneof![
        30 => small.clone(),
        20 => small.clone().prop_map(|a| format!("EPS+{a}")),
        10 => small.prop_map(|a| format!("({a})*")),
        1 => Just("NONE".to_owned()),
    ]
    .boxed()
}

fn starred(inner: BoxedStrategy<Sampled>) -> impl Strategy<Value = Sampled> {
    (inner, 0..4).prop_map(|((set, goal), rounds)| (format!("({set})*"), format!("({goal})=={rounds}")))
}

fn product(factors: Vec<Sampled>) -> Sampled {
    let (sets, goals): (Vec<_>, Vec<_>) = factors.into_iter().unzip();
    (sets.join("."), goals.join("."))
}

/// Products of up to three factors over `quoted`, most of them starred if `stars` allows.
fn sets(quoted: Vec<String>, stars: Stars) -> impl Strategy<Value = Sampled> {
    let leaf = prop_oneof![
        12 => select(quoted).prop_map(|text| (format!("\"{text}\""), format!("({text})"))),
        1 => select(&[("a", "a"), ("ID", "b")][..]).prop_map(|(set, goal)| (set.to_owned(), goal.to_owned())),
    ];
    let inner = leaf.prop_recursive(2, 4, 2, move |inner| {
        let pair = || proptest::collection::vec(inner.clone(), 2);
        let union = (pair(), 0..2usize)
            .prop_map(|(parts, taken)| (format!("({}+{})", parts[0].0, parts[1].0), parts[taken].1.clone()));
        let nested = if stars == Stars::With { starred(inner.clone()).boxed() } else { inner.clone() };
        prop_oneof![4 => union, 2 => pair().prop_map(product), 1 => nested]
    });
    let inner = inner.boxed();
    let factor = if stars == Stars::With {
        prop_oneof![4 => starred(inner.clone()), 1 => inner].boxed()
    } else {
        inner
    };
    proptest::collection::vec(factor, 1..=3).prop_map(product)
}

/// Targets that are goals, nearly goals, unions of many goals, or unrelated.
pub fn cases(stars: Stars) -> impl Strategy<Value = Case> {
    let sampled =
        proptest::collection::vec(expressions(), 6).prop_flat_map(move |quoted| sets(quoted, stars));
    (sampled, expressions(), 0..10).prop_map(|((set, goal), other, choice)| {
        let unquoted = |keep: &dyn Fn(&str) -> bool| -> String {
            let pieces = set.split('"').enumerate();
            pieces
                .map(|(index, piece)| match index % 2 {
                    0 => piece.to_owned(),
                    _ if keep(piece) => format!("({piece})"),
                    _ => "NONE".to_owned(),
                })
                .collect()
        };
        let target = match choice {
            0..3 => goal,
            3 => format!("{goal}+{other}"),
            4 => format!("{goal}.({other})"),
            5 | 6 => unquoted(&|_| true),
            7 => unquoted(&|piece| automaton(&language(piece))[StateId::START].accepting),
            8 => "ID*".to_owned(),
            _ => other,
        };
        Case { set, target, is_known_member: choice < 3 }
    })
}
