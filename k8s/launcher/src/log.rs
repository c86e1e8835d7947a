//! The pods' JSON logs, which are the launcher's only view into them. So it needs no route to any pod.

use serde::Deserialize;
use shopsweep_proto::v1::Progress;

/// One line of `--log-format json`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Line {
    pub timestamp: String,
    pub level: String,
    pub message: String,
    cells: u64,
    cells_stored: u64,
    cells_failed: u64,
    tasks: u64,
    tasks_stored: u64,
    workers: u64,
    cells_per_second: f64,
    seconds_left: Option<f64>,
}

impl Line {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        serde_json::from_str(text).ok()
    }

    pub(crate) fn progress(&self) -> Option<Progress> {
        let Self { cells, cells_stored, cells_failed, tasks, tasks_stored, workers, .. } = *self;
        (self.message == "progress").then(|| Progress {
            cells,
            cells_stored,
            cells_failed,
            tasks,
            tasks_stored,
            workers,
            cells_per_second: self.cells_per_second,
            seconds_left: self.seconds_left,
            ..Progress::default()
        })
    }
}

/// The error with which a process ended, from the end of its log. `None` if it never came as far as logging.
pub(crate) fn last_error(log: &str) -> Option<String> {
    let mut lines = log.lines().rev().filter_map(Line::parse);
    lines.find(|line| line.level == "ERROR").map(|line| line.message)
}
