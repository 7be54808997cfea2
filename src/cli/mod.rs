//! The command line: the only code beside the server that knows of terminals and exit codes.

mod arguments;
mod cc;
mod check;
mod compile;
mod count;
mod cover;
mod explain;
mod fmt;
mod graph;
mod instrument;
mod lsp;
mod progress;
mod relay;
mod rsrl;
mod run;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use terminal::{Outcome, Status};

/// Compiles FQL test specifications into exact lists of test goals.
#[derive(Parser)]
#[command(
    name = "fqlc",
    version,
    after_help = "\
Examples:
  make CC='fqlc cc --criterion mcdc' && fqlc run . -- make check
  fqlc compile spec.fql prog.c
  fqlc count -e 'cover @CONDITIONEDGE -> @CONDITIONEDGE' prog.c

Exit codes: 0 done, 1 an error or a failed assertion, 2 wrong usage, 3 a limit or an undecided assertion."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Compile(compile::Compile),
    Count(count::Count),
    Check(check::Check),
    Rsrl(rsrl::Rsrl),
    Graph(graph::Graph),
    Cc(cc::Cc),
    Run(run::Run),
    Instrument(instrument::Instrument),
    Cover(cover::Cover),
    Fmt(fmt::Fmt),
    Lsp(lsp::Lsp),
    Explain(explain::Explain),
    /// Print a script that completes fqlc's commands in a shell
    #[command(
        after_help = "Example:\n  fqlc completions bash > ~/.local/share/bash-completion/completions/fqlc"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `fqlc` command on this process's arguments.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    // While this signal is ignored, the system discards the preprocessor's exit status. Its default is no effect either.
    #[cfg(unix)]
    // SAFETY: the default action involves no handler.
    unsafe {
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
    }
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let is_command = |word: &std::ffi::OsStr| word.to_str().is_some_and(Command::has_subcommand);
    let (Ok(status) | Err(status)) = match cc::words_for_a_compiler(&arguments, is_command) {
        Some(words) => cc::run(&words),
        None => run_command(Arguments::parse().command),
    };
    ExitCode::from(status as u8)
}

fn run_command(command: Command) -> Outcome {
    match command {
        Command::Compile(command) => command.run(),
        Command::Count(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Rsrl(command) => command.run(),
        Command::Graph(command) => command.run(),
        Command::Cc(_) => Err(terminal::wrong_usage("`cc` must be the first argument")),
        Command::Run(command) => command.run(),
        Command::Instrument(command) => command.run(),
        Command::Cover(command) => command.run(),
        Command::Fmt(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Completions { shell } => completions(shell),
    }
}

/// Ends the command when the system has no more memory for it. It must not allocate.
#[doc(hidden)]
pub fn exit_out_of_memory() -> ! {
    terminal::say(
        "undecided[limit]: fqlc reached the limit of the memory that the system allows it\n  \
         help: allow it more, or make the specification or the program smaller\n",
    );
    crate::base::signals::discard_unfinished();
    std::process::exit(Status::Undecided as i32)
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "fqlc", &mut script);
    terminal::write_result(None, None, |out| Ok(std::io::Write::write_all(out, &script)?))
}
