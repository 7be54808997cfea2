//! The units of a merge, and what their files, functions and edges become.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::program::draft::Draft;
use crate::program::formulas::FormulaSource;
use crate::program::linkage::Import;
use crate::program::qualifiers::qualify;
use crate::program::variables::TouchKind;
use crate::program::{EdgeId, FileId, Function, FunctionId, NodeId, ObjectId, Tags, Term, Text};

/// One unit.
pub struct Source<'a> {
    pub unit: &'a Draft,
    /// Among the units as they were given.
    pub position: usize,
    files: Vec<FileId>,
    /// What each of its functions has become.
    pub functions: Vec<FunctionId>,
    /// What each of its edges has become.
    pub edges: Vec<Option<EdgeId>>,
    pub imports: FxHashMap<&'a str, &'a Import>,
    /// For each edge, a hash of the names of the variables that it touches, and of which it overwrites.
    pub touched: Vec<u64>,
    /// By its own number for the function.
    pub formulas: Vec<Vec<UnitFormula<'a>>>,
    /// All its texts, once they are stored in the merged graph.
    texts: Option<Text>,
}

#[derive(Clone, Copy)]
pub struct UnitFormula<'a> {
    pub terms: &'a [Term],
    pub source: FormulaSource,
}

/// One unit's definition of a function.
#[derive(Clone, Copy)]
pub struct FunctionCopy {
    /// A position in the list of sources.
    pub source: usize,
    /// The unit's own number for it.
    pub function: FunctionId,
}

/// Gives `graph` its files and its functions, still without edges. Returns the units in an order that
/// depends only on their contents, and the copies of each function.
pub fn number<'a>(units: &'a [Draft], graph: &mut Draft) -> (Vec<Source<'a>>, Vec<Vec<FunctionCopy>>) {
    units
        .iter()
        .flat_map(Draft::file_names)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .for_each(|name| _ = graph.file(name));
    let files: Vec<Vec<_>> =
        units.iter().map(|unit| unit.file_names().map(|name| graph.file(name)).collect()).collect();
    let source = |(position, (unit, files))| {
        (FxBuildHasher.hash_one(Draft::pack(unit)), Source::new(unit, position, files))
    };
    let mut sources: Vec<_> = units.par_iter().zip(files).enumerate().map(source).collect();
    sources.sort_by_key(|(digest, _)| *digest);
    let mut sources: Vec<_> = sources.into_iter().map(|(_, source)| source).collect();

    let mut by_place = BTreeMap::<_, Vec<FunctionCopy>>::new();
    for (number, source) in sources.iter().enumerate() {
        let unit: &Draft = source.unit;
        for (function, id) in unit.functions.iter().zip((0..).map(FunctionId)) {
            let place = (source.file(function.file), function.line, function.column, function.name.as_str());
            by_place.entry(place).or_default().push(FunctionCopy { source: number, function: id });
        }
    }
    for ((&(file, line, column, name), copies), id) in by_place.iter().zip((0..).map(FunctionId)) {
        let mut merged = Function { file, line, column, ..Function::new(name.into(), NodeId(0)) };
        for copy in copies {
            sources[copy.source].functions[copy.function.index()] = id;
            let function = &sources[copy.source].unit.functions[copy.function.index()];
            merged.address_taken |= function.address_taken;
            merged.constructor |= function.constructor;
            merged.destructor |= function.destructor;
            merged.cleanup |= function.cleanup;
            merged.parallel |= function.parallel;
        }
        graph.functions.push(merged);
    }
    qualify_by_file(graph);
    (sources, by_place.into_values().collect())
}

/// Tells namesakes apart by their files. Those of one file, as under `#if` and `#else`, are counted.
fn qualify_by_file(graph: &mut Draft) {
    let mut namesakes = BTreeMap::<_, Vec<usize>>::new();
    for (id, function) in graph.functions.iter().enumerate() {
        let file = function.file.map_or("", |file| graph.file_name(file));
        namesakes.entry((function.name.clone(), file.to_owned())).or_default().push(id);
    }
    let mut firsts: Vec<_> = namesakes.values().map(|ids| graph.functions[ids[0]].clone()).collect();
    let homes: Vec<_> = namesakes.keys().map(|(_, file)| Path::new(file)).collect();
    qualify(&mut firsts, &homes);
    for ((ids, first), home) in namesakes.values().zip(firsts).zip(homes) {
        let ending = || {
            first
                .qualifier
                .clone()
                .unwrap_or_else(|| home.file_name().unwrap_or_default().display().to_string())
        };
        for (&id, number) in ids.iter().zip(1..) {
            graph.functions[id].qualifier =
                if ids.len() == 1 { first.qualifier.clone() } else { Some(format!("{}/{number}", ending())) };
        }
    }
}

impl<'a> Source<'a> {
    fn new(unit: &'a Draft, position: usize, files: Vec<FileId>) -> Self {
        let mut formulas = vec![Vec::new(); unit.functions.len()];
        for (terms, source) in unit.formulas.iter().flat_map(|listed| listed.iter()) {
            let first = terms.iter().find_map(|term| term.condition());
            if let Some(function) = first.and_then(|first| unit.edges[first.yes.index()].function) {
                formulas[function.index()].push(UnitFormula { terms, source });
            }
        }
        Self {
            unit,
            position,
            files,
            functions: vec![FunctionId(0); unit.functions.len()],
            edges: vec![None; unit.edges.len()],
            imports: unit.linkage.imports.iter().map(|import| (import.name.as_str(), import)).collect(),
            touched: touched(unit),
            formulas,
            texts: None,
        }
    }

    pub fn file(&self, own: Option<FileId>) -> Option<FileId> {
        own.map(|own| self.files[own.index()])
    }

    /// One of the unit's texts as a text of `graph`. They overlap, so all are copied at once.
    pub fn text(&mut self, own: Text, graph: &mut Draft) -> Text {
        own.within(*self.texts.get_or_insert_with(|| graph.store(self.unit.all_texts())))
    }
}

/// See [`Source::touched`]. A function has one entry edge whatever its parameters are, so those are left out.
fn touched(unit: &Draft) -> Vec<u64> {
    let mut hashes = vec![0u64; unit.edges.len()];
    let Some(memory) = &unit.memory else { return hashes };
    let mut names = Vec::with_capacity(memory.objects.len());
    for (object, id) in memory.objects.iter().zip((0..).map(ObjectId)) {
        let of_holder = memory.holder(id).map(|holder| names[holder.index()]);
        names.push(FxBuildHasher.hash_one((of_holder, unit.text(object.name))));
    }
    let touches =
        memory.touches.iter().filter(|touch| !unit.edges[touch.edge.index()].tags.contains(Tags::ENTRY));
    let mut touches: Vec<_> = touches
        .map(|touch| (touch.edge, names[touch.object.index()], touch.kind == TouchKind::Kill))
        .collect();
    touches.sort_unstable();
    touches.dedup();
    for (edge, name, kills) in touches {
        hashes[edge.index()] = FxBuildHasher.hash_one((hashes[edge.index()], name, kills));
    }
    hashes
}
