//! The one compilation of a specification, which the command line, the server and the library share.
//!
//! An [`Input`] is a specification with the [`settings`] and flags that apply to it. From those,
//! [`origin`] works out which files are the program, and [`load`] reads them. A [`Compilation`]
//! then lowers the specification over that program and lints it.

mod build;
mod compilation;
mod criteria;
mod fix;
mod heading;
mod input;
mod load;
mod origin;
mod patterns;
mod picture;
pub mod settings;

pub use build::{input_of_build, with_commands_of_builds};
pub use compilation::{Compilation, Loaded, Purpose};
pub use criteria::{CRITERIA, Criterion};
pub use fix::fix_all;
pub use heading::write_heading;
pub use input::Input;
pub use load::{describes_a_whole_program, is_named_like_a_program, load_program};
pub use origin::with_settings;
pub use picture::{edges_of_filter, witness_of};
