//! A Gantt chart by machine. It is as wide as its labels need, and wraps into strips like lines of text.

use std::collections::BTreeSet;

use maud::{Markup, html};
use shopsweep_shop::{Plan, Shop, Span, text::shorten};

use super::timeline::Timeline;
use crate::report::{
    chart::{fitted, text_width},
    lanes::{self, Lane},
};

const NAMES_WIDTH: f64 = 110.0;
const STRIP_WIDTH: f64 = 890.0;
const HEAD: f64 = 36.0;
const ROW: f64 = 24.0;
const MOST_STRIPS: f64 = 8.0;
const MOST_MACHINES: usize = 40;
const MOST_BARS: usize = 1500;
const MOST_CLOSURES: usize = 400;
/// Light enough for dark labels.
const FILLS: [&str; 8] =
    ["#a6cee3", "#b2df8a", "#fdd9a0", "#d5c4e0", "#fff2a8", "#a8ddd0", "#f6c6d8", "#c5d0f0"];

struct Gantt<'a> {
    shop: &'a Shop,
    plan: &'a Plan,
    risks: &'a [f64],
    /// With the drawn operations alone.
    lanes: Vec<Lane>,
    bars: Vec<usize>,
    span: Span,
    timeline: Timeline,
    /// For each job, its name and a short form without what all names begin with.
    labels: Vec<[String; 2]>,
}

/// `risks` has each job's share of late runs, or is empty.
pub(super) fn strips(shop: &Shop, plan: &Plan, risks: &[f64]) -> Markup {
    let mut lanes = Vec::from_iter(
        lanes::of_machines(shop, plan).into_iter().filter(|lane| !lane.ops.is_empty()).take(MOST_MACHINES),
    );
    let mut bars = Vec::from_iter(lanes.iter().flat_map(|lane| &lane.ops).copied());
    let stations = Vec::from_iter(BTreeSet::from_iter(bars.iter().map(|&op| plan.slots[op].machine)));
    bars.sort_by_key(|&op| (plan.slots[op].start, op));
    bars.truncate(MOST_BARS);
    let drawn = BTreeSet::from_iter(bars.iter().copied());
    lanes.iter_mut().for_each(|lane| lane.ops.retain(|op| drawn.contains(op)));
    let from = plan.slots[bars[0]].start;
    let span = Span { from, to: bars.iter().map(|&op| plan.slots[op].end()).fold(from + 1, i64::max) };
    let timeline = Timeline::new(shop, &stations, span);
    let mut gantt = Gantt { shop, plan, risks, lanes, bars, span, timeline, labels: labels(shop) };
    let count = gantt.strips_needed();
    gantt.timeline.stretch_to(count * STRIP_WIDTH);
    html! {
        @for strip in 0..count as u32 { div.strip style="overflow-x: auto" { (gantt.strip(f64::from(strip) * STRIP_WIDTH)) } }
        @if gantt.bars.len() < shop.n_ops() { p.quiet { (gantt.bars.len()) " of " (shop.n_ops()) " operations are drawn." } }
    }
}

fn labels(shop: &Shop) -> Vec<[String; 2]> {
    let names = Vec::from_iter(shop.jobs().iter().map(|job| shorten(&job.name, 40)));
    let shared = |name: &String| {
        name.chars()
            .zip(names[0].chars())
            .take_while(|(a, b)| a == b)
            .count()
            .min(name.chars().count().saturating_sub(1))
    };
    let cut = names.iter().map(shared).min().unwrap_or(0);
    let forms = |name: &String| {
        [
            name.clone(),
            if cut > 1 { ['…'].into_iter().chain(name.chars().skip(cut)).collect() } else { name.clone() },
        ]
    };
    names.iter().map(forms).collect()
}

/// The width of a label, which is smaller than the text of charts.
fn label_width(text: &str) -> f64 {
    f64::from(text_width(text)) * 11.0 / 13.0 + 3.0
}

fn pixels(length: f64) -> String {
    format!("{length:.1}")
}

impl Gantt<'_> {
    /// Enough for three bars in four to hold their short label.
    fn strips_needed(&self) -> f64 {
        let scale_for = |&op: &usize| {
            label_width(&self.labels[self.shop.job_of(op)][1]) / self.plan.work(self.shop, op).max(1) as f64
        };
        let mut scales = Vec::from_iter(self.bars.iter().map(scale_for));
        scales.sort_by(f64::total_cmp);
        let width =
            scales[scales.len() * 3 / 4] * self.timeline.open_time() + 2.0 * self.timeline.gaps_width();
        (width / STRIP_WIDTH).ceil().clamp(1.0, MOST_STRIPS)
    }

    /// Where a stretch of time begins in the strip that begins at `left`, and its width there.
    fn place(&self, Span { from, to }: Span, left: f64) -> Option<(f64, f64)> {
        let (from, to) = (self.timeline.x(from) - left, self.timeline.x(to) - left);
        (to > 0.0 && from < STRIP_WIDTH)
            .then(|| (NAMES_WIDTH + from.max(0.0), to.min(STRIP_WIDTH) - from.max(0.0)))
    }

    fn strip(&self, left: f64) -> Markup {
        let (clock, height) = (self.shop.clock(), HEAD + ROW * self.lanes.len() as f64 + 2.0);
        let mut days = self.timeline.days(clock);
        // A day that runs on from the strip before is named again.
        if let Some(day) = days.iter_mut().rev().find(|day| day.0 <= left) {
            day.0 = left;
        }
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (NAMES_WIDTH + STRIP_WIDTH + 1.0) " " (height) } style="min-width: 820px"
                role="img" aria-label="Gantt chart by machine" font-family="sans-serif" font-size="11" fill="#222" {
                rect width="100%" height="100%" fill="#fff" {}
                (axis(&days, left, 13.0, height, "#888"))
                (axis(&self.timeline.ticks(clock), left, 29.0, height, "#e4e4e4"))
                @for (row, lane) in (0..).map(f64::from).zip(&self.lanes) { (self.row(lane, HEAD + ROW * row, left)) }
            }
        }
    }

    fn row(&self, lane: &Lane, top: f64, left: f64) -> Markup {
        // The hours that all its work has, or else its machine's.
        let (shop, first) = (self.shop, lane.ops.first().map(|&op| self.plan.slots[op].machine));
        let is_common = |&station: &usize| {
            lane.ops.iter().all(|&op| shop.calendar(self.plan.slots[op].machine) == shop.calendar(station))
        };
        let station = first.filter(is_common).or(first.and_then(|station| shop.machine_at(station)));
        let closures = station
            .and_then(|it| shop.calendar(it))
            .into_iter()
            .flat_map(|calendar| calendar.closures(self.span.from));
        let closures = Vec::from_iter(
            closures.take_while(|closure| closure.from < self.span.to).take(MOST_CLOSURES + 1),
        );
        let closed = closures
            .iter()
            .filter(|_| closures.len() <= MOST_CLOSURES)
            .filter_map(|&closure| self.place(closure, left));
        let bars = Vec::from_iter(lane.ops.iter().filter_map(|&op| {
            let slot = self.plan.slots[op];
            Some((op, self.place(Span { from: slot.start, to: slot.end() }, left)?))
        }));
        html! {
            text x=(NAMES_WIDTH - 6.0) y=(top + 16.0) text-anchor="end" font-size="11" { (fitted(&lane.name, 120)) }
            @for &(op, place) in &bars { (self.bar(op, place, top)) }
            @for (x, width) in closed { rect x=(pixels(x)) y=(top) width=(pixels(width)) height=(ROW) fill="#999" fill-opacity="0.45" pointer-events="none" {} }
            @for &(op, (x, width)) in &bars {
                @if let Some(label) = self.labels[self.shop.job_of(op)].iter().find(|label| label_width(label) <= width) {
                    text x=(pixels(x + width / 2.0)) y=(top + 16.0) text-anchor="middle" font-size="11" pointer-events="none" { (label) }
                }
            }
        }
    }

    fn bar(&self, op: usize, (x, width): (f64, f64), top: f64) -> Markup {
        let (job, slot, clock) = (self.shop.job_of(op), self.plan.slots[op], self.shop.clock());
        let (frame, thickness) =
            if self.risks.get(job) > Some(&0.0) { ("#c00000", 1.6) } else { ("#666", 0.5) };
        html! {
            rect x=(pixels(x)) y=(top + 3.0) width=(pixels(width.max(1.0))) height=(ROW - 6.0) fill=(FILLS[job % FILLS.len()]) stroke=(frame) stroke-width=(thickness) {
                title { (shorten(&self.shop.label(op), 200)) ": " (clock.instant(slot.start)) " to " (clock.instant(slot.end()))
                    @if !self.shop.uses_at(slot.machine).is_empty() { ", with " (shorten(&self.shop.uses_name(slot.machine), 200)) } }
            }
        }
    }
}

/// Vertical lines with their labels at height `y`. One that would run into the one before it is left out.
fn axis(marks: &[(f64, String)], left: f64, y: f64, height: f64, colour: &str) -> Markup {
    let (mut free, mut drawn) = (0.0, Vec::new());
    for (x, label) in marks.iter().map(|(x, label)| (x - left, label)) {
        if x >= free && x + label_width(label) <= STRIP_WIDTH {
            drawn.push((NAMES_WIDTH + x, label));
            free = x + label_width(label);
        }
    }
    html! {
        @for (x, label) in drawn {
            line x1=(pixels(x)) x2=(pixels(x)) y1=(y - 10.0) y2=(height) stroke=(colour) {}
            text x=(pixels(x + 3.0)) y=(y) font-size="11" { (label) }
        }
    }
}
