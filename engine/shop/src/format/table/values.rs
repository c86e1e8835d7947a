//! Cells whose meaning depends on their whole column: numbers that are dates, priorities, and efficiencies.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::{
    Table,
    content::{Content, is_nothing},
    heading::{is_among, key},
    in_column,
    role::Role,
    sheet::Row,
};
use crate::{
    InputError,
    format::{
        ReadOptions,
        dates::{self, Written},
        ledger::Ledger,
        number,
        options::{Dates, Priority},
    },
    limits,
};

/// Words for priorities, with weights from 1.
const PRIORITIES: [&str; 4] = [
    "low l niedrig",
    "medium med m normal standard regular mittel",
    "high h hoch",
    "urgent rush critical veryhigh highest hot",
];

impl Table {
    /// Writes out the numbers that stand for dates. Those that could well be times are asked about, or assumed to be.
    ///
    /// `work` is the sum of all durations, and `has_dates` says whether any table has dates that are written out.
    pub(in crate::format) fn decode_date_numbers(
        &mut self,
        work: Decimal,
        has_dates: bool,
        options: &ReadOptions,
        ledger: &mut Ledger,
    ) {
        let serial = if self.sheet.saved.counts_from_1904 { dates::serial_from_1904 } else { dates::serial };
        let decoders: [fn(&str) -> Option<Written>; 2] = [dates::compact, serial];
        for (role, place) in self.places.clone().into_iter().filter(|(role, _)| role.holds_instant()) {
            let numbers = || self.cells(role).filter(|cell| Content::of_cell(cell) == Content::Numbers);
            let first =
                numbers().next().filter(|_| place.unit.is_none() && options.dates != Some(Dates::Numbers));
            let decoder = decoders.into_iter().find(|decoder| numbers().all(|cell| decoder(cell).is_some()));
            let Some((first, decoder)) = first.zip(decoder) else { continue };
            let spelt = |cell: &str| {
                let (written, pattern) =
                    decoder(cell).map(|it| (it, if it.time.is_some() { "%F %R" } else { "%F" }))?;
                Some(written.resolve(cell, None).ok()?.format(pattern).to_string())
            };
            let heading = self.title(place.at);
            let (says_date, is_compact) = (key(&heading).contains("date"), dates::compact(first).is_some());
            if options.dates == Some(Dates::Serial)
                || has_dates
                || (says_date && (is_compact || options.start.is_some()))
            {
                ledger.note(format!(
                    "the numbers in `{heading}` are read as dates; `--dates numbers` reads them as times"
                ));
                self.rewrite(place.at, |_, cell| spelt(cell));
                continue;
            }
            let is_far =
                number::decimal(first, self.sheet.mark).unwrap_or_default() > work.saturating_mul(4.into());
            let cause = format!(
                "`{first}` in `{heading}` may be the date {}, or a time since the start",
                spelt(first).unwrap_or_default()
            );
            let remedy = "for dates pass `--dates serial` (and `--start` if no release says it); for times, `--dates numbers`";
            if says_date && is_far {
                let row = self.rows().find(|row| self.cell(row, role) == Some(first));
                ledger.ask(self.sheet.at(row.unwrap_or(self.sheet.header()), InputError::new(cause, remedy)));
            } else if says_date || is_far {
                ledger.assume(format!("{cause}, and is taken as a time; {remedy}"));
            }
        }
    }

    /// Makes a priority the weight of tardiness, if each job has one and there are due dates to weigh.
    pub(in crate::format) fn weigh_priorities(
        &mut self,
        has_deadlines: bool,
        options: &ReadOptions,
        ledger: &mut Ledger,
    ) {
        let Some(place) = self.places.remove(&Role::Priority) else { return };
        let of_word = |cell: &str| {
            PRIORITIES.iter().position(|words| is_among(&key(cell), words)).map(|at| at as i64 + 1)
        };
        let of_number = |cell: &str| {
            number::whole(cell, self.sheet.mark).ok().filter(|it| (0..=limits::WEIGHT).contains(it))
        };
        let mut of_job = BTreeMap::new();
        let is_by_job = self
            .rows()
            .filter_map(|row| self.cell(row, Role::Job).zip(row.get(Some(place.at))))
            .all(|(job, cell)| *of_job.entry(job).or_insert(cell) == cell);
        let words: Option<Vec<i64>> = self.sheet.cells(place.at).map(of_word).collect();
        let numbers: Option<Vec<i64>> = self.sheet.cells(place.at).map(of_number).collect();
        let (is_wanted, title) =
            (has_deadlines || place.is_mapped || options.priority.is_some(), self.title(place.at));
        if !is_wanted || self.has(Role::TardinessWeight) || self.says_nothing(place.at) {
            self.columns[place.at].is_ignored = true;
            return;
        }
        match (words, numbers) {
            _ if !is_by_job => return,
            (Some(_), _) => {
                ledger.note(format!("`{title}` gives each job's w_t: 1 for low, 2 for normal, 3 for high and 4 for urgent"));
                self.rewrite(place.at, |_, cell| Some(of_word(cell)?.to_string()));
            }
            (_, Some(numbers)) if options.priority == Some(Priority::Rank) => {
                let (last, mark) = (numbers.into_iter().max().unwrap_or(0), self.sheet.mark);
                self.rewrite(place.at, |_, cell| Some((last + 1 - number::whole(cell, mark).ok()?).to_string()));
            }
            (_, Some(_)) if options.priority.is_none() => ledger.assume(format!(
                "`{title}` is taken as each job's w_t, so the largest matters most; confirm with `--priority weight`, or pass \
                 `--priority rank` or `--columns 'ignore={title}'`"
            )),
            (_, Some(_)) => {}
            (None, None) => return,
        }
        self.place(Role::TardinessWeight, place.at, place.rank);
    }

    /// A column such as `Done`, with a yes or a tick for each step that is, becomes the status.
    pub(in crate::format) fn spell_out_ticks(&mut self) {
        let is_yes = |cell: &str| is_among(&cell.to_lowercase(), "yes y true x 1 ✓ ja");
        let is_of_ticks = |&at: &usize| {
            is_among(
                self.columns[at].heading.key.trim_start_matches("is"),
                "done complete completed finished erledigt",
            ) && !self.sheet.heading(at).contains('%')
                && self.sheet.cells(at).all(|cell| is_yes(cell) || is_nothing(cell))
        };
        let Some(at) = self.free().into_iter().find(is_of_ticks).filter(|_| !self.has(Role::Status)) else {
            return;
        };
        for row in &mut self.sheet.rows[1..] {
            let state = if row.get(Some(at)).is_some_and(is_yes) { "done" } else { "open" };
            if row.get(Some(at)).is_none_or(|cell| is_yes(cell) || is_nothing(cell)) && !row.is_comment() {
                row.set(at, state);
            }
        }
        self.place(Role::Status, at, 0);
    }

    /// Whether the efficiencies are in percent, and not shares of 1.
    pub(in crate::format) fn has_percentages(&self) -> bool {
        let is_large = |cell: &str| number::decimal(cell, self.sheet.mark).is_ok_and(|it| it >= 2.into());
        self.cells(Role::Efficiency).any(is_large)
    }

    /// The share of its nominal speed at which the row's machine works.
    pub(in crate::format) fn efficiency(
        &self,
        row: &Row,
        in_percent: bool,
    ) -> Result<Option<Decimal>, InputError> {
        let Some(cell) = self.cell(row, Role::Efficiency) else { return Ok(None) };
        let value = number::decimal(cell.trim_end_matches(['%', ' ']), self.sheet.mark)
            .map_err(in_column(Role::Efficiency))?;
        let share = if in_percent || cell.ends_with('%') { value / Decimal::ONE_HUNDRED } else { value };
        if !(Decimal::new(2, 2)..=Decimal::TEN).contains(&share) {
            return Err(InputError::new(
                format!("the efficiency `{cell}` is out of range"),
                "write all as percentages, such as 85, or all as shares, such as 0.85",
            ));
        }
        Ok(Some(share).filter(|&share| share != Decimal::ONE))
    }
}
