//! What the flags of GCC and Clang do to preprocessing.
//!
//! The lists are of what is known. A flag on none of them is [`Effect::Unknown`], so one that a later
//! compiler adds is never taken for harmless.

use super::route::Route;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// No flag, but a file to compile or to link.
    Input,
    /// `-D` or `-U`.
    Macro,
    /// Includes the operand before the source: `-include` or `-imacros`.
    ForcedHeader,
    /// Includes the precompiled header that the operand names.
    PrecompiledHeader,
    /// The operand is a folder of headers.
    HeaderFolder,
    /// The operand is the folder in which the system's headers are found.
    Root,
    /// Changes the search for headers in some other way.
    Search,
    /// Chooses the machine or the variant of C, which shows in predefined macros and `__has_feature`.
    Dialect,
    /// Leaves the preprocessed code as it is. It may write a file, or change the form of the output.
    Inert,
    /// May change the preprocessed code, but also runs a program or writes a file.
    Unsafe,
    /// A word `@FILE` whose file could not be read.
    UnreadResponseFile,
    Unknown,
}

/// Flags whose operand is the rest of their word, or else the next word. Of two where one starts
/// like the other, the longer comes first.
const JOINED_OR_SEPARATE: &[(Effect, &str)] = &[
    (Effect::Macro, "-D -U"),
    (Effect::HeaderFolder, "-I -isystem-after -isystem -iquote -idirafter -iprefix -F"),
    (
        Effect::Search,
        "-iwithprefixbefore -iwithprefix -iwithsysroot -iframeworkwithsysroot -imultilib -imultiarch",
    ),
    (Effect::HeaderFolder, "-iframework --embed-dir="),
    (Effect::ForcedHeader, "-include -imacros"),
    (Effect::Root, "--sysroot= -isysroot -resource-dir="),
    (Effect::Dialect, "-A"),
    (Effect::Unsafe, "-B"),
    (Effect::Inert, "-o -x -MF -MT -MQ -MJ -L -l -T -cxx-isystem -stdlib++-isystem"),
];

/// Flags whose operand is the next word.
const SEPARATE: &[(Effect, &str)] = &[
    (Effect::PrecompiledHeader, "-include-pch"),
    (Effect::Dialect, "-arch -mthread-model -meabi"),
    (
        Effect::Unsafe,
        "-wrapper -specs --config -gcc-toolchain -ccc-install-dir -load -plugin -add-plugin -plugin-arg-*",
    ),
    (
        Effect::Inert,
        "-Xlinker -Xassembler -Xanalyzer -mllvm -mmlir --param -u -e -z -framework -rpath -aux-info -dumpbase \
        -dumpbase-ext -dumpdir -dependency-file -dependency-dot -header-include-file -module-dependency-dir \
        -serialize-diagnostics --serialize-diagnostics -gen-cdb-fragment-path -index-store-path -main-file-name \
        -fdebug-compilation-dir",
    ),
    (Effect::Unknown, "-X* -ivfsoverlay -working-directory"),
];

/// Like [`SEPARATE`], for flags that only a stage behind the driver reads that way.
const SEPARATE_BEHIND_THE_DRIVER: &[(Effect, &str)] = &[
    (
        Effect::Dialect,
        "-triple -target-cpu -target-feature -target-abi -mfloat-abi -mrelocation-model -pic-level",
    ),
    (Effect::HeaderFolder, "-internal-isystem -internal-externc-isystem"),
    (Effect::Inert, "-MD -MMD"),
];

/// Flags of one word. The first match counts. A pattern that ends in `*` matches whatever starts like
/// it, and one that starts with `-f` also stands for its `-fno-` form.
const SINGLE_WORDS: &[(Effect, &str)] = &[
    (
        Effect::Unsafe,
        "-fplugin* -specs=* --config* --gcc-toolchain=* --gcc-install-dir=* -fmodules -fmodule-* -fcompare-debug* \
        -fopenmp-targets=* -fprofile-generate* -fprofile-instr-generate* -fcs-profile-generate* -fprofile-use* \
        -fprofile-instr-use*",
    ),
    // These start like flags of the lists below, but are something else.
    (Effect::Dialect, "-fsanitize-coverage=* -finline-functions"),
    (Effect::Inert, "-mllvm* -fsanitize-* -finline-* -fstack-protector-guard*"),
    (Effect::Unknown, "-module* -migrate* -mt-migrate* -mlink-* -multi* -ObjC*"),
    (
        Effect::Search,
        "-nostdinc -nostdlibinc -nobuiltininc -remap -fcanonical-system-headers -no-canonical-prefixes",
    ),
    (Effect::Dialect, DIALECT),
    (Effect::Inert, INERT),
];

const DIALECT: &str = "-std=* -ansi -pedantic-errors -undef -trigraphs -traditional-cpp -pthread -pthreads -posix \
    --target=* -m* -EB -EL -O* -g -g0 -g1 -g2 -g3 -ggdb* -gdwarf* \
    -fsigned-char -funsigned-char -fshort-wchar -fshort-enums -fwchar* -fsigned-wchar -fchar8_t -fpack-struct* \
    -ffreestanding -fhosted -fbuiltin* -fasm -fasm-blocks -fgnu-keywords -fgnu-inline-asm -fgnu89-inline -finline \
    -fgnuc-version=* -fms-* -fmsc-version=* -fdeclspec -fborland-extensions -fplan9-extensions -fblocks \
    -fgnu-tm -ffixed-point -fenable-matrix -fzvector -faltivec -fpascal-strings -fconstant-cfstrings -fapple-kext \
    -fapplication-extension -fdefine-target-os-macros -fdouble-square-bracket-attributes -fforce-enable-int128 \
    -fbuilding-libgcc -fgimple -fleading-underscore -fabi-version=* -fclang-abi-compat=* -fnew-alignment=* \
    -fdigraphs -ftrigraphs -fdollars-in-identifiers -fextended-identifiers -fraw-string-literals \
    -finput-charset=* -fexec-charset=* -fwide-exec-charset=* -fmacro-prefix-map=* -ffile-prefix-map=* \
    -fmax-include-depth=* -fpic -fPIC -fpie -fPIE -fropi -frwpi -fopenmp -fopenmp=* -fopenmp-simd \
    -fopenmp-version=* -fopenacc -fexceptions -fnon-call-exceptions -fhandle-exceptions -fsjlj-exceptions \
    -fseh-exceptions -fdwarf-exceptions -fwasm-exceptions -funwind-tables -fasynchronous-unwind-tables \
    -fdwarf2-cfi-asm -frtti -fstack-protector* -fcf-protection* -fsanitize=* -fhardened -fptrauth-* \
    -fxray-instrument -fmemory-profile -ffast-math -ffinite-math-only -fmath-errno -funsafe-math-optimizations \
    -fassociative-math -freciprocal-math -frounding-math -fsignaling-nans -fsigned-zeros -ftrapping-math \
    -fhonor-nans -fhonor-infinities -fapprox-func -fsingle-precision-constant -fcx-* -fexcess-precision=* \
    -ffp-* -fdenormal-fp-math=* -fpermitted-flt-eval-methods=*";

const INERT: &str = "-c -S -E -P -C -CC -H -v -w -### -pipe -pedantic -W* -R* -Q* -M -MM -MD -MMD -MG -MP -MV \
    -dD -dI -dM -dN -dU -g* -p -pg -r -s -shared* -static* -pie -no-pie -rdynamic -nostdlib* -nodefaultlibs \
    -nostartfiles -nolibc -nostdinc++ -stdlib=* -rtlib=* --rtlib=* -unwindlib=* --unwindlib=* --ld-path=* \
    --param=* --coverage -coverage -save-temps* --save-temps* -save-stats* -time* -emit-llvm -emit-obj -emit-pch \
    -integrated-as -no-integrated-as -no-integrated-cpp -disable-* --start-no-unused-arguments \
    --end-no-unused-arguments -fsyntax-only -fpch-* -fvalidate-pch -fdirectives-only -fdebug-* -frewrite-includes \
    -fuse-line-directives -fminimize-whitespace -fworking-directory -ftrack-macro-expansion* -ftabstop=* \
    -fdiagnostics-* -fcolor-diagnostics -fansi-escape-codes -fcaret-diagnostics* -fmessage-length=* -fshow-* \
    -fmax-errors=* -ferror-limit=* -fmacro-backtrace-limit=* -fbracket-depth=* -fspell-checking -fpermissive \
    -fanalyzer* -fdump-* -fopt-info* -fsave-optimization-record* -foptimization-record-* -ftime-* -fmem-report* \
    -fstack-usage -fcallgraph-info* -fcrash-diagnostics* -fproc-stat-report* -freport-bug -fdeps-* \
    -fprofile* -fcoverage-* -ftest-coverage -fcondition-coverage -fauto-profile* -fbranch-* -finstrument-* \
    -fmodules-* -fimplicit-module* -fpass-plugin=* -fxray-* -flto* -ffat-lto-objects -fthinlto* -fwhole-program* \
    -fsplit-* -fuse-* -fintegrated-* -faddrsig -fembed-bitcode* -frecord-* -frandom-seed* -fident -fverbose-asm \
    -ffile-compilation-dir=* -fvisibility* -fcommon -fplt -fsemantic-interposition -fdirect-access-external-data \
    -ftls-model=* -femulated-tls -ffunction-* -fdata-sections -fzero-* -fkeep-* -fmerge-* -feliminate-* \
    -femit-* -fstandalone-debug -flimit-* -fvar-tracking* -fdwarf-directory-asm -fomit-frame-pointer \
    -fstrict-* -fwrapv* -ftrapv* -ftrivial-auto-var-init* -fdelete-* -fstack-* -fconserve-stack -fharden-* \
    -fpatchable-function-entry=* -ffixed-* -fcall-* -fcaller-saves -fsigned-bitfields -funsigned-bitfields \
    -fpcc-struct-return -freg-struct-return -flax-vector-conversions* -fwritable-strings -ftrampolines \
    -ffloat-store -fthreadsafe-statics -foptimize-* -falign-* -ftree-* -fipa-* -fira-* -floop-* -fsched* \
    -fsel-* -fselective-* -fgcse* -fcse-* -fssa-* -funroll-* -funswitch-* -fpeel-* -fpeephole* -fmove-* \
    -freorder-* -frename-* -frerun-* -fmodulo-* -fif-conversion* -fisolate-* -fgraphite* -fdevirtualize* \
    -fshrink-wrap* -fvect* -fslp-* -fjump-tables -fbit-tests -fthread-jumps -fcrossjumping -ftoplevel-reorder \
    -funit-at-a-time -fallow-store-data-races -faggressive-loop-optimizations -ffinite-loops -fdefer-pop \
    -fexpensive-optimizations -fpartial-inlining -fearly-inlining -findirect-inlining -fprefetch-loop-arrays \
    -fpredictive-commoning -fprintf-return-value -fguess-branch-probability -fsection-anchors -fstore-merging \
    -fstrength-reduce -flifetime-dse* -flive-* -fivopts -ftracer -fweb -fdce -fdse -free";

/// Long flags with an operand, and the short ones that it is joined to.
const LONG_WITH_OPERAND: &[(&str, &str)] = &[
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--assert", "-A"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--include-directory", "-I"),
    ("--include-directory-after", "-idirafter"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include-with-prefix-after", "-iwithprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--sysroot", "--sysroot="),
    ("-resource-dir", "-resource-dir="),
    ("-target", "--target="),
    ("--std", "-std="),
    ("--machine", "-m"),
    ("--language", "-x"),
    ("--output", "-o"),
    ("--prefix", "-B"),
    ("--specs", "-specs="),
];

/// Long flags of one word, and their short forms. Where the long one ends in `*`, the rest is kept.
const LONG: &[(&str, &str)] = &[
    ("--ansi", "-ansi"),
    ("--compile", "-c"),
    ("--debug", "-g"),
    ("--debug=*", "-g"),
    ("--include-barrier", "-I-"),
    ("--machine-*", "-m"),
    ("--no-standard-includes", "-nostdinc"),
    ("--optimize", "-O"),
    ("--optimize=*", "-O"),
    ("--pedantic*", "-pedantic"),
    ("--pipe", "-pipe"),
    ("--traditional-cpp", "-traditional-cpp"),
    ("--trigraphs", "-trigraphs"),
    ("--warn-*", "-W"),
    ("--all-warnings", "-Wall"),
    ("--extra-warnings", "-Wextra"),
    ("--write-dependencies", "-MD"),
    ("--write-user-dependencies", "-MMD"),
];

/// What is left of `word` behind `pattern`, if it matches.
fn rest_behind<'a>(pattern: &str, word: &'a str) -> Option<&'a str> {
    match pattern.strip_suffix('*') {
        Some(start) => word.strip_prefix(start),
        None => (word == pattern).then_some(""),
    }
}

pub fn is_listed(patterns: &str, word: &str) -> bool {
    patterns.split_ascii_whitespace().any(|known| rest_behind(known, word).is_some())
}

fn look_up(table: &[(Effect, &str)], word: &str) -> Option<Effect> {
    table.iter().find(|(_, list)| is_listed(list, word)).map(|&(effect, _)| effect)
}

/// `word` in its short spelling. The operand of a long flag, which may be the `next_word`, is joined to it.
pub fn short_spelling(word: String, next_word: impl FnOnce() -> Option<String>) -> String {
    let (name, joined) = word.split_once('=').map_or((&*word, None), |(name, rest)| (name, Some(rest)));
    if let Some((_, short)) = LONG_WITH_OPERAND.iter().find(|(long, _)| *long == name) {
        let operand = joined.map(String::from).or_else(next_word).filter(|operand| !operand.is_empty());
        return operand.map_or(word, |operand| format!("{short}{operand}"));
    }
    let Some(long_name) = word.strip_prefix("--") else { return word };
    let listed = LONG.iter().find_map(|(long, short)| Some(format!("{short}{}", rest_behind(long, &word)?)));
    // GCC reads any other `--name` as `-fname`.
    let as_feature = || Some(format!("-f{long_name}")).filter(|flag| of_single_word(flag) != Effect::Unknown);
    listed.or_else(as_feature).unwrap_or(word)
}

/// Where a flag's operand is.
pub enum OperandPosition<'a> {
    Joined(&'a str),
    Next,
}

/// The flag that `word` starts with, if that has an operand.
pub fn with_operand(word: &str, route: Route) -> Option<(&str, OperandPosition<'_>, Effect)> {
    let behind_driver = || look_up(SEPARATE_BEHIND_THE_DRIVER, word).filter(|_| route != Route::Driver);
    if let Some(effect) = look_up(SEPARATE, word).or_else(behind_driver) {
        return Some((word, OperandPosition::Next, effect));
    }
    JOINED_OR_SEPARATE.iter().find_map(|&(effect, list)| {
        let name = list.split_ascii_whitespace().find(|name| word.starts_with(name))?;
        let operand = match &word[name.len()..] {
            "" if name.ends_with('=') => return None,
            "" => OperandPosition::Next,
            joined => OperandPosition::Joined(joined),
        };
        Some((name, operand, effect))
    })
}

pub fn of_single_word(word: &str) -> Effect {
    if word.starts_with('@') {
        return Effect::UnreadResponseFile;
    }
    if !word.starts_with('-') || word == "-" {
        return Effect::Input;
    }
    let effect = match word.strip_prefix("-fno-") {
        Some(feature) => match look_up(SINGLE_WORDS, &format!("-f{feature}")) {
            // To turn off what fqlc never turns on changes nothing.
            Some(Effect::Unsafe) => Some(Effect::Inert),
            effect => effect,
        },
        None => look_up(SINGLE_WORDS, word),
    };
    effect.unwrap_or(Effect::Unknown)
}
