//! The examples in the manual and in `specs/` do what they say.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::*;

const PAGES: [&str; 8] = [
    "README.md",
    "docs/tutorial.md",
    "docs/criteria.md",
    "docs/algebra.md",
    "docs/commands.md",
    "docs/formats.md",
    "docs/pruning.md",
    "docs/reports.md",
];

/// What `line` prints in `folder`, with this build as `fqlc`.
fn output_of(line: &str, folder: &Folder) -> String {
    let binary = Path::new(env!("CARGO_BIN_EXE_fqlc"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("exec 2>&1\n{line}")).current_dir(folder.path("")).env("PATH", path);
    Run::of(shell).stdout
}

/// Each `console` block must hold exactly what its `$` lines print. `UPDATE_GENERATED=1` fills them in.
#[test]
fn the_pages_show_what_their_commands_print() {
    for page in PAGES {
        let folder = Folder::new();
        for file in files_in(&root().join("specs")) {
            folder.write(file.strip_prefix(root()).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
        }
        let text = fs::read_to_string(root().join(page)).unwrap();
        let (mut expected, mut is_console, mut commands) = (String::new(), false, 0);
        for line in text.split_inclusive('\n') {
            if line.starts_with("```") {
                is_console = line == "```console\n";
            } else if let Some(command) = line.strip_prefix("$ ").filter(|_| is_console) {
                expected += &(line.to_owned() + &output_of(command, &folder));
                commands += 1;
                continue;
            } else if is_console {
                continue;
            }
            expected += line;
        }
        assert!(commands > 0, "{page} has no example");
        if std::env::var_os("UPDATE_GENERATED").is_some() {
            fs::write(root().join(page), &expected).unwrap();
        } else {
            text.lines()
                .zip(expected.lines())
                .for_each(|(found, printed)| assert_eq!(found, printed, "in {page}"));
            assert_eq!(text.len(), expected.len(), "in {page}");
        }
    }
}

#[test]
fn every_example_specification_passes_with_no_warning() {
    let mut specs = files_in(&root().join("specs"));
    specs.retain(|file| file.extension().is_some_and(|ending| ending == "fql"));
    assert!(specs.len() > 10);
    for spec in specs {
        fqlc(&["check", "--deny", "warnings", spec.to_str().unwrap()]).ok();
    }
}

#[test]
fn the_standard_criteria_have_the_goals_that_the_source_shows() {
    // triangle.c has 4 decisions with 3 + 2 + 3 + 1 conditions, and 5 calls. In `partition`,
    // `below` is written twice and read 4 times.
    let expected =
        [("branch", 8), ("condition", 18), ("multiple-condition", 13), ("call-pairs", 25), ("def-use", 8)];
    for (name, goals) in expected {
        assert_eq!(
            fqlc(&["count", &format!("specs/criteria/{name}.fql")]).ok(),
            format!("{goals}\n"),
            "{name}"
        );
    }
}

#[test]
fn every_command_has_an_example_in_its_help_and_a_completion() {
    let overview = fqlc(&["--help"]).ok();
    let listed =
        overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(names.contains(&"compile"));
    let scripts = ["bash", "zsh", "fish"].map(|shell| fqlc(&["completions", shell]).ok());
    for name in names.into_iter().filter(|&name| name != "help") {
        let help = fqlc(&[name, "--help"]).ok();
        assert!(
            help.split_once("Example").is_some_and(|(_, rest)| rest.contains(&format!("fqlc {name}"))),
            "{name}"
        );
        assert!(scripts.iter().all(|script| script.contains(name)), "{name}");
    }
}
