//! Summaries, comparisons, exports, reports and served pages of a store. All read it file by file, in bounded memory.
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
mod cells;
mod compare;
mod export;
mod filter;
#[cfg(test)]
mod made_up;
mod report;
mod scan;
mod summary;

pub use caveats::{caveats, caveats_of};
pub use compare::{CompareOptions, Comparison, Difference, TableFormat, compare};
pub use export::{ExportFormat, export};
pub use filter::Filter;
pub use report::{Answer, Finding, Noise, PlanPage, Recommendation, Report, ReportOptions, Verdict, report};
#[doc(hidden)]
pub use report::{CellAside, CellView, Crew, Explorer, Form, SCRIPT, STYLE, error_page};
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

/// The error for records that could not be spooled.
fn no_room(error: std::io::Error) -> Error {
    let place = std::env::temp_dir();
    let words = format!(
        "cannot keep the cells in {}: {error}; set TMPDIR to a folder with room, or use --where",
        place.display()
    );
    Error::Write(std::io::Error::new(error.kind(), words))
}

/// A small table as CSV.
fn csv_text<T: AsRef<[u8]>>(rows: impl IntoIterator<Item = Vec<T>>) -> String {
    let mut table = csv::Writer::from_writer(Vec::new());
    rows.into_iter()
        .try_for_each(|row| table.write_record(row))
        .expect("rows of one length, written to memory");
    String::from_utf8_lossy(&table.into_inner().expect("writing to memory")).into_owned()
}
