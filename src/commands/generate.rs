//! `generate`: a seeded random shop.

use std::path::PathBuf;

use rust_decimal::Decimal;
use shopsweep_shop::{Family, Format, Recipe, Time};

use crate::{Outcome, actions::save_shop, args};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The shape: in a bottleneck shop, every job passes one shared machine
    #[arg(long, default_value = "random", value_parser = args::choice::<Family>())]
    family: Family,
    /// The number of jobs
    #[arg(long, default_value_t = Recipe::default().jobs)]
    jobs: usize,
    /// The number of machines
    #[arg(long, default_value_t = Recipe::default().machines)]
    machines: usize,
    /// Operations per job
    #[arg(long, default_value_t = Recipe::default().ops)]
    ops: usize,
    /// The share of the machines that can do an operation
    #[arg(long, default_value_t = Recipe::default().flexibility, value_parser = args::decimal)]
    flexibility: Decimal,
    /// Durations lie between 1 and this
    #[arg(long, default_value_t = Recipe::default().max_duration)]
    max_duration: Time,
    /// Give each mode an energy: its duration times a machine's power, from 1 to this
    #[arg(long, default_value_t = Recipe::default().max_power)]
    max_power: i64,
    /// Equal flags give equal shops
    #[arg(long, default_value_t = Recipe::default().seed)]
    seed: u64,
    /// The format [default: that of --out's extension, else fjs, or json for a shop with energy]
    #[arg(long, value_parser = args::choice::<Format>())]
    format: Option<Format>,
    /// The file to write, in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let mut recipe = Recipe::default();
    (recipe.family, recipe.jobs, recipe.machines, recipe.ops) =
        (args.family, args.jobs, args.machines, args.ops);
    (recipe.flexibility, recipe.max_duration, recipe.seed) = (args.flexibility, args.max_duration, args.seed);
    recipe.max_power = args.max_power;
    let usual = if args.max_power > 0 { Format::Json } else { Format::Fjs };
    save_shop(args.out.as_deref(), &recipe.generate()?, args.format, Some(usual)).map(drop)
}
