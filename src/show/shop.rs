//! A shop in a planner's words, and what became of its tables.

use shopsweep_shop::{Calendar, Choice, Clock, Job, LedgerEntry, Resource, Shop, Span, Time, text::shorten};

use super::table;

/// How many of a machine's shifts and closures are spelt out.
const MOST_SPANS: usize = 4;
const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

pub(crate) fn ledger(entries: &[LedgerEntry]) -> String {
    let skipped = usize::from(entries.iter().all(|entry| entry.table.is_empty()));
    let row = |it: &LedgerEntry| {
        [&it.table, &it.part, it.fate.name(), &it.meaning][skipped..]
            .iter()
            .map(|&text| text.to_owned())
            .collect()
    };
    table(&["in", "part", "is", "read as"][skipped..], entries.iter().map(row))
}

/// The name of a machine's work centre: its own, less the number that a count gave it.
fn centre(shop: &Shop, machine: usize) -> &str {
    let name = shop.machines().get(machine).map_or("no machine", String::as_str);
    name.rsplit_once(" #")
        .filter(|(_, copy)| copy.parse::<usize>().is_ok())
        .map_or(name, |(centre, _)| centre)
}

/// Each work centre with its count and its hours, up to `most` of them.
pub(crate) fn machines(shop: &Shop, most: usize) -> String {
    let all = Vec::from_iter(0..shop.machines().len());
    let alike =
        all.chunk_by(|&a, &b| centre(shop, a) == centre(shop, b) && shop.calendar(a) == shop.calendar(b));
    let row = |copies: &[usize]| {
        let name = if copies.len() > 1 { centre(shop, copies[0]) } else { &shop.machines()[copies[0]] };
        let [works, closed] =
            shop.calendar(copies[0]).map_or(["always".into(), "-".into()], |it| hours(it, shop.clock()));
        vec![name.into(), copies.len().to_string(), works, closed]
    };
    table(&["machine", "count", "works", "first closed, and downtime"], alike.take(most).map(row))
}

/// Each resource with its capacity and its hours, up to `most` of them.
pub(crate) fn resources(shop: &Shop, most: usize) -> String {
    let row = |resource: &Resource| {
        let [works, closed] =
            resource.calendar.as_ref().map_or(["always".into(), "-".into()], |it| hours(it, shop.clock()));
        vec![resource.name.clone(), resource.capacity.to_string(), works, closed]
    };
    table(
        &["resource", "capacity", "works", "first closed, and downtime"],
        shop.resources().iter().take(most).map(row),
    )
}

fn hours(calendar: &Calendar, clock: &Clock) -> [String; 2] {
    let listed = |spans: Vec<Span>| {
        let said = spans
            .iter()
            .take(MOST_SPANS)
            .map(|it| format!("{} to {}", clock.instant(it.from), clock.instant(it.to)));
        let more = (spans.len() > MOST_SPANS).then(|| format!("and {} more", spans.len() - MOST_SPANS));
        if spans.is_empty() { "-".into() } else { Vec::from_iter(said.chain(more)).join(", ") }
    };
    let works = match calendar.period() {
        0 => "always".into(),
        period => by_weekday(calendar, clock).unwrap_or_else(|| {
            format!("{}, every {}", listed(calendar.shifts().collect()), clock.span(period))
        }),
    };
    let first = calendar
        .closures(0)
        .take(1)
        .filter(|_| calendar.period() > 0)
        .map(|it| Span { from: it.from.max(0), ..it });
    [works, listed(first.chain(calendar.downtime()).collect())]
}

/// `Mon-Fri 08:00-16:00; Sat 08:00-12:00`, if the shifts repeat each week.
fn by_weekday(calendar: &Calendar, clock: &Clock) -> Option<String> {
    const WEEK: Time = 7 * 1440;
    let minutes = |time: Time| {
        Time::try_from(
            (clock.step_seconds()?.checked_mul(time.into())? / rust_decimal::Decimal::from(60)).round(),
        )
        .ok()
    };
    // 1970 began on a Thursday, and a shop with no start on a Monday.
    let into_week = clock.start.map_or(0, |start| start.and_utc().timestamp() / 60 + 3 * 1440);
    let mut shifts: Vec<(Time, Time)> =
        calendar.shifts().map(|it| minutes(it.from).zip(minutes(it.to))).collect::<Option<_>>()?;
    minutes(calendar.period()).filter(|&period| period == WEEK)?;
    // The start may have cut a shift in two.
    if let [(0, end), .., (_, WEEK)] = shifts[..] {
        shifts.remove(0);
        shifts.last_mut()?.1 += end;
    }
    shifts.sort_by_key(|(from, _)| (from + into_week).rem_euclid(WEEK));
    let mut days: [Vec<String>; 7] = Default::default();
    for (from, to) in shifts {
        let day = |time: Time| ((time + into_week).rem_euclid(WEEK) / 1440) as usize;
        let time = |time: Time| {
            format!(
                "{:02}:{:02}",
                (time + into_week).rem_euclid(1440) / 60,
                (time + into_week).rem_euclid(60)
            )
        };
        let last_day = if to - from > 1440 { format!("{} ", DAYS[day(to)]) } else { String::new() };
        days[day(from)].push(format!("{}-{last_day}{}", time(from), time(to)));
    }
    let alike = Vec::from_iter(0..7);
    let said = alike.chunk_by(|&a, &b| days[a] == days[b]).filter(|run| !days[run[0]].is_empty()).map(
        |run| match run {
            [first, .., last] => format!("{}-{} {}", DAYS[*first], DAYS[*last], days[*first].join(", ")),
            _ => format!("{} {}", DAYS[run[0]], days[run[0]].join(", ")),
        },
    );
    Some(Vec::from_iter(said).join("; "))
}

/// `saw → lathe or mill → paint`.
pub(crate) fn route(shop: &Shop, job: &Job) -> String {
    let steps = job.operations.iter().take(20).map(|operation| {
        let mut centres = Vec::from_iter(operation.modes.iter().map(|mode| centre(shop, mode.machine)));
        centres.dedup();
        if centres.len() > 3 { format!("one of {}", centres.len()) } else { centres.join(" or ") }
    });
    shorten(&Vec::from_iter(steps).join(" → "), 80)
}
