//! The shop as a ranking sees it: who is ready, what is free, and what has been picked. It knows no duration before that has passed.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use shopsweep_model::{Shop, Time};

use super::choices::{Choice, Choices};

/// Until when a choice must wait, for what the floor does not know; [`Time::MAX`] if nobody can say.
pub(crate) type NotBefore<'a> = &'a dyn Fn(&Choice) -> Time;

/// Says which choice goes first.
pub(crate) trait Ranking {
    /// The highest is picked, and `None` leaves the choice for later. `setup` is what its machine needs first.
    fn rank(&self, floor: &Floor, ticket: &Ticket, setup: Time) -> Option<f64>;

    /// Whether an idle machine is set up for the operation that the plan has next on it.
    fn prepares(&self) -> bool;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Waiting,
    /// It stands in its machines' queues.
    Ready,
    Picked,
    Ended,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Progress {
    pub stage: Stage,
    awaited: u32,
    /// When it is ready, as far as is known.
    pub ready: Time,
    /// Once it is picked: as what, and when it ends, nominally until it has.
    pub choice: usize,
    pub end: Time,
}

/// A choice in a queue, with all that a rule needs, so that a look at a long queue is quick.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ticket {
    pub(super) choice: usize,
    duration: Time,
    /// Since when its operation has been ready.
    pub(super) ready: Time,
    pub(super) terms: [f64; 2],
}

/// A machine, and the choices that are ready for it.
#[derive(Debug, Clone, Default)]
pub(super) struct Queue {
    tickets: Vec<Ticket>,
    /// The sum of their nominal durations.
    pub load: Time,
    running: u32,
    last: Option<usize>,
    /// When it became free, or is expected to.
    pub free: Time,
    /// How many of its planned operations, from the first on, have been picked.
    passed: usize,
    is_listed: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Floor {
    pub choices: Arc<Choices>,
    pub now: Time,
    /// By operation.
    pub(super) progress: Vec<Progress>,
    pub(super) queues: Vec<Queue>,
    /// By choice: where it stands in its queue, while it does.
    places: Vec<usize>,
    /// The queues that may be free and have choices.
    listed: Vec<usize>,
    free_units: Vec<i64>,
    /// The operations that wait only for a time, with that.
    arrivals: BinaryHeap<Reverse<(Time, usize)>>,
    /// When the first of the choices that were last found closed opens, with its operation.
    opening: Option<(Time, usize)>,
    /// How many choices have been looked at.
    pub(super) looks: u64,
}

impl Floor {
    /// The shop before anything has been picked, even work in progress.
    pub(crate) fn new(shop: &Shop, choices: Arc<Choices>) -> Self {
        let mut floor = Self {
            queues: vec![Queue::default(); choices.planned.len()],
            places: vec![0; choices.all.len()],
            choices,
            now: 0,
            progress: Vec::new(),
            listed: Vec::new(),
            free_units: Vec::new(),
            arrivals: BinaryHeap::new(),
            opening: None,
            looks: 0,
        };
        floor.reset(shop);
        floor
    }

    pub(super) fn reset(&mut self, shop: &Shop) {
        (self.now, self.opening) = (0, None);
        self.listed.clear();
        self.arrivals.clear();
        self.progress.clear();
        for (op, task) in self.choices.tasks.iter().enumerate() {
            let (awaited, ready) = (task.awaited, task.release);
            self.progress.push(Progress { stage: Stage::Waiting, awaited, ready, choice: 0, end: 0 });
            if awaited == 0 {
                self.arrivals.push(Reverse((ready, op)));
            }
        }
        for queue in &mut self.queues {
            queue.tickets.clear();
            *queue = Queue { tickets: std::mem::take(&mut queue.tickets), ..Queue::default() };
        }
        self.free_units = shop.resources().iter().map(|resource| resource.capacity).collect();
    }

    pub(crate) fn is_picked(&self, op: usize) -> bool {
        matches!(self.progress[op].stage, Stage::Picked | Stage::Ended)
    }

    /// Whether nothing keeps a choice's machine or resources busy.
    pub(crate) fn is_free(&self, shop: &Shop, choice: usize) -> bool {
        let choice = &self.choices.all[choice];
        self.queues[choice.queue].running == 0 && has_units(shop, &self.free_units, choice)
    }

    /// The first operation that the plan has on a machine and that has not been picked.
    #[inline]
    pub(super) fn planned_next(&self, queue: usize) -> Option<usize> {
        self.choices.planned[queue].get(self.queues[queue].passed).copied()
    }

    /// When there is something new to pick from, unless an operation ends first; and which operation that is.
    pub(crate) fn next_look(&self) -> Option<(Time, usize)> {
        self.arrivals.peek().map(|arrival| arrival.0).into_iter().chain(self.opening).min()
    }

    /// Shows `visit` each choice that can be picked now, with its setup.
    #[inline]
    pub(super) fn each_open(
        &mut self,
        shop: &Shop,
        not_before: Option<NotBefore<'_>>,
        mut visit: impl FnMut(&Self, &Ticket, Time),
    ) {
        self.bring_up_to_date();
        let (mut opening, mut looks) = (None, 0);
        let is_plain = not_before.is_none()
            && !(self.choices.has_setups || self.choices.has_calendars)
            && self.free_units.is_empty();
        for queue in self.listed.iter().map(|&queue| &self.queues[queue]) {
            looks += queue.tickets.len() as u64;
            if is_plain {
                queue.tickets.iter().for_each(|ticket| visit(self, ticket, 0));
                continue;
            }
            for ticket in &queue.tickets {
                let choice = &self.choices.all[ticket.choice];
                let mut open = not_before.map_or(self.now, |not_before| not_before(choice).max(self.now));
                if open == Time::MAX || !has_units(shop, &self.free_units, choice) {
                    continue;
                }
                if self.choices.has_calendars {
                    open = shop.hours(choice.station).next_open(open);
                }
                if open > self.now {
                    opening = opening.into_iter().chain([(open, choice.op)]).min();
                    continue;
                }
                let before = queue.last.filter(|_| self.choices.has_setups);
                visit(self, ticket, before.map_or(0, |before| shop.setup(choice.station, before, choice.op)));
            }
        }
        (self.opening, self.looks) = (opening, self.looks + looks);
    }

    /// Lets operations arrive, and lists only the free machines that have choices.
    fn bring_up_to_date(&mut self) {
        while let Some(&Reverse((time, op))) = self.arrivals.peek()
            && (time <= self.now || self.is_picked(op))
        {
            self.arrivals.pop();
            self.arrive(op);
        }
        self.listed.retain(|&queue| {
            let queue = &mut self.queues[queue];
            queue.is_listed = queue.running == 0 && !queue.tickets.is_empty();
            queue.is_listed
        });
    }

    fn arrive(&mut self, op: usize) {
        if self.is_picked(op) {
            return;
        }
        self.progress[op].stage = Stage::Ready;
        for index in self.choices.of(op) {
            let Choice { queue, duration, terms, .. } = self.choices.all[index];
            self.places[index] = self.queues[queue].tickets.len();
            self.queues[queue].tickets.push(Ticket {
                choice: index,
                duration,
                ready: self.progress[op].ready,
                terms,
            });
            self.queues[queue].load += duration;
            self.list(queue);
        }
    }

    fn leave_queues(&mut self, op: usize) {
        for index in self.choices.of(op) {
            let Choice { queue, duration, .. } = self.choices.all[index];
            let (queue, place) = (&mut self.queues[queue], self.places[index]);
            queue.load -= duration;
            queue.tickets.swap_remove(place);
            if let Some(moved) = queue.tickets.get(place) {
                self.places[moved.choice] = place;
            }
        }
    }

    fn list(&mut self, index: usize) {
        let queue = &mut self.queues[index];
        if queue.running == 0 && !std::mem::replace(&mut queue.is_listed, true) {
            self.listed.push(index);
        }
    }

    /// The choice that goes first now, with its start. Among equals that is the shortest with its setup, and then the first.
    #[inline]
    pub(crate) fn best(
        &mut self,
        shop: &Shop,
        ranking: &impl Ranking,
        not_before: Option<NotBefore<'_>>,
    ) -> Option<(usize, Time)> {
        let (mut highest, mut best) = (f64::NEG_INFINITY, None);
        self.each_open(
            shop,
            not_before,
            #[inline(always)]
            |floor, ticket, setup| {
                let Some(rank) = ranking.rank(floor, ticket, setup).filter(|&rank| rank >= highest) else {
                    return;
                };
                let length = (ticket.duration + setup, ticket.choice);
                if rank > highest || best.is_none_or(|best| length < best) {
                    (highest, best) = (rank, Some(length));
                }
            },
        );
        let (_, choice) = best?;
        Some((choice, self.start_if_picked(shop, choice, ranking.prepares())))
    }

    /// A setup begins when the operation is picked, unless the ranking [`prepares`](Ranking::prepares) for it.
    pub(super) fn start_if_picked(&self, shop: &Shop, choice: usize, prepares: bool) -> Time {
        if !self.choices.has_setups {
            return self.now;
        }
        let Choice { op, station, queue, .. } = self.choices.all[choice];
        let is_prepared = prepares && self.planned_next(queue) == Some(op);
        let (step, queue) = (shop.step(op, station, self.queues[queue].last), &self.queues[queue]);
        step.hours.instant_at(step.begin(self.now, if is_prepared { queue.free } else { self.now }))
    }

    /// Gives a choice its machine and its resources, from now on.
    pub(crate) fn pick(&mut self, shop: &Shop, choice: usize, start: Time) {
        let Choice { op, station, queue, duration, .. } = self.choices.all[choice];
        let end = if self.choices.has_calendars {
            shop.hours(station).end(start, duration)
        } else {
            start + duration
        };
        if self.progress[op].stage == Stage::Ready {
            self.leave_queues(op);
        }
        self.progress[op] = Progress { stage: Stage::Picked, choice, end, ..self.progress[op] };
        shop.uses_at(station).iter().for_each(|it| self.free_units[it.resource] -= it.amount);
        if queue < shop.machines().len() {
            let machine = &mut self.queues[queue];
            (machine.running, machine.last, machine.free) = (machine.running + 1, Some(op), end);
        }
        let planned = self.choices.all[self.choices.tasks[op].planned_choice].queue;
        while self.planned_next(planned).is_some_and(|next| self.is_picked(next)) {
            self.queues[planned].passed += 1;
        }
        for at in 0..self.choices.tasks[op].after_start.len() {
            let (follower, gap) = self.choices.tasks[op].after_start[at];
            self.free(follower, start + gap);
        }
    }

    /// An operation that was picked has ended at `end`, which is no later than now.
    pub(crate) fn finish(&mut self, shop: &Shop, op: usize, end: Time) {
        (self.progress[op].stage, self.progress[op].end) = (Stage::Ended, end);
        let Choice { station, queue, .. } = self.choices.all[self.progress[op].choice];
        shop.uses_at(station).iter().for_each(|it| self.free_units[it.resource] += it.amount);
        if queue < shop.machines().len() {
            let machine = &mut self.queues[queue];
            (machine.running, machine.free) = (machine.running - 1, end);
            self.list(queue);
        }
        for at in 0..self.choices.tasks[op].after_end.len() {
            let (follower, gap) = self.choices.tasks[op].after_end[at];
            self.free(follower, end + gap);
        }
    }

    /// One of those that `op` waits for lets it start from `time` on.
    fn free(&mut self, op: usize, time: Time) {
        let progress = &mut self.progress[op];
        (progress.awaited, progress.ready) = (progress.awaited - 1, progress.ready.max(time));
        match (progress.awaited, progress.ready) {
            (0, ready) if ready <= self.now => self.arrive(op),
            (0, ready) => self.arrivals.push(Reverse((ready, op))),
            _ => {}
        }
    }
}

#[inline]
fn has_units(shop: &Shop, free_units: &[i64], choice: &Choice) -> bool {
    free_units.is_empty()
        || shop.uses_at(choice.station).iter().all(|it| it.amount <= free_units[it.resource])
}
