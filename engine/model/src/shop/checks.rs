//! What a shop's data must satisfy.

use super::{Job, Operation, Shop, ShopError};
use crate::{Bounds, Law, limits};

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

pub(super) fn check_operation(op: &Operation, first: bool, machines: &[String]) -> Result<(), String> {
    if op.modes.is_empty() {
        return Err("no machine can do it".into());
    }
    for mode in &op.modes {
        if mode.machine >= machines.len() {
            return Err(format!("there is no machine {}", mode.machine));
        }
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
    if let Some(pair) = op.modes.windows(2).find(|pair| pair[0].machine == pair[1].machine) {
        return Err(format!("machine {} is listed twice", machines[pair[0].machine]));
    }
    if first && (op.min_lag != 0 || op.max_lag.is_some()) {
        return Err("a lag is the wait before an operation, so a job's first operation has none".into());
    }
    within("min_lag", op.min_lag, 0, limits::DURATION)?;
    op.max_lag.map_or(Ok(()), |max_lag| within("max_lag", max_lag, op.min_lag, limits::DURATION))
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

/// What an operation refers to must exist, and a machine can have one operation under way.
pub(super) fn check_references(shop: &Shop) -> Result<(), ShopError> {
    let mut under_way = vec![None; shop.machines().len()];
    for (op, operation) in shop.operations().enumerate() {
        let fault = |cause: String| {
            Err(ShopError { operation: Some(op), cause: format!("{} {cause}", shop.label(op)) })
        };
        if operation.after.iter().any(|&before| before >= shop.n_ops())
            || operation.family.is_some_and(|family| family >= shop.plant().families.len())
        {
            return fault("names an operation or a family that does not exist".into());
        }
        if operation.is_under_way()
            && let Some(other) = under_way[operation.modes[0].machine].replace(op)
        {
            return fault(format!("is under way on the same machine as {}", shop.label(other)));
        }
    }
    Ok(())
}
