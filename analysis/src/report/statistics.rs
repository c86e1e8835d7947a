//! Confidence intervals, least squares and Pareto fronts.

use shopsweep_pipeline::Assurance;
pub(super) use shopsweep_pipeline::share_interval;
use shopsweep_shop::special::gamma_quantile;
use statrs::distribution::{Beta, ContinuousCDF};

use crate::cells::{Axis, Cells, Record, words::rounded};

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.96;

/// With both shape parameters above this, a Beta distribution is as good as normal.
const NEARLY_NORMAL: f64 = 1000.0;

/// With one above this and the other not above that, it is as good as a gamma distribution. The library's search for a
/// quantile never ends from some millions on.
const NEARLY_GAMMA: f64 = 50_000.0;

/// The quantile of a Beta distribution whose `a` is far below its `b`.
fn lopsided_beta_quantile(a: f64, b: f64, p: f64) -> f64 {
    -libm::expm1(-gamma_quantile(a, p) / (b + (a - 1.0) / 2.0))
}

/// A 95% interval for the mean of `runs` independent values between 0 and 1, from their mean and its standard error.
///
/// Each end allows for one more run at that extreme, which may have been too rare to be seen. This is Gaffke's bound
/// (2005), with a Beta distribution fitted to its first two moments. For values that are all 0 or 1, it is exactly
/// the interval of Clopper and Pearson.
pub(super) fn mean_share_interval(mean: f64, standard_error: f64, runs: f64) -> (f64, f64) {
    let sample_variance = if standard_error.is_nan() { 0.0 } else { runs * standard_error * standard_error };
    let upper_end = |mean: f64| {
        let squares = (runs - 1.0) * sample_variance + runs * mean * mean + 1.0;
        let centre = (runs * mean + 1.0) / (runs + 1.0);
        let variance = (squares / (runs + 1.0) - centre * centre) / (runs + 2.0);
        let weight = centre * (1.0 - centre) / variance - 1.0;
        let (a, b) = (centre * weight, (1.0 - centre) * weight);
        match Beta::new(a, b) {
            Ok(_) if a < NEARLY_NORMAL && b > NEARLY_GAMMA => lopsided_beta_quantile(a, b, 0.975),
            Ok(_) if b < NEARLY_NORMAL && a > NEARLY_GAMMA && mean < 1.0 => {
                1.0 - lopsided_beta_quantile(b, a, 0.025)
            }
            Ok(beta) if a.min(b) < NEARLY_NORMAL && mean < 1.0 => beta.inverse_cdf(0.975),
            _ => (centre + Z * variance.max(0.0).sqrt()).clamp(0.0, 1.0),
        }
    };
    ((1.0 - upper_end(1.0 - mean)).min(mean), upper_end(mean).max(mean))
}

impl Record {
    /// A broken lag spoils a batch, so it counts like a late job.
    pub fn risk(&self) -> f64 {
        self.p_tardy.max(self.p_lag_broken)
    }
}

impl Cells {
    /// The upper end of the 95% interval of [`Record::risk`].
    pub fn risk_at_most(&self, record: &Record) -> f64 {
        let lags = (!self.is_guaranteed(record) && !record.p_lag_broken.is_nan())
            .then(|| share_interval(record.p_lag_broken, self.number(record, Axis::RUNS)).1);
        self.tardy_interval(record).1.max(lags.unwrap_or(0.0))
    }

    /// The 95% interval of `p_tardy`, which has no width where lateness is impossible.
    pub fn tardy_interval(&self, record: &Record) -> (f64, f64) {
        if record.p_tardy == 0.0 && self.is_guaranteed(record) {
            return (0.0, 0.0);
        }
        mean_share_interval(record.p_tardy, record.p_tardy_se, self.number(record, Axis::RUNS))
    }

    fn is_guaranteed(&self, record: &Record) -> bool {
        self.assurance(record) == Assurance::Full
    }

    /// The 95% interval of `makespan_mean`.
    pub fn makespan_interval(&self, record: &Record) -> (f64, f64) {
        around(record.makespan_mean, record.makespan_std / self.number(record, Axis::RUNS).sqrt())
    }

    /// The 95% interval of `makespan_std`, were makespans normal.
    pub fn spread_interval(&self, record: &Record) -> (f64, f64) {
        around(
            record.makespan_std,
            record.makespan_std / (2.0 * (self.number(record, Axis::RUNS) - 1.0)).sqrt(),
        )
    }
}

fn around(value: f64, standard_error: f64) -> (f64, f64) {
    (value - Z * standard_error, value + Z * standard_error)
}

/// The least and the greatest of the numbers that are not NaN.
pub(super) fn extent(numbers: impl IntoIterator<Item = f64>) -> (f64, f64) {
    numbers
        .into_iter()
        .fold((f64::NAN, f64::NAN), |(least, most), number| (least.min(number), most.max(number)))
}

/// A least-squares line.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fit {
    pub intercept: f64,
    pub slope: f64,
    /// The share of the variance that it explains; 0 if there is none.
    pub r_squared: f64,
}

/// `S ≈ 46 − 0.9·w_e (R² = 0.91)`.
pub(super) fn slack_line(fit: Fit) -> String {
    let sign = if fit.slope < 0.0 { '−' } else { '+' };
    format!(
        "S ≈ {} {sign} {}·w_e (R² = {:.2})",
        rounded(fit.intercept),
        rounded(fit.slope.abs()),
        fit.r_squared
    )
}

/// `None` unless the finite points have two different `x`.
pub(super) fn fit(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Fit> {
    let points: Vec<_> = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / points.len() as f64
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let (xx, yy) = (mean(&|x, _| (x - mean_x) * (x - mean_x)), mean(&|_, y| (y - mean_y) * (y - mean_y)));
    let xy = mean(&|x, y| (x - mean_x) * (y - mean_y));
    let r_squared = if yy > 0.0 { xy * xy / (xx * yy) } else { 0.0 };
    points.iter().any(|point| point.0 != points[0].0).then_some(Fit {
        intercept: mean_y - xy / xx * mean_x,
        slope: xy / xx,
        r_squared,
    })
}

/// The `k` of the best fit of `y = c·x^k`.
pub(super) fn growth(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Fit> {
    fit(points.into_iter().map(|(x, y)| (libm::log10(x), libm::log10(y))))
}

/// The cells that no other beats on both mean makespan and `p_tardy`, by rising makespan.
pub(super) fn pareto_front<'a>(cells: &[&'a Record]) -> Vec<&'a Record> {
    front_of(cells, |record| (record.makespan_mean, record.p_tardy))
}

/// The cells that have both `costs`, and that no other beats on both, by the first of them.
pub(super) fn front_of<'a>(cells: &[&'a Record], costs: impl Fn(&Record) -> (f64, f64)) -> Vec<&'a Record> {
    let mut front = cells.to_vec();
    front.retain(|record| !costs(record).0.is_nan() && !costs(record).1.is_nan());
    front.sort_by(|a, b| costs(a).0.total_cmp(&costs(b).0).then(costs(a).1.total_cmp(&costs(b).1)));
    let mut least = f64::INFINITY;
    front.retain(|record| {
        let is_better = costs(record).1 < least;
        least = least.min(costs(record).1);
        is_better
    });
    front
}

/// The point of a front that lies farthest below the chord between its ends; if none does, its safest.
pub(super) fn elbow<'a>(front: &[&'a Record]) -> Option<&'a Record> {
    let (first, last) = (front.first()?, front.last()?);
    let depth = |record: &Record| {
        let along = (record.makespan_mean - first.makespan_mean) / (last.makespan_mean - first.makespan_mean);
        (first.p_tardy - record.p_tardy) / (first.p_tardy - last.p_tardy) - along
    };
    front
        .iter()
        .copied()
        .filter(|record| depth(record) > 0.0)
        .max_by(|a, b| depth(a).total_cmp(&depth(b)))
        .or(Some(last))
}
