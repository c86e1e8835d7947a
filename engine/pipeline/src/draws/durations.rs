//! From a 32-bit uniform draw to a duration, by the inverse of its distribution function.
//!
//! A log-normal or gamma duration is the continuous variable rounded to the nearest integer. The rounded values
//! have the mean `(l + u) / 2`, and `coverage` of them lie in `l..=u`. A PERT duration is a beta variable over
//! `l − ½` to `u + ½` with its peak at the nominal duration, also rounded.

use std::{collections::BTreeMap, sync::Arc};

use shopsweep_model::{Bounds, Time};

use super::special::{gamma_cdf, normal_cdf};
use crate::{Cell, Distribution, control::precedence::Precedence};

/// No draw exceeds this multiple of its upper bound. The mass beyond is below the draws' resolution.
pub(crate) const LONGEST_TAIL: Time = 1024;

/// The bounds are cut into at most this many bins, within which durations count as equally likely.
const BINS: Time = 256;

const DRAWS: u64 = 1 << 32;

/// Rounding shifts the mean of narrow bounds. The continuous mean is adjusted until it is off by less than this share.
const MEAN_ERROR: f64 = 1e-3;

/// How one operation's durations are distributed.
#[derive(Clone)]
pub(crate) enum Shape {
    Uniform(Bounds),
    Tabled(Arc<Table>),
}

impl Shape {
    #[inline]
    pub(crate) fn duration(&self, draw: u32) -> Time {
        match self {
            Self::Uniform(Bounds { lower, upper }) => {
                lower + ((i128::from(draw) * i128::from(upper - lower + 1)) >> 32) as Time
            }
            Self::Tabled(table) => table.duration(draw.into()),
        }
    }

    /// The least duration that this share of the draws does not exceed.
    pub(crate) fn quantile(&self, share: f64) -> Time {
        self.duration((share * DRAWS as f64 - 1.0).floor() as u32)
    }
}

/// A cell's shapes. Operations with equal bounds share a table.
pub(crate) struct Shapes {
    cell: Cell,
    known: BTreeMap<(Bounds, Time), Arc<Table>>,
}

impl Shapes {
    pub(crate) fn new(cell: &Cell) -> Self {
        Self { cell: *cell, known: BTreeMap::new() }
    }

    pub(crate) fn of(&mut self, bounds: Bounds, nominal: Time) -> Shape {
        let (cell, distribution) = (&self.cell, self.cell.distribution());
        if distribution == Distribution::Uniform || bounds.lower == bounds.upper {
            return Shape::Uniform(bounds);
        }
        let peak = if distribution == Distribution::Pert { nominal } else { 0 };
        let table = self.known.entry((bounds, peak)).or_insert_with(|| match distribution {
            Distribution::Pert => Arc::new(Table::pert(bounds, peak)),
            _ if cell.is_first_engine => {
                Arc::new(Table::around(midpoint(bounds), bounds, distribution, cell.coverage()))
            }
            _ => Arc::new(Table::new(bounds, distribution, cell.coverage())),
        });
        Shape::Tabled(table.clone())
    }
}

/// The shapes of a plan's operations.
pub(crate) struct Sampler {
    shapes: Vec<Shape>,
    is_uniform: bool,
}

impl Sampler {
    pub(crate) fn new(precedence: &Precedence<'_>, cell: &Cell) -> Self {
        let mut known = Shapes::new(cell);
        let shapes = precedence.steps.iter().map(|step| known.of(step.bounds, step.nominal)).collect();
        Self { shapes, is_uniform: cell.distribution() == Distribution::Uniform }
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.is_uniform
    }

    #[inline]
    pub(crate) fn duration(&self, op: usize, draw: u32) -> Time {
        self.shapes[op].duration(draw)
    }
}

fn midpoint(bounds: Bounds) -> f64 {
    (bounds.lower + bounds.upper) as f64 / 2.0
}

/// Knots `(duration, how many of the 2³² draws give less)`, rising in both.
pub(crate) struct Table(Vec<(Time, u64)>);

impl Table {
    fn pert(Bounds { lower, upper }: Bounds, peak: Time) -> Self {
        let (count, width) = ((upper - lower + 1) as f64, (upper - lower) / BINS + 1);
        let place = |duration: f64| (duration - lower as f64) / count;
        let rise = 4.0 * place(peak.clamp(lower, upper) as f64 + 0.5);
        let density = |x: f64| libm::pow(x, rise) * libm::pow(1.0 - x, 4.0 - rise);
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
    fn new(bounds: Bounds, distribution: Distribution, coverage: f64) -> Self {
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
    fn around(mean: f64, Bounds { lower, upper }: Bounds, distribution: Distribution, coverage: f64) -> Self {
        // The share that rounds to less than `duration`, for a coefficient of variation `cv`.
        let below = |duration: Time, cv: f64| {
            let x = (duration as f64 - 0.5) / mean;
            match distribution {
                _ if duration == 0 => 0.0,
                Distribution::Gamma => gamma_cdf(1.0 / (cv * cv), x / (cv * cv)),
                _ => {
                    let variance = libm::log1p(cv * cv);
                    normal_cdf((libm::log(x) + variance / 2.0) / variance.sqrt())
                }
            }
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
        let knot = |duration: Time| (duration, (below(duration, low) * DRAWS as f64 + 0.5) as u64);
        let width = (upper - lower) / BINS + 1;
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
            let (next, count) =
                if next > upper * LONGEST_TAIL { (upper * LONGEST_TAIL + 1, DRAWS) } else { knot(next) };
            knots.push((next, count.max(knots[knots.len() - 1].1)));
        }
        Self(knots)
    }

    #[inline]
    fn duration(&self, draw: u64) -> Time {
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
        let table = Table::pert(Bounds { lower: 5, upper: 30 }, 10);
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
