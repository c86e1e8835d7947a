//! Engine 2's evolution: one child at a time, and one annealing of the whole plan.

use crate::{
    evolve::{self, Breeder, Cooling, Draft, Population, Pricing, Regime, Relaxation, Tuning},
    model::{Model, NEVER},
    search::Search,
    work,
};

/// From this size on, a budget buys too few children for a population to do most of the work.
const LARGE_SHOP: usize = 1000;
/// The population is sized so that the budget lasts for about this many children per member, within these sizes.
const GENERATIONS: u64 = 120;
const POPULATION: (u64, u64) = (10, 400);

/// Spends the work up to `until` on a population, and then on its best plan.
pub(super) fn run(search: &mut Search<'_>, regime: Regime, until: u64) {
    let relaxation = evolve::relax(search, Pricing::USUAL, until);
    let tuning = tuning(search.model, regime, relaxation.is_some());
    let breeder =
        Breeder::new(search.model, tuning, relaxation.as_ref().map(Relaxation::prices).unwrap_or_default());
    let share = if breeder.scan.is_some() { tuning.population_share } else { 100 };
    let mut evolution = Evolution { tuning, relaxation, breeder };
    evolution.evolve(search, search.part(until, share));
    evolution.anneal(search, until);
}

fn tuning(model: &Model<'_>, regime: Regime, has_prices: bool) -> Tuning {
    let base = Tuning { knows_pairs: false, ..Tuning::new(model, regime) };
    if model.n < LARGE_SHOP { base } else { base.for_large_shop(model, regime, has_prices) }
}

struct Evolution<'a> {
    tuning: Tuning,
    relaxation: Option<Relaxation<'a>>,
    breeder: Breeder<'a>,
}

impl<'a> Evolution<'a> {
    fn evolve(&mut self, search: &mut Search<'a>, until: u64) {
        let budget = until.saturating_sub(search.work);
        let mut incumbent = Some(search.best.clone());
        let mut population = self.populate(search, until);
        let widest_niche = self.breeder.niche(self.tuning.niche);
        let (size, mut spare) = (population.members.len(), None);
        while search.may_continue(until) {
            let percent_left = ((until - search.work) / (budget / 100).max(1)) as i64;
            let draft = match incumbent.take_if(|_| percent_left <= self.tuning.incumbent_joins) {
                Some(sequence) => self.breeder.adopt(sequence),
                None => {
                    let first = search.random.below(size);
                    let second = (first + 1 + search.random.below(size - 1)) % size;
                    self.breeder.cross(
                        search,
                        &population.members[first],
                        &population.members[second],
                        spare.take(),
                    )
                }
            };
            if let Some(child) = self.breeder.raise(search, draft, self.tuning.child, population.worst_cost())
            {
                search.work += work::admit(search.model, size);
                spare = Some(population.admit(child, widest_niche * percent_left / 100).draft);
            }
        }
    }

    /// The first members. What they cost tells how many children the budget buys, and so how many to make.
    fn populate(&mut self, search: &mut Search<'a>, until: u64) -> Population {
        let (from, mut population, mut size) = (search.work, Population::default(), POPULATION.0);
        while (population.members.len() as u64) < size && search.may_continue(until) {
            let draft = self.newcomer(search);
            population.members.extend(self.breeder.raise(search, draft, self.tuning.newcomer, NEVER));
            let per_newcomer = (search.work - from) / population.members.len().max(1) as u64;
            // Rebuilding a plan takes about as long as two passes.
            let passes = |cooling: Cooling| cooling.passes as u64 + 2;
            let per_child = per_newcomer * passes(self.tuning.child) / passes(self.tuning.newcomer);
            size = ((until - from) / per_child.max(1) / GENERATIONS).clamp(POPULATION.0, POPULATION.1);
        }
        population
    }

    fn anneal(&mut self, search: &mut Search<'a>, until: u64) {
        let mut draft = self.breeder.adopt(search.best.clone());
        let Some(scan) = &mut self.breeder.scan else { return };
        let Cooling { from, to, passes } = self.tuning.annealing;
        let thousandth = (until.saturating_sub(search.work) / 1000).max(1);
        while search.may_continue(until) {
            if self.tuning.justifies {
                self.breeder.builder.justify(&mut draft);
                search.work += self.breeder.builder.take_work();
            }
            let left = (until.saturating_sub(search.work) / thousandth).min(1000) as i64;
            let heat = to + (from - to) * left / 1000;
            search.work += scan.improve(
                &mut draft,
                0..search.model.n,
                Cooling { from: heat, to: heat, passes },
                &mut search.random,
            );
            search.weigh(&draft.sequence, search.cost);
        }
    }

    /// A greedy plan for the relaxation's latest solution, or else for random targets.
    fn newcomer(&mut self, search: &mut Search<'a>) -> Draft {
        match &mut self.relaxation {
            Some(relaxation) => {
                relaxation.sample(1 + search.random.below(3), &mut self.breeder.keys);
                search.work += relaxation.take_work();
            }
            None => self.breeder.aim_at_random(&mut search.random),
        }
        self.breeder.newcomer(search)
    }
}
