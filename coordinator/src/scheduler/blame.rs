//! Finds the cells that kill workers, and tells them from tasks that were merely on a pre-empted machine.
//!
//! The first loss makes a task careful: its next holders announce each step. When two in a row die in the
//! same step, which is the third try, that step's cells are set aside and the rest of the task goes on.

use shopsweep_proto::v1::Span;

/// After this many steps, a task's remaining cells go too: they would cost two workers each.
const MOST_STEPS: usize = 8;

/// And after this many losses that point at no cell, all of them.
const MOST_UNEXPLAINED: u32 = 10;

#[derive(Debug, Clone, Default)]
pub(crate) struct Blame {
    pub losses: u32,
    pub set_aside: Vec<Span>,
    pub last_step: Option<Span>,
    pub unexplained: u32,
}

impl Blame {
    /// Notes that the holder of a task with this many `cells` was lost during `step`.
    pub(super) fn lose(&mut self, step: Option<Span>, cells: u32) {
        self.losses += 1;
        self.unexplained += 1;
        let step = step.filter(|step| step.start < step.end && step.end <= cells);
        let repeated = step
            .filter(|&step| self.last_step.replace(step) == Some(step) && !self.set_aside.contains(&step));
        let found = match repeated {
            Some(step) if self.set_aside.len() < MOST_STEPS => step,
            Some(step) => Span { start: step.start, end: cells },
            None if self.unexplained == MOST_UNEXPLAINED => Span { start: 0, end: cells },
            None => return,
        };
        self.set_aside.push(found);
        self.unexplained = 0;
    }

    /// Whether one more loss can set cells aside.
    pub(super) fn is_on_last_try(&self) -> bool {
        self.last_step.is_some_and(|step| !self.set_aside.contains(&step))
    }
}
