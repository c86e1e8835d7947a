//! `compare`: a setting's values against a baseline, over pairs of cells.

use shopsweep_analysis::{CompareOptions, Filter, TableFormat, compare};

use crate::{
    Outcome,
    args::{self, STORE_HELP},
    output, show,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The setting whose values are compared; given plans count as values of plan_for
    #[arg(long, value_name = "SETTING")]
    on: String,
    /// The result to compare them by
    #[arg(long, value_name = "COLUMN", default_value_t = CompareOptions::new("").metric)]
    metric: String,
    /// The value to hold the others against [default: the setting's default if it was swept, else its lowest value]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    baseline: Option<String>,
    /// Compare separately for each value of these: settings, instance, n_ops, n_jobs or n_machines
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    by: Vec<String>,
    /// Pair only cells that meet a condition, such as 'alpha>=0.5'; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<Filter>,
    /// Take each instance's difference as a share of its baseline, for results that grow with the shop
    #[arg(long)]
    relative: bool,
    /// Print a table for a paper or a spreadsheet
    #[arg(long, value_parser = args::choice::<TableFormat>())]
    format: Option<TableFormat>,
    /// Print a JSON list, with an object per row
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let mut options = CompareOptions::new(args.on);
    (options.metric, options.baseline, options.by) = (args.metric, args.baseline, args.by);
    (options.filters, options.relative) = (args.filters, args.relative);
    let comparison = compare(&args::open_store(&args.store)?, &options).await?;
    if args.json {
        output::json(&comparison.rows)?;
    } else if let Some(format) = args.format {
        output::print(comparison.render(format))?;
    } else {
        let (header, rows) = comparison.rounded_table();
        output::line(format_args!("{}\n\n{}", comparison.caption(), show::table(&header, rows)))?;
    }
    comparison.notes.iter().for_each(|note| tracing::warn!("{note}"));
    Ok(())
}
