//! What can be found out about the build tool that runs `fqlc cc`.

use std::fs;
use std::path::{Path, PathBuf};

/// Whether the process that started this one runs a program of this name. Only Linux tells.
pub fn is_child_of(program: &str) -> bool {
    #[cfg(unix)]
    let parent = fs::read_link(format!("/proc/{}/exe", std::os::unix::process::parent_id())).ok();
    #[cfg(not(unix))]
    let parent = None::<PathBuf>;
    parent.is_some_and(|parent| parent.ends_with(program))
}

/// The folder of the project that is being built, if CMake, Meson or Autotools has noted it.
pub fn project_folder() -> Option<PathBuf> {
    let of_meson =
        || Some(line_behind("meson-info/meson-info.json", "\"source\": \"")?.split('"').next()?.to_owned());
    let folder = cmake_setting("CMAKE_HOME_DIRECTORY")
        .or_else(of_meson)
        .or_else(|| line_behind("Makefile", "\nabs_top_srcdir = "));
    Path::new(&folder?).canonicalize().ok()
}

pub fn cmake_setting(name: &str) -> Option<String> {
    let kind_and_value = line_behind("CMakeCache.txt", &format!("\n{name}:"))?;
    Some(kind_and_value.split_once('=')?.1.to_owned())
}

/// What follows `start` on its line, in the nearest `file` at or above the current folder that has it.
fn line_behind(file: &str, start: &str) -> Option<String> {
    let here = std::env::current_dir().ok()?;
    here.ancestors().map(|folder| folder.join(file)).filter(|file| file.is_file()).find_map(|file| {
        let text = fs::read_to_string(file).ok()?;
        Some(text.split_once(start)?.1.lines().next()?.to_owned())
    })
}
