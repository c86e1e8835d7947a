//! The work for one sweep: lease, compute off the async threads, store, report, and heartbeats throughout.

use std::{
    collections::BTreeMap,
    ops::{ControlFlow, Range},
    sync::{Arc, Mutex, atomic::Ordering},
    time::Duration,
};

use shopsweep_experiments::TaskCell;
use shopsweep_proto::v1::{
    self, Caller, Cause, End, HeartbeatRequest, Holding, LeaseRequest, ReportRequest, Span, Stored,
};
use shopsweep_store::{Results, Store, StoredTask};
use tokio::{
    runtime::Handle,
    sync::{OwnedSemaphorePermit, Semaphore},
    task::JoinSet,
    time::timeout,
};
use tokio_util::sync::CancellationToken;
use tonic::Request;

use crate::{
    Error,
    assignment::Assignment,
    compute::{Interruption, compute},
    inputs::Loader,
    link::Broken,
    pool::Pool,
    shared::{Shared, lock},
};

/// When the worker stops: the time for writes under way, and then for handing tasks back.
const WRITE_GRACE: Duration = Duration::from_secs(10);
const REPORT_GRACE: Duration = Duration::from_secs(3);
/// Keeps the worker's progress display alive under long leases.
const LONGEST_BEAT: Duration = Duration::from_secs(2);
/// A stored task waits this long to be reported with the next lease, which halves the calls for short tasks.
const REPORT_DELAY: Duration = Duration::from_millis(20);

struct Held {
    step: Option<Span>,
    dropped: CancellationToken,
}

pub(crate) struct Session {
    worker: Arc<Shared>,
    caller: Caller,
    store: Store,
    lease: Duration,
    held: Mutex<BTreeMap<String, Held>>,
    unreported: Mutex<BTreeMap<String, Stored>>,
    /// Heartbeats go one at a time, so that an old step never overwrites a newer one.
    beating: tokio::sync::Mutex<()>,
    loader: Loader,
    closing: CancellationToken,
    pool: Pool,
}

impl Session {
    pub(crate) fn new(worker: Arc<Shared>, caller: Caller, store: Store, lease: Duration) -> Arc<Self> {
        let (held, unreported, beating, loader, closing) = Default::default();
        let pool = Pool::new(worker.options.threads);
        Arc::new(Self { worker, caller, store, lease, held, unreported, beating, loader, closing, pool })
    }

    pub(crate) async fn run(self: Arc<Self>, stop: &CancellationToken) -> Result<Option<End>, Broken> {
        let _close_on_drop = self.closing.clone().drop_guard();
        let mut tasks = JoinSet::new();
        let outcome = tokio::select! {
            end = self.take_tasks(&mut tasks) => end.map(Some),
            end = self.keep_alive() => end.map(Some),
            () = stop.cancelled() => Ok(None),
        };
        self.closing.cancel();
        let _ = timeout(WRITE_GRACE, async { while tasks.join_next().await.is_some() {} }).await;
        tasks.abort_all();
        let unfinished: Vec<String> = lock(&self.held).keys().cloned().collect();
        let hand_back = unfinished
            .into_iter()
            .map(|task| self.worker.link.service.report(Request::new(self.report(task))));
        let _ = timeout(REPORT_GRACE, futures::future::join_all(hand_back)).await;
        outcome
    }

    fn report(&self, task: String) -> ReportRequest {
        ReportRequest { caller: Some(self.caller.clone()), task, ..ReportRequest::default() }
    }

    /// Keeps every thread busy. A task gives its thread up before it is written, so storage costs no CPU time.
    async fn take_tasks(self: &Arc<Self>, tasks: &mut JoinSet<Result<(), Broken>>) -> Result<End, Broken> {
        let (link, count) = (&self.worker.link, self.worker.options.threads.get());
        let [threads, in_hand] = [count, 2 * count].map(|permits| Arc::new(Semaphore::new(permits)));
        loop {
            let mut next = std::pin::pin!(async {
                let room = in_hand.clone().acquire_owned().await.expect("never closed");
                let thread = threads.clone().acquire_owned().await.expect("never closed");
                let request = LeaseRequest {
                    caller: Some(self.caller.clone()),
                    stored: std::mem::take(&mut lock(&self.unreported)),
                };
                let answer = link.insist(|| link.service.lease(Request::new(request.clone()))).await?;
                lock(&self.held).retain(|task, _| !request.stored.contains_key(task));
                Ok::<_, Broken>((room, thread, answer))
            });
            let (room, thread, answer) = loop {
                tokio::select! {
                    biased;
                    Some(done) = tasks.join_next() => done.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))?,
                    next = &mut next => break next?,
                }
            };
            if let Some(end) = answer.end {
                return Ok(end);
            }
            // A lease that ran out can come back to the worker that is still busy with it.
            if let Some(task) = answer.task.filter(|task| !lock(&self.held).contains_key(&task.name)) {
                let dropped = self.closing.child_token();
                lock(&self.held).insert(task.name.clone(), Held { step: None, dropped: dropped.clone() });
                tasks.spawn(self.clone().see_through(task, dropped, thread, room));
            }
        }
    }

    async fn keep_alive(&self) -> Result<End, Broken> {
        loop {
            tokio::time::sleep(LONGEST_BEAT.min(self.lease / 4)).await;
            if let Some(end) = self.beat().await? {
                return Ok(end);
            }
        }
    }

    async fn beat(&self) -> Result<Option<End>, Broken> {
        let (_turn, link) = (self.beating.lock().await, &self.worker.link);
        let holdings = lock(&self.held)
            .iter()
            .map(|(task, held)| Holding { task: task.clone(), step: held.step })
            .collect();
        let request = Request::new(HeartbeatRequest { caller: Some(self.caller.clone()), holdings });
        let Some(answer) = link.settle(link.service.heartbeat(request).await)? else { return Ok(None) };
        let held = lock(&self.held);
        answer.stored.iter().filter_map(|task| held.get(task)).for_each(|held| held.dropped.cancel());
        *lock(&self.worker.progress) = answer.progress;
        Ok(answer.end)
    }

    /// Stores a task and reports it. One that is left in `held` is handed back when the session ends.
    async fn see_through(
        self: Arc<Self>,
        task: v1::Task,
        dropped: CancellationToken,
        thread: OwnedSemaphorePermit,
        room: OwnedSemaphorePermit,
    ) -> Result<(), Broken> {
        let (mut report, link) = (self.report(task.name.clone()), &self.worker.link);
        let failure = match self.store_task(task.try_into()?, &dropped, thread).await {
            Ok(Some(stored)) => {
                lock(&self.unreported).insert(report.task.clone(), Stored { failed_cells: stored.failed });
                drop(room);
                tokio::time::sleep(REPORT_DELAY).await;
                report.stored = lock(&self.unreported).remove(&report.task);
                if report.stored.is_none() {
                    return Ok(());
                }
                None
            }
            Ok(None) if self.closing.is_cancelled() => return Ok(()),
            Ok(None) => None,
            Err(Error::Store(error)) if error.stops_the_sweep() => {
                let cause = if matches!(error, shopsweep_store::Error::Input(_)) {
                    Cause::Conflict
                } else {
                    Cause::Storage
                };
                report.stop = Some(End { cause: cause.into(), message: error.to_string() });
                Some(error)
            }
            Err(error) => return Err(error.into()),
        };
        let send = || link.service.report(Request::new(report.clone()));
        match self.closing.run_until_cancelled(link.insist(send)).await {
            Some(sent) => _ = sent?,
            None => _ = timeout(REPORT_GRACE, send()).await,
        }
        lock(&self.held).remove(&report.task);
        failure.map_or(Ok(()), |error| Err(error.into()))
    }

    /// `None` if the task was dropped first.
    async fn store_task(
        self: &Arc<Self>,
        assignment: Assignment,
        dropped: &CancellationToken,
        thread: OwnedSemaphorePermit,
    ) -> Result<Option<StoredTask>, Error> {
        let (name, cells, redo) =
            (assignment.task.name.clone(), assignment.task.cells.len(), assignment.redo);
        let Some(earlier) = dropped.run_until_cancelled(self.store.results(&name)).await.transpose()? else {
            return Ok(None);
        };
        let earlier = earlier.filter(|results| results.rows.len() == cells);
        if let Some(stored) = earlier.as_ref().filter(|_| !redo) {
            return Ok(Some(stored.counts()));
        }
        let replaces = earlier.is_some();
        let computing = self.compute(assignment, earlier.unwrap_or_default(), dropped.clone(), thread);
        let Some(results) = dropped.run_until_cancelled(computing).await.transpose()?.flatten() else {
            return Ok(None);
        };
        let stored = if replaces {
            self.store.replace(&name, results).await?
        } else {
            self.store.commit(&name, results).await?
        };
        self.worker.computed.fetch_add(stored.cells, Ordering::Relaxed);
        tracing::debug!(task = name, cells, "stored a task");
        Ok(Some(stored))
    }

    async fn compute(
        self: &Arc<Self>,
        assignment: Assignment,
        earlier: Results,
        dropped: CancellationToken,
        thread: OwnedSemaphorePermit,
    ) -> Result<Option<Results>, Error> {
        let (session, runtime) = (self.clone(), Handle::current());
        let work = move || {
            let announce = |cells: Range<usize>| {
                if dropped.is_cancelled() {
                    return ControlFlow::Break(Interruption::Dropped);
                }
                if assignment.careful {
                    session.announce(&assignment.task.name, cells, &runtime);
                }
                ControlFlow::Continue(())
            };
            let load = |hash: &str, cells: &[TaskCell]| {
                let loading = dropped.run_until_cancelled(session.loader.load(&session.store, hash, cells));
                match runtime.block_on(loading) {
                    Some(Ok(inputs)) => ControlFlow::Continue(inputs),
                    Some(Err(error)) => ControlFlow::Break(Interruption::Store(error)),
                    None => ControlFlow::Break(Interruption::Dropped),
                }
            };
            let outcome = compute(&assignment, earlier, shopsweep_pipeline::plan_with, load, announce);
            lock(&session.held).entry(assignment.task.name).and_modify(|held| held.step = None);
            drop(thread);
            outcome
        };
        match self.pool.run(work).await {
            ControlFlow::Continue(results) => Ok(Some(results)),
            ControlFlow::Break(Interruption::Dropped) => Ok(None),
            ControlFlow::Break(Interruption::Store(error)) => Err(error.into()),
        }
    }

    /// Tells the coordinator which cells come next, unless it is silent. The heartbeat loop handles any failure.
    fn announce(self: &Arc<Self>, task: &str, cells: Range<usize>, runtime: &Handle) {
        let step = Some(Span { start: cells.start as u32, end: cells.end as u32 });
        lock(&self.held).get_mut(task).into_iter().for_each(|held| held.step = step);
        if self.worker.link.silence().is_none() {
            let session = self.clone();
            let _ = futures::executor::block_on(runtime.spawn(async move { session.beat().await.is_ok() }));
        }
    }
}
