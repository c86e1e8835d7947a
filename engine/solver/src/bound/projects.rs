//! What resources and links add to the bounds.

use shopsweep_model::{Time, Use};

use super::load::{Task, shared_load};
use crate::{
    links::{BACKWARD, FORWARD, Graph},
    model::{Choice, Model, NEVER},
};

/// Whether an operation needs more than there is, or the lags contradict each other.
pub(super) fn is_impossible(model: &Model<'_>) -> bool {
    model.choices.iter().any(|choices| !model.shop().can_staff(choices[0].machine))
        || !Graph::new(model).push(model, FORWARD, &mut model.head.clone())
}

/// A bound on the largest `C_j + offset(j)`: from the longest path, from each resource, and from all of them as one pool.
pub(super) fn span(model: &Model<'_>, offset: impl Fn(usize) -> Time) -> Time {
    let (shop, graph, mut heads) = (model.shop(), Graph::new(model), model.head.clone());
    let mut tails = Vec::from_iter(model.steps.iter().map(|step| offset(step.job)));
    graph.push(model, FORWARD, &mut heads);
    graph.push(model, BACKWARD, &mut tails);
    let task = |op: usize| Task { head: heads[op], duration: model.fastest(op), tail: tails[op] };
    let of_pool = |ops: &[usize], capacity: i64, amount: &dyn Fn(&[Use]) -> i64| {
        let energy =
            |choice: &Choice| i128::from(choice.duration) * i128::from(amount(shop.uses_at(choice.machine)));
        let users =
            Vec::from_iter(ops.iter().filter_map(|&op| {
                Some((op, model.choices[op].iter().map(energy).min().filter(|&it| it > 0)?))
            }));
        let (Some(head), Some(tail)) =
            (users.iter().map(|it| heads[it.0]).min(), users.iter().map(|it| tails[it.0]).min())
        else {
            return -NEVER;
        };
        let packed = (users.iter().map(|it| it.1).sum::<i128>() as u128)
            .div_ceil(capacity.max(1) as u128)
            .min(NEVER as u128 / 2) as Time;
        shared_load(users.iter().map(|it| task(it.0)).collect(), capacity as usize).max(head + packed + tail)
    };
    let mut users = vec![Vec::new(); shop.resources().len()];
    for (op, choices) in model.choices.iter().enumerate() {
        shop.uses_at(choices[0].machine).iter().for_each(|it| users[it.resource].push(op));
    }
    let each = shop.resources().iter().zip(&users).enumerate().map(|(at, (resource, ops))| {
        of_pool(ops, resource.capacity, &|uses| {
            uses.iter().find(|it| it.resource == at).map_or(0, |it| it.amount)
        })
    });
    let capacity = shop.resources().iter().map(|resource| resource.capacity).sum();
    let all = of_pool(&Vec::from_iter(0..model.n), capacity, &|uses| uses.iter().map(|it| it.amount).sum());
    each.chain((0..model.n).map(|op| heads[op] + model.fastest(op) + tails[op])).fold(all, Time::max)
}
