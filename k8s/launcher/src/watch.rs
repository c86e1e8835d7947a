//! Follows a sweep on the cluster: its progress, its troubles and its end.

use std::{
    collections::BTreeSet,
    convert::Infallible,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use futures::{AsyncBufReadExt, StreamExt};
use k8s_openapi::api::core::v1::Pod;
use kube::{
    Api, ResourceExt,
    api::{ListParams, LogParams},
};
use serde::Serialize;
use shopsweep_proto::v1::Progress;
use shopsweep_shop::InputError;

use crate::{
    Cluster, Deployed, Error,
    error::{request, request_unless},
    log::Line,
    names::Role,
    snapshot::JobState,
    trouble::{Outlook, troubles, verdict},
};

const POLL: Duration = Duration::from_secs(1);
/// So much of the coordinator's log is read on arrival.
const RECENT_LINES: i64 = 50;

/// How a sweep on the cluster ended.
#[derive(Debug)]
pub enum Ending {
    /// A process ended it.
    Exited {
        /// Its exit code, which is 3 if Kubernetes gave its Job up.
        code: i32,
        /// Its error, unless the code is 0.
        message: String,
    },
    /// Its pods cannot start.
    Stuck(InputError),
    /// Somebody else removed its objects.
    Removed,
}

/// A sweep on the cluster at one moment.
#[derive(Debug, Serialize)]
pub struct Status {
    /// What the names of its objects start with.
    pub name: String,
    /// The store's URL.
    pub store: String,
    /// `starting`, `running`, `done` or `failed`.
    pub state: &'static str,
    /// The workers that its Job asks for.
    pub workers: u32,
    /// Those that run.
    pub workers_running: u32,
    /// What the coordinator last logged, if it runs.
    pub progress: Option<Progress>,
    /// Why it failed, or why pods do not run.
    pub troubles: Vec<String>,
}

/// A view of one launch.
pub struct Watch<'a> {
    cluster: &'a Cluster,
    sweep: &'a Deployed,
    progress: Mutex<Option<Progress>>,
}

/// The end that the states of the coordinator's Job and the workers' amount to.
fn ending([coordinator, worker]: &[JobState; 2]) -> Option<Ending> {
    let given_up = |role: Role, state: &JobState| {
        state.failure().map(|why| (3, format!("Kubernetes gave up on the {}'s Job: {why}", role.word())))
    };
    let (code, message) = verdict(coordinator)
        .or_else(|| coordinator.has_succeeded().then(|| (0, String::new())))
        .or_else(|| given_up(Role::Coordinator, coordinator))
        // A worker that succeeds knows only that all is stored, and not whether cells failed.
        .or_else(|| verdict(worker).filter(|(code, _)| *code != 0))
        .or_else(|| given_up(Role::Worker, worker))?;
    Some(Ending::Exited { code, message })
}

impl<'a> Watch<'a> {
    /// Nothing is sent yet.
    pub fn new(cluster: &'a Cluster, sweep: &'a Deployed) -> Self {
        Self { cluster, sweep, progress: Mutex::new(None) }
    }

    /// What the coordinator last logged.
    pub fn progress(&self) -> Option<Progress> {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The states in the order of [`Role::BOTH`]; `None` if this launch has lost a Job.
    async fn read(&self) -> Result<Option<[JobState; 2]>, Error> {
        let read = |role| JobState::read(&self.cluster.client, &self.sweep.name, role);
        let coordinator = read(Role::Coordinator).await?.filter(|state| state.uid() == self.sweep.uid);
        Ok(coordinator.zip(read(Role::Worker).await?).map(Into::into))
    }

    /// Reads the sweep's state once.
    pub async fn status(&self) -> Result<Status, Error> {
        let mut status = Status {
            name: self.sweep.name().into(),
            store: self.sweep.store.clone(),
            state: "failed",
            workers: 0,
            workers_running: 0,
            progress: None,
            troubles: Vec::new(),
        };
        let Some(states) = self.read().await? else {
            status.troubles.push("one of its Jobs is missing; `k8s run` starts it again".into());
            return Ok(status);
        };
        let [coordinator, worker] = &states;
        (status.workers, status.workers_running) = (worker.wanted(), worker.ready());
        match ending(&states) {
            Some(Ending::Exited { code: 0, .. }) => status.state = "done",
            Some(Ending::Exited { message, .. }) => status.troubles.push(message),
            _ => {
                status.state = if coordinator.ready() > 0 { "running" } else { "starting" };
                self.read_log(false, |_| {}).await?;
                status.progress = self.progress();
                for (role, state) in Role::BOTH.into_iter().zip(&states) {
                    status.troubles.extend(troubles(role, state).iter().map(|it| it.error.to_string()));
                }
                status.troubles.dedup();
            }
        }
        Ok(status)
    }

    /// Waits for the end, and meanwhile logs the coordinator's warnings and whatever keeps pods from running.
    ///
    /// A role that has never had a running pod is stuck at once if waiting cannot help, and otherwise after
    /// `patience`. For as long, an API server that is down is tried again.
    pub async fn until_end(&self, patience: Duration) -> Result<Ending, Error> {
        tokio::select! {
            ending = self.poll(patience) => ending,
            Err(error) = self.follow_log() => Err(error),
        }
    }

    async fn poll(&self, patience: Duration) -> Result<Ending, Error> {
        let (start, mut last_answer) = (Instant::now(), Instant::now());
        let (mut started, mut said) = (BTreeSet::new(), BTreeSet::new());
        let mut warn_once = |key: String, warning: String| {
            if said.insert(key) {
                tracing::warn!("{warning}");
            }
        };
        loop {
            tokio::time::sleep(POLL).await;
            let states = match self.read().await {
                Ok(Some(states)) => states,
                Ok(None) => return Ok(Ending::Removed),
                Err(Error::Unreachable(cause)) if last_answer.elapsed() < patience => {
                    warn_once(format!("{last_answer:?}"), format!("{cause}; trying again for {patience:?}"));
                    continue;
                }
                Err(error) => return Err(error),
            };
            last_answer = Instant::now();
            if let Some(ending) = ending(&states) {
                return Ok(ending);
            }
            for (role, state) in Role::BOTH.into_iter().zip(&states) {
                started.extend((state.ready() > 0).then_some(role));
                for trouble in troubles(role, state) {
                    let is_final = match trouble.outlook {
                        Outlook::Hopeless => true,
                        Outlook::MayPass => start.elapsed() > patience,
                        Outlook::BeingMended => false,
                    };
                    if is_final && !started.contains(&role) {
                        return Ok(Ending::Stuck(trouble.error));
                    }
                    warn_once(format!("{role:?} {}", trouble.error.remedy), trouble.error.to_string());
                }
            }
        }
    }

    /// Follows one coordinator after another. It ends only if the user may not read logs.
    async fn follow_log(&self) -> Result<Infallible, Error> {
        let mut latest = String::new();
        loop {
            let pass_on = |line: &Line| {
                // A stream that is opened again repeats its last lines.
                if line.level == "WARN" && line.timestamp > latest {
                    latest.clone_from(&line.timestamp);
                    tracing::warn!("the coordinator says: {}", line.message);
                }
            };
            if let Err(error @ Error::Input(_)) = self.read_log(true, pass_on).await {
                return Err(error);
            }
            tokio::time::sleep(POLL).await;
        }
    }

    /// Notes the progress in the running coordinator's recent lines, and with `follow` in those to come.
    async fn read_log(&self, follow: bool, mut visit: impl FnMut(&Line)) -> Result<(), Error> {
        let pods = Api::<Pod>::default_namespaced(self.cluster.client.clone());
        let selector = format!("batch.kubernetes.io/controller-uid={}", self.sweep.uid);
        let wanted = ListParams::default().labels(&selector).fields("status.phase=Running");
        let Some(pod) = request("list the sweep's pods", pods.list(&wanted)).await?.items.pop() else {
            return Ok(());
        };
        let container = Some("shopsweep".into());
        let how = LogParams { container, follow, tail_lines: Some(RECENT_LINES), ..LogParams::default() };
        let name = pod.name_any();
        // The pod may have gone since.
        let stream = request_unless(&[400, 404], "read the coordinator's log", pods.log_stream(&name, &how));
        let Some(stream) = stream.await? else { return Ok(()) };
        let mut lines = std::pin::pin!(stream.lines());
        while let Some(Ok(text)) = lines.next().await {
            let Some(line) = Line::parse(&text) else { continue };
            if let Some(progress) = line.progress() {
                *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress);
            }
            visit(&line);
        }
        Ok(())
    }
}
