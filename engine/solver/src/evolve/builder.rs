//! A serial schedule builder: each operation in turn goes into the first gap that fits it.

use shopsweep_model::Time;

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

pub(super) struct Builder<'a> {
    model: &'a Model<'a>,
    prices: Prices,
    rows: Vec<Vec<Booking>>,
    pub sorter: Sorter,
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
            rounds: 0,
            looks: 0,
        }
    }

    pub(super) fn take_work(&mut self) -> u64 {
        work::rebuild(self.model, std::mem::take(&mut self.rounds), std::mem::take(&mut self.looks))
    }

    fn clear(&mut self) {
        self.rows.iter_mut().for_each(Vec::clear);
        self.rounds += 1;
    }

    /// The first gap for `op` from `ready` on. With `MIRRORED`, time runs backward.
    #[inline]
    fn gap<const MIRRORED: bool>(&mut self, op: usize, choice: Choice, ready: Time) -> Gap {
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
            if row[at].start < ready + choice.duration {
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

    /// Books the operations in the draft's order, each on the best of its `options`, and sorts them by end.
    pub(super) fn build<I>(&mut self, draft: &mut Draft, options: impl Fn(usize, Choice) -> I)
    where
        I: Iterator<Item = Choice>,
    {
        self.clear();
        let (mut first_end, mut last_end) = (NEVER, 0);
        for at in 0..self.model.n {
            let op = draft.sequence.order[at];
            let mut best = (NEVER, Choice::default(), Gap { at: 0, start: 0 });
            for choice in options(op, draft.sequence.choice[op]) {
                let gap = self.gap::<false>(op, choice, draft.ready(self.model, op, choice.duration));
                let price =
                    self.prices.charge(PARAMETERS.to_book, choice.machine, gap.start, choice.duration);
                let price = 256 * (gap.start + choice.duration) + price;
                if price < best.0 {
                    best = (price, choice, gap);
                }
            }
            let (_, choice, gap) = best;
            let end = self.book(op, choice, gap);
            (draft.sequence.choice[op], draft.end[op]) = (choice, end);
            (first_end, last_end) = (first_end.min(end), last_end.max(end));
        }
        self.sorter.sort(&mut draft.sequence.order, (first_end, last_end), |op| draft.end[op]);
    }

    /// Packs the plan toward each job's end and then toward the start again, on the same machines.
    ///
    /// This is the "justification" of Valls, Ballestín and Quintanilla (2005). Operations with time to spare
    /// drift late, which opens gaps for those with none.
    pub(super) fn justify(&mut self, draft: &mut Draft) {
        let model = self.model;
        let makespan = model.makespan(&draft.end);
        self.clear();
        let (mut first_start, mut last_start) = (NEVER, -NEVER);
        for at in (0..model.n).rev() {
            let op = draft.sequence.order[at];
            let (step, choice) = (&model.steps[op], draft.sequence.choice[op]);
            let latest_end = if step.next == model.n {
                draft.end[op].max(model.costs.free_until(step.job).min(makespan))
            } else {
                draft.start(step.next) - model.steps[step.next].lag
            };
            let gap = self.gap::<true>(op, choice, -latest_end);
            let start = -self.book(op, choice, gap);
            draft.end[op] = start + choice.duration;
            (first_start, last_start) = (first_start.min(start), last_start.max(start));
        }
        let Draft { sequence, end, .. } = draft;
        let start = |op: usize| end[op] - sequence.choice[op].duration;
        self.sorter.sort(&mut sequence.order, (first_start, last_start), start);
        self.build(draft, |_, choice| std::iter::once(choice));
    }
}
