//! From a log of planned and actual times to a shop with bounds and laws of its own.
//!
//! All is worked out on the ratio of actual to planned time. A step's name on a machine is a group of its own if it
//! has enough rows; thinner data is pooled by machine, and thinner still over the whole log.

mod groups;
mod law;
mod outliers;

use std::collections::BTreeMap;

use serde::Serialize;
use shopsweep_model::{
    Bounds, Centre, Choice, Distribution, InputError, Law, LoggedTime, Millionths, Mode, Shop, Spread, Time,
    Variation, limits,
};

pub use self::outliers::Outlier;
use self::{
    groups::{Groups, Key, WHOLE_LOG, mean, quantile, range},
    law::Days,
};
use crate::share_interval;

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
    /// The shop, with measured bounds and a law on every mode.
    #[serde(skip)]
    pub shop: Shop,
    /// How many rows of the log were used.
    pub rows: usize,
    /// The rows that were not, as likely errors.
    pub outliers: Vec<Outlier>,
    /// The share of times that the bounds are meant to hold.
    pub coverage: f64,
    /// How many rows a group needs for that.
    pub rows_needed: usize,
    /// The groups that have bounds of their own, with the whole log first.
    pub groups: Vec<FitGroup>,
    /// The name of the distribution that is nearest to the ratios.
    pub distribution: &'static str,
    /// How strongly the times of one day or job move together; `None` if the log does not group them.
    pub correlation: Option<f64>,
    /// The share of each law's variance that is the error of the fit itself.
    pub fit_error: f64,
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
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation over that.
    pub cv: f64,
}

/// Laws, and bounds that hold `coverage` of the times. A nominal duration that falls outside its bounds becomes the median.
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
    let (rows, outliers) = outliers::set_apart(log, needed);
    let groups = Groups::new(rows.iter().copied(), needed);
    let typical = quantile(&groups.0[&WHOLE_LOG], 0.5);
    if !(1.0 / IMPLAUSIBLE..=IMPLAUSIBLE).contains(&typical) {
        let cause = format!(
            "actual times are typically {typical:.3} times the planned ones, as if they had another unit"
        );
        return Err(InputError::new(cause, "name the unit in the heading, as in `actual (h)`"));
    }
    // In doubt, a law gets a tail, which is the safe side for a promise. For bounds it is not, so they take the rows as they are.
    let distribution = law::family(&rows, &groups, law::EVIDENCE_FOR_BOUNDS);
    let shape = law::family(&rows, &groups, 0.0);
    let group = |(&(machine, operation), sorted): (&Key<'_>, &Vec<f64>)| {
        let (mean, cv) = law::moments(sorted);
        let (machine, operation) = (machine.map(Into::into), operation.map(Into::into));
        FitGroup { machine, operation, rows: sorted.len(), ratios: range(sorted, coverage, shape), mean, cv }
    };
    let fitted = Fitted {
        by_key: groups.0.iter().map(|entry| (*entry.0, group(entry))).collect(),
        distribution,
        days: Days::of(&rows, &groups),
        rounds_up: rows.iter().any(|row| (row.actual - row.actual.round()).abs() > 1e-6),
        groups: &groups,
    };
    let (shop, (held_out, held_out_coverage)) =
        (fitted.applied_to(shop, log, coverage)?, hold_out(&rows, needed, coverage, shape));
    let variation = shop.plant().variation;
    Ok(Fit {
        shop,
        rows: rows.len(),
        outliers,
        coverage,
        rows_needed: needed,
        distribution: fitted.distribution.name(),
        groups: fitted.by_key.into_values().collect(),
        correlation: variation.correlation.map(Millionths::value),
        fit_error: variation.fit_error.value(),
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
fn hold_out(log: &[&LoggedTime], needed: usize, coverage: f64, distribution: Distribution) -> (usize, f64) {
    // A multiplicative hash of the row's number, so that a log's own rhythm cannot line up with the choice.
    let is_held = |at: usize| (at as u32).wrapping_mul(2_654_435_769) < u32::MAX / HOLD_OUT as u32;
    let rows =
        |held: bool| log.iter().enumerate().filter(move |(at, _)| is_held(*at) == held).map(|(_, row)| *row);
    let groups = Groups::new(rows(false), needed);
    let ranges = BTreeMap::from_iter(
        groups.0.iter().map(|(key, sorted)| (key, range(sorted, coverage, distribution))),
    );
    let is_within = |row: &LoggedTime| {
        let Bounds { lower, upper } = bounds(ranges[&groups.key_of_row(row)], row.planned);
        (lower as f64..=upper as f64).contains(&row.actual)
    };
    (rows(true).count(), mean(rows(true).map(|row| f64::from(u8::from(is_within(row))))))
}

/// What a log says of any shop.
struct Fitted<'a> {
    groups: &'a Groups<'a>,
    by_key: BTreeMap<Key<'a>, FitGroup>,
    distribution: Distribution,
    days: Option<Days>,
    /// Whether logged times fall between the shop's steps. Draws then count the whole of their last step.
    rounds_up: bool,
}

impl<'a> Fitted<'a> {
    fn applied_to(&self, shop: &Shop, log: &[LoggedTime], coverage: f64) -> Result<Shop, InputError> {
        let mut logged_as = vec![""; shop.machines().len()];
        log.iter().for_each(|row| row.machines.iter().for_each(|&machine| logged_as[machine] = &row.machine));
        let (mut jobs, mut errors) = (shop.jobs().to_vec(), Vec::new());
        for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
            for mode in &mut operation.modes {
                let key =
                    self.groups.key_of(logged_as.get(mode.machine).unwrap_or(&""), Some(&operation.name));
                let (group, typical) = (&self.by_key[&key], quantile(&self.groups.0[&key], 0.5));
                let error = law::error(group.rows, self.days);
                errors.push(error / (1.0 + error));
                *mode = self.mode(mode, group, typical, error);
            }
        }
        let mut variation = Variation::default();
        variation.coverage = Some(Millionths::of(coverage.min(0.999_999)));
        variation.correlation =
            self.days.map(|days| Millionths::of((100.0 * days.correlation).round() / 100.0));
        variation.fit_error = Millionths::of(mean(errors.into_iter()));
        shop.with_jobs(jobs)?.with_variation(variation)
    }

    fn mode(&self, old: &Mode, group: &FitGroup, typical: f64, error: f64) -> Mode {
        let planned = old.whole_duration();
        let measured = bounds(group.ratios, planned as f64);
        let duration = if (measured.lower..=measured.upper).contains(&planned) {
            planned
        } else {
            ((typical * planned as f64).round() as Time).clamp(measured.lower, measured.upper)
        };
        let mut mode = Mode::new(old.machine, duration);
        (mode.measured, mode.energy, mode.uses) = (Some(measured), old.energy, old.uses.clone());
        mode.law =
            (planned > 0).then(|| self.law(group.mean * planned as f64, group.cv * (1.0 + error).sqrt()));
        old.progress.into_iter().fold(mode, |mode, progress| mode.under_way(progress.done))
    }

    fn law(&self, mean: f64, cv: f64) -> Law {
        let at = (mean + if self.rounds_up { 0.5 } else { 0.0 }).min(limits::DURATION as f64);
        let cv = cv * mean / at;
        // A bounded family that is this wide would reach below 0.
        let distribution =
            if cv < self.distribution.widest() { self.distribution } else { Distribution::Gamma };
        let cv = Millionths((cv.min(distribution.widest()) * 1e6) as i64);
        Law { distribution, spread: Some(Spread { centre: Centre::Mean, at: Millionths::of(at), cv }) }
    }
}
