//! Leases tasks from a coordinator, computes their cells and stores them.
//!
//! A worker has no state and no files of its own: tasks come over gRPC and shops from the store.
//!
//! ```no_run
//! use shopsweep_proto::Remote;
//! use shopsweep_worker::{Options, Worker};
//!
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let coordinator = Remote::new("http://127.0.0.1:7700", None, None)?;
//! let worker = Worker::new(std::sync::Arc::new(coordinator), Options::default());
//! let end = worker.run(tokio_util::sync::CancellationToken::new()).await?;
//! println!("{end:?}, after {} cells here", worker.cells_computed());
//! # Ok::<(), Box<dyn std::error::Error>>(()) })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assignment;
mod compute;
mod link;
mod pool;
mod session;
mod shared;
mod worker;

pub use shared::Options;
pub use worker::Worker;

/// Why a worker gave up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The worker does not fit the coordinator or its store, and trying again will not help.
    #[error(transparent)]
    Refused(#[from] shopsweep_shop::InputError),
    /// The coordinator did not answer within the worker's patience.
    #[error("no answer from the coordinator for {seconds} s: {cause}")]
    #[non_exhaustive]
    Unreachable {
        /// How long the worker tried.
        seconds: u64,
        /// The last failure.
        cause: String,
    },
    /// The store failed.
    #[error(transparent)]
    Store(#[from] shopsweep_store::Error),
}
