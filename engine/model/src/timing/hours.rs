//! A machine's two clocks: the one on the wall, and its working time, which stands still while it is closed.

use super::lanes::Times;
use crate::{Calendar, Time};

/// When a machine works. With no calendar the two clocks agree.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Hours<'a>(pub Option<&'a Calendar>);

impl Hours<'_> {
    /// The working time at `time`.
    #[inline(always)]
    pub fn worked(self, time: Time) -> Time {
        self.0.map_or(time, |calendar| calendar.worked(time))
    }

    /// The open instant at this working time.
    #[inline(always)]
    pub fn instant_at<T: Times>(self, worked: T) -> T {
        let Some(calendar) = self.0 else { return worked };
        worked.each_with(worked, |worked, _| calendar.instant_at(worked))
    }

    /// When `work` ends that begins at this working time.
    #[inline(always)]
    pub fn end_at<T: Times>(self, worked: T, work: T) -> T {
        let Some(calendar) = self.0 else { return worked.plus(work) };
        worked.each_with(work, |worked, work| calendar.end_at(worked, work))
    }

    /// The first open instant from `time` on.
    #[inline(always)]
    pub fn next_open(self, time: Time) -> Time {
        self.instant_at(self.worked(time))
    }

    /// When `work` ends that may start at `ready`.
    #[inline(always)]
    pub fn end(self, ready: Time, work: Time) -> Time {
        self.end_at(self.worked(ready), work)
    }

    /// The latest start from which `work` ends by `end`.
    #[inline(always)]
    pub fn latest_start(self, end: Time, work: Time) -> Time {
        self.0.map_or(end - work, |calendar| calendar.latest_start(end, work))
    }

    /// The earliest start from which `work` ends at `end` or later.
    pub fn start_to_reach(self, end: Time, work: Time) -> Time {
        self.latest_start(end - 1, work) + 1
    }

    /// `span` of working time after `time`. Unlike an operation, an empty span needs no open machine.
    #[inline(always)]
    pub fn after(self, time: Time, span: Time) -> Time {
        Self(self.0.filter(|_| span > 0)).end(time, span)
    }

    /// The converse of [`Self::after`].
    #[inline(always)]
    pub fn before(self, time: Time, span: Time) -> Time {
        Self(self.0.filter(|_| span > 0)).latest_start(time, span)
    }
}
