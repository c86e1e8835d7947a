//! A table's cells that name machines: one, or a list of alternatives.

use std::collections::{BTreeMap, BTreeSet};

use super::layout::Layout;
use crate::{
    InputError,
    format::{ReadOptions, ledger::Ledger, names::likeness, options::MachineLists, table::role::Role},
    text::shorten,
};

const EITHER: &[&str] = &[",", ";", "|", "/", "\n", " or "];
const BOTH: &[&str] = &["+", "&", " and "];

/// `cell` cut at each of the `marks`, less any brackets around it.
fn parts<'a>(cell: &'a str, marks: &[&str]) -> Vec<&'a str> {
    let inner = cell
        .strip_prefix(['[', '{', '('])
        .and_then(|rest| rest.strip_suffix([']', '}', ')']))
        .unwrap_or(cell);
    let cut = marks
        .iter()
        .fold(vec![inner], |parts, mark| parts.iter().flat_map(|part| part.split(mark)).collect());
    cut.into_iter().map(|part| part.trim().trim_matches('\'')).filter(|part| !part.is_empty()).collect()
}

/// Whether the names differ only in a number or letter at their end, as `L1` and `L2` or `Saw A` and `Saw B` do.
fn are_siblings(names: &[&str]) -> bool {
    let stem = |name: &str| {
        let (numbered, lettered) =
            (name.trim_end_matches(|it: char| it.is_ascii_digit()), name.rsplit_once([' ', '-']));
        let stem = if numbered.len() < name.len() {
            Some(numbered)
        } else {
            lettered.filter(|it| it.1.len() == 1).map(|it| it.0)
        };
        stem.map(likeness)
    };
    names.iter().all(|name| stem(name).is_some() && stem(name) == stem(names[0]))
}

/// The cells that list several machines, each with its machines.
pub(super) fn lists<'a>(
    layout: &'a Layout,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<BTreeMap<&'a str, Vec<&'a str>>, InputError> {
    let mut lists = BTreeMap::new();
    if options.machine_lists == Some(MachineLists::Whole) {
        return Ok(lists);
    }
    let cells: BTreeSet<&str> = layout.cells(Role::Machine).collect();
    let alone: BTreeSet<String> = cells.iter().map(|cell| likeness(cell)).collect();
    let mut uses: BTreeMap<String, usize> = BTreeMap::new();
    cells
        .iter()
        .flat_map(|cell| parts(cell, EITHER))
        .for_each(|name| *uses.entry(likeness(name)).or_default() += 1);
    let all_known =
        |names: &[&str]| names.len() > 1 && names.iter().all(|name| alone.contains(&likeness(name)));
    let mut doubted = None;
    for &cell in &cells {
        let (names, spaced) = (parts(cell, EITHER), parts(cell, &[" "]));
        if all_known(&parts(cell, BOTH)) {
            let cause = format!(
                "`{}` needs several machines at once, and an operation runs on one",
                shorten(cell, 40)
            );
            let remedy = "write `A, B` if either will do, or name the scarcer one; `--machine-lists whole` takes it as a name";
            let row = layout.sheet.body().find(|row| layout.cell(row, Role::Machine) == Some(cell));
            return Err(layout
                .sheet
                .at(row.unwrap_or(layout.sheet.header()), InputError::new(cause, remedy)));
        }
        let is_list = options.machine_lists == Some(MachineLists::Split)
            || names.iter().any(|name| alone.contains(&likeness(name)))
            || names.iter().all(|name| uses[&likeness(name)] > 1)
            || cell.contains(" or ")
            || are_siblings(&names);
        if names.len() > 1 && is_list {
            lists.insert(cell, names);
        } else if all_known(&spaced) && are_siblings(&spaced) {
            lists.insert(cell, spaced);
        } else if names.len() > 1 {
            doubted.get_or_insert(cell);
        }
    }
    if let Some(cell) = lists.keys().next().filter(|_| options.machine_lists.is_none()) {
        ledger.note(format!(
            "`{}` is read as a choice of machines; `--machine-lists whole` makes it one",
            shorten(cell, 40)
        ));
    }
    if let Some(cell) = doubted {
        ledger.assume(format!(
            "`{}` is taken as one machine; pass `--machine-lists split` if it lists several, or `whole` to confirm",
            shorten(cell, 40)
        ));
    }
    Ok(lists)
}

/// Every name that the routes may mean as a machine, in [`likeness`]'s form.
pub(in crate::format) fn mentioned(layout: &Layout) -> BTreeSet<String> {
    let cells = BTreeSet::from_iter(layout.cells(Role::Machine));
    let listed = cells.iter().flat_map(|&cell| parts(cell, EITHER).into_iter().chain([cell]));
    listed
        .chain(layout.machine_columns.iter().map(|&at| super::layout::machine_name(layout, at)))
        .map(likeness)
        .collect()
}

/// Sorts `M2` before `M10`.
pub(super) fn natural_key(name: &str) -> (String, usize, String) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.to_lowercase(), name.len() - stem.len(), name.to_owned())
}
