//! Leases a sweep's tasks to workers, and ends when all of them are stored.
//!
//! The coordinator keeps nothing that matters: its work is the grid minus what the store holds, so it can
//! be killed and started again at any time.
//!
//! ```
//! use shopsweep_coordinator::{Coordinator, Options};
//! # use shopsweep_experiments::{Catalogue, Sweep};
//! # use shopsweep_store::Store;
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! # let folder = tempfile::tempdir()?;
//! # let location = folder.path().to_str().unwrap();
//! let text = "instance.generate.jobs = 4 \n alpha = 0.2 \n delta = [0, 10, 20]";
//! let sweep = Sweep::parse("sweep.toml".as_ref(), text, &Catalogue::default())?;
//! let store = Store::create(location, std::time::Duration::from_secs(10))?;
//! let coordinator = Coordinator::start(store, &sweep, Options::default()).await?;
//! assert_eq!((coordinator.progress().cells, coordinator.progress().cells_stored), (3, 0));
//! # Ok::<(), Box<dyn std::error::Error>>(()) })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admission;
mod attendance;
mod coordinator;
mod farewell;
mod journal;
mod metrics;
mod options;
mod scheduler;
mod server;
mod service;
mod shared;

pub use coordinator::Coordinator;
pub use options::{Options, Shard};
#[doc(hidden)]
pub use scheduler::simulation::Cluster;
pub use server::{Access, Listeners};
