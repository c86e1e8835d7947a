//! Books the operations of a list one by one, each at the first time at which all that it needs is free.
//!
//! If that breaks a lag to one that is booked, that one is taken back and must come later (Franck, Neumann and Schwindt, 2001). A
//! backward booking runs on negated times. Work that takes no time is booked for one step, which is simple and safe.

use shopsweep_model::{Plan, Slot, Time, timing::Hours};

use super::{load::Load, network::Network, parameters::PARAMETERS};
use crate::{
    links::{Bound, FORWARD},
    model::{Choice, Model, NEVER, Sequence},
    work,
};

/// The entry and the exit of an operation.
pub(super) type Stay = [Time; 2];

/// What no list can change.
#[derive(Clone, Default)]
pub(super) struct Past {
    /// The operations that have started, in that order.
    pub started: Vec<(usize, Slot)>,
    /// By station: nothing else starts there sooner. Empty if that is 0 for all.
    pub free: Vec<Time>,
    /// Whether lags that cannot be kept by waiting are ignored.
    pub is_lenient: bool,
}

impl Past {
    /// Work under way, which goes on at once.
    pub(super) fn at_outset(model: &Model<'_>) -> Self {
        let slot = |&op: &usize| {
            let Choice { machine, duration } = model.choices[op][0];
            let [start, end] = stay(FORWARD, model.hours(machine), model.steps[op].lag, duration);
            (op, Slot { machine, start, duration: end - start })
        };
        Self { started: model.under_way.iter().map(slot).collect(), ..Self::default() }
    }
}

/// The first stay for `work` that is `ready` then.
#[inline(always)]
fn stay(side: usize, hours: Hours<'_>, ready: Time, work: Time) -> Stay {
    match hours.0 {
        None => [ready, ready + work],
        Some(_) if side == FORWARD => [hours.next_open(ready), hours.end(ready, work)],
        Some(_) => {
            let start = hours.latest_start(-ready, work);
            [-hours.end(start, work), -start]
        }
    }
}

#[derive(Clone, Copy)]
struct Booking {
    stay: Stay,
    op: usize,
}

pub(super) struct Booker<'a> {
    pub model: &'a Model<'a>,
    pub network: &'a Network,
    pub past: Past,
    /// By operation, after a booking.
    pub stays: Vec<Stay>,
    /// By operation, for the next booking alone: it enters no sooner, and whether it may change its mode.
    pub floors: Vec<Time>,
    pub is_free: Vec<bool>,
    /// What such an operation is charged for each time unit of work, in quarters of a unit of delay.
    pub thrift: Time,
    /// By operation.
    is_booked: Vec<bool>,
    stations: Vec<usize>,
    /// By operation: its place in the list; `None` if it has started.
    places: Vec<Option<usize>>,
    /// By machine, in the order of time.
    machines: Vec<Vec<Booking>>,
    loads: Vec<Load>,
    pub work: u64,
    looks: u64,
}

impl<'a> Booker<'a> {
    pub(super) fn new(model: &'a Model<'a>, network: &'a Network, past: Past) -> Self {
        Self {
            model,
            network,
            past,
            stays: vec![[0; 2]; model.n],
            floors: vec![-NEVER / 2; model.n],
            is_free: vec![false; model.n],
            thrift: 4,
            is_booked: vec![false; model.n],
            stations: vec![0; model.n],
            places: vec![None; model.n],
            machines: vec![Vec::new(); model.shop().machines().len()],
            loads: vec![Load::default(); model.shop().resources().len()],
            work: 0,
            looks: 0,
        }
    }

    /// Books `list`, whose order has all that has not started. If its lags fail, gives an operation at fault.
    pub(super) fn book<const SIDE: usize>(&mut self, list: &mut Sequence) -> Result<(), usize> {
        self.clear(&list.order);
        for at in 0..if SIDE == FORWARD { self.past.started.len() } else { 0 } {
            let (op, slot) = self.past.started[at];
            self.enter(op, slot.machine, [-NEVER / 2, slot.end()]);
            (self.stays[op], list.choice[op].machine) = ([slot.start, slot.end()], slot.machine);
        }
        let booked = self.book_in_turn::<SIDE>(list);
        self.floors.fill(-NEVER / 2);
        self.is_free.fill(false);
        self.work += work::booking(self.model, std::mem::take(&mut self.looks));
        booked
    }

    fn clear(&mut self, order: &[usize]) {
        self.is_booked.fill(false);
        self.places.fill(None);
        order.iter().enumerate().for_each(|(at, &op)| self.places[op] = Some(at));
        self.machines.iter_mut().for_each(Vec::clear);
        self.loads
            .iter_mut()
            .zip(self.model.shop().resources())
            .for_each(|(load, resource)| load.reset(resource.capacity));
    }

    fn book_in_turn<const SIDE: usize>(&mut self, list: &mut Sequence) -> Result<(), usize> {
        let most_undone = PARAMETERS.most_undone.0 * self.model.n + PARAMETERS.most_undone.1;
        let (mut at, mut undone) = (0, 0);
        if SIDE == FORWARD && !self.past.is_lenient {
            self.past
                .started
                .iter()
                .try_for_each(|&(op, _)| self.broken::<SIDE>(op).map_or(Ok(()), |_| Err(op)))?;
        }
        while let Some(&op) = list.order.get(at) {
            at += 1;
            if self.is_booked[op] {
                continue;
            }
            let stay;
            (list.choice[op], stay) = self.choose::<SIDE>(op, list.choice[op]);
            self.enter(op, list.choice[op].machine, booked(stay));
            self.stays[op] = stay;
            while self.model.has_lags()
                && !self.past.is_lenient
                && let Some((early, by)) = self.broken::<SIDE>(op)
            {
                let from = self.places[early].filter(|_| undone < most_undone).ok_or(op)?;
                self.floors[early] = self.stays[early][0] + by;
                for &other in &self.network.groups[self.network.group_of[early]] {
                    if self.is_booked[other] && self.places[other] >= Some(from) {
                        self.leave(other, list.choice[other].machine);
                        undone += 1;
                    }
                }
                at = at.min(from);
                if !self.is_booked[op] {
                    break;
                }
            }
        }
        // Taking a booking back makes new neighbours, whose setup can be longer than the way round.
        if undone > 0 && self.model.has_setups { self.check_setups::<SIDE>(list) } else { Ok(()) }
    }

    /// A booked operation that lies too early for `op`, and by how much.
    #[inline]
    fn broken<const SIDE: usize>(&self, op: usize) -> Option<(usize, Time)> {
        // Seen from the other direction, entries are exits.
        self.network.graph.bounds[1 - SIDE][op].iter().filter(|it| self.is_booked[it.other]).find_map(|it| {
            let by = self.stays[op][usize::from(!it.to_exit)] + it.gap
                - self.stays[it.other][usize::from(!it.from_exit)];
            (by > 0).then_some((it.other, by))
        })
    }

    /// The mode and the stay that `op` gets: `own`, unless it is free to take one that ends sooner or takes less.
    #[inline(always)]
    fn choose<const SIDE: usize>(&mut self, op: usize, own: Choice) -> (Choice, Stay) {
        let step = self.model.steps[op];
        let release = match SIDE {
            FORWARD if step.previous == self.model.n => step.lag,
            FORWARD => 0,
            _ => -NEVER / 2,
        };
        let mut least = [self.floors[op].max(release), -NEVER / 2];
        let bounds = &self.network.graph.bounds[SIDE][op];
        for &Bound { other, from_exit, to_exit, gap } in bounds {
            if self.is_booked[other] {
                least[usize::from(to_exit)] =
                    least[usize::from(to_exit)].max(self.stays[other][usize::from(from_exit)] + gap);
            }
        }
        self.looks += 4 + bounds.len() as u64 / 2;
        if !self.is_free[op] {
            return (own, self.first_stay::<SIDE>(op, own, least));
        }
        let mut best = (NEVER, own, [0; 2]);
        for &choice in self.model.choices[op].iter().take(PARAMETERS.modes_tried) {
            let charge = choice.duration * self.thrift / 4;
            if least[0] + choice.duration + charge >= best.0 {
                break;
            }
            let stay = self.first_stay::<SIDE>(op, choice, least);
            if stay[1] + charge < best.0 {
                best = (stay[1] + charge, choice, stay);
            }
        }
        (best.1, best.2)
    }

    /// The first stay that enters and exits no sooner than `least`, and finds its machine and its resources free.
    #[inline(always)]
    fn first_stay<const SIDE: usize>(
        &mut self,
        op: usize,
        Choice { machine: station, duration }: Choice,
        least: Stay,
    ) -> Stay {
        let (shop, hours) = (self.model.shop(), self.model.hours(station));
        let for_exit = if SIDE == FORWARD {
            hours.start_to_reach(least[1].max(0), duration)
        } else {
            least[1] - duration
        };
        let mut ready = least[0].max(for_exit);
        if SIDE == FORWARD
            && let Some(&free) = self.past.free.get(station)
        {
            ready = ready.max(free);
        }
        let (machine, uses) = (shop.machine_at(station), shop.uses_at(station));
        // Each need in turn, until all have agreed to one stay.
        let (mut turn, mut agreed, needs) = (0, 0, uses.len() + usize::from(machine.is_some()));
        let mut found = stay(SIDE, hours, ready, duration);
        while agreed < needs {
            let [from, to] = booked(found);
            let later = match (uses.get(turn), machine) {
                (Some(it), _) => self.loads[it.resource].blocked_until(from, to, it.amount, &mut self.looks),
                (_, machine) => machine
                    .and_then(|machine| self.machine_blocked_until::<SIDE>(op, station, machine, [from, to])),
            };
            match later {
                Some(later) => (found, agreed) = (stay(SIDE, hours, later, duration), 0),
                None => (turn, agreed) = (if turn + 1 == needs { 0 } else { turn + 1 }, agreed + 1),
            }
        }
        found
    }

    /// When a machine is ready for `second` at `station`, if `first` exits from it at `exit`.
    #[inline(always)]
    fn set_up<const SIDE: usize>(&self, station: usize, first: usize, exit: Time, second: usize) -> Time {
        match SIDE {
            _ if !self.model.has_setups => exit,
            FORWARD => self.model.hours(station).after(exit, self.model.setup(station, first, second)),
            _ => -self.model.hours(station).before(-exit, self.model.setup(station, second, first)),
        }
    }

    /// If `op` cannot have the machine for this stay: a later time before which it cannot enter.
    #[inline(always)]
    fn machine_blocked_until<const SIDE: usize>(
        &mut self,
        op: usize,
        station: usize,
        machine: usize,
        [from, to]: Stay,
    ) -> Option<Time> {
        self.looks += 5;
        let bookings = &self.machines[machine];
        let is_last = bookings.last().is_none_or(|last| last.stay[1] <= from);
        let at = if is_last { bookings.len() } else { bookings.partition_point(|it| it.stay[1] <= from) };
        let ready = at
            .checked_sub(1)
            .map_or(from, |at| self.set_up::<SIDE>(station, bookings[at].op, bookings[at].stay[1], op));
        if ready > from {
            return Some(ready);
        }
        let next = bookings.get(at)?;
        (self.set_up::<SIDE>(self.stations[next.op], op, to, next.op) > next.stay[0]).then_some(next.stay[1])
    }

    #[inline(always)]
    fn enter(&mut self, op: usize, station: usize, [from, to]: Stay) {
        let shop = self.model.shop();
        (self.is_booked[op], self.stations[op]) = (true, station);
        if let Some(bookings) = shop.machine_at(station).map(|machine| &mut self.machines[machine]) {
            let at = bookings.iter().rposition(|it| it.stay[0] <= from).map_or(0, |at| at + 1);
            bookings.insert(at, Booking { stay: [from, to], op });
        }
        shop.uses_at(station).iter().for_each(|it| self.loads[it.resource].take(from, to, it.amount));
        self.looks += 3 + 6 * shop.uses_at(station).len() as u64;
    }

    fn leave(&mut self, op: usize, station: usize) {
        let (shop, [from, to]) = (self.model.shop(), booked(self.stays[op]));
        self.is_booked[op] = false;
        if let Some(bookings) = shop.machine_at(station).map(|machine| &mut self.machines[machine]) {
            bookings.iter().rposition(|it| it.op == op).into_iter().for_each(|at| _ = bookings.remove(at));
        }
        shop.uses_at(station).iter().for_each(|it| self.loads[it.resource].take(from, to, -it.amount));
        self.looks += 5 + 5 * shop.uses_at(station).len() as u64;
    }

    fn check_setups<const SIDE: usize>(&self, list: &Sequence) -> Result<(), usize> {
        let mut pairs = self.machines.iter().flat_map(|bookings| bookings.array_windows());
        let too_close = pairs.find(|[first, second]| {
            self.places[second.op].is_some()
                && self.set_up::<SIDE>(list.choice[second.op].machine, first.op, first.stay[1], second.op)
                    > second.stay[0]
        });
        too_close.map_or(Ok(()), |[_, second]| Err(second.op))
    }

    /// Turns the list of the last booking round for the other direction, in which its last exit comes first.
    pub(super) fn turn(&mut self, list: &mut Sequence) {
        list.order.reverse();
        list.order.sort_by_key(|&op| -self.stays[op][1]);
        self.work += work::list_sort(self.model);
    }

    /// The plan of the last booking, which must have been a forward one of `list`.
    pub(super) fn plan(&self, list: &Sequence) -> Plan {
        let slot = |(choice, &[start, end]): (&Choice, &Stay)| Slot {
            machine: choice.machine,
            start,
            duration: end - start,
        };
        let mut order = list.order.clone();
        order.sort_by_key(|&op| (self.stays[op][0], self.stays[op][1] > self.stays[op][0]));
        order.splice(0..0, self.past.started.iter().map(|&(op, _)| op));
        Plan { slots: list.choice.iter().zip(&self.stays).map(slot).collect(), order }
    }
}

/// The time for which a stay holds its machine and its resources.
#[inline(always)]
fn booked([entry, exit]: Stay) -> Stay {
    [entry, exit.max(entry + 1)]
}
