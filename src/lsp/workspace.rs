//! The open documents, their jobs, and the requests that wait for those.
//!
//! A URI has at most one job at a time, so that fast typing does not pile up compilations. An edit cancels
//! the job under way. When that one reports its end, the next starts, on whatever text is the latest by then.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::Sender;
use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::MessageType;
use lsp_types::notification::{Notification as _, PublishDiagnostics, ShowMessage};
use lsp_types::request::{InlayHintRefreshRequest, Request as _};
use serde_json::{Value, json};

use super::answer::Unanswered;
use super::document::{Awaited, Document};
use super::findings::Checked;
use super::outbox::Outbox;
use super::programs::{Programs, WatchedFiles};
use super::worker::{Job, JobReport, News};
use super::{diagnostics, requests, uri};
use crate::base::text::STRAY_BYTE;
use crate::session::settings::Settings;

/// How often the program's files are looked at. Few editors report changes to files that are not open.
const POLL_INTERVAL: Duration = Duration::from_millis(500);
/// How long syntax errors wait for the rest of a compilation, so that the usual edit is answered once.
const SYNTAX_DELAY: Duration = Duration::from_millis(300);

pub struct Workspace {
    pub outbox: Outbox,
    /// By URI.
    open: BTreeMap<String, OpenFile>,
    /// The flag that cancels each job under way, by URI. A job may outlive its document.
    jobs: BTreeMap<String, Arc<AtomicBool>>,
    programs: Arc<Programs>,
    reports: Sender<JobReport>,
    next_poll: Instant,
}

/// The latest version of a document, and what the server still owes the editor for it.
struct OpenFile {
    document: Document,
    /// The requests that need more than the job has reported so far.
    waiting: Vec<Request>,
    /// When to show the syntax errors alone, if the compilation has not finished.
    show_syntax_at: Option<Instant>,
    /// The editor is showing diagnostics, perhaps of an earlier version.
    shows_diagnostics: bool,
    /// Only other files have changed, so the editor does not know that its hints are stale.
    is_refresh: bool,
    program_files: Arc<WatchedFiles>,
    /// The `fqlc.toml` that applies, if there is one.
    settings_path: Option<PathBuf>,
    settings_file: WatchedFiles,
}

impl Workspace {
    pub fn new(outbox: Outbox, reports: Sender<JobReport>) -> Self {
        let (open, jobs) = (BTreeMap::new(), BTreeMap::new());
        Self {
            outbox,
            open,
            jobs,
            programs: Arc::default(),
            reports,
            next_poll: Instant::now() + POLL_INTERVAL,
        }
    }

    /// The open document with this URI, or with another spelling of the same file.
    pub fn document(&self, uri: &str) -> Option<&Document> {
        let respelled = || {
            let path = uri::to_path(uri)?;
            self.open.values().find(|open| uri::to_path(&open.document.uri).as_ref() == Some(&path))
        };
        self.open.get(uri).or_else(respelled).map(|open| &open.document)
    }

    /// Answers a request now, or puts it aside until its document's job has got further.
    pub fn answer(&mut self, request: Request) {
        let document = request.params["textDocument"]["uri"].as_str().and_then(|uri| self.document(uri));
        match requests::answer(&request, document) {
            Ok(result) => self.outbox.respond(request.id, result),
            Err(Unanswered::Failed(code, message)) => self.outbox.refuse(request.id, code, &message),
            Err(Unanswered::NotYet) => {
                let uri = document.map(|document| document.uri.clone());
                if let Some(open) = uri.and_then(|uri| self.open.get_mut(&uri)) {
                    open.waiting.push(request);
                }
            }
        }
    }

    pub fn cancel(&mut self, id: &RequestId) {
        let waiting =
            self.open.values_mut().flat_map(|open| open.waiting.extract_if(.., |request| request.id == *id));
        if waiting.count() > 0 {
            self.outbox.refuse(id.clone(), ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    /// Takes a file out, cancels its job, and gives up on the requests that wait for it.
    fn abandon(&mut self, uri: &str) -> Option<OpenFile> {
        let mut open = self.open.remove(uri)?;
        if let Some(cancelled) = self.jobs.get(uri) {
            cancelled.store(true, Ordering::Relaxed);
        }
        for request in open.waiting.drain(..) {
            self.outbox.refuse(request.id, ErrorCode::ContentModified, "the file has changed");
        }
        Some(open)
    }

    pub fn abandon_all(&mut self) {
        self.uris_where(|_| true).iter().for_each(|uri| drop(self.abandon(uri)));
    }

    pub fn close(&mut self, uri: &str) {
        if self.abandon(uri).is_some() {
            self.outbox.notify(PublishDiagnostics::METHOD, json!({ "uri": uri, "diagnostics": [] }));
        }
    }

    /// Puts a new version in the place of any earlier one, and starts on it as soon as may be.
    pub fn update(&mut self, document: Document) {
        let uri = document.uri.clone();
        let mut open = OpenFile::new(document);
        if let Some(earlier) = self.abandon(&uri) {
            (open.shows_diagnostics, open.program_files) = (earlier.shows_diagnostics, earlier.program_files);
            if let Awaited::Ready(program) = earlier.document.program {
                open.document.program = Awaited::Ready(program);
            }
        }
        self.open.insert(uri.clone(), open);
        if !self.jobs.contains_key(&uri) {
            self.start_job(&uri);
        }
    }

    /// Does nothing if the document has been closed.
    fn start_job(&mut self, uri: &str) {
        let Some(document) = self.open.get(uri).map(|open| &open.document) else { return };
        let job = Job {
            uri: uri.to_owned(),
            input: document.input.clone(),
            syntax: Arc::clone(&document.syntax),
            cancelled: Arc::default(),
            programs: Arc::clone(&self.programs),
            reports: self.reports.clone(),
        };
        self.jobs.insert(uri.to_owned(), Arc::clone(&job.cancelled));
        job.start();
    }

    pub fn take_report(&mut self, JobReport { uri, news }: JobReport) {
        let is_outdated = self.jobs.get(&uri).is_none_or(|cancelled| cancelled.load(Ordering::Relaxed));
        if matches!(news, News::Finished(_)) {
            self.jobs.remove(&uri);
            if is_outdated {
                self.start_job(&uri);
            }
        }
        let Some(open) = self.open.get_mut(&uri).filter(|_| !is_outdated) else { return };
        match news {
            News::Loaded { program, files } => {
                (open.document.program, open.program_files) = (program.into(), files)
            }
            News::Finished(checked) => open.finish(checked.map(|checked| *checked), &mut self.outbox),
        }
        std::mem::take(&mut open.waiting).into_iter().for_each(|request| self.answer(request));
    }

    /// When [`Self::tick`] next has something to do.
    pub fn next_tick(&self) -> Instant {
        self.open.values().filter_map(|open| open.show_syntax_at).fold(self.next_poll, Instant::min)
    }

    pub fn tick(&mut self) {
        let now = Instant::now();
        for open in self.open.values_mut().filter(|open| open.show_syntax_at.is_some_and(|due| due <= now)) {
            open.publish(&mut self.outbox);
        }
        if self.next_poll <= now {
            self.refresh_where(OpenFile::has_changed_files);
            self.next_poll = now + POLL_INTERVAL;
        }
    }

    /// Follows a hint from the editor that files have changed.
    pub fn look_at_files_again(&mut self) {
        self.programs.forget_failures();
        self.refresh_where(|open| {
            open.has_changed_files() || open.has_failed_to_load() || open.has_stray_byte()
        });
    }

    fn uris_where(&self, wanted: impl Fn(&OpenFile) -> bool) -> Vec<String> {
        self.open.iter().filter(|(_, open)| wanted(open)).map(|(uri, _)| uri.clone()).collect()
    }

    /// Compiles documents again. One whose job is under way gets its turn at a later poll.
    fn refresh_where(&mut self, is_stale: impl Fn(&OpenFile) -> bool) {
        for uri in self.uris_where(|open| !self.jobs.contains_key(&open.document.uri) && is_stale(open)) {
            let Some(old) = self.document(&uri) else { continue };
            self.update(old.with_text(old.version, old.text().to_owned()));
            if let Some(open) = self.open.get_mut(&uri) {
                open.is_refresh = true;
                open.show_syntax_at = None;
                open.document.program = Awaited::Pending;
            }
        }
    }
}

impl OpenFile {
    fn new(document: Document) -> Self {
        let settings_path = document.folder.as_deref().and_then(Settings::locate);
        Self {
            document,
            waiting: Vec::new(),
            show_syntax_at: Some(Instant::now() + SYNTAX_DELAY),
            shows_diagnostics: false,
            is_refresh: false,
            program_files: Arc::default(),
            settings_file: WatchedFiles::since(SystemTime::now(), settings_path.clone()),
            settings_path,
        }
    }

    /// Takes the result of the job, which is missing if it broke down, and tells the editor.
    fn finish(&mut self, checked: Option<Checked>, outbox: &mut Outbox) {
        if checked.as_ref().is_none_or(|checked| checked.compilation.program_options.is_none()) {
            (self.document.program, self.program_files) = (Awaited::Missing, Arc::default());
        }
        self.document.checked = checked.into();
        self.publish(outbox);
        if matches!(self.document.checked, Awaited::Missing) {
            let message = "fqlc failed while analysing this file, so only its syntax is checked";
            outbox.notify(ShowMessage::METHOD, json!({ "type": MessageType::ERROR, "message": message }));
        } else if self.is_refresh && self.document.client.refreshes_hints {
            outbox.ask(InlayHintRefreshRequest::METHOD, Value::Null);
        }
    }

    fn publish(&mut self, outbox: &mut Outbox) {
        self.show_syntax_at = None;
        let document = &self.document;
        let found: Vec<_> =
            document.diagnostics().map(|found| diagnostics::convert(found, document)).collect();
        // An empty list before the compilation is done is worth sending only to clear an earlier one.
        if found.is_empty() && !self.shows_diagnostics && matches!(document.checked, Awaited::Pending) {
            return;
        }
        self.shows_diagnostics = !found.is_empty();
        let params = json!({ "uri": document.uri, "diagnostics": found, "version": document.version });
        outbox.notify(PublishDiagnostics::METHOD, params);
    }

    fn has_changed_files(&self) -> bool {
        self.document.folder.as_deref().and_then(Settings::locate) != self.settings_path
            || self.settings_file.has_changed()
            || self.program_files.has_changed()
    }

    /// Saving the file may mend this, with no change to its text.
    fn has_stray_byte(&self) -> bool {
        self.document.diagnostics().any(|found| *found.code == STRAY_BYTE)
    }

    fn has_failed_to_load(&self) -> bool {
        let Awaited::Ready(Checked { compilation, .. }) = &self.document.checked else { return false };
        compilation.program_options.is_some() && !compilation.has_program
    }
}
