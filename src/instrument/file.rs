//! One file of the output folder.

/// The first line of every C file that fqlc writes, by which it knows its own.
pub const MARK: &str = "/* Written by `fqlc instrument`. */\n";

pub struct File {
    pub name: String,
    pub text: String,
}
