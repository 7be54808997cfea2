//! Regular expressions with Boolean operators and [`Test`]s.
//!
//! A pattern is a tree whose parts are shared, so a name that is used twice costs nothing twice. Each
//! part keeps its automaton once that has been built.

use std::sync::{Arc, OnceLock};

use super::{RangeSet, Recognizer, StateId, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BooleanOperator {
    Intersection,
    Difference,
    SymmetricDifference,
}

/// An automaton whose moves are patterns, for a language with no short expression. It starts in
/// [`StateId::START`].
#[derive(Debug, Default)]
pub struct PatternGraph {
    /// One entry for each state.
    pub accepting: Vec<bool>,
    /// Each is a source, a label and a target.
    pub moves: Vec<(StateId, Pattern, StateId)>,
}

/// The outermost operator of a pattern.
#[derive(Debug)]
pub enum Shape {
    /// Any one of these letters.
    Letters(RangeSet),
    Test(Test),
    /// Of no parts, the empty word.
    Concat(Vec<Pattern>),
    /// Of no parts, the empty language.
    Union(Vec<Pattern>),
    /// `min` to `max` words of `body` in a row; `None` sets no upper bound.
    Repeat {
        body: Pattern,
        min: u64,
        max: Option<u64>,
    },
    Boolean(BooleanOperator, [Pattern; 2]),
    Graph(PatternGraph),
}

/// An immutable expression that is cheap to clone.
#[derive(Clone, Debug)]
pub struct Pattern(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    shape: Shape,
    name: Option<Arc<str>>,
    size: usize,
    depth: usize,
    has_tests: bool,
    recognizer: OnceLock<Arc<Recognizer>>,
}

impl Pattern {
    /// A pattern that is shown as `name`, if there is one.
    pub fn named(shape: Shape, name: Option<Arc<str>>) -> Self {
        let parts: &[Pattern] = match &shape {
            Shape::Concat(parts) | Shape::Union(parts) => parts,
            Shape::Boolean(_, operands) => operands,
            Shape::Repeat { body, .. } => std::slice::from_ref(body),
            Shape::Letters(_) | Shape::Test(_) | Shape::Graph(_) => &[],
        };
        let own_size = match (&name, &shape) {
            (Some(name), _) => name.len(),
            (None, Shape::Test(Test::Predicate { predicate, .. })) => predicate.text.len(),
            _ => 1,
        };
        let has_tests = match &shape {
            Shape::Test(_) => true,
            Shape::Graph(graph) => graph.moves.iter().any(|(_, label, _)| label.has_tests()),
            _ => parts.iter().any(Self::has_tests),
        };
        Self(Arc::new(Inner {
            size: parts.iter().fold(own_size, |size, part| size.saturating_add(part.size())),
            depth: parts.iter().map(|part| part.depth() + 1).max().unwrap_or(0),
            has_tests,
            shape,
            name,
            recognizer: OnceLock::new(),
        }))
    }

    pub fn new(shape: Shape) -> Self {
        Self::named(shape, None)
    }

    pub fn epsilon() -> Self {
        Self::new(Shape::Concat(Vec::new()))
    }

    pub fn nothing() -> Self {
        Self::new(Shape::Union(Vec::new()))
    }

    pub fn letters(letters: RangeSet) -> Self {
        Self::new(Shape::Letters(letters))
    }

    pub fn test(test: Test) -> Self {
        Self::new(Shape::Test(test))
    }

    pub fn concat(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::flattened(parts, Shape::Concat, |shape| {
            if let Shape::Concat(parts) = shape { Some(parts) } else { None }
        })
    }

    pub fn union(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::flattened(
            parts,
            Shape::Union,
            |shape| if let Shape::Union(parts) = shape { Some(parts) } else { None },
        )
    }

    /// Joins `parts` by an associative operator, and takes apart those that have the same one: `(a . b) .
    /// c` becomes `a . b . c`. `inner_parts` gives the parts of such a shape.
    fn flattened(
        parts: impl IntoIterator<Item = Self>,
        join: fn(Vec<Self>) -> Shape,
        inner_parts: fn(&Shape) -> Option<&Vec<Self>>,
    ) -> Self {
        // Copying a long list into each of its users would take quadratic space.
        const LONGEST_COPIED: usize = 256;
        let mut flat = Vec::new();
        for part in parts {
            match inner_parts(part.shape()) {
                Some(inner) if inner.len() <= LONGEST_COPIED => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        match <[Self; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) => Self::new(join(flat)),
        }
    }

    pub fn repeat(self, min: u64, max: Option<u64>) -> Self {
        Self::new(Shape::Repeat { body: self, min, max })
    }

    pub fn star(self) -> Self {
        self.repeat(0, None)
    }

    pub fn boolean(operator: BooleanOperator, left: Self, right: Self) -> Self {
        Self::new(Shape::Boolean(operator, [left, right]))
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// The letters `A` of a pattern that is written `A*`.
    pub fn as_loop(&self) -> Option<&RangeSet> {
        let Shape::Repeat { body, min: 0, max: None } = self.shape() else { return None };
        if let Shape::Letters(letters) = body.shape() { Some(letters) } else { None }
    }

    /// The least word, if the shape shows it without an automaton: that of `a* . (b | c)` is `b`.
    pub fn plain_least_word(&self) -> Option<Vec<u32>> {
        let parts = if let Shape::Concat(parts) = self.shape() { parts } else { std::slice::from_ref(self) };
        let needed = parts.iter().filter(|part| part.as_loop().is_none());
        needed
            .map(|part| if let Shape::Letters(letters) = part.shape() { letters.first() } else { None })
            .collect()
    }

    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// About the length of the pattern as text, with shared parts written out each time.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    pub fn has_tests(&self) -> bool {
        self.0.has_tests
    }

    /// Where the automaton is kept once it is built.
    pub(super) fn cache(&self) -> &OnceLock<Arc<Recognizer>> {
        &self.0.recognizer
    }
}
