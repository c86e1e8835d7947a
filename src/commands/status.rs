//! `status`: a sweep's progress, from its store or from its coordinator.

use serde_json::json;

use crate::{
    actions::ask_status,
    args::{self, ClientArgs, STORE_HELP},
    failure::{Failure, Outcome},
    output, show,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP, required_unless_present = "coordinator")]
    store: Option<String>,
    /// Read every file and check every digest; damaged files move to damaged/, and the next run recomputes them
    #[arg(long)]
    verify: bool,
    /// Ask a running coordinator, for its workers, leases and time left
    #[arg(long, value_name = "URL", conflicts_with_all = ["store", "verify"])]
    coordinator: Option<String>,
    #[command(flatten)]
    client: ClientArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) async fn run(args: Args) -> Outcome {
    match &args.coordinator {
        Some(url) => of_coordinator(&args, url).await,
        None => of_store(&args, args.store.as_deref().unwrap_or_default()).await,
    }
}

async fn of_store(args: &Args, location: &str) -> Outcome {
    let store = args::open_store(location)?;
    let mut ledger = store.ledger(None).await?;
    let damaged = if args.verify { store.verify(&ledger).await? } else { ledger.survey.damaged.clone() };
    for damage in damaged.iter().filter(|damage| args.verify && !damage.task.is_empty()) {
        ledger.survey.stored.remove(&damage.task);
        if let Err(error) = store.quarantine(&damage.task).await {
            tracing::warn!("{error}; delete {} by hand", damage.path);
        }
    }
    let manifest = &ledger.manifest;
    let name = manifest.definition().map_or("", |definition| &definition.name);
    let (cells, stored, failed) = (ledger.layout.cells(), ledger.stored_cells(), ledger.failed_cells());
    let tasks = ledger.wanted_tasks().count();
    let tasks_stored = ledger.wanted_tasks().filter(|(.., stored)| stored.is_some()).count();
    let earlier = ledger.survey.stored.values().map(|task| task.cells).sum::<u64>() - stored;
    if args.json {
        let damaged: Vec<_> =
            damaged.iter().map(|damage| json!({ "path": damage.path, "cause": damage.cause })).collect();
        output::json(&json!({
            "sweep": name, "store": store.location(), "format_version": manifest.format_version,
            "engine_version": manifest.engine_version, "done": stored == cells, "cells": cells, "cells_stored": stored,
            "cells_failed": failed, "cells_of_earlier_sweeps": earlier, "tasks": tasks, "tasks_stored": tasks_stored,
            "damaged": damaged,
        }))?;
    } else {
        let mut facts = vec![
            ("sweep", format!("{name}, {}", if stored == cells { "done" } else { "unfinished" })),
            ("cells", format!("{stored} of {cells} stored, {failed} failed")),
            ("tasks", format!("{tasks_stored} of {tasks} stored")),
            (
                "versions",
                format!("engine {}, store format {}", manifest.engine_version, manifest.format_version),
            ),
        ];
        facts.extend(
            (earlier > 0).then(|| {
                ("also", format!("{} of earlier versions of the sweep", show::count(earlier, "cell")))
            }),
        );
        facts.extend(damaged.iter().map(|damage| ("damaged", format!("{}: {}", damage.path, damage.cause))));
        facts.extend((args.verify && damaged.is_empty()).then(|| ("verified", "every file is whole".into())));
        output::line(show::facts(facts))?;
    }
    match damaged.len() as u64 {
        0 => Ok(()),
        files => Err(Failure::Negative(format!(
            "found {}; run the sweep again to recompute what is lost",
            show::count(files, "damaged file")
        ))),
    }
}

async fn of_coordinator(args: &Args, url: &str) -> Outcome {
    let status = ask_status(&args.client.connect(url)?).await?;
    if args.json {
        return output::json(&status);
    }
    let progress = status.progress.unwrap_or_default();
    let tasks = format!(
        "{} of {} stored, {} leased, {} lost",
        progress.tasks_stored, progress.tasks, progress.tasks_leased, progress.leases_lost
    );
    output::line(show::facts([
        ("sweep", status.sweep),
        ("store", status.store),
        ("progress", show::progress(&progress)),
        ("tasks", tasks),
    ]))?;
    if !status.workers.is_empty() {
        let rows = status.workers.into_iter().map(|worker| {
            vec![
                worker.worker,
                worker.threads.to_string(),
                worker.tasks_stored.to_string(),
                format!("{:.1}", worker.silent_seconds),
            ]
        });
        output::line(format_args!(
            "\n{}",
            show::table(&["worker", "threads", "tasks stored", "silent (s)"], rows)
        ))?;
    }
    if !status.leases.is_empty() {
        let rows = status.leases.into_iter().map(|lease| {
            let [held, left] =
                [lease.held_seconds, lease.expires_in_seconds].map(|seconds| format!("{seconds:.1}"));
            vec![lease.task, lease.worker, held, left, lease.losses.to_string()]
        });
        output::line(format_args!(
            "\n{}",
            show::table(&["lease", "worker", "held (s)", "expires in (s)", "lost before"], rows)
        ))?;
    }
    Ok(())
}
