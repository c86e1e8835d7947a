//! Keeps requests within bounds: few at once, none for long, and none after its client has left.

use std::{num::NonZeroUsize, sync::Arc, time::Duration};

use shopsweep_pipeline::Supervisor;
use tokio::{runtime::Handle, sync::Semaphore};
use tokio_util::sync::CancellationToken;

use crate::failure::{Failure, Outcome};

const AT_ONCE: usize = 3;
/// That includes the wait for a turn.
const LONGEST: Duration = Duration::from_secs(60);

pub(super) struct Bounds {
    turns: Arc<Semaphore>,
    closing: CancellationToken,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { turns: Arc::new(Semaphore::new(AT_ONCE)), closing: CancellationToken::new() }
    }
}

/// Stops a request's searches and queries when it is dropped.
struct Leash(Supervisor);

impl Drop for Leash {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl Bounds {
    pub(super) fn stop_all(&self) {
        self.closing.cancel();
    }

    /// Does `work` on a thread of its own, since it also computes. Dropping the future stops it.
    pub(super) async fn run<T: Send + 'static, F: Future<Output = Outcome<T>>>(
        &self,
        work: impl FnOnce() -> F + Send + 'static,
    ) -> Outcome<T> {
        let (leash, unwanted) = (Leash(Supervisor::new(NonZeroUsize::MIN)), CancellationToken::new());
        let (supervisor, _on_leaving) = (leash.0.clone(), unwanted.clone().drop_guard());
        let answer = async {
            let turn = self.turns.clone().acquire_owned().await;
            let thread = tokio::task::spawn_blocking(move || {
                let _turn = turn;
                supervisor.run(|| Handle::current().block_on(unwanted.run_until_cancelled(work())))
            });
            thread.await.map_err(|error| Failure::Negative(format!("this is a defect in shopsweep: {error}")))
        };
        let too_long = || {
            Failure::Outside(format!(
                "this takes over {} s; the commands have no such limit",
                LONGEST.as_secs()
            ))
        };
        let in_time = self.closing.run_until_cancelled(tokio::time::timeout(LONGEST, answer)).await;
        in_time.and_then(Result::ok).transpose()?.flatten().ok_or_else(too_long)?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(flavor = "multi_thread")]
    async fn work_that_nobody_waits_for_ends_and_gives_up_its_turn() {
        let bounds = Bounds::default();
        for round in 0..2 * AT_ONCE {
            let (started, has_started) = tokio::sync::oneshot::channel();
            let endless = bounds.run(move || async move {
                _ = started.send(());
                while round % 2 == 0 && !Supervisor::current().is_stopped() {
                    std::thread::yield_now();
                }
                std::future::pending::<Outcome>().await
            });
            tokio::select! {
                _ = endless => panic!("it has ended by itself, or got no turn"),
                _ = has_started => {}
            }
        }
        assert_eq!(bounds.run(|| async { Ok(7) }).await.unwrap(), 7);
    }
}
