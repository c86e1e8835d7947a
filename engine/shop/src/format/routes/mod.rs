//! A shop from a planner's tables: routes with one row per operation and machine, and orders.
//!
//! An ordinary table gives the right shop. One that could be two shops is a question, with both readings and the
//! option that chooses, unless one reading is the sensible one: that is kept, and stays with the shop as an assumption.

mod build;
mod laws;
mod layout;
mod machines;
mod orders;
pub(super) mod pair;
mod resources;
mod route;
mod rows;
pub(super) mod stages;
mod timescale;
mod write;

use rust_decimal::Decimal;

use self::{build::Built, layout::Quantities, rows::Rows, timescale::Timescale};
pub(super) use self::{
    layout::Layout,
    machines::mentioned as machines_of,
    orders::Orders,
    resources::{counted, mentioned as resources_of},
    write::write,
};
use super::{
    ReadOptions,
    complete::finish,
    dates,
    ledger::Ledger,
    number,
    plant::{PlantTables, Site},
    table::{
        Known, Table,
        content::State,
        role::{Kind, Role},
    },
};
use crate::{InputError, Shop, text::shorten};

/// Reads the shop that these tables describe together.
pub(super) fn read(
    mut layout: Layout,
    mut orders: Vec<Orders>,
    mut plant: PlantTables,
    mut known: Known<'_>,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<Shop, InputError> {
    let mut tables =
        Vec::from_iter([&mut layout.table].into_iter().chain(orders.iter_mut().map(|it| &mut it.table)));
    prepare(&mut tables, &known, options, ledger);
    let are_all_one = tables.iter().all(|table| table.cells(Role::Quantity).all(|cell| cell == "1"));
    let quantities = orders::quantities(&orders);
    layout.settle_pieces(quantities, are_all_one, ledger);

    let tables = Vec::from_iter([&layout.table].into_iter().chain(orders.iter().map(|it| &it.table)));
    let scale = Timescale::new(&layout, &tables, options, ledger)?;
    known.has_unit = scale.units[0].is_some();
    tables.iter().for_each(|table| table.account(&known, ledger));
    plant.prepare(&known, options, ledger);
    (ledger.columns, ledger.written_unit) = (layout.meanings(), scale.bare);
    let (lists, jobs) = (machines::lists(&layout, options, ledger)?, orders::jobs(&layout, &orders, ledger)?);

    resources::note_lists(&layout, ledger);

    let mut first_error = None;
    for &unit in &scale.units {
        let (times, mut more) = (scale.times(unit), ledger.clone());
        let rows = Rows {
            layout: &layout,
            options,
            times: &times,
            lists: &lists,
            machines: Default::default(),
            resources: Default::default(),
            jobs: Default::default(),
            has_percentages: layout.has_percentages(),
            has_quantities: quantities != Quantities::Own || layout.has(Role::Quantity),
            repeat: None,
        };
        let built = build::build(rows, &jobs, &mut more).and_then(
            |Built { shop, counts, uncounted, actuals, places }| {
                let site = Site { counts, uncounted, spare: known.machines.clone(), ..Site::default() };
                finish(shop, site, &plant, actuals, &times, options, &mut more).map_err(
                    |(op, error)| match op {
                        Some(op) => layout.sheet.at(places[op], error),
                        None => error,
                    },
                )
            },
        );
        match built {
            // The finest unit shows best which time fits none.
            Err(error) if times.inexact.was_refused.get() => first_error = Some(error),
            built => {
                *ledger = more;
                let is_mixed = tables
                    .iter()
                    .flat_map(|table| table.places.values())
                    .any(|place| place.unit.is_some_and(|it| Some(it) != unit));
                if (is_mixed || first_error.is_some()) && options.resolution.is_none() {
                    ledger.note(format!(
                        "all times, delta and the results included, count {}",
                        times.clock.steps()
                    ));
                }
                return built;
            }
        }
    }
    Err(first_error.expect("at least one unit was tried"))
}

/// Brings the cells of the routes, which come first, and of the orders into the form in which rows are read.
fn prepare(tables: &mut [&mut Table], known: &Known<'_>, options: &ReadOptions, ledger: &mut Ledger) {
    let value = |cell: &str| number::decimal(cell, tables[0].sheet.mark).unwrap_or_default();
    let work = tables[0].cells(Role::Duration).map(value).fold(Decimal::ZERO, Decimal::saturating_add);
    tables.iter_mut().for_each(|table| table.empty_placeholders(ledger));
    let is_dated = |table: &&mut Table| {
        table
            .places
            .keys()
            .any(|&role| role.holds_instant() && table.cells(role).any(|cell| dates::date(cell).is_some()))
    };
    let (has_dates, has_deadlines) =
        (tables.iter().any(is_dated), tables.iter().any(|table| table.has(Role::Deadline)));
    if !tables.iter().any(|table| table.has(Role::Family)) {
        tables.iter_mut().any(|table| find_families(table, known));
    }
    for table in tables {
        table.apply_row_units(ledger);
        table.decode_date_numbers(work, has_dates, options, ledger);
        table.weigh_priorities(has_deadlines, options, ledger);
        table.spell_out_ticks();
        settle_states(table, options, ledger);
    }
}

/// Changeovers may be between products, jobs or colours: whichever column has their names.
fn find_families(table: &mut Table, known: &Known<'_>) -> bool {
    let words = table.free().into_iter().filter(|&at| table.columns[at].content.is_words());
    let columns = table.at(Role::Job).into_iter().chain(words).chain(table.at(Role::Product));
    let best = columns
        .map(|at| (table.share_among(at, &known.families), at))
        .max_by_key(|(share, _)| *share)
        .filter(|(share, _)| *share >= 50);
    best.inspect(|&(_, at)| table.place(Role::Family, at, 0)).is_some()
}

/// Leaves a status in use only if all that it says can be obeyed.
fn settle_states(table: &mut Table, options: &ReadOptions, ledger: &mut Ledger) {
    let Some(at) = table.at(Role::Status) else { return };
    let (title, is_of_steps) = (table.title(at), table.kind == Kind::Routes);
    let first = |wanted: &[Option<State>]| {
        table
            .rows()
            .find(|row| table.cell(row, Role::Status).is_some_and(|cell| wanted.contains(&State::of(cell))))
    };
    let ignore = format!("`--columns 'ignore={title}'` plans all the work");
    let (unknown, held) = (first(&[None]), first(&[Some(State::Held)]));
    let begun = first(&[Some(State::Done), Some(State::Running)]);
    let is_history =
        first(&[Some(State::Waiting), Some(State::Running), Some(State::Held)]).is_none() && begun.is_some();
    let ask = |row, what: &str, remedy: String| {
        let cause = format!(
            "`{title}` is `{}`, {what}",
            shorten(table.cell(row, Role::Status).unwrap_or_default(), 40)
        );
        table.sheet.at(row, InputError::new(cause, remedy))
    };
    let has_actuals = table.cells(Role::ActualStart).chain(table.cells(Role::ActualEnd)).next().is_some();
    match (unknown, held, begun) {
        // Without `now`, these tables may well be last year's, to be planned afresh.
        _ if options.now.is_none() && (unknown.is_some() || is_history || has_actuals && begun.is_some()) => {
            ledger.assume(format!(
                "`{title}` is not used, so all the work is planned; confirm with `--columns 'ignore={title}'`"
            ));
            table.places.remove(&Role::Status);
            table.columns[at].is_ignored = true;
        }
        (Some(row), ..) => ledger.ask(ask(
            row,
            "which is no state that is known",
            format!("write open, running, done or cancelled; {ignore}"),
        )),
        (_, Some(row), _) => ledger.ask(ask(
            row,
            "and nothing says until when",
            format!("give it a release date and the status open, or cancel it; {ignore}"),
        )),
        (.., Some(row)) if is_of_steps && options.now.is_none() => {
            ledger.ask(ask(
                row,
                "so some work has begun",
                format!("pass `--now` with the time of the export to plan what is left; {ignore}"),
            ));
        }
        _ if !is_of_steps && first(&[Some(State::Running)]).is_some() => {
            ledger.assume(format!("an order whose `{title}` says that it is running is planned whole, because nothing says how far it is"));
        }
        _ => {}
    }
}
