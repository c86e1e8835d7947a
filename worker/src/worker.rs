//! A worker's life: join a coordinator, check the store, work, and join again if the sweep changes.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use shopsweep_experiments::{Definition, Sweep};
use shopsweep_pipeline::ENGINE_VERSION;
use shopsweep_proto::{
    Service,
    v1::{Caller, Cause, End, JoinRequest, Progress, ReportRequest},
};
use shopsweep_shop::InputError;
use shopsweep_store::Store;
use tokio_util::sync::CancellationToken;
use tonic::Request;

use crate::{
    Error,
    link::{Broken, Link},
    session::Session,
    shared::{Options, Shared, lock},
};

/// A worker that gives up waits this long for each of its last calls.
const LAST_CALL: Duration = Duration::from_secs(3);

/// A worker. Its clones are the same worker.
#[derive(Clone)]
pub struct Worker(pub(crate) Arc<Shared>);

impl Worker {
    /// A worker for `coordinator`, named after its host and process.
    pub fn new(coordinator: Arc<dyn Service>, options: Options) -> Self {
        let host =
            std::env::var("HOSTNAME").or_else(|_| std::fs::read_to_string("/proc/sys/kernel/hostname"));
        // Containers share process ids, and a restarted one keeps its host name.
        let unique = RandomState::new().hash_one(0) as u32;
        let name =
            format!("{}-{}-{unique:08x}", host.as_deref().unwrap_or("worker").trim(), std::process::id());
        let link = Link::new(coordinator, options.patience);
        let (progress, computed, joined) = Default::default();
        Self(Arc::new(Shared { name, options, link, progress, computed, joined }))
    }

    /// The sweep's progress at the last heartbeat.
    pub fn progress(&self) -> Option<Progress> {
        *lock(&self.0.progress)
    }

    /// How many cells this worker has stored.
    pub fn cells_computed(&self) -> u64 {
        self.0.computed.load(Ordering::Relaxed)
    }

    /// Works until the sweep ends, or returns `None` within 15 seconds of `stop`, with every task stored or
    /// handed back. A solve that is under way keeps its thread until it is over.
    pub async fn run(&self, stop: CancellationToken) -> Result<Option<End>, Error> {
        let work = async {
            loop {
                let Some(session) = stop.run_until_cancelled(self.join()).await else { return Ok(None) };
                match async { session?.run(&stop).await }.await {
                    Ok(end) => return Ok(end),
                    Err(Broken::Fatal(error)) => return Err(self.give_up(error).await),
                    Err(Broken::Rejoin) => {
                        tracing::info!("the coordinator serves another sweep now; joining that")
                    }
                }
            }
        };
        tokio::select! {
            outcome = work => outcome,
            () = self.finished_unheard() => Ok(Some(End { cause: Cause::Done.into(), ..End::default() })),
        }
    }

    fn open(&self, location: &str) -> Result<Store, shopsweep_store::Error> {
        Store::open(location, self.0.options.patience)
    }

    /// The id of the sweep last joined, and the store if it is known.
    fn last_sweep(&self) -> (Option<String>, Option<Store>) {
        let (caller, store) = lock(&self.0.joined).clone().unzip();
        let store = store.flatten().or_else(|| self.open(self.0.options.store.as_ref()?).ok());
        (caller.map(|caller| caller.sweep_id), store)
    }

    /// The error to end with. See [`Options::ends_with_coordinator`].
    async fn give_up(&self, error: Error) -> Error {
        if !self.0.options.ends_with_coordinator {
            return error;
        }
        let caller = lock(&self.0.joined).clone().map(|(caller, _)| caller);
        if error.is_final() && caller.is_some() {
            let message = format!("a worker cannot go on: {error}");
            let stop = Some(End { cause: Cause::Abandoned.into(), message });
            let report = Request::new(ReportRequest { caller, stop, ..ReportRequest::default() });
            let _ = tokio::time::timeout(LAST_CALL, self.0.link.service.report(report)).await;
        }
        // If the store is silent too, the fault may be this machine's, and the other workers must go on.
        if let (Error::Unreachable { .. }, Some(store)) = (&error, self.last_sweep().1)
            && let Ok(Ok(_)) = tokio::time::timeout(LAST_CALL, store.finished()).await
        {
            let remedy = "see why the coordinator does not run, and start the sweep again";
            return InputError::new(error.to_string(), remedy).into();
        }
        error
    }

    /// Returns once the coordinator is silent and the store says that its sweep is done.
    async fn finished_unheard(&self) {
        let (options, own_definition) = (&self.0.options, tokio::sync::OnceCell::new());
        loop {
            tokio::time::sleep(Duration::from_millis(500)).await;
            if self.0.link.silence().is_none() {
                continue;
            }
            if let (joined_id, Some(store)) = self.last_sweep()
                && let Ok(Some(finished)) = store.finished().await
            {
                // The store may hold the end of an earlier sweep, whose successor's coordinator is yet to start.
                let is_own = match joined_id {
                    Some(id) => id == finished.sweep_id,
                    None => {
                        // With no sweep file anywhere, the sweep was recorded before this worker was started.
                        let is_recorded = options.ends_with_coordinator && options.sweep.is_none();
                        let own = own_definition.get_or_init(|| self.read_sweep()).await;
                        (is_recorded || finished.definition() == own.as_ref())
                            && (!options.retry_failed
                                || store.ledger(None).await.is_ok_and(|it| it.failed_cells() == 0))
                    }
                };
                if is_own {
                    return;
                }
            }
            tokio::time::sleep(Duration::from_secs(2)).await;
        }
    }

    async fn read_sweep(&self) -> Option<Definition> {
        let (file, catalogue) = self.0.options.sweep.clone()?;
        let read = tokio::task::spawn_blocking(move || Sweep::read(&file, &catalogue)).await.ok()?;
        read.inspect_err(|error| tracing::warn!("{error}")).ok().map(|sweep| sweep.definition)
    }

    /// The store, if it holds this sweep. A shared folder gets the time that it may need to show a new file.
    async fn store_with(
        &self,
        location: &str,
        sweep_id: &str,
    ) -> Result<Option<Store>, shopsweep_store::Error> {
        let (start, is_folder) = (Instant::now(), !location.contains("://"));
        loop {
            match self.open(location) {
                Ok(store) if store.holds_sweep(sweep_id).await? => return Ok(Some(store)),
                Ok(_) => {}
                Err(shopsweep_store::Error::Input(_)) if is_folder => {}
                Err(error) => return Err(error),
            }
            if !is_folder || start.elapsed() > shopsweep_store::longest_lag(location.as_ref()) {
                return Ok(None);
            }
            tracing::debug!("waiting for the manifest to appear");
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
    }

    async fn join(&self) -> Result<Arc<Session>, Broken> {
        let Shared { name, options, link, .. } = &*self.0;
        let request = JoinRequest { worker: name.clone(), engine_version: ENGINE_VERSION.into() };
        let sweep = link.insist(|| link.service.join(Request::new(request.clone()))).await?;
        let location = options.store.as_deref().unwrap_or(&sweep.store);
        let unseen = || {
            InputError::new(
                format!("this worker cannot see the sweep's manifest in {location}, so it takes no work"),
                "use a bucket or a shared folder as the store, with the same endpoint everywhere; if it has another path here, pass --store",
            )
        };
        let caller =
            Caller { worker: name.clone(), sweep_id: sweep.sweep_id, threads: options.threads.get() as u32 };
        *lock(&self.0.joined) = Some((caller.clone(), None));
        let store = self.store_with(location, &caller.sweep_id).await?.ok_or_else(unseen)?;
        *lock(&self.0.joined) = Some((caller.clone(), Some(store.clone())));
        Ok(Session::new(self.0.clone(), caller, store, Duration::from_millis(sweep.lease_ms)))
    }
}
