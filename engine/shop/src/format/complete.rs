//! The last steps for a shop of any format.

use super::{
    ReadOptions,
    ledger::Ledger,
    number,
    options::Undated,
    plant::{PlantTables, Site},
    progress::{self, Actual, Fault},
    times::Times,
};
use crate::Shop;

/// Adds the plant that `site`, the tables and the options describe, and keeps the work that is left now.
/// `actuals` is by operation, or empty.
pub(super) fn finish(
    mut shop: Shop,
    mut site: Site,
    tables: &PlantTables,
    mut actuals: Vec<Actual>,
    times: &Times,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<Shop, Fault> {
    let whole = |error| (None, error);
    tables.read(times, &mut site, ledger).and_then(|()| site.add_options(options, times)).map_err(whole)?;
    if site.shifts.iter().any(|shift| shift.1.is_local) && times.clock.start.is_none() {
        ledger.note("time 0 is taken as Monday 00:00; `--start` gives its date".into());
    }
    if let Some(undated) = options.undated {
        shop = shop.with_undated_jobs_due(undated == Undated::Earliest);
    }
    let (shop, machines) = site.apply(shop.with_clock(times.clock), times, ledger).map_err(whole)?;
    let now = options
        .now
        .as_ref()
        .map(|now| times.instant(now, None, number::Mark::Point))
        .transpose()
        .map_err(whole)?;
    ledger.notes.extend(times.rounding());
    let Some(now) = now else { return Ok(shop) };
    if now < 0 {
        return Err(whole(crate::InputError::new(
            "`now` lies before the start",
            "correct `--now` or `--start`",
        )));
    }
    actuals.resize(shop.n_ops(), Actual::default());
    progress::date_states(&shop, &mut actuals, now, ledger);
    for (op, actual) in actuals.iter_mut().enumerate().filter(|(_, actual)| actual.is_running(now)) {
        if let Some(name) = &actual.machine {
            actual.machines = machines.named(Some(name)).map_err(|error| (Some(op), error))?;
        }
    }
    progress::remaining(&shop, &actuals, now, ledger)
}
