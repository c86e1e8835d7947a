//! A population of plans that tabu search improves, after Peng, Lü and Cheng (2015).
//!
//! A child starts half-way between two parents. Members must lie some distance apart, which shrinks to nothing as the budget runs
//! out (Constantino and Segura, 2022). So the search is wide at first and narrow at last, whatever its length.

use shopsweep_model::Time;

use super::{annealing, goal::Span, parameters::PARAMETERS, sweep::Sweep};
use crate::{
    construct,
    crew::Crew,
    diversity::survivors,
    model::{Model, Sequence},
    search::Search,
    tabu::{Walk, blend},
    work,
};

struct Member {
    sequence: Sequence,
    /// The span, then the total processing time.
    quality: (Time, Time),
    /// By operation: its place on its machine.
    places: Vec<u32>,
}

impl Member {
    fn new(model: &Model<'_>, sequence: Sequence, span: Time) -> Self {
        let (mut counts, mut places) = (vec![0; model.n_machines], vec![0; model.n]);
        for &op in &sequence.order {
            places[op] = counts[sequence.choice[op].machine];
            counts[sequence.choice[op].machine] += 1;
        }
        Self { quality: (span, sequence.choice.iter().map(|choice| choice.duration).sum()), sequence, places }
    }

    /// By how many places the operations differ in all. Another machine counts as a few.
    fn distance(&self, other: &Self) -> u64 {
        let choices = self.sequence.choice.iter().zip(&other.sequence.choice);
        let places =
            self.places.iter().zip(&other.places).map(|(mine, theirs)| u64::from(mine.abs_diff(*theirs)));
        choices
            .zip(places)
            .map(|((mine, theirs), apart)| if mine.machine == theirs.machine { apart } else { 3 })
            .sum()
    }
}

enum Origin<'p> {
    Best,
    Fresh,
    Parents(&'p Member, &'p Member),
}

pub(super) fn run<'a>(search: &mut Search<'a>, span: &Span, until: u64) {
    let (model, enough, n) = (search.model, Span::enough(search), search.model.n as u64);
    let budget = until.saturating_sub(search.work).max(1);
    let steps = budget / work::typical_tabu_step(model);
    let patience = (steps / 100).clamp(PARAMETERS.patience.0 * n, PARAMETERS.patience.1 * n);
    let size = (steps / patience / PARAMETERS.generations).clamp(2, PARAMETERS.largest_population);
    let size = size.next_multiple_of(2) as usize;
    let is_brief = steps < PARAMETERS.brief * n && model.n >= PARAMETERS.large_shop;
    let share = if is_brief { PARAMETERS.newcomers_if_brief } else { PARAMETERS.newcomers };
    let passes = budget / 100 * share / size as u64 / work::sweep(model, model.n, 1);
    let mut crew = Crew::new(|| (Walk::new(model, &span.offsets), Sweep::new(model)));
    let mut breed = |search: &mut Search<'a>, origins: Vec<Origin<'_>>| {
        let allowance = until.saturating_sub(search.work) / origins.len() as u64;
        crew.run(search, origins, |(walk, sweep), search, origin| {
            let mut sequence = match origin {
                Origin::Best => search.best.clone(),
                Origin::Fresh => {
                    let start = newcomer(search, span);
                    let (annealed, work) = annealing::whole(sweep, span, start, passes, &mut search.random);
                    search.work += work;
                    annealed
                }
                Origin::Parents(one, other) => blend(search, &one.sequence, &other.sequence),
            };
            let reached = walk.improve(search, &mut sequence, patience, enough, allowance);
            Member::new(model, sequence, reached)
        })
    };
    // With a choice of machines, the first plan has spread the load better than annealing does.
    let first = if model.is_flexible() || passes == 0 { Origin::Best } else { Origin::Fresh };
    let mut members = breed(search, [first].into_iter().chain((1..size).map(|_| Origin::Fresh)).collect());
    let pairs = members.iter().zip(members.iter().cycle().skip(1));
    let first_distance = pairs.map(|(one, other)| one.distance(other)).sum::<u64>() / size as u64
        * PARAMETERS.first_distance
        / 100;
    while search.may_continue(until) {
        let origins = (0..(size / 2).next_multiple_of(2)).map(|_| {
            let first = search.random.below(size);
            Origin::Parents(&members[first], &members[(first + 1 + search.random.below(size - 1)) % size])
        });
        let origins = origins.collect();
        let children = breed(search, origins);
        members.extend(children);
        let percent_left = until.saturating_sub(search.work) * 100 / budget;
        search.work += (members.len() * size) as u64 * n;
        members = survivors(
            members,
            size,
            first_distance * percent_left / 100,
            |member| member.quality,
            Member::distance,
        );
    }
}

/// A greedy plan for randomly disturbed job priorities.
fn newcomer(search: &mut Search<'_>, span: &Span) -> Sequence {
    let spread = (Span::enough(search).max(0) / 3 + 1) as usize;
    let finish =
        Vec::from_iter(span.offsets.iter().map(|offset| search.random.below(spread) as Time - offset));
    construct::by_operation(search, &finish)
}
