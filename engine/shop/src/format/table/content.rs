//! What a column holds, told from its cells alone.

use super::{
    heading::{is_among, key},
    sheet::{Sheet, is_error, means_cannot},
};
use crate::{
    Unit,
    format::{dates, times::with_unit},
    text::exact_decimal,
};

/// A column is judged by this many of its cells. Each is checked again when it is read.
const SAMPLE: usize = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::format) enum Content {
    Empty,
    Names,
    States,
    Weekdays,
    Units,
    /// Such as `8:00`: times of day, or hours and minutes.
    ClockTimes,
    Dates,
    /// Numbers with a unit.
    Durations,
    Numbers,
}

impl Content {
    pub(in crate::format) fn of_cell(cell: &str) -> Self {
        let is_number =
            |text: &str| exact_decimal(&text.trim_end_matches(['%', ' ']).replace(',', ".")).is_some();
        if is_number(cell) {
            Self::Numbers
        } else if dates::date(cell).is_some() {
            Self::Dates
        } else if dates::sexagesimal(cell).or_else(|| dates::time_of_day(cell)).is_some() {
            Self::ClockTimes
        } else if with_unit(cell).is_some_and(|(digits, _)| is_number(digits)) {
            Self::Durations
        } else if Unit::of_word(cell).is_some() {
            Self::Units
        } else if State::of(cell).is_some() {
            Self::States
        } else if dates::weekdays(cell).is_some() {
            Self::Weekdays
        } else {
            Self::Names
        }
    }

    /// What most of a column's cells hold.
    pub(in crate::format) fn of_column(sheet: &Sheet, at: usize) -> Self {
        let cells = sheet.cells(at).filter(|cell| !means_cannot(cell) && !is_error(cell));
        let mut found = Vec::from_iter(cells.take(SAMPLE).map(Self::of_cell));
        found.sort_unstable();
        found.chunk_by(|a, b| a == b).max_by_key(|equal| equal.len()).map_or(Self::Empty, |equal| equal[0])
    }

    pub(in crate::format) fn is_words(self) -> bool {
        matches!(self, Self::Names | Self::States | Self::Weekdays | Self::Units)
    }

    pub(in crate::format) fn is_span(self) -> bool {
        matches!(self, Self::Numbers | Self::Durations | Self::ClockTimes)
    }
}

/// How far a step or an order is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::format) enum State {
    Waiting,
    Running,
    Done,
    Cancelled,
    Held,
}

impl State {
    pub(in crate::format) fn of(cell: &str) -> Option<Self> {
        let lists = [
            (
                Self::Waiting,
                "open new planned released rel created crtd pending queued waiting ready scheduled notstarted todo firm \
                 firmed unscheduled backlog active approved offen geplant freigegeben",
            ),
            (
                Self::Running,
                "running started inprogress inprocess wip ongoing partial pcnf inarbeit begonnen",
            ),
            (
                Self::Done,
                "done complete completed finished closed cnf teco shipped delivered fertig erledigt abgeschlossen",
            ),
            (Self::Cancelled, "cancelled canceled deleted void voided storniert"),
            (Self::Held, "hold onhold held blocked paused suspended stopped gesperrt"),
        ];
        let key = key(cell);
        lists.into_iter().find(|(_, list)| is_among(&key, list)).map(|(state, _)| state)
    }
}

/// Whether a cell begins as a number does. What follows, such as a unit, is not looked at.
pub(in crate::format) fn is_number(cell: &str) -> bool {
    cell.starts_with(|letter: char| letter.is_ascii_digit())
}

/// Whether a cell is 0 in any form, or says "none".
pub(in crate::format) fn is_nothing(cell: &str) -> bool {
    let digits = with_unit(cell).map_or(cell, |(digits, _)| digits);
    digits.chars().all(|letter| "0.,:% ".contains(letter))
        || is_among(&cell.to_lowercase(), "no none n false n/a na null nan")
}
