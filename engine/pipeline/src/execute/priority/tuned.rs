//! A family of rankings that reaches from "follow the plan" to the ATC rule.
//!
//! A choice has a priority, and passes a gate or leaves its machine idle. Both are weighted sums, in which times count in mean
//! durations. The choice whose turn it is in the plan always passes, so that every run ends.

use std::fmt;

use shopsweep_model::Time;

use super::{
    choices::{Choice, Choices, Task},
    floor::{Floor, Ranking, Stage, Ticket},
    rules::{LEAD_TIME, SHARE_OF_REST, yield_of},
};

macro_rules! parameters {
    ($($(#[$about:meta])* $name:ident: $step:expr,)+) => {
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        pub(super) struct Parameters {
            $($(#[$about])* pub $name: f64,)+
        }

        /// For each parameter, a change that is likely to matter.
        pub(super) const STEPS: &[f64] = &[$($step),+];

        impl Parameters {
            const NAMES: &[&str] = &[$(stringify!($name)),+];

            pub(super) fn values(&self) -> Vec<f64> {
                vec![$(self.$name),+]
            }

            /// Rounds the values to what is shown of them.
            pub(super) fn of(values: &[f64]) -> Self {
                let mut rounded = values.iter().map(|value| (value * 1e4).round() / 1e4 + 0.0);
                Self { $($name: rounded.next().unwrap_or(0.0),)+ }
            }
        }
    };
}

parameters! {
    /// The priority. ATC's two terms, with the two numbers in those.
    weight: 0.4,
    share_of_rest: 0.15,
    slack: 0.08,
    lead_time: 0.6,
    /// Its job's remaining work.
    remaining: 0.06,
    /// Its planned start, and whether it is its turn.
    plan_time: 0.05,
    turn: 0.4,
    /// Whether the plan has it elsewhere; how much longer it takes here than at best; its setup.
    off_plan: 0.3,
    slower: 0.7,
    setup: 0.7,
    /// How much later it would end on its fastest other machine.
    gain: 0.25,
    /// The work that waits for the machine of its job's next operation.
    next_load: 0.1,
    /// The gate. A constant, and three of the above.
    gate: 0.5,
    gate_off_plan: 0.5,
    gate_slower: 0.8,
    gate_gain: 0.4,
    /// How long it would delay the operation that the plan has next here, and how much later than that it is planned.
    gate_delay: 0.4,
    gate_early: 0.1,
    /// Its slack, up to [`FAR`].
    gate_slack: 0.05,
}

/// Beyond so many mean durations, a time is simply long.
const FAR: f64 = 12.0;

impl Parameters {
    pub(super) fn following_the_plan() -> Self {
        Self { gate: -1.0, plan_time: 1.0, ..Self::default() }
    }

    pub(super) fn atc(look_ahead: u32) -> Self {
        let slack = 1.0 / f64::from(look_ahead);
        Self { weight: 1.0, share_of_rest: SHARE_OF_REST, slack, lead_time: LEAD_TIME, ..Self::default() }
    }
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = Self::NAMES.iter().zip(self.values()).map(|(name, value)| format!("{name}={value}"));
        f.write_str(&Vec::from_iter(pairs).join(" "))
    }
}

/// What the parameters make of a choice before a run begins.
#[derive(Debug, Clone, Copy)]
struct Fixed {
    priority: f64,
    gate: f64,
    /// When its slack runs out.
    urgent_from: f64,
    /// The queue of its fastest other choice, and how much longer that takes.
    other: Option<(usize, f64)>,
    /// The planned queue of its job's next operation.
    next_queue: Option<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Tuned {
    pub(super) parameters: Parameters,
    /// By choice.
    fixed: Vec<Fixed>,
    per_duration: f64,
}

impl Tuned {
    pub(super) fn new(choices: &Choices, p: Parameters) -> Self {
        let per_duration = 1.0 / choices.mean_duration;
        let mut fixed = Vec::with_capacity(choices.all.len());
        for task in &choices.tasks {
            let fastest = |except: usize| {
                let others = choices.all[task.choices.clone()].iter().filter(|other| other.queue != except);
                others.min_by_key(|other| other.duration)
            };
            let first = fastest(usize::MAX).expect("a planned choice");
            let second = fastest(first.queue);
            let next =
                task.after_end.first().map(|&(next, _)| &choices.all[choices.tasks[next].planned_choice]);
            for (index, choice) in task.choices.clone().zip(&choices.all[task.choices.clone()]) {
                let duration = choice.duration as f64;
                let (slower, off_plan) =
                    ((duration - task.shortest) * per_duration, f64::from(index != task.planned_choice));
                let other = if choice.queue == first.queue { second } else { Some(first) };
                fixed.push(Fixed {
                    priority: p.weight * yield_of(task, duration, p.share_of_rest.abs())
                        + (p.remaining * task.remaining - p.plan_time * task.planned_start) * per_duration
                        - p.off_plan * off_plan
                        - p.slower * slower,
                    gate: p.gate - p.gate_off_plan * off_plan - p.gate_slower * slower,
                    urgent_from: task.deadline - p.lead_time * task.remaining,
                    other: other.map(|other| (other.queue, other.duration as f64 - duration)),
                    next_queue: next.map(|next| next.queue),
                });
            }
        }
        Self { parameters: p, fixed, per_duration }
    }

    /// A time in mean durations, up to [`FAR`].
    #[inline]
    fn scaled(&self, time: f64) -> f64 {
        (time * self.per_duration).min(FAR)
    }

    /// What it counts against a choice to go before `next`, which the plan has next on its machine.
    #[inline]
    fn queue_jumping(&self, floor: &Floor, choice: &Choice, setup: Time, next: usize) -> f64 {
        let (p, tasks) = (&self.parameters, &floor.choices.tasks);
        let wait = match floor.progress[next].stage {
            Stage::Waiting => expected_ready(floor, next) - floor.now,
            _ => 0,
        };
        let delay = (setup + choice.duration - wait.max(0)).max(0);
        let early = (tasks[choice.op].planned_start - tasks[next].planned_start).max(0.0);
        p.gate_delay * self.scaled(delay as f64) + p.gate_early * self.scaled(early)
    }
}

/// When an operation that waits may be ready, going by the one before it in its job.
#[inline]
fn expected_ready(floor: &Floor, op: usize) -> Time {
    let (tasks, ready) = (&floor.choices.tasks, floor.progress[op].ready);
    let is_before = |&before: &usize| tasks[before].after_end.iter().any(|&(follower, _)| follower == op);
    let Some(before) = op.checked_sub(1).filter(is_before) else { return ready };
    let planned = &floor.choices.all[tasks[before].planned_choice];
    ready.max(match floor.progress[before].stage {
        Stage::Picked | Stage::Ended => floor.progress[before].end,
        Stage::Ready => floor.queues[planned.queue].free.max(floor.now) + planned.duration,
        Stage::Waiting => floor.now + planned.duration + floor.choices.mean_duration as Time,
    })
}

/// Whether the plan would start it now.
#[inline]
fn has_turn(floor: &Floor, index: usize, task: &Task, next: Option<usize>) -> bool {
    let choice = &floor.choices.all[index];
    let needs_no_machine = choice.queue + 1 == floor.queues.len();
    index == task.planned_choice
        && (needs_no_machine || next == Some(choice.op))
        && task.givers.iter().all(|&giver| floor.progress[giver].stage == Stage::Ended)
}

impl Ranking for Tuned {
    #[inline(always)]
    fn rank(&self, floor: &Floor, &Ticket { choice: index, .. }: &Ticket, setup: Time) -> Option<f64> {
        let (p, choice, fixed) = (&self.parameters, &floor.choices.all[index], &self.fixed[index]);
        let next = floor.planned_next(choice.queue);
        let has_turn = has_turn(floor, index, &floor.choices.tasks[choice.op], next);
        let slack = (fixed.urgent_from - floor.now as f64).max(0.0) * self.per_duration;
        let gain = fixed.other.map_or(1.0, |(other, longer)| {
            let wait = (floor.queues[other].free - floor.now).max(0);
            self.scaled((wait - setup) as f64 + longer)
        });
        if !has_turn {
            let jumping = next.map_or(0.0, |next| self.queue_jumping(floor, choice, setup, next));
            if fixed.gate + p.gate_gain * gain - jumping - p.gate_slack * slack.min(FAR) < 0.0 {
                return None;
            }
        }
        let next_load = fixed.next_queue.map_or(0.0, |queue| {
            let queue = &floor.queues[queue];
            self.scaled((queue.load + (queue.free - floor.now).max(0)) as f64)
        });
        Some(
            fixed.priority - p.slack * slack + p.turn * f64::from(has_turn) + p.gain * gain
                - p.setup * self.scaled(setup as f64)
                - p.next_load * next_load,
        )
    }

    fn prepares(&self) -> bool {
        true
    }
}
