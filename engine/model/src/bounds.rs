//! The interval in which a duration varies, computed without floating point.

use rust_decimal::Decimal;

use crate::{Time, limits};

const SCALE: i64 = 10_i64.pow(limits::DECIMALS);

/// The relative uncertainty α of a duration, held exactly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Alpha {
    millionths: i64,
}

impl Alpha {
    /// `None` if `value` is negative, above [`limits::ALPHA`] or finer than [`limits::DECIMALS`].
    pub fn new(value: Decimal) -> Option<Self> {
        let scaled = value.checked_mul(SCALE.into()).filter(Decimal::is_integer)?;
        let millionths = i64::try_from(scaled).ok()?;
        (0..=limits::ALPHA * SCALE).contains(&millionths).then_some(Self { millionths })
    }

    /// The value.
    pub fn value(self) -> Decimal {
        Decimal::new(self.millionths, limits::DECIMALS).normalize()
    }

    pub(crate) fn around(self, nominal: Time) -> Bounds {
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
