//! 2,000 simulated workers on a real coordinator that starts under a soft limit of 1,024 open files.
//!
//! Each has its own connection, holds a task and sends heartbeats. Meanwhile a probe connects anew, as Kubernetes does.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use shopsweep_proto::{Remote, Service, v1::*};
use tokio::task::JoinSet;
use tonic::{Request, transport::Endpoint};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

const WORKERS: usize = 2000;
const BEAT: Duration = Duration::from_secs(2);
const BEATS: u32 = 15;
const SWEEP: &str = "tasks = 4000\ninstance.generate.jobs = 4\nalpha = 0.2\nw_t = 1\ndelta = { from = 1, to = 4000, step = 1 }";
const START: &str = "ulimit -Sn 1024; exec \"$0\" coordinator sweep.toml --out store --listen 127.0.0.1:0 --health-listen 127.0.0.1:0";

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

async fn work(url: String, number: usize) -> Outcome<()> {
    tokio::time::sleep(BEAT * number as u32 / WORKERS as u32).await;
    let (coordinator, worker) = (Remote::new(&url, None, None)?, format!("worker-{number}"));
    let join =
        JoinRequest { worker: worker.clone(), engine_version: shopsweep_pipeline::ENGINE_VERSION.into() };
    let sweep_id = coordinator.join(Request::new(join)).await?.into_inner().sweep_id;
    let caller = Some(Caller { worker, sweep_id, threads: 1 });
    let leased = coordinator
        .lease(Request::new(LeaseRequest { caller: caller.clone(), ..LeaseRequest::default() }))
        .await?;
    let task = leased.into_inner().task.ok_or("there was no task")?.name;
    for _ in 0..BEATS {
        tokio::time::sleep(BEAT).await;
        let holdings = vec![Holding { task: task.clone(), step: None }];
        coordinator.heartbeat(Request::new(HeartbeatRequest { caller: caller.clone(), holdings })).await?;
    }
    Ok(())
}

/// Each probe's milliseconds.
async fn probe(address: String) -> Outcome<Vec<f64>> {
    let (start, mut times) = (Instant::now(), Vec::new());
    while start.elapsed() < BEAT * BEATS {
        let asked = Instant::now();
        let channel = Endpoint::from_shared(format!("http://{address}"))?
            .timeout(Duration::from_secs(5))
            .connect()
            .await?;
        HealthClient::new(channel).check(HealthCheckRequest::default()).await?;
        times.push(asked.elapsed().as_secs_f64() * 1e3);
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Ok(times)
}

async fn measure(url: String, health: String) -> Outcome<serde_json::Value> {
    let workers = JoinSet::from_iter((0..WORKERS).map(|number| work(url.clone(), number)));
    let probes = probe(health).await?;
    let status = Remote::new(&url, None, None)?.status(Request::new(StatusRequest {})).await?;
    workers.join_all().await.into_iter().collect::<Outcome<()>>()?;
    let progress = status.into_inner().progress.unwrap_or_default();
    Ok(serde_json::json!({
        "workers": progress.workers, "leases_lost": progress.leases_lost, "probes": probes.len(),
        "slowest_probe_ms": probes.into_iter().fold(0.0, f64::max),
    }))
}

#[tokio::main]
async fn main() -> Outcome<()> {
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum })?;
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("sweep.toml"), SWEEP)?;
    let mut command = Command::new("sh");
    command.args(["-c", START, env!("CARGO_BIN_EXE_shopsweep")]).current_dir(&folder).stderr(Stdio::piped());
    let mut coordinator = command.spawn()?;
    let mut log = BufReader::new(coordinator.stderr.take().ok_or("no log")?).lines().map_while(Result::ok);
    let mut last_word =
        || log.next().and_then(|line| Some(line.rsplit(' ').next()?.to_owned())).ok_or("it ended");
    let (health, url) = (last_word()?, last_word()?);
    let measured = measure(url, health).await;
    coordinator.kill()?;
    coordinator.wait()?;
    println!("{}", measured?);
    Ok(())
}
