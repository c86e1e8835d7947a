//! The `instance_hash`. Stored results depend on these bytes, so they must never change.

use super::Shop;
use crate::Centre;

/// An optional part enters the hash only when it is used, so a new feature leaves old hashes alone.
/// The second hash leaves out the capacities of resources.
pub(super) fn content_hashes(shop: &Shop) -> [String; 2] {
    let mut bytes = Vec::new();
    let mut put = |tag: u8, value: Option<i64>| {
        if let Some(value) = value {
            bytes.push(tag);
            bytes.extend(value.to_le_bytes());
        }
    };
    let nonzero = |value| Some(value).filter(|&value| value != 0);
    put(b'M', Some(shop.machines.len() as i64));
    for job in &shop.jobs {
        put(b'J', Some(job.operations.len() as i64));
        put(b'r', nonzero(job.release));
        put(b'D', job.deadline);
        put(b'N', nonzero(job.is_never_due.into()));
        put(b'e', job.w_e);
        put(b't', job.w_t);
        for op in &job.operations {
            put(b'O', Some(op.modes.len() as i64));
            put(b'<', nonzero(op.min_lag));
            put(b'>', op.max_lag);
            op.after.iter().for_each(|&before| put(b'a', Some(before as i64)));
            put(b'f', op.family.filter(|_| !shop.changeovers.is_empty()).map(|family| family as i64));
            for lag in &op.lags {
                put(b'G', Some(lag.from as i64));
                put(b'k', Some(lag.between as i64));
                put(b'[', Some(lag.min));
                put(b']', lag.max);
            }
            for mode in &op.modes {
                put(b'm', Some(mode.machine as i64));
                put(b'd', Some(mode.duration));
                put(b'l', mode.measured.map(|bounds| bounds.lower));
                put(b'u', mode.measured.map(|bounds| bounds.upper));
                put(b'L', mode.law.map(|law| law.distribution as i64));
                if let Some(spread) = mode.law.and_then(|law| law.spread) {
                    put(if spread.centre == Centre::Mean { b'A' } else { b'H' }, Some(spread.at.0));
                    put(b'v', Some(spread.cv.0));
                }
                for it in &mode.uses {
                    put(b'U', Some(it.resource as i64));
                    put(b'q', Some(it.amount));
                }
                put(b'E', nonzero(mode.energy));
                put(b'n', mode.progress.map(|progress| progress.nominal));
                put(b'w', mode.progress.map(|progress| progress.done));
            }
        }
    }
    let variation = shop.plant.variation;
    put(b'R', variation.correlation.map(|share| share.0));
    put(b'V', variation.coverage.map(|share| share.0));
    put(b'F', nonzero(variation.fit_error.0));
    for setup in &shop.setups {
        for value in [setup.from as i64, setup.machine as i64, setup.to as i64, setup.time] {
            put(b's', Some(value));
        }
    }
    let mut put_all = |tag: u8, values: &[i64]| values.iter().for_each(|&value| put(tag, Some(value)));
    let of_machines = shop.plant.calendars.iter().map(|(&machine, calendar)| (b'C', machine, calendar));
    let of_resources =
        shop.resources().iter().enumerate().filter_map(|(at, it)| Some((b'W', at, it.calendar.as_ref()?)));
    for (tag, index, calendar) in of_machines.chain(of_resources) {
        put_all(tag, &[index as i64, calendar.period()]);
        calendar.shifts().for_each(|shift| put_all(b'o', &[shift.from, shift.to]));
        calendar.downtime().for_each(|span| put_all(b'x', &[span.from, span.to]));
    }
    for it in &shop.plant.changeovers {
        put_all(
            b'c',
            &[it.machine.map_or(-1, |machine| machine as i64), it.from as i64, it.to as i64, it.time],
        );
    }
    for (&machine, breakdowns) in &shop.plant.breakdowns {
        put_all(b'b', &[machine as i64, breakdowns.mtbf, breakdowns.mttr]);
    }
    let mut hasher = blake3::Hasher::new();
    let without_capacities = hasher.update(&bytes).finalize();
    shop.resources()
        .iter()
        .for_each(|resource| _ = hasher.update(b"Q").update(&resource.capacity.to_le_bytes()));
    [hasher.finalize(), without_capacities].map(|hash| hash.to_hex()[..32].to_owned())
}
