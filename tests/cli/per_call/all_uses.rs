//! All-uses against a tracer that knows nothing of the graph, on random programs.
//!
//! Each program is written twice. In the traced copy every variable `x` has a shadow `x_`, declared beside
//! it, with a bit for each line whose write may have given `x` its value. A read prints those lines.

use std::collections::BTreeSet;

use super::*;

const FUNCTIONS: usize = 25;
/// A shadow has a bit for each line of its function.
const MOST_LINES: usize = 64;

/// Each thread has its own sequence of choices, so the two copies take the same ways.
const DRIVER: &str = r#"#include <pthread.h>
#include <stdio.h>
static __thread unsigned state, fuel;
int flip(int x) { state = state * 1103515245u + 12345u; return state >> 20 & 1; }
int more(void) { return fuel && fuel--; }
void show(unsigned long long writes, int start, int line) {
  for (int bit = 0; bit < 64; bit++) if (writes >> bit & 1) printf("%d %d\n", start + bit, line);
}
extern int (*const functions[])(int);
static void *run(void *seed) {
  state = (unsigned long)seed;
  for (int i = 0; functions[i]; i++) fuel = 5, functions[i](0);
  return 0;
}
int main(void) {
  pthread_t threads[3];
  for (long i = 0; i < 3; i++) pthread_create(&threads[i], 0, run, (void *)i);
  for (long i = 0; i < 3; i++) pthread_join(threads[i], 0);
}
"#;

const START: &str = "int flip(int), more(void); void show(unsigned long long, int, int); \
    typedef unsigned long long Lines; struct pair { int x, y; }; struct pair_ { Lines x, y; };\n";

/// Each scalar, with its shadow.
const SCALARS: [[&str; 2]; 6] =
    [["a", "a_"], ["b", "b_"], ["n", "n_"], ["s.x", "s_.x"], ["s.y", "s_.y"], ["t.x", "t_.x"]];

struct Generator {
    dice: Dice,
    plain: String,
    traced: String,
    /// The line on which the function starts, and the next line.
    start: usize,
    line: usize,
}

impl Generator {
    /// In `tracing`, `HERE` is this line's bit and `READ(shadow)` a read on it.
    fn add(&mut self, code: &str, tracing: &str) {
        assert!(self.line - self.start < MOST_LINES);
        let tracing = tracing.replace("HERE", &format!("(1ULL << {})", self.line - self.start));
        self.plain += &format!("{code}\n");
        self.traced += &format!("{}\n", tracing.replace("CODE", code));
        self.line += 1;
    }

    fn statements(&mut self, function: usize, depth: usize) {
        for _ in 0..2 + self.dice.below(3) {
            if self.line - self.start < MOST_LINES - 16 {
                self.statement(function, depth);
            }
        }
    }

    fn statement(&mut self, function: usize, depth: usize) {
        let ([to, to_], [from, from_]) = (self.dice.pick(&SCALARS), self.dice.pick(&SCALARS));
        let copying = format!("READ({from_}); CODE {to_} = HERE;");
        match self.dice.below(if depth < 3 { 13 } else { 8 }) {
            0 | 1 => self.add(&format!("{to} = {from} ^ 1;"), &copying),
            2 => self.add(&format!("{to} ^= 1;"), &format!("READ({to_}); CODE {to_} = HERE;")),
            3 => self.add("t = s;", "READ(s_.x); READ(s_.y); CODE t_.x = t_.y = HERE;"),
            4 | 5 => self.add(&format!("row[1] = {from};"), &format!("READ({from_}); CODE row_ |= HERE;")),
            6 => self.add(&format!("{to} = row[0];"), &format!("READ(row_); CODE {to_} = HERE;")),
            7 => {
                let call = format!("{to} = f{}({from});", function - self.dice.below(2).min(function));
                self.add(
                    &format!("if (more()) {call}"),
                    &format!("if (more()) {{ {} }}", copying.replace("CODE", &call)),
                );
            }
            kind => {
                let [name, shadow] = self.dice.pick(&SCALARS[..2]);
                match kind {
                    8 | 9 => self.add(&format!("if (flip({from})) {{"), &format!("READ({from_}); CODE")),
                    10 => self.add("while (more() && flip(0)) {", "CODE"),
                    11 => self.add("if (flip(0) && flip(0)) goto out; else {", "CODE"),
                    _ => self.add(&format!("{{ int {name} = 7;"), &format!("CODE Lines {shadow} = HERE;")),
                }
                self.statements(function, depth + 1);
                self.add("}", "CODE");
            }
        }
    }

    fn function(&mut self, number: usize) {
        self.start = self.line;
        self.add(&format!("int f{number}(int n) {{"), "CODE const int start = __LINE__; Lines n_ = HERE;");
        self.add("int a = 0, b = 0, row[2] = {0};", "CODE Lines a_ = HERE, b_ = HERE, row_ = HERE;");
        self.add("struct pair s = {0}, t = {0};", "CODE struct pair_ s_ = {HERE, HERE}, t_ = s_;");
        (0..3).for_each(|_| self.statements(number, 0));
        self.add("out: return a ^ s.y ^ t.y; }", "out: READ(a_); READ(s_.y); READ(t_.y); return 0; }");
    }
}

#[test]
fn all_uses_covers_the_pairs_that_a_tracer_sees() {
    let mut generator =
        Generator { dice: Dice::new(), plain: START.into(), traced: START.into(), start: 0, line: 2 };
    (0..FUNCTIONS).for_each(|number| generator.function(number));
    let names: String = (0..FUNCTIONS).map(|number| format!("f{number}, ")).collect();
    let list = format!("int (*const functions[])(int) = {{{names}0}};\n");
    let (plain, traced) = (generator.plain + &list, generator.traced + &list);
    let folder = Folder::with(&[("prog.c", &plain), ("traced.c", &traced), ("driver.c", DRIVER)]);

    let printed =
        shell(&folder, "cc '-DREAD(x)=show(x, start, __LINE__)' traced.c driver.c -pthread && ./a.out").ok();
    let expected: BTreeSet<_> = printed.lines().map(String::from).collect();
    let covered = covered_goals(&folder, "all-uses", "-O1 driver.c -pthread").into_iter();
    let pairs: BTreeSet<_> = covered.map(|edges| format!("{} {}", edges[0].line, edges[1].line)).collect();
    assert!(expected.len() > 10 * FUNCTIONS);
    assert_eq!(pairs.symmetric_difference(&expected).collect::<Vec<_>>(), [""; 0]);
}
