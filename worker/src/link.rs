//! Calls to a coordinator that may be starting, restarting or gone.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use shopsweep_proto::{Service, certificate_remedy, describe, is_refusal};
use shopsweep_shop::InputError;
use tonic::{Code, Response, Status};

use crate::Error;

const FIRST_PAUSE: Duration = Duration::from_millis(50);
/// Shorter than the time for which a coordinator lingers at the end, so that no worker misses the end.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// Why a call has no answer.
pub(crate) enum Broken {
    /// The coordinator serves another sweep now.
    Rejoin,
    Fatal(Error),
}

impl<E: Into<Error>> From<E> for Broken {
    fn from(error: E) -> Self {
        Self::Fatal(error.into())
    }
}

pub(crate) struct Link {
    pub service: Arc<dyn Service>,
    patience: Duration,
    /// Since when calls have been failing.
    silent_since: Mutex<Option<Instant>>,
}

impl Link {
    pub(crate) fn new(service: Arc<dyn Service>, patience: Duration) -> Self {
        Self { service, patience, silent_since: Mutex::new(None) }
    }

    /// For how long calls have been failing, if they are.
    pub(crate) fn silence(&self) -> Option<Duration> {
        self.silent_since.lock().unwrap_or_else(PoisonError::into_inner).map(|since| since.elapsed())
    }

    /// Sorts one call's outcome; `None` is a failure that is worth another try.
    pub(crate) fn settle<T>(&self, outcome: Result<Response<T>, Status>) -> Result<Option<T>, Broken> {
        let mut silent_since = self.silent_since.lock().unwrap_or_else(PoisonError::into_inner);
        let status = match outcome {
            Ok(response) => {
                if silent_since.take().is_some() {
                    tracing::info!("the coordinator answers");
                }
                return Ok(Some(response.into_inner()));
            }
            Err(status) if status.code() == Code::FailedPrecondition => return Err(Broken::Rejoin),
            Err(status) => status,
        };
        let (cause, seconds) = (describe(&status), self.patience.as_secs());
        if is_refusal(&status) {
            let remedy = match status.code() {
                Code::Unauthenticated => "give the coordinator's token in SHOPSWEEP_TOKEN or --token-file",
                Code::InvalidArgument => "run one release of shopsweep throughout",
                Code::Aborted => "mend that, and start the sweep again",
                Code::Unimplemented => "give the address that the coordinator has as --listen",
                _ => certificate_remedy(&status),
            };
            return Err(InputError::new(format!("cannot work for this coordinator: {cause}"), remedy).into());
        }
        let since = silent_since.get_or_insert_with(|| {
            tracing::warn!("cannot reach the coordinator ({cause}); trying again for {seconds} s");
            Instant::now()
        });
        if since.elapsed() >= self.patience {
            Err(Error::Unreachable { seconds, cause }.into())
        } else {
            Ok(None)
        }
    }

    /// Repeats a call, with backoff, until it is answered or the patience is spent.
    pub(crate) async fn insist<T, F>(&self, call: impl Fn() -> F) -> Result<T, Broken>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        let mut pause = FIRST_PAUSE;
        loop {
            if let Some(answer) = self.settle(call().await)? {
                return Ok(answer);
            }
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }
}
