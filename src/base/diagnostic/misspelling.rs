//! Guesses which name a user meant to type.

/// `help`, or a better one if a slip is likely.
pub fn did_you_mean(meant: Option<&str>, help: &str) -> String {
    meant.map_or_else(|| help.to_owned(), |meant| format!("did you mean `{meant}`?"))
}

/// A slip is at most one edit in this many characters, and at most [`MOST_EDITS`] in all.
const CHARACTERS_PER_EDIT: usize = 3;
const MOST_EDITS: usize = 4;

/// The candidate that `typed` is most likely a slip for: the one that the fewest edits lead to, whatever
/// the case. An edit adds, removes or changes a character, or swaps two neighbours.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (typed_characters, typed) = (ascii_set(typed), typed.to_lowercase());
    let mut tolerated = typed.chars().count().div_ceil(CHARACTERS_PER_EDIT).min(MOST_EDITS);
    let mut best = None;
    for candidate in candidates {
        // Two cheap tests rule out most of a large program's names. An edit changes the length by one
        // character, taken as up to two bytes. It brings at most one new character, and loses at most one.
        let edits_at_least = || {
            let own = ascii_set(candidate);
            (own & !typed_characters).count_ones().max((typed_characters & !own).count_ones()) as usize
        };
        if candidate.len().abs_diff(typed.len()) > 2 * tolerated || edits_at_least() > tolerated {
            continue;
        }
        let distance = strsim::osa_distance(&typed, &candidate.to_lowercase());
        if distance <= tolerated && best.is_none_or(|best| (distance, candidate) < best) {
            (best, tolerated) = (Some((distance, candidate)), distance);
        }
    }
    best.map(|(_, candidate)| candidate)
}

/// A bit for each ASCII character that occurs in `text`, in lower case.
fn ascii_set(text: &str) -> u128 {
    text.bytes().filter(u8::is_ascii).fold(0, |set, byte| set | 1 << byte.to_ascii_lowercase())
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
