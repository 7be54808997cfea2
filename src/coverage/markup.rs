//! Small pieces of the HTML report.

use std::fmt::{self, Display, Write};

use super::counts::{Counts, Status};
use crate::base::diagnostic::is_unprintable;

/// Text that stays text, in an element or in a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\r' => Ok(()),
            _ if is_unprintable(c) && !matches!(c, '\t' | '\n') => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

/// A bar that shows the shares of the possible goals.
pub fn bar(counts: &Counts) -> String {
    let statuses = [Status::Covered, Status::Missed, Status::Unwatched].into_iter();
    let parts: String = statuses
        .filter(|&status| counts.of(status) > 0)
        .map(|status| format!("<i class=\"{}\" style=\"flex:{}\"></i>", status.name(), counts.of(status)))
        .collect();
    format!("<div class=\"bar\">{parts}</div>")
}
