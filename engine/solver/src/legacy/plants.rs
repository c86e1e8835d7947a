//! Engine 2's local search for shops with calendars, assembly, work in progress or further cost terms.

use crate::{
    construct, general,
    model::Model,
    search::Search,
    tabu::{Goal, Tabu},
};

/// Solves a problem, given also without its maximum lags if it has any, within a budget.
type Solve = for<'a> fn(&mut Search<'a>, Option<&'a Model<'a>>, u64);

pub(super) fn improve(search: &mut Search<'_>, until: u64, solve: Solve) {
    let model = search.model;
    let is_tabu_enough = suits_tabu(model) && model.costs.has_one_critical_path();
    if !model.has_assembly && search.may_continue(until) {
        let share = if is_tabu_enough { 20 } else { 50 };
        borrow_specialised_plan(search, search.part(until, share), solve);
    }
    if is_tabu_enough {
        Tabu::new(search, Goal::of(&model.costs)).run(search, until);
    } else if suits_tabu(model) {
        let mut tabu = Tabu::new(search, Goal::PunctualMakespan);
        tabu.run(search, search.part(until, 10));
        if tabu.punctual {
            tabu.run(search, search.part(until, 70));
        }
    }
    general::improve(search, until);
}

/// Tabu search knows calendars and assembly, and no costs but the makespan and lateness.
fn suits_tabu(model: &Model<'_>) -> bool {
    model.max_lags.is_empty()
        && model.under_way.is_empty()
        && !model.costs.has_further_terms()
        && !model.costs.weighs_earliness()
}

/// Solves a simpler problem with the stronger searches, and offers its plan as it is and with gaps filled.
fn borrow_specialised_plan(search: &mut Search<'_>, until: u64, solve: Solve) {
    let simpler = search.model.specialised();
    let relaxed = (!simpler.max_lags.is_empty()).then(|| simpler.relaxed());
    let mut other = Search::new(&simpler, search.random.below(usize::MAX) as u64);
    solve(&mut other, relaxed.as_ref(), until - search.work);
    search.work += other.work;
    let mut sequence = other.best;
    search.model.put_running_first(&mut sequence.order);
    search.offer(&sequence);
    construct::refill(search, &sequence);
}
