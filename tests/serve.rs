//! `serve` over plain HTTP. `tests/tools/test_serve.py` tries it in a browser.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use crate::harness::{Process, SHORT_SWEEP, Sandbox, files_below, http};

/// A server, and its address.
pub fn serve(home: &Sandbox, store: &str) -> (Process, String) {
    let mut server = home.spawn(&format!("serve {store} --listen 127.0.0.1:0"));
    let address = server.logged_after("serving on ");
    (server, address.trim_start_matches("http://").trim_end_matches('/').into())
}

#[test]
fn it_only_reads_answers_to_its_own_name_and_explains_bad_requests() {
    let home = Sandbox::new(SHORT_SWEEP);
    home.ok("run sweep.toml --out store");
    let (files, (server, address)) = (files_below(&home.path("store")), serve(&home, "store"));
    let cell = home.digests("store").into_keys().next().unwrap();
    for (request, status, words) in [
        ("GET /".to_owned(), 200, "All 24 cells are stored"),
        ("GET /figure.svg?kind=map".into(), 200, "<svg"),
        ("GET /figure.csv?result=dc".into(), 200, "cell_id"),
        ("GET /failed".into(), 200, "0 of 0"),
        (format!("GET /cell/{cell}?run=3"), 200, "shopsweep rerun"),
        (format!("GET /cell/{cell}/gantt-run.svg?run=3"), 200, "<svg"),
        (format!("GET /cell/{cell}?run=-1"), 400, "no such run"),
        ("GET /cell/0000000".into(), 400, "no single cell"),
        ("GET /?alpha=%3Cb%3E".into(), 400, "cannot be `&lt;b&gt;`"),
        ("GET /?result=instance".into(), 400, "instance"),
        ("GET /../sweep.toml".into(), 404, "no such page"),
        ("POST /".into(), 405, "only reads"),
    ] {
        let answer = http(&address, &request).unwrap();
        assert!(
            answer.starts_with(&format!("HTTP/1.1 {status}")) && answer.contains(words),
            "{request}: {answer}"
        );
        assert!(answer.contains("content-security-policy: default-src 'none'"));
    }
    let (mut stream, mut answer) = (TcpStream::connect(&address).unwrap(), String::new());
    write!(stream, "GET / HTTP/1.1\r\nHost: example.org\r\nConnection: close\r\n\r\n").unwrap();
    stream.read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 403"), "{answer}");

    server.signal("INT");
    server.wait().ends(130, &[]);
    assert_eq!(files_below(&home.path("store")), files);
    home.run("serve store --listen 0.0.0.0:0").ends(2, &["SHOPSWEEP_TOKEN"]);
    home.run("serve absent").ends(2, &["no sweep store"]);
}
