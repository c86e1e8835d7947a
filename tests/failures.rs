//! Cells that fail, and storage that does.

use crate::harness::{Process, SHORT_SWEEP, Sandbox, Seaweed, files_below, text};

/// Two quick cells, and one whose solve lasts long enough to be caught in the act.
pub const ONE_SLOW_CELL: &str = "
    tasks = 1
    instance.generate = { jobs = 12, machines = 4, ops = 4 }
    alpha = 0.2
    delta = 5
    w_e = 1
    w_t = 3
    effort = [0, 0.01, 40]
";

/// Kills three workers in the slow cell, as if it ran them out of memory, and lets a fourth finish.
fn lose_three_workers(home: &Sandbox, url: &str, place_in_task: u32) -> Process {
    for losses in 0..3 {
        let _victim = home.spawn(&format!("worker --coordinator {url} --threads 1"));
        home.status_when(url, |status| {
            let lease = &status["leases"][0];
            lease["losses"] == losses
                && (losses == 0
                    || lease["step"]["start"].as_u64().unwrap_or(0) == u64::from(place_in_task)
                        && lease["step"].is_object())
        });
    }
    home.spawn(&format!("worker --coordinator {url} --threads 1"))
}

#[test]
fn a_cell_that_keeps_killing_workers_is_set_aside_alone_and_can_be_retried() {
    let home = Sandbox::new(ONE_SLOW_CELL);
    let (coordinator, url) = home.coordinator("--out store --lease 1");
    lose_three_workers(&home, &url, 2).wait().ends(0, &[]);
    coordinator.wait().ends(1, &["1 cell failed", "--retry-failed"]);
    let rows = home.rows("store");
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row["status"] == "failed")), [false, false, true]);
    assert!(text(&rows[2]["error"]).contains("workers died") && rows[2]["p_tardy"].is_null());

    home.run("run sweep.toml --out store").ends(1, &["nothing to compute", "1 cell failed"]);
    // As on Kubernetes, the worker may come first, and must not take the sweep for done.
    let relay = crate::harness::Proxy::new();
    let mut early = home.spawn(&format!(
        "worker --coordinator {} --store store --sweep sweep.toml --retry-failed",
        relay.url
    ));
    early.logged_after("cannot reach the coordinator");
    let (coordinator, url) = home.coordinator("--out store --retry-failed");
    relay.lead_to(&url);
    [early, coordinator].into_iter().for_each(|process| drop(process.wait().ends(0, &[])));
    let mended = home.rows("store");
    assert_eq!(mended[..2], rows[..2]);
    assert_eq!((mended.len(), text(&mended[2]["status"])), (3, "feasible"));
    home.ok("status store --verify");
}

#[test]
fn a_shop_that_kills_workers_while_they_load_it_is_set_aside_unread() {
    let home = Sandbox::new("tasks = 1\ninstance = 'workshop.csv'\nalpha = 0.2\ndelta = [0, 10]");
    let (coordinator, url) = home.coordinator("--out store --lease 1");
    home.status_when(&url, |status| status["progress"]["tasks"] == 1);
    // Reading a pipe never ends, which holds each worker in the load until it is killed.
    let shop = files_below(&home.path("store/instances")).remove(0);
    std::fs::remove_file(&shop).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(&shop).status().unwrap().success());
    lose_three_workers(&home, &url, 0).wait().ends(0, &[]);
    coordinator.wait().ends(1, &["2 cells failed"]);
    assert!(home.rows("store").iter().all(|row| text(&row["error"]).contains("its shop")));
    assert!(home.ok("summary store --by error").stdout.contains("workers died"));
    std::fs::remove_file(&shop).unwrap();
    assert_eq!(home.json("run sweep.toml --out store --retry-failed")["cells_failed"], 0);
    home.ok("status store --verify");
}

#[test]
fn too_many_failures_stop_the_sweep_and_its_workers() {
    let home = Sandbox::new(
        &ONE_SLOW_CELL.replace("tasks = 1", "tasks = 16").replace("40]", "40, 41, 42, 43, 44, 45, 46, 47]"),
    );
    let (coordinator, url) = home.coordinator("--out store --lease 1 --max-failures 0");
    lose_three_workers(&home, &url, 0).wait().ends(1, &["--max-failures"]);
    coordinator.wait().ends(1, &["--max-failures"]);
    assert_eq!(home.json("status store")["done"], false);
}

#[test]
fn a_worker_without_room_stops_the_whole_sweep_which_then_resumes() {
    let home = Sandbox::new(SHORT_SWEEP);
    let (coordinator, url) = home.coordinator("--out store");
    // A limit on the size of files stands in for a full disk, which only root could make.
    let mut cramped = home.program("/bin/sh");
    cramped.args([
        "-c",
        "ulimit -f 8; exec \"$0\" worker --coordinator \"$1\"",
        env!("CARGO_BIN_EXE_shopsweep"),
        &url,
    ]);
    Process::start(cramped).wait().ends(3, &["cannot write"]);
    coordinator.wait().ends(3, &["the sweep was stopped", "cannot write"]);
    assert_eq!(home.json("run sweep.toml --out store")["cells_stored"], 24);
    home.ok("status store --verify");
}

#[test]
fn a_worker_that_cannot_see_the_manifest_says_so_and_takes_no_work() {
    let (home, elsewhere) = (Sandbox::new(SHORT_SWEEP), Sandbox::new(SHORT_SWEEP));
    elsewhere.ok("run sweep.toml --out another");
    let (_coordinator, url) = home.coordinator("--out store");
    for store in ["missing", "another"] {
        elsewhere
            .run(&format!("worker --coordinator {url} --store {store}"))
            .ends(2, &["cannot see the sweep's manifest"]);
    }
    assert!(!elsewhere.path("missing").exists());
    assert_eq!(home.json(&format!("status --coordinator {url}"))["progress"]["tasks_leased"], 0);
}

#[test]
fn s3_without_credentials_fails_at_once() {
    let nobody = crate::harness::Proxy::new();
    let home = Sandbox::new(SHORT_SWEEP).with("AWS_ENDPOINT", &nobody.url);
    home.run("run sweep.toml --out s3://sweeps/x").ends(2, &["no credentials", "AWS_ACCESS_KEY_ID"]);
    assert_eq!(nobody.refused(), 0);
    home.with_s3(&nobody.url)
        .run("run sweep.toml --out s3://sweeps/x --patience 1")
        .ends(3, &["s3://sweeps/x"]);
}

#[test]
fn gcs_and_azure_urls_take_their_keys_and_endpoints_from_the_environment() {
    let [gcs, azure] = [(); 2].map(|()| crate::harness::Proxy::new());
    let account = serde_json::json!({
        "gcs_base_url": gcs.url, "disable_oauth": true, "client_email": "", "private_key": "", "private_key_id": "",
    });
    let home = Sandbox::new(SHORT_SWEEP)
        .with("GOOGLE_SERVICE_ACCOUNT_KEY", account.to_string())
        .with("AZURE_STORAGE_ACCOUNT_NAME", "dummy")
        .with("AZURE_STORAGE_ACCOUNT_KEY", "ZHVtbXk=")
        .with("AZURE_STORAGE_ENDPOINT", &azure.url)
        .with("AZURE_ALLOW_HTTP", "true");
    for (url, endpoint) in [("gs://sweeps/x", gcs), ("az://sweeps/x", azure)] {
        home.run(&format!("run sweep.toml --out {url} --patience 0.1")).ends(3, &[url]);
        assert!(endpoint.refused() > 0, "{url}");
    }
}

#[test]
#[ignore = "needs weed"]
fn a_wrong_key_or_bucket_is_not_worth_another_try_and_names_no_secret() {
    let s3 = Seaweed::start();
    let home = Sandbox::new(SHORT_SWEEP).with_s3(&s3.url);
    let (_coordinator, url) = home.coordinator("--out s3://sweeps/x");
    home.run(&format!("worker --coordinator {url} --store s3://others/x"))
        .ends(2, &["cannot see the sweep's manifest"]);
    for command in ["run sweep.toml --out", "coordinator sweep.toml --listen 127.0.0.1:0 --out", "status"] {
        home.run(&format!("{command} s3://others/x")).ends(2, &["no such bucket"]);
    }
    let home = home.with("AWS_SECRET_ACCESS_KEY", "wrong-secret");
    let refused = home.run("status s3://sweeps/x").ends(2, &["403", "credentials"]);
    assert!(!refused.stderr.contains("wrong-secret"));
}
