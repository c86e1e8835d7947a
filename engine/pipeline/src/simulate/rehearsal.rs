//! Executes many plans on one sample of scenarios.

use shopsweep_model::{Plan, Time};
use shopsweep_solver::Scenarios;

use super::runs::execute;
use crate::{Policy, draws::Sample, execute::policy::Strategy};

/// How many scenarios are executed side by side.
const LANES: usize = 16;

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
        let blank = vec![[0; LANES]; sample.shop.n_ops() + 1];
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
            if let Strategy::Holds(holds) = &policy.strategy {
                holds.execute(&policy.precedence, work, &mut self.starts, &mut self.ends);
            }
            for lane in 0..LANES.min(self.sample.count() - group * LANES) {
                if dispatcher.is_some() {
                    let own = Vec::from_iter(work[..shop.n_ops()].iter().map(|it| it[lane]));
                    let (mut starts, mut ends) = (vec![0; own.len()], vec![0; own.len()]);
                    execute(policy, dispatcher.as_mut(), &own, &mut starts, &mut ends);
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
