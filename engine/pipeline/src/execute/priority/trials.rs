//! Tries rankings on a cell's planning scenarios, which are independent of the runs that judge it.

use std::sync::Arc;

use shopsweep_model::{Shop, Time};
use shopsweep_solver::Scenarios;

use super::{choices::Choices, floor::Ranking, runner::Runner};
use crate::{Cell, draws::Sample};

/// No more durations than this are kept.
const MOST_DURATIONS: usize = 8_000_000;
/// What a run is charged, in the units of effort's work: for each operation, and for each look at a choice.
const WORK_PER_OPERATION: u64 = 220;
const WORK_PER_LOOK: u64 = 20;

pub(super) struct Trials<'a> {
    shop: &'a Shop,
    runner: Runner,
    /// By scenario and choice.
    durations: Vec<Vec<Time>>,
    runs: u64,
}

impl<'a> Trials<'a> {
    pub(super) fn new(shop: &'a Shop, choices: &Arc<Choices>, cell: &Cell, scenarios: usize) -> Self {
        let count = scenarios.min(MOST_DURATIONS / choices.all.len()).max(1);
        let (sample, mut durations) = (Sample::new(shop, cell, count), vec![Vec::new(); count]);
        for choice in &choices.all {
            let mode = shop.operation(choice.op).mode_on(choice.station).expect("one of its modes");
            durations.iter_mut().zip(sample.durations(choice.op, mode)).for_each(|(row, it)| row.push(it));
        }
        Self { shop, runner: Runner::new(shop, choices.clone()), durations, runs: 0 }
    }

    pub(super) fn scenarios(&self) -> usize {
        self.durations.len()
    }

    /// The costs in `count` scenarios from `first` on, going round.
    pub(super) fn costs(&mut self, ranking: &impl Ranking, first: usize, count: usize) -> Vec<i64> {
        self.runs += count as u64;
        let cost = |scenario: usize| {
            let durations = &self.durations[scenario % self.durations.len()];
            self.runner.run(self.shop, ranking, |choice, _| durations[choice]);
            self.runner.cost(self.shop)
        };
        (first..first + count).map(cost).collect()
    }

    /// The work done so far.
    pub(super) fn work(&self) -> u64 {
        self.runs * self.shop.n_ops() as u64 * WORK_PER_OPERATION + self.runner.floor.looks * WORK_PER_LOOK
    }

    /// The mean work of a run so far.
    pub(super) fn work_per_run(&self) -> u64 {
        (self.work() / self.runs.max(1)).max(1)
    }
}
