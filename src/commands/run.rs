//! `run`: a coordinator and a worker in one process.

use std::{
    num::{NonZeroU32, NonZeroUsize},
    path::PathBuf,
    time::{Duration, Instant},
};

use indicatif::HumanDuration;
use serde_json::json;
use shopsweep_coordinator::Shard;
use shopsweep_experiments::{Estimate, Sweep};
use shopsweep_proto::v1::{Cause, End};
use shopsweep_store::{Ledger, Store};

use super::summary;
use crate::{
    Outcome,
    actions::{LocalRun, Tally},
    args::{self, SWEEP_HELP, SweepArgs, TogetherArgs},
    logging, output, show,
    signals::Signals,
};

/// Below this use of the cores, an estimate says why.
const POOR_USE: f64 = 0.8;

/// A larger sweep ends with no summary, which would take more memory than the sweep did.
const PREVIEW_CELLS: u64 = 200_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(value_name = "SWEEP", help = SWEEP_HELP)]
    file: PathBuf,
    /// Where results go: a folder, or an s3://, gs:// or az:// URL
    #[arg(long, value_name = "STORE", required_unless_present = "dry_run")]
    out: Option<String>,
    /// How many tasks to compute at once [default: the CPUs that this process may use]
    #[arg(long, value_name = "N", value_parser = args::threads)]
    threads: Option<NonZeroUsize>,
    /// Check the sweep and count its cells, plans and tasks, and with --cores time a few cells; write nothing
    #[arg(long)]
    dry_run: bool,
    /// Do only part I of N, counted from 0; any parts can run at once on one store
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    together: TogetherArgs,
    #[command(flatten)]
    sweep: SweepArgs,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let (start, sweep) = (Instant::now(), args.sweep.read(&args.file)?);
    sweep.notes.iter().for_each(|note| tracing::warn!("{note}"));
    let Some(out) = args.out.as_deref().filter(|_| !args.dry_run) else {
        return dry_run(&args, &sweep, args.sweep.options().cores).await;
    };
    let (signals, store) = (Signals::watch(), Store::create(out, args.sweep.patience)?);
    let compute = async |sweep: Sweep, shard: Option<Shard>| {
        let (mut options, mut worker) = (args.sweep.options(), shopsweep_worker::Options::default());
        options.shard = shard.unwrap_or_default();
        (worker.threads, worker.patience) = (args.threads.unwrap_or(worker.threads), args.sweep.patience);
        let starting =
            signals.stop.run_until_cancelled(LocalRun::start(store.clone(), &sweep, options, worker));
        let run = starting.await.ok_or_else(|| signals.failure())??;
        drop(sweep);
        let end = logging::with_progress(|| Some(run.progress()), run.finish(signals.stop.clone())).await?;
        let tally =
            Tally { shard: shard.map(|it| it.to_string()), ..Tally::new(&store, &run.progress(), start) };
        Outcome::Ok((end.ok_or_else(|| signals.failure())?, tally))
    };
    let (mut end, mut tally) = compute(sweep, args.shard).await?;
    if args.shard.is_some() && args.together.end_together && end.cause() == Cause::Done {
        tracing::info!("this shard is stored; its end would end the others, so it goes on with theirs");
        (end, tally) = compute(args.sweep.read(&args.file)?, None).await?;
    }
    conclude(&store, &tally, end, args.sweep.json).await
}

/// Shows how a sweep ended, with a summary if it is whole.
pub(super) async fn conclude(store: &Store, tally: &Tally, end: End, is_json: bool) -> Outcome {
    let is_whole = end.cause() == Cause::Done && tally.cells_failed == 0 && tally.shard.is_none();
    if is_json {
        output::json(&tally)?;
    } else if is_whole && tally.cells <= PREVIEW_CELLS {
        summary::preview(store).await?;
    }
    if is_whole {
        let manifest = store.manifest().await?;
        if manifest.was_upgraded() || manifest.instances().iter().any(|shop| !shop.caveats.is_empty()) {
            show::caveats(store).await;
        }
    }
    tally.conclude(end)
}

async fn dry_run(args: &Args, sweep: &Sweep, cores: Option<NonZeroU32>) -> Outcome {
    let ledger =
        match args.out.as_deref().filter(|out| out.contains("://") || std::path::Path::new(out).exists()) {
            Some(out) => args::open_store(out)?.ledger_for_cores(Some(&sweep.definition), cores).await?,
            None => Ledger::unstarted_for_cores(&sweep.definition, cores)?,
        };
    let (cells, plans, tasks) =
        (ledger.layout.cells(), ledger.layout.plans(), ledger.wanted_tasks().count() as u64);
    let open = ledger
        .wanted_tasks()
        .filter(|(index, _, stored)| stored.is_none() && args.shard.unwrap_or_default().holds(*index));
    let (open, sizes): (Vec<usize>, Vec<u64>) =
        open.map(|(index, task, _)| (index, u64::from(task.wanted))).unzip();
    let to_do: u64 = sizes.iter().sum();
    let mut object = json!({ "cells": cells, "plans": plans, "tasks": tasks, "cells_to_compute": to_do });
    let counts = [("cells", cells), ("distinct plans", plans), ("tasks", tasks), ("cells to compute", to_do)];
    let mut facts = Vec::from(counts.map(|(label, count)| (label, count.to_string())));
    if let Some(cores) = cores {
        let estimate = Estimate::measure(sweep, &ledger.layout, &open)?;
        let (cpu, wall) = (estimate.cpu_seconds(), estimate.wall_seconds(cores));
        let used = if wall > 0.0 { (cpu / wall / f64::from(cores.get())).min(1.0) } else { 0.0 };
        for (key, value) in [
            ("cores", json!(cores)),
            ("cpu_seconds", json!(cpu)),
            ("wall_seconds", json!(wall)),
            ("use", json!(used)),
        ] {
            object[key] = value;
        }
        let why = if used < POOR_USE && to_do > 0 {
            "; the tasks are too few or too uneven for so many cores"
        } else {
            ""
        };
        facts.push(("CPU time", about(cpu)));
        facts.push((
            "wall time",
            format!("{} on {} like this machine's", about(wall), show::count(cores.get().into(), "core")),
        ));
        facts.push(("use", format!("{:.0}%{why}", 100.0 * used)));
    }
    if args.sweep.json { output::json(&object) } else { output::line(show::facts(facts)) }
}

fn about(seconds: f64) -> String {
    match Duration::try_from_secs_f64(seconds) {
        Ok(time) if (10.0..7200.0).contains(&seconds) => format!("about {}", HumanDuration(time)),
        _ if seconds < 10.0 => format!("about {seconds:.1} seconds"),
        _ => format!("about {:.0} hours", seconds / 3600.0),
    }
}
