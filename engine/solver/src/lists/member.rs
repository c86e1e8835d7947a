//! From a list to a plan that is as tight as booking it backward and forward again can make it (Valls, Ballestín and Quintanilla, 2005).

use shopsweep_model::{Objective, Time, random::Random};

use super::{booker::Booker, parameters::PARAMETERS};
use crate::{
    cost::Timed,
    links::{BACKWARD, FORWARD},
    model::{Model, NEVER, Sequence},
    search::Search,
};

/// A booked list.
#[derive(Clone)]
pub(super) struct Member {
    /// In the order of the starts, without the operations that have started.
    pub list: Sequence,
    /// By operation.
    pub starts: Vec<Time>,
    /// By how much hard deadlines are missed, the cost, and the work that is done in all.
    pub quality: (Time, i64, Time),
}

impl Member {
    /// By how much the starts differ in all.
    pub(super) fn distance(&self, other: &Self) -> u64 {
        self.starts.iter().zip(&other.starts).map(|(own, theirs)| own.abs_diff(*theirs)).sum()
    }

    pub(super) fn offer_to(&self, search: &mut Search<'_>) {
        if search.would_take(self.quality.0, self.quality.1) {
            let order = search.model.under_way.iter().chain(&self.list.order).copied().collect();
            search.weigh_timed(&Sequence { order, choice: self.list.choice.clone() }, &self.starts);
        }
    }
}

impl Booker<'_> {
    /// The value of the last booking, which must have been a forward one of `list`.
    pub(super) fn value(&self, list: &Sequence) -> Timed {
        let model = self.model;
        let timed = model.costs.of_ends((0..model.n_jobs).map(|job| self.stays[model.last_op(job)][1]));
        Timed { cost: timed.cost + model.energy_of(list), ..timed }
    }

    fn member(&self, mut list: Sequence) -> Member {
        let Timed { cost, overrun } = self.value(&list);
        list.order.sort_by_key(|&op| self.stays[op][0]);
        let quality = (overrun, cost, list.choice.iter().map(|choice| choice.duration).sum());
        Member { list, starts: self.stays.iter().map(|stay| stay[0]).collect(), quality }
    }

    /// The better of `list` as it is booked, and after justification. If its lags fail, gives an operation at fault.
    pub(super) fn justify(&mut self, list: &mut Sequence) -> Result<Member, usize> {
        self.book::<FORWARD>(list)?;
        let (model, first) = (self.model, self.member(list.clone()));
        let limits = latest_ends(model, |job| self.stays[model.last_op(job)][1]);
        limits.iter().enumerate().for_each(|(job, limit)| self.floors[model.last_op(job)] = -limit);
        self.turn(list);
        if self.book::<BACKWARD>(list).is_err() {
            return Ok(first);
        }
        for job in (0..model.n_jobs).filter(|&job| model.costs.dues[job].earliness > model.costs.flow) {
            self.floors[model.last_op(job)] = -self.stays[model.last_op(job)][1];
        }
        self.turn(list);
        let second = self.book::<FORWARD>(list).ok().map(|()| self.member(list.clone()));
        Ok(second.filter(|second| second.quality <= first.quality).unwrap_or(first))
    }

    /// Moves a random operation of `list` to a random place between those that it must follow and precede.
    pub(super) fn shift(&self, list: &mut Sequence, random: &mut Random) {
        self.shift_from(random.below(list.order.len()), list, random);
    }

    pub(super) fn shift_from(&self, at: usize, list: &mut Sequence, random: &mut Random) {
        let (op, order) = (list.order[at], &mut list.order);
        let first = order[..at]
            .iter()
            .rposition(|it| self.network.earlier[op].contains(it))
            .map_or(0, |before| before + 1);
        let room = order[at + 1..]
            .iter()
            .position(|it| self.network.later[op].contains(it))
            .unwrap_or(order.len() - at - 1);
        let reach = PARAMETERS.longest_shift;
        let (first, last) = (first.max(at.saturating_sub(reach)), at + room.min(reach));
        let to = first + random.below(last - first + 1);
        if to < at { order[to..=at].rotate_right(1) } else { order[at..=to].rotate_left(1) }
    }

    /// Lets some random operations choose their modes anew, and gives one of them a random mode.
    pub(super) fn loosen(&mut self, list: &mut Sequence, random: &mut Random) {
        if !self.model.is_flexible() {
            return;
        }
        self.thrift = 1 << random.below(5);
        for _ in 0..random.below(PARAMETERS.freed + 1) {
            self.is_free[list.order[random.below(list.order.len())]] = true;
        }
        if random.percent(PARAMETERS.random_mode) {
            let op = list.order[random.below(list.order.len())];
            let choices = &self.model.choices[op];
            list.choice[op] = choices[random.below(choices.len()).min(random.below(choices.len()))];
        }
    }
}

/// By job: up to when it may end without raising the cost of a plan in which it ends at `end(job)`.
fn latest_ends(model: &Model<'_>, end: impl Fn(usize) -> Time) -> Vec<Time> {
    let costs = &model.costs;
    let span = (0..model.n_jobs).map(|job| end(job) + costs.span_offset(job)).max().unwrap_or(0);
    let limit = |job: usize| match costs.dues[job] {
        due if costs.objective == Objective::MaxLateness => (span + due.deadline).min(model.horizon),
        due if due.earliness > 0 => costs.worth_waiting_until(job, span),
        due if due.earliness < 0
            || due.tardiness > 0
            || costs.flow + costs.late_job > 0
            || costs.is_hard() =>
        {
            costs.free_until(job).min(span)
        }
        _ => span,
    };
    (0..model.n_jobs).map(|job| limit(job).max(end(job)).min(NEVER / 4)).collect()
}
