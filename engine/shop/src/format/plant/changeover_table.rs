//! Changeovers as a table: a row for each pair of families, or a matrix.

use std::collections::BTreeSet;

use super::facts::{NamedChangeover, Of, Site};
use crate::{
    InputError, Time, Unit,
    format::{
        ledger::Ledger,
        names::likeness,
        table::{
            Known, Table,
            heading::{Heading, all_words, is_among},
            role::{Kind, Role},
            sheet::{Row, means_cannot},
        },
        times::{Times, needs_unit},
    },
};

const OF_MATRIX: &str = "a family's changeovers";

/// A length of time in a table of the plant, whose unit means nothing to a shop that has none.
pub(super) fn span(table: &Table, cell: &str, unit: Option<Unit>, times: &Times) -> Result<Time, InputError> {
    if unit.is_some() && times.clock.unit.is_none() {
        return Err(needs_unit("this table names a unit"));
    }
    times.span(cell, unit, table.sheet.mark)
}

/// Makes a table a matrix if its corner says so, or if it has the same names along its top as down its side.
/// The side's column then has the role of `from` or `to`.
pub(super) fn as_matrix(table: &mut Table, known: &Known<'_>) -> bool {
    let Some(side) = (0..table.columns.len()).find(|&at| table.sheet.cells(at).next().is_some()) else {
        return false;
    };
    let top = Vec::from_iter(
        (side + 1..table.columns.len())
            .filter(|&at| !table.sheet.heading(at).is_empty() && !table.columns[at].is_ignored),
    );
    let across = BTreeSet::from_iter(top.iter().map(|&at| likeness(table.sheet.heading(at))));
    let down = BTreeSet::from_iter(table.sheet.cells(side).map(likeness));
    let corner = all_words(table.sheet.heading(side));
    let direction = corner.iter().find(|word| is_among(word, "from to von nach"));
    let is_end = |at: usize| {
        [Role::From, Role::To]
            .iter()
            .any(|role| role.rank(Kind::Calendar, &table.columns[at].heading).is_some())
    };
    let is_list = table.has(Role::From) && table.has(Role::To)
        || direction.is_some() && top.iter().copied().any(is_end);
    let is_square = across.len() > 1 && 2 * across.intersection(&down).count() > across.len().min(down.len());
    let is_between_machines = across.is_subset(&known.machines)
        && !across.is_subset(&known.jobs)
        && !across.is_subset(&known.families);
    let timed = Vec::from_iter(top.into_iter().filter(|&at| !table.columns[at].content.is_words()));
    if is_list || timed.is_empty() || is_between_machines || !(is_square || direction.is_some()) {
        return false;
    }
    table.places.clear();
    table.place(
        if direction.is_some_and(|word| is_among(word, "to nach")) { Role::To } else { Role::From },
        side,
        usize::from(direction.is_none()),
    );
    timed.into_iter().for_each(|at| table.columns[at].serves_as = Some(OF_MATRIX));
    true
}

/// The names of the families that a table has changeovers for.
pub(super) fn families(table: &Table) -> impl Iterator<Item = String> {
    let across = (0..table.columns.len())
        .filter(|&at| table.columns[at].serves_as == Some(OF_MATRIX))
        .map(|at| table.sheet.heading(at));
    table.cells(Role::From).chain(table.cells(Role::To)).chain(across).map(likeness)
}

pub(super) fn add_row(
    table: &Table,
    row: &Row,
    machine: Option<String>,
    times: &Times,
    site: &mut Site,
) -> Result<(), InputError> {
    let mut add = |from: &str, to: &str, time| {
        site.changeovers.push(Of(machine.clone(), NamedChangeover { from: from.into(), to: to.into(), time }))
    };
    if table.has(Role::Duration) {
        let time = span(table, table.need(row, Role::Duration)?, table.unit(Role::Duration), times)?;
        // A table with one family on each row gives the time to change to it.
        add(
            if table.has(Role::From) { table.need(row, Role::From)? } else { "*" },
            table.need(row, Role::To)?,
            time,
        );
        return Ok(());
    }
    let side = if table.has(Role::From) { Role::From } else { Role::To };
    let of_title = || {
        table
            .sheet
            .above
            .iter()
            .flat_map(Row::filled)
            .chain(table.sheet.name.as_deref())
            .find_map(|text| Heading::new(text).unit)
    };
    let unit = table.unit(side).or_else(|| of_title().filter(|_| times.clock.unit.is_some()));
    for at in (0..table.columns.len()).filter(|&at| table.columns[at].serves_as == Some(OF_MATRIX)) {
        let Some(cell) = row.get(Some(at)).filter(|cell| !means_cannot(cell)) else { continue };
        let (own, other) = (table.need(row, side)?, table.sheet.header().name(Some(at)).unwrap_or_default());
        let (from, to) = if side == Role::From { (own, other) } else { (other, own) };
        add(from, to, span(table, cell, unit, times)?);
    }
    Ok(())
}

/// Says which way a matrix is read, if its corner does not and that matters. `added` are its entries.
pub(super) fn check_direction(table: &Table, added: &[Of<NamedChangeover>], ledger: &mut Ledger) {
    let entries =
        BTreeSet::from_iter(added.iter().map(|Of(_, it)| (likeness(&it.from), likeness(&it.to), it.time)));
    let is_symmetric =
        entries.iter().all(|(from, to, time)| entries.contains(&(to.clone(), from.clone(), *time)));
    if !table.has(Role::Duration)
        && table.places.get(&Role::From).is_some_and(|it| it.rank > 0)
        && !is_symmetric
    {
        ledger.assume(format!(
            "in {}, each row is taken as the family that is changed from; write `From \\ To` or `To \\ From` in the corner",
            table.sheet.label()
        ));
    }
}
