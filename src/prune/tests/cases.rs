//! Random graph files, and random queries about them.

use std::fmt::{self, Write};
use std::sync::Arc;

use crate::base::limits::Budget;
use crate::lower::{Query, Subject, lower};
use crate::program::Program;
use crate::rsrl::{Listing, Word};

/// Random numbers from a seed, by the generator SplitMix64, whose constants these are.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| choices[self.below(choices.len())].clone())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Features {
    /// Steps and calls, with recursion, `noreturn` and libraries.
    Plain,
    /// Also all that has no edge.
    Jumps,
}

pub struct Case {
    graph: String,
    text: String,
    pub program: Program,
    pub query: Query,
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.text, self.graph)
    }
}

impl Case {
    pub fn new(dice: &mut Dice, features: Features, most_goals: usize) -> Self {
        Self::with_queries(dice, features, most_goals, |dice, edges| query(dice, edges, features, ""))
    }

    pub fn per_call(dice: &mut Dice, features: Features, most_goals: usize) -> Self {
        Self::with_queries(dice, features, most_goals, |dice, edges| {
            loop {
                // Pruning lets the goal and the clause each choose the predicate's value.
                let text = query(dice, edges, features, "per call");
                if text.split("per call").any(|half| !half.contains('{')) {
                    return text;
                }
            }
        })
    }

    /// A sum of def-use goals with many different gaps, followed by one of `clauses`.
    pub fn of_gaps(dice: &mut Dice, features: Features, clauses: &[&str]) -> Self {
        Self::with_queries(dice, features, usize::MAX, |dice, edges| {
            let terms = [
                "\"ID*\" . F . \"NOT( x | x )*\" . ( x | x | x )",
                "\"ID*\" . ID . \"NOT( x | x | x )*\" . ( x | x )",
                "\"ID*\" . x . \" F *\" . F",
                "\"ID*\" . F -> ( x | x )",
                "\"ID*\" . F",
                "\"NOT( x )*\" . F",
                "\"ID*\" . F . \"NOT( x | x )* . ( x | x )\"",
                "\"NOT( x )* . F \"",
            ];
            let count = if dice.one_in(15) { 60 } else { 10 };
            let sum: Vec<_> = (0..count).map(|_| filled(dice, edges, &terms)).collect();
            let ending = if dice.one_in(5) { "$" } else { "" };
            format!("cover ^ {} {ending} {}", sum.join(" + "), filled(dice, edges, clauses))
        })
    }

    /// A random program with the query `text`.
    pub fn asking(dice: &mut Dice, features: Features, text: &str) -> Self {
        Self::with_queries(dice, features, usize::MAX, |_, _| text.into())
    }

    /// The paths through some functions, which step over the calls of all others.
    pub fn of_paths(dice: &mut Dice, features: Features) -> Self {
        Self::with_queries(dice, features, 300, |dice, edges| {
            let left_out = (0..1 + dice.below(3)).map(|_| format!("@EDGE('{}')", dice.below(edges)));
            let left_out = left_out.collect::<Vec<_>>().join(" | ");
            let scope = ["@FUNC(f0)", "@CALLS | NOT(@ENTRY(f0))", "ID"][dice.below(3)];
            format!("cover PATHS(SETMINUS({scope}, {left_out}), 1)")
        })
    }

    fn with_queries(
        dice: &mut Dice,
        features: Features,
        most_goals: usize,
        query: impl Fn(&mut Dice, usize) -> String,
    ) -> Self {
        let graph = Graph::random(dice, features);
        let (program, budget) = (Program::from_toml(&graph), Budget::default());
        loop {
            let text = query(dice, program.edge_count() as usize);
            let parsed = crate::syntax::parse(&text, budget.limits());
            let mut lowered = lower(&parsed.spec.statements, Subject::Program(&program), &budget);
            let query = lowered.queries.pop().unwrap_or_else(|| panic!("{text}: {:?}", lowered.diagnostics));
            if *query.listing().unwrap().count() <= most_goals.into() {
                return Self { graph, text, program, query };
            }
        }
    }

    pub fn listing(&self) -> &Arc<Listing> {
        self.query.listing().unwrap()
    }

    pub fn goals(&self) -> Vec<Word> {
        self.listing().iter().collect()
    }
}

/// Writes a graph file of up to three small functions. `f0` is the entry function, unless it is a library.
struct Graph<'a> {
    dice: &'a mut Dice,
    has_jumps: bool,
    functions: usize,
    /// The one that is being written.
    function: usize,
    edges: Vec<String>,
    unordered: Vec<String>,
}

impl Graph<'_> {
    fn random(dice: &mut Dice, features: Features) -> String {
        let (has_jumps, functions) = (features == Features::Jumps, 1 + dice.below(3));
        let mut text = format!("library = {}\n", dice.one_in(5));
        let mut listed = String::new();
        let mut graph =
            Graph { dice, has_jumps, functions, function: 0, edges: Vec::new(), unordered: Vec::new() };
        for f in 0..functions {
            graph.function = f;
            let size = 2 + graph.dice.below(3);
            let node = |at: usize| if at == size { format!("exit{f}") } else { format!("n{f}_{at}") };
            graph.edge(&format!("entry{f}"), &node(0), "");
            for at in 0..size {
                graph.stride(&node(at), &node(at + 1));
                if graph.dice.one_in(2) {
                    let target = graph.dice.below(size + 1);
                    graph.edge(&node(at), &node(target), "");
                }
            }
            let mut flag = |name, odds| format!("{name} = {}", has_jumps && f > 0 && graph.dice.one_in(odds));
            let flags = [
                flag("address_taken", 2),
                flag("constructor", 8),
                flag("destructor", 8),
                flag("cleanup", 10),
            ];
            let (flags, is_static) = (flags.join(", "), f > 0 && graph.dice.one_in(2));
            writeln!(
                listed,
                "{{ name = 'f{f}', entry = 'entry{f}', exit = 'exit{f}', static = {is_static}, {flags} }},"
            )
            .unwrap();
        }
        for name in ["threads", "signals"] {
            writeln!(text, "{name} = {}", has_jumps && graph.dice.one_in(6)).unwrap();
        }
        let (unordered, edges) = (graph.unordered.join(",\n"), graph.edges.join(",\n"));
        text + &format!("unordered = [{unordered}]\nfunctions = [\n{listed}]\nedges = [\n{edges}]")
    }

    fn edge(&mut self, from: &str, to: &str, more: &str) {
        let (id, function) = (self.edges.len(), self.function);
        self.edges.push(format!(
            "{{ name = 'e{id}', from = '{from}', to = '{to}', function = 'f{function}'{more} }}"
        ));
    }

    /// Writes a random statement: a step, a call of any kind, a `setjmp`, or two operands of no fixed order.
    fn stride(&mut self, from: &str, to: &str) {
        let next = self.edges.len() + 1;
        let inner = format!("inner{next}");
        match self.dice.below(if self.has_jumps { 16 } else { 8 }) {
            0..=2 => self.call(from, to),
            3 if self.dice.one_in(3) => {
                let callee = self.dice.below(self.functions);
                self.edge(from, &format!("entry{callee}"), ", kind = 'call'");
            }
            8 | 9 => self.edge(from, to, ", kind = 'external-call'"),
            10 | 11 => self.edge(from, to, ", kind = 'external-call', tags = ['setjmp']"),
            12 => {
                self.edge(from, &inner, &format!(", kind = 'indirect-call', return_edge = {next}"));
                self.edge(&inner, to, ", kind = 'return'");
            }
            13 | 14 => {
                let behind = inner.clone() + "b";
                let operands = [(from, &inner), (&inner, &behind)].map(|(from, to)| {
                    let first = self.edges.len();
                    match self.dice.below(3) {
                        0 => self.call(from, to),
                        1 => self.edge(from, to, ", kind = 'external-call'"),
                        _ => (0..2).for_each(|_| self.edge(from, to, "")),
                    }
                    format!("{{ from = '{from}', to = '{to}', edges = [{first}, {}] }}", self.edges.len() - 1)
                });
                self.unordered.push(format!("[{}]", operands.join(", ")));
                self.edge(&behind, to, "");
            }
            _ => self.edge(from, to, ""),
        }
    }

    /// Most calls go to later functions, so that most return.
    fn call(&mut self, from: &str, to: &str) {
        let later = Vec::from_iter(self.function + 1..self.functions);
        let any = self.dice.one_in(4).then(|| self.dice.below(self.functions));
        let Some(callee) = any.or_else(|| self.dice.pick(&later)) else { return self.edge(from, to, "") };
        self.edge(
            from,
            &format!("entry{callee}"),
            &format!(", kind = 'call', return_edge = {}", self.edges.len() + 1),
        );
        self.edge(&format!("exit{callee}"), to, ", kind = 'return'");
    }
}

fn filter(dice: &mut Dice, edges: usize) -> String {
    let some: Vec<String> = (0..=dice.below(6)).map(|_| format!("e{}", dice.below(edges))).collect();
    if dice.one_in(4) { "ID".into() } else { format!("({})", some.join(" | ")) }
}

/// One of the `templates`, with each `F` replaced by a random filter and each `x` by a single edge.
fn filled(dice: &mut Dice, edges: usize, templates: &[&str]) -> String {
    let template = dice.pick(templates).unwrap();
    let words = template.split(' ').map(|word| match word {
        "F" => filter(dice, edges),
        "x" => format!("e{}", dice.below(edges)),
        _ => word.to_owned(),
    });
    words.collect::<Vec<_>>().join(" ")
}

/// `matched` stands between the goals and the `passing` clause.
fn query(dice: &mut Dice, edges: usize, features: Features, matched: &str) -> String {
    let mut covers = vec![
        "F",
        "ID",
        "F -> F",
        "F -> F",
        "F -> F -> F",
        "F . F",
        "F . F -> F $",
        "^ F . F",
        "^ \"ID*\" . F $",
        "F . \"NOT( x )*\" . F",
        "F . \"NOT( x | x )*\" . F . \"NOT( x )*\" . F",
        "F . \"( ID . ID )*\" . F",
        "F + \" x -> x \" + \" F . F \" + \"NONE\"",
        "F . ( EPS + F )",
        "NODES( F )",
        "NODES( F ) -> F . NODES( F )",
        "\"NODES( x ) . ID . NODES( F )\" . F",
        "PATHS( ID , 1 )",
        "PATHS( @FUNC(f0) , 1 )",
    ];
    let mut clauses = vec![
        "",
        "",
        "",
        "",
        "passing x",
        "passing ^ NOT( x )* $",
        "passing x $",
        "passing x -> x",
        "passing NODES( x )",
    ];
    if features == Features::Plain {
        covers.extend(["PRED( F , {p} )", "F . ({p} + {!(p)}) . ({p} + F )", "\"({p} . F )*\" . F . {!(p)}"]);
        clauses.extend(["passing ^ ({p} . ID)* $", "passing x . {!(p)}"]);
    }
    format!("cover {} {matched} {}", filled(dice, edges, &covers), filled(dice, edges, &clauses))
}
