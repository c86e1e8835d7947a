//! What some tasks need on one machine, or on several alike.

use std::{cmp::Reverse, collections::BinaryHeap};

use shopsweep_model::Time;

use crate::model::NEVER;

#[derive(Clone, Copy)]
pub(super) struct Task {
    pub head: Time,
    pub duration: Time,
    pub tail: Time,
}

/// The optimum on one machine if tasks could be interrupted (Jackson's rule: longest tail first).
pub(super) fn preemptive(mut tasks: Vec<Task>) -> Time {
    tasks.sort_by_key(|task| Reverse(task.head));
    let (mut now, mut bound, mut ready) = (0, -NEVER, BinaryHeap::new());
    loop {
        while let Some(task) = tasks.pop_if(|task| task.head <= now) {
            ready.push((task.tail, task.duration));
        }
        let arrival = tasks.last().map_or(NEVER, |task| task.head);
        match ready.pop() {
            None if tasks.is_empty() => return bound,
            None => now = arrival,
            Some((tail, left)) if now + left > arrival => {
                ready.push((tail, now + left - arrival));
                now = arrival;
            }
            Some((tail, left)) => {
                now += left;
                bound = bound.max(now + tail);
            }
        }
    }
}

/// Each machine in use has a first task's head and a last task's tail besides its share of the load.
pub(super) fn shared_load(tasks: Vec<Task>, machines: usize) -> Time {
    let sorted = |key: fn(&Task) -> Time| {
        let mut values: Vec<Time> = tasks.iter().map(key).collect();
        values.sort_unstable();
        values
    };
    let mut total: Time = tasks.iter().map(|task| task.duration).sum();
    let ends = sorted(|task| task.head).into_iter().zip(sorted(|task| task.tail));
    let by_machines_used = (1..=machines as Time).zip(ends).map(|(used, (head, tail))| {
        total += head + tail;
        (total + used - 1).div_euclid(used)
    });
    by_machines_used.min().unwrap_or(-NEVER)
}
