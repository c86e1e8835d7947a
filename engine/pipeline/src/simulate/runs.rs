//! Runs of any policy, one at a time.

use shopsweep_model::Time;

use crate::{
    Policy, Supervisor, TraceEntry,
    control::{network::start_node, precedence::Precedence},
    draws::{Failures, World, stays_within_bounds},
    execute::{events::Replans, policy::Strategy, priority::Runner, trace::replay},
    problem::run_cost,
};

/// How one run went. The lists are by operation.
pub(crate) struct Run {
    pub starts: Vec<Time>,
    pub ends: Vec<Time>,
    /// How many drawn durations lay outside their bounds.
    pub out_of_bounds: u64,
    /// The energy of the modes that were used.
    pub energy: i64,
    pub replans: Replans,
}

impl Run {
    pub(crate) fn breaks_a_lag(&self, precedence: &Precedence<'_>) -> bool {
        let mut steps = precedence.steps.iter().enumerate();
        steps.any(|(op, step)| step.missed_end(self.starts[op], |other| self.ends[other]).is_some())
            || !precedence.shop.links().iter().all(|link| link.holds(&self.starts, &self.ends))
    }
}

/// Shows `visit` the first `runs` of the policy's cell.
pub(crate) fn each_run(policy: &Policy<'_>, runs: u64, mut visit: impl FnMut(&Run)) {
    let (precedence, n) = (&policy.precedence, policy.precedence.steps.len());
    let (shop, mut dispatcher) = (precedence.shop, policy.dispatcher());
    let (mut world, mut work) = (World::new(shop, &policy.cell), vec![0; n]);
    let energy = precedence.plan.energy(shop);
    let mut run = Run {
        starts: vec![0; n],
        ends: vec![0; n + 1],
        out_of_bounds: 0,
        energy,
        replans: Replans::default(),
    };
    // RTE* may not wait for what overruns its bounds. The live dispatcher does, so that no resource is overloaded.
    let can_overrun = !stays_within_bounds(shop, &policy.cell) || Failures::occur(shop, &policy.cell);
    let is_live = policy.reviser.is_some() || dispatcher.is_some() && shop.is_project() && can_overrun;
    let supervisor = Supervisor::current();
    let mut picking = policy.priorities.as_deref().map(|it| (it, Runner::new(shop, it.choices.clone())));
    for number in 0..runs {
        world.begin(number);
        if let Some((priorities, runner)) = &mut picking {
            runner.run(shop, *priorities, |_, choice| {
                let (duration, repairs) = world.work(choice.op, choice.station);
                duration + repairs
            });
            for (op, slot) in runner.plan.slots.iter().enumerate() {
                (run.starts[op], run.ends[op]) = (slot.start, slot.end());
            }
            run.energy = runner.energy;
        } else if is_live {
            run.energy = 0;
            let record = |entry: TraceEntry| {
                if let TraceEntry::Start(step) = entry {
                    let (op, operation) = (step.decision.op, shop.operation(step.decision.op));
                    (run.starts[op], run.ends[op]) = (step.decision.time, step.end);
                    run.energy += operation
                        .mode_on(step.decision.machine)
                        .map_or(0, |mode| operation.modes[mode].energy);
                }
            };
            run.replans = replay(policy, |op, machine| world.work(op, machine), record);
        } else {
            for (op, (work, slot)) in work.iter_mut().zip(&precedence.plan.slots).enumerate() {
                let (duration, repairs) = world.work(op, slot.machine);
                *work = duration + repairs;
            }
            execute(policy, dispatcher.as_mut(), &work, &mut run.starts, &mut run.ends);
        }
        run.out_of_bounds = world.out_of_bounds;
        visit(&run);
        // A replanned run is a chain of searches, so it is stopped with them. The rest are taken to go the same way.
        if policy.reviser.is_some() && supervisor.is_stopped() {
            return (number + 1..runs).for_each(|_| visit(&run));
        }
    }
}

/// One run of a policy that keeps its plan. `dispatcher` is the policy's own, if it has one.
pub(crate) fn execute(
    policy: &Policy<'_>,
    dispatcher: Option<&mut shopsweep_stnu::Dispatcher<'_>>,
    work: &[Time],
    starts: &mut [Time],
    ends: &mut [Time],
) {
    if let Strategy::Holds(holds) = &policy.strategy {
        holds.execute(&policy.precedence, work, starts, ends);
    } else if let Some(dispatcher) = dispatcher {
        let times = dispatcher.run(work);
        for op in 0..work.len() {
            (starts[op], ends[op]) = (times[start_node(op)], times[start_node(op)] + work[op]);
        }
    }
}

/// When each job ends in each of the cell's runs: the jobs of run 0, then those of run 1, and so on.
pub fn job_ends(policy: &Policy<'_>) -> Vec<Time> {
    let (shop, mut ends) = (policy.precedence.shop, Vec::new());
    each_run(policy, policy.cell.runs(), |run| {
        ends.extend((0..shop.jobs().len()).map(|job| run.ends[shop.last_op(job)]))
    });
    ends
}

/// What each of the cell's runs costs.
pub fn run_costs(policy: &Policy<'_>) -> Vec<i64> {
    let (shop, cell, mut costs) = (policy.precedence.shop, &policy.cell, Vec::new());
    let cost = run_cost(shop, cell, &Vec::from_iter(shop.jobs().iter().map(|job| cell.deadline(job))));
    each_run(policy, cell.runs(), |run| {
        costs.push(cost.of_run((0..shop.jobs().len()).map(|job| run.ends[shop.last_op(job)]), run.energy))
    });
    costs
}
