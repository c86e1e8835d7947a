//! `cell`: one cell, from flags.

use std::path::PathBuf;

use crate::{
    Outcome,
    actions::Judged,
    args::{CellArgs, PaceArgs, ShopArgs},
    output,
    show::CellView,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Judge your own plan: a table with the columns job, operation, machine and start
    #[arg(long, value_name = "FILE", conflicts_with_all = ["plan_for", "quantile", "scenarios", "deadlines"])]
    given_plan: Option<PathBuf>,
    #[command(flatten)]
    view: CellView,
    #[command(flatten)]
    pace: PaceArgs,
    #[command(flatten)]
    cell: CellArgs,
    #[command(flatten)]
    shop: ShopArgs,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let outputs = [&args.view.stnu, &args.view.plan, &args.view.report];
    let instance = args.shop.open_beside(&args.given_plan, &outputs)?;
    let given = args.given_plan.as_deref().map(|path| {
        outputs.iter().try_for_each(|output| output::spare(path, output.as_deref()))?;
        Outcome::Ok(instance.read_plan(path)?)
    });
    let (cell, given) = (args.cell.on(&instance.shop)?, given.transpose()?);
    let judged =
        args.pace.compute(&cell, |cell| Judged::new(&instance, cell, given.as_ref()), Judged::is_final)?;
    args.view.show(&judged, &judged.row)
}
