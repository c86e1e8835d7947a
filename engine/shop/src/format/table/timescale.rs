//! A table's unit and start: from its headings, its cells and the options.

use std::cell::Cell;

use chrono::NaiveDateTime;
use rust_decimal::Decimal;

use super::headings::{Column, Layout};
use crate::{
    Clock, InputError, Unit,
    format::{
        ReadOptions, Remarks,
        dates::{self, Written},
        number,
        options::Dates,
        sheet::{key, unit_of},
        times::{Times, with_unit},
    },
    text::shorten,
};

/// Reads a number that stands for a date.
pub(super) type Decoder = fn(&str) -> Option<Written>;

pub(super) struct Timescale {
    /// The units to count in, to be tried in this order until no time falls between two steps.
    pub units: Vec<Option<Unit>>,
    /// The columns whose numbers are dates.
    pub decoders: Vec<(Column, Decoder)>,
    /// The unit of numbers that name none.
    bare: Option<Unit>,
    resolution: Decimal,
    start: Option<NaiveDateTime>,
    dates: Option<Dates>,
}

impl Timescale {
    pub(super) fn new(
        layout: &Layout<'_>,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Self, InputError> {
        let stated = Times::of_steps(Clock::default(), &ReadOptions { start: None, ..options.clone() })?;
        let mut scale = Self {
            units: Vec::new(),
            decoders: Vec::new(),
            bare: None,
            resolution: stated.clock.resolution,
            start: None,
            dates: options.dates,
        };
        scale.find_units(layout, options);
        let instants = || layout.places.keys().copied().filter(|column| column.holds_instant());
        for column in instants() {
            scale
                .decoders
                .extend(date_numbers(layout, column, options, remarks)?.map(|decoder| (column, decoder)));
        }
        if !matches!(scale.dates, Some(Dates::DayFirst | Dates::MonthFirst)) {
            scale.dates =
                instants().flat_map(|column| layout.cells(column)).find_map(|it| dates::date(it)?.evidence());
        }
        scale.start = match &options.start {
            Some(start) => Some(scale.times(None).date(start)?),
            None => scale.evident_start(layout, options),
        };
        let is_whole_day =
            |cell: &str| scale.written(Column::Deadline, cell).is_some_and(|date| date.time.is_none());
        if scale.units[0].is_some_and(|unit| unit < Unit::Days)
            && layout.cells(Column::Deadline).any(is_whole_day)
        {
            remarks.note("a due date with no time of day means 00:00, at the start of that day".into());
        }
        Ok(scale)
    }

    fn find_units(&mut self, layout: &Layout<'_>, options: &ReadOptions) {
        let of_machines = layout.machine_columns.iter().filter_map(|&at| unit_of(layout.heading(at)));
        let of_duration =
            layout.places.get(&Column::Duration).and_then(|it| it.unit).or(of_machines.clone().next());
        let stated =
            layout.places.values().filter_map(|place| place.unit).chain(of_machines).chain(options.unit);
        let mut finest = stated.clone().min();
        self.bare = options.unit.or(of_duration).or(finest.filter(|_| stated.max() == finest));

        let times = layout.places.iter().filter(|(column, _)| column.holds_time()).map(|(_, place)| place.at);
        let columns: Vec<usize> = times.chain(layout.machine_columns.iter().copied()).collect();
        let cells = || layout.sheet.body().flat_map(|row| columns.iter().filter_map(|&at| row.get(Some(at))));
        let in_cell =
            |cell: &str| dates::sexagesimal(cell).map(|_| Unit::Minutes).or_else(|| with_unit(cell)?.1);
        finest = finest.into_iter().chain(cells().filter_map(in_cell)).min();

        self.units = match finest {
            Some(finest) if options.resolution.is_none() => {
                let finer = [Unit::Days, Unit::Hours, Unit::Minutes, Unit::Seconds]
                    .into_iter()
                    .filter(|&it| it < finest);
                [finest].into_iter().chain(finer).map(Some).collect()
            }
            _ => vec![self.bare.or(finest)],
        };
    }

    /// The earliest release or actual time that is a date; or else the moment of `--now`.
    fn evident_start(&self, layout: &Layout<'_>, options: &ReadOptions) -> Option<NaiveDateTime> {
        let actuals = [Column::ActualStart, Column::ActualEnd].into_iter().filter(|_| options.now.is_some());
        let cells = [Column::Release]
            .into_iter()
            .chain(actuals)
            .flat_map(|it| layout.cells(it).map(move |cell| (it, cell)));
        let written = cells.filter_map(|(column, cell)| self.written(column, cell));
        let written = written.chain(options.now.as_deref().and_then(dates::date));
        // A date that leaves the order of day and month open is asked about when its own row is read.
        written
            .filter_map(|it| {
                it.resolve("", self.dates)
                    .or_else(|_| it.resolve("", it.evidence().or(Some(Dates::DayFirst))))
                    .ok()
            })
            .min()
    }

    /// The cell as a date, if it is one.
    pub(super) fn written(&self, column: Column, cell: &str) -> Option<Written> {
        let decoder = self.decoders.iter().find(|(known, _)| *known == column);
        dates::date(cell).or_else(|| decoder?.1(cell))
    }

    pub(super) fn times(&self, unit: Option<Unit>) -> Times {
        let mut clock = Clock::default();
        (clock.unit, clock.resolution, clock.start) = (unit, self.resolution, self.start);
        Times {
            clock,
            bare: if unit.is_some() {
                self.bare.map(|bare| bare.seconds().into())
            } else {
                Some(Decimal::ONE)
            },
            dates: self.dates,
            too_coarse: Cell::new(false),
        }
    }
}

/// How to read a column whose numbers are dates. Numbers that could well be either are asked about or doubted.
fn date_numbers(
    layout: &Layout<'_>,
    column: Column,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Option<Decoder>, InputError> {
    let place = layout.places[&column];
    let numbers = || layout.cells(column).filter(|cell| dates::date(cell).is_none());
    let first = numbers().next().filter(|_| place.unit.is_none() && options.dates != Some(Dates::Numbers));
    let Some(first) = first else { return Ok(None) };
    let decoders: [Decoder; 2] = [dates::compact, dates::serial];
    let Some(decoder) = decoders.into_iter().find(|decoder| numbers().all(|cell| decoder(cell).is_some()))
    else {
        return Ok(None);
    };
    let heading = shorten(layout.heading(place.at), 40);
    let (says_date, is_compact) = (key(&heading).contains("date"), dates::compact(first).is_some());
    let has_dates = layout
        .places
        .keys()
        .any(|&it| it.holds_instant() && layout.cells(it).any(|cell| dates::date(cell).is_some()));
    if options.dates == Some(Dates::Serial)
        || has_dates
        || (says_date && (is_compact || options.start.is_some()))
    {
        remarks.note(format!(
            "the numbers in `{heading}` are read as dates; `--dates numbers` reads them as times"
        ));
        return Ok(Some(decoder));
    }
    let value = |cell: &str| number::decimal(cell, layout.sheet.mark).unwrap_or_default();
    let work = layout.cells(Column::Duration).map(value).fold(Decimal::ZERO, Decimal::saturating_add);
    let is_far = value(first) > work.saturating_mul(4.into());
    let date = decoder(first).and_then(|it| it.resolve(first, None).ok()).unwrap_or_default().date();
    let cause = format!("`{first}` in `{heading}` may be the date {date}, or a time since the start");
    let remedy =
        "for dates pass `--dates serial` (and `--start` if no release says it); for times, `--dates numbers`";
    if says_date && is_far {
        let row = layout.sheet.body().find(|row| layout.cell(row, column) == Some(first));
        return Err(layout.sheet.at(row.unwrap_or(layout.sheet.header()), InputError::new(cause, remedy)));
    }
    if says_date || is_far {
        remarks.doubt(format!("{cause}, and is taken as a time; {remedy}"));
    }
    Ok(None)
}
