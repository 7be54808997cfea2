//! Writes a program as a graph file, with one line for each edge so that `grep` and `diff` work.

use std::io::{self, Write};
use std::ops::Range;

use serde::Serialize;

use super::VERSION;
use super::criteria::{ConfigurationRecord, DeclarationRecord, FormulaRecord, OperatorRecord, TermRecord};
use super::key::Key;
use super::records::{EdgeRecord, FunctionRecord, GraphRecord, KindRecord, OperandRecord};
use crate::automata::RangeSet;
use crate::base::json::write_unclosed;
use crate::program::draft::Role;
use crate::program::{
    EdgeId, EdgeKind, Formula, Function, LocalFlow, NodeId, Operand, Program, Term, Variable,
};

impl Program {
    pub fn edge_record(&self, id: EdgeId) -> EdgeRecord {
        let edge = self.edge(id);
        let names = |role| self.graph.names_of(id, role).map(str::to_owned);
        EdgeRecord {
            id: Some(id.0.into()),
            reference: Some(self.edge_name(id)),
            name: names(Role::Letter).next(),
            from: self.node_key(edge.from),
            to: self.node_key(edge.to),
            function: self.edge_function(id).map(str::to_owned),
            qualifier: edge.function.and_then(|function| self.function(function).qualifier.clone()),
            file: self.edge_file(id).map(str::to_owned),
            line: known(edge.line),
            column: known(edge.column),
            text: self.edge_text(id).into(),
            expansion: names(Role::Expansion).next(),
            outcome: self.edge_outcome(id).map(str::to_owned),
            tags: edge.tags.names().map(str::to_owned).chain(names(Role::Tag)).collect(),
            kind: match edge.kind {
                EdgeKind::Step => KindRecord::Step,
                EdgeKind::Call { .. } => KindRecord::Call,
                EdgeKind::IndirectCall { .. } => KindRecord::IndirectCall,
                EdgeKind::ExternalCall => KindRecord::ExternalCall,
                EdgeKind::Return { .. } => KindRecord::Return,
            },
            callee: names(Role::Callee).next(),
            return_edge: edge.kind.return_edge().map(|edge| edge.0.into()),
            defs: names(Role::Def).collect(),
            uses: names(Role::Use).collect(),
            labels: names(Role::Label).collect(),
        }
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_unclosed(&mut *out, &self.head())?;
        write_json_list(out, "functions", self.function_records())?;
        write_json_list(out, "edges", self.edge_records())?;
        if let Some(variables) = self.variables() {
            write_json_list(out, "declarations", variables.iter().map(|one| self.declaration_record(one)))?;
        }
        if let Some(formulas) = self.formulas() {
            write_json_list(out, "formulas", formulas.iter().map(|one| self.formula_record(one)))?;
        }
        out.write_all(b"}\n")
    }

    pub fn write_toml(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut head = toml::Table::try_from(self.head()).map_err(io::Error::other)?;
        // An empty list has no `[[key]]`, and differs from one that is left out.
        let lengths = [
            ("edges", Some(self.edges().len())),
            ("declarations", self.variables().map(<[_]>::len)),
            ("formulas", self.formulas().map(<[_]>::len)),
        ];
        let empty = lengths.into_iter().filter(|(_, length)| *length == Some(0));
        head.extend(empty.map(|(key, _)| (key.into(), toml::Value::Array(Vec::new()))));
        for (key, value) in head {
            writeln!(out, "{key} = {value}")?;
        }
        write_toml_tables(out, "functions", self.function_records())?;
        write_toml_tables(out, "edges", self.edge_records())?;
        let (variables, formulas) =
            (self.variables().unwrap_or_default(), self.formulas().unwrap_or_default());
        write_toml_tables(out, "declarations", variables.iter().map(|one| self.declaration_record(one)))?;
        write_toml_tables(out, "formulas", formulas.iter().map(|one| self.formula_record(one)))
    }

    fn edge_records(&self) -> impl Iterator<Item = EdgeRecord> {
        self.edges().map(|(id, _)| self.edge_record(id))
    }

    fn function_records(&self) -> impl Iterator<Item = FunctionRecord> {
        self.functions().map(|(_, function)| self.function_record(function))
    }

    /// All but the long lists, whose items are written one at a time.
    fn head(&self) -> GraphRecord {
        let ends = |edges: &Range<u32>| [edges.start.into(), (edges.end - 1).into()];
        let operand = |operand: &Operand| OperandRecord {
            from: self.node_key(operand.from),
            to: self.node_key(operand.to),
            edges: ends(&operand.edges),
        };
        GraphRecord {
            version: Some(VERSION),
            start: self.start().map(|node| self.node_key(node)),
            library: self.start().is_none(),
            threads: self.concurrency().threads,
            signals: self.concurrency().signals,
            variables: self.graph.variables.iter().cloned().collect(),
            identifiers: self.graph.identifiers.iter().cloned().collect(),
            blocks: self.graph.blocks.iter().map(ends).collect(),
            unordered: self
                .unordered()
                .iter()
                .map(|group| group.operands.iter().map(operand).collect())
                .collect(),
            assertions: self
                .assertion_edges()
                .map(|edges| edges.runs().iter().map(|&(start, end)| ends(&(start..end))).collect()),
            configurations: self.graph.configurations.values().flatten().map(configuration_record).collect(),
            ..GraphRecord::default()
        }
    }

    fn function_record(&self, function: &Function) -> FunctionRecord {
        FunctionRecord {
            name: function.name.clone(),
            qualifier: function.qualifier.clone(),
            file: function.file.map(|file| self.graph.file_name(file).into()),
            line: known(function.line),
            column: known(function.column),
            entry: self.node_key(function.entry),
            exit: function.exit.map(|node| self.node_key(node)),
            is_static: function.is_static,
            address_taken: function.address_taken,
            constructor: function.constructor,
            destructor: function.destructor,
            cleanup: function.cleanup,
            parallel: function.parallel,
        }
    }

    fn declaration_record(&self, variable: &Variable) -> DeclarationRecord {
        let keys = |edges: &RangeSet| edges.iter().map(Key::from).collect();
        let function = variable.function.map(|function| self.function(function));
        DeclarationRecord {
            name: variable.name.clone(),
            storage: variable.storage,
            function: function.map(|function| function.name.clone()),
            qualifier: function.and_then(|function| function.qualifier.clone()),
            file: variable.file.map(|file| self.file_name(file).into()),
            line: known(variable.line),
            column: known(variable.column),
            kills: keys(&variable.kills),
            writes: keys(&variable.writes.difference(&variable.kills)),
            reads: keys(&variable.reads),
        }
    }

    fn formula_record(&self, formula: &Formula) -> FormulaRecord {
        let term = |term| match term {
            Term::Condition(condition) => {
                TermRecord::Condition([condition.yes.0.into(), condition.no.0.into()])
            }
            Term::Constant(value) => TermRecord::Constant(value),
            Term::Not => TermRecord::Operator(OperatorRecord::Not),
            Term::And => TermRecord::Operator(OperatorRecord::And),
            Term::Or => TermRecord::Operator(OperatorRecord::Or),
        };
        FormulaRecord {
            terms: formula.terms().map(term).collect(),
            text: formula.text.clone(),
            file: formula.file.map(|file| self.file_name(file).into()),
            line: known(formula.line),
            column: known(formula.column),
        }
    }

    /// What a graph file calls the node.
    pub fn node_key(&self, node: NodeId) -> Key {
        self.node_name(node).map_or(node.0.into(), |name| Key::Name(name.into()))
    }
}

fn configuration_record(flow: &LocalFlow) -> ConfigurationRecord {
    let (edges, nodes) = flow.steps.iter().map(|step| (Key::from(step.edge.0), [step.from, step.to])).unzip();
    ConfigurationRecord { edges, nodes }
}

/// A line or column, where 0 stands for an unknown one.
fn known(position: u32) -> Option<u32> {
    (position > 0).then_some(position)
}

fn write_json_list(
    out: &mut dyn Write,
    key: &str,
    items: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, ",\n\"{key}\":[")?;
    let mut line = Vec::new();
    for (position, item) in items.enumerate() {
        line.clear();
        line.extend_from_slice(if position == 0 { b"\n" } else { b",\n" });
        serde_json::to_writer(&mut line, &item)?;
        out.write_all(&line)?;
    }
    out.write_all(b"\n]")
}

fn write_toml_tables(
    out: &mut dyn Write,
    key: &str,
    items: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    for item in items {
        write!(out, "\n[[{key}]]\n{}", toml::to_string(&item).map_err(io::Error::other)?)?;
    }
    Ok(())
}
