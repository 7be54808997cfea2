//! `fqlc.toml`: a project's program, coverage, lint levels and limits.
//!
//! The file comes with a checkout, so it is not trusted. It never names a program to run, and its
//! compiler flags are checked like those of a compilation database.

mod coverage;
mod values;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use coverage::{ReportSettings, Thresholds, Watch};
use toml::Spanned;
use toml::de::DeTable;
use values::{SETTINGS, Value, each, integer, number, string, strings, table, unknown, wrong};

use crate::base::diagnostic::{Code, Diagnostic, Fallible, Source, Span};
use crate::base::limits::Limits;
use crate::base::text;
use crate::lint::{self, Level};
use crate::syntax::vocabulary::is_word;

pub const FILE_NAME: &str = "fqlc.toml";
const VERSION: usize = 1;
const KEYS: [&str; 14] = [
    "version",
    "sources",
    "target",
    "include",
    "define",
    "cflags",
    "entry",
    "cc",
    "exclude",
    "only",
    "exclude-marked",
    "fail-under",
    "limits",
    "lints",
];
const LIMIT_KEYS: [&str; 6] = ["spec-bytes", "spec-depth", "c-depth", "states", "goals", "seconds"];

pub static CODES: &[&Code] = &[&SETTINGS];

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The file that these came from.
    pub path: Option<PathBuf>,
    /// Files, or patterns of files.
    pub sources: Vec<PathBuf>,
    /// The targets of a compilation database that are the program.
    pub targets: Vec<String>,
    pub include: Vec<PathBuf>,
    /// Each is `X` or `X=v`.
    pub define: Vec<String>,
    /// The words of further compiler flags.
    pub cflags: Vec<String>,
    pub entry: Option<String>,
    pub watch: Option<Watch>,
    pub report: ReportSettings,
    pub limits: Limits,
    pub lints: BTreeMap<String, Level>,
    /// About the file's encoding.
    pub encoding_warning: Option<Diagnostic>,
}

impl Settings {
    /// The settings of the nearest `fqlc.toml` in `start_dir` or above it, or else the defaults.
    pub fn find(start_dir: &Path) -> Fallible<Self> {
        Self::locate(start_dir).map_or_else(|| Ok(Self::default()), |path| Self::load(&path))
    }

    /// The nearest `fqlc.toml`, by a path that is as short as `start_dir` allows.
    pub fn locate(start_dir: &Path) -> Option<PathBuf> {
        let real = |folder: &Path| folder.join(".").canonicalize().ok();
        let found = real(start_dir)?.ancestors().find(|folder| folder.join(FILE_NAME).is_file())?.to_owned();
        let as_written = start_dir.ancestors().find(|folder| real(folder).as_ref() == Some(&found));
        Some(as_written.unwrap_or(&found).join(FILE_NAME))
    }

    pub fn load(path: &Path) -> Fallible<Self> {
        let bytes = std::fs::read(path).map_err(|error| {
            Diagnostic::new(&SETTINGS, format!("cannot read {}: {error}", path.display()))
                .with_help("check the file's name and permissions")
        })?;
        let source = Arc::new(Source::new(path.display().to_string(), text::decode(&bytes)));
        let settings = Self::parse(source.text(), path).map_err(|error| error.in_source(&source))?;
        Ok(Self { encoding_warning: text::stray_byte_warning(source.name(), &bytes), ..settings })
    }

    /// For a command without a specification: the warning about this file and `diagnostics`, less the
    /// lints that it allows.
    pub fn to_show(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let is_shown = |found: &&Diagnostic| self.lints.get(found.code.name) != Some(&Level::Allow);
        self.encoding_warning.iter().chain(diagnostics).filter(is_shown).cloned().collect()
    }

    fn parse(text: &str, path: &Path) -> Fallible<Self> {
        let table = DeTable::parse(text).map_err(|error| {
            let span = Span::new(error.span().unwrap_or_default());
            Diagnostic::new(&SETTINGS, format!("this is not valid TOML: {}", error.message()))
                .at(span, "here")
                .with_help(
                    "write settings as in `sources = [\"src/main.c\"]`; a path with `\\` needs single quotes",
                )
        })?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let paths = |value| each(value, |item| Ok(folder.join(string(item, "a path in quotes")?)));
        let mut settings = Self { path: Some(path.to_owned()), ..Self::default() };
        // A later version may have other keys, so its number is the thing to report.
        if let Some(version) = table.get_ref().get("version").filter(|value| integer(value) != Some(VERSION))
        {
            let error = wrong(version, &format!("version {VERSION}"));
            return Err(error.with_help("a newer fqlc may read this file").into());
        }
        for (key, value) in table.get_ref() {
            match &**key.get_ref() {
                "version" => {}
                "sources" => settings.sources = paths(value)?,
                "include" => settings.include = paths(value)?,
                "define" => settings.define = each(value, definition)?,
                "cflags" => settings.cflags = compiler_flags(value)?,
                "target" => settings.targets = strings(value, "a target's name in quotes")?,
                "entry" => settings.entry = Some(string(value, "a function's name in quotes")?.to_owned()),
                "cc" => settings.watch = coverage::watch(value, folder)?,
                "exclude" => settings.report.exclude = strings(value, "a pattern in quotes")?,
                "only" => settings.report.only = strings(value, "a pattern in quotes")?,
                "exclude-marked" => {
                    settings.report.exclude_marked =
                        value.get_ref().as_bool().ok_or_else(|| wrong(value, "`true` or `false`"))?;
                }
                "fail-under" => settings.report.thresholds = coverage::thresholds(value)?,
                "limits" => settings.limits = limits(value)?,
                "lints" => settings.lints = lints(value)?,
                _ => return Err(unknown("setting", key, &KEYS).into()),
            }
        }
        Ok(settings)
    }
}

fn definition(value: &Value) -> Fallible<String> {
    const EXPECTED: &str = "a macro such as \"NDEBUG\" or \"SIZE=8\"";
    let text = string(value, EXPECTED)?;
    let is_macro = text.split(['=', '(']).next().is_some_and(is_word) && !text.contains(['\n', '\r', '\0']);
    if is_macro { Ok(text.to_owned()) } else { Err(wrong(value, EXPECTED).into()) }
}

/// A list of words, or one string that is split as a shell would.
fn compiler_flags(value: &Value) -> Fallible<Vec<String>> {
    const EXPECTED: &str = "flags such as [\"-std=c99\", \"-UDEBUG\"]";
    let words = match value.get_ref().as_str() {
        Some(line) => shlex::split(line),
        None => Some(each(value, |word| Ok(string(word, "a flag in quotes")?.to_owned()))?),
    };
    Ok(words.ok_or_else(|| wrong(value, EXPECTED))?)
}

fn limits(value: &Value) -> Fallible<Limits> {
    let mut limits = Limits::default();
    for (key, value) in table(value)? {
        let count = || {
            integer(value)
                .filter(|&count| count > 0)
                .ok_or_else(|| Box::new(wrong(value, "a whole number above 0")))
        };
        match &**key.get_ref() {
            "spec-bytes" => limits.spec_bytes = count()?,
            "spec-depth" => limits.spec_depth = count()?,
            "c-depth" => limits.c_depth = count()?,
            "states" => limits.states = count()?,
            "goals" => limits.goals = count()?,
            "seconds" => {
                limits.seconds = number(value)
                    .filter(|&seconds| seconds > 0.0)
                    .ok_or_else(|| wrong(value, "a number above 0"))?;
            }
            _ => return Err(unknown("limit", key, &LIMIT_KEYS).into()),
        }
    }
    Ok(limits)
}

fn lints(value: &Value) -> Fallible<BTreeMap<String, Level>> {
    let known: Vec<&str> = lint::names().collect();
    let mut levels = BTreeMap::new();
    for (key, value) in table(value)? {
        if !known.contains(&&**key.get_ref()) {
            return Err(unknown("lint", key, &known).into());
        }
        let name = string(value, "\"allow\", \"warn\" or \"deny\"")?;
        let level = Level::named(name)
            .ok_or_else(|| unknown("level", &Spanned::new(value.span(), name), &Level::NAMES))?;
        levels.insert(key.get_ref().to_string(), level);
    }
    Ok(levels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_version_still_loads() {
        let folder = Path::new("tests/fixtures/v1/settings");
        let expected = Settings {
            path: Some(folder.join(FILE_NAME)),
            sources: vec![folder.join("src/main.c")],
            include: vec![folder.join("include")],
            define: vec!["NDEBUG".into(), "SIZE=8".into()],
            entry: Some("run".into()),
            limits: Limits {
                spec_bytes: 1000,
                spec_depth: 20,
                c_depth: 30,
                states: 40_000,
                goals: 50,
                seconds: 0.5,
            },
            lints: [("pasted-character".into(), Level::Deny)].into(),
            ..Settings::default()
        };
        assert_eq!(format!("{:#?}", Settings::find(folder).unwrap()), format!("{expected:#?}"));
    }

    #[test]
    fn the_nearest_file_above_is_found_in_any_encoding() {
        let root = tempfile::tempdir().unwrap();
        let inner = root.path().join("a/b");
        std::fs::create_dir_all(&inner).unwrap();
        std::fs::write(root.path().join(FILE_NAME), "entry = 'far'").unwrap();
        let utf16: Vec<u8> = "\u{feff}entry = 'near'\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        std::fs::write(root.path().join("a").join(FILE_NAME), utf16).unwrap();
        assert_eq!(Settings::find(&inner).unwrap().entry.as_deref(), Some("near"));
    }

    #[test]
    fn mistakes_have_a_place_and_a_next_step() {
        for (text, place, help) in [
            ("source = []", "source", "did you mean `sources`?"),
            ("compiler = 'evil'", "compiler", "choose from"),
            ("cc = 'evil'", "'evil'", "a table"),
            ("[cc]\ncriterion = 'mcdc'", "criterion", "`criteria`"),
            ("[cc]\ncriteria = []", "[]", "criteria such as"),
            ("[cc]\ncriteria = 'mcdc'\nspec = 'a.fql'", "spec", "keep one"),
            ("exclude = ['']", "''", "a pattern"),
            ("exclude-marked = 'yes'", "'yes'", "`true` or `false`"),
            ("fail-under = '80%'", "'80%'", "from 0 to 100"),
            ("[fail-under]\nmcdc = 101", "101", "from 0 to 100"),
            ("sources = 'a.c'", "'a.c'", "a list"),
            ("define = ['-fplugin=x']", "'-fplugin=x'", "a macro"),
            ("cflags = '-DA=\"'", "'-DA=\"'", "flags such as"),
            ("target = [1]", "1", "a target's name"),
            ("version = 2\nnew = 1", "2", "newer"),
            ("[limits]\nspec_depth = 3", "spec_depth", "did you mean `spec-depth`?"),
            ("[limits]\nstates = -1", "-1", "above 0"),
            ("[limits]\nseconds = nan", "nan", "above 0"),
            ("[lints]\nno-efect = 'allow'", "no-efect", "did you mean `no-effect`?"),
            ("[lints]\nno-effect = 'alow'", "'alow'", "did you mean `allow`?"),
            ("entry = main", "main", "write settings"),
        ] {
            let error = Settings::parse(text, Path::new(FILE_NAME)).unwrap_err();
            assert_eq!(&text[error.span().unwrap().range()], place);
            assert!(error.help.as_ref().unwrap().contains(help), "{error:?}");
        }
    }
}
