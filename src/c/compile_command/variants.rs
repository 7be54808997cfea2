//! The arguments for fqlc's own runs of a command's compiler. The lists are patterns of flags.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::{CompileCommand, CompiledFile, Product};
use crate::c::command_line::{Argument, Effect};
use crate::c::files::as_argument;

/// Flags that write a dependency file, or shape messages. Only the user's own command has them.
const FOR_THE_BUILD: &str = "-o -M* -dependency-* -sys-header-deps -header-include-file -H -v -fdiagnostics-* \
    -fcolor-diagnostics -serialize-diagnostics --serialize-diagnostics -gen-cdb-fragment-path -time*";

/// Flags that make the compiler's later stages tell of the code. They should tell of the user's.
const REPORTS: &str = "-save-temps* --save-temps* -save-stats* -fdump-* -fstack-usage -fcallgraph-info* -fopt-info* \
    -fsave-optimization-record* -foptimization-record-* -ftime-* -fmem-report* -fanalyzer* -aux-info -R* \
    -Wa,-a* -Wa,--MD*";

/// Flags for a file that goes with the object and is named after it, so it must come from the same run.
const COMPANIONS: &str =
    "-gsplit-dwarf* --coverage -coverage -ftest-coverage -fprofile-arcs -fprofile-generate*";

/// The runtime is joined to machine code, so the link cannot be left to make that.
const LINK_TIME_CODE: &str = "-flto* -ffat-lto-objects -fthinlto* -fwhole-program*";

/// Flags that say how to read the source, beside those with an [`Effect`] on macros and headers.
const FOR_THE_SOURCE: &str = "-c -x -finput-charset=* -fpreprocessed -fdirectives-only -fpch-*";

/// Flags that choose the tools, the machine or the way in which functions are called on it.
const MACHINE: &str = "-m* --target=* -arch -EB -EL --sysroot= -isysroot -resource-dir= -B -specs* --config* \
    -gcc-toolchain --gcc-toolchain=* --gcc-install-dir=* -ffreestanding -fshort-enums -fno-short-enums \
    -fshort-wchar -fcf-protection* -ffixed-* -fropi -frwpi -fpic -fPIC -fpie -fPIE -fno-pic -fno-PIC -fno-pie \
    -fno-PIE -fleading-underscore -fno-integrated-as -no-integrated-as";

/// The macros that configure fqlc's runtime start with this.
const RUNTIME_MACROS: &str = "FQLC_";

fn is_for_the_runtime(argument: &Argument) -> bool {
    argument.effect == Effect::Macro
        && argument.operand.as_ref().is_some_and(|name| name.starts_with(RUNTIME_MACROS))
}

fn words<'a>(arguments: impl Iterator<Item = &'a Argument>) -> Vec<OsString> {
    arguments.flat_map(Argument::words).map(OsString::from).collect()
}

impl CompileCommand {
    fn has_one_of(&self, patterns: &str) -> bool {
        self.flags().any(|argument| argument.is_one_of(patterns))
    }

    /// Whether the compiler writes a file beside the object that belongs to its very code, as for gcov.
    pub fn writes_a_companion(&self) -> bool {
        self.has_one_of(COMPANIONS)
    }

    /// Whether the compiler could add nothing but an error and the object once it has checked the syntax.
    pub fn is_silent_after_parsing(&self) -> bool {
        self.product() == Some(Product::Objects)
            && self.inputs().count() == 1
            && self.line.has("-w")
            && ![REPORTS, COMPANIONS, "-v"].iter().any(|patterns| self.has_one_of(patterns))
    }

    /// Compiles `probed` in place of `file`. Its text needs none of the user's macros and headers.
    pub fn arguments_for_probed(&self, file: &CompiledFile, probed: &Path, object: &Path) -> Vec<OsString> {
        let is_needed = |argument: &&Argument| match argument.effect {
            Effect::Macro => is_for_the_runtime(argument),
            Effect::ForcedHeader | Effect::PrecompiledHeader | Effect::HeaderFolder => false,
            _ => ![FOR_THE_BUILD, REPORTS, LINK_TIME_CODE, FOR_THE_SOURCE]
                .iter()
                .any(|list| argument.is_one_of(list)),
        };
        let mut arguments = words(self.flags().filter(is_needed));
        // `.incbin` and `.include` in `asm` search these too.
        let searched =
            self.flags().filter(|argument| argument.name == "-I").filter_map(|flag| flag.operand.as_ref());
        arguments.extend(searched.flat_map(|folder| ["-Xassembler".into(), format!("-I{folder}").into()]));
        let probed = as_argument(probed);
        let name = self.name_in_debug_information(&file.source);
        arguments.push(
            [&"-fdebug-prefix-map=".into(), &probed, &"=".into(), &name.into_os_string()]
                .into_iter()
                .cloned()
                .collect(),
        );
        arguments.extend(["-w", "-c", "-x", "c"].map(OsString::from));
        arguments.extend([probed, "-o".into(), as_argument(object)]);
        arguments
    }

    /// The compiler maps a name only once, so the user's own maps must be applied here.
    fn name_in_debug_information(&self, source: &Path) -> PathBuf {
        let mapped = |argument: &Argument| {
            let map = ["-fdebug-prefix-map=", "-ffile-prefix-map="]
                .iter()
                .find_map(|flag| argument.name.strip_prefix(flag))?;
            let (old, new) = map.split_once('=')?;
            Some(format!("{new}{}", source.to_str()?.strip_prefix(old)?).into())
        };
        self.flags().filter_map(mapped).last().unwrap_or_else(|| source.into())
    }

    /// Links again, into `output`, with an object in place of each of some files.
    pub fn arguments_for_link(&self, objects: &[(&CompiledFile, &Path)], output: &Path) -> Vec<OsString> {
        let (mut arguments, mut language) = (Vec::new(), "none");
        for (position, argument) in self.line.arguments.iter().enumerate() {
            if argument.name == "-x" {
                language = argument.operand.as_deref().unwrap_or("none");
            }
            match objects.iter().find(|(file, _)| file.position == position) {
                Some((_, object)) => {
                    arguments.extend([
                        "-x".into(),
                        "none".into(),
                        as_argument(object),
                        "-x".into(),
                        language.into(),
                    ]);
                }
                None if argument.is_one_of(FOR_THE_BUILD) || argument.is_one_of(REPORTS) => {}
                None => arguments.extend(argument.words().into_iter().map(OsString::from)),
            }
        }
        arguments.extend(["-w".into(), "-o".into(), as_argument(output)]);
        arguments
    }

    /// What other code must be compiled with, so that it can be linked with this command's.
    pub fn machine_arguments(&self) -> Vec<OsString> {
        let is_machine =
            |argument: &Argument| argument.is_one_of(MACHINE) && !argument.is_one_of("-mllvm* -mmlir");
        words(self.flags().filter(|argument| is_machine(argument) || is_for_the_runtime(argument)))
    }
}
