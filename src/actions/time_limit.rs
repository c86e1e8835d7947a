//! Finds the effort that fits a time limit. Results follow from the effort alone, so that repeats them on any machine.

use std::time::{Duration, Instant};

use shopsweep_pipeline::{Cell, Supervisor};

use crate::Outcome;

/// The efforts of the first trial and of the longest run, and the factor from each trial to the next.
const EFFORTS: (f64, f64) = (0.004, 100_000.0);
const GROWTH: f64 = 4.0;
/// Trials end once one takes this share of the limit longer than the one before, or all have taken the other.
const ENOUGH: (f64, f64) = (0.03, 0.25);
/// The last run aims at this share of the time that is left.
const CAUTION: f64 = 0.88;

/// The cell with `effort` cut to two digits, which are easy to type again.
fn with_effort(cell: &Cell, effort: f64) -> Outcome<Cell> {
    let mut millionths = (effort.min(EFFORTS.1) * 1e6) as u64;
    millionths -= millionths % 10_u64.pow(millionths.max(10).ilog10() - 1);
    Ok(cell.with("effort", &format!("{}.{:06}", millionths / 1_000_000, millionths % 1_000_000))?)
}

/// What `compute` gives at the highest effort that short trials say will fit in `limit`, with that cell. With no limit, the
/// effort is the cell's own. `is_final` says whether more effort could not improve an answer.
pub fn within<T>(
    limit: Option<Duration>,
    cell: &Cell,
    compute: impl Fn(&Cell) -> Outcome<T>,
    is_final: impl Fn(&T) -> bool,
) -> Outcome<(Cell, T)> {
    let Some(limit) = limit.map(|limit| limit.as_secs_f64()) else { return Ok((*cell, compute(cell)?)) };
    let (began, mut effort, mut before) = (Instant::now(), EFFORTS.0, None);
    loop {
        let (trial, start) = (with_effort(cell, effort)?, Instant::now());
        let answer = compute(&trial)?;
        let (seconds, spent) = (start.elapsed().as_secs_f64(), began.elapsed().as_secs_f64());
        let spare = CAUTION * (limit - spent) - seconds;
        if is_final(&answer) || spare <= 0.0 || effort >= EFFORTS.1 || Supervisor::current().is_stopped() {
            return Ok((trial, answer));
        }
        let longer = before.replace(seconds).map(|before| seconds - before);
        if let Some(longer) = longer.filter(|&longer| longer >= ENOUGH.0 * limit || spent >= ENOUGH.1 * limit)
        {
            // Where what does not grow with the effort takes most of the time, the difference is mostly noise.
            let seconds_per_effort = (longer / (1.0 - 1.0 / GROWTH)).max(seconds / 2.0) / effort;
            let last = with_effort(cell, effort + spare / seconds_per_effort)?;
            return Ok((last, compute(&last)?));
        }
        effort *= GROWTH;
    }
}
