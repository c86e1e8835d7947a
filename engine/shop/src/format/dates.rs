//! Dates, times of day and weekdays as people write them.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use rust_decimal::Decimal;

use super::options::Dates;
use crate::{InputError, offset_seconds, text::exact_decimal};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const WOCHENTAGE: [&str; 7] =
    ["montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"];
pub(super) const DAY: i64 = 86_400;

/// A date as it was written, which may leave open which number is the day.
#[derive(Clone, Copy)]
pub(super) struct Written {
    day_first: Option<NaiveDate>,
    month_first: Option<NaiveDate>,
    /// Seconds since midnight, if a time was given.
    pub time: Option<i64>,
    /// Seconds ahead of UTC, if that was given.
    pub offset: Option<i32>,
}

impl Written {
    fn certain(date: NaiveDate) -> Self {
        Self { day_first: Some(date), month_first: Some(date), time: None, offset: None }
    }

    /// This time of day on a certain date.
    pub(super) fn on(self, date: NaiveDate) -> Self {
        Self { time: self.time, offset: self.offset, ..Self::certain(date) }
    }

    /// The order that this date proves, if only one reading of it is a date.
    pub(super) fn evidence(&self) -> Option<Dates> {
        match (self.day_first, self.month_first) {
            (Some(_), None) => Some(Dates::DayFirst),
            (None, Some(_)) => Some(Dates::MonthFirst),
            _ => None,
        }
    }

    /// The moment, or a question if the order of day and month is needed and not known.
    pub(super) fn resolve(&self, text: &str, order: Option<Dates>) -> Result<NaiveDateTime, InputError> {
        let remedy = "say which with `--dates dmy` or `--dates mdy`, or write dates as 2026-03-31";
        let date = match (order, self.day_first, self.month_first) {
            (Some(Dates::DayFirst), date, _) | (Some(Dates::MonthFirst), _, date) => date,
            (_, Some(one), Some(other)) if one != other => {
                let [one, other] = [one, other].map(|date| date.format("%-d %B %Y"));
                return Err(InputError::new(format!("`{text}` may be {one} or {other}"), remedy));
            }
            (_, one, other) => one.or(other),
        };
        let clash = || {
            InputError::new(
                format!("`{text}` has day and month in another order than the other dates"),
                remedy,
            )
        };
        Ok(date.ok_or_else(clash)?.and_time(NaiveTime::MIN) + TimeDelta::seconds(self.time.unwrap_or(0)))
    }
}

/// The index of the name that `word` abbreviates.
fn abbreviates(word: &str, names: &[&str], shortest: usize) -> Option<usize> {
    let word = word.trim().trim_end_matches('.').to_lowercase();
    names.iter().position(|name| word.len() >= shortest && name.starts_with(&word))
}

/// Reads `2026-03-02`, `2.3.2026`, `3/2/26`, `2 Mar 2026` or `Mon, March 2, 2026`, with or without a time.
pub(super) fn date(text: &str) -> Option<Written> {
    let (day, time, offset) = match text.find(':') {
        Some(colon) => {
            let (day, time) = text.split_at(text[..colon].rfind([' ', 'T'])?);
            let (time, zone) =
                time[1..].split_at(time[1..].find(['Z', '+', '-', 'U', 'G']).unwrap_or(time.len() - 1));
            let offset = if zone.is_empty() { None } else { Some(offset_seconds(zone)?) };
            (day, Some(time_of_day(time)?), offset)
        }
        None => (text, None, None),
    };
    let mut parts: Vec<&str> = day.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty()).collect();
    if parts.len() == 4 && abbreviates(parts[0], &WEEKDAYS, 2).is_some() {
        parts.remove(0);
    }
    let [first, second, third] = parts[..] else { return None };
    let number = |part: &str| part.parse::<u32>().ok().filter(|_| part.len() <= 4);
    let month = |part: &str| abbreviates(part, &MONTHS, 3).map(|at| at as u32 + 1);
    let year = |part: &str| match part.len() {
        2 => Some(2000 + number(part)? as i32),
        4 => Some(number(part)? as i32),
        _ => None,
    };
    let written = if first.len() == 4 && number(first).is_some() {
        Written::certain(NaiveDate::from_ymd_opt(
            year(first)?,
            number(second).or(month(second))?,
            number(third)?,
        )?)
    } else if let Some((month, day)) = month(first).zip(number(second)).or(month(second).zip(number(first))) {
        Written::certain(NaiveDate::from_ymd_opt(year(third)?, month, day)?)
    } else {
        let (year, first, second) = (year(third)?, number(first)?, number(second)?);
        let [day_first, month_first] =
            [(second, first), (first, second)].map(|(month, day)| NaiveDate::from_ymd_opt(year, month, day));
        // Whoever writes dates with points puts the day first.
        match day_first.filter(|_| day.contains('.')) {
            Some(date) => Written::certain(date),
            None => day_first.or(month_first).map(|_| Written {
                day_first,
                month_first,
                time: None,
                offset: None,
            })?,
        }
    };
    Some(Written { time, offset, ..written })
}

/// Reads a number such as `20260302`.
pub(super) fn compact(text: &str) -> Option<Written> {
    let number: u32 = text.parse().ok().filter(|number| (1990_0101..=2100_1231).contains(number))?;
    NaiveDate::from_ymd_opt((number / 10_000) as i32, number / 100 % 100, number % 100).map(Written::certain)
}

/// Reads a spreadsheet's count of days, if that falls between the years 2000 and 2100.
pub(super) fn serial(text: &str) -> Option<Written> {
    let days = exact_decimal(&text.replace(',', "."))
        .filter(|days| (36_526.into()..73_051.into()).contains(days))?;
    let date = NaiveDate::from_ymd_opt(1899, 12, 30)? + TimeDelta::days(days.floor().try_into().ok()?);
    let minutes = i64::try_from((days.fract() * Decimal::from(DAY / 60)).round()).ok()?;
    Some(Written { time: (minutes > 0).then_some(minutes * 60), ..Written::certain(date) })
}

/// The same in a workbook that counts its days from 1904.
pub(super) fn serial_from_1904(text: &str) -> Option<Written> {
    serial(&exact_decimal(text)?.checked_add(1462.into())?.to_string())
}

/// Whether a cell is what programs write for "no date", such as 1900-01-01.
pub(super) fn is_placeholder(text: &str) -> bool {
    let is_ancient = |written: Written| {
        written.time.unwrap_or(0) == 0
            && written.day_first.or(written.month_first).is_some_and(|date| date.year() <= 1970)
    };
    let is_all_zeros = text.len() >= 8
        && text.chars().all(|letter| "0-./: ".contains(letter))
        && sexagesimal(text).is_none();
    is_all_zeros
        || ["NaT", "NULL", "null", "None", "nan", "NaN"].contains(&text)
        || date(text).is_some_and(is_ancient)
}

/// Reads `1:30` or `26:30:15` as hours, minutes and seconds, in seconds.
pub(super) fn sexagesimal(text: &str) -> Option<i64> {
    let parts: Vec<&str> = text.trim().split(':').collect();
    let is_sound = |(at, part): (usize, &&str)| {
        part.bytes().all(|byte| byte.is_ascii_digit())
            && if at == 0 { part.len() <= 9 } else { part.len() == 2 && *part < "60" }
    };
    if !(2..=3).contains(&parts.len()) || !parts.iter().enumerate().all(is_sound) {
        return None;
    }
    parts.iter().zip([3600, 60, 1]).map(|(part, seconds)| Some(part.parse::<i64>().ok()? * seconds)).sum()
}

/// Reads `08:00`, `8`, `24:00` or `4:30 pm`, in seconds since midnight.
pub(super) fn time_of_day(text: &str) -> Option<i64> {
    let text = text.trim().to_lowercase();
    let half = [("am", 0), ("pm", DAY / 2)].into_iter().find(|(mark, _)| text.ends_with(mark));
    let digits = text[..text.len() - half.map_or(0, |_| 2)].trim();
    let is_no_fraction =
        |(whole, fraction): &(&str, &str)| whole.contains(':') && fraction.bytes().all(|it| it == b'0');
    let digits = digits.split_once('.').filter(is_no_fraction).map_or(digits, |(whole, _)| whole);
    let seconds = sexagesimal(digits).or_else(|| Some(i64::from(digits.parse::<u8>().ok()?) * 3600))?;
    match half {
        Some((_, offset)) => (seconds < 13 * 3600).then_some(seconds % (DAY / 2) + offset),
        None => (seconds <= DAY).then_some(seconds),
    }
}

/// Reads `Mon-Fri`, `Sat, Sun` or `daily`, as days from Monday's 0.
pub(super) fn weekdays(text: &str) -> Option<Vec<i64>> {
    let text = text.to_lowercase().replace(['–', '—'], "-").replace(" to ", "-").replace(" - ", "-");
    match text.trim() {
        "" | "daily" | "all" | "every day" | "everyday" | "täglich" => return Some((0..7).collect()),
        "weekdays" | "weekday" | "workdays" => return Some((0..5).collect()),
        "weekend" | "weekends" => return Some(vec![5, 6]),
        _ => {}
    }
    let mut days = Vec::new();
    for part in text.split([',', ';', ' ', '+', '/']).filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let day = |word: &str| abbreviates(word, &WEEKDAYS, 2).or_else(|| abbreviates(word, &WOCHENTAGE, 2));
        let (first, last) = (day(first)? as i64, day(last)? as i64);
        days.extend((0..=(last - first).rem_euclid(7)).map(|later| (first + later) % 7));
    }
    Some(days)
}

/// So many seconds as `h:mm:ss`.
pub(super) fn as_hours(seconds: i64) -> String {
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_date_is_one_moment() {
        for text in [
            "2026-03-14 16:30",
            "2026-03-14T16:30:00Z",
            "2026/3/14 4:30 PM",
            "14.03.2026 16:30",
            "3/14/26 16:30",
            "14-Mar-26 16:30",
            "Sat, March 14, 2026 16:30:00",
        ] {
            assert_eq!(date(text).unwrap().resolve(text, None).unwrap().to_string(), "2026-03-14 16:30:00");
        }
        assert_eq!(
            serial("46095.6875").unwrap().resolve("", None).unwrap().to_string(),
            "2026-03-14 16:30:00"
        );
        assert!(
            ["12", "1.5", "1:30", "2026-02-30", "1.200.000", "14/14/2026"]
                .iter()
                .all(|it| date(it).is_none())
        );
    }

    #[test]
    fn an_open_order_of_day_and_month_is_asked_for() {
        let written = date("03/04/2026").unwrap();
        assert!(written.resolve("", None).unwrap_err().cause.contains("3 April 2026 or 4 March 2026"));
        assert_eq!(written.resolve("", Some(Dates::MonthFirst)).unwrap().date().to_string(), "2026-03-04");
    }

    #[test]
    fn weekdays_may_be_listed_or_span_the_weekend() {
        assert_eq!(["Mon-Wed, Fri", "Sat–Mon"].map(weekdays), [Some(vec![0, 1, 2, 4]), Some(vec![5, 6, 0])]);
        assert_eq!(weekdays("Moon"), None);
    }
}
