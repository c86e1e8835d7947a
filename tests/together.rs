//! What Kubernetes needs of the roles: each ends the other, and a coordinator needs only the store.

use crate::harness::{Proxy, SHORT_SWEEP, Sandbox};

fn home(sweep: &str) -> Sandbox {
    Sandbox::new(sweep).with("SHOPSWEEP_END_TOGETHER", "true")
}

#[test]
fn a_coordinator_that_cannot_start_tells_a_worker_why() {
    for (sweep, flags, cause) in
        [("alpah = 0.2", "", "alpah"), (SHORT_SWEEP, "--require-engine 0", "engine version")]
    {
        let home = home(sweep);
        let (coordinator, url) = home.coordinator(&format!("--out store {flags}"));
        home.run(&format!("worker --coordinator {url}")).ends(2, &[cause]);
        coordinator.wait().ends(2, &[cause]);
    }
}

#[test]
fn a_coordinator_ends_when_its_workers_cannot_work() {
    let home = home(SHORT_SWEEP).with("SHOPSWEEP_TOKEN", "right");
    home.write("token", "wrong");
    for (flags, cause) in [("--token-file token", "the token is wrong"), ("--store absent", "cannot see")] {
        let (coordinator, url) = home.coordinator("--out store --lease 1");
        home.run(&format!("worker --coordinator {url} {flags}")).ends(2, &[cause]);
        coordinator.wait().ends(2, &["the sweep was stopped", cause]);
    }
}

#[test]
fn a_worker_gives_up_for_good_only_if_the_store_shows_that_the_fault_is_not_its_own() {
    let (home, nobody) = (home(SHORT_SWEEP), Proxy::new());
    home.write("store/empty", "");
    let worker = format!("worker --coordinator {} --patience 0.2 --store", nobody.url);
    home.run(&format!("{worker} store")).ends(2, &["no answer", "start the sweep again"]);
    home.with_s3(&nobody.url).run(&format!("{worker} s3://sweeps/x")).ends(3, &["no answer"]);
}

#[test]
fn a_coordinator_takes_the_sweep_from_the_store_and_a_late_worker_sees_it_done() {
    let home = home(SHORT_SWEEP);
    home.ok("run sweep.toml --out whole");
    let alone = Sandbox::new(SHORT_SWEEP);
    alone.run("run sweep.toml --out store --shard 0/2").ends(0, &["of shard 0/2"]);
    home.copy(&alone.path("store"), "store");

    let mut coordinator = home.spawn("coordinator --out store --listen 127.0.0.1:0");
    let worker = format!("worker --store store --coordinator {}", coordinator.logged_after("listening on "));
    home.ok(&worker);
    coordinator.wait().ends(0, &["holds all 24 cells"]);
    assert_eq!(home.digests("store"), home.digests("whole"));
    home.run(&worker).ends(0, &["the sweep is done"]);
    alone.run("coordinator --out absent --listen 127.0.0.1:0").ends(2, &["no sweep store"]);
}

#[test]
fn a_launch_that_cannot_work_is_refused_before_any_cluster_is_asked() {
    let home = Sandbox::new(SHORT_SWEEP).with("KUBECONFIG", "absent");
    for (flags, words) in [
        ("--out results", "pods cannot see"),
        ("--out s3://sweeps/x --memory 512m", "512Mi"),
        ("--out s3://sweeps/x --cpus 0", "0.01"),
        ("--out s3://sweeps/x --secret My_Keys", "lower-case"),
    ] {
        home.run(&format!("k8s run sweep.toml --image i:1 {flags}")).ends(2, &[words]);
    }
    home.run("k8s status").ends(2, &["kubeconfig", "absent"]);
}
