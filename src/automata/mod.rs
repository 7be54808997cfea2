//! Regular languages over letter classes. Knows nothing of FQL or C.

mod range_set;

pub use range_set::RangeSet;
