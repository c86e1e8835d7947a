//! What options, further tables and JSON say about the plant, by name.

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveTime, TimeDelta, Timelike};
use rust_decimal::Decimal;

use crate::{
    Breakdowns, InputError, Span, Time,
    format::{
        ReadOptions,
        dates::{self, DAY},
        number::Mark,
        times::{Times, needs_unit, needs_zone, written_date},
    },
    text::shorten,
};

/// A fact about one machine or resource or, with no name, about all.
pub(in crate::format) struct Of<T>(pub Option<String>, pub T);

/// A shift, and after how long it comes back.
pub(in crate::format) struct Shift {
    pub span: Span,
    pub every: Time,
    /// Whether it follows the clock on the wall, and so moves when that does.
    pub is_local: bool,
}

/// A shift on one date.
pub(in crate::format) struct Rostered {
    pub span: Span,
    /// The day whose usual shifts it replaces, unless it is overtime.
    pub replaces: Option<Span>,
}

pub(in crate::format) struct NamedChangeover {
    pub from: String,
    pub to: String,
    pub time: Time,
}

#[derive(Default)]
pub(in crate::format) struct Site {
    pub shifts: Vec<Of<Shift>>,
    pub breaks: Vec<Of<Shift>>,
    pub roster: Vec<Of<Rostered>>,
    pub downtime: Vec<Of<Span>>,
    pub changeovers: Vec<Of<NamedChangeover>>,
    pub breakdowns: Vec<Of<Breakdowns>>,
    /// Work centres with several identical machines.
    pub counts: Vec<(String, usize)>,
    /// Machines that have names of their own, each after its work centre.
    pub members: Vec<(String, String)>,
    /// The shares of their nominal speed at which machines work.
    pub efficiencies: Vec<(String, Decimal)>,
    /// How many seconds of a day machines work, each with the question to ask if no shifts say when.
    pub daily_hours: Vec<(String, Decimal, InputError)>,
    /// Machines that exist, whether or not an operation needs them, in `likeness`'s form.
    pub spare: BTreeSet<String>,
    /// How many there are of resources, by the options. It wins over `counts`.
    pub capacities: Vec<(String, i64)>,
    /// The resources that the routes name without saying how many there are.
    pub uncounted: Vec<String>,
}

/// Splits `mill: rest` into its machine and the rest. The colon of a time of day has no space after it.
fn of_machine(text: &str) -> (Option<String>, &str) {
    text.rsplit_once(": ").map_or((None, text), |(machine, rest)| (Some(machine.trim().into()), rest.trim()))
}

impl Site {
    pub(in crate::format) fn add_options(
        &mut self,
        options: &ReadOptions,
        times: &Times,
    ) -> Result<(), InputError> {
        self.capacities.clone_from(&options.capacities);
        for text in &options.shifts {
            let (machine, shift) = of_machine(text);
            self.add_shifts(machine, shift, times)?;
        }
        for day in &options.holidays {
            written_date(day)?;
            self.add_downtime(None, day, day, times, Mark::Point)?;
        }
        for text in &options.downtime {
            let (machine, span) = of_machine(text);
            let (from, to) = span.split_once(" to ").or(span.split_once("..")).unwrap_or((span, span));
            self.add_downtime(machine, from.trim(), to.trim(), times, Mark::Point)?;
        }
        Ok(())
    }

    /// Reads `Mon-Fri 08:00-12:00, 12:30-16:00; Sat 8-12`.
    pub(in crate::format) fn add_shifts(
        &mut self,
        machine: Option<String>,
        text: &str,
        times: &Times,
    ) -> Result<(), InputError> {
        for part in text.split(';') {
            let (days, hours) =
                part.split_at(part.find(|letter: char| letter.is_ascii_digit()).unwrap_or(part.len()));
            spans_in(hours)
                .iter()
                .try_for_each(|[from, to]| self.add_shift(machine.clone(), days, [from, to], times))?;
        }
        Ok(())
    }

    pub(in crate::format) fn add_shift(
        &mut self,
        machine: Option<String>,
        days: &str,
        hours: [&str; 2],
        times: &Times,
    ) -> Result<(), InputError> {
        self.shifts.extend(
            weekly(days, hours, [times, &times.down()])?.into_iter().map(|shift| Of(machine.clone(), shift)),
        );
        Ok(())
    }

    pub(super) fn add_break(
        &mut self,
        machine: Option<String>,
        days: &str,
        hours: [&str; 2],
        times: &Times,
    ) -> Result<(), InputError> {
        self.breaks.extend(
            weekly(days, hours, [&times.down(), times])?.into_iter().map(|shift| Of(machine.clone(), shift)),
        );
        Ok(())
    }

    /// A last day that is given with no time is closed to its end.
    pub(in crate::format) fn add_downtime(
        &mut self,
        machine: Option<String>,
        from: &str,
        to: &str,
        times: &Times,
        mark: Mark,
    ) -> Result<(), InputError> {
        self.downtime.push(Of(machine, dated([from, to], [&times.down(), times], mark)?));
        Ok(())
    }
}

/// The ends of each span in `08:00-12:00, 12:30 to 16:00`.
pub(super) fn spans_in(text: &str) -> Vec<[String; 2]> {
    let text = text.replace(['–', '—'], "-").replace(" to ", "-");
    text.split([',', ';'])
        .map(|span| {
            <[&str; 2]>::from(span.split_once('-').unwrap_or((span, ""))).map(|end| end.trim().to_owned())
        })
        .collect()
}

/// The same hours on some days of each week. Those that end no later in the day than they begin run into the next day.
///
/// Each end is rounded as its own `times` do.
fn weekly(days: &str, [from, to]: [&str; 2], times: [&Times; 2]) -> Result<Vec<Shift>, InputError> {
    let text = shorten(format!("{} {from}-{to}", days.trim()).trim(), 60);
    let malformed = || InputError::new(format!("`{text}` is no shift"), "write it as `Mon-Fri 08:00-16:00`");
    let hours = dates::time_of_day(from).zip(dates::time_of_day(to));
    let (days, (from, to)) = dates::weekdays(days).zip(hours).ok_or_else(malformed)?;
    if times[0].clock.unit.is_none() {
        return Err(needs_unit("the shop has shifts"));
    }
    if times[0].is_zone_guessed {
        return Err(needs_zone(&text));
    }
    let into_week = times[0].clock.start.map_or(0, |start| {
        i64::from(start.weekday().num_days_from_monday()) * DAY + i64::from(start.num_seconds_from_midnight())
    });
    let steps = |end: usize, seconds: i64| times[end].steps(seconds.into(), &text);
    let on = |day: i64| {
        let midnight = day * DAY - into_week;
        let span = Span {
            from: steps(0, midnight + from)?,
            to: steps(1, midnight + to + if to > from { 0 } else { DAY })?,
        };
        Ok(Shift { span, every: steps(0, 7 * DAY)?, is_local: true })
    };
    days.into_iter().map(on).collect()
}

/// From one instant to another. A bare date at the end includes its whole day.
pub(super) fn dated([from, to]: [&str; 2], times: [&Times; 2], mark: Mark) -> Result<Span, InputError> {
    let end = match dates::date(to).filter(|written| written.time.is_none()) {
        Some(day) => times[1].local(
            day.resolve(to, times[1].order())?.date().and_time(NaiveTime::MIN) + TimeDelta::days(1),
            to,
        )?,
        None => times[1].instant(to, None, mark)?,
    };
    let span = Span { from: times[0].instant(from, None, mark)?, to: end };
    if span.from >= span.to {
        let cause = format!("a shift or downtime runs from {} to {}", shorten(from, 40), shorten(to, 40));
        return Err(InputError::new(cause, "write it as `mill: FROM to TO`, with TO after FROM"));
    }
    Ok(span)
}
