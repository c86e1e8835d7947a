//! What `run` and `coordinator` share: a sweep file, and how to treat failures.

use std::{num::NonZeroU32, path::PathBuf, time::Duration};

use shopsweep_coordinator::Options;
use shopsweep_experiments::Sweep;

use super::CatalogueArgs;
use crate::failure::Outcome;

#[derive(clap::Args)]
pub(crate) struct SweepArgs {
    /// The sweep's TOML file
    sweep: PathBuf,
    /// Stop once more cells than this have failed
    #[arg(long, value_name = "N", default_value_t = Options::default().max_failures)]
    max_failures: u64,
    /// Compute the store's failed cells again
    #[arg(long, env = "SHOPSWEEP_RETRY_FAILED", value_parser = clap::builder::FalseyValueParser::new())]
    retry_failed: bool,
    /// Cut the work that is left so that it keeps this many cores busy; with --dry-run, estimate its time on them
    #[arg(long, value_name = "N")]
    cores: Option<NonZeroU32>,
    /// For how long to try a storage that is down
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = super::seconds)]
    pub patience: Duration,
    /// Print the outcome as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    catalogue: CatalogueArgs,
}

impl SweepArgs {
    pub(crate) fn read(&self) -> Outcome<(Sweep, Options)> {
        let sweep = Sweep::read(&self.sweep, &self.catalogue.catalogue())?;
        let mut options = Options::default();
        (options.max_failures, options.retry_failed, options.cores) =
            (self.max_failures, self.retry_failed, self.cores);
        Ok((sweep, options))
    }
}
