//! Results in words and tables, for people.

mod cell;
pub(crate) mod shop;
pub(crate) mod trace;

use std::time::Duration;

pub(crate) use cell::CellView;
use comfy_table::{CellAlignment, Table, presets};
use indicatif::{HumanCount, HumanDuration};
use shopsweep_proto::v1::Progress;
use shopsweep_shop::{Clock, Time, text::shorten};
use shopsweep_store::Store;

pub(crate) use crate::words::{count, value};
use crate::{Outcome, output};

/// Columns of numbers are aligned to the right. Control characters in users' names are blanked.
pub(crate) fn table(header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|row| row.iter().map(|text| shorten(text, 500)).collect()).collect();
    let numeric = |at: usize| {
        rows.iter().all(|row| row[at] == "-" || row[at].trim_end_matches('%').parse::<f64>().is_ok())
    };
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header.iter().map(AsRef::as_ref)).add_rows(&rows);
    for (at, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2)).set_cell_alignment(if numeric(at) {
            CellAlignment::Right
        } else {
            CellAlignment::Left
        });
    }
    table.trim_fmt()
}

/// The terminal's columns and rows, if standard output is one.
pub(crate) fn terminal_size() -> Option<(usize, usize)> {
    terminal_size::terminal_size_of(std::io::stdout())
        .map(|(width, height)| (width.0.into(), height.0.into()))
}

/// A share as a percentage, never rounded to a 0 or a 100 that it is not.
pub(crate) fn percent(share: f64) -> String {
    let nearness = share.min(1.0 - share);
    // The margin keeps 0.999, which is not exact in binary, at one decimal.
    match [1e-3, 1e-4, 1e-5].iter().position(|least| nearness <= 0.0 || nearness >= 0.999 * least) {
        Some(place) => format!("{:.*}%", place + 1, 100.0 * share),
        None => if share < 0.5 { "<0.001%" } else { ">99.999%" }.into(),
    }
}

/// A length of time as flags and columns count it, and in the shop's unit if it has one.
pub(crate) fn steps(clock: &Clock, steps: Time) -> String {
    let words = clock.span(steps);
    if clock.is_plain() || words.starts_with(&format!("{steps} ")) {
        words
    } else {
        format!("{steps} ({words})")
    }
}

/// Warnings that follow an answer on standard output, so that they stay with it. Beside JSON they are logged.
pub(crate) fn beside_answer(warnings: &[String], is_json: bool) -> Outcome {
    if is_json {
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        return Ok(());
    }
    warnings
        .iter()
        .try_for_each(|warning| output::line(format_args!("\nWarning: {}.", shorten(warning, 2000))))
}

/// Warns of whatever could make the store's results mislead. A store that cannot tell gets no warning.
pub(crate) async fn caveats(store: &Store) {
    let caveats = shopsweep_analysis::caveats_of(store).await.unwrap_or_default();
    caveats.iter().for_each(|caveat| tracing::warn!("{caveat}"));
}

/// Labels and their values, one pair a line.
pub(crate) fn facts(pairs: impl IntoIterator<Item = (&'static str, String)>) -> String {
    let pairs: Vec<_> = pairs.into_iter().collect();
    let width = pairs.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let lines: Vec<_> =
        pairs.iter().map(|(label, text)| format!("{label:width$}  {}", shorten(text, 2000))).collect();
    lines.join("\n")
}

pub(crate) fn optional(number: Option<i64>) -> String {
    number.map_or("-".into(), |number| number.to_string())
}

pub(crate) fn progress(progress: &Progress) -> String {
    let mut text = format!("{} of {}", HumanCount(progress.cells_stored), count(progress.cells, "cell"));
    if progress.cells_failed > 0 {
        text += &format!(", {} failed", HumanCount(progress.cells_failed));
    }
    if let Some(left) = progress.seconds_left.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        let digits = if progress.cells_per_second < 10.0 { 2 } else { 0 };
        text += &format!(", {:.digits$} cells/s, {} left", progress.cells_per_second, HumanDuration(left));
    }
    if progress.workers != 1 {
        text += &format!(", {}", count(progress.workers, "worker"));
    }
    text
}

/// What the shop's numbers count, such as `steps of 0.25 h from 2026-03-02 08:00`.
pub(crate) fn time_base(clock: &Clock) -> String {
    let zone = clock.zone.map(|zone| format!(", {zone}")).unwrap_or_default();
    clock.date(0).map_or(clock.steps(), |_| format!("{} from {}{zone}", clock.steps(), clock.instant(0)))
}
