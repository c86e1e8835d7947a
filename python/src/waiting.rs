//! Computing without the GIL, with Ctrl-C heard, and with every failure as an exception.

use std::{
    num::NonZeroUsize,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::mpsc::{self, RecvTimeoutError},
    time::Duration,
};

use pyo3::prelude::*;
use shopsweep::{Failure, Outcome};
use shopsweep_pipeline::Supervisor;

pyo3::import_exception!(shopsweep._errors, Error);
pyo3::import_exception!(shopsweep._errors, InputError);
pyo3::import_exception!(shopsweep._errors, StoreError);

/// How often signals are looked for.
const PULSE: Duration = Duration::from_millis(50);
const STACK_BYTES: usize = 8 << 20;

pub(crate) fn raise(failure: impl Into<Failure>) -> PyErr {
    match failure.into() {
        Failure::Input(error) => InputError::new_err(error.to_string()),
        Failure::Outside(message) => StoreError::new_err(message),
        Failure::Negative(message) => Error::new_err(message),
        Failure::Signal(_) => Error::new_err("the output was closed"),
    }
}

fn guarded<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure::Negative(format!("this is a defect in shopsweep: {}", message.unwrap_or_default())))
    })
}

/// For work that is over before anyone would press Ctrl-C.
pub(crate) fn briefly<T: Send>(py: Python<'_>, work: impl FnOnce() -> Outcome<T> + Send) -> PyResult<T> {
    py.detach(|| guarded(work)).map_err(raise)
}

/// Work on a thread of its own. If nobody waits for it any more, it still runs to its end.
pub(crate) struct Job<T>(mpsc::Receiver<Outcome<T>>);

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce() -> Outcome<T> + Send + 'static) -> PyResult<Self> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || _ = sender.send(guarded(work)))?;
        Ok(Self(receiver))
    }

    /// `None` if it has not ended within `patience`.
    pub fn poll(&mut self, py: Python<'_>, patience: Duration) -> Option<PyResult<T>> {
        let receiver = &mut self.0;
        match py.detach(move || receiver.recv_timeout(patience)) {
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Err(Error::new_err("the work has ended already"))),
            Ok(outcome) => Some(outcome.map_err(raise)),
        }
    }

    /// Waits for the end, or for a signal handler or `meanwhile` to raise.
    pub fn wait(&mut self, py: Python<'_>, mut meanwhile: impl FnMut() -> PyResult<()>) -> PyResult<T> {
        loop {
            if let Some(result) = self.poll(py, PULSE) {
                return result;
            }
            py.check_signals()?;
            meanwhile()?;
        }
    }
}

/// For work of any length. Its solves use every core, and stop when a signal handler raises.
pub(crate) fn patiently<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    on_threads(py, None, work)
}

/// [`patiently`], with so many threads if that is given.
pub(crate) fn on_threads<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<NonZeroUsize>,
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let supervisor = Supervisor::new(threads.unwrap_or_else(|| shopsweep_worker::Options::default().threads));
    let own = supervisor.clone();
    Job::start(move || own.run(work))?.wait(py, || Ok(())).inspect_err(|_| supervisor.stop())
}

/// Each call has a runtime of its own, so that no thread outlives it and the process can still fork.
pub(crate) fn block_on<T>(work: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}
