//! What a worker and its sessions share.

use std::{
    num::NonZeroUsize,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError, atomic::AtomicU64},
    time::Duration,
};

use shopsweep_experiments::Catalogue;
use shopsweep_proto::v1::{Caller, Progress};
use shopsweep_store::Store;

use crate::link::Link;

/// Settings that never change a result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How many tasks are computed at once. The default is a container's CPU limit, rounded up.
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
    /// For a pool in which one worker's failure for good ends all, and whose coordinator nobody starts again after its
    /// own: this worker tells the coordinator of such a failure, and takes a long silence for the coordinator's.
    pub ends_with_coordinator: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            // The standard library rounds a CPU limit down, which would leave nearly half of 1.9 CPUs idle.
            threads: NonZeroUsize::new(num_cpus::get()).unwrap_or(NonZeroUsize::MIN),
            patience: Duration::from_secs(120),
            store: None,
            sweep: None,
            retry_failed: false,
            ends_with_coordinator: false,
        }
    }
}

pub(crate) struct Shared {
    pub name: String,
    pub options: Options,
    pub link: Link,
    pub progress: Mutex<Option<Progress>>,
    pub computed: AtomicU64,
    /// Who this worker is to the coordinator that it last joined, and that sweep's store once it has been seen.
    pub joined: Mutex<Option<(Caller, Option<Store>)>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
