//! What a table of routes needs beyond its columns' roles: where its times are, and what they are the times of.

use std::{collections::BTreeMap, ops::Deref};

use super::laws;
use crate::{
    InputError,
    format::{
        ReadOptions, dates,
        ledger::Ledger,
        options::Hidden,
        table::{
            MACHINES_TIMES, Table, content::is_number, heading::Heading, role::Role, sheet::means_cannot,
        },
    },
};

#[derive(Clone)]
pub(in crate::format) struct Layout {
    pub table: Table,
    /// In a table with one column per machine: those columns.
    pub machine_columns: Vec<usize>,
    /// Whether the durations are those of one piece, or of some.
    pub is_per_piece: bool,
}

impl Deref for Layout {
    type Target = Table;

    fn deref(&self) -> &Table {
        &self.table
    }
}

/// Where the quantities stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantities {
    /// In the routes, or nowhere.
    Own,
    /// In another table, for jobs that each have their own route.
    OfJobs,
    /// In orders that share their products' routings.
    OfProducts,
}

impl Layout {
    /// Fails, and gives the table back, if that lacks a column which routes need.
    pub(in crate::format) fn new(
        mut table: Table,
        options: &ReadOptions,
    ) -> Result<Self, Box<(Table, InputError)>> {
        drop_unfit(&mut table);
        let mut layout = Self { table, machine_columns: Vec::new(), is_per_piece: false };
        if let Some(each) =
            layout.table.places.remove(&Role::TimeEach).filter(|_| !layout.has(Role::Duration))
        {
            layout.is_per_piece = true;
            layout.table.places.insert(Role::Duration, each);
        }
        laws::settle_columns(&mut layout.table);
        if !layout.has(Role::Machine) && !layout.has(Role::Duration) && layout.has(Role::Operation) {
            skip_hidden(&mut layout.table, options);
            let is_timeless = |&at: &usize| !layout.columns[at].heading.mentions("time date qty quantity");
            layout.machine_columns = columns_of_times(&layout).into_iter().filter(is_timeless).collect();
            layout
                .machine_columns
                .iter()
                .for_each(|&at| layout.table.columns[at].serves_as = Some(MACHINES_TIMES));
        }
        let needed = &[Role::Job, Role::Machine, Role::Duration]
            [..if layout.machine_columns.is_empty() { 3 } else { 1 }];
        let missing = Vec::from_iter(needed.iter().filter(|&&role| !layout.has(role)));
        let error = if let Some(&at) =
            layout.machine_columns.iter().find(|&&at| machine_name(&layout, at).is_empty())
        {
            layout.at_header(
                format!("the heading `{}` names no machine", layout.title(at)),
                "write the machine's name before the unit, as in `Saw (h)`",
            )
        } else if !missing.is_empty() {
            let names = Vec::from_iter(missing.iter().map(|role| format!("`{role}`"))).join(" or ");
            let pairs = Vec::from_iter(missing.iter().map(|role| format!("{role}=HEADING"))).join(",");
            let remedy = format!(
                "if another heading means that, say so: `--columns '{pairs}'`; if these are orders, add their routings with `--tables`"
            );
            layout.at_header(format!("there is no {names} column"), remedy)
        } else {
            return Ok(layout);
        };
        Err(Box::new((layout.table, error)))
    }

    /// Decides whether a duration is the time of the whole lot or of its pieces. `are_all_one` is about the quantities.
    pub(super) fn settle_pieces(&mut self, quantities: Quantities, are_all_one: bool, ledger: &mut Ledger) {
        if let Some(own) = self.at(Role::Quantity).filter(|_| quantities == Quantities::OfProducts) {
            if !self.cells(Role::Quantity).all(|cell| cell == "1") {
                let title = self.title(own);
                let remedy = format!(
                    "if the times are for that many pieces, pass `--columns 'base_quantity={title}'`; else `--columns 'ignore={title}'`"
                );
                ledger.ask(self.at_header(
                    format!("the routings have the quantity `{title}`, and so do the orders"),
                    remedy,
                ));
            }
            self.table.places.remove(&Role::Quantity);
            self.table.columns[own].is_ignored = true;
        }
        let timed = self.at(Role::Duration).or(self.machine_columns.first().copied()).unwrap_or(0);
        let (name, heading) = (self.title(timed), self.columns[timed].heading.clone());
        self.is_per_piece |= self.has(Role::BaseQuantity) || heading.pieces.is_some();
        if quantities == Quantities::Own && !self.has(Role::Quantity) {
            if self.is_per_piece {
                ledger.assume(format!("`{name}` is the time of one piece, and there is no quantity"));
            }
            return;
        }
        let is_mapped = self.places.get(&Role::Duration).is_some_and(|it| it.is_mapped);
        self.is_per_piece |= heading.key == "cycletime" && !is_mapped;
        if self.is_per_piece || is_mapped || are_all_one {
            return;
        }
        if !self.machine_columns.is_empty() {
            return ledger.assume("the machines' times are taken as those of the whole quantity; head them `Saw (min/pc)` if they are one piece's".into());
        }
        if quantities == Quantities::OfProducts {
            let remedy =
                format!("say which with `--columns 'time_each={name}'` or `--columns 'duration={name}'`");
            return ledger.ask(self.at_header(
                format!("`{name}` may be the time of one piece, or of an order's whole quantity"),
                remedy,
            ));
        }
        // Beside a setup time and a quantity, a routing gives the time of one piece.
        self.is_per_piece = self.has(Role::Setup) && !heading.key.contains("total");
        let (taken, other, role) = if self.is_per_piece {
            ("one piece", "the whole quantity", "duration")
        } else {
            ("the whole quantity", "one piece", "time_each")
        };
        ledger.assume(format!("`{name}` is taken as the time of {taken}; if it is that of {other}, pass `--columns '{role}={name}'`"));
    }

    /// Each heading, with what it is taken to mean.
    pub(super) fn meanings(&self) -> Vec<(String, &'static str)> {
        let meaning = |at: usize| match self.places.iter().find(|(_, place)| place.at == at) {
            Some((Role::Duration, _)) if self.is_per_piece => "time_each",
            Some((role, _)) => crate::Choice::name(*role),
            None => self.columns[at].serves_as.unwrap_or("ignored"),
        };
        let headed = (0..self.columns.len()).filter(|&at| !self.sheet.heading(at).is_empty());
        headed.map(|at| (self.sheet.heading(at).to_owned(), meaning(at))).collect()
    }
}

/// The machine of a column of times: its heading, less a unit in brackets at the end.
pub(super) fn machine_name(table: &Table, at: usize) -> &str {
    let heading = table.sheet.heading(at);
    let less_unit = heading.rsplit_once(['(', '[']).filter(|_| Heading::new(heading).unit.is_some());
    less_unit.map_or(heading, |(name, _)| name).trim()
}

/// Leaves out the hidden columns that have no role, if that is asked for.
pub(super) fn skip_hidden(table: &mut Table, options: &ReadOptions) {
    for at in table.free() {
        table.columns[at].is_ignored =
            options.hidden == Some(Hidden::Skip) && table.sheet.saved.hidden_columns.contains(&at);
    }
}

/// The free columns that could each be a machine's times.
pub(super) fn columns_of_times(table: &Table) -> Vec<usize> {
    let is_time = |cell: &str| is_number(cell) && dates::date(cell).is_none();
    let could_be = |&at: &usize| {
        let has_heading = !table.sheet.heading(at).is_empty();
        let is_named = !table.names_no_machine(at) || table.columns[at].heading.words.is_empty();
        has_heading && is_named && table.sheet.cells(at).filter(|cell| !means_cannot(cell)).any(is_time)
    };
    table.free().into_iter().filter(could_be).collect()
}

/// Gives up columns whose heading fits but whose cells do not.
fn drop_unfit(table: &mut Table) {
    let mut numbers: BTreeMap<Option<&str>, Vec<&str>> = BTreeMap::new();
    for row in table.rows().filter(|_| table.has(Role::Sequence)) {
        numbers.entry(table.cell(row, Role::Job)).or_default().extend(table.cell(row, Role::Sequence));
    }
    // A number that is the same throughout each job is its priority or its order's number.
    let orders_steps = numbers.values().any(|of_job| of_job.iter().any(|number| *number != of_job[0]));
    let has_steps = numbers.values().any(|of_job| of_job.len() > 1);
    let is_whole = table.cells(Role::Energy).all(|cell| cell.parse::<u64>().is_ok());
    for (role, fits) in [(Role::Sequence, orders_steps), (Role::Energy, is_whole)] {
        if let Some(place) = table.places.get(&role).copied().filter(|place| !fits && !place.is_mapped) {
            table.places.remove(&role);
            table.columns[place.at].is_ignored = role == Role::Sequence && !has_steps;
        }
    }
}
