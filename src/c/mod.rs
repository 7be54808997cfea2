//! Builds the control-flow graph of C files.
//!
//! Each file goes through the system's preprocessor and is split into [`tokens`]. The [`parser`]
//! reads those while [`origin`] finds where the user wrote them. [`link`] then matches names across
//! files, and [`build`] makes the edges.

mod ast;
mod build;
mod constant;
mod hooks;
mod known;
mod link;
mod load;
mod mirror;
mod options;
mod origin;
mod parser;
mod preprocess;
mod report;
pub mod rewrite;
#[cfg(test)]
mod tests;
mod tokens;

use std::collections::BTreeSet;
use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use load::{ProgramOptions, load};
use options::UnitOptions;

use crate::base::c_tokens::Kind;
use crate::base::diagnostic::{Diagnostic, Fallible, excerpt};
use crate::base::limits::Budget;
use crate::program::codes::{C_SYNTAX, PROGRAM_INPUT, SEVERAL_PROGRAMS};
use crate::program::draft::{Draft, Role};
use ast::{Ast, Meaning};
use origin::Origins;
use parser::{Problem, SyntaxError};
use preprocess::{FileNames, Preprocessed};
use tokens::{DirectiveKind, TokenId, Tokens};

/// A parsed translation unit.
struct Unit {
    options: UnitOptions,
    names: FileNames,
    /// The files that it includes, and whether each is a system header.
    headers: Vec<(PathBuf, bool)>,
    tokens: Tokens,
    origins: Origins,
    ast: Ast,
}

fn graph_of(options: &[UnitOptions], budget: &Budget) -> Result<Draft, Vec<Diagnostic>> {
    let units = parse_all(options, budget)?;
    let linked = link::link(&units).map_err(|error| vec![*error])?;
    let (mut graph, _) = build::build(&units, linked, build::Hooks::Unwanted);
    units.iter().for_each(|unit| unit.list_names(&mut graph));
    let files =
        units.iter().flat_map(|unit| unit.headers.iter().map(|(path, _)| path).chain([&unit.options.path]));
    graph.input_files = files.collect::<BTreeSet<_>>().into_iter().cloned().collect();
    let headers = |of_system: bool| -> BTreeSet<&PathBuf> {
        let all = units.iter().flat_map(|unit| &unit.headers);
        all.filter(|(_, is_system)| *is_system == of_system).map(|(path, _)| path).collect()
    };
    graph.system_headers = headers(true).difference(&headers(false)).map(|&path| path.clone()).collect();
    let accessed = graph.mentions.iter().filter(|mention| matches!(mention.role, Role::Def | Role::Use));
    let accessed: FxHashSet<_> = accessed.map(|mention| mention.name).collect();
    let accessed: Vec<String> = accessed.into_iter().map(|name| graph.text(name).to_owned()).collect();
    graph.variables.extend(accessed);
    graph.tag_block_entries();
    let mains = graph.functions.iter().filter(|function| function.name == "main").count();
    if mains == 1 {
        graph.set_entry("main");
    }
    graph.warnings = signs_of_several_programs(options, mains);
    Ok(graph)
}

fn signs_of_several_programs(options: &[UnitOptions], mains: usize) -> Vec<Diagnostic> {
    let rivalled = options.iter().find(|unit| unit.has_rival).map(|unit| {
        format!(
            "the database compiles `{}` with different macros, and fqlc takes those of the largest target",
            unit.path.display()
        )
    });
    let mains = (mains > 1)
        .then(|| format!("the database has {mains} functions called `main`, so it is read as a library"));
    let help = "name the C files of one program, or keep only its entries: `fqlc explain several-programs` shows how";
    rivalled
        .into_iter()
        .chain(mains)
        .map(|sign| Diagnostic::new(&SEVERAL_PROGRAMS, sign).with_help(help))
        .collect()
}

/// Reports the first mistake of every file.
fn parse_all(options: &[UnitOptions], budget: &Budget) -> Result<Vec<Unit>, Vec<Diagnostic>> {
    let mut seen = BTreeSet::new();
    let distinct: Vec<_> = options
        .iter()
        .filter(|unit| seen.insert(unit.path.canonicalize().unwrap_or(unit.path.clone())))
        .collect();
    if distinct.is_empty() {
        return Err(vec![
            Diagnostic::new(&PROGRAM_INPUT, "no program was named").with_help("name its C files"),
        ]);
    }
    let (mut units, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
    for parsed in distinct.into_par_iter().map(|unit| Unit::parse(unit, budget)).collect::<Vec<_>>() {
        let place =
            |error: &Diagnostic| (error.span(), error.source.as_ref().map(|source| source.name().to_owned()));
        match parsed {
            Ok(unit) => units.push(unit),
            // A bad header or a missing compiler hits every file alike.
            Err(error)
                if errors.iter().any(|old| old.message == error.message && place(old) == place(&error)) => {}
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() { Ok(units) } else { Err(errors) }
}

impl Unit {
    fn parse(options: &UnitOptions, budget: &Budget) -> Fallible<Self> {
        let preprocessed = preprocess::preprocess(options, budget)?;
        let headers = preprocessed.headers().collect();
        let Preprocessed { tokens, names, main } = preprocessed;
        let (ast, origins) =
            rayon::join(|| parser::parse(&tokens, budget), || Origins::new(&tokens, &names, main));
        let unit = Self { options: options.clone(), names, headers, tokens, origins, ast: Ast::default() };
        match ast {
            Ok(ast) => Ok(Self { ast, ..unit }),
            Err(error) => Err(unit.explain(*error).into()),
        }
    }

    fn path_of(&self, file: u32) -> PathBuf {
        self.names.path(&self.origins.files[file as usize])
    }

    /// `file:line`
    fn place_of(&self, token: TokenId) -> String {
        let origin = self.origins.of(token);
        format!("{}:{}", self.path_of(origin.file).display(), origin.line)
    }

    fn point_at(&self, diagnostic: Diagnostic, token: TokenId, label: &str) -> Diagnostic {
        let origin = self.origins.of(token);
        let written = &self.origins.text[origin.outer.start as usize..origin.outer.end as usize];
        let stand_in = " ".repeat(origin.column.saturating_sub(1) as usize) + written;
        report::place(diagnostic, &self.path_of(origin.file), (origin.line, origin.column), &stand_in, label)
    }

    fn explain(&self, SyntaxError { mut at, problem }: SyntaxError) -> Diagnostic {
        let text = excerpt(&crate::base::text::decode(self.tokens.text(at)));
        let message = match (problem, self.tokens.get(at).kind) {
            (Problem::Limit(limit), _) => {
                return self.point_at(Diagnostic::limit("this C code", limit), at, "here");
            }
            (Problem::Invalid(message), _) => message,
            (Problem::Expected(_), Kind::Stray) if text.contains(['"', '\'']) => {
                "this quote is never closed".into()
            }
            (Problem::Expected(_), Kind::Stray | Kind::Hash | Kind::HashHash) => {
                format!("`{text}` has no meaning in C here")
            }
            (Problem::Expected(wanted), Kind::End) => format!("expected {wanted}, but the file ends"),
            (Problem::Expected(wanted), _) => {
                // A missing semicolon belongs to the line that lacks it.
                let line = |token: TokenId| self.origins.of(token).line;
                if wanted == "`;`" && line(at.previous()) != line(at) {
                    at = at.previous();
                }
                format!("expected {wanted} before `{text}`")
            }
        };
        let diagnostic = Diagnostic::new(&C_SYNTAX, message)
            .with_help("if your compiler accepts this file, give fqlc the same `-I` and `-D` flags");
        let origin = self.origins.of(at);
        let is_expanded = origin.outer.end - origin.outer.start != self.tokens.text(at).len() as u32
            && self.tokens.get(at).kind != Kind::End;
        self.point_at(diagnostic, at, if is_expanded { "in what this macro expands to" } else { "here" })
    }

    /// Adds the names that a predicate can use.
    fn list_names(&self, graph: &mut Draft) {
        let mut listed = FxHashSet::default();
        for declaration in &self.ast.declarations {
            let is_system = self.tokens.get(declaration.scope.first).in_system_header;
            let is_variable = matches!(declaration.meaning, Meaning::Variable(_));
            let names = match (is_system, is_variable) {
                (true, _) if !declaration.is_file_scope => continue,
                (true, _) => &mut graph.library_names,
                (false, true) => &mut graph.variables,
                (false, false) => &mut graph.identifiers,
            };
            if listed.insert((declaration.word, is_system, is_variable)) {
                insert(names, self.tokens.name(declaration.word));
            }
        }
        let mut is_predefined = false;
        for directive in &self.tokens.directives {
            let is_users = !is_predefined && !directive.in_system_header;
            match &directive.kind {
                DirectiveKind::Marker { file: Some(file), .. } => is_predefined = file == b"<built-in>",
                DirectiveKind::Define => {
                    let names = if is_users { &mut graph.identifiers } else { &mut graph.library_names };
                    insert(names, &String::from_utf8_lossy(self.tokens.macro_name(directive)));
                }
                _ => {}
            }
        }
    }
}

fn insert(names: &mut BTreeSet<String>, name: &str) {
    if !names.contains(name) {
        names.insert(name.into());
    }
}
