use super::*;
use crate::{Job, Mode, Operation, Setup, Slot};

/// Job A is 3 on machine 0, then within 2 units 4 on machine 1. Job B is 2 on machine 0, from time 1.
fn shop() -> Shop {
    let op = |machine, duration| Operation::new("op", vec![Mode::new(machine, duration)]);
    let a = Job::new("A", vec![op(0, 3), Operation { max_lag: Some(2), ..op(1, 4) }]);
    let b = Job { release: 1, ..Job::new("B", vec![op(0, 2)]) };
    Shop::new(vec!["x".into(), "y".into()], vec![a, b], vec![Setup { from: 0, machine: 0, to: 2, time: 1 }])
        .unwrap()
}

fn check(objective: Objective, change: impl FnOnce(&mut Plan)) -> Result<i64, String> {
    let shop = shop();
    let due = |job| Due { deadline: [9, 5][job], earliness: 10, tardiness: 100 };
    let problem = Problem::new(&shop, |op, _| shop.operation(op).fastest(), due, objective).unwrap();
    let slots =
        [(0, 0, 3), (1, 3, 4), (0, 4, 2)].map(|(machine, start, duration)| Slot { machine, start, duration });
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

#[test]
fn calendars_assembly_changeovers_and_the_further_terms_are_checked() {
    let op = |machine, duration, family| Operation {
        family: Some(family),
        ..Operation::new("op", vec![Mode { energy: 7, ..Mode::new(machine, duration) }])
    };
    let jobs = [op(0, 3, 0), op(0, 2, 1), Operation { after: vec![1], ..op(1, 1, 0) }];
    let mut plant = crate::Plant { families: vec!["red".into(), "blue".into()], ..Default::default() };
    plant.calendars.insert(0, crate::Calendar::new(0, &[], &[crate::Span { from: 2, to: 6 }]).unwrap());
    plant.changeovers.push(crate::Changeover { machine: None, from: 0, to: 1, time: 1 });
    let jobs = jobs.map(|op| Job::new("J", vec![op])).into();
    let shop = Shop::in_plant(vec!["x".into(), "y".into()], jobs, Vec::new(), plant).unwrap();
    let check = |times: [(Time, Time); 3]| {
        let due = |_| Due { deadline: 9, earliness: 0, tardiness: 0 };
        let problem =
            Problem::new(&shop, |op, _| shop.operation(op).fastest(), due, Objective::Soft).unwrap();
        let weights = Weights { makespan: 0, flow: 1, late_job: 100, energy: 1000 };
        let slots = (0..3).map(|op| Slot { machine: op / 2, start: times[op].0, duration: times[op].1 });
        let plan = Plan { slots: slots.collect(), order: vec![0, 1, 2] };
        problem.with_weights(weights).unwrap().check(&plan).map_err(|violation| violation.to_string())
    };
    assert_eq!(check([(0, 7), (8, 2), (10, 1)]), Ok(28 + 200 + 21_000));
    assert!(check([(0, 3), (8, 2), (10, 1)]).unwrap_err().contains("wrong duration"));
    assert!(check([(3, 6), (10, 2), (12, 1)]).unwrap_err().contains("closed"));
    assert!(check([(0, 7), (7, 2), (10, 1)]).unwrap_err().contains("a setup takes 1"));
    assert!(check([(0, 7), (8, 2), (9, 1)]).unwrap_err().contains("too soon"));
}

#[test]
fn work_in_progress_minimum_lags_and_closing_time_are_checked_to_the_unit() {
    let op = |machine, duration| Operation::new("op", vec![Mode::new(machine, duration)]);
    let running = Operation::new("op", vec![Mode::new(0, 5).under_way(3)]);
    let jobs = vec![
        Job::new("A", vec![running, Operation { min_lag: 2, ..op(1, 4) }]),
        Job::new("B", vec![op(0, 0)]),
    ];
    let mut plant = crate::Plant::default();
    plant.calendars.insert(1, crate::Calendar::new(0, &[], &[crate::Span { from: 8, to: 20 }]).unwrap());
    let shop = Shop::in_plant(vec!["x".into(), "y".into()], jobs, Vec::new(), plant).unwrap();
    let due = |_| Due { deadline: 9, earliness: 0, tardiness: 0 };
    let problem = Problem::new(&shop, |op, _| shop.operation(op).fastest(), due, Objective::Soft).unwrap();
    let check = |times: [(Time, Time); 3], order: [usize; 3]| {
        let slots = (0..3).map(|op| Slot { machine: op % 2, start: times[op].0, duration: times[op].1 });
        let plan = Plan { slots: slots.collect(), order: order.into() };
        problem.check(&plan).map_err(|violation| violation.to_string())
    };
    assert_eq!(check([(0, 2), (4, 4), (2, 0)], [0, 1, 2]), Ok(8));
    assert!(check([(1, 2), (20, 4), (3, 0)], [0, 1, 2]).unwrap_err().contains("under way"));
    assert!(check([(0, 2), (4, 4), (0, 0)], [2, 0, 1]).unwrap_err().contains("under way"));
    assert!(check([(0, 2), (3, 4), (2, 0)], [0, 1, 2]).unwrap_err().contains("too soon"));
    // The work is done at 8, when the machine closes, so it cannot be said to end at 9.
    assert!(check([(0, 2), (4, 5), (2, 0)], [0, 1, 2]).unwrap_err().contains("wrong duration"));
    assert!(check([(0, 2), (4, 4), (problem.horizon() + 1, 0)], [0, 1, 2]).unwrap_err().contains("horizon"));
}

#[test]
fn a_job_that_ends_on_its_deadline_is_not_late_and_flow_time_counts_from_its_release() {
    let weights = Weights { makespan: 0, flow: 1, late_job: 100, energy: 0 };
    let due = Due { deadline: 9, earliness: 0, tardiness: 0 };
    assert_eq!([9, 10].map(|end| weights.job_cost(&due, 4, end)), [5, 106]);
}
