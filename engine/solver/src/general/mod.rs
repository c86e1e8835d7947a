//! The search that knows every constraint and cost term: calendars, assembly, work in progress, flow time, late
//! jobs and energy. It also plans over scenarios, and replans a shop that is running.
//!
//! It is simulated annealing ([`anneal`]) with moves on critical paths ([`moves`]). What a sequence costs is left
//! to a [`judge`], so it knows whatever the timing kernel and the cost type do.

mod anneal;
mod judge;
mod lanes;
mod moves;
mod parameters;
mod replan;
mod scenarios;

use self::{
    anneal::{Annealing, Budget},
    judge::Nominal,
};
pub use self::{
    lanes::Aim,
    replan::Replanner,
    scenarios::{Scenarios, improve_exactly, improve_over_scenarios},
};
use crate::search::Search;

/// Local search up to `until`.
pub(crate) fn improve(search: &mut Search<'_>, until: u64) {
    let model = search.model;
    if search.may_continue(until) {
        let budget = Budget { work: until - search.work, enough: search.bound, is_brief: false };
        let (mut judge, start) = (Nominal::new(model), search.best.clone());
        let (best, work) =
            Annealing::new(model, model.under_way.len()).run(&mut judge, start, &mut search.random, budget);
        search.work += work;
        search.offer(&best);
    }
}
