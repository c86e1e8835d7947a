//! Tiny random shops for the property tests of every crate.

use crate::{Bounds, Calendar, Changeover, Job, Mode, Operation, Plant, Setup, Shop, Span, generate::Dice};

/// A shop of at most `most_ops` operations that mixes dates, weights, lags, setups and measured bounds, for property tests.
#[doc(hidden)]
pub fn tiny_shop(seed: u64, most_ops: usize) -> Shop {
    let mut dice = Dice::new(seed);
    let [zeros, dates, weights, lags, setups, measured] = [(); 6].map(|()| dice.below(3) == 0);
    let mut pool: Vec<usize> = (0..2 + dice.below(2)).collect();
    let n_ops = most_ops - dice.below(most_ops / 2);
    let mut jobs: Vec<Job> = Vec::new();
    for op in 0..n_ops {
        if op == 0 || dice.below(5) < 2 {
            let mut job = Job::new(format!("J{}", jobs.len() + 1), Vec::new());
            if dates {
                job.release = dice.between(0, 5);
                job.deadline = (dice.below(2) == 0).then(|| dice.between(0, 20));
            }
            if weights {
                [job.w_e, job.w_t] = [(); 2].map(|()| (dice.below(3) > 0).then(|| dice.between(0, 4)));
            }
            jobs.push(job);
        }
        let count = 1 + dice.below(2);
        let modes = dice.pick(&mut pool, count).iter().map(|&machine| {
            let duration = if zeros && dice.below(3) == 0 { 0 } else { dice.between(1, 6) };
            let bounds = Bounds { lower: dice.between(0, duration), upper: duration + dice.between(0, 3) };
            Mode {
                measured: (measured && dice.below(2) == 0).then_some(bounds),
                ..Mode::new(machine, duration)
            }
        });
        let mut operation = Operation::new(op.to_string(), modes.collect());
        let job = jobs.last_mut().expect("the first operation opens a job");
        if lags && !job.operations.is_empty() {
            operation.min_lag = dice.between(0, 2);
            operation.max_lag = (dice.below(3) > 0).then(|| operation.min_lag + dice.between(0, 5));
        }
        job.operations.push(operation);
    }
    let triples = (0..pool.len() * n_ops * n_ops).filter(|_| setups);
    let setups = triples.map(|i| {
        let time = [0, 0, 1, 2, 9][dice.below(5)];
        Setup { machine: i / (n_ops * n_ops), from: i / n_ops % n_ops, to: i % n_ops, time }
    });
    Shop::new(crate::format::numbered_machines(pool.len()), jobs, setups.collect())
        .expect("valid by construction")
}

/// A [`tiny_shop`] with energy, and some of calendars, assembly, changeovers and work in progress.
#[doc(hidden)]
pub fn tiny_plant(seed: u64, most_ops: usize) -> Shop {
    let (shop, mut dice) = (tiny_shop(seed, most_ops), Dice::new(!seed));
    let [calendars, assembly, changeovers] = [(); 3].map(|()| dice.below(2) == 0);
    let (mut jobs, mut plant) = (shop.jobs().to_vec(), Plant::default());
    plant.families = vec!["red".into(), "blue".into()];
    let operations = jobs.iter_mut().flat_map(|job| &mut job.operations);
    for (op, operation) in operations.enumerate() {
        operation.modes.iter_mut().for_each(|mode| mode.energy = dice.between(0, 4));
        operation.family = Some(dice.below(2));
        // Waiting only for later jobs makes no cycle, and still differs from index order.
        let later = shop.last_op(shop.job_of(op)) + 1..shop.n_ops();
        if assembly && op > 0 && !later.is_empty() && dice.below(2) == 0 {
            operation.after.push(later.start + dice.below(later.len()));
        }
    }
    if dice.below(4) == 0 {
        let modes = &mut jobs[0].operations[0].modes;
        *modes = vec![modes[0].clone().under_way(dice.between(0, 3))];
    }
    for machine in (0..shop.machines().len()).filter(|_| calendars) {
        let mut span = |latest, longest| {
            let from = dice.between(0, latest);
            Span { from, to: from + dice.between(2, longest) }
        };
        let (shift, down) = ([span(9, 9)], [span(12, 6)]);
        let calendar = Calendar::new(10, &shift[..dice.below(2)], &down[..dice.below(2)]);
        plant.calendars.insert(machine, calendar.expect("valid by construction"));
    }
    for (machine, from) in [(None, 0), (None, 1), (Some(0), 1)].into_iter().filter(|_| changeovers) {
        plant.changeovers.push(Changeover { machine, from, to: 1 - from, time: dice.between(0, 3) });
    }
    Shop::in_plant(shop.machines().to_vec(), jobs, shop.setups().to_vec(), plant)
        .expect("valid by construction")
}
