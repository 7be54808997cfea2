//! Reads a command line of GCC or Clang as the compiler would. It runs nothing and judges nothing.
//!
//! The compiler's *driver* takes its words apart into *arguments*: an input file, or a flag with its
//! operand. It passes some on unread to a later stage, which takes them apart in the same way. Each
//! argument thus has a [`Route`], and an [`Effect`] that [`effects`] looks up:
//!
//! | Words | Flag | Operand | Route | Effect |
//! | --- | --- | --- | --- | --- |
//! | `--define-macro=N` | `-D` | `N` | driver | macro |
//! | `-Wp,-MD,a.d` | `-MD` | `a.d` | preprocessor | inert |
//! | `-Xclang -load -Xclang p.so` | `-load` | `p.so` | front end | unsafe |
//! | `a.c` | `a.c` | | driver | input |
//!
//! A word `@FILE` stands for the words in that [`response`] file.

mod effects;
mod language;
mod launcher;
mod response;
mod route;
mod wrapper;

use std::path::{Path, PathBuf};

pub use effects::Effect;
use effects::{OperandPosition, short_spelling};
pub use language::{
    has_ending_of_a_header, has_ending_of_an_input, has_foreign_ending, is_named_like_a_cxx_compiler,
};
pub use launcher::{Invocation, is_launcher};
use response::ResponseFiles;
pub use route::Route;
pub use wrapper::{WrapperCall, find_program, without_wrapper};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    /// A flag in its short spelling, or an input. A value behind `=` is part of it, as in `-std=c99`.
    pub name: String,
    pub operand: Option<String>,
    pub route: Route,
    pub effect: Effect,
    /// Its words as they were written, without `-Xclang` and the like.
    written: Vec<String>,
}

impl Argument {
    /// Whether its name is among the `patterns`, which spaces separate. One may end in `*`.
    pub fn is_one_of(&self, patterns: &str) -> bool {
        effects::is_listed(patterns, &self.name)
    }

    /// Words that give the driver this argument.
    pub fn words(&self) -> Vec<String> {
        self.route.wrap(self.written.iter().cloned())
    }
}

#[derive(Debug, Default)]
pub struct CommandLine {
    /// By route, and then as written.
    pub arguments: Vec<Argument>,
    /// The response files that were read.
    pub response_files: Vec<PathBuf>,
}

impl CommandLine {
    /// Reads the `words` behind the compiler's name, for a compiler that runs in `folder`.
    pub fn read(words: &[String], folder: &Path) -> Self {
        let mut responses = ResponseFiles::new(folder);
        let (mut arguments, mut for_preprocessor, mut for_front_end) = (Vec::new(), Vec::new(), Vec::new());
        let mut words = responses.expand(words.to_vec()).into_iter();
        while let Some(word) = words.next() {
            if let Some(list) = word.strip_prefix("-Wp,") {
                for_preprocessor.extend(list.split(',').map(String::from));
            } else if let Some(passed) = word.strip_prefix("-Xclang=") {
                for_front_end.push(passed.into());
            } else if word == "-Xpreprocessor" {
                for_preprocessor.extend(words.next());
            } else if word == "-Xclang" {
                for_front_end.extend(words.next());
            } else {
                arguments.push(read_argument(word, &mut words, Route::Driver));
            }
        }
        for (route, words) in [(Route::Preprocessor, for_preprocessor), (Route::FrontEnd, for_front_end)] {
            let mut words = responses.expand(words).into_iter();
            while let Some(word) = words.next() {
                arguments.push(read_argument(word, &mut words, route));
            }
        }
        Self { arguments, response_files: responses.into_files() }
    }

    pub fn has(&self, flag: &str) -> bool {
        self.arguments.iter().any(|argument| argument.name == flag)
    }

    /// The words that are no flag and no operand of a known one.
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        let inputs = self.arguments.iter().filter(|argument| argument.effect == Effect::Input);
        inputs.map(|argument| argument.name.as_str())
    }

    /// The operand of `-o`.
    pub fn output(&self) -> Option<&str> {
        let is_output = |argument: &&Argument| argument.name == "-o" && argument.route == Route::Driver;
        self.arguments.iter().rfind(is_output)?.operand.as_deref()
    }

    /// The language that `-x` gives to the input called like `file`, or else to a last input.
    pub fn language_of(&self, file: &Path) -> Option<&str> {
        let is_file = |argument: &Argument| {
            argument.effect == Effect::Input && Path::new(&argument.name).file_name() == file.file_name()
        };
        let before = self.arguments.iter().take_while(|argument| !is_file(argument));
        let language = before.filter(|argument| argument.name == "-x").last()?.operand.as_deref();
        language.filter(|&language| language != "none")
    }
}

/// The argument that starts with `word`. Its operand may be the next of `rest`.
fn read_argument(word: String, rest: &mut impl Iterator<Item = String>, route: Route) -> Argument {
    let mut written = vec![word.clone()];
    let mut next_word = || rest.next().inspect(|next| written.push(next.clone()));
    let word = short_spelling(word, &mut next_word);
    let (name, operand, effect) = match effects::with_operand(&word, route) {
        Some((name, OperandPosition::Joined(operand), effect)) => (name.into(), Some(operand.into()), effect),
        Some((name, OperandPosition::Next, effect)) => match next_word() {
            Some(operand) => (name.into(), Some(operand), effect),
            None => (name.into(), None, Effect::Unknown),
        },
        None => {
            let effect = effects::of_single_word(&word);
            (word, None, effect)
        }
    };
    Argument { name, operand, route, effect, written }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(command: &str) -> CommandLine {
        CommandLine::read(&shlex::split(command).unwrap(), Path::new(""))
    }

    fn shown(command: &str) -> Vec<String> {
        let show = |argument: &Argument| {
            let operand = argument.operand.as_deref().unwrap_or("-");
            format!("{} {operand} {:?} {:?}", argument.name, argument.route, argument.effect)
        };
        read(command).arguments.iter().map(show).collect()
    }

    #[test]
    fn every_spelling_of_a_flag_reads_alike() {
        for spellings in [
            &["-DN=1", "-D N=1", "--define-macro=N=1", "--define-macro N=1"][..],
            &["-include a.h", "-includea.h", "--include=a.h", "--include a.h"],
            &["-std=c99", "--std=c99", "--std c99"],
            &["--target=arm", "-target arm"],
            &["--sysroot=/s", "--sysroot /s"],
            &["-O2", "--optimize=2"],
            &["-mavx", "--machine-avx", "--machine=avx", "--machine avx"],
            &["-fno-signed-char", "--no-signed-char"],
        ] {
            spellings.iter().for_each(|spelling| assert_eq!(shown(spelling), shown(spellings[0])));
            assert_eq!(shown(spellings[0]).len(), 1);
        }
    }

    #[test]
    fn later_stages_read_their_words_after_the_drivers() {
        let command = "-Xclang -load -Wp,-MD,a.d,-U -Xclang p.so -Xpreprocessor N -o -DO -DN a.c -I";
        let expected = [
            "-o -DO Driver Inert",
            "-D N Driver Macro",
            "a.c - Driver Input",
            "-I - Driver Unknown",
            "-MD a.d Preprocessor Inert",
            "-U N Preprocessor Macro",
            "-load p.so FrontEnd Unsafe",
        ];
        assert_eq!(shown(command), expected);
    }

    #[test]
    fn a_language_holds_for_the_inputs_behind_it() {
        let line = read("a.c -x c++ b.c -xnone c.c -x assembler");
        let languages = ["a.c", "src/b.c", "c.c"].map(|file| line.language_of(Path::new(file)));
        assert_eq!(languages, [None, Some("c++"), None]);
    }
}
