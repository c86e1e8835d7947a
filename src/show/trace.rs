//! One run's trace as a table.

use shopsweep_shop::Clock;

use crate::actions::TraceLine;

pub(crate) const HEADINGS: [&str; 7] =
    ["start", "end", "operation", "machine", "held by", "slack consumed", "deadline margin"];

pub(crate) fn rows(lines: Vec<TraceLine>, clock: &Clock) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for line in lines {
        match line {
            TraceLine::Start { start, repairs, end, .. } => {
                let delay = if repairs > 0 {
                    format!("; then {} of repairs", clock.span(repairs))
                } else {
                    String::new()
                };
                let (slack, margin) = (clock.span(start.slack_consumed), clock.span(start.deadline_margin));
                rows.push(vec![
                    clock.instant(start.time),
                    clock.instant(end),
                    start.op,
                    at_work(start.machine, &start.uses),
                    start.reason + &delay,
                    slack,
                    margin,
                ]);
            }
            TraceLine::Replanned { time, replanned } => rows.extend(replanned.into_iter().map(|change| {
                let place = change.after.map_or("first".into(), |before| format!("after {before}"));
                let words = format!("replanned: {place}, at {}", clock.instant(change.start));
                vec![
                    clock.instant(time),
                    "-".into(),
                    change.op,
                    at_work(change.machine, &change.uses),
                    words,
                    "-".into(),
                    "-".into(),
                ]
            })),
        }
    }
    rows
}

/// A machine and the resources with it, of which either may be empty.
fn at_work(machine: String, uses: &str) -> String {
    if machine.is_empty() || uses.is_empty() { machine + uses } else { format!("{machine} with {uses}") }
}
