//! When a machine works. Work pauses while it is closed and resumes afterwards.
//!
//! Everything follows from one rising function, [`Calendar::worked`]: the open time before an instant. So a
//! later start or a longer duration never gives an earlier end, which is what the fast DC check relies on.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use crate::{InputError, Time, limits};

/// The times from `from` up to, but not including, `to`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    /// Its first instant.
    pub from: Time,
    /// The first instant after it.
    pub to: Time,
}

/// Sorted spans that do not touch, each with the total length of those before it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Spans(Vec<(Span, Time)>);

impl Spans {
    fn new(mut spans: Vec<Span>) -> Self {
        spans.retain(|span| span.from < span.to);
        spans.sort_unstable();
        let mut merged: Vec<(Span, Time)> = Vec::new();
        for span in spans {
            match merged.last_mut() {
                Some((last, _)) if span.from <= last.to => last.to = last.to.max(span.to),
                Some(&mut (last, before)) => merged.push((span, before + last.to - last.from)),
                None => merged.push((span, 0)),
            }
        }
        Self(merged)
    }

    fn iter(&self) -> impl Iterator<Item = Span> + '_ {
        self.0.iter().map(|&(span, _)| span)
    }

    /// How much of the spans lies before `time`.
    #[inline]
    fn covered(&self, time: Time) -> Time {
        let begun = self.0.partition_point(|(span, _)| span.from < time);
        self.0[..begun].last().map_or(0, |(span, before)| before + span.to.min(time) - span.from)
    }

    /// The instant inside the spans that has `covered` of them before it.
    #[inline]
    fn inside(&self, covered: Time) -> Time {
        let (span, before) = self.0[self.0.partition_point(|&(_, before)| before <= covered) - 1];
        span.from + covered - before
    }

    /// The instant outside the spans that has `free` time outside them before it.
    #[inline]
    fn outside(&self, free: Time) -> Time {
        let passed = self.0.partition_point(|(span, before)| span.from - before <= free);
        free + self.0[..passed].last().map_or(0, |(span, before)| before + span.to - span.from)
    }
}

/// A machine's shifts, which repeat, less its downtime. Before time 0 it counts as open.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Calendar {
    /// After how long the shifts repeat; 0 if the machine works around the clock.
    period: Time,
    shifts: Spans,
    open_per_period: Time,
    downtime: Spans,
    /// The downtime on a clock that runs only during shifts.
    lost: Spans,
    tables: Tables,
}

/// [`Calendar::worked`] and [`Calendar::instant_at`] from 0 on, once someone has asked for them. They change no answer.
#[derive(Clone, Default)]
struct Tables(OnceLock<Arc<[Vec<u32>; 2]>>);

impl Tables {
    #[inline(always)]
    fn get(&self, table: usize, time: Time) -> Option<Time> {
        self.0.get()?[table].get(time as usize).map(|&found| found.into())
    }
}

impl PartialEq for Tables {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Tables {}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Calendar {
    /// `shifts` repeat every `period`, and may begin before 0 or run past it. With none, only `downtime` closes.
    pub fn new(period: Time, shifts: &[Span], downtime: &[Span]) -> Result<Self, InputError> {
        let range = -limits::INSTANT..=limits::INSTANT;
        let is_sound = |it: &Span| it.from < it.to && range.contains(&it.from) && range.contains(&it.to);
        if let Some(Span { from, to }) = shifts.iter().chain(downtime).find(|span| !is_sound(span)) {
            let cause = format!("a shift or downtime runs from {from} to {to}");
            return Err(InputError::new(cause, "let it end after it begins"));
        }
        let mut calendar = Self::default();
        if !shifts.is_empty() {
            if !(1..=limits::DURATION).contains(&period) {
                let cause = format!("shifts repeat every {period}");
                return Err(InputError::new(cause, "give the length of their cycle, such as a week"));
            }
            let folded = Spans::new(shifts.iter().flat_map(|&shift| fold(shift, period)).collect());
            let open_per_period = folded.covered(period);
            if open_per_period < period {
                calendar = Self { period, shifts: folded, open_per_period, ..calendar };
            }
        }
        let ahead = downtime.iter().map(|span| Span { from: span.from.max(0), to: span.to });
        calendar.downtime = Spans::new(ahead.collect());
        let on_shift =
            |span: Span| Span { from: calendar.on_shift(span.from), to: calendar.on_shift(span.to) };
        calendar.lost = Spans::new(calendar.downtime.iter().map(on_shift).collect());
        Ok(calendar)
    }

    /// After how long the shifts repeat; 0 if there are none.
    pub fn period(&self) -> Time {
        self.period
    }

    /// The shifts of the first period.
    pub fn shifts(&self) -> impl Iterator<Item = Span> + '_ {
        self.shifts.iter()
    }

    /// Holidays and downtime, in order.
    pub fn downtime(&self) -> impl Iterator<Item = Span> + '_ {
        self.downtime.iter()
    }

    /// The times at which both are open. `None` if their shifts never meet, or repeat differently.
    pub(crate) fn shared_with(&self, other: &Self) -> Option<Self> {
        let downtime = Vec::from_iter(self.downtime().chain(other.downtime()));
        let shifts = match (self.period, other.period) {
            (0, _) => Vec::from_iter(other.shifts()),
            (_, 0) => Vec::from_iter(self.shifts()),
            (own, theirs) => {
                let pairs = self.shifts().flat_map(|a| {
                    other.shifts().map(move |b| Span { from: a.from.max(b.from), to: a.to.min(b.to) })
                });
                Some(Vec::from_iter(pairs.filter(|span| span.from < span.to)))
                    .filter(|all| own == theirs && !all.is_empty())?
            }
        };
        Self::new(self.period.max(other.period), &shifts, &downtime).ok()
    }

    /// Whether the machine never closes.
    pub fn is_always_open(&self) -> bool {
        self.period == 0 && self.downtime.0.is_empty()
    }

    #[inline]
    fn on_shift(&self, time: Time) -> Time {
        match self.period {
            0 => time,
            period => time / period * self.open_per_period + self.shifts.covered(time % period),
        }
    }

    /// The open time from 0 up to `time`.
    #[inline]
    pub fn worked(&self, time: Time) -> Time {
        self.tables.get(0, time).unwrap_or_else(|| self.find_worked(time))
    }

    fn find_worked(&self, time: Time) -> Time {
        if time <= 0 {
            return time;
        }
        let on_shift = self.on_shift(time);
        on_shift - self.lost.covered(on_shift)
    }

    /// The open instant that has `worked` of open time before it.
    #[inline]
    pub fn instant_at(&self, worked: Time) -> Time {
        self.tables.get(1, worked).unwrap_or_else(|| self.find_instant(worked))
    }

    fn find_instant(&self, worked: Time) -> Time {
        if worked < 0 {
            return worked;
        }
        let on_shift = self.lost.outside(worked);
        match self.open_per_period {
            0 => on_shift,
            open => on_shift / open * self.period + self.shifts.inside(on_shift % open),
        }
    }

    /// Makes answers about the first `steps` quicker, at the cost of up to eight bytes for each. If `twin` is the same
    /// calendar, they share those.
    #[doc(hidden)]
    pub fn tabulate(&self, steps: u32, twin: Option<&Self>) {
        self.tables.0.get_or_init(|| {
            let shared = twin.filter(|&twin| twin == self).and_then(|twin| twin.tables.0.get().cloned());
            shared.unwrap_or_else(|| {
                let worked = Vec::from_iter((0..=steps).map(|time| self.find_worked(time.into()) as u32));
                let open =
                    (0..steps).filter(|&time| worked[time as usize + 1] > worked[time as usize]).collect();
                Arc::new([worked, open])
            })
        });
    }

    /// Whether work can start at `time`.
    pub fn is_open(&self, time: Time) -> bool {
        self.worked(time + 1) > self.worked(time)
    }

    /// The first open instant from `time` on.
    #[inline]
    pub fn next_open(&self, time: Time) -> Time {
        self.instant_at(self.worked(time))
    }

    /// When `duration` of work ends that begins once `worked` of open time has passed.
    #[inline]
    pub fn end_at(&self, worked: Time, duration: Time) -> Time {
        if duration == 0 { self.instant_at(worked) } else { self.instant_at(worked + duration - 1) + 1 }
    }

    /// The latest start from which `duration` of work ends by `end`.
    pub fn latest_start(&self, end: Time, duration: Time) -> Time {
        let worked = if duration == 0 { self.worked(end + 1) - 1 } else { self.worked(end) - duration };
        self.instant_at(worked)
    }

    /// The first closed stretch that ends after `time`, which must not be negative.
    pub fn next_closure(&self, time: Time) -> Option<Span> {
        let from = if self.is_open(time) {
            let shift_end = self.shifts.iter().map(|shift| shift.to).filter(|_| self.period > 0);
            let cycle = time - time % self.period.max(1);
            let shift_ends = shift_end.flat_map(|to| [cycle + to, cycle + to + self.period]);
            let next_down = self.downtime.0.partition_point(|(span, _)| span.from <= time);
            let ends = shift_ends.chain(self.downtime.0.get(next_down).map(|(span, _)| span.from));
            ends.filter(|&end| end > time && !self.is_open(end)).min()?
        } else {
            time
        };
        Some(Span { from, to: self.next_open(from) })
    }

    /// The closed stretches from `time` on. With shifts they never end.
    pub fn closures(&self, time: Time) -> impl Iterator<Item = Span> + '_ {
        std::iter::successors(self.next_closure(time.max(0)), |last| self.next_closure(last.to))
    }

    /// Once all downtime is over, `work` takes no longer than this, whenever it is ready to begin.
    pub(crate) fn longest_span(&self, work: i128) -> i128 {
        match i128::from(self.open_per_period) {
            0 => work,
            // One period more than the work needs, because a maximum lag can make it wait for a certain hour.
            open => (work / open + 2) * i128::from(self.period),
        }
    }
}

/// The parts of the first period that a shift covers.
fn fold(shift: Span, period: Time) -> [Span; 2] {
    let from = shift.from.rem_euclid(period);
    let to = from + (shift.to - shift.from).min(period);
    [Span { from, to: to.min(period) }, Span { from: 0, to: to - period }]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_answer_equals_counting_instant_by_instant() {
        let span = |from, to| Span { from, to };
        let shifts = [vec![], vec![span(2, 5)], vec![span(8, 13), span(4, 6)], vec![span(-3, 1), span(1, 2)]];
        let downtimes = [vec![], vec![span(-2, 3)], vec![span(4, 15), span(14, 22), span(30, 31)]];
        for (shifts, downtime) in shifts.iter().flat_map(|it| downtimes.iter().map(move |down| (it, down))) {
            let calendar = Calendar::new(10, shifts, downtime).unwrap();
            let is_open = |time: Time| {
                let on_shift = |it: &Span| (time - it.from).rem_euclid(10) < it.to - it.from;
                (shifts.is_empty() || shifts.iter().any(on_shift))
                    && !downtime.iter().any(|it| (it.from..it.to).contains(&time))
            };
            let end = |start: Time, duration: usize| match duration {
                0 => start,
                _ => (start..).filter(|&time| is_open(time)).nth(duration - 1).unwrap() + 1,
            };
            for time in 0..50 {
                let start = (time..).find(|&time| is_open(time)).unwrap();
                assert_eq!((calendar.is_open(time), calendar.next_open(time)), (is_open(time), start));
                let closes = (time..99).find(|&time| !is_open(time));
                assert_eq!(calendar.next_closure(time).map(|closure| closure.from), closes);
                for duration in 0..7 {
                    assert_eq!(
                        calendar.end_at(calendar.worked(time), duration as Time),
                        end(start, duration)
                    );
                    let latest = (0..=time).rev().find(|&it| is_open(it) && end(it, duration) <= time);
                    let found = calendar.latest_start(time, duration as Time);
                    assert_eq!(Some(found).filter(|&found| found >= 0), latest);
                }
            }
        }
    }
}
