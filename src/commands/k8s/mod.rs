//! `k8s`: a sweep on Kubernetes.

mod flags;
mod manage;
mod run;

use crate::Outcome;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Start a coordinator and workers, follow them, and remove them; run it again to attach, resume or extend
    #[command(
        after_help = "Example:\n  shopsweep k8s run sweep.toml --out s3://bucket/study --image IMAGE --workers 50 --cpus 2 --secret s3-keys"
    )]
    Run(run::Args),
    /// Show the namespace's sweeps, and why pods do not run
    #[command(after_help = "Example:\n  shopsweep k8s status")]
    Status(manage::StatusArgs),
    /// Change the number of a running sweep's workers
    #[command(after_help = "Example:\n  shopsweep k8s scale 200")]
    Scale(manage::ScaleArgs),
    /// Remove a sweep from the cluster; what is stored stays
    #[command(after_help = "Example:\n  shopsweep k8s stop --out s3://bucket/study")]
    Stop(manage::Choice),
    /// Record a sweep in its store, and print the YAML that computes it, without secrets
    #[command(
        after_help = "Example:\n  shopsweep k8s render sweep.toml --out s3://bucket/study --image IMAGE --secret s3-keys > study.yaml"
    )]
    Render(run::RenderArgs),
}

pub(crate) async fn run(command: Command) -> Outcome {
    match command {
        Command::Run(args) => run::run(args).await,
        Command::Status(args) => manage::status(args).await,
        Command::Scale(args) => manage::scale(args).await,
        Command::Stop(choice) => manage::stop(choice).await,
        Command::Render(args) => run::render(args).await,
    }
}
