//! Who hands each unit of a resource to whom: a partial order that no durations can overload (Policella et al., 2007).
//!
//! An operation first takes units from those that it follows anyway, which adds no constraint. It then takes those that have been
//! free the longest, which leaves the most slack. Stored results depend on these choices, so they must never change.

use std::{collections::BTreeMap, ops::Range};

use crate::{Plan, Shop, Time, Use};

/// The search for what an operation follows anyway looks at no more operations than this.
const MOST_ANCESTORS: usize = 48;

/// Some units of a resource, as they pass to an operation.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Handover {
    /// The resource's index.
    pub resource: usize,
    /// The units, counted from 0.
    pub units: Range<i64>,
    /// The operation that had them last, if one had.
    pub from: Option<usize>,
    /// Whether the taker waits for that operation on their account alone.
    pub is_awaited: bool,
}

/// A resource's units by their last holder: its planned end, and its index.
type Pool = BTreeMap<(Time, Option<usize>), Vec<Range<i64>>>;

impl Plan {
    /// By operation: the units that it takes, and from whom. Each comes from an operation that is earlier in `order`.
    pub fn handovers(&self, shop: &Shop) -> Vec<Vec<Handover>> {
        let mut all = vec![Vec::new(); self.slots.len()];
        if shop.resources().is_empty() {
            return all;
        }
        let unused =
            |capacity: i64| Pool::from([((Time::MIN, None), Vec::from([Range { start: 0, end: capacity }]))]);
        let mut pools = Vec::from_iter(shop.resources().iter().map(|resource| unused(resource.capacity)));
        let (before, mut ancestors) = (self.predecessors_on_machines(shop), Ancestors::new(self.slots.len()));
        for &op in &self.order {
            let uses = shop.uses_at(self.slots[op].machine);
            if uses.is_empty() {
                continue;
            }
            let direct = |op: usize| {
                let givers = all[op].iter().filter_map(|handover: &Handover| handover.from);
                shop.predecessors(op).chain(before[op]).chain(givers)
            };
            let mut taken = Vec::new();
            ancestors.begin(op);
            ancestors.add(direct(op), direct);
            for &Use { resource, amount } in uses {
                let (pool, first, mut needed) = (&mut pools[resource], taken.len(), amount);
                while needed > 0 {
                    let holders = ancestors.found.iter().map(|&it| (self.slots[it].end(), Some(it)));
                    let free_of_charge = holders.filter(|holder| pool.contains_key(holder)).max();
                    let Some(holder) = free_of_charge.or(pool.keys().next().copied()) else { break };
                    for units in take(pool, holder, &mut needed) {
                        let is_awaited = free_of_charge.is_none() && holder.1.is_some();
                        taken.push(Handover { resource, units, from: holder.1, is_awaited });
                    }
                    ancestors.add(holder.1.into_iter(), direct);
                }
                let units = taken[first..].iter().map(|handover| handover.units.clone());
                pool.insert((self.slots[op].end(), Some(op)), units.collect());
            }
            all[op] = taken;
        }
        all
    }
}

/// Takes units from one holder, until it has none or none are `needed`.
fn take(pool: &mut Pool, holder: (Time, Option<usize>), needed: &mut i64) -> Vec<Range<i64>> {
    let (mut taken, mut left) = (Vec::new(), Vec::new());
    for Range { start, end } in pool.remove(&holder).unwrap_or_default() {
        let cut = end.min(start + *needed);
        *needed -= cut - start;
        taken.extend((start < cut).then_some(start..cut));
        left.extend((cut < end).then_some(cut..end));
    }
    if !left.is_empty() {
        pool.insert(holder, left);
    }
    taken
}

/// The nearest operations that end before a given one starts, whatever the durations are.
struct Ancestors {
    of: usize,
    found: Vec<usize>,
    /// By operation: whose ancestor it was last found to be.
    marks: Vec<usize>,
}

impl Ancestors {
    fn new(operations: usize) -> Self {
        Self { of: 0, found: Vec::new(), marks: vec![usize::MAX; operations] }
    }

    fn begin(&mut self, of: usize) {
        self.of = of;
        self.found.clear();
    }

    /// Adds `these`, and what they follow.
    fn add<I: Iterator<Item = usize>>(
        &mut self,
        these: impl Iterator<Item = usize>,
        direct: impl Fn(usize) -> I,
    ) {
        let mut next = self.found.len();
        self.mark(these);
        while next < self.found.len() && self.found.len() < MOST_ANCESTORS {
            self.mark(direct(self.found[next]));
            next += 1;
        }
    }

    fn mark(&mut self, these: impl Iterator<Item = usize>) {
        for op in these {
            if std::mem::replace(&mut self.marks[op], self.of) != self.of {
                self.found.push(op);
            }
        }
    }
}
