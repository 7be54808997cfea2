//! `fqlc graph`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::Outcome;
use super::arguments::Options;
use super::terminal::{self, Status, write_result, wrong_usage};
use crate::automata::{Limited, RangeSet};
use crate::base::diagnostic::{Diagnostic, Source, closest, did_you_mean, printable};
use crate::base::limits::Budget;
use crate::c;
use crate::emit::dot_graph::{self, Picture};
use crate::lower::Query;
use crate::program::{EdgeId, Program};
use crate::prune::{Executions, NO_WITNESS, Pruner, Witnesses};
use crate::rsrl::{Explorer, Word};
use crate::session::settings::Settings;
use crate::session::{Compilation, Input, Purpose, read_specification, with_settings};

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
        let loaded = c::load(&options, &Budget::new(settings.limits));
        let program = loaded.map_err(|errors| terminal::report(&errors))?;
        terminal::report(program.warnings());
        Ok(Arc::new(program))
    }

    /// Compiles a specification about `program`, or else about the one that it and the flags name.
    fn analyse(
        &self,
        source: Source,
        folder: &Path,
        program: Option<&Arc<Program>>,
    ) -> Result<(Compilation, Budget), Status> {
        let (settings, mut flags) = (self.settings(folder)?, self.options.program(self.programs.clone()));
        // Some file must be named for the loader to be asked.
        flags.inputs.extend(program.map(|_| PathBuf::new()));
        let budget = Budget::new(settings.limits.clone());
        let input = Input { source: Arc::new(source), folder: folder.to_owned(), settings, flags };
        let compilation = match program {
            Some(program) => {
                Compilation::with_loader(&input, Purpose::Unbounded, &budget, |_| Ok(Arc::clone(program)))
            }
            None => Compilation::new(&input, Purpose::Unbounded, &budget),
        };
        match terminal::report(&compilation.diagnostics) {
            Status::Done => Ok((compilation, budget)),
            status => Err(status),
        }
    }

    fn select(&self, filter: &str, program: &Arc<Program>) -> Result<RangeSet, Status> {
        let source = Source::new("--highlight", format!("cover ^ EDGES({filter}) $"));
        let (compilation, _) = self.analyse(source, Path::new(""), Some(program))?;
        let symbols: Vec<_> =
            compilation.lowered.queries.iter().map(|query| query.words().letters()).collect();
        Ok(compilation.lowered.phi.edges_among(&RangeSet::union_of(&symbols)))
    }

    fn find_witness(&self, specification: &str) -> Result<(Arc<Program>, Vec<EdgeId>), Status> {
        let path = Path::new(specification);
        let (source, folder) = if path.extension().is_some_and(|ending| ending == "fql" || ending == "prp") {
            let folder = path.parent().unwrap_or(Path::new(""));
            (
                read_specification(Some(path), &self.settings(folder)?.limits)
                    .map_err(terminal::report_one)?,
                folder,
            )
        } else {
            (Source::new("--witness", specification), Path::new(""))
        };
        let (compilation, budget) = self.analyse(source, folder, None)?;
        let (number, index) = (self.query.unwrap_or(0), self.goal.clone().unwrap_or_default());
        let Some(query) = compilation.lowered.queries.get(number) else {
            let count = compilation.lowered.queries.len();
            return Err(wrong_usage(&format!(
                "there is no query {number}: they count from 0, and there are {count}"
            )));
        };
        let fail = |error: Diagnostic| {
            terminal::report_one(error.at(query.span, "in this query").in_source(&compilation.source))
        };
        let stopped = |limit| fail(Diagnostic::limit("the search for a witness", limit));
        let Some(word) = goal_at(query, &index, &budget).map_err(stopped)? else {
            return Err(wrong_usage(&format!(
                "query {number} has no goal {index}; `fqlc compile` lists those that it has"
            )));
        };
        let program = Arc::clone(&compilation.program);
        let path =
            Witnesses::new(&program, query, &budget).and_then(|mut witnesses| witnesses.shortest(&word));
        if let Some(path) = path.map_err(stopped)? {
            return Ok((program, path));
        }
        let pruner = Pruner::new(&Executions::of(&program), query, &budget);
        let message = match pruner.and_then(|mut pruner| pruner.is_possible(&word)).map_err(stopped)? {
            true => format!("goal {index} needs a step that the graph has no edge for, such as a callback"),
            false => format!("no run can match goal {index}"),
        };
        let help =
            "`fqlc compile --prune --witness` lists the goals with their witnesses; choose one with `--goal`";
        Err(fail(Diagnostic::new(&NO_WITNESS, message).with_help(help)))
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

fn goal_at(query: &Query, index: &BigUint, budget: &Budget) -> Limited<Option<Word>> {
    if let Some(listing) = query.listing() {
        return Ok(listing.starting_at(index).next());
    }
    let index = index.to_usize().unwrap_or(usize::MAX);
    let found = Explorer::new(&query.goals).first_goals(index.saturating_add(1), &budget.timed());
    found.stopped_by.map_or(Ok(found.goals.into_iter().nth(index)), Err)
}
