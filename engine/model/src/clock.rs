//! What a shop's whole-numbered times mean to people: a unit, the length of a step, and the date of time 0.

use chrono::{NaiveDateTime, TimeDelta, Timelike};
use rust_decimal::Decimal;

use crate::{Choice, Time, Zone, limits};

crate::choice! {
    /// A unit of time.
    pub enum Unit {
        /// Seconds.
        Seconds = "s",
        /// Minutes.
        Minutes = "min",
        /// Hours.
        Hours = "h",
        /// Days of 24 hours.
        Days = "d",
        /// Weeks.
        Weeks = "w",
    }
}

impl Unit {
    /// Its length in seconds.
    pub fn seconds(self) -> i64 {
        [1, 60, 3600, 86_400, 604_800][self as usize]
    }

    /// Its name in the plural.
    pub fn plural(self) -> &'static str {
        ["seconds", "minutes", "hours", "days", "weeks"][self as usize]
    }

    /// The unit that a word such as `hrs` or `Minutes` stands for.
    pub fn of_word(word: &str) -> Option<Self> {
        match word.trim().trim_end_matches('.').to_lowercase().as_str() {
            "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunden" | "secondes" | "segundos" => {
                Some(Self::Seconds)
            }
            "m" | "min" | "mins" | "minute" | "minutes" | "minuten" | "minutos" | "minuti" => {
                Some(Self::Minutes)
            }
            "h" | "hr" | "hrs" | "hour" | "hours" | "stunde" | "stunden" | "heures" | "horas" => {
                Some(Self::Hours)
            }
            "d" | "day" | "days" | "tage" | "jours" | "dias" | "días" => Some(Self::Days),
            "w" | "wk" | "wks" | "week" | "weeks" | "wochen" => Some(Self::Weeks),
            _ => None,
        }
    }
}

/// How to say a shop's times. It changes no result, and is no part of the shop's hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clock {
    /// The unit, if it is known.
    pub unit: Option<Unit>,
    /// The length of one time step in that unit.
    pub resolution: Decimal,
    /// The date and time of time 0, if it is known.
    pub start: Option<NaiveDateTime>,
    /// The zone that dates are said in, if it is known. Times count what has elapsed, whatever the clocks do.
    pub zone: Option<Zone>,
}

impl Default for Clock {
    fn default() -> Self {
        Self { unit: None, resolution: Decimal::ONE, start: None, zone: None }
    }
}

impl Clock {
    /// Whether times are just numbers.
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    fn labelled(&self, number: impl std::fmt::Display) -> String {
        self.unit.map_or(number.to_string(), |unit| format!("{number} {}", unit.name()))
    }

    /// A length of time in the clock's unit, without that unit's name.
    pub fn amount(&self, steps: Time) -> Decimal {
        Decimal::from(steps).saturating_mul(self.resolution).normalize()
    }

    /// A length of time, such as `1.5 h`. Many minutes are said as `7 h 20 min`.
    pub fn span(&self, steps: Time) -> String {
        if steps > limits::OBJECTIVE {
            return "unlimited".into();
        }
        if self.unit == Some(Unit::Minutes) && self.resolution == Decimal::ONE && steps.unsigned_abs() >= 120
        {
            let rest = if steps % 60 == 0 { String::new() } else { format!(" {} min", (steps % 60).abs()) };
            return format!("{} h{rest}", steps / 60);
        }
        self.labelled(self.amount(steps))
    }

    /// A mean length of time, rounded for reading.
    pub fn mean_span(&self, steps: f64) -> String {
        let amount = steps * f64::try_from(self.resolution).unwrap_or(1.0);
        self.labelled(if amount.abs() < 1.0 { format!("{amount:.3}") } else { format!("{amount:.1}") })
    }

    /// The length of a step in seconds, if the unit is known.
    pub fn step_seconds(&self) -> Option<Decimal> {
        self.resolution.checked_mul(self.unit?.seconds().into())
    }

    /// The date and time of an instant, if the start and the unit are known.
    pub fn date(&self, time: Time) -> Option<NaiveDateTime> {
        let seconds = self.step_seconds()?.checked_mul(time.into())?.round();
        let utc = self.origin()?.checked_add_signed(TimeDelta::try_seconds(seconds.try_into().ok()?)?)?;
        utc.checked_add_signed(self.zone.map_or(TimeDelta::zero(), |zone| zone.offset_at(utc)))
    }

    /// Time 0 in UTC or, with no zone, as it was written.
    pub fn origin(&self) -> Option<NaiveDateTime> {
        self.start.map(|start| self.zone.map_or(start, |zone| zone.moments(start)[0]))
    }

    /// An instant: a date such as `2026-03-02 09:30` if that is known, and else the time since 0.
    pub fn instant(&self, time: Time) -> String {
        if time > limits::OBJECTIVE {
            return "never".into();
        }
        let Some(date) = self.date(time) else { return self.labelled(self.amount(time)) };
        let pattern = match date.num_seconds_from_midnight() {
            0 if self.unit >= Some(Unit::Days) => "%Y-%m-%d",
            seconds if seconds % 60 == 0 => "%Y-%m-%d %H:%M",
            _ => "%Y-%m-%d %H:%M:%S",
        };
        date.format(pattern).to_string()
    }

    /// What the numbers count, such as `steps of 0.25 h`.
    pub fn steps(&self) -> String {
        match self.unit {
            _ if self.resolution != Decimal::ONE => format!("steps of {}", self.span(1)),
            Some(unit) => unit.plural().into(),
            None => "time units".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_said_in_the_shops_own_terms() {
        let mut clock =
            Clock { unit: Some(Unit::Hours), resolution: Decimal::new(25, 2), ..Clock::default() };
        assert_eq!([clock.span(6), clock.instant(8), clock.steps()], ["1.5 h", "2 h", "steps of 0.25 h"]);
        clock.start = "2026-03-02T08:00:00".parse().ok();
        assert_eq!([clock.instant(6), clock.instant(-36)], ["2026-03-02 09:30", "2026-03-01 23:00"]);
        let minutes = Clock { unit: Some(Unit::Minutes), ..Clock::default() };
        assert_eq!([90, 180, -440].map(|steps| minutes.span(steps)), ["90 min", "3 h", "-7 h 20 min"]);
        assert_eq!(Clock::default().instant(7), "7");
    }
}
