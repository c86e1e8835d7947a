//! Lets priorities fill a live shop's queues, one operation at a time.
//!
//! The simulator picks once all the ends of a moment are in. So does this: while another end may come at the same moment, it
//! asks for a tick at that moment, and picks then.

use shopsweep_model::{Slot, Time};

use super::{
    live::LiveShop,
    picker::Picker,
    priority::{Choice, Floor, Priorities},
};
use crate::{Event, control::holds::Known, draws::stays_within_bounds};

impl<'a> LiveShop<'a> {
    /// Leaves only work in progress in the queues.
    pub(super) fn begin_picking(&mut self, priorities: &'a Priorities) {
        let floor = Floor::new(self.shop(), priorities.choices.clone());
        let can_end_early = !stays_within_bounds(self.shop(), &self.policy.cell);
        self.picker = Some(Picker { priorities, floor, news: None, can_end_early });
        for &(choice, start) in &priorities.choices.under_way {
            self.queue_up(choice, start);
        }
    }

    fn queue_up(&mut self, choice: usize, start: Time) {
        let shop = self.shop();
        let Some(Picker { floor, .. }) = &mut self.picker else { return };
        floor.pick(shop, choice, start);
        let picked = floor.choices.all[choice];
        self.plan.slots[picked.op] = Slot { machine: picked.station, start, duration: picked.duration };
        self.holds.floors[picked.op] = start;
        self.enqueue(picked.op);
    }

    /// An operator starts an operation that may not have been picked. It gets the fastest of its machines that is free.
    pub(super) fn pick_by_hand(&mut self, op: usize) {
        let Some(Picker { floor, .. }) = self.picker.as_ref().filter(|it| !it.floor.is_picked(op)) else {
            return;
        };
        let preference = |&index: &usize| {
            let choice = &floor.choices.all[index];
            (self.down.contains_key(&choice.queue), !floor.is_free(self.shop(), index), choice.duration)
        };
        let choice = floor.choices.of(op).min_by_key(preference).expect("a planned choice");
        self.queue_up(choice, self.now);
    }

    /// Picks what `event` allows. `false` if that must wait for a tick, and all starts with it.
    pub(super) fn pick_after(&mut self, event: Event) -> bool {
        let (shop, now) = (self.shop(), self.now);
        let Some(picker) = &self.picker else { return true };
        if let Event::Finished(op) = event
            && picker.news.is_none_or(|(since, _)| since == now)
            && self.running.iter().any(|&other| picker.can_end_early || self.may_have_ended(other))
            && let Some(waiting) = self.first_waiting_from(op)
        {
            self.picker.iter_mut().for_each(|picker| picker.news = Some((now, waiting)));
            return false;
        }
        if event == Event::Tick && picker.next_look().is_none_or(|(time, _)| time > now) {
            return true;
        }
        while let Some(Picker { priorities, floor, news, .. }) = &mut self.picker {
            (floor.now, *news) = (now, None);
            let not_before = |choice: &Choice| match self.held.get(&choice.op) {
                _ if self.down.contains_key(&choice.queue) => Time::MAX,
                Some(until) => until.unwrap_or(Time::MAX),
                None => 0,
            };
            let Some((choice, start)) = floor.best(shop, *priorities, Some(&not_before)) else { break };
            self.queue_up(choice, start);
        }
        true
    }

    /// The next operation after `op` that has not started, going round.
    fn first_waiting_from(&self, op: usize) -> Option<usize> {
        let is_left = self.started.len() < self.known.len();
        (op..self.known.len()).chain(0..op).take_while(|_| is_left).find(|&it| self.start_of(it).is_none())
    }

    /// Whether a running operation has reached its lower bound.
    fn may_have_ended(&self, op: usize) -> bool {
        let Known::Running(start) = self.known[op] else { return false };
        let (shop, cell, station) = (self.shop(), &self.policy.cell, self.plan.slots[op].machine);
        let operation = shop.operation(op);
        let bounds = operation.bounds(operation.mode_on(station).unwrap_or(0), cell.alpha(), cell.bounds());
        shop.hours(station).end(start, bounds.lower) <= self.now
    }
}
