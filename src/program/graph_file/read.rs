//! Reads a graph file, fills in what it leaves out, and checks that its parts fit together.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::key::Key;
use super::locate::{Location, Mistake, locate};
use super::read_criteria::{CriteriaReader, edge_called};
use super::records::{EdgeRecord, GraphRecord, KindRecord};
use super::{Syntax, VERSION};
use crate::base::diagnostic::{Diagnostic, Fallible, Source, Span};
use crate::base::json::json_problem;
use crate::program::codes::GRAPH_FILE;
use crate::program::draft::{Draft, Role};
use crate::program::{
    Concurrency, Edge, EdgeId, EdgeKind, FileId, Function, FunctionId, NodeId, Operand, Tags, Unordered,
};

type Checked<T> = Result<T, Mistake>;

pub fn read(name: &str, text: String, syntax: Syntax) -> Fallible<Draft> {
    let parsed = match syntax {
        Syntax::Json => serde_json::from_str(&text).map_err(|error| json_problem(&text, &error)),
        Syntax::Toml => toml::from_str(&text).map_err(|error| (error.span(), error.message().to_owned())),
    };
    let built = parsed.and_then(|record: GraphRecord| {
        build(&record).map_err(|Mistake { location, message }| (locate(&text, syntax, location), message))
    });
    built.map_err(|(place, message)| {
        Diagnostic::new(&GRAPH_FILE, format!("this is not a valid graph file: {message}"))
            .at(Span::new(place.unwrap_or(0..0)), "here")
            .in_source(&Arc::new(Source::new(name, text)))
            .with_help(
                "a graph file has a list `edges`, each with `from` and `to`; `fqlc graph` writes examples",
            )
            .into()
    })
}

fn build(record: &GraphRecord) -> Checked<Draft> {
    if let Some(version) = record.version.filter(|&version| version != VERSION) {
        return Err(
            Location::key("version").has(format!("it has version {version}, and this fqlc reads {VERSION}"))
        );
    }
    let mut reader = Reader::default();
    reader.number_nodes(record);
    reader.read_functions(record)?;
    for (position, edge) in record.edges.iter().enumerate() {
        reader.read_edge(edge).map_err(|message| Location::item("edges", position).has(message))?;
    }
    reader.complete_functions(record.functions.len())?;
    reader.match_calls(&record.edges)?;
    reader.name_edges(&record.edges)?;
    reader.read_structure(record)?;
    CriteriaReader { graph: &mut reader.graph, edges: &reader.edges, functions: &reader.functions }
        .read(record)?;
    reader.graph.list_accessed_variables();
    reader.derive_missing_tags();
    Ok(reader.graph)
}

#[derive(Default)]
struct Reader<'a> {
    graph: Draft,
    nodes: FxHashMap<&'a Key, NodeId>,
    edges: FxHashMap<Key, EdgeId>,

    /// By name and qualifier.
    functions: FxHashMap<(&'a str, Option<&'a str>), FunctionId>,
}

impl<'a> Reader<'a> {
    /// Nodes keep their numbers if those are 0, 1, 2 and so on.
    fn number_nodes(&mut self, record: &'a GraphRecord) {
        let of_edges = record.edges.iter().flat_map(|edge| [&edge.from, &edge.to]);
        let of_functions =
            record.functions.iter().flat_map(|function| function.exit.iter().chain([&function.entry]));
        let mut seen = FxHashSet::default();
        let mut keys: Vec<&Key> = of_edges.chain(of_functions).filter(|&key| seen.insert(key)).collect();
        let number =
            |key: &Key| if let Key::Number(number) = key { usize::try_from(*number).ok() } else { None };
        if keys.iter().all(|key| number(key).is_some_and(|number| number < keys.len())) {
            keys.sort_unstable_by_key(|key| number(key));
        } else {
            self.graph.node_names = keys.iter().map(|key| key.to_string()).collect();
        }
        self.graph.node_count = keys.len() as u32;
        self.nodes = keys.into_iter().zip((0..).map(NodeId)).collect();
    }

    fn file(&mut self, name: &Option<String>) -> Option<FileId> {
        name.as_deref().map(|name| self.graph.file(name))
    }

    fn read_functions(&mut self, record: &'a GraphRecord) -> Checked<()> {
        for (position, function) in record.functions.iter().enumerate() {
            let key = (function.name.as_str(), function.qualifier.as_deref());
            if self.functions.insert(key, FunctionId(position as u32)).is_some() {
                let message = format!("the function `{}` is listed twice", function.name);
                return Err(Location::item("functions", position).has(message));
            }
            let file = self.file(&function.file);
            self.graph.functions.push(Function {
                qualifier: function.qualifier.clone(),
                exit: function.exit.as_ref().map(|node| self.nodes[node]),
                is_static: function.is_static,
                address_taken: function.address_taken,
                constructor: function.constructor,
                destructor: function.destructor,
                cleanup: function.cleanup,
                parallel: function.parallel,
                line: function.line.unwrap_or(0),
                column: function.column.unwrap_or(0),
                file,
                ..Function::new(function.name.clone(), self.nodes[&function.entry])
            });
        }
        Ok(())
    }

    fn read_edge(&mut self, record: &'a EdgeRecord) -> Result<(), String> {
        let mut edge = Edge::between(self.nodes[&record.from], self.nodes[&record.to]);
        (edge.line, edge.column) = (record.line.unwrap_or(0), record.column.unwrap_or(0));
        edge.file = self.file(&record.file);
        let text = record.name.as_ref().filter(|_| record.text.is_empty()).unwrap_or(&record.text);
        edge.text = self.graph.store(&text.replace(['\n', '\r'], " "));
        edge.outcome = self.graph.store(record.outcome.as_deref().unwrap_or_default());
        edge.tags =
            record.tags.iter().filter_map(|tag| Tags::from_name(tag)).fold(Tags::NONE, |all, tag| all | tag);
        // A function that is not listed is made from its first edge.
        edge.function = record.function.as_deref().map(|name| {
            *self.functions.entry((name, record.qualifier.as_deref())).or_insert_with(|| {
                let Edge { line, column, file, .. } = edge;
                let qualifier = record.qualifier.clone();
                let function =
                    Function { qualifier, line, column, file, ..Function::new(name.into(), edge.from) };
                self.graph.functions.push(function);
                FunctionId(self.graph.functions.len() as u32 - 1)
            })
        });
        if record.callee.is_some() || !matches!(record.kind, KindRecord::Step | KindRecord::Return) {
            edge.tags |= Tags::CALL;
        }
        let id = self.graph.push(edge);
        let key = record.id.clone().unwrap_or(id.0.into());
        if self.edges.insert(key.clone(), id).is_some() {
            return Err(format!("two edges have the id `{key}`"));
        }
        let lists = [
            (Role::Letter, record.name.as_slice()),
            (Role::Callee, record.callee.as_slice()),
            (Role::Expansion, record.expansion.as_slice()),
            (Role::Def, &record.defs),
            (Role::Use, &record.uses),
            (Role::Label, &record.labels),
            (Role::Tag, &record.tags),
        ];
        for (role, names) in lists {
            for name in names.iter().filter(|name| role != Role::Tag || Tags::from_name(name).is_none()) {
                let text = self.graph.store(name);
                self.graph.note(id, role, text);
            }
        }
        Ok(())
    }

    /// Gives each function its edges, and derives its ends from the tags or the tags from its ends.
    /// The first `listed` functions have stated their entry.
    fn complete_functions(&mut self, listed: usize) -> Checked<()> {
        self.graph.list_edges_of_functions();
        let Draft { edges, functions, .. } = &mut self.graph;
        for (position, function) in functions.iter_mut().enumerate() {
            let members: Vec<_> = function.edges.iter().map(|id| id as usize).collect();
            let tagged = |tag| members.iter().map(|&id| edges[id]).find(|edge| edge.tags.contains(tag));
            let (entry, exit) = (tagged(Tags::ENTRY), tagged(Tags::EXIT));
            if position < listed && entry.is_some_and(|edge| edge.from != function.entry) {
                let message = "the edge tagged `entry` must leave the function's `entry`";
                return Err(Location::item("functions", position).has(message));
            }
            function.entry = entry.map_or(function.entry, |edge| edge.from);
            function.exit = function.exit.or(exit.map(|edge| edge.to));
            for &id in &members {
                let edge = &mut edges[id];
                if entry.is_none() && edge.from == function.entry {
                    edge.tags |= Tags::ENTRY;
                }
                if exit.is_none() && Some(edge.to) == function.exit {
                    edge.tags |= Tags::EXIT;
                }
            }
        }
        Ok(())
    }

    /// Gives each call and return edge its [`EdgeKind`], and checks that the two fit together.
    fn match_calls(&mut self, records: &[EdgeRecord]) -> Checked<()> {
        let starts: FxHashMap<NodeId, FunctionId> =
            self.graph.functions.iter().map(|function| function.entry).zip((0..).map(FunctionId)).collect();
        for (position, record) in records.iter().enumerate() {
            self.match_call(EdgeId(position as u32), record, &starts)
                .map_err(|message| Location::item("edges", position).has(message))?;
        }
        let is_unmatched = |(record, edge): (&EdgeRecord, &Edge)| {
            record.kind == KindRecord::Return && !matches!(edge.kind, EdgeKind::Return { .. })
        };
        match records.iter().zip(&self.graph.edges).position(is_unmatched) {
            None => Ok(()),
            Some(position) => {
                Err(Location::item("edges", position).has("no call has this edge as its `return_edge`"))
            }
        }
    }

    /// `starts` has the function that starts at each node.
    fn match_call(
        &mut self,
        call: EdgeId,
        record: &EdgeRecord,
        starts: &FxHashMap<NodeId, FunctionId>,
    ) -> Result<(), String> {
        let return_edge = record.return_edge.as_ref().map(|key| self.edge(key)).transpose()?;
        let target = self.graph.edges[call.index()].to;
        let (kind, last_node) = match (record.kind, return_edge) {
            (KindRecord::Step | KindRecord::Return, None) => return Ok(()),
            (KindRecord::ExternalCall, None) => (EdgeKind::ExternalCall, None),
            (KindRecord::IndirectCall, Some(return_edge)) => {
                (EdgeKind::IndirectCall { return_edge }, Some(target))
            }
            (KindRecord::IndirectCall, None) => return Err("an indirect call needs a `return_edge`".into()),
            (KindRecord::Call | KindRecord::Step, _) => {
                let callee = *starts.get(&target).ok_or("a call must go to the first node of a function")?;
                let returns_from = return_edge.map(|edge| self.graph.edges[edge.index()].from);
                let function = &mut self.graph.functions[callee.index()];
                function.exit = function.exit.or(returns_from);
                let (exit, name) = (function.exit, function.name.clone());
                if record.callee.is_none() {
                    let name = self.graph.store(&name);
                    self.graph.note(call, Role::Callee, name);
                }
                (EdgeKind::Call { callee, return_edge }, exit)
            }
            (_, Some(_)) => return Err("an edge of this kind has no `return_edge`".into()),
        };
        // Gives an edge its kind and returns the node that it leaves. Each edge gets one kind only.
        let mut claim = |edge: EdgeId, kind, tag| {
            let edge = &mut self.graph.edges[edge.index()];
            edge.tags |= tag;
            let is_free = std::mem::replace(&mut edge.kind, kind) == EdgeKind::Step;
            if is_free {
                Ok(edge.from)
            } else {
                Err("a return edge belongs to one call, and is not a call itself")
            }
        };
        claim(call, kind, Tags::CALL)?;
        if let Some(return_edge) = return_edge
            && Some(claim(return_edge, EdgeKind::Return { call }, Tags::RETURN)?) != last_node
        {
            return Err("its `return_edge` must leave the last node of the function that it calls".into());
        }
        Ok(())
    }

    /// Keeps the names for `@EDGE` that the file chooses, through `ref` or `id`.
    fn name_edges(&mut self, records: &[EdgeRecord]) -> Checked<()> {
        let mut ordinals = vec![0u32; self.graph.functions.len()];
        let mut seen = FxHashSet::default();
        for (position, record) in records.iter().enumerate() {
            let function = self.graph.edges[position].function;
            let default = function.map_or(position.to_string(), |function| {
                ordinals[function.index()] += 1;
                format!(
                    "{}#{}",
                    self.graph.functions[function.index()].unique_name(),
                    ordinals[function.index()] - 1
                )
            });
            let by_id = || record.id.as_ref().filter(|_| function.is_none()).map(Key::to_string);
            let name = record.reference.clone().or_else(by_id).unwrap_or_else(|| default.clone());
            if name != default {
                let text = self.graph.store(&name);
                self.graph.note(EdgeId(position as u32), Role::Reference, text);
            }
            if let Some(name) = seen.replace(name) {
                return Err(
                    Location::item("edges", position).has(format!("two edges go by the name `{name}`"))
                );
            }
        }
        Ok(())
    }

    /// Reads the keys of the top level that refer to nodes and edges, and the lists of names.
    fn read_structure(&mut self, record: &GraphRecord) -> Checked<()> {
        self.graph.start = match &record.start {
            Some(key) => Some(self.node(key).map_err(|message| Location::key("start").has(message))?),
            None => self.graph.edges.first().map(|edge| edge.from).filter(|_| !record.library),
        };
        self.graph.blocks = self.ranges("blocks", &record.blocks)?;
        self.graph.assertions =
            record.assertions.as_ref().map(|ends| self.ranges("assertions", ends)).transpose()?;
        for (position, group) in record.unordered.iter().enumerate() {
            let operands = group.iter().map(|operand| {
                let (from, to) = (self.node(&operand.from)?, self.node(&operand.to)?);
                Ok(Operand { from, to, edges: self.range(&operand.edges)? })
            });
            let operands = operands.collect::<Result<Vec<_>, String>>().and_then(|operands| {
                let is_chain =
                    operands.len() > 1 && operands.is_sorted_by(|a, b| a.edges.end <= b.edges.start);
                if is_chain {
                    Ok(operands)
                } else {
                    Err("a group needs two or more operands, in order".into())
                }
            });
            let operands = operands.map_err(|message| Location::item("unordered", position).has(message))?;
            self.graph.unordered.push(Unordered { operands });
        }
        self.graph.concurrency = Concurrency { threads: record.threads, signals: record.signals };
        self.graph.variables.extend(record.variables.iter().cloned());
        self.graph.identifiers.extend(record.identifiers.iter().cloned());

        Ok(())
    }

    /// A file that never uses the tags `block-entry` or `condition-graph` gets them from its structure.
    fn derive_missing_tags(&mut self) {
        let is_used = |tag| self.graph.edges.iter().any(|edge| edge.tags.contains(tag));
        let (has_blocks, has_condition_graph) = (is_used(Tags::BLOCK_ENTRY), is_used(Tags::CONDITION_GRAPH));
        if !has_blocks {
            self.graph.tag_block_entries();
        }
        // Conditions are taken to be parts of decisions, unless the file marks no decision at all.
        if !has_condition_graph && self.graph.edges.iter().any(|edge| edge.tags.contains(Tags::DECISION)) {
            let deciding = |edge: &&mut Edge| edge.tags.intersects(Tags::CONDITION | Tags::DECISION);
            self.graph.edges.iter_mut().filter(deciding).for_each(|edge| edge.tags |= Tags::CONDITION_GRAPH);
        }
    }

    fn node(&self, key: &Key) -> Result<NodeId, String> {
        self.nodes.get(key).copied().ok_or_else(|| format!("no edge touches the node `{key}`"))
    }

    fn edge(&self, key: &Key) -> Result<EdgeId, String> {
        edge_called(&self.edges, key)
    }

    /// The list under `key`, of a first and a last edge each.
    fn ranges(&self, key: &'static str, ends: &[[Key; 2]]) -> Checked<Vec<Range<u32>>> {
        let range =
            |(position, ends)| self.range(ends).map_err(|message| Location::item(key, position).has(message));
        ends.iter().enumerate().map(range).collect()
    }

    /// The edges from one to another, both included.
    fn range(&self, [first, last]: &[Key; 2]) -> Result<Range<u32>, String> {
        let range = self.edge(first)?.0..self.edge(last)?.0 + 1;
        if range.is_empty() { Err(format!("the edge `{first}` comes after `{last}`")) } else { Ok(range) }
    }
}
