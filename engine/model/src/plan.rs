//! A plan: a machine and a start for every operation.

use crate::{Shop, Time};

/// Where and when one operation is planned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Slot {
    /// The machine's index. For a mode that uses resources or needs no machine, it is that mode's [station](crate::Mode::station).
    pub machine: usize,
    /// The planned start.
    pub start: Time,
    /// The duration that the plan assumes, with any pauses while the machine is closed.
    pub duration: Time,
}

impl Slot {
    /// The planned end.
    pub fn end(&self) -> Time {
        self.start + self.duration
    }
}

/// A plan, not yet trusted: see [`Problem::check`](crate::Problem::check).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Plan {
    /// One slot per operation of the shop.
    pub slots: Vec<Slot>,
    /// Every operation once, in an order that agrees with each job and gives each machine's sequence.
    /// Start times alone do not, because operations of zero duration can tie. Those that use one resource come in the
    /// order of their starts, after any that are under way.
    pub order: Vec<usize>,
}

impl Plan {
    /// The end of the last operation.
    pub fn makespan(&self) -> Time {
        self.slots.iter().map(Slot::end).max().unwrap_or(0)
    }

    /// The working time that the plan gives an operation: its duration less any pauses.
    pub fn work(&self, shop: &Shop, op: usize) -> Time {
        let slot = self.slots[op];
        shop.calendar(slot.machine).map_or(slot.duration, |it| it.worked(slot.end()) - it.worked(slot.start))
    }

    /// The energy of the modes that a checked plan chooses.
    pub fn energy(&self, shop: &Shop) -> i64 {
        let modes = shop.operations().zip(&self.slots);
        modes
            .filter_map(|(operation, slot)| Some(operation.modes[operation.mode_on(slot.machine)?].energy))
            .sum()
    }

    /// For each operation, the one directly before it on its machine, in a shop with no resources.
    pub fn machine_predecessors(&self) -> Vec<Option<usize>> {
        self.predecessors_by(self.slots.iter().map(|slot| slot.machine + 1).max().unwrap_or(0), Some)
    }

    /// The same in any shop.
    pub fn predecessors_on_machines(&self, shop: &Shop) -> Vec<Option<usize>> {
        self.predecessors_by(shop.machines().len(), |station| shop.machine_at(station))
    }

    fn predecessors_by(
        &self,
        machines: usize,
        machine_at: impl Fn(usize) -> Option<usize>,
    ) -> Vec<Option<usize>> {
        let (mut last, mut before) = (vec![None; machines], vec![None; self.slots.len()]);
        for &op in &self.order {
            before[op] = machine_at(self.slots[op].machine).and_then(|machine| last[machine].replace(op));
        }
        before
    }

    /// Sorts `order` as resources need it: work under way, and then by start, with what takes no time first.
    pub fn sort_by_start(&mut self, shop: &Shop) {
        let slots = &self.slots;
        self.order.sort_by_cached_key(|&op| {
            (!shop.operation(op).is_under_way(), slots[op].start, slots[op].duration > 0)
        });
    }

    /// A hash of the machines, times and order, in 16 hex digits.
    pub fn digest(&self) -> String {
        let fields = self.order.iter().flat_map(|&op| {
            let slot = self.slots[op];
            [op as i64, slot.machine as i64, slot.start, slot.duration]
        });
        blake3::hash(&fields.flat_map(i64::to_le_bytes).collect::<Vec<_>>()).to_hex()[..16].to_owned()
    }
}
