//! The one place where users' bytes become text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding of `bytes` and the length of their byte-order mark.
///
/// Without a mark, UTF-16 shows in its zero bytes, and what is not UTF-8 is Windows-1252.
pub fn detect(bytes: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(bytes) {
        return marked;
    }
    let sample = &bytes[..bytes.len().min(1024)];
    let mostly_zero = |parity| {
        let zeros = sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        zeros * 4 > sample.len()
    };
    let encoding = match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    (encoding, 0)
}

/// Decodes a file. Line endings stay as they are.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = detect(bytes);
    encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned()
}

/// `text` in the encoding of the file that held `original`, with its byte-order mark.
///
/// Gives nothing if a rewrite would lose something: the original is malformed, or `text` does not fit.
pub fn encode_like(original: &[u8], text: &str) -> Option<Vec<u8>> {
    let (encoding, mark) = detect(original);
    encoding.decode_without_bom_handling_and_without_replacement(&original[mark..])?;
    let mut bytes = original[..mark].to_vec();
    if encoding == UTF_16LE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    } else if encoding == UTF_16BE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    } else {
        bytes.extend(encoding.encode(text).0.iter());
    }
    (decode(&bytes) == text).then_some(bytes)
}

/// A `file:` URI for an absolute path, or a relative reference for a relative one.
pub fn uri_of(path: &Path) -> String {
    let mut uri = String::from(match (path.is_absolute(), cfg!(windows)) {
        (false, _) => "",
        (true, false) => "file://",
        (true, true) => "file:///",
    });
    for &byte in path.as_os_str().as_encoded_bytes() {
        match byte {
            _ if std::path::is_separator(byte.into()) => uri.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => uri.push(byte.into()),
            b':' if path.is_absolute() => uri.push(':'),
            _ => uri += &format!("%{byte:02X}"),
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_is_read_and_written_back() {
        let files: [&[u8]; 6] = [
            b"a \xc3\xa9",
            b"\xef\xbb\xbfa \xc3\xa9",
            b"a \xe9",
            b"\xff\xfea\0 \0\xe9\0",
            b"a\0 \0\xe9\0",
            b"\xfe\xff\0a\0 \0\xe9",
        ];
        for bytes in files {
            assert_eq!(decode(bytes), "a é");
            assert_eq!(encode_like(bytes, "a é").unwrap(), bytes);
        }
    }

    #[test]
    fn a_rewrite_that_would_lose_something_is_refused() {
        assert_eq!(encode_like(b"\xef\xbb\xbf\xff", "a"), None);
        assert_eq!(encode_like(b"\xe9", "Σ"), None);
    }
}
