//! Lower bounds from job chains, and from the load of machines and resources. Setups, maximum lags and calendars are relaxed away.
//!
//! They say little about sums of job costs, for which [`priced_bound`](crate::priced_bound) has a slower bound.

mod load;
mod projects;

use std::collections::BTreeMap;

use shopsweep_model::{Objective, Time};

use self::load::{Task, preemptive, shared_load};
use crate::{
    cost::{cheapest_end, due_cost},
    model::{Model, NEVER},
};

/// Only this many machine groups are tried, the smallest first, to keep the bound linear in the shop's size.
const GROUPS: usize = 64;

/// A bound on the objective, or [`NEVER`] if hard deadlines cannot be met.
pub(crate) fn objective(model: &Model<'_>) -> i64 {
    if model.is_project && projects::is_impossible(model) {
        return NEVER;
    }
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
pub(crate) fn if_jobs_never_meet(model: &Model<'_>, makespan: Time) -> i64 {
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
        let machines = choices.iter().map(|choice| model.shop().machine_at(choice.machine));
        let Some(mut machines) = machines.collect::<Option<Vec<usize>>>() else { continue };
        machines.sort_unstable();
        machines.dedup();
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
    if model.is_project {
        bound = bound.max(projects::span(model, &offset));
    }
    bound.max(shared_load(
        groups.values().flatten().map(|&op| task(op)).collect(),
        model.shop().machines().len(),
    ))
}
