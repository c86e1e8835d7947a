//! `k8s run` and `k8s render`: from a sweep file to pods.

use std::time::Instant;

use shopsweep_coordinator::Options;
use shopsweep_experiments::Sweep;
use shopsweep_launcher::{Cluster, Deployed, Ending, Launch, Watch};
use shopsweep_proto::v1::{Cause, End, Progress};
use shopsweep_store::{Ledger, Store};

use super::flags::{LaunchArgs, quoted};
use crate::{
    Failure, Outcome, actions::Tally, commands::run::conclude, logging, output, show, signals::Signals,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Return as soon as the sweep is started
    #[arg(long, short)]
    detach: bool,
    #[command(flatten)]
    launch: LaunchArgs,
}

#[derive(clap::Args)]
pub(crate) struct RenderArgs {
    /// Leave the store alone; the YAML then works only once the sweep is recorded there
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    launch: LaunchArgs,
}

/// The cells that are still to be computed.
fn cells_left(ledger: &Ledger, options: &Options) -> u64 {
    ledger.layout.cells() - ledger.stored_cells()
        + if options.retry_failed { ledger.failed_cells() } else { 0 }
}

/// Puts the sweep, its shops and its plans where the pods find them.
async fn record(store: &Store, sweep: &Sweep, options: &Options) -> Outcome<Ledger> {
    let ledger = store.register_for_cores(sweep, options.retry_failed, options.cores).await?;
    if cells_left(&ledger, options) > 0 {
        // Workers that are quicker to start than the coordinator must not take the sweep for done.
        store.unmark_finished().await?;
    }
    Ok(ledger)
}

/// The launch that is computing this very sweep with these very pods, if there is one.
async fn find_same(
    cluster: &Cluster,
    sweep: &Sweep,
    launch: &Launch,
    ledger: &Ledger,
) -> Outcome<Option<Deployed>> {
    let Some(found) = cluster.sweeps().await?.into_iter().find(|it| it.is_of_store(&launch.store)) else {
        return Ok(None);
    };
    if !cluster.is_under_way(&found).await? {
        return Ok(None);
    }
    // Far more workers need the tasks to be cut again, which must not happen under running ones.
    let is_same = found.has_pods_of(launch)
        && ledger.manifest.definition() == Some(&sweep.definition)
        && (launch.workers / 2 <= found.workers_asked || ledger.layout.addition().is_none());
    if !is_same {
        tracing::info!(
            "{} runs another sweep or other pods; replacing it, and keeping what is stored",
            found.name()
        );
    }
    Ok(is_same.then_some(found))
}

/// What is to be done on the cluster.
enum Step {
    Attach(Deployed),
    Create { workers: u32 },
    Nothing,
}

/// Makes way for the sweep and records it, unless it is running already. Also gives the cells that are left.
async fn prepare(
    cluster: &Cluster,
    store: &Store,
    ledger: Ledger,
    sweep: &Sweep,
    launch: &Launch,
    options: &Options,
) -> Outcome<(Step, u64)> {
    let to_do = cells_left(&ledger, options);
    if let Some(found) = find_same(cluster, sweep, launch, &ledger).await? {
        return Ok((Step::Attach(found), to_do));
    }
    drop(ledger);
    cluster.check(launch).await?;
    cluster.clear(&launch.store).await?;
    let workers = if to_do > 0 { cluster.room_for(launch).await? } else { 0 };
    let to_do = cells_left(&record(store, sweep, options).await?, options);
    Ok((if to_do > 0 { Step::Create { workers } } else { Step::Nothing }, to_do))
}

pub(super) async fn run(Args { detach, launch: args }: Args) -> Outcome {
    let (start, (sweep, launch, options)) = (Instant::now(), args.read()?);
    let store = Store::open(&launch.store, args.sweep.patience)?;
    let ledger = store.ledger_for_cores(Some(&sweep.definition), options.cores).await?;
    args.check_access(&launch)?;
    let (cluster, signals) = (args.cluster.connect().await?, Signals::watch_saying("detaching"));
    let preparing =
        signals.stop.run_until_cancelled(prepare(&cluster, &store, ledger, &sweep, &launch, &options));
    let (step, to_do) = preparing.await.ok_or_else(|| signals.failure())??;
    drop(sweep);

    let deployed = match step {
        Step::Nothing => return finish(&store, None, to_do, start, args.sweep.json).await,
        Step::Attach(found) => {
            tracing::info!("attached to {} in the namespace {}", found.name(), cluster.namespace());
            if launch.workers != found.workers_asked {
                cluster.scale(&found, launch.workers).await?;
            }
            found
        }
        Step::Create { workers } => {
            let created = cluster.create(&launch, workers).await?;
            let (cells, workers) = (show::count(to_do, "cell"), show::count(workers.into(), "worker"));
            tracing::info!(
                "started {} in the namespace {}: {cells} for {workers}",
                created.name(),
                cluster.namespace()
            );
            created
        }
    };
    let how_to_go_on = format!(
        "the sweep goes on; the same command attaches to it, and `shopsweep k8s stop --out {}{}` stops it",
        quoted(&launch.store),
        args.cluster.as_typed()
    );
    if detach {
        tracing::info!("{how_to_go_on}");
        let place = serde_json::json!({ "name": deployed.name(), "namespace": cluster.namespace(), "store": launch.store });
        return if args.sweep.json { output::json(&place) } else { Ok(()) };
    }
    let watch = Watch::new(&cluster, &deployed);
    let watching = signals.stop.run_until_cancelled(watch.until_end(args.sweep.patience));
    let watched = logging::with_progress(|| watch.progress(), watching).await;
    let ending = watched.ok_or_else(|| signals.failure()).and_then(|ending| Ok(ending?));
    let ending = ending.inspect_err(|_| tracing::warn!("{how_to_go_on}"))?;
    if let Err(error) = cluster.remove(&deployed).await {
        tracing::warn!("{error}; `shopsweep k8s stop` removes what is left");
    }
    let failure = match ending {
        Ending::Stuck(error) => return Err(error.into()),
        Ending::Exited { code: 0, .. } => None,
        Ending::Exited { code, message } => Some(Failure::of_exit(code, message)),
        Ending::Removed => {
            Some(Failure::Negative("somebody stopped the sweep; the same command resumes it".into()))
        }
    };
    finish(&store, failure, to_do, start, args.sweep.json).await
}

/// Ends as `run` does. The store has the last word: a sweep that is whole there is done, whatever became of its pods.
async fn finish(
    store: &Store,
    failure: Option<Failure>,
    to_do: u64,
    start: Instant,
    is_json: bool,
) -> Outcome {
    let ledger = match (store.ledger(None).await, failure) {
        (Ok(ledger), _) if ledger.stored_cells() == ledger.layout.cells() && ledger.failed_cells() == 0 => {
            ledger
        }
        (Ok(ledger), None | Some(Failure::Negative(_))) if ledger.stored_cells() == ledger.layout.cells() => {
            ledger
        }
        (_, Some(failure)) => return Err(failure),
        (ledger, None) => {
            let location = ledger.map(|_| store.location())?;
            let cause = format!("the pods have finished, but {location} as this machine sees it lacks cells");
            return Err(Failure::input(cause, "give the pods the same storage endpoint, and run this again"));
        }
    };
    let progress = Progress {
        cells: ledger.layout.cells(),
        cells_stored: ledger.stored_cells(),
        cells_computed: to_do,
        cells_failed: ledger.failed_cells(),
        ..Progress::default()
    };
    drop(ledger);
    let end = End { cause: Cause::Done.into(), ..End::default() };
    conclude(store, &Tally::new(store, &progress, start), end, is_json).await
}

pub(super) async fn render(RenderArgs { dry_run, launch: args }: RenderArgs) -> Outcome {
    let (sweep, launch, options) = args.read()?;
    if !dry_run {
        let ledger = record(&Store::open(&launch.store, args.sweep.patience)?, &sweep, &options).await?;
        let left = show::count(cells_left(&ledger, &options), "cell");
        tracing::info!("recorded the sweep and its shops in {}, with {left} to compute", launch.store);
    }
    let flags = args.cluster.as_typed();
    let commands = launch.secret_commands().into_iter().map(|command| format!("#   {command}{flags}\n"));
    output::print(format_args!(
        "# Before you apply this, make the sweep's own Secret:\n{}{}",
        String::from_iter(commands),
        launch.to_yaml(args.cluster.namespace.as_deref())
    ))
}
