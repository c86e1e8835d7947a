//! `k8s status`, `k8s scale` and `k8s stop`: the sweeps that a namespace has.

use shopsweep_launcher::{Cluster, Deployed, Status, Watch};

use super::flags::{ClusterArgs, MOST_WORKERS, quoted};
use crate::{Failure, Outcome, output, show};

#[derive(clap::Args)]
pub(crate) struct Choice {
    /// The sweep's store, if the namespace has several sweeps
    #[arg(long, value_name = "URL")]
    out: Option<String>,
    #[command(flatten)]
    cluster: ClusterArgs,
}

#[derive(clap::Args)]
pub(crate) struct StatusArgs {
    /// Print a JSON list, with an object per sweep
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    choice: Choice,
}

#[derive(clap::Args)]
pub(crate) struct ScaleArgs {
    /// The number of worker pods; with 0 the coordinator waits for an hour
    #[arg(value_name = "N", value_parser = clap::value_parser!(u32).range(0..=MOST_WORKERS))]
    workers: u32,
    #[command(flatten)]
    choice: Choice,
}

impl Choice {
    async fn all(&self) -> Outcome<(Cluster, Vec<Deployed>)> {
        let cluster = self.cluster.connect().await?;
        let mut sweeps = cluster.sweeps().await?;
        sweeps.retain(|sweep| self.out.as_ref().is_none_or(|url| sweep.is_of_store(url)));
        Ok((cluster, sweeps))
    }

    async fn one(&self) -> Outcome<(Cluster, Option<Deployed>)> {
        let (cluster, mut sweeps) = self.all().await?;
        if sweeps.len() > 1 {
            let flags = Vec::from_iter(sweeps.iter().map(|sweep| format!("--out {}", quoted(&sweep.store))));
            let cause = format!("the namespace {} has {} sweeps", cluster.namespace(), sweeps.len());
            return Err(Failure::input(cause, format!("choose one with {}", flags.join(" or "))));
        }
        Ok((cluster, sweeps.pop()))
    }

    fn none_in(&self, cluster: &Cluster) -> String {
        let of_store = self.out.as_ref().map(|url| format!(" of {url}")).unwrap_or_default();
        format!("the namespace {} has no sweep{of_store}", cluster.namespace())
    }
}

fn describe(status: &Status) -> String {
    let mut facts = vec![
        ("sweep", format!("{}, {}", status.name, status.state)),
        ("store", status.store.clone()),
        ("workers", format!("{} of {} running", status.workers_running, status.workers)),
    ];
    facts.extend(status.progress.iter().map(|progress| ("progress", show::progress(progress))));
    facts.extend(status.troubles.iter().map(|trouble| ("trouble", trouble.clone())));
    show::facts(facts)
}

pub(super) async fn status(StatusArgs { json, choice }: StatusArgs) -> Outcome {
    let (cluster, sweeps) = choice.all().await?;
    let mut statuses = Vec::new();
    for sweep in &sweeps {
        statuses.push(Watch::new(&cluster, sweep).status().await?);
    }
    if json {
        output::json(&statuses)
    } else if statuses.is_empty() {
        output::line(choice.none_in(&cluster))
    } else {
        output::line(Vec::from_iter(statuses.iter().map(describe)).join("\n\n"))
    }
}

pub(super) async fn scale(ScaleArgs { workers, choice }: ScaleArgs) -> Outcome {
    let (cluster, sweep) = choice.one().await?;
    let remedy = "check --namespace and --out, or start one with `shopsweep k8s run`";
    let sweep = sweep.ok_or_else(|| Failure::input(choice.none_in(&cluster), remedy))?;
    let workers = cluster.scale(&sweep, workers).await?;
    tracing::info!("{} now has {}", sweep.name(), show::count(workers.into(), "worker"));
    if workers / 4 > sweep.workers_asked {
        tracing::warn!(
            "its tasks were cut for {}, so some may stay idle; `k8s run` with --workers {workers} cuts them again",
            show::count(sweep.workers_asked.into(), "worker")
        );
    }
    Ok(())
}

pub(super) async fn stop(choice: Choice) -> Outcome {
    let (cluster, Some(sweep)) = choice.one().await? else {
        tracing::info!("there is no such sweep to stop; `shopsweep k8s status` lists a namespace's sweeps");
        return Ok(());
    };
    cluster.remove(&sweep).await?;
    tracing::info!("stopped {}; {} keeps what is stored, and `k8s run` resumes", sweep.name(), sweep.store);
    Ok(())
}
