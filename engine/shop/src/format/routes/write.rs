//! A shop as a CSV table.

use crate::{Choice, Millionths, Shop, Time, format::law::centres_to_write, text::spreadsheet_safe};

/// Fails with the name of a feature that the format lacks.
pub(in crate::format) fn write(shop: &Shop) -> Result<String, &'static str> {
    if shop.is_project() || !shop.resources().is_empty() {
        return Err("resources, or lags between any operations");
    }
    if shop.has_setups() {
        return Err("setup times or changeovers");
    }
    if shop.has_calendars() || shop.has_work_in_progress() || !shop.plant().breakdowns.is_empty() {
        return Err("calendars, breakdowns or work in progress");
    }
    if !shop.has_laws() && shop.plant().variation != Default::default() {
        return Err("a correlation or coverage with no law");
    }
    // With steps of one unit, the unit and the dates can be written. Other steps are written as they are counted.
    let clock = Some(*shop.clock()).filter(|clock| clock.resolution == 1.into()).unwrap_or_default();
    let is_dated =
        clock.date(0).is_some() && clock.zone.is_none() && shop.jobs().iter().any(|job| job.release == 0);
    let instant = |time: Time| if is_dated { clock.instant(time) } else { time.to_string() };
    let duration = clock.unit.map_or("duration".into(), |unit| format!("duration ({})", unit.name()));
    let header = [
        "job",
        "operation",
        "machine",
        &duration,
        "min",
        "max",
        "deadline",
        "release",
        "w_e",
        "w_t",
        "min_lag",
        "max_lag",
        "energy",
        "after",
        "sequence",
        "distribution",
        "mean",
        "median",
        "cv",
        "correlation",
        "coverage",
        "fit_error",
    ];
    let number = |value: Option<i64>| value.map(|value| value.to_string()).unwrap_or_default();
    let decimal = |value: Option<Millionths>| value.map(|value| value.to_string()).unwrap_or_default();
    let variation = shop.plant().variation;
    let nonzero = |value: i64| Some(value).filter(|&value| value != 0);
    let text = |name: &str| spreadsheet_safe(name).into_owned();
    let is_misleading = |job: &crate::Job| {
        let numbers: Option<Vec<_>> =
            job.operations.iter().map(|op| crate::format::names::step_number(&op.name)).collect();
        numbers.is_some_and(|numbers| !numbers.is_sorted())
    };
    let needs_sequence = shop.jobs().iter().any(is_misleading);
    let mut rows = vec![header.map(String::from)];
    for (op, operation) in shop.operations().enumerate() {
        let job = &shop.jobs()[shop.job_of(op)];
        let after = Vec::from_iter(operation.after.iter().map(|&before| shop.label(before))).join("; ");
        rows.extend(operation.modes.iter().map(|mode| {
            let [mean, median] = centres_to_write(mode.law, mode.duration).map(decimal);
            [
                text(&job.name),
                text(&operation.name),
                text(&shop.machines()[mode.machine]),
                mode.duration.to_string(),
                number(mode.measured.map(|bounds| bounds.lower)),
                number(mode.measured.map(|bounds| bounds.upper)),
                if job.is_never_due { "never".into() } else { job.deadline.map(instant).unwrap_or_default() },
                if is_dated { instant(job.release) } else { number(nonzero(job.release)) },
                number(job.w_e),
                number(job.w_t),
                number(nonzero(operation.min_lag)),
                number(operation.max_lag),
                number(nonzero(mode.energy)),
                text(&after),
                number(needs_sequence.then(|| shop.step_of(op) as i64 + 1)),
                mode.law.map(|law| law.distribution.to_string()).unwrap_or_default(),
                mean,
                median,
                decimal(mode.law.and_then(|law| law.spread).map(|spread| spread.cv)),
                decimal(variation.correlation),
                decimal(variation.coverage),
                decimal(Some(variation.fit_error).filter(|share| share.0 > 0)),
            ]
        }));
    }
    let used: Vec<usize> =
        (0..header.len()).filter(|&at| rows[1..].iter().any(|row| !row[at].is_empty())).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in &rows {
        writer.write_record(used.iter().map(|&at| &row[at])).expect("writing to memory");
    }
    Ok(String::from_utf8(writer.into_inner().expect("writing to memory")).expect("the cells are text"))
}
