//! The classic dispatching rules.

use shopsweep_model::Time;

use super::{
    choices::{Choice, Choices, Task},
    floor::{Floor, Ranking, Ticket},
};
use crate::Rule;

/// For ATC: how much of its job's remaining work counts as an operation's own, and how long that work is expected to take.
pub(super) const SHARE_OF_REST: f64 = 0.3;
pub(super) const LEAD_TIME: f64 = 1.5;

#[derive(Debug, Clone)]
pub(crate) struct ByRule {
    rule: Rule,
    /// ATC's look-ahead, in mean durations.
    pub(super) look_ahead: u32,
}

/// The logarithm of a job's weight for each unit of time that an operation of it takes.
pub(super) fn yield_of(task: &Task, time: f64, share_of_rest: f64) -> f64 {
    libm::log(task.weight / (time + share_of_rest * task.remaining).max(0.1))
}

impl ByRule {
    /// Notes its terms in `choices`.
    pub(super) fn new(choices: &mut Choices, rule: Rule, look_ahead: u32) -> Self {
        for choice in &mut choices.all {
            let (task, duration) = (&choices.tasks[choice.op], choice.duration as f64);
            choice.terms = match rule {
                Rule::Fifo => [0.0, 0.0],
                Rule::Spt => [-duration, 0.0],
                Rule::Mwkr => [task.remaining, 0.0],
                Rule::Edd => [-task.deadline, 0.0],
                Rule::Slack => [task.remaining - task.deadline, 0.0],
                Rule::Cr => [task.deadline, task.remaining.max(1.0)],
                Rule::Mod => [task.milestone, duration],
                Rule::Atc => {
                    [yield_of(task, duration, SHARE_OF_REST), task.deadline - LEAD_TIME * task.remaining]
                }
            };
        }
        Self { rule, look_ahead }
    }
}

impl Ranking for ByRule {
    #[inline(always)]
    fn rank(&self, floor: &Floor, ticket: &Ticket, setup: Time) -> Option<f64> {
        let (choices, now) = (&*floor.choices, floor.now as f64);
        Some(match (self.rule, ticket.terms) {
            (Rule::Fifo, _) => -ticket.ready as f64,
            (Rule::Spt, [rank, _]) => rank - setup as f64,
            (Rule::Mwkr | Rule::Edd | Rule::Slack, [rank, _]) => rank,
            (Rule::Cr, [deadline, remaining]) => (now - deadline) / remaining,
            (Rule::Mod, [milestone, duration]) => -milestone.max(now + duration + setup as f64),
            (Rule::Atc, [mut own, urgent_from]) => {
                if setup > 0 {
                    let Choice { op, duration, .. } = choices.all[ticket.choice];
                    own = yield_of(&choices.tasks[op], (duration + setup) as f64, SHARE_OF_REST);
                }
                own - (urgent_from - now).max(0.0) / (f64::from(self.look_ahead) * choices.mean_duration)
            }
        })
    }

    fn prepares(&self) -> bool {
        false
    }
}
