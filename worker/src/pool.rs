//! The threads that compute.

use std::num::NonZeroUsize;

use shopsweep_pipeline::Supervisor;
use tokio::runtime::{Builder, Runtime};

const STACK_BYTES: usize = 32 << 20;

/// Threads that are started as they are needed, and used again: glibc keeps a heap for each thread, so a new thread
/// for each task would leave a task's worth of memory in many heaps.
///
/// They belong to a runtime of their own, because the caller's would wait for a long solve when it shuts down. Those that have no task help with the solves of the others.
pub(crate) struct Pool(Option<Runtime>, Supervisor);

impl Pool {
    pub(crate) fn new(threads: NonZeroUsize) -> Self {
        let runtime = Builder::new_current_thread()
            .max_blocking_threads(threads.get())
            .thread_name("compute")
            .thread_stack_size(STACK_BYTES)
            .build();
        Self(
            Some(runtime.expect("a runtime without drivers needs nothing of the system")),
            Supervisor::new(threads),
        )
    }

    pub(crate) async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> T {
        let runtime = self.0.as_ref().expect("only dropping takes it");
        let supervisor = self.1.clone();
        runtime.spawn_blocking(move || supervisor.run(work)).await.expect("a cell's panic is caught")
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use futures::{FutureExt, executor::block_on};

    use super::*;

    #[test]
    fn a_thread_is_used_again_and_nobody_waits_for_abandoned_work() {
        let pool = Pool::new(NonZeroUsize::MIN);
        let [first, second] = [(); 2].map(|()| block_on(pool.run(|| std::thread::current().id())));
        assert_eq!(first, second);

        let ((started, has_started), (release, released)) = (mpsc::channel(), mpsc::channel());
        let endless = move || started.send(()).is_ok() && released.recv().is_ok();
        assert!(pool.run(endless).now_or_never().is_none());
        has_started.recv().unwrap();
        drop(pool);
        release.send(()).expect("the work still waits");
    }
}
