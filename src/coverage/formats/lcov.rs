//! The report as an LCOV tracefile.
//!
//! A branch is `BRDA:line,query,index,runs`. The numbers are the goal's own, so tracefiles of several shards
//! or machines add up rightly. The format has no escapes, so what would end a field is replaced.

use std::io::{self, Write};

use super::lines::{self, Branch, File, Line, Share};
use super::remarks;
use crate::base::diagnostic::is_unprintable;
use crate::coverage::report::Coverage;

pub fn write(coverage: &Coverage, out: &mut impl Write) -> io::Result<()> {
    lines::files(coverage).iter().try_for_each(|file| write_file(file, out))?;
    // At the end, since some tools know the format by its first line.
    let mut remarks = remarks::all(coverage).chain(remarks::without_place(coverage));
    remarks.try_for_each(|remark| writeln!(out, "# {remark}"))
}

fn write_file(file: &File, out: &mut impl Write) -> io::Result<()> {
    const REPLACEMENT: &str = "\u{fffd}";
    writeln!(out, "TN:\nSF:{}", file.source.path.replace(is_unprintable, REPLACEMENT))?;
    let functions = file.functions_in_order();
    let field = |name: &str| name.replace(|c| is_unprintable(c) || c == ',', REPLACEMENT);
    for (name, function) in &functions {
        writeln!(out, "FN:{},{}", function.first_line, field(name))?;
    }
    for (name, function) in &functions {
        writeln!(out, "FNDA:{},{}", function.runs, field(name))?;
    }
    let Share { hit, all } = Share::of(functions.iter().map(|(_, function)| function.runs));
    writeln!(out, "FNF:{all}\nFNH:{hit}")?;

    for (number, line) in &file.lines {
        // A missed goal has 0 and never `-`, which would say that its line did not run.
        for Branch { query, index, runs } in &line.branches {
            writeln!(out, "BRDA:{number},{query},{index},{runs}")?;
        }
    }
    let Share { hit, all } = Share::of_branches(file.lines.values());
    writeln!(out, "BRF:{all}\nBRH:{hit}")?;

    file.lines.iter().try_for_each(|(number, line)| writeln!(out, "DA:{number},{}", line.runs()))?;
    let Share { hit, all } = Share::of(file.lines.values().map(Line::runs));
    writeln!(out, "LF:{all}\nLH:{hit}\nend_of_record")
}
