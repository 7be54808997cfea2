//! The report as Cobertura XML. A folder is a package, a file a class, and a function a method.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use super::lines::{self, File, Line, Share};
use super::remarks;
use crate::coverage::report::Coverage;

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    let files = lines::files(coverage);
    let current_folder = coverage.places().current_folder();
    let root = root_of(&files, current_folder);
    let mut packages: BTreeMap<String, Vec<Class>> = BTreeMap::new();
    for file in &files {
        let whole = current_folder.join(&file.source.path);
        let path = whole.strip_prefix(root).unwrap_or(&whole);
        let package =
            path.parent().unwrap_or(path).to_string_lossy().trim_start_matches('/').replace('/', ".");
        let package = if package.is_empty() { ".".into() } else { package };
        packages.entry(package).or_default().push(Class { path: path.to_string_lossy().into(), file });
    }

    let all_lines = || files.iter().flat_map(|file| file.lines.values());
    let (lines, branches) = (Share::of(all_lines().map(Line::runs)), Share::of_branches(all_lines()));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<coverage {} lines-covered="{}" lines-valid="{}" branches-covered="{}" branches-valid="{}" version="fqlc {}" timestamp="{}">"#,
        rates(all_lines()),
        lines.hit,
        lines.all,
        branches.hit,
        branches.all,
        env!("CARGO_PKG_VERSION"),
        timestamp(coverage),
    )?;
    for remark in remarks::all(coverage).chain(remarks::without_place(coverage)) {
        // A comment cannot hold two hyphens in a row.
        writeln!(out, "  <!-- {} -->", escaped(&remark).replace("--", "-&#45;"))?;
    }
    writeln!(out, "  <sources>\n    <source>{}</source>\n  </sources>", escaped(&root.to_string_lossy()))?;
    writeln!(out, "  <packages>")?;
    for (name, classes) in &packages {
        let rates = rates(classes.iter().flat_map(|class| class.file.lines.values()));
        writeln!(out, "    <package name=\"{}\" {rates}>\n      <classes>", escaped(name))?;
        classes.iter().try_for_each(|class| class.write(out))?;
        writeln!(out, "      </classes>\n    </package>")?;
    }
    writeln!(out, "  </packages>\n</coverage>")
}

/// The folder that the files' names start from. Tools want them relative, so from a folder beside the
/// sources, such as that of a build, it is the top of the checkout.
fn root_of<'a>(files: &[File], current_folder: &'a Path) -> &'a Path {
    let is_any_outside = files.iter().any(|file| Path::new(&file.source.path).is_absolute());
    let checkout = current_folder.ancestors().find(|folder| is_any_outside && folder.join(".git").exists());
    checkout.unwrap_or(current_folder)
}

/// When the last run was recorded, in seconds. So the same records always give the same report.
fn timestamp(coverage: &Coverage) -> u64 {
    let times = coverage.runs.list.iter().filter_map(|run| run.path.metadata().ok()?.modified().ok());
    times.max().unwrap_or_else(SystemTime::now).duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

struct Class<'a> {
    path: String,
    file: &'a File<'a>,
}

impl Class<'_> {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let (path, lines) = (escaped(&self.path), &self.file.lines);
        writeln!(out, r#"        <class name="{path}" filename="{path}" {}>"#, rates(lines.values()))?;
        writeln!(out, "          <methods>")?;
        for (name, function) in self.file.functions_in_order() {
            let (name, rates) = (escaped(name), rates(function.lines.iter().map(|number| &lines[number])));
            writeln!(out, r#"            <method name="{name}" signature="" {rates}>"#)?;
            write_lines(function.lines.iter().map(|number| (number, &lines[number])), "              ", out)?;
            writeln!(out, "            </method>")?;
        }
        writeln!(out, "          </methods>")?;
        write_lines(lines.iter(), "          ", out)?;
        writeln!(out, "        </class>")
    }
}

fn write_lines<'a>(
    lines: impl Iterator<Item = (&'a u32, &'a Line)>,
    indent: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "{indent}<lines>")?;
    for (number, line) in lines {
        let Share { hit, all } = Share::of_branches(std::iter::once(line));
        let (runs, percent) = (line.runs(), hit * 100 / all);
        writeln!(
            out,
            r#"{indent}  <line number="{number}" hits="{runs}" branch="true" condition-coverage="{percent}% ({hit}/{all})"/>"#
        )?;
    }
    writeln!(out, "{indent}</lines>")
}

/// The attributes that every level has.
fn rates<'a>(lines: impl Iterator<Item = &'a Line> + Clone) -> String {
    let rate = |Share { hit, all }| hit as f64 / all.max(1) as f64;
    let (of_lines, of_branches) =
        (rate(Share::of(lines.clone().map(Line::runs))), rate(Share::of_branches(lines)));
    format!(r#"line-rate="{of_lines}" branch-rate="{of_branches}" complexity="0""#)
}

/// Text that reads back the same from an element or an attribute, if XML has all its characters.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(c)),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}
