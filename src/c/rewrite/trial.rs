//! Trial builds: asks the C compiler what fqlc cannot know, because its parser keeps no types.
//!
//! A question is a piece of C that is put into the rewritten program under a made-up file name, with
//! the question's number as its line. The compiler's error on that line, or the lack of one, is the
//! answer. One run of the compiler answers any number of questions.

use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::codes::PREPROCESSOR;
use crate::c::compiler::{input_from, run};
use crate::c::options::UnitOptions;
use crate::c::report::compiler_errors;

/// The file name that the compiler reports for a question.
const QUESTION_FILE: &str = "<question>";

/// `text`, marked so that errors in it come back with this number.
pub fn question(number: usize, text: &str) -> String {
    format!("\n#line {} \"{QUESTION_FILE}\"\n{text}\n#line 1 \"<program>\"\n", number + 1)
}

/// An error in a trial build.
pub struct Objection {
    pub file: String,
    pub line: u32,
    pub message: String,
}

impl Objection {
    /// The number of the question that it is about, if any.
    pub fn question(&self) -> Option<usize> {
        (self.line as usize).checked_sub(1).filter(|_| self.file == QUESTION_FILE)
    }
}

/// Checks `text` without making code of it, for the machine and in the dialect of `options`.
pub fn compile(text: &str, options: &UnitOptions, budget: &Budget) -> Fallible<Vec<Objection>> {
    let messages_with = |flags: &[&str]| -> Fallible<Vec<u8>> {
        let mut command = options.compiler.command();
        command.args(options.dialect_arguments()).args(flags).args(["-fsyntax-only", "-w", "-x", "c", "-"]);
        let input = input_from(text).map_err(|error| {
            Diagnostic::new(&PREPROCESSOR, format!("cannot write a temporary file: {error}"))
                .with_help("check TMPDIR")
        })?;
        Ok(run(command, input, budget, || ())?.0.err().unwrap_or_default())
    };
    let mut messages = messages_with(&[])?;
    // Clang gives up after twenty errors. GCC does not, and rejects the flag.
    if memchr::memmem::find(&messages, b"[-ferror-limit=]").is_some() {
        messages = messages_with(&["-ferror-limit=0"])?;
    }
    let objections = compiler_errors(&messages).map(|error| Objection {
        file: String::from_utf8_lossy(error.file).into(),
        line: error.line,
        message: String::from_utf8_lossy(error.message).into(),
    });
    Ok(objections.collect())
}
