//! First plans: operations go one by one, by priority, into the gap where they end soonest.

use std::cmp::Reverse;

use shopsweep_shop::Time;

use crate::{
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
    work,
};

/// How many gaps of a machine are tried before an operation goes to its end.
const GAPS: usize = 200;

#[derive(Clone, Copy)]
struct Booking {
    op: usize,
    start: Time,
    end: Time,
}

struct Board<'a> {
    model: &'a Model<'a>,
    machines: Vec<Vec<Booking>>,
    /// By operation, and one more for "none".
    end: Vec<Time>,
    choice: Vec<Choice>,
    work: u64,
}

impl Board<'_> {
    /// The first place and start at which `op` fits, no sooner than `ready`.
    fn gap(&mut self, op: usize, choice: Choice, ready: Time) -> (usize, Time) {
        let (model, row) = (self.model, &self.machines[choice.machine]);
        let start_at = |at: usize| match at.checked_sub(1).map(|before| row[before]) {
            Some(before) => ready.max(before.end + model.setup(choice.machine, before.op, op)),
            None => ready,
        };
        let first = row.partition_point(|booking| booking.start <= ready);
        let fits = |&at: &usize| {
            let end = start_at(at) + choice.duration + model.setup(choice.machine, op, row[at].op);
            // A strictly earlier start keeps ties between zero durations in the order of booking.
            end <= row[at].start && start_at(at) < row[at].start
        };
        let at = (first..row.len()).take(GAPS).find(fits).unwrap_or(row.len());
        self.work += work::greedy_gap((at - first).min(GAPS));
        (at, start_at(at))
    }

    /// Books `op` and returns its start. A slower machine must make up for the capacity it wastes.
    fn book(&mut self, op: usize, not_before: Time) -> Time {
        let step = self.model.steps[op];
        let ready = not_before.max(self.end[step.previous] + step.lag);
        let mut best = (NEVER, 0, 0, Choice::default());
        for &choice in &self.model.choices[op] {
            let (at, start) = self.gap(op, choice, ready);
            if start + 2 * choice.duration < best.0 {
                best = (start + 2 * choice.duration, at, start, choice);
            }
        }
        let (_, at, start, choice) = best;
        (self.end[op], self.choice[op]) = (start + choice.duration, choice);
        self.machines[choice.machine].insert(at, Booking { op, start, end: self.end[op] });
        start
    }

    /// Books a whole job, pushing operations later until every maximum lag holds.
    fn book_job(&mut self, job: usize) {
        let ops = self.model.ops_of(job);
        let mut not_before = vec![0; ops.len()];
        let (mut op, mut retreats) = (ops.start, 0);
        while op < ops.end {
            let start = self.book(op, not_before[op - ops.start]);
            let excess = self.model.max_lag(op).map_or(0, |most| start - self.end[op - 1] - most);
            if excess <= 0 || retreats > GAPS {
                op += 1;
                continue;
            }
            retreats += 1;
            let mut from = op - 1;
            not_before[from - ops.start] = self.end[from] - self.choice[from].duration + excess;
            if retreats > GAPS {
                // After everything else the job meets only itself.
                from = ops.start;
                not_before.fill(0);
                not_before[0] =
                    self.machines.iter().filter_map(|row| row.last()).map(|last| last.end).max().unwrap_or(0);
            }
            for undone in from..=op {
                self.machines[self.choice[undone].machine].retain(|booking| booking.op != undone);
            }
            op = from;
        }
    }

    /// `booked` lists the operations in the order of booking.
    fn finish(self, mut booked: Vec<usize>, search: &mut Search<'_>) -> Sequence {
        booked.sort_by_key(|&op| self.end[op] - self.choice[op].duration);
        search.work += self.work + work::greedy_bookings(booked.len());
        Sequence { order: booked, choice: self.choice }
    }
}

fn board<'a>(model: &'a Model<'a>) -> Board<'a> {
    let (machines, choice) = (vec![Vec::new(); model.n_machines], vec![Choice::default(); model.n]);
    Board { model, machines, end: vec![0; model.n + 1], choice, work: 0 }
}

/// Books operations by their latest start, if each job were to end at `finish[job]`. Ignores maximum lags.
pub(crate) fn by_operation(search: &mut Search<'_>, finish: &[Time]) -> Sequence {
    let model = search.model;
    let mut order: Vec<usize> = (0..model.n).collect();
    order.sort_by_key(|&op| finish[model.steps[op].job] - model.tail[op] - model.fastest(op));
    let mut board = board(model);
    for &op in &order {
        board.book(op, 0);
    }
    board.finish(order, search)
}

/// Books whole jobs in the order of `key`.
fn by_job<K: Ord>(search: &mut Search<'_>, key: impl Fn(usize) -> K) -> Sequence {
    let model = search.model;
    let mut jobs: Vec<usize> = (0..model.n_jobs).collect();
    jobs.sort_by_key(|&job| key(job));
    let mut board = board(model);
    jobs.iter().for_each(|&job| board.book_job(job));
    board.finish(jobs.iter().flat_map(|&job| model.ops_of(job)).collect(), search)
}

/// Offers the plans of a few classic priority rules.
pub(crate) fn start(search: &mut Search<'_>) {
    let model = search.model;
    let deadlines: Vec<Time> = model.costs.dues.iter().map(|due| due.deadline).collect();
    let sequences = [
        by_operation(search, &vec![0; deadlines.len()]),
        by_operation(search, &deadlines),
        by_job(search, |job| deadlines[job]),
        by_job(search, |job| Reverse(model.alone(job))),
    ];
    for sequence in &sequences {
        search.offer(sequence);
    }
}
