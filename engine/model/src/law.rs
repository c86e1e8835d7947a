//! The laws that a shop can give its own durations, by hand or from a fit. They replace the cell's settings.

use std::fmt;

use libm::{log, log1p};
use rust_decimal::Decimal;

use crate::{
    Bounds, InputError, Time, limits,
    special::{gamma_cdf, gamma_quantile, inverse, normal_cdf},
};

crate::choice! {
    /// How durations are drawn. A new value goes last, because stores keep their order.
    pub enum Distribution {
        /// Evenly from the integers within the bounds.
        Uniform = "uniform",
        /// Log-normal, with the uniform's mean.
        LogNormal = "lognormal",
        /// Gamma, with the uniform's mean.
        Gamma = "gamma",
        /// Within the bounds, and most often near the nominal duration.
        Pert = "pert",
        /// Within the bounds, with chances that fall in a straight line on each side of the nominal duration.
        Triangular = "triangular",
    }
}

impl Distribution {
    /// Whether it has a least and a greatest value.
    pub fn is_bounded(self) -> bool {
        matches!(self, Self::Uniform | Self::Pert | Self::Triangular)
    }

    /// For a bounded one that is symmetric: how many standard deviations its ends lie from its middle.
    fn reach(self) -> f64 {
        match self {
            Self::Uniform => 3.0_f64.sqrt(),
            Self::Triangular => 6.0_f64.sqrt(),
            _ => 7.0_f64.sqrt(),
        }
    }

    /// Its greatest `cv`. Beyond that, a bounded one would reach below 0, and most of another's mean would come from
    /// draws that are too rare to be simulated.
    pub fn widest(self) -> f64 {
        if self.is_bounded() { 1.0 / self.reach() } else { 3.0 }
    }

    /// The mean over the median.
    fn skew(self, cv: f64) -> f64 {
        match self {
            Self::LogNormal => (1.0 + cv * cv).sqrt(),
            Self::Gamma if cv > 0.0 => 1.0 / (cv * cv * gamma_quantile(1.0 / (cv * cv), 0.5)),
            _ => 1.0,
        }
    }

    /// The share of values up to `x`, if their mean is 1 and their standard deviation is `cv`.
    #[doc(hidden)]
    pub fn share_below(self, x: f64, cv: f64) -> f64 {
        let along = || (0.5 + (x - 1.0) / (2.0 * self.reach() * cv)).clamp(0.0, 1.0);
        match self {
            _ if cv == 0.0 => f64::from(u8::from(x >= 1.0)),
            Self::Gamma => gamma_cdf(1.0 / (cv * cv), x / (cv * cv)),
            Self::LogNormal => {
                let variance = log1p(cv * cv);
                normal_cdf((log(x) + variance / 2.0) / variance.sqrt())
            }
            Self::Uniform => along(),
            Self::Triangular if x < 1.0 => 2.0 * along() * along(),
            Self::Triangular => 1.0 - 2.0 * (1.0 - along()) * (1.0 - along()),
            Self::Pert => along() * along() * along() * (10.0 + along() * (6.0 * along() - 15.0)),
        }
    }
}

/// A number with six decimals, which files and hashes hold exactly.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Millionths(pub i64);

impl Millionths {
    /// The nearest to `value`.
    pub fn of(value: f64) -> Self {
        Self((value * 1e6).round() as i64)
    }

    /// The number.
    pub fn value(self) -> f64 {
        self.0 as f64 / 1e6
    }
}

impl fmt::Display for Millionths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Decimal::new(self.0, limits::DECIMALS).normalize().fmt(f)
    }
}

/// Which middle of a law is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Centre {
    /// Its mean.
    Mean,
    /// Its median.
    Median,
}

/// Where a law lies, and how wide it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spread {
    /// What `at` is.
    pub centre: Centre,
    /// The mean or the median, in the shop's steps.
    pub at: Millionths,
    /// The standard deviation over the mean.
    pub cv: Millionths,
}

/// How one mode's duration is distributed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Law {
    /// Its family.
    pub distribution: Distribution,
    /// With none, it is laid over the mode's bounds as a cell's `distribution` is. With one, a bounded family is
    /// symmetric, and draws are rounded to the nearest step but never to 0.
    pub spread: Option<Spread>,
}

impl Law {
    /// The law with this standard deviation, and this mean or median.
    pub fn with_deviation(
        distribution: Distribution,
        centre: Centre,
        at: Millionths,
        deviation: f64,
    ) -> Self {
        let relative = if deviation == 0.0 { 0.0 } else { deviation / at.value() };
        let cv = match centre {
            Centre::Median if relative > 0.0 => {
                inverse(|cv| cv * distribution.skew(cv), relative, [0.0, 1.0 + distribution.widest()])
            }
            _ => relative,
        };
        Self { distribution, spread: Some(Spread { centre, at, cv: Millionths::of(cv) }) }
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        let Some(Spread { at, cv, .. }) = self.spread else { return Ok(()) };
        let widest = self.distribution.widest();
        if !(0.0..=widest).contains(&cv.value()) {
            let law = self.distribution;
            return Err(format!("a {law} time's sd can be 0 to {widest:.3} times its mean, and not {cv}"));
        }
        if !(0.0..=limits::DURATION as f64).contains(&at.value()) {
            return Err(format!(
                "the mean or median is {at}, outside the limits of 0 to {}",
                limits::DURATION
            ));
        }
        Ok(())
    }

    /// For a law with a spread: the share of its draws that lie below a duration.
    pub fn shares_below(&self) -> Option<impl Fn(Time) -> f64 + use<>> {
        let (Spread { centre, at, cv }, distribution) = (self.spread?, self.distribution);
        let mean = at.value() * if centre == Centre::Median { distribution.skew(cv.value()) } else { 1.0 };
        Some(move |duration: Time| match duration {
            ..=0 => 0.0,
            _ if mean == 0.0 => 1.0,
            1 => 0.0,
            _ => distribution.share_below((duration as f64 - 0.5) / mean, cv.value()),
        })
    }

    /// For a law with a spread: bounds that hold all of a bounded family, and `coverage` of any other.
    pub fn bounds(&self, coverage: f64) -> Option<Bounds> {
        let below = self.shares_below()?;
        let tail = if self.distribution.is_bounded() { 0.0 } else { (1.0 - coverage) / 2.0 };
        let first = |holds: &dyn Fn(Time) -> bool| {
            let (mut too_short, mut enough) = (-1, limits::DURATION);
            while too_short + 1 < enough {
                let middle = too_short.midpoint(enough);
                if holds(middle) { enough = middle } else { too_short = middle }
            }
            enough
        };
        Some(Bounds {
            lower: first(&|duration| below(duration + 1) > tail),
            upper: first(&|duration| below(duration + 1) >= 1.0 - tail),
        })
    }

    /// The law of a time that is `factor` times as long.
    #[must_use]
    pub fn stretched(self, factor: f64) -> Self {
        let spread =
            self.spread.map(|spread| Spread { at: Millionths::of(spread.at.value() * factor), ..spread });
        Self { spread, ..self }
    }
}

/// What a shop says of all its durations together.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variation {
    /// Replaces the cell's `correlation`.
    pub correlation: Option<Millionths>,
    /// The share of a mode's own law that its bounds are meant to hold.
    pub coverage: Option<Millionths>,
    /// The share of each law's variance that is the error of its fit, and so is common to all durations of a run.
    pub fit_error: Millionths,
}

impl Variation {
    /// [`Self::coverage`], or its default.
    pub fn coverage(&self) -> f64 {
        self.coverage.map_or(0.999, Millionths::value)
    }

    /// How strongly the draws of a run move together, if the cell's setting is `of_cell`.
    pub fn joint_correlation(&self, of_cell: f64) -> f64 {
        let own = self.correlation.map_or(of_cell, Millionths::value);
        own + (1.0 - own) * self.fit_error.value()
    }

    /// Refuses shares that are out of range.
    pub fn check(&self) -> Result<(), InputError> {
        let shares = [
            ("correlation", self.correlation, 0..=1_000_000, "0 to 1"),
            ("coverage", self.coverage, 500_000..=999_999, "0.5 to below 1"),
            ("fit_error", Some(self.fit_error), 0..=1_000_000, "0 to 1"),
        ];
        for (name, share, range, words) in shares {
            if let Some(share) = share.filter(|share| !range.contains(&share.0)) {
                return Err(InputError::new(
                    format!("`{name}` cannot be {share}"),
                    format!("give a share from {words}"),
                ));
            }
        }
        Ok(())
    }
}
