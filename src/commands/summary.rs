//! `summary`: a store's cells, grouped and averaged.

use shopsweep_analysis::{Filter, Summary, summarise};
use shopsweep_pipeline::Value;
use shopsweep_store::Store;

use crate::{
    actions::summary_warnings,
    args::{self, STORE_HELP},
    failure::Outcome,
    output, show,
};

const DEFAULT_GROUPS: [&str; 2] = ["instance", "alpha"];
/// What `run` ends with has these columns, or as many of them as fit.
const PREVIEW_COLUMNS: [&str; 6] =
    ["least_dc_delta", "p_tardy", "cells", "dc_cells", "makespan_mean", "makespan_p95"];
/// The columns and rows that it assumes where there is no terminal to measure.
const USUAL_SCREEN: (usize, usize) = (100, 30);
/// It leaves so many rows for the lines that follow it.
const ROWS_AFTER: usize = 9;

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
        output::json(&summary)?;
    } else {
        output::line(table(&summary, &Vec::from_iter(0..summary.columns.len()), usize::MAX, 500))?;
    }
    remark(&summary);
    Ok(())
}

/// A summary that fits the terminal.
pub(super) async fn preview(store: &Store) -> Outcome {
    let summary = summarise(store, &DEFAULT_GROUPS, Summary::USUAL_MEANS, &[]).await?;
    let (width, height) = show::terminal_size().unwrap_or(USUAL_SCREEN);
    let most_rows = height.saturating_sub(ROWS_AFTER).max(3);
    let results =
        PREVIEW_COLUMNS.iter().filter_map(|name| summary.columns.iter().position(|column| column == name));
    let mut columns = Vec::from_iter((0..summary.keys).chain(results));
    let draw = |columns: &[usize]| table(&summary, columns, most_rows, (width * 2 / 5).max(8));
    while columns.len() > summary.keys + 1 && draw(&columns).lines().any(|line| line.chars().count() > width)
    {
        columns.pop();
    }
    output::line(draw(&columns))?;
    if summary.rows.len() > most_rows {
        tracing::info!("`shopsweep summary` shows all {} rows", summary.rows.len());
    }
    remark(&summary);
    Ok(())
}

/// Group keys are exact, and results rounded. A long name loses its middle, since generated ones differ at the end.
fn table(summary: &Summary, columns: &[usize], most_rows: usize, most_letters: usize) -> String {
    let text = |at: usize, value: &Value| {
        let text =
            if at < summary.keys && *value != Value::Null { value.to_string() } else { show::value(value) };
        let (letters, half) = (Vec::from_iter(text.chars()), most_letters / 2);
        if letters.len() <= most_letters {
            text
        } else {
            letters[..half - 1].iter().chain(&['…']).chain(&letters[letters.len() - half..]).collect()
        }
    };
    let rows =
        summary.rows.iter().take(most_rows).map(|row| columns.iter().map(|&at| text(at, &row[at])).collect());
    show::table(&Vec::from_iter(columns.iter().map(|&at| summary.columns[at])), rows)
}

fn remark(summary: &Summary) {
    summary_warnings(summary).iter().for_each(|warning| tracing::warn!("{warning}"));
    if !summary.rows.is_empty() && !summary.averaged_over.is_empty() {
        tracing::info!(
            "least_dc_delta is the least slack that guarantees all deadlines; the means run over {}",
            summary.averaged_over.join(", ")
        );
    }
}
