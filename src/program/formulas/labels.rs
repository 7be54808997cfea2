//! Names for conditions that their text and place do not tell apart.
//!
//! All conditions that a macro writes have the macro call as their text. So the label of each says what it
//! expands to: `(c) == '\t' in SPACE(c)`. Those that still read alike are counted: `x (2 of 2)`.

use rustc_hash::FxHashMap;

use crate::program::draft::{Draft, Role};
use crate::program::{EdgeId, Tags};

/// The label of each condition edge for which that is not its text.
#[derive(Debug)]
pub struct Labels(FxHashMap<EdgeId, String>);

impl Labels {
    pub fn new(graph: &Draft) -> Self {
        let mut alike = FxHashMap::<_, Vec<EdgeId>>::default();
        for (edge, id) in graph.edges.iter().zip((0..).map(EdgeId)) {
            if edge.tags.contains(Tags::CONDITION) && edge.line > 0 {
                let place = (edge.function, edge.file, edge.line, edge.column);
                let expansion = graph.names_of(id, Role::Expansion).next();
                alike
                    .entry((place, graph.text(edge.text), expansion, graph.text(edge.outcome)))
                    .or_default()
                    .push(id);
            }
        }
        let mut labels = FxHashMap::default();
        for ((_, text, expansion, _), edges) in alike {
            let plain = || expansion.map_or(text.into(), |expansion| format!("{expansion} in {text}"));
            match edges[..] {
                [only] => labels.extend(expansion.map(|_| (only, plain()))),
                _ => labels.extend(
                    edges
                        .iter()
                        .zip(1..)
                        .map(|(&id, number)| (id, format!("{} ({number} of {})", plain(), edges.len()))),
                ),
            }
        }
        Self(labels)
    }

    pub fn of(&self, edge: EdgeId) -> Option<&str> {
        self.0.get(&edge).map(String::as_str)
    }
}
