use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

use super::*;

const LEASE: Duration = Duration::from_secs(10);

fn scheduler(stored: impl IntoIterator<Item = bool>) -> Scheduler {
    let task = |stored: bool| Task { cells: 20, wanted: 20, stored: stored.then_some(0), ..Task::default() };
    Scheduler::new(stored.into_iter().map(task).collect(), LEASE)
}

fn worker(scheduler: &mut Scheduler, number: usize, now: Instant) -> WorkerId {
    let id = WorkerId(number.to_string().into());
    scheduler.hear(&id, 2, now);
    id
}

fn cell(index: u32) -> Span {
    Span { start: index, end: index + 1 }
}

fn check(scheduler: &Scheduler) {
    let Scheduler { tasks, fresh, suspects, leases, counts, .. } = scheduler;
    for (at, task) in tasks.iter().enumerate() {
        let id = TaskId(at);
        let places =
            [fresh.contains(&id), suspects.contains(&id), leases.contains_key(&id), task.stored.is_some()];
        assert_eq!(places.iter().filter(|&&there| there).count(), 1, "{id:?} is in {places:?}");
    }
    let stored = || tasks.iter().filter(|task| task.stored.is_some());
    assert_eq!(counts.tasks_stored, stored().count() as u64);
    assert_eq!(counts.cells_stored, stored().map(|task| u64::from(task.wanted)).sum::<u64>());
    assert_eq!(counts.cells_failed, stored().filter_map(|task| task.stored).sum::<u64>());
}

#[test]
fn a_silent_workers_task_goes_to_another_and_a_late_report_still_counts_once() {
    let (mut scheduler, start) = (scheduler([false]), Instant::now());
    let slow = worker(&mut scheduler, 1, start);
    let id = scheduler.lease(&slow, start).unwrap();
    scheduler.renew(&slow, id, None, start + LEASE / 2);
    assert!(scheduler.expire(start + LEASE).is_empty());
    let now = start + 2 * LEASE;
    assert_eq!(scheduler.expire(now).len(), 1);
    let other = worker(&mut scheduler, 2, now);
    assert_eq!(scheduler.lease(&other, now), Some(id));
    scheduler.hand_back(&slow, id);
    assert_eq!(scheduler.leases()[&id].worker, other);
    assert!(scheduler.complete(&slow, id, 0, now) && !scheduler.complete(&other, id, 0, now));
    assert_eq!(scheduler.progress(now).cells_computed, 20);
    check(&scheduler);
}

/// Leases task 0 to a new worker, which dies in `step`.
fn kill(scheduler: &mut Scheduler, now: &mut Instant, step: Option<Span>) {
    let victim = worker(scheduler, scheduler.task(TaskId(0)).blame.losses as usize, *now);
    let id = scheduler.lease(&victim, *now).unwrap();
    scheduler.renew(&victim, id, step, *now);
    *now += LEASE;
    scheduler.expire(*now);
}

#[test]
fn only_the_cell_that_kills_three_workers_is_set_aside() {
    let (mut scheduler, mut now) = (scheduler([false]), Instant::now());
    for step in [None, Some(cell(7))] {
        kill(&mut scheduler, &mut now, step);
        assert_eq!(scheduler.task(TaskId(0)).blame.set_aside, []);
    }
    kill(&mut scheduler, &mut now, Some(cell(7)));
    assert_eq!(scheduler.task(TaskId(0)).blame.set_aside, [cell(7)]);
}

#[test]
fn pre_emptions_in_different_cells_blame_nothing() {
    let (mut scheduler, mut now) = (scheduler([false]), Instant::now());
    for step in [None, None, Some(cell(3)), Some(cell(9)), Some(cell(4))] {
        kill(&mut scheduler, &mut now, step);
    }
    assert_eq!(scheduler.task(TaskId(0)).blame.set_aside, []);
}

#[test]
fn a_task_full_of_killers_costs_a_bounded_number_of_workers() {
    let (mut scheduler, mut now) = (scheduler([false]), Instant::now());
    let next =
        |scheduler: &Scheduler| scheduler.task(TaskId(0)).blame.set_aside.last().map_or(0, |span| span.end);
    while next(&scheduler) < 20 {
        let step = cell(next(&scheduler));
        kill(&mut scheduler, &mut now, Some(step));
    }
    assert_eq!(scheduler.task(TaskId(0)).blame.losses, 18);
}

#[test]
fn a_task_that_kills_before_its_first_cell_is_set_aside_whole() {
    let (mut scheduler, mut now) = (scheduler([false]), Instant::now());
    (0..10).for_each(|_| kill(&mut scheduler, &mut now, None));
    assert_eq!(scheduler.task(TaskId(0)).blame.set_aside, [Span { start: 0, end: 20 }]);
}

#[test]
fn a_suspect_on_its_last_try_gets_no_new_neighbour() {
    let (mut scheduler, mut now) = (scheduler([false; 2]), Instant::now());
    [None, Some(cell(7))].into_iter().for_each(|step| kill(&mut scheduler, &mut now, step));
    let holder = worker(&mut scheduler, 9, now);
    assert_eq!([(); 2].map(|()| scheduler.lease(&holder, now)), [Some(TaskId(0)), None]);
}

#[test]
fn a_worker_gets_one_suspect_at_a_time() {
    let (mut scheduler, start) = (scheduler([false; 2]), Instant::now());
    let first = worker(&mut scheduler, 1, start);
    while scheduler.lease(&first, start).is_some() {}
    let now = start + LEASE;
    scheduler.expire(now);
    let second = worker(&mut scheduler, 2, now);
    assert_eq!([(); 2].map(|()| scheduler.lease(&second, now)), [Some(TaskId(0)), None]);
    scheduler.complete(&second, TaskId(0), 0, now);
    assert_eq!(scheduler.lease(&second, now), Some(TaskId(1)));
}

#[test]
fn the_time_left_follows_the_pace() {
    let (mut scheduler, start) = (scheduler([true, false, false, false, false]), Instant::now());
    let only = worker(&mut scheduler, 1, start);
    let id = scheduler.lease(&only, start).unwrap();
    assert_eq!(scheduler.progress(start).seconds_left, None);
    let now = start + Duration::from_secs(4);
    scheduler.complete(&only, id, 0, now);
    let progress = scheduler.progress(now);
    assert_eq!(
        (progress.cells_per_second, progress.seconds_left, progress.cells_stored),
        (5.0, Some(12.0), 40)
    );
}

/// Workers die, stall and repeat themselves, messages get lost and the coordinator restarts.
#[test]
fn every_task_is_stored_under_random_faults() {
    for seed in 0..300 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut below = |n: usize| random.next_u64() as usize % n;
        let (mut store, mut now) = (vec![false; 1 + below(30)], Instant::now());
        let mut scheduler = scheduler(store.clone());
        let mut workers: Vec<(usize, Vec<TaskId>)> = (0..4).map(|name| (name, Vec::new())).collect();
        for step in 4.. {
            assert!(step < 20_000, "seed {seed} never ends");
            let (name, held) = &mut workers[below(4)];
            let id = worker(&mut scheduler, *name, now);
            match below(100) {
                0..25 => held.extend(scheduler.lease(&id, now).filter(|_| below(10) > 0)),
                25..50 => held
                    .iter()
                    .for_each(|&task| scheduler.renew(&id, task, Some(cell(below(25) as u32)), now)),
                50..70 if !held.is_empty() => {
                    let task = held[below(held.len())];
                    store[task.0] = true;
                    for _ in 0..below(3) {
                        scheduler.complete(&id, task, below(2) as u64, now);
                    }
                    held.retain(|&other| other != task);
                }
                70..75 => scheduler.hand_back(&id, held.pop().unwrap_or(TaskId(0))),
                75..79 => (*name, *held) = (step, Vec::new()),
                79 => scheduler = self::scheduler(store.clone()),
                80 => {
                    let lost = below(store.len());
                    store[lost] = false;
                    scheduler.reopen(TaskId(lost));
                }
                _ => now += Duration::from_secs(below(8) as u64),
            }
            scheduler.expire(now);
            check(&scheduler);
            if scheduler.is_complete() {
                break;
            }
        }
        assert!(store.iter().all(|&stored| stored), "seed {seed} ended early");
    }
}

#[test]
fn work_that_is_cut_for_the_cores_keeps_them_busy_through_preemptions() {
    use shopsweep_experiments::{Catalogue, Layout, Sweep};

    let text = "instance.generate = { jobs = [10, 100, 1000], ops = 5 }\nalpha = 0.2\nw_t = 1\neffort = 4\n\
                delta = { from = 1, to = 30000, step = 1 }";
    let sweep = Sweep::parse("sweep.toml".as_ref(), text, &Catalogue::default()).unwrap();
    let cluster = simulation::Cluster { workers: 40, threads: 8, preempted_per_hour: 0.3, seed: 1 };
    let use_with = |cores: u32| {
        let layout = Layout::for_cores(&[], &sweep.definition, |_| false, cores.try_into().ok()).unwrap();
        let mut seconds = Vec::from_iter(
            (0..layout.tasks().len()).map(|at| layout.cost(at).iter().sum::<u64>() as f64 / 1e9),
        );
        seconds.sort_by(|a, b| b.total_cmp(a));
        cluster.use_on(&seconds)
    };
    let (fitted, default) = (use_with(320), use_with(0));
    assert!(fitted > 0.9 && default < fitted - 0.05, "{fitted} and {default}");
}
