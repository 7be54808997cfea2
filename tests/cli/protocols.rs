//! What other tools expect of fqlc: SARIF, signals and special files.

#[cfg(unix)]
mod posix;
mod sarif;
