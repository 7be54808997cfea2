//! Finds names for the types of held values, which a goal file needs since ISO C has no `typeof`.
//!
//! A value is *held* while a probe runs behind it. Its exact type is known only to the compiler, so
//! that is asked in [`trial`](super::trial) builds. The first assigns each value to a `struct`, and
//! the error names the type, perhaps in two ways:
//!
//! ```text
//! incompatible types when assigning to type 'struct none' from type 'list *' {aka 'struct list *'}
//! ```
//!
//! A name may be useless where it is needed, as `list` is behind `list *list;`. So each is only a
//! candidate, and further builds check one after the other until the compiler confirms one.
//!
//! Values are known by their number. Each pass over the program holds them in the same order.

use rustc_hash::FxHashMap;

use super::trial::Objection;

/// A type as C spells it. A declarator goes between the halves: `int (*` and `)(char)`.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeName {
    pub before: String,
    pub after: String,
}

impl TypeName {
    /// The type of `expression`, in GNU C.
    pub fn of(expression: &str) -> Self {
        Self { before: format!("__typeof__({expression})"), after: String::new() }
    }

    /// From a compiler's message. The type of a value is never an array or a function, but may point
    /// to one. The declarator then belongs at the first parenthesis that closes behind a `(*`.
    fn parse(text: &str) -> Option<Self> {
        let end_of_pointer =
            |text: &str| text.find("(*").and_then(|start| Some(start + text[start..].find(')')?));
        let is_nameless = ["<", "(unnamed", "(anonymous", ":"].iter().any(|sign| text.contains(sign));
        // GCC prints the macro of <complex.h> in place of the keyword.
        let text = text.strip_prefix("complex ").map_or(text.into(), |real| format!("_Complex {real}"));
        let (before, after) = text.split_at(end_of_pointer(&text).unwrap_or(text.len()));
        (!is_nameless).then(|| Self { before: before.into(), after: after.into() })
    }

    pub fn declare(&self, declarator: &str) -> String {
        format!("{} {declarator}{}", self.before, self.after)
    }
}

/// Where a held value is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    /// In a variable that is declared in front of the statement.
    Variable,
    /// In a compound literal, which needs C99. It suits a `struct` that cannot be assigned to, and a
    /// type that is declared within the statement.
    Literal,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub name: TypeName,
    pub storage: Storage,
}

/// What is known about the type of one value.
#[derive(Clone, Debug, PartialEq)]
pub enum Knowledge {
    Unasked,
    /// The first of these is checked next. There is at least one.
    Candidates(Vec<Candidate>),
    Confirmed(Candidate),
    Nameless,
}

pub struct HeldTypes {
    values: Vec<Knowledge>,
    held_in_this_pass: usize,
    storages: &'static [Storage],
}

impl HeldTypes {
    pub fn new(storages: &'static [Storage]) -> Self {
        Self { values: Vec::new(), held_in_this_pass: 0, storages }
    }

    /// The number of the next value of this pass, and what is known about it.
    pub fn next_value(&mut self) -> (usize, Knowledge) {
        let number = self.held_in_this_pass;
        self.held_in_this_pass += 1;
        if number == self.values.len() {
            self.values.push(Knowledge::Unasked);
        }
        (number, self.values[number].clone())
    }

    /// Whether the last pass wrote questions, so that its text is only good for a trial build.
    pub fn is_on_trial(&self) -> bool {
        self.values.iter().any(|known| matches!(known, Knowledge::Unasked | Knowledge::Candidates(_)))
    }

    /// Takes in the errors of a trial build, and starts the next pass.
    pub fn judge(&mut self, objections: &[Objection]) {
        let messages: FxHashMap<usize, &str> = objections
            .iter()
            .rev()
            .filter_map(|found| Some((found.question()?, found.message.as_str())))
            .collect();
        for (number, known) in self.values.iter_mut().enumerate() {
            let left = match (&*known, messages.get(&number)) {
                (Knowledge::Confirmed(_) | Knowledge::Nameless, _) => continue,
                (Knowledge::Unasked, message) => candidates(message.unwrap_or(&""), self.storages),
                (Knowledge::Candidates(tried), Some(_)) => tried[1..].to_vec(),
                (Knowledge::Candidates(tried), None) => {
                    *known = Knowledge::Confirmed(tried[0].clone());
                    continue;
                }
            };
            *known = if left.is_empty() { Knowledge::Nameless } else { Knowledge::Candidates(left) };
        }
        self.held_in_this_pass = 0;
    }
}

/// From the error about assigning a value to a `struct`. Its first quote is that `struct`.
fn candidates(message: &str, storages: &[Storage]) -> Vec<Candidate> {
    let mut quotes: Vec<&str> = message.split('\'').skip(1).step_by(2).skip(1).collect();
    // Another C library, such as a verifier's, lacks internal names like `__off_t`.
    quotes.sort_by_key(|quote| quote.contains("__"));
    // An enumeration or a bit-field has no name of its own, but an integer type is just as good.
    if quotes.iter().all(|quote| !quote.contains('*') && TypeName::parse(quote).is_none()) {
        quotes.extend(["int", "unsigned int"]);
    }
    let mut names: Vec<_> = quotes.iter().filter_map(|quote| TypeName::parse(quote)).collect();
    // GCC gives no second name for a `typedef` that is called like its tag.
    if let [only] = quotes[..] {
        let unqualified = only.trim_start_matches("const ").trim_start_matches("volatile ");
        let qualifiers = &only[..only.len() - unqualified.len()];
        let tagged =
            ["struct", "union", "enum"].map(|keyword| format!("{qualifiers}{keyword} {unqualified}"));
        names.extend(tagged.iter().filter_map(|name| TypeName::parse(name)));
    }
    let with = |&storage| names.iter().map(move |name| Candidate { name: name.clone(), storage });
    storages.iter().flat_map(with).collect()
}
