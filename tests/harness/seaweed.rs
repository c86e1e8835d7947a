//! An S3 server with signature checks and conditional puts, and one bucket called `sweeps`.

use std::net::TcpListener;

use super::{Process, Sandbox, http, project, wait_for};

pub struct Seaweed {
    pub url: String,
    _server: Process,
    _home: Sandbox,
}

impl Seaweed {
    pub fn start() -> Self {
        let ports = [(); 8]
            .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
            .map(|free| free.local_addr().unwrap().port());
        let [s3, filer, master] = [0, 1, 2].map(|at| format!("127.0.0.1:{}", ports[at]));
        let url = format!("http://{s3}");
        let home = Sandbox::empty().with_s3(&url).with("PATH", std::env::var("PATH").unwrap());
        let mut command = home.program(project("tests/harness/seaweed.sh").to_str().unwrap());
        command.arg(home.path("")).args(ports.map(|port| port.to_string()));
        let mut server = Process::start(command);
        server.logged_after("Start Seaweed S3 API Server");
        wait_for("the bucket", || {
            http(&filer, "POST /buckets/sweeps/").filter(|answer| answer.starts_with("HTTP/1.1 2"))
        });
        wait_for("the S3 port", || http(&s3, "GET /status"));
        // The first request for room makes the volumes. The master may then refuse writes while it warms up.
        for stage in ["the volumes", "the end of the warm-up"] {
            wait_for(stage, || {
                http(&master, "GET /dir/assign?collection=sweeps")
                    .filter(|answer| answer.starts_with("HTTP/1.1 2"))
            });
        }
        Self { url, _server: server, _home: home }
    }
}

impl Sandbox {
    /// Gives the sandbox dummy keys for the S3 server at `endpoint`.
    pub fn with_s3(self, endpoint: &str) -> Self {
        self.with("AWS_ENDPOINT", endpoint)
            .with("AWS_ACCESS_KEY_ID", "dummy")
            .with("AWS_SECRET_ACCESS_KEY", "dummy-secret")
    }
}
