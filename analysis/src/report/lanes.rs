//! The rows in which a plan is drawn and listed: machines, and each unit of a resource.

use shopsweep_shop::{Plan, Shop, Time};

/// So many units of one resource get a row.
const MOST_UNITS: i64 = 24;

/// Operations that follow each other.
pub(crate) struct Lane {
    pub name: String,
    /// By start.
    pub ops: Vec<usize>,
}

fn by_start(plan: &Plan) -> Vec<usize> {
    let mut order = plan.order.clone();
    order.sort_by_key(|&op| plan.slots[op].start);
    order
}

/// Each machine, and then as many rows as the operations that need none fill.
pub(crate) fn of_machines(shop: &Shop, plan: &Plan) -> Vec<Lane> {
    let mut lanes =
        Vec::from_iter(shop.machines().iter().map(|name| Lane { name: name.clone(), ops: Vec::new() }));
    let mut free_from: Vec<Time> = Vec::new();
    for op in by_start(plan) {
        let slot = plan.slots[op];
        let at = shop.machine_at(slot.machine).unwrap_or_else(|| {
            let row = free_from.iter().position(|&free| free <= slot.start).unwrap_or_else(|| {
                lanes.push(Lane {
                    name: if free_from.is_empty() { "no machine".into() } else { String::new() },
                    ops: Vec::new(),
                });
                free_from.push(0);
                free_from.len() - 1
            });
            free_from[row] = slot.end();
            shop.machines().len() + row
        });
        lanes[at].ops.push(op);
    }
    lanes
}

/// Each unit that has work, of the resources of which no operation needs several.
pub(crate) fn of_units(shop: &Shop, plan: &Plan) -> Vec<Lane> {
    let (handovers, mut units) =
        (plan.handovers(shop), std::collections::BTreeMap::<(usize, i64), Vec<usize>>::new());
    let mut is_listed = vec![true; shop.resources().len()];
    plan.slots
        .iter()
        .flat_map(|slot| shop.uses_at(slot.machine))
        .for_each(|it| is_listed[it.resource] &= it.amount == 1);
    for op in by_start(plan) {
        for handover in
            handovers[op].iter().filter(|it| is_listed[it.resource] && it.units.start < MOST_UNITS)
        {
            units.entry((handover.resource, handover.units.start)).or_default().push(op);
        }
    }
    let lane = |((resource, unit), ops): ((usize, i64), Vec<usize>)| {
        let resource = &shop.resources()[resource];
        Lane {
            name: if resource.capacity == 1 {
                resource.name.clone()
            } else {
                format!("{} #{}", resource.name, unit + 1)
            },
            ops,
        }
    };
    units.into_iter().map(lane).collect()
}
