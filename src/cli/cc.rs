//! `fqlc cc`

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::arguments::criterion_parser;
use super::terminal::{self, Status, wrong_usage};
use crate::base::diagnostic::printable;
use crate::base::signals;
use crate::c::{CompileCommand, Compiler, WrapperCall};
use crate::instrument::cc::{self, Bypass, Watched, Wish, first_word};
use crate::session::Criterion;

// Only for help and completions. clap cannot tell fqlc's words from the compiler's, so `WrapperCall` reads them.
/// Run a C compiler, with probes in the C that it compiles
#[derive(Args)]
#[command(after_help = "\
Without --spec or --criterion, `[cc]` in fqlc.toml says what to watch.

Examples:
  CC='fqlc cc --criterion mcdc' cmake -B build && cmake --build build
  make CC='fqlc cc --spec coverage.fql arm-none-eabi-gcc'")]
pub struct Cc {
    /// The specification to watch
    #[arg(long, value_name = "FILE")]
    spec: Option<PathBuf>,
    /// A standard criterion to watch; may be repeated
    #[arg(long, value_name = "NAME", value_parser = criterion_parser())]
    criterion: Vec<&'static Criterion>,
    /// The compiler, by default `cc`, and its arguments
    #[arg(
        value_name = "[COMPILER] ARG",
        required = true,
        trailing_var_arg = true,
        allow_hyphen_values = true
    )]
    command: Vec<OsString>,
}

/// The words for [`run`], if fqlc's `arguments` are meant for a compiler. `is_command` knows fqlc's own.
pub fn words_for_a_compiler(
    arguments: &[OsString],
    is_command: impl Fn(&OsStr) -> bool,
) -> Option<Vec<OsString>> {
    match arguments {
        [first, only] if first == "cc" && (only == "-h" || only == "--help") => None,
        [first, rest @ ..] if first == "cc" => Some(rest.to_vec()).filter(|rest| !rest.is_empty()),
        _ if first_word::is_asked_for_the_assemblers_version(arguments) => {
            _ = writeln!(std::io::stdout(), "fqlc {}", env!("CARGO_PKG_VERSION"));
            Some([first_word::other_words(), arguments.to_vec()].concat())
        }
        [first, ..] => first_word::words_for_the_compiler(arguments).filter(|_| !is_command(first)),
        [] => None,
    }
}

/// Returns only if the compiler has no say in how the process ends.
pub fn run(words: &[OsString]) -> Outcome {
    let WrapperCall { specifications, criteria, compiler, arguments } = WrapperCall::read(words);
    let command = CompileCommand::new(Compiler { words: compiler }, arguments);
    match cc::bypass(&command) {
        Some(Bypass::PassOn) => return pass_on(&command),
        Some(Bypass::RefuseCache) => return Err(Status::Failed),
        Some(Bypass::Circle) => {
            let name = printable(&command.compiler.words[0].to_string_lossy());
            return Err(wrong_usage(&format!(
                "the compiler `{name}` runs `fqlc cc` again, without end; name the real one, as in `fqlc cc /usr/bin/gcc`"
            )));
        }
        None => {}
    }
    let watched = Watched::find(wish(specifications, &criteria)?, &command).map_err(terminal::report_one)?;
    // A panic is caught, and the report names its file. Its text would pass for the compiler's.
    std::panic::set_hook(Box::new(|_| {}));
    signals::end_like(cc::compile(&command, &watched).map_err(|errors| terminal::report(&errors))?)
}

fn wish(mut specifications: Vec<PathBuf>, criteria: &[String]) -> Result<Wish, Status> {
    match (specifications.pop(), criteria) {
        (None, []) => Ok(Wish::Unstated),
        (None, _) => {
            let criteria: Result<_, _> = criteria.iter().map(|name| Criterion::named(name)).collect();
            criteria.map(Wish::Criteria).map_err(|problem| wrong_usage(&problem))
        }
        (Some(path), _) if path.as_os_str().is_empty() => {
            Err(wrong_usage("`--spec` needs the name of a file"))
        }
        (Some(path), []) if specifications.is_empty() => Ok(Wish::Specification(path)),
        (Some(_), _) => Err(wrong_usage(
            "`fqlc cc` takes either one `--spec` or some `--criterion`; put all queries into one file",
        )),
    }
}

fn pass_on(command: &CompileCommand) -> Outcome {
    command.remember_precompiled_header();
    let mut compiler = command.compiler.plain_command();
    compiler.args(&command.arguments);
    #[cfg(unix)]
    let error = std::os::unix::process::CommandExt::exec(&mut compiler);
    #[cfg(not(unix))]
    let error = match compiler.status() {
        Ok(status) => signals::end_like(status),
        Err(error) => error,
    };
    Err(terminal::report_one(cc::cannot_run(&compiler, &error)))
}
