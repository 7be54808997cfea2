//! Puts the stages together: from the inputs to the graph of the whole program.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::ast::Meaning;
use super::codes::SEVERAL_PROGRAMS;
use super::database::listed_targets;
use super::inputs::{self, Inputs};
use super::options::ProgramOptions;
use super::tokens::DirectiveKind;
use super::unit::{Unit, parse_all};
use super::{build, files, foreign, link};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Budget;
use crate::base::text;
use crate::program::draft::Draft;

/// The graph of the C files and compilation databases of `options`.
///
/// Runs start at `main` if there is exactly one. The caller may choose another entry.
pub fn graph_of(options: &ProgramOptions, budget: &Budget) -> Result<Draft, Vec<Diagnostic>> {
    let inputs = inputs::read(options, budget).map_err(|error| vec![*error])?;
    // A flag that was left out, or another compiler, may be the cause of an error.
    let behind_warnings = |errors: Vec<Diagnostic>| [inputs.warnings.clone(), errors].concat();
    let units = parse_all(&inputs.units, budget).map_err(behind_warnings)?;
    let linked = link::link(&units).map_err(|error| behind_warnings(vec![*error]))?;
    let files = FilesRead::by(&units);
    let mut stray_bytes = Vec::new();
    let (mut graph, _) = rayon::in_place_scope(|scope| {
        scope.spawn(|_| stray_bytes = files.stray_bytes());
        build::build(&units, linked, build::Hooks::Unwanted)
    });
    (graph.input_files, graph.system_headers) = (files.all, files.system_headers);
    units.iter().for_each(|unit| list_names(unit, &mut graph));
    // The indexes that come next can then use the memory of the trees.
    drop(units);
    graph.list_accessed_variables();
    graph.tag_block_entries();
    let mains = graph.functions.iter().filter(|function| function.name == "main").count();
    if mains == 1 {
        graph.set_entry("main");
    }
    foreign::admit_calls(&mut graph, inputs.foreign_code);
    let warnings = [stray_bytes, signs_of_several_programs(&inputs, mains)];
    graph.warnings.extend(inputs.warnings.into_iter().chain(warnings.into_iter().flatten()));
    // Like system headers, these are read but are no part of the program's own code.
    graph.system_headers.extend(inputs.response_files.iter().cloned());
    graph.input_files.extend(inputs.response_files.into_iter().collect::<BTreeSet<_>>());
    Ok(graph)
}

/// The files that the preprocessor has read for some units.
pub struct FilesRead {
    /// Sorted, and each once.
    pub all: Vec<PathBuf>,
    /// A header is the system's only if it is so for every unit.
    pub system_headers: BTreeSet<PathBuf>,
}

impl FilesRead {
    pub fn by(units: &[Unit]) -> Self {
        let all = units
            .iter()
            .flat_map(|unit| unit.headers.iter().map(|header| &header.path).chain([&unit.options.path]));
        let headers = |of_system: bool| -> BTreeSet<&PathBuf> {
            let all = units.iter().flat_map(|unit| &unit.headers);
            all.filter(|header| header.is_system == of_system).map(|header| &header.path).collect()
        };
        Self {
            all: all.collect::<BTreeSet<_>>().into_iter().cloned().collect(),
            system_headers: headers(true).difference(&headers(false)).map(|&path| path.clone()).collect(),
        }
    }

    /// A warning for each of the user's files that was meant as UTF-8 and is not.
    fn stray_bytes(&self) -> Vec<Diagnostic> {
        let own = self.all.iter().filter(|path| !self.system_headers.contains(*path));
        own.filter_map(|path| text::stray_byte_warning(&path.to_string_lossy(), &files::read_source(path)?))
            .collect()
    }
}

fn signs_of_several_programs(inputs: &Inputs, mains: usize) -> Vec<Diagnostic> {
    let rivalled = inputs.units.iter().find(|unit| unit.has_rival).map(|unit| {
        format!(
            "the database compiles `{}` with different macros, and fqlc takes those of the largest target",
            unit.path.display()
        )
    });
    let mains = (mains > 1)
        .then(|| format!("the database has {mains} functions called `main`, so it is read as a library"));
    let help = match inputs.targets.len() {
        0 | 1 => "name the C files of one program in place of the database".into(),
        _ => format!(
            "choose the targets of one program with `--target`, from {}",
            listed_targets(&inputs.targets)
        ),
    };
    rivalled
        .into_iter()
        .chain(mains)
        .map(|sign| Diagnostic::new(&SEVERAL_PROGRAMS, sign).with_help(&help))
        .collect()
}

/// Adds the names that a predicate can use.
pub fn list_names(unit: &Unit, graph: &mut Draft) {
    let mut listed = FxHashSet::default();
    for declaration in &unit.ast.declarations {
        let is_system = unit.tokens.get(declaration.scope.first).in_system_header;
        let is_variable = matches!(declaration.meaning, Meaning::Variable(_));
        let names = match (is_system, is_variable) {
            (true, _) if !declaration.is_file_scope => continue,
            (true, _) => &mut graph.library_names,
            (false, true) => &mut graph.variables,
            (false, false) => &mut graph.identifiers,
        };
        if listed.insert((declaration.word, is_system, is_variable)) {
            insert(names, unit.tokens.name(declaration.word));
        }
    }
    let mut is_predefined = false;
    for directive in &unit.tokens.directives {
        let is_users = !is_predefined && !directive.in_system_header;
        match &directive.kind {
            DirectiveKind::Marker { file: Some(file), .. } => is_predefined = file == b"<built-in>",
            DirectiveKind::Define => {
                let names = if is_users { &mut graph.identifiers } else { &mut graph.library_names };
                insert(names, &String::from_utf8_lossy(unit.tokens.macro_name(directive)));
            }
            _ => {}
        }
    }
}

/// Allocates only for a new name, as most come again in every unit.
fn insert(names: &mut BTreeSet<String>, name: &str) {
    if !names.contains(name) {
        names.insert(name.into());
    }
}
