//! The language server.
//!
//! The message loop owns the open documents, and never waits for anything but the next event. Each edit
//! starts a *job*: the compilation that `fqlc check` runs, on a thread of its own. It cancels the job of the
//! version before. A request that needs the job's result is put aside, and answered when the job reports.
//!
//! `server` follows the protocol's phases and hands each message on. `workspace` holds the documents and
//! their jobs, `worker` runs a job, and `requests` has one file for each kind of request.

mod answer;
mod client;
mod diagnostics;
mod document;
mod encoding;
mod findings;
mod lines;
mod notifications;
mod outbox;
mod programs;
mod protocol;
mod requests;
mod server;
#[cfg(test)]
mod tests;
mod transport;
mod uri;
mod worker;
mod workspace;

use std::io;

use crossbeam_channel::select;
use server::Server;

/// Serves one editor over standard input and output. Says whether the editor shut the server down in order.
pub fn serve() -> bool {
    let (sender, incoming) = crossbeam_channel::unbounded();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| transport::read(&mut input)).try_for_each(|message| sender.send(message))
    });
    let (reports, reported) = crossbeam_channel::unbounded();
    let mut server = Server::new(Box::new(io::stdout()), reports);
    while server.is_running() {
        select! {
            recv(incoming) -> message => match message {
                Ok(message) => server.receive(message),
                Err(_) => break,
            },
            recv(reported) -> report => report.into_iter().for_each(|report| server.workspace.take_report(report)),
            recv(crossbeam_channel::at(server.workspace.next_tick())) -> _ => server.workspace.tick(),
        }
    }
    server.is_shut_down()
}
