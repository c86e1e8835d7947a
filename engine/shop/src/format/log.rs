//! A log of planned and actual times.

use chrono::{NaiveDateTime, TimeDelta};
use rust_decimal::Decimal;

use super::{
    dates,
    ledger::Ledger,
    names::{Lookup, likeness},
    reading::{Reading, known},
    sheets::one_table,
    table::{
        Table,
        role::{Kind, Role},
        sheet::Row,
    },
    times::{Times, needs_unit},
};
use crate::{Calendar, InputError, LoggedTime, Shop, Span, Time, Zone};

/// A log's times, and what was made of its table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Log {
    /// The rows that have both times.
    pub times: Vec<LoggedTime>,
    /// How many have not.
    pub skipped: usize,
    /// What was assumed.
    pub assumptions: Vec<String>,
}

pub(super) fn read(
    bytes: &[u8],
    shop: &Shop,
    reading: &Reading,
    ledger: &mut Ledger,
) -> Result<Log, InputError> {
    let is_whole = |table: &Table| {
        let has_all = |roles: &[Role]| roles.iter().all(|&role| table.has(role));
        let sources = [&[Role::Actual][..], &[Role::From, Role::To]].map(has_all);
        let planned = table.has(Role::Planned)
            || table.has(Role::Job) && (table.has(Role::Operation) || table.has(Role::Machine));
        u8::from(sources.contains(&true)) + u8::from(planned) + u8::from(table.has(Role::Duration)) >= 2
    };
    let remedy = "it needs the columns machine, planned and actual; actual_start and actual_end will do for actual, \
                  and the shop's job and operation for planned";
    let known = known(shop, reading)?;
    let table = one_table(bytes, Kind::Log, &known, &reading.options, ledger, is_whole)?;
    let mut table = table.ok_or_else(|| InputError::new("this is no log of times", remedy))?;
    table.apply_row_units(ledger);
    table.empty_placeholders(ledger);
    let mut reader = Reader::new(table, shop, reading)?;
    reader.settle_duration();
    reader.table.account(&known, ledger);
    reader.settle_unit();
    let rows = reader.rows()?;
    let skipped = rows.iter().filter(|row| row.is_none()).count();
    Ok(Log { times: rows.into_iter().flatten().collect(), skipped, assumptions: ledger.assumptions.clone() })
}

struct Reader<'a> {
    table: Table,
    shop: &'a Shop,
    times: Times,
    /// What a bare 1 may stand for, the likeliest first.
    bares: Vec<Decimal>,
    jobs: Lookup,
    machines: Lookup,
}

impl<'a> Reader<'a> {
    fn new(table: Table, shop: &'a Shop, reading: &Reading) -> Result<Self, InputError> {
        let mut times = reading.times(shop)?;
        times.order = [Role::From, Role::To]
            .into_iter()
            .flat_map(|role| table.cells(role))
            .find_map(|cell| dates::date(cell)?.evidence());
        // A log is in a unit of the shop's file or of its own headings, and not in steps.
        let in_headings = table.places.values().filter_map(|place| place.unit);
        let units = reading
            .options
            .unit
            .into_iter()
            .chain(reading.written_unit)
            .chain(shop.clock().unit)
            .chain(in_headings);
        let bares = match shop.clock().unit {
            Some(_) => units.map(|unit| unit.seconds().into()).collect(),
            None => vec![Decimal::ONE],
        };
        let (jobs, machines) =
            (Lookup::new(shop.jobs().iter().map(|job| &job.name)), Lookup::new(shop.machines().iter()));
        Ok(Self { table, shop, times, bares, jobs, machines })
    }

    /// A bare `Duration` is the actual time if it is the end less the start, or if nothing else is.
    fn settle_duration(&mut self) {
        let Some(place) = self.table.places.get(&Role::Duration).copied() else { return };
        let mut is_actual = !self.table.has(Role::From) || !self.table.has(Role::To);
        for bare in self.bares.clone() {
            self.times.bare = Some(bare);
            let agrees = |row: &Row| {
                let duration = self.span(row, Role::Duration).ok()??;
                let machine = self.machines_of(row).first().copied();
                let is_near = |machine| {
                    self.elapsed(row, machine)
                        .ok()
                        .flatten()
                        .map(|it| (it - duration).abs() <= 0.02 * duration)
                };
                Some(is_near(None)? || is_near(machine)?)
            };
            let verdicts = Vec::from_iter(self.table.rows().filter_map(agrees));
            is_actual |= 5 * verdicts.iter().filter(|&&agrees| agrees).count() > 4 * verdicts.len();
        }
        let role = if is_actual && !self.table.has(Role::Actual) { Role::Actual } else { Role::Planned };
        self.table.places.remove(&Role::Duration);
        self.table.places.entry(role).or_insert(place);
    }

    /// Units lie a factor of 7 or more apart, so the right one makes actual and planned times most alike.
    fn settle_unit(&mut self) {
        let mut best = (f64::INFINITY, self.bares[0]);
        for bare in self.bares.clone() {
            self.times.bare = Some(bare);
            let mut ratios =
                Vec::from_iter(self.rows().into_iter().flatten().flatten().map(|it| it.actual / it.planned));
            ratios.sort_by(f64::total_cmp);
            let distance = ratios.get(ratios.len() / 2).map_or(f64::INFINITY, |ratio| ratio.max(1.0 / ratio));
            best = if 2.0 * distance < best.0 { (distance, bare) } else { best };
        }
        self.times.bare = Some(best.1);
    }

    fn rows(&self) -> Result<Vec<Option<LoggedTime>>, InputError> {
        self.table.rows().map(|row| self.row(row).map_err(|error| self.table.sheet.at(row, error))).collect()
    }

    /// The row's machine, or all those of its work centre.
    fn machines_of(&self, row: &Row) -> Vec<usize> {
        let name = self.table.cell(row, Role::Machine);
        let copies = (1..).map_while(|copy| self.machines.find(&format!("{} #{copy}", name?)));
        name.and_then(|name| self.machines.find(name)).into_iter().chain(copies).collect()
    }

    fn span(&self, row: &Row, role: Role) -> Result<Option<f64>, InputError> {
        let amount = self
            .table
            .cell(row, role)
            .map(|cell| self.times.amount(cell, self.table.unit(role), self.table.sheet.mark));
        Ok(amount.transpose()?.map(|amount| self.times.in_steps(amount)))
    }

    /// The working time from the row's start to its end. Past weeks are taken to have had today's shifts.
    fn elapsed(&self, row: &Row, machine: Option<usize>) -> Result<Option<f64>, InputError> {
        let instant =
            |role: Role| match self.table.cell(row, role).and_then(|cell| Some((cell, dates::date(cell)?))) {
                Some((cell, _)) if self.times.clock.unit.is_none() => {
                    Err(needs_unit(&format!("`{cell}` is a date")))
                }
                Some((cell, date)) => {
                    // Two times with offsets need no zone to be subtracted.
                    let mut times = self.times.clone();
                    times.clock.zone = times.clock.zone.or(date.offset.and(Zone::fixed(0)));
                    // With no start, time 0 is a Monday at 00:00, and 1970 began on a Thursday.
                    let origin =
                        times.clock.origin().unwrap_or(NaiveDateTime::default() + TimeDelta::days(4));
                    Ok(Some(self.times.in_steps((times.moment(date, cell)? - origin).num_seconds().into())))
                }
                None => self.span(row, role),
            };
        let Some((start, end)) = instant(Role::From)?.zip(instant(Role::To)?) else { return Ok(None) };
        let calendar = machine.and_then(|machine| self.shop.calendar(machine)).filter(|it| it.period() > 0);
        let Some(calendar) = calendar.filter(|_| start.abs().max(end.abs()) < 1e12) else {
            return Ok(Some(end - start));
        };
        let (period, shifts) = (calendar.period(), Vec::<Span>::from_iter(calendar.shifts()));
        let (weekly, first) = (
            Calendar::new(period, &shifts, &[])?,
            (start.min(end).floor() as Time).div_euclid(period) * period,
        );
        // A calendar counts whole steps, and a log need not.
        let worked = |time: f64| {
            let step = time.floor() as Time - first;
            weekly.worked(step) as f64 + if weekly.is_open(step) { time - time.floor() } else { 0.0 }
        };
        Ok(Some(worked(end) - worked(start)))
    }

    fn row(&self, row: &Row) -> Result<Option<LoggedTime>, InputError> {
        let [job, operation, machine] =
            [Role::Job, Role::Operation, Role::Machine].map(|role| self.table.cell(row, role));
        let machines = self.machines_of(row);
        let in_shop = || {
            let operations = self.shop.jobs()[self.jobs.find(job?)?].operations.iter();
            let named =
                operations.filter(|it| operation.is_none_or(|name| likeness(name) == likeness(&it.name)));
            let mut modes = named.filter_map(|it| {
                it.modes.iter().find(|mode| machine.is_none() || machines.contains(&mode.machine))
            });
            modes.next().filter(|_| modes.next().is_none()).map(|it| it.whole_duration() as f64)
        };
        let planned = self.span(row, Role::Planned)?.or_else(in_shop).filter(|&planned| planned > 0.0);
        let actual = self
            .span(row, Role::Actual)?
            .map_or_else(|| self.elapsed(row, machines.first().copied()), |it| Ok(Some(it)))?;
        if actual.is_some_and(|actual| actual < 0.0) {
            return Err(InputError::new("the actual time is negative", "correct the row"));
        }
        let day = || {
            Some(
                dates::date(self.table.cell(row, Role::From)?)?
                    .resolve("", self.times.order())
                    .ok()?
                    .date()
                    .to_string(),
            )
        };
        let group = self.table.cell(row, Role::Group).map(String::from).or_else(day);
        let Some(times) = planned.zip(actual.filter(|&actual| actual > 0.0)) else { return Ok(None) };
        let mut logged = LoggedTime::default();
        (logged.machine, logged.machines) = (machine.unwrap_or_default().into(), machines);
        (logged.operation, logged.group) = (operation.map(Into::into), group.or(job.map(Into::into)));
        (logged.line, (logged.planned, logged.actual)) = (row.line, times);
        Ok(Some(logged))
    }
}
