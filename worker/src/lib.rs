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
mod error;
mod inputs;
mod link;
mod pool;
mod session;
mod shared;
mod worker;

pub use error::Error;
pub use shared::Options;
pub use worker::Worker;
