//! Descriptors, pipes and links after `-o`, and signals.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};

use crate::support::{Folder, Run};

const GOALS: &str = "// <expression>:1: 1 goal\n0  a\n";

/// Runs a shell script in which `goals PATH` writes [`GOALS`] with `-o PATH`.
fn shell(folder: &Folder, script: &str) -> Run {
    let mut command = Command::new("sh");
    let function = r#"goals() { "$FQLC" compile -e 'alphabet a; cover ^ a $' -o "$1"; }"#;
    command.args(["-c", &format!("{function}; {script}")]);
    command.env("FQLC", env!("CARGO_BIN_EXE_fqlc")).current_dir(folder.path(""));
    Run::of(command)
}

#[test]
fn a_descriptor_is_written_where_it_stands() {
    let folder = Folder::new();
    symlink("/dev/stdout", folder.path("link")).unwrap();
    let mut scripts =
        vec!["goals /dev/stdout", "goals /dev/stderr 2>&1", "goals /dev/fd/5 5>&1", "goals link"];
    if cfg!(target_os = "linux") {
        scripts.extend(["goals /proc/self/fd/1", "goals /proc/thread-self/fd/1"]);
    }
    for script in scripts {
        shell(&folder, &format!("{{ echo before; {script}; echo after; }} >log; {script} >>log")).ok();
        assert!(folder.read("log").starts_with(&format!("before\n{GOALS}after\n")), "{script}");
    }
    shell(&folder, "goals /dev/fd/9 9>&-").says(1, &["cannot write `/dev/fd/9`", "not open"]);
}

#[test]
fn pipes_and_devices_are_written_and_links_stay() {
    let folder = Folder::new();
    assert_eq!(shell(&folder, "mkfifo pipe; goals pipe & cat pipe; test -p pipe").ok(), GOALS);
    assert_eq!(shell(&folder, "goals /dev/stdout | cat; goals /dev/null").ok(), GOALS);
    assert_eq!(shell(&folder, "ln -s new link; goals link; test -L link && cat new").ok(), GOALS);
    shell(&folder, "ln -s loop loop; goals loop").says(1, &["form a loop"]);
}

#[test]
fn a_stream_that_does_not_block_gets_the_whole_result() {
    for output in ["-", "/dev/stdout"] {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let folder = Folder::new();
        let arguments = ["compile", "-e", "alphabet a, b; cover ^ ID == 15 $", "-o", output];
        let mut child = folder.command(&arguments).stdout(OwnedFd::from(theirs)).spawn().unwrap();
        let mut text = String::new();
        ours.read_to_string(&mut text).unwrap();
        assert_eq!((child.wait().unwrap().code(), text.lines().count()), (Some(0), 1 + (1 << 15)));
    }
}

fn file_count(folder: &Folder) -> usize {
    std::fs::read_dir(folder.path("")).unwrap().count()
}

/// Starts on an endless list with this action for `signal`, and waits until its temporary file is there.
fn start_writing(folder: &Folder, signal: i32, action: libc::sighandler_t) -> Child {
    let mut command = folder.command(&["compile", "-o", "goals", "-e", "alphabet a, b; cover ID == 60"]);
    // SAFETY: `signal` may be called between `fork` and `exec`.
    let set_action = move || {
        unsafe { libc::signal(signal, action) };
        Ok(())
    };
    // SAFETY: the closure does nothing else.
    let mut child = unsafe { command.pre_exec(set_action) }.spawn().unwrap();
    while file_count(folder) == 1 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child
}

/// Sends `signals` in turn, and returns the one that ended the process.
fn end_by(mut child: Child, signals: &[i32]) -> Option<i32> {
    for &signal in signals {
        // SAFETY: the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
    }
    child.wait().unwrap().signal()
}

#[test]
fn a_signal_keeps_the_old_file_and_leaves_no_other() {
    let folder = Folder::with(&[("goals", "old")]);
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM, libc::SIGALRM, libc::SIGUSR1] {
        assert_eq!(end_by(start_writing(&folder, signal, libc::SIG_DFL), &[signal]), Some(signal));
        assert_eq!((folder.read("goals"), file_count(&folder)), ("old".into(), 1));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::with(&[("goals", "old")]);
    // Of two waiting signals the one with the lower number is handled first, and `SIGTERM` has the higher.
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
        let child = start_writing(&folder, signal, libc::SIG_IGN);
        assert_eq!(end_by(child, &[signal, libc::SIGTERM]), Some(libc::SIGTERM));
        assert_eq!(file_count(&folder), 1);
    }
}

#[test]
fn the_preprocessor_runs_though_the_parent_ignores_the_end_of_children() {
    let folder = Folder::with(&[("a.c", "int main(int n) { return n ? 1 : 0; }")]);
    let mut command = folder.command(&["count", "-e", "cover @CONDITIONEDGE", "a.c"]);
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGCHLD, libc::SIG_IGN);
            Ok(())
        });
    }
    assert_eq!(Run::of(command).ok(), "2\n");
}
