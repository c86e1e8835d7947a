//! The state of a running sweep, which its supervisor and its gRPC calls share.

use std::{
    collections::BTreeMap,
    sync::{Mutex, MutexGuard, OnceLock, PoisonError, atomic::AtomicBool},
    time::Instant,
};

use shopsweep_experiments::Layout;
use shopsweep_proto::v1::{Cause, End};
use shopsweep_store::Store;
use tokio::sync::Notify;

use crate::{
    Options,
    attendance::Attendance,
    journal::Journal,
    scheduler::{Scheduler, TaskId},
};

pub(crate) struct Shared {
    pub name: String,
    pub sweep_id: String,
    pub store: Store,
    pub options: Options,
    pub layout: Layout,
    /// Each task's index in the layout, by its id; and its id, by its name.
    pub indices: Vec<usize>,
    pub ids: BTreeMap<String, TaskId>,
    /// Failed rows from earlier runs, which do not count toward `max_failures`.
    pub failed_before: u64,
    pub scheduler: Mutex<Scheduler>,
    pub attendance: Mutex<Attendance>,
    pub end: OnceLock<End>,
    /// Wakes the calls that wait for a task.
    pub work: Notify,
    /// Wakes the supervisor.
    pub news: Notify,
    /// The journal as it was last written; `None` once it is closed.
    pub journal: tokio::sync::Mutex<Option<Vec<u8>>>,
    /// How many tasks there were to do at the start, and whether it has been said that they are too few.
    pub tasks_to_do: u64,
    pub is_starved: AtomicBool,
}

impl Shared {
    pub(crate) fn scheduler(&self) -> MutexGuard<'_, Scheduler> {
        self.scheduler.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn attendance(&self) -> MutexGuard<'_, Attendance> {
        self.attendance.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes that a caller was turned away. Only the first is logged, since anyone can call.
    pub(crate) fn note_refusal(&self, cause: &str) {
        if self.attendance().refuse(cause, Instant::now()) {
            tracing::warn!("refused a caller: {cause}");
        }
    }

    /// Writes the journal, if this coordinator keeps one and it has changed.
    pub(crate) async fn update_journal(&self) {
        if !self.options.keeps_journal {
            return;
        }
        let mut written = self.journal.lock().await;
        let Some(last) = written.as_mut() else { return };
        let blames = self.scheduler().blames_if_all_were_lost();
        let bytes = Journal::encode(blames.into_iter().map(|(id, blame)| (self.name_of(id), blame)));
        // If the storage fails, the task's own write will say so.
        if bytes != *last
            && self.store.set_journal(&self.options.shard.name(), Some(bytes.clone())).await.is_ok()
        {
            *last = bytes;
        }
    }

    pub(crate) fn name_of(&self, id: TaskId) -> &str {
        &self.layout.tasks()[self.indices[id.0]].name
    }

    /// Ends the sweep. The first cause stands.
    pub(crate) fn finish(&self, cause: Cause, message: String) {
        self.end.get_or_init(|| End { cause: cause.into(), message });
        self.work.notify_waiters();
        self.news.notify_one();
    }
}
