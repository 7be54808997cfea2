//! Tests of the `fqlc` binary, in one executable because linking is slow.

mod compile;
mod support;
