//! Judges a report by `--fail-under`, or by the thresholds of `fqlc.toml`.

use super::codes::{NOTHING_CHANGED, UNDER_THRESHOLD, UNKNOWN_THRESHOLD};
use super::counts::shown_percent;
use super::describe::summary;
use super::query::QueryCoverage;
use super::report::Coverage;
use crate::base::diagnostic::{Diagnostic, closest, did_you_mean, excerpt};
use crate::session::settings::Thresholds;

impl Coverage<'_> {
    /// An error for each query that is under its threshold, and remarks on thresholds that judge nothing.
    pub fn verdicts(&self, thresholds: &Thresholds) -> Vec<Diagnostic> {
        let mut verdicts = Vec::new();
        match thresholds {
            Thresholds::ForAll(_) if self.queries.is_empty() => {
                verdicts.push(Diagnostic::new(&UNDER_THRESHOLD, "`--fail-under` has no query to measure"));
            }
            Thresholds::ForAll(_) => {}
            Thresholds::ByName(named) => verdicts.extend(named.keys().filter_map(|name| self.unknown(name))),
        }
        let judged =
            self.queries.iter().filter_map(|query| self.verdict(query, thresholds.of(query.name())?));
        verdicts.extend(judged.map(|verdict| verdict.in_source(&self.compilation.source)));
        verdicts
    }

    fn unknown(&self, name: &str) -> Option<Diagnostic> {
        let names = || self.queries.iter().filter_map(QueryCoverage::name);
        names().all(|known| known != name).then(|| {
            let name = excerpt(name);
            let message = format!("fqlc.toml has a threshold for `{name}`, and no query here has that name");
            let otherwise = format!("name a query with `cover … as '{name}'`, or remove the threshold");
            Diagnostic::new(&UNKNOWN_THRESHOLD, message)
                .with_help(did_you_mean(closest(&name, names()), &otherwise))
        })
    }

    fn verdict(&self, coverage: &QueryCoverage, threshold: f64) -> Option<Diagnostic> {
        let QueryCoverage { query, counts, .. } = coverage;
        let Some(percent) = counts.percent() else { return Some(self.nothing_to_measure(coverage)) };
        (percent < threshold).then(|| {
            let of_query = coverage.name().map(|name| format!(" of `{}`", excerpt(name))).unwrap_or_default();
            let percent = shown_percent(percent);
            let message = format!("coverage{of_query} is {percent}, under the threshold of {threshold}%");
            Diagnostic::new(&UNDER_THRESHOLD, message)
                .at(query.span, format!("{} of {} possible goals covered", counts.covered, counts.possible()))
        })
    }

    /// A change to comments or documents needs no test, so it passes. Any other query with no goal to
    /// measure is a mistake in the query or the flags, and must not pass unseen.
    fn nothing_to_measure(&self, coverage: &QueryCoverage) -> Diagnostic {
        if coverage.has_goals_outside_diff {
            let message =
                format!("`{}` passes, as no changed line has a goal that counts", excerpt(&coverage.title));
            return Diagnostic::new(&NOTHING_CHANGED, message);
        }
        let help = match coverage.counts {
            counts if counts.total == 0 => {
                "correct the query, or remove it; `fqlc check` may say why it has no goal"
            }
            counts if counts.excluded > 0 => "exclude less, or give this query no threshold",
            _ => "name all the program's files, and check `--entry`; `fqlc compile --prune` judges each goal",
        };
        Diagnostic::new(&UNDER_THRESHOLD, "`--fail-under` has no possible goal to measure")
            .at(coverage.query.span, summary(coverage, &self.compilation.program))
            .with_help(help)
    }
}
