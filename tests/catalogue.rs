//! Catalogue names, with a loopback server as the mirror.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
};

use crate::{corpus::shared, harness::Sandbox};

const PATH: &str = "fjsp/kacem/Kacem1.fjs";

/// A mirror that is busy for so many requests, and then answers one if it is for Kacem1.
fn mirror(busy: usize, content: Vec<u8>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/data", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for (number, mut stream) in listener.incoming().flatten().take(busy + 1).enumerate() {
            let request: Vec<_> = BufReader::new(&stream)
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty())
                .collect();
            let found = if request[0].starts_with(&format!("GET /data/{PATH} ")) {
                "200 OK"
            } else {
                "404 Not Found"
            };
            let status = if number < busy { "429 Too Many Requests" } else { found };
            write!(stream, "HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n", content.len()).unwrap();
            let _ = stream.write_all(&content);
        }
    });
    url
}

#[test]
fn a_busy_mirror_is_tried_again_and_is_never_the_users_fault() {
    let inspect = |busy| {
        Sandbox::empty().with("SHOPSWEEP_INSTANCES_URL", mirror(busy, Vec::new())).run("inspect kacem1")
    };
    inspect(1).ends(2, &["SHA-256 differs"]);
    inspect(9).ends(3, &["429"]);
}

#[test]
fn offline_the_error_says_which_file_to_put_where() {
    let home = Sandbox::empty();
    assert!(home.ok("instances").stdout.contains(PATH));
    home.run("inspect kacem1").ends(2, &[&format!("home/.cache/shopsweep/instances/{PATH}")]);
}

#[test]
fn a_download_with_another_hash_is_refused_and_not_kept() {
    let home = Sandbox::empty().with("SHOPSWEEP_INSTANCES_URL", mirror(0, b"1 1\n1 1 1 5\n".into()));
    home.run("inspect kacem1").ends(2, &["SHA-256 differs"]);
    assert!(!home.path("home").exists());
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_name_is_downloaded_once_and_a_folder_comes_first() {
    let home = Sandbox::empty()
        .with("SHOPSWEEP_INSTANCES_URL", mirror(0, std::fs::read(shared("instances").join(PATH)).unwrap()));
    home.run("inspect kacem1").ends(0, &["downloading"]);
    assert_eq!(home.ok("inspect kacem1").stderr, "");
    home.write(&format!("mine/{PATH}"), "altered");
    home.run("inspect kacem1 --instances mine").ends(2, &["mine/fjsp", "SHA-256"]);
}
