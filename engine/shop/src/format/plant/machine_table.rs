//! A table with a row for each machine, work centre or resource: its count, hours, efficiency and breakdowns.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::{
    calendar_meaning::Meaning,
    calendar_table::{add_weekly, assume_daily},
    changeover_table::span,
    facts::{Of, Site},
};
use crate::{
    Breakdowns, InputError, Span, Unit, did_you_mean,
    format::{
        dates::{self, DAY},
        ledger::Ledger,
        names::likeness,
        number,
        table::{
            Known, Table,
            content::Content,
            heading::{is_among, key},
            in_column,
            role::{Kind, Role},
            sheet::Row,
        },
        times::{Times, with_unit},
    },
    nearest_name,
    text::shorten,
};

/// A `capacity` from this size on is likelier hours, percent or pieces than machines.
const LARGE_CAPACITY: i64 = 7;

/// Whether `from` is the date from which each machine is there at all.
pub(super) fn has_first_days(table: &Table) -> bool {
    !table.has(Role::To)
        && table.content(Role::From) == Content::Dates
        && table.column(Role::From).is_some_and(|it| it.heading.mentions("available ready"))
}

/// Finds the machines' own names, and asks about what could be read two ways.
pub(super) fn prepare(table: &mut Table, known: &Known<'_>, ledger: &mut Ledger) {
    let (rows, is_of_resources) = (table.rows().count(), table.is_of_resources(known));
    // Beside a skill, a person's name says who has it.
    if is_of_resources
        && !table.has(Role::Member)
        && !table.has(Role::MachineCount)
        && table
            .column(Role::Machine)
            .is_some_and(|it| Role::Operator.rank(Kind::Routes, &it.heading).is_none())
    {
        let names_people = |&at: &usize| {
            Role::Operator.rank(Kind::Routes, &table.columns[at].heading).is_some()
                || table.columns[at].heading.key == "name"
        };
        table
            .free()
            .into_iter()
            .find(names_people)
            .into_iter()
            .for_each(|at| table.place(Role::Member, at, 0));
    }
    // Where several rows have one of the routes' names, that is a work centre, and each row one of its machines.
    if !table.has(Role::Member)
        && !table.has(Role::MachineCount)
        && BTreeSet::from_iter(table.cells(Role::Machine)).len() < rows
    {
        let names_each = |&at: &usize| {
            let heading = &table.columns[at].heading;
            let is_a_name =
                Role::Machine.rank(Kind::Machines, heading).is_some() || heading.mentions("id name no");
            is_a_name && BTreeSet::from_iter(table.sheet.cells(at)).len() == rows
        };
        table.free().into_iter().find(names_each).into_iter().for_each(|at| table.place(Role::Member, at, 0));
    }
    if let Some(&place) = table
        .places
        .get(&Role::MachineCount)
        .filter(|it| !it.is_mapped && !is_of_resources && table.columns[it.at].heading.key == "capacity")
    {
        let (title, values) = (
            table.title(place.at),
            Vec::from_iter(table.cells(Role::MachineCount).map(|cell| cell.parse::<i64>().ok())),
        );
        let remedy = format!(
            "say which with `--columns 'machine_count={title}'`, `'daily_hours={title}'` or `'ignore={title}'`"
        );
        if values.contains(&None)
            || values.iter().any(|&it| it >= Some(LARGE_CAPACITY)) && values.iter().all(|&it| it > Some(2))
        {
            ledger.ask(
                table.at_header(format!("`{title}` may count machines, hours in a day, or pieces"), remedy),
            );
            table.places.remove(&Role::MachineCount);
            table.columns[place.at].is_ignored = true;
        } else if values.iter().any(|&it| it != Some(1)) {
            ledger.assume(format!("`{title}` is taken to count machines, and not hours or pieces; {remedy}"));
        }
    }
    let is_needed = |row: &&Row| {
        table.cell(row, Role::Machine).is_some_and(|name| {
            known.machines.contains(&likeness(name)) || known.resources.contains(&likeness(name))
        })
    };
    let is_up = |cell: &str| {
        is_among(
            &key(cell),
            "active available up ok running idle operational online ready inuse busy on yes y true aktiv",
        )
    };
    if let Some(row) = table
        .rows()
        .filter(is_needed)
        .find(|row| table.cell(row, Role::Status).is_some_and(|cell| !is_up(cell)))
    {
        let (title, cell) = (
            table.at(Role::Status).map(|at| table.title(at)).unwrap_or_default(),
            table.cell(row, Role::Status).unwrap_or_default(),
        );
        let cause =
            format!("`{title}` is `{}`, and nothing says when the machine works again", shorten(cell, 40));
        ledger.ask(table.sheet.at(
            row,
            InputError::new(
                cause,
                format!("give that with `--downtime`, and pass `--columns 'ignore={title}'`"),
            ),
        ));
    }
    check_names(table, known, ledger);
}

/// A row for a machine that no route has is harmless, unless it may be one that has no row.
fn check_names(table: &Table, known: &Known<'_>, ledger: &mut Ledger) {
    let listed = BTreeSet::from_iter(table.cells(Role::Machine).map(likeness));
    let (wanted, kind) = if table.is_of_resources(known) {
        (&known.resources, "resource")
    } else {
        (&known.machines, "machine")
    };
    let unlisted = Vec::from_iter(
        wanted.difference(&listed).filter(|name| !name.contains([',', ';', '|', '/'])).map(String::as_str),
    );
    for (row, name) in table.rows().filter_map(|row| Some((row, table.cell(row, Role::Machine)?))) {
        if known.machines.contains(&likeness(name))
            || known.resources.contains(&likeness(name))
            || name.contains(" #")
        {
            continue;
        }
        // Tools and people often have a table each, so only a near miss counts among resources.
        if unlisted.is_empty() || kind == "resource" && nearest_name(name, unlisted.iter().copied()).is_none()
        {
            ledger.enter_row(table.sheet.label(), row.line, &format!("a {kind} that no route has"));
        } else {
            let remedy = did_you_mean(name, unlisted.iter().copied().take(1000));
            return ledger.ask(table.sheet.at(
                row,
                InputError::new(format!("the shop has no {kind} `{}`", shorten(name, 40)), remedy),
            ));
        }
    }
}

pub(super) fn add_row(
    table: &Table,
    row: &Row,
    needed: &BTreeSet<String>,
    in_percent: bool,
    times: &Times,
    site: &mut Site,
    ledger: &mut Ledger,
) -> Result<(), InputError> {
    let centre = table.need(row, Role::Machine)?.to_owned();
    let name = table.cell(row, Role::Member).map_or(centre.clone(), Into::into);
    let is_needed = needed.contains(&likeness(&centre)) || centre.contains(" #");
    site.spare.extend([likeness(&centre), likeness(&name)]);
    if !is_needed {
        return Ok(());
    }
    if table.has(Role::Member) {
        site.members.push((centre, name.clone()));
    }
    if let Some(count) = table.cell(row, Role::MachineCount) {
        site.counts.push((name.clone(), number::whole(count, table.sheet.mark)?.max(0) as usize));
    }
    site.efficiencies.extend(table.efficiency(row, in_percent)?.map(|share| (name.clone(), share)));
    if table.cell(row, Role::Mtbf).or(table.cell(row, Role::Mttr)).is_some() {
        let [mtbf, mttr] =
            [Role::Mtbf, Role::Mttr].map(|role| span(table, table.need(row, role)?, table.unit(role), times));
        site.breakdowns.push(Of(Some(name.clone()), Breakdowns { mtbf: mtbf?, mttr: mttr? }));
    }
    if has_first_days(table) {
        let first = table
            .cell(row, Role::From)
            .map(|cell| times.instant(cell, None, table.sheet.mark))
            .transpose()?;
        site.downtime.extend(first.filter(|&to| to > 0).map(|to| Of(Some(name), Span { from: 0, to })));
        return Ok(());
    }
    add_hours(table, row, name, times, site, ledger)
}

fn add_hours(
    table: &Table,
    row: &Row,
    name: String,
    times: &Times,
    site: &mut Site,
    ledger: &mut Ledger,
) -> Result<(), InputError> {
    let (days, from, daily) =
        (table.cell(row, Role::Days), table.cell(row, Role::From), daily_seconds(table, row)?);
    let shifts = table.cell(row, Role::Shift).filter(|_| from.is_none());
    if days.is_none()
        && (from.is_some() || shifts.is_some_and(|text| text.starts_with(|it: char| it.is_ascii_digit())))
    {
        assume_daily(table, ledger);
    }
    match (from.and_then(dates::time_of_day).zip(daily), shifts) {
        (Some((start, seconds)), _) if table.cell(row, Role::To).is_none() => {
            let end = (start + i64::try_from(seconds.min(DAY.into())).unwrap_or(0)) % DAY;
            let to = dates::as_hours(end);
            site.add_shift(
                Some(name.clone()),
                days.unwrap_or("daily"),
                [from.unwrap_or_default(), &to],
                times,
            )?;
        }
        (_, Some(text)) if days.is_none() => site.add_shifts(Some(name.clone()), text, times)?,
        (_, None) if from.is_none() && table.cell(row, Role::To).is_none() => {
            days.map(|days| site.add_shift(Some(name.clone()), days, ["0:00", "24:00"], times))
                .transpose()?;
        }
        _ => add_weekly(
            table,
            row,
            Some(name.clone()),
            days.unwrap_or("daily"),
            Meaning::default(),
            times,
            site,
        )?,
    }
    if let Some(seconds) = daily.filter(|&seconds| seconds < DAY.into()) {
        let (title, hours) = (
            table.title(table.places[&Role::DailyHours].at),
            (seconds / Decimal::from(3600)).round_dp(2).normalize(),
        );
        let cause =
            format!("`{title}` gives `{}` {hours} hours a day, and no shifts say which", shorten(&name, 40));
        let remedy = format!(
            "give them, as in `--shift '{}: Mon-Fri 08:00-16:00'`, or pass `--columns 'ignore={title}'`",
            shorten(&name, 40)
        );
        site.daily_hours.push((name, seconds, table.sheet.at(row, InputError::new(cause, remedy))));
    }
    Ok(())
}

fn daily_seconds(table: &Table, row: &Row) -> Result<Option<Decimal>, InputError> {
    let Some(cell) = table.cell(row, Role::DailyHours) else { return Ok(None) };
    let (digits, unit) = with_unit(cell).unwrap_or((cell, table.unit(Role::DailyHours)));
    let seconds = match dates::sexagesimal(cell) {
        Some(seconds) => seconds.into(),
        None => number::decimal(digits, table.sheet.mark)
            .map_err(in_column(Role::DailyHours))?
            .saturating_mul(unit.unwrap_or(Unit::Hours).seconds().into()),
    };
    if seconds <= Decimal::ZERO || seconds > DAY.into() {
        let title = table.title(table.places[&Role::DailyHours].at);
        let remedy = format!(
            "give one machine's hours in a day, or give its shifts and pass `--columns 'ignore={title}'`"
        );
        return Err(InputError::new(
            format!("`{title}` is `{}`, which is not within a day", shorten(cell, 40)),
            remedy,
        ));
    }
    Ok(Some(seconds))
}
