//! The flags that drop goals, and what the user sees of that work on standard error.

use std::cell::{Cell, RefCell};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use super::terminal::say;
use crate::base::diagnostic::printable;
use crate::lower::Query;
use crate::prune::{Observer, Sifting, Summary};
use crate::session::Compilation;

/// Work that is done sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
/// The bar counts in whole numbers. This many are finer than any terminal, and give a smooth estimate of the
/// time.
const TICKS: u64 = 10_000;

#[derive(Args)]
pub struct Dropping {
    /// Drop each goal that no run of the program's graph can match
    #[arg(long)]
    prune: bool,
    /// Prune, then drop each goal that comes free with another
    #[arg(long)]
    minimize: bool,
}

impl Dropping {
    pub fn sifting(&self) -> Sifting {
        Sifting { prune: self.prune, minimize: self.minimize, ..Sifting::default() }
    }
}

/// Shows a bar while the work lasts. The summaries wait until it is dropped, to follow the result.
pub struct Progress<'a> {
    compilation: &'a Compilation,
    /// Goals on the terminal would tear the bar, and show progress by themselves.
    lists_on_terminal: bool,
    /// `None` if no bar is to be shown.
    shows_from: Cell<Option<Instant>>,
    bar: RefCell<Option<ProgressBar>>,
    summaries: RefCell<String>,
}

impl<'a> Progress<'a> {
    pub fn new(compilation: &'a Compilation) -> Self {
        Self {
            compilation,
            lists_on_terminal: false,
            shows_from: Cell::new(io::stderr().is_terminal().then(|| Instant::now() + PATIENCE)),
            bar: RefCell::default(),
            summaries: RefCell::default(),
        }
    }

    pub fn expect_goals_on_stdout(&mut self) {
        self.lists_on_terminal = io::stdout().is_terminal();
    }

    pub fn clear_bar(&self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Observer for Progress<'_> {
    fn progress(&self, share: f64) {
        if self.shows_from.get().is_some_and(|from| Instant::now() >= from) {
            let mut bar = self.bar.borrow_mut();
            let bar = bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("goals {wide_bar} {percent:>3}%, {eta} left");
                ProgressBar::new(TICKS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_position((share * TICKS as f64) as u64);
        }
    }

    fn output_begins(&self) {
        if self.lists_on_terminal {
            self.shows_from.set(None);
            self.clear_bar();
        }
    }

    fn finished(&self, query: &Query, summary: Summary) {
        self.clear_bar();
        let (file, line) = (printable(self.compilation.source.name()), self.compilation.line_of(query.span));
        self.summaries.borrow_mut().push_str(&format!("{file}:{line}: {summary}\n"));
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.clear_bar();
        say(self.summaries.get_mut());
    }
}
