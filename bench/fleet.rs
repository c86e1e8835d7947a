//! The use of 10,000 cores on a sweep of about 2,000 CPU-hours, in simulated time, around the real scheduler.
//!
//! The sweep is laid out as `--cores` would. Each task then lasts as long as its cells would if each took as long as
//! a cell of its shop that was really computed here.

use std::{cmp::Reverse, collections::BTreeMap, num::NonZeroU32, time::Instant};

use shopsweep_coordinator::Cluster;
use shopsweep_experiments::{Catalogue, Sweep};
use shopsweep_pipeline::{Cell, evaluate};
use shopsweep_store::Ledger;

const CORES: u32 = 10_000;
const THREADS: u32 = 8;
const CPU_HOURS: f64 = 2000.0;
const SAMPLES: usize = 4;

fn sweep(seeds: u64) -> Result<Sweep, Box<dyn std::error::Error>> {
    let text = format!(
        "instance.generate = {{ jobs = [5, 20, 100, 1000], machines = 20, ops = 10 }}\nalpha = 0.3\nw_t = 5\neffort = 4
        delta = {{ from = 1, to = 50, step = 1 }}\nplan_seed = {{ from = 1, to = {seeds}, step = 1 }}"
    );
    Ok(Sweep::parse("fleet.toml".as_ref(), &text, &Catalogue::default())?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut seconds = BTreeMap::<String, Vec<f64>>::new();
    for instance in sweep(1)?.instances {
        for sample in 0..SAMPLES {
            let settings =
                [("alpha", 0.3), ("w_t", 5.0), ("effort", 4.0), ("delta", 1.0 + 16.0 * sample as f64)];
            let cell = settings
                .iter()
                .try_fold(Cell::default(), |cell, (name, value)| cell.with(name, &value.to_string()))?;
            let start = Instant::now();
            evaluate(&instance.shop, &cell)?;
            seconds.entry(instance.shop.hash().into()).or_default().push(start.elapsed().as_secs_f64());
        }
    }
    let per_seed = 50.0 * seconds.values().flatten().sum::<f64>() / SAMPLES as f64;
    let sweep = sweep((CPU_HOURS * 3600.0 / per_seed) as u64)?;
    let layout = Ledger::unstarted_for_cores(&sweep.definition, NonZeroU32::new(CORES))?.layout;

    let mut order = Vec::from_iter(0..layout.tasks().len());
    order.sort_by_key(|&index| Reverse(layout.cost(index).iter().sum::<u64>()));
    let duration = |index: usize| {
        let task = layout.task(index);
        let sample = |delta: i64| delta as usize * SAMPLES / 51;
        task.cells
            .iter()
            .map(|it| seconds[&task.instances[it.instance].1][sample(it.cell.delta())])
            .sum::<f64>()
    };
    let durations: Vec<f64> = order.into_iter().map(duration).collect();
    let cluster =
        Cluster { workers: (CORES / THREADS) as usize, threads: THREADS, preempted_per_hour: 0.1, seed: 1 };
    let hours = durations.iter().sum::<f64>() / 3600.0;
    println!(
        "{}",
        serde_json::json!({ "cpu_hours": hours, "tasks": durations.len(), "use": cluster.use_on(&durations) })
    );
    Ok(())
}
