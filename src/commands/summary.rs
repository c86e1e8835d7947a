//! `summary`: a store's cells, grouped and averaged.

use shopsweep_analysis::{Filter, Summary, summarise};
use shopsweep_pipeline::Value;
use shopsweep_store::Store;

use crate::{
    args::{self, STORE_HELP},
    failure::Outcome,
    output, show,
};

const DEFAULT_GROUPS: [&str; 2] = ["instance", "alpha"];
/// `run` ends with at most this many rows.
const PREVIEW_ROWS: usize = 40;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The columns to group by
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', default_values = DEFAULT_GROUPS)]
    by: Vec<String>,
    /// Keep only cells that meet a condition, such as 'alpha>=0.5', dc=true or w_e=0,5; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<Filter>,
    /// The numeric columns to average
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', default_values = Summary::USUAL_MEANS)]
    mean: Vec<String>,
    /// Print a JSON list, with an object per row
    #[arg(long)]
    json: bool,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let store = args::open_store(&args.store)?;
    let summary = summarise(&store, &args.by, &args.mean, &args.filters).await?;
    show::caveats(&store).await;
    if args.json {
        remark(&summary);
        output::json(&summary)
    } else {
        print(&summary, usize::MAX)
    }
}

pub(super) async fn preview(store: &Store) -> Outcome {
    print(&summarise(store, &DEFAULT_GROUPS, Summary::USUAL_MEANS, &[]).await?, PREVIEW_ROWS)
}

fn print(summary: &Summary, most_rows: usize) -> Outcome {
    // Group keys are exact; results are rounded.
    let text = |(at, value): (usize, &Value)| {
        if at < summary.keys && *value != Value::Null { value.to_string() } else { show::value(value) }
    };
    let rows = summary.rows.iter().take(most_rows).map(|row| row.iter().enumerate().map(text).collect());
    output::line(show::table(&summary.columns, rows))?;
    if summary.rows.len() > most_rows {
        tracing::info!("`shopsweep summary` shows all {} rows", summary.rows.len());
    }
    remark(summary);
    Ok(())
}

fn remark(summary: &Summary) {
    for (name, hash) in summary.superseded.iter().take(5) {
        let name = shopsweep_shop::text::shorten(name, 60);
        tracing::warn!(
            "the store also holds an earlier version of {name}; --where 'instance_hash!={}' leaves it out",
            &hash[..8]
        );
    }
    if summary.rows.is_empty() {
        tracing::warn!("no stored cell matches");
    } else if !summary.averaged_over.is_empty() {
        tracing::info!(
            "least_dc_delta is the least slack that guarantees all deadlines; the means run over {}",
            summary.averaged_over.join(", ")
        );
    }
}
