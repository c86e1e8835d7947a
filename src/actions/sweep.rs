//! A whole sweep in one process, and its report.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use serde::Serialize;
use shopsweep_analysis::Report;
use shopsweep_coordinator::{Coordinator, Options};
use shopsweep_experiments::Sweep;
use shopsweep_proto::v1::{End, Progress};
use shopsweep_store::Store;
use shopsweep_worker::Worker;
use tokio_util::sync::CancellationToken;

use crate::{Failure, Outcome, output, words};

/// No lease is lost within one process, even across a laptop's sleep.
const LEASE: Duration = Duration::from_secs(365 * 24 * 3600);
/// A storage that is down must not hold up the end for long.
const CLOSING: Duration = Duration::from_secs(5);

/// A coordinator and a worker in one process.
pub struct LocalRun {
    coordinator: Coordinator,
    worker: Worker,
}

impl LocalRun {
    /// Registers the sweep in the store.
    pub async fn start(
        store: Store,
        sweep: &Sweep,
        mut options: Options,
        worker: shopsweep_worker::Options,
    ) -> Outcome<Self> {
        (options.lease, options.keeps_journal) = (LEASE, true);
        let coordinator = Coordinator::start(store, sweep, options).await?;
        Ok(Self { worker: Worker::new(Arc::new(coordinator.clone()), worker), coordinator })
    }

    /// Computes until the sweep ends; `None` if `stop` comes first.
    pub async fn finish(&self, stop: CancellationToken) -> Outcome<Option<End>> {
        let end = tokio::select! {
            end = self.worker.run(stop) => end.map_err(Failure::from),
            Err(error) = self.coordinator.supervise() => Err(error.into()),
        };
        // A note that stays behind only makes the next run more careful.
        let _ = tokio::time::timeout(CLOSING, self.coordinator.close_journal()).await;
        end
    }

    pub fn progress(&self) -> Progress {
        // Another shard may have stored some of this one's tasks first.
        let progress = self.coordinator.progress();
        Progress { cells_computed: progress.cells_computed.min(self.worker.cells_computed()), ..progress }
    }
}

/// How a sweep ended.
#[derive(Serialize)]
pub struct Tally {
    pub store: String,
    pub cells: u64,
    pub cells_stored: u64,
    pub cells_computed: u64,
    pub cells_failed: u64,
    pub seconds: f64,
    /// Set if the counts are those of one shard, such as `0/4`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<String>,
}

impl Tally {
    pub fn new(store: &Store, progress: &Progress, start: Instant) -> Self {
        let Progress { cells, cells_stored, cells_computed, cells_failed, .. } = *progress;
        Self {
            store: store.location().into(),
            cells,
            cells_stored,
            cells_computed,
            cells_failed,
            seconds: start.elapsed().as_secs_f64(),
            shard: None,
        }
    }

    /// Logs the completion. A sweep that was stopped, or has failed cells, is a failure.
    pub fn conclude(&self, end: End) -> Outcome {
        Failure::of_end(end).map_or(Ok(()), Err)?;
        let (Self { store, seconds, .. }, mut all) = (self, words::count(self.cells, "cell"));
        if let Some(shard) = &self.shard {
            all += &format!(" of shard {shard}");
        }
        if self.cells_computed == 0 {
            tracing::info!("nothing to compute: {store} already holds the {all}");
        } else {
            let (computed, rate) =
                (words::count(self.cells_computed, "cell"), self.cells_computed as f64 / seconds);
            tracing::info!(
                "computed {computed} in {seconds:.1} s ({rate:.1} cells/s); {store} holds all {all}"
            );
        }
        if self.cells_failed == 0 {
            return Ok(());
        }
        let failed = words::count(self.cells_failed, "cell");
        Err(Failure::Negative(format!(
            "{failed} failed; `shopsweep summary STORE --by error` says why, and --retry-failed tries again"
        )))
    }
}

/// Writes the report's files to `folder`, by default `report` in a local store, and gives the path of its page.
pub fn save_report(report: &Report, store: &str, folder: Option<PathBuf>) -> Outcome<PathBuf> {
    let folder =
        folder.unwrap_or_else(|| Path::new(if store.contains("://") { "" } else { store }).join("report"));
    std::fs::create_dir_all(&folder).map_err(|error| output::cannot_write(&folder, &error))?;
    let page = folder.join("index.html");
    let earlier = std::fs::read_to_string(&page).unwrap_or_default();
    for (name, content) in &report.files {
        output::save(&folder.join(name), content)?;
    }
    report.outdated_files(&earlier).for_each(|name| _ = std::fs::remove_file(folder.join(name)));
    Ok(page)
}

/// What a program wants of a report whose page was saved at `page`.
pub fn report_as_json(report: &Report, page: &Path) -> serde_json::Value {
    serde_json::json!({
        "page": page.to_string_lossy(), "answers": report.answers, "recommended": report.recommended,
        "noise": report.noise, "verdicts": report.verdicts, "warnings": report.caveats,
    })
}

/// What to beware of in a summary.
pub fn summary_warnings(summary: &shopsweep_analysis::Summary) -> Vec<String> {
    let earlier = |(name, hash): &(String, String)| {
        let name = shopsweep_shop::text::shorten(name, 60);
        format!(
            "the store also holds an earlier version of {name}; `--where 'instance_hash!={}'` leaves it out",
            &hash[..8]
        )
    };
    let mut warnings = Vec::from_iter(summary.superseded.iter().take(5).map(earlier));
    warnings.extend(summary.conditions.iter().cloned());
    warnings.extend(summary.rows.is_empty().then(|| "no stored cell matches".into()));
    warnings
}
