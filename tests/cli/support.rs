//! Runs the real binary.

use std::path::{Path, PathBuf};

use serde_json::Value;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files in a folder and in all folders below it.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// A scratch folder that `fqlc` runs in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> std::process::Command {
        command_in(self.0.path(), arguments)
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(arguments))
    }
}

fn command_in(folder: &Path, arguments: &[&str]) -> std::process::Command {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_fqlc"));
    command.current_dir(folder).args(arguments);
    command
}

/// Runs `fqlc` in the repository's root.
pub fn fqlc(arguments: &[&str]) -> Run {
    Run::of(command_in(root(), arguments))
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(mut command: std::process::Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The standard output of a run that succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}", self.stderr);
        self.stdout
    }

    /// Checks the exit code, and that standard error holds each of `parts`.
    #[track_caller]
    pub fn says(&self, code: i32, parts: &[&str]) {
        assert_eq!(self.code, code, "{}", self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "{part:?} is not in:\n{}", self.stderr);
        }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The objects of JSON Lines output whose `type` is `kind`.
    #[track_caller]
    pub fn lines_of(&self, kind: &str) -> Vec<Value> {
        assert_eq!(self.code, 0, "{}", self.stderr);
        let objects = self.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        objects.filter(|object| object["type"] == kind).collect()
    }
}

/// The count of each query of `spec`, over `programs` in the repository.
#[track_caller]
pub fn count(spec: &str, programs: &[&str]) -> String {
    fqlc(&[&["count", "-e", spec], programs].concat()).ok().trim_end().replace('\n', " ")
}

/// The goals of `spec`, as FQL.
#[track_caller]
pub fn goals(spec: &str, more: &[&str]) -> Vec<String> {
    let run = fqlc(&[&["compile", "--format", "jsonl", "-e", spec], more].concat());
    run.lines_of("goal").iter().map(|goal| goal["fql"].as_str().unwrap().to_owned()).collect()
}

/// Checks `document` against `schemas/NAME.schema.json`.
#[track_caller]
pub fn assert_fits_schema(name: &str, document: &Value) {
    let schema = std::fs::read_to_string(root().join(format!("schemas/{name}.schema.json"))).unwrap();
    let validator = jsonschema::validator_for(&serde_json::from_str(&schema).unwrap()).unwrap();
    let errors: Vec<String> = validator.iter_errors(document).map(|error| error.to_string()).collect();
    assert!(errors.is_empty(), "{errors:#?}");
}
