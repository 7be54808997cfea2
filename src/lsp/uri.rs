//! Between paths and `file:` URIs.

use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// The local file that `uri` names, if it names one.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri.authority().is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    if !uri.scheme()?.as_str().eq_ignore_ascii_case("file") || !is_local {
        return None;
    }
    let bytes = uri.path().as_estr().decode().into_bytes().into_owned();
    #[cfg(unix)]
    return Some(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into());
    #[cfg(not(unix))]
    return Some(String::from_utf8(bytes).ok()?.trim_start_matches('/').into());
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let path = std::path::absolute(path).ok()?;
    // Editors compare URIs as text, so `..` must go. Only the file system knows where it leads.
    let goes_up = path.components().any(|part| part == std::path::Component::ParentDir);
    crate::base::text::uri_of(&if goes_up { path.canonicalize().ok()? } else { path }).parse().ok()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn any_path_comes_back() {
        let path = Path::new("/a b/é#?%[1].fql");
        assert_eq!(to_path(&from_path(path).unwrap()).unwrap(), path);
        assert_eq!(to_path(&"untitled:new".parse().unwrap()), None);
        assert_eq!(to_path(&"file://elsewhere/a.fql".parse().unwrap()), None);
    }
}
