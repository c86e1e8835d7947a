//! What the commands that compute a sweep share: how to read its file, and how to treat failures.

use std::{num::NonZeroU32, path::Path, time::Duration};

use shopsweep_coordinator::Options;
use shopsweep_experiments::Sweep;

use super::CatalogueArgs;
use crate::failure::Outcome;

#[derive(clap::Args)]
pub(crate) struct SweepArgs {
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
    pub(crate) fn read(&self, file: &Path) -> Outcome<Sweep> {
        Ok(Sweep::read(file, &self.catalogue.catalogue())?)
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        (options.max_failures, options.retry_failed, options.cores) =
            (self.max_failures, self.retry_failed, self.cores);
        options
    }
}

#[derive(clap::Args)]
pub(crate) struct TogetherArgs {
    /// For Kubernetes Jobs, which end with their first pod: see that the whole sweep ends, and not this role alone
    #[arg(long, env = "SHOPSWEEP_END_TOGETHER", value_parser = clap::builder::FalseyValueParser::new())]
    pub end_together: bool,
}
