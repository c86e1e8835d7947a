//! From the times in a file (numbers in some unit, `1:30`, dates) to whole steps. Nothing is rounded unasked.

use std::{cell::Cell, rc::Rc};

use chrono::{NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use rust_decimal::Decimal;

use super::{
    ReadOptions,
    dates::{self, Written},
    number::{self, Mark},
    options::Dates,
};
use crate::{Clock, InputError, Time, Unit, Zone, text::shorten};

/// A length of time in seconds or, where no unit is known, in the file's own numbers.
pub(super) type Amount = Decimal;

#[derive(Clone)]
pub(super) struct Times {
    pub clock: Clock,
    /// The amount that a bare 1 stands for; `None` if the file has units elsewhere, and none for such numbers.
    pub bare: Option<Amount>,
    pub dates: Option<Dates>,
    /// The order of day and month that some date has proved.
    pub order: Option<Dates>,
    /// Whether the clock's zone is only the offset that its start was written with, and says nothing of local times.
    pub is_zone_guessed: bool,
    /// Whether a time between two steps is rounded, and whether down or up.
    pub rounds: bool,
    is_down: bool,
    pub inexact: Rc<Inexact>,
}

/// What has fallen between two steps.
#[derive(Default)]
pub(super) struct Inexact {
    /// Set when such a time was refused, so that a reader can try a finer unit.
    pub was_refused: Cell<bool>,
    rounded: Cell<usize>,
    /// The largest change, in steps.
    largest: Cell<Decimal>,
}

/// A time that is within this many thousandths of a step is that step, written with too few decimals.
const NEARLY: i64 = 5;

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
        clock.zone = options.time_zone.or(clock.zone);
        let mut times = Self {
            clock,
            bare: Some(bare),
            dates: options.dates,
            order: None,
            is_zone_guessed: false,
            rounds: options.round,
            is_down: false,
            inexact: Rc::default(),
        };
        if let Some(start) = &options.start {
            times.start_at(written_date(start)?, start)?;
        }
        Ok(times)
    }

    pub(super) fn order(&self) -> Option<Dates> {
        self.dates.filter(|it| matches!(it, Dates::DayFirst | Dates::MonthFirst)).or(self.order)
    }

    /// Makes a date time 0.
    pub(super) fn start_at(&mut self, written: Written, text: &str) -> Result<(), InputError> {
        if self.clock.zone.is_none() {
            self.clock.zone = written.offset.and_then(Zone::fixed);
            self.is_zone_guessed = self.clock.zone.is_some();
        }
        let moment = self.moment(written, text)?;
        self.clock.start =
            Some(moment + self.clock.zone.map_or(TimeDelta::zero(), |zone| zone.offset_at(moment)));
        Ok(())
    }

    /// These times for deadlines and the like, whose safe side is the earlier one.
    pub(super) fn down(&self) -> Self {
        Self { is_down: true, ..self.clone() }
    }

    /// These times for what is computed by division, and so must be rounded once the unit is as fine as minutes.
    pub(super) fn computed(&self) -> Self {
        Self {
            rounds: self.rounds || self.clock.unit.is_none_or(|unit| unit <= Unit::Minutes),
            ..self.clone()
        }
    }

    /// What has been rounded, in words.
    pub(super) fn rounding(&self) -> Option<String> {
        let (count, largest) = (self.inexact.rounded.get(), self.inexact.largest.get());
        let amount = (largest * self.clock.resolution).round_sf(2).unwrap_or_default().normalize();
        let unit = self.clock.unit.map(|unit| format!(" {unit}")).unwrap_or_default();
        (count > 0).then(|| {
            format!(
                "{count} of the times are rounded to whole {}, on the safe side, by at most {amount}{unit}",
                self.clock.steps()
            )
        })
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

    /// An amount in steps, with no rounding.
    pub(super) fn in_steps(&self, amount: Amount) -> f64 {
        let step = self.clock.step_seconds().unwrap_or(self.clock.resolution);
        amount.checked_div(step).and_then(|steps| steps.try_into().ok()).unwrap_or(f64::MAX)
    }

    /// `text` is what the file said, for messages.
    pub(super) fn steps(&self, amount: Amount, text: &str) -> Result<Time, InputError> {
        let Clock { unit, resolution, .. } = self.clock;
        let step = if unit.is_some() {
            self.clock.step_seconds().ok_or_else(|| too_large(text))?
        } else {
            resolution
        };
        let exact = amount.checked_div(step).ok_or_else(|| too_large(text))?;
        let is_whole = amount.checked_rem(step).is_some_and(|rest| rest.is_zero());
        if !is_whole && self.rounds {
            let is_nearly_whole =
                (exact - exact.round()).abs() <= Decimal::new(NEARLY, 3) && !exact.round().is_zero();
            let safe = if self.is_down { exact.floor() } else { exact.ceil() };
            let steps = if is_nearly_whole && unit.is_some_and(|unit| unit <= Unit::Minutes) {
                exact.round()
            } else {
                safe
            };
            self.inexact.rounded.set(self.inexact.rounded.get() + 1);
            self.inexact.largest.set(self.inexact.largest.get().max((steps - exact).abs()));
            return Time::try_from(steps).map_err(|_| too_large(text));
        }
        if !is_whole {
            self.inexact.was_refused.set(true);
            let in_unit = amount.checked_div(unit.map_or(1, Unit::seconds).into()).unwrap_or_default();
            let finer = Decimal::new(1, in_unit.normalize().scale().max(resolution.scale()));
            let exactly = match finer.scale() {
                ..=3 => format!("; `--resolution {finer}` keeps it exact"),
                _ => String::new(),
            };
            let to = if unit.is_some() && resolution == Decimal::ONE { "minutes" } else { "steps" };
            let cause =
                format!("the time `{text}` is not a multiple of the resolution {}", self.clock.span(1));
            return Err(InputError::new(
                cause,
                format!("pass `--round` to round to whole {to} on the safe side{exactly}"),
            ));
        }
        Time::try_from(exact).map_err(|_| too_large(text))
    }

    /// A length of time, in steps.
    pub(super) fn span(&self, text: &str, unit: Option<Unit>, mark: Mark) -> Result<Time, InputError> {
        self.steps(self.amount(text, unit, mark)?, text)
    }

    /// A date, or a time since the start, in steps.
    pub(super) fn instant(&self, text: &str, unit: Option<Unit>, mark: Mark) -> Result<Time, InputError> {
        if let Some(written) = dates::date(text) {
            return self.instant_of(written, text);
        }
        let of_day = dates::sexagesimal(text)
            .filter(|&seconds| seconds < dates::DAY && self.dates != Some(Dates::Numbers));
        match self.clock.start.filter(|start| start.num_seconds_from_midnight() > 0).zip(of_day) {
            None => self.span(text, unit, mark),
            Some((start, seconds)) if self.dates == Some(Dates::SameDay) => {
                self.local(start.date().and_time(NaiveTime::MIN) + TimeDelta::seconds(seconds), text)
            }
            Some((start, _)) => Err(InputError::new(
                format!("`{text}` may be that time of day on {}, or that long after the start", start.date()),
                "write its date too, or say which with `--dates same_day` or `--dates numbers`",
            )),
        }
    }

    pub(super) fn instant_of(&self, written: Written, text: &str) -> Result<Time, InputError> {
        self.origin(text)?;
        self.since_start(self.moment(written, text)?, text)
    }

    /// A date in UTC or, if nothing has a zone, as it is written.
    pub(super) fn moment(&self, written: Written, text: &str) -> Result<NaiveDateTime, InputError> {
        let shown = written.resolve(text, self.order())?;
        match (written.offset, self.clock.zone) {
            (None, None) => Ok(shown),
            (Some(offset), Some(_)) => Ok(shown - TimeDelta::seconds(offset.into())),
            (None, Some(zone)) if !self.is_zone_guessed => match zone.moments(shown) {
                [early, late] if early == late || written.time.is_none() => Ok(late),
                _ => Err(InputError::new(
                    format!("the clocks of {zone} skip `{text}`, or show it twice"),
                    "write it with its offset, as in 2026-10-25T02:30+02:00",
                )),
            },
            _ => Err(needs_zone(text)),
        }
    }

    /// A time on the shop's own clocks, such as a shift's end. Where they change, it is the one on the safe side.
    pub(super) fn local(&self, shown: NaiveDateTime, text: &str) -> Result<Time, InputError> {
        if self.is_zone_guessed {
            return Err(needs_zone(text));
        }
        let [early, late] = self.clock.zone.map_or([shown; 2], |zone| zone.moments(shown));
        self.since_start(if self.is_down { early } else { late }, text)
    }

    fn origin(&self, text: &str) -> Result<NaiveDateTime, InputError> {
        if self.clock.unit.is_none() {
            return Err(needs_unit(&format!("`{text}` is a date")));
        }
        self.clock.origin().ok_or_else(|| {
            InputError::new(
                format!("`{text}` is a date, and nothing says when planning starts"),
                "pass `--start '2026-03-02 08:00'`, set `start` in the sweep file, or give release dates",
            )
        })
    }

    fn since_start(&self, moment: NaiveDateTime, text: &str) -> Result<Time, InputError> {
        self.steps((moment - self.origin(text)?).num_seconds().into(), text)
    }
}

pub(super) fn needs_zone(text: &str) -> InputError {
    InputError::new(
        format!(
            "some times name their offset from UTC and some do not, so `{text}` cannot be set against the others"
        ),
        "name the shop's own zone, as in `--time-zone Europe/Berlin`, or `--time-zone UTC`",
    )
}

/// Something that must be a date.
pub(super) fn written_date(text: &str) -> Result<Written, InputError> {
    dates::date(text).or_else(|| dates::compact(text)).ok_or_else(|| {
        InputError::new(
            format!("`{}` is not a date", shorten(text, 40)),
            "write it as 2026-03-02 or 2026-03-02 08:00",
        )
    })
}

/// Splits `1.5 h` into its number and its unit.
pub(super) fn with_unit(text: &str) -> Option<(&str, Option<Unit>)> {
    let digits = text.trim_end_matches(|letter: char| letter.is_alphabetic());
    let unit = Unit::of_word(&text[digits.len()..]).filter(|_| !digits.is_empty())?;
    Some((digits.trim_end(), Some(unit)))
}
