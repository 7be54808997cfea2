//! Guesses which name a user meant to type.

/// `help`, or a better one if a slip is likely.
pub fn did_you_mean(meant: Option<&str>, help: &str) -> String {
    meant.map_or_else(|| help.to_owned(), |meant| format!("did you mean `{meant}`?"))
}

/// The candidate that `typed` is most likely a slip for.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // One edit brings at most one new character, which rules out most of a large program's names.
    let characters = |text: &str| {
        text.bytes().filter(u8::is_ascii).fold(0_u128, |set, byte| set | 1 << byte.to_ascii_lowercase())
    };
    let (typed_characters, typed) = (characters(typed), typed.to_lowercase());
    let mut tolerated = typed.chars().count().div_ceil(3).min(4);
    let mut best = None;
    for candidate in candidates {
        let is_near = |own: u128| {
            (own & !typed_characters).count_ones().max((typed_characters & !own).count_ones()) as usize
                <= tolerated
        };
        if candidate.len().abs_diff(typed.len()) > 2 * tolerated || !is_near(characters(candidate)) {
            continue;
        }
        let distance = strsim::osa_distance(&typed, &candidate.to_lowercase());
        if distance <= tolerated && best.is_none_or(|best| (distance, candidate) < best) {
            (best, tolerated) = (Some((distance, candidate)), distance);
        }
    }
    best.map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]

        #[test]
        fn the_closest_name_has_the_least_distance(typed in "[a-dA]{1,7}", names in prop::collection::vec("[a-eB]{1,7}", 0..30)) {
            let distance = |name: &str| strsim::osa_distance(&typed.to_lowercase(), &name.to_lowercase());
            let least = names.iter().map(|name| (distance(name), name.as_str())).min();
            let expected = least.filter(|&(distance, _)| distance <= typed.len().div_ceil(3)).map(|(_, name)| name);
            prop_assert_eq!(super::closest(&typed, names.iter().map(String::as_str)), expected);
        }
    }
}
