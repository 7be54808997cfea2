//! `fqlc lsp`

use clap::Args;

use super::Outcome;
use super::terminal::Status;

/// Run the language server on standard input and output
#[derive(Args)]
#[command(after_help = "Example, as the command in an editor's settings:\n  fqlc lsp")]
pub struct Lsp {
    /// Has no effect; many editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        Ok(if crate::lsp::serve() { Status::Done } else { Status::Failed })
    }
}
