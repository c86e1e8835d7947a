//! Whether a search's own incremental evaluator is worth keeping beside the timing kernel.
//!
//! It takes a shop file and a weight of tardiness. The solver's usual search is set against annealing that times every
//! candidate in the kernel, which starts from the same first plan and gets ten times the work.

use std::{path::Path, time::Instant};

use serde_json::json;
use shopsweep_shop::{Due, Objective, Problem, ReadOptions, read_file};
use shopsweep_solver::{Effort, Options, Replanner, solve_with};

const SEEDS: u64 = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|argument| argument != "--bench"));
    let [file, weight] = &arguments[..] else { return Err("name a shop file and a weight".into()) };
    let (shop, tardiness) = (read_file(Path::new(file), &ReadOptions::default())?.shop, weight.parse()?);
    let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
    let due = |job: usize| Due { deadline: shop.jobs()[job].deadline.unwrap_or(0), earliness: 0, tardiness };
    let problem = Problem::new(&shop, nominal, due, Objective::Soft)?;

    let (mut costs, mut seconds) = ([0; 2], [0.0; 2]);
    for seed in 0..SEEDS {
        let options = |effort: u64| Options::new(Effort::from_millionths(effort * 1_000_000), seed);
        let first = solve_with(&problem, options(0))?.plan.ok_or("no first plan")?;
        let began = Instant::now();
        costs[0] += solve_with(&problem, options(1))?.objective.ok_or("no plan")?;
        seconds[0] += began.elapsed().as_secs_f64();
        let began = Instant::now();
        costs[1] += problem.check(&Replanner::new(&problem).replan(&first, 0, |_| 0, options(10)))?;
        seconds[1] += began.elapsed().as_secs_f64();
    }
    println!("{}", json!({ "cost": costs[1] as f64 / costs[0] as f64, "time": seconds[1] / seconds[0] }));
    Ok(())
}
