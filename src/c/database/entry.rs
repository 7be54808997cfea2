//! One entry of a compilation database: a file, and the command that compiles it.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::c::command_line::{CommandLine, Effect, Invocation, has_ending_of_a_header, has_foreign_ending};
use crate::c::files::resolve;

/// The variables that add to the search path of headers.
const SEARCH_VARIABLES: [&str; 3] = ["CPATH=", "C_INCLUDE_PATH=", "SDKROOT="];

/// An entry as the JSON has it.
#[derive(Deserialize)]
pub struct RawEntry {
    #[serde(default)]
    directory: PathBuf,
    pub file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
    output: Option<PathBuf>,
}

/// What an entry compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    C,
    /// C++, assembler or another language whose code may call the C.
    Foreign,
    /// A header, which it may precompile.
    Header,
    /// No code, as in a step that links.
    Other,
}

pub struct Entry {
    /// Where the command runs. Like the other paths, it starts from the current folder.
    pub folder: PathBuf,
    pub file: PathBuf,
    /// What the command writes, as it names it.
    pub output: Option<PathBuf>,
    pub content: Content,
    pub compiler: String,
    pub line: CommandLine,
    /// The variables that the command sets and that steer the preprocessor, each as `NAME=VALUE`.
    pub environment: Vec<String>,
}

impl Entry {
    /// `None` if the entry is about C and has no readable command. `base` is the database's folder.
    pub fn new(raw: &RawEntry, base: &Path) -> Option<Self> {
        let folder = resolve(base, &raw.directory);
        let words = raw.arguments.clone().or_else(|| shlex::split(raw.command.as_deref()?));
        let invocation = Invocation::of(words.as_deref().unwrap_or_default());
        let line = CommandLine::read(invocation.arguments, &folder);
        let content = content_of(&raw.file, &line);
        let steers = |setting: &&str| SEARCH_VARIABLES.iter().any(|name| setting.starts_with(name));
        (words.is_some() || content != Content::C).then(|| Self {
            file: resolve(&folder, &raw.file),
            output: line.output().map(PathBuf::from).or_else(|| raw.output.clone()),
            content,
            compiler: invocation.compiler.into(),
            environment: invocation.environment.into_iter().filter(steers).map(String::from).collect(),
            line,
            folder,
        })
    }

    /// The words that have a C file compiled as another language, if any do.
    pub fn sign_of_another_language(&self) -> Option<Vec<String>> {
        match self.line.language_of(&self.file) {
            Some("c" | "cpp-output") => None,
            Some(language) => Some(vec!["-x".into(), language.into()]),
            None => {
                let name = Path::new(&self.compiler).file_name().unwrap_or_default().to_string_lossy();
                name.contains("++").then(|| vec![name.into_owned()])
            }
        }
    }

    /// The `-D` and `-U` flags that can change the code.
    pub fn macros(&self) -> impl Iterator<Item = (&str, &str)> {
        let macros = self.line.arguments.iter().filter(|argument| argument.effect == Effect::Macro);
        let macros =
            macros.filter_map(|argument| Some((argument.name.as_str(), argument.operand.as_deref()?)));
        // CMake defines NAME_EXPORTS for each shared library, which changes no code.
        macros.filter(|(_, operand)| !operand.ends_with("_EXPORTS"))
    }
}

fn content_of(file: &Path, line: &CommandLine) -> Content {
    let ending = file.extension().unwrap_or_default().to_string_lossy();
    match (line.language_of(file), &*ending) {
        // CMake precompiles a header by way of an empty `.c` file.
        (Some(language), _) if language.ends_with("-header") => Content::Header,
        _ if line.has("-emit-pch") => Content::Header,
        _ if has_ending_of_a_header(file) => Content::Header,
        (Some("c"), _) => Content::C,
        (Some(language), _) if language.starts_with("assembler") => Content::Foreign,
        // C that is built as C++ is still read, with a warning.
        (_, "c" | "i") => Content::C,
        (Some(_), _) => Content::Foreign,
        (None, _) if has_foreign_ending(file) => Content::Foreign,
        (None, _) => Content::Other,
    }
}
