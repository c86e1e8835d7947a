//! The time axis of a Gantt chart. Stretches in which every machine is closed shrink to a thin gap.

use chrono::Timelike;
use shopsweep_shop::{Clock, Shop, Span, Time};

/// The width of such a stretch.
const GAP: f64 = 8.0;
/// With more of them than this, none is shortened.
const MOST_GAPS: usize = 150;
const DAY: i64 = 86_400;

pub(super) struct Timeline {
    span: Span,
    gaps: Vec<Span>,
    /// Pixels for each step of open time.
    scale: f64,
}

/// The stretches within `span` in which all these machines are closed.
fn common_closures(shop: &Shop, machines: &[usize], span: Span) -> Option<Vec<Span>> {
    let calendars: Vec<_> = machines.iter().map(|&machine| shop.calendar(machine)).collect::<Option<_>>()?;
    let (mut gaps, mut time) = (Vec::new(), span.from);
    for _ in 0..20 * MOST_GAPS {
        let closures: Vec<Span> = calendars
            .iter()
            .map(|calendar| calendar.next_closure(time))
            .collect::<Option<_>>()
            .unwrap_or_default();
        let (from, to) =
            (closures.iter().map(|it| it.from.max(time)).max(), closures.iter().map(|it| it.to).min());
        let Some((from, to)) = from.zip(to).filter(|&(from, _)| from < span.to) else {
            return Some(gaps).filter(|gaps| gaps.len() <= MOST_GAPS);
        };
        gaps.extend((from < to).then_some(Span { from, to: to.min(span.to) }));
        time = to.max(from);
    }
    None
}

impl Timeline {
    /// A timeline of one pixel for each open step.
    pub fn new(shop: &Shop, machines: &[usize], span: Span) -> Self {
        Self { span, gaps: common_closures(shop, machines, span).unwrap_or_default(), scale: 1.0 }
    }

    pub fn open_time(&self) -> f64 {
        (self.span.to - self.span.from - self.gaps.iter().map(|gap| gap.to - gap.from).sum::<Time>()).max(1)
            as f64
    }

    pub fn gaps_width(&self) -> f64 {
        GAP * self.gaps.len() as f64
    }

    pub fn stretch_to(&mut self, width: f64) {
        self.scale = (width - self.gaps_width()) / self.open_time();
    }

    pub fn x(&self, time: Time) -> f64 {
        let time = time.clamp(self.span.from, self.span.to);
        let mut x = (time - self.span.from) as f64 * self.scale;
        for gap in self.gaps.iter().take_while(|gap| gap.from < time) {
            let passed = (time.min(gap.to) - gap.from) as f64;
            x += GAP * passed / (gap.to - gap.from) as f64 - passed * self.scale;
        }
        x
    }

    fn is_open(&self, time: Time) -> bool {
        !self.gaps.iter().any(|gap| (gap.from..gap.to).contains(&time))
    }

    /// Where each day that has open time begins, with its name. There are none without dates.
    pub fn days(&self, clock: &Clock) -> Vec<(f64, String)> {
        let starts = self.every(clock, DAY, 400).into_iter().flatten();
        let starts = Vec::from_iter([self.span.from].into_iter().chain(starts).chain([self.span.to]));
        let open_days = starts
            .windows(2)
            .filter(|day| self.x(day[1]) - self.x(day[0]) > 2.0 * GAP || self.gaps.is_empty());
        open_days
            .filter_map(|day| Some((self.x(day[0]), clock.date(day[0])?.format("%a %-d %b").to_string())))
            .collect()
    }

    /// The instants at whole multiples of `seconds` from midnight, unless there are over `most`.
    fn every(&self, clock: &Clock, seconds: i64, most: i64) -> Option<Vec<Time>> {
        let step = f64::try_from(clock.step_seconds()?).ok()?;
        let past = i64::from(clock.date(self.span.from)?.num_seconds_from_midnight());
        let last = (past + ((self.span.to - self.span.from) as f64 * step) as i64) / seconds;
        let first = (past + seconds - 1) / seconds;
        let instant =
            |multiple: i64| self.span.from + ((multiple * seconds - past) as f64 / step).ceil() as Time;
        (last - first <= most).then(|| (first..=last).map(instant).collect())
    }

    /// Round instants with their labels: hours of the day if there are dates, and else amounts of time.
    pub fn ticks(&self, clock: &Clock) -> Vec<(f64, String)> {
        const ROOM: f64 = 60.0;
        if let Some(step) =
            clock.date(self.span.from).and(clock.step_seconds()).and_then(|step| f64::try_from(step).ok())
        {
            let has_room = |&hours: &i64| (hours * 3600) as f64 / step * self.scale >= ROOM;
            let hours = [1, 2, 3, 4, 6, 12].into_iter().find(has_room);
            if hours.is_some() || !self.days(clock).is_empty() && self.every(clock, DAY, 400).is_some() {
                let times = hours.and_then(|hours| self.every(clock, hours * 3600, 5000)).unwrap_or_default();
                let label = |time: Time| Some((self.x(time), clock.date(time)?.format("%H:%M").to_string()));
                return times.into_iter().filter(|&time| self.is_open(time)).filter_map(label).collect();
            }
        }
        let resolution = f64::try_from(clock.resolution).unwrap_or(1.0);
        let amounts =
            (-6..19).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * libm::exp10(power.into())));
        let mut strides = amounts
            .map(|amount| amount / resolution)
            .filter(|&steps| steps >= 1.0 && steps * self.scale >= ROOM);
        let stride = strides.next().map_or(Time::MAX, |steps| steps.round() as Time);
        let times = (self.span.from / stride..=self.span.to / stride).map(|multiple| multiple * stride);
        times
            .filter(|&time| time >= self.span.from && self.is_open(time))
            .map(|time| (self.x(time), clock.instant(time)))
            .collect()
    }
}
