//! Temporary files and folders that do not outlive the process, even when a signal ends it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::base::signals::{remove, unfinished};

/// How the name of each starts.
pub const TEMPORARY_PREFIX: &str = ".fqlc-";

/// The name of a file or folder that is removed unless it is renamed or kept.
pub struct Temporary(PathBuf);

impl Temporary {
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        let mut unfinished = unfinished();
        let created =
            tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, |path| File::create_new(path));
        // The error of `tempfile` names the temporary file, which means nothing to the user.
        let (file, path) = created.map_err(|error| io::Error::from(error.kind()))?.keep()?;
        unfinished.push(path.clone());
        Ok((file, Self(path)))
    }

    /// A new folder in `parent`, with a name that nobody can foresee.
    pub fn folder_in(parent: &Path) -> io::Result<Self> {
        let mut unfinished = unfinished();
        let created = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(parent);
        let path = created.map_err(|error| io::Error::from(error.kind()))?.keep();
        unfinished.push(path.clone());
        Ok(Self(path))
    }

    /// A new folder at `path`, which must not exist.
    pub fn folder_at(path: PathBuf) -> io::Result<Self> {
        let mut unfinished = unfinished();
        fs::create_dir(&path)?;
        unfinished.push(path.clone());
        Ok(Self(path))
    }

    /// The file that another process is about to write at `path`.
    pub fn expected_at(path: PathBuf) -> Self {
        unfinished().push(path.clone());
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn rename_to(self, target: &Path) -> io::Result<()> {
        let mut unfinished = unfinished();
        fs::rename(&self.0, target)?;
        unfinished.retain(|path| *path != self.0);
        Ok(())
    }

    pub fn keep(self) {
        unfinished().retain(|path| *path != self.0);
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        unfinished().extract_if(.., |path| *path == self.0).for_each(|path| remove(&path));
    }
}
