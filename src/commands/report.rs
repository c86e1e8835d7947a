//! `report`: an HTML page, with each figure also as SVG and CSV.

use std::path::{Path, PathBuf};

use shopsweep_analysis::{Filter, ReportOptions, report};

use crate::{
    args::{self, STORE_HELP},
    failure::Outcome,
    output,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The folder to write to [default: report/ inside a local store, else in the current folder]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
    /// The share of late jobs that you can accept
    #[arg(long, value_name = "SHARE", default_value_t = ReportOptions::default().max_tardy, value_parser = share)]
    max_tardy: f64,
    /// Report only on cells that meet a condition, such as instance=kacem3 or delta=90; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<Filter>,
    /// Print the page's path, the answer and the verdicts as JSON
    #[arg(long)]
    json: bool,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("write a share from 0 to 1, such as 0.05 for 5%")
}

pub(crate) async fn run(args: Args) -> Outcome {
    let mut options = ReportOptions::default();
    (options.max_tardy, options.filters) = (args.max_tardy, args.filters);
    let report = report(&args::open_store(&args.store)?, &options).await?;
    report.caveats.iter().for_each(|caveat| tracing::warn!("{caveat}"));
    let folder = args.to.unwrap_or_else(|| {
        Path::new(if args.store.contains("://") { "" } else { &args.store }).join("report")
    });
    std::fs::create_dir_all(&folder).map_err(|error| output::cannot_write(&folder, &error))?;
    let page = folder.join("index.html");
    let earlier = std::fs::read_to_string(&page).unwrap_or_default();
    for (name, content) in &report.files {
        output::save(&folder.join(name), content)?;
    }
    report.outdated_files(&earlier).for_each(|name| _ = std::fs::remove_file(folder.join(name)));
    if args.json {
        output::json(
            &serde_json::json!({ "page": page.to_string_lossy(), "answers": report.answers, "verdicts": report.verdicts }),
        )
    } else {
        output::line(page.display())
    }
}
