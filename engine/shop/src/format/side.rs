//! Further tables beside the routes: a calendar, changeovers, and machines. Each is told by its headings.

use std::collections::BTreeSet;

use crate::{
    Breakdowns, InputError,
    format::{
        names::likeness,
        number,
        sheet::{Row, Sheet, key, means_cannot, unit_of},
        site::{NamedChangeover, Of, Site},
        times::Times,
    },
};

const MACHINE: &[&str] = &["machine", "workcentre", "workcenter", "resource", "machineid", "machinename"];
const FROM: &[&str] = &["from", "fromfamily", "start", "begin", "fromto"];
const TO: &[&str] = &["to", "tofamily", "end", "until"];
const DAYS: &[&str] = &["days", "day", "weekdays", "weekday"];
const HOLIDAY: &[&str] = &["holiday", "holidays", "date", "closed"];
const TIME: &[&str] =
    &["time", "changeover", "changeovertime", "setup", "setuptime", "duration", "minutes", "hours"];
const COUNT: &[&str] = &["count", "machines", "number", "machinecount", "quantity", "capacity", "units"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Calendar,
    Changeovers,
    /// Families down the side and along the top.
    ChangeoverMatrix,
    Machines,
}

fn kind(cells: &[&str]) -> Option<Kind> {
    let keys: Vec<String> = cells.iter().map(|cell| key(cell)).filter(|key| !key.is_empty()).collect();
    let has = |names: &[&str]| keys.iter().any(|key| names.contains(&key.as_str()));
    if has(&["job", "order", "workorder", "operation"]) {
        None
    } else if has(FROM) && has(TO) {
        Some(if has(TIME) && !has(DAYS) { Kind::Changeovers } else { Kind::Calendar })
    } else if keys.len() > 1 && ["fromto", "from"].contains(&keys[0].as_str()) {
        Some(Kind::ChangeoverMatrix)
    } else if has(MACHINE) && (has(COUNT) || has(&["mtbf", "shift", "shifts"])) {
        Some(Kind::Machines)
    } else {
        has(&HOLIDAY[..2]).then_some(Kind::Calendar)
    }
}

pub(in crate::format) fn score(cells: &[&str]) -> usize {
    kind(cells).map_or(0, |_| cells.iter().filter(|cell| !cell.is_empty()).count())
}

/// A matrix whose corner does not say `from`, told by having the same names along its top as down its side.
pub(in crate::format) fn as_matrix(sheet: &Sheet) -> Option<Sheet> {
    let is_square = |top: usize| {
        let across = BTreeSet::from_iter(
            sheet.rows[top].cells.iter().skip(1).filter(|cell| !cell.is_empty()).map(likeness),
        );
        across.len() > 1
            && across == sheet.rows[top + 1..].iter().map(|row| likeness(&row.cells[0])).collect()
    };
    let top = (0..sheet.rows.len().min(5)).find(|&top| is_square(top))?;
    let mut matrix = Sheet { rows: sheet.rows[top..].to_vec(), ..sheet.clone() };
    let corner = unit_of(&matrix.rows[0].cells[0]).map_or("from".into(), |unit| format!("from ({unit})"));
    matrix.rows[0].cells =
        [corner.as_str()].into_iter().chain(sheet.rows[top].cells.iter().skip(1)).collect();
    Some(matrix)
}

/// Adds what a table says, whose header has a [`score`].
pub(in crate::format) fn read(sheet: &Sheet, times: &Times, site: &mut Site) -> Result<(), InputError> {
    let kind = kind(&sheet.header().cells.iter().collect::<Vec<_>>());
    let table = Table { sheet, times };
    for row in sheet.body().filter(|row| !row.cells[0].starts_with('#')) {
        let added = match kind {
            Some(Kind::Calendar) => table.calendar(row, site),
            Some(Kind::Changeovers) => table.changeover(row, site),
            Some(Kind::ChangeoverMatrix) => table.matrix_row(row, site),
            Some(Kind::Machines) => table.machine(row, site),
            None => Ok(()),
        };
        added.map_err(|error| sheet.at(row, error))?;
    }
    Ok(())
}

struct Table<'a> {
    sheet: &'a Sheet,
    times: &'a Times,
}

impl Table<'_> {
    fn get<'r>(&self, row: &'r Row, names: &[&str]) -> Option<&'r str> {
        row.name(self.sheet.column(names))
    }

    fn need<'r>(&self, row: &'r Row, names: &[&str]) -> Result<&'r str, InputError> {
        self.get(row, names)
            .ok_or_else(|| InputError::new(format!("the `{}` cell is empty", names[0]), "fill it in"))
    }

    fn span(&self, row: &Row, names: &[&str]) -> Result<i64, InputError> {
        let unit = self.sheet.column(names).and_then(|at| unit_of(&self.sheet.header().cells[at]));
        self.span_in(self.need(row, names)?, unit)
    }

    fn span_in(&self, cell: &str, unit: Option<crate::Unit>) -> Result<i64, InputError> {
        if unit.is_some() && self.times.clock.unit.is_none() {
            return Err(crate::format::times::needs_unit("this table names a unit"));
        }
        self.times.span(cell, unit, self.sheet.mark)
    }

    /// `None` stands for all machines.
    fn machine_name(&self, row: &Row) -> Option<String> {
        self.get(row, MACHINE)
            .filter(|name| !["*", "all"].contains(&name.to_lowercase().as_str()))
            .map(Into::into)
    }

    /// A row with weekdays is a shift. Any other is a time at which the machine is closed.
    fn calendar(&self, row: &Row, site: &mut Site) -> Result<(), InputError> {
        let machine = self.machine_name(row);
        if let Some(days) = self.get(row, DAYS) {
            return site.add_shift(machine, days, [self.need(row, FROM)?, self.need(row, TO)?], self.times);
        }
        let is_date = |cell: &&str| crate::format::dates::date(cell).is_some();
        let day = HOLIDAY.iter().filter_map(|name| self.get(row, &[name])).find(is_date);
        let (from, to) = match (day, self.get(row, FROM), self.get(row, TO)) {
            (Some(day), Some(from), Some(to)) => (format!("{day} {from}"), format!("{day} {to}")),
            (Some(day), ..) => (day.into(), day.into()),
            (None, Some(from), _) if from.contains(':') && !is_date(&from) => {
                return Err(InputError::new(
                    "a time of day needs its days",
                    "add a column `days` with, say, Mon-Fri",
                ));
            }
            (None, _, to) => {
                (self.need(row, FROM)?.into(), to.or(self.get(row, FROM)).unwrap_or_default().into())
            }
        };
        site.add_downtime(machine, &from, &to, self.times, self.sheet.mark)
    }

    fn changeover(&self, row: &Row, site: &mut Site) -> Result<(), InputError> {
        let (from, to) = (self.need(row, FROM)?.to_owned(), self.need(row, TO)?.to_owned());
        if crate::format::dates::date(&from).is_some() {
            return self.calendar(row, site);
        }
        site.changeovers
            .push(Of(self.machine_name(row), NamedChangeover { from, to, time: self.span(row, TIME)? }));
        Ok(())
    }

    fn matrix_row(&self, row: &Row, site: &mut Site) -> Result<(), InputError> {
        let (header, corner) = (self.sheet.header(), self.sheet.column(FROM));
        let unit = header.get(corner).and_then(unit_of);
        for at in corner.unwrap_or(0) + 1..header.cells.len() {
            let cell = row.get(Some(at)).filter(|cell| !means_cannot(cell));
            if let Some((to, cell)) = header.name(Some(at)).zip(cell) {
                let (from, time) = (self.need(row, FROM)?.into(), self.span_in(cell, unit)?);
                site.changeovers.push(Of(None, NamedChangeover { from, to: to.into(), time }));
            }
        }
        Ok(())
    }

    fn machine(&self, row: &Row, site: &mut Site) -> Result<(), InputError> {
        let name = self.need(row, MACHINE)?.to_owned();
        if let Some(count) = self.get(row, COUNT) {
            site.counts.push((name.clone(), number::whole(count, self.sheet.mark)?.max(0) as usize));
        }
        if self.get(row, &["mtbf"]).or(self.get(row, &["mttr"])).is_some() {
            let breakdowns =
                Breakdowns { mtbf: self.span(row, &["mtbf"])?, mttr: self.span(row, &["mttr"])? };
            site.breakdowns.push(Of(Some(name.clone()), breakdowns));
        }
        self.get(row, &["shift", "shifts"])
            .map_or(Ok(()), |text| site.add_shifts(Some(name), text, self.times))
    }
}
