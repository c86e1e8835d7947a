//! `fit`: a shop's bounds and laws from a log of planned and actual times.

use std::path::PathBuf;

use shopsweep_pipeline::Fit;
use shopsweep_shop::{Format, text::read_limited};

use crate::{
    Outcome,
    actions::{fit, save_shop},
    args::{self, CatalogueArgs, ReadArgs},
    output, show,
};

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
    let instance = args.read.open(&args.shop, &args.catalogue, &[&args.out], true)?;
    let (found, warnings) =
        fit(&instance, &args.log.display().to_string(), &read_limited(&args.log)?, args.coverage)?;
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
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
