//! Reads and checks the [keys that criteria need](super::criteria).

use rustc_hash::FxHashMap;

use super::criteria::{ConfigurationRecord, DeclarationRecord, FormulaRecord, OperatorRecord, TermRecord};
use super::key::Key;
use super::locate::{Location, Mistake};
use super::records::GraphRecord;
use crate::program::draft::Draft;
use crate::program::formulas::{self, FormulaList, FormulaSource};
use crate::program::variables::{Declared, Home, Memory, Touch, TouchKind};
use crate::program::{Condition, EdgeId, FunctionId, LocalFlow, LocalStep, Term};

/// A graph whose edges and functions are read, and what the file calls them.
pub struct CriteriaReader<'a> {
    pub graph: &'a mut Draft,
    pub edges: &'a FxHashMap<Key, EdgeId>,
    /// By name and qualifier.
    pub functions: &'a FxHashMap<(&'a str, Option<&'a str>), FunctionId>,
}

/// Reads each item of the list under `key`.
fn each<T>(
    key: &'static str,
    items: &[T],
    mut read: impl FnMut(&T) -> Result<(), String>,
) -> Result<(), Mistake> {
    let mut items = items.iter().enumerate();
    items.try_for_each(|(position, item)| {
        read(item).map_err(|message| Location::item(key, position).has(message))
    })
}

pub fn edge_called(edges: &FxHashMap<Key, EdgeId>, key: &Key) -> Result<EdgeId, String> {
    edges.get(key).copied().ok_or_else(|| format!("no edge has the id `{key}`"))
}

impl CriteriaReader<'_> {
    pub fn read(mut self, record: &GraphRecord) -> Result<(), Mistake> {
        if let Some(declarations) = &record.declarations {
            let mut memory = Memory::default();
            each("declarations", declarations, |declaration| self.declaration(declaration, &mut memory))?;
            self.graph.memory = Some(memory);
        }
        if let Some(formulas) = &record.formulas {
            let (mut list, mut is_taken) = (FormulaList::default(), vec![false; self.graph.edges.len()]);
            each("formulas", formulas, |formula| self.formula(formula, &mut list, &mut is_taken))?;
            self.graph.formulas = Some(list);
        }
        each("configurations", &record.configurations, |configuration| self.configuration(configuration))
    }

    fn declaration(&mut self, record: &DeclarationRecord, memory: &mut Memory) -> Result<(), String> {
        let function = record.function.as_deref().map(|name| {
            let found = self.functions.get(&(name, record.qualifier.as_deref()));
            found.copied().ok_or_else(|| format!("there is no function `{name}`"))
        });
        let declared = Declared {
            storage: record.storage,
            function: function.transpose()?,
            file: record.file.as_deref().map(|name| self.graph.file(name)),
            line: record.line.unwrap_or(0),
            column: record.column.unwrap_or(0),
            ..Declared::default()
        };
        let object = memory.add(self.graph.store(&record.name), Home::Declared(declared), 0);
        let lists = [
            (TouchKind::Kill, &record.kills),
            (TouchKind::MayWrite, &record.writes),
            (TouchKind::Read, &record.reads),
        ];
        for (kind, keys) in lists {
            for key in keys {
                memory.touches.push(Touch { edge: edge_called(self.edges, key)?, object, kind });
            }
        }
        Ok(())
    }

    fn formula(
        &mut self,
        record: &FormulaRecord,
        list: &mut FormulaList,
        is_taken: &mut [bool],
    ) -> Result<(), String> {
        let term = |term: &TermRecord| {
            Ok(match term {
                TermRecord::Condition([yes, no]) => Term::Condition(Condition {
                    yes: edge_called(self.edges, yes)?,
                    no: edge_called(self.edges, no)?,
                }),
                &TermRecord::Constant(value) => Term::Constant(value),
                TermRecord::Operator(OperatorRecord::Not) => Term::Not,
                TermRecord::Operator(OperatorRecord::And) => Term::And,
                TermRecord::Operator(OperatorRecord::Or) => Term::Or,
            })
        };
        let terms = record.terms.iter().map(term).collect::<Result<Vec<_>, String>>()?;
        formulas::check(&terms, is_taken)?;
        let source = FormulaSource {
            text: self.graph.store(&record.text.replace(['\n', '\r'], " ")),
            file: record.file.as_deref().map(|name| self.graph.file(name)),
            line: record.line.unwrap_or(0),
            column: record.column.unwrap_or(0),
        };
        list.add(&terms, source);
        Ok(())
    }

    fn configuration(
        &mut self,
        ConfigurationRecord { edges, nodes }: &ConfigurationRecord,
    ) -> Result<(), String> {
        let edges = edges.iter().map(|key| edge_called(self.edges, key)).collect::<Result<Vec<_>, _>>()?;
        let function_of = |edge: &EdgeId| self.graph.edges[edge.index()].function;
        let fit = edges.is_sorted_by(|a, b| a < b && function_of(a) == function_of(b));
        let Some(function) = edges.first().and_then(function_of).filter(|_| fit) else {
            return Err("a configuration needs ascending edges of one function".into());
        };
        let last_node = nodes.iter().flatten().copied().max().unwrap_or(0);
        if nodes.len() != edges.len() || last_node as usize > 2 * edges.len() {
            return Err("a configuration needs two nodes for each edge, numbered from 0 without gaps".into());
        }
        let steps =
            edges.into_iter().zip(nodes).map(|(edge, &[from, to])| LocalStep { edge, from, to }).collect();
        self.graph
            .configurations
            .entry(function)
            .or_default()
            .push(LocalFlow { node_count: last_node + 1, steps });
        Ok(())
    }
}
