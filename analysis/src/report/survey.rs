//! What the verdicts need of all cells, found in one pass.

use std::cmp::Reverse;

use crate::cells::{Axis, Cells, Record, State};

/// How far Δ lies above the closed form.
pub(super) fn excess(cells: &Cells, record: &Record) -> f64 {
    cells.number(record, Axis::DELTA) - record.delta_closed_form
}

/// Whether the closed form speaks about the cell: shop and deadlines are of the paper's kind, and it is known whether it is DC.
fn is_decided(cells: &Cells, record: &Record) -> bool {
    (record.has_plan() || record.state == State::Infeasible)
        && !record.delta_closed_form.is_nan()
        && cells.instance(record).is_like_the_papers
        && cells.at_default(record, Axis::DUE_FACTOR)
        && !record.is_given()
}

/// Some cells: how many there are, and the last of those with the highest key.
pub(super) struct Champion<K> {
    pub count: usize,
    best: Option<(K, Record)>,
}

impl<K: PartialOrd> Champion<K> {
    const NONE: Self = Self { count: 0, best: None };

    fn add(&mut self, key: K, record: &Record) {
        self.count += 1;
        if self.best.as_ref().is_none_or(|(highest, _)| key >= *highest) {
            self.best = Some((key, record.clone()));
        }
    }

    pub(super) fn record<'a>(&self, cells: &'a Cells) -> Option<&'a Record> {
        self.best.as_ref().map(|(_, record)| cells.records.keep(record))
    }
}

/// What one pass over all cells finds.
pub(super) struct Survey {
    /// Of the decided cells that contradict the closed form, the most telling: one with hard deadlines, as in the paper, and far from it.
    pub short_but_dc: Champion<(bool, i64)>,
    pub enough_but_not_dc: Champion<(bool, i64)>,
    /// Of those that agree: how many lie below it, and the first that is closest above.
    pub short: usize,
    pub enough: Champion<Reverse<(i64, usize)>>,
    /// By its time per operation.
    pub slowest: Champion<f64>,
}

impl Survey {
    pub(super) fn of(cells: &Cells) -> Self {
        let mut survey = Self {
            short_but_dc: Champion::NONE,
            enough_but_not_dc: Champion::NONE,
            short: 0,
            enough: Champion::NONE,
            slowest: Champion::NONE,
        };
        cells.records.each(|record| {
            if record.is_simulated() {
                survey.slowest.add(time_per_operation(cells, record), record);
            }
            if !is_decided(cells, record) {
                return;
            }
            let excess = excess(cells, record);
            let starkness = || (!cells.at_default(record, Axis::DEADLINES), excess.abs() as i64);
            match (excess >= 0.0, record.is_dc()) {
                (false, true) => survey.short_but_dc.add(starkness(), record),
                (true, false) => survey.enough_but_not_dc.add(starkness(), record),
                (false, false) => survey.short += 1,
                (true, true) => survey.enough.add(Reverse((excess as i64, survey.enough.count)), record),
            }
        });
        survey
    }
}

pub(super) fn time_per_operation(cells: &Cells, record: &Record) -> f64 {
    record.stages().iter().sum::<f64>() / cells.instance(record).known.n_ops as f64
}
