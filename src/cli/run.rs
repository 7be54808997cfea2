//! `fqlc run`

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use clap::{Arg, Args};

use super::Outcome;
use super::arguments::{Analysis, Specification};
use super::cover::ReportFlags;
use super::terminal::{self, Status, wrong_usage};
use crate::base::diagnostic::{Diagnostic, Fallible, Severity, printable};
use crate::base::limits::Budget;
use crate::base::output::{Temporary, file_error, reason_of};
use crate::base::signals::{AfterSignal, Child};
use crate::coverage::{Records, TextForm};
use crate::instrument::cc::codes::TESTS_FAILED;
use crate::instrument::{TABLES_VARIABLE, WatchedBuild};
use crate::notes::{BuildNotes, Stamp};
use crate::session::{Input, Purpose};

/// Run the tests of a build from `fqlc cc`, and report the goals that they cover
#[derive(Args)]
#[command(
    override_usage = "fqlc run [SPEC] <BUILD> [OPTIONS] -- <COMMAND>...",
    mut_args(reworded),
    after_help = "\
Examples:
  fqlc run build -- ctest --test-dir build
  fqlc run . --exclude tests --format html -o coverage.html -- make check"
)]
pub struct Run {
    #[command(flatten)]
    specification: Specification,
    /// Keep the records in this folder; those that are there already count too
    #[arg(long, value_name = "DIR")]
    runs: Option<PathBuf>,
    #[command(flatten)]
    report: ReportFlags,
    /// The command that runs the tests
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

/// The arguments that all commands share mean less here.
fn reworded(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        "spec" => argument.help("What to report on [default: what the build watches]"),
        "programs" => argument.value_name("BUILD").help("A folder that was built with `fqlc cc`"),
        _ => argument,
    }
}

/// The build before the tests run.
struct Prepared {
    analysis: Analysis,
    /// What the runtime needs to know of the build and its goals.
    tables: Option<Vec<u8>>,
}

impl Run {
    pub fn run(self) -> Outcome {
        self.report.check_usage()?;
        self.specification.check_usage()?;
        let folders = self.folders()?;
        // Standard input can be read only once.
        let given = self.specification.given_input().map_err(terminal::report_one)?;
        let stamp = Stamp::of(&folders);
        let before = self.prepare(&folders, given.as_ref())?;

        let temporary = std::env::temp_dir();
        let scratch = Temporary::folder_in(&temporary)
            .map_err(|error| terminal::report_one(file_error("write", &temporary, &error)))?;
        let runs = self.runs.clone().unwrap_or_else(|| scratch.path().join("runs"));
        let tables = before.as_ref().and_then(|before| before.tables.as_deref());
        let ending = self.run_tests(&runs, tables, scratch.path()).map_err(terminal::report_one)?;

        // The tests may have compiled some of the build.
        let unchanged = before.filter(|_| Stamp::of(&folders) == stamp).map(|before| before.analysis);
        let reported = self.write_report(unchanged, given.as_ref(), runs);
        if ending.success() {
            return reported;
        }
        Err(terminal::report_one(Diagnostic::new(
            &TESTS_FAILED,
            format!("`{}` {}", self.name(), how_it_ended(ending)),
        )))
    }

    /// Finds all mistakes that need not wait for the tests. `None` if the tests must build first.
    fn prepare(&self, folders: &[PathBuf], given: Option<&Input>) -> Result<Option<Prepared>, Status> {
        let check =
            |build: BuildNotes| if given.is_some() { Ok(()) } else { build.specification().map(drop) };
        if let Err(problem) = BuildNotes::read(folders, &Budget::default()).and_then(check) {
            terminal::report(&[self.may_be_mended(*problem)]);
            return Ok(None);
        }
        let analysis = self.analyse(given)?;
        let Analysis { input, compilation, budget } = &analysis;
        let tables = WatchedBuild::of(compilation, budget)
            .and_then(|build| build.map(|build| build.tables(self.report.shard(), budget)).transpose())
            .map_err(|error| terminal::report_one(error.in_source(&input.source)))?;
        let report = self.report.prepare(compilation, &input.settings, TextForm::Table)?;
        let has_files =
            |folder: &&PathBuf| folder.read_dir().is_ok_and(|mut entries| entries.next().is_some());
        if let Some(earlier) = self.runs.as_ref().filter(has_files) {
            report.check(Records::at(std::slice::from_ref(earlier)), budget)?;
        }
        Ok(Some(Prepared { analysis, tables }))
    }

    fn write_report(&self, unchanged: Option<Analysis>, given: Option<&Input>, runs: PathBuf) -> Outcome {
        let records = Records { paths: &[runs], is_monitored: unchanged.is_some() };
        let Analysis { input, compilation, budget } = unchanged.map_or_else(|| self.analyse(given), Ok)?;
        terminal::report(&compilation.diagnostics);
        self.report.prepare(&compilation, &input.settings, TextForm::Table)?.write(records, &budget)
    }

    fn folders(&self) -> Result<Vec<PathBuf>, Status> {
        let folders = self.specification.programs();
        let example = "as in `fqlc run build -- ctest --test-dir build`";
        match folders.iter().find(|path| !path.is_dir()) {
            None if !folders.is_empty() => Ok(folders),
            Some(path) => Err(terminal::report_one(no_folder(path))),
            None => Err(match self.specification.path().filter(|path| !path.exists()) {
                Some(path) => terminal::report_one(no_folder(path)),
                None => wrong_usage(&format!("name the folder that was built with `fqlc cc`, {example}")),
            }),
        }
    }

    /// Warnings are left for the report, where the tests' output does not bury them.
    fn analyse(&self, given: Option<&Input>) -> Result<Analysis, Status> {
        let input =
            given.cloned().map_or_else(|| self.specification.input(), Ok).map_err(terminal::report_one)?;
        let analysis = Analysis::new(input, Purpose::AllGoals);
        if !analysis.compilation.is_sound() {
            return Err(terminal::report(&analysis.compilation.diagnostics));
        }
        self.specification.check_output(self.report.output(), &analysis.compilation).map(|()| analysis)
    }

    /// A command such as `make check` builds first, which may be all that it takes.
    fn may_be_mended(&self, problem: Diagnostic) -> Diagnostic {
        let note = format!("going on, in case `{}` builds it", self.name());
        Diagnostic { severity: Severity::Note, help: None, ..problem }.with_note(note)
    }

    fn run_tests(&self, runs: &Path, tables: Option<&[u8]>, scratch: &Path) -> Fallible<ExitStatus> {
        // The tests may run in any folder.
        let made = std::fs::create_dir_all(runs).and_then(|()| runs.canonicalize());
        let mut command = Command::new(&self.command[0]);
        command
            .args(&self.command[1..])
            .env("FQLC_RUNS", made.map_err(|error| file_error("create", runs, &error))?);
        command.env_remove(TABLES_VARIABLE);
        if let Some(tables) = tables {
            let path = scratch.join("tables");
            let written = std::fs::write(&path, tables).and_then(|()| path.canonicalize());
            command.env(TABLES_VARIABLE, written.map_err(|error| file_error("write", &path, &error))?);
        }
        // Standard output is the report's, unless that goes to a file.
        if self.report.output().is_none_or(|file| file == "-" || file.starts_with("/dev")) {
            command.stdout(std::io::stderr());
        }
        Child::spawn(&mut command, AfterSignal::Wait).and_then(|mut child| child.wait()).map_err(|error| {
            let error = Diagnostic::new(
                &TESTS_FAILED,
                format!("cannot run `{}`: {}", self.name(), reason_of(&error)),
            );
            error.with_help("no shell reads the command; for one, write `-- sh -c 'COMMAND'`").into()
        })
    }

    fn name(&self) -> String {
        printable(&self.command[0].to_string_lossy())
    }
}

fn no_folder(path: &Path) -> Diagnostic {
    Diagnostic::new(&crate::c::codes::PROGRAM_INPUT, format!("there is no folder `{}`", path.display()))
        .with_help(
            "name the folder that was built with `fqlc cc`; for a build beside the sources that is `.`",
        )
}

fn how_it_ended(status: ExitStatus) -> String {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        let name = signal_hook::low_level::signal_name(signal)
            .map_or_else(|| format!("signal {signal}"), String::from);
        return format!("was ended by {name}");
    }
    format!("failed with exit code {}", status.code().unwrap_or_default())
}
