//! Tiny random shops for the property tests of every crate.

use crate::{
    Between, Bounds, Calendar, Changeover, Job, Lag, Mode, NO_MACHINE, Operation, Plant, Resource, Setup,
    Shop, Span, Use, random::Random,
};

/// A shop of at most `most_ops` operations that mixes dates, weights, lags, setups and measured bounds, for property tests.
#[doc(hidden)]
pub fn tiny_shop(seed: u64, most_ops: usize) -> Shop {
    let mut random = Random::new(seed);
    let [zeros, dates, weights, lags, setups, measured] = [(); 6].map(|()| random.below(3) == 0);
    let mut pool: Vec<usize> = (0..2 + random.below(2)).collect();
    let n_ops = most_ops - random.below(most_ops / 2);
    let mut jobs: Vec<Job> = Vec::new();
    for op in 0..n_ops {
        if op == 0 || random.below(5) < 2 {
            let mut job = Job::new(format!("J{}", jobs.len() + 1), Vec::new());
            if dates {
                job.release = random.between(0, 5);
                job.deadline = (random.below(2) == 0).then(|| random.between(0, 20));
            }
            if weights {
                [job.w_e, job.w_t] = [(); 2].map(|()| (random.below(3) > 0).then(|| random.between(0, 4)));
            }
            jobs.push(job);
        }
        let count = 1 + random.below(2);
        let modes = random.pick(&mut pool, count).iter().map(|&machine| {
            let duration = if zeros && random.below(3) == 0 { 0 } else { random.between(1, 6) };
            let bounds =
                Bounds { lower: random.between(0, duration), upper: duration + random.between(0, 3) };
            Mode {
                measured: (measured && random.below(2) == 0).then_some(bounds),
                ..Mode::new(machine, duration)
            }
        });
        let mut operation = Operation::new(op.to_string(), modes.collect());
        let job = jobs.last_mut().expect("the first operation opens a job");
        if lags && !job.operations.is_empty() {
            operation.min_lag = random.between(0, 2);
            operation.max_lag = (random.below(3) > 0).then(|| operation.min_lag + random.between(0, 5));
        }
        job.operations.push(operation);
    }
    let triples = (0..pool.len() * n_ops * n_ops).filter(|_| setups);
    let setups = triples.map(|i| {
        let time = [0, 0, 1, 2, 9][random.below(5)];
        Setup { machine: i / (n_ops * n_ops), from: i / n_ops % n_ops, to: i % n_ops, time }
    });
    Shop::new(crate::numbered_machines(pool.len()), jobs, setups.collect()).expect("valid by construction")
}

/// A [`tiny_shop`] with energy, and some of calendars, assembly, changeovers and work in progress.
#[doc(hidden)]
pub fn tiny_plant(seed: u64, most_ops: usize) -> Shop {
    let (shop, mut random) = (tiny_shop(seed, most_ops), Random::new(!seed));
    let [calendars, assembly, changeovers] = [(); 3].map(|()| random.below(2) == 0);
    let (mut jobs, mut plant) = (shop.jobs().to_vec(), Plant::default());
    plant.families = vec!["red".into(), "blue".into()];
    let operations = jobs.iter_mut().flat_map(|job| &mut job.operations);
    for (op, operation) in operations.enumerate() {
        operation.modes.iter_mut().for_each(|mode| mode.energy = random.between(0, 4));
        operation.family = Some(random.below(2));
        // Waiting only for later jobs makes no cycle, and still differs from index order.
        let later = shop.last_op(shop.job_of(op)) + 1..shop.n_ops();
        if assembly && op > 0 && !later.is_empty() && random.below(2) == 0 {
            operation.after.push(later.start + random.below(later.len()));
        }
    }
    if random.below(4) == 0 {
        let modes = &mut jobs[0].operations[0].modes;
        *modes = vec![modes[0].clone().under_way(random.between(0, 3))];
    }
    for machine in (0..shop.machines().len()).filter(|_| calendars) {
        let mut span = |latest, longest| {
            let from = random.between(0, latest);
            Span { from, to: from + random.between(2, longest) }
        };
        let (shift, down) = ([span(9, 9)], [span(12, 6)]);
        let calendar = Calendar::new(10, &shift[..random.below(2)], &down[..random.below(2)]);
        plant.calendars.insert(machine, calendar.expect("valid by construction"));
    }
    for (machine, from) in [(None, 0), (None, 1), (Some(0), 1)].into_iter().filter(|_| changeovers) {
        plant.changeovers.push(Changeover { machine, from, to: 1 - from, time: random.between(0, 3) });
    }
    Shop::in_plant(shop.machines().to_vec(), jobs, shop.setups().to_vec(), plant)
        .expect("valid by construction")
}

/// A [`tiny_shop`] or a [`tiny_plant`] with resources, and some of their shifts, modes with no machine, and lags between any operations.
#[doc(hidden)]
pub fn tiny_project(seed: u64, most_ops: usize) -> Shop {
    let mut random = Random::new(seed ^ 0x5eed);
    let shop = if random.percent(50) { tiny_shop(seed, most_ops) } else { tiny_plant(seed, most_ops) };
    let [shifts, no_machines, links] = [25, 40, 45].map(|chance| random.percent(chance));
    let mut resources = vec![Resource::new("crew", random.between(1, 3)), Resource::new("tool", 1)];
    if shifts {
        let calendar =
            Calendar::new(10, &[Span { from: random.between(0, 1), to: 10 }], &[Span { from: 12, to: 15 }]);
        resources[random.below(2)].calendar = calendar.ok();
    }
    let mut jobs = shop.jobs().to_vec();
    for (op, operation) in jobs.iter_mut().flat_map(|job| &mut job.operations).enumerate() {
        // Two modes on one machine differ in their tool.
        let twins = operation.modes.len() == 2 && random.percent(40);
        let first = if no_machines && random.percent(60) { NO_MACHINE } else { operation.modes[0].machine };
        for (at, mode) in operation.modes.iter_mut().enumerate() {
            mode.machine = if at == 0 || twins { first } else { mode.machine };
            let tools = if twins { at as i64 } else { i64::from(random.percent(30)) };
            mode.uses = vec![
                Use { resource: 0, amount: random.between(0, resources[0].capacity) },
                Use { resource: 1, amount: tools },
            ];
        }
        if links && op > 0 && random.below(shop.n_ops()) < 3 {
            let (between, min) = (Between::of(random.percent(40), random.percent(30)), random.between(-4, 4));
            let max = random.percent(50).then(|| min + random.between(0, 12));
            operation.lags.push(Lag { from: random.below(op), between, min, max });
        }
    }
    shop.with_resources(resources, jobs).expect("valid by construction")
}
