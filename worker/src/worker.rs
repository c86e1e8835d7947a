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
    v1::{Caller, Cause, End, JoinRequest, Progress},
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
                    Err(Broken::Fatal(error)) => return Err(error),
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

    /// Returns once the coordinator is silent and the store says that its sweep is done.
    async fn finished_unheard(&self) {
        let own_definition = tokio::sync::OnceCell::new();
        loop {
            tokio::time::sleep(Duration::from_millis(500)).await;
            if self.0.link.silence().is_none() {
                continue;
            }
            let (store, joined_id) = lock(&self.0.joined).clone().unzip();
            if let Some(store) = store.or_else(|| self.open(self.0.options.store.as_ref()?).ok())
                && let Ok(Some(finished)) = store.finished().await
            {
                // The store may hold the end of an earlier sweep, whose successor's coordinator is yet to start.
                let is_own = match joined_id {
                    Some(id) => id == finished.sweep_id,
                    None => {
                        finished.definition()
                            == own_definition.get_or_init(|| self.read_sweep()).await.as_ref()
                            && (!self.0.options.retry_failed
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
        let store = self.store_with(location, &sweep.sweep_id).await?.ok_or_else(unseen)?;
        *lock(&self.0.joined) = Some((store.clone(), sweep.sweep_id.clone()));
        let caller =
            Caller { worker: name.clone(), sweep_id: sweep.sweep_id, threads: options.threads.get() as u32 };
        Ok(Session::new(self.0.clone(), caller, store, Duration::from_millis(sweep.lease_ms)))
    }
}
