//! Tells which tables are about the plant, and reads them.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::{
    calendar_meaning::{self, Meaning},
    calendar_table, changeover_table,
    facts::Site,
    machine_table,
};
use crate::{
    InputError,
    format::{
        ReadOptions, dates,
        ledger::Ledger,
        names::likeness,
        table::{
            Known, Table,
            content::Content,
            heading::is_among,
            role::{Kind, Role},
        },
        times::Times,
    },
};

#[derive(Default)]
pub(in crate::format) struct PlantTables {
    tables: Vec<PlantTable>,
    /// The machines and resources that the routes have.
    needed: BTreeSet<String>,
}

struct PlantTable {
    table: Table,
    /// The machine that its sheet is named after.
    machine: Option<String>,
    /// For a calendar.
    meaning: Meaning,
}

impl PlantTables {
    /// Takes a table if it is about the plant, and else gives it back.
    pub(in crate::format) fn take(&mut self, table: Table, known: &mut Known<'_>) -> Result<(), Box<Table>> {
        let table = recognise(table, known)?;
        known.families.extend(changeover_table::families(&table).filter(|_| table.kind == Kind::Changeovers));
        let name = likeness(table.sheet.name.as_deref().unwrap_or_default());
        let is_general = |word: &&str| {
            is_among(
                word,
                "shifts shift calendar hours setup setups changeover changeovers downtime maintenance",
            )
        };
        let rest = Vec::from_iter(name.split([' ', '_']).filter(|word| !is_general(word))).join(" ");
        let machine = known.machines.contains(&rest).then_some(rest).filter(|_| !table.has(Role::Machine));
        self.tables.push(PlantTable { table, machine, meaning: Meaning::default() });
        Ok(())
    }

    pub(in crate::format) fn iter(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter().map(|it| &it.table)
    }

    /// Settles what each column is, and enters the tables in the ledger.
    pub(in crate::format) fn prepare(
        &mut self,
        known: &Known<'_>,
        options: &ReadOptions,
        ledger: &mut Ledger,
    ) {
        self.needed = &known.machines | &known.resources;
        for PlantTable { table, meaning, .. } in &mut self.tables {
            table.apply_row_units(ledger);
            if table.kind != Kind::Changeovers {
                calendar_meaning::prepare(table, ledger);
            }
            if table.kind == Kind::Calendar {
                table.decode_date_numbers(Decimal::MAX, false, options, ledger);
                *meaning = Meaning::of(table, options, ledger);
            } else if table.kind == Kind::Machines {
                machine_table::prepare(table, known, ledger);
            }
            table.account(known, ledger);
        }
    }

    pub(in crate::format) fn read(
        &self,
        times: &Times,
        site: &mut Site,
        ledger: &mut Ledger,
    ) -> Result<(), InputError> {
        for PlantTable { table, machine, meaning } in &self.tables {
            let mut times = times.clone();
            let mut cells = [Role::Date, Role::From, Role::To].into_iter().flat_map(|role| table.cells(role));
            times.order = cells.find_map(|cell| dates::date(cell)?.evidence()).or(times.order);
            let (in_percent, known_changeovers) = (table.has_percentages(), site.changeovers.len());
            for row in table.rows() {
                let machine = calendar_table::machine_of(table, row).or(machine.clone());
                let added = table.sheet.check_width(row).and_then(|()| match table.kind {
                    Kind::Calendar => {
                        calendar_table::add_row(table, row, machine, *meaning, &times, site, ledger)
                    }
                    Kind::Changeovers => changeover_table::add_row(table, row, machine, &times, site),
                    _ => machine_table::add_row(table, row, &self.needed, in_percent, &times, site, ledger),
                });
                added.map_err(|error| table.sheet.at(row, error))?;
            }
            changeover_table::check_direction(table, &site.changeovers[known_changeovers..], ledger);
        }
        Ok(())
    }
}

/// The table as the first kind whose columns it has.
fn recognise(table: Table, known: &Known<'_>) -> Result<Table, Box<Table>> {
    let mut table = table.into_kind(Kind::Changeovers, known);
    if changeover_table::as_matrix(&mut table, known) || is_of_changeovers(&mut table, known) {
        return Ok(table);
    }
    let names_jobs = |table: &Table| {
        table.free().into_iter().any(|at| {
            let column = &table.columns[at];
            (column.content.is_words() && table.sheet.cells(at).any(|cell| cell.len() > 1)
                || Role::Job.rank(Kind::Orders, &column.heading).is_some())
                && table.share_among(at, &known.jobs) >= 50
        })
    };
    let table = table.into_kind(Kind::Machines, known);
    let is_dated = table.content(Role::From) == Content::Dates && !machine_table::has_first_days(&table)
        || table.free().iter().any(|&at| table.columns[at].heading.key == "date");
    let has_facts = [Role::MachineCount, Role::Efficiency, Role::DailyHours, Role::Mtbf]
        .iter()
        .any(|&role| table.has(role))
        || table.has(Role::Shift) && !table.has(Role::From);
    let is_of_machines = table.has(Role::Machine) && !names_jobs(&table) && !is_dated;
    if is_of_machines && has_facts {
        return Ok(table);
    }
    let is_list = table.sheet.header().filled().all(|heading| heading.contains(char::is_alphabetic));
    let names_machines = is_list
        && table
            .at(Role::Machine)
            .is_some_and(|at| table.share_among(at, &known.machines) > 0 || table.is_of_resources(known));
    let table = table.into_kind(Kind::Calendar, known);
    let has_hours = table.has(Role::From) && (table.has(Role::To) || table.has(Role::Duration))
        || table.has(Role::Shift) && (table.has(Role::Days) || table.has(Role::Date));
    let has_closed_days = table.has(Role::Date)
        && (calendar_meaning::title_says_open(&table) == Some(false)
            || table.column(Role::Type).is_some_and(|it| it.heading.key == "reason"));
    if (has_hours || has_closed_days) && !names_jobs(&table) {
        return Ok(table);
    }
    if is_of_machines && names_machines {
        Ok(table.into_kind(Kind::Machines, known))
    } else {
        Err(Box::new(table))
    }
}

fn is_of_changeovers(table: &mut Table, known: &Known<'_>) -> bool {
    if !table.has(Role::From)
        && !table.has(Role::To)
        && table.column(Role::Duration).is_some_and(|it| it.heading.mentions("changeover"))
    {
        let family = table
            .free()
            .into_iter()
            .find(|&at| table.columns[at].heading.mentions("family colour color product"));
        return family.inspect(|&at| table.place(Role::To, at, 0)).is_some();
    }
    let Some((from, _)) = table.at(Role::From).zip(table.at(Role::To)) else { return false };
    let are_names = table.content(Role::From).is_words();
    if !table.has(Role::Duration) && are_names {
        let is_timed = |&at: &usize| {
            table.columns[at].content.is_span() && !table.names_no_machine(at)
                || table.columns[at].heading.unit.is_some()
        };
        if let [at] = Vec::from_iter(table.free().into_iter().filter(is_timed))[..] {
            table.place(Role::Duration, at, 0);
        }
    }
    let has_days = table
        .columns
        .iter()
        .any(|it| it.content == Content::Weekdays && Role::Days.rank(Kind::Calendar, &it.heading).is_some());
    let is_transport = are_names
        && table.share_among(from, &known.machines) == 100
        && table.share_among(from, &known.families) == 0;
    let is_a_calendar = !are_names && (table.content(Role::From) != Content::Numbers || has_days);
    table.has(Role::Duration) && !is_transport && !is_a_calendar
}
