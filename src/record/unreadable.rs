//! Why a file is no usable record.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    NoRecord,
    /// It is in this other version of the format.
    Version(u32),
    /// With the reason, in words that can follow "it is damaged:".
    Damaged(&'static str),
}

impl Unreadable {
    pub const CUT_SHORT: Self = Self::Damaged("it is cut short");
    pub const SENSELESS_HEAD: Self = Self::Damaged("its head makes no sense");
    pub const SENSELESS_MARKS: Self = Self::Damaged("its marks make no sense");
}
