//! A small editor that talks to the real `fqlc lsp`. The tests and the benchmark share it.

use std::collections::VecDeque;
use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::Message;
use serde_json::{Value, json};

pub struct Editor {
    server: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    /// What came while another message was awaited.
    unread: VecDeque<Value>,
    /// The file that notifications and requests are about.
    pub uri: String,
    /// What the server said that it can do.
    pub offered: Value,
    version: i64,
    requests: i64,
}

impl Editor {
    /// Starts the server for the file at `path`, which need not exist, as an editor with most capabilities.
    pub fn start(path: &Path) -> Self {
        let capabilities = json!({
            "workspace": { "inlayHint": { "refreshSupport": true } },
            "textDocument": {
                "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } } },
                "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
                "hover": { "contentFormat": ["markdown", "plaintext"] },
                "publishDiagnostics": { "relatedInformation": true },
            },
        });
        let uri = format!("file://{}", path.display()).replace(' ', "%20");
        Self::start_with(uri, json!({ "capabilities": capabilities }))
    }

    /// Starts the server with these parameters of `initialize`.
    pub fn start_with(uri: String, params: Value) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fqlc"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, mut output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            // A response with a null id is no `Message`, so it arrives as the text of the reader's complaint.
            while let Some(read) = Message::read(&mut output).transpose() {
                let _ =
                    sender.send(read.map_or_else(|error| json!(error.to_string()), |message| json!(message)));
            }
        });
        let mut editor = Self {
            server,
            input,
            messages,
            unread: VecDeque::new(),
            uri,
            offered: Value::Null,
            version: 0,
            requests: 0,
        };
        editor.offered = editor.request("initialize", params)["result"]["capabilities"].take();
        assert!(editor.offered.is_object());
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn send(&mut self, body: &str) {
        self.input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Sends a request about the file, and returns its id.
    pub fn ask(&mut self, method: &str, mut params: Value) -> i64 {
        self.requests += 1;
        params["textDocument"] = json!({ "uri": self.uri });
        self.send(
            &json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": params }).to_string(),
        );
        self.requests
    }

    /// The whole response, with its `result` or its `error`.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(position) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(position).unwrap();
            }
            let message = self.messages.recv_timeout(Duration::from_secs(120));
            self.unread
                .push_back(message.unwrap_or_else(|error| panic!("{error}, after {:#?}", self.unread)));
        }
    }

    /// Opens the file with this text, or replaces its text.
    pub fn set_text(&mut self, text: &str) {
        if self.version > 0 {
            return self.change(json!({ "text": text }));
        }
        self.version = 1;
        let document = json!({ "uri": self.uri, "languageId": "fql", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, change: Value) {
        self.version += 1;
        let document = json!({ "uri": self.uri, "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// The labels of the hints, which come once the analysis is complete.
    pub fn hints(&mut self) -> Vec<String> {
        let range =
            json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 1 << 30, "character": 0 } });
        let hints = self.request("textDocument/inlayHint", json!({ "range": range }));
        hints["result"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hint| hint["label"].as_str().unwrap().to_owned())
            .collect()
    }

    /// The hints and the last diagnostics of the current version.
    pub fn results(&mut self) -> (Vec<String>, Vec<Value>) {
        let (hints, version) = (self.hints(), self.version);
        let last = self.unread.iter().rfind(|message| message["params"]["version"] == version);
        (
            hints,
            last.expect("diagnostics come before hints")["params"]["diagnostics"].as_array().unwrap().clone(),
        )
    }

    /// Ends the server in order, and checks that it agrees.
    pub fn finish(mut self) {
        assert!(self.request("shutdown", json!({}))["error"].is_null());
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
