//! One value against the baseline: from its pairs to a row of statistics.

use serde::Serialize;

use super::{
    inference::{mean, median, signed_rank_test, t_interval},
    pairs::{Pairs, Sums},
};
use crate::cells::Axis;

/// How one value of a setting differs from the baseline. Pairs are averaged within each unit first, so that a
/// shop with many cells counts no more than one with few.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The group's value of each `by` column.
    #[serde(flatten)]
    pub group: serde_json::Map<String, serde_json::Value>,
    /// The value.
    pub value: String,
    /// The value that it is held against.
    pub baseline: String,
    /// What counts as one observation: `instance`; with only one of those, `seed` or `plan_seed`.
    pub unit: &'static str,
    /// How many instances have pairs.
    pub instances: usize,
    /// How many observations there are.
    pub units: usize,
    /// How many pairs of cells went into them.
    pub pairs: u64,
    /// Cells of either value that have no partner.
    pub unpaired: u64,
    /// Pairs that are left out, because a cell lacks the metric or a relative difference has a baseline of 0.
    pub null_pairs: u64,
    /// The baseline's mean over the units.
    pub baseline_mean: Option<f64>,
    /// The value's mean.
    pub value_mean: Option<f64>,
    /// The mean of value minus baseline.
    pub mean_difference: Option<f64>,
    /// The lower end of its 95% t interval, which takes two units.
    pub ci_low: Option<f64>,
    /// The upper end.
    pub ci_high: Option<f64>,
    /// The median difference.
    pub median_difference: Option<f64>,
    /// In how many units the value is better than the baseline.
    pub wins: usize,
    /// In how many they are equal.
    pub ties: usize,
    /// In how many it is worse.
    pub losses: usize,
    /// The two-sided p-value of Wilcoxon's signed-rank test.
    pub p_value: Option<f64>,
    /// That after Holm's correction for all rows of the comparison.
    pub p_holm: Option<f64>,
}

/// How a result is read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reading {
    pub is_relative: bool,
    pub more_is_better: bool,
}

impl Difference {
    pub(crate) fn of(pairs: &Pairs, reading: Reading) -> Self {
        let by_instance = Self::over(Axis::INSTANCE, pairs, reading);
        if by_instance.units != 1 {
            return Self { instances: by_instance.units, ..by_instance };
        }
        // Seeds and the planner's seeds are crossed, so their pairs are not independent. The wider interval stands.
        let width = |it: &Self| it.ci_high.zip(it.ci_low).map_or(-1.0, |(high, low)| high - low);
        let replicated = [Axis::PLAN_SEED, Axis::SEED].map(|axis| Self::over(axis, pairs, reading));
        let widest =
            replicated.into_iter().filter(|it| it.units > 1).max_by(|a, b| width(a).total_cmp(&width(b)));
        Self { instances: 1, ..widest.unwrap_or(by_instance) }
    }

    fn over(unit: Axis, pairs: &Pairs, reading: Reading) -> Self {
        let (units, undefined): (Vec<Sums>, Vec<Sums>) =
            pairs.by(unit).into_values().partition(|sums| sums.difference(reading.is_relative).is_some());
        let differences: Vec<f64> =
            units.iter().filter_map(|sums| sums.difference(reading.is_relative)).collect();
        let mean_of = |values: Vec<f64>| (!values.is_empty()).then(|| mean(&values));
        let count =
            |is_so: fn(f64) -> bool| differences.iter().filter(|&&difference| is_so(difference)).count();
        let (lower, higher) = (count(|difference| difference < 0.0), count(|difference| difference > 0.0));
        let (interval, p_value) =
            (t_interval(&differences), (units.len() > 1).then(|| signed_rank_test(&differences)));
        Self {
            unit: unit.column(),
            units: units.len(),
            pairs: units.iter().map(|sums| sums.pairs).sum(),
            unpaired: pairs.unpaired,
            null_pairs: pairs.nulls + undefined.iter().map(|sums| sums.pairs).sum::<u64>(),
            baseline_mean: mean_of(units.iter().map(Sums::baseline_mean).collect()),
            value_mean: mean_of(units.iter().map(Sums::other_mean).collect()),
            ci_low: interval.map(|(low, _)| low),
            ci_high: interval.map(|(_, high)| high),
            median_difference: median(&differences),
            wins: if reading.more_is_better { higher } else { lower },
            ties: units.len() - lower - higher,
            losses: if reading.more_is_better { lower } else { higher },
            mean_difference: mean_of(differences),
            p_value,
            p_holm: p_value,
            ..Self::default()
        }
    }
}

/// Corrects `p_holm` for the rows' being read together.
pub(crate) fn correct_together<'a>(rows: impl IntoIterator<Item = &'a mut Difference>) {
    super::inference::holm(rows.into_iter().filter_map(|row| row.p_holm.as_mut()).collect());
}
