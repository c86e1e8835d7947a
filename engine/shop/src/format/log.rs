//! A log of planned and actual times.

use chrono::{NaiveDateTime, TimeDelta};
use rust_decimal::Decimal;

use super::{
    ReadOptions, dates,
    names::Lookup,
    sheet::{Row, Sheet, key, unit_of, words},
    times::{Times, needs_unit},
    workbook::tables_in,
};
use crate::{Calendar, InputError, LoggedTime, Shop, Span, Time, Unit};

const JOB: &[&str] = &["job", "order", "workorder", "jobid", "orderno"];
const OPERATION: &[&str] = &["operation", "op", "step", "opno"];
const MACHINE: &[&str] = &["machine", "workcentre", "workcenter", "resource", "machineid"];
const PLANNED: &[&str] = &[
    "planned",
    "plannedduration",
    "plannedtime",
    "plan",
    "nominal",
    "standard",
    "standardtime",
    "estimate",
    "duration",
];
const ACTUAL: &[&str] = &["actual", "actualduration", "actualtime", "measured", "observed"];
const START: &[&str] = &["actualstart", "start", "started"];
const END: &[&str] = &["actualend", "actualfinish", "end", "finish", "finished"];

/// The heading's key, less a unit at its end.
fn bare_key(heading: &str) -> String {
    let mut words = words(heading);
    words.pop_if(|last| Unit::of_word(last).is_some());
    words.concat()
}

/// Reads a log for `shop`, and counts the rows that it skips for want of a time.
pub fn read_log(
    file: &str,
    bytes: &[u8],
    shop: &Shop,
    options: &ReadOptions,
) -> Result<(Vec<LoggedTime>, usize), InputError> {
    let read = || {
        let score = |cells: &[&str]| {
            let has = |names: &[&str]| {
                cells.iter().any(|cell| {
                    names.contains(&bare_key(cell).as_str()) || names.contains(&key(cell).as_str())
                })
            };
            usize::from(
                (has(ACTUAL) || (has(START) && has(END))) && (has(PLANNED) || (has(JOB) && has(OPERATION))),
            )
        };
        let remedy = "it needs the columns machine, planned and actual; actual_start and actual_end will do for actual, \
                      and the shop's job and operation for planned";
        let sheets = tables_in(bytes, options, &score)?;
        let sheet = sheets.first().ok_or_else(|| InputError::new("this is no log of times", remedy))?;
        let reader = Reader::new(sheet, shop, options)?;
        let rows = sheet.body().map(|row| reader.row(row).map_err(|error| sheet.at(row, error)));
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        let skipped = rows.iter().filter(|row| row.is_none()).count();
        Ok((rows.into_iter().flatten().collect(), skipped))
    };
    read().map_err(|error: InputError| error.in_file(file))
}

struct Reader<'a> {
    sheet: &'a Sheet,
    shop: &'a Shop,
    times: Times,
    keys: Vec<String>,
    jobs: Lookup,
    machines: Lookup,
}

impl<'a> Reader<'a> {
    fn new(sheet: &'a Sheet, shop: &'a Shop, options: &ReadOptions) -> Result<Self, InputError> {
        let mut times = Times::of_steps(*shop.clock(), &ReadOptions::default())?;
        // A log is in the unit of the shop's file, and not in its steps.
        times.bare = Some(
            shop.clock().unit.map_or(Decimal::ONE, |unit| options.unit.unwrap_or(unit).seconds().into()),
        );
        let mut cells = sheet.body().flat_map(|row| &row.cells);
        times.dates = options.dates.or_else(|| cells.find_map(|cell| dates::date(cell)?.evidence()));
        let keys = sheet.header().cells.iter().map(bare_key).collect();
        let (jobs, machines) =
            (Lookup::new(shop.jobs().iter().map(|job| &job.name)), Lookup::new(shop.machines().iter()));
        Ok(Self { sheet, shop, times, keys, jobs, machines })
    }

    fn column(&self, names: &[&str]) -> Option<usize> {
        names
            .iter()
            .find_map(|name| self.keys.iter().position(|key| key == name))
            .or_else(|| self.sheet.column(names))
    }

    fn in_steps(&self, amount: Decimal) -> f64 {
        let step = self.times.clock.step_seconds().unwrap_or(self.times.clock.resolution);
        amount.checked_div(step).and_then(|steps| steps.try_into().ok()).unwrap_or(f64::NAN)
    }

    fn span(&self, row: &Row, names: &[&str]) -> Result<Option<f64>, InputError> {
        let column = self.column(names);
        let unit = self.sheet.header().get(column).and_then(unit_of);
        let amount =
            row.get(column).map(|cell| self.times.amount(cell, unit, self.sheet.mark)).transpose()?;
        Ok(amount.map(|amount| self.in_steps(amount)))
    }

    /// The working time from the row's start to its end. Past weeks are taken to have had today's shifts.
    fn elapsed(&self, row: &Row, machine: Option<usize>) -> Result<Option<f64>, InputError> {
        let instant = |names: &[&str]| match row
            .get(self.column(names))
            .and_then(|cell| Some((cell, dates::date(cell)?)))
        {
            Some((cell, _)) if self.times.clock.unit.is_none() => {
                Err(needs_unit(&format!("`{cell}` is a date")))
            }
            Some((cell, date)) => {
                // With no start, time 0 is a Monday at 00:00, and 1970 began on a Thursday.
                let origin = self.times.clock.start.unwrap_or(NaiveDateTime::default() + TimeDelta::days(4));
                let since = date.resolve(cell, self.times.dates)? - origin;
                Ok(Some(self.in_steps(since.num_seconds().into())))
            }
            None => self.span(row, names),
        };
        let Some((start, end)) = instant(START)?.zip(instant(END)?) else { return Ok(None) };
        let calendar = machine.and_then(|machine| self.shop.calendar(machine)).filter(|it| it.period() > 0);
        let Some(calendar) = calendar.filter(|_| start.abs().max(end.abs()) < 1e12) else {
            return Ok(Some(end - start));
        };
        let (period, shifts) = (calendar.period(), Vec::<Span>::from_iter(calendar.shifts()));
        let (weekly, first) =
            (Calendar::new(period, &shifts, &[])?, (start as Time).div_euclid(period) * period);
        Ok(Some(
            (weekly.worked(end.round() as Time - first) - weekly.worked(start.round() as Time - first))
                as f64,
        ))
    }

    fn row(&self, row: &Row) -> Result<Option<LoggedTime>, InputError> {
        let [job, operation, machine] = [JOB, OPERATION, MACHINE].map(|names| row.name(self.column(names)));
        let copies = (1..).map_while(|copy| self.machines.find(&format!("{} #{copy}", machine?)));
        let machines: Vec<usize> =
            machine.and_then(|name| self.machines.find(name)).into_iter().chain(copies).collect();
        let in_shop = || {
            let operations = &self.shop.jobs()[self.jobs.find(job?)?].operations;
            let modes = &operations.iter().find(|it| Some(it.name.as_str()) == operation)?.modes;
            modes
                .iter()
                .find(|mode| machine.is_none() || machines.contains(&mode.machine))
                .map(|it| it.duration as f64)
        };
        let planned = self.span(row, PLANNED)?.or_else(in_shop).filter(|&planned| planned > 0.0);
        let actual = self
            .span(row, ACTUAL)?
            .map_or_else(|| self.elapsed(row, machines.first().copied()), |it| Ok(Some(it)))?;
        if actual.is_some_and(|actual| actual < 0.0) {
            return Err(InputError::new("the actual time is negative", "correct the row"));
        }
        let day = || {
            Some(
                dates::date(row.get(self.column(START))?)?
                    .resolve("", self.times.dates)
                    .ok()?
                    .date()
                    .to_string(),
            )
        };
        let group = row
            .get(self.column(&["run", "day", "date", "batch", "shift", "week"]))
            .map(String::from)
            .or_else(day);
        let Some(times) = planned.zip(actual.filter(|&actual| actual > 0.0)) else { return Ok(None) };
        let mut logged = LoggedTime::default();
        (logged.machine, logged.machines) = (machine.unwrap_or_default().into(), machines);
        (logged.operation, logged.group) = (operation.map(Into::into), group.or(job.map(Into::into)));
        (logged.planned, logged.actual) = times;
        Ok(Some(logged))
    }
}
