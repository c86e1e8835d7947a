//! Puts into one cell what a table spreads over two, and empties the cells that only stand for "none".

use super::{
    Table,
    columns::Column,
    content::{Content, is_number},
    heading::is_among,
    role::{Kind, Role},
    sheet::Row,
};
use crate::{
    InputError, Unit,
    format::{dates, ledger::Ledger, times::with_unit},
    text::shorten,
};

const DATE_OR_TIME: &str = "date day datum time zeit uhrzeit hour at";

impl Table {
    /// Changes the cells of a column for which `new` gives a text.
    pub(in crate::format) fn rewrite(&mut self, at: usize, new: impl Fn(&Row, &str) -> Option<String>) {
        let (header, body) = self.sheet.rows.split_at_mut(1);
        for row in body.iter_mut().filter(|row| row.cells != header[0].cells) {
            if let Some(text) = row.get(Some(at)).and_then(|cell| new(row, cell)) {
                row.set(at, &text);
            }
        }
    }

    /// `Due date` and `Due time` become one column.
    pub(super) fn join_dates_and_times(&mut self) {
        let stem = |table: &Self, at: usize| {
            let words = table.columns[at].heading.words.iter().filter(|word| !is_among(word, DATE_OR_TIME));
            String::from_iter(words.map(|word| {
                ["date", "time", "datum", "uhrzeit", "zeit"]
                    .iter()
                    .fold(&**word, |rest, end| rest.trim_end_matches(end))
            }))
        };
        let is_duration = |column: &&Column| {
            [Role::Duration, Role::TimeEach]
                .iter()
                .any(|role| role.rank(Kind::Routes, &column.heading).is_some())
        };
        for date in (0..self.columns.len())
            .filter(|&at| self.columns[at].content == Content::Dates)
            .collect::<Vec<_>>()
        {
            let own = stem(self, date);
            let is_its_time = |&at: &usize| {
                let is_next = at == date + 1
                    && self.columns[at].heading.key == "time"
                    && self.columns.iter().filter(is_duration).count() > 1;
                self.columns[at].content == Content::ClockTimes
                    && !own.is_empty()
                    && (stem(self, at) == own || is_next)
            };
            let has_no_times = || {
                self.sheet
                    .cells(date)
                    .all(|cell| dates::date(cell).is_none_or(|it| it.time.unwrap_or(0) == 0))
            };
            let Some(time) = self.free().into_iter().find(is_its_time).filter(|_| has_no_times()) else {
                continue;
            };
            self.rewrite(date, |row, cell| {
                let day = cell
                    .find(':')
                    .and_then(|colon| cell[..colon].rfind([' ', 'T']))
                    .map_or(cell, |end| &cell[..end]);
                Some(format!(
                    "{day} {}",
                    row.get(Some(time)).filter(|it| is_number(it) && !dates::is_placeholder(cell))?
                ))
            });
            self.columns[time].serves_as = Some("a date's time of day");
        }
    }

    /// Gives each time the unit that its row names. One such column serves all times whose heading names none, and
    /// each of several the time that it follows.
    pub(in crate::format) fn apply_row_units(&mut self, ledger: &mut Ledger) {
        let is_of_units = |&at: &usize| {
            self.columns[at].content == Content::Units && !self.is_mere_letters(at)
                || self.columns[at].heading.key == "timeunit"
        };
        let mut units = Vec::from_iter(self.free().into_iter().filter(is_of_units));
        units.extend(self.places.remove(&Role::Unit).map(|place| place.at));
        let spans =
            Vec::from_iter(self.places.iter().filter(|(role, _)| role.holds_span()).map(|(_, place)| *place));
        for &of_units in &units {
            let heading = self.columns[of_units].heading.clone();
            let is_named = |at: usize| {
                heading.words.len() > 1
                    && heading.words[0] != "time"
                    && self.columns[at].heading.words.first() == heading.words.first()
            };
            let names_one = spans.iter().any(|it| is_named(it.at));
            let is_served =
                |at: usize| if names_one { is_named(at) } else { units.len() == 1 || at + 1 == of_units };
            let served = Vec::from_iter(
                spans.iter().filter(|it| it.unit.is_none() && is_served(it.at)).map(|it| it.at),
            );
            let is_unknown = |row: &&Row| {
                let is_bare = |&at: &usize| {
                    row.get(Some(at)).is_some_and(|cell| {
                        is_number(cell) && with_unit(cell).is_none() && !cell.contains(':')
                    })
                };
                served.iter().any(is_bare) && row.get(Some(of_units)).and_then(Unit::of_word).is_none()
            };
            if let Some(row) = self.rows().find(is_unknown) {
                let (cell, title) =
                    (shorten(row.get(Some(of_units)).unwrap_or_default(), 40), self.title(of_units));
                let error = InputError::new(
                    format!("the unit `{cell}` in `{title}` is not known"),
                    "write s, min, h, d or w on each row",
                );
                ledger.ask(self.sheet.at(row, error));
            }
            for &at in &served {
                self.rewrite(at, |row, cell| {
                    let unit = Unit::of_word(row.get(Some(of_units))?)?;
                    (Content::of_cell(cell) == Content::Numbers).then(|| format!("{cell} {unit}"))
                });
            }
            // Beside headings that all name their units, it is left over, and asked about if it says otherwise.
            let agrees =
                self.sheet.cells(of_units).all(|cell| spans.iter().all(|it| it.unit == Unit::of_word(cell)));
            self.columns[of_units].serves_as = (!served.is_empty() || agrees).then_some("each row's unit");
        }
    }

    /// `S`, `M` and `H` may be sizes or grades, unless the heading speaks of units.
    pub(super) fn is_mere_letters(&self, at: usize) -> bool {
        !self.columns[at].heading.mentions("unit units uom uo um un einheit")
            && self.sheet.cells(at).all(|cell| cell.len() == 1)
    }

    /// Programs write 1900-01-01, or 0, where there is no date yet.
    pub(in crate::format) fn empty_placeholders(&mut self, ledger: &mut Ledger) {
        let instants = Vec::from_iter(self.places.keys().copied().filter(|role| role.holds_instant()));
        let has_dates = instants.iter().any(|&role| self.cells(role).any(|cell| dates::date(cell).is_some()));
        let (is_log, actual_end) = (self.kind == Kind::Log, self.at(Role::ActualEnd));
        // A workbook shows the first days of 1900 as hours.
        let is_zero = |cell: &str| {
            ["0", "0.0", "0:00", "00:00", "0:00:00", "00:00:00"].contains(&cell)
                || has_dates && cell == "24:00:00"
        };
        for role in instants {
            let is_none = |row: &Row, cell: &str| match role {
                _ if dates::is_placeholder(cell) => true,
                Role::ActualStart => is_zero(cell) && (has_dates || row.get(actual_end).is_some_and(is_zero)),
                Role::ActualEnd => is_zero(cell),
                _ => is_log && has_dates && is_zero(cell),
            };
            let at = self.places[&role].at;
            let first = self.rows().find_map(|row| row.get(Some(at)).filter(|cell| is_none(row, cell)));
            if let Some(cell) = first.filter(|_| role == Role::Deadline) {
                ledger.assume(format!("`{cell}` in `{}` is taken as no due date", self.title(at)));
            }
            if first.is_some() {
                self.rewrite(at, |row, cell| is_none(row, cell).then(String::new));
            }
        }
    }
}
