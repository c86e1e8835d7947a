//! Takes a [`Floor`] through a run whose durations are known, and keeps those from it.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use shopsweep_model::{Plan, Shop, Slot, Time};

use super::{
    choices::{Choice, Choices},
    floor::{Floor, NotBefore, Ranking},
};

#[derive(Debug, Clone)]
pub(crate) struct Runner {
    pub(super) floor: Floor,
    /// The ends to come. The flag marks work that takes no time and has yet to start, so that it ends after the picks of its moment.
    coming: BinaryHeap<Reverse<(Time, bool, usize)>>,
    /// What has been picked, with its true times and in that order.
    pub plan: Plan,
    pub energy: i64,
}

impl Runner {
    pub(crate) fn new(shop: &Shop, choices: Arc<Choices>) -> Self {
        let plan = Plan { slots: vec![Slot::default(); shop.n_ops()], order: Vec::new() };
        Self { floor: Floor::new(shop, choices), coming: BinaryHeap::new(), plan, energy: 0 }
    }

    /// Goes back to time 0, with only work in progress picked. `work` gives the working time of a choice.
    pub(super) fn open(&mut self, shop: &Shop, mut work: impl FnMut(usize, &Choice) -> Time) {
        self.floor.reset(shop);
        self.coming.clear();
        self.plan.order.clear();
        self.energy = 0;
        for at in 0..self.floor.choices.under_way.len() {
            let (choice, start) = self.floor.choices.under_way[at];
            self.pick(shop, choice, start, work(choice, &self.floor.choices.all[choice]));
        }
    }

    pub(super) fn pick(&mut self, shop: &Shop, choice: usize, start: Time, work: Time) {
        let Choice { op, station, energy, .. } = self.floor.choices.all[choice];
        let end = if self.floor.choices.has_calendars {
            shop.hours(station).end(start, work)
        } else {
            start + work
        };
        self.floor.pick(shop, choice, start);
        self.coming.push(Reverse((end, end == start && start > self.floor.now, op)));
        self.plan.slots[op] = Slot { machine: station, start, duration: end - start };
        self.plan.order.push(op);
        self.energy += energy;
    }

    /// When something next happens by itself, if anything does.
    pub(super) fn next_time(&self) -> Option<Time> {
        let look = self.floor.next_look().map(|(time, _)| time);
        self.coming.peek().map(|end| end.0.0).into_iter().chain(look).min()
    }

    /// Goes on to then, and ends all that ends then. `false` if the run is over.
    pub(super) fn advance(&mut self, shop: &Shop) -> bool {
        let Some(now) = self.next_time() else { return false };
        let is_new_moment = now > std::mem::replace(&mut self.floor.now, now);
        let has_news = self.floor.next_look().is_some_and(|(time, _)| time == now)
            || self.coming.peek().is_some_and(|&Reverse((end, is_instant, _))| end == now && !is_instant);
        while let Some(&Reverse((end, is_instant, op))) = self.coming.peek()
            && end == now
            && !(is_instant && is_new_moment && has_news)
        {
            self.coming.pop();
            self.floor.finish(shop, op, end);
        }
        true
    }

    /// One whole run. `work` is asked about a choice only once that is picked.
    pub(crate) fn run(
        &mut self,
        shop: &Shop,
        ranking: &impl Ranking,
        mut work: impl FnMut(usize, &Choice) -> Time,
    ) {
        self.open(shop, &mut work);
        self.go_on(shop, ranking, None, work);
    }

    /// Completes `plan` with nominal durations, from the slots of its first `started` operations and from `now` on.
    /// No other starts at a station before that is `up`.
    pub(crate) fn roll_out(
        mut self,
        shop: &Shop,
        ranking: &impl Ranking,
        (plan, started, now): (&Plan, usize, Time),
        up: impl Fn(usize) -> Time,
    ) -> Plan {
        self.floor.now = now;
        for &op in &plan.order[..started] {
            let slot = plan.slots[op];
            self.floor.pick(shop, self.floor.choices.at(op, slot.machine), slot.start);
            if slot.end() <= now {
                self.floor.finish(shop, op, slot.end());
            } else {
                self.coming.push(Reverse((slot.end(), false, op)));
            }
        }
        self.plan = Plan { slots: plan.slots.clone(), order: plan.order[..started].to_vec() };
        self.go_on(shop, ranking, Some(&|choice| up(choice.station)), |_, choice| choice.duration);
        self.plan
    }

    fn go_on(
        &mut self,
        shop: &Shop,
        ranking: &impl Ranking,
        not_before: Option<NotBefore<'_>>,
        mut work: impl FnMut(usize, &Choice) -> Time,
    ) {
        loop {
            while let Some((choice, start)) = self.floor.best(shop, ranking, not_before) {
                self.pick(shop, choice, start, work(choice, &self.floor.choices.all[choice]));
            }
            if !self.advance(shop) {
                return debug_assert_eq!(self.plan.order.len(), shop.n_ops());
            }
        }
    }

    /// What the run cost, once it is over.
    pub(super) fn cost(&self, shop: &Shop) -> i64 {
        let ends = (0..shop.jobs().len()).map(|job| self.plan.slots[shop.last_op(job)].end());
        self.floor.choices.cost.of_run(ends, self.energy)
    }
}
