//! The course of an evolution. Plans are made in batches, which threads can share.

use shopsweep_model::Time;

use super::{Breeder, Cooling, Population, Relaxation, Tuning, parameters::PARAMETERS, population::Member};
use crate::{
    crew::Crew,
    model::{NEVER, Sequence},
    search::Search,
    work,
};

/// Where a new plan comes from.
enum Origin<'p> {
    /// The relaxation's solution, or else random targets.
    Keys(Option<Vec<Time>>),
    Parents(&'p Member, &'p Member),
    Elsewhere(Sequence),
}

fn breed<'a>(
    breeder: &mut Breeder<'a>,
    search: &mut Search<'a>,
    origin: Origin<'_>,
    cooling: Cooling,
    cutoff: i64,
) -> Option<Member> {
    let draft = match origin {
        Origin::Keys(keys) => {
            match keys {
                Some(keys) => breeder.keys = keys,
                None => breeder.aim_at_random(&mut search.random),
            }
            breeder.newcomer(search)
        }
        Origin::Parents(one, other) => breeder.cross(search, one, other, None),
        Origin::Elsewhere(sequence) => breeder.adopt(sequence),
    };
    breeder.raise(search, draft, cooling, cutoff)
}

/// A batch is a small part of a population, so that few children have parents that have been replaced.
fn batch_size(members: u64) -> u64 {
    (members / PARAMETERS.batches).next_multiple_of(2).max(2)
}

pub(super) fn run<'a>(
    search: &mut Search<'a>,
    crew: &mut Crew<'a, Breeder<'a>, impl Fn() -> Breeder<'a>>,
    relaxation: Option<&mut Relaxation<'a>>,
    tuning: &Tuning,
    until: u64,
) {
    let (budget, mut incumbent) = (until.saturating_sub(search.work), Some(search.best.clone()));
    let mut population = populate(search, crew, relaxation, tuning, until);
    let (size, widest_niche) = (population.members.len(), crew.tools(search).niche(tuning.niche));
    while search.may_continue(until) {
        let percent_left = ((until - search.work) / (budget / 100).max(1)) as i64;
        let origins = (0..batch_size(size as u64)).map(|_| {
            let first = search.random.below(size);
            let second = (first + 1 + search.random.below(size - 1)) % size;
            match incumbent.take_if(|_| percent_left <= tuning.incumbent_joins) {
                Some(sequence) => Origin::Elsewhere(sequence),
                None => Origin::Parents(&population.members[first], &population.members[second]),
            }
        });
        let (origins, cutoff) = (origins.collect(), population.worst_cost());
        let children = crew.run(search, origins, |breeder, search, origin| {
            breed(breeder, search, origin, tuning.child, cutoff)
        });
        for child in children.into_iter().flatten() {
            search.work += work::admit(search.model, size);
            population.admit(child, widest_niche * percent_left / 100);
        }
    }
}

/// The first members. What they cost tells how many children the budget buys, and so how many to make.
fn populate<'a>(
    search: &mut Search<'a>,
    crew: &mut Crew<'a, Breeder<'a>, impl Fn() -> Breeder<'a>>,
    mut relaxation: Option<&mut Relaxation<'a>>,
    tuning: &Tuning,
    until: u64,
) -> Population {
    let (from, mut population, mut size) = (search.work, Population::default(), PARAMETERS.population.0);
    while (population.members.len() as u64) < size && search.may_continue(until) {
        let mut sample = |relaxation: &mut Relaxation<'a>| {
            let mut keys = vec![0; search.model.n];
            relaxation.sample(1 + search.random.below(3), &mut keys);
            search.work += relaxation.take_work();
            keys
        };
        let count = batch_size(size).min(size - population.members.len() as u64);
        let origins = (0..count).map(|_| Origin::Keys(relaxation.as_deref_mut().map(&mut sample))).collect();
        let newcomers = crew.run(search, origins, |breeder, search, origin| {
            breed(breeder, search, origin, tuning.newcomer, NEVER)
        });
        population.members.extend(newcomers.into_iter().flatten());
        let per_newcomer = (search.work - from) / population.members.len().max(1) as u64;
        // Rebuilding a plan takes about as long as two passes.
        let passes = |cooling: Cooling| cooling.passes as u64 + 2;
        let per_child = per_newcomer * passes(tuning.child) / passes(tuning.newcomer);
        size = ((until - from) / per_child.max(1) / tuning.generations)
            .clamp(PARAMETERS.population.0, PARAMETERS.population.1);
    }
    population
}
