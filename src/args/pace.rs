//! How fast a single answer is to come.

use std::{num::NonZeroUsize, time::Duration};

use shopsweep_pipeline::{Cell, Field, Supervisor};

use crate::{Outcome, actions::within, logging};

#[derive(clap::Args)]
pub(crate) struct PaceArgs {
    /// Use the highest effort that should fit in this time, and say which that is
    #[arg(long, value_name = "SECONDS", value_parser = super::seconds, conflicts_with = "effort")]
    time_limit: Option<Duration>,
    /// How many threads plan; the result is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::threads)]
    threads: Option<NonZeroUsize>,
}

impl PaceArgs {
    /// See [`within`]. A long solve shows its progress meanwhile.
    pub(crate) fn compute<T>(
        &self,
        cell: &Cell,
        compute: impl Fn(&Cell) -> Outcome<T>,
        is_final: impl Fn(&T) -> bool,
    ) -> Outcome<T> {
        let supervisor =
            Supervisor::new(self.threads.unwrap_or(shopsweep_worker::Options::default().threads));
        let work = || supervisor.run(|| within(self.time_limit, cell, compute, is_final));
        let (cell, answer) = logging::with_search_progress(&supervisor, work)?;
        if self.time_limit.is_some() {
            let effort = cell.get(Field::named("effort")?);
            tracing::info!(
                "the effort is {effort}; `--effort {effort}` in place of --time-limit repeats this exactly"
            );
        }
        Ok(answer)
    }
}
