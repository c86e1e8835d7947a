//! `stnu`: commands for any temporal network.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use serde_json::json;
use shopsweep_shop::{InputError, text};
use shopsweep_stnu::{Conflict, Network, Timing, simulate};

use crate::{
    actions::read_network,
    failure::{Failure, Outcome},
    output, show,
};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Say whether a network is dynamically controllable: exit 0 if so, and 1 with the conflict if not
    #[command(after_help = "Example:\n  shopsweep stnu check network.stnu --dispatchable ready.stnu")]
    Check {
        /// GraphML as the CSTNU Tool writes it, or its plain-text format
        file: PathBuf,
        /// Write the dispatchable form, with its waits, as GraphML
        #[arg(long, value_name = "OUT")]
        dispatchable: Option<PathBuf>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Execute a network by RTE*, and check every run against its constraints
    #[command(after_help = "Example:\n  shopsweep stnu simulate network.stnu --runs 1000 --dispatch latest")]
    Simulate(Simulate),
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum When {
    Earliest,
    Latest,
}

#[derive(clap::Args)]
pub(crate) struct Simulate {
    /// GraphML as the CSTNU Tool writes it, or its plain-text format
    file: PathBuf,
    /// How many executions; the first has all durations at their least, and the second at their greatest
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=100_000_000))]
    runs: u64,
    /// Fixes the durations
    #[arg(long, default_value_t = 12345)]
    seed: u64,
    /// Whether nodes are executed at the earliest or the latest safe time
    #[arg(long, default_value = "earliest")]
    dispatch: When,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(command: &Command) -> Outcome {
    match command {
        Command::Check { file, dispatchable, json } => check(file, dispatchable.as_deref(), *json),
        Command::Simulate(args) => run_simulation(args),
    }
}

fn refusal(file: &Path, error: shopsweep_stnu::Error) -> InputError {
    InputError::new(error.cause, error.remedy).in_file(file.display())
}

fn check(file: &Path, dispatchable: Option<&Path>, json: bool) -> Outcome {
    output::spare(file, dispatchable)?;
    let (network, start) = (read_network(file)?, Instant::now());
    let verdict = network.check();
    let check_ms = start.elapsed().as_secs_f64() * 1e3;
    if let (Ok(controllable), Some(path)) = (&verdict, dispatchable) {
        let form = controllable.dispatchable_network().map_err(|error| refusal(file, error))?;
        output::save(path, form.to_graphml("dispatchable"))?;
    }
    print_verdict(&network, verdict.err(), check_ms, json)
}

fn print_verdict(network: &Network, conflict: Option<Conflict>, check_ms: f64, json: bool) -> Outcome {
    let conflict = conflict.map(|conflict| {
        Vec::from_iter(conflict.constraints.into_iter().map(|constraint| network.describe(constraint)))
    });
    let (nodes, links, edges) = (network.names().len(), network.links().len(), network.edges().len());
    if json {
        output::json(
            &json!({ "dc": conflict.is_none(), "check_ms": check_ms, "nodes": nodes, "contingent_links": links, "edges": edges, "conflict": conflict }),
        )?;
    } else {
        let verdict = if conflict.is_none() { "DC" } else { "Not DC" };
        output::line(format_args!(
            "{verdict}: {nodes} nodes, {links} contingent links and {edges} edges, checked in {check_ms:.2} ms."
        ))?;
        if let Some(constraints) = &conflict {
            let lines: String =
                constraints.iter().map(|line| format!("\n  {}", text::shorten(line, 500))).collect();
            output::line(format_args!("These constraints conflict:{lines}"))?;
        }
    }
    conflict.map_or(Ok(()), |_| Err(Failure::Negative(String::new())))
}

fn run_simulation(args: &Simulate) -> Outcome {
    let (network, start) = (read_network(&args.file)?, Instant::now());
    let form = match network.check() {
        Ok(controllable) => controllable.dispatchable().map_err(|error| refusal(&args.file, error))?,
        Err(conflict) => {
            return print_verdict(&network, Some(conflict), start.elapsed().as_secs_f64() * 1e3, args.json);
        }
    };
    let (timing, start) = (
        if matches!(args.dispatch, When::Latest) { Timing::Latest } else { Timing::Earliest },
        Instant::now(),
    );
    let seen = simulate(&network, &form, timing, args.runs, args.seed);
    let simulate_ms = start.elapsed().as_secs_f64() * 1e3;
    if args.json {
        output::json(&json!({
            "dc": true, "runs": args.runs, "violations": seen.violations.len(), "end_min": seen.end_min,
            "end_mean": seen.end_mean, "end_max": seen.end_max, "simulate_ms": simulate_ms,
        }))?;
    } else {
        output::line(show::facts([
            ("runs", format!("{} in {simulate_ms:.1} ms", args.runs)),
            ("violations", seen.violations.len().to_string()),
            (
                "last node",
                format!("at {} to {}, on average {:.1}", seen.end_min, seen.end_max, seen.end_mean),
            ),
        ]))?;
    }
    let broken = seen
        .violations
        .first()
        .map(|&(run, constraint)| format!("run {run} broke: {}", network.describe(constraint)));
    broken.map_or(Ok(()), |message| Err(Failure::Negative(message)))
}
