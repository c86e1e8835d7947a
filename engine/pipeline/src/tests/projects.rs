//! Resources and lags between any operations, from the plan to the live shop.

use shopsweep_model::{Plan, Shop, Time, tiny_project};
use shopsweep_shop::{Format, ReadOptions, read_bytes, write};

use super::{Random, cell, shop};
use crate::{
    Cell, Event, Explanation, LiveShop, Message, Policy, Reason, TraceEntry, control::precedence::Precedence,
    evaluate, execute::trace::replay, explain, job_ends, network, trace,
};

/// By operation: its station, its start and its end.
pub(super) type Times = Vec<(usize, Time, Time)>;

pub(super) fn fits_all_capacities(shop: &Shop, times: &Times) -> bool {
    times.iter().all(|&(station, start, end)| {
        let beside = || times.iter().filter(move |it| it.1 <= start && start < it.2);
        let held = |resource: usize| {
            beside()
                .flat_map(|it| shop.uses_at(it.0))
                .filter(|it| it.resource == resource)
                .map(|it| it.amount)
                .sum::<i64>()
        };
        let on_machine = beside().filter(|it| {
            shop.machine_at(station).is_some() && shop.machine_at(it.0) == shop.machine_at(station)
        });
        start == end
            || on_machine.count() <= 1
                && shop.resources().iter().enumerate().all(|(at, it)| held(at) <= it.capacity)
    })
}

pub(super) fn keeps_all_lags(shop: &Shop, times: &Times) -> bool {
    let moment = |op: usize, is_end: bool| if is_end { times[op].2 } else { times[op].1 };
    shop.operations().enumerate().all(|(op, operation)| {
        let in_job = shop.step_of(op) == 0
            || (operation.min_lag..=operation.max_lag.unwrap_or(Time::MAX))
                .contains(&(times[op].1 - times[op - 1].2));
        let passed = |lag: &shopsweep_model::Lag| {
            moment(op, lag.between.is_to_end()) - moment(lag.from, lag.between.is_from_end())
        };
        in_job
            && operation
                .lags
                .iter()
                .all(|lag| (lag.min..=lag.max.unwrap_or(Time::MAX)).contains(&passed(lag)))
    })
}

fn slack_needed(shop: &Shop, cell: &Cell, times: &Times) -> Time {
    shop.jobs()
        .iter()
        .enumerate()
        .map(|(at, job)| times[shop.last_op(at)].2 - cell.base_deadline(job))
        .max()
        .unwrap()
}

/// What the live dispatcher does with these durations.
pub(super) fn executed(policy: &Policy<'_>, work: &[Time]) -> Times {
    let mut times = vec![(0, -1, -1); work.len()];
    replay(
        policy,
        |op, _| (work[op], 0),
        |entry| {
            if let TraceEntry::Start(step) = entry {
                times[step.decision.op] = (step.decision.machine, step.decision.time, step.end);
            }
        },
    );
    assert!(times.iter().all(|it| it.1 >= 0), "not all have started");
    times
}

/// Shows `visit` each combination of durations within the bounds.
fn each_outcome(shop: &Shop, plan: &Plan, cell: &Cell, mut visit: impl FnMut(&[Time])) {
    let bounds = Vec::from_iter(Precedence::new(shop, plan, cell).steps.iter().map(|step| step.bounds));
    let mut work = Vec::from_iter(bounds.iter().map(|it| it.lower));
    loop {
        visit(&work);
        let Some(op) = (0..work.len()).find(|&op| work[op] < bounds[op].upper) else { return };
        work[op] += 1;
        (0..op).for_each(|earlier| work[earlier] = bounds[earlier].lower);
    }
}

#[test]
fn the_threshold_is_the_worst_that_any_durations_do_and_no_other_dispatch_needs_less() {
    let mut seen = [0; 3];
    for seed in 0..400 {
        let (shop, cell) = (tiny_project(seed, 4), cell("alpha=0.2 effort=0.4 plan_for=least_delta runs=1"));
        let (planned, outcome) = evaluate(&shop, &cell).unwrap();
        let Some((plan, critical)) = planned.plan.zip(outcome.delta_critical) else { continue };
        let at = |delta: Time| cell.with("delta", &delta.to_string()).unwrap();
        let (policy, mut worst) = (Policy::new(&shop, &plan, &at(critical)).unwrap(), Time::MIN);
        each_outcome(&shop, &plan, &cell, |work| {
            let times = executed(&policy, work);
            assert!(
                fits_all_capacities(&shop, &times) && keeps_all_lags(&shop, &times),
                "seed {seed}: {times:?}"
            );
            worst = worst.max(slack_needed(&shop, &cell, &times));
        });
        assert_eq!(worst, critical, "seed {seed}");
        assert!(planned.bound <= Some(critical), "seed {seed}");
        assert!(
            explain(&shop, &plan, &at(critical)).is_none()
                && explain(&shop, &plan, &at(critical - 1)).is_some(),
            "seed {seed}"
        );
        if !shop.has_calendars() {
            assert_eq!(
                [critical - 1, critical].map(|delta| network(&shop, &plan, &at(delta)).check().is_ok()),
                [false, true],
                "seed {seed}"
            );
        }
        // The bound is the optimum at the longest durations, which the solver's tests hold to brute force.
        let is_exact = !shop.has_max_lags() && !shop.has_setups();
        assert!(!is_exact || planned.bound == Some(critical), "seed {seed}");
        seen.iter_mut()
            .zip([is_exact, shop.has_links(), shop.has_links() && shop.has_calendars()])
            .for_each(|(count, has)| *count += usize::from(has));
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn no_simulated_run_exceeds_a_capacity_however_it_is_planned_and_dispatched() {
    let mut runs = 0;
    for seed in 0..500 {
        let dispatch = ["earliest", "planned", "eager", "latest", "replan"][seed as usize % 5];
        let chance = ["", "distribution=lognormal coverage=0.6", "mtbf=8 mttr=3"][seed as usize % 3];
        let plan_for = ["nominal", "worst_case", "scenarios", "quantile"][seed as usize / 5 % 4];
        let cell = cell(&format!(
            "alpha=0.5 effort=0.01 delta=150 runs=3 scenarios=16 w_t=1 dispatch={dispatch} plan_for={plan_for} {chance}"
        ));
        let shop = tiny_project(seed, 10);
        let (planned, outcome) = evaluate(&shop, &cell).unwrap();
        let Some(policy) = planned.plan.as_ref().and_then(|plan| Policy::new(&shop, plan, &cell).ok()) else {
            continue;
        };
        let mut broken = 0;
        for (run, ends) in (0..).zip(job_ends(&policy).chunks(shop.jobs().len())) {
            let mut steps = trace(&policy, run);
            steps.sort_by_key(|step| step.decision.op);
            let times = Vec::from_iter(
                steps.iter().map(|step| (step.decision.machine, step.decision.time, step.end)),
            );
            assert!(times.len() == shop.n_ops() && fits_all_capacities(&shop, &times), "seed {seed}");
            assert!(
                ends.iter().enumerate().all(|(job, &end)| end == times[shop.last_op(job)].2),
                "seed {seed}"
            );
            (broken, runs) = (broken + i32::from(!keeps_all_lags(&shop, &times)), runs + 1);
        }
        assert_eq!(outcome.p_lag_broken.unwrap_or(0.0), f64::from(broken) / 3.0, "seed {seed}");
        assert!(
            !policy.is_guaranteed() || !chance.is_empty() || (broken, outcome.p_tardy) == (0, Some(0.0)),
            "seed {seed}"
        );
    }
    assert!(runs > 800, "{runs}");
}

/// A floor that holds work back, starts it out of turn where there is room, and sends its ticks late. Says whether a guarantee was left.
fn unruly_floor(shop: &Shop, policy: &Policy<'_>, random: &mut Random) -> (Times, bool) {
    let (mut live, mut now, mut messages) = (LiveShop::new(policy), 0, Vec::new());
    let mut times = vec![(0, Time::MAX, Time::MAX); shop.n_ops()];
    let mut event = Event::Tick;
    while !live.is_done() {
        _ = live.step(now, event, &mut messages);
        for message in messages.drain(..) {
            if let Message::Start(start) = message {
                let bounds = policy.precedence.steps[start.op].bounds;
                let work = bounds.lower + random.below((bounds.upper - bounds.lower + 1) as usize) as Time;
                times[start.op] =
                    (start.machine, start.time, shop.hours(start.machine).end(start.time, work));
            }
        }
        let next_end = (0..times.len())
            .filter(|&op| live.end_of(op).is_none())
            .map(|op| (times[op].2, op))
            .min()
            .unwrap_or((Time::MAX, 0));
        let next_tick = live.upcoming().map_or(Time::MAX, |(_, due)| due + Time::from(random.below(12) == 0));
        let op = random.below(shop.n_ops());
        let mut forced = times.clone();
        forced[op] = (policy.precedence.plan.slots[op].machine, now, now + 1);
        (now, event) = match random.below(25) {
            0 => (now, Event::Hold(op, Some(now + 3))),
            1 if times[op].1 == Time::MAX
                && next_end.0 > now
                && next_tick > now
                && fits_all_capacities(shop, &forced) =>
            {
                (now, Event::Start(op))
            }
            _ if next_end.0 <= next_tick => (next_end.0, Event::Finished(next_end.1)),
            _ => (next_tick, Event::Tick),
        };
        assert!(now < Time::MAX || live.is_done(), "nothing is running or due");
    }
    (times, live.is_guaranteed())
}

#[test]
fn a_live_shop_never_exceeds_a_capacity_and_keeps_what_it_still_guarantees() {
    let mut endings = [0; 2];
    for seed in (0..900).filter(|&seed| !tiny_project(seed, 8).has_work_in_progress()) {
        let (shop, cell) = (tiny_project(seed, 8), cell("alpha=0.4 effort=0.005 plan_for=worst_case runs=1"));
        let (planned, outcome) = evaluate(&shop, &cell).unwrap();
        let Some((plan, critical)) = planned.plan.zip(outcome.delta_critical) else { continue };
        let cell = cell.with("delta", &(critical + 2).to_string()).unwrap();
        let (times, is_guaranteed) =
            unruly_floor(&shop, &Policy::new(&shop, &plan, &cell).unwrap(), &mut Random::new(seed));
        assert!(fits_all_capacities(&shop, &times), "seed {seed}");
        assert!(
            !is_guaranteed
                || keeps_all_lags(&shop, &times) && slack_needed(&shop, &cell, &times) <= cell.delta(),
            "seed {seed}"
        );
        endings[usize::from(is_guaranteed)] += 1;
    }
    assert!(endings.iter().all(|&count| count > 40), "{endings:?}");
}

/// Three jobs of one step on machines of their own, which share two operators.
fn three_jobs() -> Shop {
    let mut options = ReadOptions::default();
    options.set("capacity", "operators=2", "".as_ref()).unwrap();
    read_bytes("shop", b"job,machine,duration\nA,a,10\nB,b,20\nC,c,10\n", &options).unwrap().shop
}

#[test]
fn explanations_and_traces_name_the_resource() {
    let (shop, cell) = (three_jobs(), cell("alpha=0.5 delta=10"));
    let (planned, outcome) = evaluate(&shop, &cell).unwrap();
    let plan = planned.plan.unwrap();
    assert_eq!((outcome.plan_makespan, outcome.delta_critical), (Some(20), Some(20)));
    let Some(Explanation::Deadline(breach)) = explain(&shop, &plan, &cell) else {
        panic!("a deadline can be missed")
    };
    assert!(
        breach.chain[1].ends_with("with operators from 15 to 30, after waiting for operators"),
        "{breach:?}"
    );
    assert!(matches!(
        trace(&Policy::new(&shop, &plan, &cell).unwrap(), 0)[2].decision.reason,
        Reason::Resource(_)
    ));
}

#[test]
fn a_unit_comes_from_a_predecessor_if_it_can_and_else_from_whoever_ended_first() {
    let step = |duration: Time| {
        format!(r#"{{"name": "{duration}", "modes": [{{"duration": {duration}, "uses": {{"crew": 1}}}}]}}"#)
    };
    let jobs = [&[5, 6][..], &[2], &[3], &[4]].map(|steps| {
        format!(
            r#"{{"name": "J{}", "operations": [{}]}}"#,
            steps[0],
            Vec::from_iter(steps.iter().map(|&it| step(it))).join(",")
        )
    });
    let shop = shop(&format!(
        r#"{{"resources": [{{"name": "crew", "capacity": 3}}], "jobs": [{}]}}"#,
        jobs.join(",")
    ));
    let slots = [(0, 5), (5, 6), (0, 2), (0, 3), (6, 4)].map(|(start, duration)| shopsweep_model::Slot {
        machine: 0,
        start,
        duration,
    });
    let handovers = Plan { slots: slots.into(), order: vec![0, 2, 3, 1, 4] }.handovers(&shop);
    assert_eq!(
        [1, 4].map(|op| (handovers[op][0].from, handovers[op][0].is_awaited)),
        [(Some(0), false), (Some(2), true)]
    );
}

#[test]
fn of_all_that_it_follows_however_far_back_a_unit_comes_from_the_last_to_end() {
    let step = |at: usize, amount: u8| {
        let uses = if amount > 0 { r#", "uses": {"crew": 1}"# } else { "" };
        format!(r#"{{"name": "{at}", "modes": [{{"machine": "m{at}", "duration": 2{uses}}}]}}"#)
    };
    let last = step(3, 1).replace(r#""modes""#, r#""after": [["b", "4"]], "modes""#);
    let shop = shop(&format!(
        r#"{{"machines": ["m0", "m1", "m2", "m3", "m4"], "resources": [{{"name": "crew", "capacity": 3}}], "jobs": [
            {{"name": "a", "operations": [{}, {}, {}, {last}]}}, {{"name": "b", "operations": [{}]}}]}}"#,
        step(0, 1),
        step(1, 0),
        step(2, 0),
        step(4, 1)
    ));
    let from = |starts: [Time; 5]| {
        let slot = |op: usize| shopsweep_model::Slot {
            machine: shop.operation(op).modes[0].station(),
            start: starts[op],
            duration: 2,
        };
        Plan { slots: (0..5).map(slot).collect(), order: vec![0, 4, 1, 2, 3] }.handovers(&shop)[3][0].from
    };
    assert_eq!([from([1, 3, 5, 7, 0]), from([0, 2, 4, 6, 1])], [Some(0), Some(4)]);
}

#[test]
fn shops_that_differ_only_in_a_capacity_see_the_same_draws_and_survive_their_json() {
    let few = three_jobs();
    let many = shop(&write(&few, Format::Json).unwrap().replace(r#""capacity":2"#, r#""capacity":3"#));
    let durations = |shop: &Shop| {
        let (cell, plan) = (cell("alpha=0.5"), evaluate(shop, &cell("alpha=0.5")).unwrap().0.plan.unwrap());
        std::collections::BTreeSet::from_iter(
            trace(&Policy::new(shop, &plan, &cell).unwrap(), 7)
                .iter()
                .map(|it| (it.decision.op, it.duration)),
        )
    };
    assert!(few.hash() != many.hash() && durations(&few) == durations(&many));
    for seed in 0..200 {
        let project = tiny_project(seed, 10);
        assert_eq!(shop(&write(&project, Format::Json).unwrap()).hash(), project.hash(), "seed {seed}");
    }
}
