//! A plan that is being worked on: a sequence with its earliest times.

use shopsweep_model::{Time, timing::Simple};

use crate::model::{Model, Sequence};

#[derive(Clone)]
pub(super) struct Draft {
    pub sequence: Sequence,
    /// By operation, and one more for "none".
    pub end: Vec<Time>,
    /// By operation: the earliest end that it is allowed. A job's last operation is held to avoid earliness.
    pub hold: Vec<Time>,
}

impl Draft {
    pub(super) fn new(model: &Model<'_>, sequence: Sequence) -> Self {
        Self { sequence, end: vec![0; model.n + 1], hold: vec![0; model.n] }
    }

    /// Makes each job that pays for earliness wait for its deadline.
    pub(super) fn hold_to_deadlines(&mut self, model: &Model<'_>) {
        for (job, due) in model.costs.dues.iter().enumerate() {
            self.hold[model.last_op(job)] = if due.earliness > 0 { due.deadline } else { 0 };
        }
    }

    #[inline]
    pub(super) fn start(&self, op: usize) -> Time {
        self.end[op] - self.sequence.choice[op].duration
    }

    /// When `op` could start if it took `duration` and its machine were free.
    #[inline]
    pub(super) fn ready(&self, model: &Model<'_>, op: usize, duration: Time) -> Time {
        model.job_step::<Simple>(op).job_ready(|other| self.end[other]).max(self.hold[op] - duration)
    }

    /// Sets `end` to the earliest times that the sequence allows.
    pub(super) fn retime(&mut self, model: &Model<'_>) {
        let mut last_on = vec![model.n; model.n_machines];
        for &op in &self.sequence.order {
            let choice = self.sequence.choice[op];
            let before = std::mem::replace(&mut last_on[choice.machine], op);
            let (step, hold) =
                (model.step::<Simple>(op, choice.machine, before), self.hold[op] - choice.duration);
            self.end[op] = step.times(|other| self.end[other], hold, choice.duration).1;
        }
    }
}
