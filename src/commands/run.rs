//! `run`: a coordinator and a worker in one process.

use std::{
    num::NonZeroUsize,
    sync::Arc,
    time::{Duration, Instant},
};

use serde_json::json;
use shopsweep_coordinator::{Coordinator, Shard};
use shopsweep_experiments::Sweep;
use shopsweep_store::{Ledger, Store};
use shopsweep_worker::Worker;

use super::{coordinator::conclude, summary};
use crate::{
    args::{self, SweepArgs},
    failure::Outcome,
    logging, output, show,
    signals::Signals,
};

/// No lease is lost within one process, even across a laptop's sleep.
const LEASE: Duration = Duration::from_secs(365 * 24 * 3600);

/// A larger sweep ends with no summary, which would take more memory than the sweep did.
const PREVIEW_CELLS: u64 = 200_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where results go: a folder, or an s3://, gs:// or az:// URL
    #[arg(long, value_name = "STORE", required_unless_present = "dry_run")]
    out: Option<String>,
    /// How many tasks to compute at once [default: the CPUs that this process may use]
    #[arg(long, value_name = "N", value_parser = args::threads)]
    threads: Option<NonZeroUsize>,
    /// Check the sweep and count its cells, plans and tasks; write nothing
    #[arg(long)]
    dry_run: bool,
    /// Do only part I of N, counted from 0; any parts can run at once on one store
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    sweep: SweepArgs,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let (start, (sweep, mut options)) = (Instant::now(), args.sweep.read()?);
    (options.shard, options.lease) = (args.shard.unwrap_or_default(), LEASE);
    let Some(out) = args.out.as_deref().filter(|_| !args.dry_run) else {
        return dry_run(&args, &sweep).await;
    };
    let (signals, store) = (Signals::watch(), Store::create(out, args.sweep.patience)?);
    let starting = signals.stop.run_until_cancelled(Coordinator::start(store.clone(), &sweep, options));
    let coordinator = starting.await.ok_or_else(|| signals.failure())??;
    drop(sweep);

    let mut options = shopsweep_worker::Options::default();
    (options.threads, options.patience) = (args.threads.unwrap_or(options.threads), args.sweep.patience);
    let worker = Worker::new(Arc::new(coordinator.clone()), options);
    let work = async {
        tokio::select! {
            end = worker.run(signals.stop.clone()) => end?.ok_or_else(|| signals.failure()),
            Err(error) = coordinator.supervise() => Err(error.into()),
        }
    };
    let end = logging::with_progress(|| Some(coordinator.progress()), work).await?;
    // Another shard may have stored some of this one's tasks first.
    let mut progress = coordinator.progress();
    progress.cells_computed = progress.cells_computed.min(worker.cells_computed());
    let outcome = conclude(end, &progress, &store, start, args.sweep.json);
    if outcome.is_ok() && args.shard.is_none() && store.manifest().await?.was_upgraded() {
        show::caveats(&store).await;
    }
    if outcome.is_ok() && !args.sweep.json && args.shard.is_none() && progress.cells <= PREVIEW_CELLS {
        summary::preview(&store).await?;
    }
    outcome
}

async fn dry_run(args: &Args, sweep: &Sweep) -> Outcome {
    let ledger =
        match args.out.as_deref().filter(|out| out.contains("://") || std::path::Path::new(out).exists()) {
            Some(out) => args::open_store(out)?.ledger(Some(&sweep.definition)).await?,
            None => Ledger::unstarted(&sweep.definition)?,
        };
    let (cells, plans, tasks) =
        (ledger.layout.cells(), ledger.layout.plans(), ledger.wanted_tasks().count() as u64);
    let open = ledger
        .wanted_tasks()
        .filter(|(index, _, stored)| stored.is_none() && args.shard.unwrap_or_default().holds(*index));
    let to_do: u64 = open.map(|(_, task, _)| u64::from(task.wanted)).sum();
    if args.sweep.json {
        return output::json(
            &json!({ "cells": cells, "plans": plans, "tasks": tasks, "cells_to_compute": to_do }),
        );
    }
    let counts = [("cells", cells), ("distinct plans", plans), ("tasks", tasks), ("cells to compute", to_do)];
    output::line(show::facts(counts.map(|(label, count)| (label, count.to_string()))))
}
