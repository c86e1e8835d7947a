//! How often a run has a duration outside its bounds, which is where a guarantee ends.

use std::collections::BTreeMap;

use shopsweep_model::{
    Plan, Shop,
    special::{normal_cdf, normal_quantile},
};

use super::{Shapes, table::DRAWS};
use crate::{Cell, control::precedence::steps_of};

/// The run's common factor is integrated over this many equally likely values.
const LEVELS: usize = 100;

/// The chance that some duration of the plan leaves its bounds: what `p_any_out_of_bounds` estimates.
pub fn chance_outside_bounds(shop: &Shop, plan: &Plan, cell: &Cell) -> f64 {
    let (mut shapes, mut alike) = (Shapes::new(shop, cell), BTreeMap::new());
    for step in steps_of(shop, plan, cell).iter() {
        *alike.entry(shapes.of(step.mode, step.bounds).draws_outside(step.bounds)).or_insert(0.0) += 1.0;
    }
    // A draw leaves the bounds if its normal score lies below the first limit, or above minus the second.
    let limit = |draws: u64| match draws {
        0 => f64::NEG_INFINITY,
        DRAWS => f64::INFINITY,
        _ => normal_quantile(draws as f64 / DRAWS as f64),
    };
    let limits = Vec::from_iter(alike.into_iter().map(|(tails, count)| (tails.map(limit), count)));
    let correlation = shop.plant().variation.joint_correlation(cell.correlation()).min(0.999_999);
    let all_within = |level: usize| {
        let common = correlation.sqrt() * normal_quantile((level as f64 + 0.5) / LEVELS as f64);
        let tail = |limit: f64| normal_cdf(limit / (1.0 - correlation).sqrt());
        let within = |[low, high]: [f64; 2]| (1.0 - tail(low - common) - tail(high + common)).max(0.0);
        limits.iter().map(|&(limits, count)| libm::pow(within(limits), count)).product::<f64>()
    };
    // With a strong correlation the levels miss the far tails, but the chance is never below any one duration's.
    let of_one =
        limits.iter().map(|&([low, high], _)| normal_cdf(low) + normal_cdf(high)).fold(0.0, f64::max);
    of_one.max(1.0 - (0..LEVELS).map(all_within).sum::<f64>() / LEVELS as f64)
}
