//! Finds the compiler in a command, behind what a build puts around it.

use std::ffi::OsStr;
use std::path::Path;

use super::language::has_ending_of_an_input;

/// The flags of `fqlc cc` itself. Each has a value.
pub const WRAPPERS_FLAGS: [&str; 2] = ["--spec", "--criterion"];

/// Programs that run the command behind them.
const LAUNCHERS: [&str; 9] =
    ["ccache", "sccache", "buildcache", "distcc", "icecc", "gomacc", "env", "nice", "time"];

/// What separates the commands of a shell's line.
const SEPARATORS: [&str; 4] = ["&&", "||", ";", "|"];

/// One run of a compiler, as in `CPATH=inc ccache gcc -c a.c`.
#[derive(Debug, PartialEq)]
pub struct Invocation<'a> {
    /// The variables that are set for it, each as `NAME=VALUE`.
    pub environment: Vec<&'a str>,
    pub compiler: &'a str,
    pub arguments: &'a [String],
}

impl<'a> Invocation<'a> {
    /// Of several commands in `words`, this takes the first with `-c`, or else the first of all.
    pub fn of(words: &'a [String]) -> Self {
        let mut commands = words.split(|word| SEPARATORS.contains(&word.as_str()));
        let compiling = commands.clone().find(|command| command.iter().any(|word| word == "-c"));
        let command = compiling.or_else(|| commands.next()).unwrap_or_default();
        let (mut environment, mut rest) = (Vec::new(), command);
        loop {
            rest = match rest {
                [word, later @ ..] if is_assignment(word) => {
                    environment.push(word.as_str());
                    later
                }
                [word, later @ ..] if is_launcher(word.as_ref()) => later,
                [first, second, later @ ..] if is_wrapper(first.as_ref(), second.as_ref()) => {
                    behind_wrappers_flags(later)
                }
                _ => break,
            };
        }
        match rest.split_first() {
            Some((compiler, arguments))
                if !compiler.starts_with(['-', '@']) && !has_ending_of_an_input(compiler.as_ref()) =>
            {
                Self { environment, compiler, arguments }
            }
            // As in `distcc -c a.c`.
            _ => Self { environment, compiler: "cc", arguments: rest },
        }
    }
}

pub fn is_launcher(program: &Path) -> bool {
    program.file_stem().is_some_and(|name| LAUNCHERS.iter().any(|launcher| name == *launcher))
}

/// Whether two words are `fqlc cc`.
pub fn is_wrapper(program: &Path, command: &OsStr) -> bool {
    program.file_stem().is_some_and(|name| name == "fqlc") && command == "cc"
}

fn behind_wrappers_flags(mut words: &[String]) -> &[String] {
    loop {
        words = match words {
            [flag, _, later @ ..] if WRAPPERS_FLAGS.contains(&flag.as_str()) => later,
            [flag, later @ ..]
                if flag.split_once('=').is_some_and(|(name, _)| WRAPPERS_FLAGS.contains(&name)) =>
            {
                later
            }
            _ => return words,
        };
    }
}

fn is_assignment(word: &str) -> bool {
    let is_name = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    word.split_once('=').is_some_and(|(name, _)| is_name(name))
}

#[test]
fn the_compiler_is_found_behind_launchers() {
    for (command, environment, compiler) in [
        ("gcc -c a.c", &[][..], "gcc"),
        ("A=1 env B=2 /usr/bin/ccache distcc bin/clang -c a.c", &["A=1", "B=2"], "bin/clang"),
        (": && gcc -c a.c && mv a.o b.o", &[], "gcc"),
        ("distcc -c a.c", &[], "cc"),
        ("/bin/fqlc cc --spec s.fql -c a.c", &[], "cc"),
        ("A=1 fqlc cc --criterion mcdc --criterion=call ccache clang -c a.c", &["A=1"], "clang"),
    ] {
        let words = shlex::split(command).unwrap();
        let arguments = &["-c".to_owned(), "a.c".to_owned()];
        assert_eq!(
            Invocation::of(&words),
            Invocation { environment: environment.into(), compiler, arguments }
        );
    }
}
