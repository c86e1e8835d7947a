//! `fit`: a shop's bounds and laws from a log of planned and actual times.

use std::path::PathBuf;

use shopsweep_experiments::Instance;
use shopsweep_pipeline::{Fit, Outlier, fit};
use shopsweep_shop::{Format, Log, text::read_limited};

use crate::{
    Outcome,
    actions::save_shop,
    args::{self, CatalogueArgs, ReadArgs},
    output, show,
};

/// So many outliers are named one by one.
const MOST_NAMED: usize = 20;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A table with the columns machine, planned and actual
    log: PathBuf,
    /// The shop whose bounds are wanted
    #[arg(long, value_name = "FILE")]
    shop: String,
    /// The share of the times that the bounds are to hold
    #[arg(long, value_name = "SHARE", default_value_t = 0.95, value_parser = args::share)]
    coverage: f64,
    /// Write the shop to this file, as JSON unless its extension names another format [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print what was found as JSON, in place of the shop or the tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    catalogue: CatalogueArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(crate) fn run(args: &Args) -> Outcome {
    output::spare(&args.log, args.out.as_deref())?;
    let Instance { shop, reading, .. } = args.read.open(&args.shop, &args.catalogue, &[&args.out], true)?;
    let name = args.log.display().to_string();
    let Log { times: log, skipped, assumptions, .. } =
        reading.log(&name, &read_limited(&args.log)?, &shop)?;
    assumptions.iter().for_each(|assumption| tracing::warn!("{name}: {assumption}"));
    if skipped > 0 {
        tracing::warn!(
            "{name}: skipped {} with no planned or no actual time",
            show::count(skipped as u64, "row")
        );
    }
    let found = fit(&shop, &log, args.coverage).map_err(|error| error.in_file(&name))?;
    for Outlier { line, ratio, typical_ratio, .. } in found.outliers.iter().take(MOST_NAMED) {
        tracing::warn!(
            "{name}, line {line}: this outlier is left out: it took {ratio:.2} times its planned time, where \
             {typical_ratio:.2} is typical; correct it if it is a typing error, and allow for it as a breakdown if not"
        );
    }
    if found.outliers.len() > MOST_NAMED {
        tracing::warn!("{name}: {} outliers are left out in all; --json lists them", found.outliers.len());
    }
    if found.rows < found.rows_needed {
        tracing::warn!(
            "this coverage takes {} rows, and the log has {}; the bounds are likely too narrow",
            found.rows_needed,
            found.rows
        );
    }
    if args.out.is_some() || !args.json {
        save_shop(args.out.as_deref(), &found.shop, None, Some(Format::Json))?;
    }
    if args.json {
        return output::json(&found);
    }
    if args.out.is_some() {
        return output::line(tables(&found));
    }
    tracing::info!("{}", tables(&found));
    Ok(())
}

fn tables(found: &Fit) -> String {
    let (low, high) = found.held_out_interval;
    let [coverage, held, low, high] = [found.coverage, found.held_out_coverage, low, high].map(show::percent);
    let correlation = found
        .correlation
        .map(|correlation| format!(", with a correlation of {correlation:.2}"))
        .unwrap_or_default();
    let facts = show::facts([
        ("rows", found.rows.to_string()),
        (
            "coverage",
            format!(
                "{coverage} asked; {held} on {} that were held out (95% interval: {low} to {high})",
                show::count(found.held_out as u64, "row")
            ),
        ),
        (
            "law",
            format!("{}{correlation}; the fitted shop carries it, and needs no flags", found.distribution),
        ),
        (
            "error of the fit",
            format!("{} of each time's variance, which promises allow for", show::percent(found.fit_error)),
        ),
    ]);
    let groups = found.groups.iter().map(|group| {
        let [machine, operation] =
            [&group.machine, &group.operation].map(|name| name.clone().unwrap_or("(any)".into()));
        vec![
            machine,
            operation,
            group.rows.to_string(),
            format!("{:.2}", group.ratios.0),
            format!("{:.2}", group.ratios.1),
            format!("{:.2}", group.mean),
            format!("{:.2}", group.cv),
        ]
    });
    format!(
        "{facts}\n\n{}",
        show::table(&["machine", "operation", "rows", "least actual/planned", "most", "mean", "cv"], groups)
    )
}
