//! What the searches derive from a shop's calendars.

use std::collections::BTreeMap;

use shopsweep_model::{Calendar, Shop, Span, Time};

/// The tables of all calendars cover at most this many steps, and those of one at most the other.
const TABLE_STEPS: (usize, Time) = (1 << 22, 1 << 17);

/// The longest of the shifts that many modes have, with the downtime that most of those share. `None` if that never closes.
pub(crate) fn usual(shop: &Shop) -> Option<Calendar> {
    if !shop.has_calendars() {
        return None;
    }
    let mut modes = vec![0; shop.n_stations()];
    shop.modes().for_each(|mode| modes[mode.station()] += 1);
    let mut by_shifts: BTreeMap<(Time, Vec<Span>), Vec<usize>> = BTreeMap::new();
    for machine in 0..modes.len() {
        let shifts = shop.calendar(machine).map(|it| (it.period(), it.shifts().collect()));
        by_shifts.entry(shifts.unwrap_or_default()).or_default().push(machine);
    }
    let weight = |machines: &[usize]| machines.iter().map(|&machine| modes[machine]).sum::<usize>();
    let commonest = by_shifts.values().map(|machines| weight(machines)).max()?;
    let open_share = |(period, shifts): &(Time, Vec<Span>)| {
        shifts
            .iter()
            .map(|shift| 1000 * (shift.to - shift.from))
            .sum::<Time>()
            .checked_div(*period)
            .unwrap_or(1000)
    };
    let common = by_shifts.into_iter().filter(|(_, machines)| 2 * weight(machines) >= commonest);
    let ((period, shifts), machines) = common.max_by_key(|(shifts, _)| open_share(shifts))?;
    let mut downtime: BTreeMap<Span, usize> = BTreeMap::new();
    for &machine in &machines {
        for span in shop.calendar(machine).into_iter().flat_map(Calendar::downtime) {
            *downtime.entry(span).or_default() += modes[machine];
        }
    }
    let whole = weight(&machines);
    let shared =
        Vec::from_iter(downtime.into_iter().filter(|&(_, modes)| 2 * modes > whole).map(|(span, _)| span));
    Calendar::new(period, &shifts, &shared).ok().filter(|usual| !usual.is_always_open())
}

/// Speeds up the calendars for plans that end by `horizon`.
pub(crate) fn tabulate<'a>(calendars: impl Iterator<Item = &'a Calendar> + Clone, horizon: Time) {
    let steps = horizon.min(TABLE_STEPS.1).min((TABLE_STEPS.0 / calendars.clone().count().max(1)) as Time);
    let mut before = None;
    for calendar in calendars {
        calendar.tabulate(steps as u32, before.replace(calendar));
    }
}
