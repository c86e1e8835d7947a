//! From the times in a file (numbers in some unit, `1:30`, dates) to whole steps. Nothing is ever rounded.

use std::cell::Cell;

use chrono::NaiveDateTime;
use rust_decimal::Decimal;

use super::{
    ReadOptions,
    dates::{self, Written},
    number::{self, Mark},
    options::Dates,
};
use crate::{Clock, InputError, Time, Unit, text::shorten};

/// A length of time in seconds or, where no unit is known, in the file's own numbers.
pub(super) type Amount = Decimal;

pub(super) struct Times {
    pub clock: Clock,
    /// The amount that a bare 1 stands for; `None` if the file has units elsewhere, and none for such numbers.
    pub bare: Option<Amount>,
    pub dates: Option<Dates>,
    /// Set when a time fell between two steps, so that a reader can try a finer unit.
    pub too_coarse: Cell<bool>,
}

fn too_large(text: &str) -> InputError {
    InputError::new(format!("the time `{text}` is too large"), "use a coarser time unit")
}

pub(super) fn needs_unit(what: &str) -> InputError {
    InputError::new(
        format!("{what}, and the unit of the plain times is not known"),
        "name it in the heading, as in `duration (min)`, or pass `--unit min`, `h` or `d`",
    )
}

impl Times {
    /// For a file whose numbers all count the steps of `clock`, unless the options say more.
    pub(super) fn of_steps(mut clock: Clock, options: &ReadOptions) -> Result<Self, InputError> {
        clock.unit = clock.unit.or(options.unit);
        let bare = clock.step_seconds().unwrap_or(clock.resolution);
        let finer = options.resolution.unwrap_or(Decimal::ONE);
        let resolution = clock.resolution.checked_mul(finer).filter(|&step| step > Decimal::ZERO);
        clock.resolution = resolution.map(|step| step.normalize()).ok_or_else(|| {
            InputError::new(format!("the resolution is {finer}"), "use a positive one, such as 0.1")
        })?;
        let mut times = Self { clock, bare: Some(bare), dates: options.dates, too_coarse: Cell::new(false) };
        if let Some(start) = &options.start {
            times.clock.start = Some(times.date(start)?);
        }
        Ok(times)
    }

    /// A length of time from a column whose heading names `unit`, or none.
    pub(super) fn amount(&self, text: &str, unit: Option<Unit>, mark: Mark) -> Result<Amount, InputError> {
        if let Some(seconds) = dates::sexagesimal(text) {
            let is_minutes_and_seconds =
                unit.is_some_and(|unit| unit <= Unit::Minutes) && text.matches(':').count() == 1;
            return match self.clock.unit {
                None => Err(needs_unit(&format!("`{text}` is in hours and minutes"))),
                Some(_) if is_minutes_and_seconds => Err(InputError::new(
                    format!("`{text}` may be hours and minutes, or minutes and seconds"),
                    format!("write {text}:00 for hours and minutes, or 0:{text:0>5} for minutes and seconds"),
                )),
                Some(_) => Ok(seconds.into()),
            };
        }
        let (digits, unit) = with_unit(text).filter(|_| self.clock.unit.is_some()).unwrap_or((text, unit));
        let value = number::decimal(digits, mark)?;
        let scale =
            unit.filter(|_| self.clock.unit.is_some()).map(|unit| unit.seconds().into()).or(self.bare);
        match scale {
            Some(scale) => value.checked_mul(scale).ok_or_else(|| too_large(text)),
            None if value.is_zero() => Ok(value),
            None => Err(needs_unit(&format!("`{text}` stands beside times that have a unit"))),
        }
    }

    /// `text` is what the file said, for messages.
    pub(super) fn steps(&self, amount: Amount, text: &str) -> Result<Time, InputError> {
        let Clock { unit, resolution, .. } = self.clock;
        let step = if unit.is_some() {
            self.clock.step_seconds().ok_or_else(|| too_large(text))?
        } else {
            resolution
        };
        if !amount.checked_rem(step).ok_or_else(|| too_large(text))?.is_zero() {
            self.too_coarse.set(true);
            let in_unit = amount.checked_div(unit.map_or(1, Unit::seconds).into()).unwrap_or_default();
            let finer = Decimal::new(1, in_unit.normalize().scale().max(resolution.scale()));
            let remedy = match finer.scale() {
                ..=9 => {
                    format!("pass `--resolution {finer}`, or set `resolution = {finer}` in the sweep file")
                }
                _ => "leave `--resolution` out, or give the times in a finer unit".into(),
            };
            let cause =
                format!("the time `{text}` is not a multiple of the resolution {}", self.clock.span(1));
            return Err(InputError::new(cause + ", and is never rounded", remedy));
        }
        amount.checked_div(step).and_then(|steps| Time::try_from(steps).ok()).ok_or_else(|| too_large(text))
    }

    /// A length of time, in steps.
    pub(super) fn span(&self, text: &str, unit: Option<Unit>, mark: Mark) -> Result<Time, InputError> {
        self.steps(self.amount(text, unit, mark)?, text)
    }

    /// A date, or a time since the start, in steps.
    pub(super) fn instant(&self, text: &str, unit: Option<Unit>, mark: Mark) -> Result<Time, InputError> {
        match dates::date(text) {
            Some(written) => self.instant_of(written, text),
            None => self.span(text, unit, mark),
        }
    }

    pub(super) fn instant_of(&self, written: Written, text: &str) -> Result<Time, InputError> {
        self.since_start(written.resolve(text, self.dates)?, text)
    }

    pub(super) fn since_start(&self, moment: NaiveDateTime, text: &str) -> Result<Time, InputError> {
        if self.clock.unit.is_none() {
            return Err(needs_unit(&format!("`{text}` is a date")));
        }
        let start = self.clock.start.ok_or_else(|| {
            InputError::new(
                format!("`{text}` is a date, and nothing says when planning starts"),
                "pass `--start '2026-03-02 08:00'`, set `start` in the sweep file, or give release dates",
            )
        })?;
        self.steps((moment - start).num_seconds().into(), text)
    }

    /// Something that must be a date.
    pub(super) fn date(&self, text: &str) -> Result<NaiveDateTime, InputError> {
        let no_date = || {
            InputError::new(
                format!("`{}` is not a date", shorten(text, 40)),
                "write it as 2026-03-02 or 2026-03-02 08:00",
            )
        };
        dates::date(text).or_else(|| dates::compact(text)).ok_or_else(no_date)?.resolve(text, self.dates)
    }
}

/// Splits `1.5 h` into its number and its unit.
pub(super) fn with_unit(text: &str) -> Option<(&str, Option<Unit>)> {
    let digits = text.trim_end_matches(|letter: char| letter.is_alphabetic());
    let unit = Unit::of_word(&text[digits.len()..]).filter(|_| !digits.is_empty())?;
    Some((digits.trim_end(), Some(unit)))
}
