//! Compiles one version of a document, off the message loop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use crossbeam_channel::Sender;

use super::findings::{Checked, Syntax};
use super::programs::{Programs, WatchedFiles};
use super::{encoding, uri};
use crate::base::limits::Budget;
use crate::program::Program;
use crate::session::{Compilation, Input, Purpose};

/// What counting the goals of all `let` names may take. Nothing but hints depends on it.
const LET_STATES: usize = 50_000;
const LET_SECONDS: f64 = 1.0;
/// As much as the main thread has, on which the command line runs the same compilation.
const STACK_BYTES: usize = 8 << 20;

pub struct JobReport {
    pub uri: String,
    pub news: News,
}

pub enum News {
    /// The program is there, or has failed to load. The compilation goes on.
    Loaded { program: Option<Arc<Program>>, files: Arc<WatchedFiles> },
    /// The last report of a job. It has no result if the compilation broke down.
    Finished(Option<Box<Checked>>),
}

/// The compilation of one version of a document.
pub struct Job {
    pub uri: String,
    pub input: Input,
    pub syntax: Arc<OnceLock<Syntax>>,
    pub cancelled: Arc<AtomicBool>,
    pub programs: Arc<Programs>,
    pub reports: Sender<JobReport>,
}

impl Job {
    pub fn start(self) {
        let (uri, reports) = (self.uri.clone(), self.reports.clone());
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let checked = catch_unwind(AssertUnwindSafe(|| self.run())).ok();
            self.report(News::Finished(checked.map(Box::new)));
        });
        if thread.is_err() {
            let _ = reports.send(JobReport { uri, news: News::Finished(None) });
        }
    }

    /// A report is lost only when the server is ending.
    fn report(&self, news: News) {
        let _ = self.reports.send(JobReport { uri: self.uri.clone(), news });
    }

    pub fn run(&self) -> Checked {
        // The compilation parses the text too. Runaway macros take much memory, so this parse is done first,
        // or the message loop might do it at the same time.
        self.syntax.get_or_init(|| Syntax::of(&self.input));
        let limits = &self.input.settings.limits;
        let budget = Budget::new(limits.clone()).cancelled_by(Arc::clone(&self.cancelled));
        let encoding_warning =
            uri::to_path(&self.uri).and_then(|path| encoding::stray_byte_warning(&path, &self.input));
        let input = Input { encoding_warning, ..self.input.clone() };
        let compilation = Compilation::with_loader(&input, Purpose::Check, &budget, |options| {
            let (loaded, files) = self.programs.get(options, limits);
            self.report(News::Loaded { program: loaded.as_ref().ok().cloned(), files });
            loaded
        });
        let budget = budget.with_states(LET_STATES).with_seconds(LET_SECONDS).timed();
        let let_goals = compilation.lowered.definitions.iter().map(|definition| {
            let goals = definition.goals.as_ref().filter(|_| definition.needs_program.is_none())?;
            budget.tick().and_then(|()| goals.listing(&budget)).ok()?
        });
        Checked { let_goals: let_goals.collect(), compilation }
    }
}
