//! The one place where users' bytes become text.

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
