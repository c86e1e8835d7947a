//! The commands and their help. Each command's flags are beside its code.

use clap::{CommandFactory, Parser, Subcommand};

use crate::{commands::*, failure::Outcome, logging, output};

const OVERVIEW: &str = "\
Words:
  alpha   how much operation times vary: 0.2 means up to 20% shorter or longer than nominal
  delta   slack: the time added to every job's deadline
  w_t     the planner's cost for each time unit that a job ends late; w_e, early
  cell    one shop with one value of each setting; a sweep is a grid of cells
  DC      dynamically controllable: every deadline is guaranteed, whatever the times turn out to be

Example:
  shopsweep init
  shopsweep run sweep.toml --out results
  shopsweep report results

Exit codes: 0 done; 1 a negative answer; 2 bad input; 3 storage or network failure; 128+n signal n.";

/// How much slack does a job shop need for its deadlines to hold, and what does each choice cost?
#[derive(Parser)]
#[command(name = "shopsweep", version, after_help = OVERVIEW, max_term_width = 110)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub logging: logging::Args,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write a commented sweep and an example shop to start from
    #[command(after_help = "Example:\n  shopsweep init my-study")]
    Init(init::Args),
    /// Show how a shop file is understood, or convert it
    #[command(
        after_help = "Examples:\n  shopsweep inspect shop.csv\n  shopsweep inspect shop.csv --to json --out shop.json"
    )]
    Inspect(inspect::Args),
    /// Compute one cell, without a sweep file
    #[command(after_help = "Example:\n  shopsweep cell shop.csv --alpha 0.2 --delta 60 --w-t 10")]
    Cell(cell::Args),
    /// Find the least slack that guarantees a shop's deadlines, or keeps them at a confidence
    #[command(after_help = "Example:\n  shopsweep calibrate shop.csv --alpha 0.2 --plan plan.csv")]
    Calibrate(calibrate::Args),
    /// Give a shop bounds from a log of planned and actual times
    #[command(
        after_help = "Example:\n  shopsweep fit log.csv --shop shop.csv --coverage 0.95 --out fitted.json"
    )]
    Fit(fit::Args),
    /// Compute a whole sweep on this machine; run it again to resume
    #[command(
        after_help = "Examples:\n  shopsweep run sweep.toml --out results\n  shopsweep run sweep.toml --dry-run"
    )]
    Run(run::Args),
    /// Watch and explore a sweep in the browser
    #[command(
        after_help = "Examples:\n  shopsweep serve results\n  shopsweep serve s3://bucket/study --coordinator http://127.0.0.1:7700"
    )]
    Serve(serve::Args),
    /// Write an HTML report that opens with the plan to choose, or with what a study found
    #[command(after_help = "Example:\n  shopsweep report results --to report --max-tardy 0.01")]
    Report(report::Args),
    /// Print a table of a store's results
    #[command(after_help = "Example:\n  shopsweep summary results --by alpha,delta --where 'w_t>0'")]
    Summary(summary::Args),
    /// Compare a setting's values across instances, on pairs of cells that differ in nothing else
    #[command(
        after_help = "Example:\n  shopsweep compare results --on plan_for --metric objective_mean --relative"
    )]
    Compare(compare::Args),
    /// Write all cells as CSV, JSON or one Parquet file
    #[command(
        after_help = "Examples:\n  shopsweep export results --format csv --to cells.csv\n  shopsweep export results --kpi-only --salt \"$SECRET\""
    )]
    Export(export::Args),
    /// Show how far a sweep is, and check its files
    #[command(
        after_help = "Examples:\n  shopsweep status results --verify\n  shopsweep status --coordinator http://127.0.0.1:7700"
    )]
    Status(status::Args),
    /// Recompute one cell from its store alone, and compare the digests
    #[command(
        after_help = "Examples:\n  shopsweep rerun results 3fa9c1d2\n  shopsweep rerun results 3fa9c1d2 --run 17 --trace"
    )]
    Rerun(rerun::Args),
    /// Compute a sweep on Kubernetes
    #[command(
        subcommand,
        after_help = "Example:\n  shopsweep k8s run sweep.toml --out s3://bucket/study --image IMAGE --workers 50 --send-credentials"
    )]
    K8s(k8s::Command),
    /// Serve a sweep's tasks to workers, until all are stored
    #[command(
        after_help = "Example:\n  shopsweep coordinator sweep.toml --out results --listen 127.0.0.1:7700"
    )]
    Coordinator(coordinator::Args),
    /// Compute tasks for a coordinator, until its sweep is done
    #[command(after_help = "Example:\n  shopsweep worker --coordinator http://127.0.0.1:7700")]
    Worker(worker::Args),
    /// Dispatch a stored cell's plan in a live shop: JSON events in, decisions out
    #[command(after_help = dispatch::HELP)]
    Dispatch(dispatch::Args),
    /// Check or simulate any temporal network (STNU)
    #[command(subcommand, after_help = "Example:\n  shopsweep stnu check network.stnu")]
    Stnu(stnu::Command),
    /// Write a seeded random shop
    #[command(
        after_help = "Example:\n  shopsweep generate --jobs 100 --machines 20 --ops 10 --seed 7 --out big.fjs"
    )]
    Generate(generate::Args),
    /// List the benchmark instances that can be used by name
    #[command(after_help = "Example:\n  shopsweep instances")]
    Instances(instances::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(shopsweep completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub(crate) async fn run(self) -> Outcome {
        match self {
            Self::Init(args) => init::run(&args),
            Self::Run(args) => run::run(args).await,
            Self::K8s(command) => k8s::run(command).await,
            Self::Coordinator(args) => coordinator::run(args).await,
            Self::Worker(args) => worker::run(args).await,
            Self::Status(args) => status::run(args).await,
            Self::Summary(args) => summary::run(args).await,
            Self::Compare(args) => compare::run(args).await,
            Self::Report(args) => report::run(args).await,
            Self::Serve(args) => serve::run(args).await,
            Self::Export(args) => export::run(args).await,
            Self::Rerun(args) => rerun::run(args).await,
            Self::Cell(args) => cell::run(&args),
            Self::Calibrate(args) => calibrate::run(&args),
            Self::Fit(args) => fit::run(&args),
            Self::Dispatch(args) => dispatch::run(args).await,
            Self::Stnu(command) => stnu::run(&command),
            Self::Inspect(args) => inspect::run(&args),
            Self::Generate(args) => generate::run(&args),
            Self::Instances(args) => instances::run(&args),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "shopsweep", &mut script);
                output::print(String::from_utf8_lossy(&script))
            }
        }
    }
}
