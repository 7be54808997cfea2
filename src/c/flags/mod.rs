//! Chooses the flags that fqlc's own run of the preprocessor gets.
//!
//! A compilation database and `fqlc.toml` come with a checkout, so they are not trusted: they must not
//! make the compiler run a program or write a file. [`select`] keeps those of their flags that are known
//! to do nothing but steer preprocessing, and [`forced`] finds the headers that those name. The compiler
//! that fqlc runs may lack some of them, which [`accepted`] finds out. Whatever is left out on the way
//! and could matter becomes a warning in [`dropped`].

mod accepted;
mod dropped;
mod flag;
mod forced;
mod select;

pub use accepted::{Suspicion, keep_accepted};
pub use dropped::{Dropped, Reason};
pub use flag::Flag;
pub use forced::{PRECOMPILED_ENDINGS, PrecompiledHeaders, Stubs, is_system_header_pragma};
pub use select::{own_flags, trusted_flags, untrusted_flags};
