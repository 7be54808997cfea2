//! `fqlc cover`, and the flags of a report, which `fqlc run` shares.

use std::path::{Path, PathBuf};

use clap::builder::NonEmptyStringValueParser;
use clap::{Args, ValueEnum};

use super::Outcome;
use super::arguments::{Analysis, Specification};
use super::terminal::{self, Status, write_result};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::coverage::{
    Choice, Coverage, Excluder, FilePattern, Form, OUTDATED_SPECIFICATION, Records, Rows, TextForm,
    selection_note,
};
use crate::rsrl::Shard;
use crate::session::settings::{Settings, Thresholds};
use crate::session::{Compilation, Input};

/// Report the goals that recorded runs covered
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc cover spec.fql prog.c --runs runs
  fqlc cover build --runs runs
  fqlc cover spec.fql prog.c --runs runs --missed --diff main
  fqlc cover spec.fql prog.c --runs runs --format html -o coverage.html --fail-under 90")]
pub struct Cover {
    #[command(flatten)]
    specification: Specification,
    /// The folder that FQLC_RUNS named, or one record; may be given more than once
    #[arg(long, value_name = "DIR", required = true)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Cover {
    pub fn run(self) -> Outcome {
        self.report.check_usage()?;
        let Analysis { input, compilation, budget } = self.specification.analyse_for_records(&self.runs)?;
        self.specification.check_output(self.report.output(), &compilation)?;
        self.report
            .prepare(&compilation, &input.settings, TextForm::Goals)?
            .write(Records::at(&self.runs), &budget)
    }
}

#[derive(Args)]
pub struct ReportFlags {
    /// The form of the report
    #[arg(long, value_enum, default_value_t, help_heading = "Report")]
    format: Format,
    /// Write to this file, replacing it only on success
    #[arg(short, long, value_name = "FILE", help_heading = "Report")]
    output: Option<PathBuf>,
    /// Print only the missed goals, each with its source line
    #[arg(long, group = "view", help_heading = "Report")]
    missed: bool,
    /// Print a table of the files for each query, as `run` does by default
    #[arg(long, group = "view", help_heading = "Report")]
    table: bool,
    /// Print a table of the functions for each query; also for Markdown
    #[arg(long, group = "view", help_heading = "Report")]
    functions: bool,
    /// Print every goal with its status, as `cover` does by default
    #[arg(long, group = "view", help_heading = "Report")]
    goals: bool,
    /// Print only one line for each query
    #[arg(long, group = "view", help_heading = "Report")]
    summary: bool,
    /// Print a small set of runs that keeps the coverage; JSON and HTML mark them
    #[arg(long, conflicts_with = "view", help_heading = "Report")]
    select: bool,
    /// Exit with 1 if a query has a smaller share of its possible goals covered
    #[arg(long, value_name = "PERCENT", value_parser = percent, help_heading = "What counts")]
    fail_under: Option<f64>,
    /// Leave out the goals in these files or folders; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = NonEmptyStringValueParser::new(), help_heading = "What counts")]
    exclude: Vec<String>,
    /// Count only the goals in these files or folders; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = NonEmptyStringValueParser::new(), help_heading = "What counts")]
    only: Vec<String>,
    /// Obey comments such as LCOV_EXCL_LINE and `FQLC_EXCL_LINE: reason`
    #[arg(long, help_heading = "What counts")]
    exclude_marked: bool,
    /// Count only the goals with an edge on a line that has changed since this git revision
    #[arg(long, value_name = "REV", value_parser = NonEmptyStringValueParser::new(), help_heading = "What counts")]
    diff: Option<String>,
    /// Report only on part I, from 1, of N equal parts of each query
    #[arg(long, value_name = "I/N", help_heading = "What counts")]
    shard: Option<Shard>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// For a terminal
    #[default]
    Text,
    /// Every goal with its place, for scripts
    Json,
    /// One page with the annotated source
    Html,
    /// For genhtml, Codecov and editors
    Lcov,
    /// For GitLab, SonarQube and diff-cover
    Cobertura,
    /// For a pull request or a job summary
    Markdown,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("expected a number from 0 to 100")
}

/// A report that lacks only its records.
pub struct Report<'a> {
    flags: &'a ReportFlags,
    compilation: &'a Compilation,
    form: Form,
    excluder: Excluder<'a>,
    thresholds: Thresholds,
    warning: Option<Diagnostic>,
}

impl ReportFlags {
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    pub fn shard(&self) -> Option<Shard> {
        self.shard
    }

    pub fn check_usage(&self) -> Result<(), Status> {
        self.form(TextForm::Goals).map(drop)
    }

    /// Does all that needs no record, so that a mistake shows before the tests run. `usual` is what the
    /// text format shows unless a flag says.
    pub fn prepare<'a>(
        &'a self,
        compilation: &'a Compilation,
        settings: &Settings,
        usual: TextForm,
    ) -> Result<Report<'a>, Status> {
        let form = self.form(usual)?;
        let excluder = self.choice(settings).and_then(|choice| Excluder::new(compilation, &choice));
        let thresholds =
            self.fail_under.map_or_else(|| settings.report.thresholds.clone(), Thresholds::ForAll);
        Ok(Report {
            flags: self,
            compilation,
            form,
            excluder: excluder.map_err(terminal::report_one)?,
            thresholds,
            warning: edited_specification(compilation, settings),
        })
    }

    fn form(&self, usual: TextForm) -> Result<Form, Status> {
        let views = [
            (self.missed, "--missed", TextForm::Missed),
            (self.table, "--table", TextForm::Table),
            (self.functions, "--functions", TextForm::Functions),
            (self.goals, "--goals", TextForm::Goals),
            (self.summary, "--summary", TextForm::Summary),
        ];
        let view = views.into_iter().find_map(|(is_given, flag, view)| is_given.then_some((flag, view)));
        Ok(match (self.format, view) {
            (Format::Text, Some((_, view))) => Form::Text(view),
            (Format::Text, None) => Form::Text(if self.select { TextForm::Selection } else { usual }),
            (Format::Markdown, None | Some((_, TextForm::Table))) => Form::Markdown(Rows::Files),
            (Format::Markdown, Some((_, TextForm::Functions))) => Form::Markdown(Rows::Functions),
            (_, Some((flag, _))) => {
                return Err(terminal::wrong_usage(&format!("`{flag}` cannot be used with this `--format`")));
            }
            (Format::Json, None) => Form::Json,
            (Format::Html, None) => Form::Html,
            (Format::Lcov, None) => Form::Lcov,
            (Format::Cobertura, None) => Form::Cobertura,
        })
    }

    /// `--exclude` adds to the settings, and `--only` replaces theirs, so that each flag can only narrow down.
    fn choice(&self, settings: &Settings) -> Fallible<Choice> {
        let file = settings.path.as_deref().unwrap_or(Path::new(""));
        let of_flag = |flag, texts: &[String]| -> Fallible<Vec<_>> {
            texts.iter().map(|text| FilePattern::of_flag(flag, text)).collect()
        };
        let of_setting = |key, texts: &[String]| -> Fallible<Vec<_>> {
            texts.iter().map(|text| FilePattern::of_setting(key, text, file)).collect()
        };
        let mut exclude = of_setting("exclude", &settings.report.exclude)?;
        exclude.extend(of_flag("--exclude", &self.exclude)?);
        let only = match self.only[..] {
            [] => of_setting("only", &settings.report.only)?,
            _ => of_flag("--only", &self.only)?,
        };
        let obeys_markers = self.exclude_marked || settings.report.exclude_marked;
        Ok(Choice { exclude, only, obeys_markers, since: self.diff.clone() })
    }
}

/// A build keeps the text of its specification. This warns if the file has another by now.
fn edited_specification(compilation: &Compilation, settings: &Settings) -> Option<Diagnostic> {
    compilation.program.build()?;
    let name = compilation.source.name();
    let path = Some(Path::new(name)).filter(|path| path.is_file())?;
    let now = Input::read(Some(path), settings.clone(), ProgramOptions::default()).ok()?;
    (now.source.text() != compilation.source.text()).then(|| {
        Diagnostic::new(&OUTDATED_SPECIFICATION, format!("`{name}` has changed since the build"))
            .with_note("this report is on the earlier text")
            .with_help(format!(
                "build again from clean, or name `{name}` in this command if it asks for no more"
            ))
    })
}

impl Report<'_> {
    /// Fails, and says why, if these records would keep the report from being written.
    pub fn check(self, records: Records, budget: &Budget) -> Result<(), Status> {
        let coverage = Coverage::new(self.compilation, records, self.flags.shard, self.excluder, budget);
        coverage.map(drop).map_err(|errors| terminal::report(&errors))
    }

    /// Reads the records, writes the report, and judges it by the thresholds.
    pub fn write(self, records: Records, budget: &Budget) -> Outcome {
        let Self { flags, compilation, form, excluder, thresholds, warning } = self;
        terminal::report(warning.as_slice());
        let mut coverage = Coverage::new(compilation, records, flags.shard, excluder, budget)
            .map_err(|errors| terminal::report(&errors))?;
        terminal::report(&coverage.warnings);
        terminal::report(&form.warnings(&coverage));
        if flags.select {
            coverage.select().map_err(terminal::report_one)?;
            terminal::say(&selection_note(&coverage));
        }
        write_result(flags.output(), None, |out| Ok(form.write(&coverage, out)?))?;
        Ok(terminal::report(&coverage.verdicts(&thresholds)))
    }
}
