//! Plans in which whole jobs are booked one after another, which keeps maximum lags in any shop.

use shopsweep_model::{Time, timing::Full};

use super::{builder::Builder, by_priority};
use crate::{
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
};

/// Offers a plan of a simpler problem: as it stands, and with its jobs booked in the order of their starts.
pub(crate) fn carry_over(search: &mut Search<'_>, simpler: &Sequence) {
    let (model, places) = (search.model, places(simpler));
    search.offer(&Sequence { order: by_priority(model, &places), choice: simpler.choice.clone() });
    let jobs = jobs_by_start(model, &places);
    offer(search, &jobs, |op| std::slice::from_ref(&simpler.choice[op]));
    offer(search, &jobs, |op| &model.choices[op]);
}

/// Moves one job at a time to another place in the order of booking, from that of the best plan on. A move that costs little
/// more is kept too, and ever less as the work runs out.
pub(crate) fn reorder_jobs(search: &mut Search<'_>, until: u64) {
    let (model, budget) = (search.model, until.saturating_sub(search.work).max(1));
    let mut jobs = jobs_by_start(model, &places(&search.best));
    let Some(mut cost) = offer(search, &jobs, |op| &model.choices[op]) else { return };
    let rate =
        model.costs.makespan + model.costs.total_lateness_rate() / model.n_jobs as i64 + model.costs.flow;
    let unit = rate.max(1).saturating_mul(model.typical_duration());
    while search.may_continue(until) {
        let (mut moved, from) = (jobs.clone(), search.random.below(jobs.len()));
        let job = moved.remove(from);
        let reach = (jobs.len() >> search.random.below(4)).max(2);
        moved.insert((from + search.random.below(2 * reach + 1)).saturating_sub(reach).min(moved.len()), job);
        let percent_left = ((until - search.work) * 100 / budget) as i64;
        let tolerance =
            (unit.saturating_mul(percent_left * search.random.exponential()) / 25_600).min(NEVER / 2);
        if let Some(new) =
            offer(search, &moved, |op| &model.choices[op]).filter(|&new| new <= cost + tolerance)
        {
            (jobs, cost) = (moved, new);
        }
    }
}

fn places(sequence: &Sequence) -> Vec<Time> {
    let mut places = vec![0; sequence.order.len()];
    sequence.order.iter().zip(0..).for_each(|(&op, place)| places[op] = place);
    places
}

fn jobs_by_start(model: &Model<'_>, places: &[Time]) -> Vec<usize> {
    let mut jobs = Vec::from_iter(0..model.n_jobs);
    jobs.sort_by_key(|&job| places[model.ops_of(job).start]);
    jobs
}

/// The jobs that are under way, and then the others in this order, with each one's parts before it. `None` if jobs wait for
/// each other's steps.
fn with_parts_first(model: &Model<'_>, jobs: &[usize]) -> Option<Vec<usize>> {
    let running = model.under_way.iter().map(|&op| model.steps[op].job);
    let (mut order, mut is_seen, mut is_placed) =
        (Vec::new(), vec![false; jobs.len()], vec![false; jobs.len()]);
    for first in running.chain(jobs.iter().copied()) {
        let mut path = Vec::from_iter((!is_placed[first]).then_some(first));
        while let Some(&job) = path.last() {
            is_seen[job] = true;
            let mut parts = model.ops_of(job).flat_map(|op| model.job_step::<Full>(op).further_arcs());
            match parts.find_map(|arc| Some(model.steps[arc.from].job).filter(|&part| !is_placed[part])) {
                Some(part) if is_seen[part] => return None,
                Some(part) => path.push(part),
                None => {
                    is_placed[job] = true;
                    order.extend(path.pop());
                }
            }
        }
    }
    Some(order)
}

/// Offers the plan of this order of jobs, and gives its cost; [`NEVER`] if it breaks a lag. `None` if no order has a plan.
fn offer<'c>(
    search: &mut Search<'_>,
    jobs: &[usize],
    options: impl Fn(usize) -> &'c [Choice],
) -> Option<i64> {
    let (model, mut builder) = (search.model, Builder::new(search.model));
    let jobs = with_parts_first(model, jobs)?;
    model.under_way.iter().for_each(|&op| builder.book(op, options(op), 0));
    jobs.iter().for_each(|&job| builder.book_job(job, &options));
    let (mut order, starts) =
        (Vec::from_iter(jobs.iter().flat_map(|&job| model.ops_of(job))), builder.start.clone());
    model.put_running_first(&mut order);
    let sequence = builder.finish(order, search);
    Some(search.weigh_timed(&sequence, &starts).map_or(NEVER, |timed| timed.cost))
}
