//! The gRPC calls, each a thin layer over the scheduler.

use std::{sync::atomic::Ordering, time::Instant};

use shopsweep_pipeline::{ENGINE_VERSION, Planner};
use shopsweep_proto::{LEASE_WAIT, Service, v1::*};
use tonic::{Request, Response, Status};

use crate::{
    Coordinator,
    scheduler::{self, TaskId, WorkerId},
    shared::Shared,
};

impl Shared {
    /// Notes that the caller lives, if it has come for this sweep.
    fn greet(&self, caller: Option<Caller>) -> Result<WorkerId, Status> {
        let caller = caller.filter(|caller| caller.sweep_id == self.sweep_id);
        let caller =
            caller.ok_or_else(|| Status::failed_precondition("the coordinator now serves another sweep"))?;
        let worker = WorkerId(caller.worker.into());
        if self.end.get().is_none() && self.scheduler().hear(&worker, caller.threads, Instant::now()) {
            tracing::debug!(worker = &*worker.0, threads = caller.threads, "a worker joined");
            self.warn_if_starved();
        }
        Ok(worker)
    }

    /// Says, once, that workers have more threads than there were tasks. A `run` has no workers to send home.
    fn warn_if_starved(&self) {
        let (threads, tasks) = (self.scheduler().threads(), self.tasks_to_do);
        if threads > tasks
            && tasks > 0
            && !self.options.keeps_journal
            && !self.is_starved.swap(true, Ordering::Relaxed)
        {
            tracing::warn!(
                "the workers have {threads} threads, and there were only {tasks} tasks to do, so some stay idle; \
                 start the coordinator again with --cores N, for all the cores that you mean to use"
            );
        }
    }

    /// The sweep's end, if it has come. The worker then leaves.
    fn end_for(&self, worker: &WorkerId) -> Option<End> {
        self.end.get().inspect(|_| self.scheduler().dismiss(worker)).cloned()
    }

    fn try_lease(&self, worker: &WorkerId) -> Option<Task> {
        let mut scheduler = self.scheduler();
        let id = scheduler.lease(worker, Instant::now())?;
        let state = scheduler.task(id).clone();
        drop(scheduler);
        Some(self.message(id, state))
    }

    fn message(&self, id: TaskId, state: scheduler::Task) -> Task {
        let task = self.layout.task(self.indices[id.0]);
        let axes = task.axes().into_iter().map(|axis| Axis {
            field: axis.field,
            values: axis.values,
            picks: axis.picks,
        });
        let runs = task.cells.chunk_by(|a, b| a.instance == b.instance);
        let instances = task.instances.iter().zip(runs);
        Task {
            axes: axes.collect(),
            instances: instances
                .map(|((name, hash), run)| Instance {
                    name: name.clone(),
                    hash: hash.clone(),
                    cells: run.len() as u32,
                })
                .collect(),
            stores_plan: (0..)
                .zip(&task.cells)
                .filter(|(_, cell)| cell.stores_plan)
                .map(|(at, _)| at)
                .collect(),
            first_engine: self.layout.cells_kept_from(Planner::First, self.indices[id.0]),
            second_engine: self.layout.cells_kept_from(Planner::Second, self.indices[id.0]),
            name: task.name,
            redo: state.redo,
            careful: state.blame.losses > 0,
            set_aside: state.blame.set_aside,
        }
    }

    fn complete(&self, worker: &WorkerId, id: TaskId, failed_cells: u64) {
        let (mut scheduler, now) = (self.scheduler(), Instant::now());
        if scheduler.complete(worker, id, failed_cells, now) && failed_cells > 0 {
            tracing::warn!(task = self.name_of(id), failed_cells, "a task was stored with failed cells");
        }
        if scheduler.task(id).blame.losses > 0 {
            // Its holder may now take another suspect.
            self.work.notify_waiters();
        }
        let failed = scheduler.progress(now).cells_failed.saturating_sub(self.failed_before);
        if scheduler.is_complete() {
            self.news.notify_one();
        } else if failed > self.options.max_failures {
            let most = self.options.max_failures;
            self.finish(
                Cause::Failures,
                format!("{failed} cells have failed, more than the {most} that --max-failures allows"),
            );
        }
    }
}

#[tonic::async_trait]
impl Service for Coordinator {
    async fn join(&self, request: Request<JoinRequest>) -> Result<Response<JoinResponse>, Status> {
        let JoinRequest { worker, engine_version } = request.into_inner();
        if engine_version != ENGINE_VERSION {
            tracing::warn!(worker, engine_version, "refused a worker with another engine version");
            self.0.attendance().refuse("it has another engine version", Instant::now());
            return Err(Status::invalid_argument(format!(
                "it has engine version {ENGINE_VERSION} and this worker has {engine_version}, so their results would differ"
            )));
        }
        let Shared { sweep_id, store, options, .. } = &*self.0;
        let lease_ms = options.lease.as_millis() as u64;
        Ok(Response::new(JoinResponse {
            sweep_id: sweep_id.clone(),
            store: store.location().into(),
            lease_ms,
        }))
    }

    async fn lease(&self, request: Request<LeaseRequest>) -> Result<Response<LeaseResponse>, Status> {
        let (shared, deadline) = (&*self.0, tokio::time::Instant::now() + LEASE_WAIT);
        let LeaseRequest { caller, stored } = request.into_inner();
        let worker = shared.greet(caller)?;
        for (task, stored) in stored {
            shared
                .ids
                .get(&task)
                .into_iter()
                .for_each(|&id| shared.complete(&worker, id, stored.failed_cells));
        }
        loop {
            // Made before looking, so that no wake-up falls in between.
            let woken = shared.work.notified();
            let end = shared.end_for(&worker);
            let task = if end.is_none() { shared.try_lease(&worker) } else { None };
            if task.is_some() {
                shared.update_journal().await;
            }
            if end.is_some() || task.is_some() || tokio::time::timeout_at(deadline, woken).await.is_err() {
                return Ok(Response::new(LeaseResponse { task, end }));
            }
        }
    }

    async fn heartbeat(
        &self,
        request: Request<HeartbeatRequest>,
    ) -> Result<Response<HeartbeatResponse>, Status> {
        let (shared, request, now) = (&*self.0, request.into_inner(), Instant::now());
        let worker = shared.greet(request.caller)?;
        let end = shared.end_for(&worker);
        let mut stored = Vec::new();
        for Holding { task, step } in request.holdings {
            let Some(&id) = shared.ids.get(&task) else { continue };
            let mut scheduler = shared.scheduler();
            scheduler.renew(&worker, id, step, now);
            stored.extend(scheduler.task(id).stored.map(|_| task));
        }
        shared.update_journal().await;
        Ok(Response::new(HeartbeatResponse { stored, progress: Some(self.progress()), end }))
    }

    async fn report(&self, request: Request<ReportRequest>) -> Result<Response<ReportResponse>, Status> {
        let (shared, request) = (&*self.0, request.into_inner());
        let Ok(worker) = shared.greet(request.caller) else { return Ok(Response::new(ReportResponse {})) };
        match (shared.ids.get(&request.task), request.stored) {
            (Some(&id), Some(stored)) => shared.complete(&worker, id, stored.failed_cells),
            (Some(&id), None) => shared.scheduler().hand_back(&worker, id),
            (None, _) => {}
        }
        if let Some(stop) = request.stop.filter(|stop| stop.cause() != Cause::Done) {
            shared.finish(stop.cause(), stop.message);
            shared.scheduler().dismiss(&worker);
        } else if request.stored.is_none() {
            shared.work.notify_waiters();
        }
        Ok(Response::new(ReportResponse {}))
    }

    async fn status(&self, _: Request<StatusRequest>) -> Result<Response<StatusResponse>, Status> {
        let (shared, scheduler, now) = (&*self.0, self.0.scheduler(), Instant::now());
        let workers = scheduler.workers().iter().map(|(id, worker)| WorkerStatus {
            worker: id.0.to_string(),
            threads: worker.threads,
            tasks_stored: worker.stored,
            silent_seconds: (now - worker.heard).as_secs_f64(),
        });
        let leases = scheduler.leases().iter().map(|(&id, lease)| LeaseStatus {
            task: shared.name_of(id).into(),
            worker: lease.worker.0.to_string(),
            held_seconds: (now - lease.given).as_secs_f64(),
            expires_in_seconds: (lease.expires - now).as_secs_f64(),
            losses: scheduler.task(id).blame.losses,
            step: lease.step,
        });
        Ok(Response::new(StatusResponse {
            sweep: shared.name.clone(),
            store: shared.store.location().into(),
            progress: Some(scheduler.progress(now)),
            workers: workers.collect(),
            leases: leases.collect(),
        }))
    }
}
