//! Patterns among the `sources` of `fqlc.toml`, such as `src/**/*.c`.

use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use walkdir::{DirEntry, WalkDir};

use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::c::codes::PROGRAM_INPUT;
use crate::c::ending_of;

/// The files that `source` stands for, sorted.
///
/// It stands for itself if it exists or has no wildcard. So it does if it matches nothing, which is an
/// error only once the program is needed: see [`check_is_expanded`].
pub fn expand(source: &Path) -> Vec<PathBuf> {
    let found = FilePattern::of(source).and_then(Result::ok).map(|pattern| pattern.files());
    found.filter(|files| !files.is_empty()).unwrap_or_else(|| vec![source.to_owned()])
}

/// Explains an input that is still a pattern.
pub fn check_is_expanded(input: &Path) -> Fallible<()> {
    let (problem, help) = match FilePattern::of(input) {
        None => return Ok(()),
        Some(Err(error)) => (
            format!("it is no file, and no valid pattern: {}", error.kind()),
            "write a pattern as in `src/**/*.c`",
        ),
        Some(Ok(pattern)) if pattern.files().is_empty() => {
            ("no file matches it".into(), "check the path; in fqlc.toml it starts from that file's folder")
        }
        Some(Ok(_)) => (
            "only `sources` in fqlc.toml takes patterns".into(),
            "leave out the quotes, so that the shell expands it",
        ),
    };
    let error = Diagnostic::new(&PROGRAM_INPUT, format!("cannot read `{}`: {problem}", input.display()));
    Err(error.with_help(help).into())
}

struct FilePattern {
    /// The longest start of the path that exists. It is taken literally, even if it has a `[` in its name.
    folder: PathBuf,
    /// The rest of the path.
    text: String,
    matcher: GlobMatcher,
}

impl FilePattern {
    /// `None` for a plain path.
    fn of(source: &Path) -> Option<Result<Self, globset::Error>> {
        let folder = source.ancestors().find(|start| start.as_os_str().is_empty() || start.exists())?;
        let text =
            source.strip_prefix(folder).ok()?.to_str().filter(|rest| rest.contains(['*', '?', '[', '{']))?;
        let glob = GlobBuilder::new(text).literal_separator(true).build();
        Some(glob.map(|glob| Self {
            folder: folder.into(),
            text: text.into(),
            matcher: glob.compile_matcher(),
        }))
    }

    fn files(&self) -> Vec<PathBuf> {
        let is_recursive = self.text.contains("**");
        let depth = if is_recursive { usize::MAX } else { self.text.split('/').count() };
        // As in a shell, `**` follows no link to a folder, and a hidden name must be asked for with its dot.
        let wants_hidden = self.text.split('/').any(|part| part.starts_with('.'));
        let is_visible =
            |entry: &DirEntry| wants_hidden || !entry.file_name().as_encoded_bytes().starts_with(b".");
        let root = self.folder.join(".");
        let walk =
            WalkDir::new(&root).min_depth(1).max_depth(depth).follow_links(!is_recursive).sort_by_file_name();
        let matching = walk.into_iter().filter_entry(is_visible).flatten().filter_map(|entry| {
            let rest = entry.path().strip_prefix(&root).ok().filter(|rest| self.matcher.is_match(rest))?;
            Some(self.folder.join(rest)).filter(|path| path.is_file())
        });
        // `src/*` means the C files there, and not their headers and objects as well.
        let (c_files, others): (Vec<_>, Vec<_>) =
            matching.partition(|path| ["c", "i"].contains(&ending_of(path).as_str()));
        if c_files.is_empty() { others } else { c_files }
    }
}
