//! Operators' slips and limits: variables, leftovers, cores, and a `run` that is killed by its own cell.

use crate::harness::{Process, Proxy, SHORT_SWEEP, Sandbox, files_below, text, wait_for};

#[test]
fn a_variable_is_trimmed_or_refused_by_name() {
    let nobody = Proxy::new();
    let with = |name: &str, value: &str| {
        Sandbox::new(SHORT_SWEEP)
            .with_s3(&nobody.url)
            .with(name, value)
            .run("run sweep.toml --out s3://sweeps/x --patience 0.1")
    };
    with("AWS_ENDPOINT", nobody.url.trim_start_matches("http://")).ends(2, &["AWS_ENDPOINT", "scheme"]);
    assert!(!with("AWS_ACCESS_KEY_ID", "dum my").ends(2, &["AWS_ACCESS_KEY_ID"]).stderr.contains("dum my"));
    assert_eq!(nobody.refused(), 0);
    with("AWS_ENDPOINT", &format!("{} ", nobody.url)).ends(3, &[]);
    with("AWS_ACCESS_KEY_ID", "dummy\n").ends(3, &[]);
    assert!(nobody.refused() >= 2);
}

#[test]
fn a_mistyped_url_makes_no_folder() {
    let home = Sandbox::new(SHORT_SWEEP);
    home.run("run sweep.toml --out s3:/bucket/x").ends(2, &["s3://"]);
    assert!(!home.path("s3:").exists());
}

#[test]
fn a_storage_that_is_down_at_the_start_is_announced_while_it_is_tried() {
    let nobody = Proxy::new();
    Sandbox::new(SHORT_SWEEP)
        .with_s3(&nobody.url)
        .spawn("run sweep.toml --out s3://sweeps/x --patience 1000")
        .logged_after("warning: ");
}

#[test]
fn what_a_killed_writer_left_among_the_results_is_found_and_removed() {
    let home = Sandbox::new(SHORT_SWEEP);
    home.ok("run sweep.toml --out store");
    let files = files_below(&home.path("store/cells"));
    let leave = || std::fs::copy(&files[0], format!("{}#1", files[0].display())).unwrap();
    leave();
    assert!(home.run("status store --verify").ends(1, &[]).stdout.contains("#1"));
    home.ok("run sweep.toml --out store");
    assert_eq!(files_below(&home.path("store/cells")), files);
}

#[test]
fn cores_cut_the_work_finer_and_change_no_result() {
    let home = Sandbox::new(
        "instance = 'workshop.csv'\nalpha = 0.2\nw_t = 1\ndelta = { from = 1, to = 4000, step = 1 }\neffort = 30",
    );
    let (usual, fitted) =
        (home.json("run sweep.toml --dry-run"), home.json("run sweep.toml --dry-run --cores 400"));
    assert!(fitted["tasks"].as_u64() > usual["tasks"].as_u64() && usual["cpu_seconds"].is_null());
    assert!(
        fitted["cpu_seconds"].as_f64() > fitted["wall_seconds"].as_f64()
            && fitted["use"].as_f64() > Some(0.5)
    );
    home.write("sweep.toml", SHORT_SWEEP.replace("tasks = 6", ""));
    home.ok("run sweep.toml --out one");
    home.ok("run sweep.toml --out many --cores 1000");
    assert_eq!(home.digests("one"), home.digests("many"));
}

#[test]
fn a_coordinator_says_when_its_workers_cannot_all_be_fed() {
    let home = Sandbox::new(SHORT_SWEEP);
    let (coordinator, url) = home.coordinator("--out store");
    home.ok(&format!("worker --coordinator {url} --threads 64"));
    coordinator.wait().ends(0, &["--cores"]);
}

#[test]
fn a_coordinator_gives_its_address_before_any_warning() {
    let home = Sandbox::new("instance.generate.jobs = 3\nalpha = 0.02\ndelta = 0");
    let (coordinator, url) = home.coordinator("--out store");
    home.ok(&format!("worker --coordinator {url}"));
    let log = coordinator.wait().ends(0, &["--resolution"]).stderr;
    assert!(log.lines().next().unwrap().ends_with(&url), "{log}");
}

#[test]
fn a_coordinator_with_few_files_keeps_working_while_connections_wait() {
    let home = Sandbox::new(SHORT_SWEEP);
    let mut cramped = home.program("/bin/sh");
    let script = "ulimit -n 64; exec \"$0\" coordinator sweep.toml --out store --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0";
    cramped.args(["-c", script, env!("CARGO_BIN_EXE_shopsweep")]);
    let mut coordinator = Process::start(cramped);
    let (address, metrics) =
        (coordinator.logged_after("listening on http://"), coordinator.logged_after("metrics on http://"));
    let crowd = Vec::from_iter((0..100).map(|_| std::net::TcpStream::connect(&address).unwrap()));
    coordinator.logged_after("further ones wait");
    assert!(
        crate::harness::http(metrics.trim_end_matches("/metrics"), "GET /metrics")
            .unwrap()
            .contains("shopsweep_cells 24")
    );
    drop(crowd);
    home.ok(&format!("worker --coordinator http://{address}"));
    coordinator.wait().ends(0, &[]);
}

#[test]
fn a_cell_that_keeps_killing_a_run_is_set_aside() {
    let home = Sandbox::new(crate::failures::ONE_SLOW_CELL);
    let note = || std::fs::read_to_string(home.path("store/running/0-of-1.json")).unwrap_or_default();
    // The note says what will be known if the process dies now. It keeps the last step of the try before, so
    // only `set_aside` shows that the third try has reached the slow cell.
    for sign in [r#""losses":1"#, r#""last_step":[2,3]"#, r#""set_aside":[[2,3]]"#] {
        let _victim = home.spawn("run sweep.toml --out store --threads 1");
        wait_for(sign, || note().contains(sign).then_some(()));
    }
    home.run("run sweep.toml --out store").ends(1, &["1 cell failed"]);
    assert_eq!(
        Vec::from_iter(home.rows("store").iter().map(|row| text(&row["status"]) == "failed")),
        [false, false, true]
    );
    assert!(files_below(&home.path("store/running")).is_empty());
}
