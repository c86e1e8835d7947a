//! The ground between the mean and the worst case: slacks by job, budgets, tails and proved shares.

use shopsweep_model::{Plan, Recipe, Shop, Time, tiny_plant, tiny_project, tiny_shop};
use shopsweep_solver::Scenarios;

use super::{brute::each_plan, cell, lagged_shop, projects::executed, shop};
use crate::{
    Cell, Engine, Evaluator, Policy,
    control::{holds::Facts, precedence::Precedence},
    draws::Sample,
    evaluate, ladder, per_job, plan, proved_share, run_costs,
};

fn any_shop(seed: u64, most_ops: usize) -> Shop {
    [tiny_shop, tiny_plant, tiny_project][seed as usize % 3](seed, most_ops)
}

/// The least `figure` of any plan of a shop that is no project.
fn least(shop: &Shop, cell: &Cell, mut figure: impl FnMut(&Precedence<'_>) -> Option<i64>) -> Option<i64> {
    let mut figures = Vec::new();
    each_plan(shop, &mut |plan: &Plan| {
        let precedence = Precedence::new(shop, plan, cell);
        if precedence.steps.iter().all(|step| !step.is_under_way || step.before == step.none) {
            figures.extend(figure(&precedence));
        }
    });
    figures.into_iter().min()
}

#[test]
fn delta_budget_is_the_worst_that_so_many_overruns_do() {
    let mut between = 0;
    for seed in 0..300 {
        let (shop, base) = (any_shop(seed, 7), cell("alpha=0.5 effort=0.02 runs=1"));
        let planned = plan(&shop, &base).unwrap();
        let Some(plan) = &planned.plan else { continue };
        let (policy, mut evaluator) = (Policy::new(&shop, plan, &base).unwrap(), Evaluator::new(&shop));
        let needed = |overrunning: u32| {
            let steps = policy.precedence.steps.iter().enumerate();
            let work = steps
                .map(|(op, it)| if overrunning >> op & 1 == 1 { it.bounds.upper } else { it.mode.duration });
            let times = executed(&policy, &Vec::from_iter(work));
            policy.precedence.slack_needed(|op| times[op].2)
        };
        for budget in 0..=shop.n_ops() as u32 {
            let outcome =
                evaluator.evaluate(&base.with("budget", &budget.to_string()).unwrap(), &planned).unwrap();
            let worst = (0..1_u32 << shop.n_ops()).filter(|it| it.count_ones() <= budget).map(needed).max();
            assert_eq!(outcome.delta_budget, worst.filter(|_| !shop.has_max_lags()), "seed {seed}, {budget}");
            if budget as usize == shop.n_ops() && !shop.has_max_lags() {
                assert_eq!(outcome.delta_budget, outcome.delta_critical, "seed {seed}");
            }
            between += usize::from(budget > 0 && !shop.has_max_lags() && worst < outcome.delta_critical);
        }
        assert_eq!(evaluator.evaluate(&base, &planned).unwrap().delta_budget, None);
    }
    assert!(between > 50, "{between}");
}

#[test]
fn a_plan_for_a_budget_needs_the_least_of_all_plans() {
    let mut compared = 0;
    for seed in 0..200 {
        let shop = any_shop(seed, 5);
        let cell = cell(&format!("alpha=0.8 effort=0.1 runs=1 plan_for=budget budget={}", seed % 4));
        let Ok((_, outcome)) = evaluate(&shop, &cell) else {
            assert!(shop.has_max_lags(), "seed {seed}");
            continue;
        };
        assert_eq!(outcome.objective, outcome.delta_budget, "seed {seed}");
        assert!(outcome.objective_bound <= outcome.objective, "seed {seed}");
        if !shop.is_project() {
            assert_eq!(
                outcome.delta_budget,
                least(&shop, &cell, |it| it.delta_budget(seed % 4)),
                "seed {seed}"
            );
            compared += 1;
        }
    }
    assert!(compared > 50, "{compared}");
    let refusal = evaluate(&Recipe::default().generate().unwrap(), &cell("plan_for=budget")).unwrap_err();
    assert!(refusal.to_string().contains("needs a budget"), "{refusal}");
}

#[test]
fn the_slacks_by_job_are_the_least_of_all_plans_and_each_is_needed() {
    let mut compared = 0;
    for seed in 0..180 {
        let (shop, cell) = (any_shop(seed, 5), cell("alpha=0.4 effort=0.1"));
        let found = per_job(&shop, &cell, None).unwrap();
        if !shop.is_project() {
            let sum = |precedence: &Precedence<'_>| {
                let [_, ends] =
                    precedence.control().ok()?.holds.worst_case(precedence, &Facts::at_start(precedence));
                let slack = |job: usize| (ends[shop.last_op(job)] - precedence.base_deadline(job)).max(0);
                Some(shop.jobs().iter().enumerate().map(|(at, job)| job.w_t.unwrap_or(1) * slack(at)).sum())
            };
            assert_eq!(found.as_ref().map(|it| it.weighted_sum), least(&shop, &cell, sum), "seed {seed}");
            compared += 1;
        }
        let Some(found) = found else { continue };
        assert!(found.weighted_sum_bound <= Some(found.weighted_sum), "seed {seed}");
        assert!(Precedence::new(&found.shop, &found.plan, &cell).is_dc_at(0), "seed {seed}");
        for job in (0..shop.jobs().len()).filter(|&job| found.slacks[job] > 0 && !shop.is_project()) {
            let mut jobs = found.shop.jobs().to_vec();
            jobs[job].deadline = jobs[job].deadline.map(|deadline| deadline - 1);
            assert!(
                !Precedence::new(&shop.with_jobs(jobs).unwrap(), &found.plan, &cell).is_dc_at(0),
                "seed {seed}"
            );
        }
    }
    assert!(compared > 100, "{compared}");
}

/// The value at risk and its conditional kind at 0.75, of a number of costs that 4 divides.
fn tails(mut costs: Vec<i64>) -> [f64; 2] {
    costs.sort_unstable();
    let (below, beyond) = costs.split_at(costs.len() / 4 * 3);
    [below[below.len() - 1] as f64, beyond.iter().sum::<i64>() as f64 / beyond.len() as f64]
}

#[test]
fn the_tails_of_a_cell_are_those_of_its_runs_in_every_engine() {
    for seed in 0..60 {
        let (shop, weights) =
            (any_shop(seed, 9), ["w_m=3", "w_t=7 w_e=2 earliness=reward"][seed as usize / 3 % 2]);
        let cell = cell(&format!("alpha=0.7 delta=2 effort=0.02 runs=200 risk_level=0.75 {weights}"));
        let planned = plan(&shop, &cell).unwrap();
        let Some(plan) = &planned.plan else { continue };
        let wanted = tails(run_costs(&Policy::new(&shop, plan, &cell).unwrap()));
        for engine in [Engine::Fastest, Engine::General] {
            let outcome = Evaluator::with_engine(&shop, engine).evaluate(&cell, &planned).unwrap();
            assert_eq!(outcome.objective_var, Some(wanted[0]), "seed {seed}");
            assert!((outcome.objective_cvar.unwrap() - wanted[1]).abs() < 1e-9, "seed {seed}");
        }
    }
}

#[test]
fn a_plan_for_a_tail_has_the_least_of_all_plans_on_its_scenarios() {
    let mut compared = 0;
    for seed in 0..160 {
        let (shop, kind) = ([tiny_shop, tiny_plant][seed as usize / 2 % 2](seed, 5), seed as usize % 2);
        if shop.has_max_lags() {
            continue;
        }
        let settings = "alpha=0.8 w_t=4 effort=0.3 runs=1 plan_for=scenarios scenarios=2 risk_level=0.75";
        let cell = cell(&format!("{settings} risk={}", ["var", "cvar"][kind]));
        let sample = Sample::new(&shop, &cell, 16);
        let deadlines = Vec::from_iter(shop.jobs().iter().map(|job| cell.deadline(job)));
        let cost = crate::problem::run_cost(&shop, &cell, &deadlines);
        let figure = |precedence: &Precedence<'_>| {
            let mode = |op: usize| shop.operation(op).mode_on(precedence.plan.slots[op].machine).unwrap();
            let drawn = Vec::from_iter((0..shop.n_ops()).map(|op| sample.durations(op, mode(op))));
            let costs = (0..16).map(|scenario| {
                let work: Vec<Time> = drawn.iter().map(|durations| durations[scenario]).collect();
                let ends = precedence.push_later(&mut vec![0; work.len()], &work);
                cost.of_run((0..shop.jobs().len()).map(|job| ends[shop.last_op(job)]), 0)
            });
            Some((tails(costs.collect())[kind] + 0.5).floor() as i64)
        };
        assert_eq!(evaluate(&shop, &cell).unwrap().1.objective, least(&shop, &cell, figure), "seed {seed}");
        compared += 1;
    }
    assert!(compared > 60, "{compared}");
}

#[test]
fn a_proved_share_is_never_above_the_simulated_one() {
    let mut partial = 0;
    for seed in 0..160 {
        let shop = if seed % 4 == 3 { lagged_shop(seed, 3, 30) } else { any_shop(seed, 7) };
        let law = ["uniform", "lognormal", "pert correlation=0.6", "gamma coverage=0.9 correlation=0.3"]
            [seed as usize / 4 % 4];
        let base = cell(&format!("alpha=0.6 effort=0.02 runs=2000 plan_for=least_delta distribution={law}"));
        let (planned, outcome) = evaluate(&shop, &base).unwrap();
        let Some((plan, critical)) = planned.plan.zip(outcome.delta_critical) else { continue };
        let runs = ladder(&shop, &plan, &base).unwrap().needed;
        for delta in [critical, critical - 1, critical - 4] {
            let cell = base.with("delta", &delta.to_string()).unwrap();
            let Some(proved) = proved_share(&shop, &plan, &cell) else { continue };
            let held = runs.partition_point(|&needed| needed <= delta) as f64 / 2000.0;
            assert!(
                proved <= held + 4.0 * (proved * (1.0 - proved) / 2000.0).sqrt(),
                "seed {seed}: {proved} > {held}"
            );
            assert!(delta < critical || law != "uniform" || proved == 1.0, "seed {seed}");
            partial += usize::from(0.05 < proved && proved < 0.95);
        }
    }
    assert!(partial > 150, "{partial}");
}

#[test]
fn the_proved_share_of_a_chain_is_that_of_its_best_box() {
    // Both take 1 to 10, and together may take 12.
    let shop = shop("job,operation,machine,duration,min,max,deadline\nA,1,M,5,1,10,12\nA,2,M,5,1,10,12\n");
    let plan = plan(&shop, &cell("")).unwrap().plan.unwrap();
    assert!((proved_share(&shop, &plan, &cell("")).unwrap() - 0.36).abs() < 1e-12);
    assert_eq!(proved_share(&shop, &plan, &cell("delta=-11")), Some(0.0));
    assert_eq!(proved_share(&shop, &plan, &cell("mtbf=9 mttr=1")), None);
}

#[test]
fn the_ladder_asks_more_slack_for_less_risk() {
    let (shop, cell) = (Recipe::default().generate().unwrap(), cell("alpha=0.5 effort=0.1 budget=3"));
    let (planned, outcome) = evaluate(&shop, &cell).unwrap();
    let rungs = ladder(&shop, planned.plan.as_ref().unwrap(), &cell).unwrap().rungs;
    let rung = |way: &str| {
        rungs.iter().find(|rung| rung.way == way).map(|rung| (rung.slack as Time, rung.risk)).unwrap()
    };
    assert_eq!(rung("DC"), (outcome.delta_critical.unwrap(), 0.0));
    assert_eq!(Some(rung("budget = 3").0), outcome.delta_budget);
    assert!(rung("budget = 0").1 > rung("budget = 3").1 && rung("95% of runs").1 <= 0.0501);
    assert!(rung("DC per job, mean") < rung("DC") && rung("DC per job, mean").1 == 0.0);
}
