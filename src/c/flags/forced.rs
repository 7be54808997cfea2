//! *Forced* headers: those that a flag such as `-include` puts before the source.
//!
//! A compiler looks for one in the folder that it runs in, and then along its search path. fqlc runs
//! it in another folder, so it does the first step itself, and leaves the second to a [stub](Stubs).
//!
//! A precompiled header is replaced by its source. CMake's source is a *wrapper*, which declares itself
//! a system header and includes the project's headers. That would make those system headers too, and
//! their functions would have no goals, so the wrapper is replaced by what it includes.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use regex::bytes::Regex;
use rustc_hash::{FxHashMap, FxHashSet};
use tempfile::TempDir;

use super::flag::Flag;
use crate::c::command_line::{CommandLine, Effect};
use crate::c::files::{read_text, resolve};

/// What GCC and Clang add to a header's name for its precompiled form.
pub const PRECOMPILED_ENDINGS: [&str; 2] = ["gch", "pch"];

/// The precompiled headers that a build makes, and the file that each is made from.
pub type PrecompiledHeaders = FxHashMap<PathBuf, PathBuf>;

/// Finds the forced headers of one command.
pub struct ForcedHeaders<'a> {
    line: &'a CommandLine,
    /// Where the command runs.
    folder: &'a Path,
    precompiled: &'a PrecompiledHeaders,
    /// The sources of the precompiled headers so far. A command may name both forms, and gets one.
    included: FxHashSet<PathBuf>,
}

impl<'a> ForcedHeaders<'a> {
    pub fn new(line: &'a CommandLine, folder: &'a Path, precompiled: &'a PrecompiledHeaders) -> Self {
        Self { line, folder, precompiled, included: FxHashSet::default() }
    }

    /// What stands for `flag`, which is `-include` or `-imacros`, with the operand `name`.
    pub fn header(&mut self, flag: &str, name: &str) -> Vec<Flag> {
        if let Some(flags) = self.header_if_precompiled(flag, name) {
            return flags;
        }
        let direct = resolve(self.folder, name);
        vec![match direct.is_file() || Path::new(name).is_absolute() {
            true => Flag::Path(flag.into(), direct),
            false => Flag::Searched(flag.into(), format!("\"{name}\"")),
        }]
    }

    /// The same, if the compiler would read a precompiled form of the header.
    pub fn header_if_precompiled(&mut self, flag: &str, name: &str) -> Option<Vec<Flag>> {
        let source =
            self.precompiled_source(&resolve(self.folder, name), name).filter(|_| flag == "-include")?;
        Some(self.include_once(source))
    }

    /// What stands for `-include-pch` with the operand `name`, if its source can be found.
    pub fn precompiled(&mut self, name: &str) -> Option<Vec<Flag>> {
        let path = resolve(self.folder, name);
        let beside = [path.with_extension(""), path.with_extension("h")];
        let source = beside.into_iter().chain(self.precompiled.get(&path).cloned());
        let source = source.filter(|source| *source != path).find(|source| source.is_file())?;
        Some(self.include_once(source))
    }

    /// The source of the header `name`, if the search for it meets a precompiled form first.
    fn precompiled_source(&self, direct: &Path, name: &str) -> Option<PathBuf> {
        let folders = self.line.arguments.iter().filter(|argument| argument.effect == Effect::HeaderFolder);
        let searched = folders.filter_map(|argument| argument.operand.as_deref());
        let searched = searched.map(|operand| resolve(&self.folder.join(operand), name));
        for header in [direct.to_owned()].into_iter().chain(searched) {
            let forms = PRECOMPILED_ENDINGS.map(|ending| header.with_added_extension(ending));
            let made_from = forms.iter().find_map(|form| self.precompiled.get(form));
            if header.is_file() {
                let is_precompiled = made_from.is_some()
                    || forms.iter().any(|form| form.exists())
                    || header.ends_with("cmake_pch.h")
                    || self.included.contains(&header);
                return is_precompiled.then_some(header);
            }
            // Meson puts only the precompiled form on the search path.
            if made_from.is_some() {
                return made_from.cloned();
            }
        }
        None
    }

    fn include_once(&mut self, source: PathBuf) -> Vec<Flag> {
        match self.included.insert(source.clone()) {
            true => unwrapped(&source).unwrap_or_else(|| vec![Flag::Precompiled(source)]),
            false => Vec::new(),
        }
    }
}

pub fn is_system_header_pragma(line: &str) -> bool {
    let directive = line.trim_start().strip_prefix('#').unwrap_or_default();
    let mut words = directive.split(|c: char| c.is_whitespace() || c == '/').filter(|word| !word.is_empty());
    matches!([(); 3].map(|()| words.next()), [Some("pragma"), Some("GCC" | "clang"), Some("system_header")])
}

/// The flags that include what `header` does, if it is a wrapper.
fn unwrapped(header: &Path) -> Option<Vec<Flag>> {
    let text = read_text(header).filter(|text| text.lines().any(is_system_header_pragma))?;
    let is_comment = |line: &str| line.starts_with("/*") && line.find("*/") == Some(line.len() - "*/".len());
    let lines = text.lines().map(str::trim);
    let lines = lines.filter(|line| !(line.is_empty() || is_comment(line) || is_system_header_pragma(line)));
    let as_flag = |line: &str| {
        let spelling = line.strip_prefix("#include ").filter(|spelling| spelling.ends_with(['"', '>']))?;
        let quoted = spelling.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let beside = quoted.zip(header.parent()).map(|(name, folder)| resolve(folder, name));
        Some(match beside.filter(|path| path.is_file()) {
            Some(path) => Flag::Precompiled(path),
            None => Flag::Searched("-include".into(), spelling.into()),
        })
    };
    lines.map(as_flag).collect()
}

/// Temporary headers of one `#include` line each, in a folder that holds nothing else.
///
/// Through one of them the compiler looks for a forced header only along its search path. Given the bare
/// name, it would look in fqlc's current folder first.
#[derive(Default)]
pub struct Stubs {
    folder: Option<TempDir>,
    count: usize,
}

impl Stubs {
    /// The arguments for a [`Flag::Searched`].
    pub fn arguments(&mut self, flag: &str, spelling: &str) -> io::Result<Vec<OsString>> {
        let folder = match &mut self.folder {
            Some(folder) => folder,
            none => none.insert(TempDir::with_prefix("fqlc-stubs-")?),
        };
        self.count += 1;
        let path = folder.path().join(format!("fqlc-stub-{}", self.count));
        std::fs::write(&path, format!("#include {spelling}\n"))?;
        Ok(Flag::Path(flag.into(), path).arguments(Path::to_path_buf))
    }

    /// Deletes the stubs, and takes their names out of the line markers in the preprocessor's `output`.
    pub fn remove_from(self, output: Vec<u8>) -> Vec<u8> {
        if self.folder.is_none() {
            return output;
        }
        let marker = Regex::new(r#"(?m-u)^(# \d+) ".*fqlc-stub-\d+""#).expect("a valid pattern");
        marker.replace_all(&output, br#"$1 "<forced header>""#).into_owned()
    }
}
