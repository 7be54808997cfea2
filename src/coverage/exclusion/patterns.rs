//! The patterns of `--exclude` and `--only`.
//!
//! A pattern is a path with wildcards, as in a shell. One that matches a folder matches all below it,
//! so `tests`, `tests/*` and `tests/**` mean the same.

use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};

use crate::base::diagnostic::{Diagnostic, Fallible, printable};
use crate::coverage::codes::BAD_PATTERN;
use crate::coverage::places::{real_path, without_dots};

pub struct FilePattern {
    rule: String,
    /// The pattern as a plain path, since a file may have a `[` in its name.
    literal: PathBuf,
    /// The start of the pattern that has no wildcard, from the root.
    start: PathBuf,
    /// The rest, unless there is none.
    wildcards: Option<GlobMatcher>,
    /// Whether it starts with `**`, which also finds files beside or above its folder.
    is_anywhere: bool,
    is_from_settings: bool,
}

impl FilePattern {
    /// From a flag such as `--exclude`.
    pub fn of_flag(flag: &str, text: &str) -> Fallible<Self> {
        Self::new(format!("{flag} {text}"), text, Path::new(""))
    }

    /// From a key of the `fqlc.toml` at `settings`.
    pub fn of_setting(key: &str, text: &str, settings: &Path) -> Fallible<Self> {
        let pattern =
            Self::new(format!("{key} = \"{text}\""), text, settings.parent().unwrap_or(Path::new("")))?;
        Ok(Self { is_from_settings: true, ..pattern })
    }

    fn new(rule: String, text: &str, folder: &Path) -> Fallible<Self> {
        let has_wildcard =
            |part: &Component| part.as_os_str().to_string_lossy().contains(['*', '?', '[', '{', '\\']);
        let parts = || Path::new(text).components();
        let start: PathBuf = parts().take_while(|part| !has_wildcard(part)).collect();
        let rest: PathBuf = parts().skip_while(|part| !has_wildcard(part)).collect();
        let literal = real_path(&folder.join(text));
        let wildcards = match GlobBuilder::new(&rest.to_string_lossy()).literal_separator(true).build() {
            Ok(glob) => Some(glob.compile_matcher()).filter(|_| !rest.as_os_str().is_empty()),
            Err(_) if literal.exists() => None,
            Err(error) => {
                let message = format!("`{}` has no valid pattern: {}", printable(&rule), error.kind());
                return Err(Diagnostic::new(&BAD_PATTERN, message)
                    .with_help("write one as in `src/**/*.c`")
                    .into());
            }
        };
        let (start, is_anywhere) = (real_path(&folder.join(start)), Path::new(text).starts_with("**"));
        Ok(Self { rule, literal, start, wildcards, is_anywhere, is_from_settings: false })
    }

    /// The flag or the setting, as the user wrote it.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// What to try if it matches nothing.
    pub fn advice(&self) -> String {
        let folder = if self.is_from_settings { "the folder of fqlc.toml" } else { "the current folder" };
        format!("a pattern starts from {folder}, and only `**` crosses folders, as in `**/*_test.c`")
    }

    /// `file` starts from the root.
    pub fn matches(&self, file: &Path) -> bool {
        let file = without_dots(file);
        let reach = if self.is_anywhere { usize::MAX } else { 1 };
        let rest = self.start.ancestors().take(reach).find_map(|start| file.strip_prefix(start).ok());
        let matches_wildcards = |(rest, wildcards): (&Path, &GlobMatcher)| {
            rest.ancestors().any(|part| !part.as_os_str().is_empty() && wildcards.is_match(part))
        };
        file.starts_with(&self.literal) || rest.zip(self.wildcards.as_ref()).is_some_and(matches_wildcards)
    }
}

#[test]
fn a_pattern_matches_from_its_folder_and_takes_folders_whole() {
    let files = ["a.c", "a[1].c", "src/a.c", "src/deep/b.h", "srcs/c.c", "../beside/src/d.h"];
    let folder = Path::new("/no such folder/src/[project]");
    for (text, expected) in [
        ("a.c", "a.c"),
        ("./*.c", "a.c a[1].c"),
        ("a[1].c", "a[1].c"),
        ("src", "src/a.c src/deep/b.h"),
        ("src/", "src/a.c src/deep/b.h"),
        ("src/*", "src/a.c src/deep/b.h"),
        ("src/*.c", "src/a.c"),
        ("*/a.c", "src/a.c"),
        ("{src,srcs}/?.c", "src/a.c srcs/c.c"),
        ("**/*.h", "src/deep/b.h ../beside/src/d.h"),
        ("**/src/**", "src/a.c src/deep/b.h ../beside/src/d.h"),
        ("../beside/*", "../beside/src/d.h"),
        ("/no such folder/src/beside", "../beside/src/d.h"),
    ] {
        let pattern = FilePattern::new(String::new(), text, folder).unwrap();
        let matching: Vec<_> = files.into_iter().filter(|file| pattern.matches(&folder.join(file))).collect();
        assert_eq!(matching.join(" "), expected, "{text}");
    }
}
