//! First plans: ready operations go by priority into the gap where they end soonest.

mod builder;
mod job_order;

use std::{cmp::Reverse, collections::BinaryHeap};

use shopsweep_model::{Time, timing::Full};

use self::builder::Builder;
pub(crate) use self::job_order::{carry_over, reorder_jobs};
use crate::{
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
};

/// Offers the plans of a few priority rules.
pub(crate) fn start(search: &mut Search<'_>) {
    let model = search.model;
    let deadlines = Vec::from_iter(model.costs.dues.iter().map(|due| due.deadline));
    let mut sequences = vec![by_operation(search, &vec![0; model.n_jobs]), by_operation(search, &deadlines)];
    if model.is_general() {
        let latest = latest_starts(model, &deadlines);
        let job_after_job = Vec::from_iter(model.steps.iter().map(|step| latest[model.last_op(step.job)]));
        sequences.push(build(search, &job_after_job, |op| &model.choices[op]));
        // Whole jobs in one order on all machines is the form that most surely keeps maximum lags.
        let machines = build(search, &job_after_job, |op| &model.choices[op]);
        sequences.push(Sequence { order: by_priority(model, &job_after_job), ..machines });
    } else {
        sequences.push(by_job(search, |job| deadlines[job]));
        sequences.push(by_job(search, |job| -model.alone(job)));
    }
    for sequence in &sequences {
        search.offer(sequence);
    }
}

/// Books whole jobs in the order of `key`, which keeps their maximum lags.
fn by_job(search: &mut Search<'_>, key: impl Fn(usize) -> Time) -> Sequence {
    let (model, mut builder) = (search.model, Builder::new(search.model));
    let mut jobs = Vec::from_iter(0..model.n_jobs);
    jobs.sort_by_key(|&job| key(job));
    jobs.iter().for_each(|&job| builder.book_job(job, |op| &model.choices[op]));
    builder.finish(jobs.iter().flat_map(|&job| model.ops_of(job)).collect(), search)
}

/// The plan in which operations go by their latest starts, if each job were to end at its `finish`.
/// It ignores maximum lags.
pub(crate) fn by_operation(search: &mut Search<'_>, finish: &[Time]) -> Sequence {
    by_keys(search, &latest_starts(search.model, finish))
}

/// The plan in which operations go by these keys, which never fall along a job. It ignores maximum lags.
pub(crate) fn by_keys(search: &mut Search<'_>, keys: &[Time]) -> Sequence {
    let model = search.model;
    build(search, keys, |op| &model.choices[op])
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

/// Each operation's latest start if each job were to end at its `finish`, machines aside.
fn latest_starts(model: &Model<'_>, finish: &[Time]) -> Vec<Time> {
    let mut latest = vec![NEVER; model.n + 1];
    for op in model.first_order().into_iter().rev() {
        latest[op] = latest[op].min(finish[model.steps[op].job]) - model.fastest(op);
        model.job_step::<Full>(op).pull(latest[op], &mut latest);
    }
    latest
}

/// Work in progress, and then always the ready operation with the lowest priority number. Those never fall along a job.
pub(crate) fn by_priority(model: &Model<'_>, priorities: &[Time]) -> Vec<usize> {
    if !model.has_assembly {
        let mut order = Vec::from_iter(0..model.n);
        order.sort_by_key(|&op| priorities[op]);
        model.put_running_first(&mut order);
        return order;
    }
    let (mut waits, mut followers) = (vec![0; model.n], vec![Vec::new(); model.n + 1]);
    for (op, waits) in waits.iter_mut().enumerate() {
        for arc in model.job_step::<Full>(op).predecessors() {
            *waits += 1;
            followers[arc.from].push(op);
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
    let (order, mut builder) = (by_priority(search.model, priorities), Builder::new(search.model));
    order.iter().for_each(|&op| builder.book(op, options(op), 0));
    builder.finish(order, search)
}
