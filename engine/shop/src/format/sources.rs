//! Sorts the sheets of all the files: one holds the routes, and each other one orders, the plant, or nothing of use.

use std::collections::BTreeSet;

use super::{
    ReadOptions,
    complete::finish,
    ledger::{Fate, Ledger},
    names::likeness,
    plant::{PlantTables, Site},
    routes::{self, Layout, Orders, machines_of, pair, resources_of, stages},
    sheets::{further_sheets, unhidden},
    table::{
        Known, Table,
        content::Content,
        header,
        role::{Kind, Role, mapped},
        sheet::Sheet,
    },
    times::Times,
};
use crate::{InputError, Shop, did_you_mean, text::shorten};

/// A sheet with one of these in its name may bear on time, whatever it holds.
const TELLING: [&str; 12] = [
    "due",
    "date",
    "release",
    "order",
    "job",
    "shift",
    "calendar",
    "holiday",
    "down",
    "setup",
    "changeover",
    "maintenance",
];

fn known<'a>(options: &'a ReadOptions) -> Result<Known<'a>, InputError> {
    Ok(Known { mapped: mapped(options)?, is_unit_given: options.unit.is_some(), ..Known::default() })
}

/// Reads the shop in the `own` sheets of its file and in the further tables.
pub(super) fn read(own: Vec<Sheet>, options: &ReadOptions, ledger: &mut Ledger) -> Result<Shop, InputError> {
    let mut known = known(options)?;
    let chosen = options
        .sheet
        .as_deref()
        .filter(|_| own.iter().any(|sheet| sheet.name.is_some()))
        .map(|wanted| chosen_sheet(&own, wanted))
        .transpose()?;
    let mut sheets = unhidden(own, chosen.as_deref(), options, ledger);
    sheets.extend(further_sheets(options, ledger)?);
    let layout = take_routes(&mut sheets, chosen.as_deref(), &known, options, ledger)?;
    known.machines = machines_of(&layout);
    known.resources = resources_of(&layout);
    known.jobs = layout.cells(Role::Job).map(likeness).collect();
    known.families = layout.cells(Role::Family).map(likeness).collect();

    let (mut orders, mut plant, mut unread) = (Vec::new(), PlantTables::default(), Vec::new());
    for sheet in sheets {
        let Err(table) = plant.take(any_table(sheet, &known), &mut known) else { continue };
        match Orders::new(table.into_kind(Kind::Orders, &known), &layout, &known.jobs) {
            Ok(table) => orders.push(table),
            Err(table) => unread.push(*table),
        }
    }
    unread.iter().for_each(|table| leave(table, &known, options, ledger));
    let tables = [&layout.table].into_iter().chain(orders.iter().map(|it| &it.table)).chain(plant.iter());
    check_mappings(&Vec::from_iter(tables), &known, options, ledger);
    routes::read(layout, orders, plant, known, options, ledger)
}

/// The further tables of a shop whose own file is no table.
fn plant_of(shop: &Shop, options: &ReadOptions, ledger: &mut Ledger) -> Result<PlantTables, InputError> {
    let (mut known, mut plant) = (known(options)?, PlantTables::default());
    if options.tables.is_empty() {
        return Ok(plant);
    }
    known.machines = shop.machines().iter().map(|name| likeness(name)).collect();
    known.resources = shop.resources().iter().map(|it| likeness(&it.name)).collect();
    known.families = shop.plant().families.iter().map(|name| likeness(name)).collect();
    for sheet in further_sheets(options, ledger)? {
        if let Err(table) = plant.take(any_table(sheet, &known), &mut known) {
            leave(&table, &known, options, ledger);
        }
    }
    plant.prepare(&known, options, ledger);
    Ok(plant)
}

fn any_table(mut sheet: Sheet, known: &Known<'_>) -> Table {
    sheet.find_header(&|cells| header::of_any(cells, &known.mapped));
    Table::new(sheet, Kind::Calendar, known)
}

/// The name of the sheet that is `wanted` by name or number.
fn chosen_sheet(sheets: &[Sheet], wanted: &str) -> Result<String, InputError> {
    let names = || sheets.iter().filter_map(|sheet| sheet.name.as_deref());
    let by_number = || names().nth(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    let found = names().find(|name| name.eq_ignore_ascii_case(wanted)).or_else(by_number).map(Into::into);
    found.ok_or_else(|| {
        InputError::new(
            format!("the workbook has no sheet `{}`", shorten(wanted, 40)),
            did_you_mean(wanted, names()),
        )
    })
}

/// Finds the routes, and takes out of `sheets` those that hold them or another shop.
fn take_routes(
    sheets: &mut Vec<Sheet>,
    chosen: Option<&str>,
    known: &Known<'_>,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<Layout, InputError> {
    let as_routes = |mut sheet: Sheet| {
        let has_header = sheet.find_header(&|cells| header::of_shop(cells, &known.mapped));
        has_header.then(|| Layout::new(Table::new(sheet, Kind::Routes, known), options))
    };
    let is_allowed =
        |sheet: &Sheet| chosen.is_none() || sheet.file.is_none() && sheet.name.as_deref() == chosen;
    let (mut complete, mut partial) = (Vec::new(), Vec::new());
    for (at, sheet) in sheets.iter().enumerate() {
        match as_routes(sheet.clone()) {
            Some(Ok(layout)) => complete.push((at, layout, Ledger::default())),
            Some(Err(fault)) if is_allowed(sheet) => partial.push((at, *fault)),
            _ => {}
        }
    }
    if complete.is_empty()
        && chosen.is_none()
        && let Some((times, order)) = pair::find(sheets)
    {
        let (joined, labels) = (pair::join(times, order)?, [times.label(), order.label()]);
        ledger.enter(order.label(), "table".into(), Fate::Used, "each job's order of machines");
        sheets.retain(|sheet| !labels.contains(&sheet.label()));
        return Layout::new(Table::new(joined, Kind::Routes, known), options).map_err(|fault| fault.1);
    }
    for (at, (table, _)) in
        partial.iter().filter(|_| complete.iter().all(|it| !is_allowed(&it.1.sheet))).collect::<Vec<_>>()
    {
        let mut own = Ledger::default();
        if let Some(Ok(layout)) = stages::unfold(table.clone(), options, &mut own).and_then(as_routes) {
            complete.push((*at, layout, own));
        }
    }
    // The shop's own file comes before further ones, and a sheet that is seen before one that is hidden.
    let standing = |layout: &Layout| {
        (!is_allowed(&layout.sheet), layout.sheet.file.is_some(), layout.sheet.saved.is_hidden)
    };
    complete.sort_by_key(|(_, layout, _)| standing(layout));
    let Some(best) = complete.first().map(|it| standing(&it.1)).filter(|best| !best.0) else {
        let worth = |table: &Table| Kind::Routes.roles()[..4].iter().filter(|&&role| table.has(role)).count();
        let nearest = partial.into_iter().rev().max_by_key(|(_, (table, _))| worth(table));
        return Err(nearest.map_or_else(|| no_routes(sheets), |(_, (_, error))| error));
    };
    let equals =
        Vec::from_iter(complete.iter().filter(|it| standing(&it.1) == best).map(|it| it.1.sheet.label()));
    if equals.len() > 1 {
        let cause = format!("several sheets hold a shop: {}", shorten(&equals.join(", "), 300));
        return Err(InputError::new(cause, "choose one with `--sheet NAME`, or `sheet =` in the sweep file"));
    }
    let (at, layout, own) = complete.remove(0);
    let mut taken = BTreeSet::from([at]);
    for (at, other, _) in complete.iter().filter(|it| it.1.sheet.file.is_none() && chosen.is_some()) {
        ledger.enter(other.sheet.label(), "table".into(), Fate::Harmless, "another shop");
        taken.insert(*at);
    }
    *sheets = std::mem::take(sheets)
        .into_iter()
        .enumerate()
        .filter(|(at, _)| !taken.contains(at))
        .map(|(_, sheet)| sheet)
        .collect();
    ledger.entries.extend(own.entries);
    ledger.assumptions.extend(own.assumptions);
    own.questions.into_iter().for_each(|question| ledger.ask(question));
    Ok(layout)
}

fn no_routes(sheets: &[Sheet]) -> InputError {
    let names = shorten(&Vec::from_iter(sheets.iter().map(Sheet::label)).join(", "), 300);
    let cause = format!("no header with a job, a machine and a duration was found on the sheets {names}");
    InputError::new(cause, "name the headings with `--columns 'job=…,machine=…,duration=…'`")
}

/// Accounts for a table that is of no known kind.
fn leave(table: &Table, known: &Known<'_>, options: &ReadOptions, ledger: &mut Ledger) {
    let (sheet, label) = (&table.sheet, table.sheet.label());
    let cells =
        || sheet.above.iter().chain(&sheet.rows).flat_map(|row| row.filled().map(move |cell| (row, cell)));
    let has_figures = cells().any(|(_, cell)| !Content::of_cell(cell).is_words());
    let names = |set: &BTreeSet<String>| {
        cells().find(|(_, cell)| cell.contains(char::is_alphabetic) && set.contains(&likeness(cell)))
    };
    let kinds =
        "head it `machine,days,from,to`, `from,to,time`, `machine,count` or `order,product,quantity,due`";
    let Some(name) = &sheet.name else {
        let cause =
            "this is no calendar, and no table of orders, changeovers or machines that fits the routes";
        return ledger.ask(table.at_header(cause.into(), kinds));
    };
    let confirm = format!("if it does not bear on the plan, pass `--ignore-sheet '{}'`", shorten(name, 40));
    let has_times = table.columns.iter().any(|it| {
        matches!(it.content, Content::Dates | Content::ClockTimes | Content::Durations)
            || it.heading.unit.is_some()
    });
    let is_telling = TELLING.iter().any(|word| name.to_lowercase().contains(word)) && has_figures
        || has_times && names(&known.jobs).is_some();
    match names(&known.machines).or(names(&known.resources)).filter(|_| has_figures) {
        _ if sheet.saved.is_hidden => {
            return ledger.enter(label, "table".into(), Fate::Harmless, "hidden, and of no known kind");
        }
        Some((row, machine)) if options.sheet.is_none() => {
            let cause = format!("the machine `{}` is named, and the sheet is not read", shorten(machine, 40));
            ledger.ask(sheet.at(row, InputError::new(cause, format!("{kinds}; {confirm}"))));
        }
        machine if machine.is_some() || is_telling && options.sheet.is_none() => {
            ledger.assume(format!(
                "the sheet `{}` is not read, and may bear on time; {confirm}",
                shorten(name, 40)
            ));
        }
        _ => return ledger.enter(label, "table".into(), Fate::Harmless, "names none of the machines"),
    }
    ledger.enter(label, "table".into(), Fate::Open, "assumed not to bear on the plan");
}

/// A heading that is given a role must be in some table. One that is ignored need not be, in next week's export.
fn check_mappings(tables: &[&Table], known: &Known<'_>, options: &ReadOptions, ledger: &mut Ledger) {
    for pair in
        (0..options.columns.len()).filter(|pair| tables.iter().all(|table| !table.pairs.contains(pair)))
    {
        let readings = Vec::from_iter(known.mapped.iter().filter(|it| it.pair == pair));
        let is_of_a_log_or_plan =
            |role: Role| [Kind::Log, Kind::Plan].iter().any(|kind| kind.roles().contains(&role));
        if readings
            .iter()
            .all(|it| it.role != Role::Ignore && !(options.has_more_tables && is_of_a_log_or_plan(it.role)))
        {
            let headings = tables.iter().flat_map(|table| table.sheet.header().filled());
            let cause = format!("the table has no heading `{}`", shorten(readings[0].heading, 40));
            ledger.ask(tables[0].at_header(cause, did_you_mean(readings[0].heading, headings)));
        }
    }
}

/// [`finish`] for a shop whose own file is no table.
pub(super) fn complete(
    shop: Shop,
    site: Site,
    times: &Times,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<Shop, InputError> {
    let tables = plant_of(&shop, options, ledger)?;
    finish(shop, site, &tables, Vec::new(), times, options, ledger).map_err(|fault| fault.1)
}
