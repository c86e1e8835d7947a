//! What a caller can do to solves that are under way: lend them threads, watch them, and stop them.
//!
//! Threads and watching never change an answer.

use std::{
    cell::RefCell,
    num::NonZeroUsize,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed},
    },
};

thread_local! {
    static CURRENT: RefCell<Option<Supervisor>> = const { RefCell::new(None) };
}

/// How far the latest solve has come.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The cost of its best plan, if it has one.
    pub cost: Option<i64>,
    /// No plan costs less.
    pub bound: i64,
}

/// Looks after all solves within [`Self::run`]. Its clones are the same supervisor.
#[derive(Debug, Clone)]
pub struct Supervisor(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    /// The threads that nobody uses. It is negative while more callers run than there are threads.
    idle: AtomicIsize,
    is_stopped: AtomicBool,
    progress: Mutex<Option<Progress>>,
}

/// Threads that are in use until this is dropped.
pub(crate) struct Loan<'a> {
    from: &'a Supervisor,
    pub threads: usize,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.from.0.idle.fetch_add(self.threads as isize, Relaxed);
    }
}

/// Puts back the supervisor that a thread had, also after a panic.
struct Restore(Option<Supervisor>);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

impl Supervisor {
    /// Its solves use this many threads in all.
    pub fn new(threads: NonZeroUsize) -> Self {
        let idle = AtomicIsize::new(threads.get().min(1 << 16) as isize);
        Self(Arc::new(Shared { idle, is_stopped: AtomicBool::new(false), progress: Mutex::new(None) }))
    }

    /// Does `work` on the calling thread, which counts as one of the threads. Its solves borrow those that are idle.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.idle.fetch_sub(1, Relaxed);
        let _own = Loan { from: self, threads: 1 };
        let _outer = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    /// Makes every solve end soon, now and later. What they return then follows from no effort, and must be discarded.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Relaxed);
    }

    /// Whether [`Self::stop`] was called.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(Relaxed)
    }

    /// `None` before the first solve.
    pub fn progress(&self) -> Option<Progress> {
        *self.0.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The one that the calling thread runs under, or else one with no other thread.
    pub fn current() -> Self {
        CURRENT.with_borrow(Clone::clone).unwrap_or_else(|| {
            let alone = Self::new(NonZeroUsize::MIN);
            alone.0.idle.store(0, Relaxed);
            alone
        })
    }

    pub(crate) fn report(&self, progress: Progress) {
        *self.0.progress.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress);
    }

    /// As many idle threads as there are, up to `most`.
    pub(crate) fn lend(&self, most: usize) -> Loan<'_> {
        let taken = |idle: isize| idle.clamp(0, most as isize);
        let idle = self.0.idle.fetch_update(Relaxed, Relaxed, |idle| Some(idle - taken(idle)));
        Loan { from: self, threads: idle.map_or(0, taken) as usize }
    }
}
