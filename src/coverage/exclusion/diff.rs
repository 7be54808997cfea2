//! Asks git which lines of the working tree differ from a revision.
//!
//! Only git's plumbing is used, whose output the user's configuration does not change. File names are
//! read from lists that end each name with a zero, and never from a patch, where they may be quoted: each
//! changed file gets a patch of its own, of which only the lines that start with `@@` are read.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Fallible, excerpt, printable};
use crate::coverage::codes::GIT;
use crate::coverage::places::real_path;

/// The mode that git gives a submodule.
const SUBMODULE: &str = "160000";

/// For each of `files`, which are real paths, its lines that are new or changed since `revision`.
pub fn changed_lines(revision: &str, files: &[&Path]) -> Fallible<Vec<RangeSet>> {
    let here = Repository { folder: ".".into(), is_submodule: false };
    let top = here.ask(&["rev-parse", "--show-toplevel"], &[]).map_err(|error| match error.help {
        Some(_) => *error,
        None => error.with_help("run fqlc in the git checkout that holds the sources"),
    })?;
    let repository =
        Repository { folder: real_path(&path_of(top.strip_suffix(b"\n").unwrap_or(&top))), ..here };
    let tree = repository.tree_of(revision)?;
    if !files.iter().any(|file| file.starts_with(&repository.folder) && file.exists()) {
        let folder = printable(&repository.folder.to_string_lossy());
        let error = Diagnostic::new(&GIT, format!("`--diff` finds no file of the program in `{folder}`"));
        return Err(error.with_help("run fqlc in the git checkout that holds the sources").into());
    }
    repository.changed_lines(&tree, files)
}

struct Repository {
    folder: PathBuf,
    is_submodule: bool,
}

/// A file or a submodule that may differ.
struct Change {
    path: PathBuf,
    /// The name that it had, if it was renamed.
    old_path: Option<PathBuf>,
    /// The commit that it was at, if it was a submodule.
    old_commit: Option<String>,
}

impl Repository {
    /// The name of the revision's tree. It is all digits, so no later command can take it for a flag.
    fn tree_of(&self, revision: &str) -> Fallible<String> {
        let resolve = |name: &str| {
            let answer = self.ask(&["rev-parse", "--verify", "--quiet", name], &[]).ok()?;
            let answer = String::from_utf8(answer).ok()?.trim_end().to_owned();
            answer.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some(answer)
        };
        let object = Some(revision).filter(|revision| !revision.starts_with('-')).and_then(resolve);
        object.and_then(|object| resolve(&format!("{object}^{{tree}}"))).ok_or_else(|| {
            let help = match revision.contains("..") {
                true => "name one revision; for what a branch adds, write `--diff \"$(git merge-base main HEAD)\"`",
                false => "name a branch, a tag or a commit; a shallow clone may have to fetch it first",
            };
            let message = format!("git knows no revision `{}`", excerpt(revision));
            Diagnostic::new(&GIT, message).with_help(help).into()
        })
    }

    fn changed_lines(&self, tree: &str, files: &[&Path]) -> Fallible<Vec<RangeSet>> {
        let mut lines = vec![RangeSet::default(); files.len()];
        let files_at = |path: &Path| {
            let path = self.folder.join(path);
            Vec::from_iter((0..files.len()).filter(|&file| files[file].starts_with(&path)))
        };
        let everything = RangeSet::range(1..u32::MAX);
        for change in changes_in(&self.compare(tree, &["--raw", "-z", "--no-abbrev"], &[])?) {
            let (affected, folder) = (files_at(&change.path), self.folder.join(&change.path));
            if affected.is_empty() {
                continue;
            }
            let found = match &change.old_commit {
                _ if !folder.is_dir() => vec![self.lines_in_patch(tree, &change)?; affected.len()],
                Some(commit) => {
                    let inside: Vec<&Path> = affected.iter().map(|&file| files[file]).collect();
                    Self { folder, is_submodule: true }.changed_lines(commit, &inside)?
                }
                None => vec![everything.clone(); affected.len()],
            };
            affected.into_iter().zip(found).for_each(|(file, found)| lines[file] = found);
        }
        let untracked = self.ask(&["ls-files", "--others", "--exclude-standard", "-z"], &[])?;
        for name in untracked.split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
            files_at(&path_of(name)).into_iter().for_each(|file| lines[file] = everything.clone());
        }
        Ok(lines)
    }

    fn lines_in_patch(&self, tree: &str, change: &Change) -> Fallible<RangeSet> {
        let paths: Vec<&Path> = change.old_path.iter().chain([&change.path]).map(PathBuf::as_path).collect();
        let flags = [
            "--patch",
            "--unified=0",
            "--inter-hunk-context=0",
            "--text",
            "--no-ext-diff",
            "--no-textconv",
            "--diff-algorithm=myers",
            "--indent-heuristic",
        ];
        Ok(added_lines(&self.compare(tree, &flags, &paths)?))
    }

    /// Compares the working tree with `tree`, following renames however many there are.
    fn compare(&self, tree: &str, flags: &[&str], paths: &[&Path]) -> Fallible<Vec<u8>> {
        let always = ["diff-index", "--find-renames", "-l0", "--no-color", "--ignore-submodules=none"];
        self.ask(&[&always, flags, &[tree, "--"]].concat(), paths)
    }

    fn ask(&self, arguments: &[&str], paths: &[&Path]) -> Fallible<Vec<u8>> {
        let mut git = Command::new("git");
        git.current_dir(&self.folder).arg("--literal-pathspecs").args(arguments).args(paths);
        for steering in ["GIT_DIFF_OPTS", "GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS"]
        {
            git.env_remove(steering);
        }
        // In a hook these name the outer repository.
        if self.is_submodule {
            git.env_remove("GIT_DIR").env_remove("GIT_INDEX_FILE").env_remove("GIT_WORK_TREE");
        }
        let output = git.stdin(Stdio::null()).output().map_err(|error| {
            let problem = if error.kind() == ErrorKind::NotFound {
                "it is not installed".into()
            } else {
                error.to_string()
            };
            Diagnostic::new(&GIT, format!("`--diff` cannot run git: {problem}"))
                .with_help("put `git` on the PATH")
        })?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let mut error = Diagnostic::new(&GIT, "`--diff` cannot ask git what has changed");
        let said = String::from_utf8_lossy(&output.stderr);
        error.notes.extend(
            said.lines().filter(|line| !line.is_empty()).map(|line| format!("git: {}", printable(line))),
        );
        Err(error.into())
    }
}

/// Reads entries such as `:100644 100644 <old> <new> R90`, each followed by its one or two names.
fn changes_in(list: &[u8]) -> Vec<Change> {
    let (mut fields, mut changes) = (list.split(|&byte| byte == 0), Vec::new());
    while let Some(entry) = fields.next() {
        let entry = String::from_utf8_lossy(entry);
        let parts: Vec<&str> = entry.trim_start_matches(':').split(' ').collect();
        let [old_mode, _, old_object, _, status] = parts[..] else { break };
        let old_path = if status.starts_with('R') { fields.next().map(path_of) } else { None };
        let old_commit = (old_mode == SUBMODULE).then(|| old_object.to_owned());
        let path = fields.next().filter(|_| status != "D").map(path_of);
        changes.extend(path.map(|path| Change { path, old_path, old_commit }));
    }
    changes
}

/// The lines that a patch with no context adds: 7 and 8 for `@@ -3 +7,2 @@`.
fn added_lines(patch: &[u8]) -> RangeSet {
    let added = patch.split(|&byte| byte == b'\n').filter_map(|line| {
        let header = String::from_utf8_lossy(line.strip_prefix(b"@@ -")?);
        let new = header.split(' ').nth(1)?.strip_prefix('+')?;
        let (first, count) = new.split_once(',').unwrap_or((new, "1"));
        let first: u32 = first.parse().ok()?;
        Some(RangeSet::range(first..first.saturating_add(count.parse().ok()?)))
    });
    RangeSet::union_of(&added.collect::<Vec<_>>())
}

fn path_of(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    let name: OsString = std::os::unix::ffi::OsStringExt::from_vec(name.to_vec());
    #[cfg(not(unix))]
    let name: OsString = String::from_utf8_lossy(name).into_owned().into();
    name.into()
}

#[test]
fn only_the_headers_of_hunks_give_lines() {
    let patch = b"--- a/x\n+++ b/x\n@@ -3 +3 @@ f(+9,9)\n-a\n+@@ -1 +50 @@\n@@ -5,2 +4,0 @@\n-b\n-c\n@@ -9,0 +8,2 @@\n+d\n+e\n";
    assert_eq!(Vec::from_iter(added_lines(patch).iter()), [3, 8, 9]);
}
