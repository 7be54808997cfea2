//! The control-flow graph of a program, and its filters.
