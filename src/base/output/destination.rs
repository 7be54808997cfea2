//! What a path after `-o` leads to: a file to replace, or a stream to write into.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// As many links as Linux follows before it assumes a loop.
const MOST_LINKS: usize = 40;

pub enum Destination {
    /// A regular file, or nothing yet. The last part of the path is no link, since renaming onto a link
    /// would replace the link and not the file that the user means.
    File(PathBuf),
    /// A pipe, a device, or a descriptor that is already open, such as `/dev/stdout`.
    Stream(File),
}

impl Destination {
    pub fn of(target: &Path) -> io::Result<Self> {
        let mut path = target.to_owned();
        // Links are followed one by one. `/dev/stdout` leads through a descriptor to whatever file the
        // shell opened, and replacing that file would lose all else that is written to it.
        for _ in 0..MOST_LINKS {
            #[cfg(unix)]
            if let Some(stream) = open_descriptor(&path) {
                return stream.map(Self::Stream);
            }
            match fs::read_link(&path) {
                Ok(next) => path = folder_of(&path).join(next),
                Err(_) if fs::metadata(&path).is_ok_and(|existing| !existing.is_file()) => {
                    return File::options().write(true).open(path).map(Self::Stream);
                }
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("its symbolic links form a loop"))
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The stream that `path` names, if it is `/dev/fd/N` or `/proc/PID/fd/N` in any spelling.
#[cfg(unix)]
fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = folder_of(path).canonicalize().ok()?;
    let is_own = folder == Path::new("/dev/fd")
        || fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own) && folder.ends_with("fd"));
    if is_own {
        return Some(duplicate(number));
    }
    let is_of_another_process = folder.starts_with("/proc") && folder.ends_with("fd");
    is_of_another_process.then(|| File::options().append(true).open(path))
}

/// A copy of an inherited descriptor. It shares the position in the file, which opening it again would not.
#[cfg(unix)]
fn duplicate(descriptor: std::os::fd::RawFd) -> io::Result<File> {
    // SAFETY: this only reads flags, and fails for a descriptor that is not open.
    let flags = unsafe { libc::fcntl(descriptor, libc::F_GETFD) };
    // The descriptors that fqlc opened for itself close on `exec`, so none of them was inherited.
    if flags == -1 || flags & libc::FD_CLOEXEC != 0 {
        return Err(io::Error::other("that descriptor is not open"));
    }
    // SAFETY: it is open, and nothing in fqlc closes an inherited descriptor.
    Ok(unsafe { std::os::fd::BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned()?.into())
}
