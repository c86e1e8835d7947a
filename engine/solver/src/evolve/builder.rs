//! A serial schedule builder: each operation in turn goes into the first gap that fits it.
//!
//! Bookings are in their machine's working time, in which it never closes.

use shopsweep_model::{
    Time,
    timing::{Features, Full, Hours, Simple},
};

use super::{draft::Draft, parameters::PARAMETERS, prices::Prices};
use crate::{
    model::{Choice, Model, NEVER},
    sorter::Sorter,
    work,
};

#[derive(Clone, Copy)]
struct Booking {
    op: usize,
    start: Time,
    end: Time,
}

/// A place in a machine's row of bookings, and the start that it gives.
#[derive(Clone, Copy)]
struct Gap {
    at: usize,
    start: Time,
}

pub(crate) struct Builder<'a> {
    model: &'a Model<'a>,
    prices: Prices,
    rows: Vec<Vec<Booking>>,
    pub sorter: Sorter,
    /// By operation: its start while time runs backward.
    late_start: Vec<Time>,
    /// How many times every operation was booked, and how many bookings were looked at for that.
    rounds: u64,
    looks: u64,
}

impl<'a> Builder<'a> {
    pub(super) fn new(model: &'a Model<'a>, prices: Prices) -> Self {
        Self {
            model,
            prices,
            rows: vec![Vec::new(); model.n_machines],
            sorter: Sorter::default(),
            late_start: vec![0; model.n],
            rounds: 0,
            looks: 0,
        }
    }

    pub(crate) fn take_work(&mut self) -> u64 {
        work::rebuild(self.model, std::mem::take(&mut self.rounds), std::mem::take(&mut self.looks))
    }

    fn clear(&mut self) {
        self.rows.iter_mut().for_each(Vec::clear);
        self.rounds += 1;
    }

    /// The first gap for `op` from `ready` on. With `MIRRORED`, time runs backward.
    #[inline]
    fn gap<F: Features, const MIRRORED: bool>(&mut self, op: usize, choice: Choice, ready: Time) -> Gap {
        let (model, row) = (self.model, &self.rows[choice.machine][..]);
        let setup = |first: usize, second: usize| match MIRRORED {
            false => model.setup(choice.machine, first, second),
            true => model.setup(choice.machine, second, first),
        };
        let gap_at = |at: usize| match at.checked_sub(1).map(|before| &row[before]) {
            Some(before) => Gap { at, start: ready.max(before.end + setup(before.op, op)) },
            None => Gap { at, start: ready },
        };
        let mut first = gap_at(row.len());
        for at in (row.len().saturating_sub(PARAMETERS.look_back)..row.len()).rev() {
            let is_under_way = F::THE_REST && !MIRRORED && model.job_step::<F>(row[at].op).is_under_way;
            if row[at].start < ready + choice.duration || is_under_way {
                break;
            }
            self.looks += 1;
            let gap = gap_at(at);
            if gap.start + choice.duration + setup(op, row[at].op) <= row[at].start {
                first = gap;
            }
        }
        first
    }

    #[inline]
    fn book(&mut self, op: usize, choice: Choice, gap: Gap) -> Time {
        let booking = Booking { op, start: gap.start, end: gap.start + choice.duration };
        self.rows[choice.machine].insert(gap.at, booking);
        booking.end
    }

    #[inline(always)]
    fn hours<F: Features>(&self, machine: usize) -> Hours<'a> {
        if F::THE_REST { self.model.hours(machine) } else { Hours(None) }
    }

    /// Books the operations in the draft's order, each on the best of its `options`, and sorts them by end.
    pub(super) fn build<I>(&mut self, draft: &mut Draft, options: impl Fn(usize, Choice) -> I)
    where
        I: Iterator<Item = Choice>,
    {
        if self.model.is_plant() {
            self.model.put_running_first(&mut draft.sequence.order);
            self.build_in::<Full, I>(draft, options);
        } else {
            self.build_in::<Simple, I>(draft, options);
        }
    }

    fn build_in<F: Features, I>(&mut self, draft: &mut Draft, options: impl Fn(usize, Choice) -> I)
    where
        I: Iterator<Item = Choice>,
    {
        let model = self.model;
        let usual = if F::THE_REST { model.usual_hours() } else { Hours(None) };
        self.clear();
        let (mut first_end, mut last_end) = (NEVER, 0);
        for at in 0..model.n {
            let op = draft.sequence.order[at];
            let mut best = (NEVER, Choice::default(), Gap { at: 0, start: 0 }, 0);
            for choice in options(op, draft.sequence.choice[op]) {
                let hours = self.hours::<F>(choice.machine);
                let gap = self.gap::<F, false>(op, choice, hours.worked(draft.ready::<F>(model, op, choice)));
                let end = hours.end_at(gap.start, choice.duration);
                let usual_end = usual.worked(end);
                let charge = self.prices.charge(
                    PARAMETERS.to_book,
                    choice.machine,
                    usual_end - choice.duration,
                    choice.duration,
                );
                if 256 * usual_end + charge < best.0 {
                    best = (256 * usual_end + charge, choice, gap, end);
                }
            }
            let (_, choice, gap, end) = best;
            self.book(op, choice, gap);
            (draft.sequence.choice[op], draft.end[op]) = (choice, end);
            (first_end, last_end) = (first_end.min(end), last_end.max(end));
        }
        self.sorter.sort(&mut draft.sequence.order, (first_end, last_end), |op| draft.end[op]);
    }

    /// Packs the plan toward each job's end and then toward the start again, on the same machines.
    ///
    /// This is the "justification" of Valls, Ballestín and Quintanilla (2005). Operations with time to spare
    /// drift late, which opens gaps for those with none.
    pub(crate) fn justify(&mut self, draft: &mut Draft) {
        if self.model.is_plant() {
            self.pack_late::<Full>(draft)
        } else {
            self.pack_late::<Simple>(draft)
        }
        self.build(draft, |_, choice| std::iter::once(choice));
    }

    /// Sorts the operations by the starts that they have when each is as late as it can be.
    fn pack_late<F: Features>(&mut self, draft: &mut Draft) {
        let model = self.model;
        let makespan = model.makespan(&draft.end);
        self.clear();
        let (mut first_start, mut last_start) = (NEVER, -NEVER);
        for &op in draft.sequence.order.iter().rev() {
            let (step, choice) = (&model.steps[op], draft.sequence.choice[op]);
            let mut latest_end = if step.next == model.n {
                draft.end[op].max(model.costs.free_until(step.job).min(makespan))
            } else {
                self.late_start[step.next] - model.steps[step.next].lag
            };
            if F::THE_REST {
                latest_end =
                    model.assemblies(op).iter().map(|&it| self.late_start[it]).fold(latest_end, Time::min);
            }
            let hours = self.hours::<F>(choice.machine);
            let latest_start = hours.worked(hours.latest_start(latest_end, choice.duration));
            let gap = self.gap::<F, true>(op, choice, -(latest_start + choice.duration));
            let start = hours.instant_at(-self.book(op, choice, gap));
            self.late_start[op] = start;
            (first_start, last_start) = (first_start.min(start), last_start.max(start));
        }
        self.sorter.sort(&mut draft.sequence.order, (first_start, last_start), |op| self.late_start[op]);
    }
}
