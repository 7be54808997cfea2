//! An instrumented program behaves as its original does.
