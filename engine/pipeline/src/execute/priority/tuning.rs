//! Learns a cell's [`Parameters`] by the cross-entropy method.
//!
//! It begins at the best of a few members of the family. Each generation then sees a few scenarios, all its members the same ones.
//! At the end, what it has learned is set against those first members on as many scenarios as the effort allows.

use std::sync::Arc;

use shopsweep_model::{RiskMeasure, Shop, random::Random, special::normal_quantile};

use super::{
    choices::Choices,
    trials::Trials,
    tuned::{Parameters, STEPS, Tuned},
};
use crate::{Cell, Supervisor};

/// The members of a generation, which come in mirrored pairs, and how many of them lead the next.
const POPULATION: usize = 24;
const ELITE: usize = 6;
/// More effort than so many generations take goes to more scenarios for each.
const GENERATIONS: u64 = 40;
/// How far a generation moves the spread of each parameter to that of its elite.
const SPREAD_RATE: f64 = 0.15;
/// The percentages of the effort for choosing where to begin, and for the final comparison.
const BEGINNING: u64 = 12;
const COMPARISON: u64 = 15;
/// Each of those sees at least this many scenarios.
const FEWEST_SCENARIOS: usize = 2;
/// And a generation that aims at a tail of the cost, this many.
const FEWEST_FOR_A_TAIL: usize = 10;

/// Members that are good in some kind of shop. The first follows the plan.
fn first_members() -> Vec<Parameters> {
    let choosy = |base: Parameters| Parameters {
        slower: 1.5,
        setup: 1.5,
        gain: 0.2,
        next_load: 0.05,
        gate: 0.5,
        gate_slower: 1.0,
        gate_gain: 0.3,
        ..base
    };
    let guided = Parameters { plan_time: 0.1, off_plan: 0.3, ..choosy(Parameters::atc(8)) };
    let near_the_plan = Parameters {
        plan_time: 0.5,
        off_plan: 0.5,
        gate: 0.2,
        gate_off_plan: 0.3,
        gate_delay: 1.0,
        ..choosy(Parameters::default())
    };
    vec![
        Parameters::following_the_plan(),
        Parameters::atc(4),
        choosy(Parameters::atc(2)),
        choosy(Parameters::atc(8)),
        guided,
        near_the_plan,
        Parameters { gate: 0.7, gate_delay: 0.2, ..near_the_plan },
    ]
}

struct Tuning<'a> {
    choices: &'a Choices,
    trials: Trials<'a>,
    measure: RiskMeasure,
    budget: u64,
    /// The scenario that is next to be used.
    next_scenario: usize,
}

pub(super) fn tune(shop: &Shop, choices: &Arc<Choices>, cell: &Cell) -> Parameters {
    let trials = Trials::new(shop, choices, cell, cell.sample_size());
    let mut tuning = Tuning {
        choices,
        trials,
        measure: cell.measure().smoothed(),
        budget: cell.effort().work(shop.n_ops()),
        next_scenario: 0,
    };
    let members = first_members();
    // One run shows what a run costs here.
    tuning.ranked(members[2..3].to_vec(), 1);
    let ranked = tuning.ranked_within(members.clone(), BEGINNING);
    // Nothing changes near the member that follows the plan, so the search would not get away from it.
    let start = ranked.iter().find(|&&member| member != members[0]).expect("several members");
    let mut finalists = vec![members[0], *start];
    finalists.extend(tuning.search(start, &mut Random::new(cell.plan_seed())));
    tuning.ranked_within(finalists, COMPARISON)[0]
}

impl Tuning<'_> {
    /// The members from the cheapest on, by the next `count` scenarios.
    fn ranked(&mut self, mut members: Vec<Parameters>, count: usize) -> Vec<Parameters> {
        let first = self.next_scenario;
        self.next_scenario += count;
        members.sort_by_cached_key(|&member| {
            let mut costs = self.trials.costs(&Tuned::new(self.choices, member), first, count);
            self.measure.total(&mut costs)
        });
        members
    }

    /// How many scenarios so many members can be tried on with this much work.
    fn affordable(&self, work: u64, members: u64) -> usize {
        ((work / self.trials.work_per_run() / members) as usize).min(self.trials.scenarios())
    }

    fn ranked_within(&mut self, members: Vec<Parameters>, percent: u64) -> Vec<Parameters> {
        let count = self.affordable(self.budget / 100 * percent, members.len() as u64);
        self.ranked(members, count.max(FEWEST_SCENARIOS))
    }

    /// The centre that the generations settle on; `None` if there is no effort for any.
    fn search(&mut self, start: &Parameters, random: &mut Random) -> Option<Parameters> {
        let until = self.budget / 100 * (100 - COMPARISON);
        let count = self
            .affordable(until.saturating_sub(self.trials.work()), GENERATIONS * POPULATION as u64)
            .max(if self.measure == RiskMeasure::MEAN { 1 } else { FEWEST_FOR_A_TAIL })
            .min(self.trials.scenarios());
        let (mut centre, mut spreads, mut centres) = (start.values(), STEPS.to_vec(), Vec::new());
        let supervisor = Supervisor::current();
        while self.affordable(until.saturating_sub(self.trials.work()), POPULATION as u64) >= count
            && !supervisor.is_stopped()
        {
            let ranked = self.ranked(generation(&centre, &spreads, random), count);
            let elite = Vec::from_iter(ranked[..ELITE].iter().map(Parameters::values));
            for (at, (centre, spread)) in centre.iter_mut().zip(&mut spreads).enumerate() {
                let moves = || elite.iter().map(|member| member[at] - *centre);
                let variance = moves().map(|it| it * it).sum::<f64>() / ELITE as f64;
                *centre += moves().sum::<f64>() / ELITE as f64;
                *spread += SPREAD_RATE * (variance.sqrt() - *spread);
            }
            centres.push(centre.clone());
        }
        // Each generation is misled a little by its scenarios, so the last third are averaged.
        let last = centres.get(centres.len() * 2 / 3..).filter(|last| !last.is_empty())?;
        let mean = |at: usize| last.iter().map(|centre| centre[at]).sum::<f64>() / last.len() as f64;
        Some(Parameters::of(&Vec::from_iter((0..centre.len()).map(mean))))
    }
}

fn generation(centre: &[f64], spreads: &[f64], random: &mut Random) -> Vec<Parameters> {
    const GRID: usize = 1 << 20;
    let mut members = Vec::new();
    while members.len() < POPULATION {
        let mut normal = || normal_quantile((random.below(GRID) as f64 + 0.5) / GRID as f64);
        let step = Vec::from_iter(spreads.iter().map(|spread| spread * normal()));
        for sign in [1.0, -1.0] {
            let values = centre.iter().zip(&step).map(|(centre, step)| centre + sign * step);
            members.push(Parameters::of(&Vec::from_iter(values)));
        }
    }
    members
}
