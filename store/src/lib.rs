//! A sweep's results as Parquet files in a folder or an object store. The store is a sweep's only state.
//!
//! ```text
//! manifest/000001.json      one per version of the sweep, never changed
//! instances/<hash>.json     every shop used
//! given/<hash>-<id>.json    every plan that a user gave
//! running/<shard>.json      what a `run` holds, while it lasts
//! plans/<task>.parquet      the plans that the task was the first to need
//! cells/<task>.parquet      one row per cell; written last, so it is the task's commit
//! ```
//!
//! ```
//! # use shopsweep_experiments::{Catalogue, Sweep};
//! # use shopsweep_store::Store;
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! # let folder = tempfile::tempdir()?;
//! # let location = folder.path().to_str().unwrap();
//! let text = "instance.generate.jobs = 4 \n alpha = 0.2 \n delta = [0, 10, 20]";
//! let sweep = Sweep::parse("sweep.toml".as_ref(), text, &Catalogue::default())?;
//! let store = Store::create(location, std::time::Duration::from_secs(10))?;
//! let ledger = store.register(&sweep, false).await?;
//! assert_eq!((ledger.layout.cells(), ledger.stored_cells()), (3, 0));
//! # Ok::<(), Box<dyn std::error::Error>>(()) })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cells;
mod columns;
mod commit;
mod environment;
mod error;
mod folder;
mod given;
mod handovers;
mod ledger;
mod location;
mod lookup;
mod manifest;
mod objects;
mod parquet_io;
mod plans;
mod projection;
mod survey;
#[cfg(test)]
mod tests;
mod upgrade;
mod values;
mod verify;

pub use cells::{CellsWriter, decode_cells, with_all_columns};
pub use commit::Results;
pub use environment::{Sensitivity, Variable, storage_variables};
pub use error::Error;
pub use folder::longest_lag;
pub use ledger::Ledger;
pub use location::install_tls;
pub use lookup::StoredCell;
pub use manifest::{FORMAT_VERSION, Manifest};
pub use objects::Store;
#[doc(hidden)]
pub use projection::{Extent, Projection};
pub use survey::{Damage, StoredTask, Survey};
#[doc(hidden)]
pub use values::{Values, number_distinct};
