//! Sweeps and stores.

use std::{
    num::{NonZeroU32, NonZeroUsize},
    path::PathBuf,
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use pyo3::prelude::*;
use shopsweep::{
    Failure,
    actions::{LocalRun, Rerun, Tally, catalogue, open_store, report_as_json, save_report, summary_warnings},
};
use shopsweep_analysis::{CompareOptions, Filter, ReportOptions, caveats, caveats_of, summarise};
use shopsweep_experiments::Sweep;
use shopsweep_shop::InputError;
use shopsweep_store::{Store, with_all_columns};
use tokio_util::sync::CancellationToken;

use crate::{
    cell::Cell,
    to_json,
    waiting::{Job, block_on, patiently},
};

/// After Ctrl-C, a sweep gets this long to give back what it holds.
const WINDING_DOWN: Duration = Duration::from_millis(700);

fn filters(conditions: &[String]) -> Result<Vec<Filter>, InputError> {
    conditions.iter().map(|condition| condition.parse()).collect()
}

/// Runs the sweep file at `path`, or else `text`. `progress` gets the cells that are stored, and all.
/// Returns the tally as JSON, and warnings.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    source: (PathBuf, Option<String>),
    out: String,
    threads: Option<NonZeroUsize>,
    cores: Option<NonZeroU32>,
    retry_failed: bool,
    progress: &Bound<'_, PyAny>,
) -> PyResult<(String, Vec<String>)> {
    let (stop, running) = (CancellationToken::new(), Arc::new(OnceLock::<LocalRun>::new()));
    let (stopping, shared, start) = (stop.clone(), running.clone(), Instant::now());
    let mut job = Job::start(move || {
        let sweep = match &source {
            (path, Some(text)) => Sweep::parse(path, text, &catalogue(None)),
            (path, None) => Sweep::read(path, &catalogue(None)),
        }?;
        let (mut options, mut worker) =
            (shopsweep_coordinator::Options::default(), shopsweep_worker::Options::default());
        (options.cores, options.retry_failed, worker.threads) =
            (cores, retry_failed, threads.unwrap_or(worker.threads));
        block_on(async {
            let (store, interrupted) = (Store::create(&out, worker.patience)?, || {
                Failure::Negative("the sweep was interrupted".into())
            });
            let started =
                stopping.run_until_cancelled(LocalRun::start(store.clone(), &sweep, options, worker)).await;
            let started = started.ok_or_else(interrupted)??;
            let run = shared.get_or_init(|| started);
            let end = run.finish(stopping).await?.ok_or_else(interrupted)?;
            let tally = Tally::new(&store, &run.progress(), start);
            tally.conclude(end)?;
            Ok((to_json(&tally), sweep.notes.clone()))
        })
    })?;
    let tell = || {
        running
            .get()
            .map(LocalRun::progress)
            .map_or(Ok(()), |now| progress.call1((now.cells_stored, now.cells)).map(drop))
    };
    let result = job.wait(py, tell).and_then(|result| tell().map(|()| result));
    if result.is_err() {
        stop.cancel();
        job.poll(py, WINDING_DOWN);
    }
    result
}

/// The store's tasks, whether its files can lack columns, and warnings.
#[pyfunction]
pub(crate) fn tasks(py: Python<'_>, store: String) -> PyResult<(Vec<String>, bool, Vec<String>)> {
    patiently(py, move || {
        block_on(async {
            let store = open_store(&store)?;
            let ledger = store.ledger(None).await?;
            let is_old = !ledger.manifest.shows_all_columns();
            Ok((ledger.readable_tasks()?, is_old, caveats(&ledger)))
        })
    })
}

/// The cells of these tasks as one Parquet file with every column.
#[pyfunction]
pub(crate) fn cells_file(py: Python<'_>, store: String, tasks: Vec<String>) -> PyResult<Vec<u8>> {
    patiently(py, move || {
        block_on(async {
            let (store, mut rows) = (open_store(&store)?, Vec::new());
            let reads = tasks.into_iter().map(|task| {
                let store = store.clone();
                tokio::spawn(async move { store.rows(&task).await })
            });
            for read in Vec::from_iter(reads) {
                rows.extend(read.await.map_err(|error| Failure::Negative(error.to_string()))??);
            }
            Ok(with_all_columns(&rows).into())
        })
    })
}

/// The cell computed again, and a note on how. A digest that differs is an error.
#[pyfunction]
pub(crate) fn rerun(
    py: Python<'_>,
    store: String,
    cell_id: String,
    stored_plan: bool,
) -> PyResult<(Cell, Option<String>)> {
    patiently(py, move || {
        let rerun =
            Rerun::of(block_on(async { Ok(open_store(&store)?.find_cell(&cell_id).await?) })?, stored_plan)?;
        rerun.mismatch().map_or(Ok(()), |mismatch| Err(Failure::Negative(mismatch)))?;
        Ok((rerun.judged.into(), rerun.note))
    })
}

/// Returns the columns and the rows as JSON, and warnings.
#[pyfunction]
pub(crate) fn summary(
    py: Python<'_>,
    store: String,
    by: Vec<String>,
    means: Vec<String>,
    conditions: Vec<String>,
) -> PyResult<(String, Vec<String>)> {
    /// The process that started Polars' threads. A forked copy of it would wait for them for ever.
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    patiently(py, move || {
        if *FIRST_PROCESS.get_or_init(std::process::id) != std::process::id() {
            return Err(Failure::Negative(
                "this process was forked after a summary, and has lost Polars' threads; start it with `spawn`".into(),
            ));
        }
        block_on(async {
            let store = open_store(&store)?;
            let summary = summarise(&store, &by, &means, &filters(&conditions)?).await?;
            let warnings = [caveats_of(&store).await?, summary_warnings(&summary)].concat();
            Ok((to_json(&(&summary.columns, &summary.rows)), warnings))
        })
    })
}

/// `what` is the setting, the metric and the baseline. Returns the rows as JSON, and warnings.
#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    store: String,
    what: (String, String, Option<String>),
    by: Vec<String>,
    conditions: Vec<String>,
    relative: bool,
) -> PyResult<(String, Vec<String>)> {
    patiently(py, move || {
        let mut options = CompareOptions::new(what.0);
        (options.metric, options.baseline, options.by) = (what.1, what.2, by);
        (options.filters, options.relative) = (filters(&conditions)?, relative);
        let comparison =
            block_on(async { Ok(shopsweep_analysis::compare(&open_store(&store)?, &options).await?) })?;
        Ok((to_json(&comparison.rows), comparison.notes))
    })
}

#[pyfunction]
pub(crate) fn report(
    py: Python<'_>,
    store: String,
    to: Option<PathBuf>,
    max_tardy: f64,
    conditions: Vec<String>,
    pareto: Option<[String; 2]>,
) -> PyResult<String> {
    patiently(py, move || {
        if !(0.0..=1.0).contains(&max_tardy) {
            return Err(InputError::new(
                format!("max_tardy cannot be {max_tardy}"),
                "write a share from 0 to 1, such as 0.05 for 5%",
            )
            .into());
        }
        let mut options = ReportOptions::default();
        (options.max_tardy, options.filters, options.pareto) = (max_tardy, filters(&conditions)?, pareto);
        let report =
            block_on(async { Ok(shopsweep_analysis::report(&open_store(&store)?, &options).await?) })?;
        Ok(report_as_json(&report, &save_report(&report, &store, to)?).to_string())
    })
}
