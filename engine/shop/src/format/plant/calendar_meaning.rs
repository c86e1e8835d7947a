//! Whether a calendar's rows say that a machine works, or that it does not.

use std::collections::{BTreeMap, BTreeSet};

use chrono::TimeDelta;

use crate::{
    Unit,
    format::{
        ReadOptions, dates,
        ledger::Ledger,
        number,
        options::Dated,
        table::{
            Table,
            content::{Content, is_nothing, is_number},
            heading::{all_words, is_among},
            role::{Kind, Role},
            sheet::Row,
        },
    },
};

/// What a whole table says of its rows. `true` is for shifts.
#[derive(Clone, Copy, Default)]
pub(super) struct Meaning {
    pub by_title: Option<bool>,
    /// Whether its rows differ in their `type`.
    pub has_types: bool,
    /// What a row with dates is, if it does not say.
    pub of_dated_rows: bool,
}

impl Meaning {
    pub(super) fn of(table: &Table, options: &ReadOptions, ledger: &mut Ledger) -> Self {
        let by_title = title_says_open(table);
        let has_types = BTreeSet::from_iter(table.cells(Role::Type)).len() > 1;
        Self { by_title, has_types, of_dated_rows: dated_rows_are_open(table, by_title, options, ledger) }
    }
}

const CLOSED: &str = "break breaks lunch pause tea maintenance pm preventive service repair holiday holidays closed closure \
    closures down downtime downtimes off shutdown outage outages unavailable unavailability breakdown blocked stop cleaning \
    calibration inspection meeting wartung feiertag feiertage stillstand non not";
const OPEN: &str = "shift shifts roster rota schicht schichten schichtplan work working open opening available regular normal \
    standard production early late day night morning afternoon evening overtime extra";

/// Whether words say that the machine works, or that it does not.
pub(super) fn says_open(text: &str) -> Option<bool> {
    let words = all_words(text);
    let has = |list: &str| words.iter().any(|word| is_among(word, list));
    if has(CLOSED) { Some(false) } else { has(OPEN).then_some(true) }
}

/// Whether a text has words, and all are in `list` or single letters and numbers.
fn says_only(text: &str, list: &str) -> bool {
    let words = Vec::from_iter(all_words(text).into_iter().filter(|word| word.len() > 1 && !is_number(word)));
    !words.is_empty() && words.iter().all(|word| is_among(word, list))
}

/// What a table's own name says of its rows. A file's is taken only if it is no workbook.
///
/// A table with both weekdays and dates has shifts and downtime, whichever of them it is named after.
pub(super) fn title_says_open(table: &Table) -> Option<bool> {
    if is_mixed(table) {
        return None;
    }
    let title = table.sheet.name.clone().unwrap_or_else(|| table.sheet.label());
    let headings = [Role::From, Role::Date]
        .into_iter()
        .filter_map(|role| table.at(role))
        .map(|at| table.sheet.heading(at));
    let is_telling = |text: &&str| !all_words(text).iter().all(|word| is_among(word, "day work open date"));
    headings.chain([title.as_str()]).filter(is_telling).find_map(says_open)
}

fn is_mixed(table: &Table) -> bool {
    let rows =
        || table.rows().take(1000).map(|row| table.cell(row, Role::Days).is_some() && !is_dated(table, row));
    table.has(Role::Days) && rows().any(|is_weekly| is_weekly) && rows().any(|is_weekly| !is_weekly)
}

pub(super) fn is_dated(table: &Table, row: &Row) -> bool {
    table.cell(row, Role::Date).is_some()
        || table.cell(row, Role::From).is_some_and(|cell| dates::date(cell).is_some())
}

/// Writes out weekdays that are numbers, as in `0|1|2` or `1-5`, and a shift's times that count hours or minutes.
fn spell_numbers(table: &mut Table, ledger: &mut Ledger) {
    const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
    let is_list = |cell: &str| {
        cell.split(['|', ',', ';', '-', ' '])
            .all(|day| day.is_empty() || day.len() == 1 && ("0"..="7").contains(&day))
    };
    let is_of_days = |&at: &usize| {
        let heading = &table.columns[at].heading;
        let is_no_count =
            heading.mentions("weekday week") || table.sheet.cells(at).any(|cell| cell.len() > 1);
        Role::Days.rank(table.kind, heading).is_some() && is_no_count && table.sheet.cells(at).all(is_list)
    };
    if let Some(at) = table.at(Role::Days).into_iter().chain(table.free()).find(is_of_days) {
        let monday = u32::from(!table.sheet.cells(at).any(|cell| cell.contains('0')));
        let spelt = |letter: char| match letter.to_digit(10) {
            Some(day) => DAYS[(day - monday) as usize % 7],
            None if letter == '-' => "-",
            None => ",",
        };
        table.rewrite(at, |_, cell| Some(cell.chars().map(spelt).collect()));
        table.place(Role::Days, at, 0);
        ledger.assume(format!(
            "in `{}`, {monday} is taken as Monday; write the days' names if it is not",
            table.title(at)
        ));
    }
    if table.kind == Kind::Machines
        || table.has(Role::Date)
        || table.has(Role::Days) && !is_mixed(table)
        || title_says_open(table) == Some(true)
    {
        for role in [Role::From, Role::To] {
            let Some(place) = table.places.get(&role).copied() else { continue };
            let (unit, mark) = (place.unit.unwrap_or(Unit::Hours), table.sheet.mark);
            table.rewrite(place.at, |_, cell| {
                let seconds = number::decimal(cell, mark).ok()?.checked_mul(unit.seconds().into())?;
                let seconds = i64::try_from(seconds).ok().filter(|it| {
                    (0..=dates::DAY).contains(it)
                        && (place.unit.is_some() || seconds.is_integer() && it % 3600 == 0)
                })?;
                Some(dates::as_hours(seconds))
            });
        }
    }
}

/// Finds the columns that only their cells show to be a row's type or its break.
pub(super) fn prepare(table: &mut Table, ledger: &mut Ledger) {
    spell_numbers(table, ledger);
    let about_break = |table: &Table, end: &str| {
        let is_it = |&at: &usize| {
            table.columns[at].heading.mentions("break lunch pause") && table.columns[at].heading.mentions(end)
        };
        table.free().into_iter().find(is_it)
    };
    if let Some((from, to)) = about_break(table, "start from begin")
        .zip(about_break(table, "end to until"))
        .filter(|_| !table.has(Role::Break))
    {
        table.rewrite(from, |row, cell| Some(format!("{cell}-{}", row.get(Some(to))?)));
        table.place(Role::Break, from, 0);
        table.columns[from].content = Content::Names;
        table.columns[to].serves_as = Some("a break's end");
    }
    if let Some(at) =
        table.at(Role::Break).filter(|&at| !table.says_nothing(at) && table.columns[at].content.is_span())
    {
        let title = table.title(at);
        let remedy = format!(
            "write it as 12:00-12:30; if the machines run through it, pass `--columns 'ignore={title}'`"
        );
        ledger.ask(table.at_header(format!("`{title}` says how long a break is, and not when"), remedy));
        table.places.remove(&Role::Break);
        table.columns[at].is_ignored = true;
    }
    if table.kind != Kind::Calendar {
        return;
    }
    let words = Vec::from_iter(table.free().into_iter().filter(|&at| table.columns[at].content.is_words()));
    let names_a_closure = |cell: &str| says_only(cell, CLOSED);
    if let Some(&at) =
        words.iter().find(|&&at| !table.has(Role::Type) && table.sheet.cells(at).any(names_a_closure))
    {
        table.place(Role::Type, at, 0);
    }
    // Rows that differ in a department or a line, and name no machine, would all be taken for every machine.
    let is_whose = |&&at: &&usize| {
        table.columns[at]
            .heading
            .mentions("department dept area cell group section site plant unit calendar location")
            && BTreeSet::from_iter(table.sheet.cells(at)).len() > 1
    };
    if let Some(&at) = words.iter().find(is_whose).filter(|_| !table.has(Role::Machine)) {
        let title = table.title(at);
        let remedy =
            format!("name the machines in it; if every row holds for all, pass `--columns 'ignore={title}'`");
        ledger.ask(table.at_header(
            format!("`{title}` seems to say whose hours these are, and names no machine"),
            remedy,
        ));
    }
}

/// What the rows with dates are, where a row does not say. `true` is for shifts.
fn dated_rows_are_open(
    table: &Table,
    by_title: Option<bool>,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> bool {
    let is_silent =
        |row: &&Row| table.cell(row, Role::Days).is_none() && row_says_open(table, row, by_title).is_none();
    let said = options.dated.map(|it| it == Dated::Shifts).or(by_title).or(is_mixed(table).then_some(false));
    let has_reasons = table.column(Role::Type).is_some_and(|it| it.heading.key == "reason");
    let mut days: BTreeMap<Option<&str>, BTreeSet<_>> = BTreeMap::new();
    for row in table.rows().filter(is_silent) {
        let start = table.cell(row, Role::From).filter(|cell| cell.contains(':'));
        let day = start
            .and(table.cell(row, Role::Date).or(start))
            .and_then(|cell| dates::date(cell)?.resolve(cell, None).ok());
        days.entry(table.cell(row, Role::Machine)).or_default().extend(day.map(|day| day.date()));
    }
    let follow_each_other = |days: &BTreeSet<chrono::NaiveDate>| {
        let close = days
            .iter()
            .zip(days.iter().skip(1))
            .filter(|(day, next)| **next - **day <= TimeDelta::days(3))
            .count();
        close > usize::from(!table.has(Role::Date)) && 2 * close >= days.len() - 1
    };
    // One row cannot show a pattern. With a date and hours it has a roster's form.
    let has_a_rosters_form = table.has(Role::Date) && days.values().any(|days| !days.is_empty());
    let (cause, remedy) = (
        "the rows with dates may be shifts or downtime",
        "say which with `--dated shifts` or `--dated downtime`",
    );
    match said {
        Some(is_open) => return is_open,
        None if has_reasons => {}
        None if days.values().any(follow_each_other) => ledger.ask(table.at_header(cause.into(), remedy)),
        None if has_a_rosters_form => {
            ledger.assume(format!("in {}, {cause}, and are taken as downtime; {remedy}", table.sheet.label()))
        }
        None => {}
    }
    false
}

/// A reason is one for downtime, and a status may be that of a repair order. So neither can make a row a shift.
pub(super) fn row_says_open(table: &Table, row: &Row, by_title: Option<bool>) -> Option<bool> {
    let heading = table.at(Role::Type).map_or("", |at| table.sheet.heading(at));
    let has_reasons = says_only(heading, "reason");
    let by_type = table.cell(row, Role::Type).and_then(|cell| {
        let is_yes = is_among(&cell.to_lowercase(), "yes y true 1 x")
            .then_some(true)
            .or(is_nothing(cell).then_some(false));
        match (is_yes.zip(says_open(heading)), says_open(cell)) {
            (Some((is_yes, means_open)), _) => Some(is_yes == means_open),
            (_, Some(true)) => {
                (!has_reasons && says_only(cell, OPEN) && !says_only(cell, "open")).then_some(true)
            }
            (_, said) => said,
        }
    });
    let names_shift = table.column(Role::Shift).is_some_and(|it| it.heading.mentions("shift schicht"));
    let by_shift =
        || table.cell(row, Role::Shift).filter(|_| names_shift && !has_reasons && by_title != Some(false));
    by_type.or_else(|| by_shift().map(|cell| says_open(cell).unwrap_or(true)))
}
