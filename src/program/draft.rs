//! The data of a program while a front end fills it in.
//!
//! Texts overlap a great deal (a statement, its calls, their conditions), so each is a range of one
//! shared string.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use super::derived::Derived;
use super::index::Index;
use super::visibility::Visibility;
use super::{Concurrency, Edge, EdgeId, EdgeKind, Function, NodeId, Program, Tags, Unordered};

/// A range of [`Draft::strings`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Text {
    pub start: u32,
    pub end: u32,
}

/// What a name is to an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Def,
    Use,
    Label,
    Callee,
    Letter,
    /// The name for `@EDGE`, where a graph file chooses it.
    Reference,
    /// A tag of a graph file that means nothing to fqlc.
    Tag,
}

impl Role {
    pub const COUNT: usize = Self::Tag as usize + 1;
}

#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub edge: EdgeId,
    pub role: Role,
    pub name: Text,
}

#[derive(Debug, Default)]
pub struct Draft {
    pub edges: Vec<Edge>,
    pub node_count: u32,
    /// Empty where nodes go by their numbers.
    pub node_names: Vec<String>,
    pub start: Option<NodeId>,
    pub functions: Vec<Function>,
    pub files: Vec<String>,
    pub strings: String,
    /// Sorted by edge once finished.
    pub mentions: Vec<Mention>,
    /// The edges within each pair of braces.
    pub blocks: Vec<Range<u32>>,
    pub unordered: Vec<Unordered>,
    pub concurrency: Concurrency,
    pub variables: BTreeSet<String>,
    pub visibility: Visibility,
    /// The user's other names: functions, types, enumerators and macros.
    pub identifiers: BTreeSet<String>,
    /// Those of system headers, which are too many for a graph file.
    pub library_names: BTreeSet<String>,
    pub input_files: Vec<PathBuf>,
    /// Those of them that the preprocessor marks as system headers.
    pub system_headers: BTreeSet<PathBuf>,
    pub warnings: Vec<crate::base::diagnostic::Diagnostic>,
}

impl Draft {
    pub fn store(&mut self, text: &str) -> Text {
        let start = self.strings.len() as u32;
        self.strings.push_str(text);
        Text { start, end: self.strings.len() as u32 }
    }

    pub fn text(&self, text: Text) -> &str {
        &self.strings[text.start as usize..text.end as usize]
    }

    pub fn push(&mut self, edge: Edge) -> EdgeId {
        self.edges.push(edge);
        EdgeId(self.edges.len() as u32 - 1)
    }

    pub fn note(&mut self, edge: EdgeId, role: Role, name: Text) {
        self.mentions.push(Mention { edge, role, name });
    }

    pub fn names_of(&self, edge: EdgeId, role: Role) -> impl Iterator<Item = &str> {
        let from_edge = &self.mentions[self.mentions.partition_point(|mention| mention.edge < edge)..];
        let of_edge = from_edge.iter().take_while(move |mention| mention.edge == edge);
        of_edge.filter(move |mention| mention.role == role).map(|mention| self.text(mention.name))
    }

    /// Tags the edges that leave a start, a branch or a join. A call and its return count as one
    /// step of the caller.
    pub fn tag_block_entries(&mut self) {
        let mut degrees = vec![(0u32, 0u32); self.node_count as usize];
        for edge in &self.edges {
            if !matches!(edge.kind, EdgeKind::Return { .. }) {
                degrees[edge.from.index()].1 += 1;
            }
            if !matches!(edge.kind, EdgeKind::Call { .. }) {
                degrees[edge.to.index()].0 += 1;
            }
        }
        for start in self.functions.iter().map(|function| function.entry).chain(self.start) {
            degrees[start.index()].0 = 2;
        }
        for edge in &mut self.edges {
            let (entering, leaving) = degrees[edge.from.index()];
            if (entering > 1 || leaving > 1) && !matches!(edge.kind, EdgeKind::Return { .. }) {
                edge.tags |= Tags::BLOCK_ENTRY;
            }
        }
    }

    /// Starts runs at the function `name`. False if there is none.
    pub fn set_entry(&mut self, name: &str) -> bool {
        let named =
            self.functions.iter().filter(|function| function.name == name || function.unique_name() == name);
        let Some(function) = named.min_by_key(|function| function.is_static) else { return false };
        self.start = Some(function.entry);
        true
    }

    pub fn finish(mut self) -> Program {
        self.mentions.sort_by_key(|mention| mention.edge);
        self.blocks.retain(|block| !block.is_empty());
        self.blocks.sort_unstable_by_key(|block| (block.start, std::cmp::Reverse(block.end)));
        self.blocks.dedup();
        Program { graph: self, index: Index::default(), derived: Derived::default() }
    }
}
