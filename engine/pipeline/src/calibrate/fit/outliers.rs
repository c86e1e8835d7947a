//! Rows that are more likely typing errors than long or short work.
//!
//! Dropping a real long time would make a promise false, and keeping an error only makes it cautious. So a row must
//! be far from its group by a factor and by the group's own spread, and have few others beside it.

use std::collections::BTreeMap;

use libm::log;
use serde::Serialize;
use shopsweep_model::{LoggedTime, special::normal_quantile};

use super::groups::{Groups, quantile, ratio};

/// An outlier is at least this many times as long or as short as is typical. A slipped digit makes it 10.
const LEAST_FACTOR: f64 = 4.0;
/// The chance that a log-normal group has a row that is called one on each side.
const FALSE_ALARM: f64 = 0.005;
/// More than this share of a group on one side, and more than two rows, are a second peak.
const MOST_SHARE: f64 = 0.04;

/// A row that the fit leaves out.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outlier {
    /// Its line in the log.
    pub line: usize,
    /// Its machine as the log names it.
    pub machine: String,
    /// Its actual time over its planned one.
    pub ratio: f64,
    /// The same for a typical row of its group.
    pub typical_ratio: f64,
}

/// The ratios beyond which a row of this group is an outlier.
fn fences(sorted: &[f64]) -> [f64; 2] {
    let (count, typical) = (sorted.len() as f64, quantile(sorted, 0.5));
    let deviation = log(quantile(sorted, 0.75) / quantile(sorted, 0.25)) / (2.0 * normal_quantile(0.75));
    let factor = LEAST_FACTOR.max(libm::exp(-normal_quantile(FALSE_ALARM / count) * deviation));
    let is_few = |rows: usize| rows as f64 <= (MOST_SHARE * count).max(2.0);
    let (low, high) = (typical / factor, typical * factor);
    [
        if is_few(sorted.partition_point(|&it| it < low)) { low } else { 0.0 },
        if is_few(sorted.len() - sorted.partition_point(|&it| it <= high)) { high } else { f64::INFINITY },
    ]
}

/// The rows to be fitted, and the others.
pub(super) fn set_apart(log: &[LoggedTime], needed: usize) -> (Vec<&LoggedTime>, Vec<Outlier>) {
    let groups = Groups::new(log.iter(), needed);
    let fences = BTreeMap::from_iter(groups.0.iter().map(|(key, sorted)| (key, fences(sorted))));
    // A machine with too few rows for a group of its own may still be slow in all of them.
    let by_machine = Groups::new(log.iter(), 2);
    let is_sound = |row: &&LoggedTime| {
        let [low, high] = fences[&groups.key_of_row(row)];
        let peers = by_machine.around(row);
        let is_usual_there = (0.5..=2.0).contains(&(ratio(row) / peers[(peers.len() - 1) / 2]))
            && (0.5..=2.0).contains(&(ratio(row) / quantile(peers, 0.5)));
        (low..=high).contains(&ratio(row)) || is_usual_there
    };
    let (sound, far): (Vec<_>, Vec<_>) = log.iter().partition(is_sound);
    let name = |row: &LoggedTime| Outlier {
        line: row.line,
        machine: row.machine.clone(),
        ratio: ratio(row),
        typical_ratio: quantile(groups.around(row), 0.5),
    };
    (sound, far.into_iter().map(name).collect())
}
