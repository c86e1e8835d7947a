//! How the costs of many runs become one figure. The planner, the tuned policy and the simulator all ask here.

const MILLION: u64 = 1_000_000;

crate::choice! {
    /// Which figure of a cost's distribution counts.
    pub enum Risk {
        /// The mean.
        Mean = "mean",
        /// The value at risk: the least cost that a given share of runs does not exceed.
        Var = "var",
        /// The conditional value at risk: the mean of the dearest runs, those beyond that share.
        Cvar = "cvar",
    }
}

/// A [`Risk`] at a level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RiskMeasure {
    risk: Risk,
    /// In millionths, and below one.
    level: u64,
}

impl RiskMeasure {
    /// The mean, which has no level.
    pub const MEAN: Self = Self { risk: Risk::Mean, level: 0 };

    /// `level` is taken to six decimals, and kept from 0 to just below 1.
    pub fn new(risk: Risk, level: f64) -> Self {
        let level = ((level * MILLION as f64).round() as u64).min(MILLION - 1);
        if risk == Risk::Mean { Self::MEAN } else { Self { risk, level } }
    }

    /// How many of so many runs decide the figure: the dearest.
    pub fn deciding(self, runs: u64) -> u64 {
        runs + 1 - (self.level * runs).div_ceil(MILLION).max(1)
    }

    /// The figure of `runs` runs. `dearest` has their costs with how often each came, falling, for at least the [`Self::deciding`] ones.
    pub fn of_dearest(self, dearest: impl Iterator<Item = (i64, u64)>, runs: u64) -> f64 {
        let (least, excess) = self.tail(dearest, runs);
        least as f64 + excess as f64 * MILLION as f64 / (runs * (MILLION - self.level)) as f64
    }

    /// The figure of these costs times their number, rounded down: for the mean, their sum. It reorders them.
    pub fn total(self, costs: &mut [i64]) -> i64 {
        let runs = costs.len() as u64;
        let first = (runs - self.deciding(runs)) as usize;
        let (_, &mut least, dearer) = costs.select_nth_unstable(first);
        let (_, excess) = self.tail(dearer.iter().chain([&least]).map(|&cost| (cost, 1)), runs);
        least * runs as i64 + (excess * i128::from(MILLION) / i128::from(MILLION - self.level)) as i64
    }

    /// A measure that ranks plans much as this one does, and fits the accidents of a sample less. For a quantile, that is the mean
    /// of a tail that reaches as far below it as above.
    #[must_use]
    pub fn smoothed(self) -> Self {
        match self.risk {
            Risk::Var => Self { risk: Risk::Cvar, level: (2 * self.level).saturating_sub(MILLION) },
            _ => self,
        }
    }

    /// The last deciding cost, and the sum of the others' excess over it as far as that counts (Rockafellar and Uryasev, 2000).
    fn tail(self, dearest: impl Iterator<Item = (i64, u64)>, runs: u64) -> (i64, i128) {
        let deciding = self.deciding(runs);
        let (mut left, mut least, mut sum) = (deciding, 0, 0);
        for (cost, count) in dearest {
            if left > 0 {
                (least, sum) = (cost, sum + i128::from(cost) * i128::from(count.min(left)));
                left -= count.min(left);
            }
        }
        (least, if self.risk == Risk::Var { 0 } else { sum - i128::from(least) * i128::from(deciding) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_figures_of_ten_costs() {
        let figures = |risk, level| {
            let measure = RiskMeasure::new(risk, level);
            let counted = [(100, 1), (20, 2), (10, 4), (-5, 3)];
            let total = measure.total(&mut [10, -5, 20, 10, 100, -5, 10, 20, 10, -5]);
            (measure.of_dearest(counted.into_iter(), 10), total)
        };
        assert_eq!(figures(Risk::Mean, 0.9), (16.5, 165));
        assert_eq!(figures(Risk::Var, 0.9), (20.0, 200));
        assert_eq!(figures(Risk::Var, 0.91), (100.0, 1000));
        assert_eq!(figures(Risk::Cvar, 0.8), (60.0, 600));
        // The worst quarter is 100, 20 and half of the other 20.
        assert_eq!(figures(Risk::Cvar, 0.75), (52.0, 520));
    }
}
