//! The control flow of a program, and the filters that pick edges from it.
//!
//! A [`Program`] is one graph for all functions. A front end fills in a [`Draft`], from source code,
//! a graph file or an alphabet, and nothing after that depends on which. Its edges are the letters of
//! a specification. For `int f(int a) { if (a) g(); }` they are:
//!
//! ```text
//! 0 ──f(int a)──▶ 1 ──a: true──▶ 2 ──g()──▶ 3 ──}──▶ 4
//!                 └────────a: false─────────┘
//! ```
//!
//! A run is a path of the graph in which returns match calls, apart from these jumps. They have no
//! edges, since there would be one for each site and target:
//!
//! - after an [`EdgeKind::IndirectCall`] or an [`EdgeKind::ExternalCall`], functions whose address
//!   is taken run from their first node to their last;
//! - after an external call or a [`Tags::LONGJMP`] edge, the run may go on behind any [`Tags::SETJMP`]
//!   edge of an active function;
//! - [`Function`] and [`Concurrency`] say which functions start without a call;
//! - [`Unordered`] operands may run in any order.

mod build;
pub mod codes;
mod derived;
pub mod draft;
mod filters;
mod flows;
pub mod formulas;
pub mod graph_file;
mod index;
pub mod linkage;
mod merge;
mod model;
mod packed;
mod paths;
pub mod qualifiers;
mod tags;
mod text;
pub mod variables;
mod visibility;

use std::path::PathBuf;

pub use build::{Build, BuildSpecification, BuildUnit, Unmeasured};
pub use codes::CODES;
pub use filters::SelectError;
pub use flows::{LocalFlow, LocalStep};
pub use formulas::{Condition, Formula, Term, Unmasked};
#[cfg(test)]
pub use graph_file::EdgeRecord;
pub use graph_file::Key;
pub use merge::{Merged, merge};
pub use model::{
    Concurrency, Edge, EdgeId, EdgeKind, FileId, Function, FunctionId, NodeId, ObjectId, Operand, Place,
    Unordered, VariableId,
};
#[cfg(test)]
pub use paths::PathDag;
pub use paths::PathStep;
pub use tags::Tags;
pub use text::Text;
pub use variables::{Storage, Variable};

use crate::automata::RangeSet;
use derived::Derived;
use draft::{Draft, Role};
use index::Index;

/// An interprocedural control-flow graph. Edges are dense and numbered in source order.
#[derive(Debug)]
pub struct Program {
    graph: Draft,
    index: Index,
    derived: Derived,
}

impl Draft {
    /// Ends the front end's work. From here on the graph does not change.
    pub fn finish(mut self) -> Program {
        self.sort();
        Program { graph: self, index: Index::default(), derived: Derived::default() }
    }
}

impl Program {
    /// One node with a loop for each letter.
    pub fn from_alphabet(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut graph = Draft::default();
        (graph.node_count, graph.start) = (1, Some(NodeId(0)));
        for name in names {
            let text = graph.store(name.as_ref());
            let edge = graph.push(Edge { text, ..Edge::between(NodeId(0), NodeId(0)) });
            graph.note(edge, Role::Letter, text);
        }
        graph.finish()
    }

    /// The program that a TOML graph file describes.
    #[cfg(test)]
    pub fn from_toml(text: &str) -> Self {
        graph_file::read("test.toml", text.into(), graph_file::Syntax::Toml).expect("a valid graph").finish()
    }

    pub fn edge_count(&self) -> u32 {
        self.graph.edges.len() as u32
    }

    pub fn node_count(&self) -> u32 {
        self.graph.node_count
    }

    pub fn all_edges(&self) -> RangeSet {
        RangeSet::range(0..self.edge_count())
    }

    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.graph.edges[id.index()]
    }

    pub fn edges(&self) -> impl ExactSizeIterator<Item = (EdgeId, &Edge)> + Clone {
        self.graph.edges.iter().enumerate().map(|(id, edge)| (EdgeId(id as u32), edge))
    }

    /// The edges that leave `node`, ascending. The last node of a function has every return edge.
    pub fn out_edges(&self, node: NodeId) -> &[EdgeId] {
        self.index.leaving(&self.graph).of(node.0)
    }

    /// The edges that enter `node`, ascending.
    pub fn in_edges(&self, node: NodeId) -> &[EdgeId] {
        self.index.entering(&self.graph).of(node.0)
    }

    /// What a graph file calls the node, if not by its number.
    pub fn node_name(&self, node: NodeId) -> Option<&str> {
        self.graph.node_names.get(node.index()).map(String::as_str)
    }

    /// The source text as the user wrote it, on one line and without comments.
    pub fn edge_text(&self, id: EdgeId) -> &str {
        self.graph.text(self.edge(id).text)
    }

    pub fn edge_file(&self, id: EdgeId) -> Option<&str> {
        self.edge(id).file.map(|file| self.graph.file_name(file))
    }

    pub fn edge_function(&self, id: EdgeId) -> Option<&str> {
        self.edge(id).function.map(|function| self.function(function).name.as_str())
    }

    /// For people: `true`, `false`, `case 3`, `default`, `entry`, `return`.
    pub fn edge_outcome(&self, id: EdgeId) -> Option<&str> {
        Some(self.graph.text(self.edge(id).outcome)).filter(|outcome| !outcome.is_empty())
    }

    /// The name of the function that a direct or external call calls.
    pub fn edge_callee(&self, id: EdgeId) -> Option<&str> {
        self.graph.names_of(id, Role::Callee).next()
    }

    /// The unique name that `@EDGE` takes: `main#3`, `util.c/init#3`, or a number outside functions.
    pub fn edge_name(&self, id: EdgeId) -> String {
        if let Some(given) = self.graph.names_of(id, Role::Reference).next() {
            return given.into();
        }
        match self.edge(id).function.map(|function| self.function(function)) {
            Some(function) => {
                // The number is that of the function's edges before this one.
                let earlier =
                    function.edges.runs().iter().map(|&(start, end)| end.min(id.0).saturating_sub(start));
                format!("{}#{}", function.unique_name(), earlier.sum::<u32>())
            }
            None => id.0.to_string(),
        }
    }

    /// The edges whose `name` is `letter`.
    pub fn letter(&self, letter: &str) -> Option<RangeSet> {
        self.named(Role::Letter, letter).cloned()
    }

    /// The edge's letter, if it means this edge alone.
    pub fn edge_letter(&self, id: EdgeId) -> Option<&str> {
        let is_unique =
            |letter: &&str| self.named(Role::Letter, letter).is_some_and(|edges| edges.len() == 1);
        self.graph.names_of(id, Role::Letter).next().filter(is_unique)
    }

    pub fn letters(&self) -> impl Iterator<Item = &str> {
        self.names(Role::Letter)
    }

    pub fn label_names(&self) -> impl Iterator<Item = &str> {
        self.names(Role::Label)
    }

    /// The functions that are called by name, external ones included.
    pub fn callee_names(&self) -> impl Iterator<Item = &str> {
        self.names(Role::Callee)
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.graph.functions[id.index()]
    }

    pub fn functions(&self) -> impl ExactSizeIterator<Item = (FunctionId, &Function)> + Clone {
        self.graph.functions.iter().enumerate().map(|(id, function)| (FunctionId(id as u32), function))
    }

    /// The functions of that name, or the one of that qualified name.
    pub fn functions_named(&self, name: &str) -> &[FunctionId] {
        self.index.functions(&self.graph).get(name).map_or(&[], Vec::as_slice)
    }

    /// The names of the defined functions, each once, in source order.
    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        let firsts = self.functions().filter(|(id, function)| self.functions_named(&function.name)[0] == *id);
        firsts.map(|(_, function)| function.name.as_str())
    }

    /// Where the first function of that name is defined.
    pub fn function_place(&self, name: &str) -> Option<Place<'_>> {
        let function = self.function(*self.functions_named(name).first()?);
        let file = self.graph.file_name(function.file?);
        Some(Place { file, line: function.line, column: function.column })
    }

    /// All variables and parameters that the user's code declares, reads or writes, sorted.
    pub fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.graph.variables.iter().map(String::as_str)
    }

    /// Whether a predicate can mean something by `name`: a variable, function, enumerator, type or macro.
    pub fn has_identifier(&self, name: &str) -> bool {
        self.graph.variables.contains(name) || self.has_other_meaning(name)
    }

    /// Whether `name` is that of something else than a variable of the user's.
    fn has_other_meaning(&self, name: &str) -> bool {
        self.graph.identifiers.contains(name)
            || self.graph.library_names.contains(name)
            || !self.functions_named(name).is_empty()
    }

    /// The edges just before or after which a variable called `name` may be in scope. `None` if that
    /// is not known, or if `name` can also mean something else than a variable.
    pub fn edges_in_scope_of(&self, name: &str) -> Option<RangeSet> {
        let is_named = |declared| self.graph.text(declared) == name;
        self.graph.visibility.edges_in_scope_of(is_named).filter(|_| !self.has_other_meaning(name))
    }

    /// The files that hold edges.
    pub fn file_names(&self) -> impl Iterator<Item = &str> {
        let holders = self.index.files(&self.graph);
        self.graph
            .file_names()
            .zip((0..).map(FileId))
            .filter(|(_, id)| holders.contains_key(id))
            .map(|(name, _)| name)
    }

    /// Doubts about the inputs that did not stop them from being read.
    pub fn warnings(&self) -> &[crate::base::diagnostic::Diagnostic] {
        &self.graph.warnings
    }

    /// Every file that was read, headers included.
    pub fn input_files(&self) -> &[PathBuf] {
        &self.graph.input_files
    }

    /// The files that were read, apart from system headers.
    pub fn own_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.graph.input_files.iter().filter(|path| !self.graph.system_headers.contains(*path))
    }

    /// Where a run starts, after any constructors. `None` for a library, whose run is any sequence
    /// of calls to functions that are not static.
    pub fn start(&self) -> Option<NodeId> {
        self.graph.start
    }

    pub fn concurrency(&self) -> Concurrency {
        self.graph.concurrency
    }

    /// The expressions whose operands have edges and no fixed order. Inner ones come first.
    pub fn unordered(&self) -> &[Unordered] {
        &self.graph.unordered
    }

    /// The `T` that a later layer works out from this program alone. `build` runs once, and must not call this.
    pub fn derived<T: std::any::Any + Send + Sync>(&self, build: impl Fn() -> T) -> &T {
        self.derived.get_or_build(&build)
    }

    fn named(&self, role: Role, name: &str) -> Option<&RangeSet> {
        self.index.named(&self.graph, role).get(name)
    }

    fn names(&self, role: Role) -> impl Iterator<Item = &str> {
        self.index.named(&self.graph, role).keys().map(String::as_str)
    }
}

/// What criteria over a whole program need. A graph file may lack it.
impl Program {
    /// The variables that some edge writes or reads, by [`VariableId`].
    pub fn variables(&self) -> Option<&[Variable]> {
        Some(&self.index.variables(&self.graph)?.list)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables().unwrap_or_default()[id.index()]
    }

    /// The variables that `edge` may write or reads, ascending.
    pub fn variables_at(&self, edge: EdgeId) -> impl Iterator<Item = VariableId> + Clone {
        self.index.variables(&self.graph).map_or(&[][..], |all| all.by_edge.of(edge.0)).iter().copied()
    }

    /// In the order of their first conditions.
    pub fn formulas(&self) -> Option<&[Formula]> {
        Some(&self.index.formulas(&self.graph)?.list)
    }

    /// The formula with the condition that `edge` is an outcome of. A `case` has none.
    pub fn formula_of(&self, edge: EdgeId) -> Option<&Formula> {
        self.index.formulas(&self.graph)?.of(edge)
    }

    /// What must follow an outcome of a condition for MC/DC. Without a formula, nothing will do.
    pub fn unmasked(&self, edge: EdgeId) -> Unmasked {
        self.formula_of(edge).map_or(Unmasked::Never, |formula| formula.unmasked(edge))
    }

    /// The edge's text, with what tells it from the other conditions that one macro writes.
    pub fn condition_label(&self, edge: EdgeId) -> String {
        self.index.labels(&self.graph).of(edge).unwrap_or_else(|| self.edge_text(edge)).into()
    }

    /// All that assertions expand to, their arguments included.
    pub fn assertion_edges(&self) -> Option<RangeSet> {
        let assertions = self.graph.assertions.as_ref()?;
        Some(RangeSet::from_runs(assertions.iter().map(|edges| (edges.start, edges.end)).collect()))
    }

    pub fn file_name(&self, file: FileId) -> &str {
        self.graph.file_name(file)
    }

    /// The build that the program was merged from.
    pub fn build(&self) -> Option<&Build> {
        self.graph.build.as_ref()
    }
}
