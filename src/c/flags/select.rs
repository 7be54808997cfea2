//! Turns the arguments of a command line into flags for the preprocessor.
//!
//! Words from an untrusted file are never passed on as they are. Each flag is written anew from its name
//! and a checked operand, since a compiler's stages read their words again: one that starts with `@` would
//! be a response file, and a stray one would be taken by GCC as the file to write.

use std::path::{Path, PathBuf};

use super::dropped::{Dropped, Reason};
use super::flag::Flag;
use super::forced::{ForcedHeaders, PrecompiledHeaders};
use crate::base::diagnostic::{Diagnostic, Fallible, excerpt};
use crate::c::codes::PREPROCESSOR;
use crate::c::command_line::{Argument, CommandLine, Effect, Route};
use crate::c::files::resolve;

/// How the processor features start that commands turn off. No flag of Clang's front end starts alike.
const NEGATED_FEATURES: [&str; 7] = ["-sse", "-ssse", "-avx", "-bmi", "-neon", "-sve", "-vfp"];

/// GCC for AVR loads the spec file of a `-mmcu` from a folder of this name, and a spec file can run anything.
/// For a device that it does not know, it also looks in the sysroot and in the current folder.
const DEVICE_SPECS: &str = "device-specs";

/// The flags of a command that would run in `folder`, as far as they are safe and matter.
pub fn untrusted_flags(
    line: &CommandLine,
    folder: &Path,
    precompiled: &PrecompiledHeaders,
    dropped: &mut Dropped,
) -> Vec<Flag> {
    let mut forced = ForcedHeaders::new(line, folder, precompiled);
    let mut flags = Vec::new();
    // A precompiled header is read before any other.
    let is_precompiled = |argument: &&Argument| argument.effect == Effect::PrecompiledHeader;
    let (first, others): (Vec<_>, Vec<_>) = line.arguments.iter().partition(is_precompiled);
    for argument in first.into_iter().chain(others) {
        match safe_flags(argument, folder, &mut forced) {
            Ok(safe) => flags.extend(safe),
            Err(reason) => dropped.add(reason, argument.words()),
        }
    }
    flags
}

/// The flags that the user typed. Those that fqlc would not take from a file are passed on too.
pub fn own_flags(line: &CommandLine) -> Fallible<Vec<Flag>> {
    let (here, precompiled) = (Path::new(""), PrecompiledHeaders::default());
    let mut forced = ForcedHeaders::new(line, here, &precompiled);
    let (mut flags, mut may_be_operand) = (Vec::new(), false);
    for argument in &line.arguments {
        if argument.effect == Effect::Input && !may_be_operand {
            let message = format!("`{}` in `--cflags` is not a flag", excerpt(&argument.name));
            let help = "name the program's files outside `--cflags`";
            return Err(Diagnostic::new(&PREPROCESSOR, message).with_help(help).into());
        }
        let safe = safe_flags(argument, here, &mut forced).ok().filter(|_| argument.effect != Effect::Input);
        flags.extend(safe.unwrap_or_else(|| vec![Flag::Other(argument.words())]));
        may_be_operand = argument.effect == Effect::Unknown;
    }
    Ok(flags)
}

/// The flags of a command that runs in the current folder, and that the user's own build has written.
///
/// Paths keep their spelling, which shows in `__FILE__`. Fails with the name of a precompiled header whose
/// source cannot be found.
pub fn trusted_flags<'a>(
    line: &CommandLine,
    arguments: impl Iterator<Item = &'a Argument>,
    precompiled: &PrecompiledHeaders,
) -> Result<Vec<Flag>, String> {
    let here = Path::new("");
    let mut forced = ForcedHeaders::new(line, here, precompiled);
    let (first, others): (Vec<_>, Vec<_>) =
        arguments.partition(|argument| argument.effect == Effect::PrecompiledHeader);
    let mut flags = Vec::new();
    for argument in first.into_iter().chain(others) {
        let operand = argument.operand.as_deref().unwrap_or_default();
        let as_written = |name| vec![Flag::Path(name, operand.into())];
        flags.extend(match argument.effect {
            Effect::PrecompiledHeader => forced.precompiled(operand).ok_or(operand)?,
            Effect::ForcedHeader => {
                let sources = forced.header_if_precompiled(&argument.name, operand);
                sources.unwrap_or_else(|| as_written(argument.name.clone()))
            }
            Effect::HeaderFolder => match header_folder(argument.name.clone(), operand, here) {
                Flag::Path(name, _) => as_written(name),
                other => vec![other],
            },
            // The operand of a flag that fqlc does not know.
            Effect::Input => vec![Flag::Dialect(argument.words())],
            _ => safe_flags(argument, here, &mut forced)
                .unwrap_or_else(|_| vec![Flag::Dialect(argument.words())]),
        });
    }
    Ok(flags)
}

/// What `argument` becomes, or why it has to be left out.
fn safe_flags(argument: &Argument, folder: &Path, forced: &mut ForcedHeaders) -> Result<Vec<Flag>, Reason> {
    let (name, operand) = (argument.name.clone(), argument.operand.as_deref().unwrap_or_default());
    let flag = match argument.effect {
        Effect::Input | Effect::Inert => return Ok(Vec::new()),
        Effect::Unsafe => return Err(Reason::Unsafe),
        Effect::Unknown => return Err(Reason::Unknown),
        Effect::UnreadResponseFile => return Err(Reason::Unreadable),
        Effect::ForcedHeader => return Ok(forced.header(&name, operand)),
        Effect::PrecompiledHeader => return forced.precompiled(operand).ok_or(Reason::NoSource),
        // CMake writes the option `-D NAME` as one word, and compilers skip the space.
        Effect::Macro => Flag::Macro(name, operand.trim_start().into()),
        Effect::HeaderFolder => header_folder(name, operand, folder),
        Effect::Root => {
            let root = Some(resolve(folder, operand)).filter(|root| root.join(".").is_dir());
            let root = root.ok_or(Reason::Unreadable)?;
            if ["lib", "usr/lib"].iter().any(|libraries| root.join(libraries).join(DEVICE_SPECS).exists()) {
                return Err(Reason::Unsafe);
            }
            Flag::Root(name, root)
        }
        Effect::Search => {
            let starts_plainly =
                |word: &String| word.starts_with(|c: char| c.is_alphanumeric() || "./_".contains(c));
            if !argument.operand.iter().all(starts_plainly) {
                return Err(Reason::Unknown);
            }
            Flag::Other([name].into_iter().chain(argument.operand.clone()).collect())
        }
        Effect::Dialect if name.starts_with("-mmcu=") && Path::new(DEVICE_SPECS).exists() => {
            return Err(Reason::Unsafe);
        }
        Effect::Dialect => Flag::Dialect(dialect_words(argument).ok_or(Reason::Unknown)?),
    };
    Ok(vec![flag])
}

fn header_folder(name: String, operand: &str, folder: &Path) -> Flag {
    let name = if name.starts_with("-internal-") { "-isystem".into() } else { name };
    let is_in_sysroot = operand.starts_with('=') || operand.starts_with("$SYSROOT");
    // `-I-` names no folder, but divides the others into those for `"…"` and those for `<…>`.
    if is_in_sysroot || (name == "-I" && operand == "-") {
        return Flag::Other(vec![format!("{name}{operand}")]);
    }
    // A prefix is joined as text, so it must keep its last slash.
    let path: PathBuf = if name == "-iprefix" { folder.join(operand) } else { resolve(folder, operand) };
    Flag::Path(name, path)
}

/// The words of a flag with [`Effect::Dialect`], unless its value could be taken for a file or a flag.
fn dialect_words(argument: &Argument) -> Option<Vec<String>> {
    let is_simple = |word: &str| {
        word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_=.,+:()".contains(&byte))
            && !word.contains("=-")
    };
    let name = argument.name.clone();
    let is_prefix_map = name.starts_with("-fmacro-prefix-map=") || name.starts_with("-ffile-prefix-map=");
    if !(is_simple(&name) || is_prefix_map) || name.contains('\0') {
        return None;
    }
    let Some(operand) = argument.operand.clone() else {
        return Some(match argument.route {
            // With debug information, GCC would add a line marker that names the current folder.
            _ if name.starts_with("-g") => vec![name, "-fno-working-directory".into()],
            // The driver takes the others too, and knows whether they need an operand.
            Route::Preprocessor if !name.starts_with("-f") => vec![name],
            route => route.wrap([name]),
        });
    };
    // `-target-feature -avx` turns a feature off. The operand must be harmless even if it is read as a flag.
    let is_negated_feature =
        name == "-target-feature" && NEGATED_FEATURES.iter().any(|start| operand.starts_with(start));
    if operand.is_empty() || !is_simple(&operand) || (operand.starts_with('-') && !is_negated_feature) {
        return None;
    }
    Some(match argument.route {
        _ if name == "-A" => vec![name + &operand],
        Route::Driver => vec![name, operand],
        // Only Clang has these, and GCC's preprocessor would take the operand for a file.
        Route::Preprocessor | Route::FrontEnd => Route::FrontEnd.wrap([name, operand]),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words that the preprocessor gets, and the warnings.
    fn selected(command: &str) -> (String, Vec<String>) {
        let (folder, mut dropped) = (Path::new("top"), Dropped::default());
        let line = CommandLine::read(&shlex::split(command).unwrap(), folder);
        let flags = untrusted_flags(&line, folder, &PrecompiledHeaders::default(), &mut dropped);
        let words = flags.iter().flat_map(|flag| flag.arguments(Path::to_path_buf));
        let words: Vec<_> = words.map(|word| word.into_string().unwrap()).collect();
        let warnings = dropped.warnings(Path::new("db"), &[]);
        (words.join(" "), warnings.into_iter().map(|warning| warning.message).collect())
    }

    #[test]
    fn flags_that_steer_preprocessing_are_written_anew() {
        let (words, warnings) = selected(
            "-Wp,-UB,-std=c99,-fopenmp -D A=1 -Iinc -I=/sys -I- -target arm -mthumb -iprefix p/ -iwithprefix q \
            -Xclang -target-cpu -Xclang m4 -c a.c",
        );
        let expected = "-DA=1 -I top/inc -I=/sys -I- --target=arm -mthumb -iprefix top/p/ -iwithprefix q \
            -UB -std=c99 -Xpreprocessor -fopenmp -Xclang -target-cpu -Xclang m4";
        assert_eq!((words.as_str(), warnings), (expected, vec![]));
    }

    #[test]
    fn flags_that_cannot_matter_are_left_out_in_silence() {
        let command = "-o -Dout -MF d -MD -Wp,-MD,f -Wp,-o,f -Wp,stray -save-temps -fdump-tree-all -P -dM -Werror \
            -fprofile-arcs -ftime-trace -fmodules-cache-path=c -fno-modules -mllvm -x -mllvm=-x -Xlinker -DL \
            -gen-cdb-fragment-path d -gen-reproducer -flto=auto -fno-strict-aliasing -fsanitize-ignorelist=l";
        assert_eq!(selected(command), (String::new(), vec![]));
    }

    #[test]
    fn any_other_flag_is_left_out_with_a_warning() {
        let commands = "-fplugin=p.so; --plugin=p.so; -Wp,-fplugin=p.so; -wrapper sh; -specs=s; --specs s; -B.; \
            --prefix=.; -Xclang -load -Xclang p.so; --config c; --config=c; --gcc-toolchain=t; -fmodules; \
            -fcompare-debug=-B.; -fprofile-generate; @absent; -Wp,@absent; -march=@x; -march=../x; -mcpu=-x; \
            -A @x; -iwithprefix @x; -iwithprefix ''; -arch @x; -ObjC; -module-file-info; -fnovel; -Xarch_host -DA; \
            --sysroot=absent; -include-pch absent.pch; -Xclang -Xclang -Xclang -load";
        for command in commands.split(';') {
            let (words, warnings) = selected(command);
            assert_eq!((words.as_str(), warnings.len()), ("", 1), "{command}");
        }
    }
}
