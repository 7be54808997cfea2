//! What can be wrong with a C program, or with the way in which it is named.

#[allow(unused_imports)]
pub use crate::program::codes::{
    C_SYNTAX, DUPLICATE_FUNCTION, PREDICATE_REJECTED, PREPROCESSOR, PROGRAM_INPUT, SEVERAL_PROGRAMS,
};

use crate::base::diagnostic::Code;

pub static CODES: &[&Code] = &[];
