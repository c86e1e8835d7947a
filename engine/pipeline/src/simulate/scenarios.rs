//! The scenarios that a planner sees: a Latin hypercube of the cell's distribution.
//!
//! Their streams are keyed by `plan_seed` and a purpose of their own, so they are independent of the draws that
//! judge a plan, whatever `seed` is.

use std::cell::RefCell;

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};
use shopsweep_shop::{Bounds, Plan, Shop, Time};
use shopsweep_solver::Scenarios;

use super::{Failures, Shapes, draws, runs::execute};
use crate::{Cell, Policy, execute::policy::Rule};

/// How many scenarios are executed side by side.
const LANES: usize = 16;

pub(crate) struct Sample<'a> {
    shop: &'a Shop,
    cell: Cell,
    /// By operation and scenario.
    draws: Vec<Vec<u32>>,
    failures: Option<Failures>,
    shapes: RefCell<Shapes>,
}

impl<'a> Sample<'a> {
    pub(crate) fn new(shop: &'a Shop, cell: &Cell, count: usize) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(draws::key("scenarios", cell.plan_seed(), shop));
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
        if cell.correlation() > 0.0 {
            let common = strata();
            for own in &mut draws {
                own.iter_mut()
                    .zip(&common)
                    .for_each(|(own, &common)| *own = draws::correlate(*own, common, cell.correlation()));
            }
        }
        let failures = Failures::new(shop, cell, "scenario breakdowns", cell.plan_seed());
        Self { shop, cell: *cell, draws, failures, shapes: RefCell::new(Shapes::new(cell)) }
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
        let shape = self.shapes.borrow_mut().of(self.bounds(op, mode), data.duration);
        let work = |(scenario, &draw): (u64, &u32)| {
            let duration = shape.duration(draw);
            duration + self.failures.as_ref().map_or(0, |it| it.repairs(scenario, op, data.machine, duration))
        };
        (0..).zip(&self.draws[op]).map(work).collect()
    }

    fn longest(&self, op: usize, mode: usize) -> Time {
        self.bounds(op, mode).upper
    }
}

/// Executes many plans on one sample.
pub(crate) struct Rehearsal<'a> {
    sample: &'a Sample<'a>,
    /// By operation: the machine that `work` is for.
    machines: Vec<Option<usize>>,
    /// By group of scenarios, and operation.
    work: Vec<Vec<[Time; LANES]>>,
    starts: Vec<[Time; LANES]>,
    ends: Vec<[Time; LANES]>,
}

impl<'a> Rehearsal<'a> {
    pub(crate) fn new(sample: &'a Sample<'a>) -> Self {
        let blank = vec![[0; LANES]; sample.shop.n_ops()];
        let work = vec![blank.clone(); sample.count().div_ceil(LANES)];
        Self { sample, machines: vec![None; blank.len()], work, starts: blank.clone(), ends: blank }
    }

    fn draw_for(&mut self, plan: &Plan) {
        for (op, slot) in plan.slots.iter().enumerate() {
            if self.machines[op].replace(slot.machine) != Some(slot.machine) {
                let mode = self.sample.shop.operation(op).mode_on(slot.machine).unwrap_or(0);
                for (scenario, duration) in self.sample.durations(op, mode).into_iter().enumerate() {
                    self.work[scenario / LANES][op][scenario % LANES] = duration;
                }
            }
        }
    }

    /// Shows `visit` each scenario's job ends under a policy that keeps its plan.
    pub(crate) fn execute(&mut self, policy: &Policy<'_>, mut visit: impl FnMut(&[Time])) {
        let (shop, mut dispatcher) = (self.sample.shop, policy.dispatcher());
        self.draw_for(policy.precedence.plan);
        let mut job_ends = vec![0; shop.jobs().len()];
        for (group, work) in self.work.iter().enumerate() {
            if let Rule::Holds(holds) = &policy.rule {
                holds.execute(&policy.precedence, work, &mut self.starts, &mut self.ends);
            }
            for lane in 0..LANES.min(self.sample.count() - group * LANES) {
                if dispatcher.is_some() {
                    let (mut starts, mut ends) = (vec![0; work.len()], vec![0; work.len()]);
                    execute(
                        policy,
                        dispatcher.as_mut(),
                        &Vec::from_iter(work.iter().map(|it| it[lane])),
                        &mut starts,
                        &mut ends,
                    );
                    self.ends.iter_mut().zip(ends).for_each(|(lanes, end)| lanes[lane] = end);
                }
                job_ends
                    .iter_mut()
                    .enumerate()
                    .for_each(|(job, end)| *end = self.ends[shop.last_op(job)][lane]);
                visit(&job_ends);
            }
        }
    }
}
