//! Time zones. Their rules are built in, so a shop is the same on every machine.

use std::{fmt, str::FromStr};

use chrono::{FixedOffset, NaiveDateTime, Offset, TimeDelta, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};

use crate::{InputError, nearest_name, text::shorten};

/// A zone such as `Europe/Berlin`, or a fixed offset such as `+01:00`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Zone(Rules);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rules {
    Named(Tz),
    Fixed(FixedOffset),
}

impl Zone {
    /// The zone that is always so many `seconds` ahead of UTC, if that is less than a day.
    pub fn fixed(seconds: i32) -> Option<Self> {
        FixedOffset::east_opt(seconds).map(|offset| Self(Rules::Fixed(offset)))
    }

    /// How far its clocks are ahead of UTC at the moment `utc`.
    pub fn offset_at(self, utc: NaiveDateTime) -> TimeDelta {
        let offset = match self.0 {
            Rules::Named(zone) => zone.offset_from_utc_datetime(&utc).fix(),
            Rules::Fixed(offset) => offset,
        };
        TimeDelta::seconds(offset.local_minus_utc().into())
    }

    /// The earlier and the later moment in UTC that `local` can mean. They differ where clocks skip or repeat it.
    pub fn moments(self, local: NaiveDateTime) -> [NaiveDateTime; 2] {
        let [one, other] = [-1, 1].map(|days| local - self.offset_at(local + TimeDelta::days(days)));
        let is_shown = |utc: NaiveDateTime| utc + self.offset_at(utc) == local;
        match (is_shown(one), is_shown(other)) {
            (true, false) => [one, one],
            (false, true) => [other, other],
            _ => [one.min(other), one.max(other)],
        }
    }
}

impl FromStr for Zone {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let text = text.trim();
        if let Some(&zone) = TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(text)) {
            return Ok(Self(Rules::Named(zone)));
        }
        offset_seconds(text).and_then(Self::fixed).ok_or_else(|| {
            let remedy = match nearest_name(text, TZ_VARIANTS.iter().map(|zone| zone.name())) {
                Some(name) => format!("did you mean `{name}`?"),
                None => "use a name such as Europe/Berlin, or an offset such as +01:00".into(),
            };
            InputError::new(format!("unknown time zone `{}`", shorten(text, 40)), remedy)
        })
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Rules::Named(zone) => f.write_str(zone.name()),
            Rules::Fixed(offset) => offset.fmt(f),
        }
    }
}

/// Reads `Z`, `UTC`, `+01:00`, `-0500` or `UTC+1`.
#[doc(hidden)]
pub fn offset_seconds(text: &str) -> Option<i32> {
    let upper = text.to_ascii_uppercase();
    let signed = ["UTC", "GMT", "Z"].iter().find_map(|name| upper.strip_prefix(name));
    if signed == Some("") {
        return Some(0);
    }
    let (sign, digits) = signed.unwrap_or(&upper).split_at_checked(1)?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let seconds = (hours <= 18 && minutes < 60).then(|| 3600 * i32::from(hours) + 60 * i32::from(minutes))?;
    match sign {
        "+" => Some(seconds),
        "-" => Some(-seconds),
        _ => None,
    }
}
