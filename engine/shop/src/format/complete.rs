//! What the options add to a shop of any format.

use std::path::Path;

use super::{
    ReadOptions, number,
    progress::{self, Actual, Fault},
    remarks::Remarks,
    side,
    site::Site,
    times::Times,
    workbook::tables_in,
};
use crate::{InputError, Shop, text};

/// The last steps for every format: the plant that the options add to `site`, and the work that is left now.
/// `actuals` is by operation, or empty.
pub(super) fn complete(
    shop: Shop,
    mut site: Site,
    mut actuals: Vec<Actual>,
    times: &Times,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Shop, Fault> {
    let whole = |error| (None, error);
    for path in &options.tables {
        read_side_tables(path, times, options, &mut site)
            .map_err(|error| whole(error.in_file(path.display())))?;
    }
    site.add_options(options, times).map_err(whole)?;
    if !site.shifts.is_empty()
        && times.clock.start.is_none()
        && times.clock.unit.is_some()
        && !options.shifts.is_empty()
    {
        remarks.note("time 0 is taken as Monday 00:00; `--start` gives its date".into());
    }
    let (shop, copies) = site.apply(shop.with_clock(times.clock), remarks).map_err(whole)?;
    let Some(now) = &options.now else { return Ok(shop) };
    let now = times.instant(now, None, number::Mark::Point).map_err(whole)?;
    if now < 0 {
        return Err(whole(InputError::new("`now` lies before the start", "correct `--now` or `--start`")));
    }
    actuals.resize(shop.n_ops(), Actual::default());
    for actual in actuals.iter_mut().filter(|actual| !actual.machines.is_empty()) {
        actual.machines = copies[actual.machines.start].clone();
    }
    progress::remaining(&shop, &actuals, now, remarks)
}

fn read_side_tables(
    path: &Path,
    times: &Times,
    options: &ReadOptions,
    site: &mut Site,
) -> Result<(), InputError> {
    let bytes = text::read_limited(path)?;
    let mut sheets = tables_in(&bytes, options, &side::score)?;
    let any_tables = tables_in(&bytes, options, &|cells| cells.len() - usize::from(!cells.is_empty()))?;
    let unread = any_tables.iter().filter(|table| sheets.iter().all(|known| known.name != table.name));
    sheets.extend(Vec::from_iter(unread.filter_map(side::as_matrix)));
    if sheets.is_empty() {
        let remedy = "head it `machine,days,from,to`, `from,to,time` or `machine,count`";
        return Err(InputError::new("this is no calendar, and no table of changeovers or machines", remedy));
    }
    sheets.iter().try_for_each(|sheet| side::read(sheet, times, site))
}
