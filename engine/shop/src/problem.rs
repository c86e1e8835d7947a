//! A planning problem, and the checker that every plan must pass. It shares no code with the solver.

use crate::{InputError, Plan, Shop, Time, limits};

/// What a job's completion time costs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Due {
    /// The deadline `D_j`.
    pub deadline: Time,
    /// The cost of each time unit before the deadline; negative for a reward.
    pub earliness: i64,
    /// The cost of each time unit after it.
    pub tardiness: i64,
}

/// What a plan is judged by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The weighted makespan plus each job's earliness and tardiness cost.
    Soft,
    /// The same, and no job may end after its deadline.
    Hard,
    /// The largest `C_j − D_j`; weights play no part.
    MaxLateness,
}

/// A rule that a plan breaks.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("invalid plan: {0}")]
pub struct Violation(String);

/// A shop with fixed durations, deadlines and an objective.
#[derive(Debug, Clone)]
pub struct Problem<'a> {
    shop: &'a Shop,
    durations: Vec<Vec<Time>>,
    dues: Vec<Due>,
    objective: Objective,
    makespan_weight: i64,
    horizon: Time,
}

impl<'a> Problem<'a> {
    /// `duration(op, mode)` gives the planning durations, and `due(job)` each job's costs.
    ///
    /// Fails if an objective value could pass [`limits::OBJECTIVE`].
    pub fn new(
        shop: &'a Shop,
        mut duration: impl FnMut(usize, usize) -> Time,
        due: impl FnMut(usize) -> Due,
        objective: Objective,
    ) -> Result<Self, InputError> {
        let modes = |op: usize| 0..shop.operation(op).modes.len();
        let durations: Vec<Vec<Time>> =
            (0..shop.n_ops()).map(|op| modes(op).map(|mode| duration(op, mode)).collect()).collect();
        let dues: Vec<Due> = (0..shop.jobs().len()).map(due).collect();
        if durations.iter().flatten().any(|&d| d < 0) || dues.iter().any(|due| due.tardiness < 0) {
            return Err(InputError::new("a duration or a tardiness weight is negative", "use zero or more"));
        }
        let longest = |op: usize| {
            let slowest = durations[op].iter().copied().max().unwrap_or(0);
            i128::from(slowest) + i128::from(shop.operation(op).min_lag + shop.longest_setup_after(op))
        };
        let last_date = dues
            .iter()
            .zip(shop.jobs())
            .map(|(due, job)| i128::from(due.deadline).abs().max(job.release.into()));
        let horizon = (0..shop.n_ops()).map(longest).sum::<i128>() + last_date.max().unwrap_or(0);
        check_range(horizon, &dues, 1)?;
        Ok(Self { shop, durations, dues, objective, makespan_weight: 1, horizon: horizon as Time })
    }

    /// This problem with each time unit of the makespan costing `weight` in place of 1.
    pub fn with_makespan_weight(self, weight: i64) -> Result<Self, InputError> {
        if weight < 0 {
            return Err(InputError::new("the makespan's weight is negative", "use zero or more"));
        }
        check_range(self.horizon.into(), &self.dues, weight)?;
        Ok(Self { makespan_weight: weight, ..self })
    }

    /// The shop.
    pub fn shop(&self) -> &'a Shop {
        self.shop
    }

    /// An operation's planning durations, by mode.
    pub fn durations(&self, op: usize) -> &[Time] {
        &self.durations[op]
    }

    /// Each job's deadline and weights.
    pub fn dues(&self) -> &[Due] {
        &self.dues
    }

    /// What a plan is judged by.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The cost of each time unit of the makespan.
    pub fn makespan_weight(&self) -> i64 {
        self.makespan_weight
    }

    /// A time by which some optimal plan has ended.
    pub fn horizon(&self) -> Time {
        self.horizon
    }

    /// Checks `plan` against every constraint, and computes its objective from its times alone.
    pub fn check(&self, plan: &Plan) -> Result<i64, Violation> {
        self.check_rules(plan)?;
        Ok(self.cost(plan))
    }

    /// What a plan must obey.
    fn check_rules(&self, plan: &Plan) -> Result<(), Violation> {
        let shop = self.shop;
        let broken = |op: usize, rule: &str| Err(Violation(format!("{} {rule}", shop.label(op))));
        if plan.slots.len() != shop.n_ops() || plan.order.len() != shop.n_ops() {
            return Err(Violation("it does not have one slot per operation".into()));
        }
        let mut placed = vec![false; shop.n_ops()];
        let mut last_on: Vec<Option<usize>> = vec![None; shop.machines().len()];
        for &op in &plan.order {
            if placed.get(op) != Some(&false) {
                return Err(Violation("its order does not list each operation once".into()));
            }
            placed[op] = true;
            let (slot, operation) = (plan.slots[op], shop.operation(op));
            let Some(mode) = operation.mode_on(slot.machine) else {
                return broken(op, "is on a machine that cannot do it");
            };
            if slot.duration != self.durations[op][mode] {
                return broken(op, "has the wrong duration");
            }
            if !(shop.jobs()[shop.job_of(op)].release..=self.horizon).contains(&slot.start) {
                return broken(op, "starts before its job's release or beyond the horizon");
            }
            if shop.step_of(op) > 0 {
                if !placed[op - 1] {
                    return broken(op, "is ordered before its job's previous operation");
                }
                let wait = slot.start - plan.slots[op - 1].end();
                if wait < operation.min_lag || operation.max_lag.is_some_and(|most| wait > most) {
                    return broken(op, "starts too soon or too long after its job's previous operation");
                }
            }
            if let Some(before) = last_on[slot.machine].replace(op)
                && slot.start < plan.slots[before].end() + shop.setup(slot.machine, before, op)
            {
                return broken(op, "starts before its machine is free");
            }
        }
        let is_late = |&job: &usize| self.lateness(plan, job) > 0;
        match (0..self.dues.len()).find(is_late) {
            Some(job) if self.objective == Objective::Hard => {
                broken(shop.last_op(job), "ends after its hard deadline")
            }
            _ => Ok(()),
        }
    }

    /// What a plan costs.
    fn cost(&self, plan: &Plan) -> i64 {
        if self.objective == Objective::MaxLateness {
            return (0..self.dues.len()).map(|job| self.lateness(plan, job)).max().unwrap_or(0);
        }
        let mut cost = self.makespan_weight * plan.makespan();
        for (job, due) in self.dues.iter().enumerate() {
            let lateness = self.lateness(plan, job);
            cost += due.earliness * (-lateness).max(0) + due.tardiness * lateness.max(0);
        }
        cost
    }

    fn lateness(&self, plan: &Plan, job: usize) -> Time {
        plan.slots[self.shop.last_op(job)].end() - self.dues[job].deadline
    }
}

/// Refuses weights under which a plan that ends by `horizon` could cost more than [`limits::OBJECTIVE`].
fn check_range(horizon: i128, dues: &[Due], makespan_weight: i64) -> Result<(), InputError> {
    let per_job = |due: &Due| i128::from(due.earliness).abs() + i128::from(due.tardiness) + 1;
    let weights = dues.iter().map(per_job).sum::<i128>() + i128::from(makespan_weight.max(1) - 1);
    if horizon.saturating_mul(weights) > limits::OBJECTIVE.into() {
        return Err(InputError::new(
            "times and weights are so large that the objective could overflow",
            "use a coarser time unit or smaller weights",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Job, Mode, Operation, Setup, Slot};

    /// Job A is 3 on machine 0, then within 2 units 4 on machine 1. Job B is 2 on machine 0, from time 1.
    fn shop() -> Shop {
        let op = |machine, duration| Operation::new("op", vec![Mode::new(machine, duration)]);
        let a = Job::new("A", vec![op(0, 3), Operation { max_lag: Some(2), ..op(1, 4) }]);
        let b = Job { release: 1, ..Job::new("B", vec![op(0, 2)]) };
        Shop::new(
            vec!["x".into(), "y".into()],
            vec![a, b],
            vec![Setup { from: 0, machine: 0, to: 2, time: 1 }],
        )
        .unwrap()
    }

    fn check(objective: Objective, change: impl FnOnce(&mut Plan)) -> Result<i64, String> {
        let shop = shop();
        let due = |job| Due { deadline: [9, 5][job], earliness: 10, tardiness: 100 };
        let problem = Problem::new(&shop, |op, _| shop.operation(op).fastest(), due, objective).unwrap();
        let slots = [(0, 0, 3), (1, 3, 4), (0, 4, 2)].map(|(machine, start, duration)| Slot {
            machine,
            start,
            duration,
        });
        let mut plan = Plan { slots: slots.into(), order: vec![0, 1, 2] };
        change(&mut plan);
        problem.check(&plan).map_err(|violation| violation.to_string())
    }

    #[test]
    fn the_objective_is_recomputed_from_the_times() {
        assert_eq!(check(Objective::Soft, |_| {}), Ok(7 + 2 * 10 + 100));
        assert_eq!(check(Objective::MaxLateness, |_| {}), Ok(1));
    }

    #[test]
    fn each_broken_rule_is_caught() {
        let refusal = |change: fn(&mut Plan)| check(Objective::Soft, change).unwrap_err();
        assert!(refusal(|plan| plan.slots[2].start = 3).contains("machine is free"));
        assert!(refusal(|plan| plan.slots[1].start = 2).contains("too soon"));
        assert!(refusal(|plan| plan.slots[1].start = 6).contains("too long"));
        assert!(refusal(|plan| plan.slots[2].start = 0).contains("release"));
        assert!(refusal(|plan| plan.slots[1].machine = 0).contains("cannot do it"));
        assert!(refusal(|plan| plan.slots[1].duration = 3).contains("wrong duration"));
        assert!(refusal(|plan| plan.order = vec![1, 0, 2]).contains("ordered before"));
        assert!(refusal(|plan| plan.order = vec![0, 1, 1]).contains("once"));
        assert!(check(Objective::Hard, |_| {}).unwrap_err().contains("hard deadline"));
    }
}
