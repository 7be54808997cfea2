//! `fqlc count`

use clap::Args;

use super::Outcome;
use super::arguments::Specification;
use super::progress::{Dropping, Progress};
use super::terminal::write_result;
use crate::emit::goals::write_counts;
use crate::prune::Sieve;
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
        let (sifting, progress) = (self.dropping.sifting(), Progress::new(&compilation));
        let sieve = Sieve { program: &compilation.program, sifting, observer: &progress, budget: &budget };
        write_result(None, Some(&compilation.source), |out| {
            let written = write_counts(&compilation.lowered.queries, &sieve, out);
            progress.clear_bar();
            written
        })
    }
}
