//! The interval in which a duration varies, computed without floating point.

use rust_decimal::Decimal;

use crate::{Time, limits};

const SCALE: i64 = 10_i64.pow(limits::DECIMALS);

/// The relative uncertainty α of a duration, held exactly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Alpha {
    millionths: i64,
    /// Whether it multiplies the square root of a duration.
    is_on_roots: bool,
}

impl Alpha {
    /// `None` if `value` is negative, above [`limits::ALPHA`] or finer than [`limits::DECIMALS`].
    pub fn new(value: Decimal) -> Option<Self> {
        let scaled = value.checked_mul(SCALE.into()).filter(Decimal::is_integer)?;
        let millionths = i64::try_from(scaled).ok()?;
        (0..=limits::ALPHA * SCALE).contains(&millionths).then_some(Self { millionths, is_on_roots: false })
    }

    /// The value.
    pub fn value(self) -> Decimal {
        Decimal::new(self.millionths, limits::DECIMALS).normalize()
    }

    /// This α as `model` applies it to one mode.
    #[must_use]
    pub fn under(self, model: BoundsModel) -> Self {
        Self { is_on_roots: model == BoundsModel::Sqrt, ..self }
    }

    pub(crate) fn around(self, nominal: Time) -> Bounds {
        if self.is_on_roots {
            let square = i128::from(self.millionths).pow(2) * i128::from(nominal);
            let below = square.isqrt() as Time / SCALE;
            let above = below + Time::from(i128::from(below * SCALE).pow(2) < square);
            return Bounds { lower: (nominal - above).max(nominal.min(1)), upper: nominal + below };
        }
        Bounds {
            lower: ((SCALE - self.millionths) * nominal / SCALE).max(nominal.min(1)),
            upper: ((SCALE + self.millionths) * nominal + SCALE - 1) / SCALE,
        }
    }
}

/// The least and greatest duration, both included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bounds {
    /// The least duration, `l`.
    pub lower: Time,
    /// The greatest duration, `u`.
    pub upper: Time,
}

crate::choice! {
    /// Which nominal durations an operation's bounds are built on.
    pub enum BoundsModel {
        /// The duration on the machine that the plan chose.
        Assigned = "assigned",
        /// The fastest and the slowest over all eligible machines.
        Envelope = "envelope",
        /// The duration `d` that the plan chose, plus or minus α·√d, rounded down.
        Sqrt = "sqrt",
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::{Mode, Operation};

    fn bounds(durations: &[Time], alpha: &str, model: BoundsModel) -> (Time, Time) {
        let modes = durations.iter().enumerate().map(|(m, &d)| Mode::new(m, d)).collect();
        let found = Operation::new("", modes).bounds(0, Alpha::new(alpha.parse().unwrap()).unwrap(), model);
        (found.lower, found.upper)
    }

    #[test]
    fn bounds_are_exact_where_floating_point_is_not() {
        assert_eq!(bounds(&[50], "0.1", BoundsModel::Assigned), (45, 55));
        assert_eq!(bounds(&[10], "0.8", BoundsModel::Assigned), (2, 18));
    }

    #[test]
    fn only_a_zero_duration_has_a_zero_lower_bound() {
        assert_eq!(bounds(&[7], "3", BoundsModel::Assigned), (1, 28));
        assert_eq!(bounds(&[0], "3", BoundsModel::Assigned), (0, 0));
    }

    #[test]
    fn the_envelope_spans_all_machines() {
        assert_eq!(bounds(&[10, 4, 21], "0.5", BoundsModel::Envelope), (2, 32));
    }

    #[test]
    fn bounds_on_roots_are_rounded_down() {
        let found = [(1, "1"), (4, "1"), (9, "2"), (10, "2"), (0, "2")]
            .map(|(d, alpha)| bounds(&[d], alpha, BoundsModel::Sqrt));
        assert_eq!(found, [(1, 2), (2, 6), (3, 15), (3, 16), (0, 0)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]
        #[test]
        fn bounds_equal_the_formula_in_decimals(d in 1..=limits::DURATION, millionths in 0..=4 * SCALE) {
            let alpha = Decimal::new(millionths, 6);
            let found = Mode::new(0, d).bounds(Alpha::new(alpha).unwrap());
            let d = Decimal::from(d);
            prop_assert_eq!(Decimal::from(found.lower), ((Decimal::ONE - alpha) * d).floor().max(Decimal::ONE));
            prop_assert_eq!(Decimal::from(found.upper), ((Decimal::ONE + alpha) * d).ceil());
        }
    }
}
