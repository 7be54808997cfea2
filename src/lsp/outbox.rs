//! The messages that go to the editor.

use std::io::Write;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::Value;

use super::transport;

pub struct Outbox {
    output: Box<dyn Write>,
    /// A write has failed, so the editor is gone.
    is_broken: bool,
    requests_sent: i32,
}

impl Outbox {
    pub fn new(output: Box<dyn Write>) -> Self {
        Self { output, is_broken: false, requests_sent: 0 }
    }

    pub fn is_broken(&self) -> bool {
        self.is_broken
    }

    fn send(&mut self, message: impl Into<Message>) {
        self.is_broken |= message.into().write(&mut self.output).is_err();
    }

    pub fn respond(&mut self, id: RequestId, result: Value) {
        self.send(Response::new_ok(id, result));
    }

    pub fn refuse(&mut self, id: RequestId, code: ErrorCode, message: &str) {
        self.send(Response::new_err(id, code as i32, message.to_owned()));
    }

    /// Sends the response that [`transport::read`] gave for a malformed message.
    pub fn refuse_malformed(&mut self, refusal: &Value) {
        self.is_broken |= transport::write_refusal(&mut self.output, refusal).is_err();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    /// Sends a request whose response does not matter.
    pub fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent = self.requests_sent.wrapping_add(1);
        self.send(Request::new(self.requests_sent.into(), method.into(), params));
    }
}
