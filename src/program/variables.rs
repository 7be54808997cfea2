//! Variables by declaration, and the edges that write and read each.
//!
//! A front end lists *objects*: each declared variable, and below it each member that the code reaches by
//! `.`. An edge *touches* an object by reading it, by perhaps writing it, or by surely overwriting it. The
//! *variables* are worked out from that when a query first asks. For
//!
//! ```c
//! struct { int x, y, z; } s;    s.x = 1;    s = t;
//! ```
//!
//! the objects are `s` and `s.x`. The variables are `s.x`, which both statements overwrite, and `s`, which
//! stands for the members that are never named. No edge can tell those apart, so one variable is enough.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::draft::Draft;
use super::{EdgeId, FileId, FunctionId, ObjectId, Text, VariableId};
use crate::automata::RangeSet;
use crate::base::table::Table;

/// How long a variable lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Storage {
    /// Each call has its own, as of a parameter.
    Automatic,
    /// It outlives calls.
    #[default]
    Static,
}

/// One declaration, or one member of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Such as `n` or `s.pos.x`.
    pub name: String,
    /// The same number for all members of one declaration.
    pub declaration: u32,
    pub storage: Storage,
    /// The function that declares it.
    pub function: Option<FunctionId>,
    /// `None` for a library's variable.
    pub file: Option<FileId>,
    pub line: u32,
    pub column: u32,
    /// The edges that may write it.
    pub writes: RangeSet,
    /// Those among them that surely overwrite it.
    pub kills: RangeSet,
    pub reads: RangeSet,
}

impl Variable {
    /// The `s` of `s.pos.x`.
    pub fn declared_name(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }
}

/// What a front end says about variables.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Memory {
    /// A member comes behind the object that holds it.
    pub objects: Vec<Object>,
    /// In any order, and with repetitions.
    pub touches: Vec<Touch>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Object {
    /// Empty for an anonymous member.
    pub name: Text,
    pub home: Home,
    /// Orders declarations among each other, and the members of one object.
    pub rank: u32,
    /// How many members its type has. Only needed if one of them is an object.
    pub member_count: u32,
    /// Its members overlap.
    pub is_union: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Home {
    Declared(Declared),
    MemberOf(ObjectId),
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Declared {
    pub storage: Storage,
    pub sharing: Sharing,
    pub function: Option<FunctionId>,
    pub file: Option<FileId>,
    pub line: u32,
    pub column: u32,
}

/// What a variable is to other units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sharing {
    #[default]
    Private,
    /// It is defined here, and others can name it.
    Exported,
    /// It is only declared here.
    Imported,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Touch {
    pub edge: EdgeId,
    pub object: ObjectId,
    pub kind: TouchKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TouchKind {
    Read,
    MayWrite,
    Kill,
}

impl Memory {
    pub fn add(&mut self, name: Text, home: Home, rank: u32) -> ObjectId {
        self.objects.push(Object { name, home, rank, member_count: 0, is_union: false });
        ObjectId(self.objects.len() as u32 - 1)
    }

    /// The object that `member` is a member of.
    pub(super) fn holder(&self, member: ObjectId) -> Option<ObjectId> {
        match self.objects[member.index()].home {
            Home::MemberOf(holder) => Some(holder),
            Home::Declared(_) => None,
        }
    }
}

/// The variables of a program.
#[derive(Debug)]
pub(super) struct Variables {
    pub list: Vec<Variable>,
    /// Those that each edge writes or reads, ascending.
    pub by_edge: Table<VariableId>,
}

impl Variables {
    pub fn new(graph: &Draft, memory: &Memory) -> Self {
        let Layout { variables: mut list, within } = Layout::new(graph, memory);
        #[derive(Clone, Default)]
        struct Edges {
            writes: Vec<u32>,
            kills: Vec<u32>,
            reads: Vec<u32>,
        }
        let mut edges = vec![Edges::default(); list.len()];
        for &Touch { edge, object, kind } in &memory.touches {
            for variable in &mut edges[within[object.index()].clone()] {
                variable.reads.extend((kind == TouchKind::Read).then_some(edge.0));
                variable.kills.extend((kind == TouchKind::Kill).then_some(edge.0));
            }
            if kind != TouchKind::Read {
                for overlapping in overlapping(memory, &within, object) {
                    edges[overlapping].iter_mut().for_each(|variable| variable.writes.push(edge.0));
                }
            }
        }
        for (variable, Edges { writes, kills, reads }) in list.iter_mut().zip(edges) {
            [variable.writes, variable.kills, variable.reads] =
                [writes, kills, reads].map(RangeSet::from_iter);
        }
        list.retain(|variable| !variable.writes.is_empty() || !variable.reads.is_empty());
        // A graph file lists the members of one declaration apart, so they are known by name and place.
        let declarations = list.chunk_by_mut(|a, b| {
            (a.declared_name(), a.function, a.file, a.line, a.column)
                == (b.declared_name(), b.function, b.file, b.line, b.column)
        });
        for (members, number) in declarations.zip(0..) {
            members.iter_mut().for_each(|member| member.declaration = number);
        }
        let touched: Vec<_> = list.iter().map(|variable| variable.writes.union(&variable.reads)).collect();
        let entries = touched
            .iter()
            .zip(0..)
            .flat_map(|(edges, id)| edges.iter().map(move |edge| (edge, VariableId(id))));
        Self { by_edge: Table::new(graph.edges.len(), entries), list }
    }
}

/// The variables that share memory with `object`: its own, and the other members of each union around it.
fn overlapping(memory: &Memory, within: &[Range<usize>], mut object: ObjectId) -> Vec<Range<usize>> {
    let mut ranges = Vec::from([within[object.index()].clone()]);
    while let Some(holder) = memory.holder(object) {
        if memory.objects[holder.index()].is_union {
            let (all, own) = (&within[holder.index()], &within[object.index()]);
            ranges.extend([all.start..own.start, own.end..all.end]);
        }
        object = holder;
    }
    ranges
}

/// The variables in source order, still without edges.
struct Layout {
    variables: Vec<Variable>,
    /// The variables that each object consists of.
    within: Vec<Range<usize>>,
}

impl Layout {
    fn new(graph: &Draft, memory: &Memory) -> Self {
        enum Task {
            Open { id: ObjectId, prefix: usize },
            Close(ObjectId),
        }
        let mut ids: Vec<_> = (0..memory.objects.len() as u32).map(ObjectId).collect();
        ids.sort_by_key(|id| memory.objects[id.index()].rank);
        let members = Table::new(ids.len(), ids.iter().filter_map(|&id| Some((memory.holder(id)?.0, id))));
        let mut layout = Self { variables: Vec::new(), within: vec![0..0; ids.len()] };
        let mut name = String::new();
        for &root in &ids {
            let Home::Declared(declared) = memory.objects[root.index()].home else { continue };
            let mut tasks = vec![Task::Open { id: root, prefix: 0 }];
            while let Some(task) = tasks.pop() {
                match task {
                    Task::Close(id) => layout.within[id.index()].end = layout.variables.len(),
                    Task::Open { id, prefix } => {
                        let (object, named) = (&memory.objects[id.index()], members.of(id.0));
                        name.truncate(prefix);
                        name.extend((id != root && !graph.text(object.name).is_empty()).then_some('.'));
                        name.push_str(graph.text(object.name));
                        layout.within[id.index()].start = layout.variables.len();
                        if named.is_empty() || named.len() < object.member_count as usize {
                            layout.add(&name, declared);
                        }
                        tasks.push(Task::Close(id));
                        tasks.extend(named.iter().rev().map(|&id| Task::Open { id, prefix: name.len() }));
                    }
                }
            }
        }
        layout
    }

    fn add(&mut self, name: &str, declared: Declared) {
        let Declared { storage, function, file, line, column, .. } = declared;
        let (name, declaration, [writes, kills, reads]) = (name.into(), 0, Default::default());
        self.variables.push(Variable {
            name,
            declaration,
            storage,
            function,
            file,
            line,
            column,
            writes,
            kills,
            reads,
        });
    }
}
