//! What each machine's time is worth to the other jobs, by the [Lagrangian relaxation](super::lagrangian).

use shopsweep_model::Time;

use super::parameters::{Charge, PARAMETERS};
use crate::model::Model;

/// The price at which a unit of a machine's time costs as much as delaying a typical job by one.
pub(super) const FAIR_PRICE: i64 = 256;

#[derive(Clone, Default)]
pub(crate) struct Prices {
    /// Columns count from `origin`, and are `1 << shift` wide.
    origin: Time,
    shift: u32,
    columns: usize,
    /// By machine and column. Empty without a relaxation.
    table: Vec<i64>,
}

impl Prices {
    /// `prices` has a row for each machine, with slots of length `slot` from `origin` on.
    pub(super) fn new(
        model: &Model<'_>,
        origin: Time,
        slot: Time,
        prices: &[i64],
        highest_usual: i64,
    ) -> Self {
        let (slots, typical) = (prices.len() / model.n_machines, model.typical_duration());
        let shift = typical.max(slot).ilog2();
        let columns = ((slots as Time * slot) >> shift) as usize + 1;
        let reach = (PARAMETERS.smoothing * typical / slot).max(1) as usize;
        let mut table = Vec::with_capacity(model.n_machines * columns);
        for row in prices.chunks(slots) {
            for column in 0..columns as Time {
                let middle = ((((2 * column + 1) << shift) / 2 / slot) as usize).min(slots - 1);
                let window = &row[middle.saturating_sub(reach)..(middle + reach + 1).min(slots)];
                table.push(window.iter().sum::<i64>() / window.len() as i64);
            }
        }
        // Each price is weighted by itself, so that idle machines and times do not count.
        let usual = table.iter().map(|price| price * price).sum::<i64>() / table.iter().sum::<i64>().max(1);
        if usual > highest_usual {
            table.iter_mut().for_each(|price| *price = *price * highest_usual / usual);
        }
        Self { origin, shift, columns, table }
    }

    /// The charge for `duration` on `machine` around `time`.
    #[inline(always)]
    pub(super) fn charge(&self, charge: Charge, machine: usize, time: Time, duration: Time) -> i64 {
        (charge.flat + charge.per_price * self.at(machine, time) / FAIR_PRICE) * duration
    }

    #[inline(always)]
    pub(super) fn at(&self, machine: usize, time: Time) -> i64 {
        if self.table.is_empty() {
            return PARAMETERS.unknown_price;
        }
        let column = (((time - self.origin).max(0) >> self.shift) as usize).min(self.columns - 1);
        self.table[machine * self.columns + column]
    }
}
