//! Collects the C code of one function, and gives out its variables and marks.
//!
//! Each edge first sets its marks, which read the old state, and then updates the variables.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::ops::Range;

use super::automaton::Need;
use super::body::Body;
use super::clusters::Letter;
use super::tree::GoalId;
use crate::automata::{Limited, RangeSet};
use crate::base::limits::{Budget, LimitExceeded};
use crate::program::Tags;
use crate::record::Mark;

/// Of a variable, which is an `unsigned long`, and of a word of marks.
pub const WORD_BITS: u32 = 32;
const WORD_BYTES: u32 = WORD_BITS / u8::BITS;
/// So that the number of each bit fits 32 bits, with room for one more cluster.
const MOST_MARK_BYTES: u32 = 1 << 28;
/// This many neighbouring bits are cheaper as the index of a byte than tested and ORed into a word.
pub const MOST_INDEX_BITS: u32 = 3;
/// A store with at most this many marks also stands for the goals that its edge is sure to meet.
const MOST_SHARED_MARKS: usize = 8;
const TEXT_BYTES_PER_CELL: usize = 4;

/// The C that is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Gnu,
    /// For a goal file: ISO C, and no tables, which verifiers handle badly. The variables are two arrays, so
    /// that a function can be given them.
    Iso,
}

impl Dialect {
    fn name(self, array: &str, number: usize) -> String {
        if self == Self::Iso { format!("{array}[{number}]") } else { format!("{array}{number}") }
    }

    pub fn reading(self, number: usize) -> String {
        self.name(READINGS, number)
    }
}

const VARIABLES: &str = "fqlc_v";
const READINGS: &str = "fqlc_r";

/// A number indexes the marks, so its variable never holds anything else.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Number,
    Bits,
}

struct Variable {
    holds: Holds,
    /// The edges during which some cluster has it.
    in_use: RangeSet,
}

/// The code of one letter.
#[derive(Default)]
struct Code {
    /// The goals that it meets whatever the variables hold, by their guards.
    sure: BTreeMap<Vec<Need>, Vec<GoalId>>,
    /// Bytes of which it always sets one.
    always_marked: Option<Range<u32>>,
    marks: Vec<String>,
    updates: Vec<String>,
}

/// All that watches one function.
#[derive(Default)]
pub struct FunctionCode {
    /// C expressions.
    pub by_letter: Vec<(Letter, String)>,
    pub declarations: String,
    pub variables: Vec<String>,
    /// What must come before the program.
    pub definitions: String,
    /// The edges at which each reading is needed.
    pub readings: BTreeMap<usize, BTreeSet<u32>>,
    pub marks: Vec<(Mark, GoalId)>,
    /// The bytes of marks that are taken, by earlier functions too.
    pub size: u32,
}

pub struct Writer<'a> {
    body: &'a Body<'a>,
    pub dialect: Dialect,
    budget: &'a Budget,
    letters: BTreeMap<Letter, Code>,
    variables: Vec<Variable>,
    tables: usize,
    text_bytes: usize,
    written: FunctionCode,
}

impl<'a> Writer<'a> {
    /// Earlier functions have taken `size` bytes of marks.
    pub fn new(body: &'a Body<'a>, dialect: Dialect, size: u32, budget: &'a Budget) -> Self {
        let written = FunctionCode { size, ..FunctionCode::default() };
        let (letters, variables) = Default::default();
        Self { body, dialect, budget, letters, variables, tables: 0, text_bytes: 0, written }
    }

    pub fn check_size(&self) -> Limited<()> {
        if self.written.size > MOST_MARK_BYTES {
            return Err(LimitExceeded::Goals(MOST_MARK_BYTES as usize));
        }
        self.budget.cells(self.text_bytes / TEXT_BYTES_PER_CELL)
    }

    /// A variable that nothing else uses during these edges.
    pub fn variable(&mut self, holds: Holds, edges: impl IntoIterator<Item = u32>) -> String {
        let edges = self.body.with_unordered(edges);
        let is_free = |variable: &Variable| variable.holds == holds && !variable.in_use.intersects(&edges);
        let number = self.variables.iter().position(is_free).unwrap_or_else(|| {
            self.variables.push(Variable { holds, in_use: RangeSet::default() });
            self.variables.len() - 1
        });
        self.variables[number].in_use = self.variables[number].in_use.union(&edges);
        self.dialect.name(VARIABLES, number)
    }

    /// Declares a table, and returns its name. Being constant, it is allowed in an `inline` function.
    pub fn table(&mut self, entries: &[usize]) -> String {
        let largest = entries.iter().copied().max().unwrap_or(0);
        let width = match (u8::try_from(largest), u16::try_from(largest)) {
            (Ok(_), _) => "char",
            (_, Ok(_)) => "short",
            _ => "long",
        };
        let name = format!("fqlc_table{}", self.tables);
        self.tables += 1;
        let entries: Vec<_> = entries.iter().map(usize::to_string).collect();
        _ = write!(
            self.written.declarations,
            "static const unsigned {width} {name}[] = {{{}}}; ",
            entries.join(",")
        );
        name
    }

    /// A C condition for the guard, unless it is empty.
    pub fn condition(&mut self, letter: Letter, guard: &[Need]) -> Option<String> {
        let needs = guard.iter().map(|&Need { reading, value }| {
            self.written.readings.entry(reading).or_default().insert(letter.edge);
            format!("{} == {}", self.dialect.reading(reading), u8::from(value))
        });
        Some(needs.collect::<Vec<_>>().join(" && ")).filter(|condition| !condition.is_empty())
    }

    pub fn update(&mut self, letter: Letter, expression: String) {
        self.text_bytes += expression.len();
        self.letters.entry(letter).or_default().updates.push(expression);
    }

    pub fn mark_surely(&mut self, letter: Letter, guard: &[Need], goal: GoalId) {
        self.letters.entry(letter).or_default().sure.entry(guard.to_vec()).or_default().push(goal);
    }

    /// Marks the goals at the position that the C expression `number` gives.
    pub fn mark_by_number(&mut self, letter: Letter, number: &str, goals: Vec<Vec<GoalId>>) {
        if let [only] = &goals[..] {
            return only.iter().for_each(|&goal| self.mark_surely(letter, &[], goal));
        }
        let bytes = self.written.size..self.written.size + goals.len() as u32;
        self.written.size = bytes.end;
        for (byte, goals) in bytes.clone().zip(goals) {
            self.written.marks.extend(goals.into_iter().map(|goal| (Mark::byte(byte), goal)));
        }
        self.mark(letter, &[], format!("FQLC_MARK({} + {number})", bytes.start));
        if bytes.len() <= MOST_SHARED_MARKS {
            self.letters.entry(letter).or_default().always_marked = Some(bytes);
        }
    }

    /// Marks each goal whose bit is set in the variable `word`.
    pub fn mark_by_bits(&mut self, letter: Letter, guard: &[Need], word: &str, goals: &[(u32, GoalId)]) {
        let mask = goals.iter().fold(0u32, |mask, (bit, _)| mask | 1 << bit);
        let (low, span) = (mask.trailing_zeros(), mask >> mask.trailing_zeros());
        if span < 1 << MOST_INDEX_BITS && guard.is_empty() && self.dialect == Dialect::Gnu {
            let met = |index: u32| goals.iter().filter(move |(bit, _)| index >> (bit - low) & 1 == 1);
            let goals = (0..=span).map(|index| met(index).map(|&(_, goal)| goal).collect()).collect();
            return self.mark_by_number(letter, &format!("({word} >> {low} & {span})"), goals);
        }
        let number = self.word_of_marks();
        self.written
            .marks
            .extend(goals.iter().map(|&(bit, goal)| (Mark::Bit(number * WORD_BITS + bit), goal)));
        self.mark(letter, guard, format!("FQLC_MARK_BITS({number}, {word} & {mask:#x}UL)"));
    }

    /// The number of a new count, which means `goals` while it is positive.
    pub fn count_of(&mut self, goals: &[GoalId]) -> u32 {
        let number = self.word_of_marks();
        self.written.marks.extend(goals.iter().map(|&goal| (Mark::Count(number), goal)));
        number
    }

    fn word_of_marks(&mut self) -> u32 {
        let number = self.written.size.div_ceil(WORD_BYTES);
        self.written.size = (number + 1) * WORD_BYTES;
        number
    }

    fn mark(&mut self, letter: Letter, guard: &[Need], marking: String) {
        let marking = match self.condition(letter, guard) {
            Some(condition) => format!("({condition} ? {marking} : (void)0)"),
            None => marking,
        };
        self.text_bytes += marking.len();
        self.letters.entry(letter).or_default().marks.push(marking);
    }

    pub fn finish(mut self) -> Limited<FunctionCode> {
        let letters: Vec<Letter> = self.letters.keys().copied().collect();
        letters.into_iter().for_each(|letter| self.mark_sure_goals(letter));
        self.check_size()?;
        self.declare();
        for (letter, Code { marks, updates, .. }) in std::mem::take(&mut self.letters) {
            let mut expression = [marks, updates].concat().join(", ");
            if self.body.unordered_around(letter.edge).is_some() && expression.contains(VARIABLES) {
                expression = self.sequenced(letter, &expression);
            }
            self.written.by_letter.push((letter, expression));
        }
        Ok(self.written)
    }

    fn mark_sure_goals(&mut self, letter: Letter) {
        let code = self.letters.entry(letter).or_default();
        let always_marked = code.always_marked.take();
        for (guard, goals) in std::mem::take(&mut code.sure) {
            let bytes = always_marked.clone().filter(|_| guard.is_empty()).unwrap_or_else(|| {
                let byte = self.written.size;
                self.written.size += 1;
                self.mark(letter, &guard, format!("FQLC_MARK({byte})"));
                byte..byte + 1
            });
            for byte in bytes {
                self.written.marks.extend(goals.iter().map(|&goal| (Mark::byte(byte), goal)));
            }
        }
    }

    fn declare(&mut self) {
        // Only a volatile variable is sure to keep its value when `setjmp` returns again.
        let returns_twice = self.body.edges.iter().any(|edge| self.body.has_tag(edge, Tags::SETJMP));
        let qualifier = if returns_twice { "volatile " } else { "" };
        let FunctionCode { declarations, variables, readings, .. } = &mut self.written;
        let arrays = [
            (VARIABLES, (0..self.variables.len()).collect()),
            (READINGS, Vec::from_iter(readings.keys().copied())),
        ];
        for (array, numbers) in arrays {
            let declared: Vec<(String, String)> = match (self.dialect, numbers.last()) {
                (Dialect::Iso, Some(last)) => vec![(array.into(), format!("[{}] = {{0}}", last + 1))],
                _ => {
                    numbers.iter().map(|&number| (self.dialect.name(array, number), " = 0".into())).collect()
                }
            };
            for (name, rest) in declared {
                _ = write!(declarations, "{qualifier}unsigned long {name}{rest}; ");
                variables.push(name);
            }
        }
    }

    /// The code of another operand may use the same variable, and C orders the two only if each is a block.
    fn sequenced(&mut self, letter: Letter, expression: &str) -> String {
        if self.dialect == Dialect::Gnu {
            return format!("__extension__ ({{ (void)({expression}); }})");
        }
        let name = format!("fqlc_edge_{}_{}", letter.edge, letter.phase as u8);
        let arrays: Vec<_> =
            [VARIABLES, READINGS].into_iter().filter(|array| expression.contains(array)).collect();
        let parameters: Vec<_> =
            arrays.iter().map(|array| format!("volatile unsigned long *{array}")).collect();
        let head = format!("void {name}({})", parameters.join(", "));
        _ = writeln!(self.written.definitions, "{head};\n{head} {{ (void)({expression}); }}");
        format!("{name}({})", arrays.join(", "))
    }
}
