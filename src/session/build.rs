//! What a build folder gives a compilation beside its graph.

use std::path::Path;

use super::criteria::Criterion;
use super::input::Input;
use super::settings::Settings;
use crate::base::diagnostic::{Fallible, Source};
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::notes::BuildNotes;

/// The specification that the build folders of `flags` watch, as it was when they were built.
///
/// It gets the `settings` of the current folder, or if that has none, those of the sources.
pub fn input_of_build(
    flags: ProgramOptions,
    settings: Settings,
    settings_of: impl FnOnce(&Path) -> Fallible<Settings>,
) -> Fallible<Input> {
    let folders: Vec<_> = flags.inputs.iter().filter(|path| path.is_dir()).cloned().collect();
    let build = BuildNotes::read(&folders, &Budget::default())?;
    let stored = build.specification()?;
    let settings = match settings.path {
        Some(_) => settings,
        None => settings_of(build.first_source().parent().unwrap_or(Path::new("")))?,
    };
    let criteria: Result<Vec<_>, _> = stored.criteria.iter().map(|name| Criterion::named(name)).collect();
    if let Some(criteria) = criteria.ok().filter(|criteria| !criteria.is_empty()) {
        return Ok(Input::of_criteria(&criteria, settings, flags));
    }
    let path = crate::notes::shown(Path::new(&stored.name));
    let source = Source::new(path.to_string_lossy(), stored.text.as_str());
    Ok(Input::new(source, Input::folder_of(Some(&path)), settings, flags))
}

/// Has each build folder of the program read as a compilation database of its commands would be.
///
/// A build's own graph is merged from several programs, and so is not that of any C that could be written out.
pub fn with_commands_of_builds(mut input: Input) -> Fallible<Input> {
    let named = if input.flags.inputs.is_empty() { &input.settings.sources } else { &input.flags.inputs };
    for folder in named.iter().filter(|path| path.is_dir()) {
        let commands = BuildNotes::read(std::slice::from_ref(folder), &Budget::default())?.database();
        input.flags.build_commands.insert(folder.clone(), commands);
    }
    Ok(input)
}
