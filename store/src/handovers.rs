//! The `handovers` table: who takes which units of a resource, and from whom.
//!
//! It is there for people and other programs. The same follows from a plan's times, and that is what a rerun uses.

use shopsweep_shop::{Handover, Plan, Shop};

/// The columns after `plan_id`.
pub(crate) const COLUMNS: [&str; 7] = ["job", "op", "resource", "first_unit", "units", "from_job", "from_op"];

/// One plan's rows. Units that nobody had before come from job and operation -1.
pub(crate) fn rows(shop: &Shop, plan: &Plan) -> Vec<[i64; 7]> {
    let place = |op: usize| [shop.job_of(op) as i64, shop.step_of(op) as i64];
    let row = |op: usize, Handover { resource, units, from, .. }: &Handover| {
        let ([job, step], [from_job, from_step]) = (place(op), from.map_or([-1; 2], place));
        [job, step, *resource as i64, units.start, units.end - units.start, from_job, from_step]
    };
    let all = if shop.has_stations() { plan.handovers(shop) } else { Vec::new() };
    all.iter().enumerate().flat_map(|(op, handovers)| handovers.iter().map(move |it| row(op, it))).collect()
}
