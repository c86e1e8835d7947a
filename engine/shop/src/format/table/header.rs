//! Which row of a sheet is its header.

use super::{
    heading::{Heading, key},
    role::{Kind, Mapping, Role},
};
use crate::format::names::likeness;

pub(in crate::format) fn is_called(heading: &str, name: &str) -> bool {
    likeness(heading) == likeness(name) || (!key(name).is_empty() && key(heading) == key(name))
}

fn headings(cells: &[&str]) -> Vec<Heading> {
    let texts = cells.iter().filter(|cell| cell.len() < 200 && cell.contains(char::is_alphabetic));
    texts.map(|cell| Heading::new(cell)).collect()
}

/// How well these cells would head a shop's own table; 0 if not at all.
///
/// Routes take two of job, operation, machine and duration, best under their own names. Orders, and a flow shop's
/// stages, take a job and two more headings.
pub(in crate::format) fn of_shop(cells: &[&str], mapped: &[Mapping<'_>]) -> usize {
    let headings = headings(cells);
    let worth = |role: &Role| {
        let is_mapped =
            mapped.iter().any(|it| it.role == *role && cells.iter().any(|cell| is_called(cell, it.heading)));
        match headings.iter().filter_map(|heading| role.rank(Kind::Routes, heading)).min() {
            Some(0) => Some(10),
            _ if is_mapped => Some(10),
            rank => rank.map(|_| 1),
        }
    };
    let found = Vec::from_iter(Kind::Routes.roles()[..4].iter().filter_map(worth));
    let has_quantity = headings.iter().any(|heading| Role::Quantity.rank(Kind::Orders, heading).is_some());
    match found.len() {
        2.. => found.iter().sum(),
        _ => usize::from(worth(&Role::Job).is_some() && (headings.len() > 2 || has_quantity)),
    }
}

/// The same for a table of any kind: mostly by how many headings are known, and then by how many cells there are.
pub(in crate::format) fn of_any(cells: &[&str], mapped: &[Mapping<'_>]) -> usize {
    let headings = headings(cells);
    let known = |kind: Kind| {
        let is_known =
            |heading: &&Heading| kind.roles().iter().any(|role| role.rank(kind, heading).is_some());
        headings.iter().filter(is_known).count()
    };
    let most = [Kind::Orders, Kind::Calendar, Kind::Changeovers, Kind::Machines, Kind::Log]
        .map(known)
        .into_iter()
        .max();
    let named = mapped.iter().filter(|it| cells.iter().any(|cell| is_called(cell, it.heading))).count();
    if cells.iter().filter(|cell| !cell.is_empty()).count() < 2 {
        return usize::from(
            headings.iter().any(|heading| Role::Date.rank(Kind::Calendar, heading).is_some()),
        );
    }
    let routes = of_shop(cells, mapped);
    let known = most.unwrap_or(0) + named + if routes > 1 { routes } else { 0 };
    // One known word may well be a name in the first row of a matrix.
    100 * if known > 1 { known } else { 0 } + 2 + cells.len().min(90)
}
