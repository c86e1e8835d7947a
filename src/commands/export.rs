//! `export`: all of a store's cells as one table.

use std::{
    io::{IsTerminal, stdout},
    path::PathBuf,
};

use shopsweep_analysis::{ExportFormat, export};

use crate::{
    args::{self, STORE_HELP},
    failure::{Failure, Outcome},
    output::{self, Draft},
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The format [default: that of --to's extension, else csv]
    #[arg(long, value_parser = args::choice::<ExportFormat>())]
    format: Option<ExportFormat>,
    /// The file to write, in place of standard output
    #[arg(long, visible_alias = "out", value_name = "FILE")]
    to: Option<PathBuf>,
    /// Give only settings, aggregate results and a salted hash of each instance: no names, durations or plans
    #[arg(long)]
    kpi_only: bool,
    /// The secret that keeps others from matching the hash to a shop; or set SHOPSWEEP_SALT
    #[arg(long, requires = "kpi_only", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    salt: Option<String>,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let named = args.to.as_deref().filter(|path| path.extension().is_some());
    let format = args.format.or_else(|| named.map_or(Some(ExportFormat::Csv), output::named_by_extension));
    let format = format.ok_or_else(|| {
        Failure::input("the extension of --to names no format", "pass --format csv, json or parquet")
    })?;
    let secret = args.salt.or_else(|| std::env::var("SHOPSWEEP_SALT").ok()).filter(|salt| !salt.is_empty());
    let no_salt = || Failure::input("--kpi-only needs a salt", "pass --salt, or set SHOPSWEEP_SALT");
    let salt = args.kpi_only.then(|| secret.as_deref().ok_or_else(no_salt)).transpose()?;
    let store = args::open_store(&args.store)?;
    if let Some(path) = args.to.as_deref().filter(|path| store.owns(path)) {
        return Err(Failure::input(
            format!("{} is among the store's own files", path.display()),
            "write to another folder",
        ));
    }
    crate::show::caveats(&store).await;
    match &args.to {
        Some(path) => {
            let draft = Draft::new(path)?;
            export(&store, format, salt, &draft.file).await?;
            draft.publish()
        }
        None if format == ExportFormat::Parquet && stdout().is_terminal() => {
            Err(Failure::input("Parquet is not text", "pass --to FILE"))
        }
        None => Ok(export(&store, format, salt, stdout()).await?),
    }
}
