//! Follows the protocol from `initialize` to `exit`, and hands each message on.

use std::io::Write;
use std::sync::Arc;

use crossbeam_channel::Sender;
use lsp_server::{ErrorCode, Message, Request};
use lsp_types::notification::{Exit, Notification as _};
use lsp_types::request::{ApplyWorkspaceEdit, ExecuteCommand, Initialize, Request as _, Shutdown};
use serde_json::{Value, json};

use super::client::Client;
use super::outbox::Outbox;
use super::transport::Incoming;
use super::worker::JobReport;
use super::workspace::Workspace;
use super::{notifications, requests};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub struct Server {
    pub workspace: Workspace,
    client: Arc<Client>,
    phase: Phase,
    was_told_to_exit: bool,
}

impl Server {
    pub fn new(output: Box<dyn Write>, reports: Sender<JobReport>) -> Self {
        Self {
            workspace: Workspace::new(Outbox::new(output), reports),
            client: Arc::new(Client::new(&Value::Null)),
            phase: Phase::Starting,
            was_told_to_exit: false,
        }
    }

    pub fn is_running(&self) -> bool {
        !self.was_told_to_exit && !self.workspace.outbox.is_broken()
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn receive(&mut self, incoming: Incoming) {
        match incoming {
            Ok(Message::Request(request)) => self.request(request),
            Ok(Message::Notification(notification)) if notification.method == Exit::METHOD => {
                self.was_told_to_exit = true;
            }
            Ok(Message::Notification(notification)) if self.phase == Phase::Serving => {
                notifications::handle(&mut self.workspace, &self.client, notification);
            }
            Ok(_) => {}
            Err(refusal) => self.workspace.outbox.refuse_malformed(&refusal),
        }
    }

    fn request(&mut self, request: Request) {
        let outbox = &mut self.workspace.outbox;
        match (self.phase, request.method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => {
                self.phase = Phase::Serving;
                self.client = Arc::new(Client::new(&request.params));
                outbox.respond(request.id, requests::capabilities(&self.client));
            }
            (Phase::Starting, _) => {
                outbox.refuse(request.id, ErrorCode::ServerNotInitialized, "`initialize` comes first");
            }
            (Phase::ShutDown, _) | (_, Initialize::METHOD) => {
                outbox.refuse(request.id, ErrorCode::InvalidRequest, "this request comes too late");
            }
            (Phase::Serving, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.workspace.abandon_all();
                self.workspace.outbox.respond(request.id, Value::Null);
            }
            (Phase::Serving, ExecuteCommand::METHOD) => apply_fix(request, outbox),
            (Phase::Serving, _) => self.workspace.answer(request),
        }
    }
}

/// Runs the command that stands for a quick fix, by asking the editor to make its edit.
fn apply_fix(request: Request, outbox: &mut Outbox) {
    let edit = &request.params["arguments"][0];
    if request.params["command"] != requests::APPLY_FIX || !edit.is_object() {
        return outbox.refuse(request.id, ErrorCode::InvalidParams, "fqlc does not know this command");
    }
    outbox.ask(ApplyWorkspaceEdit::METHOD, json!({ "edit": edit }));
    outbox.respond(request.id, Value::Null);
}
