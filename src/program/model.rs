//! Edges, functions, and what else a sound compilation must know about a run.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Tags;
use super::text::Text;
use crate::automata::RangeSet;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// An edge, which is also a letter of Σ.
    EdgeId
}
id! {
    /// A point between edges.
    NodeId
}
id! {
    /// A function with a body.
    FunctionId
}

id! {
    /// A source file that holds edges or declarations.
    FileId
}
id! {
    /// A [`Variable`](super::Variable). They are numbered in source order.
    VariableId
}
id! {
    /// An [`Object`](super::variables::Object).
    ObjectId
}

/// One step of a run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    pub kind: EdgeKind,
    pub tags: Tags,
    /// Call and return edges belong to the caller.
    pub function: Option<FunctionId>,
    /// From 1, or 0 where a graph file gives none.
    pub line: u32,
    /// In characters from 1, or 0 where a graph file gives none.
    pub column: u32,
    pub file: Option<FileId>,
    /// The source text, on one line.
    pub text: Text,
    /// What tells it from other edges with that text, such as `true` and `false`. It may be empty.
    pub outcome: Text,
}

impl Edge {
    pub fn between(from: NodeId, to: NodeId) -> Self {
        let (text, outcome) = Default::default();
        let (kind, tags) = (EdgeKind::Step, Tags::NONE);
        Self { from, to, kind, tags, function: None, line: 0, column: 0, file: None, text, outcome }
    }
}

/// How an edge moves between functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EdgeKind {
    /// Stays in its function. A computed goto is a step to one node of its function, from which a
    /// step leads to each label whose address is taken.
    Step,
    /// Goes to the first node of `callee`. A call of a `noreturn` function has no return edge.
    Call { callee: FunctionId, return_edge: Option<EdgeId> },
    /// A call through a pointer. It goes to a node that only `return_edge` leaves. While the run
    /// waits there, one function whose address is taken runs, or an external function does, with
    /// all that [`EdgeKind::ExternalCall`] allows.
    IndirectCall { return_edge: EdgeId },
    /// Calls a function without a body, and goes to the point behind the call: a dead end if the
    /// function is `noreturn`. After this edge and before the next of the caller, any number of
    /// functions whose address is taken may run, and control may jump behind a [`Tags::SETJMP`]
    /// edge. A compiler built-in that can do neither is a [`EdgeKind::Step`] tagged as a call.
    ExternalCall,
    /// Is taken only to end `call`. It leaves the callee's last node, or the waiting node of an
    /// indirect call.
    Return { call: EdgeId },
}

impl EdgeKind {
    /// The edge that ends this call.
    pub fn return_edge(self) -> Option<EdgeId> {
        match self {
            Self::Call { return_edge, .. } => return_edge,
            Self::IndirectCall { return_edge } => Some(return_edge),
            Self::Step | Self::ExternalCall | Self::Return { .. } => None,
        }
    }
}

/// A function with a body.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    /// Tells functions of one name apart: the trailing path of the file that was compiled.
    pub qualifier: Option<String>,
    /// One range, unless a graph file mixes the edges of its functions.
    #[serde(skip)]
    pub edges: RangeSet,
    /// The first node. The `@ENTRY` edge leaves it. Only a graph file can let anything but calls enter it.
    pub entry: NodeId,
    /// The last node. The `@EXIT` edges enter it and only return edges leave it.
    pub exit: Option<NodeId>,
    /// Code outside the program cannot call it by name.
    pub is_static: bool,
    /// Pointers and external code may call it. Having been passed to `atexit`, it may also run
    /// after the entry function returns.
    pub address_taken: bool,
    /// Runs before the entry function, in any order with other constructors.
    pub constructor: bool,
    /// Runs after the entry function returns, or within an external call such as `exit`.
    pub destructor: bool,
    /// Runs when some variable goes out of scope, so it may run, whole, between any two edges.
    pub cleanup: bool,
    /// It has an OpenMP or OpenACC directive, so even one call may take its edges in any order.
    pub parallel: bool,
    pub line: u32,
    pub column: u32,
    pub file: Option<FileId>,
}

impl Function {
    pub fn new(name: String, entry: NodeId) -> Self {
        Self {
            name,
            qualifier: None,
            edges: RangeSet::default(),
            entry,
            exit: None,
            is_static: false,
            address_taken: false,
            constructor: false,
            destructor: false,
            cleanup: false,
            parallel: false,
            line: 0,
            column: 0,
            file: None,
        }
    }

    /// `init`, or `util.c/init` where several functions have that name.
    pub fn unique_name(&self) -> String {
        match &self.qualifier {
            Some(qualifier) => format!("{qualifier}/{}", self.name),
            None => self.name.clone(),
        }
    }
}

/// Whether functions whose address is taken can start without a call. Each is true as soon as the
/// program mentions something that can bring it about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Concurrency {
    /// They may run as threads or coroutines, their edges interleaved with all others.
    pub threads: bool,
    /// They may run as signal handlers between any two edges, and leave by `longjmp` or `exit`.
    pub signals: bool,
}

/// Two or more operands that the graph chains left to right, although a compiler may evaluate them
/// in any order. It may also interleave their edges, but never the bodies of functions they call.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Unordered {
    pub operands: Vec<Operand>,
}

/// The part of the graph that evaluates one operand.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Operand {
    pub from: NodeId,
    /// Where the next operand starts.
    pub to: NodeId,
    /// Its edges, with its call and return edges but not the callees'.
    pub edges: Range<u32>,
}

/// A place in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
}
