//! Calendars, assembly, changeovers and breakdowns, against a shop that is stepped one instant at a time.

use shopsweep_model::{Plan, Shop, Time, tiny_plant};

use super::{brute::each_plan, cell, shop};
use crate::{
    Cell, Policy,
    control::{
        holds::{Facts, Holds},
        precedence::Precedence,
    },
    evaluate, job_ends, trace,
};

/// Each operation's start and end. An idle, open machine first does its setup, then waits for its next operation.
fn step_by_step(shop: &Shop, plan: &Plan, work: &[Time], floors: &[Time]) -> Vec<(Time, Time)> {
    let mut queues = vec![Vec::new(); shop.machines().len()];
    plan.order.iter().rev().for_each(|&op| queues[plan.slots[op].machine].push(op));
    let (mut starts, mut ends) = (vec![None; work.len()], vec![None::<Time>; work.len()]);
    let (mut left, mut setup_left) = (work.to_vec(), vec![0; queues.len()]);
    for now in 0.. {
        if queues.iter().all(Vec::is_empty) {
            break;
        }
        let mut is_spent =
            Vec::from_iter((0..queues.len()).map(|it| shop.calendar(it).is_some_and(|it| !it.is_open(now))));
        // Operations that take no time can set off others at the same instant.
        for machine in (0..=work.len()).flat_map(|_| 0..shop.machines().len()) {
            let Some(&op) = queues[machine].last().filter(|_| !is_spent[machine]) else { continue };
            let has_ended = |before: usize| {
                let lag = if shop.job_of(before) == shop.job_of(op) { shop.operation(op).min_lag } else { 0 };
                ends[before].is_some_and(|end| end + lag <= now)
            };
            if setup_left[machine] > 0 {
                (setup_left[machine], is_spent[machine]) = (setup_left[machine] - 1, true);
            } else if now >= floors[op].max(shop.jobs()[shop.job_of(op)].release)
                && shop.predecessors(op).all(has_ended)
            {
                starts[op].get_or_insert(now);
                is_spent[machine] = left[op] > 0;
                left[op] -= Time::from(is_spent[machine]);
                if left[op] == 0 {
                    ends[op] = Some(now + Time::from(is_spent[machine]));
                    queues[machine].pop();
                    setup_left[machine] =
                        queues[machine].last().map_or(0, |&next| shop.setup(machine, op, next));
                }
            }
        }
    }
    starts.into_iter().zip(ends).map(|(start, end)| (start.unwrap(), end.unwrap())).collect()
}

/// The least slack that covers all durations, and whether all of them keep the maximum lags.
fn over_all_durations(shop: &Shop, plan: &Plan, cell: &Cell, floors: &[Time]) -> (Time, bool) {
    let precedence = Precedence::new(shop, plan, cell);
    let (mut work, mut needed, mut keeps_lags) =
        (precedence.durations(|bounds| bounds.lower), Time::MIN, true);
    loop {
        let times = step_by_step(shop, plan, &work, floors);
        let lateness = shop
            .jobs()
            .iter()
            .enumerate()
            .map(|(at, job)| times[shop.last_op(at)].1 - cell.base_deadline(job));
        needed = lateness.fold(needed, Time::max);
        keeps_lags &= shop
            .operations()
            .enumerate()
            .all(|(op, it)| it.max_lag.is_none_or(|most| times[op].0 - times[op - 1].1 <= most));
        let Some(op) = (0..work.len()).find(|&op| work[op] < precedence.steps[op].bounds.upper) else {
            return (needed, keeps_lags);
        };
        work[op] += 1;
        (0..op).for_each(|earlier| work[earlier] = precedence.steps[earlier].bounds.lower);
    }
}

#[test]
fn the_threshold_and_the_least_slack_equal_brute_force_over_plans_and_durations() {
    let mut certified_with_lags = 0;
    for seed in 0..260 {
        let (shop, cell) = (tiny_plant(seed, 4), cell("alpha=0.2 effort=0.2 plan_for=least_delta runs=1"));
        let (planned, outcome) = evaluate(&shop, &cell).unwrap();
        if shop.has_max_lags() {
            // The check is only sufficient here, so the test is that what it certifies is safe.
            let Some(plan) =
                planned.plan.filter(|_| shop.has_calendars() && outcome.delta_critical.is_some())
            else {
                continue;
            };
            let floors = Precedence::new(&shop, &plan, &cell).control().unwrap().holds.floors;
            assert_eq!(
                over_all_durations(&shop, &plan, &cell, &floors),
                (outcome.delta_critical.unwrap(), true),
                "seed {seed}"
            );
            certified_with_lags += 1;
            continue;
        }
        let (mut least, floors) = (Time::MAX, vec![0; shop.n_ops()]);
        each_plan(&shop, &mut |plan| {
            let critical = Precedence::new(&shop, plan, &cell).delta_critical().unwrap();
            if critical < least {
                assert_eq!(critical, over_all_durations(&shop, plan, &cell, &floors).0, "seed {seed}");
                least = critical;
            }
        });
        assert_eq!(
            (outcome.delta_critical, outcome.objective_bound),
            (Some(least), Some(least)),
            "seed {seed}"
        );
    }
    assert!(certified_with_lags > 5);
}

#[test]
fn simulation_and_traces_equal_the_stepped_shop() {
    let mut guaranteed = 0;
    for seed in 0..200 {
        let (shop, dispatch) =
            (tiny_plant(seed, 12), ["earliest", "planned", "eager", "latest"][seed as usize % 4]);
        let cell = cell(&format!(
            "alpha=0.5 effort=0.01 delta=150 runs=4 dispatch={dispatch} mtbf={} mttr=3",
            seed % 3 / 2 * 8
        ));
        let (planned, outcome) = evaluate(&shop, &cell).unwrap();
        let Some(policy) = planned.plan.as_ref().and_then(|plan| Policy::new(&shop, plan, &cell).ok()) else {
            continue;
        };
        let crate::execute::policy::Strategy::Holds(holds) = &policy.strategy else { continue };
        let simulated = job_ends(&policy);
        for (run, ends) in (0..).zip(simulated.chunks(shop.jobs().len())) {
            let mut steps = trace(&policy, run);
            steps.sort_by_key(|step| step.decision.op);
            let traced = Vec::from_iter(steps.iter().map(|step| (step.decision.time, step.end)));
            assert!(
                ends.iter().enumerate().all(|(job, &end)| end == traced[shop.last_op(job)].1),
                "seed {seed}"
            );
            if holds.holds.is_empty() {
                let work = Vec::from_iter(steps.iter().map(|step| step.duration + step.repairs));
                assert_eq!(
                    traced,
                    step_by_step(&shop, policy.precedence.plan, &work, &holds.floors),
                    "seed {seed}"
                );
            }
        }
        if policy.is_guaranteed() && cell.mtbf() == 0.0 {
            assert_eq!(
                (outcome.p_tardy, outcome.p_lag_broken.unwrap_or(0.0)),
                (Some(0.0), 0.0),
                "seed {seed}"
            );
            guaranteed += 1;
        }
    }
    assert!(guaranteed > 30);
}

#[test]
fn downtime_stays_where_it_is_whatever_the_slack() {
    let shop = shop(
        r#"{"machines": ["mill"], "downtime": [{"machine": "mill", "from": 11, "to": 30}],
            "jobs": [{"name": "a", "operations": [{"name": "1", "modes": [{"machine": "mill", "duration": 10}]}]}]}"#,
    );
    let critical = |settings| evaluate(&shop, &cell(settings)).unwrap().1.delta_critical;
    assert_eq!(["alpha=0.1", "alpha=0.2", "alpha=0.2 delta=50"].map(critical), [1, 21, 21].map(Some));
}

#[test]
fn breakdowns_add_their_formulas_delay_and_leave_the_durations_alone() {
    let shop = shop("1 1 1\n3 1 1 40 1 1 7 1 1 13\n");
    let (calm, rough) = (cell("alpha=0.5 runs=40000"), cell("alpha=0.5 runs=40000 mtbf=25 mttr=0.7"));
    let [(planned, without), (_, with)] = [calm, rough].map(|cell| evaluate(&shop, &cell).unwrap());
    let (work, delay) =
        (without.makespan_mean.unwrap(), with.makespan_mean.unwrap() - without.makespan_mean.unwrap());
    assert!((delay / (work * 0.7 / 25.0) - 1.0).abs() < 0.02, "{delay}");
    let durations = |cell| {
        let policy = Policy::new(&shop, planned.plan.as_ref().unwrap(), cell).unwrap();
        Vec::from_iter(trace(&policy, 3).iter().map(|step| step.duration))
    };
    assert_eq!((durations(&calm), with.p_out_of_bounds), (durations(&rough), Some(0.0)));
}

#[test]
fn latest_starts_meet_every_deadline_and_none_could_be_later() {
    for seed in 0..300 {
        let (shop, cell) = (tiny_plant(seed, 8), cell("alpha=0.4 effort=0.005 runs=1"));
        let Some(plan) = evaluate(&shop, &cell).unwrap().0.plan else { continue };
        let precedence = Precedence::new(&shop, &plan, &cell);
        let longest = precedence.durations(|bounds| bounds.upper);
        let soonest_ends = precedence.push_later(&mut vec![0; shop.n_ops()], &longest);
        let deadlines = Vec::from_iter(
            (0..shop.jobs().len()).map(|job| soonest_ends[shop.last_op(job)] + seed as Time % 9),
        );
        let is_punctual = |floors: &[Time]| {
            let times = step_by_step(&shop, &plan, &longest, floors);
            deadlines.iter().enumerate().all(|(job, &deadline)| times[shop.last_op(job)].1 <= deadline)
        };
        let latest = precedence.latest(&longest, &deadlines);
        assert!(is_punctual(&latest), "seed {seed}");
        for op in 0..shop.n_ops() {
            let mut later = latest.clone();
            later[op] += 1;
            assert!(!is_punctual(&later), "seed {seed}, operation {op}");
        }
    }
}

#[test]
fn in_the_worst_case_nothing_that_waits_starts_in_the_past() {
    let (shop, cell) = (shop("job,operation,machine,duration\nA,1,M,4\nA,2,M,3\n"), cell("alpha=0"));
    let plan = evaluate(&shop, &cell).unwrap().0.plan.unwrap();
    let precedence = Precedence::new(&shop, &plan, &cell);
    let facts = Facts { now: 10, ..Facts::at_start(&precedence) };
    assert_eq!(Holds::none(&precedence).worst_case(&precedence, &facts), [[10, 14, 0], [14, 17, 0]]);
}
