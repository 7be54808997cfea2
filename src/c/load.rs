//! Earlier names of what is now elsewhere, kept until their last callers have moved.

pub(super) use super::files::read;
use super::options::{ProgramOptions, UnitOptions};
use crate::base::diagnostic::Fallible;
use crate::base::limits::Budget;
pub use crate::session::load_program as load;

#[allow(dead_code)]
pub(super) enum Inputs {
    Graph,
    C(Vec<UnitOptions>),
}

pub(super) fn read_inputs(options: &ProgramOptions) -> Fallible<Inputs> {
    Ok(Inputs::C(super::inputs::read(options, &Budget::default())?.units))
}
