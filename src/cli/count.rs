//! `fqlc count`

use std::io::Write;

use clap::Args;

use super::Outcome;
use super::arguments::Specification;
use super::terminal::write_result;
use crate::session::Purpose;

/// Print the exact number of goals of each query
#[derive(Args)]
#[command(after_help = "Example:\n  fqlc count -e 'cover @CONDITIONEDGE -> @CONDITIONEDGE' prog.c")]
pub struct Count {
    #[command(flatten)]
    specification: Specification,
}

impl Count {
    pub fn run(self) -> Outcome {
        let (analysis, _) = self.specification.analyse(Purpose::AllGoals)?;
        write_result(None, Some(&analysis.source), |out| {
            let mut listings = analysis.lowered.queries.iter().filter_map(|query| query.listing());
            Ok(listings.try_for_each(|listing| writeln!(out, "{}", listing.count()))?)
        })
    }
}
