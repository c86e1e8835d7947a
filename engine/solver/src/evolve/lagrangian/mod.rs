//! Prices for machine time, by Lagrangian relaxation (Hoitomt, Luh and Pattipati, 1993).
//!
//! Time is cut into slots, and each machine's capacity in each slot is replaced by a price. In a round, every job
//! takes its cheapest machines and times as if it had the shop to itself ([`subproblem`]). A subgradient step then
//! raises the prices where machines are overbooked, and lowers them where they stand idle.
//!
//! A round's solution is no plan, because jobs overlap. But it shows which jobs should go first, and the prices show
//! what a slow machine takes from other jobs. Local search can see neither.

mod subproblem;

use shopsweep_model::Time;

use self::subproblem::{Grid, PARTS, Subproblem};
use super::{parameters::Pricing, prices::Prices};
use crate::{model::Model, parameters::parameters, work};

parameters! {
    /// Fewer slots say too little, and more add nothing.
    slots: (usize, usize) = (24, 512);
    /// Nor do more than these for a typical duration.
    slots_per_duration: Time = 4;
    /// Slots times operations and machines stay below this, which bounds the memory.
    most_cells: usize = 1 << 24;
    /// Solving takes this many rounds for a hundred slots.
    rounds_per_100_slots: u64 = 60;
    /// It never takes fewer.
    least_rounds: u64 = 64;
    /// The coarsest relaxation is worth this many times its budget.
    overdraft: u64 = 4;
    /// In the first rounds all jobs want the same slots. Counting no more than this keeps prices from overshooting.
    most_overbooked: i32 = 1000;
    /// Overbooking is averaged over about this many rounds.
    memory: i32 = 4;
    /// How far a price moves for each operation too many or too few, in the first round.
    first_step: i64 = 52;
    /// The same in the last.
    last_step: i64 = 6;
    /// The same between samples.
    sampling_step: i64 = 42;
    /// With this cap, the price of an operation fits in 32 bits.
    highest_price: i64 = 1 << 15;
}

pub(crate) struct Relaxation<'a> {
    model: &'a Model<'a>,
    pricing: Pricing,
    grid: Grid,
    subproblem: Subproblem<'a>,
    /// By machine and slot: its price, and the sum of all prices before it.
    price: Vec<i32>,
    price_before: Vec<i32>,
    /// By machine and slot: how many more parts are booked in this round than in the slot before.
    new_bookings: Vec<i32>,
    /// By machine and slot: how much work it has room for, in 256ths of an operation.
    capacity: Vec<i32>,
    /// By machine and slot: by how much it was overbooked lately.
    overbooked: Vec<i32>,
    /// By operation: the time of its middle in the last round.
    middle: Vec<Time>,
    /// Those times and the prices on average, over the second half of the rounds.
    mean_middle: Vec<Time>,
    mean_price: Vec<i64>,
    /// The rounds that were not yet charged for.
    rounds: u64,
}

impl<'a> Relaxation<'a> {
    /// The relaxation for plans that end near `makespan`, with its prices settled. It is as fine as `budget` allows,
    /// and `None` if that is far too little.
    pub(crate) fn solve(model: &'a Model<'a>, makespan: Time, pricing: Pricing, budget: u64) -> Option<Self> {
        let rounds_for = |slots: usize| {
            (slots as u64 * PARAMETERS.rounds_per_100_slots / 100).max(PARAMETERS.least_rounds)
        };
        let work_for = |slots: usize| rounds_for(slots) * work::subgradient_round(model, slots);
        if work_for(PARAMETERS.slots.0) > PARAMETERS.overdraft * budget {
            return None;
        }
        let fits = |&slots: &usize| {
            work_for(slots) <= budget && slots * (model.n + model.n_machines) <= PARAMETERS.most_cells
        };
        let slots = (PARAMETERS.slots.0..=PARAMETERS.slots.1).rev().find(fits).unwrap_or(PARAMETERS.slots.0);
        let origin = model.usual_origin();
        let span = (model.usual_hours().worked(makespan) - origin) * 5 / 4;
        let slot = (span / slots as Time + 1).max(model.typical_duration() / PARAMETERS.slots_per_duration);
        let mut relaxation =
            Self::new(model, pricing, Grid { origin, slot, width: (span / slot) as usize + 2 });
        relaxation.settle(rounds_for(slots) as i64);
        Some(relaxation)
    }

    fn new(model: &'a Model<'a>, pricing: Pricing, grid: Grid) -> Self {
        let size = model.n_machines * grid.width;
        let middle = |slot: usize| grid.origin + slot as Time * grid.slot + grid.slot / 2;
        let reach = model.typical_duration().max(grid.slot);
        Self {
            model,
            pricing,
            grid,
            subproblem: Subproblem::new(model, grid),
            price: vec![0; size],
            price_before: vec![0; size],
            new_bookings: vec![0; size],
            capacity: (0..size)
                .map(|at| capacity(model, pricing.capacity, at / grid.width, middle(at % grid.width), reach))
                .collect(),
            overbooked: vec![0; size],
            middle: vec![0; model.n],
            mean_middle: vec![0; model.n],
            mean_price: vec![0; size],
            rounds: 0,
        }
    }

    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.rounds) * work::subgradient_round(self.model, self.grid.width)
    }

    pub(crate) fn prices(&self) -> Prices {
        Prices::new(
            self.model,
            self.grid.origin,
            self.grid.slot,
            &self.mean_price,
            self.pricing.highest_usual_price,
        )
    }

    /// Does `rounds` more, and gives each operation a key to build a plan by. Keys never fall along a job.
    pub(crate) fn sample(&mut self, rounds: usize, keys: &mut [Time]) {
        for _ in 0..rounds {
            self.iterate(PARAMETERS.sampling_step);
        }
        let fresh = self.pricing.fresh;
        for ((key, middle), mean_middle) in keys.iter_mut().zip(&self.middle).zip(&self.mean_middle) {
            *key = middle * fresh + mean_middle * (100 - fresh);
        }
    }

    /// Does rounds with ever smaller steps, and averages the second half of them.
    fn settle(&mut self, rounds: i64) {
        let counted = rounds / 2;
        for round in 0..rounds {
            self.iterate(
                PARAMETERS.first_step + (PARAMETERS.last_step - PARAMETERS.first_step) * round / rounds,
            );
            if round >= rounds - counted {
                self.mean_price
                    .iter_mut()
                    .zip(&self.price)
                    .for_each(|(sum, &price)| *sum += i64::from(price));
                self.mean_middle.iter_mut().zip(&self.middle).for_each(|(sum, middle)| *sum += middle);
            }
        }
        self.mean_price.iter_mut().chain(&mut self.mean_middle).for_each(|sum| *sum /= counted);
    }

    fn iterate(&mut self, step: i64) {
        self.rounds += 1;
        self.solve_subproblems();
        // The more jobs wait for a machine, the higher its price must go.
        self.move_prices(step * (self.model.crowding() as i64 / 3).max(1));
    }

    fn solve_subproblems(&mut self) {
        let Grid { slot, width, .. } = self.grid;
        self.new_bookings.fill(0);
        for tree in 0..self.subproblem.trees.len() {
            self.subproblem.solve(tree, &self.price_before, |op, mode, start| {
                let first = mode.machine * width + start;
                self.new_bookings[first] += mode.parts;
                self.new_bookings[first + mode.booked] -= mode.parts;
                let middle = (2 * start + mode.length) as Time * slot / 2;
                // Jobs that are alike then take turns, step by step.
                self.middle[op] = middle + (op - self.model.ops_of(self.model.steps[op].job).start) as Time;
            });
        }
    }

    fn move_prices(&mut self, step: i64) {
        for machine in 0..self.model.n_machines {
            let (mut booked, mut sum) = (0, 0);
            for at in machine * self.grid.width..(machine + 1) * self.grid.width {
                booked += self.new_bookings[at];
                self.overbooked[at] +=
                    (booked * (256 / PARTS) - self.capacity[at] - self.overbooked[at]) / PARAMETERS.memory;
                let change = i64::from(self.overbooked[at].min(PARAMETERS.most_overbooked)) * step / 256;
                self.price[at] =
                    (i64::from(self.price[at]) + change).clamp(0, PARAMETERS.highest_price) as i32;
                self.price_before[at] = sum;
                sum += self.price[at];
            }
        }
    }
}

/// A machine has more or less room in a slot than the `usual` one, by how long it is open around then. Work in hours that the
/// usual clock skips must be spread that far, or no operation could use them.
fn capacity(model: &Model<'_>, usual: i64, machine: usize, middle: Time, reach: Time) -> i32 {
    let worked = |time: Time| model.hours(machine).worked(model.usual_hours().instant_at(time));
    let open = (worked(middle + reach) - worked(middle - reach)).min(64 * reach);
    (i128::from(usual) * i128::from(open) / i128::from(2 * reach)) as i32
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
        let relaxation = Relaxation::solve(&model, 130, Pricing::USUAL, 1 << 30).unwrap();

        let mut jobs = Vec::from_iter(0..12);
        jobs.sort_by_key(|&job| relaxation.mean_middle[2 * job]);
        assert_eq!(Vec::from_iter(jobs.iter().map(|job| job % 3)), [2, 2, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0]);
        let (prices, press, bench) =
            (relaxation.prices(), model.choices[0][0].machine, model.choices[1][0].machine);
        assert!(prices.at(press, 30) > 10 * prices.at(bench, 30).max(1));
        assert!(prices.at(press, 30) > 3 * prices.at(press, 110), "fewer jobs wait at the end");
    }

    #[test]
    fn keys_keep_each_jobs_order_however_short_or_coarse_the_grid_is() {
        for seed in 0..200 {
            let shop = tiny_shop(seed, 40);
            let due =
                |job: usize| Due { deadline: 9 * job as Time, earliness: seed as i64 % 3 - 1, tardiness: 2 };
            let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
            let model = Model::new(&Problem::new(&shop, nominal, due, Objective::Soft).unwrap());
            let origin = model.head.iter().copied().min().unwrap();
            let mut relaxation = Relaxation::solve(
                &model,
                origin + [0, 12, 80, 9000][seed as usize % 4],
                Pricing::USUAL,
                1 << 21,
            )
            .unwrap();
            let mut keys = vec![0; model.n];
            relaxation.sample(2, &mut keys);
            assert!((0..model.n_jobs).all(|job| keys[model.ops_of(job)].is_sorted()), "seed {seed}");
        }
    }
}
