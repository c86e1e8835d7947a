//! What a worker and its sessions share.

use std::{
    num::NonZeroUsize,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError, atomic::AtomicU64},
    time::Duration,
};

use shopsweep_experiments::Catalogue;
use shopsweep_proto::v1::Progress;
use shopsweep_store::Store;

use crate::link::Link;

/// Settings that never change a result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How many tasks are computed at once. The default respects a container's CPU limit.
    pub threads: NonZeroUsize,
    /// For how long a silent coordinator, or a storage that is down, is tried again.
    pub patience: Duration,
    /// The store as this machine reaches it, in place of the coordinator's name for it.
    pub store: Option<String>,
    /// A sweep file, and where its instances are. With this and `store`, a worker that starts after the
    /// coordinator has gone can tell that its sweep is done. The file is read only then.
    pub sweep: Option<(PathBuf, Catalogue)>,
    /// Whether the coordinator is to compute failed cells again. A store that has any then does not count as done.
    pub retry_failed: bool,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Self { threads, patience: Duration::from_secs(120), store: None, sweep: None, retry_failed: false }
    }
}

pub(crate) struct Shared {
    pub name: String,
    pub options: Options,
    pub link: Link,
    pub progress: Mutex<Option<Progress>>,
    pub computed: AtomicU64,
    /// The store and the id of the sweep last joined.
    pub joined: Mutex<Option<(Store, String)>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
