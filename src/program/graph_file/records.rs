//! The shape of a graph file. The doc comments become the descriptions in its schema.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::criteria::{ConfigurationRecord, DeclarationRecord, FormulaRecord};
use super::key::{Key, is_default};

/// The control flow of a program, as `fqlc graph` writes it and as every command reads it.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(title = "fqlc graph")]
pub struct GraphRecord {
    /// The version of this format: 1.
    pub version: Option<u32>,
    /// The node where runs start. By default, the first edge's `from`.
    #[serde(skip_serializing_if = "is_default")]
    pub start: Option<Key>,
    /// There is no start: a run is any sequence of calls to functions that are not static.
    #[serde(default, skip_serializing_if = "is_default")]
    pub library: bool,
    /// Functions whose address is taken may run as threads.
    #[serde(default, skip_serializing_if = "is_default")]
    pub threads: bool,
    /// Functions whose address is taken may run as signal handlers.
    #[serde(default, skip_serializing_if = "is_default")]
    pub signals: bool,
    /// Variables, besides those that edges read or write.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    /// Other names that a predicate may use.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub identifiers: Vec<String>,
    /// The first and the last edge of each block, for `ENCLOSING_SCOPES`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<[Key; 2]>,
    /// Groups of operands that a compiler may evaluate in any order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unordered: Vec<Vec<OperandRecord>>,
    /// The first and the last edge of each stretch that assertions expand to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assertions: Option<Vec<[Key; 2]>>,
    /// The variables of `LOCALS` and `GLOBALS`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declarations: Option<Vec<DeclarationRecord>>,
    /// What `MCDC` knows of how conditions are joined.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formulas: Option<Vec<FormulaRecord>>,
    /// The control flow that paths follow in functions with several configurations.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub configurations: Vec<ConfigurationRecord>,
    /// A function that is not listed starts at its first edge.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub functions: Vec<FunctionRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub edges: Vec<EdgeRecord>,
}

/// The part of the graph that evaluates one operand.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct OperandRecord {
    pub from: Key,
    pub to: Key,
    /// Its first and its last edge.
    pub edges: [Key; 2],
}

/// A function with a body.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct FunctionRecord {
    pub name: String,
    /// Tells functions of the same name apart.
    #[serde(skip_serializing_if = "is_default")]
    pub qualifier: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub line: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub column: Option<u32>,
    /// Its first node.
    pub entry: Key,
    /// Its last node, which return edges leave.
    #[serde(skip_serializing_if = "is_default")]
    pub exit: Option<Key>,
    /// Code outside the program cannot call it by name.
    #[serde(default, rename = "static", skip_serializing_if = "is_default")]
    pub is_static: bool,
    /// Indirect and external calls may reach it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub address_taken: bool,
    /// It runs before the start.
    #[serde(default, skip_serializing_if = "is_default")]
    pub constructor: bool,
    /// It runs when the program exits.
    #[serde(default, skip_serializing_if = "is_default")]
    pub destructor: bool,
    /// It may run between any two edges.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cleanup: bool,
    /// One call of it may take its edges in any order, as under OpenMP.
    #[serde(default, skip_serializing_if = "is_default")]
    pub parallel: bool,
}

/// How an edge moves between functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum KindRecord {
    /// It stays in its function.
    #[default]
    Step,
    /// It goes to the first node of a function.
    Call,
    /// It goes to a node where the run waits for a function whose address is taken.
    IndirectCall,
    /// It goes to the point behind a call of unknown code, which may call back.
    ExternalCall,
    /// It ends the call that names it as its `return_edge`.
    Return,
}

/// One step of a run.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct EdgeRecord {
    /// fqlc writes the position in the list, from 0, which is also the default.
    pub id: Option<Key>,
    /// The name that `@EDGE` takes.
    #[serde(rename = "ref", skip_serializing_if = "is_default")]
    pub reference: Option<String>,
    /// A letter for specifications. Several edges may share one.
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    pub from: Key,
    pub to: Key,
    /// Call and return edges belong to the caller.
    pub function: Option<String>,
    /// The `qualifier` of that function.
    #[serde(skip_serializing_if = "is_default")]
    pub qualifier: Option<String>,
    pub file: Option<String>,
    /// From 1.
    pub line: Option<u32>,
    /// In characters, from 1.
    pub column: Option<u32>,
    /// The source text, on one line.
    #[serde(default)]
    pub text: String,
    /// For a condition that is a part of what the macro in `text` writes: its own tokens.
    #[serde(skip_serializing_if = "is_default")]
    pub expansion: Option<String>,
    /// For people: `true`, `false`, `case 3`, `default` and the like.
    #[serde(skip_serializing_if = "is_default")]
    pub outcome: Option<String>,
    /// Filters know `entry`, `exit`, `call`, `return`, `condition`, `decision`, `condition-graph`,
    /// `nested`, `block-entry`, `if`, `for`, `while`, `switch`, `?:`, `assert`, `setjmp`, `longjmp`
    /// and `noreturn`.
    #[serde(default)]
    pub tags: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: KindRecord,
    /// The name of the function that it calls.
    #[serde(skip_serializing_if = "is_default")]
    pub callee: Option<String>,
    /// The `id` of the edge that ends this call.
    #[serde(skip_serializing_if = "is_default")]
    pub return_edge: Option<Key>,
    /// The variables that it writes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub defs: Vec<String>,
    /// The variables that it reads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub uses: Vec<String>,
    /// The labels of the point that it leaves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
}
