//! What each machine's time is worth to the other jobs, as the [market](super::market) found it.

use shopsweep_shop::Time;

use crate::model::Model;

/// The rent at which a unit of a machine's time costs as much as delaying a typical job by one.
pub(super) const FAIR_RENT: i64 = 256;
/// The rent of every machine where there is no market.
const UNKNOWN_RENT: i64 = FAIR_RENT / 2;
/// Rents are scaled down until the usual one is at most this. A market knows them too roughly to let them
/// outweigh how soon an operation ends.
const HIGHEST_USUAL_RENT: i64 = 400;
/// Prices are averaged over this many typical durations to either side.
const SMOOTHING: Time = 2;

/// What a search is charged for each time unit on a machine, in 256ths of a unit of delay.
#[derive(Clone, Copy)]
pub(super) struct Charge {
    pub flat: i64,
    /// The further charge at a fair rent.
    pub per_rent: i64,
}

#[derive(Clone, Default)]
pub(super) struct Rents {
    /// Columns count from `origin`, and are `1 << shift` wide.
    origin: Time,
    shift: u32,
    columns: usize,
    /// By machine and column. Empty without a market.
    table: Vec<i64>,
}

impl Rents {
    /// `prices` has a row for each machine, with slots of length `slot` from `origin` on.
    pub(super) fn new(model: &Model<'_>, origin: Time, slot: Time, prices: &[i64]) -> Self {
        let (slots, typical) = (prices.len() / model.n_machines, model.typical_duration());
        let shift = typical.max(slot).ilog2();
        let columns = ((slots as Time * slot) >> shift) as usize + 1;
        let reach = (SMOOTHING * typical / slot).max(1) as usize;
        let mut table = Vec::with_capacity(model.n_machines * columns);
        for row in prices.chunks(slots) {
            for column in 0..columns as Time {
                let middle = ((((2 * column + 1) << shift) / 2 / slot) as usize).min(slots - 1);
                let window = &row[middle.saturating_sub(reach)..(middle + reach + 1).min(slots)];
                table.push(window.iter().sum::<i64>() / window.len() as i64);
            }
        }
        // Each rent is weighted by itself, so that idle machines and times do not count.
        let usual = table.iter().map(|rent| rent * rent).sum::<i64>() / table.iter().sum::<i64>().max(1);
        if usual > HIGHEST_USUAL_RENT {
            table.iter_mut().for_each(|rent| *rent = *rent * HIGHEST_USUAL_RENT / usual);
        }
        Self { origin, shift, columns, table }
    }

    /// The charge for `duration` on `machine` around `time`.
    #[inline(always)]
    pub(super) fn charge(&self, charge: Charge, machine: usize, time: Time, duration: Time) -> i64 {
        (charge.flat + charge.per_rent * self.at(machine, time) / FAIR_RENT) * duration
    }

    #[inline(always)]
    pub(super) fn at(&self, machine: usize, time: Time) -> i64 {
        if self.table.is_empty() {
            return UNKNOWN_RENT;
        }
        let column = (((time - self.origin).max(0) >> self.shift) as usize).min(self.columns - 1);
        self.table[machine * self.columns + column]
    }
}
