//! `fqlc graph`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::Outcome;
use super::arguments::Options;
use super::terminal::{self, write_result};
use crate::limits::Budget;
use crate::program;
use crate::session::with_settings;

/// Write the control flow of a program
#[derive(Args)]
#[command(after_help = "Example:\n  fqlc graph prog.c --format toml -o prog.toml")]
pub struct Graph {
    /// C files, a compile_commands.json, or a graph file [default: the sources in fqlc.toml]
    #[arg(value_name = "PROGRAM")]
    programs: Vec<PathBuf>,
    /// A graph file that fqlc reads back, or a picture for Graphviz
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write to this file, replacing it only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Json,
    Toml,
}

impl Graph {
    pub fn run(self) -> Outcome {
        let settings = self.options.settings(Path::new("")).map_err(terminal::report_one)?;
        let options = with_settings(self.options.program(self.programs), &settings);
        if options.inputs.is_empty() {
            return Err(terminal::wrong_usage("name a program, as in `fqlc graph prog.c`"));
        }
        let program = program::load(&options, &Budget::new(settings.limits))
            .map_err(|errors| terminal::report(&errors))?;
        write_result(self.output.as_deref(), None, |out| {
            Ok(match self.format {
                Format::Json => program.write_json(out),
                Format::Toml => program.write_toml(out),
            }?)
        })
    }
}
