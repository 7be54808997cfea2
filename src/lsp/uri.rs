//! Between paths and `file:` URIs, in all the spellings that editors use.

use std::path::{Path, PathBuf};

/// The local file that `uri` names, if it names one. Characters that should have been escaped are themselves.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    // A `?` or `#` in the name of a folder is taken for one that was not escaped.
    let name_start = path.rfind('/')?;
    let end = path[name_start..].find(['?', '#']).map_or(path.len(), |length| name_start + length);
    let path = percent_encoding::percent_decode_str(&path[..end]);
    let host = if host.eq_ignore_ascii_case("localhost") { "" } else { host };
    #[cfg(unix)]
    return host
        .is_empty()
        .then(|| <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(path.collect()).into());
    #[cfg(not(unix))]
    return Some(windows_path(host, &path.decode_utf8().ok()?).into());
}

/// `/c:/a` is `C:/a`, and a host is a server in the network, unless it is a drive in the wrong place.
#[cfg(any(test, not(unix)))]
fn windows_path(host: &str, path: &str) -> String {
    let whole = format!("{host}{path}");
    let local = whole.trim_start_matches('/');
    match local.as_bytes() {
        [drive, b':', ..] if drive.is_ascii_alphabetic() => local[..1].to_uppercase() + &local[1..],
        _ if host.is_empty() => whole,
        _ => format!("//{whole}"),
    }
}

pub fn from_path(path: &Path) -> Option<String> {
    let path = std::path::absolute(path).ok()?;
    // Editors compare URIs as text, so `..` must go. Only the file system knows where it leads.
    let goes_up = path.components().any(|part| part == std::path::Component::ParentDir);
    Some(crate::base::text::uri_of(&if goes_up { path.canonicalize().ok()? } else { path }))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn any_path_comes_back() {
        let path = Path::new("/a b/é#?%[1].fql");
        assert_eq!(to_path(&from_path(path).unwrap()).unwrap(), path);
    }

    #[test]
    fn each_spelling_names_its_file() {
        for (uri, path) in [
            ("file:///a[1]/b^c d/é|{}.fql", Some("/a[1]/b^c d/é|{}.fql")),
            ("FILE://LOCALHOST/a%3Ab/%c3%a9.fql", Some("/a:b/é.fql")),
            ("file:/100%/C#/x.fql#L3", Some("/100%/C#/x.fql")),
            ("file://elsewhere/a.fql", None),
            ("untitled:Untitled-1", None),
            ("git:/a.fql?{\"ref\":\"\"}", None),
            ("file:", None),
        ] {
            assert_eq!(to_path(uri), path.map(PathBuf::from), "{uri}");
        }
    }

    #[test]
    fn windows_has_drives_and_servers() {
        let paths = [("", "/c:/a"), ("C:", "/a"), ("server", "/share/a")];
        assert_eq!(paths.map(|(host, path)| windows_path(host, path)), ["C:/a", "C:/a", "//server/share/a"]);
    }
}
