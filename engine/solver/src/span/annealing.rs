//! Anneals a plan with sweeps: whole, or in windows of time that threads can share.

use shopsweep_model::{Time, random::Random};

use super::{
    goal::Span,
    parameters::PARAMETERS,
    sweep::{Sweep, Timed},
};
use crate::{
    crew::Crew,
    model::{Model, Sequence},
    search::Search,
    work,
};

/// The temperature when this many thousandths of the work are `left`. It falls by the same factor in each.
pub(super) fn temperature(model: &Model<'_>, [hot, cold]: [i64; 2], left: u64) -> f64 {
    let heat = cold as f64 * libm::pow(hot as f64 / cold as f64, left as f64 / 1000.0);
    heat / 1024.0 * model.typical_duration() as f64
}

/// Anneals the better of the search's best plan and one with all jobs in step.
pub(super) fn from_best(search: &mut Search<'_>, span: &Span, until: u64) {
    let (model, enough) = (search.model, Span::enough(search));
    let starts =
        [search.best.clone(), span.in_step(search)].map(|start| Timed::new(model, &span.offsets, start));
    let Some(mut plan) = starts.into_iter().min_by_key(|plan| plan.span) else { return };
    let (budget, mut record) = (until.saturating_sub(search.work).max(1), Time::MAX);
    let affordable = budget / work::sweep(model, model.n, 1).max(1);
    let passes = (affordable / 50).clamp(2, PARAMETERS.passes).next_multiple_of(2);
    let count = model.n / PARAMETERS.window;
    let count = if count > 1 { count.next_multiple_of(2) } else { 1 };
    let mut crew = Crew::new(|| Sweep::new(model));
    loop {
        // Offering takes as long as a pass, and the records of a hot plan do not last.
        let is_cool = until.saturating_sub(search.work) * 4 < budget;
        if plan.span < record && (is_cool || plan.span <= enough || record == Time::MAX) {
            record = plan.span;
            search.offer(&plan.sequence);
        }
        if !search.may_continue(until) {
            return;
        }
        let heat = temperature(model, PARAMETERS.large_heat, (until - search.work) * 1000 / budget);
        let windows = crate::windows::split(model.n, count, &mut search.random);
        let improved = crew.run(search, windows.clone(), |sweep, search, window| {
            search.work += work::sweep(model, window.len(), passes);
            sweep.load(&plan, &span.offsets, window);
            (0..passes).for_each(|_| sweep.pass(heat, &mut search.random));
            sweep.operations()
        });
        for (window, operations) in windows.into_iter().zip(improved) {
            for (at, (op, choice)) in window.zip(operations) {
                (plan.sequence.order[at], plan.sequence.choice[op]) = (op, choice);
            }
        }
        plan = Timed::new(model, &span.offsets, plan.sequence);
        search.work += work::sweep_round(model);
    }
}

/// Anneals a whole plan for so many `passes`. Returns it with the work done.
pub(super) fn whole(
    sweep: &mut Sweep<'_>,
    span: &Span,
    mut sequence: Sequence,
    passes: u64,
    random: &mut Random,
) -> (Sequence, u64) {
    let (model, rounds) = (sweep.model, passes.div_ceil(2 * PARAMETERS.passes));
    for left in (0..rounds).rev() {
        let plan = Timed::new(model, &span.offsets, sequence);
        sweep.load(&plan, &span.offsets, 0..model.n);
        let heat = temperature(model, PARAMETERS.newcomer_heat, left * 1000 / rounds);
        (0..2 * PARAMETERS.passes).for_each(|_| sweep.pass(heat, random));
        sequence = plan.sequence;
        for (at, (op, choice)) in sweep.operations().into_iter().enumerate() {
            (sequence.order[at], sequence.choice[op]) = (op, choice);
        }
    }
    (sequence, rounds * (work::sweep(model, model.n, 2 * PARAMETERS.passes) + work::sweep_round(model)))
}
