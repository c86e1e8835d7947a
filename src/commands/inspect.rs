//! `inspect`: what was understood of a shop file, or the shop in another format.

use std::path::PathBuf;

use serde_json::json;
use shopsweep_shop::{Choice, Format, Job, LedgerEntry, Mode, ReadOptions, Shop, read_bytes};

use crate::{
    Outcome,
    actions::save_shop,
    args::{self, ShopArgs},
    output, show,
};

/// A larger shop's table is cut, unless `--all` is given.
const MOST_OPERATIONS: usize = 60;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    shop: ShopArgs,
    /// Convert the shop to this format [default: that of --out's extension]
    #[arg(long, value_name = "FORMAT", value_parser = args::choice::<Format>())]
    to: Option<Format>,
    /// Write the converted shop to this file, in place of standard output
    #[arg(long, value_name = "FILE", conflicts_with_all = ["all", "json"])]
    out: Option<PathBuf>,
    /// List every operation of a large shop too
    #[arg(long, conflicts_with = "to")]
    all: bool,
    /// Print the counts, the hash and the ledger as JSON
    #[arg(long, conflicts_with = "to")]
    json: bool,
    /// Save the options of reading that are given here, for --options
    #[arg(long, value_name = "FILE")]
    save_options: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let instance = args.shop.open(&[&args.out])?;
    args.save_options.iter().try_for_each(|path| args.shop.save_options(path))?;
    let (shop, format) = (&*instance.shop, instance.format.map(Format::name));
    if args.to.is_some() || args.out.is_some() {
        return convert(shop, args);
    }
    let (jobs, machines, ops, features) =
        (shop.jobs().len(), shop.machines().len(), shop.n_ops(), features(shop));
    let modes: usize = shop.operations().map(|operation| operation.modes.len()).sum();
    let clock = shop.clock();
    if args.json {
        let columns = serde_json::Map::from_iter(
            instance.columns.iter().map(|(heading, meaning)| (heading.clone(), json!(meaning))),
        );
        let capacities = serde_json::Map::from_iter(
            shop.resources().iter().map(|it| (it.name.clone(), json!(it.capacity))),
        );
        let entry = |it: &LedgerEntry| json!({ "table": it.table, "part": it.part, "fate": it.fate.name(), "meaning": it.meaning });
        return output::json(&json!({
            "instance": instance.name, "instance_hash": shop.hash(), "format": format, "n_jobs": jobs,
            "n_machines": machines, "n_ops": ops, "n_modes": modes, "resources": capacities, "features": features, "notes": instance.notes,
            "columns": columns, "unit": clock.unit.map(Choice::name), "resolution": f64::try_from(clock.resolution).ok(),
            "start": clock.date(0).map(|_| clock.instant(0)), "time_zone": clock.zone.map(|zone| zone.to_string()),
            "assumptions": shop.doubts(), "ledger": Vec::from_iter(instance.ledger.iter().map(entry)),
        }));
    }
    output::line(show::facts([
        ("instance", instance.name.clone()),
        ("instance_hash", shop.hash().into()),
        ("format", format.unwrap_or_default().into()),
        (
            "size",
            format!(
                "{jobs} jobs, {machines} machines, {ops} operations, {:.1} machines per operation",
                modes as f64 / ops as f64
            ),
        ),
        ("features", if features.is_empty() { "none".into() } else { features.join(", ") }),
        ("time", show::time_base(clock)),
    ]))?;
    if !instance.ledger.is_empty() {
        output::line(format_args!("\n{}", show::shop::ledger(&instance.ledger)))?;
    }
    if !instance.ledger.is_empty() || shop.has_calendars() {
        output::line(format_args!(
            "\n{}",
            show::shop::machines(shop, if args.all { usize::MAX } else { MOST_OPERATIONS })
        ))?;
    }
    if !shop.resources().is_empty() {
        output::line(format_args!(
            "\n{}",
            show::shop::resources(shop, if args.all { usize::MAX } else { MOST_OPERATIONS })
        ))?;
    }
    let shown = if args.all { ops } else { ops.min(MOST_OPERATIONS) };
    let header = ["job", "release", "deadline at delta 0", "w_e", "w_t", "route"];
    let job_row = |job: &Job| {
        vec![
            job.name.clone(),
            clock.instant(job.release),
            clock.instant(job.base_deadline()),
            show::optional(job.w_e),
            show::optional(job.w_t),
            show::shop::route(shop, job),
        ]
    };
    output::line(format_args!(
        "\n{}",
        show::table(&header, shop.jobs()[..=shop.job_of(shown - 1)].iter().map(job_row))
    ))?;
    let rows = (0..shown).map(|op| operation_row(shop, op));
    output::line(format_args!(
        "\n{}",
        show::table(&["operation", "min_lag", "max_lag", "machines and durations"], rows)
    ))?;
    if shown < ops {
        output::line(format_args!("… and {} more; --all lists them", ops - shown))
    } else {
        Ok(())
    }
}

fn convert(shop: &Shop, args: &Args) -> Outcome {
    let written = save_shop(args.out.as_deref(), shop, args.to, None)?;
    if !read_bytes("", &written, &ReadOptions::default()).is_ok_and(|again| again.shop.hash() == shop.hash())
    {
        tracing::warn!(
            "in this format, the shop's machines are numbered differently, so it gets another hash and other draws; json keeps them"
        );
    }
    Ok(())
}

fn operation_row(shop: &Shop, op: usize) -> Vec<String> {
    let (operation, span) = (shop.operation(op), |time| shop.clock().span(time));
    let mode = |mode: &Mode| {
        let measured =
            mode.measured.map(|bounds| format!(" ({} to {})", span(bounds.lower), span(bounds.upper)));
        let state = if mode.progress.is_some() { " left" } else { "" };
        let law = mode.law.map(|law| match law.spread {
            Some(spread) => format!(" {} with cv {}", law.distribution, spread.cv),
            None => format!(" {}", law.distribution),
        });
        format!(
            "{}: {}{state}{}{}",
            shop.station_name(mode.station()),
            span(mode.duration),
            measured.unwrap_or_default(),
            law.unwrap_or_default()
        )
    };
    let mut modes = Vec::from_iter(operation.modes.iter().map(mode)).join(", ");
    modes.extend(operation.after.iter().map(|&part| format!("; after {}", shop.label(part))));
    modes.extend(operation.lags.iter().map(|lag| {
        let most = lag.max.map_or("or more".into(), |most| format!("to {}", span(most)));
        format!(
            "; {} {most} from {}, {}",
            span(lag.min),
            shop.label(lag.from),
            lag.between.name().replace('_', " ")
        )
    }));
    modes.extend(operation.family.map(|family| format!("; family {}", shop.plant().families[family])));
    vec![shop.label(op), span(operation.min_lag), operation.max_lag.map_or("-".into(), span), modes]
}

fn features(shop: &Shop) -> Vec<&'static str> {
    let features = [
        ("deadlines", shop.jobs().iter().any(|job| job.deadline.is_some())),
        ("releases", shop.jobs().iter().any(|job| job.release > 0)),
        ("weights", shop.has_own_weights()),
        ("measured durations", shop.modes().any(|mode| mode.measured.is_some())),
        ("own laws", shop.has_laws()),
        ("setups", !shop.setups().is_empty()),
        ("minimum lags", shop.operations().any(|operation| operation.min_lag > 0)),
        ("maximum lags", shop.operations().any(|operation| operation.max_lag.is_some())),
        ("lags between any operations", shop.has_links()),
        ("resources", !shop.resources().is_empty()),
        ("changeovers", !shop.plant().changeovers.is_empty()),
        ("calendars", shop.has_calendars()),
        ("assembly", shop.has_assembly()),
        ("breakdowns", !shop.plant().breakdowns.is_empty()),
        ("work in progress", shop.has_work_in_progress()),
        ("energy", shop.has_energy()),
    ];
    features.into_iter().filter(|(_, present)| *present).map(|(name, _)| name).collect()
}
