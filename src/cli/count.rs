//! `fqlc count`

use std::io::Write;

use clap::Args;

use super::Outcome;
use super::arguments::Specification;
use super::progress::{Dropping, Progress};
use super::terminal::write_result;
use crate::emit::pruned::Sieve;
use crate::session::Purpose;

/// Print the exact number of goals of each query
#[derive(Args)]
#[command(after_help = "\
Examples:
  fqlc count -e 'cover @CONDITIONEDGE -> @CONDITIONEDGE' prog.c
  fqlc count spec.fql prog.c --prune")]
pub struct Count {
    #[command(flatten)]
    specification: Specification,
    #[command(flatten)]
    dropping: Dropping,
}

impl Count {
    pub fn run(self) -> Outcome {
        let (compilation, budget) = self.specification.analyse(Purpose::AllGoals)?;
        let progress = Progress::new(&compilation, false);
        let sieve = Sieve::new(&compilation.program, self.dropping.sifting(), &progress, &budget);
        write_result(None, Some(&compilation.source), |out| {
            for query in &compilation.lowered.queries {
                match (&sieve, query.listing()) {
                    (Some(sieve), _) => {
                        writeln!(out, "{}", sieve.count(query).inspect_err(|_| progress.clear_bar())?)?
                    }
                    (None, Some(listing)) => writeln!(out, "{}", listing.count())?,
                    (None, None) => {}
                }
            }
            Ok(())
        })
    }
}
