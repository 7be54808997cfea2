//! The words of `fqlc cc`: fqlc's own flags, then the compiler, then the compiler's arguments.
//!
//! No mark separates those three, so a word is taken for part of the compiler's command unless it is a
//! flag or looks like an input file. That also finds the compiler behind any launcher.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::language::has_ending_of_an_input;
use super::launcher::{WRAPPERS_FLAGS, is_launcher, is_wrapper};

#[derive(Debug, Default, PartialEq)]
pub struct WrapperCall {
    pub specifications: Vec<PathBuf>,
    pub criteria: Vec<String>,
    /// The compiler, behind its launchers if it has any. Never empty.
    pub compiler: Vec<OsString>,
    pub arguments: Vec<OsString>,
}

impl WrapperCall {
    /// Reads the words behind `fqlc cc`. A flag that lacks its value gets an empty one.
    pub fn read(words: &[OsString]) -> Self {
        let (mut call, mut rest) = (Self::default(), words);
        loop {
            rest = call.read_own_flags(rest);
            let length = rest.iter().take_while(|word| is_part_of_a_command(word.as_ref())).count();
            // A build that has fqlc as its compiler and as its launcher names it twice.
            let again = position_of_wrapper(&rest[..length]);
            call.compiler.extend_from_slice(&rest[..again.unwrap_or(length)]);
            let Some(again) = again else {
                call.arguments = rest[length..].to_vec();
                break;
            };
            rest = &rest[again + ["fqlc", "cc"].len()..];
        }
        if call.compiler.last().is_none_or(|last| is_launcher(last.as_ref())) {
            call.compiler.push("cc".into());
        }
        call
    }

    /// Returns the words behind them.
    fn read_own_flags<'a>(&mut self, mut words: &'a [OsString]) -> &'a [OsString] {
        while let Some((word, mut rest)) = words.split_first() {
            let word = word.to_string_lossy();
            let (name, joined) =
                word.split_once('=').map_or((&*word, None), |(name, value)| (name, Some(value)));
            if !WRAPPERS_FLAGS.contains(&name) {
                break;
            }
            let value = joined.map(OsString::from).or_else(|| rest.split_off_first().cloned());
            let value = value.unwrap_or_default();
            match name {
                "--spec" => add_once(&mut self.specifications, value.into()),
                _ => add_once(&mut self.criteria, value.to_string_lossy().into_owned()),
            }
            words = rest;
        }
        words
    }
}

fn add_once<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

/// The command that `words` run in the end, if they go through `fqlc cc`, and else `words` themselves.
pub fn without_wrapper(words: Vec<OsString>) -> Vec<OsString> {
    if position_of_wrapper(&words).is_none() {
        return words;
    }
    let WrapperCall { compiler, arguments, .. } = WrapperCall::read(&words);
    [compiler, arguments].concat()
}

fn position_of_wrapper(words: &[OsString]) -> Option<usize> {
    words.windows(2).position(|pair| is_wrapper(pair[0].as_ref(), &pair[1]))
}

fn is_part_of_a_command(word: &Path) -> bool {
    let bytes = word.as_os_str().as_encoded_bytes();
    if matches!(bytes.first(), None | Some(b'-' | b'@')) || has_ending_of_an_input(word) {
        return false;
    }
    !word.is_file() || find_program(word).is_some()
}

/// The file that runs for the command `name`.
pub fn find_program(name: &Path) -> Option<PathBuf> {
    if name.file_name() != Some(name.as_os_str()) {
        return is_executable(name).then(|| name.into());
    }
    let folders = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| is_executable(path))
}

fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    let may_run = |file: &std::fs::Metadata| std::os::unix::fs::MetadataExt::mode(file) & 0o111 != 0;
    #[cfg(not(unix))]
    let may_run = |_: &std::fs::Metadata| true;
    path.metadata().is_ok_and(|file| file.is_file() && may_run(&file))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split_whitespace().map(OsString::from).collect()
    }

    #[test]
    fn the_compiler_stands_between_own_flags_and_arguments() {
        for (line, compiler, arguments) in [
            ("--criterion mcdc -c a.c", "cc", "-c a.c"),
            ("--spec=s.fql a.c --spec x", "cc", "a.c --spec x"),
            ("--spec s.fql gcc-12.2 main.o", "gcc-12.2", "main.o"),
            ("libz.so.1 main.o", "cc", "libz.so.1 main.o"),
            ("ccache /opt/bin/clang @flags", "ccache /opt/bin/clang", "@flags"),
            ("ccache -c a.c", "ccache cc", "-c a.c"),
            ("zig cc -specs=s", "zig cc", "-specs=s"),
            ("--criterion mcdc /bin/fqlc cc --criterion mcdc gcc -c", "gcc", "-c"),
            ("Cargo.toml -c", "cc", "Cargo.toml -c"),
        ] {
            let call = WrapperCall::read(&words(line));
            assert_eq!((call.compiler, call.arguments), (words(compiler), words(arguments)), "{line}");
            assert!(call.criteria.len() + call.specifications.len() <= 1, "{line}");
        }
    }

    #[test]
    fn other_commands_look_through_the_wrapper() {
        assert_eq!(without_wrapper(words("fqlc cc --criterion mcdc")), words("cc"));
        assert_eq!(without_wrapper(words("ccache fqlc cc clang -m32")), words("ccache clang -m32"));
        assert_eq!(without_wrapper(words("gcc -m32")), words("gcc -m32"));
    }
}
