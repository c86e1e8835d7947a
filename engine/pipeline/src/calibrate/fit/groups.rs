//! A log's rows, gathered into groups that are large enough to be fitted.

use std::collections::BTreeMap;

use shopsweep_model::{Distribution, LoggedTime};

/// A machine and a step's name; either may stand for all.
pub(super) type Key<'a> = (Option<&'a str>, Option<&'a str>);

pub(super) const WHOLE_LOG: Key<'static> = (None, None);

pub(super) fn ratio(row: &LoggedTime) -> f64 {
    row.actual / row.planned
}

/// From the narrowest group to the widest.
fn keys<'a>(machine: &'a str, operation: Option<&'a str>) -> [Key<'a>; 3] {
    let machine = Some(machine).filter(|machine| !machine.is_empty());
    [(machine, operation), (machine, None), WHOLE_LOG]
}

/// The sorted ratios of each group that has enough rows, and of the whole log.
pub(super) struct Groups<'a>(pub BTreeMap<Key<'a>, Vec<f64>>);

impl<'a> Groups<'a> {
    pub(super) fn new(rows: impl Iterator<Item = &'a LoggedTime>, needed: usize) -> Self {
        let mut groups: BTreeMap<Key<'a>, Vec<f64>> = BTreeMap::new();
        for row in rows {
            let mut keys = keys(&row.machine, row.operation.as_deref()).to_vec();
            keys.dedup();
            keys.into_iter().for_each(|key| groups.entry(key).or_default().push(ratio(row)));
        }
        groups.retain(|key, ratios| ratios.len() >= needed || *key == WHOLE_LOG);
        groups.values_mut().for_each(|ratios| ratios.sort_by(f64::total_cmp));
        Self(groups)
    }

    /// The narrowest group that there is for this work.
    pub(super) fn key_of(&self, machine: &'a str, operation: Option<&'a str>) -> Key<'a> {
        keys(machine, operation).into_iter().find(|key| self.0.contains_key(key)).unwrap_or(WHOLE_LOG)
    }

    pub(super) fn key_of_row(&self, row: &'a LoggedTime) -> Key<'a> {
        self.key_of(&row.machine, row.operation.as_deref())
    }

    /// The ratios of a row's group.
    pub(super) fn around(&self, row: &'a LoggedTime) -> &[f64] {
        &self.0[&self.key_of_row(row)]
    }
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

pub(super) fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted[(share * sorted.len() as f64) as usize]
}

/// Order statistics between which a new ratio falls with at least this chance, if there are enough for that. With a
/// tail they are centred on the mean, which keeps the upper bound, and with it the slack of a guarantee, lower.
pub(super) fn range(sorted: &[f64], coverage: f64, distribution: Distribution) -> (f64, f64) {
    let outside = ((1.0 - coverage) * (sorted.len() + 1) as f64 + 1e-9) as usize;
    if !distribution.is_bounded() {
        let centre = mean(sorted.iter().copied());
        let mut distances: Vec<f64> = sorted.iter().map(|ratio| (ratio - centre).abs()).collect();
        distances.sort_by(|a, b| b.total_cmp(a));
        let reach = distances[outside.clamp(1, sorted.len()) - 1];
        return ((centre - reach).max(0.0), centre + reach);
    }
    let cut = (outside / 2).clamp(1, sorted.len().div_ceil(2)) - 1;
    (sorted[cut], sorted[sorted.len() - 1 - cut])
}
