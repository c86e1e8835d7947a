//! A calendar's rows: shifts and breaks by weekday, shifts by date, and downtime.

use chrono::TimeDelta;

use super::{
    calendar_meaning::{Meaning, is_dated, row_says_open, says_open},
    facts::{Of, Rostered, Site, dated, spans_in},
};
use crate::{
    InputError, Span,
    format::{
        dates,
        ledger::Ledger,
        table::{
            Table,
            content::{Content, is_nothing, is_number},
            heading::{all_words, is_among},
            in_column, means_all,
            role::{Kind, Role},
            sheet::Row,
        },
        times::Times,
    },
    text::shorten,
};

/// The row's machine; `None` stands for all.
pub(super) fn machine_of(table: &Table, row: &Row) -> Option<String> {
    table.cell(row, Role::Machine).filter(|name| !means_all(name)).map(Into::into)
}

/// The row's hours: from two columns, or from one that has both ends. None if it says that there are none.
fn hours(table: &Table, row: &Row) -> Result<Vec<[String; 2]>, InputError> {
    let in_one = table.cell(row, Role::Shift).filter(|cell| is_number(cell) && cell.contains(['-', '–']));
    match (table.cell(row, Role::From), table.cell(row, Role::To), in_one) {
        (None, None, Some(both)) => Ok(spans_in(both)),
        (None, None, None) => Ok(Vec::new()),
        (Some(from), ..) if says_open(from) == Some(false) => Ok(Vec::new()),
        _ => Ok(vec![[table.need(row, Role::From)?.into(), table.need(row, Role::To)?.into()]]),
    }
}

/// Adds a row's hours on `days` of each week.
pub(super) fn add_weekly(
    table: &Table,
    row: &Row,
    machine: Option<String>,
    days: &str,
    meaning: Meaning,
    times: &Times,
    site: &mut Site,
) -> Result<(), InputError> {
    let is_open = row_says_open(table, row, meaning.by_title).or(meaning.by_title);
    if let Some(cell) = table.cell(row, Role::Type).filter(|_| is_open.is_none() && meaning.has_types) {
        return Err(InputError::new(
            format!("`{}` may be a shift or a break", shorten(cell, 40)),
            "write `shift` or `break`",
        ));
    }
    let spans = hours(table, row)?;
    for [from, to] in &spans {
        match is_open {
            Some(false) => site.add_break(machine.clone(), days, [from, to], times)?,
            _ => site.add_shift(machine.clone(), days, [from, to], times)?,
        }
    }
    // A day with no hours has no shift, which closes it wherever other days have one.
    if spans.is_empty() && table.kind == Kind::Calendar && site.shifts.iter().all(|shift| shift.0 != machine)
    {
        site.add_break(machine.clone(), days, ["0:00", "24:00"], times)?;
    }
    let pauses =
        table.cell(row, Role::Break).filter(|cell| !is_nothing(cell)).map(spans_in).unwrap_or_default();
    pauses.iter().try_for_each(|[from, to]| {
        site.add_break(machine.clone(), days, [from, to], times).map_err(in_column(Role::Break))
    })
}

/// `machine` is the row's own, or its sheet's.
pub(super) fn add_row(
    table: &Table,
    row: &Row,
    machine: Option<String>,
    meaning: Meaning,
    times: &Times,
    site: &mut Site,
    ledger: &mut Ledger,
) -> Result<(), InputError> {
    let (day, from) = (table.cell(row, Role::Date), table.cell(row, Role::From));
    let is_dated = is_dated(table, row);
    let days = table.cell(row, Role::Days).filter(|_| !is_dated);
    if days.is_some()
        || !is_dated
            && (from.is_none() || from.is_some_and(|cell| Content::of_cell(cell) == Content::ClockTimes))
    {
        let is_break = row_says_open(table, row, meaning.by_title) == Some(false);
        if days.is_none() && !is_break {
            if row_says_open(table, row, meaning.by_title).or(meaning.by_title).is_none()
                || from.is_none() && table.cell(row, Role::Shift).is_none()
            {
                return Err(InputError::new(
                    "a time of day needs its days",
                    "add a column `days` with, say, Mon-Fri",
                ));
            }
            assume_daily(table, ledger);
        }
        return add_weekly(table, row, machine, days.unwrap_or("daily"), meaning, times, site);
    }
    let is_open = row_says_open(table, row, meaning.by_title).unwrap_or(meaning.of_dated_rows)
        && (day.is_none() || !hours(table, row)?.is_empty());
    if is_open && !is_dated && times.clock.unit.is_some() {
        let cause = format!(
            "a shift begins at `{}`, which is no time of day and no date",
            shorten(from.unwrap_or_default(), 40)
        );
        return Err(InputError::new(cause, "write it as 08:00, or as 2026-03-02 08:00"));
    }
    let (down, mark) = (times.down(), table.sheet.mark);
    let sides = if is_open { [times, &down] } else { [&down, times] };
    for span in dated_spans(table, row, sides)? {
        if !is_open {
            site.downtime.push(Of(machine.clone(), span));
            continue;
        }
        let is_overtime = [Role::Type, Role::Shift]
            .iter()
            .filter_map(|&role| table.cell(row, role))
            .any(|cell| all_words(cell).iter().any(|word| is_among(word, "overtime extra")));
        let date = times.clock.date(span.from).map(|it| it.date().to_string()).filter(|_| !is_overtime);
        let replaces = date.map(|date| dated([&date, &date], [times, times], mark)).transpose()?;
        site.roster.push(Of(machine.clone(), Rostered { span, replaces }));
        for pause in
            table.cell(row, Role::Break).filter(|cell| !is_nothing(cell)).map(spans_in).unwrap_or_default()
        {
            let date = times.clock.date(span.from).unwrap_or_default().date().to_string();
            site.downtime.push(Of(
                machine.clone(),
                on_day(&date, &pause, [&down, times]).map_err(in_column(Role::Break))?,
            ));
        }
    }
    Ok(())
}

pub(super) fn assume_daily(table: &Table, ledger: &mut Ledger) {
    let beginning = format!("the hours in {} name no days", table.sheet.label());
    ledger.assume_once(&beginning, || {
        format!("{beginning}, and are taken to hold on all seven; a column `days` says which")
    });
}

fn dated_spans(table: &Table, row: &Row, sides: [&Times; 2]) -> Result<Vec<Span>, InputError> {
    let (from, to, mark) = (table.cell(row, Role::From), table.cell(row, Role::To), table.sheet.mark);
    let day = table.cell(row, Role::Date).filter(|_| from.is_none_or(|cell| dates::date(cell).is_none()));
    if let Some((length, from)) = table.cell(row, Role::Duration).zip(from).filter(|_| to.is_none()) {
        let from = sides[0].instant(
            &day.map_or(from.into(), |day| format!("{day} {from}")),
            table.unit(Role::From),
            mark,
        )?;
        return Ok(vec![Span {
            from,
            to: from.saturating_add(sides[1].span(length, table.unit(Role::Duration), mark)?),
        }]);
    }
    let with_unit = |role: Role, cell: &str| match table
        .unit(role)
        .filter(|_| Content::of_cell(cell) == Content::Numbers)
    {
        Some(unit) if sides[0].clock.unit.is_some() => format!("{cell} {unit}"),
        _ => cell.into(),
    };
    let Some(day) = day else {
        let from = table.need(row, Role::From)?;
        return Ok(vec![dated(
            [&with_unit(Role::From, from), &with_unit(Role::To, to.unwrap_or(from))],
            sides,
            mark,
        )?]);
    };
    let hours = hours(table, row)?;
    if hours.is_empty() {
        return Ok(vec![dated([day, day], sides, mark)?]);
    }
    hours.iter().map(|hours| on_day(day, hours, sides)).collect()
}

/// Hours on a date. Those that end no later in the day than they begin run into the next day.
fn on_day(day: &str, [from, to]: &[String; 2], sides: [&Times; 2]) -> Result<Span, InputError> {
    let text = shorten(&format!("{day} {from}-{to}"), 60);
    let malformed = || {
        InputError::new(
            format!("`{text}` is no date with hours"),
            "write them as 2026-03-02, 08:00 and 16:00",
        )
    };
    let (from, to) = dates::time_of_day(from).zip(dates::time_of_day(to)).ok_or_else(malformed)?;
    let midnight = dates::date(day)
        .ok_or_else(malformed)?
        .resolve(day, sides[0].order())?
        .date()
        .and_time(chrono::NaiveTime::MIN);
    let at = |side: usize, seconds: i64| sides[side].local(midnight + TimeDelta::seconds(seconds), &text);
    Ok(Span { from: at(0, from)?, to: at(1, if to > from { to } else { to + dates::DAY })? })
}
