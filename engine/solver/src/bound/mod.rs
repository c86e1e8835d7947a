//! Lower bounds from job chains and machine load. Setups, maximum lags and calendars are relaxed away.
//!
//! They say little about sums of job costs, for which [`priced`] has a slower bound.

mod priced;

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
};

use shopsweep_model::{Objective, Time};

pub(crate) use self::priced::raise;
use crate::{
    cost::{cheapest_end, due_cost},
    model::{Model, NEVER},
};

/// Only this many machine groups are tried, the smallest first, to keep the bound linear in the shop's size.
const GROUPS: usize = 64;

/// A bound on the objective, or [`NEVER`] if hard deadlines cannot be met.
pub(crate) fn objective(model: &Model<'_>) -> i64 {
    let lateness = || span(model, |job| -model.costs.dues[job].deadline);
    match model.costs.objective {
        Objective::MaxLateness => return lateness(),
        Objective::Hard if lateness() > 0 => return NEVER,
        _ => {}
    }
    let makespan = span(model, |_| 0);
    // Some job ends at the makespan, and some job is as late as the lateness bound.
    let extra = |end: &dyn Fn(usize) -> Time| {
        let rise = model.costs.dues.iter().enumerate().map(|(job, due)| {
            let free = cheapest_end(due, model.alone(job));
            due_cost(due, free.max(end(job))) - due_cost(due, free)
        });
        rise.min().unwrap_or(0)
    };
    let lateness = lateness();
    if_jobs_never_meet(model, makespan)
        + extra(&|_| makespan).max(extra(&|job| model.costs.dues[job].deadline + lateness))
}

/// The least cost of a plan with at least this `makespan`, if each job ends as soon as it could alone.
fn if_jobs_never_meet(model: &Model<'_>, makespan: Time) -> i64 {
    let (mut sum, floor) = model.costs.at_best((0..model.n_jobs).map(|job| model.alone(job)));
    sum += (0..model.n_jobs).map(|job| model.costs.further_cost(job, model.alone(job))).sum::<i64>();
    let least_energy =
        |op: usize| model.choices[op].iter().map(|choice| model.energy_cost(op, choice.machine)).min();
    model.costs.makespan * floor.max(makespan) + sum + (0..model.n).filter_map(least_energy).sum::<i64>()
}

/// A bound on the largest `C_j + offset(j)`.
pub(crate) fn span(model: &Model<'_>, offset: impl Fn(usize) -> Time) -> Time {
    let mut bound = (0..model.n_jobs).map(|job| model.alone(job) + offset(job)).max().unwrap_or(0);
    let task = |op: usize| Task {
        head: model.head[op],
        duration: model.fastest(op),
        tail: model.tail[op] + offset(model.steps[op].job),
    };
    let mut groups: BTreeMap<(usize, Vec<usize>), Vec<usize>> = BTreeMap::new();
    for (op, choices) in model.choices.iter().enumerate() {
        let mut machines: Vec<usize> = choices.iter().map(|choice| choice.machine).collect();
        machines.sort_unstable();
        groups.entry((machines.len(), machines)).or_default().push(op);
    }
    for (_, ops) in groups.iter().filter(|((size, _), _)| *size == 1) {
        bound = bound.max(preemptive(ops.iter().map(|&op| task(op)).collect()));
    }
    for (size, machines) in groups.keys().filter(|(size, _)| *size > 1).take(GROUPS) {
        let inside =
            groups.iter().filter(|((_, other), _)| other.iter().all(|m| machines.binary_search(m).is_ok()));
        bound = bound.max(shared_load(inside.flat_map(|(_, ops)| ops).map(|&op| task(op)).collect(), *size));
    }
    bound.max(shared_load((0..model.n).map(task).collect(), model.n_machines))
}

#[derive(Clone, Copy)]
struct Task {
    head: Time,
    duration: Time,
    tail: Time,
}

/// The optimum on one machine if tasks could be interrupted (Jackson's rule: longest tail first).
fn preemptive(mut tasks: Vec<Task>) -> Time {
    tasks.sort_by_key(|task| Reverse(task.head));
    let (mut now, mut bound, mut ready) = (0, -NEVER, BinaryHeap::new());
    loop {
        while let Some(task) = tasks.pop_if(|task| task.head <= now) {
            ready.push((task.tail, task.duration));
        }
        let arrival = tasks.last().map_or(NEVER, |task| task.head);
        match ready.pop() {
            None if tasks.is_empty() => return bound,
            None => now = arrival,
            Some((tail, left)) if now + left > arrival => {
                ready.push((tail, now + left - arrival));
                now = arrival;
            }
            Some((tail, left)) => {
                now += left;
                bound = bound.max(now + tail);
            }
        }
    }
}

/// Each machine in use has a first task's head and a last task's tail besides its share of the load.
fn shared_load(tasks: Vec<Task>, machines: usize) -> Time {
    let sorted = |key: fn(&Task) -> Time| {
        let mut values: Vec<Time> = tasks.iter().map(key).collect();
        values.sort_unstable();
        values
    };
    let mut total: Time = tasks.iter().map(|task| task.duration).sum();
    let ends = sorted(|task| task.head).into_iter().zip(sorted(|task| task.tail));
    let by_machines_used = (1..=machines as Time).zip(ends).map(|(used, (head, tail))| {
        total += head + tail;
        (total + used - 1).div_euclid(used)
    });
    by_machines_used.min().unwrap_or(-NEVER)
}
