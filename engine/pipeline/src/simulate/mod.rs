//! The Monte-Carlo stage. All engines add up the same integers, so their results are bit-identical.

mod max_plus;
mod rehearsal;
mod runs;
mod tally;

use shopsweep_model::{InputError, Time};

pub use self::runs::{job_ends, run_costs};
use self::tally::{Flags, Tally};
pub(crate) use self::{
    rehearsal::Rehearsal,
    runs::{Run, each_run},
};
use crate::{
    Cell, Policy,
    control::{network::Extent, precedence::Precedence, threshold::Control},
    draws::{Draws, Failures, Sampler, Stream, stays_within_bounds},
};

/// Which code executes the runs. The choice never changes a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The max-plus program in this CPU's widest lanes, or one run at a time where the shop needs more.
    Fastest,
    /// The same, with no instructions beyond the target's baseline.
    Portable,
    /// General RTE*, one run at a time, wherever an STNU says all that decides a run.
    General,
}

pub(crate) struct Simulator {
    engine: Engine,
    draws: Draws,
    /// Whether the shop has nothing that the max-plus program lacks, maximum lags aside.
    is_simple: bool,
    has_max_lags: bool,
}

impl Simulator {
    pub(crate) fn new(shop: &shopsweep_model::Shop, engine: Engine) -> Self {
        let is_simple = !shop.has_calendars()
            && !shop.is_project()
            && !shop.has_jobs_never_due()
            && (0..shop.n_ops()).all(|op| shop.job_step(op).is_simple());
        Self { engine, draws: Draws::default(), is_simple, has_max_lags: shop.has_max_lags() }
    }

    pub(crate) fn simulate(
        &mut self,
        precedence: &Precedence<'_>,
        cell: &Cell,
        (extent, control): (Extent, Option<&Control>),
        deadlines: &[Time],
    ) -> Result<Tally, InputError> {
        let (shop, keeps_lags) = (precedence.shop, extent.max_lags && self.has_max_lags);
        let (breaks_down, keeps_plan) = (Failures::occur(shop, cell), cell.dispatch().keeps_plan());
        // Outside the bounds, what a dispatcher does about lags depends on the form in which it keeps them.
        let is_within_bounds = || stays_within_bounds(shop, cell) && !breaks_down;
        if self.engine == Engine::General
            && !shop.has_calendars()
            && keeps_plan
            && if keeps_lags { is_within_bounds() } else { !shop.has_links() }
        {
            return Ok(one_by_one(&Policy::on_network(precedence.clone(), cell, extent)?, deadlines));
        }
        if !self.is_simple || keeps_lags || breaks_down || !keeps_plan {
            return Ok(one_by_one(
                &Policy::with_extent(precedence.clone(), cell, extent, control)?,
                deadlines,
            ));
        }
        self.draws.prepare(Stream::new(shop, cell), cell.runs());
        let (sampler, is_portable) = (&Sampler::new(precedence, cell), self.engine != Engine::Fastest);
        let job = max_plus::Job { precedence, cell, extent, deadlines, sampler, is_portable };
        Ok(max_plus::simulate(&job, &mut self.draws))
    }
}

fn one_by_one(policy: &Policy<'_>, deadlines: &[Time]) -> Tally {
    let (precedence, cell) = (&policy.precedence, &policy.cell);
    let mut tally = Tally::new(precedence, cell, deadlines, 0..=0);
    tally.parameters = policy.parameters();
    each_run(policy, cell.runs(), |run| {
        let is_off_plan = |(start, slot): (&Time, &shopsweep_model::Slot)| *start > slot.start;
        tally.add_flags(Flags {
            plan_broken: run.starts.iter().zip(&precedence.plan.slots).any(is_off_plan),
            lag_broken: run.breaks_a_lag(precedence),
            out_of_bounds: run.out_of_bounds,
        });
        tally.add_whole_run(precedence.shop, run, deadlines);
    });
    tally
}
