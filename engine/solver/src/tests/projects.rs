//! Resources and lags between any operations, against a search over all modes and start times.

use std::num::NonZeroUsize;

use shopsweep_model::{Objective, Plan, Problem, Recipe, Resource, Shop, Slot, Time, Use, tiny_project};

use super::{general::plant_problem, objective_at, problem};
use crate::{
    Effort, Status, Supervisor, conclude,
    cp::Prover,
    lists::Lists,
    model::{Model, NEVER},
    search::Search,
    solve,
};

/// The least cost of the plans that go on from `plan`, in which the other operations start from `now` up to `until`.
fn least_cost(problem: &Problem<'_>, plan: &mut Plan, now: Time, until: Time) -> i64 {
    let (shop, mut least) = (problem.shop(), NEVER);
    if plan.order.len() == shop.n_ops() {
        return problem.check(plan).unwrap_or(NEVER);
    }
    for op in 0..shop.n_ops() {
        let is_under_way = shop.operation(op).is_under_way();
        let is_in_turn = is_under_way || !plan.order.is_empty() || !shop.has_work_in_progress();
        if plan.order.contains(&op)
            || !is_in_turn
            || !shop.predecessors(op).all(|it| plan.order.contains(&it))
        {
            continue;
        }
        for (mode, &work) in shop.operation(op).modes.iter().zip(problem.durations(op)) {
            let is_open = |time: &Time| shop.calendar(mode.station()).is_none_or(|it| it.is_open(*time));
            let on_machine = plan
                .order
                .iter()
                .copied()
                .filter(|&it| shop.machine_at(plan.slots[it].machine) == Some(mode.machine));
            let ready =
                shop.predecessors(op).chain(on_machine).map(|it| plan.slots[it].end()).fold(now, Time::max);
            for start in (ready..=until).filter(is_open) {
                let end = (start..).filter(is_open).take(work as usize).last().map_or(start, |last| last + 1);
                plan.slots[op] = Slot { machine: mode.station(), start, duration: end - start };
                plan.order.push(op);
                least = least.min(least_cost(problem, plan, if is_under_way { 0 } else { start }, until));
                plan.order.pop();
            }
        }
    }
    least
}

#[test]
fn the_solver_and_cp_alone_both_equal_brute_force_on_tiny_projects() {
    let mut seen = [0; 6];
    for seed in 0..300 {
        let shop = tiny_project(seed, if seed % 4 == 0 { 4 } else { 3 });
        let problem = plant_problem(&shop, seed);
        let solution = solve(&problem, Effort::from_millionths(300_000)).unwrap();
        let until = solution.plan.as_ref().map_or(20, Plan::makespan) + if shop.n_ops() < 4 { 12 } else { 2 };
        let mut empty = Plan { slots: vec![Slot::default(); shop.n_ops()], order: Vec::new() };
        let optimum = Some(least_cost(&problem, &mut empty, 0, until)).filter(|&cost| cost != NEVER);
        assert_eq!(solution.objective, optimum, "seed {seed}");
        // CP leaves out the setups of a machine whose hours depend on who works it.
        if shop.has_setups() && shop.resources().iter().any(|it| it.calendar.is_some()) {
            continue;
        }
        let expected = (if optimum.is_some() { Status::Optimal } else { Status::Infeasible }, optimum);
        assert_eq!((solution.status, solution.bound), expected, "seed {seed}");

        let model = Model::new(&problem);
        let mut search = Search::new(&model, 0);
        Prover::new(&mut search, u64::MAX)
            .into_iter()
            .for_each(|mut prover| prover.run(&mut search, 1 << 40));
        let solution = conclude(&problem, search).unwrap();
        assert_eq!((solution.status, solution.objective), expected, "CP alone, seed {seed}");
        let features = [
            shop.has_links(),
            shop.has_calendars(),
            shop.has_assembly(),
            shop.has_setups(),
            shop.has_work_in_progress(),
            optimum.is_none(),
        ];
        seen.iter_mut().zip(features).for_each(|(count, has)| *count += usize::from(has));
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn lists_alone_give_checked_plans_that_no_bound_of_cp_is_above() {
    let mut planned = 0;
    for seed in 0..200 {
        let shop = tiny_project(seed, 12);
        let problem = plant_problem(&shop, seed);
        let model = Model::new(&problem);
        let mut search = Search::new(&model, seed);
        if !search.is_settled() {
            Lists::new(&mut search, 1_000_000).improve(&mut search, 1_000_000);
        }
        let (by_lists, whole) =
            (conclude(&problem, search).unwrap(), solve(&problem, Effort::from_millionths(200_000)).unwrap());
        assert!(whole.bound.unwrap_or(NEVER) <= by_lists.objective.unwrap_or(NEVER), "seed {seed}");
        planned += usize::from(by_lists.plan.is_some());
    }
    assert!(planned > 120, "{planned}");
}

/// A flexible shop in which each operation needs one unit of one of `kinds` resources.
fn staffed(kinds: usize, capacity: i64) -> Shop {
    let mut recipe = Recipe::default();
    (recipe.jobs, recipe.ops, recipe.machines) = (12, 6, 6);
    let shop = recipe.generate().unwrap();
    let mut jobs = shop.jobs().to_vec();
    for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
        let all = std::mem::take(&mut operation.modes).into_iter().flat_map(|mode| {
            (0..kinds).map(move |resource| {
                let mut mode = mode.clone();
                mode.uses.push(Use { resource, amount: 1 });
                mode
            })
        });
        operation.modes = all.collect();
    }
    shop.with_resources((0..kinds).map(|at| Resource::new(format!("W{at}"), capacity)).collect(), jobs)
        .unwrap()
}

#[test]
fn named_workers_and_a_pool_of_as_many_cost_about_the_same_on_any_number_of_threads() {
    let [named, pooled] = [staffed(4, 1), staffed(1, 4)].map(|shop| {
        let problem = problem(&shop, 0, (0, 0), Objective::Soft);
        let [one, three] = [1, 3].map(|threads| {
            Supervisor::new(NonZeroUsize::new(threads).unwrap()).run(|| objective_at(&problem, 300_000, 0))
        });
        assert_eq!(one, three);
        one
    });
    assert!(named.abs_diff(pooled) as i64 <= pooled / 15, "{named} against {pooled}");
}

#[test]
fn operators_who_are_never_short_cost_little() {
    let (shop, mut jobs) = (staffed(1, 6), staffed(1, 6).jobs().to_vec());
    jobs.iter_mut()
        .flat_map(|job| &mut job.operations)
        .flat_map(|it| &mut it.modes)
        .for_each(|mode| mode.uses.clear());
    let plain = shop.with_resources(Vec::new(), jobs).unwrap();
    let [with, without] =
        [shop, plain].map(|shop| objective_at(&problem(&shop, 0, (0, 5), Objective::Soft), 400_000, 0));
    assert!(with <= without + without / 15, "{with} against {without}");
}
