use super::*;
use crate::{
    Due, Objective, Plan, Problem, Shop, Slot, Weights,
    cost::{Cost, Measure},
    random::Random,
    tiny_plant,
};

/// The operations on random machines, with running work first: each one's index, machine, step and duration.
fn random_steps<'a>(shop: &'a Shop, random: &mut Random) -> Vec<(usize, usize, Step<'a>, Time)> {
    let mut order = shop.feasible_order().to_vec();
    order.sort_by_key(|&op| !shop.operation(op).is_under_way());
    let mut last_on = vec![None; shop.machines().len()];
    let place = |op: usize| {
        let modes = &shop.operation(op).modes;
        let mode = &modes[random.below(modes.len())];
        let step = shop.step(op, mode.machine, last_on[mode.machine].replace(op));
        (op, mode.machine, step, mode.duration)
    };
    order.into_iter().map(place).collect()
}

#[test]
fn the_checker_passes_each_start_refuses_any_sooner_one_and_agrees_on_the_cost() {
    let mut checked = 0;
    for seed in (0..600).filter(|&seed| !tiny_plant(seed, 12).has_max_lags()) {
        let (shop, mut random) = (tiny_plant(seed, 12), Random::new(seed));
        let steps = random_steps(&shop, &mut random);
        let mut plan = Plan { slots: vec![Slot::default(); shop.n_ops()], order: Vec::new() };
        let mut ends = vec![0; shop.n_ops() + 1];
        for &(op, machine, step, work) in &steps {
            let (start, end) = step.times(|other| ends[other], 0, work);
            (plan.slots[op], ends[op]) = (Slot { machine, start, duration: end - start }, end);
            plan.order.push(op);
        }
        let [makespan, flow, late_job, energy, earliness, tardiness] = [(); 6].map(|()| random.between(0, 3));
        let due = |job: usize| Due { deadline: 9 * job as Time, earliness: earliness - 1, tardiness };
        let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
        let problem = Problem::new(&shop, nominal, due, Objective::Soft).unwrap();
        let problem = problem.with_weights(Weights { makespan, flow, late_job, energy }).unwrap();

        let cost = Cost::new(&shop, problem.dues().to_vec(), problem.weights());
        let job_ends = (0..shop.jobs().len()).map(|job| ends[shop.last_op(job)]);
        let expected = cost.of_run(job_ends.clone(), plan.energy(&shop));
        assert_eq!(problem.check(&plan), Ok(expected), "seed {seed}");
        let sum = |measure: Measure| {
            let jobs = job_ends.clone().zip(&cost.dues).zip(&cost.releases);
            jobs.map(|((end, due), &release)| measure.of(end, due.deadline, release)).sum()
        };
        assert_eq!(cost.of_sums(plan.makespan(), sum, plan.energy(&shop)), expected, "seed {seed}");
        let late = [7_i16, 9, 30];
        assert_eq!(cost.of_job_in_runs(0, &late), late.iter().map(|&end| cost.of_job(0, end.into())).sum());

        for &(op, machine, step, work) in &steps {
            let start = step.hours.instant_at(step.hours.worked(plan.slots[op].start) - 1);
            let mut sooner = plan.clone();
            sooner.slots[op] = Slot { machine, start, duration: step.hours.end(start, work) - start };
            assert_eq!(problem.check(&sooner).unwrap_err().operation(), Some(op), "seed {seed}");
            checked += 1;
        }
    }
    assert!(checked > 2000, "{checked}");
}

#[test]
fn lanes_arcs_and_the_backward_pass_say_what_one_run_does() {
    for seed in 0..600 {
        let (shop, mut random) = (tiny_plant(seed, 12), Random::new(seed));
        for (_, _, step, work) in random_steps(&shop, &mut random) {
            let mut lanes =
                Vec::from_iter((0..shop.n_ops()).map(|_| [(); 4].map(|()| random.below(40) as i16)));
            lanes.push([0; 4]);
            let together = step.times(|op| lanes[op], Times::all(3), Times::all(work));
            for lane in 0..4 {
                let end = |op: usize| Time::from(lanes[op][lane]);
                let alone = step.times(end, 3, work);
                assert_eq!(alone, (together.0[lane].into(), together.1[lane].into()), "seed {seed}");

                let by_arcs = step.arcs().map(|arc| step.ready_by(arc, end(arc.from))).fold(3, Time::max);
                assert_eq!(step.hours.next_open(by_arcs), alone.0, "seed {seed}");

                let mut latest = vec![Time::MAX; lanes.len()];
                step.pull(alone.0, &mut latest);
                assert_eq!(step.times(|op| latest[op], 3, work), alone, "seed {seed}");
                for arc in step.predecessors() {
                    let later = step.times(|op| latest[op] + Time::from(op == arc.from), 3, work);
                    assert!(later.0 > alone.0, "seed {seed}");
                }
            }
        }
    }
}
