//! MC/DC and multiple-condition coverage against their definitions, on random expressions.

use std::collections::BTreeSet;

use super::*;

/// Each condition has a line of its own, and reads the input at its position.
enum Formula {
    Condition {
        line: usize,
        position: usize,
    },
    Not(Box<Formula>),
    /// The right operand is evaluated unless the left is `decisive`: false for `&&`, and true for `||`.
    Both {
        left: Box<Formula>,
        right: Box<Formula>,
        decisive: bool,
    },
}

/// The ways to write a condition. `again` evaluates the same formula once more, with another input.
const CONDITIONS: [&str; 5] = ["IN", "IN", "same(IN)", "(again(SELF, in), IN)", "first(same(IN), same(0))"];
const USES: [&str; 4] =
    ["if (F) return 1; return 0;", "return F ? 3 : 4;", "while (F) break; return 0;", "return same(F);"];

const START: &str = "static int same(int x) { return x; }
static int first(int x, int y) { return x + y; }
static int depth;
static void again(int (*f)(const char *), const char *in) { switch (depth++) case 0: f(in + 100); depth--; }
";
const INPUT_LENGTH: usize = 100;

struct Generator {
    dice: Dice,
    text: String,
    conditions: usize,
    /// The positions of the conditions that call `again`.
    recursive: Vec<usize>,
}

impl Generator {
    fn formula(&mut self, size: usize) -> Formula {
        if self.dice.below(5) == 0 {
            self.text += "!";
            return Formula::Not(self.formula(size).into());
        }
        if size == 1 {
            let (form, position) = (self.dice.pick(&CONDITIONS), self.conditions);
            self.recursive.extend(form.contains("again").then_some(position));
            self.conditions += 1;
            self.text += &format!("\n{}", form.replace("IN", &format!("(in[{position}] & 1)")));
            return Formula::Condition { line: self.text.lines().count(), position };
        }
        let (left_size, decisive) = (1 + self.dice.below(size - 1), self.dice.below(2) == 0);
        self.text += "(";
        let left = self.formula(left_size).into();
        self.text += if decisive { " || " } else { " && " };
        let right = self.formula(size - left_size).into();
        self.text += ")";
        Formula::Both { left, right, decisive }
    }
}

#[derive(Default)]
struct Evaluation {
    value: bool,
    evaluated: Vec<Named>,
    unmasked: Vec<Named>,
    positions: Vec<usize>,
}

fn evaluate(formula: &Formula, input: &[bool]) -> Evaluation {
    match *formula {
        Formula::Condition { line, position } => {
            let outcome = vec![Named { line, value: Some(input[position]) }];
            Evaluation {
                value: input[position],
                evaluated: outcome.clone(),
                unmasked: outcome,
                positions: vec![position],
            }
        }
        Formula::Not(ref operand) => {
            let inner = evaluate(operand, input);
            Evaluation { value: !inner.value, ..inner }
        }
        Formula::Both { ref left, ref right, decisive } => {
            let left = evaluate(left, input);
            if left.value == decisive {
                return left;
            }
            let right = evaluate(right, input);
            Evaluation {
                value: right.value,
                evaluated: [left.evaluated, right.evaluated].concat(),
                unmasked: if right.value == decisive {
                    right.unmasked
                } else {
                    [left.unmasked, right.unmasked].concat()
                },
                positions: [left.positions, right.positions].concat(),
            }
        }
    }
}

/// A program with a formula of each size, and each evaluation that it makes.
fn program(sizes: impl Iterator<Item = usize>, uses: &[&str]) -> (Folder, Vec<Evaluation>) {
    let mut generator =
        Generator { dice: Dice::new(), text: START.into(), conditions: 0, recursive: Vec::new() };
    let (mut calls, mut evaluations) = (String::new(), Vec::new());
    for (number, size) in sizes.enumerate() {
        let (before, behind) = generator.dice.pick(uses).split_once('F').unwrap();
        (generator.conditions, generator.recursive) = (0, Vec::new());
        generator.text += &format!("static int f{number}(const char *in) {{ {before}");
        let formula = generator.formula(size);
        generator.text = generator.text.replace("SELF", &format!("f{number}")) + behind + " }\n";
        for _ in 0..3 {
            let input: Vec<bool> = (0..2 * INPUT_LENGTH).map(|_| generator.dice.below(2) == 0).collect();
            calls += &format!(
                "f{number}(\"{}\");\n",
                String::from_iter(input.iter().map(|&bit| if bit { '1' } else { '0' }))
            );
            let outer = evaluate(&formula, &input);
            if outer.positions.iter().any(|position| generator.recursive.contains(position)) {
                evaluations.push(evaluate(&formula, &input[INPUT_LENGTH..]));
            }
            evaluations.push(outer);
        }
    }
    (Folder::with(&[("prog.c", &format!("{}int main(void) {{\n{calls}}}\n", generator.text))]), evaluations)
}

#[test]
fn mcdc_covers_the_outcomes_that_were_not_masked() {
    let (folder, evaluations) = program((0..60).map(|number| 2 + number % 9).chain([20, 40, 70, 100]), &USES);
    let expected: BTreeSet<_> = evaluations.into_iter().flat_map(|evaluation| evaluation.unmasked).collect();
    let covered = covered_goals(&folder, "mcdc", "").into_iter().map(|mut edges| edges.remove(0));
    assert_eq!(covered.collect::<BTreeSet<_>>(), expected);
}

/// That includes the ways through `first(same(…), same(0))`, whose operands GCC takes from right to left.
#[test]
fn multiple_condition_covers_the_ways_that_were_taken() {
    let (folder, evaluations) = program((0..40).map(|number| 1 + number % 9).chain([20]), &USES[..3]);
    let expected: BTreeSet<_> = evaluations.into_iter().map(|evaluation| evaluation.evaluated).collect();
    let is_generated = |edge: &Named| edge.value.is_some() && edge.line > START.lines().count();
    let covered = covered_goals(&folder, "multiple-condition", "").into_iter();
    let ways = covered.map(|edges| edges.into_iter().filter(is_generated).collect::<Vec<_>>());
    assert_eq!(ways.filter(|way| !way.is_empty()).collect::<BTreeSet<_>>(), expected);
}
