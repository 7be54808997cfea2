//! The server's state: the open files, their analyses under way, and the requests that wait for them.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::Sender;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{Exit, Notification as _, PublishDiagnostics, ShowMessage};
use lsp_types::request::{
    ApplyWorkspaceEdit, ExecuteCommand, Initialize, InlayHintRefreshRequest, Request as _, Shutdown,
};
use lsp_types::{MessageType, ShowMessageParams};
use serde_json::{Value, json};

use super::answer::Unanswered;
use super::client::Client;
use super::document::{Document, Progress};
use super::programs::{Programs, Watched};
use super::requests;
use super::transport::{self, Incoming};
use super::worker::{Job, News, Report};
use super::{diagnostics, notifications, uri};
use crate::base::diagnostic::Diagnostic;
use crate::session::settings::Settings;

/// How often the program's files are looked at. Few editors report changes to files that are not open.
const POLL: Duration = Duration::from_millis(500);
/// How long syntax errors wait for the rest of a compilation, so that the usual edit is answered once.
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Open {
    document: Document,
    /// The flag of the job under way. Once it is set, another job follows that one.
    job: Option<Arc<AtomicBool>>,
    /// When to show the syntax errors alone, if the compilation has not finished.
    show_syntax_at: Option<Instant>,
    shows_diagnostics: bool,
    /// The text is as before, so the editor does not know that its hints are stale.
    is_refresh: bool,
    program_files: Arc<Watched>,
    settings_file: (Option<PathBuf>, Watched),
    waiting: Vec<Request>,
}

pub struct Server {
    output: Box<dyn Write>,
    phase: Phase,
    is_running: bool,
    client: Arc<Client>,
    requests_sent: i32,
    open: BTreeMap<String, Open>,
    /// The cancelled jobs of files that are closed, or between two versions, until they end.
    closing: BTreeMap<String, Arc<AtomicBool>>,
    programs: Arc<Programs>,
    reports: Sender<Report>,
    next_poll: Instant,
}

impl Server {
    pub fn new(output: Box<dyn Write>, reports: Sender<Report>) -> Self {
        Self {
            output,
            phase: Phase::Starting,
            is_running: true,
            client: Arc::new(Client::new(&Value::Null)),
            requests_sent: 0,
            open: BTreeMap::new(),
            closing: BTreeMap::new(),
            programs: Arc::default(),
            reports,
            next_poll: Instant::now() + POLL,
        }
    }

    pub fn is_running(&self) -> bool {
        self.is_running
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn client(&self) -> Arc<Client> {
        Arc::clone(&self.client)
    }

    /// The open document with this URI, or with another spelling of the same file.
    pub fn document(&self, uri: &str) -> Option<&Document> {
        let respelled = || {
            let path = uri::to_path(uri)?;
            self.open.values().find(|open| uri::to_path(&open.document.uri).as_ref() == Some(&path))
        };
        self.open.get(uri).or_else(respelled).map(|open| &open.document)
    }

    fn send(&mut self, message: impl Into<Message>) {
        self.is_running &= message.into().write(&mut self.output).is_ok();
    }

    /// Sends a request whose response does not matter.
    fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent = self.requests_sent.wrapping_add(1);
        self.send(Request::new(self.requests_sent.into(), method.into(), params));
    }

    fn refuse(&mut self, id: RequestId, code: ErrorCode, message: &str) {
        self.send(Response::new_err(id, code as i32, message.to_owned()));
    }

    pub fn receive(&mut self, incoming: Incoming) {
        match incoming {
            Ok(Message::Request(request)) => self.request(request),
            Ok(Message::Notification(notification)) if notification.method == Exit::METHOD => {
                self.is_running = false
            }
            Ok(Message::Notification(notification)) if self.phase == Phase::Serving => {
                notifications::handle(self, notification);
            }
            Ok(_) => {}
            Err(refusal) => self.is_running &= transport::write_refusal(&mut self.output, &refusal).is_ok(),
        }
    }

    fn request(&mut self, request: Request) {
        match (self.phase, request.method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => {
                self.phase = Phase::Serving;
                self.client = Arc::new(Client::new(&request.params));
                self.send(Response::new_ok(request.id, requests::capabilities(&self.client)));
            }
            (Phase::Starting, _) => {
                self.refuse(request.id, ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Phase::ShutDown, _) | (_, Initialize::METHOD) => {
                self.refuse(request.id, ErrorCode::InvalidRequest, "this request comes too late");
            }
            (Phase::Serving, Shutdown::METHOD) => {
                self.open.keys().cloned().collect::<Vec<_>>().iter().for_each(|uri| drop(self.abandon(uri)));
                self.phase = Phase::ShutDown;
                self.send(Response::new_ok(request.id, Value::Null));
            }
            (Phase::Serving, ExecuteCommand::METHOD) => self.apply_fix(request),
            (Phase::Serving, _) => self.answer(request),
        }
    }

    /// Runs the command that stands for a quick fix, by asking the editor to make its edit.
    fn apply_fix(&mut self, request: Request) {
        let edit = &request.params["arguments"][0];
        if request.params["command"] != requests::APPLY_FIX || !edit.is_object() {
            return self.refuse(request.id, ErrorCode::InvalidParams, "fqlc does not know this command");
        }
        self.ask(ApplyWorkspaceEdit::METHOD, json!({ "edit": edit }));
        self.send(Response::new_ok(request.id, Value::Null));
    }

    fn answer(&mut self, request: Request) {
        let document = request.params["textDocument"]["uri"].as_str().and_then(|uri| self.document(uri));
        match requests::answer(&request, document) {
            Ok(result) => self.send(Response::new_ok(request.id, result)),
            Err(Unanswered::Failed(code, message)) => self.refuse(request.id, code, &message),
            Err(Unanswered::NotYet) => {
                if let Some(open) = document.map(|it| it.uri.clone()).and_then(|uri| self.open.get_mut(&uri))
                {
                    open.waiting.push(request);
                }
            }
        }
    }

    pub fn cancel(&mut self, id: &RequestId) {
        let waiting =
            self.open.values_mut().flat_map(|open| open.waiting.extract_if(.., |request| request.id == *id));
        if waiting.count() > 0 {
            self.refuse(id.clone(), ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    /// Takes a file out, cancels its compilation, and gives up on the requests that wait for it.
    fn abandon(&mut self, uri: &str) -> Option<Open> {
        let mut open = self.open.remove(uri)?;
        if let Some(job) = open.job.take() {
            job.store(true, Ordering::Relaxed);
            self.closing.insert(uri.to_owned(), job);
        }
        for request in open.waiting.drain(..) {
            self.refuse(request.id, ErrorCode::ContentModified, "the file has changed");
        }
        Some(open)
    }

    pub fn close(&mut self, uri: &str) {
        if self.abandon(uri).is_some() {
            let cleared = json!({ "uri": uri, "diagnostics": [] });
            self.send(Notification::new(PublishDiagnostics::METHOD.into(), cleared));
        }
    }

    /// Puts a new version in the place of any earlier one, and starts on it.
    pub fn update(&mut self, mut document: Document) {
        let uri = document.uri.clone();
        let settings_path = document.folder.as_deref().and_then(Settings::locate);
        let settings_file = (settings_path.clone(), Watched::since(SystemTime::now(), settings_path));
        let (mut shows_diagnostics, mut program_files) = (false, Arc::default());
        if let Some(earlier) = self.abandon(&uri) {
            (shows_diagnostics, program_files) = (earlier.shows_diagnostics, earlier.program_files);
            if let Progress::Ready(program) = earlier.document.program {
                document.program = Progress::Ready(program);
            }
        }
        let (job, show_syntax_at) = (self.closing.remove(&uri), Some(Instant::now() + PATIENCE));
        let is_idle = job.is_none();
        let waiting = Vec::new();
        let open = Open {
            document,
            job,
            show_syntax_at,
            shows_diagnostics,
            is_refresh: false,
            program_files,
            settings_file,
            waiting,
        };
        self.open.insert(uri.clone(), open);
        if is_idle {
            self.start_job(&uri);
        }
    }

    fn start_job(&mut self, uri: &str) {
        let Some(open) = self.open.get_mut(uri) else { return };
        let cancelled = Arc::clone(open.job.insert(Arc::default()));
        let (programs, reports) = (Arc::clone(&self.programs), self.reports.clone());
        let (input, syntax) = (open.document.input.clone(), Arc::clone(&open.document.syntax));
        Job { uri: uri.to_owned(), input, syntax, cancelled, programs, reports }.start();
    }

    pub fn take_report(&mut self, Report { uri, news }: Report) {
        let Some(open) = self.open.get_mut(&uri) else {
            if matches!(news, News::Finished(_)) {
                self.closing.remove(&uri);
            }
            return;
        };
        let is_stale = open.job.as_ref().is_some_and(|cancelled| cancelled.load(Ordering::Relaxed));
        match news {
            News::Loaded(..) if is_stale => return,
            News::Finished(_) if is_stale => return self.start_job(&uri),
            News::Loaded(program, files) => {
                open.document.program = program.map_or(Progress::Missing, Progress::Ready);
                open.program_files = files;
            }
            News::Finished(checked) => {
                let compilation = checked.as_ref().map(|checked| &checked.compilation);
                if compilation.is_none_or(|compilation| compilation.program_options.is_none()) {
                    (open.document.program, open.program_files) = (Progress::Missing, Arc::default());
                }
                open.document.checked =
                    checked.map_or(Progress::Missing, |checked| Progress::Ready(*checked));
                open.job = None;
                self.finished(&uri);
            }
        }
        let waiting = self.open.get_mut(&uri).map(|open| std::mem::take(&mut open.waiting));
        waiting.into_iter().flatten().for_each(|request| self.answer(request));
    }

    fn finished(&mut self, uri: &str) {
        self.publish(uri);
        let Some(open) = self.open.get(uri) else { return };
        if matches!(open.document.checked, Progress::Missing) {
            let message = "fqlc failed while analysing this file, so only its syntax is checked".to_owned();
            self.send(Notification::new(
                ShowMessage::METHOD.into(),
                ShowMessageParams { typ: MessageType::ERROR, message },
            ));
        } else if open.is_refresh && self.client.refreshes_hints {
            self.ask(InlayHintRefreshRequest::METHOD, Value::Null);
        }
    }

    fn publish(&mut self, uri: &str) {
        let Some(Open { document, show_syntax_at, shows_diagnostics, .. }) = self.open.get_mut(uri) else {
            return;
        };
        *show_syntax_at = None;
        let convert = |diagnostic: &Diagnostic| diagnostics::convert(diagnostic, document);
        let found: Vec<_> = document.diagnostics().map(convert).collect();
        if found.is_empty() && !*shows_diagnostics && matches!(document.checked, Progress::Pending) {
            return;
        }
        *shows_diagnostics = !found.is_empty();
        let params = json!({ "uri": document.uri, "diagnostics": found, "version": document.version });
        self.send(Notification::new(PublishDiagnostics::METHOD.into(), params));
    }

    pub fn next_tick(&self) -> Instant {
        self.open.values().filter_map(|open| open.show_syntax_at).fold(self.next_poll, Instant::min)
    }

    pub fn tick(&mut self) {
        let now = Instant::now();
        for uri in self.uris_where(|open| open.show_syntax_at.is_some_and(|due| due <= now)) {
            self.publish(&uri);
        }
        if self.next_poll <= now {
            self.refresh_where(Open::has_changed_files);
            self.next_poll = now + POLL;
        }
    }

    /// Follows a hint from the editor that files have changed.
    pub fn look_at_files_again(&mut self) {
        self.programs.forget_failures();
        self.refresh_where(|open| open.has_changed_files() || open.has_failed_to_load());
    }

    fn uris_where(&self, wanted: impl Fn(&Open) -> bool) -> Vec<String> {
        self.open.iter().filter(|(_, open)| wanted(open)).map(|(uri, _)| uri.clone()).collect()
    }

    /// Compiles files again. One that is being analysed gets its turn at a later poll.
    fn refresh_where(&mut self, is_stale: impl Fn(&Open) -> bool) {
        for uri in self.uris_where(|open| open.job.is_none() && is_stale(open)) {
            let Some(old) = self.document(&uri) else { continue };
            self.update(old.with_text(old.version, old.text().to_owned()));
            if let Some(open) = self.open.get_mut(&uri) {
                (open.is_refresh, open.show_syntax_at, open.document.program) =
                    (true, None, Progress::Pending);
            }
        }
    }
}

impl Open {
    fn has_changed_files(&self) -> bool {
        let (path, settings) = &self.settings_file;
        let has_moved = self.document.folder.as_deref().and_then(Settings::locate) != *path;
        has_moved || settings.has_changed() || self.program_files.has_changed()
    }

    fn has_failed_to_load(&self) -> bool {
        matches!(&self.document.checked, Progress::Ready(checked) if checked.compilation.program_options.is_some() && !checked.compilation.has_program)
    }
}
