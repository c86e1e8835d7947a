//! A distribution over whole durations, as a table that turns a 32-bit uniform draw into one of them.
//!
//! A log-normal or gamma duration is the continuous variable rounded to the nearest integer. Laid over bounds, the
//! rounded values have the mean `(l + u) / 2`, and `coverage` of them lie in `l..=u`. A PERT or triangular duration
//! spans `l − ½` to `u + ½` with its peak at the nominal duration, and is also rounded.

use shopsweep_model::{Bounds, Distribution, Law, Time};

/// No draw exceeds this multiple of its upper bound. The mass beyond is below the draws' resolution.
pub(crate) const LONGEST_TAIL: Time = 1024;

/// The bounds are cut into at most this many bins, within which durations count as equally likely.
const BINS: Time = 256;

/// A law of its own has up to this many bins, if each then holds one duration.
const MOST_EXACT: Time = 1024;
/// The share of such a law that stands in for its bounds.
pub(super) const LIKELY: f64 = 0.999;

pub(super) const DRAWS: u64 = 1 << 32;

/// Rounding shifts the mean of narrow bounds. The continuous mean is adjusted until it is off by less than this share.
const MEAN_ERROR: f64 = 1e-3;

pub(super) fn midpoint(bounds: Bounds) -> f64 {
    (bounds.lower + bounds.upper) as f64 / 2.0
}

/// Knots `(duration, how many of the 2³² draws give less)`, rising in both.
pub(crate) struct Table(Vec<(Time, u64)>);

impl Table {
    /// A PERT or triangular table.
    pub(super) fn peaked(Bounds { lower, upper }: Bounds, distribution: Distribution, peak: Time) -> Self {
        let (count, width) = ((upper - lower + 1) as f64, (upper - lower) / BINS + 1);
        let place = |duration: f64| (duration - lower as f64) / count;
        let top = place(peak.clamp(lower, upper) as f64 + 0.5);
        let density = |x: f64| match distribution {
            Distribution::Triangular => (x / top).min((1.0 - x) / (1.0 - top)),
            _ => libm::pow(x, 4.0 * top) * libm::pow(1.0 - x, 4.0 - 4.0 * top),
        };
        let (mut knots, mut total) = (vec![(lower, 0.0)], 0.0);
        for from in (lower..=upper).step_by(width as usize) {
            let to = (from + width).min(upper + 1);
            let inside =
                |eighth: u8| place(from as f64 + (to - from) as f64 * (f64::from(eighth) + 0.5) / 8.0);
            total += (to - from) as f64 * (0..8).map(|eighth| density(inside(eighth))).sum::<f64>();
            knots.push((to, total));
        }
        Self(
            knots
                .into_iter()
                .map(|(duration, below)| (duration, (below / total * DRAWS as f64 + 0.5) as u64))
                .collect(),
        )
    }

    /// A log-normal or gamma table, found by bisection on the continuous variable's mean.
    pub(super) fn new(bounds: Bounds, distribution: Distribution, coverage: f64) -> Self {
        let wanted = midpoint(bounds);
        let (mut low, mut high, mut mean) =
            (wanted / 2.0, (2.0 * wanted).min(bounds.upper as f64 + 0.49), wanted);
        let mut table = Self::around(mean, bounds, distribution, coverage);
        for _ in 0..20 {
            match table.mean() / wanted - 1.0 {
                error if error.abs() <= MEAN_ERROR => break,
                ..0.0 => low = mean,
                _ => high = mean,
            }
            mean = f64::midpoint(low, high);
            table = Self::around(mean, bounds, distribution, coverage);
        }
        table
    }

    fn mean(&self) -> f64 {
        let bin =
            |pair: &[(Time, u64)]| (pair[1].1 - pair[0].1) as f64 * (pair[0].0 + pair[1].0 - 1) as f64 / 2.0;
        self.0.windows(2).map(bin).sum::<f64>() / DRAWS as f64
    }

    /// The table of a continuous variable with this mean. The bounds must differ.
    pub(super) fn around(
        mean: f64,
        Bounds { lower, upper }: Bounds,
        distribution: Distribution,
        coverage: f64,
    ) -> Self {
        // The share that rounds to less than `duration`, for a coefficient of variation `cv`.
        let below = |duration: Time, cv: f64| match duration {
            0 => 0.0,
            _ => distribution.share_below((duration as f64 - 0.5) / mean, cv),
        };
        let covers = |cv: f64| below(upper + 1, cv) - below(lower, cv) >= coverage;
        // With a lower bound near 0 no spread may leave so little covered, so the search stops at about 2.
        let mut low = (upper - lower) as f64 / mean / 64.0;
        while low < 2.0 && covers(low * 1.25) {
            low *= 1.25;
        }
        let mut high = low * 1.25;
        for _ in 0..32 {
            let middle = (low + high) / 2.0;
            if covers(middle) { low = middle } else { high = middle }
        }
        Self::of_shares(
            Bounds { lower, upper },
            (upper - lower) / BINS + 1,
            upper * LONGEST_TAIL,
            |duration| below(duration, low),
        )
    }

    /// The table of a law with a spread. If its durations are few, each has its own bin, but for the rarest millionth.
    pub(super) fn of_law(law: &Law) -> Option<Self> {
        let (likely, nearly_all) = (law.bounds(LIKELY)?, law.bounds(0.999_999)?);
        let (bounds, width) = match nearly_all.upper - nearly_all.lower {
            ..MOST_EXACT => (nearly_all, 1),
            _ => (likely, (likely.upper - likely.lower) / BINS + 1),
        };
        Some(Self::of_shares(bounds, width, likely.upper * LONGEST_TAIL, law.shares_below()?))
    }

    /// The table in which the share `below(d)` of the draws gives less than `d`, and none more than `longest`. Its bins
    /// have this `width` within the bounds, and grow outside.
    fn of_shares(
        Bounds { lower, upper }: Bounds,
        width: Time,
        longest: Time,
        below: impl Fn(Time) -> f64,
    ) -> Self {
        let knot = |duration: Time| (duration, (below(duration) * DRAWS as f64 + 0.5) as u64);
        let mut knots = vec![knot(lower)];
        while let Some(&(duration @ 1.., 1..)) = knots.last() {
            knots.push(knot((duration - width - (lower - duration) / 32).max(0)));
        }
        knots.reverse();
        while let Some(&(duration, ..DRAWS)) = knots.last() {
            let next = if duration <= upper {
                (duration + width).min(upper + 1)
            } else {
                duration + width + (duration - upper) / 32
            };
            let (next, count) = if next > longest { (longest + 1, DRAWS) } else { knot(next) };
            knots.push((next, count.max(knots[knots.len() - 1].1)));
        }
        Self(knots)
    }

    /// How many draws give less than `duration`.
    pub(super) fn draws_below(&self, duration: Time) -> u64 {
        let at = self.0.partition_point(|&(knot, _)| knot <= duration);
        match (at.checked_sub(1).map(|before| self.0[before]), self.0.get(at)) {
            (Some((from, below)), Some(&(to, above))) => {
                below
                    + (i128::from(above - below) * i128::from(duration - from) / i128::from(to - from)) as u64
            }
            (Some(_), None) => DRAWS,
            (None, _) => 0,
        }
    }

    /// What is left of a duration that is known to exceed `done`. `None` if no draw does.
    pub(super) fn after(&self, done: Time) -> Option<Self> {
        let past = self.draws_below(done + 1);
        let rescaled =
            |below: u64| (u128::from(below - past) * u128::from(DRAWS) / u128::from(DRAWS - past)) as u64;
        let later = self.0.iter().filter(|&&(knot, _)| knot > done + 1);
        (past < DRAWS).then(|| {
            Self(
                [(1, 0)]
                    .into_iter()
                    .chain(later.map(|&(knot, below)| (knot - done, rescaled(below))))
                    .collect(),
            )
        })
    }

    #[inline]
    pub(super) fn duration(&self, draw: u64) -> Time {
        let at = self.0.partition_point(|&(_, below)| below <= draw);
        let ((from, below), (to, above)) = (self.0[at - 1], self.0[at]);
        if to - from == 1 {
            from
        } else {
            from + (i128::from(draw - below) * i128::from(to - from) / i128::from(above - below)) as Time
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Evenly spaced draws, so that the sample has no noise.
    fn sample(bounds: Bounds, distribution: Distribution, coverage: f64) -> Vec<f64> {
        let table = Table::new(bounds, distribution, coverage);
        (0..1 << 18).map(|i| table.duration((i << 14) + (1 << 13)) as f64).collect()
    }

    fn moment(sample: &[f64], about: f64, power: i32) -> f64 {
        sample.iter().map(|x| (x - about).powi(power)).sum::<f64>() / sample.len() as f64
    }

    #[test]
    fn the_mean_is_the_uniforms_and_the_bounds_hold_the_coverage() {
        for distribution in [Distribution::LogNormal, Distribution::Gamma] {
            for (lower, upper, coverage) in [
                (0, 1, 0.999),
                (0, 1, 0.95),
                (0, 2, 0.999),
                (1, 2, 0.9),
                (4, 16, 0.999),
                (1, 40, 0.9),
                (45, 55, 0.95),
                (0, 30, 0.99),
                (900_000, 900_050, 0.99),
                (5_000, 900_000, 0.95),
            ] {
                let sample = sample(Bounds { lower, upper }, distribution, coverage);
                let inside =
                    sample.iter().filter(|x| (lower as f64..=upper as f64).contains(x)).count() as f64;
                assert!(
                    (inside / sample.len() as f64 - coverage).abs() < 1e-4,
                    "{distribution} {lower} {upper}"
                );
                assert!(
                    (moment(&sample, 0.0, 1) * 2.0 / (lower + upper) as f64 - 1.0).abs() < 2e-3,
                    "{distribution} {lower} {upper}"
                );
            }
        }
    }

    #[test]
    fn pert_peaks_at_the_nominal_and_stays_within_the_bounds() {
        let table = Table::peaked(Bounds { lower: 5, upper: 30 }, Distribution::Pert, 10);
        let mut counts = [0; 40];
        (0..1 << 16).for_each(|at| counts[table.duration(at << 16) as usize] += 1);
        assert_eq!((0..40).max_by_key(|&at| counts[at]), Some(10));
        assert_eq!([table.duration(0), table.duration(DRAWS - 1)], [5, 30]);
        assert!((table.mean() - (4.5 + 4.0 * 10.0 + 30.5) / 6.0).abs() < 0.01);
    }

    #[test]
    fn the_skewness_is_the_one_that_each_formula_gives() {
        type Formula = fn(f64) -> f64;
        let formulas: [(_, Formula); 2] =
            [(Distribution::LogNormal, |cv| cv * (3.0 + cv * cv)), (Distribution::Gamma, |cv| 2.0 * cv)];
        for (distribution, formula) in formulas {
            let sample = sample(Bounds { lower: 400, upper: 1600 }, distribution, 0.95);
            let deviation = moment(&sample, 1000.0, 2).sqrt();
            let skewness = moment(&sample, 1000.0, 3) / deviation.powi(3);
            assert!(
                (skewness / formula(deviation / 1000.0) - 1.0).abs() < 0.01,
                "{distribution}: {skewness}"
            );
        }
    }
}
