//! What a shop's data must satisfy.

use std::collections::BTreeSet;

use super::{Job, Operation, Shop, ShopError};
use crate::{Bounds, Law, NO_MACHINE, Resource, Use, limits};

pub(super) fn within(what: &str, value: i64, least: i64, most: i64) -> Result<(), String> {
    if (least..=most).contains(&value) {
        Ok(())
    } else {
        Err(format!("{what} is {value}, outside the limits of {least} to {most}"))
    }
}

pub(super) fn check_job(job: &Job) -> Result<(), String> {
    if job.operations.is_empty() {
        return Err("it has no operations".into());
    }
    if job.is_never_due && job.deadline.is_some() {
        return Err("it has a deadline, and is never due".into());
    }
    within("the release time", job.release, 0, limits::INSTANT)?;
    within("the deadline", job.deadline.unwrap_or(0), -limits::INSTANT, limits::INSTANT)?;
    within("w_e", job.w_e.unwrap_or(0), 0, limits::WEIGHT)?;
    within("w_t", job.w_t.unwrap_or(0), 0, limits::WEIGHT)
}

pub(super) fn check_operation(
    op: &Operation,
    first: bool,
    machines: &[String],
    resources: &[Resource],
) -> Result<(), String> {
    if op.modes.is_empty() {
        return Err("no machine can do it".into());
    }
    for mode in &op.modes {
        if mode.machine >= machines.len() && mode.machine != NO_MACHINE {
            return Err(format!("there is no machine {}", mode.machine));
        }
        check_uses(&mode.uses, resources)?;
        within("the duration", mode.duration, 0, limits::DURATION)?;
        within("the energy", mode.energy, 0, limits::DURATION)?;
        let nominal = mode.whole_duration();
        mode.law.iter().try_for_each(Law::check)?;
        if let Some(progress) = mode.progress {
            within("the duration", nominal, 0, limits::DURATION)?;
            within("the work done", progress.done, 0, limits::DURATION)?;
            if !first || op.modes.len() > 1 || !op.after.is_empty() {
                return Err("work under way must have one machine, and wait for nothing".into());
            }
        }
        if let Some(Bounds { lower, upper }) = mode.measured {
            within("min", lower, 0, limits::DURATION).and(within("max", upper, 0, limits::DURATION))?;
            if !(lower..=upper).contains(&nominal) {
                return Err(format!("the duration {nominal} is not between min {lower} and max {upper}"));
            }
        }
    }
    if let Some(pair) =
        op.modes.windows(2).find(|pair| (pair[0].machine, &pair[0].uses) == (pair[1].machine, &pair[1].uses))
    {
        return Err(match machines.get(pair[0].machine) {
            Some(machine) if pair[0].uses.is_empty() => format!("machine {machine} is listed twice"),
            _ => "two of its modes have the same machine and resources".into(),
        });
    }
    for lag in &op.lags {
        within("a lag's min", lag.min, -limits::DURATION, limits::DURATION)?;
        within("a lag's max", lag.max.unwrap_or(lag.min), lag.min, limits::DURATION)?;
    }
    if first && (op.min_lag != 0 || op.max_lag.is_some()) {
        return Err("a lag is the wait before an operation, so a job's first operation has none".into());
    }
    within("min_lag", op.min_lag, 0, limits::DURATION)?;
    op.max_lag.map_or(Ok(()), |max_lag| within("max_lag", max_lag, op.min_lag, limits::DURATION))
}

/// Shifts and capacities are given by name, so no resource may share its own.
pub(super) fn check_names(machines: &[String], resources: &[Resource]) -> Result<(), String> {
    let mut names = BTreeSet::from_iter(machines.iter().filter(|_| !resources.is_empty()));
    match resources.iter().find(|resource| !names.insert(&resource.name)) {
        Some(twin) => Err(format!("the resource {} has the name of another, or of a machine", twin.name)),
        None => Ok(()),
    }
}

/// A mode may need more than there is. It is then never chosen.
fn check_uses(uses: &[Use], resources: &[Resource]) -> Result<(), String> {
    for &Use { resource, amount } in uses {
        let name = &resources.get(resource).ok_or_else(|| format!("there is no resource {resource}"))?.name;
        within(&format!("its need of {name}"), amount, 1, limits::RESOURCES as i64)?;
    }
    match uses.windows(2).find(|pair| pair[0].resource == pair[1].resource) {
        Some(pair) => Err(format!("{} is listed twice", resources[pair[0].resource].name)),
        None => Ok(()),
    }
}

/// The operations in an order that agrees with jobs and assembly, and otherwise with their indices.
pub(super) fn assembly_order(shop: &Shop) -> Result<Vec<usize>, ShopError> {
    #[derive(Clone, Copy, PartialEq, Eq)]
    enum Visit {
        Ahead,
        OnPath,
        Placed,
    }
    let (mut order, mut visits) = (Vec::new(), vec![Visit::Ahead; shop.n_ops()]);
    for first in 0..shop.n_ops() {
        let mut path =
            Vec::from_iter((visits[first] == Visit::Ahead).then(|| (first, shop.predecessors(first))));
        while let Some((op, rest)) = path.last_mut() {
            let op = *op;
            visits[op] = Visit::OnPath;
            match rest.find(|&before| visits[before] != Visit::Placed) {
                Some(before) if visits[before] == Visit::OnPath => {
                    let cycle = path.iter().map(|(op, _)| *op).skip_while(|&op| op != before);
                    let names: Vec<String> =
                        cycle.chain([before]).take(20).map(|op| shop.label(op)).collect();
                    let cause = format!("operations wait for each other: {}", names.join(" waits for "));
                    return Err(ShopError { operation: Some(before), cause });
                }
                Some(before) => path.push((before, shop.predecessors(before))),
                None => {
                    visits[op] = Visit::Placed;
                    order.push(op);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// What an operation refers to must exist, and the work under way must fit the machines and resources.
pub(super) fn check_references(shop: &Shop) -> Result<(), ShopError> {
    let mut under_way = vec![None; shop.machines().len()];
    let mut free = Vec::from_iter(shop.resources().iter().map(|resource| resource.capacity));
    for (op, operation) in shop.operations().enumerate() {
        let fault = |cause: String| {
            Err(ShopError { operation: Some(op), cause: format!("{} {cause}", shop.label(op)) })
        };
        if operation.after.iter().any(|&before| before >= shop.n_ops())
            || operation.family.is_some_and(|family| family >= shop.plant().families.len())
        {
            return fault("names an operation or a family that does not exist".into());
        }
        if operation.lags.iter().any(|lag| lag.from >= shop.n_ops() || lag.from == op) {
            return fault("has a lag from itself, or from an operation that does not exist".into());
        }
        let Some(mode) = operation.modes.first().filter(|_| operation.is_under_way()) else { continue };
        if let Some(other) = under_way.get_mut(mode.machine).and_then(|known| known.replace(op)) {
            return fault(format!("is under way on the same machine as {}", shop.label(other)));
        }
        for &Use { resource, amount } in &mode.uses {
            free[resource] -= amount;
            if free[resource] < 0 {
                return fault(format!(
                    "is under way, and the work under way needs more of {} than there is",
                    shop.resources()[resource].name
                ));
            }
        }
    }
    Ok(())
}
