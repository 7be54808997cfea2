//! Reads a compilation database.
//!
//! A database may come with an untrusted folder. So its compiler is never run, and of its flags only
//! those known to do nothing but steer preprocessing are kept.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::codes::PROGRAM_INPUT;
use super::files::{from_here, tidy};
use super::options::{Flag, ProgramOptions, UnitOptions, users_flags};
use crate::base::diagnostic::{Diagnostic, Fallible, Source, Span};
use crate::base::json::json_problem;

const PATH_FLAGS: [&str; 6] = ["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros"];

#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The C files of a `compile_commands.json`.
pub fn read_database(path: &Path, text: String, options: &ProgramOptions) -> Fallible<Vec<UnitOptions>> {
    let invalid = |place: Option<_>, message: String| {
        Diagnostic::new(&PROGRAM_INPUT, format!("this is not a usable compilation database: {message}"))
            .at(Span::new(place.unwrap_or(0..0)), "here")
            .in_source(&Arc::new(Source::new(path.to_string_lossy(), text.clone())))
            .with_help(
                "it needs an entry with `directory`, `file` and `command` or `arguments` for each C file",
            )
    };
    let entries: Vec<Entry> = serde_json::from_str(&text).map_err(|error| {
        let (place, message) = json_problem(&text, &error);
        invalid(place, message)
    })?;
    let mut units = Vec::new();
    for entry in
        entries.iter().filter(|entry| entry.file.extension().is_some_and(|end| end == "c" || end == "i"))
    {
        let folder = path.parent().unwrap_or(Path::new("")).join(&entry.directory);
        let resolve = |path: &Path| from_here(tidy(&folder.join(path)));
        let arguments = entry.arguments.clone().or_else(|| shlex::split(entry.command.as_deref()?));
        let arguments = arguments
            .ok_or_else(|| invalid(None, format!("`{}` has no readable command", entry.file.display())))?;
        let file = resolve(&entry.file);
        let mut flags = harmless_flags(&arguments, resolve);
        flags.extend(users_flags(&file, options));
        let unit = UnitOptions { path: file, flags, from_database: true, has_rival: false };
        units.push((unit, folder.join(target_of(&arguments))));
    }
    if units.is_empty() {
        return Err(invalid(None, "it lists no C file".into()).into());
    }
    Ok(each_file_once(&units))
}

/// The folder that CMake or Meson keeps for the target that a command builds.
fn target_of(arguments: &[String]) -> &Path {
    let output = arguments.iter().skip_while(|&argument| argument != "-o").nth(1).map(Path::new);
    let is_target =
        |folder: &&Path| folder.extension().is_some_and(|ending| ending == "dir" || ending == "p");
    output.and_then(|output| output.ancestors().find(is_target).or(output.parent())).unwrap_or(Path::new(""))
}

/// A file that several targets compile is read as the largest of them does, so that a program which
/// builds a library's files into itself is not mixed with that library's own flags.
fn each_file_once(units: &[(UnitOptions, PathBuf)]) -> Vec<UnitOptions> {
    let mut sizes = FxHashMap::<&Path, usize>::default();
    let mut by_file = IndexMap::<&Path, Vec<_>>::new();
    for entry @ (unit, target) in units {
        *sizes.entry(target).or_default() += 1;
        by_file.entry(&unit.path).or_default().push(entry);
    }
    // CMake defines NAME_EXPORTS for each shared library, which changes no code.
    let macros = |unit: &UnitOptions| -> Vec<Flag> {
        let matters = |flag: &&Flag| matches!(flag, Flag::Macro(_, name) if !name.ends_with("_EXPORTS"));
        unit.flags.iter().filter(matters).cloned().collect()
    };
    let chosen = by_file.values().filter_map(|entries| {
        let (unit, _) = entries.iter().rev().max_by_key(|(_, target)| sizes[target.as_path()])?;
        let has_rival = entries.iter().any(|(other, _)| macros(other) != macros(unit));
        Some(UnitOptions { has_rival, ..unit.clone() })
    });
    chosen.collect()
}

fn harmless_flags(arguments: &[String], resolve: impl Fn(&Path) -> PathBuf) -> Vec<Flag> {
    let mut flags = Vec::new();
    let mut rest = arguments.iter().skip(1).map(String::as_str);
    while let Some(argument) = rest.next() {
        if argument.starts_with("-X") || matches!(argument, "-o" | "-MF" | "-MT" | "-MQ" | "-include-pch") {
            rest.next();
            continue;
        }
        let mut with_operand = |names: &[&'static str]| {
            let (name, joined) = names.iter().find_map(|name| Some((*name, argument.strip_prefix(name)?)))?;
            Some((name, if joined.is_empty() { rest.next()? } else { joined }))
        };
        if let Some((name, operand)) = with_operand(&["-D", "-U"]) {
            flags.push(Flag::Macro(name, operand.into()));
        } else if let Some((name, operand)) = with_operand(&PATH_FLAGS) {
            flags.push(Flag::Path(name, resolve(Path::new(operand))));
        } else if let Some(define) = argument.strip_prefix("-Wp,-D").filter(|define| !define.contains(',')) {
            flags.push(Flag::Macro("-D", define.into()));
        } else if only_sets_macros(argument) {
            flags.push(Flag::Plain(argument.into()));
        }
    }
    flags
}

fn only_sets_macros(flag: &str) -> bool {
    const EXACT: &str = "-ansi -pthread -nostdinc -undef -trigraphs -m32 -m64 -O -O0 -O1 -O2 -O3 -Os -Og -Ofast \
        -fsigned-char -funsigned-char -fshort-wchar -ffreestanding -ffast-math -fopenmp -fgnu89-inline \
        -fms-extensions -fpic -fPIC -fpie -fPIE";
    const FAMILIES: &str =
        "-std= -march= -msse -mssse -mavx -mbmi -maes -mpclmul -mpopcnt -mfma -msha -mf16c -mlzcnt";
    let is_simple = flag.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-=.+:".contains(&byte));
    EXACT.split_whitespace().any(|known| known == flag)
        || (is_simple && FAMILIES.split_whitespace().any(|family| flag.starts_with(family)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_only_flags_that_steer_preprocessing() {
        let command = "./evil -fplugin=x.so -wrapper sh -specs=s -B. @more -o -Dout -MF d -MD -Xclang -Iplugin \
            -Wp,-MD,f -save-temps -D A=1 -UB -Iinc -include c.h -std=c99 -march=../x -c a.c";
        let flags = harmless_flags(&shlex::split(command).unwrap(), |path| Path::new("top").join(path));
        let expected = [
            Flag::Macro("-D", "A=1".into()),
            Flag::Macro("-U", "B".into()),
            Flag::Path("-I", "top/inc".into()),
            Flag::Path("-include", "top/c.h".into()),
            Flag::Plain("-std=c99".into()),
        ];
        assert_eq!(flags, expected);
    }
}
