//! `calibrate`: the slack that guarantees a shop's deadlines.

use std::{num::NonZeroU32, path::PathBuf};

use shopsweep_pipeline::{Calibration, Cell, calibrate, explain, plan};
use shopsweep_shop::{Plan, Shop, text::spreadsheet_safe};

use crate::{
    args::{CALIBRATION_FIELDS, CellArgs, ShopArgs},
    failure::{Failure, Outcome},
    output, show,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    shop: ShopArgs,
    /// By how much the paper's loop raises the slack each time
    #[arg(long, default_value = "10")]
    step: NonZeroU32,
    /// Save the plan that needs the least slack as CSV, timed with the longest durations
    #[arg(long, value_name = "OUT")]
    plan: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cell: CellArgs<CALIBRATION_FIELDS>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (shop, cell) = (args.shop.open(args.plan.as_deref())?.shop, &args.cell.0);
    let found = calibrate(&shop, cell, args.step)?;
    if let (Some(path), Some(plan)) = (&args.plan, &found.plan) {
        output::save(path, plan_as_csv(&shop, plan).expect("writing to memory"))?;
    }
    if args.json { output::json(&found) } else { output::line(tables(&shop, cell, &found, args.step)) }?;
    if found.least_delta.is_some() {
        return Ok(());
    }
    let why = plan(&shop, cell)?.plan.and_then(|plan| explain(&shop, &plan, cell));
    let why = why.map(|why| format!("\n{}", show::explanation(&why))).unwrap_or_default();
    Err(Failure::Negative(format!("no plan was found that any slack makes DC{why}")))
}

fn tables(shop: &Shop, cell: &Cell, found: &Calibration, step: NonZeroU32) -> String {
    let proved = if found.least_delta.is_some() && found.least_delta == found.least_delta_bound {
        "; it is proved the least"
    } else {
        ""
    };
    let stepped = match found.stepped_gave_up_at {
        Some(last) => format!("the paper's loop gave up at {last}, in steps of {step}; try a larger --step"),
        None => format!("the paper's loop, in steps of {step}"),
    };
    let rows = [
        (
            "delta_closed_form",
            found.delta_closed_form,
            "the paper's formula, which ignores waiting for machines: no guarantee".into(),
        ),
        ("delta_stepped", found.delta_stepped, stepped),
        (
            "delta_critical",
            found.delta_critical,
            "guarantees the plan with the least nominal makespan".into(),
        ),
        ("least_delta", found.least_delta, format!("guarantees the best plan found{proved}")),
        ("least_delta_bound", found.least_delta_bound, "no plan is guaranteed with less".into()),
    ];
    let answers = show::table(
        &["answer", "slack", "meaning"],
        rows.map(|(name, slack, meaning)| vec![name.into(), show::optional(slack), meaning]),
    );
    let Some(least) = found.least_delta else { return answers };
    let jobs = shop.jobs().iter().zip(&found.job_slack).map(|(job, slack)| {
        let [end, deadline] = [*slack, least].map(|slack| (cell.base_deadline(job) + slack).to_string());
        vec![job.name.clone(), slack.to_string(), end, deadline]
    });
    format!(
        "{answers}\n\n{}",
        show::table(&["job", "slack needed", "latest end", "deadline with least_delta"], jobs)
    )
}

fn plan_as_csv(shop: &Shop, plan: &Plan) -> csv::Result<Vec<u8>> {
    let (mut table, mut order) = (csv::Writer::from_writer(Vec::new()), plan.order.clone());
    order.sort_by_key(|&op| plan.slots[op].start);
    table.write_record(["job", "operation", "machine", "start", "duration", "end"])?;
    for op in order {
        let slot = plan.slots[op];
        let names =
            [&shop.jobs()[shop.job_of(op)].name, &shop.operation(op).name, &shop.machines()[slot.machine]];
        let times = [slot.start, slot.duration, slot.end()].map(|time| time.to_string());
        table.write_record(names.map(|name| spreadsheet_safe(name).into_owned()).iter().chain(&times))?;
    }
    Ok(table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
