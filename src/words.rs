//! Phrases that both the actions' messages and the terminal's tables need.

use indicatif::HumanCount;
use shopsweep_pipeline::{Explanation, Value};
use shopsweep_shop::{Clock, text::shorten};

/// A longer chain or conflict is cut in the middle.
const MOST_LINES: usize = 40;

/// A result, rounded for reading, but never to a zero that it is not.
pub(crate) fn value(value: &Value) -> String {
    match *value {
        Value::Null => "-".into(),
        Value::Float(small) if small != 0.0 && small.abs() < 0.001 => format!("{small:.1e}"),
        Value::Float(large) if large.abs() > 1.0 => format!("{large:.1}"),
        Value::Float(share) => format!("{share:.3}"),
        _ => value.to_string(),
    }
}

/// `count` with its noun, such as "1 cell" or "2,500 cells".
pub(crate) fn count(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn explanation(why: &Explanation, clock: &Clock) -> String {
    let (headline, lines) = match why {
        Explanation::Deadline(breach) => {
            let (job, late_by, deadline) =
                (shorten(&breach.job, 200), clock.span(breach.late_by), clock.instant(breach.deadline));
            (
                format!(
                    "job {job} can miss its deadline of {deadline} by {late_by}, if these all take their longest"
                ),
                &breach.chain[..],
            )
        }
        Explanation::Conflict(rules) => ("no way of dispatching keeps all of these".into(), &rules[..]),
        other => (format!("{other:?}"), &[][..]),
    };
    let mut lines: Vec<String> = lines.iter().map(|line| shorten(line, 500)).collect();
    if lines.len() > MOST_LINES {
        let cut = MOST_LINES / 2..lines.len() - MOST_LINES / 2;
        lines.splice(cut.clone(), [format!("… {} more …", cut.len())]);
    }
    format!("Not DC: {headline}:\n  {}", lines.join("\n  "))
}
