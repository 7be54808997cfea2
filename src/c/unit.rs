//! A translation unit: one C file with all that it includes, preprocessed and parsed.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rayon::prelude::*;

use super::ast::Ast;
use super::codes::{C_SYNTAX, PROGRAM_INPUT};
use super::file_names::FileNames;
use super::options::UnitOptions;
use super::origin::Origins;
use super::parser::{self, Problem, SyntaxError};
use super::preprocess::{self, Preprocessed};
use super::report;
use super::tokens::{TokenId, Tokens};
use crate::base::c_tokens::Kind;
use crate::base::diagnostic::{Diagnostic, Fallible, excerpt};
use crate::base::limits::Budget;

pub struct Header {
    pub path: PathBuf,
    pub is_system: bool,
}

pub struct Unit {
    pub options: UnitOptions,
    pub names: FileNames,
    /// The files that it includes.
    pub headers: Vec<Header>,
    pub tokens: Tokens,
    pub origins: Origins,
    pub ast: Ast,
}

/// Parses each file once, in parallel. If any fails, this gives the first mistake of each.
pub fn parse_all(options: &[UnitOptions], budget: &Budget) -> Result<Vec<Unit>, Vec<Diagnostic>> {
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
    pub fn parse(options: &UnitOptions, budget: &Budget) -> Fallible<Self> {
        let preprocessed = preprocess::preprocess(options, budget)?;
        let headers = preprocessed.headers().map(|(path, is_system)| Header { path, is_system }).collect();
        let Preprocessed { tokens, names, main } = preprocessed;
        let (ast, origins) =
            rayon::join(|| parser::parse(&tokens, budget), || Origins::new(&tokens, &names, main));
        let unit = Self { options: options.clone(), names, headers, tokens, origins, ast: Ast::default() };
        match ast {
            Ok(ast) => Ok(Self { ast, ..unit }),
            Err(error) => Err(unit.explain(*error).into()),
        }
    }

    pub fn path_of(&self, file: u32) -> PathBuf {
        self.names.path(&self.origins.files[file as usize])
    }

    /// Where the user wrote `token`, as `file:line`.
    pub fn place_of(&self, token: TokenId) -> String {
        let origin = self.origins.of(token);
        format!("{}:{}", self.path_of(origin.file).display(), origin.line)
    }

    /// Gives `diagnostic` the place where the user wrote `token`.
    pub fn point_at(&self, diagnostic: Diagnostic, token: TokenId, label: &str) -> Diagnostic {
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
}
