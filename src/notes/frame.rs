//! The bytes of notes. A linker lays the *frames* of its objects end to end, so each says how long it is.
//!
//! | Bytes | Of a frame |
//! | --- | --- |
//! | 8 | `FQLCNOTE` |
//! | 4 | the version of this form |
//! | 16 | the start of the body's SHA-256, by which copies are known without unpacking them |
//! | 4 + n | the body, packed by zlib |
//!
//! The body is the JSON of the [`Notes`], the graph and the watch. Each of them, like the body, follows
//! its length. Numbers are little-endian.

use sha2::{Digest, Sha256};

use super::contents::{Notes, Unit};

const MAGIC: &[u8] = b"FQLCNOTE";
const VERSION: u32 = 1;

/// Packing is on the way of every compilation, and the higher levels gain little.
const PACKING_LEVEL: u8 = 1;

/// Of an unpacked body. SQLite's has some 40 MB.
const MOST_BYTES: usize = 1 << 30;

pub type Checksum = [u8; 16];

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Damaged,
    OtherVersion,
}

pub struct Frame {
    pub checksum: Checksum,
    body: Vec<u8>,
}

fn checksum_of(body: &[u8]) -> Checksum {
    let digest = Sha256::digest(body);
    std::array::from_fn(|position| digest[position])
}

fn push_part(bytes: &mut Vec<u8>, part: &[u8]) {
    bytes.extend((part.len() as u32).to_le_bytes());
    bytes.extend(part);
}

fn take<const LENGTH: usize>(bytes: &mut &[u8]) -> Result<[u8; LENGTH], Unreadable> {
    bytes.split_off(..LENGTH).and_then(|taken| taken.try_into().ok()).ok_or(Unreadable::Damaged)
}

fn take_part<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8], Unreadable> {
    let length = u32::from_le_bytes(take(bytes)?);
    bytes.split_off(..length as usize).ok_or(Unreadable::Damaged)
}

pub fn write(notes: &Notes) -> Vec<u8> {
    let mut body = Vec::new();
    push_part(&mut body, &serde_json::to_vec(notes).expect("notes hold only text and numbers"));
    if let Unit::Measured(measured) = &notes.unit {
        push_part(&mut body, &measured.graph);
        push_part(&mut body, &measured.watch);
    }
    let body = miniz_oxide::deflate::compress_to_vec_zlib(&body, PACKING_LEVEL);
    let mut frame = [MAGIC, &VERSION.to_le_bytes(), &checksum_of(&body)].concat();
    push_part(&mut frame, &body);
    frame
}

/// The frames in a section.
pub fn split(mut bytes: &[u8]) -> Result<Vec<Frame>, Unreadable> {
    let mut frames = Vec::new();
    // A linker script may pad them with zeros.
    while let Some(start) = bytes.iter().position(|&byte| byte != 0) {
        bytes = bytes[start..].strip_prefix(MAGIC).ok_or(Unreadable::Damaged)?;
        if u32::from_le_bytes(take(&mut bytes)?) != VERSION {
            return Err(Unreadable::OtherVersion);
        }
        frames.push(Frame { checksum: take(&mut bytes)?, body: take_part(&mut bytes)?.into() });
    }
    Ok(frames)
}

impl Frame {
    pub fn read(&self) -> Result<Notes, Unreadable> {
        let body = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(&self.body, MOST_BYTES).ok();
        let body = body.filter(|_| checksum_of(&self.body) == self.checksum).ok_or(Unreadable::Damaged)?;
        let mut rest = &body[..];
        let mut notes: Notes =
            serde_json::from_slice(take_part(&mut rest)?).map_err(|_| Unreadable::Damaged)?;
        if let Unit::Measured(measured) = &mut notes.unit {
            measured.graph = take_part(&mut rest)?.into();
            measured.watch = take_part(&mut rest)?.into();
        }
        Ok(notes)
    }
}

#[cfg(test)]
mod tests {
    use super::super::contents::{Measured, StoredPath, StoredSpecification};
    use super::*;

    fn notes(source: &str) -> Notes {
        let path = || StoredPath::from(source.to_owned());
        let (graph, watch) = (b"graph".into(), vec![0, 255]);
        Notes {
            folder: path(),
            source: path(),
            output: path(),
            command: vec!["cc".into()],
            files: Vec::new(),
            specification: StoredSpecification {
                name: "s.fql".into(),
                text: "cover ID".into(),
                criteria: Vec::new(),
            },
            unit: Unit::Measured(Measured { id: [7; 16], warnings: Vec::new(), graph, watch }),
        }
    }

    fn read_all(bytes: &[u8]) -> Result<Vec<Notes>, Unreadable> {
        split(bytes)?.iter().map(Frame::read).collect()
    }

    #[test]
    fn frames_are_read_back_from_a_padded_row() {
        let both = [notes("/a%FF%25.c"), notes("/b.c")];
        let row = [write(&both[0]), vec![0; 3], write(&both[1]), vec![0]].concat();
        assert_eq!(read_all(&row).unwrap(), both);
    }

    #[test]
    fn every_cut_and_every_changed_byte_is_noticed() {
        let frame = write(&notes("/a.c"));
        for position in 1..frame.len() {
            let mut changed = frame.clone();
            changed[position] ^= 0x10;
            assert!(read_all(&changed).is_err() && read_all(&frame[..position]).is_err(), "{position}");
        }
    }
}
