//! A table's cells that name who and what a step needs besides its machine.

use std::collections::BTreeSet;

use super::layout::Layout;
use crate::{
    InputError, Resource, Use,
    format::{
        ledger::Ledger,
        names::{Named, likeness},
        number,
        table::{content::is_nothing, heading::is_among, in_column, role::Role, sheet::Row},
    },
    limits,
    text::shorten,
};

const ROLES: [Role; 5] = [Role::Operator, Role::Skill, Role::Tool, Role::Uses, Role::Crew];
/// The pool that a crew's size counts.
const POOL: &str = "operators";
const LIST_MARKS: [char; 4] = [',', ';', '|', '\n'];

/// What the rows say of one resource.
#[derive(Default)]
pub(super) struct Needed {
    most: i64,
    is_a_person: bool,
}

fn split<'a>(text: &'a str, marks: &[&str]) -> Vec<&'a str> {
    let parts =
        marks.iter().fold(vec![text], |parts, mark| parts.iter().flat_map(|part| part.split(mark)).collect());
    parts.into_iter().map(str::trim).filter(|part| !part.is_empty()).collect()
}

/// `clamp`, `clamp × 2` or `2 x clamp`, as a name and an amount.
pub(in crate::format) fn counted(text: &str) -> (&str, i64) {
    let halves = text.rsplit_once(" × ").or(text.split_once(" x ")).or(text.split_once('×'));
    let either_way = |(left, right): (&'_ str, &'_ str)| {
        Some((0..left.len(), right.trim().parse().ok()?))
            .or_else(|| Some((text.len() - right.len()..text.len(), left.trim().parse().ok()?)))
    };
    halves.and_then(either_way).map_or((text, 1), |(name, amount)| (text[name].trim(), amount))
}

/// The choices that a cell gives, each with all that it needs. A list of people is a choice, and any other is needed whole.
fn choices(layout: &Layout, role: Role, cell: &str) -> Result<Vec<Vec<(String, i64)>>, InputError> {
    if role == Role::Crew {
        let amount = number::whole(cell, layout.sheet.mark)?;
        return Ok(vec![Vec::from_iter((amount != 0).then(|| (POOL.into(), amount)))]);
    }
    if is_nothing(cell) && cell != "0" || is_among(&cell.to_lowercase(), "none no any auto unassigned tbd") {
        return Ok(vec![Vec::new()]);
    }
    let marks = LIST_MARKS.map(String::from);
    let (mut either, mut both) = (vec![" or "], vec!["+", " & ", " and "]);
    if role == Role::Operator { &mut either } else { &mut both }.extend(marks.iter().map(String::as_str));
    let named = |text: &str| match counted(text) {
        (name, amount) if name.parse::<u64>().is_ok() => (format!("{role} {name}"), amount),
        (name, amount) => (name.to_owned(), amount),
    };
    Ok(split(cell, &either)
        .into_iter()
        .map(|choice| split(choice, &both).into_iter().map(named).collect())
        .collect())
}

/// Each way to staff a row. With no such columns there is one, which uses nothing.
pub(super) fn crews(
    layout: &Layout,
    row: &Row,
    known: &mut Named<Needed>,
) -> Result<Vec<Vec<Use>>, InputError> {
    let mut crews = vec![Vec::new()];
    for (role, cell) in ROLES.into_iter().filter_map(|role| Some((role, layout.cell(row, role)?))) {
        let mut larger = Vec::new();
        for choice in choices(layout, role, cell).map_err(in_column(role))? {
            let mut uses = Vec::new();
            for (name, amount) in choice {
                let (resource, needed) = known.entry(&name)?;
                (needed.most, needed.is_a_person) = (needed.most.max(amount), role == Role::Operator);
                uses.push(Use { resource, amount });
            }
            larger.extend(crews.iter().map(|crew| [&crew[..], &uses].concat()));
            if larger.len() > limits::RESOURCES {
                return Err(InputError::new(
                    "the row can be staffed in too many ways",
                    "name a skill, and give its count",
                ));
            }
        }
        crews = if larger.is_empty() { crews } else { larger };
    }
    Ok(crews)
}

/// The resources with as many units as one step needs at most, and the names of those whose count that only guesses.
pub(super) fn resources(known: &Named<Needed>) -> (Vec<Resource>, Vec<String>) {
    let resources = known.items.iter().map(|(name, needed)| Resource::new(name, needed.most.max(1)));
    let guessed = known.items.iter().filter(|(_, needed)| !needed.is_a_person).map(|(name, _)| name.clone());
    (resources.collect(), guessed.collect())
}

/// Says how lists are read.
pub(super) fn note_lists(layout: &Layout, ledger: &mut Ledger) {
    for role in [Role::Operator, Role::Skill, Role::Tool, Role::Uses] {
        let Some(cell) =
            layout.cells(role).find(|cell| cell.contains(LIST_MARKS)).map(|cell| shorten(cell, 40))
        else {
            continue;
        };
        if role == Role::Operator {
            ledger.assume(format!("`{cell}` is taken as a choice of one operator; write `A or B` for that, and `A + B` if both are needed"));
        } else {
            ledger.assume(format!("all of `{cell}` are taken to be needed; write `A + B` for that, and `A or B` if either will do"));
        }
    }
}

/// Every resource that the routes name, in [`likeness`]'s form.
pub(in crate::format) fn mentioned(layout: &Layout) -> BTreeSet<String> {
    let cells = BTreeSet::from_iter(
        ROLES.into_iter().flat_map(|role| layout.cells(role).map(move |cell| (role, cell))),
    );
    let choices = cells.into_iter().filter_map(|(role, cell)| choices(layout, role, cell).ok());
    choices.flatten().flatten().map(|(name, _)| likeness(&name)).collect()
}
