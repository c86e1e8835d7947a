//! The distribution of a link's duration.

use crate::{Time, Window};

/// How a link's duration is distributed, before it is rounded to a whole number and kept within the link's bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// A normal distribution.
    Normal {
        /// Its mean.
        mean: Time,
        /// Its standard deviation.
        deviation: Time,
    },
    /// A uniform one.
    Uniform {
        /// Its least value.
        low: Time,
        /// Its greatest.
        high: Time,
    },
}

impl Law {
    /// The probability of a duration that is rounded to `time` or less.
    fn up_to(self, time: Time) -> f64 {
        let past = |start: Time| time as f64 + 0.5 - start as f64;
        match self {
            Self::Normal { mean, deviation } => {
                libm::erfc(-past(mean) / (deviation as f64 * std::f64::consts::SQRT_2)) / 2.0
            }
            Self::Uniform { low, high } => (past(low) / (high - low) as f64).clamp(0.0, 1.0),
        }
    }

    pub(crate) fn chance(self, window: Window) -> f64 {
        self.up_to(window.upper) - self.up_to(window.lower - 1)
    }

    /// The duration within `bounds` that has this share of those bounds' probability below it.
    pub(crate) fn quantile(self, bounds: Window, share: f64) -> Time {
        let wanted = self.up_to(bounds.lower - 1) + share * self.chance(bounds);
        let Window { mut lower, mut upper } = bounds;
        while lower < upper {
            let middle = lower + (upper - lower) / 2;
            if self.up_to(middle) > wanted { upper = middle } else { lower = middle + 1 }
        }
        lower
    }
}
