//! Files that appear whole or not at all.
//!
//! Each is written beside its target under a temporary name, and renamed when it is complete. An
//! error or an interrupt removes the temporary file and leaves any earlier target as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::destination::{Destination, folder_of};
use super::temporary::Temporary;

const BUFFER_BYTES: usize = 1 << 16;

/// A file that replaces its target on [`Staged::commit`], and is discarded otherwise.
pub struct Staged {
    file: BufWriter<File>,
    /// `None` for a stream, which is written directly.
    replacement: Option<Replacement>,
}

struct Replacement {
    temporary: Temporary,
    target: PathBuf,
}

impl Staged {
    pub fn new(target: &Path) -> io::Result<Self> {
        let (file, replacement) = match Destination::of(target)? {
            Destination::Stream(stream) => (stream, None),
            Destination::File(target) => {
                let (file, temporary) = Temporary::create_in(folder_of(&target))?;
                if let Ok(existing) = fs::metadata(&target) {
                    file.set_permissions(existing.permissions())?;
                }
                (file, Some(Replacement { temporary, target }))
            }
        };
        Ok(Self { file: BufWriter::with_capacity(BUFFER_BYTES, file), replacement })
    }

    /// Brings the contents to the disk, so that a full one shows before any target is replaced.
    pub fn finish(&mut self) -> io::Result<()> {
        self.file.flush()?;
        if self.replacement.is_some() { self.file.get_ref().sync_data() } else { Ok(()) }
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.finish()?;
        self.replacement.map_or(Ok(()), |Replacement { temporary, target }| temporary.rename_to(&target))
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Replaces the file at `target` with `contents`, or leaves it as it was.
pub fn replace(target: &Path, contents: &[u8]) -> io::Result<()> {
    let mut staged = Staged::new(target)?;
    staged.write_all(contents)?;
    staged.commit()
}
