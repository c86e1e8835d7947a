//! Runs the binary in a folder of its own, with an environment that can reach nothing but loopback.

mod process;
mod proxy;
mod seaweed;

use std::{
    collections::BTreeMap,
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

pub use process::Process;
pub use proxy::Proxy;
pub use seaweed::Seaweed;
use serde_json::Value;

pub type Digests = BTreeMap<String, String>;

/// A sweep of a few seconds, in enough tasks for something to go wrong in the middle.
pub const LONG_SWEEP: &str = "
    tasks = 40
    instance.generate = { jobs = 12, machines = 4, ops = 4 }
    effort = 1.5
    alpha = [0.2, 0.6]
    delta = { from = 0, to = 39, step = 1 }
    w_e = 1
    w_t = 3
";

/// A sweep of a moment: 24 cells in 4 or more tasks, some of them infeasible.
pub const SHORT_SWEEP: &str = "
    tasks = 6
    instance = 'workshop.csv'
    effort = 0.2
    alpha = [0.1, 0.5]
    delta = [0, 40, 80]
    deadlines = ['soft', 'hard']
    w_t = [0, 5]
";

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Polls until `probe` gives something. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(300), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The whole answer to a request such as `GET /metrics`.
pub fn http(address: &str, request: &str) -> Option<String> {
    let mut stream = TcpStream::connect(address).ok()?;
    write!(stream, "{request} HTTP/1.1\r\nHost: {address}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
        .ok()?;
    // SeaweedFS can keep the connection open for minutes, so the answer ends where its head says.
    let (mut stream, mut answer, mut length) = (BufReader::new(stream), String::new(), u64::MAX);
    while !answer.ends_with("\r\n\r\n") {
        let from = answer.len();
        stream.read_line(&mut answer).ok().filter(|&read| read > 0)?;
        if let Some(given) = answer[from..].to_lowercase().strip_prefix("content-length:") {
            length = given.trim().parse().ok()?;
        }
    }
    stream.take(length).read_to_string(&mut answer).ok().map(|_| answer)
}

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Asserts the exit code, and that standard error says each of `words`.
    #[track_caller]
    pub fn ends(self, code: i32, words: &[&str]) -> Self {
        assert_eq!(self.code, code, "{self:#?}");
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "{words:?} are not all in:\n{}",
            self.stderr
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

pub struct Sandbox {
    folder: tempfile::TempDir,
    variables: BTreeMap<String, String>,
}

impl Sandbox {
    pub fn empty() -> Self {
        // With these two, no download and no request for cloud credentials is ever sent.
        let offline =
            [("SHOPSWEEP_INSTANCES_URL", "offline://mirror"), ("AWS_EC2_METADATA_DISABLED", "true")];
        Self {
            folder: tempfile::tempdir().unwrap(),
            variables: offline.map(|(name, value)| (name.into(), value.into())).into(),
        }
    }

    /// A folder with the example shops, and `sweep` as `sweep.toml`.
    pub fn new(sweep: &str) -> Self {
        let sandbox = Self::empty();
        sandbox.copy(&project("experiments/shops"), "");
        sandbox.write("sweep.toml", sweep);
        sandbox
    }

    pub fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.variables.insert(name.into(), value.into());
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a folder's content to `name`.
    pub fn copy(&self, folder: &Path, name: &str) {
        for file in files_below(folder) {
            self.write(
                Path::new(name).join(file.strip_prefix(folder).unwrap()).to_str().unwrap(),
                fs::read(&file).unwrap(),
            );
        }
    }

    /// `program` in this folder and environment.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env_clear()
            .env("HOME", self.path("home"))
            .envs(&self.variables)
            .stdin(Stdio::null());
        command
    }

    /// The binary with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_shopsweep"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn spawn(&self, arguments: &str) -> Process {
        Process::start(self.command(arguments))
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.spawn(arguments).wait()
    }

    /// The binary with these arguments, and then `more` as they are.
    pub fn run_with(&self, arguments: &str, more: &[&str]) -> Output {
        let mut command = self.command(arguments);
        command.args(more);
        Process::start(command).wait()
    }

    /// The binary with `input` on its standard input.
    pub fn feed(&self, arguments: &str, input: impl AsRef<[u8]>) -> Output {
        self.write("input", input);
        let mut command = self.command(arguments);
        command.stdin(fs::File::open(self.path("input")).unwrap());
        Process::start(command).wait()
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Output {
        self.run(arguments).ends(0, &[])
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.ok(&format!("{arguments} --json")).json()
    }

    #[track_caller]
    pub fn rows(&self, store: &str) -> Vec<Value> {
        serde_json::from_str(&self.ok(&format!("export {store} --format json")).stdout).unwrap()
    }

    /// Each cell's digest. No cell may be there twice.
    #[track_caller]
    pub fn digests(&self, store: &str) -> Digests {
        let rows = self.rows(store);
        let digests: Digests =
            rows.iter().map(|row| (text(&row["cell_id"]).into(), text(&row["digest"]).into())).collect();
        assert_eq!(digests.len(), rows.len(), "a cell is stored twice");
        digests
    }

    /// A coordinator of `sweep.toml` on a free port, and its URL.
    pub fn coordinator(&self, arguments: &str) -> (Process, String) {
        let mut process = self.spawn(&format!("coordinator sweep.toml --listen 127.0.0.1:0 {arguments}"));
        let url = process.logged_after("listening on ");
        (process, url)
    }

    /// Waits until the coordinator's status passes `test`.
    #[track_caller]
    pub fn status_when(&self, url: &str, test: impl Fn(&Value) -> bool) -> Value {
        wait_for("the coordinator's status", || {
            Some(self.json(&format!("status --coordinator {url}"))).filter(&test)
        })
    }
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect();
    files.sort();
    files
}
