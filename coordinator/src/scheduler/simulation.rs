//! A large cluster in simulated time, around the real scheduler. Calls and storage take no time here.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    time::{Duration, Instant},
};

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

use super::{Scheduler, Task, TaskId, WorkerId};

/// How often workers send heartbeats, leases are checked, and workers may be pre-empted.
const TICK: Duration = Duration::from_secs(2);
/// How long it takes until a pre-empted worker's successor joins. Its cores count as paid for meanwhile.
const REPLACEMENT: Duration = Duration::from_secs(30);

/// A cluster to simulate.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Cluster {
    pub workers: usize,
    pub threads: u32,
    /// The share of the workers that are pre-empted in an hour, with no warning.
    pub preempted_per_hour: f64,
    pub seed: u64,
}

struct Node {
    id: WorkerId,
    joins: Duration,
    held: Vec<TaskId>,
}

impl Cluster {
    /// The share of the cores' time that goes into stored tasks. `task_seconds` are in the order of leasing.
    pub fn use_on(&self, task_seconds: &[f64]) -> f64 {
        let tasks = vec![Task { cells: 1, wanted: 1, ..Task::default() }; task_seconds.len()];
        let (mut scheduler, origin) =
            (Scheduler::new(tasks, crate::Options::default().lease), Instant::now());
        let node = |place: usize, joins: Duration| Node {
            id: WorkerId(format!("{place} {joins:?}").into()),
            joins,
            held: Vec::new(),
        };
        let mut nodes: Vec<Node> = (0..self.workers).map(|place| node(place, Duration::ZERO)).collect();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut ends: BinaryHeap<Reverse<(Duration, usize, Duration, TaskId)>> = BinaryHeap::new();
        let chance = self.preempted_per_hour * TICK.as_secs_f64() / 3600.0;
        let (mut now, mut next_tick) = (Duration::ZERO, Duration::ZERO);
        while !scheduler.is_complete() {
            let mut hungry = 0..nodes.len();
            if let Some(&Reverse((end, place, joined, task))) =
                ends.peek().filter(|Reverse((end, ..))| *end < next_tick)
            {
                ends.pop();
                let node: &mut Node = &mut nodes[place];
                (now, hungry) = (end, place..place + 1);
                if node.joins == joined {
                    node.held.retain(|&held| held != task);
                    scheduler.complete(&node.id, task, 0, origin + now);
                }
            } else {
                (now, next_tick) = (next_tick, next_tick + TICK);
                for (place, present) in nodes.iter_mut().enumerate().filter(|(_, node)| node.joins <= now) {
                    scheduler.hear(&present.id, self.threads, origin + now);
                    present
                        .held
                        .iter()
                        .for_each(|&task| scheduler.renew(&present.id, task, None, origin + now));
                    if (random.next_u64() as f64) < chance * u64::MAX as f64 {
                        *present = node(place, now + REPLACEMENT);
                    }
                }
                scheduler.expire(origin + now);
            }
            for place in hungry {
                let node = &mut nodes[place];
                while node.held.len() < self.threads as usize
                    && let Some(task) = scheduler.lease(&node.id, origin + now)
                {
                    node.held.push(task);
                    ends.push(Reverse((
                        now + Duration::from_secs_f64(task_seconds[task.0]),
                        place,
                        node.joins,
                        task,
                    )));
                }
            }
        }
        task_seconds.iter().sum::<f64>() / now.as_secs_f64() / (self.workers as f64 * f64::from(self.threads))
    }
}
