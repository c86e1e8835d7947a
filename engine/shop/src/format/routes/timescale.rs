//! The shop's unit and start: from its tables' headings, their cells and the options.

use rust_decimal::Decimal;

use super::layout::Layout;
use crate::{
    Clock, InputError, Unit,
    format::{
        ReadOptions,
        dates::{self, Written},
        ledger::Ledger,
        options::Dates,
        table::{Table, role::Role},
        times::{Times, with_unit, written_date},
    },
};

pub(super) struct Timescale {
    /// The units to count in, to be tried in this order until no time falls between two steps.
    pub units: Vec<Option<Unit>>,
    /// The unit of numbers that name none.
    pub bare: Option<Unit>,
    /// With all but a unit.
    times: Times,
}

impl Timescale {
    /// `tables` are the routes and the orders.
    pub(super) fn new(
        layout: &Layout,
        tables: &[&Table],
        options: &ReadOptions,
        ledger: &mut Ledger,
    ) -> Result<Self, InputError> {
        let times = Times::of_steps(Clock::default(), &ReadOptions { start: None, ..options.clone() })?;
        let mut scale = Self { units: Vec::new(), bare: None, times };
        scale.find_units(layout, tables, options);
        let dates = |roles: &'static [Role]| {
            let cells = tables.iter().flat_map(move |table| roles.iter().flat_map(|&role| table.cells(role)));
            cells.filter_map(|cell| Some((dates::date(cell)?, cell)))
        };
        if !matches!(scale.times.dates, Some(Dates::DayFirst | Dates::MonthFirst)) {
            let all = &[Role::Deadline, Role::Release, Role::ActualStart, Role::ActualEnd];
            scale.times.order = dates(all).find_map(|(date, _)| date.evidence());
        }
        let start = match &options.start {
            Some(start) => Some((written_date(start)?, start.as_str())),
            None => {
                let now = options.now.as_deref();
                let actuals = dates(&[Role::ActualStart, Role::ActualEnd]).filter(|_| now.is_some());
                let candidates = dates(&[Role::Release])
                    .chain(actuals)
                    .chain(now.and_then(|now| Some((dates::date(now)?, now))));
                scale.earliest(candidates)
            }
        };
        start.map(|(written, text)| scale.times.start_at(written, text)).transpose()?;
        if scale.units[0].is_some_and(|unit| unit < Unit::Days)
            && dates(&[Role::Deadline]).any(|(date, _)| date.time.is_none())
        {
            ledger.note("a due date with no time of day means 00:00, at the start of that day".into());
        }
        Ok(scale)
    }

    fn find_units(&mut self, layout: &Layout, tables: &[&Table], options: &ReadOptions) {
        let of_machines = layout.machine_columns.iter().filter_map(|&at| layout.columns[at].heading.unit);
        let of_duration = layout.unit(Role::Duration).or(of_machines.clone().next());
        let in_headings =
            tables.iter().flat_map(|table| table.places.values().filter_map(|place| place.unit));
        let stated = in_headings.chain(of_machines).chain(options.unit);
        let mut finest = stated.clone().min();
        self.bare = options.unit.or(of_duration).or(finest.filter(|_| stated.max() == finest));

        let of_roles = tables.iter().flat_map(|table| {
            table.places.keys().filter(|role| role.holds_time()).flat_map(|&role| table.cells(role))
        });
        let cells = of_roles.chain(layout.machine_columns.iter().flat_map(|&at| layout.sheet.cells(at)));
        let in_cell =
            |cell: &str| dates::sexagesimal(cell).map(|_| Unit::Minutes).or_else(|| with_unit(cell)?.1);
        finest = finest.into_iter().chain(cells.filter_map(in_cell)).min();
        let finer = [Unit::Days, Unit::Hours, Unit::Minutes, Unit::Seconds].into_iter();
        let finer = finer.filter(|&it| Some(it) < finest && (it > Unit::Seconds || !options.round));
        self.units = match finest {
            Some(finest) if options.resolution.is_none() => {
                [finest].into_iter().chain(finer).map(Some).collect()
            }
            _ => vec![self.bare.or(finest)],
        };
    }

    /// A date that leaves the order of day and month open is asked about when its own row is read.
    fn earliest<'a>(
        &self,
        candidates: impl Iterator<Item = (Written, &'a str)>,
    ) -> Option<(Written, &'a str)> {
        let settled = candidates.filter_map(|(written, text)| {
            let orders = [self.times.order(), written.evidence().or(Some(Dates::DayFirst))];
            let shown = orders.into_iter().find_map(|order| written.resolve("", order).ok())?;
            let offset = written.offset.map(|it| chrono::TimeDelta::seconds(it.into())).or(self
                .times
                .clock
                .zone
                .map(|zone| zone.offset_at(shown)));
            Some((shown - offset.unwrap_or_default(), written.on(shown.date()), text))
        });
        settled.min_by_key(|(moment, ..)| *moment).map(|(_, written, text)| (written, text))
    }

    /// Only the finest unit is rounded to.
    pub(super) fn times(&self, unit: Option<Unit>) -> Times {
        let mut times = self.times.clone();
        (times.clock.unit, times.inexact) = (unit, Default::default());
        times.rounds &= self.units.last() == Some(&unit);
        times.bare =
            if unit.is_some() { self.bare.map(|bare| bare.seconds().into()) } else { Some(Decimal::ONE) };
        times
    }
}
