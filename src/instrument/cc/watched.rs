//! Finds the specification that `fqlc cc` is to watch.
//!
//! A build runs its compiler in many folders, which may lie outside the project. So `fqlc.toml`, and a
//! `--spec` with a relative path, are looked for from each folder that the command gives a hint of.

use std::path::{Path, PathBuf};

use super::codes::NOTHING_TO_WATCH;
use super::surroundings::project_folder;
use crate::base::diagnostic::{Diagnostic, Fallible, Severity};
use crate::base::limits::Budget;
use crate::c::{CompileCommand, ProgramOptions};
use crate::lower::NO_PROGRAM;
use crate::notes::{StoredPath, StoredSpecification};
use crate::session::settings::{self, Settings, Watch};
use crate::session::{Compilation, Criterion, Input, Purpose};
use crate::syntax::{self, ast::StatementKind};

/// What the flags of `fqlc cc` ask for.
pub enum Wish {
    Specification(PathBuf),
    Criteria(Vec<&'static Criterion>),
    /// Whatever `fqlc.toml` says.
    Unstated,
}

pub struct Watched {
    pub input: Input,
    criteria: Vec<&'static Criterion>,
}

impl Watched {
    pub fn find(wish: Wish, command: &CompileCommand) -> Fallible<Self> {
        match wish {
            Wish::Specification(path) => {
                let found = candidates(command).map(|folder| folder.join(&path)).find(|path| path.exists());
                Self::of_file(&found.unwrap_or(path))
            }
            Wish::Criteria(criteria) => {
                let file = settings_files(command).next();
                Ok(Self::of_criteria(
                    criteria,
                    file.map(|file| Settings::load(&file)).transpose()?.unwrap_or_default(),
                ))
            }
            Wish::Unstated => Self::of_settings(command),
        }
    }

    fn of_settings(command: &CompileCommand) -> Fallible<Self> {
        // A part of the project may have settings of its own for other commands.
        for file in settings_files(command) {
            let settings = Settings::load(&file)?;
            match &settings.watch {
                None => {}
                Some(Watch::Specification(path)) => return Self::of_file(path),
                Some(Watch::Criteria(names)) => {
                    let criteria: Result<_, _> = names.iter().map(|name| Criterion::named(name)).collect();
                    let in_file = |problem| {
                        Diagnostic::new(&NOTHING_TO_WATCH, problem)
                            .with_help(format!("mend `criteria` in `{}`", file.display()))
                    };
                    return Ok(Self::of_criteria(criteria.map_err(in_file)?, settings));
                }
            }
        }
        let help = "write `fqlc cc --criterion branch` or `fqlc cc --spec FILE`, \
            or put `criteria = [\"branch\"]` under `[cc]` in the project's fqlc.toml";
        Err(Diagnostic::new(&NOTHING_TO_WATCH, "nothing tells `fqlc cc` what to watch")
            .with_help(help)
            .into())
    }

    fn of_file(path: &Path) -> Fallible<Self> {
        // The notes are read in other folders, and messages in a build's log too.
        let path = if path.exists() { StoredPath::of(path).0 } else { path.into() };
        let settings = Settings::find(Input::folder_of(Some(&path)))?;
        let input = Input::read(Some(&path), settings, ProgramOptions::default())?;
        let parsed = syntax::parse(input.source.text(), &input.settings.limits);
        let has_query =
            parsed.before_quit().iter().any(|statement| matches!(statement.kind, StatementKind::Query(_)));
        // A mistake may be what hides the query, and is told later.
        if !has_query && parsed.diagnostics.iter().all(|found| found.severity <= Severity::Warning) {
            let error = Diagnostic::new(&NOTHING_TO_WATCH, format!("`{}` has no query", path.display()));
            return Err(error.with_help("add one, such as `cover @CONDITIONEDGE`").into());
        }
        Ok(Self { input, criteria: Vec::new() })
    }

    fn of_criteria(criteria: Vec<&'static Criterion>, settings: Settings) -> Self {
        Self { input: Input::of_criteria(&criteria, settings, ProgramOptions::default()), criteria }
    }

    /// Fails if the specification is wrong for any program. A file that has no probes is then not to blame.
    pub fn check(&self, budget: &Budget) -> Result<(), Vec<Diagnostic>> {
        let mut errors =
            Compilation::with_loader(&self.input, Purpose::AllGoals, budget, |_| Err(Vec::new())).diagnostics;
        errors.retain(|found| found.severity >= Severity::Undecided && found.code != &NO_PROGRAM);
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    pub fn stored(&self) -> StoredSpecification {
        let source = &self.input.source;
        let criteria = self.criteria.iter().map(|criterion| criterion.name.to_owned()).collect();
        StoredSpecification { name: source.name().into(), text: source.text().into(), criteria }
    }
}

/// Absolute folders that may be the project's, the likeliest first. The later ones are found only if they are needed.
fn candidates(command: &CompileCommand) -> impl Iterator<Item = PathBuf> {
    let real = |path: &Path| StoredPath::of(path).0;
    let project = std::iter::once_with(project_folder).flatten();
    let sources =
        command.files().into_iter().filter_map(move |file| Some(real(&file.source).parent()?.into()));
    let hints = [real(Path::new("."))]
        .into_iter()
        .chain(project)
        .chain(sources)
        .chain(command.header_folders().map(real));
    hints.flat_map(|hint| Vec::from_iter(hint.ancestors().map(Path::to_path_buf)))
}

fn settings_files(command: &CompileCommand) -> impl Iterator<Item = PathBuf> {
    candidates(command).map(|folder| folder.join(settings::FILE_NAME)).filter(|file| file.is_file())
}
