//! A serial schedule builder that knows every constraint.

use shopsweep_model::{
    Time,
    timing::{Full, Simple},
};

use crate::{
    model::{Choice, Model, Sequence},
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

pub(super) struct Builder<'a> {
    model: &'a Model<'a>,
    /// By machine.
    rows: Vec<Vec<Booking>>,
    /// By operation, and one more for "none".
    pub start: Vec<Time>,
    end: Vec<Time>,
    choice: Vec<Choice>,
    /// How many gaps were searched for, and how many bookings were passed for that.
    searches: u64,
    looks: u64,
}

impl<'a> Builder<'a> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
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
    pub(super) fn book(&mut self, op: usize, options: &[Choice], not_before: Time) {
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

    /// Books what is not under way of a job, pushing operations later until every maximum lag holds. The parts that it waits
    /// for must be booked.
    pub(super) fn book_job<'c>(&mut self, job: usize, options: impl Fn(usize) -> &'c [Choice]) {
        let (model, mut ops) = (self.model, self.model.ops_of(job));
        ops.start += usize::from(model.job_step::<Full>(ops.start).is_under_way);
        let mut not_before = vec![0; ops.len()];
        let (mut op, mut retreats) = (ops.start, 0);
        while op < ops.end {
            self.book(op, options(op), not_before[op - ops.start]);
            let missed = model.job_step::<Full>(op).missed_end(self.start[op], |other| self.end[other]);
            let Some(needed) = missed.filter(|_| retreats <= PARAMETERS.retreats && op > ops.start) else {
                op += 1;
                continue;
            };
            retreats += 1;
            let mut from = op - 1;
            let Choice { machine, duration } = self.choice[from];
            not_before[from - ops.start] = model.hours(machine).start_to_reach(needed, duration);
            if retreats > PARAMETERS.retreats {
                // After everything else the job meets only itself.
                from = ops.start;
                not_before.fill(0);
                not_before[0] = self
                    .rows
                    .iter()
                    .filter_map(|row| row.last())
                    .map(|last| self.end[last.op])
                    .max()
                    .unwrap_or(0);
            }
            for undone in from..=op {
                self.rows[self.choice[undone].machine].retain(|booking| booking.op != undone);
            }
            op = from;
        }
    }

    /// `order` lists the operations as they were booked.
    pub(super) fn finish(self, mut order: Vec<usize>, search: &mut Search<'_>) -> Sequence {
        order[self.model.under_way.len()..].sort_by_key(|&op| self.start[op]);
        search.work += work::first_plan(self.model, self.searches, self.looks);
        Sequence { order, choice: self.choice }
    }
}
