//! Membership in random starred sets, against the time that one assertion may take.

use serde_json::Value;

use crate::harness::{Bench, fqlc, measure};

const SETS: usize = 300;
const TIME_LIMIT: f64 = 10.0;

/// A linear congruential generator, so that every run draws the same sets.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    /// An expression with `size` of the `leaves`.
    fn expression(&mut self, size: usize, leaves: &[String]) -> String {
        if size == 1 {
            let leaf = &leaves[self.below(leaves.len())];
            return if self.below(3) == 0 { format!("{leaf}*") } else { leaf.clone() };
        }
        let left = 1 + self.below(size - 1);
        let (left, right) = (self.expression(left, leaves), self.expression(size - left, leaves));
        format!("({left} {} {right}){}", [".", "+"][self.below(2)], ["", "", "*"][self.below(3)])
    }

    fn small(&mut self, leaves: &[String]) -> String {
        let size = 1 + self.below(3);
        self.expression(size, leaves)
    }

    /// Up to three starred factors over six quoted expressions. The language is the union of all
    /// their goals, which takes limitedness to decide, or a product of a few of the expressions.
    fn membership(&mut self) -> String {
        let letters = ["a", "b", "c", "EPS"].map(String::from);
        let quoted: Vec<_> = (0..6).map(|_| format!("\"({})\"", self.small(&letters))).collect();
        let factors: Vec<_> = (0..=self.below(3)).map(|_| format!("({})*", self.small(&quoted))).collect();
        let set = factors.join(" . ");
        let used: Vec<_> = quoted.iter().filter(|text| set.contains(*text)).map(String::as_str).collect();
        let product: Vec<_> = (0..=self.below(4)).map(|_| used[self.below(used.len())]).collect();
        let language = if self.below(2) == 0 { set.clone() } else { product.join(" . ") };
        format!("member(\"{}\", {set})", language.replace('"', ""))
    }
}

pub fn run(bench: &mut Bench) {
    let mut dice = Dice(2013);
    let questions: Vec<_> = (0..SETS).map(|_| dice.membership()).collect();
    let spec =
        |assertions: Vec<String>| format!("alphabet a, b, c\nassert {}\n", assertions.join("\nassert "));

    // A first run finds the answers, so that the timed one asserts only what is true.
    let asked = bench.write("asked.fql", &spec(questions.clone()));
    let report = fqlc(&["check", "--format", "json"]).arg(asked).output().unwrap();
    let report: Value = serde_json::from_slice(&report.stdout).unwrap();
    let answered = questions.iter().enumerate().map(|(index, question)| {
        match report["assertions"][index]["result"].as_str() {
            Some("holds") => question.clone(),
            Some("fails") => format!("not {question}"),
            _ => panic!("{question} is not decided"),
        }
    });
    let answered = bench.write("answered.fql", &spec(answered.collect()));
    let all = measure(fqlc(&["check"]).arg(answered));
    let work = format!("`member` in {SETS} random starred sets, against the time limit of one");
    bench.ratio(&work, all.seconds, TIME_LIMIT, "s", 0.1);
}
