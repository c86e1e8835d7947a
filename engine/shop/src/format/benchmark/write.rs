//! A shop in the all-number formats.

use std::fmt::Write;

use crate::{Format, Shop, limits};

/// Fails with the name of a feature that the format lacks.
pub(in crate::format) fn write(shop: &Shop, format: Format) -> Result<String, &'static str> {
    let (n, machines) = (shop.n_ops(), shop.machines().len());
    let classic = format == Format::JobShop;
    if shop.jobs().iter().any(|job| job.release != 0 || job.deadline.or(job.w_e).or(job.w_t).is_some()) {
        return Err("release times, deadlines or weights");
    }
    if shop.operations().any(|op| {
        op.min_lag != 0
            || op.max_lag.is_some()
            || op.modes.iter().any(|m| m.measured.is_some() || m.law.is_some())
    }) || shop.plant().variation != Default::default()
    {
        return Err("lags, measured bounds or laws");
    }
    if shop.is_project() || !shop.resources().is_empty() {
        return Err("resources, or lags between any operations");
    }
    let plant = shop.plant();
    if shop.has_calendars()
        || shop.has_assembly()
        || shop.has_energy()
        || shop.has_work_in_progress()
        || !plant.changeovers.is_empty()
        || !plant.breakdowns.is_empty()
    {
        return Err("calendars, assembly, energy, changeovers, breakdowns or work in progress");
    }
    let modes: usize = shop.operations().map(|op| op.modes.len()).sum();
    if classic
        && (modes > n
            || !shop.setups().is_empty()
            || shop.jobs().iter().any(|job| job.operations.len() != machines))
    {
        return Err(
            "setups, a choice of machines, or jobs with more or fewer operations than there are machines",
        );
    }
    if !shop.setups().is_empty() && (machines * n * n) as u64 > limits::FILE_BYTES / 2 {
        return Err("setups for this many operations");
    }
    let mut out = format!("{} {machines}", shop.jobs().len());
    if format == Format::Fjs {
        let _ = write!(out, " {:.2}", modes as f64 / n as f64);
    }
    for job in shop.jobs() {
        let mut row = Vec::from_iter((!classic).then_some(job.operations.len() as i64));
        for op in &job.operations {
            row.extend((!classic).then_some(op.modes.len() as i64));
            let base = usize::from(format == Format::Fjs);
            row.extend(op.modes.iter().flat_map(|mode| [(mode.machine + base) as i64, mode.duration]));
        }
        push_row(&mut out, row);
    }
    for row in (0..machines * n).filter(|_| !shop.setups().is_empty()) {
        push_row(&mut out, (0..n).map(|to| shop.setup(row / n, row % n, to)));
    }
    Ok(out + "\n")
}

fn push_row(out: &mut String, row: impl IntoIterator<Item = i64>) {
    for (i, value) in row.into_iter().enumerate() {
        let _ = write!(out, "{}{value}", if i == 0 { '\n' } else { ' ' });
    }
}
