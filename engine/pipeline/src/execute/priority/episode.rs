//! A cell's runs, with the caller in the place of the ranking.

use std::sync::Arc;

use shopsweep_model::{InputError, Plan, Shop, Time};

use super::{
    choices::Choices,
    floor::{Stage, Ticket},
    runner::Runner,
};
use crate::{Cell, check_size, control::precedence::Precedence, draws::World};

/// Something that can be started now. Its times are nominal.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Offer {
    /// The operation's index in the shop.
    pub op: usize,
    /// The index of its mode.
    pub mode: usize,
    /// The figures that [`Self::FEATURES`] names.
    pub features: [f64; Self::FEATURES.len()],
}

impl Offer {
    /// What is said of an offer.
    pub const FEATURES: [&str; 10] = [
        "duration",
        "setup",
        "shortest",
        "remaining",
        "time_to_deadline",
        "weight",
        "waited",
        "machine_load",
        "time_to_planned_start",
        "is_planned_mode",
    ];
}

/// One run at a time, as a rule would face it.
#[derive(Debug, Clone)]
pub struct Episode {
    shop: Arc<Shop>,
    cell: Cell,
    runner: Runner,
    /// By choice, in this run.
    work: Vec<Time>,
    offers: Vec<Offer>,
}

impl Episode {
    /// Run 0 of the cell, at its first decision. `plan` must be a checked plan for `shop`.
    pub fn new(shop: Arc<Shop>, plan: &Plan, cell: &Cell) -> Result<Self, InputError> {
        check_size(&shop, cell)?;
        let runner = Runner::new(&shop, Arc::new(Choices::new(&Precedence::new(&shop, plan, cell), cell)));
        let mut episode = Self { shop, cell: *cell, runner, work: Vec::new(), offers: Vec::new() };
        episode.begin(0);
        Ok(episode)
    }

    /// Begins again, with the draws of run number `run`.
    pub fn begin(&mut self, run: u64) {
        let mut world = World::new(&self.shop, &self.cell);
        world.begin(run);
        let drawn = self.runner.floor.choices.all.iter().map(|choice| world.work(choice.op, choice.station));
        self.work = drawn.map(|(duration, repairs)| duration + repairs).collect();
        self.runner.open(&self.shop, |choice, _| self.work[choice]);
        self.go_to_decision();
    }

    /// The present time.
    pub fn now(&self) -> Time {
        self.runner.floor.now
    }

    /// What can be started now. It is empty once the run is over.
    pub fn offers(&self) -> &[Offer] {
        &self.offers
    }

    /// Whether something will happen if nothing is started.
    pub fn can_wait(&self) -> bool {
        self.runner.next_time().is_some()
    }

    /// Takes one of the [`Self::offers`] by its index, or waits until something happens.
    pub fn act(&mut self, offer: Option<usize>) -> Result<(), InputError> {
        match offer.map(|offer| self.offers.get(offer)) {
            Some(Some(&Offer { op, mode, .. })) => {
                let (shop, floor) = (&*self.shop, &self.runner.floor);
                let choice = floor.choices.at(op, shop.operation(op).modes[mode].station());
                self.runner.pick(shop, choice, floor.start_if_picked(shop, choice, false), self.work[choice]);
            }
            None if self.can_wait() => _ = self.runner.advance(&self.shop),
            _ => return Err(InputError::new("that cannot be done now", "take one of the offers")),
        }
        self.go_to_decision();
        Ok(())
    }

    /// What the jobs that have ended cost. Once the run is over, that is its whole cost.
    pub fn cost(&self) -> i64 {
        let (shop, floor) = (&*self.shop, &self.runner.floor);
        if self.offers.is_empty() {
            return self.runner.cost(shop);
        }
        let lasts = (0..shop.jobs().len()).map(|job| (job, &floor.progress[shop.last_op(job)]));
        let ended = lasts.filter(|(_, last)| last.stage == Stage::Ended);
        ended.map(|(job, last)| floor.choices.cost.of_job(job, last.end)).sum()
    }

    fn go_to_decision(&mut self) {
        loop {
            self.find_offers();
            if !self.offers.is_empty() || !self.runner.advance(&self.shop) {
                return;
            }
        }
    }

    fn find_offers(&mut self) {
        let (shop, offers) = (&*self.shop, &mut self.offers);
        offers.clear();
        self.runner.floor.each_open(shop, None, |floor, &Ticket { choice: index, ready, .. }, setup| {
            let choice = &floor.choices.all[index];
            let (task, now) = (&floor.choices.tasks[choice.op], floor.now as f64);
            let features = [
                choice.duration as f64,
                setup as f64,
                task.shortest,
                task.remaining,
                task.deadline - now,
                task.weight,
                now - ready as f64,
                floor.queues[choice.queue].load as f64,
                task.planned_start - now,
                f64::from(index == task.planned_choice),
            ];
            let mode = shop.operation(choice.op).mode_on(choice.station).expect("one of its modes");
            offers.push(Offer { op: choice.op, mode, features });
        });
        offers.sort_by_key(|offer| (offer.op, offer.mode));
    }
}
