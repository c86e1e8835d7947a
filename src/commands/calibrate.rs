//! `calibrate`: the slack that guarantees a shop's deadlines.

use std::{num::NonZeroU32, path::PathBuf};

use shopsweep_pipeline::{Calibration, Cell, PerJob, Promise, explain, plan};
use shopsweep_shop::{Format, Shop};

use crate::{
    actions::{Calibrated, calibrate, calibrate_per_job, save_plan, save_shop, with_deadlines},
    args::{CALIBRATION_FIELDS, CellArgs, PaceArgs, ShopArgs},
    failure::{Failure, Outcome},
    output, show, words,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// By how much the paper's loop raises the slack each time
    #[arg(long, default_value = "10")]
    step: NonZeroU32,
    /// Also find the least slack with which all deadlines hold in this share of runs, and each job's promise date
    #[arg(long, value_name = "SHARE")]
    confidence: Option<f64>,
    /// With --confidence: take the promise from your own plan
    #[arg(long, value_name = "FILE", requires = "confidence")]
    given_plan: Option<PathBuf>,
    /// Also find a slack for each job, with the least weighted sum at which one plan is DC
    #[arg(long, conflicts_with = "confidence")]
    per_job: bool,
    /// With --per-job: save the shop with those deadlines, as .json, .csv or .xlsx
    #[arg(long, value_name = "OUT", requires = "per_job")]
    out: Option<PathBuf>,
    /// Save the plan as CSV or .xlsx: the promise's with --confidence, else the last guarantee's with its longest durations
    #[arg(long, value_name = "OUT")]
    plan: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pace: PaceArgs,
    #[command(flatten)]
    cell: CellArgs<CALIBRATION_FIELDS>,
    #[command(flatten)]
    shop: ShopArgs,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let instance = args.shop.open_beside(&args.given_plan, &[&args.plan, &args.out])?;
    let (shop, cell) = (&*with_deadlines(&instance.shop), &args.cell.on(&instance.shop)?);
    args.given_plan.iter().try_for_each(|given| output::spare(given, args.plan.as_deref()))?;
    let given = args.given_plan.as_deref().map(|path| instance.read_plan(path)).transpose()?;
    let compute = |cell: &Cell| {
        if args.per_job {
            calibrate_per_job(&instance.shop, cell, args.step)
        } else {
            calibrate(&instance.shop, cell, args.step, args.confidence, given.as_ref())
        }
    };
    let found = args.pace.compute(cell, compute, Calibrated::is_final)?;
    if let (Some(path), Some(plan)) = (&args.plan, &found.plan) {
        save_plan(path, shop, plan)?;
    }
    if let (Some(path), Some(per_job)) = (&args.out, &found.per_job) {
        save_shop(Some(path), &per_job.shop, None, Some(Format::Json))?;
    }
    if args.json {
        output::json(&found)?;
    } else {
        let jobs = match (&found.promise, &found.per_job) {
            (Some(promise), _) => Some(promise_tables(shop, cell, promise)),
            (_, Some(per_job)) => Some(per_job_table(shop, cell, per_job)),
            _ => job_table(shop, cell, &found.guarantee),
        };
        output::line(answer_table(shop, &found.guarantee, args.step))?;
        jobs.iter().try_for_each(|jobs| output::line(format_args!("\n{jobs}")))?;
    }
    show::beside_answer(&found.warnings, args.json)?;
    if found.plan.is_some() {
        return Ok(());
    }
    if args.confidence.is_some() {
        return Err(Failure::Negative(
            "no plan was found whose maximum lags hold in that share of runs".into(),
        ));
    }
    let why = plan(shop, cell)?.plan.and_then(|plan| explain(shop, &plan, cell));
    let why = why.map(|why| format!("\n{}", words::explanation(&why, shop.clock()))).unwrap_or_default();
    Err(Failure::Negative(format!("no plan was found that any slack makes DC{why}")))
}

fn answer_table(shop: &Shop, found: &Calibration, step: NonZeroU32) -> String {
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
    let slack = |slack: Option<i64>| slack.map_or("-".into(), |slack| show::steps(shop.clock(), slack));
    show::table(
        &["answer", "slack", "meaning"],
        rows.map(|(name, answer, meaning)| vec![name.into(), slack(answer), meaning]),
    )
}

fn job_table(shop: &Shop, cell: &Cell, found: &Calibration) -> Option<String> {
    let (least, clock) = (found.least_delta?, shop.clock());
    let jobs =
        shop.jobs().iter().zip(&found.job_slack).filter(|(job, _)| !job.is_never_due).map(|(job, &slack)| {
            let [end, deadline] = [slack, least].map(|slack| clock.instant(cell.base_deadline(job) + slack));
            vec![job.name.clone(), clock.span(slack), end, deadline]
        });
    Some(show::table(&["job", "slack needed", "latest end", "deadline with least_delta"], jobs))
}

fn per_job_table(shop: &Shop, cell: &Cell, found: &PerJob) -> String {
    let (clock, dated) =
        (shop.clock(), shop.jobs().iter().zip(&found.slacks).filter(|(job, _)| !job.is_never_due));
    let mean = dated.clone().map(|(_, &slack)| slack as f64).sum::<f64>() / dated.clone().count() as f64;
    let jobs = dated.map(|(job, &slack)| {
        vec![job.name.clone(), clock.span(slack), clock.instant(cell.base_deadline(job) + slack)]
    });
    let proved =
        if Some(found.weighted_sum) == found.weighted_sum_bound { ", and is proved the least" } else { "" };
    format!(
        "With a slack for each job, the mean is {}. Their weighted sum is {}{proved}.\n\n{}",
        clock.mean_span(mean),
        found.weighted_sum,
        show::table(&["job", "own slack", "guaranteed date"], jobs)
    )
}

fn promise_tables(shop: &Shop, cell: &Cell, promise: &Promise) -> String {
    let clock = shop.clock();
    let jobs = shop.jobs().iter().zip(&promise.job_ends).map(|(job, &end)| {
        let deadline = cell.base_deadline(job);
        let overrun = if end > deadline { clock.span(end - deadline) } else { "-".into() };
        vec![job.name.clone(), clock.instant(end), clock.instant(deadline), overrun]
    });
    let [asked, share, low] = [promise.confidence, promise.share, promise.share_low].map(show::percent);
    let proved = promise
        .share_proved
        .filter(|&share| share >= 0.01)
        .map(|share| format!(" They are proved to hold in {}.", show::percent(share)));
    format!(
        "For all deadlines to hold in {asked} of runs, the slack is {}.\nOn {} they held in {share}, with a lower confidence bound of {low}.{}\n\n{}",
        show::steps(clock, promise.delta),
        show::count(promise.runs, "fresh run"),
        proved.unwrap_or_default(),
        show::table(&["job", "promise date", "deadline", "later by"], jobs)
    )
}
