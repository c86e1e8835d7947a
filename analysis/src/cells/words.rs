//! Settings and numbers in words.

use super::{Axis, Cells, Record, State};

impl Axis {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::ALPHA => "α",
            Self::DELTA => "Δ",
            other => other.column(),
        }
    }
}

impl State {
    pub fn words(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Infeasible => "no plan exists",
            Self::Unknown => "no plan found",
            Self::NotDc => "plan, not DC",
            Self::Dc => "plan, DC",
        }
    }
}

impl Cells {
    /// The cell's values on these axes, such as `kacem3, α = 0.6, deadlines = hard`.
    pub fn settings(&self, record: &Record, axes: impl IntoIterator<Item = Axis>) -> String {
        let words = |axis: Axis| match axis {
            Axis::INSTANCE => self.text(record, axis),
            _ => format!("{}\u{a0}=\u{a0}{}", axis.symbol(), self.text(record, axis)),
        };
        Vec::from_iter(axes.into_iter().map(words)).join(", ")
    }

    /// An axis title with the unit in which the cell's times are counted, such as `Makespan (hours)`.
    pub fn timed(&self, record: &Record, quantity: &str) -> String {
        format!("{quantity} ({})", self.instance(record).clock.steps())
    }

    /// Whatever it takes to tell the cell, leaving out the `free` axes and the settings that are at their default throughout.
    pub fn describe(&self, record: &Record, free: &[Axis]) -> String {
        let is_told = |axis: Axis| {
            let applies =
                if record.is_given() { !Axis::PLANNER.contains(&axis) } else { axis != Axis::GIVEN };
            applies && (!self.at_default(record, axis) || self.varies(axis))
        };
        self.settings(record, Axis::all().filter(|axis| !free.contains(axis) && is_told(*axis)))
    }
}

/// A number with about three significant digits, and no zeros after the point. NaN is a dash.
pub(crate) fn rounded(number: f64) -> String {
    if !number.is_finite() {
        return "–".into();
    }
    let decimals =
        if number == 0.0 { 0 } else { (2.0 - libm::log10(number.abs()).floor()).clamp(0.0, 8.0) as usize };
    let text = format!("{:.decimals$}", number + 0.0);
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

/// A share as a percentage, such as `4.25%`. One that is nearly nothing or nearly all says so, and is not rounded to that.
pub(crate) fn percent(share: f64) -> String {
    match 100.0 * share {
        percent if 0.0 < percent && percent < 0.01 => "<0.01%".into(),
        percent if 99.9 < percent && percent < 100.0 => ">99.9%".into(),
        percent if percent.abs() < 1.0 => format!("{}%", rounded((percent * 100.0).round() / 100.0)),
        percent => format!("{}%", rounded(percent)),
    }
}

/// [`rounded`], with a plus or a true minus in front, for a difference in percent or in points.
pub(crate) fn signed(number: f64) -> String {
    if number != 0.0 && number.abs() < 0.001 {
        return "≈0".into();
    }
    let sign = if number > 0.0 {
        "+"
    } else if number < 0.0 {
        "−"
    } else {
        ""
    };
    format!("{sign}{}", rounded(number.abs()))
}

/// A count with commas between its thousands.
pub(crate) fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// `text` as one word of a POSIX shell.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|letter| letter.is_ascii_alphanumeric() || "/._-:".contains(letter));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_have_sensible_digits_and_are_never_rounded_to_nothing_or_all() {
        let shares = [0.0, 0.000_000_517, 0.000_123, 0.0042, 0.04251, 0.999, 0.999_96, 1.0, 12.5];
        assert_eq!(
            shares.map(percent),
            ["0%", "<0.01%", "0.01%", "0.42%", "4.25%", "99.9%", ">99.9%", "100%", "1250%"]
        );
        assert_eq!([0.0, -0.000_02, -0.25, 31.26].map(signed), ["0", "≈0", "−0.25", "+31.3"]);
    }
}
