//! A floor whose events come late, seldom or never. What it really did is held to the shop's own data.

use std::fmt::Write;

use shopsweep_model::{Shop, Time};
use shopsweep_shop::{ReadOptions, read_bytes};

use super::{Random, cell, shop};
use crate::{Event, LiveShop, Message, Policy, evaluate};

const JOBS: usize = 3;
const STEPS: usize = 3;

/// A row of the shop, with what becomes of it.
#[derive(Clone)]
struct Work {
    machine: usize,
    bounds: (Time, Time),
    lags: Option<(Time, Time)>,
    start: Option<Time>,
    end: Option<Time>,
}

impl Work {
    fn random(step: usize, random: &mut Random) -> Self {
        let (lower, least_lag) = (2 + random.below(4) as Time, random.below(2) as Time);
        let lags =
            (step > 0 && random.below(3) > 0).then(|| (least_lag, least_lag + 2 + random.below(9) as Time));
        Self {
            machine: random.below(4),
            bounds: (lower, lower + random.below(4) as Time),
            lags,
            start: None,
            end: None,
        }
    }

    fn duration(&self, random: &mut Random) -> Time {
        self.bounds.0 + random.below((self.bounds.1 - self.bounds.0 + 1) as usize) as Time
    }
}

/// The shop that is left at `now`, or all of it.
fn read(works: &[Work], now: Option<Time>) -> Option<Shop> {
    let mut text =
        "job,operation,machine,duration,min,max,deadline,min_lag,max_lag,actual_start,actual_end\n"
            .to_owned();
    let cell = |time: Option<Time>| time.map(|time| time.to_string()).unwrap_or_default();
    for (at, Work { machine, bounds: (lower, upper), lags, start, end }) in works.iter().enumerate() {
        let [least, most, start, end] =
            [lags.map(|it| it.0), lags.map(|it| it.1), *start, end.filter(|&end| Some(end) <= now)].map(cell);
        let (job, step) = (at / STEPS, at % STEPS);
        writeln!(text, "J{job},{step},M{machine},{lower},{lower},{upper},0,{least},{most},{start},{end}")
            .unwrap();
    }
    let Some(now) = now else { return Some(shop(&text)) };
    let mut options = ReadOptions::default();
    options.set("now", &now.to_string(), "".as_ref()).unwrap();
    read_bytes("shop", text.as_bytes(), &options).ok().map(|loaded| loaded.shop)
}

/// A floor that is being dispatched. It does nothing until it is told, and then not always at once.
struct Floor<'a> {
    shop: &'a Shop,
    works: Vec<Work>,
    /// What it is going to report.
    reports: Vec<(Time, Event)>,
    random: Random,
    /// One time in so many, it is slow.
    odds: usize,
}

impl Floor<'_> {
    fn row_of(&self, op: usize) -> usize {
        let number = |name: &str| name.trim_start_matches('J').parse::<usize>().unwrap();
        number(&self.shop.jobs()[self.shop.job_of(op)].name) * STEPS + number(&self.shop.operation(op).name)
    }

    fn delay(&mut self) -> Time {
        if self.random.below(self.odds) == 0 { 1 + self.random.below(6) as Time } else { 0 }
    }

    fn begin(&mut self, op: usize, start: Time) {
        let row = self.row_of(op);
        let end = start + self.works[row].duration(&mut self.random);
        (self.works[row].start, self.works[row].end) = (Some(start), Some(end));
        if self.random.below(20 * self.odds) > 0 {
            self.reports.push((end, Event::Finished(op)));
        }
    }

    fn obey(&mut self, op: usize, told_at: Time) {
        if self.works[self.row_of(op)].start.is_none() {
            let start = told_at + self.delay();
            self.begin(op, start);
            self.reports.extend((start > told_at).then_some((start, Event::Start(op))));
        }
    }

    /// Its next event, if a start is `awaited`. It may send the tick late, leave it out, or go ahead without a word.
    fn next_event(&mut self, awaited: Option<(usize, Time)>) -> Option<(Time, Event)> {
        let first = (0..self.reports.len()).min_by_key(|&at| self.reports[at].0);
        let next_report = first.map(|at| self.reports[at].0);
        if let Some((op, due)) = awaited.filter(|&(op, due)| {
            next_report.is_none_or(|time| due < time) && self.works[self.row_of(op)].start.is_none()
        }) {
            if self.random.below(3 * self.odds) == 0 {
                let start = due + self.delay();
                self.begin(op, start);
                return self.next_event(None);
            }
            let tick = due + self.delay();
            if next_report.is_none_or(|time| tick < time) {
                return Some((tick, Event::Tick));
            }
        }
        first.map(|at| self.reports.swap_remove(at))
    }
}

/// Whether every lag and deadline of the work that was left at `now` was kept.
fn is_kept(works: &[Work], now: Time, deadline: Time) -> bool {
    works.iter().enumerate().all(|(at, work)| {
        let (start, end) = (work.start.unwrap(), work.end.unwrap());
        let wait = (at % STEPS > 0).then(|| start - works[at - 1].end.unwrap());
        let (least, most) = work.lags.unwrap_or((0, Time::MAX));
        let clashes = |other: &Work| {
            other.machine == work.machine && other.start < Some(end) && Some(start) < other.end
        };
        end <= now
            || end <= deadline
                && (start <= now || wait.is_none_or(|wait| (least..=most).contains(&wait)))
                && works.iter().filter(|other| clashes(other)).count() == 1
    })
}

/// Dispatches what is left at `now`. Gives what really happened, and whether that ended with a guarantee.
fn play(works: &[Work], now: Option<Time>, seed: u64, odds: usize) -> Option<(Vec<Work>, bool)> {
    let shop = read(works, now)?;
    let dispatch = if seed.is_multiple_of(4) { "latest" } else { "earliest" };
    let settings = format!("effort=0.003 runs=1 plan_for=least_delta dispatch={dispatch}");
    let (planned, outcome) = evaluate(&shop, &cell(&settings)).unwrap();
    let deadline = outcome.delta_critical? + [0, 3, 20][seed as usize % 3];
    let (cell, plan) = (cell(&format!("{settings} delta={deadline}")), planned.plan?);
    let policy = Policy::new(&shop, &plan, &cell).unwrap();
    let mut floor =
        Floor { shop: &shop, works: works.to_vec(), reports: Vec::new(), random: Random::new(seed), odds };
    for op in
        (0..shop.n_ops()).filter(|&op| shop.operation(op).is_under_way() && !shop.operation(op).has_ended())
    {
        floor.reports.push((floor.works[floor.row_of(op)].end.unwrap(), Event::Finished(op)));
    }
    let mut live = LiveShop::new(&policy);
    let mut next = Some((live.opening(), Event::Tick));
    while let Some((time, event)) = next {
        let mut messages = Vec::new();
        _ = live.step(time, event, &mut messages);
        for message in messages {
            if let Message::Start(start) = message {
                assert!(
                    start.time == time && !shop.operation(start.op).is_under_way(),
                    "seed {seed}: {start:?} at {time}"
                );
                floor.obey(start.op, time);
            }
        }
        next = floor.next_event(live.upcoming());
    }
    let is_guaranteed = live.is_done() && live.is_guaranteed();
    assert!(
        !is_guaranteed || is_kept(&floor.works, now.unwrap_or(-1), deadline),
        "seed {seed}, from {now:?}"
    );
    Some((floor.works, is_guaranteed))
}

#[test]
fn a_guarantee_that_lasts_through_late_sparse_and_missing_events_is_true() {
    // From time 0 and from later: how many ended void, and how many guaranteed.
    let mut counts = [[0; 2]; 2];
    for seed in 0..1500 {
        let mut random = Random::new(seed);
        let works = Vec::from_iter((0..JOBS * STEPS).map(|at| Work::random(at % STEPS, &mut random)));
        let Some((mut history, is_guaranteed)) = play(&works, None, seed, 6) else { continue };
        counts[0][usize::from(is_guaranteed)] += 1;
        let now = 1 + random.below(25) as Time;
        for work in history.iter_mut().filter(|work| work.start.is_none_or(|start| start >= now)) {
            (work.start, work.end) = (None, None);
        }
        if let Some((_, is_guaranteed)) = play(&history, Some(now), seed, 6) {
            counts[1][usize::from(is_guaranteed)] += 1;
        }
    }
    assert!(counts.as_flattened().iter().all(|&count| count > 150), "{counts:?}");
}

#[test]
fn a_punctual_floor_keeps_its_guarantee_from_any_moment() {
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let works = Vec::from_iter((0..JOBS * STEPS).map(|at| Work::random(at % STEPS, &mut random)));
        let Some((mut history, is_guaranteed)) = play(&works, None, seed, 1 << 40) else { continue };
        let now = 1 + random.below(25) as Time;
        for work in history.iter_mut().filter(|work| work.start >= Some(now)) {
            (work.start, work.end) = (None, None);
        }
        assert!(
            is_guaranteed && play(&history, Some(now), seed, 1 << 40).is_none_or(|it| it.1),
            "seed {seed}"
        );
    }
}
