//! Shops that are too large to enumerate: features that change nothing, threads, stopping, and the priced bound.

use std::num::NonZeroUsize;

use shopsweep_model::{Objective, Problem, Recipe, Shop, tiny_plant, tiny_shop};

use super::{objective_at, problem, weights_of};
use crate::{
    Effort, Options, Status, Supervisor, construct, model::Model, priced_bound, rules, search::Search, solve,
    solve_with, span,
};

/// A flexible shop with eight operations for each job, whose deadlines are spread over most of its length.
fn book(jobs: usize, seed: u64) -> Shop {
    let mut recipe = Recipe::default();
    (recipe.jobs, recipe.ops, recipe.machines, recipe.seed) = (jobs, 8, 8, seed);
    let shop = recipe.generate().unwrap();
    let mut jobs = shop.jobs().to_vec();
    let load = jobs.iter().map(|job| job.base_deadline()).sum::<i64>() / 8;
    for (at, job) in jobs.iter_mut().enumerate() {
        job.deadline = Some(job.base_deadline() + load * (at as i64 * 37 % 100) / 140);
    }
    Shop::new(shop.machines().to_vec(), jobs, Vec::new()).unwrap()
}

fn tardiness(shop: &Shop) -> Problem<'_> {
    problem(shop, 0, (0, 1), Objective::Soft).with_weights(weights_of([0; 4])).unwrap()
}

#[test]
fn an_assembly_or_a_lag_that_never_binds_costs_little() {
    let mut totals = [0; 3];
    for seed in 0..4 {
        let plain = book(30, seed);
        let changed = |change: &dyn Fn(&mut [shopsweep_model::Job])| {
            let mut jobs = plain.jobs().to_vec();
            change(&mut jobs);
            Shop::new(plain.machines().to_vec(), jobs, Vec::new()).unwrap()
        };
        // Job 27 is due last, and job 0 first.
        let assembled = changed(&|jobs| jobs[27].operations[7].after = vec![0]);
        let lagged =
            changed(&|jobs| jobs.iter_mut().for_each(|job| job.operations[3].max_lag = Some(100_000)));
        for (total, shop) in totals.iter_mut().zip([&plain, &assembled, &lagged]) {
            *total += objective_at(&tardiness(shop), 300_000, seed);
        }
    }
    assert!(totals.iter().all(|&total| total <= totals[0] + totals[0] / 10), "{totals:?}");
}

#[test]
fn no_plan_is_worse_than_the_best_dispatching_rule() {
    let shop = book(40, 1);
    let problem = tardiness(&shop);
    let model = Model::new(&problem);
    let mut by_rule = Search::new(&model, 0);
    let job_after_job = by_rule.cost;
    rules::offer(&mut by_rule, u64::MAX);
    assert!(by_rule.cost < job_after_job / 2);
    assert!(objective_at(&problem, 50_000, 0) <= by_rule.cost);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (small, large) = (book(20, 2), book(150, 3));
    let makespan = |shop| problem(shop, 0, (0, 0), Objective::Soft);
    for problem in [tardiness(&small), tardiness(&large), makespan(&small), makespan(&large)] {
        let on = |threads: usize| {
            let supervisor = Supervisor::new(NonZeroUsize::new(threads).unwrap());
            supervisor.run(|| solve(&problem, Effort::from_millionths(200_000))).unwrap()
        };
        assert_eq!(on(1), on(3));
    }
}

#[test]
fn a_supervisor_sees_the_progress_of_an_endless_solve_and_stops_it() {
    let shop = book(40, 1);
    for problem in [tardiness(&shop), problem(&shop, 0, (3, 5), Objective::Soft)] {
        let (supervisor, endless) = (Supervisor::new(NonZeroUsize::MIN), Effort::from_millionths(1 << 40));
        let seen = std::thread::scope(|scope| {
            let solving = scope.spawn(|| supervisor.run(|| solve_with(&problem, Options::new(endless, 0))));
            let seen = std::iter::repeat_with(|| supervisor.progress()?.cost).flatten().next();
            supervisor.stop();
            (seen, solving.join().unwrap().unwrap().objective)
        });
        assert!(seen.1.is_some() && seen.1 <= seen.0, "{seen:?}");
    }
}

#[test]
fn the_priced_bound_is_never_above_an_optimum_and_often_above_the_simple_one() {
    let mut raised = 0;
    for seed in 0..200 {
        let shop = if seed % 2 == 0 { tiny_shop(seed, 10) } else { tiny_plant(seed, 10) };
        let weights =
            [[0, 0, 0, 0], [1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 9, 0], [1, 1, 5, 1]][seed as usize % 5];
        let problem = problem(&shop, 0, (seed as i64 % 3 - 1, 3), Objective::Soft)
            .with_weights(weights_of(weights))
            .unwrap();
        let earlier = Options { planner: crate::Planner::Second, ..Options::default() };
        let solution = solve_with(&problem, earlier).unwrap();
        let model = Model::new(&problem);
        let mut search = Search::new(&model, 0);
        priced_bound::raise(&mut search, 2_000_000);
        if solution.status == Status::Optimal {
            assert!(Some(search.best_bound()) <= solution.objective, "seed {seed}");
            raised += usize::from(search.best_bound() > search.bound);
        }
    }
    assert!(raised > 30, "{raised}");
}

#[test]
fn the_search_for_the_span_gives_checked_plans_in_every_kind_of_shop() {
    let mut improved = 0;
    for seed in 0..150 {
        let shop = tiny_plant(seed, 40);
        let objective = [Objective::Soft, Objective::MaxLateness][seed as usize % 2];
        let problem = problem(&shop, 0, (0, 0), objective);
        let model = Model::new(&problem);
        if !model.has_one_critical_path() || shop.has_max_lags() {
            continue;
        }
        let mut search = Search::new(&model, seed);
        construct::start(&mut search);
        let first = search.cost;
        span::improve(&mut search, 5_000_000);
        assert_eq!(problem.check(&search.best_plan().unwrap()), Ok(search.cost), "seed {seed}");
        improved += usize::from(search.cost < first);
    }
    assert!(improved > 10, "{improved}");
}
