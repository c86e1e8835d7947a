//! First plans: ready operations go by priority into the gap where they end soonest.

use std::{cmp::Reverse, collections::BinaryHeap};

use shopsweep_model::{
    Time,
    timing::{Full, Simple},
};

use crate::{
    model::{Choice, Model, NEVER, Sequence},
    parameters::parameters,
    search::Search,
    work,
};

parameters! {
    /// How many gaps of a machine are tried before an operation goes to its end.
    gaps: usize = 200;
    /// How often a job may go back for a maximum lag before it goes after everything else.
    retreats: usize = 200;
}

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
    jobs.iter().for_each(|&job| builder.book_job(job));
    builder.finish(jobs.iter().flat_map(|&job| model.ops_of(job)).collect(), search)
}

/// The plan in which operations go by their latest starts, if each job were to end at its `finish`.
/// It ignores maximum lags.
pub(crate) fn by_operation(search: &mut Search<'_>, finish: &[Time]) -> Sequence {
    let model = search.model;
    build(search, &latest_starts(model, finish), |op| &model.choices[op])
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

/// A serial schedule builder.
struct Builder<'a> {
    model: &'a Model<'a>,
    /// By machine.
    rows: Vec<Vec<Booking>>,
    /// By operation, and one more for "none".
    start: Vec<Time>,
    end: Vec<Time>,
    choice: Vec<Choice>,
    /// How many gaps were searched for, and how many bookings were passed for that.
    searches: u64,
    looks: u64,
}

impl<'a> Builder<'a> {
    fn new(model: &'a Model<'a>) -> Self {
        let (rows, choice) = (vec![Vec::new(); model.n_machines], vec![Choice::default(); model.n]);
        Self {
            model,
            rows,
            start: vec![0; model.n],
            end: vec![0; model.n + 1],
            choice,
            searches: 0,
            looks: 0,
        }
    }

    /// The first place at which `op` fits from `ready` on, and the working time at which it would begin.
    fn gap(&mut self, op: usize, Choice { machine, duration }: Choice, ready: Time) -> (usize, Time) {
        let (model, row) = (self.model, &self.rows[machine]);
        let ready = model.hours(machine).worked(ready);
        // Bookings are in working time, where no machine ever closes.
        let begin_at = |at: usize| match row[..at].last() {
            Some(before) => model.step::<Simple>(op, machine, before.op).begin(ready, before.to),
            None => ready,
        };
        let fits = |&at: &usize| {
            let (begin, next) = (begin_at(at), row[at]);
            // A strictly earlier start keeps ties between zero durations in the order of booking.
            model.step::<Simple>(next.op, machine, op).begin(begin + 1, begin + duration) <= next.from
                && !model.job_step::<Full>(next.op).is_under_way
        };
        let first = row.partition_point(|booking| booking.from <= ready);
        let at = (first..row.len()).take(PARAMETERS.gaps).find(fits).unwrap_or(row.len());
        (self.searches, self.looks) =
            (self.searches + 1, self.looks + (at - first).min(PARAMETERS.gaps) as u64);
        (at, begin_at(at))
    }

    /// Books `op` on the best of its `options`. A slower machine must make up for the capacity that it wastes.
    fn book(&mut self, op: usize, options: &[Choice], not_before: Time) {
        let model = self.model;
        let ready = model.job_step::<Full>(op).job_ready(|other| self.end[other]).max(not_before);
        let placed = options.iter().map(|&choice| {
            let (at, from) = self.gap(op, choice, ready);
            (model.hours(choice.machine).end_at(from, choice.duration), at, from, choice)
        });
        let best = placed.min_by_key(|&(end, .., choice)| end + choice.duration);
        let (end, at, from, choice) = best.expect("an operation has a machine");
        self.rows[choice.machine].insert(at, Booking { op, from, to: from + choice.duration });
        (self.start[op], self.end[op], self.choice[op]) =
            (model.hours(choice.machine).instant_at(from), end, choice);
    }

    /// Books a whole job of a shop without calendars, pushing operations later until every maximum lag holds.
    fn book_job(&mut self, job: usize) {
        let (model, ops) = (self.model, self.model.ops_of(job));
        let mut not_before = vec![0; ops.len()];
        let (mut op, mut retreats) = (ops.start, 0);
        while op < ops.end {
            self.book(op, &model.choices[op], not_before[op - ops.start]);
            let missed = model.job_step::<Full>(op).missed_end(self.start[op], |other| self.end[other]);
            let Some(needed) = missed.filter(|_| retreats <= PARAMETERS.retreats) else {
                op += 1;
                continue;
            };
            retreats += 1;
            let mut from = op - 1;
            not_before[from - ops.start] = needed - self.choice[from].duration;
            if retreats > PARAMETERS.retreats {
                // After everything else the job meets only itself.
                from = ops.start;
                not_before.fill(0);
                not_before[0] =
                    self.rows.iter().filter_map(|row| row.last()).map(|last| last.to).max().unwrap_or(0);
            }
            for undone in from..=op {
                self.rows[self.choice[undone].machine].retain(|booking| booking.op != undone);
            }
            op = from;
        }
    }

    /// `order` lists the operations as they were booked.
    fn finish(self, mut order: Vec<usize>, search: &mut Search<'_>) -> Sequence {
        order[self.model.under_way.len()..].sort_by_key(|&op| self.start[op]);
        search.work += work::first_plan(self.model, self.searches, self.looks);
        Sequence { order, choice: self.choice }
    }
}
