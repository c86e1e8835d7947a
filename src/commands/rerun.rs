//! `rerun`: one stored cell, computed again.

use serde::Serialize;
use shopsweep_pipeline::{ENGINE_VERSION, Evaluator, Row, plan_with};
use shopsweep_store::StoredCell;

use crate::{
    args::{self, STORE_HELP},
    failure::{Failure, Outcome},
    output,
    show::{self, CellView},
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The cell's id, or its first six or more digits
    cell_id: String,
    /// Take the plan from the store and repeat only the check and the simulation
    #[arg(long)]
    stored_plan: bool,
    #[command(flatten)]
    view: CellView,
}

#[derive(Serialize)]
struct Comparison<'a> {
    #[serde(flatten)]
    row: &'a Row,
    stored_digest: &'a str,
    stored_engine_version: &'a str,
    used_stored_plan: bool,
    matches: bool,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let StoredCell { row: stored, cell, shop, planned, .. } =
        args::open_store(&args.store)?.find_cell(&args.cell_id).await?;
    let (stored_digest, stored_engine_version) = (stored.text("digest"), stored.text("engine_version"));
    let (planner, other_engine) = (stored.planner(), stored_engine_version != ENGINE_VERSION);
    let planned = planned.filter(|_| args.stored_plan || other_engine);
    let used_stored_plan = planned.is_some();
    if other_engine {
        let way = if used_stored_plan {
            "the simulation is replayed from the stored plan"
        } else {
            "it has no stored plan, so it is planned anew"
        };
        tracing::warn!(
            "the cell is from engine version {stored_engine_version}, and this is {ENGINE_VERSION}; {way}"
        );
    } else if args.stored_plan && !used_stored_plan {
        tracing::warn!("the store has no plan for the cell, so it is planned anew");
    }
    let planned = planned.map_or_else(|| plan_with(&shop, &cell, planner.unwrap_or_default()), Ok)?;
    let row =
        Row::new(stored.text("instance"), &shop, &cell, Evaluator::new(&shop).evaluate(&cell, &planned)?);
    let matches = row.text("digest") == stored_digest && stored.recompute_digest() == stored_digest;
    let comparison =
        Comparison { row: &row, stored_digest, stored_engine_version, used_stored_plan, matches };
    args.view.show(&shop, &cell, planned.plan.as_ref(), &row, &comparison)?;
    if !matches {
        let differs = stored.results().zip(row.results()).filter(|(old, new)| old != new);
        let changes: Vec<_> = differs
            .take(5)
            .map(|((name, old), (_, new))| {
                format!("; {name} was {} and is {}", show::value(old), show::value(new))
            })
            .collect();
        return Err(Failure::Negative(format!(
            "mismatch: the stored digest is {stored_digest}, and the new one {}{}",
            row.text("digest"),
            changes.concat()
        )));
    }
    let verdict = format!("The digest {stored_digest} matches the stored one.");
    if args.view.json || args.view.trace {
        tracing::info!("{verdict}");
        return Ok(());
    }
    output::line(format_args!("\n{verdict}"))
}
