//! The one place where users' bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::diagnostic::{Code, Diagnostic, Severity, Source, Span};

pub static CODES: &[&Code] = &[&STRAY_BYTE];

pub static STRAY_BYTE: Code = Code {
    name: "stray-byte",
    severity: Severity::Warning,
    explanation: "A file looks like UTF-8, but holds a byte that is not. fqlc reads a file that is not valid \
        UTF-8 as Windows-1252, so each of its other characters outside ASCII turns into two or more wrong \
        ones: `é` becomes `Ã©`. Retype the character at the place shown, and save the file as UTF-8.",
};

/// How many bytes at the start of a file tell whether it is UTF-16 or binary.
const SAMPLE_BYTES: usize = 1024;

fn sample(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(SAMPLE_BYTES)]
}

/// The encoding of `bytes` and the length of their byte-order mark.
///
/// Without a mark, UTF-16 shows in its zero bytes, and what is not UTF-8 is Windows-1252.
pub fn detect(bytes: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(bytes) {
        return marked;
    }
    let narrow = || if std::str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    (unmarked_utf16(sample(bytes)).unwrap_or_else(narrow), 0)
}

/// In UTF-16, an ASCII character is its own byte beside a zero. A file counts as UTF-16 if more than half
/// of its pairs of bytes are like that, which neither a stray NUL nor a run of them brings about.
fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = sample.as_chunks::<2>();
    let is_mostly_ascii = |read: fn([u8; 2]) -> u16| {
        2 * pairs.iter().filter(|&&pair| (1..=0xff).contains(&read(pair))).count() > pairs.len()
    };
    if is_mostly_ascii(u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        is_mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE)
    }
}

/// Whether a file is something other than text, such as an object file.
///
/// NULs alone do not make it so, since compilers skip them in C. It takes other control characters too.
pub fn is_binary(bytes: &[u8]) -> bool {
    /// Old sources have an end-of-file mark or an escape here and there. Binary files have one in a hundred.
    const BYTES_PER_CONTROL: usize = 100;
    let sample = sample(bytes);
    let is_control = |byte: &&u8| byte.is_ascii_control() && !matches!(byte, 0 | b'\t'..=b'\r' | 0x1a | 0x1b);
    sample.contains(&0)
        && ![UTF_16LE, UTF_16BE].contains(&detect(sample).0)
        && sample.iter().filter(is_control).count() * BYTES_PER_CONTROL > sample.len()
}

/// A warning if the file called `name` was meant as UTF-8, but [`decode`] reads it as Windows-1252.
///
/// It points at the first byte that is not UTF-8, in the text that `decode` gives.
pub fn stray_byte_warning(name: &str, bytes: &[u8]) -> Option<Diagnostic> {
    /// Real Windows-1252 holds a valid UTF-8 character only by rare accident, as in `ß“`.
    const MOST_STRAYS_PER_CHARACTER: usize = 8;
    let offset = std::str::from_utf8(bytes).err()?.valid_up_to();
    if detect(bytes).0 != WINDOWS_1252 {
        return None;
    }
    let strays = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let mut misread = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    let example = misread.next()?;
    if strays > MOST_STRAYS_PER_CHARACTER * (1 + misread.count()) {
        return None;
    }
    let as_read = |bytes: &[u8]| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
    let span = Span::new(as_read(&bytes[..offset]).len()..as_read(&bytes[..=offset]).len());
    let message =
        format!("the byte 0x{:02X} is not UTF-8, so the whole file is read as Windows-1252", bytes[offset]);
    let warning = Diagnostic::new(&STRAY_BYTE, message)
        .at(span, "not UTF-8")
        .with_note(format!("its `{example}` is read as `{}`", as_read(example.to_string().as_bytes())))
        .with_help("retype this character, and save the file as UTF-8");
    Some(warning.in_source(&Arc::new(Source::new(name, as_read(bytes)))))
}

/// Reads a file, or with no `path` standard input. An endless one is cut off, but only once its text is
/// sure to be longer than `longest_text` bytes, so that the reader's own limit still refuses it.
pub fn read_bounded(path: Option<&Path>, longest_text: usize) -> io::Result<Vec<u8>> {
    /// Room for a byte-order mark, and for a whole character past the limit.
    const SLACK: u64 = 8;
    // UTF-16 takes up to twice the room of the same text in UTF-8.
    let most = (longest_text as u64).saturating_add(SLACK).saturating_mul(2);
    let mut bytes = Vec::new();
    match path {
        Some(path) => File::open(path)?.take(most).read_to_end(&mut bytes),
        None => io::stdin().take(most).read_to_end(&mut bytes),
    }?;
    Ok(bytes)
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
            // In a relative reference, a colon would make what is before it a scheme.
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
    fn a_stray_byte_in_utf8_is_shown_where_it_stands() {
        let warning = stray_byte_warning("a.fql", b"cover \xce\xa3\n// caf\xe9\n").unwrap();
        let (source, span) = (warning.source.as_ref().unwrap(), warning.span().unwrap());
        assert_eq!((&source.text()[span.range()], source.line_column(span.range().start)), ("é", (2, 7)));
        assert_eq!(warning.notes, ["its `Σ` is read as `Î£`"]);
    }

    #[test]
    fn a_file_in_one_encoding_has_no_stray_byte() {
        let german = [b"\xe4 \xf6 \xfc ".repeat(3), b"\x84gro\xdf\x93".to_vec()].concat();
        let files: [&[u8]; 5] = [b"a", b"\xc3\xa9", b"caf\xe9 \xe0", b"\xff\xfe\xc3\xa9\xe9\0", &german];
        for bytes in files {
            assert!(stray_byte_warning("a", bytes).is_none(), "{bytes:?}");
        }
    }

    #[test]
    fn nuls_make_c_neither_wide_nor_binary() {
        for (nuls, at) in (1..40).chain([2_000]).flat_map(|nuls| (0..=7).map(move |at| (nuls, at))) {
            let mut text = b"int x;\n".to_vec();
            text.splice(at..at, vec![0; nuls]);
            assert_eq!((detect(&text).0, is_binary(&text)), (UTF_8, false), "{text:?}");
        }
        assert!(is_binary(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0"));
        assert!(!is_binary(b"\xff\xfe/\0/\0\x10\x04\x11\x04"));
    }

    #[test]
    fn a_rewrite_that_would_lose_something_is_refused() {
        assert_eq!(encode_like(b"\xef\xbb\xbf\xff", "a"), None);
        assert_eq!(encode_like(b"\xe9", "Σ"), None);
    }
}
