//! The preprocessor's names for files, which are bytes in its line markers and messages.

use std::path::{Path, PathBuf};

use super::files::{as_argument, tidy};
use super::mirror::{self, Mirror};

/// Turns the preprocessor's names for the files of one unit into paths.
pub struct FileNames {
    /// The name of the unit's own file.
    pub main: Vec<u8>,
    /// The unit is a `.i` file, so the files that it names may be gone.
    pub is_preprocessed: bool,
    /// The root of the [`Mirror`] that the preprocessor read, if any.
    mirror: Option<PathBuf>,
    /// The folder of a `.i` file, which its relative names may start from.
    folder: PathBuf,
}

impl FileNames {
    /// The names in the `.i` file at `path`.
    pub fn of_preprocessed(path: &Path) -> Self {
        let folder = path.parent().map(Path::to_path_buf).unwrap_or_default();
        Self { is_preprocessed: true, folder, ..Self::of_source(path, None) }
    }

    /// The names that the preprocessor uses when it reads the C file at `path`, or its copy in `mirror`.
    pub fn of_source(path: &Path, mirror: Option<&Mirror>) -> Self {
        let main = mirror.map_or(path.into(), |mirror| mirror.place(path));
        Self {
            main: as_argument(&main).into_encoded_bytes(),
            is_preprocessed: false,
            mirror: mirror.map(|mirror| mirror.root().into()),
            folder: PathBuf::new(),
        }
    }

    pub fn path(&self, name: &[u8]) -> PathBuf {
        #[cfg(unix)]
        let path = PathBuf::from(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name));
        #[cfg(not(unix))]
        let path = PathBuf::from(String::from_utf8_lossy(name).into_owned());
        match &self.mirror {
            Some(root) => tidy(&mirror::original(root, &path)),
            None if self.is_preprocessed && !path.exists() && self.folder.join(&path).is_file() => {
                self.folder.join(path)
            }
            None => tidy(&path),
        }
    }
}
