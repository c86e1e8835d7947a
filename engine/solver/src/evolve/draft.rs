//! A plan that is being worked on: a sequence with its earliest times.

use shopsweep_model::{
    Time,
    timing::{Features, Full, Simple},
};

use crate::model::{Choice, Model, Sequence};

#[derive(Clone)]
pub(crate) struct Draft {
    pub sequence: Sequence,
    /// By operation, and one more for "none".
    pub end: Vec<Time>,
    /// By operation: the earliest end that it is allowed. A job's last operation is held to avoid earliness.
    pub hold: Vec<Time>,
}

impl Draft {
    pub(crate) fn new(model: &Model<'_>, sequence: Sequence) -> Self {
        Self { sequence, end: vec![0; model.n + 1], hold: vec![0; model.n] }
    }

    /// Makes each job that pays for earliness wait for its deadline.
    pub(crate) fn hold_to_deadlines(&mut self, model: &Model<'_>) {
        for (job, due) in model.costs.dues.iter().enumerate() {
            let last = model.last_op(job);
            let waits = due.earliness > model.costs.flow && !model.job_step::<Full>(last).is_under_way;
            self.hold[last] = if waits { due.deadline } else { 0 };
        }
    }

    /// The start before which `op` would end sooner than it is held, in this `choice`.
    #[inline(always)]
    pub(super) fn floor<F: Features>(&self, model: &Model<'_>, op: usize, choice: Choice) -> Time {
        if F::THE_REST && self.hold[op] > 0 {
            model.hours(choice.machine).latest_start(self.hold[op], choice.duration)
        } else {
            self.hold[op] - choice.duration
        }
    }

    /// When `op` could start in this `choice` if its machine were free.
    #[inline(always)]
    pub(super) fn ready<F: Features>(&self, model: &Model<'_>, op: usize, choice: Choice) -> Time {
        model.job_step::<F>(op).job_ready(|other| self.end[other]).max(self.floor::<F>(model, op, choice))
    }

    /// Sets `end` to the earliest times that the sequence allows.
    pub(crate) fn retime(&mut self, model: &Model<'_>) {
        if model.is_plant() { self.retime_in::<Full>(model) } else { self.retime_in::<Simple>(model) }
    }

    fn retime_in<F: Features>(&mut self, model: &Model<'_>) {
        let mut last_on = vec![model.n; model.n_machines];
        for &op in &self.sequence.order {
            let choice = self.sequence.choice[op];
            let before = std::mem::replace(&mut last_on[choice.machine], op);
            let (step, floor) =
                (model.step::<F>(op, choice.machine, before), self.floor::<F>(model, op, choice));
            self.end[op] = step.times(|other| self.end[other], floor, choice.duration).1;
        }
    }
}
