//! `rerun`: one stored cell, computed again.

use crate::{
    Failure, Outcome,
    actions::Rerun,
    args::{self, STORE_HELP},
    output,
    show::CellView,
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

pub(crate) async fn run(args: Args) -> Outcome {
    let rerun = Rerun::of(args::open_store(&args.store)?.find_cell(&args.cell_id).await?, args.stored_plan)?;
    rerun.note.iter().for_each(|note| tracing::warn!("{note}"));
    args.view.show(&rerun.judged, &rerun)?;
    rerun.mismatch().map_or(Ok(()), |mismatch| Err(Failure::Negative(mismatch)))?;
    let verdict = format!("The digest {} matches the stored one.", rerun.stored_digest);
    if args.view.json || args.view.trace {
        tracing::info!("{verdict}");
        return Ok(());
    }
    output::line(format_args!("\n{verdict}"))
}
