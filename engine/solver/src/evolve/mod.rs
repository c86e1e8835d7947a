//! A memetic search for sums of job costs, on shops without maximum lags.
//!
//! With tight deadlines, what matters most is which jobs go first, and small moves cannot change that. So the
//! first plans follow a Lagrangian relaxation ([`lagrangian`]), and a child takes the timing of each job
//! from one of two parents. It is rebuilt with gap filling ([`builder`]) and improved by a few passes of local
//! search ([`scan`]) before it competes for a place ([`population`]). The best plan is then annealed with the
//! same passes.

mod builder;
mod draft;
mod lagrangian;
mod parameters;
mod paths;
mod population;
mod prices;
mod scan;

use shopsweep_model::Time;
use shopsweep_model::random::Random;

pub(crate) use self::parameters::Regime;
use self::{
    builder::Builder,
    draft::Draft,
    lagrangian::Relaxation,
    parameters::{Cooling, PARAMETERS, Tuning},
    population::{Member, Population},
    prices::Prices,
    scan::Improve,
};
use crate::{
    model::{Model, NEVER, Sequence},
    search::Search,
    work,
};

/// Spends the work up to `until` on a population, and then on its best plan.
pub(crate) fn run(search: &mut Search<'_>, regime: Regime, until: u64) {
    let mut evolution = Evolution::new(search.model, regime, relax(search, until));
    let share = if evolution.scan.is_some() { evolution.tuning.population_share } else { 100 };
    evolution.evolve(search, search.part(until, share));
    evolution.anneal(search, until);
}

fn relax<'a>(search: &mut Search<'a>, until: u64) -> Option<Relaxation<'a>> {
    let model = search.model;
    if !search.may_continue(until) || !(model.is_flexible() || model.crowding() >= PARAMETERS.crowded) {
        return None;
    }
    let mut best = Draft::new(model, search.best.clone());
    best.hold_to_deadlines(model);
    best.retime(model);
    let mut relaxation = Relaxation::solve(
        model,
        model.makespan(&best.end),
        (until - search.work) / 100 * PARAMETERS.relaxation_share,
    )?;
    search.work += relaxation.take_work();
    Some(relaxation)
}

struct Evolution<'a> {
    model: &'a Model<'a>,
    tuning: Tuning,
    relaxation: Option<Relaxation<'a>>,
    builder: Builder<'a>,
    scan: Option<Box<dyn Improve + 'a>>,
    typical_duration: Time,
    /// Members' coarse times count from `origin`, in units of `1 << shift`.
    origin: Time,
    shift: u32,
    /// By operation: what a new plan's operations are sorted by.
    keys: Vec<Time>,
}

impl<'a> Evolution<'a> {
    fn new(model: &'a Model<'a>, regime: Regime, relaxation: Option<Relaxation<'a>>) -> Self {
        let tuning = Tuning::new(model, regime, relaxation.is_some());
        let prices = relaxation.as_ref().map_or_else(Prices::default, Relaxation::prices);
        let origin = model.head.iter().copied().min().unwrap_or(0);
        Self {
            model,
            tuning,
            relaxation,
            builder: Builder::new(model, prices.clone()),
            scan: scan::for_model(model, tuning, prices),
            typical_duration: model.typical_duration(),
            origin,
            shift: (Time::BITS - (model.horizon - origin).leading_zeros())
                .saturating_sub(population::TIME_BITS),
            keys: vec![0; model.n],
        }
    }

    fn evolve(&mut self, search: &mut Search<'a>, until: u64) {
        let budget = until.saturating_sub(search.work);
        let mut incumbent = Some(search.best.clone());
        let mut population = self.populate(search, until);
        let widest_niche =
            (self.model.n as Time * self.typical_duration / 100 * self.tuning.niche) >> self.shift;
        let (size, mut spare) = (population.members.len(), None);
        while search.may_continue(until) {
            let percent_left = ((until - search.work) / (budget / 100).max(1)) as i64;
            let draft = match incumbent.take_if(|_| percent_left <= self.tuning.incumbent_joins) {
                Some(sequence) => self.adopt(sequence),
                None => {
                    let first = search.random.below(size);
                    let second = (first + 1 + search.random.below(size - 1)) % size;
                    self.cross(search, &population.members[first], &population.members[second], spare.take())
                }
            };
            if let Some(child) = self.raise(search, draft, self.tuning.child, population.worst_cost()) {
                search.work += work::admit(self.model, size);
                spare = Some(population.admit(child, widest_niche * percent_left / 100).draft);
            }
        }
    }

    /// The first members. What they cost tells how many children the budget buys, and so how many to make.
    fn populate(&mut self, search: &mut Search<'a>, until: u64) -> Population {
        let (from, mut population, mut size) = (search.work, Population::default(), PARAMETERS.population.0);
        while (population.members.len() as u64) < size && search.may_continue(until) {
            let draft = self.newcomer(search);
            population.members.extend(self.raise(search, draft, self.tuning.newcomer, NEVER));
            let per_newcomer = (search.work - from) / population.members.len().max(1) as u64;
            // Rebuilding a plan takes about as long as two passes.
            let passes = |cooling: Cooling| cooling.passes as u64 + 2;
            let per_child = per_newcomer * passes(self.tuning.child) / passes(self.tuning.newcomer);
            size = ((until - from) / per_child.max(1) / PARAMETERS.generations)
                .clamp(PARAMETERS.population.0, PARAMETERS.population.1);
        }
        population
    }

    fn anneal(&mut self, search: &mut Search<'a>, until: u64) {
        let mut draft = self.adopt(search.best.clone());
        let Some(scan) = &mut self.scan else { return };
        let Cooling { from, to, passes } = self.tuning.annealing;
        let thousandth = (until.saturating_sub(search.work) / 1000).max(1);
        while search.may_continue(until) {
            if self.tuning.justifies {
                self.builder.justify(&mut draft);
                search.work += self.builder.take_work();
            }
            let left = (until.saturating_sub(search.work) / thousandth).min(1000) as i64;
            let heat = to + (from - to) * left / 1000;
            search.work +=
                scan.improve(&mut draft, Cooling { from: heat, to: heat, passes }, &mut search.random);
            search.weigh(&draft.sequence, search.cost);
        }
    }

    /// A plan from another search, sorted by end.
    fn adopt(&mut self, sequence: Sequence) -> Draft {
        let mut draft = Draft::new(self.model, sequence);
        draft.hold_to_deadlines(self.model);
        draft.retime(self.model);
        let range = (self.origin, self.model.makespan(&draft.end));
        self.builder.sorter.sort(&mut draft.sequence.order, range, |op| draft.end[op]);
        draft
    }

    /// A greedy plan for the relaxation's latest solution, or else for random targets.
    fn newcomer(&mut self, search: &mut Search<'a>) -> Draft {
        let model = self.model;
        match &mut self.relaxation {
            Some(relaxation) => {
                relaxation.sample(1 + search.random.below(3), &mut self.keys);
                search.work += relaxation.take_work();
            }
            None => self.aim_at_random(&mut search.random),
        }
        let mut draft = Draft::new(model, search.best.clone());
        draft.hold_to_deadlines(model);
        self.sort_by_keys(&mut draft);
        self.builder.build(&mut draft, |op, _| model.choices[op].iter().copied());
        draft
    }

    /// Gives each job a target. The lighter the job, the further that can lie past its deadline.
    fn aim_at_random(&mut self, random: &mut Random) {
        let model = self.model;
        let total_rate = i128::from(model.costs.total_lateness_rate().max(1));
        let spread = i128::from(self.typical_duration * PARAMETERS.target_spread);
        for (job, due) in model.costs.dues.iter().enumerate() {
            // The job's weight in 16ths of the mean weight, and no less than one of them.
            let weight =
                (i128::from(model.costs.lateness_rate(job)) * 16 * model.n_jobs as i128 / total_rate).max(1);
            let delay = spread * random.below(256) as i128 / 16 / weight;
            for op in model.ops_of(job) {
                self.keys[op] = due.deadline + delay as Time - model.tail[op] - model.fastest(op);
            }
        }
    }

    fn sort_by_keys(&mut self, draft: &mut Draft) {
        let range =
            self.keys.iter().fold((NEVER, -NEVER), |(least, most), &key| (least.min(key), most.max(key)));
        self.builder.sorter.sort(&mut draft.sequence.order, range, |op| self.keys[op]);
    }

    /// A child in which each job lies where one of the parents has it, or between the two. Each operation gets
    /// the better of its parents' machines. `spare` saves an allocation.
    fn cross(&mut self, search: &mut Search<'a>, a: &Member, b: &Member, spare: Option<Draft>) -> Draft {
        let model = self.model;
        let mut draft = spare.unwrap_or_else(|| a.draft.clone());
        draft.sequence.order.copy_from_slice(&a.draft.sequence.order);
        for job in 0..model.n_jobs {
            let sixteenths_of_a =
                (8 + (search.random.below(17) as i64 - 8) * PARAMETERS.share_spread).clamp(0, 16);
            let nearer = if sixteenths_of_a >= 8 { &a.draft } else { &b.draft };
            for op in model.ops_of(job) {
                let (in_a, in_b) = (Time::from(a.middle[op]), Time::from(b.middle[op]));
                self.keys[op] = sixteenths_of_a * in_a + (16 - sixteenths_of_a) * in_b;
                draft.sequence.choice[op] = nearer.sequence.choice[op];
                draft.hold[op] = nearer.hold[op];
            }
        }
        if model.costs.rewards_idling() && search.random.percent(PARAMETERS.hold_all) {
            draft.hold_to_deadlines(model);
        }
        self.sort_by_keys(&mut draft);
        self.builder.build(&mut draft, |op, own| {
            let both = [a.draft.sequence.choice[op], b.draft.sequence.choice[op]];
            std::iter::once(own).chain(both.into_iter().find(|&other| other != own))
        });
        draft
    }

    /// Improves a new draft and offers it to the search. Returns it as a member if it costs at most `cutoff`.
    fn raise(
        &mut self,
        search: &mut Search<'a>,
        mut draft: Draft,
        cooling: Cooling,
        cutoff: i64,
    ) -> Option<Member> {
        let model = self.model;
        self.builder.justify(&mut draft);
        search.work += self.builder.take_work();
        if let Some(scan) = &mut self.scan {
            search.work += scan.improve(&mut draft, cooling, &mut search.random);
        }
        let cost = search.weigh(&draft.sequence, cutoff)?.cost;
        // Its children inherit only as much waiting as turned out to pay.
        for (job, due) in model.costs.dues.iter().enumerate().filter(|(_, due)| due.earliness > 0) {
            let last = model.last_op(job);
            draft.hold[last] = search.timed_end(last).min(due.deadline);
        }
        let middle = |op: usize| (((draft.start(op) + draft.end[op]) / 2 - self.origin) >> self.shift) as i32;
        Some(Member { middle: (0..model.n).map(middle).collect(), draft, cost })
    }
}
