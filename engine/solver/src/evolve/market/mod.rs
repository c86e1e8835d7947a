//! Prices for machine time, by Lagrangian relaxation (Hoitomt, Luh and Pattipati, 1993).
//!
//! Time is cut into slots, and each slot of each machine has a price. In a round, every job picks the machines
//! and times that cost it least in rent and lateness, as if it had the shop to itself ([`bidder`]). Prices then
//! rise where machines are overbooked, and fall where they stand idle.
//!
//! The bids of a round are no plan, because they overlap. But they show which jobs should go first, and the
//! prices show what a slow machine takes from other jobs. Local search can see neither.

mod bidder;

use shopsweep_shop::Time;

use self::bidder::{Bidder, Grid, PARTS};
use super::rents::Rents;
use crate::{model::Model, work};

/// Fewer slots say too little. More than these, in all or for a typical duration, add nothing.
const SLOTS: std::ops::RangeInclusive<usize> = 24..=512;
const SLOTS_PER_DURATION: Time = 4;
/// Slots times operations and machines stay below this, which bounds the memory.
const MOST_CELLS: usize = 1 << 24;
/// Opening takes this many rounds for a hundred slots, and never fewer than the other figure.
const ROUNDS_PER_100_SLOTS: u64 = 60;
const LEAST_ROUNDS: u64 = 64;
/// The coarsest market is worth this many times its budget.
const OVERDRAFT: u64 = 4;

/// Bookings are counted in 256ths of an operation. A real plan has gaps, so a machine offers less than a whole one.
const CAPACITY: i32 = 242;
/// In the first rounds all jobs want the same slots. Counting no more than this keeps prices from overshooting.
const MOST_OVERBOOKED: i32 = 1000;
/// Overbooking is averaged over about this many rounds.
const MEMORY: i32 = 4;
/// How far a price moves for each operation too many or too few: in the first and the last round of the
/// opening, and between samples.
const FIRST_STEP: i64 = 52;
const LAST_STEP: i64 = 6;
const SAMPLING_STEP: i64 = 42;
/// With this cap, the rent of an operation fits in 32 bits.
const HIGHEST_PRICE: i64 = 1 << 15;
/// The percentage of a sample that comes from the last round, and not from the average.
const FRESH: Time = 45;

pub(super) struct Market<'a> {
    model: &'a Model<'a>,
    grid: Grid,
    bidder: Bidder<'a>,
    /// By machine and slot: its price, and the sum of all prices before it.
    price: Vec<i32>,
    price_before: Vec<i32>,
    /// By machine and slot: how many more parts are booked in this round than in the slot before.
    new_bookings: Vec<i32>,
    /// By machine and slot: by how much it was overbooked lately.
    overbooked: Vec<i32>,
    /// By operation: the time of its middle in the last round.
    bid: Vec<Time>,
    /// Bids and prices on average, over the second half of the opening.
    mean_bid: Vec<Time>,
    mean_price: Vec<i64>,
    /// The rounds that were not yet charged for.
    rounds: u64,
}

impl<'a> Market<'a> {
    /// The market for plans that end near `makespan`, with its prices settled. It is as fine as `budget` allows,
    /// and `None` if that is far too little.
    pub(super) fn open(model: &'a Model<'a>, makespan: Time, budget: u64) -> Option<Self> {
        let rounds_for = |slots: usize| (slots as u64 * ROUNDS_PER_100_SLOTS / 100).max(LEAST_ROUNDS);
        let work_for = |slots: usize| rounds_for(slots) * work::market_round(model, slots);
        if work_for(*SLOTS.start()) > OVERDRAFT * budget {
            return None;
        }
        let fits =
            |&slots: &usize| work_for(slots) <= budget && slots * (model.n + model.n_machines) <= MOST_CELLS;
        let slots = SLOTS.rev().find(fits).unwrap_or(*SLOTS.start());
        let origin = model.head.iter().copied().min().unwrap_or(0);
        let span = (makespan - origin) * 5 / 4;
        let slot = (span / slots as Time + 1).max(model.typical_duration() / SLOTS_PER_DURATION);
        let mut market = Self::new(model, Grid { origin, slot, width: (span / slot) as usize + 2 });
        market.settle(rounds_for(slots) as i64);
        Some(market)
    }

    fn new(model: &'a Model<'a>, grid: Grid) -> Self {
        let size = model.n_machines * grid.width;
        Self {
            model,
            grid,
            bidder: Bidder::new(model, grid),
            price: vec![0; size],
            price_before: vec![0; size],
            new_bookings: vec![0; size],
            overbooked: vec![0; size],
            bid: vec![0; model.n],
            mean_bid: vec![0; model.n],
            mean_price: vec![0; size],
            rounds: 0,
        }
    }

    pub(super) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.rounds) * work::market_round(self.model, self.grid.width)
    }

    pub(super) fn rents(&self) -> Rents {
        Rents::new(self.model, self.grid.origin, self.grid.slot, &self.mean_price)
    }

    /// Holds `rounds` more, and gives each operation a key to build a plan by. Keys never fall along a job.
    pub(super) fn sample(&mut self, rounds: usize, keys: &mut [Time]) {
        for _ in 0..rounds {
            self.hold_round(SAMPLING_STEP);
        }
        for ((key, bid), mean_bid) in keys.iter_mut().zip(&self.bid).zip(&self.mean_bid) {
            *key = bid * FRESH + mean_bid * (100 - FRESH);
        }
    }

    /// Holds rounds with ever smaller steps, and averages the second half of them.
    fn settle(&mut self, rounds: i64) {
        let counted = rounds / 2;
        for round in 0..rounds {
            self.hold_round(FIRST_STEP + (LAST_STEP - FIRST_STEP) * round / rounds);
            if round >= rounds - counted {
                self.mean_price
                    .iter_mut()
                    .zip(&self.price)
                    .for_each(|(sum, &price)| *sum += i64::from(price));
                self.mean_bid.iter_mut().zip(&self.bid).for_each(|(sum, bid)| *sum += bid);
            }
        }
        self.mean_price.iter_mut().chain(&mut self.mean_bid).for_each(|sum| *sum /= counted);
    }

    fn hold_round(&mut self, step: i64) {
        self.rounds += 1;
        self.collect_bids();
        // The more jobs wait for a machine, the higher its price must go.
        self.move_prices(step * (self.model.crowding() as i64 / 3).max(1));
    }

    fn collect_bids(&mut self) {
        let Grid { slot, width, .. } = self.grid;
        self.new_bookings.fill(0);
        for job in 0..self.model.n_jobs {
            self.bidder.bid(job, &self.price_before, |op, offer, start| {
                let first = offer.machine * width + start;
                self.new_bookings[first] += offer.parts;
                self.new_bookings[first + offer.booked] -= offer.parts;
                let middle = (2 * start + offer.length) as Time * slot / 2;
                // Jobs that are alike then take turns, step by step.
                self.bid[op] = middle + (op - self.model.ops_of(job).start) as Time;
            });
        }
    }

    fn move_prices(&mut self, step: i64) {
        for machine in 0..self.model.n_machines {
            let (mut booked, mut sum) = (0, 0);
            for at in machine * self.grid.width..(machine + 1) * self.grid.width {
                booked += self.new_bookings[at];
                self.overbooked[at] += (booked * (256 / PARTS) - CAPACITY - self.overbooked[at]) / MEMORY;
                let change = i64::from(self.overbooked[at].min(MOST_OVERBOOKED)) * step / 256;
                self.price[at] = (i64::from(self.price[at]) + change).clamp(0, HIGHEST_PRICE) as i32;
                self.price_before[at] = sum;
                sum += self.price[at];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use shopsweep_shop::{Due, Objective, Problem, ReadOptions, read_bytes, tiny_shop};

    use super::*;

    #[test]
    fn heavy_jobs_go_first_and_the_machine_that_all_need_is_dear() {
        let rows = (0..12).map(|job| format!("J{job},1,press,10\nJ{job},2,bench {job},10\n"));
        let table = format!("job,operation,machine,duration\n{}", String::from_iter(rows));
        let shop = read_bytes("shop.csv", table.as_bytes(), &ReadOptions::default()).unwrap().shop;
        let due = |job: usize| Due { deadline: 20, earliness: 0, tardiness: [1, 3, 9][job % 3] };
        let model = Model::new(&Problem::new(&shop, |_, _| 10, due, Objective::Soft).unwrap());
        let market = Market::open(&model, 130, 1 << 30).unwrap();

        let mut jobs = Vec::from_iter(0..12);
        jobs.sort_by_key(|&job| market.mean_bid[2 * job]);
        assert_eq!(Vec::from_iter(jobs.iter().map(|job| job % 3)), [2, 2, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0]);
        let (rents, press, bench) =
            (market.rents(), model.choices[0][0].machine, model.choices[1][0].machine);
        assert!(rents.at(press, 30) > 10 * rents.at(bench, 30).max(1));
        assert!(rents.at(press, 30) > 3 * rents.at(press, 110), "fewer jobs wait at the end");
    }

    #[test]
    fn keys_keep_each_jobs_order_however_short_or_coarse_the_market_is() {
        for seed in 0..200 {
            let shop = tiny_shop(seed, 40);
            let due =
                |job: usize| Due { deadline: 9 * job as Time, earliness: seed as i64 % 3 - 1, tardiness: 2 };
            let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
            let model = Model::new(&Problem::new(&shop, nominal, due, Objective::Soft).unwrap());
            let origin = model.head.iter().copied().min().unwrap();
            let mut market =
                Market::open(&model, origin + [0, 12, 80, 9000][seed as usize % 4], 1 << 21).unwrap();
            let mut keys = vec![0; model.n];
            market.sample(2, &mut keys);
            assert!((0..model.n_jobs).all(|job| keys[model.ops_of(job)].is_sorted()), "seed {seed}");
        }
    }
}
