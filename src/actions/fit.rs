//! A shop's bounds and laws from a log.

use shopsweep_experiments::Instance;
use shopsweep_pipeline::{Fit, Outlier};
use shopsweep_shop::Log;

use crate::{Outcome, words::count};

/// So many outliers are named one by one.
const MOST_NAMED: usize = 20;

/// Fits the shop to the log called `name`, and says what to beware of.
pub fn fit(instance: &Instance, name: &str, log: &[u8], coverage: f64) -> Outcome<(Fit, Vec<String>)> {
    let Log { times, skipped, assumptions, .. } = instance.reading.log(name, log, &instance.shop)?;
    let mut warnings = Vec::from_iter(assumptions.iter().map(|assumption| format!("{name}: {assumption}")));
    if skipped > 0 {
        let rows = count(skipped as u64, "row");
        warnings.push(format!("{name}: skipped {rows} with no planned or no actual time"));
    }
    let found =
        shopsweep_pipeline::fit(&instance.shop, &times, coverage).map_err(|error| error.in_file(name))?;
    for Outlier { line, ratio, typical_ratio, .. } in found.outliers.iter().take(MOST_NAMED) {
        warnings.push(format!(
            "{name}, line {line}: this outlier is left out: it took {ratio:.2} times its planned time, where \
             {typical_ratio:.2} is typical; correct it if it is a typing error, and allow for it as a breakdown if not"
        ));
    }
    if found.outliers.len() > MOST_NAMED {
        warnings.push(format!(
            "{name}: {} outliers are left out in all; `outliers` in JSON or Python lists them",
            found.outliers.len()
        ));
    }
    if found.rows < found.rows_needed {
        warnings.push(format!(
            "this coverage takes {} rows, and the log has {}; the bounds are likely too narrow",
            found.rows_needed, found.rows
        ));
    }
    Ok((found, warnings))
}
