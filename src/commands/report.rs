//! `report`: an HTML page, with each figure also as SVG and CSV.

use std::path::PathBuf;

use shopsweep_analysis::{Filter, ReportOptions, report};

use crate::{
    actions::{report_as_json, save_report},
    args::{self, STORE_HELP},
    failure::Outcome,
    output,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The folder to write to [default: report/ inside a local store, else in the current folder]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
    /// The share of late jobs that you can accept on average; single jobs can be late more often
    #[arg(long, value_name = "SHARE", default_value_t = ReportOptions::default().max_tardy, value_parser = args::share)]
    max_tardy: f64,
    /// Report only on cells that meet a condition, such as instance=kacem3 or delta=90; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<Filter>,
    /// Also draw Pareto fronts over two results, such as makespan_mean,plan_energy
    #[arg(long, value_name = "X,Y", value_parser = two_columns)]
    pareto: Option<[String; 2]>,
    /// Print the page's path, the answer and the verdicts as JSON
    #[arg(long)]
    json: bool,
}

fn two_columns(text: &str) -> Result<[String; 2], &'static str> {
    text.split_once(',')
        .map(|(x, y)| [x.into(), y.into()])
        .ok_or("write two columns, such as makespan_mean,plan_energy")
}

pub(crate) async fn run(args: Args) -> Outcome {
    let mut options = ReportOptions::default();
    (options.max_tardy, options.filters, options.pareto) = (args.max_tardy, args.filters, args.pareto);
    let report = report(&args::open_store(&args.store)?, &options).await?;
    report.caveats.iter().for_each(|caveat| tracing::warn!("{caveat}"));
    let page = save_report(&report, &args.store, args.to)?;
    if args.json { output::json(&report_as_json(&report, &page)) } else { output::line(page.display()) }
}
