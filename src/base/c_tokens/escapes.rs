//! The escapes in C's string and character literals.

/// The bytes that the inside of a string or character literal stands for.
pub fn unescape(literal: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut rest = literal;
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        let Some(&first) = rest.first().filter(|_| byte == b'\\') else {
            bytes.push(byte);
            continue;
        };
        let (radix, most_digits, digits) = match first {
            b'0'..=b'7' => (8, 3, rest),
            b'x' | b'U' => (16, 8, &rest[1..]),
            b'u' => (16, 4, &rest[1..]),
            letter => {
                bytes.push(named_character(letter));
                rest = &rest[1..];
                continue;
            }
        };
        let values = digits.iter().take(most_digits).map_while(|&digit| char::from(digit).to_digit(radix));
        let (length, value) =
            values.fold((0, 0), |(length, value), digit| (length + 1, value * radix + digit));
        // `\u` and `\U` name a character. The other escapes name a byte, if they fit in one.
        let is_character = first.eq_ignore_ascii_case(&b'u') || value > u8::MAX.into();
        match char::from_u32(value).filter(|_| is_character) {
            Some(character) => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            None => bytes.push(value as u8),
        }
        rest = &digits[length..];
    }
    bytes
}

/// What a backslash and `letter` stand for. `\e` is GNU C's escape character.
fn named_character(letter: u8) -> u8 {
    match letter {
        b'a' => b'\x07',
        b'b' => b'\x08',
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => b'\x0b',
        b'f' => b'\x0c',
        b'r' => b'\r',
        b'e' => b'\x1b',
        _ => letter,
    }
}

#[test]
fn each_kind_of_escape_gives_its_bytes() {
    assert_eq!(
        unescape(br#"\a\r\e\"\1011\xe9\u00e91\U0001F600\"#),
        b"\x07\r\x1b\"A1\xe9\xc3\xa91\xf0\x9f\x98\x80\\"
    );
}
