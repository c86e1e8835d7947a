//! `init`: a sweep and a shop to start from.

use std::path::PathBuf;

use crate::{Failure, Outcome, actions::workbook, output};

const ORDERS: &str = include_str!("../../experiments/shops/orders.csv");
const ORDERS_MIDWEEK: &str = include_str!("../../experiments/shops/orders-wednesday.csv");

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to write to [default: the current one]
    dir: Option<PathBuf>,
    /// In place of a sweep, write a planner's workbooks: a week's orders, and the same in mid-week
    #[arg(long)]
    orders: bool,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (files, next): ([(&str, Vec<u8>); 2], _) = if args.orders {
        let book = |text| workbook::from_csv(&[("Orders", text)]);
        let next = "shopsweep inspect orders.xlsx --shift 'Mon-Fri 08:00-16:00'";
        ([("orders.xlsx", book(ORDERS)?), ("wednesday.xlsx", book(ORDERS_MIDWEEK)?)], next)
    } else {
        let (sweep, shop) = (include_str!("init.toml"), include_str!("../../experiments/shops/workshop.csv"));
        let next = "shopsweep run sweep.toml --out results\n  shopsweep report results";
        ([("sweep.toml", sweep.into()), ("shop.csv", shop.into())], next)
    };
    let folder = args.dir.clone().unwrap_or_default();
    let [first, second] = files.each_ref().map(|(name, _)| folder.join(name));
    if let Some(existing) = [&first, &second].into_iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::input(
            format!("{} exists already", existing.display()),
            "name a new folder, as in `shopsweep init my-study`",
        ));
    }
    std::fs::create_dir_all(&folder).map_err(|error| output::cannot_write(&folder, &error))?;
    files.iter().try_for_each(|(name, content)| output::save(&folder.join(name), content))?;
    let place = if args.dir.is_some() { ", in that folder" } else { "" };
    output::line(format_args!("Wrote {} and {}. Next{place}:\n  {next}", first.display(), second.display()))
}
