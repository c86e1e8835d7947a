//! A memetic search for sums of job costs, on shops without maximum lags.
//!
//! With tight deadlines, what matters most is which jobs go first, and small moves cannot change that. So the
//! first plans follow a Lagrangian relaxation ([`lagrangian`]), and a child takes the timing of each job
//! from one of two parents ([`breeder`]). It is rebuilt with gap filling ([`builder`]) and improved by a few passes of
//! local search ([`scan`]) before it competes for a place ([`population`]). The best plan is then annealed with the
//! same passes, in several windows of time at once ([`windows`]).

mod breeder;
mod builder;
mod draft;
mod generations;
mod lagrangian;
mod parameters;
mod population;
mod prices;
mod scan;
mod windows;

use self::parameters::PARAMETERS;
pub(crate) use self::{
    breeder::Breeder,
    draft::Draft,
    lagrangian::Relaxation,
    parameters::{Cooling, Pricing, Regime, Tuning},
    population::Population,
};
use crate::{crew::Crew, search::Search};

/// Spends the work up to `until` on a population, and then on its best plan.
pub(crate) fn run(search: &mut Search<'_>, regime: Regime, until: u64) {
    if !search.may_continue(until) {
        return;
    }
    let (model, pricing) = (search.model, Pricing::new(search.model, &search.best));
    let mut relaxation = relax(search, pricing, until);
    let tuning = Tuning::for_any(model, regime, relaxation.is_some());
    let prices = relaxation.as_ref().map(Relaxation::prices).unwrap_or_default();
    let mut crew = Crew::new(|| Breeder::new(model, tuning, prices.clone()));
    let share = if crew.tools(search).scan.is_some() { tuning.population_share } else { 100 };
    let before_annealing = search.part(until, share);
    generations::run(search, &mut crew, relaxation.as_mut(), &tuning, before_annealing);
    windows::anneal(search, &mut crew, &tuning, until);
}

/// The relaxation that its share of the work up to `until` buys, if one pays in this shop.
pub(crate) fn relax<'a>(search: &mut Search<'a>, pricing: Pricing, until: u64) -> Option<Relaxation<'a>> {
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
        pricing,
        (until - search.work) / 100 * pricing.share,
    )?;
    search.work += relaxation.take_work();
    Some(relaxation)
}
