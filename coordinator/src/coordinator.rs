//! One sweep from start to end: the scheduler, fed by the store and the clock.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    sync::{Arc, Mutex, OnceLock, atomic::AtomicBool},
    time::{Duration, Instant},
};

use shopsweep_experiments::Sweep;
use shopsweep_proto::v1::{Cause, End, Progress};
use shopsweep_store::{Error, Ledger, Store};
use tokio::sync::Notify;

use crate::{
    Options, Shard,
    attendance::{Attendance, Concern},
    journal::Journal,
    scheduler::{Scheduler, Task, TaskId},
    shared::Shared,
};

const TICK: Duration = Duration::from_millis(200);
/// How often the store may turn out to lack tasks that were reported as stored.
const AUDITS: u32 = 3;

/// A running sweep. It is a [`Service`](shopsweep_proto::Service), and its clones are the same sweep.
#[derive(Clone)]
pub struct Coordinator(pub(crate) Arc<Shared>);

impl Coordinator {
    /// Records the sweep in the store, and works out what is left to do.
    pub async fn start(store: Store, sweep: &Sweep, options: Options) -> Result<Self, Error> {
        let ledger = store.register_for_cores(sweep, options.retry_failed, options.cores).await?;
        Self::with_ledger(store, ledger, options).await
    }

    /// Takes up the latest sweep that the store has recorded. It needs no sweep file, and loads no shop.
    pub async fn resume(store: Store, options: Options) -> Result<Self, Error> {
        let ledger = store.register_latest(options.retry_failed, options.cores).await?;
        Self::with_ledger(store, ledger, options).await
    }

    async fn with_ledger(store: Store, ledger: Ledger, options: Options) -> Result<Self, Error> {
        store.mend(&ledger, |index| options.shard.holds(index)).await?;
        let (mut tasks, mut indices, mut ids) = (Vec::new(), Vec::new(), BTreeMap::new());
        let journal = if options.keeps_journal {
            Journal::read(&store, options.shard).await?
        } else {
            Journal::default()
        };
        let mut own: Vec<_> =
            ledger.wanted_tasks().filter(|(index, ..)| options.shard.holds(*index)).collect();
        // The longest tasks go first, so that no core waits for one at the end.
        let cost = |index: usize| ledger.layout.cost(index).into_iter().fold(0, u64::saturating_add);
        own.sort_by_cached_key(|&(index, _, stored)| Reverse(stored.is_none().then(|| cost(index))));
        for (index, entry, stored) in own {
            let redo = options.retry_failed && stored.is_some_and(|stored| stored.failed > 0);
            let stored = stored.filter(|_| !redo).map(|stored| stored.failed);
            ids.insert(entry.name.clone(), TaskId(tasks.len()));
            tasks.push(Task {
                cells: entry.cells,
                wanted: entry.wanted,
                stored,
                redo,
                blame: journal.blame(&entry.name),
            });
            indices.push(index);
        }
        let scheduler = Scheduler::new(tasks, options.lease);
        if !scheduler.is_complete() {
            store.unmark_finished().await?;
        }
        let at_start = scheduler.progress(Instant::now());
        Ok(Self(Arc::new(Shared {
            name: ledger.manifest.definition().map(|definition| definition.name.clone()).unwrap_or_default(),
            sweep_id: ledger.manifest.sweep_id,
            failed_before: at_start.cells_failed,
            tasks_to_do: at_start.tasks - at_start.tasks_stored,
            is_starved: AtomicBool::new(false),
            journal: Some(Vec::new()).into(),
            scheduler: Mutex::new(scheduler),
            attendance: Mutex::new(Attendance::new(
                options.ends_with_workers.then_some(options.lease),
                Instant::now(),
            )),
            layout: ledger.layout,
            store,
            options,
            indices,
            ids,
            end: OnceLock::new(),
            work: Notify::new(),
            news: Notify::new(),
        })))
    }

    /// How far the sweep, or its shard, is.
    pub fn progress(&self) -> Progress {
        self.0.scheduler().progress(Instant::now())
    }

    /// Takes back lost leases until the sweep ends. It is done only when the store itself shows every task.
    pub async fn supervise(&self) -> Result<End, Error> {
        let (shared, mut audits) = (&*self.0, 0);
        loop {
            if let Some(end) = shared.end.get() {
                return Ok(end.clone());
            }
            self.expire();
            if !shared.scheduler().is_complete() {
                self.mind_attendance();
                let _ = tokio::time::timeout(TICK, shared.news.notified()).await;
                continue;
            }
            audits += 1;
            match self.audit().await? {
                None => {
                    if shared.options.shard == Shard::default() {
                        shared.store.mark_finished(&shared.sweep_id).await?;
                    }
                    shared.finish(Cause::Done, String::new());
                }
                Some(task) if audits == AUDITS => {
                    let store = shared.store.location();
                    shared.finish(
                        Cause::Storage,
                        format!("task {task} keeps going missing from {store}; check what else writes to it"),
                    );
                }
                Some(_) => shared.work.notify_waiters(),
            }
        }
    }

    /// Ends the sweep for a reason that only the user can mend. Workers hear of it with their next call.
    pub fn abandon(&self, cause: String) {
        self.0.finish(Cause::Abandoned, cause);
    }

    /// Says that this process ends in good order, so that nothing that it held is suspected. See
    /// [`Options::keeps_journal`].
    pub async fn close_journal(&self) -> Result<(), Error> {
        match self.0.journal.lock().await.take() {
            Some(written) if !written.is_empty() => {
                self.0.store.set_journal(&self.0.options.shard.name(), None).await
            }
            _ => Ok(()),
        }
    }

    fn mind_attendance(&self) {
        let workers = self.progress().workers;
        let concern = self.0.attendance().check(workers, Instant::now());
        match concern {
            Some(Concern::Warn(message)) => tracing::warn!("{message}"),
            Some(Concern::GiveUp(cause)) => self.abandon(cause),
            None => {}
        }
    }

    fn expire(&self) {
        let lost = self.0.scheduler().expire(Instant::now());
        for (id, lease) in &lost {
            tracing::warn!(
                task = self.0.name_of(*id),
                worker = &*lease.worker.0,
                "a lease ran out; the task goes to another worker"
            );
        }
        if !lost.is_empty() {
            self.0.work.notify_waiters();
        }
    }

    /// Reopens the tasks that the store does not have after all, and names one of them.
    async fn audit(&self) -> Result<Option<&str>, Error> {
        let shared = &*self.0;
        if self.progress().cells_computed == 0 {
            return Ok(None);
        }
        let survey = shared.store.survey().await?;
        for damage in survey.damaged.iter().filter(|damage| shared.ids.contains_key(&damage.task)) {
            shared.store.quarantine(&damage.task).await?;
        }
        let mut missing = None;
        for (name, &id) in &shared.ids {
            let mut scheduler = shared.scheduler();
            if survey
                .stored
                .get(name)
                .is_none_or(|stored| stored.cells != u64::from(scheduler.task(id).cells))
            {
                tracing::warn!(task = name, "the store lacks a task that was reported; it is computed again");
                scheduler.reopen(id);
                missing = Some(name.as_str());
            }
        }
        Ok(missing)
    }

    /// Waits until every worker has heard of the end, for at most `patience`.
    pub async fn see_off(&self, patience: Duration) {
        let start = Instant::now();
        while self.progress().workers > 0 && start.elapsed() < patience {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}
