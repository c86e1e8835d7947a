//! `stnu`: commands for any temporal network.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use serde_json::{Value, json};
use shopsweep_shop::{InputError, text};
use shopsweep_stnu::{Conflict, Narrowed, Network, Timing, simulate};

use crate::{
    actions::{Executed, narrowed_links, read_network},
    failure::{Failure, Outcome},
    output, show,
};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Say whether a network is dynamically controllable: exit 0 if so, and 1 with the conflict if not
    ///
    /// Links that have distributions are narrowed until it is, and the probability that is left is given.
    #[command(after_help = "Example:\n  shopsweep stnu check network.stnu --dispatchable ready.stnu")]
    Check {
        /// GraphML as the CSTNU Tool writes it, its plain-text format, or HEATlab's JSON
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
    /// GraphML as the CSTNU Tool writes it, its plain-text format, or HEATlab's JSON
    file: PathBuf,
    /// How many executions; unless links have distributions, the first has all durations at their least, and the second at their greatest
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
    let verdict =
        if network.is_probabilistic() { network.narrowed().map(Some) } else { network.check().map(|_| None) };
    let check_ms = start.elapsed().as_secs_f64() * 1e3;
    let narrowed = match verdict {
        Ok(narrowed) => narrowed,
        Err(conflict) => return print_verdict(&network, Some(conflict), check_ms, json),
    };
    if let Some(path) = dispatchable {
        let controllable = narrowed.as_ref().map_or(&network, |it| &it.network).check().expect("it is DC");
        let form = controllable.dispatchable_network().map_err(|error| refusal(file, error))?;
        output::save(path, form.to_graphml("dispatchable"))?;
    }
    match narrowed {
        Some(narrowed) => print_narrowed(&network, &narrowed, check_ms, json),
        None => print_verdict(&network, None, check_ms, json),
    }
}

fn print_narrowed(network: &Network, narrowed: &Narrowed, check_ms: f64, json: bool) -> Outcome {
    let (links, is_dc) = (narrowed_links(narrowed), narrowed.network == *network);
    if json {
        let mut verdict = verdict_object(network, None, check_ms);
        (verdict["dc"], verdict["probability"], verdict["narrowed"]) =
            (json!(is_dc), json!(narrowed.probability), json!(links));
        return output::json(&verdict);
    }
    let rows = links
        .into_iter()
        .map(|link| vec![link.from, link.to, link.lower.to_string(), link.upper.to_string()]);
    output::line(format_args!(
        "DC within these bounds, which all durations keep with a probability of {}. Found in {check_ms:.1} ms.\n\n{}",
        show::percent(narrowed.probability),
        show::table(&["from", "to", "least", "greatest"], rows)
    ))
}

fn verdict_object(network: &Network, conflict: Option<&[String]>, check_ms: f64) -> Value {
    let (nodes, links, edges) = (network.names().len(), network.links().len(), network.edges().len());
    let mut verdict = json!({ "dc": conflict.is_none(), "check_ms": check_ms, "nodes": nodes, "contingent_links": links, "edges": edges, "conflict": conflict });
    if network.is_probabilistic() {
        verdict["probability"] = json!(0.0);
    }
    verdict
}

fn print_verdict(network: &Network, conflict: Option<Conflict>, check_ms: f64, json: bool) -> Outcome {
    let conflict = conflict.map(|conflict| {
        Vec::from_iter(conflict.constraints.into_iter().map(|constraint| network.describe(constraint)))
    });
    let (nodes, links, edges) = (network.names().len(), network.links().len(), network.edges().len());
    if json {
        output::json(&verdict_object(network, conflict.as_deref(), check_ms))?;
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
    let narrowed = match network.narrowed() {
        Ok(narrowed) => narrowed,
        Err(conflict) => {
            return print_verdict(&network, Some(conflict), start.elapsed().as_secs_f64() * 1e3, args.json);
        }
    };
    let controllable = narrowed.network.check().expect("it is DC");
    let form = controllable.dispatchable().map_err(|error| refusal(&args.file, error))?;
    let (timing, start) = (
        if matches!(args.dispatch, When::Latest) { Timing::Latest } else { Timing::Earliest },
        Instant::now(),
    );
    let seen = simulate(&network, &form, timing, args.runs, args.seed);
    let simulate_ms = start.elapsed().as_secs_f64() * 1e3;
    let executed = Executed::new(&narrowed, &seen, args.runs);
    if args.json {
        let mut object = json!(executed);
        (object["dc"], object["simulate_ms"]) = (json!(narrowed.network == network), json!(simulate_ms));
        output::json(&object)?;
    } else {
        let Executed { violations, end_min, end_mean, end_max, .. } = &executed;
        let mut facts = vec![
            ("runs", format!("{} in {simulate_ms:.1} ms", args.runs)),
            ("violations", violations.to_string()),
            ("last node", format!("at {end_min} to {end_max}, on average {end_mean:.1}")),
        ];
        facts.extend(executed.success.map(|share| ("success", show::percent(share))));
        facts.extend(executed.probability.map(|share| ("proved", show::percent(share))));
        output::line(show::facts(facts))?;
    }
    // Only a network that is DC as it stands promises that no run breaks anything.
    let first = seen.violations.first().filter(|_| narrowed.network == network);
    let broken = first.map(|&(run, constraint)| format!("run {run} broke: {}", network.describe(constraint)));
    broken.map_or(Ok(()), |message| Err(Failure::Negative(message)))
}
