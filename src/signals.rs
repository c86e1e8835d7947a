//! Turns SIGINT and SIGTERM into an orderly stop. A second signal ends the process at once.

use std::sync::{Arc, OnceLock};

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::failure::Failure;

pub(crate) struct Signals {
    pub stop: CancellationToken,
    number: Arc<OnceLock<u8>>,
}

impl Signals {
    pub(crate) fn watch() -> Self {
        Self::watch_saying("stopping; what is stored stays, and the same command resumes")
    }

    pub(crate) fn watch_saying(on_signal: &'static str) -> Self {
        const SIGXFSZ: i32 = 25;
        // Once it is handled, a write past a file-size limit fails like one to a full disk, and does not kill.
        let _ = signal(SignalKind::from_raw(SIGXFSZ));
        let (stop, number) = (CancellationToken::new(), Arc::new(OnceLock::new()));
        for kind in [SignalKind::interrupt(), SignalKind::terminate()] {
            let (stop, number, Ok(mut arrivals)) = (stop.clone(), Arc::clone(&number), signal(kind)) else {
                continue;
            };
            tokio::spawn(async move {
                while arrivals.recv().await.is_some() {
                    if number.set(kind.as_raw_value() as u8).is_err() {
                        std::process::exit(128 + kind.as_raw_value());
                    }
                    tracing::info!("{on_signal}");
                    stop.cancel();
                }
            });
        }
        Self { stop, number }
    }

    /// The way to end after [`Self::stop`] was cancelled.
    pub(crate) fn failure(&self) -> Failure {
        Failure::Signal(self.number.get().copied().unwrap_or_default())
    }
}
