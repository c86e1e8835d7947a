//! Quantile and scenario plans, replanning, given plans, promise dates and the runs' objective.

use shopsweep_model::{GivenPlan, Recipe, Shop, Time, tiny_plant, tiny_shop};
use shopsweep_solver::Scenarios;

use super::{brute::each_plan, cell, shop};
use crate::{
    Cell, Evaluator, Planned, Policy, TraceEntry, control::precedence::Precedence, draws::Sample, evaluate,
    execute::trace::replay, job_ends, promise,
};

fn workshop() -> Shop {
    Recipe::default().generate().unwrap()
}

/// The cell's objective, written out.
fn cost(shop: &Shop, cell: &Cell, ends: &[Time], energy: i64) -> i64 {
    let mut cost = cell.w_m() * ends.iter().max().unwrap() + cell.w_energy() * energy;
    for (job, &end) in shop.jobs().iter().zip(ends) {
        let lateness = end - cell.deadline(job);
        cost += job.w_t.unwrap_or(cell.w_t()) * lateness.max(0)
            + job.w_e.unwrap_or(cell.w_e()) * (-lateness).max(0);
        cost += cell.w_f() * (end - job.release) + cell.w_u() * i64::from(lateness > 0);
    }
    cost
}

#[test]
fn a_quantile_plan_assumes_that_quantile_of_each_duration() {
    let makespan = |settings: &str| {
        evaluate(&shop("1 1 1\n1 1 1 10\n"), &cell(&format!("alpha=0.5 plan_for=quantile {settings}")))
            .unwrap()
            .1
            .plan_makespan
    };
    // Ten of the eleven durations from 5 to 15 are the first to make 90%.
    assert_eq!(
        ["", "quantile=0.5", "quantile=1", "quantile=0", "distribution=pert"].map(makespan),
        [14, 10, 15, 5, 13].map(Some)
    );
}

#[test]
fn the_runs_objective_is_the_mean_of_each_runs_cost() {
    for seed in 0..80 {
        let shop = if seed % 2 == 0 { tiny_shop(seed, 10) } else { tiny_plant(seed, 10) };
        let weights = ["w_m=3", "w_e=2 w_t=5 w_f=1 w_u=7", "w_m=0 w_energy=2"][seed as usize % 3];
        let cell = cell(&format!("alpha=0.5 delta=3 effort=0.002 runs=50 {weights}"));
        let (planned, outcome) = evaluate(&shop, &cell).unwrap();
        let Some(plan) = planned.plan else { continue };
        let ends = job_ends(&Policy::new(&shop, &plan, &cell).unwrap());
        let costs = Vec::from_iter(
            ends.chunks(shop.jobs().len()).map(|ends| cost(&shop, &cell, ends, plan.energy(&shop)) as f64),
        );
        let mean = costs.iter().sum::<f64>() / 50.0;
        let error =
            (costs.iter().map(|cost| (cost - mean) * (cost - mean)).sum::<f64>() / 49.0 / 50.0).sqrt();
        assert!(
            (outcome.objective_mean.unwrap() - mean).abs() + (outcome.objective_se.unwrap() - error).abs()
                < 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn a_scenario_plan_equals_brute_force_over_its_scenarios() {
    let mut refused = 0;
    for seed in 0..150 {
        let shop = if seed % 2 == 0 { tiny_shop(seed, 5) } else { tiny_plant(seed, 5) };
        let extras =
            ["", "w_e=1 w_f=1", "w_u=9 w_energy=1", "deadlines=hard delta=14"][seed as usize / 2 % 4];
        let cell = cell(&format!(
            "alpha=0.6 delta=2 w_t=4 plan_for=scenarios scenarios=20 effort=0.03 runs=1 {extras}"
        ));
        if shop.has_max_lags() && shop.has_calendars() {
            continue;
        }
        let (sample, mut least) = (Sample::new(&shop, &cell.model(&shop), 20), None);
        each_plan(&shop, &mut |plan| {
            let precedence = Precedence::new(&shop, plan, &cell);
            let Ok(control) = precedence.control() else { return };
            let mode = |op: usize| shop.operation(op).mode_on(plan.slots[op].machine).unwrap();
            let work: Vec<[Time; 20]> =
                (0..shop.n_ops()).map(|op| sample.durations(op, mode(op)).try_into().unwrap()).collect();
            let (mut starts, mut ends) = (work.clone(), vec![[0; 20]; shop.n_ops() + 1]);
            control.holds.execute(&precedence, &work, &mut starts, &mut ends);
            let of_scenario =
                |at: usize| Vec::from_iter((0..shop.jobs().len()).map(|job| ends[shop.last_op(job)][at]));
            let total: i64 = (0..20).map(|at| cost(&shop, &cell, &of_scenario(at), plan.energy(&shop))).sum();
            if !extras.contains("hard") || control.delta_critical <= cell.delta() {
                least = Some(total.min(least.unwrap_or(total)));
            }
        });
        let outcome = evaluate(&shop, &cell).unwrap().1;
        if least.is_some() || extras.contains("hard") {
            assert_eq!(
                (outcome.objective, outcome.objective_bound),
                (least.map(|total| (total + 10) / 20), None),
                "seed {seed}"
            );
        }
        assert!(!extras.contains("hard") || outcome.dc != Some(false), "seed {seed}");
        refused += usize::from(outcome.objective.is_none());
    }
    assert!(refused > 0);
}

#[test]
fn a_scenario_plan_costs_less_on_fresh_draws_and_does_not_depend_on_them() {
    let settings = "alpha=0.5 delta=25 w_t=20 effort=0.2 runs=3000";
    let [nominal, sampled, reseeded] = ["", "plan_for=scenarios", "plan_for=scenarios seed=9"]
        .map(|more| evaluate(&workshop(), &cell(&format!("{settings} {more}"))).unwrap().1);
    assert!(sampled.objective_mean.unwrap() < 0.95 * nominal.objective_mean.unwrap());
    assert_eq!(sampled.plan_digest, reseeded.plan_digest);
}

#[test]
fn replanning_sees_only_the_past_and_keeps_every_rule_of_order() {
    let mut replanned = 0;
    for seed in 0..60 {
        let (shop, cell) =
            (tiny_plant(seed, 14), cell("alpha=0.8 w_t=5 w_e=1 effort=0.005 dispatch=replan runs=1"));
        let Some(plan) = evaluate(&shop, &cell).unwrap().0.plan else { continue };
        let (policy, changed) = (Policy::new(&shop, &plan, &cell).unwrap(), plan.order[plan.order.len() / 2]);
        let [short, long] = [1, 30].map(|own| {
            let mut entries = Vec::new();
            replay(
                &policy,
                |op, machine| (if op == changed { own } else { ((op + machine) % 5) as Time }, 0),
                |entry| entries.push(entry),
            );
            entries
        });
        let steps = || {
            short
                .iter()
                .filter_map(|entry| if let TraceEntry::Start(step) = entry { Some(step) } else { None })
        };
        let step_of = |op: usize| steps().find(|step| step.decision.op == op).unwrap();
        let known_until = |entries: &[TraceEntry]| {
            let decision = |entry: &TraceEntry| match entry {
                TraceEntry::Start(step) => (step.decision.time, format!("{:?}", step.decision)),
                TraceEntry::Replanned(replanning) => (replanning.time, format!("{replanning:?}")),
            };
            Vec::from_iter(entries.iter().map(decision).filter(|(time, _)| *time < step_of(changed).end))
        };
        assert_eq!(known_until(&short), known_until(&long), "seed {seed}");
        for (at, step) in steps().enumerate() {
            let on_machine = steps().take(at).filter(|other| other.decision.machine == step.decision.machine);
            let mut before = shop.predecessors(step.decision.op).map(step_of).chain(on_machine);
            assert!(before.all(|other| other.end <= step.decision.time), "seed {seed}");
        }
        replanned += usize::from(
            short.iter().any(|entry| matches!(entry, TraceEntry::Replanned(it) if !it.changes.is_empty())),
        );
    }
    assert!(replanned > 15);
}

#[test]
fn replanning_costs_less_than_a_fixed_plan_and_changes_nothing_when_all_goes_to_plan() {
    let outcome = |settings: &str| {
        evaluate(&workshop(), &cell(&format!("delta=10 w_t=20 effort=0.1 runs=40 {settings}"))).unwrap().1
    };
    let (fixed, reactive, calm) =
        (outcome("alpha=0.8"), outcome("alpha=0.8 dispatch=replan"), outcome("dispatch=replan"));
    assert!(reactive.objective_mean < fixed.objective_mean && reactive.replans_mean > Some(5.0));
    assert_eq!((calm.replans_mean, calm.objective_mean), (Some(0.0), calm.objective.map(|it| it as f64)));
}

#[test]
fn a_given_plan_is_judged_like_the_planners_own() {
    let (shop, cell) = (workshop(), cell("alpha=0.3 delta=20 w_t=3 effort=0.05 plan_for=worst_case"));
    let (planned, own) = evaluate(&shop, &cell).unwrap();
    let given = GivenPlan::new("mine", &shop, planned.plan.unwrap()).unwrap();
    let judging = cell.with_given_plan(&given);
    let judged =
        Evaluator::new(&shop).evaluate(&judging, &Planned::given(&shop, &judging, &given).unwrap()).unwrap();
    assert_eq!(
        (judged.objective, judged.delta_critical, judged.p_tardy),
        (own.objective, own.delta_critical, own.p_tardy)
    );
    assert!(judged.given_plan.as_deref() == Some("mine") && judged.plan_id != own.plan_id);
}

#[test]
fn a_promise_holds_on_other_draws_with_little_to_spare() {
    let (shop, base) = (workshop(), cell("alpha=0.5 effort=0.1"));
    let found = promise(&shop, &base, 0.9).unwrap().unwrap();
    let on_time = |delta: Time| {
        let cell = cell(&format!("alpha=0.5 seed=77 runs=20000 delta={delta}"));
        let ends = job_ends(&Policy::new(&shop, &found.plan, &cell).unwrap());
        let holds =
            |ends: &&[Time]| ends.iter().zip(shop.jobs()).all(|(&end, job)| end <= cell.deadline(job));
        ends.chunks(shop.jobs().len()).filter(holds).count() as f64 / 20_000.0
    };
    assert!(found.share_low >= 0.9 && on_time(found.delta) >= 0.9 && on_time(found.delta - 1) < 0.91);
    assert!(
        Some(found.delta)
            < evaluate(&shop, &base.with("plan_for", "least_delta").unwrap()).unwrap().1.delta_critical
    );
}
