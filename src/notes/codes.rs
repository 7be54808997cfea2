//! What can be wrong with a build folder.

use crate::base::diagnostic::{Code, Severity};

pub static CODES: &[&Code] = &[&DAMAGED_NOTES, &OUTDATED_BUILD, &OUTDATED_OBJECT, &MIXED_BUILD];

pub static DAMAGED_NOTES: Code = Code {
    name: "damaged-notes",
    severity: Severity::Error,
    explanation: "What `fqlc cc` left in an object, a library or a program cannot be read. The file is damaged, \
        or another version of fqlc wrote it. Delete it, and build again.",
};

pub static OUTDATED_BUILD: Code = Code {
    name: "outdated-build",
    severity: Severity::Error,
    explanation: "A source file has changed since the last build with `fqlc cc`. The build's goals would be \
        those of code that is gone, so build again first.",
};

pub static OUTDATED_OBJECT: Code = Code {
    name: "outdated-object",
    severity: Severity::Warning,
    explanation: "A program or library holds code from a file that has changed since, and a later build left it \
        as it was. That code has no goals. Build that target too, or delete it if it is no longer made. A \
        Makefile that does not know of a header needs a build from clean.",
};

pub static MIXED_BUILD: Code = Code {
    name: "mixed-build",
    severity: Severity::Error,
    explanation: "The files of a build were compiled for different specifications, so it has none of its own. \
        Build tools do not notice a changed `fqlc.toml` or specification, and often not a changed `CC`. \
        Build again from clean.",
};
