//! Summaries, exports and reports of a store. Polars reads, filters and groups the cells.
//!
//! ```no_run
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let store = shopsweep_store::Store::open("results", std::time::Duration::from_secs(10))?;
//! let certified = ["dc=true".parse()?];
//! let summary = shopsweep_analysis::summarise(&store, &["alpha"], &["makespan_mean"], &certified).await?;
//! println!("{}", serde_json::to_string(&summary)?);
//! # Ok::<(), Box<dyn std::error::Error>>(()) })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod caveats;
mod export;
mod filter;
mod frame;
mod report;
mod summary;

pub use caveats::caveats;
pub use export::{ExportFormat, export};
pub use filter::Filter;
pub use report::{Answer, Finding, Recommendation, Report, ReportOptions, Verdict, report};
pub use summary::{Summary, summarise};

/// Why an analysis failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request names no column, or does not fit the store.
    #[error(transparent)]
    Input(#[from] shopsweep_shop::InputError),
    /// The store cannot be read.
    #[error(transparent)]
    Store(#[from] shopsweep_store::Error),
    /// The output cannot be written.
    #[error(transparent)]
    Write(#[from] std::io::Error),
    /// Polars failed on a query.
    #[error("the query failed: {0}")]
    Query(String),
}

fn query_failed(error: impl ToString) -> Error {
    Error::Query(error.to_string())
}
