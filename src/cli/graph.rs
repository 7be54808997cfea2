//! `fqlc graph`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};
use num_bigint::BigUint;

use super::Outcome;
use super::arguments::{Options, report_and_go_on};
use super::terminal::{self, Status, write_result, wrong_usage};
use crate::automata::RangeSet;
use crate::base::diagnostic::{Source, closest, did_you_mean, printable};
use crate::base::limits::Budget;
use crate::emit::dot_graph::{self, Picture};
use crate::program::{EdgeId, Program};
use crate::session::settings::Settings;
use crate::session::{Compilation, Input, Purpose, edges_of_filter, load_program, with_settings, witness_of};

/// Write the control flow of a program
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc graph prog.c --format toml -o prog.toml
  fqlc graph prog.c --format dot --function main --highlight '@DEF(x)' | dot -Tsvg > main.svg
  fqlc graph prog.c --format dot --witness spec.fql --goal 7 | dot -Tsvg > goal.svg")]
pub struct Graph {
    /// C files, a compile_commands.json, or a graph file [default: the sources in fqlc.toml]
    #[arg(value_name = "PROGRAM")]
    programs: Vec<PathBuf>,
    /// A graph file that fqlc reads back, or a picture for Graphviz [default: json, or dot with an
    /// option of the picture]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file, replacing it only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show only this function; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Picture")]
    function: Vec<String>,
    /// Colour the edges of this filter
    #[arg(long, value_name = "FILTER", help_heading = "Picture")]
    highlight: Option<String>,
    /// Draw a shortest path that matches a goal of this .fql or .prp file, or of this text
    #[arg(long, value_name = "SPEC", help_heading = "Picture")]
    witness: Option<String>,
    /// The index of that goal, as `fqlc compile` lists it [default: 0]
    #[arg(long, value_name = "N", requires = "witness", help_heading = "Picture")]
    goal: Option<BigUint>,
    /// The position of its query, from 0 [default: 0]
    #[arg(long, value_name = "N", requires = "witness", help_heading = "Picture")]
    query: Option<usize>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Json,
    Toml,
    Dot,
}

impl Graph {
    pub fn run(self) -> Outcome {
        let is_picture = !self.function.is_empty() || self.highlight.is_some() || self.witness.is_some();
        let format = self.format.unwrap_or(if is_picture { Format::Dot } else { Format::Json });
        if is_picture && format != Format::Dot {
            return Err(wrong_usage("`--function`, `--highlight` and `--witness` need `--format dot`"));
        }
        let (program, witness) = match &self.witness {
            Some(specification) => self.find_witness(specification)?,
            None => (self.load()?, Vec::new()),
        };
        if let Some(output) = &self.output {
            let inputs = self.programs.iter().chain(program.input_files()).map(PathBuf::as_path);
            crate::base::output::check_not_an_input(output, inputs).map_err(terminal::report_one)?;
        }
        let highlighted = self.highlight.as_ref().map(|filter| self.select(filter, &program)).transpose()?;
        let shown = self.shown(&program, &witness)?;
        let picture = Picture { shown, highlighted: highlighted.unwrap_or_default(), witness };
        write_result(self.output.as_deref(), None, |out| {
            Ok(match format {
                Format::Json => program.write_json(out),
                Format::Toml => program.write_toml(out),
                Format::Dot => dot_graph::write(&program, &picture, out),
            }?)
        })
    }

    fn settings(&self, folder: &Path) -> Result<Settings, Status> {
        self.options.settings(folder).map_err(terminal::report_one)
    }

    fn load(&self) -> Result<Arc<Program>, Status> {
        let settings = self.settings(Path::new(""))?;
        let options = with_settings(self.options.program(self.programs.clone()), &settings);
        if options.inputs.is_empty() {
            return Err(wrong_usage("name a program, as in `fqlc graph prog.c`"));
        }
        let loaded = load_program(&options, &Budget::new(settings.limits.clone()));
        let program = loaded.map_err(|errors| terminal::report(&settings.to_show(&errors)))?;
        terminal::report(&settings.to_show(program.warnings()));
        Ok(Arc::new(program))
    }

    fn select(&self, filter: &str, program: &Arc<Program>) -> Result<RangeSet, Status> {
        let (edges, diagnostics) =
            edges_of_filter(program, "--highlight", filter, self.settings(Path::new(""))?);
        report_and_go_on(&diagnostics).map(|()| edges)
    }

    /// The value of `--witness`, which is a file if it is named like one, and else a specification's text.
    fn witness_input(&self, specification: &str) -> Result<Input, Status> {
        let is_file =
            |path: &&Path| path.extension().is_some_and(|ending| ending == "fql" || ending == "prp");
        let path = Some(Path::new(specification)).filter(is_file);
        let folder = Input::folder_of(path);
        let (settings, flags) = (self.settings(folder)?, self.options.program(self.programs.clone()));
        match path {
            Some(_) => Input::read(path, settings, flags).map_err(terminal::report_one),
            None => Ok(Input::new(Source::new("--witness", specification), folder, settings, flags)),
        }
    }

    fn find_witness(&self, specification: &str) -> Result<(Arc<Program>, Vec<EdgeId>), Status> {
        let input = self.witness_input(specification)?;
        let budget = Budget::new(input.settings.limits.clone());
        let compilation = Compilation::new(&input, Purpose::Unbounded, &budget);
        report_and_go_on(&compilation.diagnostics)?;
        let (number, index) = (self.query.unwrap_or(0), self.goal.clone().unwrap_or_default());
        let Some(query) = compilation.lowered.queries.get(number) else {
            let count = compilation.lowered.queries.len();
            return Err(wrong_usage(&format!(
                "there is no query {number}: they count from 0, and there are {count}"
            )));
        };
        match witness_of(&compilation, query, &index, &budget).map_err(terminal::report_one)? {
            Some(path) => Ok((compilation.program, path)),
            None => Err(wrong_usage(&format!(
                "query {number} has no goal {index}; `fqlc compile` lists those that it has"
            ))),
        }
    }

    /// The functions that were named, or else those that the witness runs through, or else all.
    fn shown(&self, program: &Program, witness: &[EdgeId]) -> Result<RangeSet, Status> {
        let mut functions = Vec::new();
        for name in &self.function {
            if program.functions_named(name).is_empty() {
                let help = did_you_mean(closest(name, program.function_names()), "name one with a body");
                let message = format!("the program defines no function `{name}`: {help}");
                return Err(wrong_usage(&printable(&message)));
            }
            functions.extend_from_slice(program.functions_named(name));
        }
        if functions.is_empty() {
            functions = witness
                .iter()
                .map(|&edge| program.edge(edge).function)
                .collect::<Option<_>>()
                .unwrap_or_default();
        }
        let edges = functions.iter().map(|&function| &program.function(function).edges);
        Ok(if functions.is_empty() { program.all_edges() } else { RangeSet::union_of(edges) })
    }
}
