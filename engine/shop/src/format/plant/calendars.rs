//! Each machine's and each resource's calendar, from its shifts, breaks, roster and downtime.
//!
//! A calendar repeats, unless it has a roster or a clock change falls within reach of the work. It is then written out
//! day by day, and closed for a year after that, so that nothing can be guaranteed on hours that nobody gave.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use rust_decimal::Decimal;

use super::{
    facts::{Of, Rostered, Shift, Site},
    machines::Machines,
};
use crate::{
    Calendar, InputError, NO_MACHINE, Shop, Span, Time,
    format::{dates::DAY, ledger::Ledger, times::Times},
    limits,
    text::shorten,
};

/// No calendar is written out for more weeks than this.
const MOST_WEEKS: Time = 260;

/// By machine, and then by resource: the facts that name it.
fn own<'a, T>(
    facts: &'a [Of<T>],
    machines: &Machines<'_>,
    count: usize,
) -> Result<Vec<Vec<&'a T>>, InputError> {
    let mut own = vec![Vec::new(); count];
    for (name, fact) in facts.iter().filter_map(|Of(name, fact)| Some((name.as_deref()?, fact))) {
        machines.or_resources(name)?.for_each(|machine| own[machine].push(fact));
    }
    Ok(own)
}

fn common<T>(facts: &[Of<T>]) -> Vec<&T> {
    facts.iter().filter(|fact| fact.0.is_none()).map(|fact| &fact.1).collect()
}

/// A machine with shifts or a roster of its own does not work the shop's. Breaks and downtime all add up.
///
/// Resources are counted on after the machines. The shop's hours hold for one that ever works with no machine.
pub(super) fn calendars(
    site: &Site,
    shop: &Shop,
    machines: &Machines<'_>,
    times: &Times,
    ledger: &mut Ledger,
) -> Result<BTreeMap<usize, Calendar>, InputError> {
    let too_large = || InputError::new("the calendars are too large", "list fewer shifts and downtimes");
    let facts = site.shifts.len() + site.breaks.len() + site.roster.len() + site.downtime.len();
    let count = machines.names.len() + shop.resources().len();
    let mut room = (8 * limits::MODES).checked_sub(count.saturating_mul(facts)).ok_or_else(too_large)?;
    let (shifts, breaks) = (own(&site.shifts, machines, count)?, own(&site.breaks, machines, count)?);
    let (roster, downtime) = (own(&site.roster, machines, count)?, own(&site.downtime, machines, count)?);
    let of_all = (common(&site.shifts), common(&site.breaks), common(&site.roster), common(&site.downtime));
    let (mut calendars, reach, of_none) = (BTreeMap::new(), Reach::new(shop), Default::default());
    // For the machines, and for the resources.
    let (for_machines, for_resources) = roster.split_at(machines.names.len());
    let has_roster = [for_machines, for_resources].map(|rosters| rosters.iter().any(|own| !own.is_empty()));
    let mut works_alone = vec![false; shop.resources().len()];
    shop.modes()
        .filter(|mode| mode.machine == NO_MACHINE)
        .flat_map(|mode| &mode.uses)
        .for_each(|it| works_alone[it.resource] = true);
    let of_machines = machines.copies.iter().enumerate().flat_map(|(old, copies)| {
        copies.clone().map(move |it| (&machines.names[it], shop.calendar(old), true))
    });
    let of_resources =
        shop.resources().iter().zip(works_alone).map(|(it, alone)| (&it.name, it.calendar.as_ref(), alone));
    for (machine, (name, known, follows_shop)) in of_machines.chain(of_resources).enumerate() {
        let known = known.cloned().unwrap_or_default();
        let (all_shifts, all_breaks, all_roster, all_downtime) =
            if follows_shop { &of_all } else { &of_none };
        let shifts = if shifts[machine].is_empty() { all_shifts } else { &shifts[machine] };
        let roster = if roster[machine].is_empty() { all_roster } else { &roster[machine] };
        let breaks = [&breaks[machine][..], all_breaks].concat();
        let period = shifts.iter().chain(&breaks).next().map_or(known.period(), |shift| shift.every);
        if shifts.iter().chain(&breaks).any(|shift| shift.every != period) {
            return Err(InputError::new("a machine's shifts repeat at different lengths", "give them one"));
        }
        let spans = |shifts: &[&Shift]| Vec::from_iter(shifts.iter().map(|shift| shift.span));
        let (usual, pauses) =
            (if shifts.is_empty() { known.shifts().collect() } else { spans(shifts) }, spans(&breaks));
        let mut closed = Vec::from_iter(
            downtime[machine].iter().chain(all_downtime).map(|span| **span).chain(known.downtime()),
        );
        let week = Week {
            period,
            usual,
            pauses,
            is_local: shifts.iter().chain(&breaks).any(|shift| shift.is_local),
            times,
        };
        let (repeating, until) = (week.calendar(&closed)?, reach.until(&week));
        if roster.is_empty() && !week.meets_a_clock_change(until) {
            if repeating.is_always_open() && has_roster[usize::from(machine >= machines.names.len())] {
                let name = shorten(name, 40);
                ledger.assume_once("the roster has no", || {
                    format!("the roster has no shifts for `{name}`, so it is taken to work around the clock")
                });
            }
            calendars.insert(machine, repeating);
            continue;
        }
        let open = week.written_out(roster, until)?;
        let end = open.last().map_or(0, |span| span.to).max(0);
        let year = times.computed().steps((365 * DAY).into(), "a year").unwrap_or(limits::DURATION);
        closed.extend(subtract(
            &[Span { from: 0, to: end.max(reach.last_date).saturating_add(year).min(limits::INSTANT) }],
            &open,
        ));
        if week.usual.is_empty()
            && !roster.is_empty()
            && !ledger.notes.iter().any(|note| note.starts_with("the roster"))
        {
            ledger.note(format!(
                "the roster ends at {}, and no work is done for a year after it",
                times.clock.instant(end)
            ));
        }
        room = room.checked_sub(closed.len()).ok_or_else(too_large)?;
        calendars.insert(machine, Calendar::new(0, &[], &closed)?);
    }
    check_daily_hours(site, machines, &calendars, times, ledger)?;
    Ok(calendars)
}

/// Hours in a day say how long a machine works, and not when. So they are only held against its shifts.
fn check_daily_hours(
    site: &Site,
    machines: &Machines<'_>,
    calendars: &BTreeMap<usize, Calendar>,
    times: &Times,
    ledger: &mut Ledger,
) -> Result<(), InputError> {
    let step = times.clock.step_seconds().unwrap_or(Decimal::ONE);
    let day = Time::try_from((Decimal::from(DAY).checked_div(step).unwrap_or_default()).ceil())
        .unwrap_or(1)
        .min(limits::DURATION);
    for (name, seconds, question) in &site.daily_hours {
        for calendar in machines.or_resources(name)?.map(|machine| &calendars[&machine]) {
            let longest = (0..7)
                .map(|it| calendar.worked((it + 1) * day) - calendar.worked(it * day))
                .max()
                .unwrap_or(0);
            if step.saturating_mul(longest.into()) > *seconds {
                ledger.ask(question.clone());
            }
        }
    }
    Ok(())
}

/// How far a shop's work can stretch.
struct Reach {
    last_date: Time,
    work: Time,
}

impl Reach {
    fn new(shop: &Shop) -> Self {
        let dates = shop.jobs().iter().flat_map(|job| [job.release, job.deadline.unwrap_or(0)]);
        let mut loads = vec![0; shop.machines().len() + shop.resources().len()];
        for mode in shop.modes() {
            loads.get_mut(mode.machine).into_iter().for_each(|load| *load += mode.duration);
            mode.uses.iter().for_each(|it| loads[shop.machines().len() + it.resource] += mode.duration);
        }
        let length =
            |job: &crate::Job| job.operations.iter().map(|it| it.min_lag + it.fastest()).sum::<Time>();
        let work = loads.into_iter().max().unwrap_or(0) + shop.jobs().iter().map(length).max().unwrap_or(0);
        Self { last_date: dates.max().unwrap_or(0), work }
    }

    /// Two weeks after the last date and thrice the time that the busiest machine and the longest job need.
    fn until(&self, week: &Week<'_>) -> Time {
        let open =
            week.usual.iter().map(|span| span.to - span.from).sum::<Time>().clamp(1, week.period.max(1));
        let open = if week.usual.is_empty() { week.period.max(1) } else { open };
        (self.last_date / week.period.max(1) + 3 * self.work / open + 3).min(MOST_WEEKS) * week.period
    }
}

/// What repeats.
struct Week<'a> {
    period: Time,
    usual: Vec<Span>,
    pauses: Vec<Span>,
    is_local: bool,
    times: &'a Times,
}

impl Week<'_> {
    fn calendar(&self, closed: &[Span]) -> Result<Calendar, InputError> {
        let plain = Calendar::new(self.period, &self.usual, closed)?;
        if self.pauses.is_empty() {
            return Ok(plain);
        }
        let whole = Span { from: 0, to: self.period };
        let open = if plain.period() == 0 { vec![whole] } else { plain.shifts().collect() };
        let left = subtract(&open, &self.repeated(&self.pauses, self.period));
        if left.is_empty() {
            return Err(InputError::new("a machine's breaks take all its time", "correct the calendar"));
        }
        Calendar::new(self.period, &left, closed)
    }

    /// Each recurrence of `spans` that can touch the time from 0 to `until`.
    fn repeated(&self, spans: &[Span], until: Time) -> Vec<Span> {
        let weeks = -2..=until / self.period.max(1) + 1;
        weeks
            .flat_map(|week| {
                spans.iter().map(move |it| Span {
                    from: it.from + week * self.period,
                    to: it.to + week * self.period,
                })
            })
            .collect()
    }

    fn meets_a_clock_change(&self, until: Time) -> bool {
        let clock = self.times.clock;
        let Some((zone, origin)) = clock.zone.zip(clock.origin()).filter(|_| self.is_local) else {
            return false;
        };
        (0..=until / self.period.max(1))
            .any(|week| zone.offset_at(origin + TimeDelta::weeks(week)) != zone.offset_at(origin))
    }

    /// When the machine is open, in order, as far as `until` or the roster's end.
    fn written_out(&self, roster: &[&Rostered], until: Time) -> Result<Vec<Span>, InputError> {
        let until = roster.iter().map(|it| it.span.to).fold(until, Time::max).min(MOST_WEEKS * self.period);
        let around_the_clock = [Span { from: 0, to: self.period }];
        let usual =
            if self.usual.is_empty() && roster.is_empty() { &around_the_clock[..] } else { &self.usual };
        let [mut open, pauses] = [usual, &self.pauses].map(|spans| self.repeated(spans, until));
        open = open.into_iter().map(|span| self.by_the_wall_clock(span)).collect::<Result<_, _>>()?;
        let pauses: Vec<Span> =
            pauses.into_iter().map(|span| self.by_the_wall_clock(span)).collect::<Result<_, _>>()?;
        let replaced = merged(roster.iter().filter_map(|it| it.replaces));
        open.retain(|shift| {
            replaced
                .get(replaced.partition_point(|day| day.to <= shift.from))
                .is_none_or(|day| day.from > shift.from)
        });
        open.extend(roster.iter().map(|it| it.span));
        Ok(subtract(&open, &pauses))
    }

    /// A span that was counted as if the clocks never changed, in the time that really elapses.
    fn by_the_wall_clock(&self, span: Span) -> Result<Span, InputError> {
        let mut unchanging = self.times.clock;
        unchanging.zone = None;
        let real = |time: Time| match unchanging.date(time).filter(|_| self.is_local) {
            Some(shown) => self.times.local(shown, "a shift"),
            None => Ok(time),
        };
        Ok(Span { from: real(span.from)?, to: real(span.to)? })
    }
}

/// The same times, sorted, in spans that do not touch.
fn merged(spans: impl Iterator<Item = Span>) -> Vec<Span> {
    let mut spans = Vec::from_iter(spans.filter(|span| span.from < span.to));
    spans.sort_unstable();
    spans.dedup_by(|next, kept| {
        let touches = next.from <= kept.to;
        kept.to = if touches { kept.to.max(next.to) } else { kept.to };
        touches
    });
    spans
}

/// The times of `spans` that are in none of `holes`.
fn subtract(spans: &[Span], holes: &[Span]) -> Vec<Span> {
    let (holes, mut left) = (merged(holes.iter().copied()), Vec::new());
    for Span { mut from, to } in merged(spans.iter().copied()) {
        for hole in
            holes[holes.partition_point(|hole| hole.to <= from)..].iter().take_while(|hole| hole.from < to)
        {
            left.push(Span { from, to: hole.from });
            from = hole.to;
        }
        left.push(Span { from, to });
    }
    merged(left.into_iter())
}
