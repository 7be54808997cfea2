//! Small sets that are held as the bits of one word.

/// The positions of the bits of `word` that are 1, from the lowest.
pub fn ones(word: u64) -> impl Iterator<Item = usize> {
    // Subtracting 1 flips the lowest 1 and the zeros below it, so `&` clears just that bit.
    let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

#[test]
fn the_ones_come_in_order() {
    assert_eq!(ones(0).count(), 0);
    assert_eq!(Vec::from_iter(ones(1 << 63 | 0b101)), [0, 2, 63]);
}
