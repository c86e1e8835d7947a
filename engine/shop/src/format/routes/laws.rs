//! The columns of the routes that give durations a law.

use crate::{
    InputError, Millionths, Variation,
    format::{
        law::distribution_named,
        number,
        table::{Table, differs, in_column, role::Role, sheet::Row},
    },
};

/// Lets a mean or a median serve as the duration if nothing else does, and frees the columns that belong to no law.
pub(super) fn settle_columns(table: &mut Table) {
    let centre = [Role::Mean, Role::Median].into_iter().find_map(|role| table.places.get(&role).copied());
    if let Some(centre) = centre.filter(|_| table.has(Role::Machine)) {
        table.places.entry(Role::Duration).or_insert(centre);
    }
    if table.has(Role::Sd) || table.has(Role::Cv) {
        return;
    }
    let mut idle = vec![Role::Mean, Role::Median];
    if !table.cells(Role::Distribution).any(|cell| distribution_named(cell).is_ok()) {
        idle.extend([Role::Distribution, Role::Correlation, Role::Coverage, Role::FitError]);
    }
    table.places.retain(|role, place| place.is_mapped || !idle.contains(role));
}

/// The share in a row's cell. A heading such as `cv (%)` makes it a percentage.
pub(super) fn share(table: &Table, row: &Row, role: Role) -> Result<Option<f64>, InputError> {
    let Some((at, cell)) = table.at(role).zip(table.cell(row, role)) else { return Ok(None) };
    let whole = if table.sheet.heading(at).contains('%') && !cell.ends_with('%') { 100.0 } else { 1.0 };
    Ok(Some(number::share(cell, table.sheet.mark).map_err(in_column(role))? / whole))
}

/// What holds for the whole shop. Any row may give it, and all must agree.
pub(super) fn variation(table: &Table) -> Result<Variation, InputError> {
    let mut shares = [(Role::Correlation, None), (Role::Coverage, None), (Role::FitError, None)];
    let mut variation = Variation::default();
    for row in table.rows() {
        for (role, known) in &mut shares {
            let share =
                share(table, row, *role).map_err(|error| table.sheet.at(row, error))?.map(Millionths::of);
            if share.is_some_and(|share| *known.get_or_insert(share) != share) {
                return Err(table.sheet.at(row, differs(*role)));
            }
        }
        (variation.correlation, variation.coverage) = (shares[0].1, shares[1].1);
        variation.fit_error = shares[2].1.unwrap_or_default();
        variation.check().map_err(|error| table.sheet.at(row, error))?;
    }
    Ok(variation)
}
