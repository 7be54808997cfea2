//! A program while a front end fills it in. This is all that a front end needs to know of this layer.
//!
//! The public fields are plain data that the front end sets as it likes. The private ones are tables
//! that hand out ids, and have methods: [`Draft::store`] for texts and [`Draft::file`] for files.
//! A front end
//!
//! 1. adds each edge with [`Draft::push`], in source order, and its names with [`Draft::note`];
//! 2. sets `node_count`, `functions` and whatever else it knows;
//! 3. calls [`Draft::tag_block_entries`] and [`Draft::list_accessed_variables`], which derive the rest.
//!
//! [`Draft::finish`] then makes it a [`Program`](super::Program).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use super::formulas::FormulaList;
use super::linkage::Linkage;
use super::text::{Text, Texts};
use super::variables::{Home, Memory};
use super::visibility::Visibility;
use super::{
    Build, Concurrency, Edge, EdgeId, EdgeKind, FileId, Function, FunctionId, LocalFlow, NodeId, Tags,
    Unordered,
};

/// What a name is to an edge.
#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Role {
    /// A variable that it writes.
    Def,
    /// A variable that it reads.
    Use,
    /// A label of the point that it leaves.
    Label,
    /// The function that it calls.
    Callee,
    /// What a specification may call it.
    Letter,
    /// The name for `@EDGE`, where a graph file chooses it.
    Reference,
    /// The tokens of a condition whose text is a macro call that writes more than those.
    Expansion,
    /// A tag of a graph file that means nothing to fqlc.
    Tag,
}

impl Role {
    pub(super) const COUNT: usize = Self::Tag as usize + 1;
}

/// One name on one edge.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Mention {
    pub edge: EdgeId,
    pub role: Role,
    pub name: Text,
}

/// The fields that serde skips are no part of a [packed](super::Program::pack) graph.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Draft {
    pub edges: Vec<Edge>,
    pub node_count: u32,
    /// Empty where nodes go by their numbers.
    #[serde(skip)]
    pub node_names: Vec<String>,
    /// Where runs start. A library has no such node.
    #[serde(skip)]
    pub start: Option<NodeId>,
    pub functions: Vec<Function>,

    /// The edges of each block of statements. Blocks nest, and may come in any order.
    pub blocks: Vec<Range<u32>>,
    /// What [`Self::note`] has added. Sorted by edge once finished.
    pub mentions: Vec<Mention>,
    pub unordered: Vec<Unordered>,
    pub concurrency: Concurrency,
    /// This and the next two are `None` if the front end does not know them, as for an old graph file.
    pub memory: Option<Memory>,
    pub formulas: Option<FormulaList>,
    /// The edges that assertions expand to.
    pub assertions: Option<Vec<Range<u32>>>,
    /// Empty, except in an open graph.
    pub linkage: Linkage,
    /// The flows of each function that a build has in several configurations.
    #[serde(skip)]
    pub configurations: BTreeMap<FunctionId, Vec<LocalFlow>>,
    #[serde(skip)]
    pub build: Option<Build>,
    /// The names of the user's variables.
    pub variables: BTreeSet<String>,
    #[serde(skip)]
    pub visibility: Visibility,
    /// The user's other names: functions, types, enumerators and macros.
    pub identifiers: BTreeSet<String>,
    /// The names that libraries declare, which are too many for a graph file.
    pub library_names: BTreeSet<String>,
    /// Every file that was read.
    #[serde(skip)]
    pub input_files: Vec<PathBuf>,
    /// The input files that belong to the system and not to the user.
    #[serde(skip)]
    pub system_headers: BTreeSet<PathBuf>,
    /// Doubts about the inputs that did not stop them from being read.
    #[serde(skip)]
    pub warnings: Vec<crate::base::diagnostic::Diagnostic>,
    #[serde(skip)]
    files: IndexSet<String, FxBuildHasher>,
    texts: Texts,
}

impl Draft {
    pub fn store(&mut self, text: &str) -> Text {
        self.texts.store(text)
    }

    pub fn text(&self, text: Text) -> &str {
        self.texts.get(text)
    }

    pub(super) fn all_texts(&self) -> &str {
        self.texts.all()
    }

    pub(super) fn has_text(&self, text: Text) -> bool {
        self.texts.has(text)
    }

    /// The id of the file that places call `name`.
    pub fn file(&mut self, name: &str) -> FileId {
        FileId(self.files.get_index_of(name).unwrap_or_else(|| self.files.insert_full(name.into()).0) as u32)
    }

    /// Gives each file a new name. Those that get the same name become one.
    pub fn rename_files(&mut self, mut rename: impl FnMut(&str) -> String) {
        let old_names = std::mem::take(&mut self.files);
        let new_ids: Vec<_> = old_names.iter().map(|name| self.file(&rename(name))).collect();
        let objects = self.memory.iter_mut().flat_map(|memory| &mut memory.objects);
        let of_variables = objects.filter_map(|object| match &mut object.home {
            Home::Declared(declared) => Some(&mut declared.file),
            Home::MemberOf(_) => None,
        });
        let files = (self.edges.iter_mut().map(|edge| &mut edge.file))
            .chain(self.functions.iter_mut().map(|function| &mut function.file))
            .chain(self.formulas.iter_mut().flat_map(FormulaList::files_mut))
            .chain(of_variables);
        files.flatten().for_each(|file| *file = new_ids[file.index()]);
    }

    pub(super) fn file_name(&self, file: FileId) -> &str {
        &self.files[file.index()]
    }

    pub(super) fn file_names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(String::as_str)
    }

    pub fn push(&mut self, edge: Edge) -> EdgeId {
        self.edges.push(edge);
        EdgeId(self.edges.len() as u32 - 1)
    }

    pub fn note(&mut self, edge: EdgeId, role: Role, name: Text) {
        self.mentions.push(Mention { edge, role, name });
    }

    /// Gives each function the edges that say that they are its own.
    pub(super) fn list_edges_of_functions(&mut self) {
        let mut members = vec![Vec::new(); self.functions.len()];
        for (edge, id) in self.edges.iter().zip(0..) {
            if let Some(function) = edge.function {
                members[function.index()].push(id);
            }
        }
        for (function, members) in self.functions.iter_mut().zip(members) {
            function.edges = members.into_iter().collect();
        }
    }

    /// Adds to `variables` whatever an edge reads or writes, even if a library declares it.
    pub fn list_accessed_variables(&mut self) {
        let mut seen = FxHashSet::default();
        for mention in self.mentions.iter().filter(|mention| matches!(mention.role, Role::Def | Role::Use)) {
            let name = self.texts.get(mention.name);
            if seen.insert(name) {
                self.variables.insert(name.into());
            }
        }
    }

    /// Only right once the draft is finished, or if it is unpacked.
    pub(super) fn names_of(&self, edge: EdgeId, role: Role) -> impl Iterator<Item = &str> {
        let from_edge = &self.mentions[self.mentions.partition_point(|mention| mention.edge < edge)..];
        let of_edge = from_edge.iter().take_while(move |mention| mention.edge == edge);
        of_edge.filter(move |mention| mention.role == role).map(|mention| self.text(mention.name))
    }

    /// Tags the edges that leave a start, a branch or a join. A call and its return count as one
    /// step of the caller.
    pub fn tag_block_entries(&mut self) {
        #[derive(Clone, Copy, Default)]
        struct Junction {
            entering: u32,
            leaving: u32,
            is_start: bool,
        }
        let mut junctions = vec![Junction::default(); self.node_count as usize];
        for edge in &self.edges {
            if !matches!(edge.kind, EdgeKind::Return { .. }) {
                junctions[edge.from.index()].leaving += 1;
            }
            if !matches!(edge.kind, EdgeKind::Call { .. }) {
                junctions[edge.to.index()].entering += 1;
            }
        }
        for start in self.functions.iter().map(|function| function.entry).chain(self.start) {
            junctions[start.index()].is_start = true;
        }
        for edge in &mut self.edges {
            let Junction { entering, leaving, is_start } = junctions[edge.from.index()];
            if (is_start || entering > 1 || leaving > 1) && !matches!(edge.kind, EdgeKind::Return { .. }) {
                edge.tags |= Tags::BLOCK_ENTRY;
            }
        }
    }

    /// Starts runs at the function `name`, and at one that is not static if there is a choice. False if
    /// there is none.
    pub fn set_entry(&mut self, name: &str) -> bool {
        let named =
            self.functions.iter().filter(|function| function.name == name || function.unique_name() == name);
        let Some(function) = named.min_by_key(|function| function.is_static) else { return false };
        self.start = Some(function.entry);
        true
    }

    /// Puts names in the order of their edges, and each block before the blocks within it.
    pub(super) fn sort(&mut self) {
        self.mentions.sort_by_key(|mention| mention.edge);
        self.blocks.retain(|block| !block.is_empty());
        self.blocks.sort_unstable_by_key(|block| (block.start, std::cmp::Reverse(block.end)));
        self.blocks.dedup();
    }
}
