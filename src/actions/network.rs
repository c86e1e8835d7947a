//! What is said of any temporal network, in the unit of its file.

use serde::Serialize;
use serde_json::{Value, json};
use shopsweep_stnu::{Narrowed, Network, Simulation, Time};

fn in_unit(network: &Network, time: Time) -> Value {
    match network.steps_per_unit() {
        1 => json!(time),
        steps => json!(time as f64 / steps as f64),
    }
}

/// A link with the bounds that were left to it.
#[derive(Serialize)]
pub struct NarrowedLink {
    pub from: String,
    pub to: String,
    pub lower: Value,
    pub upper: Value,
}

/// The links that have a distribution.
pub fn narrowed_links(Narrowed { network, .. }: &Narrowed) -> Vec<NarrowedLink> {
    let links = network.links().iter().enumerate().filter(|&(index, _)| network.law(index).is_some());
    let described = links.map(|(_, link)| NarrowedLink {
        from: network.names()[link.activation].clone(),
        to: network.names()[link.contingent].clone(),
        lower: in_unit(network, link.lower),
        upper: in_unit(network, link.upper),
    });
    described.collect()
}

/// How a network's runs went.
#[derive(Serialize)]
pub struct Executed {
    pub runs: u64,
    pub violations: usize,
    pub end_min: Value,
    pub end_mean: f64,
    pub end_max: Value,
    /// For a probabilistic network: the share of runs with no violation, and the share that is proved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub success: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<f64>,
}

impl Executed {
    /// `seen` is of so many `runs` of the `narrowed` network's dispatcher.
    pub fn new(Narrowed { network, probability, .. }: &Narrowed, seen: &Simulation, runs: u64) -> Self {
        let (violations, is_probabilistic) = (seen.violations.len(), network.is_probabilistic());
        Self {
            runs,
            violations,
            end_min: in_unit(network, seen.end_min),
            end_mean: seen.end_mean / network.steps_per_unit() as f64,
            end_max: in_unit(network, seen.end_max),
            success: is_probabilistic.then(|| 1.0 - violations as f64 / runs.max(1) as f64),
            probability: is_probabilistic.then_some(*probability),
        }
    }
}
