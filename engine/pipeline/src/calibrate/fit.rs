//! From a log of planned and actual times to bounds, a distribution and a correlation.
//!
//! All is worked out on the ratio of actual to planned time. A step's name on a machine is a group of its own if it
//! has enough rows; thinner data is pooled by machine, and thinner still over the whole log.

use std::collections::BTreeMap;

use libm::{lgamma, log};
use serde::Serialize;
use shopsweep_model::{Bounds, Choice, InputError, LoggedTime, Shop, Time, limits};

use crate::{Distribution, draws::special::normal_quantile, share_interval};

/// No group has fewer rows than this.
const FEWEST_ROWS: usize = 20;
/// No shop is typically this much slower or faster than planned.
const IMPLAUSIBLE: f64 = 7.0;
/// Every so-manieth row is held out to test the bounds.
const HOLD_OUT: usize = 5;

/// What [`fit`] found.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The shop, with measured bounds on every mode.
    #[serde(skip)]
    pub shop: Shop,
    /// How many rows of the log were used.
    pub rows: usize,
    /// The share of times that the bounds are meant to hold.
    pub coverage: f64,
    /// How many rows a group needs for that.
    pub rows_needed: usize,
    /// The groups that have bounds of their own, with the whole log first.
    pub groups: Vec<FitGroup>,
    /// The name of the distribution under which the ratios are likeliest.
    pub distribution: &'static str,
    /// How strongly the times of one day or job move together; `None` if the log does not group them.
    pub correlation: Option<f64>,
    /// How many rows were held out, and the share of them within bounds that were fitted to the others.
    pub held_out: usize,
    /// See `held_out`.
    pub held_out_coverage: f64,
    /// The 95% interval of that share.
    pub held_out_interval: (f64, f64),
}

/// Rows that share their bounds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FitGroup {
    /// The machine, unless the group is the whole log.
    pub machine: Option<String>,
    /// The step's name, unless the group is a whole machine.
    pub operation: Option<String>,
    /// Its rows.
    pub rows: usize,
    /// The least and the greatest ratio of actual to planned time.
    pub ratios: (f64, f64),
}

/// A machine and a step's name; either may stand for all.
type Key<'a> = (Option<&'a str>, Option<&'a str>);

fn ratio(row: &LoggedTime) -> f64 {
    row.actual / row.planned
}

/// From the narrowest group to the widest.
fn keys<'a>(machine: &'a str, operation: Option<&'a str>) -> [Key<'a>; 3] {
    let machine = Some(machine).filter(|machine| !machine.is_empty());
    [(machine, operation), (machine, None), (None, None)]
}

/// The sorted ratios of each group that has enough rows, and of the whole log.
struct Groups<'a>(BTreeMap<Key<'a>, Vec<f64>>);

impl<'a> Groups<'a> {
    fn new(rows: impl Iterator<Item = &'a LoggedTime>, needed: usize) -> Self {
        let mut groups: BTreeMap<Key<'a>, Vec<f64>> = BTreeMap::new();
        for row in rows {
            let mut keys = keys(&row.machine, row.operation.as_deref()).to_vec();
            keys.dedup();
            keys.into_iter().for_each(|key| groups.entry(key).or_default().push(ratio(row)));
        }
        groups.retain(|key, ratios| ratios.len() >= needed || *key == (None, None));
        groups.values_mut().for_each(|ratios| ratios.sort_by(f64::total_cmp));
        Self(groups)
    }

    fn key_of(&self, machine: &'a str, operation: Option<&'a str>) -> Key<'a> {
        keys(machine, operation).into_iter().find(|key| self.0.contains_key(key)).unwrap_or((None, None))
    }

    fn ranges(&self, coverage: f64, distribution: Distribution) -> BTreeMap<Key<'a>, (f64, f64)> {
        self.0.iter().map(|(&key, ratios)| (key, range(ratios, coverage, distribution))).collect()
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn median(sorted: &[f64]) -> f64 {
    sorted[sorted.len() / 2]
}

/// Order statistics between which a new ratio falls with at least this chance. Log-normal and gamma durations are
/// drawn around the middle of their bounds, so for those the range is centred on the mean.
fn range(sorted: &[f64], coverage: f64, distribution: Distribution) -> (f64, f64) {
    let outside = ((1.0 - coverage) * (sorted.len() + 1) as f64 + 1e-9) as usize;
    if distribution.is_bounded() {
        let cut = (outside / 2).clamp(1, sorted.len().div_ceil(2)) - 1;
        return (sorted[cut], sorted[sorted.len() - 1 - cut]);
    }
    let centre = mean(sorted.iter().copied());
    let mut distances: Vec<f64> = sorted.iter().map(|ratio| (ratio - centre).abs()).collect();
    distances.sort_by(|a, b| b.total_cmp(a));
    let reach = distances[outside.clamp(1, sorted.len()) - 1];
    ((centre - reach).max(0.0), centre + reach)
}

/// The best log-likelihood of sorted ratios under a distribution, less one for each parameter (Akaike, 1974).
fn likelihood(sorted: &[f64], distribution: Distribution) -> f64 {
    let (count, least, most) = (sorted.len() as f64, sorted[0], sorted[sorted.len() - 1]);
    let over = |term: &dyn Fn(f64) -> f64| mean(sorted.iter().map(|&ratio| term(ratio)));
    let (centre, log_centre) = (over(&|ratio| ratio), over(&log));
    match distribution {
        Distribution::Uniform => -count * log((most - least) * (count + 1.0) / (count - 1.0)) - 2.0,
        Distribution::LogNormal => {
            let variance = over(&|ratio| (log(ratio) - log_centre) * (log(ratio) - log_centre));
            -count * (log_centre + 0.5 * log(std::f64::consts::TAU * variance) + 0.5) - 2.0
        }
        Distribution::Gamma => {
            // Minka's (2002) approximation of the likeliest shape.
            let gap = log(centre) - log_centre;
            let shape = (3.0 - gap + ((gap - 3.0) * (gap - 3.0) + 24.0 * gap).sqrt()) / (12.0 * gap);
            count * ((shape - 1.0) * log_centre - shape - shape * log(centre / shape) - lgamma(shape)) - 2.0
        }
        Distribution::Pert => {
            let margins = [0.002, 0.01, 0.03, 0.06, 0.12, 0.25].map(|share| share * (most - least));
            let ends = margins.iter().flat_map(|below| margins.map(|above| (least - below, most + above)));
            let of_ends = |(from, to): (f64, f64)| {
                let rise = (6.0 * (centre - from) / (to - from) - 1.0).clamp(0.0, 4.0);
                let shape = over(&|ratio| rise * log(ratio - from) + (4.0 - rise) * log(to - ratio));
                count * (shape - 5.0 * log(to - from) + lgamma(6.0) - lgamma(1.0 + rise) - lgamma(5.0 - rise))
            };
            ends.map(of_ends).fold(f64::NEG_INFINITY, f64::max) - 3.0
        }
    }
}

/// The correlation of the normal scores of rows in one day or job, which is the copula's.
fn correlation(log: &[LoggedTime], groups: &Groups<'_>) -> Option<f64> {
    // By day or job: the number of scores, their sum, and the sum of their squares.
    let mut sums: BTreeMap<&str, [f64; 3]> = BTreeMap::new();
    for (row, group) in log.iter().filter_map(|row| Some((row, row.group.as_deref()?))) {
        let sorted = &groups.0[&groups.key_of(&row.machine, row.operation.as_deref())];
        let ranks =
            sorted.partition_point(|&it| it < ratio(row)) + sorted.partition_point(|&it| it <= ratio(row));
        let score = normal_quantile(ranks as f64 / (2 * sorted.len()) as f64);
        let [count, sum, squares] = sums.entry(group).or_default();
        (*count, *sum, *squares) = (*count + 1.0, *sum + score, *squares + score * score);
    }
    let total = |term: fn(&[f64; 3]) -> f64| sums.values().map(term).sum::<f64>();
    let (pairs, variance) =
        (total(|[count, ..]| count * (count - 1.0)), total(|it| it[2]) / total(|it| it[0]));
    let covariance = total(|[_, sum, squares]| sum * sum - squares) / pairs;
    (sums.len() >= 5 && pairs >= 20.0 && variance > 0.0)
        .then(|| ((covariance / variance).clamp(0.0, 1.0) * 100.0).round() / 100.0)
}

/// Bounds that hold `coverage` of the times. A nominal duration that falls outside its bounds becomes the median.
pub fn fit(shop: &Shop, log: &[LoggedTime], coverage: f64) -> Result<Fit, InputError> {
    if !(0.5..1.0).contains(&coverage) {
        return Err(InputError::new(
            format!("the coverage cannot be {coverage}"),
            "give a share from 0.5 to below 1",
        ));
    }
    if log.len() < 2 * HOLD_OUT {
        let cause = format!("the log has {} usable rows", log.len());
        return Err(InputError::new(
            cause,
            format!("give at least {}, each with a planned and an actual time", 2 * HOLD_OUT),
        ));
    }
    let needed = FEWEST_ROWS.max((2.0 / (1.0 - coverage) - 1.0 - 1e-9).ceil() as usize);
    let groups = Groups::new(log.iter(), needed);
    let typical = median(&groups.0[&(None, None)]);
    if !(1.0 / IMPLAUSIBLE..=IMPLAUSIBLE).contains(&typical) {
        let cause = format!(
            "actual times are typically {typical:.3} times the planned ones, as if they had another unit"
        );
        return Err(InputError::new(cause, "name the unit in the heading, as in `actual (h)`"));
    }
    // Each row counts once, in the narrowest group that it has.
    let mut narrowest: BTreeMap<Key<'_>, Vec<f64>> = BTreeMap::new();
    log.iter().for_each(|row| {
        narrowest.entry(groups.key_of(&row.machine, row.operation.as_deref())).or_default().push(ratio(row))
    });
    narrowest.values_mut().for_each(|ratios| ratios.sort_by(f64::total_cmp));
    narrowest.retain(|_, ratios| ratios.len() >= HOLD_OUT && ratios[ratios.len() - 1] - ratios[0] > 1e-6);
    let support = |distribution: Distribution| {
        narrowest.values().map(|ratios| likelihood(ratios, distribution)).sum::<f64>()
    };
    let likeliest =
        Distribution::ALL.iter().rev().map(|&it| (support(it), it)).max_by(|a, b| a.0.total_cmp(&b.0));
    let distribution = likeliest.map_or(Distribution::Uniform, |(_, distribution)| distribution);

    let ranges = groups.ranges(coverage, distribution);
    let (held_out, held_out_coverage) = hold_out(log, needed, coverage, distribution);
    let group = |(&(machine, operation), &ratios): (&Key<'_>, &(f64, f64))| FitGroup {
        machine: machine.map(Into::into),
        operation: operation.map(Into::into),
        rows: groups.0[&(machine, operation)].len(),
        ratios,
    };
    Ok(Fit {
        shop: with_bounds(shop, log, &groups, &ranges)?,
        rows: log.len(),
        coverage,
        rows_needed: needed,
        groups: ranges.iter().map(group).collect(),
        distribution: distribution.name(),
        correlation: correlation(log, &groups),
        held_out,
        held_out_coverage,
        held_out_interval: share_interval(held_out_coverage, held_out as f64),
    })
}

fn bounds((low, high): (f64, f64), nominal: f64) -> Bounds {
    let (lower, upper) = ((low * nominal + 1e-9).floor(), (high * nominal - 1e-9).ceil());
    let [lower, upper] = [lower, upper].map(|bound| (bound as Time).min(limits::DURATION));
    Bounds { lower, upper }
}

/// How many rows were held out, and the share of them within the bounds that the others give.
fn hold_out(log: &[LoggedTime], needed: usize, coverage: f64, distribution: Distribution) -> (usize, f64) {
    // A multiplicative hash of the row's number, so that a log's own rhythm cannot line up with the choice.
    let is_held = |at: usize| (at as u32).wrapping_mul(2_654_435_769) < u32::MAX / HOLD_OUT as u32;
    let rows =
        |held: bool| log.iter().enumerate().filter(move |(at, _)| is_held(*at) == held).map(|(_, row)| row);
    let groups = Groups::new(rows(false), needed);
    let ranges = groups.ranges(coverage, distribution);
    let is_within = |row: &LoggedTime| {
        let Bounds { lower, upper } =
            bounds(ranges[&groups.key_of(&row.machine, row.operation.as_deref())], row.planned);
        (lower as f64..=upper as f64).contains(&row.actual)
    };
    (rows(true).count(), mean(rows(true).map(|row| f64::from(u8::from(is_within(row))))))
}

fn with_bounds(
    shop: &Shop,
    log: &[LoggedTime],
    groups: &Groups<'_>,
    ranges: &BTreeMap<Key<'_>, (f64, f64)>,
) -> Result<Shop, InputError> {
    let mut logged_as = vec![""; shop.machines().len()];
    log.iter().for_each(|row| row.machines.iter().for_each(|&machine| logged_as[machine] = &row.machine));
    let mut jobs = shop.jobs().to_vec();
    for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
        for mode in &mut operation.modes {
            let key = groups.key_of(logged_as[mode.machine], Some(&operation.name));
            let planned = mode.progress.map_or(mode.duration, |it| it.nominal) as f64;
            let (measured, median) =
                (bounds(ranges[&key], planned), (median(&groups.0[&key]) * planned).round() as Time);
            let is_plausible = (measured.lower as f64..=measured.upper as f64).contains(&planned);
            let duration =
                if is_plausible { planned as Time } else { median.clamp(measured.lower, measured.upper) };
            (mode.measured, mode.duration) = (Some(measured), duration);
            if let Some(progress) = mode.progress {
                *mode = mode.clone().under_way(progress.done);
            }
        }
    }
    Ok(shop.with_jobs(jobs)?)
}
