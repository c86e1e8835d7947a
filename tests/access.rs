//! Who may talk to a coordinator, and what it shows to operators.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use shopsweep_proto::{Remote, Service, v1::JoinRequest};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::harness::{SHORT_SWEEP, Sandbox, files_below, http};

const TOKEN: &str = "correct-horse-battery";

/// Writes `NAME-ca.pem`, and a certificate for 127.0.0.1 that it signed as `NAME.pem` and `NAME.key`.
fn issue(home: &Sandbox, name: &str) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let certificate =
        CertificateParams::new(["127.0.0.1".into()]).unwrap().signed_by(&key, &authority).unwrap();
    home.write(&format!("{name}-ca.pem"), authority.pem());
    home.write(&format!("{name}.pem"), certificate.pem());
    home.write(&format!("{name}.key"), key.serialize_pem());
}

#[test]
fn only_the_right_token_and_authority_get_work_and_the_token_is_written_nowhere() {
    let home = Sandbox::new(SHORT_SWEEP);
    ["ours", "theirs"].into_iter().for_each(|name| issue(&home, name));
    home.write("token", format!("{TOKEN}\r\n"));
    home.write("wrong", "incorrect");
    let (coordinator, url) =
        home.coordinator("--out store -v --token-file token --tls-cert ours.pem --tls-key ours.key");
    for command in ["worker", "status"] {
        let attempt = |flags: &str| home.run(&format!("{command} --coordinator {url} {flags}"));
        attempt("--tls-ca ours-ca.pem").ends(2, &["needs a token"]);
        attempt("--tls-ca ours-ca.pem --token-file wrong").ends(2, &["token is wrong"]);
        attempt("--tls-ca theirs-ca.pem --token-file token").ends(2, &["certificate", "--tls-ca"]);
    }
    let worker = Sandbox::empty().with("SHOPSWEEP_TOKEN", TOKEN);
    let worker =
        worker.ok(&format!("worker -v --coordinator {url} --tls-ca {}", home.path("ours-ca.pem").display()));
    let stored = files_below(&home.path("store"))
        .into_iter()
        .map(|file| String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned());
    assert!(
        stored
            .chain([worker.stderr, coordinator.wait().ends(0, &[]).stderr])
            .all(|text| !text.contains(TOKEN))
    );
    home.run(
        "coordinator sweep.toml --out store --listen 127.0.0.1:0 --tls-cert ours.pem --tls-key theirs.key",
    )
    .ends(2, &["cannot be used"]);
}

#[test]
fn listening_beyond_loopback_without_a_token_is_refused_before_anything_is_bound_or_written() {
    let home = Sandbox::new(SHORT_SWEEP);
    home.run("coordinator sweep.toml --out store --listen 0.0.0.0:0").ends(2, &["no token", "--insecure"]);
    assert!(!home.path("store").exists());
    home.with("SHOPSWEEP_TOKEN", "")
        .run("coordinator sweep.toml --out store --listen 0.0.0.0:0")
        .ends(2, &["token is empty"]);
}

#[tokio::test]
async fn a_worker_with_another_engine_version_is_refused() {
    let home = Sandbox::new(SHORT_SWEEP);
    let (_coordinator, url) = home.coordinator("--out store");
    let request = tonic::Request::new(JoinRequest { worker: "old".into(), engine_version: "0".into() });
    let refusal = Remote::new(&url, None, None).unwrap().join(request).await.unwrap_err();
    assert!(shopsweep_proto::is_refusal(&refusal) && refusal.message().contains("engine version"));
}

#[tokio::test]
async fn health_and_metrics_need_neither_tls_nor_the_token_and_logs_can_be_json() {
    let home = Sandbox::new(SHORT_SWEEP).with("SHOPSWEEP_TOKEN", TOKEN).with("SHOPSWEEP_LOG_FORMAT", "json");
    issue(&home, "ours");
    let flags = "--out store --tls-cert ours.pem --tls-key ours.key --health-listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0";
    let (mut coordinator, url) = home.coordinator(flags);
    let health = tonic::transport::Endpoint::from_shared(format!(
        "http://{}",
        coordinator.logged_after("health checks on ")
    ))
    .unwrap();
    let answer = HealthClient::new(health.connect().await.unwrap())
        .check(HealthCheckRequest::default())
        .await
        .unwrap();
    assert_eq!(answer.get_ref().status(), ServingStatus::Serving);
    let metrics =
        http(coordinator.logged_after("metrics on http://").trim_end_matches("/metrics"), "GET /metrics")
            .unwrap();
    assert!(
        metrics.contains("\nshopsweep_cells 24\n")
            && metrics.contains("\nshopsweep_cells_computed_total 0\n"),
        "{metrics}"
    );

    let worker = home.ok(&format!("worker --coordinator {url} --tls-ca ours-ca.pem"));
    let failure = home.run("run missing.toml --out store").ends(2, &[]);
    for log in [worker.stderr, failure.stderr, coordinator.wait().stderr] {
        assert!(
            log.lines().count() > 0
                && log
                    .lines()
                    .all(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["message"]
                        .is_string())
        );
    }
}

#[test]
fn a_frozen_coordinator_does_not_hang_those_who_shake_hands_with_it() {
    let home = Sandbox::new(SHORT_SWEEP);
    issue(&home, "ours");
    let (coordinator, url) = home.coordinator("--out store --tls-cert ours.pem --tls-key ours.key");
    coordinator.signal("STOP");
    let callers = ["status", "worker --patience 1"]
        .map(|command| home.spawn(&format!("{command} --coordinator {url} --tls-ca ours-ca.pem")));
    callers.into_iter().for_each(|caller| drop(caller.wait().ends(3, &[])));
}
