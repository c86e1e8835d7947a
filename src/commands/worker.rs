//! `worker`: computes a coordinator's tasks.

use std::{num::NonZeroUsize, path::PathBuf, sync::Arc, time::Duration};

use shopsweep_worker::{Options, Worker};

use crate::{
    args::{self, CatalogueArgs, ClientArgs, TogetherArgs},
    failure::{Failure, Outcome},
    logging, show,
    signals::Signals,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The coordinator's address
    #[arg(long, value_name = "URL", env = "SHOPSWEEP_COORDINATOR")]
    coordinator: String,
    /// How many tasks to compute at once [default: the CPUs that this process may use]
    #[arg(long, value_name = "N", value_parser = args::threads)]
    threads: Option<NonZeroUsize>,
    /// For how long to try a coordinator or a storage that is down
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = args::seconds)]
    patience: Duration,
    /// The store as this machine reaches it, if that differs from the coordinator's name for it
    #[arg(long, value_name = "STORE")]
    store: Option<String>,
    /// If no coordinator answers and the store holds this sweep whole, exit; the file is read only then
    #[arg(long, value_name = "FILE", requires = "store")]
    sweep: Option<PathBuf>,
    /// With --sweep: a store that has failed cells does not count as whole, since the coordinator will retry them
    #[arg(long, env = "SHOPSWEEP_RETRY_FAILED", value_parser = clap::builder::FalseyValueParser::new())]
    retry_failed: bool,
    #[command(flatten)]
    together: TogetherArgs,
    #[command(flatten)]
    client: ClientArgs,
    #[command(flatten)]
    catalogue: CatalogueArgs,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let mut options = Options::default();
    (options.threads, options.patience) = (args.threads.unwrap_or(options.threads), args.patience);
    (options.store, options.sweep) = (args.store, args.sweep.map(|file| (file, args.catalogue.catalogue())));
    (options.retry_failed, options.ends_with_coordinator) = (args.retry_failed, args.together.end_together);
    let (signals, coordinator) = (Signals::watch(), args.client.connect(&args.coordinator)?);
    tracing::info!(
        "working for {} on {}",
        coordinator.url(),
        show::count(options.threads.get() as u64, "thread")
    );
    let worker = Worker::new(Arc::new(coordinator), options);
    let end = logging::with_progress(|| worker.progress(), worker.run(signals.stop.clone())).await?;
    Failure::of_end(end.ok_or_else(|| signals.failure())?).map_or(Ok(()), Err)?;
    tracing::info!(
        "the sweep is done; this worker computed {}",
        show::count(worker.cells_computed(), "cell")
    );
    Ok(())
}
