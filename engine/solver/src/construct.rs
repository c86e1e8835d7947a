//! First plans under every constraint: ready operations go by priority into the gap where they end soonest.

use std::{cmp::Reverse, collections::BinaryHeap};

use shopsweep_shop::Time;

use crate::{
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
    work,
};

/// How many gaps of a machine are tried before an operation goes to its end.
const GAPS: usize = 200;

/// An operation on its machine, in that machine's working time.
#[derive(Clone, Copy)]
struct Booking {
    op: usize,
    from: Time,
    to: Time,
}

/// Offers the plans of a few priority rules.
pub(crate) fn start(search: &mut Search<'_>) {
    let model = search.model;
    let by_path = latest_starts(model, |_| 0);
    let by_deadline = latest_starts(model, |job| model.costs.dues[job].deadline);
    let job_after_job =
        Vec::from_iter((0..model.n).map(|op| by_deadline[model.last_op(model.steps[op].job)]));
    for priorities in [&by_path, &by_deadline, &job_after_job] {
        let sequence = build(search, priorities, |op| &model.choices[op]);
        search.offer(&sequence);
    }
    // Whole jobs in one order on all machines is the form that most surely keeps maximum lags.
    let mut sequence = build(search, &job_after_job, |op| &model.choices[op]);
    sequence.order = by_priority(model, &job_after_job);
    search.offer(&sequence);
}

/// The plan in which operations go by their latest starts, if each job were to end at its `finish`.
pub(crate) fn by_operation(search: &mut Search<'_>, finish: &[Time]) -> Sequence {
    let model = search.model;
    build(search, &latest_starts(model, |job| finish[job]), |op| &model.choices[op])
}

/// Offers `sequence` with each operation moved into the first gap that fits, on its own machine and on any.
pub(crate) fn refill(search: &mut Search<'_>, sequence: &Sequence) {
    let (model, mut places) = (search.model, vec![0; sequence.order.len()]);
    sequence.order.iter().zip(0..).for_each(|(&op, place)| places[op] = place);
    let on_own = build(search, &places, |op| std::slice::from_ref(&sequence.choice[op]));
    let on_any = build(search, &places, |op| &model.choices[op]);
    search.offer(&on_own);
    search.offer(&on_any);
}

/// Each operation's latest start if each job were to end at `finish(job)`, machines aside.
fn latest_starts(model: &Model<'_>, finish: impl Fn(usize) -> Time) -> Vec<Time> {
    let mut latest = vec![NEVER; model.n + 1];
    for op in model.first_order().into_iter().rev() {
        let step = model.steps[op];
        latest[op] = latest[op].min(finish(step.job)) - model.fastest(op);
        latest[step.previous] = latest[step.previous].min(latest[op] - step.lag);
        model.after(op).iter().for_each(|&part| latest[part] = latest[part].min(latest[op]));
    }
    latest
}

/// Work in progress, and then always the ready operation with the lowest priority number.
pub(crate) fn by_priority(model: &Model<'_>, priorities: &[Time]) -> Vec<usize> {
    let (mut waits, mut followers) = (vec![0; model.n], vec![Vec::new(); model.n + 1]);
    for (op, step) in model.steps.iter().enumerate() {
        for &before in model.after(op).iter().chain(Some(&step.previous).filter(|&&it| it != model.n)) {
            waits[op] += 1;
            followers[before].push(op);
        }
    }
    let entry = |op: usize| Reverse((model.under_way.binary_search(&op).is_err(), priorities[op], op));
    let mut ready: BinaryHeap<_> = (0..model.n).filter(|&op| waits[op] == 0).map(entry).collect();
    let mut order = Vec::with_capacity(model.n);
    while let Some(Reverse((.., op))) = ready.pop() {
        order.push(op);
        for &follower in &followers[op] {
            waits[follower] -= 1;
            ready.extend((waits[follower] == 0).then(|| entry(follower)));
        }
    }
    order
}

fn build<'c>(
    search: &mut Search<'_>,
    priorities: &[Time],
    options: impl Fn(usize) -> &'c [Choice],
) -> Sequence {
    let model = search.model;
    let mut sequence =
        Sequence { order: by_priority(model, priorities), choice: vec![Choice::default(); model.n] };
    let (mut rows, mut times) = (vec![Vec::new(); model.n_machines], vec![(0, 0); model.n + 1]);
    for &op in &sequence.order {
        let by_job = times[model.steps[op].previous].1 + model.steps[op].lag;
        let ready = model.after(op).iter().fold(by_job, |ready, &part| ready.max(times[part].1));
        let placed = options(op).iter().map(|&choice| {
            let (at, from) = gap(model, &rows[choice.machine], op, choice, ready, &mut search.work);
            // A slower machine must make up for the capacity that it wastes.
            (model.times_at(choice, from).1 + choice.duration, at, from, choice)
        });
        let (_, at, from, choice) =
            placed.min_by_key(|&(price, ..)| price).expect("an operation has a machine");
        rows[choice.machine].insert(at, Booking { op, from, to: from + choice.duration });
        (sequence.choice[op], times[op]) = (choice, model.times_at(choice, from));
    }
    sequence.order[model.under_way.len()..].sort_by_key(|&op| times[op].0);
    sequence
}

/// The first place in `row` at which `op` fits from `ready` on, and the working time at which it would begin.
fn gap(
    model: &Model<'_>,
    row: &[Booking],
    op: usize,
    choice: Choice,
    ready: Time,
    work: &mut u64,
) -> (usize, Time) {
    let (machine, ready) = (choice.machine, model.worked(choice.machine, ready));
    let begin_at =
        |at: usize| row[..at].last().map_or(ready, |it| ready.max(it.to + model.setup(machine, it.op, op)));
    let fits = |&at: &usize| {
        let end = begin_at(at) + choice.duration + model.setup(machine, op, row[at].op);
        // A strictly earlier start keeps ties between zero durations in the order of booking.
        end <= row[at].from
            && begin_at(at) < row[at].from
            && model.under_way.binary_search(&row[at].op).is_err()
    };
    let first = row.partition_point(|booking| booking.from <= ready);
    let at = (first..row.len()).take(GAPS).find(fits).unwrap_or(row.len());
    *work += work::gap(model, (at - first).min(GAPS));
    (at, begin_at(at))
}
