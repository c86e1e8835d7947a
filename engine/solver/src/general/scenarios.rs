//! Planning over scenarios: sample-average approximation.

use shopsweep_model::random::Random;
use shopsweep_model::{Plan, Problem, Time};

use super::{
    anneal::{Annealing, Budget},
    judge::{Judge, Nominal},
    lanes::{Aim, Lanes},
};
use crate::{
    Options, lists,
    model::{Model, NEVER, Sequence},
    timing::Timer,
};

/// Sampled durations.
pub trait Scenarios {
    /// How many there are.
    fn count(&self) -> usize;
    /// An operation's duration in each scenario, if it runs in the mode with this index.
    fn durations(&self, op: usize, mode: usize) -> Vec<Time>;
    /// The longest duration for which hard deadlines must hold.
    fn longest(&self, op: usize, mode: usize) -> Time;
}

/// Improves `start` for `aim`, and times the result with the problem's durations. Maximum lags hold for those
/// durations, and play no part in the scenarios. A project's plan only gets those times; [`improve_exactly`] improves it.
pub fn improve_over_scenarios(
    problem: &Problem<'_>,
    scenarios: &dyn Scenarios,
    aim: Aim,
    start: &Plan,
    options: Options,
) -> Plan {
    let mut model = Model::new(problem);
    if model.is_project {
        return lists::improve_exactly(
            &model,
            &mut |_| Some(0),
            0,
            start,
            options.with_effort(options.effort.percent(0)),
        );
    }
    // The judge charges tardiness in the scenarios even where deadlines are hard.
    model
        .costs
        .terms
        .dues
        .iter_mut()
        .zip(problem.dues())
        .for_each(|(due, given)| due.tardiness = given.tardiness);
    model.costs.terms.late_job = problem.weights().late_job;
    let table = Vec::from_iter((0..model.n).map(|op| {
        let row = |mode: usize| {
            [scenarios.durations(op, mode), vec![problem.durations(op)[mode], scenarios.longest(op, mode)]]
                .concat()
        };
        Vec::from_iter((0..problem.durations(op).len()).map(row))
    }));
    let wait = |op: usize| problem.shop().job_step(op).arcs().map(|arc| arc.gap).max().unwrap_or(0);
    let longest = |op: usize| table[op].iter().flatten().max().copied().unwrap_or(0) + wait(op);
    let setups = (0..model.n).map(|op| problem.shop().longest_setup_after(op));
    let latest_date = model.costs.dues.iter().map(|due| due.deadline.abs()).max().unwrap_or(0);
    let largest = (0..model.n).map(longest).sum::<Time>() + setups.sum::<Time>() + latest_date;
    let count = scenarios.count();
    match largest {
        _ if model.has_calendars() => {
            search(&model, Lanes::<i64>::new(&model, table, count, aim), start, options)
        }
        ..=32_767 => search(&model, Lanes::<i16>::new(&model, table, count, aim), start, options),
        32_768..=2_147_483_647 => {
            search(&model, Lanes::<i32>::new(&model, table, count, aim), start, options)
        }
        _ => search(&model, Lanes::<i64>::new(&model, table, count, aim), start, options),
    }
}

/// Improves `start` for a cost that only the caller can work out. `cost` gives `None` for a plan that will not
/// do, and each call is charged `work_per_plan`, in the units of [`crate::Effort::work`].
pub fn improve_exactly(
    problem: &Problem<'_>,
    cost: &mut dyn FnMut(&Plan) -> Option<i64>,
    work_per_plan: u64,
    start: &Plan,
    options: Options,
) -> Plan {
    let model = Model::new(problem);
    if model.is_project {
        return lists::improve_exactly(&model, cost, work_per_plan, start, options);
    }
    search(&model, Outside { nominal: Nominal::new(&model), cost, work_per_plan, work: 0 }, start, options)
}

fn search(model: &Model<'_>, mut judge: impl Judge, start: &Plan, options: Options) -> Plan {
    let mut sequence = Sequence::of_plan(model, start);
    model.put_running_first(&mut sequence.order);
    let budget = Budget { work: options.effort.work(model.n), enough: -NEVER, is_brief: false };
    let (best, _) = Annealing::new(model, model.under_way.len()).run(
        &mut judge,
        sequence,
        &mut Random::new(options.seed),
        budget,
    );
    Timer::new(model).plan(&best).unwrap_or_else(|| start.clone())
}

/// Asks the caller about each plan.
struct Outside<'a, 'c> {
    nominal: Nominal<'a>,
    cost: &'c mut dyn FnMut(&Plan) -> Option<i64>,
    work_per_plan: u64,
    work: u64,
}

impl Judge for Outside<'_, '_> {
    fn cost(&mut self, sequence: &Sequence) -> Option<(i64, bool)> {
        self.nominal.cost(sequence)?;
        self.work += self.work_per_plan;
        (self.cost)(&self.nominal.timeline.plan(sequence)).map(|cost| (cost.min(NEVER / 2), true))
    }

    fn accept(&mut self) {
        self.nominal.accept();
    }

    fn outcomes(&self) -> usize {
        1
    }

    fn end(&self, outcome: usize, op: usize) -> Time {
        self.nominal.end(outcome, op)
    }

    fn start(&self, op: usize) -> Time {
        self.nominal.start(op)
    }

    fn take_work(&mut self) -> u64 {
        self.nominal.take_work() + std::mem::take(&mut self.work)
    }
}
