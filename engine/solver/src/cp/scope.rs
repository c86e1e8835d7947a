//! The part of a problem that CP has to look at.

use shopsweep_model::{Objective, Time};

use super::calendar;
use crate::{
    cost::{cheapest_end, due_cost},
    model::{Choice, Model, NEVER},
    search::Search,
};

/// Pairs that cannot overlap get a literal for their order in projects up to this size.
pub(super) const ORDERED_PAIRS: usize = 130;

/// What is left of the problem among plans that beat the best one known.
pub(super) struct Scope {
    /// The latest end of each operation.
    pub latest: Vec<Time>,
    /// Per machine, the operations and durations that still fit.
    pub tasks: Vec<Vec<(usize, Time)>>,
}

impl Scope {
    /// `None` if some operation fits nowhere, which proves the search's best cost.
    pub(super) fn new(search: &Search<'_>) -> Option<Self> {
        let model = search.model;
        let least = |job: usize| {
            let due = &model.costs.dues[job];
            due_cost(due, cheapest_end(due, model.alone(job)))
        };
        let spare = search.cost - 1 - (0..model.n_jobs).map(least).sum::<i64>();
        let weight = model.costs.makespan;
        let longest = spare.checked_div(weight).unwrap_or(NEVER);
        let job_limits = model.costs.dues.iter().enumerate().map(|(job, due)| match model.costs.objective {
            Objective::MaxLateness => due.deadline + search.cost - 1,
            Objective::Hard => due.deadline.min(longest),
            _ => {
                // A late job pays for its tardiness and for a makespan at least as long.
                let left_at_deadline = spare + least(job) - weight * due.deadline;
                let delay = left_at_deadline.checked_div(due.tardiness + weight).unwrap_or(NEVER);
                longest.min(due.deadline + delay.max(0))
            }
        });
        let job_limits: Vec<Time> = job_limits.map(|limit| limit.min(model.horizon)).collect();
        let latest: Vec<Time> =
            (0..model.n).map(|op| job_limits[model.steps[op].job] - model.tail[op]).collect();
        let mut tasks = vec![Vec::new(); model.n_machines];
        for (op, choices) in model.choices.iter().enumerate() {
            let fits = |choice: &&Choice| {
                model.hours(choice.machine).end(model.head[op], choice.duration) <= latest[op]
            };
            choices.iter().find(fits)?;
            choices.iter().filter(fits).for_each(|choice| tasks[choice.machine].push((op, choice.duration)));
        }
        Some(Self { latest, tasks })
    }

    /// The number of literals, near enough.
    pub(super) fn size(&self, model: &Model<'_>) -> u64 {
        let per_pair = if model.has_setups { 5 } else { 1 };
        let latest = self.latest.iter().copied().max().unwrap_or(0);
        let of_machine = |(machine, row): (usize, &[(usize, Time)])| {
            let closures = model
                .hours(machine)
                .0
                .map_or(0, |it| calendar::closures(it, 0, latest).take(400_000).count());
            (row.len() * (per_pair * row.len() + 8 + 4 * closures) / 2) as u64
        };
        if !model.is_project {
            return self.tasks.iter().map(Vec::as_slice).enumerate().map(of_machine).sum();
        }
        let mut rows = vec![Vec::new(); model.shop().machines().len()];
        let mut size = (model.links().len() + model.n * model.n.min(ORDERED_PAIRS) / 8) as u64;
        for (station, row) in self.tasks.iter().enumerate() {
            size += of_machine((station, &row[..row.len().min(1)])) * row.len() as u64;
            model
                .shop()
                .machine_at(station)
                .into_iter()
                .for_each(|machine| rows[machine].extend_from_slice(row));
        }
        size + rows.iter().map(|row| (row.len() * row.len() * per_pair / 2) as u64).sum::<u64>()
    }
}
