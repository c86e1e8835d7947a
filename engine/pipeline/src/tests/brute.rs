//! Every plan of a tiny shop, for tests that compare with brute force.

use shopsweep_model::{Plan, Shop, Slot};

/// Shows `visit` each choice of machines and order. The slots have nominal durations and no times.
pub(super) fn each_plan(shop: &Shop, visit: &mut dyn FnMut(&Plan)) {
    extend(shop, &mut Plan { slots: vec![Slot::default(); shop.n_ops()], order: Vec::new() }, visit);
}

fn extend(shop: &Shop, plan: &mut Plan, visit: &mut dyn FnMut(&Plan)) {
    if plan.order.len() == shop.n_ops() {
        return visit(plan);
    }
    for op in 0..shop.n_ops() {
        let is_ready = shop.predecessors(op).all(|before| plan.order.contains(&before));
        // Work in progress comes before all else.
        let is_ready = is_ready
            && (shop.operation(op).is_under_way() || !shop.has_work_in_progress() || !plan.order.is_empty());
        if plan.order.contains(&op) || !is_ready {
            continue;
        }
        for mode in &shop.operation(op).modes {
            plan.slots[op] = Slot { machine: mode.machine, start: 0, duration: mode.duration };
            plan.order.push(op);
            extend(shop, plan, visit);
            plan.order.pop();
        }
    }
}
