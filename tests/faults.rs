//! Whatever dies, the finished store equals that of an undisturbed run. Each scenario runs on a folder and on S3.

use std::{
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

use crate::harness::{Digests, LONG_SWEEP, Process, Proxy, Sandbox, Seaweed, wait_for};

static UNDISTURBED: LazyLock<Digests> = LazyLock::new(|| {
    let home = Sandbox::new(LONG_SWEEP);
    home.ok("run sweep.toml --out store");
    home.digests("store")
});

/// Workers reach the coordinator through a relay, so that it can come back on another port.
struct Cluster {
    home: Sandbox,
    store: String,
    relay: Proxy,
    coordinator: Option<(Process, String)>,
}

impl Cluster {
    fn new(home: Sandbox, store: &str) -> Self {
        Self { home, store: store.into(), relay: Proxy::new(), coordinator: None }
    }

    fn start_coordinator(&mut self, lease: u32) {
        self.coordinator = None;
        let (_, url) =
            self.coordinator.insert(self.home.coordinator(&format!("--out {} --lease {lease}", self.store)));
        self.relay.lead_to(url);
    }

    fn worker(&self) -> Process {
        self.home.spawn(&format!(
            "worker --coordinator {} --threads 1 --sweep sweep.toml --store {}",
            self.relay.url, self.store
        ))
    }

    fn progress_when(&self, test: impl Fn(&dyn Fn(&str) -> u64) -> bool) {
        let url = &self.coordinator.as_ref().unwrap().1;
        self.home.status_when(url, |status| test(&|name| status["progress"][name].as_u64().unwrap()));
    }

    /// A coordinator and a worker, in the middle of their work.
    fn under_way(&mut self, lease: u32) -> Process {
        self.start_coordinator(lease);
        let worker = self.worker();
        self.progress_when(|count| count("tasks_stored") >= 2 && count("tasks_leased") > 0);
        worker
    }

    /// Lets the sweep end, checks the store, and gives the coordinator's log.
    fn finish(&mut self, workers: impl IntoIterator<Item = Process>) -> String {
        workers.into_iter().for_each(|worker| drop(worker.wait().ends(0, &[])));
        let log = self.coordinator.take().map(|(process, _)| process.wait().ends(0, &[]).stderr);
        assert_eq!(self.home.digests(&self.store), *UNDISTURBED);
        self.home.ok(&format!("status {} --verify", self.store));
        log.unwrap_or_default()
    }
}

fn killed_workers(mut cluster: Cluster) {
    let first = cluster.under_way(2);
    let second = cluster.worker();
    cluster.progress_when(|count| count("workers") == 2 && count("tasks_leased") >= 2);
    drop((first, second));
    assert!(cluster.finish([cluster.worker()]).contains("a lease ran out"));
}

fn killed_coordinator(mut cluster: Cluster) {
    let mut early = cluster.worker();
    early.logged_after("cannot reach the coordinator");
    let worker = cluster.under_way(2);
    cluster.start_coordinator(2);
    assert!(!cluster.finish([early, worker]).contains("computed 80 cells"));
}

fn frozen_worker(mut cluster: Cluster) {
    let frozen = cluster.under_way(2);
    frozen.signal("STOP");
    cluster.progress_when(|count| count("leases_lost") > 0);
    let other = cluster.worker();
    cluster.progress_when(|count| count("cells_computed") >= 24);
    frozen.signal("CONT");
    cluster.finish([frozen, other]);
}

fn cut_connection(mut cluster: Cluster) {
    let mut worker = cluster.under_way(2);
    cluster.relay.cut();
    worker.logged_after("cannot reach the coordinator");
    cluster.progress_when(|count| count("leases_lost") > 0);
    cluster.relay.lead_to(&cluster.coordinator.as_ref().unwrap().1);
    cluster.finish([worker]);
}

fn terminated_worker(mut cluster: Cluster) {
    // With this lease, only a hand-back lets the sweep end.
    let worker = cluster.under_way(100_000);
    worker.signal("TERM");
    worker.wait().ends(143, &["stopping"]);
    cluster.finish([cluster.worker()]);
}

fn interrupted_run(mut cluster: Cluster) {
    let (home, store) = (&cluster.home, &cluster.store);
    let command = format!("run sweep.toml --out {store} --threads 1");
    let run = home.spawn(&command);
    let is_begun = |status: &crate::harness::Output| {
        status.code == 0 && status.json()["tasks_stored"].as_u64() > Some(1)
    };
    wait_for("a stored task", || Some(home.run(&format!("status {store} --json"))).filter(is_begun));
    run.signal("INT");
    run.wait().ends(130, &[]);
    assert!((1..80).contains(&home.json(&command)["cells_computed"].as_u64().unwrap()));
    cluster.finish([]);
}

fn overlapping_shards(mut cluster: Cluster) {
    let shard = |part| {
        cluster.home.spawn(&format!("run sweep.toml --out {} --threads 1 --shard {part}", cluster.store))
    };
    let shards = ["0/2", "1/2", "0/3"].map(shard);
    cluster.finish(shards);
}

macro_rules! scenarios {
    ($($scenario:ident),+) => {
        mod the_store_in_a_folder_is_whole_after {
            use super::*;

            $(#[test]
            fn $scenario() {
                super::$scenario(Cluster::new(Sandbox::new(LONG_SWEEP), "store"));
            })+
        }

        mod the_store_on_s3_is_whole_after {
            use super::*;

            $(#[test]
            #[ignore = "needs weed"]
            fn $scenario() {
                let s3 = Seaweed::start();
                super::$scenario(Cluster::new(Sandbox::new(LONG_SWEEP).with_s3(&s3.url), "s3://sweeps/some/prefix"));
            })+
        }
    };
}

scenarios!(
    killed_workers,
    killed_coordinator,
    frozen_worker,
    cut_connection,
    terminated_worker,
    interrupted_run,
    overlapping_shards
);

/// A cluster under way, whose way to S3 has just been cut.
fn outage() -> (Seaweed, Proxy, Cluster, Process) {
    let (s3, way) = (Seaweed::start(), Proxy::new());
    way.lead_to(&s3.url);
    let mut cluster = Cluster::new(Sandbox::new(LONG_SWEEP).with_s3(&way.url), "s3://sweeps/outage");
    let worker = cluster.under_way(100_000);
    way.cut();
    wait_for("a refused request", || (way.refused() > 0).then_some(()));
    (s3, way, cluster, worker)
}

#[test]
#[ignore = "needs weed"]
fn an_s3_outage_of_twenty_seconds_loses_nothing() {
    let (s3, way, mut cluster, worker) = outage();
    thread::sleep(Duration::from_secs(20));
    way.lead_to(&s3.url);
    cluster.finish([worker]);
    cluster.home.ok("report s3://sweeps/outage");
    assert!(cluster.home.read("report/index.html").contains("shopsweep rerun s3://sweeps/outage "));
    let (_server, address) = crate::serve::serve(&cluster.home, "s3://sweeps/outage");
    assert!(crate::harness::http(&address, "GET /").unwrap().contains("href=\"/cell/"));
}

#[test]
#[ignore = "needs weed"]
fn a_worker_that_is_terminated_during_an_outage_hands_back_within_the_grace_period() {
    let (s3, way, mut cluster, worker) = outage();
    let start = Instant::now();
    worker.signal("TERM");
    worker.wait().ends(143, &[]);
    assert!(start.elapsed() < Duration::from_secs(20));
    way.lead_to(&s3.url);
    cluster.finish([cluster.worker()]);
}
