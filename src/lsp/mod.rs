//! The language server.
//!
//! The message loop owns the open documents and answers from what is at hand. Each edit starts the
//! same compilation that `fqlc check` runs, on a thread of its own and without delay, and cancels the
//! one before. A request that needs the compilation waits in a queue, never in the loop.

mod answer;
mod client;
mod diagnostics;
mod document;
mod findings;
mod lines;
mod notifications;
mod programs;
mod protocol;
mod requests;
mod server;
#[cfg(test)]
mod tests;
mod transport;
mod uri;
mod worker;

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
            recv(reported) -> report => report.into_iter().for_each(|report| server.take_report(report)),
            recv(crossbeam_channel::at(server.next_tick())) -> _ => server.tick(),
        }
    }
    server.is_shut_down()
}
