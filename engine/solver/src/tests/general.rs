//! Calendars, assembly, changeovers, work in progress and the further terms, against a search over all start times.

use shopsweep_model::{Objective, Plan, Problem, Slot, Time, tiny_plant};

use super::{each_sequence, tiny_problem, weights_of};
use crate::{
    Effort, Status, conclude,
    cp::Prover,
    model::{Model, NEVER, Sequence},
    search::Search,
    solve,
};

/// Tries each of the first `reach` start times of each operation in turn, by counting instants.
fn best_times(problem: &Problem<'_>, sequence: &Sequence, plan: &mut Plan, at: usize, reach: Time) -> i64 {
    let shop = problem.shop();
    let Some(&op) = sequence.order.get(at) else { return problem.check(plan).unwrap_or(NEVER) };
    let (choice, operation) = (sequence.choice[op], shop.operation(op));
    let is_open = |time: &Time| shop.calendar(choice.machine).is_none_or(|calendar| calendar.is_open(*time));
    let after_work = |from: Time, work: Time| match work {
        0 => from,
        _ => (from..).filter(is_open).nth(work as usize - 1).unwrap() + 1,
    };
    let own = (shop.step_of(op) > 0).then(|| plan.slots[op - 1].end());
    let before =
        sequence.order[..at].iter().rev().find(|&&other| plan.slots[other].machine == choice.machine);
    let ready = (operation.after.iter().map(|&part| plan.slots[part].end()))
        .chain([own.map_or(shop.jobs()[shop.job_of(op)].release, |end| end + operation.min_lag)])
        .chain(
            before.map(|&other| after_work(plan.slots[other].end(), shop.setup(choice.machine, other, op))),
        );
    let latest = own.zip(operation.max_lag).map_or(NEVER, |(end, most)| end + most);
    let is_last = op == shop.last_op(shop.job_of(op));
    // Only a penalty on earliness, or the next operation's maximum lag, can make waiting pay.
    let may_wait = if is_last {
        problem.dues()[shop.job_of(op)].earliness > 0
    } else {
        shop.operation(op + 1).max_lag.is_some()
    };
    let starts =
        (ready.max().unwrap()..=latest).filter(is_open).take(if may_wait { reach as usize } else { 1 });
    let mut best = NEVER;
    for start in starts {
        plan.slots[op] =
            Slot { machine: choice.machine, start, duration: after_work(start, choice.duration) - start };
        best = best.min(best_times(problem, sequence, plan, at + 1, reach));
    }
    best
}

fn brute_force(problem: &Problem<'_>) -> Option<i64> {
    let (model, mut best) = (Model::new(problem), NEVER);
    let mut empty = Sequence { order: Vec::new(), choice: vec![Default::default(); model.n] };
    each_sequence(&model, &mut empty, &mut |sequence| {
        let mut plan = Plan { slots: vec![Slot::default(); model.n], order: sequence.order.clone() };
        best = best.min(best_times(problem, sequence, &mut plan, 0, 26));
    });
    (best != NEVER).then_some(best)
}

pub(super) fn plant_problem(shop: &shopsweep_model::Shop, seed: u64) -> Problem<'_> {
    let weights = [[1, 0, 0, 0], [1, 2, 0, 0], [0, 0, 9, 0], [1, 0, 0, 3], [0, 1, 0, 0], [2, 1, 7, 1]]
        [seed as usize / 3 % 6];
    tiny_problem(shop, seed).with_weights(weights_of(weights)).unwrap()
}

#[test]
fn the_solver_and_cp_alone_both_equal_brute_force_on_tiny_plants() {
    let mut seen = [0; 4];
    for seed in 0..300 {
        let waits_by_choice =
            plant_problem(&tiny_plant(seed, 4), seed).dues().iter().any(|due| due.earliness > 0);
        let shop = tiny_plant(seed, if waits_by_choice { 3 } else { 4 });
        let problem = plant_problem(&shop, seed);
        let optimum = brute_force(&problem);
        let expected =
            (if optimum.is_some() { Status::Optimal } else { Status::Infeasible }, optimum, optimum);
        let solution = solve(&problem, Effort::default()).unwrap();
        assert_eq!((solution.status, solution.objective, solution.bound), expected, "seed {seed}");

        let model = Model::new(&problem);
        let mut search = Search::new(&model, 0);
        if let Some(mut prover) = Prover::new(&mut search, u64::MAX) {
            prover.run(&mut search, 1 << 40);
        }
        let solution = conclude(&problem, search).unwrap();
        assert_eq!((solution.status, solution.objective, solution.bound), expected, "CP alone, seed {seed}");
        let features =
            [shop.has_calendars(), shop.has_assembly(), shop.has_setups(), shop.has_work_in_progress()];
        seen.iter_mut().zip(features).for_each(|(count, has)| *count += usize::from(has));
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn larger_plants_get_checked_plans_whose_bounds_agree() {
    for seed in 0..100 {
        let shop = tiny_plant(seed, 24);
        let problem = plant_problem(&shop, seed);
        let [brief, longer] =
            [2_000, 60_000].map(|effort| solve(&problem, Effort::from_millionths(effort)).unwrap());
        for (one, other) in [(&brief, &longer), (&longer, &brief)] {
            assert!(one.bound.unwrap_or(NEVER) <= other.objective.unwrap_or(NEVER), "seed {seed}");
        }
        assert!(
            brief.plan.is_some() || problem.objective() == Objective::Hard || shop.has_max_lags(),
            "seed {seed}"
        );
    }
}
