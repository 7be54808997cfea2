//! The values of expressions made of literals and enumerators. `None` means that the value is
//! undefined or depends on the target, and a condition on it then keeps both outcomes.

use super::types::Type;
use crate::base::c_tokens::{Operator, unescape};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// Of a type at least as wide as `int`.
    Integer {
        value: i128,
        bits: u8,
        is_unsigned: bool,
    },
    Float(f64),
    /// The address of a string literal.
    String,
}

/// An integer type. Of two, C converts to the one that is greater in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct IntegerType {
    bits: u8,
    is_unsigned: bool,
}

impl IntegerType {
    const INT: Self = Self { bits: 32, is_unsigned: false };
    const UNSIGNED: Self = Self { bits: 32, is_unsigned: true };
    const LONG_LONG: Self = Self { bits: 64, is_unsigned: false };
    const UNSIGNED_LONG_LONG: Self = Self { bits: 64, is_unsigned: true };
}

impl Value {
    pub fn int(value: impl Into<i128>) -> Self {
        Self::wrapped(value.into(), IntegerType::INT)
    }

    /// `value` converted to a type, and then promoted to `int` if that type is narrower.
    fn wrapped(value: i128, IntegerType { bits, is_unsigned }: IntegerType) -> Self {
        let spare = i128::BITS - u32::from(bits);
        let value =
            if is_unsigned { ((value as u128) << spare >> spare) as i128 } else { value << spare >> spare };
        if bits < IntegerType::INT.bits {
            Self::Integer { value, bits: IntegerType::INT.bits, is_unsigned: false }
        } else {
            Self::Integer { value, bits, is_unsigned }
        }
    }

    pub fn is_true(self) -> bool {
        match self {
            Self::Integer { value, .. } => value != 0,
            Self::Float(value) => value != 0.0,
            Self::String => true,
        }
    }

    pub fn as_integer(self) -> Option<i128> {
        if let Self::Integer { value, .. } = self { Some(value) } else { None }
    }

    /// An enumerator beyond `int` has the type of its enumeration, which is not known yet.
    pub fn enumerator(value: i128) -> Option<Self> {
        i32::try_from(value).ok().map(Self::int)
    }

    /// A numeric literal.
    pub fn number(text: &[u8], long_bits: u8) -> Option<Self> {
        // Most literals are one digit.
        if let [digit @ b'0'..=b'9'] = text {
            return Some(Self::int(digit - b'0'));
        }
        let text = std::str::from_utf8(text).ok()?.to_ascii_lowercase().replace('\'', "");
        let digits = text.trim_end_matches(['u', 'l']);
        let suffix = &text[digits.len()..];
        let prefixed = [("0x", 16), ("0b", 2)]
            .into_iter()
            .find_map(|(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix)));
        let (digits, radix) = prefixed.unwrap_or((digits, if digits.starts_with('0') { 8 } else { 10 }));
        let Ok(value) = u64::from_str_radix(digits, radix) else {
            let is_float = text.contains(['.', 'e']);
            return text.trim_end_matches(['f', 'l']).parse().ok().filter(|_| is_float).map(Self::Float);
        };
        // A literal has the first type that its suffix allows and that can hold it.
        let least_bits = match suffix.matches('l').count() {
            0 => IntegerType::INT.bits,
            1 => long_bits,
            _ => IntegerType::LONG_LONG.bits,
        };
        let is_allowed = |ty: &IntegerType| {
            ty.bits >= least_bits
                && if suffix.contains('u') { ty.is_unsigned } else { !ty.is_unsigned || radix != 10 }
        };
        let types = [
            IntegerType::INT,
            IntegerType::UNSIGNED,
            IntegerType::LONG_LONG,
            IntegerType::UNSIGNED_LONG_LONG,
        ];
        let mut candidates = types.into_iter().filter(is_allowed).map(|ty| Self::wrapped(value.into(), ty));
        candidates.find(|candidate| candidate.as_integer() == Some(value.into()))
    }

    /// A character literal. Beyond ASCII, its value depends on whether `char` is signed.
    pub fn character(text: &[u8]) -> Option<Self> {
        let inside = text.strip_prefix(b"L").unwrap_or(text).strip_prefix(b"'")?.strip_suffix(b"'")?;
        match unescape(inside)[..] {
            [byte] if byte.is_ascii() => Some(Self::int(byte)),
            _ => None,
        }
    }

    pub fn negated(self) -> Option<Self> {
        match self {
            Self::Float(value) => Some(Self::Float(-value)),
            _ => Self::int(0).combine(Operator::Minus, self),
        }
    }

    pub fn complemented(self) -> Option<Self> {
        self.combine(Operator::BitXor, Self::int(-1))
    }

    pub fn cast(self, to: Type) -> Option<Self> {
        match to {
            Type::Bool => Some(Self::int(self.is_true())),
            Type::Char => self.as_integer().filter(|value| (0..128).contains(value)).map(Self::int),
            Type::Integer { bits, is_unsigned } => {
                Some(Self::wrapped(self.as_integer()?, IntegerType { bits, is_unsigned }))
            }
            _ => None,
        }
    }

    /// `self` in the type that it shares with `other`.
    pub fn converted_for(self, other: Self) -> Option<Self> {
        match (self, other) {
            (
                Self::Integer { value, bits, is_unsigned },
                Self::Integer { bits: others, is_unsigned: sign, .. },
            ) => {
                let other = IntegerType { bits: others, is_unsigned: sign };
                Some(Self::wrapped(value, other.max(IntegerType { bits, is_unsigned })))
            }
            (Self::Integer { value, .. }, Self::Float(_)) => Some(Self::Float(value as f64)),
            (Self::Float(_), Self::Integer { .. } | Self::Float(_)) | (Self::String, Self::String) => {
                Some(self)
            }
            _ => None,
        }
    }

    /// `self operator right`
    pub fn combine(self, operator: Operator, right: Self) -> Option<Self> {
        use Operator::*;
        match (operator, self) {
            // A string or a float stays a condition of its own, as in `assert(0 && "text")`.
            (And, _) => return Some(Self::int((self.as_integer()? != 0) & (right.as_integer()? != 0))),
            (Or, _) => return Some(Self::int((self.as_integer()? != 0) | (right.as_integer()? != 0))),
            (ShiftLeft | ShiftRight, Self::Integer { value, bits, is_unsigned }) => {
                let count = right.as_integer().filter(|count| (0..bits.into()).contains(count))?;
                let shifted = if operator == ShiftLeft { value << count } else { value >> count };
                return Some(Self::wrapped(shifted, IntegerType { bits, is_unsigned }));
            }
            _ => {}
        }
        let order = match (self.converted_for(right)?, right.converted_for(self)?) {
            (Self::Integer { value: a, bits, is_unsigned }, Self::Integer { value: b, .. }) => {
                let value = match operator {
                    BitOr => a | b,
                    BitXor => a ^ b,
                    BitAnd => a & b,
                    Plus => a + b,
                    Minus => a - b,
                    Star => a.wrapping_mul(b),
                    Divide => a.checked_div(b)?,
                    Remainder => a.checked_rem(b)?,
                    _ => return Self::compared(operator, a.cmp(&b)),
                };
                return Some(Self::wrapped(value, IntegerType { bits, is_unsigned }));
            }
            // Rounding differs between float types, so only clearly different values compare.
            (Self::Float(a), Self::Float(b)) if a as f32 != b as f32 => a.partial_cmp(&b)?,
            _ => return None,
        };
        Self::compared(operator, order)
    }

    fn compared(operator: Operator, order: std::cmp::Ordering) -> Option<Self> {
        Some(Self::int(match operator {
            Operator::Equal => order.is_eq(),
            Operator::NotEqual => order.is_ne(),
            Operator::Less => order.is_lt(),
            Operator::Greater => order.is_gt(),
            Operator::AtMost => order.is_le(),
            Operator::AtLeast => order.is_ge(),
            _ => return None,
        }))
    }
}
