//! The scenarios that a planner sees: a Latin hypercube of the cell's distribution.
//!
//! Their streams are keyed by `plan_seed` and a purpose of their own, so they are independent of the draws that
//! judge a plan, whatever `seed` is.

use std::cell::RefCell;

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};
use shopsweep_model::{Bounds, Shop, Time};
use shopsweep_solver::Scenarios;

use super::{Failures, Shapes, stream};
use crate::Cell;

pub(crate) struct Sample<'a> {
    pub shop: &'a Shop,
    cell: Cell,
    /// By operation and scenario.
    draws: Vec<Vec<u32>>,
    failures: Option<Failures>,
    shapes: RefCell<Shapes>,
}

impl<'a> Sample<'a> {
    pub(crate) fn new(shop: &'a Shop, cell: &Cell, count: usize) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(stream::key("scenarios", cell.plan_seed(), shop));
        let mut strata = || {
            let mut draws: Vec<u32> = (0..count as u64)
                .map(|stratum| (((stratum << 32) + u64::from(random.next_u32())) / count as u64) as u32)
                .collect();
            (1..count)
                .rev()
                .for_each(|last| draws.swap(last, (random.next_u64() % (last as u64 + 1)) as usize));
            draws
        };
        let mut draws: Vec<Vec<u32>> = (0..shop.n_ops()).map(|_| strata()).collect();
        let correlation = shop.plant().variation.joint_correlation(cell.correlation());
        if correlation > 0.0 {
            let common = strata();
            for own in &mut draws {
                own.iter_mut()
                    .zip(&common)
                    .for_each(|(own, &common)| *own = stream::correlate(*own, common, correlation));
            }
        }
        let failures = Failures::new(shop, cell, "scenario breakdowns", cell.plan_seed());
        Self { shop, cell: *cell, draws, failures, shapes: RefCell::new(Shapes::new(shop, cell)) }
    }

    fn bounds(&self, op: usize, mode: usize) -> Bounds {
        self.shop.operation(op).bounds(mode, self.cell.alpha(), self.cell.bounds())
    }
}

impl Scenarios for Sample<'_> {
    fn count(&self) -> usize {
        self.draws[0].len()
    }

    fn durations(&self, op: usize, mode: usize) -> Vec<Time> {
        let data = &self.shop.operation(op).modes[mode];
        let shape = self.shapes.borrow_mut().of(data, self.bounds(op, mode));
        let work = |(scenario, &draw): (u64, &u32)| {
            let duration = shape.duration(draw);
            duration
                + self.failures.as_ref().map_or(0, |it| it.repairs(scenario, op, data.station(), duration))
        };
        (0..).zip(&self.draws[op]).map(work).collect()
    }

    fn longest(&self, op: usize, mode: usize) -> Time {
        self.bounds(op, mode).upper
    }
}
