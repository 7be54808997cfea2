//! One command of the user's own build, as `fqlc cc` is given it. Its compiler and flags are trusted.
//!
//! This says what the command makes of which C files. [`variants`] has the arguments for the other runs
//! of the same compiler that fqlc needs.

mod precompiled;
mod variants;

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::command_line::{
    Argument, CommandLine, Effect, Route, has_ending_of_a_header, has_ending_of_an_input,
    is_named_like_a_cxx_compiler,
};
use super::compiler::Compiler;
use super::flags::trusted_flags;
use super::options::UnitOptions;

/// With one of these, the compiler makes no machine code.
const WITHOUT_CODE: &str = "-E -S -M -MM -fsyntax-only -### -emit-llvm -emit-ast -emit-pch --precompile --analyze \
    --preprocess --assemble --dependencies --user-dependencies --version --help* --target-help -dumpversion \
    -dumpfullversion -dumpmachine -dumpspecs -print-* --print-*";

/// Some targets describe the processor before the `.file` directive.
const ASSEMBLY_HEAD_BYTES: u64 = 4096;

pub struct CompileCommand {
    pub compiler: Compiler,
    /// As they were given.
    pub arguments: Vec<OsString>,
    line: CommandLine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// One for each source file.
    Objects,
    /// A program or a shared library.
    Linked,
}

/// A C file that a command compiles.
#[derive(Clone, Debug, PartialEq)]
pub struct CompiledFile {
    pub source: PathBuf,
    /// The object, program or library that gets its code.
    pub output: PathBuf,
    /// Among the arguments of the command line.
    position: usize,
}

/// An input, and the language that `-x` gives it.
struct InputFile<'a> {
    position: usize,
    name: &'a str,
    language: Option<&'a str>,
}

impl CompileCommand {
    pub fn new(compiler: Compiler, arguments: Vec<OsString>) -> Self {
        let words: Vec<_> = arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        Self { compiler, line: CommandLine::read(&words, Path::new("")), arguments }
    }

    /// `None` if it makes no machine code.
    pub fn product(&self) -> Option<Product> {
        let is_for_driver = |argument: &&Argument| argument.route == Route::Driver;
        let mut of_driver = self.line.arguments.iter().filter(is_for_driver);
        if of_driver.any(|argument| argument.is_one_of(WITHOUT_CODE)) || self.line.has("-emit-pch") {
            return None;
        }
        Some(if self.line.has("-c") { Product::Objects } else { Product::Linked })
    }

    pub fn only_preprocesses(&self) -> bool {
        self.line.has("-E")
    }

    /// The C files whose code goes into a regular file. Standard input is no file. Assembly that was made from
    /// C is among them, so that reports can name it as not measured.
    pub fn files(&self) -> Vec<CompiledFile> {
        let Some(product) = self.product() else { return Vec::new() };
        let file = |input: InputFile| {
            let source = self.path_of(input.name);
            let output = match (self.line.output(), product) {
                (Some(output), _) => self.path_of(output),
                (None, Product::Linked) => "a.out".into(),
                (None, Product::Objects) => Path::new(source.file_name()?).with_extension("o"),
            };
            // The compiler refuses to write over its input, and fqlc must not do it either.
            let is_source = output.canonicalize().is_ok_and(|real| source.canonicalize().ok() == Some(real));
            let is_regular = output != Path::new("-") && (output.is_file() || !output.exists());
            (source.is_file() && is_regular && !is_source).then_some(CompiledFile {
                source,
                output,
                position: input.position,
            })
        };
        let has_c = |input: &InputFile| self.is_c(input) || self.c_behind_assembly(input).is_some();
        self.inputs().filter(has_c).filter_map(file).collect()
    }

    /// How to preprocess `file`, or why that cannot be done.
    pub fn unit(&self, file: &CompiledFile) -> Result<UnitOptions, String> {
        let input = self.inputs().find(|input| input.position == file.position);
        if let Some(source) = input.and_then(|input| self.c_behind_assembly(&input)) {
            return Err(format!("it was made from `{source}` with `-S`; compile that with `-c`"));
        }
        let is_text = |path: &PathBuf| std::fs::read(path).is_ok_and(|bytes| str::from_utf8(&bytes).is_ok());
        if self.arguments.iter().any(|word| word.to_str().is_none())
            || !self.line.response_files.iter().all(is_text)
        {
            return Err("its command is not in UTF-8".into());
        }
        if self.product() == Some(Product::Linked) && self.inputs().any(|input| input.name == "-") {
            return Err("its command also links code from standard input; compile it with `-c`".into());
        }
        let flags = trusted_flags(&self.line, self.flags(), &precompiled::known_to(&self.line))
            .map_err(|header| format!("the source of the precompiled header `{header}` cannot be found"))?;
        let (path, compiler) = (file.source.clone(), self.compiler.clone());
        Ok(UnitOptions { path, flags, compiler, from_database: false, has_rival: false })
    }

    /// The folders that `-I` and its like name.
    pub fn header_folders(&self) -> impl Iterator<Item = &Path> {
        let folders = self.line.arguments.iter().filter(|argument| argument.effect == Effect::HeaderFolder);
        folders.filter_map(|argument| argument.operand.as_deref()).map(Path::new)
    }

    /// If this precompiles a header, leaves word of its source for the commands that will use it.
    pub fn remember_precompiled_header(&self) {
        let is_header = |input: &InputFile| match input.language {
            Some(language) => language == "c-header",
            None => has_ending_of_a_header(Path::new(input.name)),
        };
        if let (Some(_), Some(header), Some(output)) =
            (self.product(), self.inputs().find(is_header), self.line.output())
        {
            precompiled::remember(&self.path_of(output), &self.path_of(header.name));
        }
    }

    /// The compiler and its flags as they are needed to compile `file` alone, with no response file.
    pub fn words_for(&self, file: &CompiledFile) -> Vec<String> {
        let compiler = self.compiler.words.iter().map(|word| word.to_string_lossy().into_owned());
        let flags = self.flags().filter(|argument| !argument.is_one_of("-c -x")).flat_map(Argument::words);
        compiler.chain(flags).chain(["-c".into(), file.source.to_string_lossy().into_owned()]).collect()
    }

    fn inputs(&self) -> impl Iterator<Item = InputFile<'_>> {
        let mut language = None;
        self.line.arguments.iter().enumerate().filter_map(move |(position, argument)| {
            if argument.name == "-x" {
                language = argument.operand.as_deref().filter(|&language| language != "none");
            }
            self.is_input(position).then_some(InputFile { position, name: &argument.name, language })
        })
    }

    /// A word behind a flag that fqlc does not know may be that flag's operand.
    fn is_input(&self, position: usize) -> bool {
        let arguments = &self.line.arguments;
        let follows_unknown = position > 0 && arguments[position - 1].effect == Effect::Unknown;
        arguments[position].effect == Effect::Input
            && (!follows_unknown || has_ending_of_an_input(Path::new(&arguments[position].name)))
    }

    /// All arguments but the inputs.
    fn flags(&self) -> impl Iterator<Item = &Argument> {
        let numbered = self.line.arguments.iter().enumerate();
        numbered.filter(|&(position, _)| !self.is_input(position)).map(|(_, argument)| argument)
    }

    fn is_c(&self, input: &InputFile) -> bool {
        let is_cxx = || self.compiler.words.iter().any(|word| is_named_like_a_cxx_compiler(word.as_ref()));
        match input.language {
            Some(language) => matches!(language, "c" | "cpp-output"),
            None => (input.name.ends_with(".c") || input.name.ends_with(".i")) && !is_cxx(),
        }
    }

    /// If `input` is a compiler's assembly, the name of the C file that it gives at its start.
    fn c_behind_assembly(&self, input: &InputFile) -> Option<String> {
        let is_assembly =
            input.language.map_or(input.name.ends_with(".s"), |language| language == "assembler");
        let path = Some(self.path_of(input.name)).filter(|path| is_assembly && path.is_file())?;
        let mut start = Vec::new();
        File::open(path).ok()?.take(ASSEMBLY_HEAD_BYTES).read_to_end(&mut start).ok()?;
        String::from_utf8_lossy(&start).lines().find_map(|line| {
            let name =
                line.trim().strip_prefix(".file")?.trim_start().strip_prefix('"')?.strip_suffix('"')?;
            name.ends_with(".c").then(|| name.into())
        })
    }

    /// The path that `word` stands for, with the bytes that reading it as text has lost.
    fn path_of(&self, word: &str) -> PathBuf {
        let given = self.arguments.iter().find(|given| given.to_string_lossy() == word);
        given.map_or(word.into(), PathBuf::from)
    }
}
