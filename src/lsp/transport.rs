//! Reads framed messages. Unlike `lsp-server`'s own reader, it goes on after one that is malformed.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// A longer line is read in pieces, so that input without line ends cannot fill the memory.
const LONGEST_HEADER_LINE: u64 = 1 << 16;

/// A message, or the error response to something that is none.
pub type Incoming = Result<Message, Value>;

/// The next message, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Incoming> {
    let length = read_headers(input)?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    let Ok(value) = serde_json::from_str::<Value>(&without_lone_surrogates(&String::from_utf8_lossy(&body)))
    else {
        return Some(Err(refusal(&Value::Null, ErrorCode::ParseError, "the message is not JSON")));
    };
    let id = value["id"].clone();
    Some(match serde_json::from_value(value) {
        Ok(Message::Notification(_)) if !id.is_null() => {
            Err(refusal(&id, ErrorCode::InvalidRequest, "the id is not valid"))
        }
        Ok(message) => Ok(message),
        Err(_) => Err(refusal(&id, ErrorCode::InvalidRequest, "the message is not a request")),
    })
}

/// An error response. `lsp-server`'s own type cannot hold the null id that a malformed message may need.
fn refusal(id: &Value, code: ErrorCode, message: &str) -> Value {
    json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
}

/// Skips to the end of the next block of headers that states a length.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER_LINE).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // The body of a message without a length runs into the header that follows it.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            return length;
        }
    }
}

/// Editors hold text as UTF-16, and may send half of a surrogate pair as a `\u` escape, which serde refuses.
/// U+FFFD takes its place and is as wide, so positions stay right.
fn without_lone_surrogates(json: &str) -> String {
    const ESCAPE: usize = r"\u0000".len();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut clean, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        clean.push_str(&rest[..at]);
        rest = &rest[at..];
        let (kept, length) = match unit(rest) {
            Some(0xd800..0xdc00) if matches!(unit(&rest[ESCAPE..]), Some(0xdc00..0xe000)) => {
                (&rest[..2 * ESCAPE], 2 * ESCAPE)
            }
            Some(0xd800..0xe000) => ("\\ufffd", ESCAPE),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        clean.push_str(kept);
        rest = &rest[length..];
    }
    clean + rest
}

pub fn write_refusal(output: &mut impl Write, refusal: &Value) -> io::Result<()> {
    let body = refusal.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        assert_eq!(
            without_lone_surrogates(r"\ud83d\ude00 \ud83d \\ud83d \ude00\n"),
            r"\ud83d\ude00 \ufffd \\ud83d \ufffd\n"
        );
    }

    #[test]
    fn reading_goes_on_after_rubbish() {
        let mut input =
            &b"no header\r\n\r\nContent-Length: 2\r\n\r\n{]{}content-length: 14\r\n\r\n{\"method\":\"m\"}"[..];
        assert_eq!(read(&mut input).unwrap().unwrap_err()["error"]["code"], -32700);
        assert!(matches!(read(&mut input), Some(Ok(Message::Notification(_)))));
        assert!(read(&mut input).is_none());
    }
}
