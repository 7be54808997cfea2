//! Numbers of goals, as warnings and the editor show them.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

/// A longer number, of more than 21 digits, is rounded. Nobody reads it, and writing out one with
/// millions of digits takes seconds.
const MOST_BITS: u64 = 70;
const DIGITS_PER_GROUP: usize = 3;

/// A number of goals for people: "1 goal", "12,345 goals", "about 1.2e30 goals".
pub fn goal_count(count: &BigUint) -> String {
    if count.bits() > MOST_BITS {
        // The logarithm comes from as many leading bits as a float holds, and the number of the others.
        let dropped = count.bits() - u64::from(f64::MANTISSA_DIGITS);
        let exponent =
            (count >> dropped).to_f64().unwrap_or(1.0).log10() + dropped as f64 * std::f64::consts::LOG10_2;
        return format!("about {:.1}e{} goals", 10_f64.powf(exponent.fract()), exponent.floor());
    }
    let mut digits = count.to_string();
    for group_start in (1..digits.len()).rev().skip(DIGITS_PER_GROUP - 1).step_by(DIGITS_PER_GROUP) {
        digits.insert(group_start, ',');
    }
    format!("{digits} goal{}", if digits == "1" { "" } else { "s" })
}

#[test]
fn counts_read_well_at_any_size() {
    let shown = [0, 1, 999, 1_000, 1_234_567, 1 << 100].map(|count: u128| goal_count(&count.into()));
    assert_eq!(
        shown,
        ["0 goals", "1 goal", "999 goals", "1,000 goals", "1,234,567 goals", "about 1.3e30 goals"]
    );
}
