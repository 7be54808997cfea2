//! The keys of a graph file that criteria over a whole program need: declarations, formulas and the flows of
//! configurations. The doc comments of the records become descriptions in the schema.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::key::{Key, is_default};
use crate::program::Storage;

/// A variable by its declaration, or one member of it.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct DeclarationRecord {
    /// Such as `n` or `s.pos.x`.
    pub name: String,
    /// By default `static`.
    #[serde(default)]
    pub storage: Storage,
    /// The function that declares it.
    #[serde(skip_serializing_if = "is_default")]
    pub function: Option<String>,
    /// The `qualifier` of that function.
    #[serde(skip_serializing_if = "is_default")]
    pub qualifier: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub line: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub column: Option<u32>,
    /// The edges that surely overwrite it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kills: Vec<Key>,
    /// The other edges that may write it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub writes: Vec<Key>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reads: Vec<Key>,
}

/// A decision other than a `switch`, or a largest tree of `&&`, `||` and `!` elsewhere.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct FormulaRecord {
    /// In postfix order: `a && !b` is `[[0, 1], [2, 3], "!", "&&"]`.
    pub terms: Vec<TermRecord>,
    #[serde(default)]
    pub text: String,
    #[serde(skip_serializing_if = "is_default")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub line: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub column: Option<u32>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a term is a pair of edges, true, false, \"!\", \"&&\" or \"||\"")]
pub enum TermRecord {
    /// The true edge and the false edge of a condition.
    Condition([Key; 2]),
    Constant(bool),
    Operator(OperatorRecord),
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub enum OperatorRecord {
    #[serde(rename = "!")]
    Not,
    #[serde(rename = "&&")]
    And,
    #[serde(rename = "||")]
    Or,
}

/// One configuration of a function that a build has in several.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ConfigurationRecord {
    /// The edges that it has, ascending, and all of one function.
    pub edges: Vec<Key>,
    /// The two nodes of each, numbered within this configuration. It starts at 0. A call leads to a node
    /// that its return edge leaves.
    pub nodes: Vec<[u32; 2]>,
}
