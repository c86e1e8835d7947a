//! The law of a log's ratios, and how far it may be from the truth.
//!
//! Each group keeps its mean and its variance, which decide when a long plan ends. The error of those estimates is the
//! same for every operation of a run. So it widens each law, and adds to their correlation.

use std::collections::BTreeMap;

use shopsweep_model::{
    Distribution, LoggedTime,
    special::{normal_quantile, student_quantile},
};

use super::groups::{Groups, mean, ratio};

/// No log tells a triangular law from a PERT one.
const FAMILIES: [Distribution; 4] =
    [Distribution::Uniform, Distribution::LogNormal, Distribution::Gamma, Distribution::Pert];
/// A law with no tail must fit better by this much than those with one. It is about the 5% point of the distance.
pub(super) const EVIDENCE_FOR_BOUNDS: f64 = 0.12;
/// The error of a group's spread moves a promise too. It counts as this many times the error of its mean in all.
const WITH_SPREAD: f64 = 2.3;
/// The normal quantile at which the error of a spread between days is allowed for: that of a 90% promise.
const USUAL_PROMISE: f64 = 1.28;

/// A correlation that is too low harms a promise more than one that is too high. So this share of its standard error is added.
const CAUTION: f64 = 0.3;

/// The mean of some ratios, and their standard deviation over it.
pub(super) fn moments(ratios: &[f64]) -> (f64, f64) {
    let centre = mean(ratios.iter().copied());
    let squares: f64 = ratios.iter().map(|ratio| (ratio - centre) * (ratio - centre)).sum();
    (centre, (squares / (ratios.len() as f64 - 1.0)).sqrt() / centre)
}

/// The family that is nearest to the rows by the distance of Cramér and von Mises. Each row counts in its own group.
/// One with no tail must be nearer by `evidence`.
pub(super) fn family(rows: &[&LoggedTime], groups: &Groups<'_>, evidence: f64) -> Distribution {
    let moments = BTreeMap::from_iter(groups.0.iter().map(|(key, ratios)| (key, moments(ratios))));
    let distance = |family: Distribution| {
        let share = |row: &&LoggedTime| {
            let (centre, cv) = moments[&groups.key_of_row(row)];
            (cv > 1e-6).then(|| family.share_below(ratio(row) / centre, cv))
        };
        let mut shares = Vec::from_iter(rows.iter().filter_map(share));
        shares.sort_by(f64::total_cmp);
        let gaps =
            shares.iter().enumerate().map(|(at, share)| share - (at as f64 + 0.5) / shares.len() as f64);
        gaps.map(|gap| gap * gap).sum::<f64>() + if family.is_bounded() { evidence } else { 0.0 }
    };
    let nearest = FAMILIES.iter().map(|&it| (distance(it), it)).min_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map_or(Distribution::LogNormal, |(_, family)| family)
}

/// How the rows of one day or job move together, by a one-way analysis of the variance of their normal scores.
#[derive(Clone, Copy)]
pub(super) struct Days {
    /// The share of the variance that lies between days, which is the copula's correlation.
    pub correlation: f64,
    /// How many days of equal size the log is worth.
    count: f64,
    /// How many pairs of rows share a day.
    pairs: f64,
}

impl Days {
    /// `None` if the log has no two days with rows to compare.
    pub(super) fn of(rows: &[&LoggedTime], groups: &Groups<'_>) -> Option<Self> {
        // By day or job: the number of scores, their sum, and the sum of their squares.
        let mut days: BTreeMap<&str, [f64; 3]> = BTreeMap::new();
        for (row, day) in rows.iter().filter_map(|row| Some((row, row.group.as_deref()?))) {
            let sorted = groups.around(row);
            let ranks = sorted.partition_point(|&it| it < ratio(row))
                + sorted.partition_point(|&it| it <= ratio(row));
            let score = normal_quantile(ranks as f64 / (2 * sorted.len()) as f64);
            let [count, sum, squares] = days.entry(day).or_default();
            (*count, *sum, *squares) = (*count + 1.0, *sum + score, *squares + score * score);
        }
        let total = |term: fn(&[f64; 3]) -> f64| days.values().map(term).sum::<f64>();
        let (n, count) = (total(|day| day[0]), days.len() as f64);
        let pairs = total(|[rows, ..]| rows * (rows - 1.0) / 2.0);
        if count < 2.0 || pairs < 10.0 {
            return None;
        }
        let (of_means, sum) = (total(|[rows, sum, _]| sum * sum / rows), total(|day| day[1]));
        let within = (total(|day| day[2]) - of_means) / (n - count);
        let between = (of_means - sum * sum / n) / (count - 1.0);
        let size = total(|[rows, ..]| rows * rows) / n;
        let of_days = ((between - within) * (count - 1.0) / (n - size)).max(0.0);
        (of_days + within > 1e-9).then(|| Self {
            correlation: of_days / (of_days + within),
            count: (n / size).max(2.0),
            pairs,
        })
    }
}

/// The variance that not knowing the truth adds to a group of so many `rows`, over the group's own.
pub(super) fn error(rows: usize, days: Option<Days>) -> f64 {
    let Some(Days { correlation, count, pairs }) = days else { return WITH_SPREAD / rows as f64 };
    let widening = student_quantile(USUAL_PROMISE, count - 1.0) / USUAL_PROMISE;
    let of_means = WITH_SPREAD * (1.0 - correlation) / rows as f64;
    let of_days = correlation * (widening * widening * (1.0 + 1.0 / count) - 1.0);
    // The standard error of a correlation that is truly 0.
    of_means + of_days + CAUTION / pairs.sqrt()
}
