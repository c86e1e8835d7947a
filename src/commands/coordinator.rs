//! `coordinator`: serves a sweep's tasks over gRPC.

use std::{
    net::SocketAddr,
    path::PathBuf,
    time::{Duration, Instant},
};

use shopsweep_coordinator::{Access, Coordinator, Listeners};
use shopsweep_experiments::Sweep;
use shopsweep_pipeline::ENGINE_VERSION;
use shopsweep_shop::text::read_limited;
use shopsweep_store::Store;
use tokio_util::sync::CancellationToken;

use crate::{
    actions::Tally,
    args::{self, SweepArgs, TogetherArgs, TokenArgs},
    failure::{Failure, Outcome},
    logging, output,
    signals::Signals,
};

/// After the end, workers that are between two tries to connect get this long to hear of it.
const LINGER: Duration = Duration::from_millis(1500);
/// And workers that are known get this long.
const SEE_OFF: Duration = Duration::from_secs(5);
/// With `--end-together`, a coordinator that cannot start waits this long for a worker to tell.
const FAREWELL: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The sweep's TOML file [default: the latest sweep that the store has recorded]
    #[arg(value_name = "SWEEP")]
    file: Option<PathBuf>,
    /// Where results go: a URL, or a folder that every worker shares
    #[arg(long, value_name = "STORE")]
    out: String,
    /// The address for workers; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7700", value_parser = args::address)]
    listen: SocketAddr,
    /// Give a task to another worker when its holder has been silent for this long
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = args::seconds)]
    lease: Duration,
    /// A plaintext address for gRPC health checks
    #[arg(long, value_name = "ADDR", value_parser = args::address)]
    health_listen: Option<SocketAddr>,
    /// An HTTP address for Prometheus, at /metrics
    #[arg(long, value_name = "ADDR", value_parser = args::address)]
    metrics_listen: Option<SocketAddr>,
    #[command(flatten)]
    token: TokenArgs,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "SHOPSWEEP_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM key
    #[arg(long, value_name = "FILE", env = "SHOPSWEEP_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Allow listening beyond loopback with no token
    #[arg(long)]
    insecure: bool,
    /// Refuse to start if this program's engine version is another
    #[arg(long, value_name = "VERSION")]
    require_engine: Option<String>,
    #[command(flatten)]
    together: TogetherArgs,
    #[command(flatten)]
    sweep: SweepArgs,
}

async fn bind(args: &Args) -> Outcome<Listeners> {
    let mut access = Access::default();
    (access.token, access.insecure) = (args.token.token()?, args.insecure);
    if let (Some(certificate), Some(key)) = (&args.tls_cert, &args.tls_key) {
        access.tls = Some((read_limited(certificate)?, read_limited(key)?));
    }
    let scheme = if access.tls.is_some() { "https" } else { "http" };
    let mut listeners = Listeners::bind(args.listen, access).await?;
    if let Some(address) = args.health_listen {
        let address = listeners.add_health(address).await?;
        tracing::info!("health checks on {address}");
    }
    if let Some(address) = args.metrics_listen {
        let address = listeners.add_metrics(address).await?;
        tracing::info!("metrics on http://{address}/metrics");
    }
    tracing::info!("listening on {scheme}://{}", listeners.address());
    Ok(listeners)
}

fn read_sweep(args: &Args) -> Outcome<Option<Sweep>> {
    if let Some(version) = args.require_engine.as_ref().filter(|version| *version != ENGINE_VERSION) {
        return Err(Failure::input(
            format!("this coordinator has engine version {ENGINE_VERSION}, and not {version}"),
            "run one release of shopsweep throughout; on Kubernetes, give --image an image of it",
        ));
    }
    args.file.as_deref().map(|file| args.sweep.read(file)).transpose()
}

async fn start(args: &Args, sweep: Option<Sweep>) -> Outcome<(Store, Coordinator)> {
    let mut options = args.sweep.options();
    (options.lease, options.ends_with_workers) = (args.lease, args.together.end_together);
    let Some(sweep) = sweep else {
        let store = Store::open(&args.out, args.sweep.patience)?;
        return Ok((store.clone(), Coordinator::resume(store, options).await?));
    };
    // After the address, which scripts that ask for a free port read from the first line.
    sweep.notes.iter().for_each(|note| tracing::warn!("{note}"));
    let store = Store::create(&args.out, args.sweep.patience)?;
    Ok((store.clone(), Coordinator::start(store, &sweep, options).await?))
}

pub(crate) async fn run(args: Args) -> Outcome {
    let (since, ends_together) = (Instant::now(), args.together.end_together);
    let sweep = match read_sweep(&args) {
        Err(failure) if !ends_together => return Err(failure),
        sweep => sweep,
    };
    let (signals, listeners) = (Signals::watch(), bind(&args).await?);
    let starting = signals.stop.run_until_cancelled(async { start(&args, sweep?).await });
    let (store, coordinator) = match starting.await.ok_or_else(|| signals.failure())? {
        Err(Failure::Input(error)) if ends_together => {
            tracing::warn!("{error}; waiting for a worker, so that the workers end too");
            signals.stop.run_until_cancelled(listeners.turn_workers_away(error.to_string(), FAREWELL)).await;
            return Err(Failure::Input(error));
        }
        started => started?,
    };

    let closing = CancellationToken::new();
    let server = tokio::spawn(listeners.serve(coordinator.clone(), closing.clone()));
    let work = signals.stop.run_until_cancelled(coordinator.supervise());
    let end = logging::with_progress(|| Some(coordinator.progress()), work).await;
    let outcome = match end.ok_or_else(|| signals.failure())?.map_err(Failure::from) {
        Ok(end) => {
            let tally = Tally::new(&store, &coordinator.progress(), since);
            if args.sweep.json { output::json(&tally) } else { Ok(()) }.and_then(|()| tally.conclude(end))
        }
        Err(Failure::Input(error)) if ends_together => {
            coordinator.abandon(error.to_string());
            Err(Failure::Input(error))
        }
        Err(failure) => return Err(failure),
    };
    tokio::join!(coordinator.see_off(SEE_OFF), tokio::time::sleep(LINGER));
    closing.cancel();
    let _ = tokio::time::timeout(Duration::from_secs(1), server).await;
    outcome
}
