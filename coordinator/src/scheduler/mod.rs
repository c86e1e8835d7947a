//! Who holds which task: a synchronous state machine that is told the time.
//!
//! Invariant: a task is in exactly one of the two queues, or leased, or stored. Leases only avoid waste;
//! the store makes a task that is done twice harmless, so every input is accepted in every state.

mod blame;
mod pace;
pub(crate) mod simulation;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::{Duration, Instant},
};

use shopsweep_proto::v1::{Progress, Span};

pub(crate) use self::blame::Blame;
use self::pace::Pace;

/// A task's place in the scheduler.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TaskId(pub usize);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WorkerId(pub Arc<str>);

#[derive(Debug, Clone, Default)]
pub(crate) struct Task {
    /// Its rows, and how many of them the sweep asks for.
    pub cells: u32,
    pub wanted: u32,
    /// Its failed rows, once it is stored.
    pub stored: Option<u64>,
    /// Whether the store has it, with failed rows that are to be computed again.
    pub redo: bool,
    pub blame: Blame,
}

#[derive(Debug, Clone)]
pub(crate) struct Lease {
    pub worker: WorkerId,
    pub given: Instant,
    pub expires: Instant,
    pub step: Option<Span>,
}

#[derive(Debug, Clone)]
pub(crate) struct Worker {
    pub threads: u32,
    pub heard: Instant,
    pub stored: u64,
    /// The one suspect task that it may hold, so that a killer is not mistaken for its neighbour.
    suspect: Option<TaskId>,
}

pub(crate) struct Scheduler {
    lease_time: Duration,
    tasks: Vec<Task>,
    /// Waiting tasks: those never lost with a worker, and the others.
    fresh: BTreeSet<TaskId>,
    suspects: BTreeSet<TaskId>,
    leases: BTreeMap<TaskId, Lease>,
    workers: BTreeMap<WorkerId, Worker>,
    counts: Progress,
    pace: Pace,
}

impl Scheduler {
    /// Tasks are leased in their order here.
    pub(crate) fn new(tasks: Vec<Task>, lease_time: Duration) -> Self {
        let mut counts = Progress { tasks: tasks.len() as u64, ..Progress::default() };
        let (mut fresh, mut suspects) = (BTreeSet::new(), BTreeSet::new());
        for (at, task) in tasks.iter().enumerate() {
            counts.cells += u64::from(task.wanted);
            match task.stored {
                Some(failed) => {
                    counts.tasks_stored += 1;
                    counts.cells_stored += u64::from(task.wanted);
                    counts.cells_failed += failed;
                }
                None if task.blame.losses > 0 => _ = suspects.insert(TaskId(at)),
                None => _ = fresh.insert(TaskId(at)),
            }
        }
        let (leases, workers, pace) = Default::default();
        Self { lease_time, tasks, fresh, suspects, leases, workers, counts, pace }
    }

    pub(crate) fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.0]
    }

    pub(crate) fn leases(&self) -> &BTreeMap<TaskId, Lease> {
        &self.leases
    }

    pub(crate) fn workers(&self) -> &BTreeMap<WorkerId, Worker> {
        &self.workers
    }

    /// The threads of all workers.
    pub(crate) fn threads(&self) -> u64 {
        self.workers.values().map(|worker| u64::from(worker.threads)).sum()
    }

    /// What would be held against each task if every lease ran out now.
    pub(crate) fn blames_if_all_were_lost(&self) -> Vec<(TaskId, Blame)> {
        let waiting = self.suspects.iter().map(|&id| (id, self.tasks[id.0].blame.clone()));
        let held = self.leases.iter().map(|(&id, lease)| {
            let mut blame = self.tasks[id.0].blame.clone();
            blame.lose(lease.step, self.tasks[id.0].cells);
            (id, blame)
        });
        waiting.chain(held).collect()
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.counts.tasks_stored == self.counts.tasks
    }

    pub(crate) fn progress(&self, now: Instant) -> Progress {
        let (cells_per_second, seconds_left) =
            self.pace.estimate(now, self.counts.tasks - self.counts.tasks_stored);
        let (tasks_leased, workers) = (self.leases.len() as u64, self.workers.len() as u64);
        Progress { tasks_leased, workers, cells_per_second, seconds_left, ..self.counts }
    }

    /// Notes a sign of life, and says whether the worker is new.
    pub(crate) fn hear(&mut self, worker: &WorkerId, threads: u32, now: Instant) -> bool {
        let known = self.workers.get_mut(worker).map(|known| known.heard = now).is_some();
        if !known {
            self.workers.insert(worker.clone(), Worker { threads, heard: now, stored: 0, suspect: None });
        }
        !known
    }

    /// Forgets a worker that has been told to leave.
    pub(crate) fn dismiss(&mut self, worker: &WorkerId) {
        self.workers.remove(worker);
    }

    /// Leases a waiting task, suspects first so that they do not all end up at the sweep's tail.
    pub(crate) fn lease(&mut self, worker: &WorkerId, now: Instant) -> Option<TaskId> {
        let holder = self.workers.get_mut(worker)?;
        if holder.suspect.is_some_and(|id| self.leases.get(&id).is_none_or(|lease| lease.worker != *worker)) {
            holder.suspect = None;
        }
        // A new neighbour could kill the worker, and the suspect would take the blame.
        if holder.suspect.is_some_and(|id| self.tasks[id.0].blame.is_on_last_try()) {
            return None;
        }
        let suspect = if holder.suspect.is_none() { self.suspects.pop_first() } else { None };
        holder.suspect = holder.suspect.or(suspect);
        let id = suspect.or_else(|| self.fresh.pop_first())?;
        self.grant(id, worker, now);
        Some(id)
    }

    fn grant(&mut self, id: TaskId, worker: &WorkerId, now: Instant) {
        self.pace.start(now);
        self.leases.insert(
            id,
            Lease { worker: worker.clone(), given: now, expires: now + self.lease_time, step: None },
        );
    }

    /// Extends a lease. A waiting task is adopted: its worker outlived a lease or a coordinator.
    pub(crate) fn renew(&mut self, worker: &WorkerId, id: TaskId, step: Option<Span>, now: Instant) {
        if self.fresh.remove(&id) || self.suspects.remove(&id) {
            self.grant(id, worker, now);
        }
        if let Some(lease) = self.leases.get_mut(&id).filter(|lease| lease.worker == *worker) {
            (lease.expires, lease.step) = (now + self.lease_time, step);
        }
    }

    /// Takes a task as stored, whoever holds it; says whether that is news.
    pub(crate) fn complete(&mut self, worker: &WorkerId, id: TaskId, failed: u64, now: Instant) -> bool {
        let task = &mut self.tasks[id.0];
        if task.stored.is_some() {
            return false;
        }
        let (failed, cells) = (failed.min(task.cells.into()), u64::from(task.wanted));
        task.stored = Some(failed);
        self.leases.remove(&id);
        self.fresh.remove(&id);
        self.suspects.remove(&id);
        self.counts.tasks_stored += 1;
        self.counts.cells_stored += cells;
        self.counts.cells_computed += cells;
        self.counts.cells_failed += failed;
        self.pace.record(now, cells);
        self.workers.get_mut(worker).into_iter().for_each(|worker| worker.stored += 1);
        true
    }

    /// Undoes [`Self::complete`] for a task that the store turns out not to have.
    pub(crate) fn reopen(&mut self, id: TaskId) {
        let task = &mut self.tasks[id.0];
        if let Some(failed) = task.stored.take() {
            task.redo = false;
            self.counts.tasks_stored -= 1;
            self.counts.cells_stored -= u64::from(task.wanted);
            self.counts.cells_computed = self.counts.cells_computed.saturating_sub(task.wanted.into());
            self.counts.cells_failed -= failed;
            self.enqueue(id);
        }
    }

    /// Ends a lease at its holder's wish, which is not held against the task.
    pub(crate) fn hand_back(&mut self, worker: &WorkerId, id: TaskId) {
        if self.leases.get(&id).is_some_and(|lease| lease.worker == *worker) {
            self.leases.remove(&id);
            self.enqueue(id);
        }
    }

    /// Takes back the leases that have run out, and returns them.
    pub(crate) fn expire(&mut self, now: Instant) -> Vec<(TaskId, Lease)> {
        self.workers.retain(|_, worker| worker.heard + self.lease_time > now);
        let lost: Vec<_> = self.leases.extract_if(.., |_, lease| lease.expires <= now).collect();
        for (id, lease) in &lost {
            let task = &mut self.tasks[id.0];
            task.blame.lose(lease.step, task.cells);
            self.counts.leases_lost += 1;
            self.enqueue(*id);
        }
        lost
    }

    fn enqueue(&mut self, id: TaskId) {
        let queue = if self.tasks[id.0].blame.losses > 0 { &mut self.suspects } else { &mut self.fresh };
        queue.insert(id);
    }
}
