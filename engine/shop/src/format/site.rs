//! What options, further tables and JSON say about the plant, by name, and how that joins a shop's routes.

use std::{collections::BTreeMap, ops::Range};

use chrono::{Datelike, TimeDelta, Timelike};

use super::{
    ReadOptions, Remarks,
    dates::{self, DAY},
    names::Lookup,
    number::Mark,
    times::{Times, needs_unit},
};
use crate::{
    Breakdowns, Calendar, Changeover, InputError, Mode, Plant, Setup, Shop, Span, Time, limits, text::shorten,
};

/// A fact about one machine or, with no name, about all.
pub(super) struct Of<T>(pub Option<String>, pub T);

/// A shift, and after how long it comes back.
pub(super) struct Shift {
    pub span: Span,
    pub every: Time,
}

pub(super) struct NamedChangeover {
    pub from: String,
    pub to: String,
    pub time: Time,
}

#[derive(Default)]
pub(super) struct Site {
    pub shifts: Vec<Of<Shift>>,
    pub downtime: Vec<Of<Span>>,
    pub changeovers: Vec<Of<NamedChangeover>>,
    pub breakdowns: Vec<Of<Breakdowns>>,
    /// Work centres with several identical machines.
    pub counts: Vec<(String, usize)>,
}

/// Splits `mill: rest` into its machine and the rest. The colon of a time of day has no space after it.
fn of_machine(text: &str) -> (Option<String>, &str) {
    text.rsplit_once(": ").map_or((None, text), |(machine, rest)| (Some(machine.trim().into()), rest.trim()))
}

impl Site {
    pub(super) fn add_options(&mut self, options: &ReadOptions, times: &Times) -> Result<(), InputError> {
        for text in &options.shifts {
            let (machine, shift) = of_machine(text);
            self.add_shifts(machine, shift, times)?;
        }
        for day in &options.holidays {
            times.date(day)?;
            self.add_downtime(None, day, day, times, Mark::Point)?;
        }
        for text in &options.downtime {
            let (machine, span) = of_machine(text);
            let (from, to) = span.split_once(" to ").or(span.split_once("..")).unwrap_or((span, span));
            self.add_downtime(machine, from.trim(), to.trim(), times, Mark::Point)?;
        }
        Ok(())
    }

    /// Reads `Mon-Fri 08:00-12:00, 12:30-16:00; Sat 8-12`.
    pub(super) fn add_shifts(
        &mut self,
        machine: Option<String>,
        text: &str,
        times: &Times,
    ) -> Result<(), InputError> {
        for part in text.replace(['–', '—'], "-").replace(" to ", "-").split(';') {
            let (days, hours) =
                part.split_at(part.find(|letter: char| letter.is_ascii_digit()).unwrap_or(part.len()));
            for span in hours.split(',') {
                let (from, to) = span.split_once('-').unwrap_or((span, ""));
                self.add_shift(machine.clone(), days, [from, to], times)?;
            }
        }
        Ok(())
    }

    /// A shift that ends no later in the day than it begins runs into the next day.
    pub(super) fn add_shift(
        &mut self,
        machine: Option<String>,
        days: &str,
        [from, to]: [&str; 2],
        times: &Times,
    ) -> Result<(), InputError> {
        let text = shorten(format!("{} {from}-{to}", days.trim()).trim(), 60);
        let malformed =
            || InputError::new(format!("`{text}` is no shift"), "write it as `Mon-Fri 08:00-16:00`");
        let hours = dates::time_of_day(from).zip(dates::time_of_day(to));
        let (days, (from, to)) = dates::weekdays(days).zip(hours).ok_or_else(malformed)?;
        if times.clock.unit.is_none() {
            return Err(needs_unit("the shop has shifts"));
        }
        let into_week = times.clock.start.map_or(0, |start| {
            i64::from(start.weekday().num_days_from_monday()) * DAY
                + i64::from(start.num_seconds_from_midnight())
        });
        let steps = |seconds: i64| times.steps(seconds.into(), &text);
        for day in days {
            let midnight = day * DAY - into_week;
            let span = Span {
                from: steps(midnight + from)?,
                to: steps(midnight + to + if to > from { 0 } else { DAY })?,
            };
            self.shifts.push(Of(machine.clone(), Shift { span, every: steps(7 * DAY)? }));
        }
        Ok(())
    }

    /// A last day that is given with no time is closed to its end.
    pub(super) fn add_downtime(
        &mut self,
        machine: Option<String>,
        from: &str,
        to: &str,
        times: &Times,
        mark: Mark,
    ) -> Result<(), InputError> {
        let end = match dates::date(to).filter(|written| written.time.is_none()) {
            Some(day) => times.since_start(day.resolve(to, times.dates)? + TimeDelta::days(1), to)?,
            None => times.instant(to, None, mark)?,
        };
        let span = Span { from: times.instant(from, None, mark)?, to: end };
        if span.from >= span.to {
            let cause = format!("downtime runs from {} to {}", shorten(from, 40), shorten(to, 40));
            return Err(InputError::new(cause, "write it as `mill: FROM to TO`, with TO after FROM"));
        }
        self.downtime.push(Of(machine, span));
        Ok(())
    }

    /// `shop` in this plant, and the machines that each of its own has become.
    pub(super) fn apply(
        &self,
        shop: Shop,
        remarks: &mut Remarks,
    ) -> Result<(Shop, Vec<Range<usize>>), InputError> {
        let machines = Machines::new(&shop, &self.counts)?;
        let facts = self.shifts.len() + self.downtime.len() + self.changeovers.len() + self.breakdowns.len();
        if facts + self.counts.len() == 0 {
            return Ok((shop, machines.copies));
        }
        let mut plant = Plant::default();
        plant.families.clone_from(&shop.plant().families);
        plant.calendars = self.calendars(&shop, &machines)?;
        plant.changeovers = self.changeovers(&shop, &machines, remarks)?;
        for (&old, &breakdowns) in &shop.plant().breakdowns {
            plant.breakdowns.extend(machines.copies[old].clone().map(|machine| (machine, breakdowns)));
        }
        for Of(name, breakdowns) in &self.breakdowns {
            plant.breakdowns.extend(machines.named(name.as_deref())?.map(|machine| (machine, *breakdowns)));
        }
        let copies = &machines.copies;
        let modes =
            shop.operations().flat_map(|operation| &operation.modes).map(|mode| copies[mode.machine].len());
        if modes.chain(shop.setups().iter().map(|setup| copies[setup.machine].len())).sum::<usize>()
            > 8 * limits::MODES
        {
            return Err(InputError::new(
                "the counts of machines make the shop too large",
                "use smaller ones",
            ));
        }
        let mut jobs = shop.jobs().to_vec();
        for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
            let on_each = |mode: &Mode| {
                let all =
                    copies[mode.machine].clone().take(if mode.progress.is_some() { 1 } else { usize::MAX });
                Vec::from_iter(all.map(|machine| mode.moved_to(machine)))
            };
            operation.modes = operation.modes.iter().flat_map(on_each).collect();
        }
        let setups = shop
            .setups()
            .iter()
            .flat_map(|&it| copies[it.machine].clone().map(move |machine| Setup { machine, ..it }));
        let joined = Shop::in_plant(machines.names.clone(), jobs, setups.collect(), plant)?;
        Ok((joined.with_clock(*shop.clock()).with_doubts(shop.doubts().to_vec()), machines.copies))
    }

    /// A machine with shifts of its own does not work the shop's. All downtime adds up.
    fn calendars(&self, shop: &Shop, machines: &Machines) -> Result<BTreeMap<usize, Calendar>, InputError> {
        if machines.names.len().saturating_mul(self.shifts.len() + self.downtime.len()) > 8 * limits::MODES {
            return Err(InputError::new("the calendars are too large", "list fewer shifts and downtimes"));
        }
        let mut shifts: Vec<Vec<&Shift>> = vec![Vec::new(); machines.names.len()];
        let mut downtime: Vec<Vec<Span>> = vec![Vec::new(); machines.names.len()];
        for Of(name, shift) in self.shifts.iter().filter(|shift| shift.0.is_some()) {
            machines.named(name.as_deref())?.for_each(|machine| shifts[machine].push(shift));
        }
        for Of(name, span) in &self.downtime {
            machines.named(name.as_deref())?.for_each(|machine| downtime[machine].push(*span));
        }
        let common: Vec<&Shift> = self.shifts.iter().filter(|it| it.0.is_none()).map(|it| &it.1).collect();
        let mut calendars = BTreeMap::new();
        for (old, copies) in machines.copies.iter().enumerate() {
            let known = shop.calendar(old).cloned().unwrap_or_default();
            for machine in copies.clone() {
                let shifts = if shifts[machine].is_empty() { &common } else { &shifts[machine] };
                let period = shifts.first().map_or(known.period(), |shift| shift.every);
                if shifts.iter().any(|shift| shift.every != period) {
                    return Err(InputError::new(
                        "a machine's shifts repeat at different lengths",
                        "give them one",
                    ));
                }
                let spans: Vec<Span> = if shifts.is_empty() {
                    known.shifts().collect()
                } else {
                    shifts.iter().map(|it| it.span).collect()
                };
                downtime[machine].extend(known.downtime());
                calendars.insert(machine, Calendar::new(period, &spans, &downtime[machine])?);
            }
        }
        Ok(calendars)
    }

    fn changeovers(
        &self,
        shop: &Shop,
        machines: &Machines,
        remarks: &mut Remarks,
    ) -> Result<Vec<Changeover>, InputError> {
        let mut all = Vec::new();
        for &known in &shop.plant().changeovers {
            match known.machine {
                Some(old) => all
                    .extend(machines.copies[old].clone().map(|it| Changeover { machine: Some(it), ..known })),
                None => all.push(known),
            }
        }
        let (names, families) = (&shop.plant().families, Lookup::new(shop.plant().families.iter()));
        if names.is_empty() && !self.changeovers.is_empty() {
            return Err(InputError::new(
                "there are changeovers, and no operation has a family",
                "add a `family` column",
            ));
        }
        let mut is_listed = vec![self.changeovers.is_empty(); names.len()];
        for Of(machine, NamedChangeover { from, to, time }) in &self.changeovers {
            for unknown in [from, to].into_iter().filter(|name| families.find(name).is_none()) {
                let is_slip = |name: &&String| {
                    name.len() > 3
                        && !name.ends_with(|it: char| it.is_ascii_digit())
                        && strsim::damerau_levenshtein(name, unknown) == 1
                };
                if let Some(meant) = names.iter().find(is_slip) {
                    remarks.doubt_once("no operation has the family", || {
                        format!(
                            "no operation has the family `{}`, so its changeovers are not used; is it `{}`?",
                            shorten(unknown, 40),
                            shorten(meant, 40)
                        )
                    });
                }
            }
            let (from, to) = (families.find(from), families.find(to));
            from.into_iter().chain(to).for_each(|family| is_listed[family] = true);
            // The table may well list families that this week's orders do not have.
            let Some((from, to)) = from.zip(to) else { continue };
            let entry = |machine| Changeover { machine, from, to, time: *time };
            match machine {
                Some(name) => all.extend(machines.named(Some(name))?.map(|machine| entry(Some(machine)))),
                None => all.push(entry(None)),
            }
        }
        for (name, _) in names.iter().zip(is_listed).filter(|(_, is_listed)| !is_listed).take(5) {
            remarks
                .doubt(format!("the family `{}` is in no changeover, so it needs none", shorten(name, 40)));
        }
        Ok(all)
    }
}

/// A shop's machines once each work centre has its count of them.
struct Machines {
    names: Vec<String>,
    /// By the shop's own machine.
    copies: Vec<Range<usize>>,
    centres: Lookup,
    singles: Lookup,
}

impl Machines {
    fn new(shop: &Shop, counts: &[(String, usize)]) -> Result<Self, InputError> {
        let (centres, mut count_of) = (Lookup::new(shop.machines().iter()), vec![1; shop.machines().len()]);
        for (name, count) in counts {
            count_of[centres.require(name, "machine")?] = *count;
        }
        if count_of.contains(&0)
            || count_of.iter().fold(0, |sum, count| count.saturating_add(sum)) > limits::MACHINES
        {
            let remedy = format!("give each at least 1, and all at most {}", limits::MACHINES);
            return Err(InputError::new("a count of machines is out of range", remedy));
        }
        let (mut names, mut copies) = (Vec::new(), Vec::new());
        for (name, count) in shop.machines().iter().zip(count_of) {
            copies.push(names.len()..names.len() + count);
            names.extend(
                (1..=count).map(|copy| if count == 1 { name.clone() } else { format!("{name} #{copy}") }),
            );
        }
        Ok(Self { singles: Lookup::new(names.iter()), names, copies, centres })
    }

    /// A work centre's machines, one of them, or with no name all.
    fn named(&self, name: Option<&str>) -> Result<Range<usize>, InputError> {
        let Some(name) = name else { return Ok(0..self.names.len()) };
        match self.centres.find(name) {
            Some(centre) => Ok(self.copies[centre].clone()),
            None => self.singles.require(name, "machine").map(|machine| machine..machine + 1),
        }
    }
}
